"""The advice in the messages about CSV, and the options that concern files."""

import gzip
import re
import resource
import shlex
import subprocess
from pathlib import Path

import pytest
from cli_support import files_here

PAIRS = [{"a": 1, "b": "x"}, {"a": 2, "b": "y"}]
NUMBERS = [{"a": 1, "b": 5}, {"a": 2, "b": 6}, {"a": 3, "b": 7}]


def advised(message, flag):
    """The flags after the word "pass", from `flag` on, as a shell would split them."""
    word = r"""(?:,(?= |$)|'[^']*'|"[^"]*"|[^\s,;)-][^\s,;)]*)"""
    found = re.search(
        rf"pass ({flag}(?![\w-])(?: (?!to |or ){word})?(?: --skip \d+)?)", message, re.MULTILINE
    )
    assert found, message
    return shlex.split(found[1])


@pytest.mark.parametrize(
    ("text", "flag", "rows"),
    [
        ("a b\n1 x\n2 y\n", "--delimiter", PAIRS),
        ("  a    b\n  1    x\n  2    y\n", "--delimiter", PAIRS),
        (
            "a b\n1 5\n2 6\n3 7\nEND\n",
            "--delimiter",
            [*({**row, "a": str(row["a"])} for row in NUMBERS), {"a": "END", "b": None}],
        ),
        (
            '"a" "b"\n"1" 5 "x"\n"2" 6 "y"\n"3" 7 "z"\n',
            "--delimiter",
            [{"row_name": str(i), "a": i + 4, "b": b} for i, b in enumerate("xyz", 1)],
        ),
        ("a\uff0cb\n1\uff0cx\n2\uff0cy\n", "--delimiter", PAIRS),
        (
            "a::b::c|d\n1::2::x|y\n3::4::z|w\n",
            "--delimiter",
            [{"a": 1, "b": 2, "c|d": "x|y"}, {"a": 3, "b": 4, "c|d": "z|w"}],
        ),
        ("a\nx\ny,z\nv,w\n", "--delimiter", [{"a": "x"}, {"a": "y,z"}, {"a": "v,w"}]),
        ("a\tb\n1.200\tx\n950\ty\n", "--decimal", [{"a": 1200, "b": "x"}, {"a": 950, "b": "y"}]),
        ("a,b\nTicker,AAPL\nDate,\n1,5\n2,6\n3,7\n", "--header-rows", NUMBERS),
        ("a:b\n1:x\n2:y\n", "--delimiter", PAIRS),
        ("a||b\n1||x\n2||y\n", "--delimiter", PAIRS),
        ("a\x1fb\n1\x1fx\n2\x1fy\n", "--delimiter", PAIRS),
        ("list\na;b\nx;y\nz;w\n", "--delimiter", [{"a": "x", "b": "y"}, {"a": "z", "b": "w"}]),
        ("a\nx\ny,z\n", "--delimiter", [{"a": "x"}, {"a": "y,z"}]),
        ("'a','b'\n1,'x'\n2,'y'\n", "--quote", PAIRS),
        ("a,b\n1,'x,y'\n2,z\n", "--quote", [{"a": 1, "b": "x,y"}, {"a": 2, "b": "z"}]),
        ('a,b\n1,"x\n', "--quote", [{"a": 1, "b": '"x'}]),
        ('a,b\n1,"x\\""\n', "--escape", [{"a": 1, "b": 'x"'}]),
        ('a,b\n1,"x\\""\n2,"y"\n', "--escape", [{"a": 1, "b": 'x"'}, {"a": 2, "b": "y"}]),
        ("a,b\n1,x\n2,y\\,z\n", "--escape", [{"a": 1, "b": "x"}, {"a": 2, "b": "y,z"}]),
        ("a,b\n1,x\n# so\n2,y\n", "--comment", PAIRS),
        ("a,b\n1,x\n// so, and, so\n2,y\n", "--comment", PAIRS),
        ("a,b\n1,x\n# so,so\n2,y\n", "--comment", PAIRS),
        ("a,b\nm,kg\n-,mean\n1,5\n2,6\n3,7\n", "--header-rows", NUMBERS),
        ("a,b\n1,5\n2,6\n3,7\n,18\n\n", "--skip-footer", NUMBERS),
        ("a,b\n1,5\n2,6\n3,7\nTotal,18\n,\nSource: census,\n", "--skip-footer", NUMBERS),
        ("a,b\n1,5\n2,6\n3,7\nLeast,5\nMost,7\n", "--skip-footer", NUMBERS),
        ("a,b\n1,x\n2,y\nThe end\n", "--skip-footer", PAIRS),
        ("a,b\n1,x\n2,y\nPage 1, of 1, by Jo\n", "--skip-footer", PAIRS),
        ('a,b\n1,x\n2,y\n\nc,d\n"p\n\nq",r\n', "--skip-footer", PAIRS),
        ("a,b\n1,x\n2,y\n\nMore\nc,d,e\n1,2,3\n", "--skip-footer", PAIRS),
        ("c\nx\ny\n\na,b\n1,x\n2,y\n", "--skip", PAIRS),
        ("a,b\n1,x\n7,8,9\n2,y\n", "--bad-rows", PAIRS),
        ("1,2\n3,4\n", "--header", [{"1": 3, "2": 4}]),
        (
            "Sides\n\nA1,up\nB2,up\n",
            "--no-header",
            [{"column1": "A1", "column2": "up"}, {"column1": "B2", "column2": "up"}],
        ),
        ("a,b\n1,x\na,b\n", "--all-text", [{"a": "1", "b": "x"}, {"a": "a", "b": "b"}]),
        ("it's\n3.9\n3.10\n", "--type", [{"it's": "3.9"}, {"it's": "3.10"}]),
        ("a b\tc\n104,105,106\tx\n", "--type", [{"a b": "104,105,106", "c": "x"}]),
        ("a\n1.1\n1.10\n", "--type", [{"a": 1.1}, {"a": 1.1}]),
        ("a\n5\n(7.5)\n", "--type", [{"a": 5}, {"a": -7.5}]),
        ('a,b\n2.5,"1,5"\n', "--type", [{"a": 2.5, "b": 1.5}]),
    ],
)
def test_advice_works(optcol, text, flag, rows):
    Path("t.csv").write_text(text)
    with optcol.start("write", "t.csv", "t.ocol") as process:
        message = process.communicate()[1].decode().replace("'\\''", "\0")
    flags = [word.replace("\0", "'") for word in advised(message, flag)]
    assert flag not in optcol("write", "t.csv", "t.ocol", *flags).err
    assert optcol.records("scan", "t.ocol") == rows


