"""Lists, structs and maps agree with pyarrow by scan, by take and by row."""

import datetime as dt
import pickle
import random

import duckdb
import optcol
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.json
import pytest
from nested_samples import Arrays, as_row_value, exactly, records
from optcol._errors import is_older
from polars.testing import assert_frame_equal
from samples import ROOT, stored

CORPUS = ROOT.parent / "shared/corpus/nested"


def assert_agrees(file, expected, schema, draw):
    """`expected` is the rows as pyarrow gives them."""
    assert file.schema == schema
    picked = draw.choices(range(len(expected)), k=70) if expected else []
    part = range(len(expected) // 3, len(expected) - len(expected) // 4)
    for got, rows in [
        (file.to_arrow(), range(len(expected))),
        (file.scan(rows=part, batch_rows=draw.choice([7, 1000])).read_all(), part),
        (file.take(picked), picked),
        (file.take(picked[:2]), picked[:2]),
    ]:
        got.validate(full=True)
        assert got.schema == schema
        assert exactly(got.to_pylist()) == exactly([expected[row] for row in rows])
    for row in picked:
        assert exactly(file[row]) == exactly(as_row_value(expected[row], pa.struct(schema)))


@pytest.mark.parametrize("seed", range(300))
def test_random_types_and_layouts(seed):
    draw = random.Random(seed)
    rows = draw.choice([0, 1, 9, 70, 200])
    pairs = [Arrays(draw).any(rows, draw.randint(1, 4)) for _ in "xy"]
    given, plain = (pa.table(list(arrays), ["x", "y"]) for arrays in zip(*pairs, strict=True))
    given.validate(full=True)
    given = pa.concat_tables([given[: rows // 3], given[rows // 3 :]])
    file = stored(given, row_group_rows=draw.choice([16, 100, 1000]), effort="fast")
    assert_agrees(file, plain.to_pylist(), plain.schema, draw)


def without_null_type(kind):
    if pa.types.is_struct(kind):
        return pa.struct({field.name: without_null_type(field.type) for field in kind})
    if pa.types.is_list(kind):
        return pa.list_(without_null_type(kind.value_type))
    return pa.string() if kind == pa.null() else kind


@pytest.mark.skipif(not CORPUS.is_dir(), reason="needs ../shared")
@pytest.mark.parametrize(
    "name",
    [
        "bestbuy_categories",
        "cebab_reviews",
        "countries",
        "earthquakes_geojson",
        "nginx_status",
        "rivers_geojson",
        "taskmaster_chat",
        "xquad_qa",
    ],
)
def test_real_records(name):
    whole = pyarrow.json.ReadOptions(block_size=1 << 24)
    table = pyarrow.json.read_json(CORPUS / f"{name}.jsonl", whole)
    schema = pa.schema(without_null_type(pa.struct(table.schema)))
    file = stored(table, effort="fast")
    assert file.to_arrow() == table.cast(schema)
    rows = random.Random(1).choices(range(len(table)), k=50)
    assert file.take(rows) == table.take(rows).cast(schema)
    assert [file[row] for row in rows] == table.take(rows).to_pylist()


def test_one_list_of_millions():
    items = pa.array(range(3_000_000), pa.int32())
    table = pa.table({"c": pa.ListArray.from_arrays([0, 2, len(items) - 1, len(items)], items)})
    file = stored(table, effort="fast")
    assert file.to_arrow() == table
    assert file.take([2, 1]) == table.take([2, 1])
    assert file[1]["c"] == list(range(2, len(items) - 1))


def test_the_limit_of_depth():
    def nested(depth):
        array = pa.array([1, None])
        for _ in range(depth):
            array = pa.ListArray.from_arrays([0, len(array)], array)
        return pa.table({"deep": array})

    assert stored(nested(62)).to_arrow() == nested(62)  # The most that pyarrow imports.
    assert stored(nested(64))[0] == nested(64).to_pylist()[0]
    with pytest.raises(optcol.InputError, match='"deep" is nested more than 64'):
        stored(nested(65))


def test_a_map_is_a_dict_unless_that_would_lose_entries():
    maps = pa.array([[("a", 1), ("b", None)], [("a", 1), ("a", 2)], []], pa.map_(pa.string(), pa.int8()))
    assert [row["c"] for row in stored(pa.table({"c": maps}))] == [
        {"a": 1, "b": None},
        [("a", 1), ("a", 2)],
        {},
    ]


def test_times_between_microseconds():
    file = stored(pa.table({"t": pa.array([1001], pa.time64("ns")), "d": pa.array([-1], pa.duration("ns"))}))
    for row in file[0], pickle.loads(pickle.dumps(file[0])):
        assert row == {"t": dt.time(microsecond=1), "d": dt.timedelta(microseconds=-1)}
        assert [(type(value), value.nanosecond) for value in row.values()] == [
            (optcol.NanoTime, 1),
            (optcol.NanoTimedelta, 999),
        ]


@pytest.mark.parametrize("array", [pa.array([86_400], pa.time32("s")), pa.array([2**62], pa.duration("s"))])
def test_what_python_cannot_hold_can_still_be_taken(array):
    table = pa.table({"far": pa.ListArray.from_arrays([0, 1], array)})
    with pytest.raises(OverflowError, match='"far".*take'):
        stored(table)[0]
    assert stored(table).take([0]) == table


def test_paths_reach_into_structs():
    table = records()
    file = stored(table, row_group_rows=50)
    names = ["user.place.zip", "id", "user.place"]
    flat = table.flatten()
    expected = flat.append_column(names[0], flat.flatten()[names[0]]).select(names)
    assert file.to_arrow(names) == expected
    assert file.dataset().to_table(names) == expected
    assert file.take([12, 11, 5], names) == expected.take([12, 11, 5])
    assert [file.get(row, names) for row in range(len(file))] == expected.to_pylist()
    assert list(file.to_pandas(names)) == names
    assert file.to_arrow(["id"], "user.place.zip = 1 and tokens contains 13")["id"].to_pylist() == [13]
    with pytest.raises(optcol.UsageError, match="user.nome"):
        file.take([0], ["user.nome"])


def test_a_column_wins_over_a_path():
    file = stored(pa.table({"a": [{"b": 1}], "a.b": [2]}))
    assert file.get(0, ["a.b"]) == {"a.b": 2}
    assert file.to_polars().filter(pl.col("a").struct.field("b") == 1).collect().height == 1
    assert duckdb.from_arrow(file.dataset()).filter("a.b = 1").count("*").fetchall() == [(1,)]


def test_takes_of_different_columns_keep_their_schemas():
    table = records(5).replace_schema_metadata({"k": "v"})
    file = stored(table)
    for names in [None, ["id"], ["id"], ["turns", "id"], [], None]:
        for rows in [3, 0], []:
            expected = table.take(pa.array(rows, pa.int64())).select(
                table.schema.names if names is None else names
            )
            assert file.take(rows, names).equals(expected, check_metadata=True)


def test_polars():
    times = {"t": [dt.time(1, 2)], "d": [[dt.timedelta(days=-3)]]}
    first = 0 if is_older("polars", 1, 35) else 7  # It exports other slices of structs wrongly.
    for frame in pl.DataFrame(records())[first:99], pl.DataFrame(times):
        assert_frame_equal(stored(frame).to_polars().collect(), frame)
    assert_frame_equal(stored(records()).to_polars().collect(), pl.DataFrame(records()))


def test_polars_gets_zones_that_it_knows_at_any_depth():
    kind = pa.list_(pa.struct({"at": pa.timestamp("us", "+05:30")}))
    frame = stored(pa.table({"c": pa.array([[{"at": 0}]], kind)})).to_polars().collect()
    assert frame.schema["c"] == pl.List(pl.Struct({"at": pl.Datetime("us", "UTC")}))


def test_pandas():
    table = records()
    pd.testing.assert_frame_equal(stored(table).to_pandas(), table.to_pandas())
    backed = table.to_pandas(types_mapper=pd.ArrowDtype)
    pd.testing.assert_frame_equal(stored(backed).to_pandas(), backed)
    frame = pd.DataFrame({"l": [[1], []], "d": pd.to_timedelta([1, None]), "t": [dt.time(3), None]})
    frame["h"] = pd.Series([0.5, 2], dtype="float16")
    pd.testing.assert_frame_equal(stored(frame).to_pandas(), frame)


def test_duckdb():
    database = duckdb.connect()
    database.from_arrow(records()).create("original")
    original = database.table("original")
    for file in stored(records()), stored(original):
        for relation in database.from_arrow(file), database.from_arrow(file.dataset()):
            assert (relation.types, relation.fetchall()) == (original.types, original.fetchall())


def test_one_message_names_all_that_is_refused():
    union = pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([1])])
    spans = pa.array([[{"span": (1, 2, 3)}]], pa.list_(pa.struct({"span": pa.month_day_nano_interval()})))
    with pytest.raises(optcol.InputError, match=r'"u" is a union.*"s\[\].span" is an interval.*drop them'):
        stored(pa.table({"u": union, "fine": [1], "s": spans}))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pa.table({"a\0b": [1]}),
        lambda: pa.table({"c": [[{"a\0b": 1}]]}),
        lambda: pa.table({"a\0b": [1]}).to_reader(),
        lambda: pa.chunked_array([[{"a\0b": 1}]]),
        lambda: pd.DataFrame({"a\0b": [1]}),
        lambda: pl.DataFrame({"a\0b": [1]}),
        lambda: pl.DataFrame({"c": [[{"a\0b": 1}]]}),
    ],
)
def test_a_name_with_nul_is_refused(make):
    with pytest.raises(optcol.InputError, match=r"a\\x00b.*NUL"):
        stored(make())
