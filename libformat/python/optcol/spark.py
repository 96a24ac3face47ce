"""A PySpark data source: spark.read.format("optcol") and df.write.format("optcol").

docs/python.md lists its options. Spark pickles these objects and runs them in its Python workers.
"""

from __future__ import annotations

import io
import json
import uuid
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone
from itertools import pairwise
from typing import Any
from urllib.parse import quote, unquote

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql import datasource as spark
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema, to_arrow_type
from pyspark.sql.types import StructType

from optcol import _folder
from optcol._errors import InputError, UsageError, is_older
from optcol._fields import Path
from optcol._file import File
from optcol._filters import Date, Filter, Instant, Logic, Operator, Span, Test, Where, is_not_null, narrow
from optcol._io import Remote, locate
from optcol._members import Member, Members, files_at, name_of
from optcol._table import as_reader
from optcol._write import write

__all__ = ["OptcolDataSource", "register"]

if is_older("pyspark", 4, 2):  # 4.2 has all that this calls, but is not tested.
    raise ImportError("optcol needs PySpark 4.3 or later")

_OPERATORS: dict[type, Operator] = {
    spark.EqualTo: "=",
    spark.LessThan: "<",
    spark.LessThanOrEqual: "<=",
    spark.GreaterThan: ">",
    spark.GreaterThanOrEqual: ">=",
    spark.StringStartsWith: "starts with",
    spark.StringEndsWith: "ends with",
    spark.StringContains: "contains",
}
_IN_SPARK = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20),
    pa.float16(): pa.float32(),
    **dict.fromkeys([pa.large_string(), pa.string_view(), pa.null()], pa.string()),
    **dict.fromkeys([pa.large_binary(), pa.binary_view()], pa.binary()),
}


