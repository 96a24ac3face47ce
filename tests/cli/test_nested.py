"""Nested columns on the command line: paths, membership, the text formats and inspect."""

import json

import pytest
from cli_support import ROOT, parse_csv

RECORDS = [
    {
        "id": i,
        "user": None if i % 7 == 3 else {"name": f"user {i % 5}", "home": {"zip": 1000 + i}},
        "tags": None if i % 4 == 1 else ["red", 'a "b"', "blue"][: i % 4 + i % 2],
    }
    for i in range(40)
]


@pytest.fixture
def table(optcol, tmp_path):
    path = tmp_path / "nested.ocol"
    optcol("write", "-", path, "--bloom", "user.name,tags", input="\n".join(map(json.dumps, RECORDS)))
    return path


def ids(optcol, table, where):
    return [row["id"] for row in optcol.records("scan", table, "--where", where, "--columns", "id")]


def test_columns_reach_into_structs(optcol, table):
    rows = optcol.records("get", table, 3, 4, "--columns", "user.home.zip,user.home")
    assert rows == [
        {"user.home.zip": None, "user.home": None},
        {"user.home.zip": 1004, "user.home": {"zip": 1004}},
    ]
    assert "user.name" in optcol.refuses(2, "scan", table, "--columns", "user.nam")


def test_where_reaches_into_structs_and_lists(optcol, table):
    assert ids(optcol, table, "user.home.zip between 1002 and 1005") == [2, 4, 5]
    assert ids(optcol, table, "user.name = 'user 3' and id < 20") == [8, 13, 18]
    assert ids(optcol, table, "user is null") == list(range(3, 40, 7))
    assert ids(optcol, table, "tags contains 'blue'") == list(range(3, 40, 4))
    assert ids(optcol, table, "tags not contains 'blue'") == list(range(0, 40, 2))
    assert ids(optcol, table, "tags contains 'blu'") == []
    assert '"contains"' in optcol("scan", table, "--where", "tags = 'red'", status=2).err


def test_csv_gives_json_as_text(optcol, table):
    header, *rows = parse_csv(optcol("scan", table).out)
    assert [
        dict(zip(header, (json.loads(cell or "null") for cell in row), strict=True)) for row in rows
    ] == RECORDS


def test_inspect_lists_the_fields_of_structs(optcol, table):
    _, user, tags = json.loads(optcol("inspect", table, "--json").out)["columns"]
    assert (tags["type"], tags["nulls"], "fields" in tags) == ("list(string)", 10, False)
    name, home = user["fields"]
    assert (name["name"], name["nulls"], home["fields"][0]["name"]) == ("user.name", 6, "user.home.zip")
    assert user["stored_bytes"] > name["stored_bytes"] + home["stored_bytes"]
    shown = [line.split()[:2] for line in optcol("inspect", table).out.splitlines()]
    assert ["user", "struct"] in shown and ["user.home.zip", "int64"] in shown


def test_a_path_into_a_column_of_an_unknown_type_names_the_type(optcol):
    path = ROOT / "spec/conformance/invalid/unknown_type_of_field.ocol"
    assert "not supported" in optcol.refuses(1, "scan", path, "--columns", "a.n")


def test_each_name_of_a_path_may_be_quoted(optcol):
    optcol("write", "-", "t.ocol", input='{"id": 7, "s": {"first name": {"x": 1}}}')
    for path in ['s."first name".x', '"s"."first name"."x"', '"s.first name.x"']:
        assert ids(optcol, "t.ocol", f"{path}=1") == [7]


def test_inspect_shows_json_text(optcol):
    optcol("write", "-", "t.ocol", input='{"a": 1}\n{"a": "x"}')
    assert json.loads(optcol("inspect", "t.ocol", "--json").out)["columns"][0]["extension"] == "arrow.json"
    assert "string as arrow.json" in optcol("inspect", "t.ocol").out
