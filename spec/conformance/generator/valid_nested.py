"""Valid files: nested columns."""

from collections.abc import Iterator
from dataclasses import replace

from .fields import line, packed, runs, step
from .layout import Case, Chunk, Column, File, Section, chunk, dictionary, present
from .nested import (
    INT,
    TEXT,
    Rows,
    Type,
    column,
    ends,
    fixed_list_of,
    list_of,
    map_of,
    map_of_entries,
    nested_file,
    presence,
    struct_of,
    tower,
)
from .page_encodings import integers, optfsst
from .scalars import DURATIONS, HALVES, JSON_MARK, TIMES, UUID_MARK, UUIDS
from .skipping import bloom, number_bounds, string_bounds
from .values import Spelled, dates, decimals, floats, timestamps

INTS, PERSON = list_of(INT), struct_of(("id", INT), ("name", TEXT))


def lists() -> Iterator[Case]:
    yield Case("list_example", "G10 G11", nested_file(INTS, [[7, 8], None, [], [9]]), "That of the spec.")
    rows: Rows = [[[1, None], None, []], None, [], [None], [[None]], [[2], [3, 4]]]
    yield Case("list_of_lists", "G10", nested_file(list_of(INTS), rows), "With nulls at each level.")

    groups: list[Rows] = [[[1, 2], [None, 4], [5, 6]], [[7]], [[], [], []]]
    about = "In the last row group, the lists have 0 items."
    yield Case("list_regular", "G8 G3", nested_file(INTS, *groups), about)
    file = nested_file(list_of(INT, ends(regular=False)), *groups)
    yield Case("list_needlessly_irregular", "G10 G11", file, "The same rows as in list_regular.")
    file = nested_file(list_of(INTS), [[[1], []], [None, [2, 3]]], [[[1, 2]], None, [[3, 4], [5, 6]]])
    yield Case("list_regular_at_one_level", "G8", file)

    paged = Type("int64", lambda rows: chunk(rows, page_rows=3))
    rows = [None, None, [1, None], [*range(2, 10)], None, None, [], [], None, [10], None]
    about = "One list lies in four pages. The first, a middle and the last page of ends hold only nulls."
    yield Case("list_across_pages", "G11 H4", nested_file(list_of(paged, ends(2)), rows), about)

    rows = [[i] * (2 if i < 4 else 0) for i in range(7)]
    blocks = {"line": line(2), "runs": runs(), "step": step(0, 2), "wasteful": packed(64, 2**63)}
    file = File([column(name, list_of(INT, ends(5, block)), rows) for name, block in blocks.items()])
    yield Case("list_ends_in_other_blocks", "G10", file)

    counting = Type("int16", lambda rows: chunk(rows, integers(line(1))))
    file = nested_file(list_of(counting, ends(2)), [[0], [*range(1, 300)], None, [300]])
    yield Case("list_long", "G10", file, "The second page's `first` takes two bytes.")


def fixed_lists() -> Iterator[Case]:
    groups: list[Rows] = [[[1, 2], [3, None]], [[1, None], None, [None, None], [5, 6]], [None, None]]
    yield Case("fixed_list", "G5 G8", nested_file(fixed_list_of(2, INT), *groups))
    file = nested_file(fixed_list_of(0, TEXT), [[], []], [[], None], [None])
    yield Case("fixed_list_of_size_0", "G2 G3", file)

    grid = fixed_list_of(2, fixed_list_of(3, Type("int8", lambda r: chunk(r, page_rows=4)), presence(3)))
    rows: Rows = [[[1, 2, 3], None], None, [None, None], [[None, 5, 6], [7, 8, 9]]]
    yield Case("fixed_list_of_fixed_lists", "G5", nested_file(grid, rows), "With nulls at each level.")
    rows = [[[1], []], None, [None, [2, None]]]
    yield Case("fixed_list_of_lists", "G5", nested_file(fixed_list_of(2, INTS), rows))

    huge = fixed_list_of(2**31 - 1, INT)
    yield Case("fixed_list_largest", "G2", nested_file(list_of(huge), [[], None]), "No row has one.")


