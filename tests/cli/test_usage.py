import re
import shlex
import shutil
from pathlib import Path

import pytest
from cli_support import EXAMPLE, ROOT, files_here

COMMANDS = ["write", "get", "scan", "inspect", "verify"]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_an_example_and_the_manual_has_its_options(optcol, command):
    result = optcol(*command.split(), "--help")
    assert result.err == ""
    assert f"Examples:\n  optcol {command}" in result.out
    assert max(map(len, result.out.splitlines())) <= 80
    manual = (ROOT / "docs/cli.md").read_text()
    assert [name for name in re.findall(r"--[a-z-]+", result.out) if name not in manual] == []


def test_version(optcol):
    assert re.fullmatch(r"optcol \d+\.\d+\.\d+\n", optcol("--version").out)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("", "give a command"),
        ("wrote a b", 'no command "wrote"'),
        ("write in.csv", "OUT is required; see optcol write --help"),
        ("write - - out", "only once"),
        ("write in.csv -", "OUT cannot be -"),
        ("write in.csv out --fast", 'no option "--fast"'),
        ("write in.csv out --codec gzip", "auto, optfsst, optfsst12, plain, zstd, lz4 or phrases"),
        ("write in.csv out --effort", "--effort"),
        ("write in.csv out --row-group-rows 0", "--row-group-rows: 0 is too small"),
        ("write in.csv out --threads=-1", '--threads: "-1" is not a whole number'),
        ("write in.csv out --quote ab", "not one ASCII character"),
        ("write in.csv out --header --no-header", "not both"),
        ("write in.csv out --type total", "COL=TYPE"),
        ("write in.csv out --type total=money", '"money" is not a type'),
        ("write in.csv out --type totl=string", 'did you mean "total"'),
        ("write in.csv out --bloom ulr", 'did you mean "url"'),
        ("get t.ocol", "give rows"),
        ("get t.ocol 0 300", "no row 300: the file has 300 rows"),
        ("get t.ocol 300:310", "no row 300"),
        ("get t.ocol -1", "rows count from 0"),
        ("get t.ocol 1.5", "rows count from 0"),
        ("get t.ocol 18446744073709551616", "not a row"),
        ("get t.ocol 20:10", "ends before it begins"),
        ("get t.ocol 0 --columns cty", 'did you mean "city"'),
        ("scan t.ocol --columns city,city", "twice"),
        ("scan t.ocol --columns '\"city'", "never closed"),
        ("scan t.ocol --format xml", "csv, tsv, jsonl, table or excel"),
        ("scan t.ocol --limit many", "--limit"),
        ("scan -", "FILE cannot be -"),
    ],
)
def test_bad_usage(optcol, example, arguments, says):
    shutil.copy(EXAMPLE, "in.csv")
    shutil.copy(example, "t.ocol")
    assert says in optcol.refuses(2, *shlex.split(arguments))
    assert files_here() == ["in.csv", "t.ocol"]


def test_an_unknown_kernel_is_refused(optcol, example):
    assert "portable" in optcol.refuses(2, "verify", example, env={"OPTCOL_KERNEL": "abacus"})


@pytest.mark.parametrize(
    "arguments", ["write gone out", "get gone 0", "scan gone", "inspect gone", "verify gone"]
)
def test_a_missing_file_is_named(optcol, arguments):
    assert re.search("gone.*No such file", optcol.refuses(1, *arguments.split()))


@pytest.mark.parametrize(
    ("content", "says"),
    [(EXAMPLE.read_bytes(), "CSV"), (b"PAR1\x15" + bytes(100), "Parquet"), (b"", "empty")],
    ids=["csv", "parquet", "empty"],
)
def test_another_kind_of_file_is_called_what_it_is(optcol, content, says):
    Path("data").write_bytes(content)
    assert says in optcol.refuses(1, "scan", "data")


def test_messages_cannot_steer_the_terminal(optcol):
    assert "\\x1b[2J" in optcol.refuses(1, "scan", "\x1b[2J")
