"""Categories and extension types are stored as plain values, and keep what they mean."""

import datetime as dt
import uuid
from decimal import Decimal

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from nested_samples import uuids
from optcol._errors import is_older
from polars.testing import assert_frame_equal
from samples import stored

SIZES = ["small", "unused", "medium", "large"]
VALUES = ["large", None, "small", "medium", "small"]


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(
    "categories",
    [
        ["b", "", "ü;\0"],
        [2**60 + 2, 5, 2**60 + 1],
        [0.5, -1.0, 2.0],
        [b"\xff", b"", b"a"],
        [Decimal("2.5"), Decimal("1.0"), Decimal("3.0")],
        [dt.date(2020, 1, day) for day in (3, 1, 2)],
        pd.to_timedelta([3, 1, 2]),
        pd.to_datetime([3, 1, 2], unit="ns", utc=True).tz_convert("Europe/Oslo"),
        pd.interval_range(0, 3),
        pd.period_range("2020-01", periods=3, freq="M"),
    ],
    ids=lambda categories: type(categories[0]).__name__,
)
def test_pandas_categoricals(categories, ordered):
    values = pd.Categorical.from_codes([2, -1, 0, 2], categories, ordered)
    if isinstance(categories[0], pd.Timestamp | pd.Period) and is_older("pyarrow", 19):
        pytest.skip("this pyarrow drops the zone of categories, and refuses periods")
    frame = pd.DataFrame({"n": range(4), "c": values})
    for given in frame, frame.dropna().set_index("c"), stored(frame):
        expected = given if isinstance(given, pd.DataFrame) else frame
        pd.testing.assert_frame_equal(stored(given).to_pandas(), expected)
    assert stored(frame[:0]).to_pandas()["c"].dtype == values.dtype


@pytest.mark.parametrize("categories", [None, SIZES])
def test_a_filter_does_not_change_the_codes(categories):
    frame = pd.DataFrame({"c": pd.Categorical(VALUES, categories)})
    assert stored(frame).to_pandas(where="c = 'medium'")["c"].cat.codes.tolist() == [frame["c"].cat.codes[3]]


def test_categoricals_with_pyarrows_options():
    coded = pa.table({"c": pa.array(["b", None, "a"]).dictionary_encode()})
    file = stored(coded.to_pandas(types_mapper=pd.ArrowDtype))
    for options in ({}, {"types_mapper": pd.ArrowDtype}, {"ignore_metadata": True}):
        assert file.to_pandas(**options)["c"].dropna().tolist() == ["b", "a"]


def test_arrow_and_rows_give_the_values():
    enum = pl.DataFrame({"c": pl.Series(VALUES, dtype=pl.Enum(SIZES))})
    for frame in pd.DataFrame({"c": pd.Categorical(VALUES, SIZES, ordered=True)}), enum:
        file = stored(frame)
        assert file.to_arrow()["c"] == pa.chunked_array([VALUES])
        assert file[0] == {"c": "large"}
        assert_frame_equal(file.to_polars().collect(), enum)
        assert file.to_pandas()["c"].dtype == pd.CategoricalDtype(SIZES, ordered=True)
    frame = pl.DataFrame({"c": pl.Series(VALUES, dtype=pl.Categorical)})
    assert_frame_equal(stored(frame).to_polars().collect(), pl.DataFrame({"c": VALUES}))


def test_enums_keep_their_order_at_any_depth():
    frame = pl.DataFrame({"c": pl.Series(sorted(VALUES * 4, key=str), dtype=pl.Enum(SIZES))})
    frame = frame.with_columns(s=pl.struct("c"), l=pl.concat_list("c", "c"))
    for file in stored(frame, row_group_rows=4), stored(stored(frame)):
        assert_frame_equal(file.to_polars().collect(), frame)
        assert file.to_polars().select(pl.col("c").max()).collect().item() == "large"
        for column in pl.col("c"), pl.col("s").struct.field("c"):
            for test in column > "small", ~(column <= "medium"), column == "small", column.is_in(["large"]):
                assert_frame_equal(file.to_polars().filter(test).collect(), frame.filter(test))
    assert_frame_equal(stored(frame.clear()).to_polars().collect(), frame.clear())


