"""The two promises: a release's programs keep working, and its files open whole.

Each release has a folder here that never changes. When one of these tests fails, mend the product. A new
release adds a folder, and lists its files with `git ls-files | xargs sha256sum`.
"""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import PATIENCE, ROOT, Program

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/SHA256SUMS"))
FILES = [
    pytest.param(release / "files" / name, entry, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, entry in json.loads((release / "files/manifest.json").read_bytes()).items()
]
TOOLS = ROOT / "build/tools"
optcol = Program([str(TOOLS / "optcol")])
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
each_file = pytest.mark.parametrize(("path", "entry"), FILES)


def output(folder, *command):
    path = os.pathsep.join([str(TOOLS), str(Path(sys.executable).parent), os.environ["PATH"]])
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"  # For Spark.
    env = os.environ | {"PATH": path, "JAVA_TOOL_OPTIONS": quick_start}
    run = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=3 * PATIENCE)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def test_the_first_release_is_here():
    assert RELEASES[0].name == "0.1.0"


@each_release
def test_nothing_has_been_edited_added_or_removed(release):
    found = {
        str(path.relative_to(release)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in release.rglob("*")
        if path.is_file() and path.name != "SHA256SUMS"
    }
    assert found == dict(line.split()[::-1] for line in (release / "SHA256SUMS").read_text().splitlines())


@each_release
def test_the_cpp_program(release, tmp_path):
    # The shared library, so that each name must be exported too. A later compiler's warnings are no break.
    library = ROOT / "build/libformat"
    compiler = [*shlex.split(os.environ.get("CXX", "c++")), "-std=c++20", f"-I{ROOT}/libformat/include"]
    output(tmp_path, *compiler, release / "program.cpp", f"-L{library}", f"-Wl,-rpath,{library}", "-loptcol")
    assert output(tmp_path, "./a.out", release / "files") == "ok\n"


@each_release
def test_the_shell_program(release, tmp_path):
    assert output(tmp_path, "sh", release / "program.sh") == "ok\n"


@each_release
@pytest.mark.parametrize("name", ["program.py", pytest.param("spark_program.py", marks=pytest.mark.slow)])
def test_the_python_programs(release, name, tmp_path):
    assert output(tmp_path, sys.executable, release / name) == "ok\n"


@each_file
def test_a_file_has_its_schema(path, entry):
    optcol("verify", path)
    report = json.loads(optcol("inspect", path, "--json").out)
    assert (report["row_groups"], report["metadata"]) == (entry["row_groups"], entry["metadata"])
    assert [(column["name"], column["type"]) for column in report["columns"]] == [*entry["types"].items()]
    assert {column["name"]: column["encodings"] for column in report["columns"]} == entry["encodings"]


@each_file
def test_a_file_has_its_rows(path, entry):
    lines = path.with_name(entry["rows"]).read_bytes().splitlines(keepends=True)
    assert optcol("scan", path, "--format", "jsonl").out.encode() == b"".join(lines)
    # Many rows are decoded a page at a time, and a few one by one.
    for rows in (range(len(lines))[::-1], range(len(lines))[1::97]):
        got = optcol("get", path, ":0", *rows, "--format", "jsonl").out.encode()
        assert got == b"".join(lines[row] for row in rows)


def literal(value, type_name):
    if type_name.startswith(("string", "binary", "date", "timestamp")):
        return "'" + value.replace("'", "''") + "'"
    return str(value).lower().replace("infinity", "inf")


def searchable(entry):
    return [name for means in ("bloom", "index", "sorted") for name in entry.get(means, ())]


@pytest.mark.parametrize(("path", "entry"), [file for file in FILES if searchable(file.values[1])])
def test_bounds_filters_and_indexes_still_find_their_keys(path, entry):
    lines = path.with_name(entry["rows"]).read_bytes().splitlines()
    rows = [json.loads(line, parse_float=str) for line in lines]
    for name in searchable(entry):
        values = [row[name] for row in rows if row[name] is not None]
        for key in (values[0], values[len(values) // 2], values[-1]):
            where = f"{name} = {literal(key, entry['types'][name])}"
            assert optcol("scan", path, "--count", "--where", where).out == f"{values.count(key)}\n", where
            if name not in entry["bloom"]:
                assert optcol.records("get", path, "--by", name, key) == [r for r in rows if r[name] == key]
