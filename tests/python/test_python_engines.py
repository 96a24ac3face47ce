"""With pushdown, each engine gives what it gives on its own copy of the table, and reads little."""

import datetime as dt
import functools
import math
import operator
import pickle
import random
import time
import warnings
from decimal import Decimal

import duckdb
import optcol
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pytest
from nested_samples import records
from optcol._errors import is_older
from samples import POOLS, TEXTS, CountingFile, assert_same, every_type, in_structs, log_table, stored

COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NUMBERS = [
    -1,
    0,
    1,
    128,
    256,
    2**24 + 1,
    2**63 - 1,
    2**63,
    0.1,
    1.5,
    -0.0,
    1e300,
    math.nan,
    Decimal("1.005"),
    Decimal("1.0"),
]
EPOCH = dt.datetime(1970, 1, 1)


def literals(name):
    """The column's own values, and others that its type cannot hold."""
    kind, pool = POOLS[name]
    values = pa.array(pool, kind).cast(pa.timestamp("us") if name == "nanos" else kind).to_pylist()
    if pa.types.is_timestamp(kind):
        start = EPOCH.replace(tzinfo=dt.timezone.utc).astimezone(values[0].tzinfo) if kind.tz else EPOCH
        return [*values, start + dt.timedelta(microseconds=1500), start + dt.timedelta(days=200_000)]
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return values + (NUMBERS if is_number else [])


def conditions(language, count):
    """Seeded random conditions: three in four are one test, negated or not."""
    draw = random.Random(3)

    def test():
        name = draw.choice([*POOLS, "string", "string", "float32", "float64"])
        kind, values = draw.random(), literals(name)
        if name == "string" and kind < 0.5:
            return language.search(name, draw.randrange(3), draw.choice(TEXTS))
        if kind < 0.75:
            return language.compare(
                name, draw.choice(list(COMPARISONS)), draw.choice(values), draw.random() < 0.2
            )
        if kind < 0.93:
            return language.is_in(name, draw.choices([*values[: len(POOLS[name][1])], None], k=3))
        return language.is_null(name)

    def tree(depth):
        node = (
            test()
            if depth == 0
            else language.join(draw.random() < 0.5, tree(depth - 1), tree(draw.randrange(depth)))
        )
        return language.negate(node) if draw.random() < 0.4 else node

    for _ in range(count):
        try:
            yield tree(0 if draw.random() < 0.75 else draw.randint(1, 2))
        except (OverflowError, pa.ArrowException):  # The engine has no such literal.
            continue


class Language:
    def __init__(self, outer):
        self.outer = outer  # The path of the struct that holds the columns.


class Objects(Language):
    negate = staticmethod(operator.invert)

    def join(self, both, left, right):
        return left & right if both else left | right

    def compare(self, name, symbol, value, swapped):
        pair = [self.column(name), self.literal(value)]
        return COMPARISONS[symbol](*(pair[::-1] if swapped else pair))

    def is_null(self, name):
        return self.column(name).is_null()


class Arrow(Objects):
    literal = staticmethod(pc.scalar)

    def column(self, name):
        return pc.field(*self.outer, name)

    def search(self, name, kind, text):
        return [pc.starts_with, pc.ends_with, pc.match_substring][kind](
            self.column(name), text, ignore_case=text == "b"
        )

    def is_in(self, name, values):
        return self.column(name).isin(pa.array(values, POOLS[name][0]))

    def compare(self, name, symbol, value, swapped):
        if name == "wide" and isinstance(value, Decimal) and value.as_tuple().exponent < 0:
            raise OverflowError  # Past 38 digits: pyarrow refuses it, but old versions gave wrong rows.
        return super().compare(name, symbol, value, swapped)


