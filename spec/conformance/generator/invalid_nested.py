"""Invalid files: faults in nested types, in the entries of parts, and in their chunks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import PACKED, blob, subset, varint
from .invalid_structure import NUMBERS, TERA, corrupt, corrupt_to_verifier, substitute, unsupported
from .layout import Case, Chunk, Column, File, Page, Section, Stream, chunk, dictionary, one_column, seal
from .nested import (
    INT,
    PRESENT,
    TEXT,
    Regular,
    Rows,
    Type,
    column,
    fixed_list_of,
    list_of,
    map_of,
    map_of_entries,
    nested_file,
    struct_of,
    tower,
)
from .page_encodings import integers, shared, verbatim
from .skipping import bloom, number_bounds
from .values import Broken

INTS, BOX, PAIR = list_of(INT), struct_of(("n", INT)), fixed_list_of(2, INT)
LISTS: Rows = [[1, 2], [], [3]]
BOXES: Rows = [(1,), None, (3,)]
PAIRS: Rows = [[1, 2], None, [5, 6]]


def broken(of: Type, rows: Rows) -> File:
    return nested_file(of, rows, sound_rows=0)


def stored_as(of: Type, part: Chunk) -> Type:
    return replace(of, store=lambda _: part)


def regular(items: int = 0, nulls: int = 0) -> Chunk:
    return Regular([], [], nulls, raw_bytes=items)


def only_nulls(rows: int) -> Type:
    return stored_as(INT, replace(chunk([]), nulls=rows))


def with_pages(of: Type, encoding: str, *pages: Page) -> Type:
    return of.but(streams=[Stream(verbatim(encoding, b""), list(pages))])


def types() -> Iterator[Case]:
    def edited(of: Type, parameters: bytes) -> File:
        return broken(replace(of, parameters=parameters), [None])

    yield corrupt("C2", "list_without_field", edited(INTS, b""))
    yield corrupt("C2", "field_without_metadata", edited(INTS, INTS.parameters[:-1]))
    yield corrupt("C2", "fixed_list_without_field", edited(PAIR, varint(2)))
    yield corrupt("C2", "trillions_of_fields", edited(BOX, varint(TERA) + INT.describe("n")))
    yield corrupt("C3", "list_of_two_fields", edited(INTS, INTS.parameters + INT.describe("other")))
    yield corrupt("C3", "byte_after_fields", edited(BOX, BOX.parameters + b"\0"))
    yield corrupt("C3", "parameter_for_int64_field", broken(list_of(replace(INT, parameters=b"\0")), LISTS))

    twins = struct_of(("k", INT), ("k", INT))
    yield corrupt("T3", "field_name_not_utf8", broken(struct_of((b"\xff", INT)), BOXES))
    yield corrupt("T3", "item_name_not_utf8", broken(list_of(INT, name=b"\xff"), LISTS))
    yield corrupt("T3", "field_name_twice", broken(list_of(twins), [[(1, 2)]]))
    yield corrupt("T3", "key_and_value_of_one_name", broken(map_of_entries(twins), [[(1, 2)]]))
    for name, leaf in (
        ("field_of_precision_39", Type("decimal", parameters=bytes([39, 0]))),
        ("field_of_4_digits", Type("time", parameters=b"\4")),
        ("field_zone_not_utf8", Type("timestamp", parameters=b"\0\xff")),
    ):
        yield corrupt("T4", name, broken(list_of(leaf), LISTS))
    for name, keys in (("field_key_not_utf8", [b"\xc3"]), ("field_key_twice", [b"a", b"b", b"a"])):
        yield corrupt("T6", name, nested_file(list_of(replace(INT, metadata=[(k, "") for k in keys])), LISTS))

    for name, depth, innermost, row in (
        ("nested_65_deep", 65, INT, 7),
        ("nested_65_deep_by_map", 63, map_of(INT, INT), [(1, 2)]),
        ("nested_65_deep_by_empty_struct", 64, struct_of(), ()),
    ):
        deepest, value = tower(depth, innermost, row)
        yield corrupt("G1", name, nested_file(deepest, [value]))

    for name, size in (("fixed_list_of_size_2_31", 2**31), ("fixed_list_size_wraps_at_32_bits", 2**32 + 1)):
        yield corrupt("G2", name, nested_file(list_of(fixed_list_of(size, INT)), [[]]))
    for name, entries in (
        ("map_of_integers", INT),
        ("map_of_fixed_lists", PAIR),
        ("map_of_one_field", BOX),
        ("map_of_three_fields", struct_of(("a", INT), ("b", INT), ("c", INT))),
    ):
        yield corrupt("G2", name, broken(map_of_entries(entries), [[]]))


def unknown() -> Iterator[Case]:
    def beside_sound(of: Type, rows: Rows) -> File:
        return File([column("a", of, rows, sound_rows=0), Column("sound", "int32", [NUMBERS])])

    # A later nested type has parts of its own, which an earlier reader cannot count.
    union = Type("example.union", parameters=b"\xff", fields=[("", INT)], store=lambda _: regular(items=5))
    file = beside_sound(struct_of(("n", INT), ("u", union)), [(1, [1]), (2, [2]), (3, [3, 4, 5])])
    yield unsupported("T5", "unknown_type_of_field", file)
    file = beside_sound(list_of(map_of(INT, Type("example.leaf"))), [[], None, []])
    yield unsupported("T5", "unknown_type_of_field_without_rows", file)
    file = beside_sound(map_of_entries(Type("example.pair")), [[], None, []])
    yield unsupported("T5", "unknown_type_of_map_entries", file)

    required = [Section("example.cipher", blocks=[b"key"], required=1)]
    yield unsupported("T10", "required_section_of_list", beside_sound(INTS.but(sections=required), LISTS))
    file = beside_sound(
        struct_of(("n", INT), ("secret", INT.but(sections=required))), [(1, 1), (2, 2), (3, 3)]
    )
    yield unsupported("T10", "required_section_of_leaf", file)
    file = beside_sound(BOX.but(sections=[replace(bloom([]), required=1)]), BOXES)
    yield unsupported("T10", "required_bloom_section_of_struct", file)

    magic = Page(3, b"?")
    file = beside_sound(with_pages(INTS, "example.magic", magic), LISTS)
    yield unsupported("H1", "unknown_encoding_of_list", file)
    file = beside_sound(list_of(with_pages(INT, "example.magic", magic)), [[1], [2], [3]])
    yield unsupported("H1", "unknown_encoding_of_leaf", file)


def column_entries() -> Iterator[Case]:
    yield corrupt("G6", "nested_column_counts_nulls", nested_file(BOX, BOXES, nulls=1))
    short = Column("a", "list", [replace(chunk([None] * 3), cells=[Broken(0)] * 3)], INTS.parameters)
    yield corrupt("G6", "nested_column_of_only_nulls", File([short]), "Its entry ends after `nulls`.")
    yield corrupt("G6", "nested_column_counts_items", nested_file(INTS, LISTS, raw_bytes=3))
    yield corrupt("G6", "nested_column_with_header", nested_file(INTS, LISTS, edit_header=lambda _: b"\0"))
    yield corrupt("G6", "nested_column_with_salt", nested_file(INTS, LISTS, salt=1))
    yield corrupt("G6", "nested_column_with_section", nested_file(INTS, LISTS, sections=[Section("x.y")]))
    yield corrupt(
        "G6", "byte_after_parts_entries", nested_file(INTS, LISTS, edit_entries=lambda e: e + b"\0")
    )
    yield corrupt("G6", "gap_after_parts", nested_file(INTS, LISTS, after_pages=b"\0"))
    yield corrupt("G6", "part_past_its_column", nested_file(list_of(INT.but(header_size=2**32 - 1)), LISTS))
    overflowing = INT.but(sections=[Section("x.y", block_count=2**60, block_size=8)])
    yield corrupt("G6", "part_size_wraps_around", nested_file(list_of(overflowing), LISTS))
    yield corrupt("C2", "parts_without_entries", nested_file(BOX, [None], edit_entries=lambda _: b""))
    file = nested_file(INTS, [None], edit_entries=lambda entries: entries[:-1])
    yield corrupt("C2", "part_without_rows_lacks_entry", file)

    file = replace(nested_file(INTS, LISTS), damage=substitute(seal(b"", 8, 0), bytes(8)))
    yield corrupt_to_verifier("G7", "empty_header_damaged", file)


def part_entries() -> Iterator[Case]:
    yield corrupt("T7", "more_nulls_than_items", broken(list_of(only_nulls(2)), [[None]]))
    yield corrupt("T7", "null_in_part_without_rows", nested_file(list_of(only_nulls(1)), [[]]))
    yield corrupt("T8", "raw_bytes_of_struct", nested_file(BOX.but(raw_bytes=3), BOXES))
    yield corrupt("T8", "raw_bytes_of_fixed_list", nested_file(PAIR.but(raw_bytes=2), [[1, 2]]))
    yield corrupt("T8", "raw_bytes_of_number_leaf", nested_file(list_of(INT.but(raw_bytes=24)), LISTS))
    yield corrupt("T8", "items_of_2_31", broken(stored_as(list_of(only_nulls(2**31)), regular(2**31)), [[]]))

    yield corrupt("G3", "part_of_2_31_rows", broken(fixed_list_of(2**30, only_nulls(2**31)), [[], []]))
    yield corrupt("G3", "part_rows_wrap_at_32_bits", broken(fixed_list_of(2**30, INT), [[]] * 4))

    pairs = map_of(TEXT, INT)
    yield corrupt("G4", "map_key_null", nested_file(pairs, [[("a", 1)], [(None, 2)]], sound_rows=1))
    yield corrupt("G4", "map_keys_all_null", broken(pairs, [[(None, 1)]]))
    yield corrupt("G4", "map_nested_key_null", broken(map_of(INTS, INT), [[(None, 1), ([1], 2)]]))
    entries = struct_of(("key", stored_as(TEXT, chunk(["a", "b"]))), ("value", INT))
    about = "No key is null, so it breaks G5 too."
    yield corrupt("G4", "map_entry_null", broken(map_of_entries(entries), [[None, ("b", 1)]]), about)

    yield corrupt(
        "G8", "regular_list_with_nulls", broken(stored_as(INTS, regular(2, nulls=1)), [[1, 2], None])
    )
    yield corrupt("G8", "regular_struct_with_nulls", broken(stored_as(BOX, regular(nulls=1)), BOXES))
    yield corrupt("G8", "regular_fixed_list_with_nulls", broken(stored_as(PAIR, regular(nulls=1)), PAIRS))
    yield corrupt("G8", "regular_lists_with_remainder", broken(stored_as(INTS, regular(3)), [[1], [2, 3]]))
    yield corrupt("G8", "regular_lists_outnumber_items", broken(stored_as(INTS, regular(1)), [[1], []]))
    yield corrupt("C2", "regular_leaf", broken(list_of(stored_as(INT, regular())), [[1]]))

    for of, rows in ((INTS, LISTS), (BOX, BOXES)):
        yield corrupt("G9", f"bounds_of_{of.name}", nested_file(of.but(bounds=number_bounds(0, 9, 1)), rows))


def nulls_with_values() -> Iterator[Case]:
    numbers = stored_as(INT, chunk([1, 2, 3]))
    elsewhere = stored_as(INT, chunk([None, 2, 3]))
    cases: list[tuple[str, Type, Rows]] = [
        ("null_struct_holds_value", struct_of(("n", numbers)), BOXES),
        ("null_struct_holds_value_beside_null", struct_of(("n", elsewhere)), [(None,), None, (3,)]),
        ("null_struct_holds_second_value", struct_of(("m", INT), ("n", numbers)), [(1, 1), None, (3, 3)]),
        ("null_structs_all_hold_values", struct_of(("n", numbers)), [None] * 3),
        ("null_struct_holds_empty_list", struct_of(("l", stored_as(INTS, regular()))), [([],), None]),
        ("null_struct_holds_struct", struct_of(("s", stored_as(BOX, regular()))), [((1,),), None]),
        ("null_struct_in_list_holds_value", list_of(struct_of(("n", numbers))), [BOXES]),
        ("null_fixed_list_holds_values", fixed_list_of(3, numbers), [None]),
        (
            "null_fixed_list_holds_last_value",
            fixed_list_of(2, stored_as(INT, chunk([None, 2, None, 4]))),
            [[None, 2], None],
        ),
    ]
    for name, of, rows in cases:
        yield corrupt("G5", name, nested_file(of, rows))


def headers() -> Iterator[Case]:
    valid, zero = subset([True, False, True]), PACKED([0])
    for name, of, rows, body in (
        ("integers_for_list", INTS, LISTS, PACKED([2, 2, 3])),
        ("present_for_list", INTS, [[], None, []], valid),
        ("present_for_map", map_of(INT, INT), [[], None, []], valid),
        ("ends_for_struct", BOX, BOXES, valid + b"\0" + PACKED([1, 3])),
        ("ends_for_fixed_list", PAIR, PAIRS, valid + b"\0" + PACKED([2, 6])),
        ("integers_for_struct", BOX, BOXES, valid + zero),
    ):
        yield corrupt("H2", name, broken(with_pages(of, name.split("_")[0], Page(3, body)), rows))
    ends = verbatim("ends", b"\0" + zero)
    yield corrupt("H2", "dictionary_for_list", broken(stored_as(INTS, dictionary([0], [0], ends)), [[]]))
    yield corrupt("H2", "ends_for_int64", one_column("int64", chunk([Broken(0)], ends)))
    yield corrupt("H2", "present_for_bool", one_column("bool", chunk([Broken(0), None], PRESENT)))
    yield corrupt("H2", "ends_for_pieces", one_column("string", chunk([Broken(b"")], shared([], ends))))
    for name, of, rows in (("ends", INTS, LISTS), ("present", BOX, BOXES)):
        edit = substitute(blob(name) + blob(""), blob(name) + blob(b"\0"))
        yield corrupt("C3", f"parameter_for_{name}", nested_file(of.but(edit_header=edit), rows))

    about = "A struct without nulls must be regular."
    yield corrupt(
        "H3", "present_without_nulls", nested_file(stored_as(BOX, chunk([0], PRESENT)), [(1,)]), about
    )
    yield corrupt("H4", "ends_have_too_few_rows", broken(with_pages(INTS, "ends", page(0, 2, 3)), LISTS))
    yield corrupt("H4", "leaf_has_too_many_rows", broken(list_of(stored_as(INT, chunk([1] * 4))), [[1] * 3]))
    yield corrupt(
        "H4", "leaf_skips_null_structs", broken(struct_of(("n", stored_as(INT, chunk([1, 3])))), BOXES)
    )
    yield corrupt("H4", "billions_of_items", broken(stored_as(INTS, regular(2**31 - 1)), [[1]]))
    yield corrupt("H6", "fewer_null_lists_than_stated", nested_file(INTS.but(nulls=2), [[1], None, [2]]))
    yield corrupt("H6", "more_null_structs_than_stated", nested_file(BOX.but(nulls=1), [*BOXES, None]))


def page(first: int, *ends: int) -> Page:
    return Page(len(ends), varint(first) + PACKED(ends))


def pages() -> Iterator[Case]:
    # Each has the items 1, 2 and 3. The rows are those that the pages give, or None once they give none.
    cases: list[tuple[str, str, Sequence[Page], Rows]] = [
        ("G10", "list_ends_before_start", [page(0, 2, 1, 3)], [[1, 2], None, None]),
        ("G10", "list_ends_before_first", [page(0, 2), page(2, 1, 3)], [[1, 2], None, None]),
        ("G10", "list_ends_after_items", [page(0, 2, 4)], [[1, 2], None]),
        ("G10", "list_ends_after_items_early", [page(0, 4, 3)], [None, None]),
        ("G10", "list_end_negative", [page(0, -1, 3)], [None, None]),
        ("G10", "list_end_wraps_at_32_bits", [page(0, 2, 2**32 + 3)], [[1, 2], None]),
        ("G11", "first_list_starts_late", [page(1, 2, 3)], [[2], [3]]),
        ("G11", "first_wraps_at_32_bits", [page(2**32, 2, 3)], [None, [3]]),
        ("G11", "gap_between_lists", [page(0, 1), page(2, 3)], [[1], [3]]),
        ("G11", "lists_overlap", [page(0, 2), page(1, 3)], [[1, 2], [2, 3]]),
        ("G11", "last_list_ends_early", [page(0, 1, 2)], [[1], [2]]),
        ("C2", "first_without_ends", [Page(2, varint(0))], [None, None]),
        ("C3", "byte_after_ends", [Page(2, page(0, 1, 3).body + b"\0")], [[1], [2, 3]]),
    ]
    items = list_of(stored_as(INT, chunk([1, 2, 3])))
    for rule, name, stored, rows in cases:
        part = Chunk([], [Stream(verbatim("ends", b""), list(stored))], nulls=0, raw_bytes=3)
        sound_rows = [*rows, None].index(None)
        yield corrupt(rule, name, nested_file(stored_as(items, part), rows, sound_rows=sound_rows))

    def valid(of: Page) -> Page:
        return Page(of.rows, varint(of.rows) + of.body)

    null = Page(1, varint(0))
    of = with_pages(items, "ends", valid(page(0, 1)), null, valid(page(2, 3))).but(raw_bytes=3)
    yield corrupt("G11", "gap_across_page_of_nulls", nested_file(of, [[1], None, [3]]))
    of = with_pages(items, "ends", valid(page(0, 2)), null).but(raw_bytes=3)
    yield corrupt("G11", "items_after_page_of_nulls", nested_file(of, [[1, 2], None]))
    of = with_pages(items, "ends", Page(1, null.body + varint(0)), valid(page(0, 3)))
    yield corrupt("C3", "first_in_page_of_nulls", nested_file(of, [None, [1, 2, 3]]))
    of = with_pages(BOX, "present", Page(3, subset([True, False, True]) + b"\0"))
    yield corrupt("C3", "byte_after_present", nested_file(of, BOXES))


def leaves() -> Iterator[Case]:
    file = nested_file(list_of(Type("int8")), [[1], [2, 128]], sound_rows=1)
    yield corrupt("N1", "leaf_int8_of_128", file)
    halves = Type("float16", lambda rows: chunk(rows, integers()))
    yield corrupt("N1", "leaf_float16_of_17_bits", broken(fixed_list_of(1, halves), [[2**16]]))
    yield corrupt("V1", "map_key_not_utf8", broken(map_of(TEXT, INT), [[(b"\xff", 1)]]))
    file = replace(nested_file(list_of(TEXT), [["one"], ["two"]]), damage=substitute(b"two", b"twn"))
    yield corrupt("F5", "leaf_page_damaged", file)
    body = page(0, 2, 2, 3).body
    file = replace(nested_file(INTS, LISTS), damage=substitute(body, page(0, 2, 3, 3).body))
    yield corrupt("F5", "ends_damaged", file)

    for rule, name, leaf in (
        ("K2", "leaf_bounds_reversed", INT.but(bounds=number_bounds(3, 1, 1))),
        ("K3", "leaf_above_bounds", INT.but(bounds=number_bounds(1, 2, 1))),
        ("K4", "leaf_bloom_with_data", INT.but(sections=[replace(bloom([1, 2, 3]), data=b"\0")])),
        ("K5", "leaf_bloom_lacks_a_key", INT.but(sections=[bloom([1, 2])])),
    ):
        yield corrupt_to_verifier(rule, name, nested_file(list_of(leaf), LISTS))
    file = nested_file(INTS.but(sections=[Section("bloom", blocks=[b"block"])]), LISTS)
    yield corrupt_to_verifier(
        "F6", "list_section_damaged", replace(file, damage=substitute(b"block", b"clock"))
    )


def cases() -> Iterator[Case]:
    for group in (types, unknown, column_entries, part_entries, nulls_with_values, headers, pages, leaves):
        yield from group()
