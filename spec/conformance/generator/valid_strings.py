"""Valid files: strings and binary values, and their encodings."""

from collections.abc import Iterator

import zstandard

from .fields import runs, unsigned
from .layout import Case, Column, File, chunk, dictionary, one_column
from .page_encodings import (
    GREEDY,
    Encoding,
    compressed,
    lz4_sequence,
    optfsst,
    parse_by,
    plain,
    shared,
    symbol_table,
    zstd_frame,
)

ZSTD = compressed("zstd", lambda data: zstd_frame([data]))
LZ4 = compressed("lz4", lz4_sequence)
ESCAPED = parse_by(lambda choices: choices[0])
SHORTEST_SYMBOLS = parse_by(lambda choices: choices[:2][-1])
URLS = ["https://example.org/a/index.html", None, "https://example.org/b.html", "", "ftp://example.net/é"]


def plain_strings() -> Iterator[Case]:
    edges = "\x7f\x80\u07ff\u0800\ud7ff\ue000\uffff\U00010000\U0010ffff"
    texts = ["", None, "naïve 東京 🙂", '"\\/', "\0\x01\b\t\n\f\r\x1f", "\ufeff\u2028", edges]
    yield Case("plain_strings", "V1 V2", one_column("string", chunk(texts)))
    yield Case("plain_binary", "V1", one_column("binary", chunk([b"", None, b"\xc0\x80", bytes(range(256))])))

    file = one_column("string", chunk(["", "", ""]), chunk(["ab"] * 70 + ["cd"]))
    yield Case("lengths_all_equal", "L1", file, "The width is 0, so there are no groups.")
    file = one_column("string", *(chunk(["x" * (i // 30) for i in range(n)]) for n in (64, 65, 137)))
    yield Case("lengths_in_groups", "L2", file)
    file = one_column(
        "string", chunk(["four", "seven"], plain(least=0, width=16)), chunk(["ab"], plain(width=3))
    )
    yield Case("lengths_wasteful", "L1", file, "`least` is lower, and `width` higher, than need be.")

    repeated = compressed("zstd", lambda data: zstd_frame([(data[0], 65535), data[65535:]]))
    file = one_column("string", chunk([""] * 63 + ["b"], shared([b"-" * 65535], repeated)))
    yield Case("lengths_largest_start", "L1 L2", file, "An anchor that no value uses takes 65,535 bytes.")


def compressed_strings() -> Iterator[Case]:
    words = [f"{i % 7} bottles of {['milk', 'water', 'juice'][i % 3]} on the wall" for i in range(12)]
    with_checksum = zstandard.ZstdCompressor(write_checksum=True).compress
    without_size = zstandard.ZstdCompressor(write_content_size=False).compress
    chunks = [chunk(words, compressed("zstd", with_checksum)), chunk(words, compressed("zstd", without_size))]
    yield Case("zstd", "V3", one_column("string", *chunks), "With a frame checksum, then without a size.")

    chunks = [
        chunk(["aaaa", None, "abc"], compressed("zstd", lambda _: zstd_frame([(97, 5), b"", b"bc"]))),
        chunk(["", ""], ZSTD),
        chunk(["abc"], compressed("zstd", lambda data: zstd_frame([data], b"\xe0" + unsigned(3, 64)))),
        chunk(["abc"], compressed("zstd", lambda data: zstd_frame([data], bytes([0, (27 - 10) << 3])))),
    ]
    about = "Raw and repeating blocks, no content, an 8-byte size, and a window of 128 MiB."
    yield Case("zstd_unusual_frames", "V3", one_column("string", *chunks), about)

    block = lz4_sequence(b"ab", offset=2, match=38) + lz4_sequence(b"and the ending")
    chunks = [chunk(["ab" * 15, "ab" * 5 + "and the ending"], compressed("lz4", lambda _: block))]
    chunks += [chunk(URLS, LZ4), chunk(["", ""], LZ4)]
    yield Case("lz4", "V3", one_column("string", *chunks), "A match, then only literals, then no content.")


def symbol_strings(name: str, most: int) -> Iterator[Case]:
    symbols = [b"a", b"ab", b"bcdefghi", b"c", b"d", b"e", b"f", b"g", b"h", b"i"]
    file = one_column("string", chunk(["abcdefghi", "bcdefghi", None, "", "xabz"], optfsst(name, symbols)))
    yield Case(f"{name}_greedy_parse", "Y2", file, "The first value takes eight codes where two would do.")

    symbols = [b"t", b"th", b"the", b"h", b"he", b"e", b" ", b"e t", b"theme"]
    texts = ["the theme"] * 3 + ["then"] * 3 + ["hth"] * 3 + [None, "", "e", "the"]
    file = one_column("string", chunk(texts, optfsst(name, symbols, [GREEDY, ESCAPED, SHORTEST_SYMBOLS])))
    yield Case(f"{name}_needless_escapes", "Y4", file, "Equal values have different codes.")

    symbols = [b"zz", b"ab", b"ab", b"abc", b"a", b"zz"]
    coded = optfsst(name, symbols)
    texts = ["abzz", "abzz", "abca"]
    unshared = Encoding(name, coded.store, symbol_table(symbols, share=False))
    file = one_column("string", chunk(texts, coded), chunk(texts, unshared))
    about = "Symbols are out of order, equal, or wholly shared; then nothing is shared."
    yield Case(f"{name}_untidy_table", "Y3", file, about)

    yield Case(f"{name}_no_symbols", "Y1", one_column("string", chunk(["abc", "", "é"], optfsst(name, []))))

    symbols = [bytes([i // 256, i % 256]) for i in range(most)]
    file = one_column(
        "binary", chunk([symbols[-1] + symbols[0], symbols[-2] + b"\xfe"], optfsst(name, symbols))
    )
    yield Case(f"{name}_most_symbols", "Y1 Y4", file)

    symbols = [b"a\xe6", b"\x9d\xb1\xe4", b"\xba\xac", b"\xff\xfe"]
    file = one_column("string", chunk(["a東京", "東", "京"], optfsst(name, symbols)))
    yield Case(f"{name}_symbols_cut_characters", "V1", file, "No symbol is UTF-8, but each value is.")

    values = [b"\xff" * size for size in (1, 2, 3, 33, 64)] + [b"\0\0\0", b"\xff\0", b"\0\xff\0\0"]
    file = one_column("binary", chunk(values, optfsst(name, [b"\0", b"\0\0"])))
    yield Case(f"{name}_ff_and_zero_bytes", "Y5", file, "An escaped byte may equal the escape.")


def shared_strings() -> Iterator[Case]:
    anchors = [b"ftp://example.net/", b"https://example.org/a.html"]
    symbols = [b"example.", b"://", b"html"]
    pieces = [plain(), ZSTD, LZ4, optfsst("optfsst", symbols), optfsst("optfsst12", symbols)]
    columns = [
        Column(encoding.name, "string", [chunk(URLS, shared(anchors, encoding))]) for encoding in pieces
    ]
    yield Case("shared", "A1", File(columns), "A column for each encoding of the pieces.")

    yield Case("shared_without_anchors", "A2", one_column("string", chunk(URLS, shared([], plain()))))

    file = one_column(
        "string", chunk(["abcabc", "abc-abc", "abbc", "abc"], shared([b"abc"], plain(), runs()))
    )
    yield Case("shared_overlap", "A4", file, "The prefix and the suffix can each be the whole anchor.")

    file = one_column("string", chunk(["é€", "è¬", "x"], shared([b"", b"\xc3\xff\xac", b"x"], plain())))
    yield Case("shared_pieces_not_utf8", "A2 A3 V1", file, "There are as many anchors as values.")

    entries = ["https://example.org/b", "https://example.org/a", "", "https://example.org/c"]
    encodings = [*pieces, shared(anchors, pieces[3])]
    indices = [3, 0, None, 1, 2, 3, 3]
    columns = [Column(e.name, "string", [dictionary(entries, indices, e, page_rows=2)]) for e in encodings]
    yield Case("dictionary_of_strings", "D1 D3", File(columns), "Both streams have several pages.")

    file = one_column("binary", dictionary([b"\xff", b"yz", b"\xff", b"", b"?"], [2, 0, 2, 2, 0]))
    about = "Entries repeat and go unused, and are as many and as large as they may be."
    yield Case("dictionary_untidy", "D2", file, about)


def cases() -> Iterator[Case]:
    yield from plain_strings()
    yield from compressed_strings()
    yield from symbol_strings("optfsst", most=255)
    yield from symbol_strings("optfsst12", most=3840)
    yield from shared_strings()
