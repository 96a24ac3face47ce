"""Valid files: the encoding `phrases`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .layout import Case, Chunk, Column, File, chunk, dictionary, one_column
from .page_encodings import shared
from .phrases import FIRST_REPEAT, Code, Table, parsed, repeat, stated
from .valid_strings import URLS
from .values import Value

Row = tuple[Value, Sequence[Code]]

LETTERS = Table([bytes([letter]) for letter in b"abcdefghi"])
# The first four symbols have 63 bytes. Four times those, and the last symbol, have 255.
LONG = Table([b"0123456789abcdef", b"ghijklmnopqrstuv", b"wxyzABCDEFGHIJKL", b"MNOPQRSTUVWXYZ-", b"end"])
UP_TO_255: list[list[Code]] = [[0, 1, 2, 3], [repeat(4), repeat(4, 1), repeat(2), 4], [repeat(4)]]
TEXT_OF_63 = b"".join(LONG.symbols[:4]).decode()


def page(table: Table, *rows: Row, unused: int = 0) -> Chunk:
    return chunk([value for value, _ in rows], stated(table, [codes for _, codes in rows], unused))


def strings(table: Table, *rows: Row) -> File:
    return one_column("string", page(table, *rows))


def tables() -> Iterator[Case]:
    table = Table([b"zz", b"ab", b"ab", b"abc", b"a", b"zz"])
    rows: list[Row] = [("abzz", [1, 0]), ("abzz", [2, 5]), ("abca", [3, 4])]
    file = one_column("string", page(table, *rows), page(replace(table, share=False), *rows))
    about = "Symbols are out of order or equal; then nothing is shared."
    yield Case("phrases_untidy_table", "P3", file, about)

    texts = ["0123456789abcdef"]
    for kept in (*range(15, -1, -1), *range(1, 16)):
        texts.append(texts[-1][:kept] + chr(ord("@") + len(texts)) * (16 - kept))
    texts += ["-" * size for size in range(1, 17)]
    file = strings(Table([text.encode() for text in texts]), *((text, [i]) for i, text in enumerate(texts)))
    about = "Symbols of 16 bytes share each number of bytes; then symbols of each length."
    yield Case("phrases_symbol_sizes", "P3", file, about)

    table = Table([i.to_bytes(2, "big") for i in range(32768)], [(0, 15), (32767, 1)])
    rows = [(b"\x7f\xff\0\0", [32767, 0]), (b"\x7f\xff\0\0\x40\0\x7f\xff", [repeat(2), 16384, (0, 32767)])]
    about = "One class has the last symbol and the first repeat."
    yield Case("phrases_most_symbols", "P2 P5", one_column("binary", page(table, *rows)), about)

    table = Table([b"a\xe6", b"\x9d\xb1\xe4", b"\xba\xac", b"\xff\xfe", b"\xe4", b"\xe6"])
    file = strings(table, ("a東京", [0, 1, 2]), ("東京", [5, repeat(2, 1)]), ("京", [4, 2]))
    yield Case(
        "phrases_symbols_cut_characters", "V1", file, "No symbol or repeat is UTF-8, but each value is."
    )

    values = [b"\xff" * size for size in (1, 2, 33, 64)] + [b"\0\0\0", b"\xff\0", b"\0\xff\0\0"]
    file = one_column("binary", chunk(values, parsed(Table([b"\0", b"\0\0", b"\xff"]))))
    yield Case("phrases_ff_and_zero_bytes", "V1", file)


def classes() -> Iterator[Case]:
    file = strings(Table([b"a"], [(0, 0), (repeat(2), 0)]), ("aa", [0, 0]), ("aaa", [repeat(2), 0]))
    yield Case("phrases_width_0", "P1 P2 P4", file, "There is one symbol, and the indices have no bytes.")

    table = Table(LETTERS.symbols, [(0, 1), *((repeat(2) + 1 - 2**k, k) for k in range(1, 16))])
    pairs: list[Row] = [("abab", [0, 1, (k, 2**k - 1)]) for k in (*range(1, 16), *[15] * 7)]
    about = "Classes of 1 to 15 bits end with one repeat. The widest index starts at each bit of a byte."
    yield Case("phrases_every_width", "P1", strings(table, *pairs), about)

    table = Table(LETTERS.symbols, [(2, 2), (0, 3), (3, 0), (2, 2), (65535, 0), (FIRST_REPEAT, 15), (9, 15)])
    rows: list[Row] = [("d", [code]) for code in ((0, 1), (1, 3), (2, 0), (3, 1))]
    rows += [("dd", [code]) for code in ((5, 0), (6, FIRST_REPEAT - 9 + 8))]
    about = "Equal codes are in different classes. Classes have codes that are no symbol, and the last code."
    yield Case("phrases_overlapping_classes", "P1", strings(table, *rows), about)

    file = one_column("string", page(LETTERS, ("ab", [0, 1]), ("c", [2]), unused=1))
    yield Case("phrases_unused_bits_set", "P4", file, "An odd number of codes, with 9 bits of indices.")

    file = one_column("string", chunk(["", "", ""], parsed(LETTERS)), chunk(["", "a", ""], parsed(LETTERS)))
    yield Case("phrases_no_codes", "P4 P7", file, "A page of no codes, then one of a single code.")


def repeats() -> Iterator[Case]:
    table = Table([b"a", b"an", b"b", b"s"], [(0, 2), (FIRST_REPEAT, 6)])
    file = strings(table, ("banana", [2, 1, 1, 0]), ("ananas", [repeat(3), 3]), ("ban", [repeat(2, 4)]))
    yield Case("phrases_example", "P5", file, "The example in the specification.")

    rows: list[Row] = [("abcdefghi", range(9))]
    rows += [("abcdefghi"[:count], [repeat(count, 7)]) for count in range(2, 10)]
    yield Case("phrases_every_count", "P5", strings(LETTERS, *rows), "Each repeat starts at the first code.")

    rows = [("ab", [0, 1]), ("", []), ("c", [2]), ("de", [3, 4]), ("bcd", [repeat(3, 1)])]
    rows += [("ebcdf", [repeat(2), 5]), ("", [])]
    about = "A repeat covers the end of one value, two whole ones, and the start of another."
    yield Case("phrases_repeats_across_values", "P5", strings(LETTERS, *rows), about)

    rows = [("ababcabc", [0, 1, repeat(2), 2, repeat(2)]), ("abcabcd", [repeat(3), 3])]
    rows += [("abcabcabc", [repeat(2, 1)]), ("abcabcdabcabcabc", [repeat(3)])]
    yield Case("phrases_nested_repeats", "P5", strings(LETTERS, *rows))

    rows = list(zip([TEXT_OF_63, *[TEXT_OF_63 * 4 + "end"] * 2], UP_TO_255, strict=True))
    yield Case("phrases_repeat_of_255_bytes", "P6", strings(LONG, *rows))

    rows = [("ab", [0, 1])]
    text = "ab"
    for depth in range(1, 255):
        code, letter = depth % 7, "abcdefg"[depth % 7]
        text = text + letter if depth % 3 else letter + text
        rows.append((text, [repeat(2), code] if depth % 3 else [code, repeat(2, 1)]))
    about = "Each value is a repeat of the one before and a letter, on either side. The last is 254 deep."
    yield Case("phrases_deepest_nesting", "P6", strings(LETTERS, *rows), about)


def long_pages() -> Iterator[Case]:
    table = Table([*LETTERS.symbols, b"-"], [(9, 0), (0, 4), (FIRST_REPEAT, 15)])
    farthest = repeat(9, 4095)

    def filler(codes: int) -> list[Row]:
        return [("-" * size, [9] * size) for size in [13] * (codes // 13) + [codes % 13]]

    file = strings(table, ("abcdefghi", range(9)), *filler(4095), ("abcdefghi", [farthest]))
    yield Case(
        "phrases_greatest_gap", "P1 P5", file, "The last code is 65,535, and reaches the page's first."
    )

    # The letters are at positions 0, 4,090 and 8,185, and the last repeat is at 12,289.
    rows: list[Row] = [("abcdefghi", range(9)), *filler(4081)]
    inner = "ihgfedcb" + "abcdefghi"
    rows += [(inner, [*range(8, 0, -1), repeat(9, 4089)]), *filler(4086)]
    rows += [("aceg" + inner + "bdfh", [0, 2, 4, 6, repeat(9, 4090), 1, 3, 5, 7]), *filler(4095)]
    rows += [("aceg" + inner + "bdfh", [farthest])]
    about = "Repeats lead from code 12,289 back to code 0, over codes on both sides of 4,096 and 8,192."
    yield Case("phrases_long_page", "P5", strings(table, *rows), about)


def within_others() -> Iterator[Case]:
    texts = ["abcabc", None, "", "abcabc", None, None, None, None, "abcabc", "cabcab", None, "hi"]
    file = File(
        [
            Column("a", "string", [chunk(texts, parsed(LETTERS), page_rows=4)]),
            Column("b", "int32", [chunk(range(len(texts)))]),
        ]
    )
    yield Case("phrases_nulls", "H6 P7", file, "Of three pages, the second has only nulls.")

    alphabet = sorted({*"".join(url or "" for url in URLS).encode()})
    pieces = parsed(Table([b"example.", b"://", b"html", *(bytes([byte]) for byte in alphabet)]))
    anchors = [b"ftp://example.net/", b"https://example.org/a.html"]
    columns = [
        Column("anchors", "string", [chunk(URLS, shared(anchors, pieces))]),
        Column("none", "string", [chunk(URLS, shared([], pieces))]),
        Column("unused", "string", [chunk(["a", None, "b", "", "a"], shared([anchors[1] * 2], pieces))]),
    ]
    yield Case(
        "phrases_as_pieces", "A1 A2", File(columns), "In the last column, `size` is above `raw_bytes`."
    )

    entries = ["https://example.org/b", "https://example.org/a", "", "https://example.org/index"]
    indices = [3, 0, None, 1, 2, 3, 3]
    columns = [
        Column(encoding.name, "string", [dictionary(entries, indices, encoding, page_rows=2)])
        for encoding in (pieces, shared(anchors, pieces))
    ]
    yield Case("phrases_as_entries", "D1 D2", File(columns), "Both streams have several pages.")


def cases() -> Iterator[Case]:
    for group in (tables, classes, repeats, long_pages, within_others):
        yield from group()
