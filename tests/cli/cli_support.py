"""Drives the optcol program."""

import csv
import errno
import fcntl
import io
import json
import os
import pty
import struct
import subprocess
import termios
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
EXAMPLE = ROOT / "tests/data/example.csv"
PATIENCE = 300  # Seconds after which the program is taken to hang.

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


@dataclass
class Output:
    out: str
    err: str


@dataclass
class Program:
    command: list[str]

    def start(self, *arguments, env=None, **options):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [*self.command, *map(str, arguments)]
        return subprocess.Popen(command, env=os.environ | (env or {}), **(streams | options))

    def __call__(self, *arguments, status=0, input=None, **options):
        with self.start(*arguments, **options) as process:
            try:
                out, err = process.communicate(input and input.encode(), timeout=PATIENCE)
            finally:
                process.kill()
        assert process.returncode == status, err
        return Output((out or b"").decode(), (err or b"").decode())

    def refuses(self, status, *arguments, **options):
        """The one-line message of a run that must fail and print nothing else."""
        result = self(*arguments, status=status, **options)
        assert result.out == ""
        assert result.err.startswith("optcol: ") and result.err.count("\n") == 1
        return result.err

    def records(self, *arguments, **options):
        lines = self(*arguments, "--format", "jsonl", **options).out.split("\n")[:-1]
        return [json.loads(line) for line in lines]

    def on_terminal(self, *arguments, columns=100):
        """Everything that a terminal receives, with plain line ends."""
        ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        with self.start(*arguments, stdout=theirs, stderr=theirs, env={"TERM": "xterm"}) as process:
            os.close(theirs)
            screen = b""
            try:
                while data := os.read(ours, 65536):
                    screen += data
            except OSError as error:  # Linux ends a terminal's output this way.
                assert error.errno == errno.EIO
        os.close(ours)
        assert process.returncode == 0, screen
        return screen.decode().replace("\r\n", "\n")


def parse_csv(text, **dialect):
    csv.field_size_limit(2**30)
    return list(csv.reader(io.StringIO(text, newline=""), **dialect))


def to_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def files_here():
    return sorted(os.listdir())
