"""Uses every name and argument that the Python package of 0.2.0 adds to 0.1.0. Writes into the current folder.

Nothing here depends on compressed sizes, on what "auto" picks, or on wording.
"""

import pickle
import subprocess
import sys
import uuid
import warnings
from collections.abc import Mapping
from datetime import time, timedelta
from pathlib import Path

import optcol
import pandas
import pyarrow as pa
import pyarrow.parquet

ROWS = [{"user": {"id": i % 50, "name": f"user {i}"}, "tokens": list(range(i, i + i % 3))} for i in range(100)]
USERS = pa.Table.from_pylist(ROWS)
STORAGE = dict(codec="phrases", effort="fast", row_group_rows=40, row_group_bytes=2**20, threads=1)
STORAGE |= dict(bloom=["tokens"], index=["user.id"], append=False, storage_options=None)


def raises(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind:
        return True
    return False


def names():
    assert set(optcol.__all__) >= {"Lookup", "NanoTime", "NanoTimedelta", "Writer", "write_json"}
    assert issubclass(optcol.NanoTime, time) and issubclass(optcol.NanoTimedelta, timedelta)


def writing():
    assert optcol.write(iter(USERS.to_batches(30)), "users.ocol", **STORAGE).rows == 100
    with optcol.Writer(target="t.ocol", **STORAGE) as writer:
        writer.write(data=USERS)
        writer.write(USERS.to_batches()[0])
        assert writer.result is None
    assert isinstance(writer.result, optcol.WriteResult) and writer.result.rows == 200
    assert writer.close() == writer.result and raises(optcol.UsageError, writer.write, USERS)


def reading():
    f = optcol.open("users.ocol")
    assert f.types == {"user": "struct(id:int64,name:string)", "tokens": "list(int64)"}
    assert f[5] == ROWS[5] and f[10:20] == ROWS[10:20] and f[::-40] == ROWS[::-40]
    assert f[[3, 1]] == f.__getitems__([3, 1]) == [ROWS[3], ROWS[1]]
    assert f.take([7], ["user.name"]).to_pylist() == [{"user.name": "user 7"}]
    assert f.count("tokens contains 8 and user.id > 7") == 1
    assert f.to_arrow().equals(USERS) and f.to_polars().collect().to_dicts() == ROWS


def keys():
    f = optcol.open("users.ocol")
    users = f.by(column="user.id")
    assert isinstance(users, optcol.Lookup) and isinstance(users, Mapping)
    assert users[7] == users.get(7) == ROWS[7] and raises(KeyError, users.__getitem__, 50)
    assert 7 in users and "7" not in users and users.get(50) is None and users.get(50, 0) == 0
    assert users.rows(7) == [7, 57] and users.rows(50) == []
    assert users.take(keys=[2, 50], columns=["tokens"]).to_pydict() == {"tokens": [[2, 3], None]}
    assert len(users) == 50 and sorted(users) == sorted(users.keys()) == list(range(50))
    assert dict(users.items()) == dict(enumerate(ROWS[:50])) and len(list(users.values())) == 50
    assert pickle.loads(pickle.dumps(f.by("user.name", columns=["tokens"])))["user 1"] == {"tokens": [1]}


def many_files():
    for day in 1, 2:
        optcol.write(USERS, f"log/day={day}", append=True)
    f = optcol.open("log")
    assert len(f) == 200 and f[100] == ROWS[0] | {"day": 2}
    assert [Path(name).parent.name for name in f.files] == ["day=1", "day=2"]
    assert len(optcol.open(["users.ocol", Path("t.ocol")])) == 300 and len(optcol.open("log/*/*.ocol")) == 200
    optcol.write(USERS, "memory://log", append=True)
    assert optcol.open("memory://log")[:] == ROWS


def text():
    warnings.simplefilter("ignore", optcol.CsvWarning)
    Path("in.csv").write_text("a||b\nm||kg\n; remark\n1||2\n3||4||5\n\nend\n")
    layout = dict(delimiter="||", comment=";", skip_footer=1, header_rows=2, names=["x", "y"], bad_rows="bad.csv")
    optcol.write_csv("in.csv", "rows", append=True, index=["x"], **layout)
    assert optcol.open("rows")[:] == [{"x": 1, "y": 2}] and Path("bad.csv").read_text() == "3||4||5\n"

    Path("a.csv").write_text("a   b\n10  2\n")
    Path("b.csv").write_text("b   c\n3   é\n", encoding="latin-1")
    optcol.write_csv(["a.csv", "b.csv"], "memory://t.ocol", delimiter="whitespace", encoding="latin_1")
    assert optcol.open("memory://t.ocol")[:] == [{"a": 10, "b": 2, "c": None}, {"a": None, "b": 3, "c": "é"}]

    Path("in.jsonl").write_text('{"user": {"id": 1}, "tokens": [2]}\n')
    stated = {"user.id": "uint8", "tokens[]": "int16"}
    result = optcol.write_json(source="in.jsonl", target="t.ocol", encoding="utf-8", type=stated, **STORAGE)
    assert isinstance(result, optcol.CsvResult) and result.rows == 1
    assert optcol.open("t.ocol").types == {"user": "struct(id:uint8)", "tokens": "list(int16)"}


def types():
    table = pa.table({
        "half": pa.array([0.5], pa.float32()).cast(pa.float16()),
        "time": pa.array([1001], pa.time64("ns")),
        "span": pa.array([1001], pa.duration("ns")),
        "pair": pa.array([[1, 2]], pa.list_(pa.int8(), 2)),
        "map": pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int64())),
        "uuid": pa.array([bytes(16)], pa.uuid()),
    })
    optcol.write(table, "t.ocol")
    f = optcol.open("t.ocol")
    row = f[0]
    assert f.to_arrow().equals(table)
    assert (row["half"], row["pair"], row["map"], row["uuid"]) == (0.5, [1, 2], {"a": 1}, uuid.UUID(int=0))
    assert isinstance(row["time"], optcol.NanoTime) and (row["time"].microsecond, row["time"].nanosecond) == (1, 1)
    assert isinstance(row["span"], optcol.NanoTimedelta) and row["span"].nanosecond == 1

    frame = pandas.DataFrame({"size": pandas.Categorical(["s", "l"], ["s", "m", "l"], ordered=True)})
    optcol.write(frame, "t.ocol")
    assert optcol.open("t.ocol").to_pandas().equals(frame)


def command():
    pyarrow.parquet.write_table(USERS, "t.parquet")
    subprocess.run([sys.executable, "-m", "optcol", "write", "t.parquet", "t.ocol"], capture_output=True, check=True)
    assert optcol.open("t.ocol")[:] == ROWS


for part in names, writing, reading, keys, many_files, text, types, command:
    part()
print("ok" if __debug__ else "the assertions did not run")
