"""Folders, patterns and lists as one table, and --append."""

import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def make(optcol):
    """Writes a file of one row for each path, whose id counts up from 0."""

    def run(*paths):
        for number, path in enumerate(paths):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            optcol("write", "-", path, input=f'{{"id": {number}}}')

    return run


def ids(optcol, *arguments):
    return [row["id"] for row in optcol.records("scan", *arguments)]


def test_a_folder_gives_its_files_by_name(optcol, make):
    make("t/a/z.ocol", "t/a.ocol", "t/b10.ocol", "t/b2.ocol", "t/_tmp/x.ocol", "t/.x.ocol", "t/x.other")
    assert (
        ids(optcol, "t")
        == ids(optcol, "t/")
        == ids(optcol, "t/**/*.ocol")
        == ids(optcol, "t/*")
        == [0, 1, 2, 3]
    )
    assert ids(optcol, "t/b?.ocol", "t/a", "t/x.other", "t/a") == [3, 0, 6, 0]
    assert optcol.records("get", "t/b2.ocol", "t/a", 1, 0) == [{"id": 0}, {"id": 3}]
    assert "t: ok: 4 files, 4 rows" in optcol("verify", "t").out
    assert json.loads(optcol("inspect", "t", "t/a", "--json").out)["rows"] == 5


def test_a_path_that_exists_is_no_pattern(optcol, make):
    make("t/[a].ocol", "t/a.ocol")
    assert ids(optcol, "t/[a].ocol") == [0]
    assert ids(optcol, "t/[ab].ocol") == [1]


def test_what_gives_no_rows_or_the_wrong_ones_is_named(optcol, make):
    make("t/a.ocol")
    os.mkdir("empty")
    assert "empty: the folder has no .ocol files" in optcol.refuses(1, "scan", "t", "empty")
    assert "no .ocol file matches" in optcol.refuses(1, "scan", "t/x*")
    optcol("write", "-", "t/b.ocol", input='{"id": "x"}')
    assert 't/b.ocol: column "id" has the type string, but int64' in optcol.refuses(1, "scan", "t")
    Path("t/b.ocol").write_bytes(b"")
    assert "t/b.ocol: the file is empty" in optcol.refuses(1, "scan", "t")
    os.symlink("..", "t/up")
    assert "t/up is a link to a folder" in optcol.refuses(2, "scan", "t")


def test_folders_below_the_shared_one_become_columns(optcol, make):
    make("t/year=2024/day=1/a.ocol", "t/year=2024/day=2/a.ocol")

    def names(*paths):
        return list(optcol.records("scan", *paths)[0])

    assert names("t") == names("t/*/*/*.ocol") == ["id", "year", "day"]
    assert names("t/year=2024") == names("t/year=2024/day=1", "./t/year=2024/day=2/a.ocol") == ["id", "day"]
    assert names("t/year=2024/day=1") == names("t/year=2024/day=1/a.ocol") == ["id"]
    assert optcol.records("scan", "t", "--where", "day > 1") == [{"id": 1, "year": 2024, "day": 2}]
    assert "other files hold" in optcol.refuses(1, "write", "-", "t", "--append", input='{"day": 3}')


def test_ten_thousand_files_need_few_descriptors(optcol, make):
    make("one.ocol")
    os.mkdir("t")
    for number in range(10_000):
        shutil.copyfile("one.ocol", f"t/{number}.ocol")

    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    assert optcol("scan", "t", preexec_fn=limit).out == "id\n" + "0\n" * 10_000


def test_a_file_that_is_replaced_between_reads_is_named(optcol, make):
    make(*(f"t/{number:02}.ocol" for number in range(20)))
    os.mkfifo("rows")

    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))

    with optcol.start("get", "t", "--rows-from", "rows", preexec_fn=limit) as process:
        with open("rows", "w") as rows:  # The program opens it after the table.
            os.replace("t/01.ocol", "t/00.ocol")
            rows.write("0")
        error = process.communicate()[1].decode()
    assert process.returncode == 1 and "t/00.ocol" in error and "has been replaced" in error


def test_appenders_keep_earlier_rows_in_place(optcol):
    assert "t/part-00000000.ocol: 1 row" in optcol("write", "-", "t", "--append", input="id\n-1\n").out
    appenders = [optcol.start("write", "-", "t", "--append", stdout=subprocess.DEVNULL) for _ in range(6)]
    for number, process in enumerate(appenders):
        process.stdin.write(f"id,more\n{number},x\n".encode())
        process.stdin.close()
    for process in appenders:
        with process:
            assert process.wait() == 0, process.stderr.read()
    first, *others = optcol.records("scan", "t")
    assert first == {"id": -1, "more": None}
    assert sorted(row["id"] for row in others) == list(range(6))
    assert sorted(os.listdir("t")) == [f"part-{number:08}.ocol" for number in range(7)]


def test_a_refused_append_leaves_nothing(optcol, make):
    make("t/a.ocol")
    assert "the new rows for t: column" in optcol.refuses(1, "write", "-", "t", "--append", input="id\nx\n")
    optcol.refuses(1, "write", "-", "t", "--append", input='{"id": 1}\n{')
    assert "is a pattern" in optcol.refuses(2, "write", "-", "t/*", "--append", input="id\n1\n")
    assert os.listdir("t") == ["a.ocol"]
    assert "to a folder" in optcol.refuses(2, "write", "-", "t/a.ocol", "--append", input="id\n1\n")