class Polars(Objects):
    literal = staticmethod(pl.lit)

    def column(self, name):
        first, *rest = *self.outer, name
        return functools.reduce(lambda outer, inner: outer.struct.field(inner), rest, pl.col(first))

    def search(self, name, kind, text):
        strings = self.column(name).str
        return [strings.starts_with, strings.ends_with, strings.contains][kind](text)

    def is_in(self, name, values):
        return self.column(name).is_in(
            pl.Series(pa.array(values, POOLS[name][0])).implode(), nulls_equal=name == "int8"
        )


class Sql(Language):
    def column(self, name):
        return ".".join(f'"{step}"' for step in (*self.outer, name))

    def literal(self, value):
        if isinstance(value, bytes):
            return f"unhex('{value.hex()}')"
        if isinstance(value, float):
            return f"'{value}'::double"
        if isinstance(value, dt.datetime):
            return f"{'timestamptz' if value.tzinfo else 'timestamp'} '{value}'"
        if isinstance(value, str | dt.date):
            return "'" + str(value).replace("'", "''") + "'"
        return "null" if value is None else str(value)

    def negate(self, node):
        return f"not ({node})"

    def join(self, both, left, right):
        return f"({left}) {'and' if both else 'or'} ({right})"

    def compare(self, name, symbol, value, swapped):
        return f" {symbol} ".join([self.column(name), self.literal(value)][:: -1 if swapped else 1])

    def search(self, name, kind, text):
        return f"{['starts_with', 'ends_with', 'contains'][kind]}({self.column(name)}, {self.literal(text)})"

    def is_in(self, name, values):
        return f"{self.column(name)} in ({', '.join(map(self.literal, values))})"

    def is_null(self, name):
        return f"{self.column(name)} is null"


def compare_engines(language, count, own, ours, refusal):
    answered = 0
    for condition in conditions(language, count):
        try:
            expected = own(condition)
        except refusal:  # Not a valid query in this engine.
            continue
        assert ours(condition) == expected, condition
        answered += 1
    assert answered > count * 0.7


@pytest.fixture(scope="module", params=["columns", "fields"])
def sample(request):
    """A table, its file, the path to its values, and the share of the conditions to try."""
    is_flat = request.param == "columns"
    table = every_type() if is_flat else in_structs(every_type())
    outer = () if is_flat else ("s", "t")
    bloom = [".".join((*outer, name)) for name in ("string", "int64", "float64")]
    return table, stored(table, row_group_rows=25, bloom=bloom), outer, 1 if is_flat else 0.4


def test_pyarrow_filters_are_exact(sample):
    table, file, outer, share = sample

    def ids(dataset):
        return lambda condition: dataset.to_table(columns=["id"], filter=condition)["id"].to_pylist()

    own, ours = ds.dataset(table), file.dataset()
    compare_engines(Arrow(outer), int(800 * share), ids(own), ids(ours), pa.ArrowException)


def test_polars_filters_are_exact(sample):
    table, file, outer, share = sample

    def ids(frame):
        return lambda condition: frame.filter(condition).select("id").collect()["id"].to_list()

    own, ours = pl.DataFrame(table).lazy(), file.to_polars()
    compare_engines(Polars(outer), int(500 * share), ids(own), ids(ours), pl.exceptions.PolarsError)


def test_duckdb_filters_are_exact(sample):
    table, file, outer, share = sample
    database = duckdb.connect()
    database.from_arrow(table).create("own")
    database.register("ours", file.dataset())

    def ids(table):
        return lambda condition: database.sql(
            f"select id from {table} where {condition} order by id"
        ).fetchall()

    def ours(condition):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = ids("ours")(condition)
        if not caught:
            return found
        assert is_older("duckdb", 2) and ("float" in condition or "millis" in condition)
        database.sql(str(caught[0].message).partition("upgrade it, or ")[2])
        found = ids("ours")(condition)
        database.sql("reset disabled_optimizers")
        return found

    compare_engines(Sql(outer), int(500 * share), ids("own"), ours, duckdb.Error)


