"""JSON input: its layouts, its types and its faults."""

import gzip
import json

import pytest
from json_support import assert_same, lines_of, printed, refusal, types, write

RECORDS = [{"id": 1, "tags": ["é", "}\n{"], "user": {"name": "a"}}, {"id": 2, "tags": [], "user": None}]
COMPACT = [json.dumps(record, ensure_ascii=False) for record in RECORDS]
LINES = "\n".join(COMPACT)


@pytest.mark.parametrize(
    "text",
    [
        LINES,
        "\n\n " + LINES.replace("\n", " \r\n\r\n\t") + "\r\n\n",
        LINES.replace("\n", "\r"),
        "".join(COMPACT),
        "\n".join(json.dumps(record, indent=2) for record in RECORDS),
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=1),
        b"".join(f"{line}\n".encode("utf-8-sig") for line in COMPACT),
        LINES.encode("utf-16"),
        gzip.compress(LINES.encode(), mtime=0),
    ],
    ids=["lines", "spaces", "cr", "joined", "pretty", "array", "pretty array", "mark", "utf-16", "gzip"],
)
def test_layouts(optcol, text):
    assert write(optcol, text) == ""
    assert optcol.records("scan", "t.ocol") == RECORDS


def test_records_may_share_a_line(optcol):
    write(optcol, '{"a":1} {"a":2}{"a":3}\n{"a":4}\n')
    assert optcol("scan", "t.ocol").out == "a\n1\n2\n3\n4\n"


def test_records_may_have_separators(optcol):
    write(optcol, '\x1e{"a":1}\n\x1e{"a":2}\n')
    assert printed(optcol) == '{"a":1}\n{"a":2}\n'


def test_records_below_a_name_are_a_column_with_a_note(optcol):
    text = 'null\n{"a":1}\n{"a":2}\n'
    assert "header of a column of JSON" in write(optcol, text)
    assert optcol.records("scan", "t.ocol") == [{"null": '{"a":1}'}, {"null": '{"a":2}'}]
    assert write(optcol, text, "--header") == ""


def test_the_format_can_be_stated(optcol):
    assert "looks like JSON" in write(optcol, '{"a":1}\n{"a":2}\n', "--input", "csv")
    write(optcol, '{"a":1}\n{"a":2}\n', "--no-header", "--quote", "none")
    assert types(optcol) == {"column1": "string"}
    assert "t.jsonl:1: expected a record" in refusal(optcol, "a,b\n1,2\n", "--input", "json")
    assert "--all-text is only for CSV" in refusal(optcol, LINES, "--all-text", status=2)
    assert "--skip is only for CSV" in refusal(optcol, LINES, "--input", "json", "--skip", 1, status=2)
    write(optcol, LINES.encode("latin-1"), "--encoding", "latin-1")
    assert optcol.records("scan", "t.ocol") == RECORDS


@pytest.mark.parametrize("text", ["[id],[name]\n1,a\n", "{id},name\n1,a\n", "[1],2\n[3],4\n", "[time]\n1\n"])
def test_tables_with_brackets_stay_csv(optcol, text):
    assert "JSON" not in write(optcol, text)


def test_printed_csv_is_not_taken_for_json(optcol):
    write(optcol, '{"[1]":"a","[2]":"b"}')
    write(optcol, optcol("scan", "t.ocol").out)
    assert optcol.records("scan", "t.ocol") == [{"[1]": "a", "[2]": "b"}]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("null", "string"),
        ('"1" "2024-01-01"', "string"),
        ("true null false", "bool"),
        ("-9223372036854775808 9223372036854775807 -0", "int64"),
        ("0 18446744073709551615", "uint64"),
        ("1 2.5 1e3 -0.0 5e-324 1.7976931348623157E+308 0.00012345678901234567", "float64"),
        ("0.10000000000000001 9007199254740992", "float64"),
        ("-1 18446744073709551615", "decimal(38,0)"),
        ("0.5 9007199254740993", "decimal(38,1)"),
        ("0.12345678901234567890123 1e3", "decimal(38,23)"),
        ("9" * 38, "decimal(38,0)"),
        ("[] null", "list(string)"),
        ("[[1],[]] [null,[2.5]]", "list(list(float64))"),
        ("[1,-2,12345678,123456789] [] [3,null] [-9223372036854775808]", "list(int64)"),
        ("[1,-0.12345678,1e-7,2.5E+3] [0.123456789,null]", "list(float64)"),
        ("{} null", "struct()"),
        ('{"b":1} {"a":[{"c":true}],"b":2}', "struct(b:int64,a:list(struct(c:bool)))"),
    ],
)
def test_types(optcol, values, expected):
    lines = [f'{{"a":{value}}}' for value in values.split()]
    assert write(optcol, "\n".join(lines)) == ""
    assert types(optcol) == {"a": expected}
    assert_same(lines, printed(optcol))


