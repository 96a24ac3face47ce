"""The part of File that the adapters for query engines need. File itself imports them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import methodcaller
from typing import TYPE_CHECKING, Any

from optcol import _core
from optcol._errors import UsageError, require
from optcol._fields import Field, Path, named_fields

if TYPE_CHECKING:
    import pyarrow

    from optcol._filters import Where


class _TableMaker:
    """For batches like `sample`. To import pyarrow or a schema again would take longer than a small batch."""

    def __init__(self, sample: _core.ArrowBatch) -> None:
        pa = require("pyarrow")
        self.suits = sample.shares_schema
        self._schema = pa.schema(sample)
        self._import = methodcaller("import_with", pa.RecordBatch._import_from_c, self._schema)
        self._join = pa.Table.from_batches

    def make(self, batches: list[_core.ArrowBatch]) -> pyarrow.Table:
        return self._join(map(self._import, batches), self._schema)


class Table(_core.Reader):
    _maker: _TableMaker | None = None  # Of the last take.

    @cached_property
    def _paths(self) -> dict[Path, Field]:
        return named_fields(self._fields())

    @cached_property
    def schema(self) -> pyarrow.Schema:
        """The columns and the file's metadata. `columns` and `types` need no pyarrow."""
        return require("pyarrow").schema(self)

    @property
    def columns(self) -> list[str]:
        return list(self.types)

    def take(self, rows: Iterable[int], columns: Sequence[str] | None = None) -> pyarrow.Table:
        """The given rows in the given order. They may repeat, and negative ones count from the end."""
        given: Any = rows
        indexes = given.to_pylist() if hasattr(given, "to_pylist") else given
        batches, maker = self._take(indexes, columns), self._maker
        if maker is None or not maker.suits(batches[0]):
            maker = self._maker = _TableMaker(batches[0])
        return maker.make(batches)

    def _start(
        self,
        columns: Sequence[str] | None = None,
        where: Where | None = None,
        rows: range | None = None,
        limit: int | None = None,
        batch_rows: int | None = None,
    ) -> _core.Scan:
        if rows is None:
            rows = range(len(self))
        if not isinstance(rows, range) or rows.step != 1 or rows.start < 0 or rows.stop < 0:
            raise UsageError(
                f"rows cannot be {rows!r}; give a range from 0 up with a step of 1, or use take()"
            )
        if limit is not None and limit < 0:
            raise UsageError(f"limit cannot be {limit}")
        if batch_rows is not None and batch_rows < 1:
            raise UsageError(f"batch_rows cannot be {batch_rows}")
        stop = min(rows.stop, len(self))
        return self._scan(columns, where, min(rows.start, stop), stop, limit, batch_rows)


def as_reader(scan: _core.Scan) -> pyarrow.RecordBatchReader:
    """Batches pass through Python, so that errors keep their classes and Ctrl-C gets its turn."""
    pa = require("pyarrow")
    read, schema = pa.RecordBatch._import_from_c, pa.schema(scan)
    return pa.RecordBatchReader.from_batches(schema, map(methodcaller("import_with", read, schema), scan))