def test_duckdb_queries_repeatedly(log_path):
    file = optcol.open(log_path)
    dataset = file.dataset()  # noqa: F841
    for name in ["file", "dataset"] * 2:
        assert duckdb.sql(f"select key from {name} where id = 7").fetchall() == [("key-0000007",)]
        assert duckdb.sql(f"select count(*) from {name}").fetchall() == [(50_000,)]
        joined = f"select count(*) from {name} a join {name} b on a.id = b.id + 1 where b.id < 10"
        assert duckdb.sql(joined).fetchall() == [(10,)]


def by_duckdb(condition):
    return lambda file: duckdb.from_arrow(file.dataset()).filter(condition).pl()


def by_polars(condition):
    return lambda file: file.to_polars().filter(condition).collect()


def by_pyarrow(condition):
    return lambda file: file.dataset().to_table(filter=condition)


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        (by_duckdb("id = 777"), 1),
        (by_duckdb("id in (5, 777, 49000)"), 3),
        (by_duckdb("key between 'key-0000010' and 'key-0000019' and text not like '%zz%'"), 10),
        (by_polars(pl.col("id").is_between(10, 19) & (pl.col("text").str.len_bytes() > 0)), 10),
        (by_polars(pl.col("key").is_in(["key-0000005", "nothing"])), 1),
        (by_polars(pl.col("key").str.starts_with("key-000001")), 10),
        (by_pyarrow(~(pc.field("id") >= 10) | pc.starts_with(pc.field("key"), "key-004999")), 20),
        (lambda file: duckdb.from_arrow(file.dataset()).select("id").pl(), 50_000),
        (lambda file: file.to_polars().select("id").collect(), 50_000),
        (lambda file: file.to_polars().head(20).filter(pl.col("id") > 14).collect(), 5),
    ],
)
def test_columns_and_filters_are_pushed_down(log_path, query, rows):
    source = CountingFile(log_path.read_bytes())
    assert len(query(optcol.open(source))) == rows
    assert source.bytes_read < log_path.stat().st_size / 10


@pytest.mark.parametrize(
    "query",
    [
        by_duckdb("s.t.id = 777"),
        by_polars(pl.col("s").struct.field("t").struct.field("key") == "key-0000777"),
        by_pyarrow(pc.field("s", "t", "id") == 777),
        by_pyarrow(pc.struct_field(pc.field("s"), ["t", "id"]) == 777),
    ],
)
def test_filters_on_fields_are_pushed_down(query):
    source = CountingFile()
    written = optcol.write(in_structs(log_table(20_000)), source, row_group_rows=500, codec="plain")
    assert len(query(optcol.open(source))) == 1
    assert source.bytes_read < written.output_bytes / 10


def test_filters_on_lists_and_whole_structs_are_exact():
    file, frame = stored(records(), row_group_rows=25), pl.DataFrame(records())
    tokens, place = pl.col("tokens"), pl.col("user").struct.field("place")
    for test in (
        tokens.list.contains(3),
        tokens.list.contains(None),
        tokens.is_null(),
        pl.col("vector").arr.contains(pl.lit(2.5, pl.Float32)),
        pl.col("user").is_null(),
        place.is_null(),
        place.struct.field("zip").is_null(),
    ):
        for each in test, ~test:
            assert file.to_polars().filter(each).collect()["id"].equals(frame.filter(each)["id"]), each
    own, ours = ds.dataset(records()), file.dataset()
    for path in ["tokens"], ["counts"], ["user"], ["user", "place"]:
        for each in pc.field(*path).is_null(), pc.field(*path).is_valid():
            assert ours.to_table(filter=each) == own.to_table(filter=each), each