def structs() -> Iterator[Case]:
    groups: list[Rows] = [[(1, "a"), (2, None)], [(None, None), None, (3, "c")], [None, None]]
    yield Case("struct", "G5 G8", nested_file(PERSON, *groups))
    yield Case("struct_without_fields", "G8", nested_file(struct_of(), [(), ()], [None, ()], [None]))
    file = nested_file(list_of(struct_of()), [[(), ()], [()]], [[(), None], [None, ()]])
    yield Case("struct_without_fields_in_list", "G8", file)

    outer = struct_of(("user", PERSON), ("tags", list_of(TEXT)), ("n", INT), store=presence(2))
    rows: Rows = [((1, "a"), ["x", None], 1), (None, None, None), None, None, ((None, "b"), [], 2), None]
    about = "With nulls at each level. Its pages have no nulls, only nulls, and some."
    yield Case("struct_of_structs", "G5", nested_file(outer, rows), about)
    rows = [[(1, "a"), None, (None, None)], None, [], [(2, "b")]]
    yield Case("struct_in_list", "G5", nested_file(list_of(PERSON), rows))

    names = ["", "a", "A", 'a "b",\n', "é"]
    columns = [
        column("a", struct_of(*((name, INT) for name in names)), [tuple(range(5))]),
        column("list", list_of(INT, name=""), [[1]]),
        column("map", map_of_entries(struct_of(("value", TEXT), ("key", INT)), name=""), [[("k", 1)]]),
    ]
    about = "A map's key is the first field, whatever its name."
    yield Case("struct_unusual_names", "T3", File(columns), about)

    columns = [
        column("user", struct_of(("name", TEXT), ("home", PERSON), ("a.b", INT)), [("x", (1, "y"), 2), None]),
        Column("user.name", "string", [chunk(["flat", "too"])]),
    ]
    yield Case("struct_names_with_dots", "T3", File(columns), "A column has the name of a field's path.")


def maps() -> Iterator[Case]:
    groups: list[Rows] = [[[("b", 1), ("a", None)], None, [], [("", 2), ('"é\n', 3)]], [[("k", 1)]], [[]]]
    yield Case("map_of_string_keys", "G4", nested_file(map_of(TEXT, INT), *groups))
    columns = [
        column("integer", map_of(INT, TEXT), [[(7, "x"), (-1, None)], None, []]),
        column("binary", map_of(Type("binary"), INT), [[(b"k", 1)], [], None]),
    ]
    yield Case("map_of_other_keys", "G4", File(columns))
    columns = [
        column("struct", map_of(PERSON, INTS), [[((1, None), [1, None]), ((None, None), None)], None]),
        column("list", map_of(INTS, map_of(TEXT, INT)), [[([], [("a", 1)]), ([None], None)], [([1], [])]]),
        column("map", map_of(map_of(TEXT, INT), INT), [[], [([("a", None)], 1)]]),
    ]
    yield Case("map_of_nested_keys", "G4", File(columns), "A key is never null, but may hold nulls.")
    columns = [
        column("string", map_of(TEXT, INT), [[("a", 1), ("b", 2), ("a", 3)]]),
        column("integer", map_of(INT, INT), [[(1, 1), (1, 1)]]),
    ]
    yield Case("map_keys_repeat", "", File(columns))
    file = nested_file(struct_of(("m", map_of(TEXT, INT))), [([("a", 1)],), None, (None,)], [None])
    yield Case("map_in_null_struct", "G4 G5", file)


def shapes() -> Iterator[Case]:
    inner = struct_of(("l", INTS), ("f", fixed_list_of(2, TEXT)), ("m", map_of(TEXT, INT)), ("s", PERSON))
    about = "Below lists that are regular, irregular and all null."
    yield Case("parts_without_rows", "G3", nested_file(list_of(inner), [[], []], [[], None], [None]), about)
    groups: list[Rows] = [
        [None, None],
        [(None,) * 4] * 2,
        [([None], [None] * 2, [("k", None)], (None, None))],
    ]
    yield Case("parts_of_nulls", "T7 G5 G6", nested_file(inner, *groups), "At each level in turn.")
    yield Case("nested_without_rows", "F4", nested_file(inner))

    deepest, row = tower(64, INT, 7)
    yield Case("nested_64_deep", "G1", nested_file(deepest, [row, None]))
    deepest, row = tower(62, map_of(TEXT, INT), [("k", 7)])
    yield Case("nested_64_deep_by_map", "G1", nested_file(deepest, [row]), "The map's entries are the 64th.")

    columns = [
        Column("first", "int8", [chunk([1, 2]), chunk([3]), chunk([4, 5])]),
        column("list", INTS, [[1], [2, 3]], [None], [[4], [5]]),
        column("struct", PERSON, [None, None], [(1, "a")], [(2, "b"), None]),
        Column("last", "string", [chunk(["a", None]), chunk([None]), chunk(["b", "c"])]),
    ]
    about = "In three row groups. A reader that lacks nested types can read the first and the last."
    yield Case("nested_among_flat_columns", "F4 G6", File(columns), about)


