"""Tables from each library come back equal."""

from decimal import Decimal

import duckdb
import optcol
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pytest
from polars.testing import assert_frame_equal
from samples import TEXTS, assert_same, every_type, stored

TABLES = {
    "nulls": every_type(),
    "no nulls": every_type(nulls=False),
    "only nulls": pa.table({field.name: pa.nulls(70, field.type) for field in every_type(0).schema}),
    "empty": every_type(0),
    "sliced": every_type().slice(13, 501),
    "chunked": pa.concat_tables([every_type(301).slice(3), every_type(0), every_type(40, nulls=False)]),
}
each_table = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


@each_table
def test_pyarrow(table):
    file = stored(table, row_group_rows=100)
    assert len(file) == len(table)
    assert file.schema == table.schema
    assert_same(file.to_arrow(), table)
    assert_same(pa.table(file), table)
    assert_same(stored(file).to_arrow(), table)


@each_table
def test_polars(table):
    frame = pl.DataFrame(table)
    assert_frame_equal(stored(frame).to_polars().collect(), frame)
    assert_frame_equal(stored(table).to_polars().collect(), frame)


@each_table
@pytest.mark.parametrize("types", [None, pd.ArrowDtype])
def test_pandas(table, types):
    frame = table.to_pandas(types_mapper=types)
    pd.testing.assert_frame_equal(stored(frame).to_pandas(), pa.table(frame).to_pandas())


def test_pandas_keeps_its_index_and_types():
    frame = pd.DataFrame(
        {
            "text": ["a", None, "c"],
            "kind": pd.Categorical(["y", None, "x"]),
            "nothing": [None] * 3,
            "count": pd.array([1, None, 3], "Int32"),
            "flag": pd.array([True, None, False], "boolean"),
            "ratio": [0.5, float("nan"), 2.0],
            "when": pd.to_datetime([1, None, 3], unit="ns", utc=True).tz_convert("Europe/Oslo"),
        },
        index=pd.Index([10, 20, 40], name="key"),
    )
    pd.testing.assert_frame_equal(stored(frame).to_pandas(), frame)


def test_an_index_of_consecutive_keys_stays_with_its_rows():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]}, index=pd.RangeIndex(10, 13, name="key"))
    file = stored(frame)
    assert file[1] == {"a": 2, "b": 5, "key": 11}
    pd.testing.assert_frame_equal(file.to_pandas(["b"], where="a > 1"), frame[["b"]][1:])


def test_datasets_and_scanners_can_be_written():
    dataset = pyarrow.dataset.dataset(TABLES["nulls"])
    for data in (dataset, dataset.scanner(), stored(dataset).dataset()):
        assert_same(stored(data).to_arrow(), TABLES["nulls"])


@each_table
def test_duckdb(table):
    database = duckdb.connect()
    database.execute("set TimeZone = 'UTC'")
    database.from_arrow(table).create("original")
    file = stored(database.table("original"))
    expected = pa.table(database.table("original"))
    assert_same(pa.table(database.from_arrow(file)), expected)
    assert_same(pa.table(database.from_arrow(file.dataset())), expected)


@pytest.mark.parametrize("codec", ["auto", "optfsst", "optfsst12", "phrases", "plain", "zstd", "lz4"])
def test_codecs(codec):
    assert_same(stored(TABLES["nulls"], codec=codec, effort="fast", threads=1).to_arrow(), TABLES["nulls"])


