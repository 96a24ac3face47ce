"""Gives a data frame back its categoricals, and what pandas' own metadata says that it had."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas
import pandas.core.arrays.arrow.extension_types  # Tells pyarrow of intervals and periods.
import pyarrow as pa
import pyarrow.compute as pc

from optcol._categories import categories_of
from optcol._fields import Field
from optcol._table import Table, as_reader


def _kind(column: Mapping[str, Any]) -> object:
    """Categoricals may differ in how many categories they have, and so in the width of their codes."""
    if column["pandas_type"] == "categorical":
        return (column["metadata"] or {}).get("ordered")
    return column


def _common(described: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """What is true of all the files, from the metadata of each."""
    indexes = [
        [name for name in each.get("index_columns", []) if isinstance(name, str)] for each in described
    ]
    index = indexes[0] if all(each == indexes[0] for each in indexes) else []
    dropped = {name for each in indexes for name in each} - set(index)
    columns: dict[str, Any] = {}
    for each in described:
        for column in each.get("columns", []):
            name = column.get("field_name")
            if _kind(columns.setdefault(name, column)) != _kind(column):
                dropped.add(name)
    kept = [column for name, column in columns.items() if name not in dropped]
    index = [name for name in index if name in columns and name not in dropped]
    return {"index_columns": index, "columns": kept} if kept else {}


def _still_true(metadata: dict[str, Any]) -> dict[str, Any]:
    """Without the columns that an append gave the table's type."""
    converted = metadata.get("optcol_converted", [])
    columns = [each for each in metadata.get("columns", []) if each.get("field_name") not in converted]
    return {**metadata, "columns": columns} if converted else metadata


def _metadata(file: Table) -> dict[str, Any]:
    metadata: dict[str, Any] = file.schema.pandas_metadata or {}
    if "optcol_converted" in metadata:
        return _common([_still_true(metadata)]) or {"index_columns": [], "columns": []}
    if not metadata and len(file.files) > 1:  # Frames of two lengths are enough to make it differ.
        texts = dict.fromkeys(file._metadata_of_files("pandas"))
        return _common([_still_true(json.loads(text or "{}")) for text in texts])
    # The range of one file or batch must not label as many rows from elsewhere.
    for level in metadata.get("index_columns", []):
        if isinstance(level, dict) and len(range(level["start"], level["stop"], level["step"])) != len(file):
            return {**metadata, "index_columns": []}
    return metadata


def _with_index(
    columns: Sequence[str] | None, schema: pa.Schema, metadata: Mapping[str, Any]
) -> Sequence[str] | None:
    if columns is None or isinstance(columns, str):
        return columns
    index = metadata.get("index_columns", [])
    return [*columns, *(name for name in index if name in schema.names and name not in columns)]


