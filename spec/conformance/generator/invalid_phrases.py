"""Invalid files: faults in the tables and pages of the encoding `phrases`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import lengths, varint
from .invalid_pages import string_page
from .invalid_structure import TERA, corrupt
from .layout import Case, File, chunk, dictionary, one_column
from .page_encodings import shared, verbatim
from .phrases import USUAL_CLASSES, Code, Table, parsed, repeat, stated
from .valid_phrases import LETTERS, LONG, TEXT_OF_63, UP_TO_255
from .values import Broken, Value


def coded(table: Table, values: Sequence[Sequence[Code]], size: int) -> File:
    sizes = [size] + [0] * (len(values) - 1)
    return string_page("phrases", sizes, table.page(values, size), table.parameters())


def intact(values: Sequence[Value], page: bytes, raw_bytes: int) -> File:
    """The fault is in no value, so a reader of one may still give it."""
    stored = chunk(values, verbatim("phrases", page, LETTERS.parameters()))
    return one_column("string", replace(stored, raw_bytes=raw_bytes))


def tables() -> Iterator[Case]:
    def with_class(first: int, width: int) -> File:
        return coded(Table([b"a"], [*USUAL_CLASSES, *[(0, 0)] * 11, (first, width)]), [[0]], 1)

    def with_symbols(stored: bytes, size: int = 1) -> File:
        return string_page("phrases", [size], LETTERS.page([[0]], size), LETTERS.stored_classes() + stored)

    about = "No code is of that class."
    yield corrupt("P1", "phrases_width_of_16", with_class(0, 16), about)
    yield corrupt("P1", "phrases_width_wraps_at_32", with_class(0, 32), about)
    yield corrupt("P1", "phrases_class_past_last_code", with_class(32769, 15), about)
    file = string_page("phrases", [0], LETTERS.page([[]], 0), Table([]).parameters())
    yield corrupt("P2", "phrases_no_symbols", file, "The page has no codes.")
    yield corrupt("P2", "phrases_too_many_symbols", coded(Table([b"a"] * 32769), [[0]], 1))
    yield corrupt("P2", "phrases_trillions_of_symbols", with_symbols(varint(TERA) + b"\0a"))
    yield corrupt("P3", "phrases_first_symbol_shares", with_symbols(b"\1\x10a", size=2))
    yield corrupt("P3", "phrases_shares_more_than_before", with_symbols(b"\2\0\x20ab"))
    yield corrupt("P3", "phrases_symbol_of_17_bytes", coded(Table([b"a", b"a" * 17]), [[0]], 1))
    yield corrupt("P3", "phrases_symbol_of_31_bytes", with_symbols(b"\3\0\x0f\xff" + b"a" * 33))
    file = string_page("phrases", [1], LETTERS.page([[0]], 1), LETTERS.stored_classes()[:-1])
    yield corrupt("C2", "phrases_table_ends_in_classes", file)
    yield corrupt("C2", "phrases_table_ends_in_sizes", with_symbols(b"\3\0\0"))
    yield corrupt("C2", "phrases_table_ends_in_tails", with_symbols(b"\2\0\1ab"))
    yield corrupt("C3", "phrases_byte_after_table", with_symbols(b"\1\0a\0"))
    file = one_column("int32", chunk([Broken(0)], verbatim("phrases", b"\0\0", LETTERS.parameters())))
    yield corrupt("H2", "phrases_for_int32", file)


def bodies() -> Iterator[Case]:
    def body(size: int, page: bytes) -> File:
        return string_page("phrases", [size], page, LETTERS.parameters())

    abc = LETTERS.page([[0, 1, 2]], 3)
    yield corrupt("C2", "phrases_page_without_size", body(0, lengths([0])))
    yield corrupt("P4", "phrases_classes_cut_short", body(3, abc[:-3]))
    yield corrupt("P4", "phrases_indices_cut_short", body(3, abc[:-1]))
    yield corrupt("P4", "phrases_byte_after_indices", intact(["abc"], abc + b"\0", 3))
    yield corrupt("P4", "phrases_byte_after_no_codes", intact([""], LETTERS.page([[]], 0) + b"\0", 0))
    about = "Half of the count, rounded up in 32 bits, is 0."
    yield corrupt("P4", "phrases_billions_of_codes", body(3, lengths([2**32 - 1]) + varint(3)), about)

    for name, size in (("too_small", 5), ("too_large", 7), ("of_0", 0)):
        page = LETTERS.page([[0, 1, 2], [repeat(3)]], size)
        yield corrupt("P7", f"phrases_size_{name}", intact(["abc", "abc"], page, size), "`raw_bytes` agrees.")
    for name, size, raw_bytes in (
        ("of_gigabytes", 2**31 - 1, 2**31 - 1),
        ("of_terabytes", TERA, 3),
        ("wraps_at_32_bits", 2**32 + 3, 3),
    ):
        yield corrupt(
            "P7", f"phrases_size_{name}", intact(["abc"], LETTERS.page([[0, 1, 2]], size), raw_bytes)
        )
    yield corrupt("P7", "phrases_size_without_codes", intact([""], LETTERS.page([[]], 1), 1))
    stored = chunk(
        [TEXT_OF_63, *[TEXT_OF_63 * 4 + "end"] * 301],
        verbatim("phrases", LONG.page([*UP_TO_255, *copies_of_255(299)], 1), LONG.parameters()),
    )
    file = one_column("string", replace(stored, raw_bytes=1))
    yield corrupt("P7", "phrases_size_far_too_small", file, "It is 1, and the codes give 75 KiB.")

    yield corrupt("H6", "phrases_size_past_raw_bytes", intact(["abc"], abc, 2))
    file = one_column("string", dictionary(["a", "bc"], [0, 0], parsed(LETTERS)))
    yield corrupt("D2", "phrases_entries_past_raw_bytes", file)
    anchor = [code for value in (*UP_TO_255, *copies_of_255(255)) for code in value]
    text = TEXT_OF_63 + (TEXT_OF_63 * 4 + "end") * 257
    file = one_column("string", chunk([""], shared([text.encode()], stated(LONG, [anchor, []]))))
    yield corrupt("A2", "phrases_pieces_past_raw_bytes", file)

    table = Table([b"a\xc3", b"\xa9b"])
    file = one_column("string", chunk([Broken(s) for s in table.symbols], stated(table, [[0], [1]])))
    yield corrupt("V1", "phrases_utf8_across_values", file, "The two values are UTF-8 only when joined.")
    codes: list[list[Code]] = [[0, 1, 0, 1], [repeat(2, 1)]]
    file = one_column("string", chunk(["aébaéb", Broken(b"\xa9ba\xc3")], stated(table, codes)))
    yield corrupt("V1", "phrases_repeat_cuts_character", file)


def copies_of_255(count: int) -> list[list[Code]]:
    """Values to follow UP_TO_255, each of which repeats its second."""
    return [[repeat(4, gap)] for gap in range(1, count + 1)]


def codes() -> Iterator[Case]:
    for name, value, size in (
        ("code_past_table", [0, 9], 1),
        ("code_past_table_late", [0] * 600 + [9] + [0] * 50, 650),
        ("code_of_32767", [0, 1, 32767], 2),
        ("repeat_is_first_code", [repeat(2)], 0),
        ("repeat_counts_before_page", [0, 1, repeat(3)], 4),
        ("repeat_gap_before_page", [0, 1, repeat(2, 1)], 3),
    ):
        yield corrupt("P5", f"phrases_{name}", coded(LETTERS, [value], size))
    table = Table([b"a"], [(0, 0), (65535, 0)])
    file = coded(table, [[0] * 4103 + [repeat(9, 4095)]], 4111)
    yield corrupt("P5", "phrases_greatest_gap_before_page", file, "By one code.")

    stored = chunk(["ab", Broken(b"ab")], stated(LETTERS, [[0, 1]]), page_rows=1)
    stored.streams[0].pages[1].body = LETTERS.page([[repeat(2)]], 2)
    yield corrupt("P5", "phrases_repeat_of_page_before", one_column("string", stored))


def long_repeats() -> Iterator[Case]:
    """The last code is the longest repeat, and a value of its own, so that a reader can start there."""
    table = replace(LONG, symbols=[*LONG.symbols[:4], b"ends"])
    texts: list[Value] = [TEXT_OF_63 * 5 + "ends", Broken((TEXT_OF_63 * 4 + "ends").encode())]
    stored = chunk(texts, stated(table, [[*UP_TO_255[0], *UP_TO_255[1]], UP_TO_255[2]]))
    yield corrupt("P6", "phrases_repeat_of_256_bytes", one_column("string", stored))

    table = Table([b"a"], [(0, 0), (repeat(2), 0), (repeat(2, 1), 0)])
    doubling = [0, 0, *[repeat(2), repeat(2, 1)] * 41]
    for name, first, about in (
        ("double_to_terabytes", doubling, "Each pair of codes doubles the pair before."),
        ("nest_thousands_deep", [0, 0, *[repeat(2), 0] * 3000], "Each starts with the one before."),
        ("nest_thousands_deep_at_end", [0, 0, *[0, repeat(2, 1)] * 3000], "Each ends with the one before."),
    ):
        file = coded(table, [first, [repeat(2)]], size=255 * len(first))
        yield corrupt("P6", f"phrases_repeats_{name}", file, f"{about} `size` is within its bounds.")

    page = table.page([doubling], size=2**43 - 2)
    file = string_page("phrases", [2**31 - 1], page, table.parameters())
    yield corrupt("P7", "phrases_size_admits_terabytes", file, "Doubling repeats, and their true size.")


def cases() -> Iterator[Case]:
    for group in (tables, bodies, codes, long_repeats):
        yield from group()
