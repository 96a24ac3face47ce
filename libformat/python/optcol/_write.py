"""Writing files from Arrow streams, CSV and JSON."""

from __future__ import annotations

import codecs
import contextlib
import errno
import importlib.util
import os
import re
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from optcol import _core, _io
from optcol._append import new_rows
from optcol._errors import CsvWarning, UsageError, require
from optcol._names import check_names

Codec = Literal["auto", "optfsst", "optfsst12", "plain", "zstd", "lz4", "phrases"]
Effort = Literal["fast", "default", "max"]

_ICONV_NAMES = {
    "mac-roman": "macintosh",
    "mac-latin2": "mac-centraleurope",
    "mac-iceland": "mac-is",
    "euc-jis-2004": "euc-jisx0213",
    "shift-jis": "cp932",  # iconv's own has a yen sign for the backslash.
    "shift-jis-2004": "shift_jisx0213",
    "shift-jisx0213": "shift_jisx0213",
    "ptcp154": "pt154",
    "kz1048": "rk1048",
    "cp1140": "ibm1140",
}


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class ArrowDataset(Protocol):
    def scanner(self) -> Any: ...


@dataclass(frozen=True)
class WriteResult:
    rows: int
    columns: int
    output_bytes: int


@dataclass(frozen=True)
class CsvResult(WriteResult):
    input_bytes: int


def _fill(options: Any, **given: object) -> None:
    """Sets the native options that are not None."""
    for name, value in given.items():
        try:
            if value is not None:
                setattr(options, name, value)
        except TypeError:
            raise UsageError(f"{name} cannot be {value!r}") from None


def _choice(name: str, choices: Any, value: str) -> object:
    if value not in choices.__members__:
        raise UsageError(f"{name} cannot be {value!r}; use one of {', '.join(choices.__members__)}")
    return choices[value]