def _storage(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if not isinstance(values.type, pa.BaseExtensionType):
        return values
    return pa.chunked_array([chunk.storage for chunk in values.chunks], values.type.storage_type)


def _codes(values: pa.ChunkedArray, categories: pa.ChunkedArray) -> pa.ChunkedArray:
    """Each value's first place among the categories, or null. pandas would pass integers through floats."""
    values, categories = _storage(values), _storage(categories)
    if pa.types.is_struct(values.type) and values.type.num_fields:
        # Arrow hashes no structs, so each field in turn splits the rows that were alike so far.
        rows = pc.if_else(values.is_valid(), 0, None)
        places = pc.if_else(categories.is_valid(), 0, None)
        for inner, known in zip(values.flatten(), categories.flatten(), strict=True):
            rows = pc.add(pc.multiply(len(categories), rows.cast(pa.int64())), _codes(inner, known))
            places = pc.add(pc.multiply(len(categories), places.cast(pa.int64())), _codes(known, known))
            rows, places = _codes(rows, places), _codes(places, places)
        return rows
    try:
        return pc.index_in(values, categories.combine_chunks())
    except pa.ArrowNotImplementedError:
        places = {repr(value): place for place, value in reversed(list(enumerate(categories.to_pylist())))}
        return pa.chunked_array([[places.get(repr(value)) for value in values.to_pylist()]], pa.int32())


def _occurring(file: Table, name: str) -> pa.ChunkedArray:
    """The sorted values of the whole column, so that a filter does not change the codes."""
    reader = as_reader(file._start([name]))
    kind = reader.schema.field(0).type
    found = pa.chunked_array([], getattr(kind, "storage_type", kind))
    for batch in reader:
        found = pa.chunked_array([*found.chunks, _storage(pa.chunked_array([batch[0]])).unique()])
        if found.num_chunks > 1 and sum(map(len, found.chunks[1:])) > len(found.chunk(0)):
            found = pa.chunked_array([found.unique()])
    values = found.unique().drop_null().sort()
    return pa.chunked_array([values if values.type == kind else pa.ExtensionArray.from_storage(kind, values)])


def _dictionary(file: Table, field: Field, name: str, values: pa.ChunkedArray, about: Any) -> Any:
    """The column as a pa.DictionaryArray, or None if it is no categorical. `about` is pandas' metadata."""
    if kept := categories_of(field):
        categories, ordered = as_reader(kept.file._start()).read_all()[0], kept.ordered
    elif about.get("pandas_type") == "categorical" and not (about["metadata"] or {}).get("ordered"):
        if field.fields or field.type == "float16":  # Arrow cannot sort them.
            return None
        categories, ordered = _occurring(file, name), False
    else:
        return None
    codes = _codes(values, categories).combine_chunks()
    if codes.null_count != values.null_count:
        return None
    entries = categories.chunk(0) if categories.num_chunks == 1 else categories.combine_chunks()
    return pa.DictionaryArray.from_arrays(codes, entries, ordered=ordered)


def _is_lost_by_pyarrow(kind: pa.DataType, options: Mapping[str, Any]) -> bool:
    """It drops the zone of categories, and fails on intervals and periods."""
    if (mapper := options.get("types_mapper")) and mapper(kind):
        return False
    inner = kind.value_type
    return isinstance(inner, pa.BaseExtensionType) or inner.num_fields > 0 or bool(getattr(inner, "tz", None))


def _name_categories(frame: pandas.DataFrame, place: int, level: int | None, entries: pa.Array) -> None:
    """Puts the categories in the place of their numbers."""
    names = pandas.Index(pa.table({"c": entries}).to_pandas()["c"], name=None, tupleize_cols=False).rename(
        None
    )
    if entries.type.num_fields and names.dtype == object:
        names = pandas.Index(list(map(tuple, entries.to_pylist())), tupleize_cols=False)
    if level is None:
        frame.isetitem(place, frame.iloc[:, place].cat.rename_categories(names))
    elif isinstance(frame.index, pandas.MultiIndex):
        frame.index = frame.index.set_levels(frame.index.levels[level].rename_categories(names), level=level)
    else:
        frame.index = frame.index.rename_categories(names)


def _is_unparsable(about: Any) -> bool:
    """pandas names its Arrow-backed nested types in a form that it cannot read back."""
    name = about.get("numpy_type") or ""
    return "<" in name and name.endswith("[pyarrow]") and about["pandas_type"] != "categorical"


def _holds_uuids(kind: pa.DataType) -> bool:
    return kind == pa.uuid() or any(_holds_uuids(kind.field(i).type) for i in range(kind.num_fields))


def _own_conversion(values: pa.ChunkedArray, about: Any, options: Mapping[str, Any]) -> Any:
    """The column for pandas, or None to leave it to pyarrow."""
    if (mapper := options.get("types_mapper")) and mapper(values.type):
        return None
    if _is_unparsable(about):
        return pandas.arrays.ArrowExtensionArray(values)
    if _holds_uuids(values.type):  # pyarrow gives bytes for those in a struct, and fails on those in a list.
        return pandas.Series(values.to_pylist(), dtype=object).to_numpy()
    return None


def data_frame(
    file: Table, columns: Sequence[str] | None, where: str | None, options: Mapping[str, Any]
) -> pandas.DataFrame:
    """optcol stores categoricals and columns of the null type as their values."""
    metadata = _metadata(file)
    table = as_reader(file._start(_with_index(columns, file.schema, metadata), where)).read_all()
    if options.get("ignore_metadata"):
        return table.to_pandas(**options)
    described = {column.get("field_name"): column for column in metadata.get("columns", [])}
    fields = {".".join(path): field for path, field in file._paths.items()}
    names = table.column_names
    levels = [name for name in metadata.get("index_columns", []) if name in names]
    numbered, converted = {}, {}
    for index, name in enumerate(names):
        about, values = described.get(name, {}), table[index]
        if about.get("pandas_type") == "empty" and values.null_count == len(table):
            table = table.set_column(index, name, pa.nulls(len(table)))
        elif name in fields and (coded := _dictionary(file, fields[name], name, values, about)) is not None:
            if _is_lost_by_pyarrow(coded.type, options):
                numbered[index] = coded.dictionary
                numbers = pa.array(range(len(coded.dictionary)), pa.int32())
                coded = pa.DictionaryArray.from_arrays(coded.indices, numbers, ordered=coded.type.ordered)
            table = table.set_column(index, name, coded)
        elif name not in levels and (array := _own_conversion(values, about, options)) is not None:
            converted[index] = array
            table = table.set_column(index, name, pa.nulls(len(table)))

    for about in described.values():
        if about["pandas_type"] == "categorical" or _is_unparsable(about):
            about["numpy_type"] = "object"
    if metadata:
        table = table.replace_schema_metadata(
            (table.schema.metadata or {}) | {b"pandas": json.dumps(metadata)}
        )
    frame = table.to_pandas(**options)
    places = {index: place for place, index in enumerate(i for i, n in enumerate(names) if n not in levels)}
    for index, array in converted.items():
        frame.isetitem(places[index], array)
    for index, entries in numbered.items():
        level = None if index in places else levels.index(names[index])
        _name_categories(frame, places.get(index, 0), level, entries)
    return frame
