"""File.by, with an index and without."""

import datetime as dt
import io
import pickle
import uuid
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import optcol
import pandas as pd
import pyarrow as pa
import pytest

PEOPLE = pa.table(
    {
        "id": ["k17", "é", "k17", None, ""],
        "n": [1, 2, 3, 4, 5],
        "user": [{"name": name, "tags": [name]} for name in "abcde"],
    }
)
ROWS = PEOPLE.to_pylist()


@pytest.fixture(params=[False, True], ids=["scanned", "indexed"])
def opened(request, tmp_path):
    def write(table, *index):
        optcol.write(table, tmp_path / "t.ocol", index=index if request.param else ())
        return optcol.open(tmp_path / "t.ocol")

    return write


def test_it_is_a_read_only_mapping(opened):
    with opened(PEOPLE, "id") as f:
        users = f.by("id")
    wanted = {"k17": ROWS[0], "é": ROWS[1], "": ROWS[4]}
    assert isinstance(users, Mapping) and users and len(users) == 3
    assert list(users.items()) == list(wanted.items()) and list(users.values()) == list(wanted.values())
    assert users == wanted and dict(users) == wanted and users.keys() & {"é", "x"} == {"é"}
    assert list(users["k17"]) == ["id", "n", "user"]
    assert users.rows("k17") == [0, 2] and users.get("k17", 0) == ROWS[0]
    for absent in "k1", None, 17, b"k17", ("k17",), "\ud800", "' or id != '":
        assert absent not in users and users.get(absent) is None and users.get(absent, default=0) == 0
        assert users.rows(absent) == []
        with pytest.raises(KeyError) as raised:
            users[absent]
        assert raised.value.args == (absent,)
    with pytest.raises(TypeError):
        users["k17"] = {}
    assert pickle.loads(pickle.dumps(users)) == wanted


def test_a_column_of_nulls_is_an_empty_mapping(opened):
    users = opened(pa.table({"id": pa.array([None], pa.string())}), "id").by("id")
    assert not users and list(users) == [] and users.take(["a"]).to_pylist() == [{"id": None}]


def test_columns_and_fields_may_be_chosen(opened):
    f = opened(PEOPLE, "user.name")
    assert f.by("user.name")["c"] == ROWS[2]
    assert f.by("user.name", ["n", "user.name", "user.tags"])["c"] == {
        "n": 3,
        "user.name": "c",
        "user.tags": ["c"],
    }
    assert f.by("n", "id").take([2]).to_pylist() == [{"id": "é"}]
    with pytest.raises(optcol.UsageError, match="struct, which is no key; name a field"):
        f.by("user")
    with pytest.raises(optcol.UsageError, match='"id"'):
        f.by("di")


def test_take_gives_one_row_for_each_key(opened):
    f = opened(PEOPLE, "id", "n")
    found = f.by("id").take(["é", "no", "k17", None, "é"], columns=["n", "user"])
    assert found == PEOPLE.select(["n", "user"]).take([1, None, 0, None, 1])
    assert f.by("id").take([]).schema == f.schema
    for keys in (
        np.array([5, 9]),
        pa.array([5, None]),
        pd.Series([5, None]),
        iter([5.0, 5.5]),
        (np.uint8(5), 2**70),
    ):
        assert f.by("n").take(keys, ["id"])["id"].to_pylist() == ["", None]
    with pytest.raises(TypeError, match="int64, so '5' is no key"):
        f.by("n").take(["5"])
    with pytest.raises(TypeError, match="many keys"):
        f.by("id").take("k17")


UTC = dt.timezone.utc
NOON = dt.datetime(2024, 3, 1, 12)


@pytest.mark.parametrize(
    ("values", "same", "different"),
    [
        (pa.array([1, 2**64 - 1], pa.uint64()), np.uint64(2**64 - 1), -1),
        (pa.array([1, -7], pa.int8()), Decimal("-7.0"), 249),
        (pa.array([b"", b"\xff\0"]), bytearray(b"\xff\0"), "\xff\0"),
        (pa.array([Decimal(1), Decimal("2.50")], pa.decimal128(5, 2)), 2.5, 250),
        (pa.array([dt.date.min, NOON.date()]), np.datetime64("2024-03-01"), NOON),
        (pa.array([dt.datetime.min, NOON], pa.timestamp("s")), np.datetime64(NOON), NOON.replace(tzinfo=UTC)),
        (pa.array([0, 43_200], pa.timestamp("s", "+01:00")), dt.datetime(1970, 1, 1, 12, tzinfo=UTC), NOON),
        (pa.array([1000, 1001], pa.timestamp("ns")), pd.Timestamp(1001), np.datetime64(1002, "ns")),
        (pa.array([dt.time(1), dt.time(2)]), pa.scalar(dt.time(2)), dt.timedelta(hours=2)),
        (pa.array([-1000, -1001], pa.duration("ns")), pd.Timedelta(-1001), pd.NaT),
        (pa.array([uuid.UUID(int=i).bytes for i in (1, 2)], pa.binary(16)), uuid.UUID(int=2), b""),
    ],
    ids=lambda each: str(getattr(each, "type", "")),
)
def test_keys_are_python_values(opened, values, same, different):
    f = opened(pa.table({"key": values, "n": [0, 1]}), "key")
    rows = f.by("key")
    assert [rows.rows(key) for key in rows] == [[0], [1]]
    assert rows[same] == f[1] and type(rows[same]["key"]) is type(f[1]["key"])
    assert different not in rows
    assert rows.take(values)["n"].to_pylist() == [0, 1]