def test_advice_is_not_what_was_given(optcol):
    message = optcol.refuses(1, "write", "-", "t.ocol", "--delimiter", "tab", input="a\nx\ny\tz\n")
    optcol("write", "-", "t.ocol", *advised(message, "--delimiter"), input="a\nx\ny\tz\n")
    assert optcol.records("scan", "t.ocol") == [{"a": "x"}, {"a": "y\tz"}]
    message = optcol("write", "-", "t.ocol", "--skip-footer", 1, input="a,b\n1,x\n2,y\nThe\nend\n").err
    assert advised(message, "--skip-footer") == ["--skip-footer", "2"]


def test_a_long_header_and_a_footer_are_advised_in_turn(optcol):
    text = "a,b\n" + "Unit,none\n" * 7 + "1,5\n" * 50 + "END,END\n"
    flags = advised(optcol("write", "-", "t.ocol", input=text).err, "--header-rows")
    flags += advised(optcol("write", "-", "t.ocol", *flags, input=text).err, "--skip-footer")
    optcol("write", "-", "t.ocol", *flags, input=text)
    assert optcol.records("scan", "t.ocol") == [{"a": 1, "b": 5}] * 50


def test_a_column_of_json_may_hold_commas(optcol):
    assert "column of JSON" in optcol("write", "-", "t.ocol", input='doc\n{"a":1,"b":2}\n').err
    assert optcol.records("scan", "t.ocol") == [{"doc": '{"a":1,"b":2}'}]
    assert "JSON" not in optcol("write", "-", "t.ocol", input='a,"b\n{""k"":1}\n"\n1,2\n').err
    assert "remove it" in optcol.refuses(1, "write", "-", "t.ocol", input='doc\n{\n"a":1,\n"b":2\n}\n')


