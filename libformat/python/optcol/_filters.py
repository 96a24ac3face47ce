"""Turns an engine's filter into a predicate that keeps at least every row that the filter keeps.

The engine's own filter always runs afterwards, on the rows that are left. So a part whose meaning
here might differ from the engine's is simply left out, and the result is exact either way.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from optcol._fields import Field, Path

Operator = Literal[
    "=", "!=", "<", "<=", ">", ">=", "in", "is null", "starts with", "ends with", "contains", "has"
]

# What the library takes: text, (operator, column, stored values) or ("and" | "or" | "not", parts).
Where = str | tuple[Any, ...]

NANOS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
MIRRORED: dict[Operator, Operator] = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SHORT_FLOATS = {"float16": ("e", 65504), "float32": ("f", 3e38)}
_MAX_DEPTH = 16  # Well within the library's own limit.


@dataclass(frozen=True)
class Date:
    days: int


@dataclass(frozen=True)
class Instant:
    nanos: int
    zoned: bool


@dataclass(frozen=True)
class Span:
    kind: Literal["time", "duration"]
    nanos: int


@dataclass(frozen=True)
class Test:
    """Null for a null, as in SQL. "has" looks for an item of a list.

    A value is a bool, int, float, Decimal, str, bytes, Date, Instant or Span.
    """

    operator: Operator
    column: Path
    values: Sequence[object] = ()

    def false_for_null(self) -> Filter:
        """For an engine's test that is never null. With a null among its values, it may match nulls."""
        return None if None in self.values else Logic("and", [is_not_null(self.column), self])


@dataclass(frozen=True)
class Logic:
    operator: Literal["and", "or", "not"]
    parts: Sequence[Filter]


Filter = Test | Logic | None  # None stands for anything else.


def is_not_null(column: Path) -> Filter:
    return Logic("not", [Test("is null", column)])


def _whole(value: Fraction, least: int, most: int) -> int | None:
    return int(value) if value.denominator == 1 and least <= value <= most else None


def _scaled(value: int | Decimal, scale: int, least: int, most: int) -> int | None:
    if not value:
        return 0
    # A Fraction would spell out any exponent.
    if isinstance(value, Decimal) and not (
        value.is_finite() and 0 <= value.adjusted() + scale < len(str(most))
    ):
        return None
    return _whole(Fraction(value) * 10**scale, least, most)


def stored_value(value: object, type_name: str) -> object:
    """The value as a column of that type stores it, or None unless the type holds it exactly."""
    kind, _, rest = type_name.partition("(")
    first, _, second = rest.rstrip(")").partition(",")
    match value:
        case bool():
            return value if kind == "bool" else None
        case str() if kind == "string":
            return value.encode(errors="surrogatepass")
        case bytes() if kind == "binary":
            return value
        case Date(days) if kind == "date":
            return _whole(Fraction(days), -(2**31), 2**31 - 1)
        case Instant(nanos, zoned) if kind == "timestamp" and zoned == bool(second):
            return _whole(Fraction(nanos, NANOS[first]), -(2**63), 2**63 - 1)
        case Span(wanted, nanos) if kind == wanted:
            bits = 31 if kind == "time" and first in ("s", "ms") else 63
            return _whole(Fraction(nanos, NANOS[first]), -(2**bits), 2**bits - 1)
        case int() | Decimal() if kind == "decimal":
            most = 10 ** int(first) - 1
            return _scaled(value, int(second), -most, most)
        case int() | Decimal() if kind.startswith(("int", "uint")):
            count = 2 ** int(kind.partition("int")[2])
            least = 0 if kind.startswith("u") else -count // 2
            return _scaled(value, 0, least, least + count - 1)
        case int() | float() if kind == "float64":
            return float(value) if abs(value) < math.inf and float(value) == value else None
        case int() | float() if kind in _SHORT_FLOATS:
            code, greatest = _SHORT_FLOATS[kind]
            exact = abs(value) <= greatest and struct.unpack(code, struct.pack(code, value))[0] == value
            return float(value) if exact else None
    return None


def _narrow_test(test: Test, field: Field, wanted: bool) -> Where | None:
    type_name, operator = field.type, test.operator
    if operator == "has":
        # Engines disagree on a list that lacks the value but holds a null.
        if type_name not in ("list", "fixed_list") or not wanted:
            return None
        type_name, operator = field.fields[0].type, "contains"
    if operator in ("<", "<=", ">", ">=") and field.is_enum:
        return None
    values = [stored_value(value, type_name) for value in test.values]
    if None in values or type_name == "unknown" or (operator == "in" and not values):
        return None
    # Engines disagree on NaN and on -0.0 in a set. Ours is the greatest value and zeros are equal,
    # which covers every engine's true rows but not its false ones.
    if type_name.startswith("float") and values and not wanted:
        return None
    where = (operator, ".".join(test.column), values)
    return where if wanted else ("not", [where])


def narrow(node: Filter, fields: Mapping[Path, Field], wanted: bool = True, depth: int = 0) -> Where | None:
    """A predicate that holds wherever `node` has the value `wanted`. None keeps all rows."""
    if node is None or depth > _MAX_DEPTH:
        return None
    if isinstance(node, Test):
        return _narrow_test(node, fields[node.column], wanted) if node.column in fields else None
    if node.operator == "not":
        return narrow(node.parts[0], fields, not wanted, depth)
    # Engines nest a long list of terms two at a time.
    pending, parts = list(reversed(node.parts)), []
    while pending:
        part = pending.pop()
        if isinstance(part, Logic) and part.operator == node.operator:
            pending += reversed(part.parts)
        else:
            parts.append(narrow(part, fields, wanted, depth + 1))
    if (node.operator == "and") == wanted:
        known = [part for part in parts if part is not None]
        return ("and", known) if known else None
    return None if None in parts or not parts else ("or", parts)
