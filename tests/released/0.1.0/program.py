"""Uses every name and argument of the Python package of 0.1.0. Writes into the current folder.

Nothing here depends on compressed sizes, on what "auto" picks, or on wording.
"""

import io
import os
import pickle
import subprocess
import sys
import warnings
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import duckdb
import optcol
import pandas
import polars
import pyarrow as pa
import pyarrow.dataset as ds

ROWS = [{"id": i, "name": f"item {i}" if i % 10 else None} for i in range(100)]
ITEMS = pa.Table.from_pylist(ROWS).replace_schema_metadata({"owner": "me"})
STORAGE = dict(codec="plain", effort="fast", row_group_rows=40, row_group_bytes=2**20, bloom=["name"], threads=1)


def raises(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind:
        return True
    return False


def ids(table):
    return table.column("id").to_pylist()


def names():
    assert set(optcol.__all__) >= {
        *("CorruptError", "CsvResult", "CsvWarning", "Error", "File", "InputError", "NanoDatetime"),
        *("UnsupportedError", "UsageError", "WriteResult", "__version__", "open", "write", "write_csv"),
    }
    assert isinstance(optcol.__version__, str)
    assert Path(optcol.__file__).with_name("py.typed").exists()
    for kind in optcol.UsageError, optcol.InputError, optcol.CorruptError, optcol.UnsupportedError:
        assert issubclass(kind, optcol.Error)
    assert issubclass(optcol.UsageError, ValueError) and issubclass(optcol.InputError, ValueError)
    assert issubclass(optcol.Error, Exception) and issubclass(optcol.CsvWarning, UserWarning)
    assert optcol.WriteResult(1, 2, 3) == optcol.WriteResult(rows=1, columns=2, output_bytes=3)
    assert optcol.CsvResult(1, 2, 3, 4) == optcol.CsvResult(rows=1, columns=2, output_bytes=3, input_bytes=4)
    assert issubclass(optcol.CsvResult, optcol.WriteResult)


def writing():
    result = optcol.write(data=ITEMS, target="items.ocol", storage_options=None, **STORAGE)
    assert (result.rows, result.columns, result.output_bytes) == (100, 2, os.path.getsize("items.ocol"))
    for codec in "auto", "optfsst", "optfsst12", "plain", "zstd", "lz4":
        for effort in "fast", "default", "max":
            optcol.write(ITEMS, Path("t.ocol"), codec=codec, effort=effort, bloom="id")
            assert list(optcol.open("t.ocol")) == ROWS

    sources = [
        ITEMS.to_reader(),
        ds.dataset(ITEMS),
        ds.dataset(ITEMS).scanner(),
        pandas.DataFrame(ROWS),
        polars.DataFrame(ROWS),
        duckdb.from_arrow(ITEMS),
        optcol.open("items.ocol"),
    ]
    for source in sources:
        optcol.write(source, b"t.ocol")
        assert list(optcol.open(b"t.ocol")) == ROWS

    class Sink:
        held = b""

        def write(self, data):
            self.held += data

    sink = Sink()
    optcol.write(ITEMS, sink)
    assert list(optcol.open(io.BytesIO(sink.held))) == ROWS
    with open("t.ocol", "wb") as file:
        optcol.write(ITEMS, file)
    assert Path("t.ocol").read_bytes() == sink.held
    optcol.write(ITEMS, "memory://released/t.ocol", storage_options={})
    assert list(optcol.open("memory://released/t.ocol", storage_options={})) == ROWS

    assert raises(optcol.UsageError, optcol.write, ITEMS, "t.ocol", codec="no such codec")
    assert raises(optcol.InputError, optcol.write, pa.table({"a": pa.array([b"\xff"]).view(pa.string())}), "t.ocol")
    assert raises(TypeError, optcol.write, 5, "t.ocol")


def csv():
    text = b"title\nn;name;price;day\n1;'a;\\'\xe9';1,5;02/03/2024\n2;?;?;?\n3\n"
    Path("in.csv").write_bytes(text)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        result = optcol.write_csv(
            source="in.csv",
            target="t.ocol",
            delimiter=";",
            quote="'",
            escape="\\",
            header=True,
            skip=1,
            encoding="latin1",
            all_text=False,
            type={"n": "uint8"},
            null=["?"],
            decimal=",",
            date_format="%d/%m/%Y",
            **STORAGE,
        )
    assert optcol.CsvWarning in [note.category for note in notes]
    assert result == optcol.CsvResult(3, 4, os.path.getsize("t.ocol"), len(text))
    with optcol.open("t.ocol") as f:
        assert f.types == {"n": "uint8", "name": "string", "price": "float64", "day": "date"}
        assert [list(row.values()) for row in f][:2] == [[1, "a;'é", 1.5, date(2024, 3, 2)], [2, None, None, None]]

    Path("in.csv").write_text('"1\t2\t-\n')
    keywords = dict(delimiter="tab", header=False, all_text=True, null="-")
    optcol.write_csv(Path("in.csv"), Path("t.ocol"), quote="none", **keywords)
    assert list(optcol.open("t.ocol")) == [{"column1": '"1', "column2": "2", "column3": None}]
    assert raises(optcol.InputError, optcol.write_csv, "in.csv", "t.ocol", quote='"', **keywords)
    assert raises(optcol.UsageError, optcol.write_csv, "in.csv", "in.csv")
    assert raises(FileNotFoundError, optcol.write_csv, "absent.csv", "t.ocol")


def reading():
    keywords = dict(memory_map=True, cache_bytes=2**20, threads=2, storage_options=None)
    with open("items.ocol", "rb") as file:
        opened = [
            optcol.open(source="items.ocol", **keywords),
            optcol.File(source=Path("items.ocol"), **keywords),
            optcol.open(file),
            pickle.loads(pickle.dumps(optcol.File("items.ocol"))),
        ]
        for f in opened:
            assert isinstance(f, optcol.File) and "items.ocol" in f.name and list(f) == ROWS

    with optcol.open("items.ocol") as f:
        assert (len(f), f.columns, f.types) == (100, ["id", "name"], {"id": "int64", "name": "string"})
        assert f.row_groups == [range(0, 40), range(40, 80), range(80, 100)]
        assert f.schema.equals(ITEMS.schema, check_metadata=True) and pa.schema(f) == ITEMS.schema
        assert (f[7], f[-1], f.get(10)) == (ROWS[7], ROWS[99], ROWS[10])
        assert f.get(7, ["name"]) == f.get(row=7, columns=["name"]) == {"name": "item 7"}

        assert f.take([9, -1, 9]).to_pylist() == [ROWS[9], ROWS[99], ROWS[9]]
        for taken in f.take(range(2), ["id"]), f.take(rows=pa.array([0, 1]), columns=["id"]):
            assert isinstance(taken, pa.Table) and taken.to_pydict() == {"id": [0, 1]}

        scan = f.scan(columns=["id"], where="id > 37", rows=range(30, 90), limit=3, batch_rows=2)
        assert isinstance(scan, pa.RecordBatchReader)
        batches = [ids(batch) for batch in scan]
        assert sum(batches, []) == [38, 39, 40] and max(map(len, batches)) <= 2
        assert f.scan().read_all() == f.to_arrow() == pa.table(f) == ITEMS
        assert pa.RecordBatchReader.from_stream(f).read_all() == ITEMS
        assert f.__arrow_c_stream__(requested_schema=None) is not None
        assert (f.count(), f.count("name is null"), f.count(where="name like '%7'")) == (100, 10, 10)

        last = {"id": [98, 99]}
        assert f.scan(["id"], "id > 97").read_all().to_pydict() == last
        assert f.to_arrow(["id"], "id > 97").to_pydict() == last
        assert f.to_arrow(columns=["id"], where="id > 97").to_pydict() == last
        assert f.to_pandas(["id"], "id > 97").to_dict("list") == last
        assert f.to_pandas(columns=["id"], where="id > 97", use_threads=False).to_dict("list") == last
        assert isinstance(f.to_pandas(), pandas.DataFrame) and isinstance(f.to_polars(), polars.LazyFrame)
        assert f.to_polars().filter(polars.col("id") > 97).collect().to_dicts() == ROWS[98:]

        assert raises(IndexError, f.get, 100)
        assert raises(optcol.UsageError, f.get, 0, ["nome"]) and raises(optcol.UsageError, f.count, "id >")
        assert not f.closed and isinstance(repr(f), str)
    assert f.closed and raises(optcol.UsageError, f.get, 0)
    assert raises(FileNotFoundError, optcol.open, "absent.ocol")
    assert raises(optcol.CorruptError, optcol.open, io.BytesIO(b"neither more nor less than a line of text"))


def datasets():
    f = optcol.open("items.ocol")
    dataset = f.dataset()
    connection = duckdb.connect()
    connection.register("whole", f)
    connection.register("pushed", dataset)
    assert connection.sql("select count(name) from whole").fetchall() == [(90,)]
    f.close()  # What exists already stays usable.
    assert connection.sql("select name from pushed where id = 42").fetchall() == [("item 42",)]

    late = ds.field("id") > 96
    assert isinstance(dataset, ds.Dataset) and dataset.schema == ITEMS.schema
    assert dataset.to_table(columns=["id"], filter=late).to_pydict() == {"id": [97, 98, 99]}
    assert sum(map(ids, dataset.to_batches(columns=["id"], filter=late, batch_size=2)), []) == [97, 98, 99]
    assert ids(dataset.head(num_rows=1, columns=["id"], filter=late)) == [97]
    assert ids(dataset.take(indices=[2], columns=["id"], filter=late)) == [99]
    assert dataset.count_rows(filter=late) == dataset.filter(expression=late).count_rows() == 3
    assert pickle.loads(pickle.dumps(dataset)).to_table() == ITEMS
    assert isinstance(dataset.scanner(use_threads=True), ds.Scanner)

    scanner = dataset.scanner(columns=["id"], filter=late)
    assert scanner.projected_schema.names == ["id"] and scanner.count_rows() == 3
    assert ids(scanner.to_table()) == ids(scanner.to_reader().read_all()) == [97, 98, 99]
    assert sum(map(ids, scanner.to_batches()), []) == [97, 98, 99]
    assert ids(scanner.head(num_rows=1)) == ids(scanner.take(indices=[0])) == [97]


def types():
    moment = datetime(2024, 2, 29, 13, 5)
    cells = {
        "string": (pa.string(), "é"),
        "binary": (pa.binary(), b"\0\xff"),
        "bool": (pa.bool_(), True),
        **{f"int{n}": (pa.type_for_alias(f"int{n}"), -(2 ** (n - 1))) for n in (8, 16, 32, 64)},
        **{f"uint{n}": (pa.type_for_alias(f"uint{n}"), 2**n - 1) for n in (8, 16, 32, 64)},
        "float32": (pa.float32(), 0.5),
        "float64": (pa.float64(), 0.1),
        "decimal(38,2)": (pa.decimal128(38, 2), Decimal("-12345678901234567890123.50")),
        "date": (pa.date32(), date(1969, 12, 31)),
        "timestamp(s)": (pa.timestamp("s"), moment),
        "timestamp(ms,UTC)": (pa.timestamp("ms", "UTC"), moment.replace(tzinfo=timezone.utc)),
        "timestamp(us,+07:00)": (pa.timestamp("us", "+07:00"), moment.replace(tzinfo=timezone(timedelta(hours=7)))),
    }
    table = pa.table({name: pa.array([value, None], kind) for name, (kind, value) in cells.items()})
    optcol.write(table, "t.ocol")
    with optcol.open("t.ocol") as f:
        assert f.to_arrow() == table and f.types == {name: name for name in cells}
        assert [repr(value) for value in f[0].values()] == [repr(value) for _, value in cells.values()]
        assert f[1] == dict.fromkeys(cells)

    optcol.write(pa.table({"at": pa.array([1001], pa.timestamp("ns"))}), "t.ocol")
    at = optcol.open("t.ocol")[0]["at"]
    assert isinstance(at, optcol.NanoDatetime) and isinstance(at, datetime)
    assert (at.microsecond, at.nanosecond, pickle.loads(pickle.dumps(at)).nanosecond) == (1, 1, 1)

    frame = pandas.DataFrame({"kind": pandas.Categorical(["a", "b"])}, pandas.Index([5, 9], name="key"))
    optcol.write(frame, "t.ocol")
    assert optcol.open("t.ocol").to_pandas().equals(frame)


def command():
    run = subprocess.run([sys.executable, "-m", "optcol", "get", "items.ocol", "7"], capture_output=True)
    assert (run.returncode, run.stdout) == (0, b"id,name\n7,item 7\n")


for part in names, writing, csv, reading, datasets, types, command:
    part()
print("ok" if __debug__ else "the assertions did not run")
