"""How the .ocol files here were made, by the program and the package of 0.2.0. It is not run again.

The expected rows, in the .jsonl files, come from the cells below and not from a reader.
"""

import json
import random
import subprocess
import sys
import uuid
from pathlib import Path

import optcol
import pyarrow as pa

PROGRAM = sys.argv[1]
pick = random.Random(2)
manifest = {}


def text(value):
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def write(name, columns, bloom=(), index=(), **options):
    """`columns` maps a name to a type's name, an array, and its cells as JSON has them."""
    rows = zip(*(cells for _, _, cells in columns.values()), strict=True)
    Path(f"{name}.jsonl").write_text("".join(text(dict(zip(columns, row))) + "\n" for row in rows))
    table = pa.table({key: array for key, (_, array, _) in columns.items()})
    optcol.write(table, f"{name}.ocol", bloom=bloom, index=index, **options)
    report = json.loads(subprocess.check_output([PROGRAM, "inspect", f"{name}.ocol", "--json"]))
    manifest[f"{name}.ocol"] = {
        "rows": f"{name}.jsonl",
        "row_groups": report["row_groups"],
        "types": {key: kind for key, (kind, _, _) in columns.items()},
        "encodings": {column["name"]: column["encodings"] for column in report["columns"]},
        "bloom": bloom,
        "index": index,
        "metadata": {},
    }


def plain(kind, arrow, cells):
    return kind, pa.array(cells, arrow), cells


ids = [uuid.UUID(int=pick.getrandbits(128)) for _ in range(2)]
write("types", {
    "half": ("float16", pa.array([0.5, None, -65504.0], pa.float32()).cast(pa.float16()), [0.5, None, -65504.0]),
    "clock": ("time(s)", pa.array([0, 86399, None], pa.time32("s")), ["00:00:00", "23:59:59", None]),
    "fine": ("time(ns)", pa.array([None, 1, 10**9], pa.time64("ns")), [None, "00:00:00.000000001", "00:00:01.000000000"]),
    "span": ("duration(ms)", pa.array([-250, None, 90000], pa.duration("ms")), ["-PT0.250S", None, "PT90.000S"]),
    "uuid": ("binary", pa.array([None, *(each.bytes for each in ids)], pa.uuid()), [None, *map(str, ids)]),
    "json": ("string", pa.array(['{"a": [1]}', "2", None], pa.json_()), [{"a": [1]}, 2, None]),
    "size": plain("string", pa.dictionary(pa.int8(), pa.string(), ordered=True), ["small", None, "large"]),
})

# Lists with and without pages of their own, and nulls at each level. The last row group is all null.
words = ["".join(pick.choices("etaoinshrdlué東", k=pick.randint(2, 9))) for _ in range(40)]
rows = range(150)


def often(make):
    return [make(i) if i < 140 and pick.randrange(9) else None for i in rows]


def some(make):
    return [make() if pick.randrange(7) else None for _ in range(pick.randrange(4))]


turn = pa.struct({"role": pa.string(), "tokens": pa.list_(pa.int32())})
maps = often(lambda _: {word: pick.randrange(99) for word in pick.sample(words, pick.randrange(3))})
pairs = often(lambda i: [[i, "x"], [-i - 1, None]])
write("nested", {
    "tags": plain("list(string)", pa.list_(pa.string()), often(lambda _: some(lambda: pick.choice(words)))),
    "regular": plain("list(int8)", pa.list_(pa.int8()), [[i % 7, i % 5] for i in rows]),
    "point": plain("fixed_list(float32,2)", pa.list_(pa.float32(), 2), often(lambda i: [i / 4, None if i % 5 else 1.5])),
    "user": plain("struct(id:int64,on:bool)", pa.struct({"id": pa.int64(), "on": pa.bool_()}),
                  often(lambda i: {"id": i, "on": pick.choice([True, False, None])})),
    "chat": plain("list(struct(role:string,tokens:list(int32)))", pa.list_(turn),
                  often(lambda _: some(lambda: {"role": pick.choice(words[:2]), "tokens": some(lambda: pick.randrange(50000))}))),
    "counts": plain("map(string,int64)", pa.map_(pa.string(), pa.int64()), maps),
    "pairs": ("map(int32,string)", pa.array([row and [*map(tuple, row)] for row in pairs], pa.map_(pa.int32(), pa.string())), pairs),
}, row_group_rows=70)

# Sentences that repeat in parts, so that pages have repeats as well as symbols.
clauses = [" ".join(pick.choices(words, k=pick.randint(3, 12))) for _ in range(60)]
prose = [", ".join(pick.choices(clauses, k=pick.randrange(4))) if i % 13 else None for i in range(500)]
write("phrases", {"a": plain("string", pa.string(), prose)}, codec="phrases", row_group_rows=400)

# Indexes of several blocks, one with a key whose rows fill more than a block, and sorted chunks.
rows = range(2200)
write("keys", {
    "name": plain("string", pa.string(), [f"{pick.getrandbits(20):x}" if i % 50 else None for i in rows]),
    "often": plain("int32", pa.int32(), [i if i % 20 == 3 else 0 for i in rows]),
    "up": plain("int64", pa.int64(), [None if i < 5 else i // 2 for i in rows]),
    "down": plain("string", pa.string(), [f"{9999 - i}" for i in rows]),
}, index=["name", "often"], row_group_rows=1100)
manifest["keys.ocol"]["sorted"] = ["up", "down"]

entries = (f" {text(name)}: {text(entry)}" for name, entry in manifest.items())
Path("manifest.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