@pytest.mark.parametrize(
    "values",
    ['1 "1" null true', '[1] {"b":[1.50,"\\u0041"]}', "1e999", "9" * 39, "1e-400", "0." + "1" * 2000],
)
def test_json_text_comes_back_as_it_was(optcol, values):
    text = "".join(f'{{"a":{value},"b":[{value}]}}\n' for value in values.split())
    assert 'kept "a", "' in write(optcol, text.replace(",", " , "))
    assert types(optcol) == {"a": "string", "b": "list(string)"}
    assert printed(optcol) == text


def test_keys_are_compared_without_their_escapes(optcol):
    write(optcol, '{"a":1,"\\"":2,"":3}\n{"\\u0061":4,"\\u0022":5,"ab":6}\n')
    assert printed(optcol) == '{"a":1,"\\"":2,"":3,"ab":null}\n{"a":4,"\\"":5,"":null,"ab":6}\n'


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        ([{f"k{i}": i} for i in range(31)], "struct("),
        ([{f"k{i}": i} for i in range(32)], "map(string,int64)"),
        ([{f"k{i}": i for i in range(1000)}], "struct("),
        ([{f"k{i}": [i] for i in range(1001)}], "map(string,list(int64))"),
        ([{f"k{i}": {f"j{i}": None}} for i in range(40)], "map(string,map(string,string))"),
        ([{f"k{i + j}": j or "" for j in range(4)} for i in range(40)], "struct("),
        ([{f"k{i}": i % 2 or ""} for i in range(40)], "map(string,string)"),
    ],
)
def test_open_ended_keys_make_a_map(optcol, objects, expected):
    text = lines_of({"a": value} for value in objects)
    write(optcol, text)
    assert types(optcol)["a"].startswith(expected)
    assert_same(text.splitlines(), printed(optcol))


@pytest.mark.parametrize(
    ("given", "stated", "back"),
    [
        ('"12"', "a=int8", "12"),
        ("1e2", "a=uint8", "100"),
        ("[0.1,3]", "a[]=float32", "[0.1,3.0]"),
        ("1.00000005960464477539062500001", "a=float32", "1.0000001"),
        ('[0.1,"NaN"]', "a=fixed_list(float16,2)", '[0.099975586,"NaN"]'),
        ("1.5", "a=decimal(5,2)", "1.50"),
        ('["yes",false]', "a[]=bool", "[true,false]"),
        ('[1, "b", {"c": 2}]', "a[]=string", '["1","b","{\\"c\\":2}"]'),
        ('["\\\\x00ff","a"]', "a[]=binary", '["\\\\x00ff","\\\\x61"]'),
        ('{"b":"2024-02-29"}', "a.b=date", '{"b":"2024-02-29"}'),
        (
            '[60,"1970-01-01T02:00+01:00"]',
            "a[]=timestamp(s,UTC)",
            '["1970-01-01T00:01:00Z","1970-01-01T01:00:00Z"]',
        ),
        ('"13:05"', "a=time(ms)", '"13:05:00.000"'),
        ('["PT1M",5]', "a[]=duration(s)", '["PT60S","PT5S"]'),
        ('{"c":1}', "a=struct(b:string,c:int8)", '{"b":null,"c":1}'),
        ('{"b":1}', "a=map(string,float64)", '{"b":1.0}'),
        ('[{"7":"x"},[[8,null]]]', "a[]=map(int8,string)", '[[[7,"x"]],[[8,null]]]'),
        ('{"b":1},"a.b":1', "a.b=float64", '{"b":1},"a.b":1.0'),
    ],
)
def test_stated_types(optcol, given, stated, back):
    write(optcol, f'{{"a":{given}}}\n{{}}\n', "--type", stated)
    assert printed(optcol).split("\n")[0] == f'{{"a":{back}}}'
    optcol("verify", "t.ocol")


@pytest.mark.parametrize(
    ("given", "stated", "message"),
    [
        ("128", "a=int8", '"128" in "a" does not fit the type int8'),
        ("1.5", "a=int64", "does not fit"),
        ('"1,234"', "a=int64", "does not fit"),
        ("1e39", "a=float32", "does not fit"),
        ('[{"b":"soon"}]', "a[].b=date", '"soon" in "a[].b" does not fit the type date'),
        ("[1]", "a=fixed_list(int8,2)", "does not fit"),
        ("[1]", "a=int8", "does not fit"),
        ("1", "a=list(int8)", "does not fit"),
        ("[[null,1]]", "a=map(int8,int8)", "does not fit"),
        ('{"c":1}', "a=struct(b:int8)", 'has the key "c"'),
    ],
)
def test_a_misfit_is_an_error(optcol, given, stated, message):
    said = refusal(optcol, f'{{}}\n{{"a":{given}}}\n', "--type", stated)
    assert said.startswith("optcol: t.jsonl:2: ") and message in said


