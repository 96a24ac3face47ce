"""The first release, built from the history, reads what it can of files that use later additions."""

import json
import os
import shlex
import subprocess

import pytest
from cli_support import ROOT, Program

COMMIT = "3b9c192"
optcol = Program(shlex.split(os.environ.get("OPTCOL_COMMAND", "")) or [str(ROOT / "build/tools/optcol")])


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    source = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=False)
    if source.returncode != 0:
        pytest.skip(f"this checkout lacks the commit {COMMIT}")
    folder = tmp_path_factory.mktemp("first")
    subprocess.run(["tar", "-x"], cwd=folder, input=source.stdout, check=True)
    quickly = ["-Dtests=disabled", "-Dunity=on", "-Dunity_size=100", "-Doptimization=0", "-Ddebug=false"]
    subprocess.run(["meson", "setup", "build", *quickly], cwd=folder, check=True)
    subprocess.run(
        ["ninja", "-C", "build", "-j", str(os.cpu_count()), "tools/optcol"], cwd=folder, check=True
    )
    return Program([str(folder / "build/tools/optcol")])


@pytest.mark.slow
def test_it_reads_the_flat_columns_and_names_the_others(first, tmp_path):
    rows = [{"id": i, "tags": ["a"] * (i % 3), "user": {"age": i}, "name": f"row {i}"} for i in range(500)]
    path = tmp_path / "nested.ocol"
    flags = ["--row-group-rows", 200, "--bloom", "tags,name"]
    optcol("write", "-", path, *flags, input="\n".join(map(json.dumps, rows)))

    flat = [{"id": row["id"], "name": row["name"]} for row in rows]
    assert first.records("scan", path, "--columns", "id,name") == flat
    assert first.records("scan", path, "--columns", "id,name", "--where", "name = 'row 321'") == [flat[321]]
    assert first.records("get", path, 499, "--columns", "id,name") == [flat[499]]
    assert "list" in first.refuses(1, "scan", path, "--columns", "tags")


@pytest.mark.slow
def test_it_ignores_sorted_chunks_and_indexes(first, tmp_path):
    rows = [{"id": i, "name": f"row {i * 7919 % 3000}"} for i in range(3000)]
    path = tmp_path / "keyed.ocol"
    flags = ["--row-group-rows", 1500, "--index", "name"]
    optcol("write", "-", path, *flags, input="\n".join(map(json.dumps, rows)))
    assert b"\6sorted" in path.read_bytes() and b"\5index" in path.read_bytes()

    first("verify", path)
    assert first.records("scan", path) == rows
    assert first.records("get", path, 2999) == [rows[2999]]
    for where in ("id = 1777", f"name = '{rows[1777]['name']}'"):
        assert first.records("scan", path, "--where", where) == [rows[1777]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["valid/index_twice", "valid/sorted_falling", "invalid/index_wrong_tag", "invalid/sorted_order_4"]
)
def test_it_ignores_whatever_those_sections_hold(first, name):
    path = ROOT / f"spec/conformance/{name}.ocol"
    first("verify", path)
    assert first.records("scan", path) == optcol.records("scan", path) != []
