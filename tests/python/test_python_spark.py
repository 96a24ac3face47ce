"""The data source on a real cluster of two executor processes, bound to loopback."""

import datetime as dt
import functools
import os
import sys

import numpy as np
import optcol
import pyarrow as pa
import pytest
from nested_samples import records, uuids
from samples import ROOT, assert_same, every_type, log_table, run_examples

pytestmark = pytest.mark.slow
PUSHDOWN = "spark.sql.python.filterPushdown.enabled"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    import pyspark
    from pyspark.sql import SparkSession

    scratch = tmp_path_factory.mktemp("spark")
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.master.rest.enabled": "false",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.local.dir": str(scratch),
        "spark.sql.warehouse.dir": str(scratch / "warehouse"),
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "America/New_York",
        "spark.cores.max": "2",
        "spark.task.maxFailures": "2",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", pyspark.__path__[0])
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
        yield session
        session.stop()


def load(spark, path, **options):
    return spark.read.format("optcol").options(**options).load(str(path))


def save(frame, path, mode="overwrite"):
    frame.write.format("optcol").mode(mode).save(str(path))


def stored(folder):
    return pa.concat_tables(optcol.open(path).to_arrow() for path in folder.glob("*.ocol")).sort_by("id")


def test_two_executors_share_the_row_groups(spark, tmp_path):
    optcol.write(log_table(800), tmp_path / "t.ocol", row_group_rows=100)

    def describe(batches):
        yield pa.record_batch({"rows": [sum(map(len, batches))], "daemon": [os.getppid()]})

    tasks = (
        load(spark, (tmp_path / "t.ocol").as_uri()).mapInArrow(describe, "rows long, daemon long").collect()
    )
    assert [task.rows for task in tasks] == [100] * 8
    assert len({task.daemon for task in tasks}) == 2


def test_every_type_goes_through(spark, typed_path, tmp_path):
    save(load(spark, typed_path, row_groups_per_task=12), tmp_path.as_uri())
    got = stored(tmp_path)
    assert_same(got, every_type().cast(got.schema))
    changed = {field.name: str(field.type) for field in got.schema if field not in every_type(0).schema}
    assert changed == {
        "uint8": "int16",
        "uint16": "int32",
        "uint32": "int64",
        "uint64": "decimal128(20, 0)",
        "seconds": "timestamp[us]",
        "millis": "timestamp[us, tz=UTC]",
        "nanos": "timestamp[us]",
    }


def test_nested_columns_go_through(spark, tmp_path):
    table = records(60)
    inner = {
        "half": pa.array(np.arange(60, dtype=np.float16)),
        "byte": pa.array(range(60), pa.uint8()),
        "span": pa.array(range(60), pa.duration("s")),
        "uuid": uuids(*range(60)),
    }
    others = pa.ListArray.from_arrays(range(61), pa.StructArray.from_arrays(inner.values(), list(inner)))
    optcol.write(table.append_column("others", others), tmp_path / "t.ocol", row_group_rows=30)
    frame = load(spark, tmp_path / "t.ocol")
    assert dict(frame.dtypes[1:]) == {
        "tokens": "array<int>",
        "vector": "array<float>",
        "turns": "array<struct<role:string,text:string>>",
        "user": "struct<name:string,place:struct<city:string,zip:int>>",
        "counts": "map<string,bigint>",
        "others": "array<struct<half:float,byte:smallint,span:interval day to second,uuid:binary>>",
    }
    save(frame, tmp_path / "out")
    got = stored(tmp_path / "out")
    assert got.drop_columns("others").to_pylist() == table.to_pylist()
    assert got["others"][3].as_py() == [
        {"half": 3, "byte": 3, "span": dt.timedelta(seconds=3), "uuid": bytes(15) + b"\3"}
    ]

    spark.conf.set(PUSHDOWN, "true")
    for text in "user.place.zip = 3 and user.name > 'user-0031'", "user.place is null and tokens is not null":
        pushed = load(spark, tmp_path / "t.ocol", pushdown=True, row_groups_per_task=2).filter(text)
        assert pushed.select("id").collect() == frame.filter(text).select("id").collect() != []


CONDITIONS = [
    "string = \"x' or '1'='1\"",
    "string not in ('a', 'ab') and not string like '%c' and string like '%\\\\%%'",
    "not (int8 <=> 1) and uint8 < 300 and uint64 > 100 and price >= 1.005",
    "float64 > 2 and not float32 < 0.1",
    "float64 in (0.0, double('nan')) and bool",
    "millis > timestamp '1970-01-01 00:00:00.0015Z' and date >= date '1970-01-01' and binary is not null",
    "seconds <= timestamp_ntz '1970-01-01 00:00:00' and micros = timestamp '1969-12-31 19:00:00.0015'",
]


def test_pushed_filters_are_exact(spark, typed_path):
    from pyspark.sql import functions

    spark.conf.set(PUSHDOWN, "true")

    def matches(source):
        frames = [source().filter(text).select(functions.lit(text), "id") for text in CONDITIONS]
        return sorted(map(tuple, functools.reduce(lambda a, b: a.union(b), frames).collect()))

    whole = load(spark, typed_path, row_groups_per_task=24).localCheckpoint()
    expected = matches(lambda: whole)
    assert {text for text, _ in expected} == set(CONDITIONS)
    assert matches(lambda: load(spark, typed_path, row_groups_per_task=24, pushdown=True)) == expected