def test_bad_rows_appear_only_with_the_table(optcol):
    Path("t.csv").write_bytes(b"a,b\n1,x\n7,8,9\n\xc3\xa9,\xe9\n")
    optcol.refuses(1, "write", "t.csv", "t.ocol", "--bad-rows", "bad.csv")
    for path in ["t.csv", "./t.ocol"]:
        assert "choose another name" in optcol.refuses(2, "write", "t.csv", "t.ocol", "--bad-rows", path)
    assert files_here() == ["t.csv"]
    for text, bad in [("a,b\n1,x\n7,8,9\n", "7,8,9\n"), ("a,b\n1,x\n", "")]:
        optcol("write", "-", "t.ocol", "--bad-rows", "bad.csv", input=text)
        assert Path("bad.csv").read_text() == bad


def test_files_are_joined(optcol):
    Path("a.csv").write_text("a,b\n1,x\n")
    Path("b.csv.gz").write_bytes(gzip.compress(b"b;a\ny;2\n"))
    optcol("write", "a.csv", "--effort", "fast", "b.csv.gz", "-", "t.ocol", input="a\n3\n")
    assert optcol.records("scan", "t.ocol") == [*PAIRS, {"a": 3, "b": None}]

    Path("a.jsonl").write_text('{"a":1}\n')
    Path("b.jsonl").write_text('{"b":"y","a":2.5}\n')
    optcol("write", "a.jsonl", "b.jsonl", "t.ocol")
    assert optcol.records("scan", "t.ocol") == [{"a": 1, "b": None}, {"a": 2.5, "b": "y"}]
    assert "a.jsonl is JSON, unlike a.csv" in optcol.refuses(2, "write", "a.csv", "a.jsonl", "t.ocol")


@pytest.mark.parametrize("text", ["a,b\n1,x\n2,y\n", '{"a":1,"b":"x"}\n{"a":2,"b":"y"}\n'])
@pytest.mark.parametrize("nothing", [b"", b"\n", b"\xef\xbb\xbf\r\n", gzip.compress(b"", mtime=0)])
def test_empty_files_are_joined_as_no_rows(optcol, text, nothing):
    Path("full").write_text(text)
    Path("empty").write_bytes(nothing)
    optcol("write", "empty", "full", "empty", "t.ocol")
    assert optcol.records("scan", "t.ocol") == PAIRS
    assert "there is no table" in optcol.refuses(1, "write", "empty", "empty", "t.ocol")


@pytest.mark.parametrize(
    ("first", "second"),
    [('a,p\n1,"1,200"\n3,7.5\n', "a;p\n3;1,500\n4;2,250\n"), ("a;p\n1;2,5\n", "a,p\n3,1.500\n4,2.250\n")],
)
def test_a_joined_files_decimals_do_not_become_thousands(optcol, first, second):
    Path("a.csv").write_text(first)
    Path("b.csv").write_text(second)
    message = optcol.refuses(1, "write", "a.csv", "b.csv", "t.ocol")
    assert "b.csv:1:" in message
    optcol("write", "a.csv", "b.csv", "t.ocol", *advised(message, "--decimal"))
    assert optcol.records("scan", "t.ocol")[-1]["p"] == 2250


def test_a_tar_archive_without_a_magic_is_refused(optcol):
    Path("a.csv").write_text("a,b\n1,x\n")
    subprocess.run(["tar", "--format=v7", "-czf", "a.tgz", "a.csv"], check=True)
    assert "a tar archive" in optcol.refuses(1, "write", "a.tgz", "t.ocol")


def test_a_forgotten_output_costs_no_input(optcol):
    for name in "abc":
        Path(f"{name}.txt").write_text("a\n1\n")
    assert "would replace" in optcol.refuses(2, "write", "a.txt", "b.txt", "c.txt")
    assert "would replace" in optcol.refuses(2, "write", "--bad-rows", "c.txt", "b.txt", "t.ocol")
    assert Path("c.txt").read_text() == "a\n1\n"


def test_more_files_than_may_be_open(optcol):
    names = [f"{i:03}.csv" for i in range(100)]
    for i, name in enumerate(names):
        Path(name).write_text(f"n\n{i}\n")
    optcol("write", *names, "t.ocol", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
    assert optcol.records("scan", "t.ocol") == [{"n": i} for i in range(100)]
