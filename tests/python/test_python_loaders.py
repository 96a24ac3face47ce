"""Many rows as dicts, and batches one by one."""

import io
import subprocess
import sys

import numpy as np
import optcol
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from http_server import Server


def test_many_rows_are_the_single_ones(typed_path):
    file = optcol.open(typed_path)
    rows = list(range(len(file)))
    for key in slice(None), slice(10, 20), slice(None, -9, -3), slice(5, 5), slice(3, 10**30):
        assert repr(file[key]) == repr([file[row] for row in rows[key]])
    expected = repr([file[3], file[-1], file[3]])
    for key in [3, -1, 3], np.array([3, -1, 3]), np.array([3, 0, -1, 0, 3], np.int16)[::2]:
        assert repr(file[key]) == repr(file.__getitems__(key)) == expected
    assert file[[]] == []
    assert repr(file[np.int32(3)]) == repr(file[np.array(3)]) == repr(file[3])
    with pytest.raises(IndexError):
        file[[0, len(file)]]
    for key in np.array([True]), (1, 2), "id", [[1]]:
        with pytest.raises(TypeError):
            file[key]


def test_rows_need_no_pyarrow(log_path):
    program = "import optcol, sys; assert optcol.open(sys.argv[1])[1:3] and 'pyarrow' not in sys.modules"
    subprocess.run([sys.executable, "-c", program, log_path], check=True)


def test_a_far_row_plans_its_nested_columns_together():
    random, stored = np.random.default_rng(1), io.BytesIO()
    table = pa.table({f"c{i}": list(random.integers(0, 2**60, (20_000, 3))) for i in range(8)})
    optcol.write(table, stored)
    with Server(stored.getvalue()) as server:
        file = optcol.open(f"{server.origin}/t.ocol")
        server.latency, before = 0.3, server.rounds
        assert file[7] == table.slice(7, 1).to_pylist()[0]
        assert server.rounds - before < table.num_columns


def test_batches_of_any_library_make_one_file(tmp_path):
    batches = [
        pa.record_batch({"s": ["a"], "l": [[1]]}),
        pl.DataFrame({"s": ["b", None], "l": [[2], []]}),
        pd.DataFrame({"s": ["c"], "l": [[3]]}),
    ]
    with optcol.Writer(tmp_path / "a.ocol") as writer:
        for batch in batches:
            writer.write(batch)
        assert not (tmp_path / "a.ocol").exists()
    assert writer.result == writer.close() == optcol.write(iter(batches), tmp_path / "b.ocol")
    file = optcol.open(tmp_path / "a.ocol")
    assert file.to_arrow().to_pydict() == {"s": ["a", "b", None, "c"], "l": [[1], [2], [], [3]]}
    assert len(file.row_groups) == 1
    with pytest.raises(optcol.UsageError, match="closed"):
        writer.write(batches[0])


def test_the_categories_of_batches_are_merged(tmp_path):
    frames = (pd.DataFrame({"c": pd.Categorical([name], ["z", name])}) for name in "ab")
    optcol.write(frames, tmp_path / "t.ocol")
    column = optcol.open(tmp_path / "t.ocol").to_pandas()["c"]
    assert (list(column), sorted(column.cat.categories)) == (["a", "b"], ["a", "b", "z"])


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(
    ("later", "value"),
    [
        (["a"], "a"),
        (["new"], "new"),
        ([None], None),
        (pd.Categorical([None]), None),
        (pd.Categorical(["new"]), "new"),
    ],
)
def test_batches_after_a_categorical(tmp_path, ordered, later, value):
    first = pd.DataFrame({"c": pd.Categorical(["a"], ["z", "a"], ordered)})
    optcol.write([first, pd.DataFrame({"c": later}), first], tmp_path / "t.ocol")
    file = optcol.open(tmp_path / "t.ocol")
    assert [row["c"] for row in file[:]] == ["a", value, "a"]
    categories = file.to_pandas()["c"].cat
    assert list(categories.categories) == ["z", "a"] + ["new"] * (value == "new")
    assert categories.ordered == (ordered and value != "new")


def test_a_categorical_after_plain_values(tmp_path):
    optcol.write([pa.table({"c": ["a"]}), pd.DataFrame({"c": pd.Categorical(["b"])})], tmp_path / "t.ocol")
    assert optcol.open(tmp_path / "t.ocol").to_arrow() == pa.table({"c": ["a", "b"]})


def test_the_columns_of_batches_are_matched_by_name(tmp_path):
    first = pd.DataFrame({"x": [1.5], "c": pd.Categorical(["a"], ["z", "a"]), "s": ["one"]})
    later = pd.DataFrame({"s": ["two"], "x": [2], "c": pd.Categorical(["b"])})
    optcol.write([first, later, first], tmp_path / "t.ocol")
    frame = optcol.open(tmp_path / "t.ocol").to_pandas()
    assert frame.values.tolist() == [[1.5, "a", "one"], [2, "b", "two"], [1.5, "a", "one"]]
    assert list(frame.c.cat.categories) == ["z", "a", "b"]
    with pytest.raises(optcol.InputError, match="two columns of one name"):
        optcol.write([pa.table({"x": [1]}), pa.table([[1], [2]], ["x", "x"])], tmp_path / "t.ocol")


@pytest.mark.parametrize(
    ("later", "message"),
    [
        ({"t": ["a"]}, "other columns"),
        ({"s": [1]}, "int64"),
        ({"s": pa.array([1]).dictionary_encode()}, "int64"),
    ],
)
def test_a_failed_batch_abandons_the_file(tmp_path, later, message):
    writer = optcol.Writer(tmp_path / "t.ocol")
    writer.write(pa.table({"s": ["a"]}))
    with pytest.raises(optcol.InputError, match=message):
        writer.write(pa.table(later))
    with pytest.raises(optcol.UsageError, match="abandoned"):
        writer.close()
    assert not list(tmp_path.iterdir())


def test_no_batches_and_a_failing_iterable(tmp_path):
    with pytest.raises(optcol.UsageError, match="no batch"):
        optcol.write([], tmp_path / "t.ocol")
    with pytest.raises(ZeroDivisionError):
        optcol.write((pa.table({"n": [1 / n]}) for n in (1, 0)), tmp_path / "t.ocol")
    assert not list(tmp_path.iterdir())
