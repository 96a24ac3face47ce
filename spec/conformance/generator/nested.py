"""Cuts nested values into parts. A list is a Python list, a struct a tuple, and a map a list of pairs."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .fields import PACKED, Block, blob, counted, unsigned, varint
from .layout import Chunk, Column, Edit, File, Metadata, chunk, seal, write_sections
from .page_encodings import Encoding, verbatim
from .values import Broken, Cell, Spelled, as_integers, to_json

Rows = Sequence[Any]
Store = Callable[[Rows], Chunk]  # Makes the chunk of one part from its rows.

PRESENT = verbatim("present", b"")


@dataclass
class Regular(Chunk):
    def write(self, out: bytearray) -> bytes:
        return varint(self.nulls) + varint(self.raw_bytes) + varint(0)


@dataclass
class Whole(Chunk):
    """All of a nested column in one row group."""

    salt: int = 0
    parts: Sequence[Chunk] = ()
    edit_entries: Edit = bytes

    def write(self, out: bytearray) -> bytes:
        header = self.edit_header(b"")
        out += seal(header, len(out), self.salt)
        start = len(out)
        entries = self.edit_entries(b"".join(part.write(out) for part in self.parts))
        out += self.after_pages
        numbers = [self.nulls, self.raw_bytes, len(header), len(out) - start]
        entry = b"".join(map(varint, numbers)) + unsigned(self.salt, 32) + blob(entries)
        return entry + write_sections(self.sections, out, self.salt)


def numbered(rows: Rows) -> list[int | None]:
    return [None if row is None else i for i, row in enumerate(rows)]


def ends(page_rows: int = 32768, block: Block = PACKED, regular: bool = True) -> Store:
    """With `regular`, the part is so if it can be."""

    def store(rows: Rows) -> Chunk:
        starts = [0, *itertools.accumulate(len(row or ()) for row in rows)]
        if regular and None not in rows and len(set(map(len, rows))) == 1:
            return Regular([], [], nulls=0, raw_bytes=starts[-1])

        def page(indices: list[int]) -> bytes:
            return varint(starts[indices[0]]) + block([starts[i + 1] for i in indices])

        encoding = Encoding("ends", lambda values: page(as_integers(values)))
        return replace(chunk(numbered(rows), encoding, page_rows), raw_bytes=starts[-1])

    return store


def presence(page_rows: int = 32768) -> Store:
    def store(rows: Rows) -> Chunk:
        if rows and None not in rows:
            return Regular([], [], nulls=0, raw_bytes=0)
        return chunk(numbered(rows), PRESENT, page_rows)

    return store


ENDS, PRESENCE = ends(), presence()


@dataclass(frozen=True)
class Type:
    """A type, and how a part of that type is stored."""

    name: str
    store: Store = chunk
    parameters: bytes = b""
    metadata: Metadata = ()
    fields: Sequence[tuple[str | bytes, "Type"]] = ()
    size: int = 1  # Of a fixed_list.

    def but(self, **changes: Any) -> "Type":
        """With these changes to each of the part's own chunks."""
        return replace(self, store=lambda rows: replace(self.store(rows), **changes))

    def describe(self, name: str | bytes) -> bytes:
        return Column(name, self.name, [], self.parameters, self.metadata).describe()

    def parts(self, rows: Rows) -> Iterator[Chunk]:
        yield self.store(rows)
        for i, (_, field) in enumerate(self.fields):
            if self.name == "struct":
                yield from field.parts([None if row is None else row[i] for row in rows])
            else:
                for_null = [None] * self.size if self.name == "fixed_list" and None in rows else []
                yield from field.parts([item for row in rows for item in (for_null if row is None else row)])

    def to_json(self, row: Any) -> str:
        if row is None or self.name not in ("list", "fixed_list", "map", "struct"):
            return to_json(row)
        if self.name == "struct":
            members = zip(self.fields, row, strict=True)
            return "{" + ",".join(f"{to_json(name)}:{field.to_json(x)}" for (name, field), x in members) + "}"
        ((_, item),) = self.fields
        if self.name != "map":
            return "[" + ",".join(map(item.to_json, row)) + "]"
        (_, key), (_, value) = item.fields
        if key.name == "string":
            return "{" + ",".join(f"{to_json(k)}:{value.to_json(v)}" for k, v in row) + "}"
        return "[" + ",".join(f"[{key.to_json(k)},{value.to_json(v)}]" for k, v in row) + "]"


def list_of(item: Type, store: Store = ENDS, name: str | bytes = "item") -> Type:
    return Type("list", store, item.describe(name), fields=[(name, item)])


def fixed_list_of(size: int, item: Type, store: Store = PRESENCE) -> Type:
    return Type("fixed_list", store, varint(size) + item.describe("item"), fields=[("item", item)], size=size)


def struct_of(*fields: tuple[str | bytes, Type], store: Store = PRESENCE) -> Type:
    return Type("struct", store, counted([field.describe(name) for name, field in fields]), fields=fields)


def map_of_entries(entries: Type, store: Store = ENDS, name: str = "entries") -> Type:
    return replace(list_of(entries, store, name), name="map")


def map_of(key: Type, value: Type, store: Store = ENDS) -> Type:
    return map_of_entries(struct_of(("key", key), ("value", value)), store)


def column(name: str, of: Type, *groups: Rows, sound_rows: int | None = None, **changes: Any) -> Column:
    """The rows from `sound_rows` on are broken. `changes` apply to the column's own entries."""
    chunks = []
    for rows in groups:
        cells: list[Cell] = [Spelled(0, of.to_json(row)) for row in rows[:sound_rows]]
        cells += [Broken(0)] * (len(rows) - len(cells))
        chunks.append(replace(Whole(cells, [], nulls=0, raw_bytes=0, parts=[*of.parts(rows)]), **changes))
    return Column(name, of.name, chunks, of.parameters, of.metadata)


def nested_file(of: Type, *groups: Rows, sound_rows: int | None = None, **changes: Any) -> File:
    return File([column("a", of, *groups, sound_rows=sound_rows, **changes)])


def tower(depth: int, innermost: Type, row: Any) -> tuple[Type, Any]:
    """Puts a type and its value within `depth` others, of each kind but map in turn."""
    for level in range(depth):
        kinds = [list_of(innermost), struct_of(("f", innermost)), fixed_list_of(1, innermost)]
        innermost, row = kinds[level % 3], (row,) if level % 3 == 1 else [row]
    return innermost, row


INT, TEXT = Type("int64"), Type("string")
