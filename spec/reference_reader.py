#!/usr/bin/env python3
"""Prints an optcol file as JSON lines, as `optcol scan --format jsonl` does.

This reader was written from format.md alone and follows its order. It is meant to be read, not to be fast.
It is one file, and needs only: pip install xxhash zstandard lz4
"""

from __future__ import annotations

import argparse
import bisect
import contextlib
import csv
import datetime
import itertools
import json
import math
import re
import signal
import struct
import sys
import uuid
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import BinaryIO, cast

import lz4.block  # type: ignore[import-untyped]
import xxhash
import zstandard

Value = bytes | int  # A string's bytes, a number, or a float's bit pattern.

# Conventions


class Refusal(Exception):
    """The file is corrupt or unsupported. The message starts with that word and the rule."""


def require(holds: object, rule: str, otherwise: str) -> None:
    if not holds:
        raise Refusal(f"corrupt [{rule}]: {otherwise}")


def unsupported(rule: str, what: str, name: bytes) -> Refusal:
    return Refusal(f"unsupported [{rule}]: {what} {name.decode(errors='backslashreplace')!r}")


def as_text(data: bytes, rule: str, what: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise Refusal(f"corrupt [{rule}]: {what} is not UTF-8") from None


@contextlib.contextmanager
def layout_rule(rule: str, otherwise: str) -> Iterator[None]:
    """For fields that a reader may leave unread. A breach of C1 to C3 there is one of their own rule."""
    try:
        yield
    except Refusal:
        raise Refusal(f"corrupt [{rule}]: {otherwise}") from None


def as_signed(number: int, bits: int = 64) -> int:
    return number - 2**bits if number >> (bits - 1) else number


class Fields:
    """Reads the fields of one structure, in order."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def take(self, size: int) -> bytes:
        require(self.at + size <= len(self.data), "C2", "a field runs past the end of its structure")
        self.at += size
        return self.data[self.at - size : self.at]

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.at)

    def end(self) -> None:
        require(self.at == len(self.data), "C3", "a structure has bytes after its last field")

    def unsigned(self, bits: int) -> int:
        return int.from_bytes(self.take(bits // 8), "little")

    def varint(self) -> int:
        number = 0
        for shift in range(0, 70, 7):
            byte = self.unsigned(8)
            number |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        require(byte < 0x80 and number < 2**64, "C1", "a varint is too long or too large")
        return number

    def signed(self) -> int:
        number = self.varint()
        return -(number + 1) // 2 if number % 2 else number // 2

    def blob(self) -> bytes:
        return self.take(self.varint())

    def packed(self, count: int, width: int) -> list[int]:
        """The field bits(count * width), as `count` numbers."""
        data = self.take((count * width + 7) // 8)
        return [
            int.from_bytes(data[bit // 8 : (bit + width + 7) // 8], "little") >> bit % 8 & (2**width - 1)
            for bit in (i * width for i in range(count))
        ]


# The file

MAGIC = b"\x89OCOL\r\n\x1a"


@dataclass
class File:
    source: BinaryIO

    def read(self, position: int, size: int) -> bytes:
        self.source.seek(position)
        return self.source.read(size)

    def sealed_block(self, position: int, size: int, salt: int, rule: str = "F5") -> Fields:
        body, checksum = self.read(position, size), self.read(position + size, 8)
        expected = xxhash.xxh3_64_intdigest(body, seed=(position + salt * 2**32) % 2**64)
        require(
            checksum == expected.to_bytes(8, "little"), rule, f"wrong checksum of the block at {position}"
        )
        return Fields(body)


def open_table(file: File) -> Table:
    size = file.source.seek(0, 2)
    require(size >= 32 and file.read(size - 8, 8) == MAGIC, "F1", "not an optcol file, or cut short")
    footer_size = Fields(file.read(size - 24, 8)).unsigned(64)
    footer_position = size - 24 - footer_size
    require(footer_position >= 8, "F3", "the footer is larger than the file has room for")
    table = read_footer(Fields(file.sealed_block(footer_position, footer_size + 8, 0).take(footer_size)))

    position = place_chunks([chunk for group in table.groups for chunk in group.chunks], 8)
    position = place_sections(table.sections, position)
    require(position == footer_position, "F4", "the chunks and section blocks do not fill the file")
    return table


def place_chunks(chunks: list[Chunk], position: int) -> int:
    for chunk in filter(Chunk.has_bytes, chunks):
        chunk.position, end = position, position + chunk.header_size + 8 + chunk.pages_size
        if chunk.parts:
            require(place_chunks(chunk.parts, position + 8) == end, "G6", "parts do not fill their column")
        position = place_sections(chunk.sections, end)
    return position


def place_sections(sections: list[Section], position: int) -> int:
    for section in sections:
        section.position = position
        position += section.block_count * (section.block_size + 8)
    return position


# The footer

STRING_TYPES = {b"string", b"binary"}
FLOAT_LAYOUTS = {b"float16": "<e", b"float32": "<f", b"float64": "<d"}
NUMBER_RANGES = {
    b"bool": range(2),
    **{b"int%d" % bits: range(-(2 ** (bits - 1)), 2 ** (bits - 1)) for bits in (8, 16, 32, 64)},
    **{b"uint%d" % bits: range(2**bits) for bits in (8, 16, 32, 64)},
    **{b"float%d" % bits: range(2**bits) for bits in (16, 32, 64)},
    b"decimal": range(-(2**127), 2**127),
    b"date": range(-(2**31), 2**31),
    **dict.fromkeys([b"timestamp", b"time", b"duration"], range(-(2**63), 2**63)),
}
FLAT_TYPES = STRING_TYPES | NUMBER_RANGES.keys()
LIST_TYPES = {b"list", b"map"}
FIXED_TYPES = {b"struct", b"fixed_list"}
NESTED_TYPES = LIST_TYPES | FIXED_TYPES
TYPES = FLAT_TYPES | NESTED_TYPES


@dataclass
class Column:
    """Or a field within one."""

    name: str
    type: bytes
    metadata: dict[str, bytes] = field(default_factory=dict)
    precision: int = 0
    scale: int = 0
    digits: int = 0
    zone: str = ""
    size: int = 1  # How many rows of its fields each row of a fixed_list or a struct has.
    fields: list[Column] = field(default_factory=list)


@dataclass
class Section:
    name: bytes
    required: int
    data: bytes
    block_count: int
    block_size: int
    position: int = 0


@dataclass
class Chunk:
    column: Column
    rows: int
    nulls: int
    raw_bytes: int = 0
    header_size: int = 0
    pages_size: int = 0
    salt: int = 0
    bounds: bytes = b""
    sections: list[Section] = field(default_factory=list)
    position: int = 0
    parts: list[Chunk] = field(default_factory=list)  # Of a nested column, depth first.
    fields: list[Chunk] = field(default_factory=list)  # Of a nested part.
    regular: bool = False

    def has_bytes(self) -> bool:
        return self.nulls < self.rows and not self.regular

    def field_rows(self) -> int:
        return self.raw_bytes if self.column.type in LIST_TYPES else self.rows * self.column.size


@dataclass
class RowGroup:
    rows: int
    chunks: list[Chunk]


@dataclass
class Table:
    columns: list[Column]
    metadata: dict[str, bytes]
    groups: list[RowGroup]
    sections: list[Section]


def read_footer(footer: Fields) -> Table:
    if (version := footer.varint()) != 1:
        raise unsupported("T1", "version", b"%d" % version)
    sections = read_sections(footer)
    refuse_required(sections)
    footer.blob()  # The writer's name.
    columns = read_columns(footer, footer.varint(), within=0)
    metadata = read_metadata(footer)
    groups = [read_row_group(footer, columns) for _ in range(footer.varint())]
    footer.end()
    return Table(columns, metadata, groups, sections)


def read_row_group(footer: Fields, columns: list[Column]) -> RowGroup:
    rows = footer.varint()
    require(1 <= rows < 2**31, "T2", f"a row group has {rows} rows")
    chunks = [read_chunk_entry(footer, column, rows) for column in columns]
    for chunk in chunks:
        if chunk.column.type in NESTED_TYPES and unknown_type(chunk.column) is None:
            chunk.parts = read_parts(chunk)
    return RowGroup(rows, chunks)


def read_columns(footer: Fields, count: int, within: int) -> list[Column]:
    columns = [read_column(footer, within) for _ in range(count)]
    require(len({column.name for column in columns}) == count, "T3", "two columns or fields have one name")
    return columns


def read_column(footer: Fields, within: int) -> Column:
    column = Column(name=as_text(footer.blob(), "T3", "a name"), type=footer.blob())
    parameters = Fields(footer.blob())
    if column.type == b"decimal":
        column.precision, column.scale = parameters.unsigned(8), parameters.unsigned(8)
        require(1 <= column.precision <= 38, "T4", "a decimal's precision is out of range")
        require(column.scale <= column.precision, "T4", "a decimal's scale is above its precision")
    elif column.type in (b"timestamp", b"time", b"duration"):
        column.digits = parameters.unsigned(8)
        require(column.digits in (0, 3, 6, 9), "T4", f"a {column.type.decode()} has {column.digits} digits")
        if column.type == b"timestamp":
            column.zone = as_text(parameters.rest(), "T4", "a zone")
    elif column.type in NESTED_TYPES:
        read_nested_type(parameters, column, within)
    if column.type in TYPES:
        parameters.end()
    column.metadata = read_metadata(footer)
    return column


def unknown_type(column: Column) -> bytes | None:
    if column.type not in TYPES:
        return column.type
    return next((name for name in map(unknown_type, column.fields) if name is not None), None)


def read_metadata(footer: Fields) -> dict[str, bytes]:
    pairs = [(as_text(footer.blob(), "T6", "a key"), footer.blob()) for _ in range(footer.varint())]
    require(len(dict(pairs)) == len(pairs), "T6", "a key occurs twice")
    return dict(pairs)


def read_chunk_entry(footer: Fields, column: Column, rows: int, may_be_regular: bool = False) -> Chunk:
    chunk = Chunk(column, rows, nulls=footer.varint())
    require(chunk.nulls <= rows, "T7", "a chunk has more nulls than rows")
    if chunk.nulls < rows:
        chunk.raw_bytes, chunk.header_size = footer.varint(), footer.varint()
        limit = 1 if column.type in NUMBER_RANGES or column.type in FIXED_TYPES else 2**31
        require(chunk.raw_bytes < limit, "T8", "raw_bytes is too large")
        require(chunk.header_size < 2**32, "T8", "header_size is too large")
        chunk.regular = may_be_regular and chunk.header_size == 0
    if chunk.has_bytes():
        chunk.pages_size, chunk.salt = footer.varint(), footer.unsigned(32)
        chunk.bounds, chunk.sections = footer.blob(), read_sections(footer)
    return chunk


def read_sections(footer: Fields) -> list[Section]:
    sections = []
    for _ in range(footer.varint()):
        section = Section(footer.blob(), footer.unsigned(8), footer.blob(), footer.varint(), footer.varint())
        require(section.required <= 1, "T9", "a section's `required` is neither 0 nor 1")
        require(section.block_size < 2**32, "T9", "a section's blocks are too large")
        sections.append(section)
    return sections


def refuse_required(sections: list[Section]) -> None:
    for section in sections:
        if section.required:
            raise unsupported("T10", "the required section", section.name)


# Chunks

ENCODINGS = {
    **dict.fromkeys(
        [b"plain", b"zstd", b"lz4", b"optfsst", b"optfsst12", b"phrases", b"shared"], STRING_TYPES
    ),
    b"integers": set(NUMBER_RANGES),
    b"scaled": {b"float32", b"float64"},
    b"wide": {b"decimal"},
    b"dictionary": FLAT_TYPES,
    b"ends": LIST_TYPES,
    b"present": FIXED_TYPES,
}


@dataclass
class Encoding:
    name: bytes
    symbols: list[bytes] = field(default_factory=list)
    classes: list[tuple[int, int]] = field(default_factory=list)  # The first code and the width of each.
    pieces: Encoding | None = None
    exponent: int = 0


@dataclass
class Page:
    rows: int
    size: int
    position: int


@dataclass
class Stream:
    encoding: Encoding
    pages: list[Page]
    end: int  # The position after the last page.


@dataclass
class Allowance:
    """How many more bytes strings may take. Checked before they are made, so that no bomb goes off."""

    left: int
    rule: str

    def __post_init__(self) -> None:
        self.whole = self.left

    def spend(self, size: int) -> None:
        self.left -= size
        require(self.left >= 0, self.rule, "strings have more bytes than they may")


def read_encoding(name: bytes, parameters: Fields, column: Column) -> Encoding:
    if name not in ENCODINGS:
        raise unsupported("H1", "the encoding", name)
    require(column.type in ENCODINGS[name], "H2", f"{name.decode()} is not for {column.type.decode()}")
    encoding = Encoding(name)
    if name in (b"optfsst", b"optfsst12"):
        encoding.symbols = read_symbols(parameters, most=255 if name == b"optfsst" else 3840)
    elif name == b"phrases":
        encoding.classes, encoding.symbols = read_classes(parameters), read_phrase_symbols(parameters)
    elif name == b"shared":
        inner = parameters.blob()
        require(inner not in (b"shared", b"dictionary"), "A1", "the pieces are shared or a dictionary")
        encoding.pieces = read_encoding(inner, Fields(parameters.blob()), column)
    elif name == b"scaled":
        encoding.exponent = parameters.unsigned(8)
        require(encoding.exponent <= 22, "N3", "the exponent is above 22")
    parameters.end()
    return encoding


def read_stream(header: Fields, column: Column, position: int) -> Stream:
    encoding = read_encoding(header.blob(), Fields(header.blob()), column)
    pages = []
    for _ in range(header.varint()):
        page = Page(header.varint(), header.varint(), position)
        require(1 <= page.rows <= 32768, "H3", f"a page has {page.rows} rows")
        require(1 <= page.size < 2**32, "H3", f"a page has {page.size} bytes")
        pages.append(page)
        position += page.size + 8
    require(pages, "H3", "a stream has no pages")
    return Stream(encoding, pages, position)


def read_header(file: File, chunk: Chunk) -> list[Stream]:
    refuse_required(chunk.sections)
    header = file.sealed_block(chunk.position, chunk.header_size, chunk.salt)
    pages_position = chunk.position + chunk.header_size + 8
    streams = [read_stream(header, chunk.column, pages_position)]
    if streams[0].encoding.name == b"dictionary":
        streams.append(read_stream(header, chunk.column, streams[0].end))
        require(streams[1].encoding.name != b"dictionary", "D1", "a dictionary's entries are a dictionary")
    header.end()
    require(sum(page.rows for page in streams[0].pages) == chunk.rows, "H4", "the pages' rows do not add up")
    require(streams[-1].end - pages_position == chunk.pages_size, "H5", "the pages' sizes do not add up")
    return streams


def read_chunk(file: File, chunk: Chunk) -> Iterator[Value | None]:
    if chunk.nulls == chunk.rows:
        yield from itertools.repeat(None, chunk.rows)
        return
    stream, *entry_streams = read_header(file, chunk)
    entries = read_entries(file, chunk, entry_streams[0]) if entry_streams else []
    nulls, allowance = 0, Allowance(chunk.raw_bytes, "H6")
    for page in stream.pages:
        body = file.sealed_block(page.position, page.size, chunk.salt)
        valid = read_subset(body, page.rows) if chunk.nulls else [True] * page.rows
        n = sum(valid)
        if entries:
            values = read_indices(body, n, entries, allowance)
        else:
            values = read_values(body, n, stream.encoding, chunk.column, allowance) if n else []
        body.end()
        nulls += page.rows - n
        if page is stream.pages[-1]:
            require(nulls == chunk.nulls, "H6", "the chunk has another number of nulls than its entry says")
            require(allowance.left == 0, "H6", "the chunk's values have fewer bytes than its entry says")
        remaining = iter(values)
        yield from (next(remaining) if member else None for member in valid)


def read_values(
    body: Fields, n: int, encoding: Encoding, column: Column, allowance: Allowance
) -> list[Value]:
    if column.type in NUMBER_RANGES:
        return [*read_numbers(body, n, encoding, column)]
    strings = read_strings(body, n, encoding, allowance)
    if column.type == b"string":
        for string in strings:
            as_text(string, "V1", "a string")
    return [*strings]


# Building blocks


def read_subset(fields: Fields, size: int) -> list[bool]:
    """For each position, whether it is a member."""
    members = fields.varint()
    require(members <= size, "S1", "a subset has more members than positions")
    few = min(members, size - members)
    if 16 * few <= size:
        positions = fields.packed(few, 16)
        rising = all(a < b for a, b in itertools.pairwise([*positions, size]))
        require(rising, "S2", "a subset's positions do not rise, or are past its end")
        listed = set(positions)
        return [(i in listed) == (2 * members <= size) for i in range(size)]
    bitmap = [bit == 1 for bit in fields.packed(size, 1)]
    for k, rank in enumerate(fields.packed((size - 1) // 512, 16)):
        require(rank == sum(bitmap[: 512 * (k + 1)]), "S3", "a rank disagrees with its bitmap")
    require(members == sum(bitmap), "S3", "the number of members disagrees with the bitmap")
    return bitmap


def merge(members: list[bool], of_others: Iterable[int], of_members: Iterable[int]) -> list[int]:
    a, b = iter(of_others), iter(of_members)
    return [next(b if member else a) for member in members]


def read_block(fields: Fields, count: int, within: int = 0) -> list[int]:
    """An integer block, as unsigned numbers."""
    if count == 0:
        return []
    require(within <= 7, "B2", "integer blocks are nested too deeply")

    def inner(inner_count: int) -> list[int]:
        return read_block(fields, inner_count, within + 1)

    tag = fields.unsigned(8)
    require(tag <= 69, "B1", f"an integer block has the tag {tag}")
    if tag <= 64:  # packed
        base = fields.signed()
        integers = [base + number for number in fields.packed(count, tag)]
    elif tag == 65:  # step
        base, step = fields.signed(), fields.varint()
        integers = [base + step * a for a in inner(count)]
    elif tag == 66:  # line
        slope, part = fields.signed(), fields.unsigned(16)
        integers = [a + i * slope + i * part // 65536 for i, a in enumerate(inner(count))]
    elif tag == 67:  # frames
        shift = fields.unsigned(8)
        require(shift <= 15, "B3", "a shift is above 15")
        frames = inner((count + 2**shift - 1) >> shift)
        integers = [frames[i >> shift] + b for i, b in enumerate(inner(count))]
    elif tag == 68:  # runs
        starts = read_subset(fields, count)
        require(starts[0], "B4", "the first run does not start at position 0")
        runs = inner(sum(starts))
        integers = [runs[r - 1] for r in itertools.accumulate(starts)]
    else:  # split
        members = read_subset(fields, count)
        integers = merge(members, inner(count - sum(members)), inner(sum(members)))
    return [integer % 2**64 for integer in integers]


def read_lengths(fields: Fields, n: int) -> list[int]:
    least, width = fields.varint(), fields.unsigned(8)
    require(width <= 16, "L1", "the width of lengths is above 16")
    excesses: list[int] = []
    for first in range(0, n, 64):
        if first and width:
            require(fields.unsigned(16) == sum(excesses), "L2", "a group of lengths has the wrong start")
        m = min(64, n - first)
        planes = [int.from_bytes(fields.take((m + 7) // 8), "little") for _ in range(width)]
        excesses += [sum((plane >> k & 1) << j for j, plane in enumerate(planes)) for k in range(m)]
    require(n * least + sum(excesses) < 2**32, "L3", "lengths add up to 2^32 or more")
    return [least + excess for excess in excesses]


# Encodings of strings


def read_strings(fields: Fields, n: int, encoding: Encoding, allowance: Allowance) -> list[bytes]:
    if encoding.pieces:
        return read_shared(fields, n, encoding.pieces, allowance)
    offsets = [0, *itertools.accumulate(read_lengths(fields, n))]
    spans, units, body = itertools.pairwise(offsets), offsets[-1], fields.rest()
    if encoding.name == b"phrases":
        phrases = read_phrases(Fields(body), units, encoding, allowance)
        return [b"".join(phrases[start:end]) for start, end in spans]
    if encoding.name in (b"zstd", b"lz4"):
        allowance.spend(units)
        require(n == 1 or units <= 2**20, "V4", "a page of several values inflates past 1 MiB")
        inflated = inflate_zstd(body, units) if encoding.name == b"zstd" else inflate_lz4(body, units)
        if inflated is None or len(inflated) != units:
            raise Refusal("corrupt [V3]: the body does not inflate to what the lengths call for")
        return [inflated[start:end] for start, end in spans]

    unit_bits = 12 if encoding.name == b"optfsst12" else 8
    require(
        len(body) == (units * unit_bits + 7) // 8, "V2", "the body's size is not what the lengths call for"
    )
    if encoding.name == b"plain":
        strings = [body[start:end] for start, end in spans]
    elif encoding.name == b"optfsst":
        strings = [decode_optfsst(body[start:end], encoding.symbols) for start, end in spans]
    else:
        codes = Fields(body).packed(units, 12)
        strings = [decode_optfsst12(codes[start:end], encoding.symbols) for start, end in spans]
    allowance.spend(sum(map(len, strings)))
    return strings


def inflate_zstd(body: bytes, size: int) -> bytes | None:
    if not body.startswith(b"\x28\xb5\x2f\xfd"):
        return None
    inflater = zstandard.ZstdDecompressor(max_window_size=2**31).decompressobj()
    inflated, at = bytearray(), 0
    try:
        # The frame's own account of its size is not trusted, and 64 bytes give at most about 2 MiB.
        while at < len(body) and len(inflated) <= size and not inflater.eof:
            inflated += inflater.decompress(body[at : at + 64])
            at += 64
    except zstandard.ZstdError:
        return None
    return bytes(inflated) if inflater.eof and at >= len(body) and not inflater.unused_data else None


def inflate_lz4(body: bytes, size: int) -> bytes | None:
    if size > 255 * len(body):  # More than any block of that size can give.
        return None
    try:
        return bytes(lz4.block.decompress(body, uncompressed_size=size))
    except lz4.block.LZ4BlockError:
        return None


def read_symbols(parameters: Fields, most: int) -> list[bytes]:
    count = parameters.varint()
    require(count <= most, "Y1", f"a table has {count} symbols")
    symbols, before = [], b""
    for _ in range(count):
        shared, length = divmod(parameters.unsigned(8), 16)
        require(1 <= length <= 8, "Y2", f"a symbol has {length} bytes")
        require(shared <= min(length, len(before)), "Y3", "a symbol shares more bytes than there are")
        before = before[:shared] + parameters.take(length - shared)
        symbols.append(before)
    return symbols


def symbol_at(symbols: list[bytes], index: int) -> bytes:
    require(index < len(symbols), "Y4", "a code is past the end of the table")
    return symbols[index]


def decode_optfsst(units: bytes, symbols: list[bytes]) -> bytes:
    value, codes = bytearray(), iter(units)
    for code in codes:
        if code == 255:
            escaped = bytes(itertools.islice(codes, 1))
            require(escaped, "Y5", "a value ends with an escape")
            value += escaped
        else:
            value += symbol_at(symbols, code)
    return bytes(value)


def decode_optfsst12(codes: list[int], symbols: list[bytes]) -> bytes:
    return b"".join(bytes([code]) if code < 256 else symbol_at(symbols, code - 256) for code in codes)


def read_classes(parameters: Fields) -> list[tuple[int, int]]:
    classes = [(parameters.unsigned(16), parameters.unsigned(8)) for _ in range(16)]
    for first, width in classes:
        require(width <= 15 and first + 2**width <= 2**16, "P1", "a class is too wide, or ends past 65,535")
    return classes


def read_phrase_symbols(parameters: Fields) -> list[bytes]:
    count = parameters.varint()
    require(1 <= count <= 32768, "P2", f"a table has {count} symbols")
    symbols, before = [], b""
    for sizes in parameters.take(count):
        shared, tail = sizes // 16, sizes % 16 + 1
        require(shared <= len(before), "P3", "a symbol shares more bytes than there are")
        require(shared + tail <= 16, "P3", f"a symbol has {shared + tail} bytes")
        before = before[:shared] + parameters.take(tail)
        symbols.append(before)
    return symbols


def read_codes(body: Fields, m: int, classes: list[tuple[int, int]]) -> list[int]:
    with layout_rule("P4", "the body's size is not what its codes call for"):
        chosen = [classes[number] for number in body.packed(m, 4)]
        indices = body.take((sum(width for _, width in chosen) + 7) // 8)
        body.end()
    codes, bit = [], 0
    for first, width in chosen:
        window = int.from_bytes(indices[bit // 8 : bit // 8 + 3], "little")  # 15 bits span at most 3 bytes.
        codes.append(first + (window >> bit % 8) % 2**width)
        bit += width
    return codes


def read_phrases(body: Fields, m: int, encoding: Encoding, allowance: Allowance) -> list[bytes]:
    """What each of the page's codes stands for."""
    size = body.varint()
    require(size <= 255 * m, "P7", "`size` is more than the codes can stand for")
    allowance.spend(size)
    phrases: list[bytes] = []
    for i, code in enumerate(read_codes(body, m, encoding.classes)):
        if code < len(encoding.symbols):
            phrases.append(encoding.symbols[code])
        else:
            require(code >= 32768, "P5", "a code is past the end of the table")
            gap, count = (code - 32768) // 8, code % 8 + 2
            require(gap + count <= i, "P5", "a repeat starts before its page")
            phrases.append(b"".join(phrases[i - gap - count : i - gap]))
            require(len(phrases[i]) <= 255, "P6", "a repeat stands for more than 255 bytes")
        size -= len(phrases[i])
        require(size >= 0, "P7", "the codes stand for more bytes than `size` says")
    require(size == 0, "P7", "the codes stand for fewer bytes than `size` says")
    return phrases


def read_shared(fields: Fields, n: int, of_pieces: Encoding, allowance: Allowance) -> list[bytes]:
    anchors = fields.varint()
    require(anchors <= n, "A2", "a page has more anchors than values")
    if anchors == 0:
        return read_strings(fields, n, of_pieces, allowance)
    indices, prefixes, suffixes = read_block(fields, n), read_block(fields, n), read_block(fields, n)
    for_pieces = Allowance(min(allowance.whole + 2**16, 2**31 - 1), "A2")
    pieces = read_strings(fields, anchors + n, of_pieces, for_pieces)
    values = []
    for index, prefix, suffix, middle in zip(indices, prefixes, suffixes, pieces[anchors:], strict=True):
        require(index < anchors, "A3", "a value names an anchor that the page lacks")
        anchor = pieces[index]
        require(max(prefix, suffix) <= len(anchor), "A4", "a prefix or suffix is longer than its anchor")
        allowance.spend(prefix + len(middle) + suffix)
        values.append(anchor[:prefix] + middle + anchor[len(anchor) - suffix :])
    return values


# Encodings of numbers


def read_numbers(fields: Fields, n: int, encoding: Encoding, column: Column) -> list[int]:
    allowed = NUMBER_RANGES[b"int32" if column.type == b"time" and column.digits <= 3 else column.type]
    if encoding.name == b"integers":
        numbers = [as_signed(number) if allowed.start < 0 else number for number in read_block(fields, n)]
    elif encoding.name == b"scaled":
        exceptions = read_subset(fields, n)
        integers = read_block(fields, n - sum(exceptions))
        quotients = [float(as_signed(integer)) / float(10**encoding.exponent) for integer in integers]
        layout = FLOAT_LAYOUTS[column.type]
        patterns = [int.from_bytes(struct.pack(layout, quotient), "little") for quotient in quotients]
        numbers = merge(exceptions, patterns, read_block(fields, sum(exceptions)))
    else:  # wide
        lows, highs = read_block(fields, n), read_block(fields, n)
        numbers = [as_signed(high << 64 | low, 128) for low, high in zip(lows, highs, strict=True)]
    require(all(number in allowed for number in numbers), "N1", "a number is outside the range of its type")
    if column.type == b"decimal":
        require(max(map(abs, numbers)) < 10**column.precision, "N2", "a decimal has too many digits")
    return numbers


# dictionary


def read_entries(file: File, chunk: Chunk, stream: Stream) -> list[Value]:
    count = sum(page.rows for page in stream.pages)
    require(
        count <= chunk.rows - chunk.nulls, "D2", "a dictionary has more entries than its chunk has values"
    )
    require(count <= 2**24, "D2", "a dictionary has more than 2^24 entries")
    entries, allowance = [], Allowance(chunk.raw_bytes, "D2")
    for page in stream.pages:
        body = file.sealed_block(page.position, page.size, chunk.salt)
        entries += read_values(body, page.rows, stream.encoding, chunk.column, allowance)
        body.end()
    return entries


def read_indices(fields: Fields, n: int, entries: list[Value], allowance: Allowance) -> list[Value]:
    indices = read_block(fields, n)
    require(all(index < len(entries) for index in indices), "D3", "an index is past the dictionary's end")
    values = [entries[index] for index in indices]
    allowance.spend(sum(len(value) for value in values if isinstance(value, bytes)))
    return values


# Nested columns

Row = Value | range | None  # A nested value is the rows that it has of its fields.
Path = list[int]  # The index of a column, and then that of a field for each struct that it leads through.


def read_nested_type(parameters: Fields, column: Column, within: int) -> None:
    require(within <= 63, "G1", "types are nested too deeply")
    if column.type == b"fixed_list":
        column.size = parameters.varint()
        require(column.size < 2**31, "G2", f"a fixed_list has {column.size} items")
    count = parameters.varint() if column.type == b"struct" else 1
    column.fields = read_columns(parameters, count, within + 1)
    if column.type == b"map":
        entries = column.fields[0]
        are_pairs = entries.type == b"struct" and len(entries.fields) == 2
        require(are_pairs or unknown_type(entries) is not None, "G2", "a map's entries are not pairs")


def read_parts(whole: Chunk) -> list[Chunk]:
    zeros = (whole.nulls, whole.raw_bytes, whole.header_size, whole.salt)
    require(not any(zeros) and not whole.sections, "G6", "a nested column's entry has more than its parts")
    entries = Fields(whole.bounds)
    parts = read_part_entries(entries, whole.column, whole.rows)
    require(not entries.rest(), "G6", "the entries of parts do not fill their column's bounds")
    return parts


def read_part_entries(entries: Fields, column: Column, rows: int) -> list[Chunk]:
    """A part and all that are within it, depth first."""
    require(rows < 2**31, "G3", f"a part has {rows} rows")
    part = read_chunk_entry(entries, column, rows, may_be_regular=column.type in NESTED_TYPES)
    if part.regular:
        require(part.nulls == 0, "G8", "a regular part has nulls")
        require(part.field_rows() % rows == 0, "G8", "a regular part's items are no multiple of its rows")
    require(column.type in FLAT_TYPES or not part.bounds, "G9", "a nested part has bounds")
    parts = [part]
    for inner in column.fields:
        within = read_part_entries(entries, inner, part.field_rows())
        part.fields.append(within[0])
        parts += within
    if column.type == b"map":
        require(parts[1].nulls == parts[2].nulls == 0, "G4", "a map has null entries or keys")
    return parts


def read_ends(body: Fields, n: int, start: int, items: int) -> list[range]:
    require(body.varint() == start, "G11", "a page's first list does not start where the last one ended")
    ends = [start, *read_block(body, n)]
    require(in_order(*ends, items), "G10", "a list ends before it starts, or after the last item")
    return [range(a, b) for a, b in itertools.pairwise(ends)]


def read_nested_chunk(file: File, part: Chunk) -> Iterator[range | None]:
    if not part.has_bytes():
        size = part.field_rows() // part.rows if part.regular else 0
        yield from (range(i * size, (i + 1) * size) if part.regular else None for i in range(part.rows))
        return
    (stream,) = read_header(file, part)
    row, nulls, end, size = 0, 0, 0, part.column.size
    for page in stream.pages:
        body = file.sealed_block(page.position, page.size, part.salt)
        valid = read_subset(body, page.rows) if part.nulls else [True] * page.rows
        values = [range(i * size, (i + 1) * size) for i, member in enumerate(valid, row) if member]
        if values and stream.encoding.name == b"ends":
            values = read_ends(body, len(values), end, items=part.raw_bytes)
            end = values[-1].stop
        body.end()
        row, nulls = row + page.rows, nulls + page.rows - len(values)
        if page is stream.pages[-1]:
            require(nulls == part.nulls, "H6", "the chunk has another number of nulls than its entry says")
            require(end == part.raw_bytes, "G11", "the last list ends before the last item")
        remaining = iter(values)
        yield from (next(remaining) if member else None for member in valid)


def read_part(file: File, part: Chunk) -> Iterator[Row]:
    return read_nested_chunk(file, part) if part.column.type in NESTED_TYPES else read_chunk(file, part)


class Cursor:
    """Reads a part forwards and holds one page of it, since one list may have billions of items."""

    def __init__(self, file: File, part: Chunk) -> None:
        self.part = part
        self.fields = [Cursor(file, inner) for inner in part.fields]
        self.rows = read_part(file, part)
        self.at = 0

    def row(self, i: int) -> Row:
        """`i` must rise from call to call."""
        skipped, self.at = i - self.at, i + 1
        return next(itertools.islice(self.rows, skipped, None))


def part_at(group: RowGroup, path: Path) -> Chunk:
    chunk = group.chunks[path[0]]
    part = chunk.parts[0] if chunk.parts else chunk
    for i in path[1:]:
        part = part.fields[i]
    return part


def check_part(file: File, part: Chunk) -> None:
    """Reads it and all within it, since no value leads to the rows under a null."""
    if part.has_bytes():
        for _ in read_part(file, part):
            pass
    for inner in part.fields:
        check_part(file, inner)
        if part.column.type in FIXED_TYPES and part.nulls:
            check_nulls(file, part, inner)


def check_nulls(file: File, part: Chunk, inner: Chunk) -> None:
    size = part.column.size
    # The counts settle it where either has no bytes, and so may have billions of rows.
    require(inner.nulls >= part.nulls * size, "G5", "a field has fewer nulls than its parent calls for")
    if inner.has_bytes():
        cursor = Cursor(file, inner)
        nulls = (i for i, row in enumerate(read_part(file, part)) if row is None)
        under = (cursor.row(i * size + k) for i in nulls for k in range(size))
        require(all(row is None for row in under), "G5", "a field has a value where its parent is null")


# Skipping chunks


def read_section_block(file: File, section: Section, i: int, salt: int) -> Fields:
    return file.sealed_block(section.position + i * (section.block_size + 8), section.block_size, salt, "F6")


def read_section_blocks(file: File, section: Section, salt: int) -> list[bytes]:
    return [read_section_block(file, section, i, salt).rest() for i in range(section.block_count)]


def key_of(value: Value, column: Column) -> Value:
    if isinstance(value, bytes) or column.type not in FLOAT_LAYOUTS:
        return value
    infinity = int.from_bytes(struct.pack(FLOAT_LAYOUTS[column.type], math.inf), "little")
    negative, m = divmod(value, NUMBER_RANGES[column.type].stop // 2)
    return infinity + 1 if m > infinity else -m if negative else m


def in_order(*keys: Value) -> bool:
    return list(keys) == sorted(keys)


def read_bounds(chunk: Chunk) -> tuple[Value, Value]:
    fields = Fields(chunk.bounds)
    if chunk.column.type in STRING_TYPES:
        with layout_rule("K1", "a field of the bounds is malformed"):
            shared, least = fields.varint(), fields.blob()
        require(shared <= len(least), "K1", "the bounds share more bytes than there are")
        return least, least[:shared] + fields.rest()
    n, odd = divmod(len(chunk.bounds), 2)
    require(not odd and n <= 16, "K1", f"the bounds have {len(chunk.bounds)} bytes")
    return as_signed(fields.unsigned(8 * n), 8 * n), as_signed(fields.unsigned(8 * n), 8 * n)


def hash_of(key: Value) -> int:
    data = key if isinstance(key, bytes) else key.to_bytes(16, "little", signed=True)
    return xxhash.xxh3_64_intdigest(data)


def may_hold(blocks: list[bytes], key: Value) -> bool:
    h = hash_of(key)
    block = int.from_bytes(blocks[h * len(blocks) // 2**64], "little")
    return all(block >> (h * 0x9E3779B97F4A7C15**i % 2**64 // 2**55) & 1 for i in range(1, 9))


# Finding keys


def key_chunks(table: Table, path: Path) -> Iterator[tuple[int, Chunk]]:
    """Those of a key column that have values, each with the number of its first row in the table."""
    first = 0
    for group in table.groups:
        if (chunk := part_at(group, path)).has_bytes():
            yield first, chunk
        first += group.rows


def read_keys(file: File, chunk: Chunk) -> list[Value | None]:
    return [None if value is None else key_of(value, chunk.column) for value in read_chunk(file, chunk)]


@dataclass
class Order:
    falling: bool
    nulls_first: bool

    def rows_with_keys(self, chunk: Chunk) -> range:
        return range(chunk.nulls, chunk.rows) if self.nulls_first else range(chunk.rows - chunk.nulls)

    def allows(self, earlier: Value, later: Value) -> bool:
        return in_order(later, earlier) if self.falling else in_order(earlier, later)


def read_order(chunk: Chunk) -> Order | None:
    """Of a chunk of a key column."""
    section = next((section for section in chunk.sections if section.name == b"sorted"), None)
    if section is None:
        return None
    require(len(section.data) == 1 and section.data[0] < 4, "X1", "a sorted chunk names no known order")
    require(section.block_count == 0, "X1", "the section of a sorted chunk has blocks")
    return Order(falling=bool(section.data[0] & 1), nulls_first=bool(section.data[0] & 2))


def verify_order(file: File, chunk: Chunk, order: Order) -> None:
    keys = read_keys(file, chunk)
    run = [key for row in order.rows_with_keys(chunk) if (key := keys[row]) is not None]
    require(len(run) == chunk.rows - chunk.nulls, "X2", "a null of a sorted chunk is out of place")
    require(all(map(order.allows, run, run[1:])), "X2", "a key of a sorted chunk is out of order")


def search_chunk(file: File, chunk: Chunk, key: Value) -> list[int]:
    keys = read_keys(file, chunk)  # A faster reader decodes only those that the search visits.
    if (order := read_order(chunk)) is None:
        return [row for row, other in enumerate(keys) if other == key]
    rows = order.rows_with_keys(chunk)

    def side(row: int) -> int:
        """Negative before the key's rows, and positive after them."""
        other = keys[row]
        require(other is not None, "X2", "a null of a sorted chunk is out of place")
        return 0 if other == key else -1 if order.allows(cast(Value, other), key) else 1

    found = rows[bisect.bisect_left(rows, 0, key=side) : bisect.bisect_right(rows, 0, key=side)]
    require(not any(map(side, found)), "X2", "a key of a sorted chunk is out of order")
    return [*found]


@dataclass
class Index:
    section: Section
    mark: int
    bucket_bits: int
    tag_bits: int
    row_bits: int
    table_rows: int
    blocks: list[range] = field(default_factory=list)  # The buckets of each.

    def bucket_and_tag(self, key: Value) -> tuple[int, int]:
        return divmod(hash_of(key) >> (64 - self.bucket_bits - self.tag_bits), 1 << self.tag_bits)


def read_index_path(data: Fields, table: Table) -> Path | None:
    """None if the index is to be ignored."""
    with layout_rule("X3", "an index's path is malformed"):
        names = [data.blob() for _ in range(data.varint())]
    path: Path = []
    columns = table.columns
    for name in names:
        known = [column.name.encode() for column in columns]
        require(name in known, "X3", "an index's path names no column, or no field of a struct")
        path.append(known.index(name))
        column = columns[path[-1]]
        if unknown_type(column) is not None:
            return None
        columns = column.fields if column.type == b"struct" else []
    require(path and column.type in FLAT_TYPES, "X3", "an index's path does not end at a key column")
    return path


def read_index(data: Fields, section: Section, table: Table) -> Index:
    """From the fields that follow the path."""
    with layout_rule("X3", "an index's data is malformed"):
        mark, (bucket_bits, tag_bits, row_bits) = data.unsigned(32), data.take(3)
        directory = [divmod(data.varint(), 2) for _ in range(section.block_count)]
        data.end()
    require(bucket_bits <= 32, "X4", f"an index has buckets of {bucket_bits} bits")
    require(1 <= tag_bits <= 32, "X4", f"an index has tags of {tag_bits} bits")
    require(tag_bits + row_bits <= 56, "X4", f"an index has entries of {tag_bits + row_bits} bits")
    index = Index(section, mark, bucket_bits, tag_bits, row_bits, sum(group.rows for group in table.groups))
    end = 0
    for buckets, continued in directory:
        require(buckets >= 1, "X5", "a block of an index has no buckets")
        require(index.blocks or not continued, "X5", "the first block of an index is continued")
        require(4 + 2 * buckets <= section.block_size, "X5", "a block of an index lacks room for its ends")
        index.blocks.append(range(end - continued, end - continued + buckets))
        end = index.blocks[-1].stop
    require(end == 2**bucket_bits, "X5", f"the blocks of an index hold {end} buckets")
    return index


def indexes(table: Table) -> Iterator[tuple[Path, Index]]:
    for section in table.sections:
        if section.name == b"index" and (path := read_index_path(data := Fields(section.data), table)):
            yield path, read_index(data, section, table)


def read_index_block(file: File, index: Index, i: int) -> dict[int, list[int]]:
    """The entries that it has of each of its buckets."""
    block, buckets = read_section_block(file, index.section, i, salt=0), index.blocks[i]
    require(block.unsigned(32) == index.mark, "X6", "a block has the mark of another index")
    ends = block.packed(len(buckets), 16)
    require(in_order(*ends), "X6", "a bucket ends before it starts")
    with layout_rule("X6", "a block of an index lacks room for its entries"):
        entries = block.packed(ends[-1], index.tag_bits + index.row_bits)
    return dict(zip(buckets, (entries[a:b] for a, b in itertools.pairwise([0, *ends])), strict=True))


def join_bucket(index: Index, pieces: list[list[int]]) -> list[tuple[int, int]]:
    """The tags and rows of a bucket, from the entries that each of its blocks has."""
    require(len(pieces) == 1 or all(pieces), "X7", "a bucket spans a block in which it has no entry")
    entries = [divmod(entry, 1 << index.row_bits) for piece in pieces for entry in piece]
    require(all(a < b for a, b in itertools.pairwise(entries)), "X8", "a bucket's entries do not rise")
    require(all(row < index.table_rows for _, row in entries), "X8", "an entry is past the last row")
    return entries


def verify_index(file: File, table: Table, path: Path, index: Index) -> None:
    pieces: dict[int, list[list[int]]] = {}
    for i in range(len(index.blocks)):
        for bucket, entries in read_index_block(file, index, i).items():
            pieces.setdefault(bucket, []).append(entries)
    stored = {(bucket, *entry) for bucket in pieces for entry in join_bucket(index, pieces[bucket])}
    wanted = {
        (*index.bucket_and_tag(key), row)
        for first, chunk in key_chunks(table, path)
        for row, key in enumerate(read_keys(file, chunk), first)
        if key is not None
    }
    require(wanted <= stored, "X9", "an index lacks the entry of a row")
    require(stored <= wanted, "X9", "an index has an entry that is no row's")


def search_index(file: File, index: Index, key: Value) -> list[int]:
    """The rows that may hold the key."""
    bucket, tag = index.bucket_and_tag(key)
    blocks = [i for i, buckets in enumerate(index.blocks) if bucket in buckets]
    entries = join_bucket(index, [read_index_block(file, index, i)[bucket] for i in blocks])
    return [row for other, row in entries if other == tag]


def find_rows(file: File, table: Table, path: Path, key: Value) -> list[int]:
    """Those that hold the key in a key column, in rising order."""
    index = next((index for indexed, index in indexes(table) if indexed == path), None)
    candidates = None if index is None else search_index(file, index, key)
    found = []
    for first, chunk in key_chunks(table, path):
        if candidates is None:
            found += [first + row for row in search_chunk(file, chunk, key)]
        elif here := [row for row in candidates if first <= row < first + chunk.rows]:
            keys = read_keys(file, chunk)
            found += [row for row in here if keys[row - first] == key]
    return found


# The rules that only a verifier checks


def verify_chunk(file: File, chunk: Chunk, within_structs_only: bool = True) -> None:
    def keys() -> Iterator[Value]:
        return (key_of(value, chunk.column) for value in read_chunk(file, chunk) if value is not None)

    refuse_required(chunk.sections)
    if chunk.bounds:
        least, greatest = read_bounds(chunk)
        require(in_order(least, greatest), "K2", "the least bound is above the greatest")
        require(all(in_order(least, key, greatest) for key in keys()), "K3", "a value is out of bounds")
    bloom = next((section for section in chunk.sections if section.name == b"bloom"), None)
    for section in chunk.sections:
        blocks = read_section_blocks(file, section, chunk.salt)
        if section is bloom and chunk.column.type in FLAT_TYPES:
            require(not bloom.data and bloom.block_size == 64 and blocks, "K4", "a Bloom filter is malformed")
            require(all(may_hold(blocks, key) for key in keys()), "K5", "a Bloom filter lacks a value")
    if within_structs_only and chunk.column.type in FLAT_TYPES and (order := read_order(chunk)):
        verify_order(file, chunk, order)
    for inner in chunk.fields:
        verify_chunk(file, inner, within_structs_only and chunk.column.type == b"struct")


def verify(file: File, table: Table, chosen: list[Path]) -> None:
    require(file.read(0, 8) == MAGIC, "F2", "the file does not start with the magic")
    for section in table.sections:
        read_section_blocks(file, section, salt=0)
    for group in table.groups:
        for path in chosen:
            if (whole := group.chunks[path[0]]).parts:
                file.sealed_block(whole.position, 0, salt=0, rule="G7")
            verify_chunk(file, part_at(group, path))
    for indexed, index in indexes(table):
        if any(indexed[: len(path)] == path for path in chosen):
            verify_index(file, table, indexed, index)


# JSON lines, as text.md defines them. Nothing below is part of the format.


def spell_text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def shortest_float32(number: float) -> float:
    """The binary64 whose repr has the fewest digits that still read back as this positive binary32."""
    mantissa, exponent = math.frexp(number)
    exact, gap = Fraction(number), Fraction(2) ** max(exponent - 24, -149)
    # Under a power of two, floats lie twice as close. A tie reads back as the even one.
    low, high = exact - gap / (4 if mantissa == 0.5 and exponent > -125 else 2), exact + gap / 2
    unit = Fraction(10) ** Decimal(number).adjusted()
    while True:
        for candidate in (round(exact / unit) * unit, math.ceil(exact / unit) * unit):
            if low < candidate < high or (candidate in (low, high) and exact / gap % 2 == 0):
                return float(candidate)
        unit /= 10


def spell_float(pattern: int, column: Column) -> str:
    size = struct.calcsize(layout := FLOAT_LAYOUTS[column.type])
    (number,) = struct.unpack(layout, pattern.to_bytes(size, "little"))
    if not math.isfinite(number):
        return f'"{json.dumps(number)}"'
    if size <= 4 and number != 0:
        number = math.copysign(shortest_float32(abs(number)), number)
    decimals = column.metadata.get("optcol.decimals", b"")
    if hint := re.fullmatch(rb"0*([1-9]|[12][0-9]|3[0-8])", decimals):
        fixed = f"{Decimal(repr(number)):.{int(hint[1])}f}"
        if Decimal(fixed) == Decimal(repr(number)):
            return fixed
    return repr(number)


def spell_fixed(number: int, decimals: int) -> str:
    whole, fraction = divmod(abs(number), 10**decimals)
    return ("-" if number < 0 else "") + (f"{whole}.{fraction:0{decimals}}" if decimals else f"{whole}")


def spell_date(days: int) -> str:
    cycles, days = divmod(days, 146097)  # The calendar repeats every 400 years.
    date = datetime.date(1970, 1, 1) + datetime.timedelta(days)
    year = date.year + 400 * cycles
    return (f"{year:04}" if 0 <= year <= 9999 else f"{year:+05}") + f"-{date:%m-%d}"


def spell_time(units: int, digits: int) -> str:
    seconds, fraction = divmod(abs(units), 10**digits)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return ("-" if units < 0 else "") + clock + (f".{fraction:0{digits}}" if digits else "")


def spell_timestamp(units: int, column: Column) -> str:
    second, suffix = 10**column.digits, "Z" if column.zone else ""
    if offset := re.fullmatch("([+-])([01][0-9]|2[0-3]):([0-5][0-9])", column.zone):
        units += int(offset[1] + "1") * (3600 * int(offset[2]) + 60 * int(offset[3])) * second
        suffix = column.zone
    days, units = divmod(units, 86400 * second)
    return f"{spell_date(days)}T{spell_time(units, column.digits)}{suffix}"


Pieces = Iterator[str]  # Of a text that may be too large to hold.

# A string, another scalar, a sign of punctuation, or else all the rest, which is no JSON.
JSON_TOKEN = re.compile(
    r'("[^"\\\x00-\x1f]*(?:\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})[^"\\\x00-\x1f]*)*")'
    r"|(true|false|null|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)|([][{}:,])|[^ \t\n\r](?s:.*)"
)
JSON_CONTAINER = re.compile(r"\[([SV](,[SV])*)?\]|\{(S:[SV](,S:[SV])*)?\}")  # S: a string. V: another value.


def is_marked(column: Column, mark: bytes) -> bool:
    return mark in map(column.metadata.get, ("ARROW:extension:name", "optcol.extension.name"))


def spell_json(text: str) -> str:
    """Not by json.loads, which accepts NaN and gives up on deep nesting."""
    tokens, shape, starts = [], [], []
    for token in JSON_TOKEN.finditer(text):
        tokens.append(token[0])
        shape.append("S" if token[1] else "V" if token[2] else token[3] or "?")
        if token[3] in ("[", "{"):
            starts.append(len(shape) - 1)
        elif token[3] in ("]", "}") and starts:
            start = starts.pop()
            shape[start:] = "V" if JSON_CONTAINER.fullmatch("".join(shape[start:])) else "?"
    return "".join(tokens) if shape in (["S"], ["V"]) else spell_text(text)


def spell_bytes(value: bytes, column: Column) -> str:
    if column.type == b"string":
        return (spell_json if is_marked(column, b"arrow.json") else spell_text)(value.decode())
    if len(value) == 16 and is_marked(column, b"arrow.uuid"):
        return f'"{uuid.UUID(bytes=value)}"'
    return spell_text("\\x" + value.hex())


def spell_number(value: int, column: Column) -> str:
    if column.type == b"bool":
        return "true" if value else "false"
    if column.type in FLOAT_LAYOUTS:
        return spell_float(value, column)
    if column.type == b"date":
        return f'"{spell_date(value)}"'
    if column.type == b"timestamp":
        return f'"{spell_timestamp(value, column)}"'
    if column.type == b"time":
        return f'"{spell_time(value, column.digits)}"'
    if column.type == b"duration":
        return f'"{"-" if value < 0 else ""}PT{spell_fixed(abs(value), column.digits)}S"'
    return spell_fixed(value, column.scale)  # An integer's scale is 0.


def enclose(brackets: str, members: Iterable[Pieces]) -> Pieces:
    yield brackets[0]
    for i, member in enumerate(members):
        if i:
            yield ","
        yield from member
    yield brackets[1]


def spell_object(members: Iterable[tuple[str, Pieces]]) -> Pieces:
    return enclose("{}", (itertools.chain([spell_text(name) + ":"], value) for name, value in members))


def spell_map(entries: range, keys: Cursor, values: Cursor) -> Pieces:
    if keys.part.column.type == b"string":
        return spell_object(
            (cast(bytes, keys.row(i)).decode(), spell(values.row(i), values)) for i in entries
        )
    return enclose("[]", (enclose("[]", [spell(c.row(i), c) for c in (keys, values)]) for i in entries))


def spell(row: Row, cursor: Cursor) -> Pieces:
    column = cursor.part.column
    if row is None:
        yield "null"
    elif isinstance(row, bytes):
        yield spell_bytes(row, column)
    elif isinstance(row, int):
        yield spell_number(row, column)
    elif column.type == b"struct":
        yield from spell_object((c.part.column.name, spell(c.row(row.start), c)) for c in cursor.fields)
    elif column.type == b"map":
        yield from spell_map(row, *cursor.fields[0].fields)
    else:
        (items,) = cursor.fields
        yield from enclose("[]", (spell(items.row(i), items) for i in row))


def json_lines(
    file: File, table: Table, chosen: dict[str, Path], only: Container[int] | None = None
) -> Pieces:
    numbers = itertools.count()
    for group in table.groups:
        cursors = {name: Cursor(file, part_at(group, path)) for name, path in chosen.items()}
        for cursor in cursors.values():
            if cursor.part.column.type in NESTED_TYPES:
                check_part(file, cursor.part)
        for i in range(group.rows):
            if only is None or next(numbers) in only:
                # A list, so that a fault in a flat column is found before any of its line is printed.
                yield from spell_object([(name, spell(c.row(i), c)) for name, c in cursors.items()])
                yield "\n"


def find_path(name: str, columns: list[Column]) -> Path:
    """Empty if there is none. A whole name wins over a path, and then the first struct that has the rest."""
    for i, column in enumerate(columns):
        if column.name == name:
            return [i]
    for i, column in enumerate(columns):
        leads_on = column.type == b"struct" and name.startswith(column.name + ".")
        if leads_on and (rest := find_path(name[len(column.name) + 1 :], column.fields)):
            return [i, *rest]
    return []


def column_at(table: Table, path: Path) -> Column:
    column = table.columns[path[0]]
    for i in path[1:]:
        column = column.fields[i]
    return column


def refuse_unknown_type(column: Column) -> None:
    if (unknown := unknown_type(column)) is not None:
        raise unsupported("T5", "the type", unknown)


def rows_by_key(file: File, table: Table, name: str, text: str) -> set[int]:
    """Raises ValueError unless these name a key column and a key of its kind."""
    if path := find_path(name, table.columns):
        refuse_unknown_type(table.columns[path[0]])
    if not path or (column := column_at(table, path)).type not in FLAT_TYPES:
        raise ValueError(f"{name!r} is not a key column")
    key: Value
    if column.type in STRING_TYPES:
        key = text.encode() if column.type == b"string" else bytes.fromhex(text)
    elif abs(key := int(text)) >= 2**127:
        raise ValueError("no type has such a key")
    return set(find_rows(file, table, path, key))


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--columns", metavar="A,B", help="only these, or fields like A.X; quoted as in CSV")
    parser.add_argument("--verify", action="store_true", help="also check the verifier's rules")
    parser.add_argument(
        "--find",
        nargs=2,
        metavar=("COLUMN", "KEY"),
        help="only the rows with this key, as format.md defines keys:\n"
        "text for a string, hexadecimal digits for binary, and else an integer",
    )
    arguments = parser.parse_args(words)
    try:
        with open(arguments.file, "rb") as source:
            file = File(source)
            table = open_table(file)
            names = [column.name for column in table.columns]
            wanted = names if arguments.columns is None else next(csv.reader([arguments.columns]))
            chosen = {name: find_path(name, table.columns) for name in wanted}
            if len(chosen) != len(wanted) or not all(chosen.values()):
                parser.error(f"--columns takes each of these, or a field of a struct, at most once: {names}")
            for path in chosen.values():
                refuse_unknown_type(table.columns[path[0]])
            if arguments.verify:
                verify(file, table, [*chosen.values()])
            try:
                only = rows_by_key(file, table, *arguments.find) if arguments.find else None
            except ValueError as error:
                parser.error(f"--find: {error}")
            sys.stdout.buffer.writelines(map(str.encode, json_lines(file, table, chosen, only)))
    except (Refusal, OSError) as error:
        print(f"{arguments.file}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(sys.argv[1:]))