def in_dictionary(rows: Rows) -> Chunk:
    entries = [*dict.fromkeys(present(rows))][::-1]
    return dictionary(entries, [None if row is None else entries.index(row) for row in rows], page_rows=2)


def leaves() -> Iterator[Case]:
    stores = {
        "dictionary": in_dictionary,
        "optfsst": lambda rows: chunk(rows, optfsst("optfsst", [b"an", b"b"]), 2),
        "optfsst12": lambda rows: chunk(rows, optfsst("optfsst12", [b"ana"]), 2),
    }
    rows: Rows = [["banana", None, "ananas"], None, [], ["", "banana", "é"]]
    columns = [column(name, list_of(Type("string", store)), rows) for name, store in stores.items()]
    columns += [column("numbers", list_of(Type("int64", in_dictionary)), [[5, 5], [-9], None, [None, 5]])]
    yield Case("leaves_encoded", "H2 D2 H6", File(columns))

    samples: Rows = [
        (Type("bool"), True),
        (Type("uint64"), 2**64 - 1),
        (Type("float16"), HALVES[6]),
        (Type("float32"), *floats("0.1", 32)),
        (Type("float64"), *floats('"NaN"')),
        (Type("decimal", parameters=bytes([4, 2])), *decimals("-0.50")),
        (Type("date"), *dates("2024-02-29")),
        (Type("timestamp", parameters=b"\3+07:00"), *timestamps("2024-02-29T13:05:00.250+07:00")),
        (Type("time", parameters=b"\3"), TIMES[3][5]),
        (Type("duration", parameters=b"\3"), DURATIONS[3][3]),
        (Type("binary"), b"\0\xff"),
    ]
    every = struct_of(*((leaf.name, leaf) for leaf, _ in samples))
    yield Case(
        "leaves_of_each_type", "T4", nested_file(list_of(every), [[tuple(x for _, x in samples), None]])
    )

    uuid, text = Type("binary", metadata=UUID_MARK), Type("string", metadata=JSON_MARK)
    price = Type("float64", metadata=[("optcol.decimals", "2"), ("", b"\xff")])
    bare = Spelled(b'{ "a": [1] }', '{"a":[1]}')
    columns = [
        column("uuids", list_of(uuid), [[UUIDS[0], None, b"\1"]]),
        column("struct", struct_of(("json", text), ("price", price)), [(bare, *floats("7.50"))]),
        column("json keys", map_of(text, text), [[("[ 1 ]", bare), ("2", "no JSON")]]),
        column("uuid keys", map_of(uuid, INT), [[(UUIDS[1], 1)]]),
        column("marked list", replace(list_of(TEXT), metadata=JSON_MARK), [["1"]]),
    ]
    yield Case("leaves_with_metadata", "T6", File(columns), "A mark holds only for the field that has it.")

    number = INT.but(bounds=number_bounds(-5, 7, 1), sections=[bloom([-5, 7], 2)], salt=1)
    word = TEXT.but(bounds=string_bounds(b"abc", 2, b"z"), sections=[bloom([b"abc", b"abz"])], salt=2)
    rows = [(7, ["abc", None]), None, (-5, ["abz"])]
    file = nested_file(struct_of(("n", number), ("words", list_of(word))), rows)
    yield Case("leaves_with_bounds_and_bloom_filters", "K3 K5 F6", file, "Each part has its own salt.")


def sections() -> Iterator[Case]:
    unknown = [Section("example.index", b"\xff", [b"first", b"other"]), Section("future")]
    of = struct_of(("l", list_of(INT.but(sections=unknown)).but(sections=unknown)), ("n", INT))
    columns = [column("a", of.but(sections=unknown), [([1], 2), None]), Column("b", "int8", [chunk([3, 4])])]
    yield Case("parts_with_unknown_sections", "T10 G6", File(columns))

    columns = [
        column("empty", INTS.but(sections=[bloom([])]), [[1], None]),
        column("malformed", PERSON.but(sections=[Section("bloom", b"?", [b"?"])]), [(1, "a"), None]),
    ]
    yield Case("parts_with_bloom_sections", "G9", File(columns), "On a nested part, they mean nothing.")


def cases() -> Iterator[Case]:
    for group in (lists, fixed_lists, structs, maps, shapes, leaves, sections):
        yield from group()