def test_a_stated_path_must_exist(optcol):
    assert 'did you mean "user.name"' in refusal(optcol, LINES, "--type", "user.nmae=date", status=2)
    both = ["--type", "tags=list(string)", "--type", "tags[]=binary"]
    assert "a type of its own" in refusal(optcol, LINES, *both, status=2)


def test_csv_takes_the_flat_types(optcol, convert):
    stated = ["--type", "h=float16", "--type", "t=time(ms)", "--type", "d=duration(s)"]
    convert("h,t,d\n0.5,1:05 PM,PT2M\nNA,NA,NA\n", *stated)
    assert optcol("scan", "t.ocol").out == "h,t,d\n0.5,13:05:00.000,PT120S\n,,\n"
    assert "not nested" in optcol.refuses(2, "write", "t.csv", "t.ocol", "--type", "h=list(int8)")


@pytest.mark.parametrize("later", ["", '{"a":1}\n{"a":tru}\n'])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"a":1', "never closed"),
        ('{"a":{"b":1}', "never closed"),
        ('{"a":"x', "not closed on its line"),
        ('{"a":"\t"}', "\\u0009"),
        ('{"a":"\\x"}', "no escape"),
        ('{"a":"\\ud800"}', "surrogate"),
        ('{"\\ud800":1}', "surrogate"),
        ('{"a":01}', "malformed"),
        ('{"a":1.}', "malformed"),
        ('{"b":[1,2e,3]}', "malformed"),
        ('{"b":[1,2 3]}', "expected a comma"),
        ('{"a":[1,]}', "a comma comes before"),
        ('{"a":nul}', "expected a JSON value"),
        ('{"a":truer}', "expected a comma"),
        ('{"a":NaN}', "no NaN"),
        ("{'a':1}", "double quotes"),
        ('{"a":1,}', "a comma comes before"),
        ("// more", "a comment"),
        ('{"a" 1}', "colon"),
        ('{"a":1}}', "expected a record"),
        ('{"a":1},', "expected a record"),
        ("[1]", "expected a record"),
        ("null", "expected a record"),
        ('{"a":1,"\\u0061":null}', 'the key "a" appears twice'),
        ('{"a":[{"b":1,"b":1}]}', 'the key "b" appears twice'),
        pytest.param('{"a":' + "[" * 1000 + "]" * 1000 + "}", "limit of 1000", id="deep"),
    ],
)
def test_a_fault_names_its_line(optcol, line, message, later):
    said = refusal(optcol, f'{{"a":1}}\r\n\n{line}\n{later}')
    assert said.startswith("optcol: t.jsonl:3: ") and message in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a":1},\n{"a":2}\n', ":1: the array that starts here is never closed"),
        ('[{"a":1}\n{"a":2}]', ":2: expected a comma"),
        ('[{"a":1},\n]', ":2: a comma comes before"),
        ('[{"a":1}]\n[{"a":2}]', ":2: only one array"),
        ('{\n "a": 1,\n "b": ?\n}', ":3: expected a JSON value"),
        ('{\n "a": 1,\n "a": 2\n}', ":3: the key"),
        ('# export\n{"a":1}\n', "pass --input csv"),
        (b'{"a":1}\n{"a":"caf\xe9"}\n', ":2: byte 0xE9 is not UTF-8"),
        ("[]", "no records"),
        (b"PAR1\x15\x04", "Parquet file; the optcol command of the Python package converts it"),
    ],
)
def test_other_faults(optcol, text, message):
    assert message in refusal(optcol, text)


def test_a_repeat_in_a_map(optcol):
    text = lines_of({"a": {f"k{i}": i}} for i in range(1100)) + '{"a":{"x":1,"y":2,"x":3}}\n'
    assert ':1101: the key "x" appears twice' in refusal(optcol, text)


@pytest.mark.parametrize("depth", [61, 62, 63, 999])
def test_what_is_too_deep_for_a_type_is_text(optcol, depth):
    text = '{"a":' + "[" * depth + "1" + "]" * depth + "}\n"
    assert ("JSON text" in write(optcol, text)) == (depth > 62)
    assert types(optcol)["a"].count("list(") == min(depth, 62)
    assert printed(optcol) == text


def test_too_many_leaves(optcol):
    assert "over 10000" in refusal(optcol, lines_of({f"k{i}": 1} for i in range(10_001)))
    grid = lines_of([{"a": {f"k{i}": {f"j{j}": 1 for j in range(101)} for i in range(100)}}])
    assert "over 10000" in refusal(optcol, grid)
    write(optcol, grid, "--type", "a=map(string,map(string,int8))")
    assert_same(grid.splitlines(), printed(optcol))


def test_a_pipe(optcol):
    optcol("write", "-", "t.ocol", input=LINES)
    assert optcol.records("scan", "t.ocol") == RECORDS
