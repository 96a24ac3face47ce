"""Appended rows take the table's types, and never leave it unreadable."""

import datetime as dt
import os
import uuid
from decimal import Decimal

import fsspec
import optcol
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from fsspec.implementations.memory import MemoryFileSystem
from optcol._io import Remote
from samples import every_type
from test_python_many import appended, ids, ids_of, put, root  # noqa: F401

NOON = dt.datetime(2024, 3, 1, 12)
POINT = pa.struct([("x", pa.float32()), ("tags", pa.list_(pa.int8()))])


@pytest.fixture
def folder(root):  # noqa: F811
    return f"{root}/t"


def column(values, kind=None):
    return pa.table({"c": pa.array(values, kind)})


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (pa.float64(), [2, None, -(2**53)]),
        (pa.float16(), [2]),
        (pa.int8(), [-128.0, None]),
        (pa.uint64(), [2**63 - 1]),
        (pa.int32(), [Decimal("7.00")]),
        (pa.decimal128(5, 2), [999]),
        (pa.decimal128(5, 2), [Decimal("1.500")]),
        (pa.timestamp("ns"), [NOON]),
        (pa.timestamp("s", "Asia/Tokyo"), [NOON.replace(tzinfo=dt.timezone.utc)]),
        (pa.time32("s"), [NOON.time()]),
        (pa.duration("ms"), [dt.timedelta(seconds=-3)]),
        (pa.list_(pa.int64()), [[]]),
        (pa.list_(pa.list_(pa.bool_())), [[[], None], [[None]]]),
        (pa.list_(pa.float32(), 2), [[0.5, 1.0], None]),
        (POINT, [{"x": 1, "tags": [2]}, None]),
    ],
    ids=str,
)
def test_values_that_fit(folder, kind, values):
    file = appended(folder, column([], kind), column(values))
    assert file.schema.field("c").type == kind
    assert [row["c"] for row in file[:]] == values


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (pa.int64(), 1.5),
        (pa.int64(), float("nan")),
        (pa.int64(), "1"),
        (pa.int64(), True),
        (pa.int64(), NOON),
        (pa.int64(), [1]),
        (pa.string(), 1),
        (pa.int8(), 128),
        (pa.uint8(), -1),
        (pa.float64(), 2**53 + 1),
        (pa.float32(), 1e300),
        (pa.decimal128(5, 2), 1000),
        (pa.decimal128(5, 2), Decimal("1.001")),
        (pa.timestamp("s"), NOON.replace(microsecond=1)),
        (pa.timestamp("ns"), NOON.replace(year=9999)),
        (pa.timestamp("us", "UTC"), NOON),
        (pa.list_(pa.int64(), 2), [1]),
        (POINT, {"tags": [300]}),
    ],
    ids=str,
)
def test_values_that_do_not(tmp_path, kind, value):
    appended(tmp_path, column([], kind))
    with pytest.raises(optcol.InputError, match='column "c": a value .* does not fit'):
        appended(tmp_path, column([None, value]))
    assert len(os.listdir(tmp_path)) == 1


def test_nulls_fit_every_type(folder):
    table = every_type().append_column("key", pa.array([uuid.uuid4().bytes] * len(every_type()), pa.uuid()))
    first = appended(folder, table).schema
    file = appended(folder, pa.table({name: [None] for name in table.column_names}))
    assert file.schema.types == first.types
    assert set(file[-1].values()) == {None}


def test_structs_and_maps_are_fitted_within(tmp_path):
    counts = pa.map_(pa.string(), POINT)
    later = pa.array(
        [[("a", {"new": "n", "x": 2})]], pa.map_(pa.string(), pa.struct({"new": pa.string(), "x": pa.int8()}))
    )
    file = appended(tmp_path, column([], counts), column(later))
    assert file[0] == {"c": {"a": {"x": 2.0, "tags": None, "new": "n"}}}


@pytest.mark.parametrize("append", [False, True])
def test_each_batch_of_a_writer_is_fitted(folder, append):
    first = column([[1.5]])
    if append:
        appended(folder, first)
    with optcol.Writer(folder, append=append) as writer:
        for batch in [first][append:] + [column([None]), pl.DataFrame({"c": [[2]]}), column([[]])]:
            writer.write(batch)
    assert optcol.open(folder).to_arrow() == column([[1.5], None, [2.0], []])


