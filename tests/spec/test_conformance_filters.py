"""Filters are right on parses, dictionaries, bounds and Bloom filters that our writer never makes."""

import json
import math
import operator
import random
import re

import pytest
import reference_reader
from random_files import random_file
from spec_support import INVALID, MANIFEST, SUITE, kernels, optcol

ORDERS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}
SEARCHES = {"contains": operator.contains, "starts with": bytes.startswith, "ends with": bytes.endswith}
UNUSUAL = re.compile(
    "valid/(optfsst|phrases|shared|dictionary|bounds|bloom|lengths|unused|zstd|lz4|row_groups)"
)


def key(value, type_name):
    """Orders a column's JSON values as filters do."""
    if type_name in (b"string", b"binary"):
        return value.encode() if type_name == b"string" else bytes.fromhex(value[2:])
    if type_name in (b"float32", b"float64"):
        return (1, 0) if math.isnan(float(value)) else (0, float(value))
    return value


def literal(value):
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else json.dumps(value)


def questions(rng, value, type_name):
    """Comparisons with the value, and searches for parts of it."""
    for word in ("=", rng.choice(["!=", "<", ">="])):
        yield word, ORDERS[word], value
    if type_name in (b"string", b"binary"):
        mark, units = ("", [*value]) if type_name == b"string" else ("\\x", re.findall("..", value[2:]))
        start, end = sorted(rng.choices(range(len(units) + 1), k=2))
        for word, part in zip(
            SEARCHES, (units[start : end + 1], units[: end + 1], units[start:]), strict=True
        ):
            yield word, SEARCHES[word], mark + "".join(part)


def check_filters(path, rows, values_per_column):
    rng = random.Random(1)
    with open(path, "rb") as source:
        columns = reference_reader.open_table(reference_reader.File(source)).columns
    for column in columns:
        cells = [row[column.name] for row in rows if row[column.name] is not None]
        values = list({repr(cell): cell for cell in cells}.values())
        for value in rng.sample(values, min(len(values), values_per_column)):
            for word, holds, operand in questions(rng, value, column.type):
                where, env = (
                    f'"{column.name}" {word} {literal(operand)}',
                    {"OPTCOL_KERNEL": rng.choice(kernels())},
                )
                found = optcol.records("scan", path, "--columns", column.name, "--where", where, env=env)
                wanted = [x for x in cells if holds(key(x, column.type), key(operand, column.type))]
                assert [row[column.name] for row in found] == wanted, (where, env)


@pytest.mark.parametrize("entry", [e for e in MANIFEST if UNUSUAL.match(e["file"])], ids=lambda e: e["file"])
def test_filters_on_a_valid_file(entry):
    runs = (item if isinstance(item, list) else [1, item] for item in entry["rows"])
    check_filters(SUITE / entry["file"], [row for count, row in runs for _ in range(count)], 8)


@pytest.mark.parametrize("seed", range(4))
def test_filters_on_long_pages(tmp_path, seed):
    file = random_file(seed)
    (tmp_path / "t.ocol").write_bytes(file.to_bytes())
    check_filters(tmp_path / "t.ocol", [json.loads(row) for row in file.rows()], 1)


@pytest.mark.parametrize("where", ["a is null", "a is not null", "a > 1000000", "a != 1000000"])
def test_a_filter_trusts_nothing_about_a_chunk_with_a_required_section(where):
    file = SUITE / "invalid/required_chunk_section.ocol"
    assert "not supported" in optcol("scan", file, "--count", "--where", where, status=1).err


def test_a_filter_checks_the_bounds_and_bloom_filter_that_it_uses():
    cases = [case for case in INVALID if case.rules[0] in ("K1", "K2", "K4") or "bloom_block" in case.file]
    cases = [case for case in cases if "/leaf_" not in case.file]  # Those are within lists.
    assert cases
    for case in cases:
        where = "a = 'abc'" if "abc" in case.rows[0] else "a = 7"
        assert "corrupt" in optcol("scan", SUITE / case.file, "--where", where, status=1).err, case.file