def test_what_is_pushed_down_is_not_read(spark, tmp_path):
    path, table = tmp_path / "t.ocol", log_table(200)
    optcol.write(table, path, row_group_rows=100, codec="plain")
    data = bytearray(path.read_bytes())
    data[data.index(table["text"][150].as_py().encode())] ^= 1
    path.write_bytes(data)
    spark.conf.set(PUSHDOWN, "true")
    assert len(load(spark, path, pushdown=True).filter("id < 7").collect()) == 7
    assert len(load(spark, path, where="id < 7").collect()) == 7
    assert len(spark.read.format("optcol").schema("key string, id int").load(str(path)).collect()) == 200
    with pytest.raises(Exception, match='"text"'):
        load(spark, path).collect()


def test_a_frame_can_be_queried_again(spark, tmp_path):
    optcol.write(log_table(10), tmp_path / "t.ocol")
    spark.conf.set(PUSHDOWN, "true")

    def counts(frame):
        return len(frame.filter("id < 3").collect()), len(frame.collect())

    assert counts(load(spark, tmp_path)) == (3, 10)
    # Spark reuses the filtered reader. Once it gives (3, 10) here, pushdown can become the default.
    assert counts(load(spark, tmp_path, pushdown=True)) == (3, 3)


def failing(spark, attempts):
    """Ids 0 to 39,999 in two tasks. The second fails after some rows, on each of its first attempts."""

    def fail(batches):
        from pyspark import TaskContext

        yield from batches
        if TaskContext.get().partitionId() == 1 and TaskContext.get().attemptNumber() < attempts:
            raise RuntimeError("this task fails")

    return spark.range(0, 40_000, numPartitions=2).mapInArrow(fail, "id long")


def test_only_a_committed_write_is_published(spark, tmp_path):
    optcol.write(pa.table({"id": [-1]}), tmp_path / "old.ocol")
    with pytest.raises(Exception, match="this task fails"):
        save(failing(spark, attempts=99), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["old.ocol"]

    save(failing(spark, attempts=1), tmp_path, "append")
    assert stored(tmp_path)["id"].to_pylist() == list(range(-1, 40_000))

    save(spark.range(0), tmp_path)
    assert sorted(path.name[:5] for path in tmp_path.iterdir()) == ["_SUCC", "part-"]
    empty = load(spark, tmp_path)
    assert (empty.columns, empty.collect()) == (["id"], [])


def test_refusals(spark, tmp_path):
    with pytest.raises(Exception, match=r"(?i)interval"):
        save(spark.sql("select make_interval(1, 2, 3) as span"), tmp_path)
    optcol.write(pa.table({"t": pa.array([1], pa.timestamp("ns"))}), tmp_path / "a.ocol")
    with pytest.raises(Exception, match='"t".*lose data'):
        load(spark, tmp_path).collect()
    optcol.write(pa.table({"t": ["text"]}), tmp_path / "b.ocol")
    with pytest.raises(Exception, match='b.ocol: column "t" does not match'):
        load(spark, tmp_path).collect()


def test_partitions_and_missing_columns(spark, tmp_path):
    tables = {
        "day=1": {"id": [1], "s": [{"a": 1}]},
        "day=x": {"id": [2, 3], "s": [{"b": 2}, None], "n": [5, 6]},
    }
    for folder, columns in tables.items():
        (tmp_path / folder).mkdir()
        optcol.write(pa.table(columns), tmp_path / folder / "p.ocol", row_group_rows=1)
    rows = [row.asDict(True) for row in load(spark, tmp_path).orderBy("id").collect()]
    assert rows == optcol.open(tmp_path)[:]
    assert [row.id for row in load(spark, tmp_path, where="day = '1' and n is null").collect()] == [1]
    assert load(spark, tmp_path / "**/*.ocol").columns == ["id", "s", "n"]
    spark.conf.set(PUSHDOWN, "true")
    pruned = load(spark, tmp_path, pushdown=True).filter("day = 'x'")
    assert (pruned.rdd.getNumPartitions(), pruned.count()) == (2, 2)


def test_a_schema_reconciles_types(spark, tmp_path):
    for kind in pa.int32(), pa.int64():
        optcol.write(pa.table({"id": pa.array([1], kind)}), tmp_path / f"{kind}.ocol")
    frame = spark.read.format("optcol").schema("id long").load(str(tmp_path))
    assert [row.id for row in frame.collect()] == [1, 1]


def test_examples(spark, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spark.conf.set(PUSHDOWN, "false")
    before, after = (ROOT / "docs/python.md").read_text().split("\n## Spark\n")
    run_examples(before.split("\n## Reading\n")[0], {}, capsys)
    # Spark's workers have their own working directories.
    for name in ("t.ocol", "errors"):
        after = after.replace(f'"{name}"', repr(str(tmp_path / name)))
    run_examples(after, {"spark": spark}, capsys)
