"""A file's fields as a tree, without pyarrow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

# The name of a column, and then those of fields of structs.
Path = tuple[str, ...]


@dataclass(frozen=True)
class Field:
    name: str
    type: str  # Of a nested field only its kind, such as "list".
    fields: tuple[Field, ...]
    categories: bytes | None  # As spec/format.md describes them.
    is_enum: bool = False  # An engine orders its values by their categories.


def _field(described: Any, of_column: Mapping[str, bytes], key: str) -> Field:
    name, kind, _, inner = described
    fields = tuple(_field(field, of_column, f"{key}.{number}") for number, field in enumerate(inner))
    return Field(name, kind, fields, of_column.get(key))


def _walk(fields: Iterable[Field], outer: Path) -> Iterator[tuple[Path, Field]]:
    for field in fields:
        yield (*outer, field.name), field
        if field.type == "struct":
            yield from _walk(field.fields, (*outer, field.name))


def named_fields(columns: Iterable[Any]) -> dict[Path, Field]:
    """The columns, and those fields of structs whose path, joined with dots, can mean nothing else."""
    found = dict(_walk((_field(column, column[2], "optcol.categories") for column in columns), ()))
    uses = Counter(map(".".join, found))
    return {path: field for path, field in found.items() if len(path) == 1 or uses[".".join(path)] == 1}
