"""Valid files: sorted chunks and indexes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import runs
from .finding import FALLING, NULLS_FIRST, RISING, Index, arranged, claims, index, keys_of, order
from .layout import Case, Column, File, Section, chunk, dictionary, one_column
from .nested import INT, TEXT, Rows, column, fixed_list_of, list_of, map_of, nested_file, struct_of
from .page_encodings import GREEDY, integers, optfsst, plain, shared, wide
from .skipping import NEGATIVE_NAN, bloom, bounded, number_bounds, string_bounds
from .valid_strings import ESCAPED, LZ4, ZSTD
from .values import Cell, Spelled, dates, decimals, durations, floats, times, timestamps

WORDS: list[Cell] = ["", "Z", "a", "a", "a", "ab", "b", "b", "z", "é", None, None]
NUMBERS: list[Cell] = [-(2**63), -7, -7, -1, 0, 3, 3, 3, 3, 2**63 - 1, None, None]


def rising_floats(bits: int) -> list[Cell]:
    nans = [Spelled(2**bits - 1, NEGATIVE_NAN.json), *floats('"NaN"', bits)]
    return [*floats('"-Infinity" -2.0 0.0 -0.0 0.0 1.5 "Infinity"', bits), *nans]


def columns_of_each_type() -> Iterator[tuple[Column, int]]:
    """Of nine rows in rising order, each with its width if it is of floats."""

    def of(name: str, cells: Sequence[Cell], parameters: bytes = b"") -> tuple[Column, int]:
        return Column(name, name, [chunk([*cells, *[None] * (9 - len(cells))])], parameters), 0

    yield of("binary", [b"", b"\0", b"\0\0", b"\x7f", b"\x80", b"\xff", b"\xff"])
    yield of("bool", [False, False, True, True, True])
    yield of("int8", [-128, -1, 0, 127])
    yield of("uint8", [0, 127, 128, 255])
    yield of("uint32", [1, 2**31, 2**32 - 1])
    yield of("uint64", [0, 2**63 - 1, 2**63, 2**64 - 1])
    yield of("decimal", decimals("-1.50 0.00 0.01 1.00 1.00"), bytes([9, 2]))
    yield of("date", dates("1969-12-31 1970-01-01 2024-02-29"))
    yield of("timestamp", timestamps("1969-12-31T23:59:59.999Z 2024-02-29T13:05:00.250Z"), b"\3UTC")
    yield of("time", times("00:00:00 13:05:00"), b"\0")
    yield of("duration", durations("-PT1.500S PT0.000S PT90.000S"), b"\3")
    large = decimals(
        " ".join(map(str, [1 - 10**38, -(2**64), -1, 0, 1, 2**63, 2**64 - 1, 2**64, 10**38 - 1]))
    )
    yield Column("wide", "decimal", [chunk(large, wide())], bytes([38, 0])), 0
    for bits in (16, 32, 64):
        yield Column(f"float{bits}", f"float{bits}", [chunk(rising_floats(bits))]), bits


def sorted_chunks() -> Iterator[Case]:
    for name, flags in (
        ("rising", RISING),
        ("falling", FALLING),
        ("rising_nulls_first", RISING | NULLS_FIRST),
        ("falling_nulls_first", FALLING | NULLS_FIRST),
    ):
        columns = [
            Column(type_name, type_name, [claims(flags, chunk(arranged(cells, flags), page_rows=2))])
            for type_name, cells in (("string", WORDS), ("int64", NUMBERS))
        ]
        yield Case(
            f"sorted_{name}", "X1 X2", File(columns), "Equal keys span pages, and one page is all nulls."
        )

    columns = [replace(c, chunks=[claims(RISING, c.chunks[0])]) for c, _ in columns_of_each_type()]
    yield Case("sorted_types", "X2", File(columns), "The zeros have one key, and so have the NaNs.")

    encodings = [optfsst("optfsst", [b"b", b"a"], [GREEDY, ESCAPED]), ZSTD, LZ4, shared([b"ab"], plain())]
    chunks = [claims(flags, chunk(arranged(WORDS, flags), e, 5)) for flags, e in enumerate(encodings)]
    chunks += [
        claims(RISING, dictionary(["b", "c", "a", "b"], [2, 2, 3, 0, 3, None], page_rows=4)),
        chunk(["b", None, "a", "b"]),
        chunk([None, None]),
        claims(FALLING | NULLS_FIRST, chunk(["a"])),
        claims(FALLING, chunk(["b", "b", "b"])),
    ]
    about = "Each chunk has its own order, or none. Codes and indices are not in the order of their keys."
    yield Case("sorted_row_groups_differ", "X2", one_column("string", *chunks), about)

    long = claims(RISING, chunk([i // 700 * 2 for i in range(2100)], integers(runs()), page_rows=500))
    yield Case("sorted_long_runs", "X2", one_column("uint8", long))

    inner = struct_of(("word", TEXT.but(sections=[order(FALLING | NULLS_FIRST)])))
    of = struct_of(("n", INT.but(sections=[order(NULLS_FIRST)])), ("inner", inner))
    rows = [None, (None, None), (1, (None,)), (1, ("b",)), (4, ("a",))]
    yield Case("sorted_fields_of_structs", "X2", nested_file(of, rows), "A null struct has null fields.")


def skipped_sections() -> Iterator[Case]:
    malformed = Section("sorted", b"\xff\xff", [b"?"])
    chunks = [
        replace(chunk([3, 2, 1]), sections=[Section("x.y", blocks=[b"?"]), order(FALLING), order(RISING)]),
        replace(chunk([1, 2]), sections=[replace(order(RISING), block_size=99), malformed, bloom([1, 2])]),
        replace(chunk([2, 1, 3]), sections=[Section("index", b"?", [b"?"])]),
    ]
    file = replace(one_column("int32", *chunks), sections=[order(RISING), malformed])
    about = "Only a chunk's first `sorted` counts. One of the file, and an `index` of a chunk, mean nothing."
    yield Case("sorted_among_other_sections", "X1", file, about)

    columns = []
    for name, section in (("false", order(RISING)), ("malformed", malformed)):
        leaf = INT.but(sections=[section])
        box = struct_of(("n", leaf))
        columns += [
            column(f"{name}_list", list_of(leaf).but(sections=[section]), [None, [2, 1]]),
            column(f"{name}_fixed_list", fixed_list_of(1, leaf), [[2], [1]]),
            column(f"{name}_map", map_of(leaf, leaf), [[(2, 2)], [(1, 1)]]),
            column(f"{name}_list_of_structs", list_of(box), [[(2,)], [(1,)]]),
            column(f"{name}_struct", struct_of(("n", INT)).but(sections=[section]), [None, (1,)]),
        ]
    yield Case("sorted_outside_key_columns", "X1 X2", File(columns), "There, the section means nothing.")


def indexed(type_name: str, of: Index, *groups: Sequence[Cell]) -> File:
    """With a column that numbers the rows, so that those of one key differ."""
    numbers = iter(range(sum(map(len, groups))))
    rows = Column("row", "uint16", [chunk([next(numbers) for _ in cells]) for cells in groups])
    return File([Column("a", type_name, [*map(chunk, groups)]), rows], sections=[of.section()])


def index_layouts() -> Iterator[Case]:
    cells: list[Cell] = ["banana", None, "bandana"]
    example = replace(index(keys_of(cells), "word", bucket_bits=0, tag_bits=16), mark=0x9B90E2DE)
    file = File([Column("word", "string", [chunk(cells)])], sections=[example.section()])
    yield Case("index_example", "X4 X9", file, "The section that format.md shows. It has one bucket.")

    cells = [*"abaacaadabaa", None, *"aaea"]
    of = index(keys_of(cells), bucket_bits=2, most_entries=3)
    about = "A bucket starts within a block, fills others, and ends within one."
    yield Case("index_key_spans_blocks", "X5 X7 X8", indexed("string", of, cells), about)

    cells = [i * 7 % 12 for i in range(12)]
    for name, rules, of, about in (
        ("one_entry_in_each_block", "X5 X7", index(keys_of(cells), most_entries=1), "No key repeats."),
        ("empty_buckets", "X5 X6", index(keys_of(cells), bucket_bits=5, most_buckets=3), "And empty blocks."),
        ("many_buckets", "X5", index(keys_of(cells), bucket_bits=8), "`buckets` takes two bytes."),
        ("tags_collide", "X4", index(keys_of(cells), bucket_bits=0, tag_bits=1), ""),
        ("widest_tags", "X4", index(keys_of(cells), bucket_bits=3, tag_bits=32, row_bits=24), ""),
        ("widest_rows", "X4", index(keys_of(cells), tag_bits=1, row_bits=55), ""),
        ("entries_of_55_bits", "X4", index(keys_of(cells), tag_bits=22, row_bits=33), ""),
        (
            "unused_bits_set",
            "X3 X6",
            replace(index(keys_of(cells), tag_bits=3), block_size=40, unused_bit=1, varint_size=10, mark=0),
            "The directory's varint is also longer than it needs to be.",
        ),
    ):
        yield Case(f"index_{name}", rules, indexed("int32", of, cells), about)

    cells = [5, None, None]
    about = "Only rows that are not null need to fit in `row_bits`."
    file = indexed("int32", index(keys_of(cells), row_bits=0), cells)
    yield Case("index_rows_of_0_bits", "X4 X9", file, about)
    yield Case("index_of_only_nulls", "X9", indexed("string", index([None] * 3), [None] * 2, [None]))
    yield Case("index_without_rows", "X5 X9", indexed("string", index([], bucket_bits=0)))

    groups: list[list[Cell]] = [["x", None, "y"], [None, None], ["y"], ["", "z", "x", None]]
    of = index(keys_of([cell for group in groups for cell in group]), most_buckets=1)
    yield Case("index_over_row_groups", "X8 X9", indexed("string", of, *groups))


def index_columns() -> Iterator[Case]:
    columns, sections = [], []
    for of, bits in columns_of_each_type():
        keys = keys_of(of.chunks[0].cells, bits)
        columns.append(of)
        sections.append(index(keys, str(of.name), tag_bits=16).section())
    file = File(columns, sections=sections[::-1])
    yield Case("index_types", "X9", file, "The zeros have one key, and so have the NaNs.")

    keys = keys_of(cells := [4, 4, 9, None, 2])
    first, second = (
        index(keys, bucket_bits=0),
        replace(index(keys, tag_bits=3, most_entries=2), mark=2**32 - 1),
    )
    sections = [Section("x.y", blocks=[b"before"]), first.section(), Section("x.y", blocks=[b"?"])]
    file = replace(indexed("int32", first, cells), sections=[*sections, second.section()])
    yield Case("index_twice", "X3", file, "Other sections lie before and between them.")

    keys = keys_of(cells := [2, 4, 4, 9, None])
    stored = replace(chunk(cells), bounds=number_bounds(2, 9, 1), sections=[bloom([2, 4, 9]), order(RISING)])
    file = replace(one_column("int32", stored), sections=[index(keys).section()])
    yield Case("index_of_sorted_chunk", "X2 X9", file, "It has bounds and a Bloom filter too.")

    words = [
        bounded(["m"], string_bounds(b"m", 1, b"")),
        chunk(["a", "z"]),
        bounded(["b"], string_bounds(b"", 0, b"c")),
    ]
    numbers = [chunk([-9]), bounded([5, 4], number_bounds(4, 5, 1)), bounded([9], number_bounds(0, 99, 1))]
    columns = [Column("word", "string", words), Column("number", "int32", numbers)]
    sections = [index([b"m", b"a", b"z", b"b"], "word").section(), index([-9, 5, 4, 9], "number").section()]
    yield Case(
        "index_over_some_bounds", "X9", File(columns, sections=sections), "One chunk of each has none."
    )

    user = struct_of(("tags", list_of(INT)), ("id", INT), ("home", struct_of(("id", TEXT))))
    rows: Rows = [([1, 2, 3], 7, ("x",)), None, ([], None, ("y",)), (None, 7, None), ([4], 8, ("x",))]
    sections = [
        index([7, None, None, 7, 8], "user", "id").section(),
        index([b"x", None, b"y", None, b"x"], "user", "home", "id").section(),
    ]
    file = File([column("user", user, rows[:2], rows[2:])], sections=sections)
    yield Case("index_of_fields_of_structs", "X3 X9", file)

    columns = [column("a", struct_of(("b", INT)), [(1,), (2,)])]
    columns += [Column("a.b", "int64", [chunk([2, 3])]), Column("", "int64", [chunk([3, 1])])]
    sections = [
        index([1, 2], "a", "b").section(),
        index([2, 3], "a.b").section(),
        index([3, 1], "").section(),
    ]
    about = "The field b of a is not the column a.b, and a name may be empty."
    yield Case("index_paths_unusual", "X3", File(columns, sections=sections), about)


def cases() -> Iterator[Case]:
    for group in (sorted_chunks, skipped_sections, index_layouts, index_columns):
        yield from group()
