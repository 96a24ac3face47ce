"""What the tests of the spec share: the manifest, the program and the reference reader."""

import contextlib
import functools
import io
import json
import os
import shlex

import reference_reader
import run
from cli_support import ROOT, Program

SPEC = (ROOT / "spec/format.md").read_text(encoding="utf-8")
SUITE = ROOT / "spec/conformance"
MANIFEST = json.loads((SUITE / "manifest.json").read_bytes())
CASES = run.load_cases()
VALID = [case for case in CASES if not case.error]
INVALID = [case for case in CASES if case.error]

optcol = Program(shlex.split(os.environ.get("OPTCOL_COMMAND", "")) or [str(ROOT / "build/tools/optcol")])


@functools.cache
def kernels():
    """Those that this CPU runs, as the program lists them when it is asked for another."""
    message = optcol.refuses(2, "verify", SUITE / VALID[0].file, env={"OPTCOL_KERNEL": "?"})
    names = message.rsplit(": ", 1)[1].strip().split(", ")
    assert "portable" in names
    return names


def reference(*arguments):
    """Runs the reference reader within this process, which is much quicker than starting it."""
    out, err = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = reference_reader.main([str(argument) for argument in arguments])
    return run.Outcome(status, out.buffer.getvalue(), err.getvalue())


def reference_lines(*arguments):
    outcome = reference(*arguments, "--verify")
    assert (outcome.status, outcome.err) == (0, "")
    return outcome.out.decode().split("\n")


def optcol_lines(*arguments, **options):
    return optcol(*arguments, "--format", "jsonl", **options).out.split("\n")


def faults(cases, *words):
    """What run.py, given these arguments, finds wrong with the cases."""
    options = run.make_parser().parse_args([str(word) for word in words])
    return {case.file: fault for case, fault in run.check_all(cases, options) if fault}
