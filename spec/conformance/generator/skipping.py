"""Valid and invalid files with bounds and Bloom filters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import xxhash

from .fields import bits, blob, varint
from .invalid_structure import corrupt_to_verifier, substitute
from .layout import Case, Chunk, Column, File, Section, chunk, dictionary, one_column
from .values import Cell, Spelled, dates, floats

INFINITY_32, INFINITY_64 = 0x7F800000, 0x7FF0000000000000
NEGATIVE_NAN = Spelled(2**64 - 1, '"NaN"')


def number_bounds(least: int, greatest: int, size: int) -> bytes:
    return b"".join(key.to_bytes(size, "little", signed=True) for key in (least, greatest))


def string_bounds(least: bytes, shared: int, rest: bytes) -> bytes:
    return varint(shared) + blob(least) + rest


def bounded(cells: Sequence[Cell], bounds: bytes) -> Chunk:
    return replace(chunk(cells), bounds=bounds)


def hash_of(key: int | bytes) -> int:
    return xxhash.xxh3_64_intdigest(key if isinstance(key, bytes) else bits([key % 2**128], 128))


def bloom(keys: Sequence[int | bytes], block_count: int = 1, bits_per_key: int = 8) -> Section:
    blocks = [[0] * 512 for _ in range(block_count)]
    for key in keys:
        hashed = hash_of(key)
        block = blocks[hashed * block_count >> 64]
        for _ in range(bits_per_key):
            hashed = hashed * 0x9E3779B97F4A7C15 % 2**64
            block[hashed >> 55] = 1
    return Section("bloom", blocks=[bits(block) for block in blocks])


def filtered(cells: Sequence[Cell], *sections: Section) -> Chunk:
    return replace(chunk(cells), sections=sections)


def valid_bounds() -> Iterator[Case]:
    chunks = [
        bounded(["abc", None, "abz"], string_bounds(b"abc", 2, b"z")),
        bounded(["same"], string_bounds(b"same", 4, b"")),
        bounded(["same"], string_bounds(b"same", 0, b"same")),
        bounded(["", "é"], string_bounds(b"", 0, b"\xff")),
        bounded(["z", "東京"], string_bounds(b"z", 0, b"\xe7")),
        bounded([""], string_bounds(b"", 0, b"")),
        chunk(["no bounds"]),
        replace(dictionary(["b", "a", "c"], [0, 0, 0]), bounds=string_bounds(b"b", 1, b"")),
    ]
    about = "Exact, loose, not UTF-8 and absent. They need not cover an entry that no row uses."
    yield Case("bounds_of_strings", "K1 K2 K3", one_column("string", *chunks), about)

    columns = [
        Column("bool", "bool", [bounded([True, True], number_bounds(1, 1, 1))]),
        Column("int8", "int8", [bounded([-128, 127], number_bounds(-(2**127), 2**127 - 1, 16))]),
        Column("int32", "int32", [bounded([-5, 300], number_bounds(-5, 300, 3))]),
        Column("uint8", "uint8", [bounded([0, 255], number_bounds(-1, 255, 2))]),
        Column("uint64", "uint64", [bounded([2**63, 2**64 - 1], number_bounds(2**63, 2**64 - 1, 9))]),
        Column("decimal", "decimal", [bounded([-99, 99], number_bounds(-99, 99, 1))], bytes([38, 0])),
        Column("date", "date", [bounded(dates("1969-12-31 1970-01-02"), number_bounds(-1, 1, 5))]),
    ]
    yield Case("bounds_of_integers", "K1 K3", File(columns), "Of any size, and also beyond the type's range.")

    chunks = [
        bounded(floats("-0.0 0.0"), number_bounds(0, 0, 1)),
        bounded(floats("-5e-324 5e-324"), number_bounds(-1, 1, 1)),
        bounded(floats('"-Infinity" -2.0'), number_bounds(-INFINITY_64, -(2**62), 8)),
        bounded([*floats('"NaN"'), NEGATIVE_NAN], number_bounds(INFINITY_64 + 1, INFINITY_64 + 1, 8)),
    ]
    yield Case("bounds_of_float64", "K3", one_column("float64", *chunks))
    stored = bounded(floats('-2.0 "Infinity" "NaN"', 32), number_bounds(-(2**30), INFINITY_32 + 1, 4))
    yield Case("bounds_of_float32", "K3", one_column("float32", stored))


def valid_filters() -> Iterator[Case]:
    doubles = [*floats("-0.0 -2.0"), NEGATIVE_NAN]
    columns = [
        Column("string", "string", [filtered(["", "é", None], bloom([b"", "é".encode()], 3))]),
        Column("bool", "bool", [filtered([True, None, True], bloom([1]))]),
        Column("int8", "int8", [filtered([-1, 0, 127], bloom([-1, 0, 127], 2))]),
        Column("uint64", "uint64", [filtered([2**64 - 1, 2**63, 1], bloom([2**64 - 1, 2**63, 1], 5))]),
        Column("float64", "float64", [filtered(doubles, bloom([0, -(2**62), INFINITY_64 + 1]))]),
    ]
    yield Case("bloom_filters", "K4 K5", File(columns))

    chunks = [
        filtered([1, 2], Section("bloom", blocks=[b"\xff" * 64])),
        filtered([3, 4], Section("x.y", blocks=[b"before"]), bloom([3, 4]), Section("bloom", b"?", [b"?"])),
        replace(dictionary([5, 6], [0, 0]), sections=[bloom([5])]),
    ]
    file = replace(one_column("int32", *chunks), sections=[Section("bloom", b"?")])
    about = "All bits set; other sections of that name, which mean nothing; an unused entry left out."
    yield Case("bloom_filters_unusual", "K4 K5", file, about)


def invalid() -> Iterator[Case]:
    words, numbers = ["abc", "abd"], [-5, 7]
    cases: list[tuple[str, str, str, Sequence[Cell], bytes]] = [
        ("K1", "bounds_cut_short", "string", words, b"\0\4abc"),
        ("K1", "bounds_share_too_much", "string", words, string_bounds(b"a", 2, b"z")),
        ("K1", "bounds_of_odd_size", "int32", numbers, number_bounds(-5, 7, 1) + b"\0"),
        ("K1", "bounds_of_17_bytes", "int32", numbers, number_bounds(-5, 7, 17)),
        ("K2", "number_bounds_reversed", "int32", numbers, number_bounds(7, -5, 1)),
        ("K2", "string_bounds_reversed", "string", words, string_bounds(b"abd", 2, b"")),
        ("K3", "number_below_bounds", "int32", numbers, number_bounds(-4, 7, 1)),
        ("K3", "number_above_bounds", "int32", numbers, number_bounds(-5, 6, 1)),
        ("K3", "string_below_bounds", "string", words, string_bounds(b"abc\0", 2, b"d")),
        ("K3", "string_above_cut_bound", "string", words, string_bounds(b"ab", 2, b"")),
        ("K3", "nan_above_bounds", "float64", floats('1.0 "NaN"'), number_bounds(0, INFINITY_64, 8)),
    ]
    for rule, name, type_name, cells, bounds in cases:
        yield corrupt_to_verifier(rule, name, one_column(type_name, bounded(cells, bounds)))

    for rule, name, section in (
        ("K4", "bloom_with_data", replace(bloom(numbers), data=b"\0")),
        ("K4", "bloom_block_of_32_bytes", Section("bloom", blocks=[b"\xff" * 32])),
        ("K4", "bloom_without_blocks", Section("bloom", block_size=64)),
        ("K5", "bloom_lacks_a_key", bloom(numbers[:1])),
        ("K5", "bloom_lacks_the_last_bit", bloom(numbers, bits_per_key=7)),
    ):
        yield corrupt_to_verifier(rule, name, one_column("int32", filtered(numbers, section)))
    file = one_column("int32", filtered(numbers, Section("bloom", blocks=[b"\xff" * 64])))
    damaged = replace(file, damage=substitute(b"\xff" * 64, bytes(64)))
    yield corrupt_to_verifier("F6", "bloom_block_damaged", damaged)


def cases() -> Iterator[Case]:
    for group in (valid_bounds, valid_filters, invalid):
        yield from group()
