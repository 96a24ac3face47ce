"""Tables and helpers that the Python tests share."""

import io
import math
import random
import re
from decimal import Decimal
from pathlib import Path

import optcol
import pyarrow as pa

ROOT = Path(__file__).resolve().parents[2]
INTEGERS = [pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()]
TEXTS = [
    "",
    "a",
    "ab",
    "b",
    "it's",
    "100%",
    "a_c",
    "a.c",
    "back\\slash",
    "ünï 字",
    "x' or '1'='1",
    "long " * 40,
]


def extremes(kind):
    count = 2**kind.bit_width
    least = -count // 2 if pa.types.is_signed_integer(kind) else 0
    return [least, 0, 1, 2, 100, least + count - 1]


FLOATS = [-math.inf, -1.5, -0.0, 0.0, 0.1, 2.0, 16777216.0, math.inf, math.nan]
POOLS = {
    "string": (pa.string(), TEXTS),
    "binary": (pa.binary(), [b"", b"\0", b"a", b"\xff\xfe"]),
    "bool": (pa.bool_(), [False, True]),
    **{str(kind): (kind, extremes(kind)) for kind in INTEGERS},
    "float32": (pa.float32(), FLOATS),
    "float64": (pa.float64(), FLOATS),
    "price": (pa.decimal128(5, 2), [Decimal(text) for text in ("-999.99", "0", "1", "1.01", "999.99")]),
    "wide": (pa.decimal128(38, 0), [Decimal(1 - 10**38), Decimal(1), Decimal(10**38 - 1)]),
    "date": (pa.date32(), [-719162, -1, 0, 19000, 2932896]),
    "seconds": (pa.timestamp("s"), [-1, 0, 1, 1_700_000_000]),
    "millis": (pa.timestamp("ms", "Asia/Tokyo"), [-1, 0, 1, 2, 1_700_000_000_123]),
    "micros": (pa.timestamp("us", "UTC"), [-1, 0, 1500, 1_700_000_000_123_456]),
    "nanos": (pa.timestamp("ns"), [-1000, 0, 1000, 1_700_000_000_123_456_000]),
}


def every_type(rows=600, nulls=True):
    """Few distinct values, extremes among them. The first rows are in runs, so statistics can skip some."""
    draw, columns = random.Random(1), {"id": pa.array(range(rows), pa.int64())}
    for name, (kind, pool) in POOLS.items():
        pool = [*pool, None] if nulls else pool
        values = [pool[row // 25 % len(pool)] if row < 300 else draw.choice(pool) for row in range(rows)]
        columns[name] = pa.array(values, kind)
    return pa.table(columns)


def in_structs(table):
    """The columns as the fields of "s.t". Some rows are null at each level."""
    rows = range(len(table))
    inner = pa.StructArray.from_arrays(
        [column.chunk(0) for column in table.columns],
        table.column_names,
        mask=pa.array(row % 17 == 0 for row in rows),
    )
    outer = pa.StructArray.from_arrays([inner], ["t"], mask=pa.array(row // 25 == 3 for row in rows))
    return pa.table({"id": table["id"], "s": outer})


def log_table(rows):
    draw = random.Random(2)
    return pa.table(
        {
            "id": pa.array(range(rows), pa.int64()),
            "key": [f"key-{row:07}" for row in range(rows)],
            "text": [draw.randbytes(40).hex() for _ in range(rows)],
        }
    )


def stored(data, **options):
    out = io.BytesIO()
    result = optcol.write(data, out, **options)
    file = optcol.open(out)
    assert result == optcol.WriteResult(len(file), len(file.columns), len(out.getvalue()))
    return file


def assert_same(got, expected):
    """Floats are compared by their bits, so that NaN equals itself and -0.0 differs from 0.0."""
    got.validate(full=True)
    assert got.schema == expected.schema
    for name in expected.column_names:
        first, second = got[name].combine_chunks(), expected[name].combine_chunks()
        if pa.types.is_floating(first.type):
            bits = pa.int32() if first.type == pa.float32() else pa.int64()
            first, second = first.view(bits), second.view(bits)
        assert first.equals(second), name


class CountingFile(io.BytesIO):
    bytes_read = 0

    def read(self, size=-1):
        data = super().read(size)
        self.bytes_read += len(data)
        return data


def readme_sections():
    parts = re.split(r"(?m)^(?=## )", (ROOT / "README.md").read_text())
    return [(part.partition("\n")[0], part) for part in parts]


def run_examples(text, namespace, capsys):
    """Runs Markdown's Python blocks. A comment after a print is what it must print."""
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, namespace)
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", block), block
