#!/usr/bin/env python3
"""Checks an implementation of the optcol format against the files in manifest.json.

COMMAND runs once for each file, whose path replaces {} or else comes last. README.md says what it must do.

    run.py -- optcol scan --format jsonl
    run.py --verifier -- optcol verify
"""

from __future__ import annotations

import argparse
import contextlib
import fnmatch
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
MOST_OUTPUT = 16 * 2**20  # Far more than any file's rows.
KINDS = {"corrupt": "corrupt|(?<!-)damaged|not an optcol file", "unsupported": "unsupported|not supported"}
# Some runtimes exit with 1 after a crash, too.
CRASH = re.compile(
    r"^Traceback \(most recent call|^Exception in thread|Sanitizer|: runtime error: ", re.MULTILINE
)


@dataclass(frozen=True)
class Number:
    """A JSON number as it is spelled, so that no digit and no zero's sign is lost."""

    text: str

    def __repr__(self) -> str:
        return self.text


class Object(dict[str, object]):
    """A JSON object that shows every member, since the keys of a map may repeat."""

    def __init__(self, members: list[tuple[str, object]]) -> None:
        super().__init__(members)
        self.members = members

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {value!r}" for key, value in self.members) + "}"


@dataclass
class Case:
    file: str
    rules: list[str]
    rows: list[str]  # As canonical() gives them.
    error: str | None
    verifier: bool


@dataclass
class Outcome:
    status: int
    out: bytes
    err: str


def parse(data: bytes) -> Any:
    return json.loads(data.decode(), parse_int=Number, parse_float=Number, object_pairs_hook=Object)


def canonical(line: bytes) -> str:
    """Equal for rows that differ only in white space and in how their strings are escaped."""
    try:
        return repr(parse(line))
    except ValueError:
        return repr(line)


def load_cases() -> list[Case]:
    cases = []
    for entry in parse((HERE / "manifest.json").read_bytes()):
        rows = []
        for item in entry["rows"]:
            count, row = item if isinstance(item, list) else (Number("1"), item)
            rows += [repr(row)] * int(count.text)
        cases.append(
            Case(entry["file"], entry["rules"], rows, entry.get("error"), entry.get("verifier", False))
        )
    return cases


def execute(command: list[str], timeout: float) -> Outcome | str:
    """The outcome, or why the command had to be stopped."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
        )
        deadline = time.monotonic() + timeout
        while process.poll() is None:
            flooding = os.fstat(out.fileno()).st_size + os.fstat(err.fileno()).st_size > MOST_OUTPUT
            if flooding or time.monotonic() > deadline:
                if hasattr(os, "killpg"):
                    os.killpg(process.pid, signal.SIGKILL)  # A wrapper script's children too.
                process.kill()
                process.wait()
                return "printed without end" if flooding else f"did not finish in {timeout:g} seconds"
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
        out.seek(0)
        err.seek(0)
        return Outcome(process.returncode, out.read(), err.read().decode(errors="replace"))


def compare_rows(expected: list[str], out: bytes, whole: bool) -> str | None:
    lines = out.removesuffix(b"\n").split(b"\n") if out else []
    for number, line in enumerate(lines):
        if number == len(expected):
            return f"printed {canonical(line):.200} as row {number}, where no row may be"
        if canonical(line) != expected[number]:
            return f"printed {canonical(line):.200} as row {number}, which is {expected[number]:.200}"
    return f"printed {len(lines)} of {len(expected)} rows" if whole and len(lines) < len(expected) else None


def judge(case: Case, outcome: Outcome, options: argparse.Namespace) -> str | None:
    """What is wrong with the outcome, if anything."""
    # A file's name must not pass for the kind of its error.
    message = outcome.err.replace(str(HERE / case.file), "FILE").replace(Path(case.file).name, "FILE").strip()
    if outcome.status not in (0, 1) or CRASH.search(message):
        return f"crashed, or ended with status {outcome.status}: {message[-300:]}"
    if outcome.status == 0:
        if case.error and (options.verifier or not case.verifier):
            return f"accepted a file that is {case.error}"
    elif not case.error:
        return f"refused a valid file: {message:.300}"
    elif not re.search(getattr(options, case.error), message, re.IGNORECASE):
        return f"did not call the file {case.error}: {message:.300}"
    return None if options.verifier else compare_rows(case.rows, outcome.out, whole=outcome.status == 0)


def check(case: Case, options: argparse.Namespace) -> str | None:
    words = options.command if "{}" in options.command else [*options.command, "{}"]
    outcome = execute([str(HERE / case.file) if word == "{}" else word for word in words], options.timeout)
    return outcome if isinstance(outcome, str) else judge(case, outcome, options)


def check_all(cases: list[Case], options: argparse.Namespace) -> Iterator[tuple[Case, str | None]]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from zip(cases, pool.map(lambda case: check(case, options), cases), strict=True)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("command", metavar="COMMAND", nargs="+")
    add(
        "--verifier",
        action="store_true",
        help="COMMAND must refuse every invalid file, and need print no rows",
    )
    for kind, words in KINDS.items():
        add(f"--{kind}", metavar="REGEX", default=words, help=f"how COMMAND says {kind} (default: {words})")
    add("--only", metavar="GLOB", default="*", help="only these files, such as 'valid/optfsst*'")
    add("--timeout", metavar="SECONDS", type=float, default=30, help="for each file (default: 30)")
    return parser


def main() -> int:
    parser = make_parser()
    options = parser.parse_args()
    cases = [case for case in load_cases() if fnmatch.fnmatch(case.file, options.only)]
    if not cases:
        parser.error(f"no file matches {options.only}")
    if missing := [case.file for case in cases if not (HERE / case.file).is_file()]:
        parser.error(f"{missing[0]} is missing from {HERE}")
    failures = 0
    try:
        for case, fault in check_all(cases, options):
            if fault:
                failures += 1
                print(f"FAIL {case.file} [{' '.join(case.rules)}]: {fault}", flush=True)
    except OSError as error:
        parser.error(f"cannot run {options.command[0]}: {error.strerror}")
    print(f"{len(cases) - failures} of {len(cases)} files pass")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
