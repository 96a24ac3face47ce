"""How values are spelled, against Python, and that an export reads back."""

import json
import math
import random
import re
import struct

import pytest
from cli_support import ROOT, parse_csv, to_csv


@pytest.fixture(scope="module")
def float_json():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "spec/text.md").read_text(), re.DOTALL)[1], names)
    return names["float_json"]


def jsonl_values(optcol, file):
    return [line[5:-1] for line in optcol("scan", file, "--format", "jsonl").out.split("\n")[:-1]]


@pytest.mark.parametrize(("name", "code", "fraction_bits"), [("float32", "f", 23), ("float64", "d", 52)])
def test_floats_follow_the_manual(optcol, convert, float_json, name, code, fraction_bits):
    pick = random.Random(1)
    size = struct.calcsize(code)
    powers = range(0, 1 << (8 * size - 1), 1 << fraction_bits)
    patterns = [*powers, *(bits + 1 for bits in powers), *(bits - 1 for bits in powers[1:])]
    # The one float32 whose shortest digits change when they are read through a double.
    patterns += [0x15AE43FD, 0x15AE43FE, *(pick.getrandbits(8 * size) for _ in range(2000))]
    values = [struct.unpack(f"<{code}", bits.to_bytes(size, "little"))[0] for bits in patterns]
    for _ in range(2000):
        short = pick.randrange(10 ** pick.randint(1, 16)) / 10 ** pick.randrange(8)
        values += struct.unpack(code, struct.pack(code, short))
    values += [-0.0, -math.inf]
    file = convert("v\n" + "".join(f"{value!r}\n" for value in values), "--type", f"v={name}")
    assert jsonl_values(optcol, file) == [float_json(value, name == "float32") for value in values]


def test_fixed_decimals_follow_the_manual(optcol, convert, float_json):
    cells = ["7.5000000", "-0.0000010", "123.4500000", "0.0000000", "12345678.1234560"]
    assert jsonl_values(optcol, convert("\n".join(["v", *cells]))) == cells
    assert [float_json(float(cell), decimals=7) for cell in cells] == cells


def test_strings_are_escaped_as_python_does(optcol, convert):
    cells = [f"a{chr(code)}z" for code in [*range(0x100), 0x2028, 0xFEFF, 0x1F600]]
    file = convert(to_csv([["v"], *zip(cells)], quoting=1), "--all-text", "--header")
    assert jsonl_values(optcol, file) == [json.dumps(cell, ensure_ascii=False) for cell in cells]
    assert parse_csv(optcol("scan", file).out) == [["v"], *([cell] for cell in cells)]


LOOKALIKES = [
    ["1", "2", "-3"], ["1.50", "2.25"], ["1e5", "NaN"], [" 7", "8 "], ["true", "FALSE"], ["NA", "5"],
    ["NULL"], ["2019-07-25"], ["25/07/2019"], ["2019-07-25T10:00:00Z"], ["a,b"], ["", "4"],
    [""], [" "], ["0042", "7"], ["a;b", "c;d"], ["a|b", "c|d"], ["a\tb", "c\td"], ['"', '""', 'a"b'],
    ["\r", "\n", "a\r\nb"], ["\\x00"], ["'a'"], ["oak", "elm"], ["oak", "12"], ["\ufeff"], ["#"],
]  # fmt: skip
NAMES = ["2019", "a;b", "a|b", " x ", "true", "1.5", 'q"', "é", "a\nb", "\ufeffz", "NA"]
TYPED = {
    "int64": ["0", "-9223372036854775808", "12"],
    "float64": ["1.0", "-0.0", "1e+300", "0.30000000000000004", "1.234", "5e-324", "NaN", "-Infinity"],
    "bool": ["true", "false"],
    "date": ["2024-02-29", "0001-01-01", "-0001-12-31", "+10000-01-01"],
    "timestamp(ms,+07:00)": ["2024-02-29T00:00:00.000+07:00", "1969-12-31T23:59:59.999+07:00"],
    "timestamp(ns)": ["2024-02-29T13:05:00.000000001"],
    "timestamp(s,UTC)": ["2024-02-29T13:05:00Z"],
    "binary": ["\\x", "\\x00ff"],
}


@pytest.mark.parametrize("format", ["csv", "tsv"])
def test_an_export_reads_back_with_the_same_values_and_nulls(optcol, convert, format):
    pick = random.Random(format)
    kinds = [("string", cells) for cells in LOOKALIKES] + list(TYPED.items())
    changed = []
    for _ in range(200):
        # With no plain name at all, an export can look like a file that quotes everything and has no header.
        names = ["name", *pick.sample(NAMES, pick.choice([0, 0, 1, 3]))]
        columns = {name: pick.choice(kinds) for name in pick.sample(names, len(names))}
        rows = [
            [pick.choice([*cells, None]) for _, cells in columns.values()] for _ in range(pick.randint(1, 6))
        ]
        lines = [
            ",".join("" if cell is None else '"' + cell.replace('"', '""') + '"' for cell in row) + "\n"
            for row in [list(columns), *rows]
        ]
        types = [f"--type={name}={kind}" for name, (kind, _) in columns.items()]
        file = convert("".join(lines), "--header", "--delimiter", ",", "--skip", 0, *types)
        export = optcol("scan", file, "--format", format).out
        optcol("write", "-", "again.ocol", input=export)
        if optcol.records("scan", "again.ocol") != optcol.records("scan", file):
            changed.append(export)
    assert not changed, "\n".join(map(repr, sorted(changed, key=len)))
