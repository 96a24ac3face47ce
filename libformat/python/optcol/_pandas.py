"""Gives a data frame back what pandas' own metadata says that it had."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas
import pyarrow as pa
import pyarrow.compute as pc


def with_index(columns: Sequence[str] | None, schema: pa.Schema) -> Sequence[str] | None:
    if columns is None or isinstance(columns, str):
        return columns
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    return [*columns, *(name for name in index if name in schema.names and name not in columns)]


def _categorical(values: pa.ChunkedArray) -> pa.DictionaryArray:
    """Made in Arrow, because pandas would pass integers with nulls through floats."""
    categories = values.unique().drop_null().sort()
    return pa.DictionaryArray.from_arrays(pc.index_in(values, categories).combine_chunks(), categories)


def data_frame(table: pa.Table, options: Mapping[str, Any]) -> pandas.DataFrame:
    """optcol stores categoricals and columns of the null type as their values."""
    metadata = table.schema.pandas_metadata
    if not metadata or options.get("ignore_metadata"):
        return table.to_pandas(**options)
    zoned = []
    for column in metadata.get("columns", []):
        name = column.get("field_name") or ""
        index = table.schema.get_field_index(name)
        is_categorical = column["pandas_type"] == "categorical"
        if is_categorical:
            column["numpy_type"] = "object"  # pandas cannot parse the name of an Arrow dictionary.
        if index < 0:
            continue
        values = table[index]
        if column["pandas_type"] == "empty" and values.null_count == len(table):
            table = table.set_column(index, name, pa.nulls(len(table)))
        elif is_categorical and not (column["metadata"] or {}).get("ordered"):
            if getattr(values.type, "tz", None):  # pyarrow drops the zone of a dictionary.
                zoned.append(column["name"])
            else:
                table = table.set_column(index, name, _categorical(values))
    table = table.replace_schema_metadata(table.schema.metadata | {b"pandas": json.dumps(metadata)})
    frame = table.to_pandas(**options)
    for name in set(zoned) & set(frame.columns):
        frame[name] = frame[name].astype("category")
    return frame