def _listed(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def _writer_options(
    codec: str,
    effort: str,
    row_group_rows: int | None,
    row_group_bytes: int | None,
    bloom: str | Sequence[str],
    index: str | Sequence[str],
    threads: int | None,
) -> _core.WriterOptions:
    if isinstance(index, bool):  # As pandas' own writers take it.
        raise TypeError(
            "index names the columns to index; to leave out a frame's index, use reset_index(drop=True)"
        )
    options = _core.WriterOptions()
    _fill(options, codec=_choice("codec", _core.Codec, codec), effort=_choice("effort", _core.Effort, effort))
    _fill(options, bloom=_listed(bloom), index=_listed(index), threads=threads)
    _fill(options, row_group_rows=row_group_rows, row_group_bytes=row_group_bytes)
    return options


def _with_duckdb_types(relation: Any) -> Any:
    """DuckDB's stream does not say that an enum is ordered, or that a string is JSON."""
    kinds = [str(kind).partition("(")[0] for kind in relation.types]
    if not {"ENUM", "JSON"} & set(kinds) or not importlib.util.find_spec("pyarrow"):
        return relation
    pa = require("pyarrow")

    def restored(field: Any, kind: str) -> Any:
        if kind == "ENUM":
            return field.with_type(pa.dictionary(field.type.index_type, field.type.value_type, ordered=True))
        is_bare = kind == "JSON" and field.type == pa.string()
        return field.with_metadata({"ARROW:extension:name": "arrow.json"}) if is_bare else field

    reader = pa.RecordBatchReader.from_stream(relation)
    schema = pa.schema(map(restored, reader.schema, kinds))
    return pa.RecordBatchReader.from_batches(schema, (batch.cast(schema) for batch in reader))


def _stream(data: Any, joined: _core.Schema | None = None) -> ArrowStream:
    """`joined` is the table, perhaps still without columns, of which the data is only a part."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):  # Which has no __arrow_c_stream__ before pandas 2.2.
        # pandas may keep consecutive keys as a range, which pyarrow would store as metadata alone.
        keeps_index: bool | None = data.index.name is not None or None
        if joined is not None and not keeps_index and data.index.dtype.kind in "iu":
            keeps_index = "__index_level_0__" in joined  # Else they are row numbers, which a filter has left.
        data = require("pyarrow").Table.from_pandas(data, preserve_index=keeps_index)
    pa = sys.modules.get("pyarrow")
    if pa and isinstance(data, pa.Table) and not len(data) and data.num_columns:
        # It would give no batch, and so none of its dictionaries.
        arrays = [
            column.chunk(0) if column.num_chunks else column.combine_chunks() for column in data.columns
        ]
        batch = pa.RecordBatch.from_arrays(arrays, schema=data.schema)
        data = pa.RecordBatchReader.from_batches(data.schema, [batch])
    elif hasattr(data, "__arrow_c_stream__"):
        pass
    elif hasattr(data, "to_reader") or hasattr(data, "scanner"):
        data = (data if hasattr(data, "to_reader") else data.scanner()).to_reader()
    else:
        advice = "call collect() first" if hasattr(data, "collect") else "pyarrow.table() makes one"
        raise TypeError(f"expected a table with __arrow_c_stream__, not {type(data).__name__}; {advice}")
    check_names(data)
    stream: ArrowStream = _with_duckdb_types(data) if type(data).__name__ == "DuckDBPyRelation" else data
    return stream


def _local_path(given: _io.Path) -> bytes:
    path = _io.locate(given, None)
    if not isinstance(path, bytes):
        raise UsageError(f"write_csv and write_json read local paths, not {_io.name_of(path)!r}")
    return path


def _iconv_name(encoding: str | None) -> str | None:
    """Python's names for encodings, as iconv spells them. Other names stay as they are."""
    try:
        name = codecs.lookup(encoding or "").name
    except (LookupError, TypeError, ValueError):
        return encoding
    name = re.sub(r"^(utf-\d\d)-", r"\1", name.replace("_", "-")).replace("iso2022", "iso-2022")
    return _ICONV_NAMES.get(name, name)


def _convert(
    convert: Callable[..., tuple[int, int, int, int]],
    source: _io.Path | Sequence[_io.Path],
    target: _io.Path,
    append: bool,
    storage_options: Mapping[str, Any] | None,
    text: _core.CsvOptions,
    options: _core.WriterOptions,
) -> CsvResult:
    given: Any = source if isinstance(source, list | tuple) else [source]
    origin, place = list(map(_local_path, given)), _io.locate(target, storage_options)
    if append:
        with new_rows(place) as (path, text.table):
            return CsvResult(*convert(origin, path, text, options, _warn))
    if isinstance(place, bytes):
        return CsvResult(*convert(origin, place, text, options, _warn))
    if not isinstance(place, _io.Remote):
        raise UsageError(
            f"write_csv and write_json write to local paths and URLs, not {_io.name_of(place)!r}"
        )
    # A conversion may have to start again, which an upload cannot.
    with _io.sink(place) as upload, tempfile.TemporaryDirectory() as scratch:
        assert callable(upload)
        path = os.fsencode(os.path.join(scratch, "rows.ocol"))
        result = CsvResult(*convert(origin, path, text, options, _warn))
        with open(path, "rb") as rows:
            while block := rows.read(1 << 20):
                upload(block)
        return result


class Writer:
    """Writes batches one by one. The target and the keywords are those of `write`.

    The file is complete when the `with` block ends, or at close(). After an exception in the block, or a
    failed write, a path or URL stays as it was. Threads may share a writer.
    """

    result: WriteResult | None = None  # Once it is closed.

    def __init__(
        self,
        target: _io.Path | _io.Remote | _io.Writable,
        *,
        append: bool = False,
        codec: Codec = "auto",
        effort: Effort = "default",
        row_group_rows: int | None = None,
        row_group_bytes: int | None = None,
        bloom: str | Sequence[str] = (),
        index: str | Sequence[str] = (),
        threads: int | None = None,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        options = _writer_options(codec, effort, row_group_rows, row_group_bytes, bloom, index, threads)
        place = _io.locate(target, storage_options)
        if isinstance(place, bytes) and not append and os.path.isdir(place):
            raise IsADirectoryError(
                errno.EISDIR, f"{os.fsdecode(place)} is a folder; append=True adds a file to it"
            )
        if isinstance(place, bytes) and place and not os.path.isabs(place):
            place = os.path.join(os.getcwdb(), place)  # The working directory may change between batches.
        self._lock = threading.RLock()
        self._pid = os.getpid()
        self._exits = contextlib.ExitStack()
        if append:
            sink: bytes | _io.Write
            sink, self._table = self._exits.enter_context(new_rows(place))
        else:
            sink, self._table = self._exits.enter_context(_io.sink(place)), _core.Schema()
        self._native: _core.StreamWriter | None = _core.StreamWriter(sink, options, self._table)
        self._exits.callback(self._native.discard)

    def _open(self) -> _core.StreamWriter:
        if self._native is None:
            raise UsageError("the writer is closed" if self.result else "the write has been abandoned")
        if self._pid != os.getpid():
            raise UsageError("a writer does not carry over into a forked process; make one there")
        return self._native

    def _abandon(self, error: BaseException) -> None:
        with self._lock:
            self._native = None
            self._exits.__exit__(type(error), error, error.__traceback__)

    def write(self, data: ArrowStream | ArrowDataset) -> None:
        """Takes a batch, a table, a stream or a dataset. All must have the same columns as the first."""
        with self._lock:
            native = self._open()
            try:
                native.write(_stream(data, self._table).__arrow_c_stream__())
            except BaseException as error:
                self._abandon(error)  # Some of its rows may have been written.
                # Ctrl-C inside a stream's own Python code crosses Arrow's C interface as text.
                if re.search(r"^the Arrow stream failed.*\bKeyboardInterrupt\b", str(error), re.DOTALL):
                    raise KeyboardInterrupt from None
                raise

    def close(self) -> WriteResult:
        """Completes the file."""
        with self._lock:
            if self.result is None:
                native, self._native = self._open(), None
                with self._exits:
                    result = WriteResult(*native.finish())
                self.result = result
            return self.result

    def __enter__(self) -> Writer:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)


def _is_batches(data: object) -> bool:
    if not isinstance(data, Iterable) or isinstance(data, str | bytes | Mapping):
        return False
    # An old pandas frame has only the last.
    return not any(hasattr(data, name) for name in ("__arrow_c_stream__", "to_reader", "scanner", "iloc"))


def write(
    data: ArrowStream | ArrowDataset | Iterable[ArrowStream | ArrowDataset],
    target: _io.Path | _io.Remote | _io.Writable,
    *,
    append: bool = False,
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    index: str | Sequence[str] = (),
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> WriteResult:
    """Writes a table, stream or dataset from pyarrow, Polars, pandas or DuckDB, or an iterable of them.

    `target` is a path, an fsspec URL or a binary file object. A path or URL changes only if the
    whole write succeeds. The data is streamed, so it need not fit in memory. With `append`, the target
    is a folder, which gets the rows as one more file, in the types that its table has.
    """
    given: Any = data
    batches = given if _is_batches(data) else [given if append else _stream(data)]
    with Writer(
        target,
        append=append,
        codec=codec,
        effort=effort,
        row_group_rows=row_group_rows,
        row_group_bytes=row_group_bytes,
        bloom=bloom,
        index=index,
        threads=threads,
        storage_options=storage_options,
    ) as writer:
        for batch in batches:
            writer.write(batch)
        return writer.close()


def write_csv(
    source: _io.Path | Sequence[_io.Path],
    target: _io.Path,
    *,
    append: bool = False,
    delimiter: str | None = None,
    quote: str | None = None,
    escape: str | None = None,
    header: bool | None = None,
    skip: int | None = None,
    encoding: str | None = None,
    all_text: bool = False,
    type: Mapping[str, str] | None = None,
    null: str | Sequence[str] = (),
    decimal: str | None = None,
    date_format: str | None = None,
    comment: str | None = None,
    skip_footer: int | None = None,
    header_rows: int | None = None,
    names: str | Sequence[str] = (),
    bad_rows: _io.Path | None = None,
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    index: str | Sequence[str] = (),
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> CsvResult:
    """Converts CSV, one file or a list, as `optcol write` does; each keyword is the option of that name.

    What is left as None is found from the input. `quote="none"` makes quotes plain text, and `type`
    maps column names to type names. Each note about a guess is a CsvWarning.
    """
    csv = _core.CsvOptions()
    if delimiter == "" or comment == "" or header_rows == 0:
        raise UsageError("delimiter and comment cannot be empty, nor header_rows 0")
    _fill(csv, delimiter=delimiter, comment=comment, skip_footer=skip_footer)
    _fill(csv, header_rows=header_rows, names=_listed(names))
    if bad_rows is not None:
        csv.set_bad_rows(_local_path(bad_rows))
    _fill(csv, quote="\0" if quote == "none" else quote, escape=escape, header=header)
    _fill(csv, skip=skip, encoding=_iconv_name(encoding), all_text=all_text, null=_listed(null))
    _fill(csv, decimal=decimal, date_format=date_format)
    for column, name in (type or {}).items():
        csv.force_type(column, name)
    options = _writer_options(codec, effort, row_group_rows, row_group_bytes, bloom, index, threads)
    return _convert(_core.write_csv, source, target, append, storage_options, csv, options)


def write_json(
    source: _io.Path | Sequence[_io.Path],
    target: _io.Path,
    *,
    append: bool = False,
    encoding: str | None = None,
    type: Mapping[str, str] | None = None,
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    index: str | Sequence[str] = (),
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> CsvResult:
    """Converts JSON Lines, or one array of objects, as `optcol write` does.

    `type` maps paths, such as "user.id" and "tags[]", to type names. Each note is a CsvWarning.
    """
    text = _core.CsvOptions()
    _fill(text, encoding=_iconv_name(encoding))
    for path, name in (type or {}).items():
        text.force_type(path, name)
    options = _writer_options(codec, effort, row_group_rows, row_group_bytes, bloom, index, threads)
    return _convert(_core.write_json, source, target, append, storage_options, text, options)


def _warn(note: str) -> None:
    warnings.warn(note, CsvWarning, stacklevel=4)
