"""Reads a pyarrow.compute.Expression, which has no interface for that but its pickled form.

That form is an Arrow file. Its one row holds the literals and options, and its metadata lists the
nodes in prefix order: (literal, column), (field_ref, name), (nested_field_ref, count) and its names,
or (call, function), the arguments, perhaps (options, column), and (end, function).
Anything else makes the whole expression opaque.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pyarrow as pa

from optcol import _core
from optcol._fields import Path
from optcol._filters import MIRRORED, NANOS, Date, Filter, Instant, Logic, Operator, Span, Test, is_not_null

_COMPARISONS: dict[str, Operator] = {
    "equal": "=",
    "not_equal": "!=",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}
_SEARCHES: dict[str, Operator] = {
    "starts_with": "starts with",
    "ends_with": "ends with",
    "match_substring": "contains",
}


@dataclass
class _Call:
    function: str
    arguments: list[Any] = field(default_factory=list)  # Calls, scalars and the paths of columns.
    options: Any = None


def _literal(scalar: pa.Scalar) -> object:
    kind = scalar.type
    if not scalar.is_valid:
        return None
    if pa.types.is_timestamp(kind):
        return Instant(scalar.value * NANOS[kind.unit], bool(kind.tz))
    if pa.types.is_date32(kind):
        return Date(scalar.value)
    if pa.types.is_time(kind) or pa.types.is_duration(kind):
        return Span("time" if pa.types.is_time(kind) else "duration", scalar.value * NANOS[kind.unit])
    opaque = pa.types.is_temporal(kind) or pa.types.is_dictionary(kind) or pa.types.is_nested(kind)
    return None if opaque or isinstance(kind, pa.BaseExtensionType) else scalar.as_py()


def _as_path(call: _Call) -> _Call | Path:
    """A call that only picks a field of a struct by name is the same as that field's path."""
    match call.function, call.arguments:
        case "struct_field", [tuple(column)]:
            inner = call.options["field_ref"].as_py()
            if re.fullmatch(r"(\.[^.\[\\]+)+", inner):
                return (*column, *inner.split(".")[1:])
    return call


def _translate(node: object) -> Filter:
    if isinstance(node, tuple):
        return Test("=", node, [True])
    if not isinstance(node, _Call):
        return None
    options = node.options
    match node.function, node.arguments:
        case "and" | "and_kleene", parts:
            return Logic("and", [_translate(part) for part in parts])
        case "or" | "or_kleene", parts:
            return Logic("or", [_translate(part) for part in parts])
        case "invert", [part]:
            return Logic("not", [_translate(part)])
        case "if_else", [_, part, pa.Scalar(is_valid=False)]:  # DuckDB's way to keep nulls out of IN.
            return _translate(part)
        case "is_valid", [tuple(column)]:
            return is_not_null(column)
        case "is_null", [tuple(column)] if options is None or not options["nan_is_null"].as_py():
            return Test("is null", column)
        case "is_in", [tuple(column)]:
            return Test(
                "in", column, [_literal(item) for item in options["value_set"].values]
            ).false_for_null()
        case name, [tuple(column)] if name in _SEARCHES and not options["ignore_case"].as_py():
            return Test(_SEARCHES[name], column, [options["pattern"].as_py()])
        case name, [tuple(column), pa.Scalar() as value] if name in _COMPARISONS:
            return Test(_COMPARISONS[name], column, [_literal(value)])
        case name, [pa.Scalar() as value, tuple(column)] if name in _COMPARISONS:
            return Test(MIRRORED[_COMPARISONS[name]], column, [_literal(value)])
    return None


def read_expression(expression: Any) -> tuple[Filter, list[Path] | None]:
    """The expression as a filter, and the fields that it reads: None if it may read any."""
    try:
        file = pa.ipc.open_file(expression.__reduce__()[1][0])
        row = file.get_batch(0)
        stack, columns = [_Call("")], []
        nodes = iter(_core.metadata_pairs(file.schema.__arrow_c_schema__()))
        for key, value in nodes:
            if key == "call":
                stack.append(_Call(value))
            elif key == "end":
                stack[-2].arguments.append(_as_path(stack[-1]))
                stack.pop()
            elif key == "options":
                stack[-1].options = row.column(int(value))[0]
            elif key == "literal":
                stack[-1].arguments.append(row.column(int(value))[0])
            elif key in ("field_ref", "nested_field_ref"):
                steps = [(key, value)] if key == "field_ref" else list(islice(nodes, int(value)))
                if any(kind != "field_ref" for kind, _ in steps):
                    return None, None
                columns.append(tuple(name for _, name in steps))
                stack[-1].arguments.append(columns[-1])
            else:
                return None, None
        return _translate(stack[0].arguments[0]), columns
    except (pa.ArrowException, LookupError, TypeError, ValueError, RecursionError):
        return None, None