@pytest.mark.parametrize(
    "kind", [pa.timestamp("ns"), pa.timestamp("ns", "UTC"), pa.duration("ns"), pa.time64("ns")]
)
def test_nanoseconds_are_never_cut(opened, kind):
    import polars as pl

    keys = pa.array([1000, 1001, 2001]).cast(kind)
    rows = opened(pa.table({"key": keys, "n": [0, 1, 2]}), "key").by("key", ["n"])
    for given in keys, pa.chunked_array([keys]), keys.dictionary_encode(), pl.from_arrow(keys), list(rows):
        assert rows.take(given)["n"].to_pylist() == [0, 1, 2]
    assert rows[keys[1]] == {"n": 1}


def test_mistakes_are_named(opened):
    f = opened(PEOPLE, "n")
    assert np.timedelta64(1, "Y") not in f.by("n") and np.datetime64(1, "ps") not in f.by("n")
    with pytest.raises(TypeError, match="not reversible"):
        reversed(f.by("n"))
    with pytest.raises(TypeError, match="one column"):
        f.by(["id", "n"])
    with pytest.raises(TypeError, match="reset_index"):
        optcol.write(PEOPLE, io.BytesIO(), index=False)


def test_floats_and_booleans_are_found_without_an_index(opened):
    f = opened(pa.table({"x": [0.5, float("inf"), float("nan"), -0.0], "b": [False, True, None, True]}))
    assert [f.by("x").rows(key) for key in (0.5, float("inf"), float("nan"), 0, 3)] == [
        [0],
        [1],
        [2],
        [3],
        [],
    ]
    assert [f.by("b").rows(key) for key in (True, 0, 2)] == [[1, 3], [0], []]
    with pytest.raises(optcol.UsageError, match="no index"):
        optcol.write(f, io.BytesIO(), index="x")


def test_threads_share_a_lookup_over_many_files(tmp_path):
    for part in range(4):
        table = pa.table({"id": [f"k{i}" for i in range(part, 4000, 4)]})
        optcol.write(table, tmp_path / f"day={part}", append=True, index=["id"] if part else [])
    f = optcol.open(tmp_path)
    users, keys = f.by("id"), [f"k{i}" for i in range(0, 4000, 7)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(users.get, keys)) == [{"id": key, "day": int(key[1:]) % 4} for key in keys]
    assert f.by("day").rows(2) == list(range(2000, 3000))


def test_a_damaged_index_is_an_error_for_look_ups_and_pushed_down_filters(tmp_path):
    import duckdb

    optcol.write(PEOPLE, path := tmp_path / "t.ocol", index="id")
    data = bytearray(path.read_bytes())
    data[-24 - int.from_bytes(data[-24:-16], "little") - 10] ^= 1
    path.write_bytes(data)
    f = optcol.open(path)
    assert f.to_arrow() == PEOPLE
    for ask in f.by("id").get, f.by("id").__contains__, lambda key: f.count(f"id = '{key}'"):
        with pytest.raises(optcol.CorruptError, match='index of column "id"'):
            ask("k17")
    with pytest.raises(duckdb.Error, match="index of column"):
        duckdb.from_arrow(f.dataset()).filter("id = 'k17'").fetchall()


def test_conversions_take_an_index(tmp_path):
    (tmp_path / "t.csv").write_text("id,n\na,1\n")
    (tmp_path / "t.jsonl").write_text('{"id": "a", "n": 1}\n')
    for convert, source in (optcol.write_csv, "t.csv"), (optcol.write_json, "t.jsonl"):
        convert(tmp_path / source, tmp_path / "t.ocol", index="id")
        assert b"\x05index" in (tmp_path / "t.ocol").read_bytes()
        assert optcol.open(tmp_path / "t.ocol").by("id")["a"] == {"id": "a", "n": 1}


@pytest.mark.parametrize("kind", [pa.int8(), pa.uint64(), pa.decimal128(5, 2)])
def test_a_decimal_may_have_any_exponent(opened, kind):
    keys = opened(pa.table({"k": pa.array([0, 100], kind)}), "k").by("k")
    texts = ["1e99999999", "-1e99999999", "1e-99999999", "0e99999999", "0e-99999999", "1e2", "100.000"]
    assert [keys.rows(Decimal(text)) for text in texts] == [[], [], [], [0], [0], [1], [1]]


def test_take_of_no_columns_has_a_row_for_each_key(opened):
    numbers = opened(PEOPLE, "n").by("n")
    for keys in [1, 9], [1, 2], [9], []:
        assert numbers.take(keys, columns=[]).shape == (len(keys), 0)


def test_take_refuses_a_table(opened):
    numbers = opened(PEOPLE, "n").by("n")
    for table in PEOPLE, PEOPLE.to_batches()[0], PEOPLE.to_pandas():
        with pytest.raises(TypeError, match="one column"):
            numbers.take(table)


@pytest.mark.parametrize(
    ("kind", "far"),
    [
        (pa.timestamp("s"), 2**50),
        (pa.timestamp("us", "UTC"), 2**62),
        (pa.duration("s"), 2**60),
        (pa.date32(), 2**30),
    ],
)
def test_times_beyond_those_of_python(opened, kind, far):
    keys = pa.array([far, -far, None], kind)
    lookup = opened(pa.table({"k": keys, "n": [1, 2, 3]}), "k").by("k", ["n"])
    assert lookup[keys[1]] == {"n": 2}
    for given in keys, pa.chunked_array([keys]), keys.dictionary_encode():
        assert lookup.take(given)["n"].to_pylist() == [1, 2, None]