def _spark_type(kind: pa.DataType) -> pa.DataType:
    """Spark has no unsigned integers, one unit for each kind of time, and only Arrow's plain layouts."""
    if isinstance(kind, pa.BaseExtensionType):
        return _spark_type(kind.storage_type)
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", "UTC" if kind.tz else None)
    if pa.types.is_duration(kind):
        return pa.duration("us")
    if pa.types.is_time(kind):
        return pa.time64("ns")
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, _spark_type(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(_spark_type(kind.key_type), _spark_type(kind.item_type))
    if pa.types.is_nested(kind):
        return pa.list_(pa.field("element", _spark_type(kind.value_type)))
    if pa.types.is_fixed_size_binary(kind):
        return pa.binary()
    return _IN_SPARK.get(kind, kind)


def _literal(value: object) -> object:
    if isinstance(value, datetime):
        epoch = datetime(1970, 1, 1, tzinfo=timezone.utc if value.tzinfo else None)
        return Instant((value - epoch) // timedelta(microseconds=1) * 1000, value.tzinfo is not None)
    if isinstance(value, timedelta):
        return Span("duration", value // timedelta(microseconds=1) * 1000)
    return Date((value - date(1970, 1, 1)).days) if isinstance(value, date) else value


def _translate(node: Any) -> Filter:
    if isinstance(node, spark.Not):
        return Logic("not", [_translate(node.child)])
    column = tuple(getattr(node, "attribute", ()))
    if isinstance(node, spark.IsNull):
        return Test("is null", column)
    if isinstance(node, spark.IsNotNull):
        return is_not_null(column)
    if isinstance(node, spark.In):
        return Test("in", column, [_literal(value) for value in node.value])
    if isinstance(node, spark.EqualNullSafe):
        return Test("=", column, [_literal(node.value)]).false_for_null()
    return Test(_OPERATORS[type(node)], column, [_literal(node.value)]) if type(node) in _OPERATORS else None


def _alike(asked: StructType, stored: Iterable[pa.Field], outer: Path = ()) -> Iterator[Path]:
    """Spark compares a field as the type that it asked for, and text by its collation."""
    wanted = {field.name: field.dataType for field in asked}
    for field in stored:
        kind, path = wanted.get(field.name), (*outer, field.name)
        if isinstance(kind, StructType) and pa.types.is_struct(field.type):
            yield path
            yield from _alike(kind, field.type, path)
        elif (
            kind is not None
            and getattr(kind, "collation", "UTF8_BINARY") == "UTF8_BINARY"
            and to_arrow_type(kind, timezone="UTC") == _spark_type(field.type)
        ):
            yield path


def _number(options: Mapping[str, str], name: str) -> int | None:
    text = options.get(name)
    if text is not None and not (text.isdecimal() and int(text) > 0):
        raise UsageError(f"the option {name} cannot be {text!r}; give a positive whole number")
    return None if text is None else int(text)


def _locate(path: str, options: Mapping[str, str]) -> Remote:
    return Remote.from_url(path, json.loads(options.get("storage_options", "{}")))


def _find_files(options: Mapping[str, str]) -> list[Member]:
    paths = json.loads(options["paths"]) if "paths" in options else []
    paths += [options["path"]] if "path" in options else []
    if not paths:
        raise UsageError("give load() a file, a folder or a URL")
    found = []
    for path in paths:
        place = _locate(path, options)
        if place.is_http:
            with File(place) as file:  # It knows whether libcurl is there to read it.
                found += file._members()
            continue
        files = files_at(locate(place, None))
        # As with Spark's own formats, partitions count only below a folder that is given by its name.
        is_pattern = place.is_pattern and not place.is_folder()
        found += [replace(file, folders=b"") if is_pattern else file for file in files]
    return found


def _partition_names(file: Member) -> list[str]:
    parts = (folder.partition(b"=") for folder in file.folders.split(b"/"))
    return [unquote(name) for name, equals, _ in parts if name and equals]


def _open_table(files: list[Member]) -> File | None:
    """None if their types differ. Spark can still read them one by one, and cast each."""
    try:
        return File(Members(name_of(files[0].place), files))
    except InputError:
        if any(map(_partition_names, files)):
            raise
        return None


def _open_alone(file: Member, threads: int | None = None) -> File:
    return File(Members(name_of(file.place), [replace(file, folders=b"")]), threads=threads)


def _partition_columns(table: File, files: list[Member]) -> list[str]:
    """If one file with such a folder stores the column itself, then all do."""
    having = {name: file for file in files for name in _partition_names(file)}
    return [name for name in table.columns if name in having and name not in _open_alone(having[name]).types]


def _template(table: File, partitions: list[str]) -> Member:
    """A file with no rows. Beside it, any one of the table's files has all its columns, with their types."""
    stored = io.BytesIO()
    write(table._start([name for name in table.columns if name not in partitions], None, range(0)), stored)
    values = {"int64": "0", "string": "text"}
    folders = (f"{quote(name, safe='')}={values.get(table.types[name], '1970-01-01')}" for name in partitions)
    return Member(stored, "/".join(folders).encode())


@dataclass
class _Rows(spark.InputPartition):
    file: Member
    template: Member | None
    fingerprint: bytes
    rows: range


class _Reader(spark.DataSourceReader):
    def __init__(self, options: Mapping[str, str], schema: StructType, inferred: bool) -> None:
        self.options = options
        self.schema = schema
        self.inferred = inferred
        self.filters: list[Filter] = []

    def partitions(self) -> list[_Rows]:
        files = _find_files(self.options)
        if (table := _open_table(files)) is not None:
            with table:
                return self._tasks(table, files)
        tasks = []
        for file in files:
            with _open_alone(file) as alone:
                tasks += self._tasks(alone, [file])
        return tasks

    def _tasks(self, table: File, files: list[Member]) -> list[_Rows]:
        self._check(table)
        step = _number(self.options, "row_groups_per_task") or 1
        partitions = _partition_columns(table, files)
        template = _template(table, partitions) if partitions or files[1:] else None
        wanted = self._pushed(table, partitions)
        starts = [group.start for group in table.row_groups]
        tasks = []
        for number, (file, fingerprint) in enumerate(zip(files, table._fingerprints(), strict=True)):
            rows = table._rows_of(number)
            if wanted and not table._start([], wanted, rows[:1]).count():
                continue
            own = starts[bisect_left(starts, rows.start) : bisect_left(starts, rows.stop) : step]
            for start, stop in pairwise([*own, rows.stop]):
                tasks.append(
                    _Rows(
                        file.portable(), template, fingerprint, range(start - rows.start, stop - rows.start)
                    )
                )
        return tasks

    def _check(self, file: File) -> None:
        """Finds faults while planning, before any task starts."""
        file._start(self.schema.names, self.options.get("where"), range(0))
        found = {field.name: _spark_type(field.type) for field in file.schema}
        wanted = {field.name: field.type for field in to_arrow_schema(self.schema, timezone="UTC")}
        if self.inferred and found != wanted:
            name = next(name for name in found if found[name] != wanted.get(name))
            raise UsageError(
                f'{file.name}: column "{name}" does not match the first file; give Spark a schema'
            )

    def _pushed(self, file: File, columns: Sequence[str]) -> Where | None:
        """What the query's filters say of these columns."""
        alike = set(_alike(self.schema, file.schema if self.filters else ()))
        fields = {path: field for path, field in file._paths.items() if path in alike and path[0] in columns}
        return narrow(Logic("and", self.filters), fields)

    def _where(self, file: File) -> Where | None:
        parts = [self.options.get("where"), self._pushed(file, file.columns)]
        return ("and", [part for part in parts if part]) if any(parts) else None

    def read(self, partition: Any) -> Iterator[pa.RecordBatch]:
        if not isinstance(partition, _Rows):  # Spark makes one up for an empty table.
            return
        schema = to_arrow_schema(self.schema, timezone="UTC")
        files = (
            [partition.template, partition.file]
            if partition.template
            else [replace(partition.file, folders=b"")]
        )
        table = Members(name_of(partition.file.place), files)
        with File(table, threads=_number(self.options, "threads") or 1) as file:
            if file._fingerprints()[-1] != partition.fingerprint:
                raise OSError(f"{file.name}: the file has been replaced since it was loaded; load it again")
            for batch in as_reader(file._start(schema.names, self._where(file), partition.rows)):
                yield pa.record_batch([_cast(batch, field, file) for field in schema], schema=schema)


def _cast(batch: pa.RecordBatch, field: pa.Field, file: File) -> pa.Array:
    try:
        return batch.column(field.name).cast(field.type)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f'{file.name}: column "{field.name}": {error}; give Spark a schema with another type for it'
        ) from None


class _FilteringReader(_Reader):
    def pushFilters(self, filters: list[spark.Filter]) -> Iterable[spark.Filter]:
        self.filters = [_translate(node) for node in filters]
        return filters  # Spark applies them all again; see _filters.


@dataclass
class _Written(spark.WriterCommitMessage):
    name: str
    rows: int


class _Writer(spark.DataSourceArrowWriter):
    def __init__(self, options: Mapping[str, str], schema: StructType, overwrite: bool) -> None:
        if "path" not in options:
            raise UsageError("give save() a folder or a URL")
        self.schema = to_arrow_schema(schema, timezone="UTC")
        self.settings: dict[str, Any] = {
            "codec": options.get("codec", "auto"),
            "effort": options.get("effort", "default"),
            "row_group_rows": _number(options, "row_group_rows"),
            "row_group_bytes": _number(options, "row_group_bytes"),
            **{name: options[name].split(",") for name in ("bloom", "index") if name in options},
            "threads": _number(options, "threads") or 1,
        }
        write(self.schema.empty_table(), pa.MockOutputStream(), **self.settings)  # Refuses bad types early.
        self.job = _folder.Job(_locate(options["path"], options), overwrite)

    def write(self, iterator: Iterator[pa.RecordBatch]) -> _Written:
        context = TaskContext.get()
        # Each attempt has its own name, and only the one that Spark accepts is published.
        written = _Written(f"part-{context.partitionId() if context else 0:05}-{uuid.uuid4().hex}.ocol", 0)

        def batches() -> Iterator[pa.RecordBatch]:
            for batch in iterator:
                written.rows += batch.num_rows
                yield batch.cast(self.schema)  # From the session's time zone to UTC.

        write(
            pa.RecordBatchReader.from_batches(self.schema, batches()),
            self.job.stage(written.name),
            **self.settings,
        )
        return written

    def commit(self, messages: Sequence[Any]) -> None:
        # Even an empty table needs one file, for its schema.
        kept = [message for message in messages if message.rows] or messages[:1] or [self.write(iter(()))]
        self.job.publish([message.name for message in kept])

    def abort(self, messages: Sequence[Any]) -> None:
        self.job.discard()


class OptcolDataSource(spark.DataSource):
    _inferred = False

    @classmethod
    def name(cls) -> str:
        return "optcol"

    def schema(self) -> StructType:
        self._inferred = True
        files = _find_files(self.options)
        table = _open_table(files)
        with _open_alone(files[0]) if table is None else table as file:
            schema = pa.schema([(field.name, _spark_type(field.type)) for field in file.schema])
        return from_arrow_schema(schema, prefer_timestamp_ntz=True)

    def reader(self, schema: StructType) -> _Reader:
        # Opt-in, because Spark keeps one reader for each load() and reuses it, filters and all.
        pushdown = self.options.get("pushdown", "false").lower() == "true"
        return (_FilteringReader if pushdown else _Reader)(self.options, schema, self._inferred)

    def writer(self, schema: StructType, overwrite: bool) -> _Writer:
        return _Writer(self.options, schema, overwrite)


def register(session: SparkSession) -> None:
    """Registers the format with a session that has not found it itself, and allows the pushdown option."""
    session.conf.set("spark.sql.python.filterPushdown.enabled", "true")
    session.dataSource.register(OptcolDataSource)
