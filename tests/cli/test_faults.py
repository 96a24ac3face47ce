"""Whatever goes wrong in a write, OUT is the old file or the whole new one."""

import errno
import itertools
import os
import resource
import signal
from pathlib import Path

import pytest
from cli_support import EXAMPLE, PATIENCE, ROOT, files_here

SHIM = ROOT / "build/tests/cli/libfaults.so"
WRITE = ["write", EXAMPLE, "t.ocol", "--row-group-rows", 128]
OLD = b"the old file"
STOPS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]

pytestmark = pytest.mark.skipif(not Path("/proc/self").exists(), reason="the faults are made in Linux's way")


@pytest.fixture(params=["unnamed", "named"])
def env(request, in_empty_folder):
    """For each kind of temporary file."""
    assert SHIM.exists()
    Path("t.ocol").write_bytes(OLD)
    return {"LD_PRELOAD": str(SHIM), "FAULT_NAMED": str(int(request.param == "named"))}


def default_signals():
    # Tests that run in the background inherit ignored signals.
    for stop in STOPS:
        signal.signal(stop, signal.SIG_DFL)


def each_moment(optcol, env, example):
    """Writes again and again, with the fault one call later each time.

    Yields the faulty call, the exit status, the message and whether OUT is the new file.
    """
    calls = []
    for moment in itertools.count(1):
        Path("t.ocol").write_bytes(OLD)
        with optcol.start(*WRITE, env=env | {"FAULT_AT": str(moment)}, preexec_fn=default_signals) as process:
            fault, _, message = process.communicate(timeout=PATIENCE)[1].decode().partition("\n")
        if not fault:
            break
        calls.append("fsync of the folder" if "renameat" in calls else fault.split()[-1])
        content = Path("t.ocol").read_bytes()
        assert content in (OLD, example.read_bytes())
        yield calls[-1], process.returncode, message, content != OLD
    assert process.returncode == 0
    steps = [call for call, _ in itertools.groupby(calls) if call not in ("linkat", "fsetxattr")]
    assert steps == ["write", "fsync", "renameat", "fsync of the folder"]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EIO], ids=["full disk", "I/O error"])
def test_any_call_may_fail(optcol, env, example, code):
    for call, status, message, replaced in each_moment(optcol, env | {"FAULT_ERRNO": str(code)}, example):
        assert status == (0 if replaced and call != "fsync of the folder" else 1)
        assert not (replaced and call in ["write", "fsync", "renameat"])
        assert status == 0 or ("t.ocol" in message and os.strerror(code) in message)
        assert ("in place" in message) == (call == "fsync of the folder")
        assert files_here() == ["t.ocol"]


@pytest.mark.parametrize("code", [errno.EINVAL, errno.EINTR], ids=["cannot sync", "interrupted"])
def test_not_every_failed_sync_of_the_folder_is_a_fault(optcol, env, example, code):
    moments = each_moment(optcol, env | {"FAULT_ERRNO": str(code)}, example)
    assert [rest for call, *rest in moments if call == "fsync of the folder"] == [[0, "", True]]


@pytest.mark.parametrize("stop", [*STOPS, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_signal_may_come_at_any_moment(optcol, env, example, stop):
    for call, status, message, replaced in each_moment(
        optcol, env | {"FAULT_SIGNAL": str(int(stop))}, example
    ):
        assert (status, message, replaced) == (-stop, "", call == "fsync of the folder")
        assert stop == signal.SIGKILL or files_here() == ["t.ocol"]


def test_short_and_interrupted_writes_lose_nothing(optcol, env, example):
    env |= {"FAULT_SHORT": "1"}
    optcol(*WRITE, env=env)
    assert Path("t.ocol").read_bytes() == example.read_bytes()
    assert optcol("scan", "t.ocol", env=env).out == EXAMPLE.read_text()


def test_a_file_size_limit(optcol, env):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    assert "File too large" in optcol.refuses(1, *WRITE, env=env, preexec_fn=limit)
    assert (files_here(), Path("t.ocol").read_bytes()) == (["t.ocol"], OLD)


def test_bad_data_late_in_the_input(optcol, env):
    text = "a,b\n" + "1,2\n" * 1_000_000 + "1,2,3\n"
    assert ":1000002: " in optcol.refuses(1, "write", "-", "t.ocol", input=text, env=env)
    assert (files_here(), Path("t.ocol").read_bytes()) == (["t.ocol"], OLD)


def start_on_silent_pipe(optcol, env, preexec_fn):
    process = optcol.start("write", "-", "t.ocol", env=env, preexec_fn=preexec_fn)
    # Far more than a pipe holds, so the program is well under way when this returns.
    process.stdin.write(b"a,b\n" + b"12345,some text\n" * 1_000_000)
    process.stdin.flush()
    return process


@pytest.mark.parametrize("stop", STOPS, ids=lambda stop: stop.name)
def test_a_signal_ends_the_wait_for_a_pipe(optcol, env, stop):
    with start_on_silent_pipe(optcol, env, default_signals) as process:
        assert len(files_here()) == 1 + int(env["FAULT_NAMED"])
        process.send_signal(stop)
        assert process.wait(PATIENCE) == -stop
    assert (files_here(), Path("t.ocol").read_bytes()) == (["t.ocol"], OLD)


def test_nohup_is_respected(optcol):
    with start_on_silent_pipe(optcol, {}, lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as process:
        process.send_signal(signal.SIGHUP)
        process.communicate(timeout=PATIENCE)
    assert optcol("scan", "t.ocol", "--count").out == "1000000\n"
