"""Arrow's C interface ends a name at its first NUL, so such a name has to be found before it gets there."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from optcol._errors import InputError

_Named = Iterable[tuple[str, Any]]


def _within_arrow(node: Any) -> _Named:
    if hasattr(node, "names") and hasattr(node, "types"):
        return zip(node.names, node.types, strict=True)
    if hasattr(node, "storage_type"):
        return [("", node.storage_type)]
    if hasattr(node, "index_type"):
        return [("", node.value_type)]
    return [(field.name, field.type) for field in map(node.field, range(node.num_fields))]


def _within_polars(node: Any) -> _Named:
    if isinstance(node, dict):
        return node.items()
    named = [(field.name, field.dtype) for field in getattr(node, "fields", ())]
    return named + [("", getattr(node, part)) for part in ("inner", "key", "value") if hasattr(node, part)]


def _refuse(name: str) -> InputError:
    return InputError(f"the name in {name!r} holds a NUL, at which Arrow would cut it; rename the field")


def check_names(data: Any) -> None:
    """Raises InputError for a NUL in any name of a table from pyarrow, Polars or DuckDB."""
    packages = {kind.__module__.partition(".")[0].lstrip("_") for kind in type(data).__mro__}
    if "duckdb" in packages:
        for name, kind in zip(data.columns, data.types, strict=True):
            if "\0" in (text := f"{name} {kind}"):
                raise _refuse(text)
    for package, within in ("pyarrow", _within_arrow), ("polars", _within_polars):
        if package not in packages:
            continue
        tops = (getattr(data, name, None) for name in ("schema", "type", "dtype"))
        pending = [("", top) for top in tops if top is not None]
        while pending:  # Without recursion: too deep a type is for the library to refuse.
            path, node = pending.pop()
            if "\0" in path:
                raise _refuse(path)
            pending += [(".".join(filter(None, (path, name))), inner) for name, inner in within(node)]
