"""How the .ocol files here were made, by the program and the package of 0.1.0. It is not run again.

The expected rows, in the .jsonl files, come from the cells below and not from a reader. The .table and .codes
files are what SymbolTable::save and SymbolTable::encode gave.
"""

import json
import random
import subprocess
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import optcol
import pyarrow as pa

PROGRAM = sys.argv[1]
pick = random.Random(1)
manifest = {}


def text(value):
    return json.dumps(value, ensure_ascii=False)


def csv_cell(cell):
    if cell.startswith('"'):
        return '"' + json.loads(cell).replace('"', '""') + '"'
    return "" if cell == "null" else cell


def record(name, table, types, bloom=(), metadata=None):
    report = json.loads(subprocess.check_output([PROGRAM, "inspect", name, "--json"]))
    manifest[name] = {
        "rows": f"{table}.jsonl",
        "row_groups": report["row_groups"],
        "types": types,
        "encodings": {column["name"]: column["encodings"] for column in report["columns"]},
        "bloom": bloom,
        "metadata": metadata or {},
    }


def write(name, table, columns, *options, bloom=()):
    """`columns` maps a name to a type and its cells, which are spelled as in jsonl."""
    types = {key: kind for key, (kind, _) in columns.items()}
    rows = list(zip(*(cells for _, cells in columns.values()), strict=True))
    lines = ("{" + ",".join(f"{text(key)}:{cell}" for key, cell in zip(columns, row)) + "}\n" for row in rows)
    Path(f"{table}.jsonl").write_text("".join(lines))
    csv = "".join(",".join(row) + "\n" for row in [columns, *(map(csv_cell, row) for row in rows)])
    options += tuple(f"--type={key}={kind}" for key, kind in types.items()) + tuple(f"--bloom={key}" for key in bloom)
    subprocess.run([PROGRAM, "write", "-", name, "--header", *options], input=csv.encode(), check=True)
    record(name, table, types, bloom)


def integers(bits, signed):
    low, high = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)
    return [str(n) for n in [low, high, 0, 1, *(pick.randint(low, high) for _ in range(4))]]


def moments(digits, zone):
    times = [datetime(1970, 1, 1) + timedelta(seconds=pick.randint(-(2**32), 2**32)) for _ in range(8)]
    return [text(at.isoformat() + f".{pick.randrange(10**9):09}"[: digits and digits + 1] + zone) for at in times]


# Every type, with its extremes and a Bloom filter. The last row group is all null.
cells = {
    "string": map(text, ["", "naïve", 'a,"b"', "two\nlines", "東京 🌲", "NULL", "\\", "z" * 300]),
    "binary": [text("\\x" + pick.randbytes(size).hex()) for size in (0, 1, 2, 3, 8, 9, 17, 40)],
    "bool": "true false false true true true false true".split(),
    **{f"int{bits}": integers(bits, True) for bits in (8, 16, 32, 64)},
    **{f"uint{bits}": integers(bits, False) for bits in (8, 16, 32, 64)},
    "float32": '0.1 -0.0 3.4028235e+38 1e-45 "NaN" "Infinity" "-Infinity" 2.5'.split(),
    "float64": '0.1 -0.0 1.7976931348623157e+308 5e-324 "NaN" "Infinity" "-Infinity" 1e-05'.split(),
    "decimal(9,2)": "-9999999.99 9999999.99 0.00 -0.50 1.25 19.99 100.00 0.01".split(),
    "decimal(38,0)": ["9" * 38, "-" + "9" * 38, "0", *(str(pick.getrandbits(120)) for _ in range(5))],
    "date": [text(str(date.fromordinal(day))) for day in (1, 719162, 719163, 738945, 3652059, 5, 700000, 730000)],
    "timestamp(s)": moments(0, ""),
    "timestamp(ms,UTC)": moments(3, "Z"),
    "timestamp(us,+07:00)": moments(6, "+07:00"),
    "timestamp(ns,Asia/Tokyo)": moments(9, "Z"),
}
types = {}
for kind, values in cells.items():
    values = list(values)
    values.insert(len(types) % 9, "null")
    types[f"c{len(types)}"] = (kind, values + ["null"] * 3)
write("types.ocol", "types", types, "--row-group-rows=5", bloom=list(types))
write("no_rows.ocol", "no_rows", {"a": ("string", []), "b": ("int64", [])})

# Every codec, with several pages in a chunk.
words = ["".join(pick.choices("etaoinshrdlué東", k=pick.randint(2, 9))) for _ in range(150)]
prose = [text(" ".join(pick.choices(words, k=pick.randrange(16))) if i % 13 else None) for i in range(450)]
for codec in "optfsst", "optfsst12", "plain", "zstd", "lz4":
    write(f"{codec}.ocol", "prose", {"a": ("string", prose)}, f"--codec={codec}", "--row-group-rows=400", bloom=["a"])

# What leads `auto` to the other encodings, and to each kind of integer block.
rows = range(600)
folders = [pick.randbytes(9).hex() for _ in range(30)]
large = [pick.getrandbits(60) for _ in range(9)]
shapes = {
    "path": ("string", [text(f"/{folders[i // 20]}/{pick.randrange(999)}.txt") for i in rows]),
    "kind": ("string", [text(pick.choice([*words[:6], None])) for _ in rows]),
    "cost": ("float64", [repr(pick.randrange(9999) / 100 if i % 97 else pick.random()) for i in rows]),
    "fixed": ("float64", [f"{pick.randrange(999) / 10:.2f}" for _ in rows]),
    "small": ("float32", [repr(pick.randrange(99) / 10) for _ in rows]),
    "few": ("int64", [str(pick.choice(large)) for _ in rows]),
    "line": ("int64", [str(i * 1001 // 3 + pick.randrange(2)) for i in rows]),
    "step": ("int32", [str(3600 * pick.randrange(500)) for _ in rows]),
    "runs": ("int32", [str(large[i // 70] % 9973) for i in rows]),
    "frames": ("int32", [str(large[i // 32 % 9] % 99991 + pick.randrange(8)) for i in rows]),
    "split": ("int64", [str(pick.getrandbits(3 if i % 41 else 50)) for i in rows]),
    "rare": ("bool", ["null" if i % 50 else "true" for i in rows]),
}
write("auto.ocol", "auto", shapes, "--row-group-rows=512", bloom=["path", "few"])

# The command line cannot write a table's metadata.
table = pa.table({"a": [1, None]}).replace_schema_metadata({"owner": "é", "bytes": b"\0\xff"})
optcol.write(table, "metadata.ocol")
Path("metadata.jsonl").write_text('{"a":1}\n{"a":null}\n')
record("metadata.ocol", "metadata", {"a": "int64"}, metadata={"owner": "é", "bytes": "\\x00ff"})

entries = (f" {text(name)}: {text(entry)}" for name, entry in manifest.items())
Path("manifest.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
