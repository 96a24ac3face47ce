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


def test_links_are_followed_and_each_folder_counts_once(optcol, make):
    make("t/day=1/a.ocol", "far/a.ocol", "t/_old/a.ocol", "beside.ocol")
    links = {
        "t/a": "day=1",
        "t/day=2": "../far",
        "t/day=3": "_old",
        "t/up": "..",
        "t/z": "../far",
        "far/t": "../t",
    }
    for link, target in links.items():
        os.symlink(target, link)
    expected = [{"id": number, "day": number + 1} for number in range(3)]
    assert optcol.records("scan", "t") == optcol.records("scan", "t/**/a.ocol") == expected


def test_a_bad_footer_costs_only_its_file(optcol, make):
    make("t/a.ocol", "t/b.ocol", "t/c.ocol", "t/d.ocol")
    os.truncate("t/a.ocol", 20)
    os.truncate("t/c.ocol", 0)
    result = optcol("scan", "t", "--skip-damaged", status=1)
    assert result.out == "id\n1\n3\n"
    assert "t/a.ocol" in result.err and "t: 2 files and 0 of 2 other rows lost" in result.err
    assert "none of its 2 files" in optcol("verify", "t/[ac].ocol", status=1).err

    def blamed():
        return [line.split(": ")[1] for line in optcol("verify", "t", status=1).err.splitlines()]

    with open("t/d.ocol", "r+b") as file:
        file.seek(10)
        file.write(b"\xff\xff")
    assert blamed() == ["t/a.ocol", "t/c.ocol", "t/d.ocol", "t"]
    optcol("write", "-", "t/e.ocol", input='{"id": "x"}')
    assert blamed() == ["t/a.ocol", "t/c.ocol", "t/e.ocol", "t/d.ocol", "t"]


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
    for text in "id\nx\n", '{"id": 1.5}':
        assert '"id" does not fit the type int64' in optcol.refuses(
            1, "write", "-", "t", "--append", input=text
        )
    stated = optcol.refuses(1, "write", "-", "t", "--append", "--type", "id=int8", input="id\n1\n")
    assert 'the new rows for t: column "id"' in stated
    optcol.refuses(1, "write", "-", "t/new/day=1", "--append", input="{")
    optcol.refuses(1, "write", "-", "t", "--append", input='{"id": 1}\n{')
    assert "is a pattern" in optcol.refuses(2, "write", "-", "t/*", "--append", input="id\n1\n")
    assert os.listdir("t") == ["a.ocol"]
    assert "to a folder" in optcol.refuses(2, "write", "-", "t/a.ocol", "--append", input="id\n1\n")


def append(optcol, text, *flags, to="t"):
    optcol("write", "-", to, "--append", *flags, input=text)


def test_csv_is_read_in_the_tables_types(optcol):
    for rows in "1.5,a,2024-03-01\n", "2,7,\n", "", ",,\n":
        append(optcol, "x,zip,day\n" + rows)
    assert [list(row.values()) for row in optcol.records("scan", "t")][:2] == [
        [1.5, "a", "2024-03-01"],
        [2, "7", None],
    ]


def test_json_is_read_in_the_tables_types(optcol):
    stated = [
        "--type",
        "v=fixed_list(float32,2)",
        "--type",
        "m=map(string,struct(n:int8))",
        "--type",
        "l[].a=int8",
    ]
    first = {"x": 1.5, "s": {"d": 0.5}, "l": [{"a": 1}], "v": [1, 2], "m": {"k": {"n": 1}}, "any": [1, "a"]}
    rows = [
        first,
        {
            "x": 2,
            "s": {"d": 1, "new": True},
            "l": [{"b": "b"}],
            "v": [3, 4],
            "m": {"j": {"n": 2}},
            "any": [2],
        },
        {"x": None, "s": {}, "l": [], "v": None, "m": {}, "any": ["b"]},
        dict.fromkeys(first),
    ]
    for row in rows:
        append(optcol, json.dumps(row), *(stated if row is first else []))
    append(optcol, json.dumps(first), *stated)
    found = optcol.records("scan", "t")
    assert found[1] == rows[1] | {"l": [{"a": None, "b": "b"}]}
    assert found[2:4] == [rows[2] | {"s": {"d": None, "new": None}}, rows[3]]
    for text, path in ('{"s": 1}', "s"), ('{"l": [{"a": 300}]}', "l[].a"), ('{"v": [1]}', "v"):
        assert f'"{path}" does not fit' in optcol.refuses(1, "write", "-", "t", "--append", input=text)


def test_a_partition_agrees_with_its_siblings(optcol):
    append(optcol, "x\n1.5\n", to="t/day=1")
    append(optcol, "x\n2\n", to="t/day=2")
    for text in "x\nx1\n", "x,day\n1,3\n":
        optcol.refuses(1, "write", "-", "t/day=3", "--append", input=text)
    assert sorted(os.listdir("t")) == ["day=1", "day=2"]
    assert optcol.records("scan", "t") == [{"x": 1.5, "day": 1}, {"x": 2, "day": 2}]


@pytest.mark.parametrize("start", [" https://", "https:/", "./https:/", " s3://"])
def test_a_url_that_is_taken_for_a_path_keeps_its_secrets(optcol, start):
    path = start + "me:secret@127.0.0.1/t.ocol?sig=secret"
    for arguments in ["scan", path], ["verify", path], ["write", path, "t"], ["write", "-", path, "--append"]:
        message = optcol.refuses(2 if arguments[0] == "write" else 1, *arguments)
        assert "127.0.0.1/t.ocol" in message and "secret" not in message
    assert os.listdir() == []


def test_writing_to_a_folder_points_to_append(optcol):
    Path("t.csv").write_text("a\n1\n")
    for folder in ".", "new/":
        assert f"{folder} is a folder; --append" in optcol.refuses(1, "write", "t.csv", folder)
