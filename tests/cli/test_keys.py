"""write --index and get --by."""

import json
from pathlib import Path

import pytest

PEOPLE = """\
id,n,day,name
k17,1,2024-03-01,Ann
7,2,2024-03-02,Bob
k17,3,,Cy
,-4,2024-03-01,Di
x' or 1=1,5,,Ed
"""


@pytest.fixture(params=[[], ["--index", "id,n", "--index", "day"]], ids=["scanned", "indexed"])
def people(convert, request):
    return convert(PEOPLE, *request.param)


def names(optcol, *arguments, **options):
    return optcol("get", *arguments, "--columns", "name", **options).out.split()[1:]


def test_all_rows_of_each_key_come_in_the_order_of_the_keys(optcol, people):
    assert names(optcol, people, "--by", "id", "7", "k17", "7") == ["Bob", "Ann", "Cy", "Bob"]
    assert names(optcol, people, "--by", "id", "x' or 1=1") == ["Ed"]
    assert names(optcol, people, "--by", "n", "5", "-4") == ["Ed", "Di"]
    assert names(optcol, people, "--by", "day", "2024-03-01") == ["Ann", "Di"]
    assert optcol("scan", people, "--where", "id in ('k17', 'no')", "--count").out == "2\n"


def test_keys_come_from_a_file_one_on_each_line(optcol, people):
    Path("keys").write_bytes(b"\xef\xbb\xbfx' or 1=1\r\n\r\n7")
    assert names(optcol, people, "--by", "id", "k17", "--keys-from", "keys") == ["Ann", "Cy", "Ed", "Bob"]
    assert names(optcol, people, "--by", "n", "--keys-from", "-", input="3\n1\n") == ["Cy", "Ann"]
    message = optcol.refuses(1, "get", people, "--by", "n", "--keys-from", "-", input="3\nthree\n")
    assert 'stdin:2: "three" is no key of column "n"' in message


def test_absent_keys_are_named_after_the_rows_of_the_others(optcol, people):
    result = optcol("get", people, "--by", "id", "k1", "7", "", "--columns", "name", status=1)
    assert result.out == "name\nBob\n"
    assert 'no row has "k1", "" in column "id"' in result.err
    assert "or 5 more" in optcol("get", people, "--by", "n", *range(10, 25), status=1).err


def test_a_key_after_two_dashes_may_look_like_an_option(optcol, convert):
    file = convert("id,name\n-x,A\n--,B\n")
    assert optcol("get", file, "--columns", "name", "--by", "id", "--", "--", "-x").out == "name\nB\nA\n"


def test_a_key_may_look_like_a_file(optcol, convert):
    Path(convert("path,name\nusr/bin/a,A\nt.ocol,B\n", "--index", "path")).rename("first.ocol")
    second = convert("path,name\nusr/bin/a,C\n")
    assert names(optcol, "first.ocol", second, "--by", "path", "t.ocol", "usr/bin/a") == ["B", "A", "C"]
    assert names(optcol, "--by", "path", "first.ocol", "t.ocol") == ["B"]


def test_words_before_by_are_files_if_keys_follow_it(optcol):
    Path("t.csv").write_text(PEOPLE)
    for folder in 2024, 2025:
        optcol("write", "t.csv", folder, "--append")
    assert names(optcol, 2024, 2025, "--by", "n", 1) == ["Ann", "Ann"]
    assert "2026: cannot open" in optcol.refuses(1, "get", 2024, 2026, "--by", "n", 1)
    assert names(optcol, 2024, 1, "--by", "n") == ["Ann"]


def test_binary_keys_and_fields_are_found_as_they_are_printed(optcol):
    Path("t.jsonl").write_text('{"user": {"id": 5}, "raw": "ab", "name": "A"}\n{"user": null, "name": "B"}\n')
    optcol("write", "t.jsonl", "t.ocol", "--index", "user.id,raw", "--type", "raw=binary")
    printed = optcol("get", "t.ocol", 0, "--columns", "raw").out.split()[1]
    assert names(optcol, "t.ocol", "--by", "raw", printed) == ["A"]
    assert names(optcol, "t.ocol", "--by", "user.id", 5) == ["A"]
    assert "is a struct" in optcol.refuses(2, "get", "t.ocol", "--by", "user", 5)


def test_inspect_shows_an_index(optcol, convert):
    file = convert(PEOPLE, "--index", "id")
    assert optcol("inspect", file).out.count("; index of ") == 1
    columns = json.loads(optcol("inspect", file, "--json").out)["columns"]
    assert [column["name"] for column in columns if column.get("index_bytes")] == ["id"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("get t.ocol --by id", "give keys"),
        ("get t.ocol --keys-from -", "needs --by"),
        ("get t.ocol --by id --rows-from -", "--keys-from in place of"),
        ("get t.ocol --by nmae x", '"name"'),
        ("get t.ocol --by day 1 2", "has the type date"),
        ("write t.csv u.ocol --index nmae", '"name"'),
        ("write t.csv u.ocol --index n --type n=float64", "can have no index"),
    ],
)
def test_bad_usage(optcol, convert, arguments, message):
    convert(PEOPLE)
    assert message in optcol.refuses(2, *arguments.split())
    assert not Path("u.ocol").exists()
