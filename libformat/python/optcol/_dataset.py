"""A file as a pyarrow dataset. DuckDB pushes columns and filters into nothing but a subclass of that."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds

from optcol._expressions import read_expression
from optcol._file import File
from optcol._filters import narrow


class _ArrowCopy(io.RawIOBase):
    """The whole table as an Arrow file, made when first read.

    Arrow's C++ code, as in joins and sorts, does not call Python overrides. It reads this instead.
    """

    def __init__(self, file: File) -> None:
        self._file = file

    @cached_property
    def _copy(self) -> Any:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, self._file.schema) as writer:
            for batch in self._file.scan():
                writer.write_batch(batch)
        return pa.BufferReader(sink.getvalue())

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> Any:
        return self._copy.read(size)

    def seek(self, position: int, whence: int = 0) -> Any:
        return self._copy.seek(position, whence)

    def close(self) -> None:
        """Stays open for the next scan."""


class Dataset(ds.FileSystemDataset):
    _filter: Any = None

    def __init__(self, file: File) -> None:
        arrow = ds.IpcFileFormat()
        super().__init__([arrow.make_fragment(pa.PythonFile(_ArrowCopy(file), "r"))], file.schema, arrow)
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

    def scanner(
        self, columns: Any = None, filter: Any = None, batch_size: int = 131_072, **options: Any
    ) -> Any:
        """Every other way to read a dataset from Python goes through here. A scanner is good for one use."""
        file, types = self._file, self._file.types
        filter = self._and_own_filter(filter)
        node, tested = (None, []) if filter is None else read_expression(filter)
        uses: list[Any] = [tested, columns]
        if isinstance(columns, dict):
            uses[1:] = [read_expression(expression)[1] for expression in columns.values()]
        used = None if None in uses else {name for names in uses for name in names}
        needed = [name for name in types if used is None or name in used]
        where = narrow(node, types)

        def batches() -> Iterator[pa.RecordBatch]:
            yield from file.scan(needed, where, batch_rows=batch_size)

        schema = pa.schema([file.schema.field(name) for name in needed], file.schema.metadata)
        return ds.Scanner.from_batches(
            batches(), schema=schema, columns=columns, filter=filter, batch_size=batch_size, **options
        )

    def __reduce__(self) -> tuple[Any, ...]:
        if self._filter is None:
            return Dataset, (self._file,)
        return Dataset.filter, (Dataset(self._file), self._filter)