@pytest.mark.parametrize(
    "kind", [pa.time32("s"), pa.time64("us"), pa.duration("ms"), pa.duration("ns")], ids=str
)
def test_filters_on_times_and_durations_are_exact(kind):
    counts = pa.array([0, 1, 2, None, 1000, 86_399], pa.int32() if kind.bit_width == 32 else pa.int64())
    table = pa.table({"id": range(6), "c": counts.cast(kind)})
    file, frame = stored(table, row_group_rows=1), pl.DataFrame(table)
    for micros in 1, 1000, 1500, 1_000_000, 1_500_000:
        span = dt.timedelta(microseconds=micros)
        value = (EPOCH + span).time() if pa.types.is_time(kind) else span
        for compare in COMPARISONS.values():
            test = compare(pl.col("c"), value)
            assert file.to_polars().filter(test).collect().equals(frame.filter(test)), test
            test = compare(pc.field("c"), value)
            assert file.dataset().to_table(filter=test) == table.filter(test), test


def test_a_dataset_counts_without_reading_other_columns(log_path):
    source = CountingFile(log_path.read_bytes())
    dataset = optcol.open(source).dataset()
    assert (dataset.count_rows(), dataset.count_rows(pc.bit_wise_and(pc.field("id"), 1) == 0)) == (
        50_000,
        25_000,
    )
    assert source.bytes_read < log_path.stat().st_size / 10
    with pytest.raises(optcol.UsageError, match='did you mean "key"'):
        dataset.to_table(columns=["kei"])


def test_a_slow_consumer_is_not_outrun(log_path):
    source = CountingFile(log_path.read_bytes())
    dataset = optcol.open(source, threads=2).dataset()
    readers = [dataset.scanner().to_reader(), dataset.to_batches()]
    assert [next(reader)["id"][0].as_py() for reader in readers] == [0, 0]
    time.sleep(0.5)
    assert source.bytes_read < log_path.stat().st_size / 2


def test_polars_is_lazy_and_repeatable(log_path):
    source = CountingFile(log_path.read_bytes())
    file = optcol.open(source)
    opening = source.bytes_read
    frame = file.to_polars()
    odd = frame.filter(pl.col("id") % 2 == 1)
    assert source.bytes_read == opening
    for engine in ("in-memory", "streaming"):
        assert odd.head(2).collect(engine=engine)["id"].to_list() == [1, 3]
        assert odd.select(pl.len()).collect(engine=engine).item() == 25_000
        assert frame.sort("id", descending=True).head(1).collect(engine=engine)["id"].item() == 49_999
        assert (
            frame.filter(pl.col("id") == pl.col("id").max()).select("key").collect(engine=engine).height == 1
        )
        assert frame.filter(pl.col("id") < 0).collect(engine=engine).columns == file.columns


def test_the_rest_of_the_dataset_interface(typed_path):
    ours, own = optcol.open(typed_path).dataset(), ds.dataset(every_type())
    for use in (
        lambda dataset: dataset.head(3, columns=["string"]),
        lambda dataset: dataset.head(40, filter=pc.field("bool")),
        lambda dataset: dataset.head(0),
        lambda dataset: dataset.take([5, 1]),
        lambda dataset: dataset.take([5, 1], columns=["id"], filter=pc.field("id") > 100),
        lambda dataset: dataset.scanner(batch_size=7).to_table(),
        lambda dataset: dataset.to_table(columns={"twice": pc.field("id") * 2}, filter=pc.field("bool")),
        lambda dataset: dataset.to_table(filter=pc.field(0) < 4),
        lambda dataset: (
            dataset.filter(pc.field("id") > 2).filter(pc.field("id") < 9).to_table(filter=pc.field("id") != 4)
        ),
        lambda dataset: dataset.filter(pc.field("id") < 9).sort_by([("id", "descending")]).to_table(),
        lambda dataset: dataset.join(ds.dataset(pa.table({"id": [3]})), "id", join_type="inner").to_table(),
        lambda dataset: dataset.scanner(columns=["date"], filter=pc.field("id") > 590).to_table(),
        lambda dataset: ds.Scanner.from_dataset(dataset).to_table(),
    ):
        assert_same(use(ours), use(own))
    assert pickle.loads(pickle.dumps(ours.filter(pc.field("id") < 9))).count_rows() == 9
