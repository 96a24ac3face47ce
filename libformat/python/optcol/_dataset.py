"""A file as a pyarrow dataset. DuckDB pushes columns and filters into nothing but a subclass of that."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.fs

from optcol._errors import is_older
from optcol._expressions import read_expression
from optcol._filters import narrow
from optcol._table import Table, as_reader


class _ArrowCopy(pyarrow.fs.FSSpecHandler):
    """A file system whose one file is the whole table in Arrow's format, made when it is opened.

    Arrow's C++ code, as in joins and sorts, does not call Python overrides. It reads this instead.
    """

    def __init__(self, file: Table) -> None:
        super().__init__(None)
        self._file = file

    def get_type_name(self) -> str:
        return "optcol"

    def open_input_file(self, path: str) -> pa.BufferReader:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, self._file.schema) as writer:
            for batch in as_reader(self._file._start()):
                writer.write_batch(batch)
        return pa.BufferReader(sink.getvalue())


class Scanner:
    """Stands in for Arrow's scanner, which reads ahead without bound when its consumer is slow."""

    def __init__(self, file: Table, columns: Any, filter: Any, batch_rows: int | None) -> None:
        node, tested = (None, []) if filter is None else read_expression(filter)
        uses: list[Any] = [tested, columns and [(name,) for name in columns]]
        if isinstance(columns, dict):
            uses[1:] = [read_expression(expression)[1] for expression in columns.values()]
        used = None if None in uses else {path[0] for paths in uses for path in paths}
        names = dict.fromkeys(file.schema.names)
        needed = [name for name in names if used is None or name in used]
        if isinstance(columns, list | tuple):
            # A field of a struct is read as a column of its own. Names with "__" are Arrow's.
            inner = (name for name in columns if name not in names and not name.startswith("__"))
            needed += dict.fromkeys(inner)
        self._schema = pa.schema(file._start(needed, rows=range(0)))  # Or raises, with the nearest name.
        self._start = partial(file._start, needed, narrow(node, file._paths), batch_rows=batch_rows)
        self._take = partial(file.take, columns=needed)
        self._count = len(file)
        self._request = {"columns": columns, "filter": filter}

    @property
    def projected_schema(self) -> pa.Schema:
        return ds.InMemoryDataset([], self._schema).scanner(**self._request).projected_schema

    def _apply(self, data: pa.Table | pa.RecordBatch) -> pa.Table:
        return ds.InMemoryDataset(data).to_table(**self._request, use_threads=False)

    def to_batches(self) -> Iterator[pa.RecordBatch]:
        for batch in as_reader(self._start()):
            yield from self._apply(batch).to_batches()

    def to_reader(self) -> pa.RecordBatchReader:
        return pa.RecordBatchReader.from_batches(self.projected_schema, self.to_batches())

    def to_table(self) -> pa.Table:
        return pa.Table.from_batches(list(self.to_batches()), self.projected_schema)

    def head(self, num_rows: int) -> pa.Table:
        batches, found = [], 0
        for batch in self.to_batches():
            batches.append(batch)
            if (found := found + len(batch)) >= num_rows:
                break
        return pa.Table.from_batches(batches, self.projected_schema).slice(0, num_rows)

    def take(self, indices: Any) -> pa.Table:
        if self._request["filter"] is None:
            return self._apply(self._take(indices))
        return self.to_table().take(indices)

    def count_rows(self) -> int:
        return self._count if self._request["filter"] is None else sum(map(len, self.to_batches()))

    def native(self, **options: Any) -> ds.Scanner:
        # Arrow's threads may read on until the process ends, so they must not need Python.
        stream = pa.RecordBatchReader.from_stream(self._start())
        return ds.Scanner.from_batches(stream, **self._request, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.native(), name)


def _warn_of_old_duckdb(file: Table, filter: Any) -> None:
    """It loses SQL's meaning of NaN and -0.0, and rounds a zoned time, past mending from here."""
    if filter is None or not is_older("duckdb", 2):
        return
    tested = read_expression(filter)[1]  # Empty where it has turned `x <= NaN` into true.
    kinds, fields = ("float", "timestamp(s,", "timestamp(ms,"), file._paths
    if risky := [path for path in tested or fields if path in fields and fields[path].type.startswith(kinds)]:
        name, kind = ".".join(risky[0]), fields[risky[0]].type
        problem = f'DuckDB before 2.0 may give wrong rows for a filter on "{name}", a {kind}'
        advice = "upgrade it, or SET disabled_optimizers = 'filter_pushdown'"
        warnings.warn(f"{problem}; {advice}", RuntimeWarning, stacklevel=3)


class Dataset(ds.FileSystemDataset):
    _filter: Any = None

    def __init__(self, file: Table) -> None:
        arrow = ds.IpcFileFormat()
        filesystem = pyarrow.fs.PyFileSystem(_ArrowCopy(file))
        super().__init__([arrow.make_fragment("table.arrow", filesystem)], file.schema, arrow, filesystem)
        self._file = file

    def filter(self, expression: Any) -> Dataset:
        result: Dataset = super().filter(expression)
        result._file = self._file
        result._filter = self._and_own_filter(expression)
        return result

    def _and_own_filter(self, expression: Any) -> Any:
        if expression is None or self._filter is None:
            return self._filter if expression is None else expression
        return self._filter & expression

    def _scanner(self, columns: Any, filter: Any, options: dict[str, Any]) -> Scanner:
        return Scanner(self._file, columns, self._and_own_filter(filter), options.get("batch_size"))

    def scanner(self, columns: Any = None, filter: Any = None, **options: Any) -> Any:
        """`options` ask for Arrow's own scanner, as its writers need, which is good for one use."""
        _warn_of_old_duckdb(self._file, filter)
        scanner = self._scanner(columns, filter, options)
        return scanner.native(**options) if options else scanner

    def to_batches(self, columns: Any = None, filter: Any = None, **options: Any) -> Iterator[pa.RecordBatch]:
        return self._scanner(columns, filter, options).to_batches()

    def to_table(self, columns: Any = None, filter: Any = None, **options: Any) -> pa.Table:
        return self._scanner(columns, filter, options).to_table()

    def head(self, num_rows: int, columns: Any = None, filter: Any = None, **options: Any) -> pa.Table:
        return self._scanner(columns, filter, options).head(num_rows)

    def take(self, indices: Any, columns: Any = None, filter: Any = None, **options: Any) -> pa.Table:
        return self._scanner(columns, filter, options).take(indices)

    def count_rows(self, filter: Any = None, **options: Any) -> int:
        return self._scanner([], filter, options).count_rows()

    def __reduce__(self) -> tuple[Any, ...]:
        if self._filter is None:
            return Dataset, (self._file,)
        return Dataset.filter, (Dataset(self._file), self._filter)