STRINGS = pa.array([*TEXTS, None] * 3)
PRICES = pa.array([Decimal("-1.25"), None, Decimal("999.99")] * 3, pa.decimal128(5, 2))
DECIMALS = [pa.decimal256, *([pa.decimal32, pa.decimal64] if hasattr(pa, "decimal32") else [])]
INDEXES = [2, 0, None, 1, len(TEXTS), 11, 2]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *[(STRINGS.cast(kind), STRINGS) for kind in (pa.large_string(), pa.string_view())],
        *[(STRINGS.cast(kind), STRINGS.cast(pa.binary())) for kind in (pa.large_binary(), pa.binary_view())],
        *[
            (pa.DictionaryArray.from_arrays(pa.array(INDEXES, index), entries[1:]), STRINGS[1:].take(INDEXES))
            for index in (pa.int8(), pa.uint16(), pa.int32(), pa.uint64())
            for entries in (STRINGS, STRINGS.cast(pa.string_view()))
        ],
        (pa.array([5, 7, None, 5]).dictionary_encode(), pa.array([5, 7, None, 5])),
        *[(PRICES.cast(kind(5, 2)), PRICES) for kind in DECIMALS],
        (pa.array([0, -86_400_000, None], pa.date64()), pa.array([0, -1, None], pa.date32())),
        (pa.array([b"ab", None, b"cd"], pa.binary(2)), pa.array([b"ab", None, b"cd"])),
        (pa.nulls(3), pa.nulls(3, pa.string())),
    ],
    ids=lambda array: str(array.type)[:50],
)
def test_other_layouts(given, expected):
    for start in (0, 1):
        assert_same(stored(pa.table({"c": given[start:]})).to_arrow(), pa.table({"c": expected[start:]}))


def test_a_sliced_struct_array_is_a_table():
    rows = every_type().to_struct_array()[7:99]
    assert_same(stored(rows).to_arrow(), every_type()[7:99])
    with pytest.raises(optcol.InputError, match="row 1 is null"):
        stored(pa.chunked_array([[{"a": 1}, None]]))


def test_bytes_under_a_null_are_dropped():
    buffers = [
        pa.py_buffer(b"\x05"),
        pa.array([0, 1, 3, 4], pa.int32()).buffers()[1],
        pa.py_buffer(b"a\xff\xffb"),
    ]
    assert list(stored(pa.table({"c": pa.Array.from_buffers(pa.string(), 3, buffers)}))) == [
        {"c": value} for value in ("a", None, "b")
    ]


def test_metadata():
    schema = pa.schema([pa.field("a", pa.int8(), metadata={"unit": "m"})], metadata={"k": b"\0\xff"})
    assert stored(schema.empty_table()).schema.equals(schema, check_metadata=True)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (pa.array([(1, 2, 3)], pa.month_day_nano_interval()), "an interval"),
        (pa.array([1], pa.decimal256(40)), "over 38 digits"),
        (pa.array([1]).view(pa.date64()), "not a date"),
        (pa.array([b"\xff"]).view(pa.string()), "UTF-8"),
    ],
)
def test_what_optcol_lacks_is_refused_by_name(tmp_path, array, words):
    with pytest.raises(optcol.InputError, match=f'"odd one".*{words}'):
        optcol.write(pa.table({"fine": [1], "odd one": array}), tmp_path / "t.ocol")
    assert not list(tmp_path.iterdir())


def test_what_is_no_table_is_refused():
    with pytest.raises(optcol.InputError, match="single column"):
        stored(pa.chunked_array([[1]]))
    with pytest.raises(TypeError, match="collect"):
        stored(pl.LazyFrame({"a": [1]}))
    with pytest.raises(optcol.Error, match='"a"'):
        stored(pa.table([[1], [2]], names=["a", "a"]))


@pytest.mark.slow
def test_a_column_past_2_gib_is_cut_into_batches(tmp_path):
    value, rows = b"x" * (1 << 20), 2100
    column = pa.DictionaryArray.from_arrays(pa.array([0] * rows, pa.int8()), pa.array([value]))
    optcol.write(pa.table({"c": column}), tmp_path / "t.ocol", codec="lz4")
    file = optcol.open(tmp_path / "t.ocol")
    assert sum(batch["c"].total_values_length for batch in file.scan()) == rows * len(value)
    taken = file.take([5] * rows)["c"]
    assert (len(taken), taken.num_chunks, taken[-1].as_py()) == (rows, 2, value)