@pytest.mark.parametrize(
    ("dictionaries", "categories", "ordered"),
    [(["ca", "cba", "ad"], "cbad", True), (["ab", "ba"], "ab", False)],
)
def test_the_dictionaries_of_a_stream_are_merged(dictionaries, categories, ordered):
    chunks = [pa.DictionaryArray.from_arrays([0], list(entries), ordered=True) for entries in dictionaries]
    got = stored(pa.table({"c": pa.chunked_array(chunks)})).to_pandas()["c"]
    assert got.tolist() == [entries[0] for entries in dictionaries]
    assert (got.cat.categories.tolist(), got.cat.ordered) == (list(categories), ordered)


@pytest.mark.parametrize("values", [["huge"], [1]])
def test_categories_that_no_longer_hold_are_dropped(values):
    field = stored(pl.DataFrame({"c": pl.Series(VALUES, dtype=pl.Enum(SIZES))})).schema.field(0)
    array = pa.array(values)
    file = stored(pa.table([array], pa.schema([field.with_type(array.type)])))
    assert file.to_polars().collect()["c"].to_list() == file.to_pandas()["c"].tolist() == values


def test_uuids():
    ids = uuids(1, None, 2**128 - 1)
    table = pa.table({"id": ids, "ids": pa.ListArray.from_arrays([0, 0, 3, 3], ids)})
    file = stored(table)
    assert file.to_arrow() == pa.table(file) == stored(file).to_arrow() == table
    assert file.take([2, 1]) == table.take([2, 1])
    assert file[0]["id"] == uuid.UUID(int=1)
    assert file[1] == {"id": None, "ids": [uuid.UUID(int=1), None, uuid.UUID(int=2**128 - 1)]}
    assert file.to_pandas().to_dict("records") == list(file)
    assert file.to_polars().collect()["id"].to_list() == ids.storage.to_pylist()
    found = duckdb.from_arrow(file.dataset()).filter(f"id = '{uuid.UUID(int=1)}'").select("id")
    assert found.fetchall() == [(uuid.UUID(int=1),)]


class Tagged(pa.ExtensionType):
    def __init__(self, storage):
        super().__init__(storage, "test.tagged")

    def __arrow_ext_serialize__(self):
        return b"its metadata"

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        assert serialized == b"its metadata"
        return cls(storage)


@pytest.fixture
def tagged():
    pa.register_extension_type(Tagged(pa.null()))
    yield lambda storage: pa.ExtensionArray.from_storage(Tagged(storage.type), storage)
    pa.unregister_extension_type("test.tagged")


@pytest.mark.parametrize(
    "storage",
    [
        pa.array([1, None]),
        pa.nulls(2),
        pa.array([b"ab", None], pa.binary(2)),
        *(
            pa.array(["more than twelve bytes", None, "a"], kind)
            for kind in (pa.large_string(), pa.string_view())
        ),
        *(
            pa.array([["a"], None, ["b", None]], kind(pa.large_string()))
            for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
        ),
        pa.array([{"x": 1.0}, None], pa.struct([pa.field("x", pa.float64(), nullable=False)])),
        pa.array([[("a", 1)], None], pa.map_(pa.string(), pa.int8())),
    ],
    ids=lambda array: str(array.type),
)
def test_an_extension_type_gets_its_storage_back(tagged, storage):
    if storage.type == pa.string_view() and is_older("pyarrow", 19):
        pytest.skip("this pyarrow exports such an array without the sizes of its buffers")
    array = tagged(storage)
    table = pa.table({"c": array, "s": pa.StructArray.from_arrays([array], ["inner"])})
    for file in stored(table), stored(stored(table)):
        file.to_arrow().validate(full=True)
        assert file.to_arrow() == table
        assert file.take([1], ["s.inner"])[0].chunk(0) == array[1:2]


def test_an_extension_type_on_storage_that_is_lost_is_only_metadata(tagged):
    file = stored(pa.table({"c": tagged(pa.array(["a", None]).dictionary_encode())}))
    assert file.to_arrow() == pa.table({"c": ["a", None]})
    assert file.schema.field(0).metadata[b"optcol.extension.name"] == b"test.tagged"


def test_tensors_periods_and_intervals():
    kind = pa.fixed_shape_tensor(pa.float32(), [2, 2], dim_names=["h", "w"])
    table = pa.table({"c": pa.array([[1, 2, 3, 4], None], kind.storage_type).cast(kind)})
    assert stored(table).to_arrow() == table
    frame = pd.DataFrame({"p": pd.period_range("2020-01", periods=3, freq="M"), "i": pd.interval_range(0, 3)})
    pd.testing.assert_frame_equal(stored(frame).to_pandas(), frame)
