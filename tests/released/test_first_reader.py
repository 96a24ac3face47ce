"""The first release, built from the history, reads the flat columns of files that have nested ones."""

import json
import os
import subprocess

import pytest
from cli_support import ROOT, Program

COMMIT = "3b9c192"
optcol = Program([str(ROOT / "build/tools/optcol")])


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
