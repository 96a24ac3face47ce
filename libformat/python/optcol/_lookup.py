"""A table as a read-only mapping from the values of one column to rows."""

from __future__ import annotations

import itertools
import math
import operator
import re
import sys
from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, Sequence, ValuesView
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from optcol import _core
from optcol._errors import require
from optcol._filters import NANOS, Date, Instant, Span, stored_value

if TYPE_CHECKING:
    import pyarrow

    from optcol._table import Table

_EPOCH = datetime(1970, 1, 1)
_ROWS_AT_ONCE = 4096
_TIMES = re.compile(r"\[(day|[mun]?s)\b")  # In the name of an Arrow type.
# What keys a kind of column takes, as _plain gives them. All others take numbers.
_CLASSES: dict[str, type] = {
    "string": str,
    "binary": bytes,
    "date": Date,
    "timestamp": Instant,
    "time": Span,
    "duration": Span,
}


def _nanos(span: timedelta, owner: Any) -> int:
    """pandas and our own classes keep what lies between microseconds in an attribute."""
    rest: int = getattr(owner, "nanosecond", None) or getattr(owner, "nanoseconds", 0)
    return ((span.days * 86_400 + span.seconds) * 10**6 + span.microseconds) * 1000 + rest


def _from_arrow(scalar: Any) -> object:
    """as_py would cut a time to microseconds, and fail past the year 9999."""
    if scalar.is_valid and hasattr(scalar.type, "index_type"):
        scalar = scalar.value
    kind = str(scalar.type)
    if scalar.is_valid and kind.startswith("date"):
        count = scalar.cast("int32" if kind.startswith("date32") else "int64").as_py()
        return Date(count if kind.startswith("date32") else count // 86_400_000)
    if not scalar.is_valid or not hasattr(scalar.type, "unit"):
        return scalar.as_py()
    nanos = scalar.value * NANOS[scalar.type.unit]
    if kind.startswith("timestamp"):
        return Instant(nanos, scalar.type.tz is not None)
    return Span("duration" if kind.startswith("duration") else "time", nanos)


def _from_numpy(scalar: Any, zoned: bool) -> object:
    """Its times have no zone, and count in UTC. Those that Python lacks come out as integers."""
    value, kind = scalar.item(), scalar.dtype.kind
    if isinstance(value, datetime) and zoned:
        return value.replace(tzinfo=timezone.utc)
    if kind not in "mM" or not isinstance(value, int):
        return value
    if scalar.dtype.name.endswith("[ns]"):
        return Instant(value, zoned) if kind == "M" else Span("duration", value)
    raise TypeError(f"{scalar!r} is no key; give it in nanoseconds, or as a datetime or a timedelta")


def _plain(key: Any, zoned: bool) -> object:
    """The key as a value of a Test."""
    if hasattr(key, "as_py"):
        key = _from_arrow(key)
    elif (numpy := sys.modules.get("numpy")) and isinstance(key, numpy.generic):
        key = _from_numpy(key, zoned)
    if key is None or type(key).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(key, datetime):
        wall = datetime.combine(key.date(), key.time()) - _EPOCH
        return Instant(_nanos(wall - (key.utcoffset() or timedelta()), key), key.utcoffset() is not None)
    if isinstance(key, date):
        return Date((key - _EPOCH.date()).days)
    if isinstance(key, time):
        return Span("time", _nanos(datetime.combine(_EPOCH, key, None) - _EPOCH, key))
    if isinstance(key, timedelta):
        return Span("duration", _nanos(key, key))
    if isinstance(key, bytearray | memoryview):
        return bytes(key)
    if (uuid := sys.modules.get("uuid")) and isinstance(key, uuid.UUID):
        return key.bytes
    return operator.index(key) if hasattr(key, "__index__") else key


def _to_stored(column: str, type_name: str, key: object) -> object:
    kind, zoned = type_name.partition("(")[0], "," in type_name
    if (value := _plain(key, zoned)) is None:
        return None
    if not isinstance(value, _CLASSES.get(kind, int | float | Decimal)):
        if isinstance(value, float) and math.isnan(value):  # How pandas says that a value is missing.
            return None
        raise TypeError(f'column "{column}" has the type {type_name}, so {key!r} is no key of it')
    if isinstance(value, Instant) and value.zoned != zoned:
        raise TypeError(f'column "{column}" has {"a" if zoned else "no"} time zone, unlike {key!r}')
    if isinstance(value, int | float | Decimal):
        if kind == "bool":
            return bool(value) if value in (0, 1) else None
        if not Decimal(value).is_finite():
            return float(value) if kind.startswith("float") else None
        if kind.startswith("float"):
            return stored_value(value, type_name) if not isinstance(value, Decimal) else None
        value = Decimal(value)
    return stored_value(value, type_name)


def _each_of(keys: Any) -> tuple[object, ...]:
    """Arrays turn into Python's values quickly, but their times might lose nanoseconds, or not fit."""
    if isinstance(keys, str | bytes):
        raise TypeError("take needs many keys, such as a list of them")
    if hasattr(type(keys), "columns"):
        raise TypeError("take needs keys, not a table; give one column of it, such as table[name]")
    if hasattr(keys, "to_arrow"):
        keys = keys.to_arrow()
    if hasattr(keys, "to_pylist"):
        return tuple(keys if _TIMES.search(str(keys.type)) else keys.to_pylist())
    holds_times = getattr(getattr(keys, "dtype", None), "kind", "") in ("m", "M")
    return tuple(keys.tolist() if hasattr(keys, "tolist") and not holds_times else keys)


class Lookup(_core.Lookup):
    """Made by File.by. `users[key]` is the first row with that key, as a dict.

    Any number of threads may share one. `len` and iteration read the whole column, once.
    """

    def __init__(self, file: Table, column: str, columns: Sequence[str] | None = None) -> None:
        if not isinstance(column, str):
            raise TypeError(f"the keys lie in one column, which is given by its name, not as {column!r}")
        self._file, self._column = file, column
        self._columns = columns if columns is None or isinstance(columns, str) else list(columns)
        super().__init__(file, column, self._columns, partial(_to_stored, column, file._type_of(column)))

    def take(self, keys: Iterable[Any], columns: Sequence[str] | None = None) -> pyarrow.Table:
        """One row for each key: the first that has it, or else nulls."""
        chosen = self._columns if columns is None else columns if isinstance(columns, str) else list(columns)
        rows = self._first_rows(_each_of(keys), chosen)
        found = self._file.take([row for row in rows if row is not None], chosen)
        if len(found) == len(rows):
            return found
        pa, places = require("pyarrow"), itertools.count()
        if not found.num_columns:  # pyarrow would count the rows of the first.
            return pa.table({"": pa.nulls(len(rows))}, metadata=found.schema.metadata).select([])
        return found.take(pa.array([None if row is None else next(places) for row in rows], pa.int64()))

    @cached_property
    def _distinct(self) -> memoryview:
        return memoryview(self._distinct_rows()).cast("Q")

    def _dicts(self, columns: Sequence[str] | None) -> Iterator[dict[str, Any]]:
        for first in range(0, len(self), _ROWS_AT_ONCE):
            yield from self._file._dicts(self._distinct[first : first + _ROWS_AT_ONCE], columns)

    def __len__(self) -> int:
        return len(self._distinct)

    def __bool__(self) -> bool:
        return self._file._start([], ("not", [("is null", self._column, [])]), limit=1).count() != 0

    def __iter__(self) -> Iterator[Any]:
        return (row[self._column] for row in self._dicts([self._column]))

    __reversed__ = None  # Or Python would take it for a sequence.

    def keys(self) -> KeysView[Any]:
        return KeysView(self)

    def values(self) -> ValuesView[dict[str, Any]]:
        return _Values(self)

    def items(self) -> ItemsView[Any, dict[str, Any]]:
        return _Items(self)

    def __eq__(self, other: object) -> bool:
        return other is self or Mapping.__eq__(self, other)

    def __repr__(self) -> str:
        return f"<optcol.Lookup {self._file.name!r} by {self._column!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Lookup, (self._file, self._column, self._columns)


# The usual views would search for each key, which without an index is a scan for each.
class _Values(ValuesView[dict[str, Any]]):
    _mapping: Lookup

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return self._mapping._dicts(self._mapping._columns)


class _Items(ItemsView[Any, dict[str, Any]]):
    _mapping: Lookup

    def __iter__(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


Mapping.register(Lookup)
