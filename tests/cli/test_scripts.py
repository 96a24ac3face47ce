"""tools/setup, on a pretended machine, and the count that ends tools/test."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import ROOT


def set_up(*programs):
    """Runs `tools/setup build` where only these programs exist. Each succeeds, and logs its arguments."""
    folder = Path("bin").resolve()
    folder.mkdir()
    for name in ["bash", "dirname", "env", "sort"]:
        (folder / name).symlink_to(shutil.which(name))
    log = Path("log").resolve()
    log.touch()
    for name in programs:
        (folder / name).write_text(f'#!/bin/sh\necho "$@" >>"{log}"\n')
        (folder / name).chmod(0o755)
    run = subprocess.run(
        [ROOT / "tools/setup", "build"], env={"PATH": folder}, capture_output=True, text=True
    )
    assert run.stdout == ""
    return run.returncode, run.stderr, [line for line in log.read_text().splitlines() if "install" in line]


def test_setup_installs_only_what_is_missing_and_says_so():
    status, message, installs = set_up("apt-get", "sudo", "c++", "pkg-config")
    assert (status, message) == (
        0,
        f"Installing with {'sudo ' if os.geteuid() else ''}apt-get: meson ninja-build\n",
    )
    assert [line.split()[-3:] for line in installs] == [["--no-install-recommends", "meson", "ninja-build"]]


def test_setup_is_silent_when_nothing_is_missing():
    assert set_up("apt-get", "sudo", "c++", "pkg-config", "meson", "ninja") == (0, "", [])


def test_setup_lists_the_packages_where_there_is_no_apt():
    status, message, _ = set_up("c++", "pkg-config", "ninja")
    assert status == 1 and "\n  meson\n" in message and "ninja" not in message


def doctest_run(result, passed, failed):
    summary = f"[doctest] test cases: {passed + failed} | {passed} passed | {failed} failed | 1 skipped"
    return {"result": result, "stdout": summary, "command": ["a_test"]}


@pytest.mark.parametrize(
    ("run", "failed_stages", "line"),
    [
        (doctest_run("OK", 5, 0), [], "6 passed, 0 failed, 2 skipped"),
        (doctest_run("FAIL", 3, 2), ["native"], "4 passed, 2 failed, 2 skipped"),
        (doctest_run("FAIL", 5, 0), ["native"], "6 passed, 1 failed, 2 skipped"),
        ({"result": "TIMEOUT", "stdout": None}, ["native"], "1 passed, 1 failed, 1 skipped"),
        (doctest_run("OK", 5, 0), ["cross"], "6 passed, 1 failed, 2 skipped"),
    ],
    ids=["all well", "cases fail", "a leak at exit", "a hang", "a build fails"],
)
def test_the_closing_line(run, failed_stages, line):
    Path("native.json").write_text(json.dumps(run) + "\n")
    Path("pytest.xml").write_text("<testsuite><testcase/><testcase><skipped/></testcase></testsuite>")
    command = [sys.executable, ROOT / "tools/tally.py", ".", *failed_stages]
    tally = subprocess.run(command, capture_output=True, text=True)
    assert (tally.stdout, tally.returncode) == (line + "\n", int(bool(failed_stages)))
