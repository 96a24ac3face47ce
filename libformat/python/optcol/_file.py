"""An open optcol file. Any number of threads may share one."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from optcol import _core, _io
from optcol._errors import UnsupportedError, UsageError, require
from optcol._sources import NativeUrl
from optcol._table import Table, as_reader

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import pyarrow.dataset


class File(Table):
    """Made by optcol.open. `len(f)` is its row count, and `f[i]` is one row as a dict."""

    def __init__(
        self,
        source: _io.Path | _io.Remote | _io.Readable,
        *,
        memory_map: bool = False,
        cache_bytes: int | None = None,
        threads: int | None = None,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        for name, value in ("cache_bytes", cache_bytes), ("threads", threads):
            if value is not None and value < 0:
                raise UsageError(f"{name} cannot be {value}")
        self._options = {"memory_map": memory_map, "cache_bytes": cache_bytes, "threads": threads}
        if not memory_map and (url := _io.plain_url(source, storage_options)):
            try:
                super().__init__(url, cache_bytes, threads or 0)
            except UnsupportedError as error:
                if "need libcurl" not in str(error):  # Without it, fsspec does the reading.
                    raise
            else:
                self._source: object = url
                self._suspect = NativeUrl(url, self)
                return
        found = _io.locate(source, storage_options)
        if isinstance(found, bytes):
            super().__init__(found, memory_map, cache_bytes, threads or 0)
            # A copy in another process may have another working directory.
            found = found if found.startswith(b"/") else os.path.join(os.getcwdb(), found)
        elif memory_map:
            raise UsageError("memory_map needs a local path")
        else:
            reads = found.open() if isinstance(found, _io.Remote) else _io.FileReads(found)
            name = reads.name.encode(errors="backslashreplace").decode()
            super().__init__(reads, reads.size, name, cache_bytes, threads or 0)
            found = getattr(reads, "origin", found)
        self._source = found

    def scan(
        self,
        columns: Sequence[str] | None = None,
        where: str | None = None,
        *,
        rows: range | None = None,
        limit: int | None = None,
        batch_rows: int | None = None,
    ) -> pyarrow.RecordBatchReader:
        """Reads in batches, in file order.

        `where` is a predicate as for `optcol scan --where`, `rows` a range of row numbers to look at,
        and `limit` the most rows to return.
        """
        return as_reader(self._start(columns, _text(where), rows, limit, batch_rows))

    def count(self, where: str | None = None) -> int:
        """How many rows match."""
        return len(self) if where is None else self._start([], _text(where), batch_rows=2**30).count()

    def to_arrow(self, columns: Sequence[str] | None = None, where: str | None = None) -> pyarrow.Table:
        return self.scan(columns, where).read_all()

    def to_pandas(
        self, columns: Sequence[str] | None = None, where: str | None = None, **options: Any
    ) -> pandas.DataFrame:
        """`options` are those of pyarrow.Table.to_pandas."""
        require("pandas")
        from optcol._pandas import data_frame

        return data_frame(self, columns, _text(where), options)

    def to_polars(self) -> polars.LazyFrame:
        """A lazy frame that reads only the columns and rows that its query needs."""
        require("polars")
        from optcol._polars import lazy_frame

        return lazy_frame(self._share())

    def dataset(self) -> pyarrow.dataset.Dataset:
        """A dataset, through which DuckDB reads only the columns and rows that a query needs."""
        require("pyarrow.dataset")
        from optcol._dataset import Dataset

        return Dataset(self._share())

    def _share(self) -> File:
        """Another handle on the same open file, which closing this one leaves open."""
        other = File.__new__(File)
        _core.Reader.__init__(other, self)
        other.__dict__.update(self.__dict__)
        return other

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._start().__arrow_c_stream__()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.__getitem__, range(len(self)))

    def __enter__(self) -> File:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self.closed:
            return "<closed optcol.File>"
        return f"<optcol.File {self.name!r}: {len(self)} rows, {len(self.types)} columns>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._source, self._options, self._fingerprint())


def _text(where: object) -> str | None:
    if where is None or isinstance(where, str):
        return where
    raise TypeError('where is text, such as "status >= 400"; dataset() takes pyarrow\'s expressions')


def _reopen(source: Any, options: dict[str, Any], fingerprint: bytes) -> File:
    file = File(source, **options)
    if file._fingerprint() != fingerprint:
        raise OSError(f"{file.name}: the file has been replaced since it was opened; open it again")
    return file


def open(
    source: _io.Path | _io.Readable,
    *,
    memory_map: bool = False,
    cache_bytes: int | None = None,
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> File:
    """Opens a path, an fsspec URL or a seekable binary file object, and reads the footer.

    memory_map: faster point reads, but the process gets SIGBUS if the file is truncated while open.
    cache_bytes: the bound on the cache for point reads; 256 MiB by default.
    threads: for each scan or large take; one for each core by default.
    storage_options: passed to fsspec with a URL.
    """
    return File(
        source,
        memory_map=memory_map,
        cache_bytes=cache_bytes,
        threads=threads,
        storage_options=storage_options,
    )
