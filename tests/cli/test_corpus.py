"""Real data from ../shared, with Python's csv module as the oracle."""

import json
import random
import runpy
from pathlib import Path

import pytest
from cli_support import SHARED, needs_shared, parse_csv, to_csv

pytestmark = needs_shared

CORPUS = SHARED / "corpus"
CODECS = ["auto", "optfsst", "optfsst12", "phrases", "plain", "zstd", "lz4"]


def each_file(folder):
    return pytest.mark.parametrize("path", sorted((CORPUS / folder).glob("*")), ids=lambda path: path.name)


def check_every_codec(optcol, source, table, *flags):
    """Every cell by scan, and by get in a shuffled order."""
    header, *rows = table
    order = random.Random(1).sample(range(len(rows)), len(rows))
    Path("order").write_text("\n".join(map(str, order)))
    outputs = set()
    for codec in CODECS:
        optcol(
            "write", source, "t.ocol", "--all-text", "--header", "--codec", codec, "--effort", "fast", *flags
        )
        outputs.add((optcol("scan", "t.ocol").out, optcol("get", "t.ocol", "--rows-from", "order").out))
    for scanned, got in outputs:
        assert parse_csv(scanned) == table
        assert parse_csv(got) == [header, *(rows[i] for i in order)]


@each_file("tables")
def test_tables_come_back_cell_for_cell(optcol, path):
    dialect = {"delimiter": "\t", "quoting": 3} if path.suffix == ".tsv" else {}
    table = parse_csv(path.read_bytes().decode("utf-8-sig"), **dialect)
    check_every_codec(optcol, path, [row + [""] * (len(table[0]) - len(row)) for row in table])


@each_file("dbtext")
def test_columns_come_back_cell_for_cell(optcol, path):
    table = [["value"], *([line] for line in path.read_bytes().decode().removesuffix("\n").split("\n"))]
    Path("t.csv").write_text(to_csv(table), newline="")
    check_every_codec(optcol, "t.csv", table, "--delimiter", ",")


@each_file("tables")
def test_tables_need_no_flags_and_survive_an_export(optcol, path):
    optcol("write", path, "a.ocol")
    optcol("write", "-", "b.ocol", "--effort", "fast", input=optcol("scan", "a.ocol").out)
    first, second = (
        optcol("scan", file, "--format", "jsonl").out.split("\n") for file in ["a.ocol", "b.ocol"]
    )
    assert len(first) > 900
    assert first == second


@each_file("csv-spectrum/csvs")
def test_csv_spectrum(optcol, path):
    optcol("write", path, "t.ocol", "--all-text", "--header")
    records = [{name: cell or "" for name, cell in row.items()} for row in optcol.records("scan", "t.ocol")]
    assert records == json.loads((CORPUS / "csv-spectrum/json" / f"{path.stem}.json").read_bytes())


# Run by its path, since an import would leave bytecode in ../shared.
CSV_CASES = runpy.run_path(str(SHARED / "csv_cases.py")) if SHARED.is_dir() else {}
ALL_CASES = CSV_CASES["CASES"] + CSV_CASES["LAYOUT_CASES"] if CSV_CASES else []


@pytest.mark.parametrize("case", ALL_CASES, ids=lambda case: case.name)
def test_cases_that_tripped_other_converters(optcol, case, tmp_path):
    (program,) = optcol.command
    assert CSV_CASES["fault"](program, case, tmp_path) is None
