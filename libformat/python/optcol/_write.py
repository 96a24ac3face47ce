"""Writing files from Arrow streams and from CSV."""

from __future__ import annotations

import importlib.util
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from optcol import _core, _io
from optcol._errors import CsvWarning, InputError, UsageError, require
from optcol._names import check_names

Codec = Literal["auto", "optfsst", "optfsst12", "plain", "zstd", "lz4", "phrases"]
Effort = Literal["fast", "default", "max"]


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
    codec: str, effort: str, bloom: str | Sequence[str], **rest: object
) -> _core.WriterOptions:
    options = _core.WriterOptions()
    _fill(options, codec=_choice("codec", _core.Codec, codec), effort=_choice("effort", _core.Effort, effort))
    _fill(options, bloom=_listed(bloom), **rest)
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


def _stream(data: Any) -> ArrowStream:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):  # Which has no __arrow_c_stream__ before pandas 2.2.
        # pandas may keep consecutive keys as a range, which pyarrow would store as metadata alone.
        data = require("pyarrow").Table.from_pandas(data, preserve_index=data.index.name is not None or None)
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
        raise UsageError(f"write_csv and write_json take local paths, not {getattr(path, 'name', given)!r}")
    return path


def write(
    data: ArrowStream | ArrowDataset,
    target: _io.Path | _io.Remote | _io.Writable,
    *,
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    threads: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> WriteResult:
    """Writes a table, stream or dataset from pyarrow, Polars, pandas or DuckDB.

    `target` is a path, an fsspec URL or a binary file object. A path or URL changes only if the
    whole write succeeds. The data is streamed, so it need not fit in memory.
    """
    stream = _stream(data)
    options = _writer_options(
        codec, effort, bloom, row_group_rows=row_group_rows, row_group_bytes=row_group_bytes, threads=threads
    )
    with _io.sink(_io.locate(target, storage_options)) as sink:
        try:
            return WriteResult(*_core.write_stream(stream.__arrow_c_stream__(), sink, options))
        except InputError as error:
            # Ctrl-C inside a stream's own Python code crosses Arrow's C interface as text.
            if re.search(r"^the Arrow stream failed.*\bKeyboardInterrupt\b", str(error), re.DOTALL):
                raise KeyboardInterrupt from None
            raise


def write_csv(
    source: _io.Path,
    target: _io.Path,
    *,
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
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    threads: int | None = None,
) -> CsvResult:
    """Converts a CSV file as `optcol write` does; each keyword is the option of the same name.

    What is left as None is found from the input. `quote="none"` makes quotes plain text, and `type`
    maps column names to type names. Each note about a guess is a CsvWarning.
    """
    csv = _core.CsvOptions()
    _fill(csv, delimiter="\t" if delimiter == "tab" else delimiter)
    _fill(csv, quote="\0" if quote == "none" else quote, escape=escape, header=header)
    _fill(csv, skip=skip, encoding=encoding, all_text=all_text, null=_listed(null))
    _fill(csv, decimal=decimal, date_format=date_format)
    for column, name in (type or {}).items():
        csv.force_type(column, name)
    options = _writer_options(
        codec, effort, bloom, row_group_rows=row_group_rows, row_group_bytes=row_group_bytes, threads=threads
    )
    return CsvResult(*_core.write_csv(_local_path(source), _local_path(target), csv, options, _warn))


def write_json(
    source: _io.Path,
    target: _io.Path,
    *,
    encoding: str | None = None,
    type: Mapping[str, str] | None = None,
    codec: Codec = "auto",
    effort: Effort = "default",
    row_group_rows: int | None = None,
    row_group_bytes: int | None = None,
    bloom: str | Sequence[str] = (),
    threads: int | None = None,
) -> CsvResult:
    """Converts JSON Lines, or one array of objects, as `optcol write` does.

    `type` maps paths, such as "user.id" and "tags[]", to type names. Each note is a CsvWarning.
    """
    text = _core.CsvOptions()
    _fill(text, encoding=encoding)
    for path, name in (type or {}).items():
        text.force_type(path, name)
    options = _writer_options(
        codec, effort, bloom, row_group_rows=row_group_rows, row_group_bytes=row_group_bytes, threads=threads
    )
    return CsvResult(*_core.write_json(_local_path(source), _local_path(target), text, options, _warn))


def _warn(note: str) -> None:
    warnings.warn(note, CsvWarning, stacklevel=3)
