"""A file as a Polars lazy frame, through Polars' interface for input plugins. Needs no pyarrow."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

import polars as pl
from polars.io.plugins import register_io_source

from optcol import _core
from optcol._categories import categories_of
from optcol._errors import is_older
from optcol._fields import Field, Path
from optcol._filters import (
    MIRRORED,
    Date,
    Filter,
    Instant,
    Logic,
    Operator,
    Span,
    Test,
    Where,
    is_not_null,
    narrow,
)
from optcol._table import Table
from optcol._time import fixed_offset

_COMPARISONS: dict[str, Operator] = {
    "Eq": "=",
    "NotEq": "!=",
    "Lt": "<",
    "LtEq": "<=",
    "Gt": ">",
    "GtEq": ">=",
}
_NANOS = {"Milliseconds": 10**6, "Microseconds": 10**3, "Nanoseconds": 1}


def _literal(node: Any) -> object:
    """None for anything but a plain literal."""
    match node:
        case {"Literal": {"Scalar": dict(scalar)}}:
            ((kind, value),) = scalar.items()
        case _:
            return None
    match kind, value:
        case "Date", int(days):
            return Date(days)
        case "Datetime", [int(count), unit, zone]:
            return Instant(count * _NANOS[unit], zone is not None)
        case "Time", int(nanos):
            return Span("time", nanos)
        case "Duration", [int(count), unit]:
            return Span("duration", count * _NANOS[unit])
        case "Decimal", [int(digits), _, int(scale)]:
            return Decimal(f"{digits}E-{scale}")
        case "Binary", list():
            return bytes(value)
        case "List", list():
            return _list_items(pl.read_ipc_stream(bytes(value)).to_series())
    # A Float32 is written with too few digits to be read back as the same double.
    if kind == "Float32" and value is not None:
        return pl.Series([value], dtype=pl.Float32).item()
    return value if re.fullmatch(r"Boolean|String|U?Int\d+|Float64", kind) else None


def _list_items(items: pl.Series) -> list[object] | None:
    if items.has_nulls():
        return None
    if isinstance(items.dtype, pl.Datetime):
        nanos = {"ms": 10**6, "us": 10**3, "ns": 1}[items.dtype.time_unit]
        return [Instant(count * nanos, items.dtype.time_zone is not None) for count in items.to_physical()]
    return [Date(days) for days in items.to_physical()] if items.dtype == pl.Date else items.to_list()


def _path(node: Any) -> Path:
    """Empty for anything but a column or a field of a struct."""
    match node:
        case {"Column": str(column)}:
            return (column,)
        case {"Function": {"function": {"StructExpr": {"FieldByName": str(name)}}, "input": [outer]}}:
            is_pattern = name == "*" or name.startswith("^")
            return (*path, name) if (path := _path(outer)) and not is_pattern else ()
    return ()


def _translate_function(function: Any, column: Path, values: list[Any]) -> Filter:
    match function, values:
        case {"Boolean": "IsNull"}, []:
            return Test("is null", column)
        case {"Boolean": "IsNotNull"}, []:
            return is_not_null(column)
        case {"Boolean": {"IsIn": _}}, [list(items)]:
            return Test("in", column, items).false_for_null()
        case {"Boolean": {"IsBetween": {"closed": closed}}}, [low, high]:
            above = Test(">=" if closed in ("Both", "Left") else ">", column, [low])
            return Logic("and", [above, Test("<=" if closed in ("Both", "Right") else "<", column, [high])])
        case {"ListExpr": {"Contains": _}} | {"ArrayExpr": {"Contains": _}}, [_]:
            return Test("has", column, values)
        case {"StringExpr": "StartsWith"}, [str()]:
            return Test("starts with", column, values)
        case {"StringExpr": "EndsWith"}, [str()]:
            return Test("ends with", column, values)
        case {"StringExpr": {"Contains": {"literal": literal}}}, [str(pattern)]:
            plain = literal or not set(pattern) & set(r"\.+*?()|[]{}^$")
            return Test("contains", column, values) if plain else None
    return None


def _translate(node: Any) -> Filter:
    if column := _path(node):
        return Test("=", column, [True])
    match node:
        case {"BinaryExpr": {"left": left, "op": "And" | "LogicalAnd", "right": right}}:
            return Logic("and", [_translate(left), _translate(right)])
        case {"BinaryExpr": {"left": left, "op": "Or" | "LogicalOr", "right": right}}:
            return Logic("or", [_translate(left), _translate(right)])
        case {"BinaryExpr": {"left": left, "op": op, "right": right}} if op in _COMPARISONS:
            if column := _path(left):
                return Test(_COMPARISONS[op], column, [_literal(right)])
            return Test(MIRRORED[_COMPARISONS[op]], _path(right), [_literal(left)])
        case {"Function": {"function": {"Boolean": "Not"}, "input": [part]}}:
            return Logic("not", [_translate(part)])
        case {"Function": {"function": function, "input": [first, *rest]}}:
            return _translate_function(function, _path(first), [_literal(value) for value in rest])
    return None


def read_predicate(predicate: pl.Expr) -> Filter:
    """Polars does not promise to keep this JSON form; what is not recognised is not pushed down."""
    try:
        return _translate(json.loads(predicate.meta.serialize(format="json")))
    except (pl.exceptions.PolarsError, LookupError, TypeError, ValueError, RecursionError):
        return None


def _is_known_zone(zone: str) -> bool:
    """Polars has no zones such as +05:30."""
    offset = fixed_offset(zone)
    return not (offset and offset % timedelta(hours=1))


def _start(file: Table, columns: Sequence[str], where: Where | None, rows: range | None) -> _core.Scan:
    scan = file._start(columns, where, rows)
    scan.adapt(_is_known_zone, hasattr(pl, "Extension"))  # Earlier versions panic at an extension type.
    return scan


def _with_enums(dtype: Any, field: Field) -> Any:
    """The type that Polars gives the field, with an Enum for all strings that have ordered categories."""
    if dtype == pl.String and (found := categories_of(field)) and found.ordered:
        return pl.Enum(pl.DataFrame(found.file._start()).to_series())
    if isinstance(dtype, pl.Struct):
        pairs = zip(dtype.fields, field.fields, strict=True)
        return pl.Struct({given.name: _with_enums(given.dtype, inner) for given, inner in pairs})
    if isinstance(dtype, pl.List):
        return pl.List(_with_enums(dtype.inner, field.fields[0]))
    if isinstance(dtype, pl.Array):
        return pl.Array(_with_enums(dtype.inner, field.fields[0]), dtype.size)
    if field.type == "map" and hasattr(dtype, "key"):
        key, value = field.fields[0].fields
        return type(dtype)(_with_enums(dtype.key, key), _with_enums(dtype.value, value))
    return dtype


def lazy_frame(file: Table) -> pl.LazyFrame:
    if is_older("polars", 1, 22):  # It finds no columns in a scan, and drops some filters altogether.
        raise ImportError(f"Polars {pl.__version__} would give wrong rows; upgrade it to 1.34 or later")

    plain = pl.DataFrame(_start(file, file.columns, None, range(0))).schema
    schema = {name: _with_enums(dtype, file._paths[name,]) for name, dtype in plain.items()}
    casts = {name: dtype for name, dtype in schema.items() if dtype != plain[name]}
    # An Enum is ordered by its categories, and the file by their bytes.
    fields = {path: replace(field, is_enum=bool(field.categories)) for path, field in file._paths.items()}

    def read(
        columns: list[str] | None, predicate: pl.Expr | None, first_rows: int | None, _batch_hint: int | None
    ) -> Iterator[pl.DataFrame]:
        wanted = file.columns if columns is None else columns
        tested = [] if predicate is None else predicate.meta.root_names()
        where = None if predicate is None else narrow(read_predicate(predicate), fields)
        rows = None if first_rows is None else range(first_rows)  # Polars counts them before the predicate.
        for batch in _start(file, list(dict.fromkeys([*wanted, *tested])), where, rows):
            frame = pl.DataFrame(batch)
            for index, name in enumerate(frame.columns):
                if name in casts:
                    frame.replace_column(index, frame.to_series(index).cast(casts[name]))
            if predicate is not None:
                frame = frame.filter(predicate)
            yield frame if frame.columns == wanted else frame[:, wanted]

    return register_io_source(read, schema=schema)
