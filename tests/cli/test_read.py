import ctypes
import json
import mmap
import os
import random
import re
from pathlib import Path

import pytest
from cli_support import EXAMPLE, PATIENCE, parse_csv

HEADER, *ROWS = parse_csv(EXAMPLE.read_text())


def test_scan_gives_the_example_back_byte_for_byte(optcol, example):
    assert optcol("scan", example).out == EXAMPLE.read_text()


def test_scan_options(optcol, example):
    out = optcol("scan", example, "--columns", "city,order_id", "--limit", 130).out
    assert parse_csv(out) == [[row[2], row[0]] for row in [HEADER, *ROWS[:130]]]
    assert parse_csv(optcol("scan", example, "--limit", 0).out) == [HEADER]
    assert optcol("scan", example, "--count").out == "300\n"
    assert optcol("scan", example, "--count", "--limit", 7).out == "7\n"


def test_get_takes_rows_and_ranges_in_any_order(optcol, example):
    out = optcol("get", example, 299, 7, "126:130", 7, "5:5", ":2", "298:", "299:400").out
    assert parse_csv(out) == [
        HEADER,
        *(ROWS[i] for i in [299, 7, 126, 127, 128, 129, 7, 0, 1, 298, 299, 299]),
    ]


def test_get_keeps_the_order_around_a_long_range(optcol, convert):
    file = convert("n\n" + "".join(f"{i}\n" for i in range(5000)))
    assert [row["n"] for row in optcol.records("get", file, 9, "100:4000", 3)] == [9, *range(100, 4000), 3]


def test_rows_from_a_file_or_a_pipe(optcol, example):
    Path("rows").write_text("\ufeff4\r\n\r\n10:12 3,2")
    expected = [HEADER, *(ROWS[i] for i in [0, 4, 10, 11, 3, 2])]
    assert parse_csv(optcol("get", example, 0, "--rows-from", "rows").out) == expected
    assert parse_csv(optcol("get", example, "--rows-from", "-", input="0\n4\n10:12\n3\n2\n").out) == expected
    assert parse_csv(optcol("get", example, "--rows-from", "-").out) == [HEADER]


def test_a_bad_row_in_a_list_is_named_by_its_line(optcol, example):
    Path("rows").write_text("1\n2\nthree\n")
    assert optcol.refuses(1, "get", example, "--rows-from", "rows").startswith('optcol: rows:3: "three"')
    assert "Is a directory" in optcol.refuses(1, "get", example, "--rows-from", ".")


def test_columns_with_commas_in_their_names(optcol, convert):
    file = convert('"a,b","say ""hi""",c\n1,2,3\n')
    assert optcol.records("scan", file, "--columns", "a,b") == [{"a,b": 1}]
    assert optcol("scan", file, "--columns", 'c,"a,b"', "--columns", '"say ""hi"""').out.endswith("\n3,1,2\n")


def test_formats(optcol, convert):
    file = convert('k,memo\n1,""\n2,\n3,"=a\tb"\n')
    assert {
        name: optcol("scan", file, "--format", name).out for name in ["csv", "tsv", "jsonl", "table", "excel"]
    } == {
        "csv": 'k,memo\n1,""\n2,\n3,=a\tb\n',
        "tsv": 'k\tmemo\n1\t""\n2\t\n3\t"=a\tb"\n',
        "jsonl": '{"k":1,"memo":""}\n{"k":2,"memo":null}\n{"k":3,"memo":"=a\\tb"}\n',
        "table": "k  memo\n-  -----\n1\n2  NULL\n3  =a\\tb\n",
        "excel": '\ufeffk,memo\r\n1,""\r\n2,\r\n3,"\'=a\tb"\r\n',
    }


def test_a_terminal_gets_a_table_of_its_width(optcol, example):
    arguments = ["scan", example, "--limit", 3, "--columns", "order_id,url"]
    assert optcol.on_terminal(*arguments) == optcol(*arguments, "--format", "table").out
    lines = optcol.on_terminal(*arguments, columns=30).splitlines()
    assert lines[2] == "    1001  https://example.com…"
    assert optcol.on_terminal(*arguments, "--format", "csv") == optcol(*arguments).out


def test_inspect(optcol, example):
    report = json.loads(optcol("inspect", example, "--json").out)
    assert (report["rows"], report["row_groups"], report["file_bytes"]) == (300, 3, example.stat().st_size)
    columns = {column["name"]: column for column in report["columns"]}
    assert list(columns) == HEADER
    assert [columns[name]["type"] for name in ["order_id", "city", "total", "paid"]] == [
        "int64",
        "string",
        "float64",
        "bool",
    ]
    assert columns["note"]["nulls"] == sum(row[-1] == "" for row in ROWS)
    assert columns["city"]["raw_bytes"] == sum(len(row[2].encode()) for row in ROWS)
    for column in columns.values():
        assert column["table_bytes"] + column["code_bytes"] + column["offset_bytes"] <= column["stored_bytes"]
    assert sum(column["stored_bytes"] for column in columns.values()) < report["file_bytes"]

    text = optcol("inspect", example).out
    assert "300 rows, 9 columns, 3 row groups" in text
    for name, column in columns.items():
        line = rf"^{name} +{re.escape(column['type'])} .* k?B +[█▏▎▍▌▋▊▉]+ +{', '.join(column['encodings'])}$"
        assert re.search(line, text, re.MULTILINE)


def test_verify(optcol, example):
    result = optcol("verify", example)
    assert "ok: 300 rows" in result.out and result.err == ""


def test_a_closed_pipe_ends_a_scan_quietly(optcol, convert):
    file = convert("text\n" + ("long " * 200 + "\n") * 5000, "--effort", "fast")
    with optcol.start("scan", file) as process:
        assert process.stdout.readline() == b"text\n"
        process.stdout.close()
        assert process.wait(PATIENCE) == 0
        assert process.stderr.read() == b""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("command", ["scan", "inspect", "verify"])
def test_output_that_cannot_be_written_is_an_error(optcol, example, command):
    with open("/dev/full", "wb") as full:
        assert "standard output: No space left" in optcol.refuses(1, command, example, stdout=full)


def resident_bytes(path):
    """How much of the file the system holds in memory. Asking brings none in."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) as mapped:
        pages = ctypes.create_string_buffer(-(-len(mapped) // mmap.PAGESIZE))
        start = ctypes.addressof(ctypes.c_char.from_buffer(mapped))
        assert ctypes.CDLL(None).mincore(ctypes.c_void_p(start), ctypes.c_size_t(len(mapped)), pages) == 0
    return sum(page & 1 for page in pages.raw) * mmap.PAGESIZE


def test_a_cold_row_brings_no_more_of_the_file_into_memory(optcol, convert):
    words = random.Random(1)
    lines = (",".join(f"x{words.getrandbits(96):x}" for _ in range(8)) for _ in range(40_000))
    path = convert("\n".join(["a,b,c,d,e,f,g,h", *lines]), "--codec", "plain")
    with open(path, "rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if resident_bytes(path) != 0:
        pytest.skip("this file system keeps files in memory")
    for row in 3, 200:
        optcol("get", path, row)
    assert resident_bytes(path) < 300_000