def test_text_is_read_in_the_tables_types(folder, tmp_path):
    appended(folder, pa.table({"x": [1.5], "zip": ["a"]}))
    (tmp_path / "in.csv").write_text("x,zip\n2,7\n")
    (tmp_path / "in.jsonl").write_text('{"x": 3, "zip": null}')
    optcol.write_csv(tmp_path / "in.csv", folder, append=True)
    optcol.write_json(tmp_path / "in.jsonl", folder, append=True)
    assert optcol.open(folder).to_arrow().to_pydict() == {"x": [1.5, 2, 3], "zip": ["a", "7", None]}
    with pytest.raises(optcol.InputError, match='"x" has the type int8'):
        optcol.write_csv(tmp_path / "in.csv", folder, append=True, type={"x": "int8"})


def test_what_pandas_says_of_a_converted_column_is_ignored(tmp_path):
    name = 'a "b"'
    frame = pd.DataFrame({name: pd.array([2], "Int64"), "k": [7]})
    file = appended(tmp_path, pa.table({name: [1.5], "k": [0.5]}), frame, frame.set_index("k"))
    assert file.to_pandas().to_dict("list") == {name: [1.5, 2, 2], "k": [0.5, 7, 7]}
    assert optcol.open(file.files[-1]).to_pandas().dtypes.tolist() == ["float64"] * 2


def test_the_row_numbers_of_a_filtered_frame_are_no_column(tmp_path):
    frame = pd.DataFrame({"n": [1, 2, 3, 4]})
    some = frame[frame.n != 2]
    assert appended(tmp_path / "a", frame, some).columns == ["n"]
    optcol.write([frame, some], tmp_path / "b.ocol")
    assert optcol.open(tmp_path / "b.ocol").to_pandas().n.tolist() == [1, 2, 3, 4, 1, 3, 4]
    put(tmp_path, "c/whole.ocol", some)
    assert appended(tmp_path / "c", frame).to_pandas().index.tolist() == [0, 2, 3, 0, 1, 2, 3]
    with pytest.raises(optcol.InputError, match='adds "__index_level_0__"'):
        optcol.write([frame, frame.set_axis(list("abcd"))], tmp_path / "d.ocol")
    with pytest.raises(optcol.InputError, match='lacks "m"'):
        optcol.write([frame.assign(m=1), frame], tmp_path / "d.ocol")


def test_a_partition_agrees_with_its_siblings(folder):
    put(folder, "other/p.ocol", column(["of another table"]))
    appended(f"{folder}/y=1/d=1", column([1.5]))
    assert appended(f"{folder}/y=2/d=1/", column([2])).types == {"c": "float64"}
    for rows, name in (column(["x"]), "c"), (pa.table({"d": [1]}), "d"), (pa.table({"y": [3]}), "y"):
        with pytest.raises(optcol.InputError, match=f'column "{name}"'):
            appended(f"{folder}/y=3/d=1", rows)
    filesystem, path = fsspec.core.url_to_fs(folder)
    assert len(filesystem.ls(path)) == 3
    assert len(optcol.open(f"{folder}/y=*")) == 2


def test_siblings_that_are_no_table_do_not_count(folder):
    put(folder, "run=1/p.ocol", column([1]))
    put(folder, "run=2/p.ocol", column(["x"]))
    assert len(appended(f"{folder}/run=2", column(["y"]))) == 2


def test_a_failure_leaves_no_folder(tmp_path):
    with pytest.raises(KeyError), optcol.Writer(tmp_path / "a/b", append=True) as writer:
        writer.write(ids(1))
        raise KeyError
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("rival", [None, "comes first", "is itself"])
@pytest.mark.parametrize("module", ["gcsfs.core", "adlfs.spec"])
def test_other_stores_create_only(tmp_path, module, rival):
    """Both clients take the mode "xb" and `metadata`, and give that back in `info`."""
    marks, rivals = {}, [rival]

    class Client(MemoryFileSystem):
        __module__, cachable = module, False

        def info(self, path, **options):
            return {**super().info(path), "metadata": marks.get(path)}

        def open(self, path, mode="rb", metadata=None, **options):
            if mode == "rb":
                return super().open(path, mode, **options)
            assert mode == "xb"
            trouble = rivals and rivals.pop()
            if trouble == "comes first":
                optcol.write(ids(0), f"memory:/{path}")
                raise RuntimeError("Failed to upload block")
            marks[path], file = metadata, super().open(path, "wb")
            if trouble:
                file.close = lambda: 1 / 0  # The reply is lost.
            return file

    optcol.write(ids(1), Remote(Client(), str(tmp_path)), append=True)
    assert ids_of(optcol.open(f"memory:/{tmp_path}")) == ([0, 1] if rival == "comes first" else [1])
