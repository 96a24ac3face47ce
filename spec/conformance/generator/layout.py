"""Puts a file together. Sizes and checksums come out right unless a case overrides them."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import xxhash

from .fields import PACKED, Block, blob, counted, subset, unsigned, varint
from .page_encodings import Encoding, default_for
from .values import Broken, Cell, Value, as_bytes, to_json

MAGIC = bytes.fromhex("894F434F4C0D0A1A")

Edit = Callable[[bytes], bytes]
Metadata = Sequence[tuple[str | bytes, str | bytes]]


def seal(body: bytes, position: int, salt: int) -> bytes:
    return body + unsigned(xxhash.xxh3_64_intdigest(body, (position + (salt << 32)) % 2**64), 64)


@dataclass
class Page:
    rows: int
    body: bytes
    size: int | None = None


@dataclass
class Stream:
    encoding: Encoding
    pages: list[Page]

    def describe(self) -> bytes:
        directory = [varint(p.rows) + varint(len(p.body) if p.size is None else p.size) for p in self.pages]
        return blob(self.encoding.name) + blob(self.encoding.parameters) + counted(directory)


@dataclass
class Section:
    name: str
    data: bytes = b""
    blocks: Sequence[bytes] = ()
    required: int = 0
    block_count: int | None = None
    block_size: int | None = None

    def describe(self) -> bytes:
        count = len(self.blocks) if self.block_count is None else self.block_count
        size = max(map(len, self.blocks), default=0) if self.block_size is None else self.block_size
        return blob(self.name) + bytes([self.required]) + blob(self.data) + varint(count) + varint(size)


@dataclass
class Chunk:
    cells: Sequence[Cell]
    streams: list[Stream]
    nulls: int
    raw_bytes: int
    salt: int = 0x5A17C0DE
    bounds: bytes = b""
    sections: Sequence[Section] = ()
    edit_header: Edit = bytes
    header_size: int | None = None
    after_pages: bytes = b""  # Counted in pages_size.

    def write(self, out: bytearray) -> bytes:
        """Appends the chunk to the file, and returns its entry."""
        if not self.streams:
            return varint(self.nulls)
        header = self.edit_header(b"".join(stream.describe() for stream in self.streams))
        out += seal(header, len(out), self.salt)
        pages_start = len(out)
        for page in (page for stream in self.streams for page in stream.pages):
            out += seal(page.body, len(out), self.salt)
        out += self.after_pages
        numbers = [self.nulls, self.raw_bytes, self.header_size or len(header), len(out) - pages_start]
        entry = b"".join(map(varint, numbers)) + unsigned(self.salt, 32) + blob(self.bounds)
        return entry + write_sections(self.sections, out, self.salt)


def write_sections(sections: Sequence[Section], out: bytearray, salt: int) -> bytes:
    for block in (block for section in sections for block in section.blocks):
        out += seal(block, len(out), salt)
    return counted([section.describe() for section in sections])


def present(cells: Sequence[Cell]) -> list[Value]:
    return [cell for cell in cells if cell is not None]


def stream(cells: Sequence[Cell], encoding: Encoding, page_rows: int = 32768) -> Stream:
    pages, has_nulls = [], None in cells
    for first in range(0, len(cells), page_rows):
        rows = cells[first : first + page_rows]
        valid = subset([cell is not None for cell in rows]) if has_nulls else b""
        pages.append(Page(len(rows), valid + (encoding.store(present(rows)) if present(rows) else b"")))
    return Stream(encoding, pages)


def chunk(cells: Sequence[Cell], encoding: Encoding | None = None, page_rows: int = 32768) -> Chunk:
    values = present(cells)
    streams = [stream(cells, encoding or default_for(values), page_rows)] if values else []
    return Chunk(cells, streams, len(cells) - len(values), sum(map(len, as_bytes(cells))))


def dictionary(
    entries: Sequence[Value],
    indices: Sequence[int | None],
    encoding: Encoding | None = None,
    page_rows: int = 32768,
    block: Block = PACKED,
) -> Chunk:
    cells = [None if i is None else entries[i] if 0 <= i < len(entries) else Broken(b"") for i in indices]
    of_indices = Encoding("dictionary", lambda values: block([v for v in values if isinstance(v, int)]))
    streams = [
        stream(indices, of_indices, page_rows),
        stream(entries, encoding or default_for(entries), page_rows),
    ]
    return replace(chunk(cells, of_indices), streams=streams)


@dataclass
class Column:
    name: str | bytes
    type: str
    chunks: Sequence[Chunk]
    parameters: bytes = b""
    metadata: Metadata = ()

    def describe(self) -> bytes:
        return blob(self.name) + blob(self.type) + blob(self.parameters) + metadata_list(self.metadata)


def metadata_list(pairs: Metadata) -> bytes:
    return counted([blob(key) + blob(value) for key, value in pairs])


@dataclass
class File:
    columns: Sequence[Column]
    metadata: Metadata = ()
    sections: Sequence[Section] = ()
    group_rows: Sequence[int] = ()  # By default, those of the first column's chunks.
    version: bytes = b"\x01"
    writer: bytes = b""
    before_footer: bytes = b""
    edit_footer: Edit = bytes
    damage: Edit = bytes  # Applies to the finished file, so no checksum follows suit.

    def rows_of_groups(self) -> Sequence[int]:
        return self.group_rows or [len(c.cells) for column in self.columns[:1] for c in column.chunks]

    def to_bytes(self) -> bytes:
        out = bytearray(MAGIC)
        groups = [
            varint(rows) + b"".join(column.chunks[i].write(out) for column in self.columns)
            for i, rows in enumerate(self.rows_of_groups())
        ]
        sections = write_sections(self.sections, out, salt=0)
        out += self.before_footer
        columns = counted([column.describe() for column in self.columns])
        start = self.version + sections + blob(self.writer)
        footer = self.edit_footer(start + columns + metadata_list(self.metadata) + counted(groups))
        return self.damage(bytes(out + seal(footer + unsigned(len(footer), 64), len(out), 0) + MAGIC))

    def rows(self) -> list[str]:
        """As JSON objects, up to the first that holds a broken value."""
        if not self.columns:
            return ["{}"] * sum(self.group_rows)
        names = [to_json(column.name) for column in self.columns]
        table = zip(*([x for c in column.chunks for x in c.cells] for column in self.columns), strict=True)
        sound = itertools.takewhile(lambda row: not any(isinstance(cell, Broken) for cell in row), table)
        return [
            "{" + ",".join(f"{n}:{to_json(x)}" for n, x in zip(names, row, strict=True)) + "}"
            for row in sound
        ]


def one_column(type_name: str, *chunks: Chunk, parameters: bytes = b"") -> File:
    return File([Column("a", type_name, chunks, parameters)])


@dataclass
class Case:
    name: str
    rules: str  # Those whose edge a valid file touches, or the one that an invalid file breaks.
    file: File
    about: str = ""
    error: str = ""
    verifier: bool = False  # Only a verifier must notice the error.
