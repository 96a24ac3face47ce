import os
import shlex
from pathlib import Path

import pytest
from cli_support import EXAMPLE, ROOT, Program


@pytest.fixture(scope="session")
def optcol():
    """The program under test: the optimised build, unless OPTCOL_COMMAND gives another."""
    return Program(shlex.split(os.environ.get("OPTCOL_COMMAND", "")) or [str(ROOT / "build/tools/optcol")])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def example(optcol, tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "example.ocol"
    optcol("write", EXAMPLE, path, "--row-group-rows", 128)
    return path


@pytest.fixture
def convert(optcol):
    """Writes CSV text as t.ocol."""

    def run(text, *flags):
        Path("t.csv").write_bytes(text.encode())
        optcol("write", "t.csv", "t.ocol", *flags)
        return "t.ocol"

    return run
