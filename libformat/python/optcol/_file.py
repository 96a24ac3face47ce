"""An open optcol file, or many as one table. Any number of threads may share one."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from optcol import _core, _io
from optcol._errors import UnsupportedError, UsageError, require
from optcol._lookup import Lookup
from optcol._members import Member, Members, find
from optcol._remote.sources import NativeUrl
from optcol._table import Table, as_reader

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import pyarrow.dataset

_Place = _io.Path | _io.Readable


class File(Table):
    """Made by optcol.open. `len(f)` is its row count, and `f[i]` is one row as a dict.

    `f[10:20]` and `f[[3, 1]]` are lists of such dicts.
    """

    def __init__(
        self,
        source: _Place | _io.Remote | Sequence[_Place] | Members,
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
        if isinstance(source, Members):
            self._open_table(source, memory_map, cache_bytes, threads or 0)
            return
        try:
            self._open(source, storage_options, not memory_map, memory_map, cache_bytes, threads or 0)
        except UnsupportedError as error:
            if "need libcurl" not in str(error):  # Without it, fsspec does the reading.
                raise
            self._open(source, storage_options, False, memory_map, cache_bytes, threads or 0)

    def _open(
        self,
        source: Any,
        storage_options: Mapping[str, Any] | None,
        with_libcurl: bool,
        memory_map: bool,
        cache_bytes: int | None,
        threads: int,
    ) -> None:
        is_one = isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read")
        if not is_one and isinstance(source, Iterable) and not isinstance(source, list | tuple):
            raise TypeError(
                f"give many files as a list, such as sorted(paths), not as {type(source).__name__}"
            )
        places = [
            (with_libcurl and _io.plain_url(each, storage_options)) or _io.locate(each, storage_options)
            for each in (source if isinstance(source, list | tuple) else [source])
        ]
        if len(places) == 1 and isinstance(path := places[0], bytes):
            try:  # Most paths are files, which need no search.
                super().__init__(path, memory_map, cache_bytes, threads)
            except (IsADirectoryError, FileNotFoundError):
                if not os.path.isdir(path) and not any(mark in path for mark in b"*?["):
                    raise
            else:
                self._source: object = _io.absolute(path)  # A copy may have another working directory.
                return
        if memory_map and not all(isinstance(place, bytes) for place in places):
            raise UsageError("memory_map needs a local path")
        self._open_table(find(places), memory_map, cache_bytes, threads)

    def _open_table(self, members: Members, memory_map: bool, cache_bytes: int | None, threads: int) -> None:
        name = members.name.encode(errors="backslashreplace").decode()
        urls = {
            i: NativeUrl(file.place) for i, file in enumerate(members.files) if isinstance(file.place, str)
        }
        super().__init__(members.opened(), name, memory_map, cache_bytes, threads)
        self._source = Members(name, [file.portable() for file in members.files])
        self._suspects = urls
        fingerprints = self._fingerprints() if urls else []
        for i, url in urls.items():
            url.fingerprint = fingerprints[i]

    def _members(self) -> list[Member]:
        return self._source.files if isinstance(self._source, Members) else [Member(self._source)]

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

    def by(self, column: str, columns: Sequence[str] | None = None) -> Lookup:
        """A read-only mapping from the column's values to rows, of all or some `columns`.

        It is fastest if the file was written with `index=[column]`.
        """
        return Lookup(self._share(), column, columns)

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
        return _reopen, (self._source, self._options, self._fingerprints())


def _text(where: object) -> str | None:
    if where is None or isinstance(where, str):
        return where
    raise TypeError('where is text, such as "status >= 400"; dataset() takes pyarrow\'s expressions')


def _reopen(source: Any, options: dict[str, Any], fingerprints: list[bytes] | bytes) -> File:
    file = File(source, **options)
    expected = [fingerprints] if isinstance(fingerprints, bytes) else fingerprints  # As 0.1.0 pickled it.
    for name, found, wanted in zip(file.files, file._fingerprints(), expected, strict=False):
        if found != wanted:
            raise OSError(f"{name}: the file has been replaced since it was opened; open it again")
    return file


def open(
    source: _Place | Sequence[_Place],
    *,
    memory_map: bool = False,
    cache_bytes: int | None = None,
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> File:
    """Opens a path, an fsspec URL or a seekable binary file object, and reads the footer.

    A folder, a pattern or a list is opened as one table, of the files that it has now.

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
