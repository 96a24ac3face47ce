"""Invalid files: faults in symbol tables and in the bodies of pages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import PACKED, bits, blob, frames, lengths, nested, unsigned, varint
from .invalid_structure import TERA, corrupt
from .layout import Case, File, Page, Stream, chunk, dictionary, one_column
from .page_encodings import (
    Encoding,
    integers,
    lz4_sequence,
    optfsst,
    plain,
    scaled,
    shared,
    symbol_table,
    verbatim,
    wide,
    zstd_frame,
)
from .values import Broken, Value


def number_page(rows: int, body: bytes, nulls: int = 0) -> File:
    stored = replace(chunk([Broken(0)] * rows), streams=[Stream(integers(), [Page(rows, body)])], nulls=nulls)
    return one_column("int32", stored)


def string_page(name: str, sizes: Sequence[int], body: bytes, parameters: bytes = b"") -> File:
    """`sizes` are what a reader without the check would likely find, so that H6 does not catch the fault."""
    stored = chunk([Broken(b"")] * len(sizes), verbatim(name, body, parameters))
    return one_column("binary", replace(stored, raw_bytes=sum(sizes)))


def subsets_and_blocks() -> Iterator[Case]:
    sevens = PACKED([7])
    yield corrupt("C2", "packed_numbers_cut_short", number_page(9, b"\x08\0" + bytes(8)))
    yield corrupt("C3", "byte_after_block", number_page(1, sevens + b"\0"))
    pages = [Page(1, b"\0" + sevens), Page(1, b"\1" + sevens)]
    file = one_column("int32", replace(chunk([None, 7]), streams=[Stream(integers(), pages)]))
    yield corrupt("C3", "values_in_page_of_nulls", file)

    yield corrupt("S1", "more_members_than_positions", number_page(2, b"\3" + sevens, nulls=1))
    for name, positions in (
        ("positions_fall", [5, 4]),
        ("position_twice", [4, 4]),
        ("position_past_end", [4, 32]),
    ):
        yield corrupt("S2", name, number_page(32, b"\2" + bits(positions, 16) + sevens, nulls=30))
    yield corrupt("S3", "bitmap_has_more_members", number_page(8, b"\4\x1f" + sevens, nulls=4))
    yield corrupt("S3", "bitmap_has_fewer_members", number_page(8, b"\4\x07" + sevens, nulls=4))
    body = varint(260) + b"\x55" * 65 + unsigned(255, 16) + sevens
    yield corrupt("S3", "wrong_rank", number_page(520, body, nulls=260))

    yield corrupt("B1", "block_tag_70", number_page(1, bytes([70]) + sevens))
    yield corrupt("B2", "block_within_8_others", number_page(1, nested(8)([7])))
    yield corrupt("B3", "shift_of_16", number_page(1, frames(16)([7])))
    yield corrupt("B4", "first_run_starts_late", number_page(2, bytes([68, 1, 0b10]) + sevens))
    yield corrupt("B4", "no_runs", number_page(2, bytes([68, 0])))


def plain_strings() -> Iterator[Case]:
    yield corrupt(
        "L1", "length_width_of_17", string_page("plain", [1, 2], lengths([1, 2], width=17) + b"abc")
    )
    sizes = [1] * 63 + [2, 1]
    body = lengths(sizes)[:-3] + unsigned(0, 16) + b"\0" + b"x" * 66
    yield corrupt("L2", "wrong_group_start", string_page("plain", sizes, body))
    yield corrupt(
        "L3", "lengths_of_terabytes", string_page("zstd", [1], lengths([TERA]) + zstd_frame([b"a"]))
    )
    yield corrupt(
        "L3", "lengths_wrap_at_32_bits", string_page("plain", [1, 1], lengths([2**31 + 1] * 2) + b"ab")
    )
    yield corrupt(
        "L3", "lengths_wrap_at_64_bits", string_page("plain", [1, 1], lengths([2**63 + 1] * 2) + b"ab")
    )
    yield corrupt("V2", "lengths_overrun_page", string_page("plain", [2, 200], lengths([2, 200]) + b"abc"))
    yield corrupt("V2", "byte_after_strings", string_page("plain", [2], lengths([2]) + b"abc"))

    for name, text in (
        ("utf8_stray_byte", b"a\x80"),
        ("utf8_cut_short", b"a" * 70 + b"\xe2\x82"),
        ("utf8_overlong", b"\xe0\x9f\xbf"),
        ("utf8_surrogate", b"\xed\xa0\x80"),
        ("utf8_past_10ffff", b"\xf4\x90\x80\x80"),
    ):
        yield corrupt("V1", name, one_column("string", chunk(["sound", Broken(text)])))
    halves = [Broken(b"a\xc3"), Broken(b"\xa9b")]
    about = "The two values are UTF-8 only when joined."
    yield corrupt("V1", "utf8_across_values", one_column("string", chunk(halves)), about)
    for name in ("optfsst", "optfsst12"):
        file = one_column("string", chunk(halves, optfsst(name, [b"a\xc3", b"\xa9b"])))
        yield corrupt("V1", f"{name}_utf8_across_values", file, about)
    file = one_column("string", chunk([Broken(b"a\xff")], optfsst("optfsst", [b"a"])))
    yield corrupt("V1", "optfsst_escaped_byte_not_utf8", file, "All symbols are ASCII.")
    file = one_column("string", chunk([Broken(b"\xc3x")], shared(["é".encode()], plain())))
    yield corrupt("V1", "shared_prefix_cuts_character", file, "All pieces are UTF-8.")
    file = one_column("string", dictionary(["ab", Broken(b"\xff")], [0, 0]))
    yield corrupt("V1", "unused_entry_not_utf8", file)


def compressed_strings() -> Iterator[Case]:
    frame, block = zstd_frame([b"abc"]), lz4_sequence(b"abc")
    skippable = b"\x50\x2a\x4d\x18" + unsigned(0, 32)
    for name, size, body in (
        ("zstd_inflates_past_size", 2, frame),
        ("zstd_inflates_to_less", 4, frame),
        ("zstd_bomb", 3, zstd_frame([(0, 2**17)] * 256)),
        ("zstd_frame_of_terabytes", 3, zstd_frame([b"abc"], b"\xc0\x38" + unsigned(TERA, 64))),
        ("zstd_cut_short", 3, frame[:-1]),
        ("zstd_no_frame", 0, b""),
        ("zstd_two_frames", 6, frame + frame),
        ("zstd_skippable_frame", 0, skippable),
        ("zstd_skippable_frame_after", 3, frame + skippable),
        ("zstd_needs_dictionary", 3, zstd_frame([b"abc"], b"\x01\x38\x07")),
        ("zstd_wrong_frame_checksum", 3, zstd_frame([b"abc"], b"\x04\x38") + bytes(4)),
        ("lz4_inflates_past_size", 2, block),
        ("lz4_inflates_to_less", 4, block),
        ("lz4_promises_gigabytes", 2**31 - 1, block),
        ("lz4_no_block", 0, b""),
        ("lz4_byte_after_block", 3, block + b"\0"),
        ("lz4_match_before_start", 17, lz4_sequence(b"a", offset=2) + lz4_sequence(b"twelve bytes")),
    ):
        yield corrupt("V3", name, string_page(name.split("_")[0], [size], lengths([size]) + body))
    sizes = [2**19 + 1] * 2
    body = lengths(sizes) + zstd_frame([(0, 2**17)] * 8 + [(0, 2)])
    yield corrupt("V4", "zstd_page_past_1_mib", string_page("zstd", sizes, body))


def symbol_strings(name: str, most: int, first_code: int, width: int) -> Iterator[Case]:
    def page(table: bytes, symbols: Sequence[int] = (0,), size: int = 1, units: int | None = None) -> File:
        codes = [first_code + symbol for symbol in symbols]
        return string_page(name, [size], lengths([units or len(codes)]) + bits(codes, width), table)

    table = symbol_table([b"a"])
    yield corrupt("Y1", f"{name}_too_many_symbols", page(symbol_table([b"a"] * (most + 1))))
    yield corrupt("Y1", f"{name}_trillions_of_symbols", page(varint(TERA) + b"\1a"))
    yield corrupt("Y2", f"{name}_symbol_of_0_bytes", page(symbol_table([b"a", b""])))
    yield corrupt("Y2", f"{name}_symbol_of_9_bytes", page(symbol_table([b"a", b"123456789"])))
    yield corrupt("Y3", f"{name}_first_symbol_shares", page(b"\1\x12a", size=2))
    yield corrupt("Y3", f"{name}_shares_more_than_before", page(b"\2\1a\x23b"))
    yield corrupt("Y3", f"{name}_shares_more_than_length", page(b"\2\3abc\x21", size=3))
    yield corrupt("Y4", f"{name}_code_past_table", page(table, [0, 1]))
    yield corrupt(
        "Y4", f"{name}_code_past_table_late", page(table, [0] * 150 + [most - 1] + [0] * 50, size=200)
    )
    yield corrupt("V2", f"{name}_lengths_overrun_page", page(table, size=2, units=2))
    yield corrupt("V2", f"{name}_code_after_strings", page(table, [0, 0], units=1))
    yield corrupt("C2", f"{name}_table_cut_short", page(b"\2\1a\2b"))
    yield corrupt("C3", f"{name}_byte_after_table", page(table + b"\0"))


def escapes() -> Iterator[Case]:
    table = symbol_table([b"a"])
    yield corrupt("Y5", "escape_ends_page", string_page("optfsst", [1], lengths([2]) + b"\0\xff", table))
    file = string_page("optfsst", [2, 1], lengths([2, 2]) + b"\0\xff\0\0", table)
    yield corrupt("Y5", "escape_ends_value", file, "The byte after it is the next value's first.")
    file = string_page("optfsst", [33, 32], lengths([65, 65]) + b"\xff" * 130, table)
    yield corrupt("Y5", "escape_ends_run_of_ff", file)


def shared_strings() -> Iterator[Case]:
    def page(size: int, loan: Sequence[int], *anchors: bytes) -> File:
        body = varint(len(anchors)) + b"".join(PACKED([n]) for n in loan) + plain().store([*anchors, b"x"])
        return string_page("shared", [size], body, blob("plain") + blob(""))

    letter = [Broken(b"a")]
    yield corrupt("A1", "pieces_shared", one_column("string", chunk(letter, shared([], shared([], plain())))))
    file = one_column("string", chunk(letter, shared([], verbatim("dictionary", PACKED([0])))))
    yield corrupt("A1", "pieces_in_dictionary", file)
    yield corrupt("A2", "more_anchors_than_values", page(1, [0, 0, 0], b"ab", b"cd"))
    body = varint(1) + PACKED([0]) * 3 + lengths([2**30] * 2) + zstd_frame([(0, 2**17)] * 2**14)
    yield corrupt("A2", "pieces_of_2_gib", string_page("shared", [2**30], body, blob("zstd") + blob("")))
    size = 2**16 + 1
    body = varint(1) + PACKED([0]) * 3 + lengths([size] * 2) + zstd_frame([(0, size)] * 2)
    yield corrupt("A2", "pieces_past_raw_bytes", string_page("shared", [size], body, blob("zstd") + blob("")))
    yield corrupt("A3", "anchor_out_of_range", page(2, [1, 1, 0], b"ab"))
    yield corrupt("A3", "anchor_wraps_at_32_bits", page(2, [2**32, 1, 0], b"ab"))
    yield corrupt("A4", "prefix_past_anchor", page(4, [0, 3, 0], b"ab"))
    yield corrupt("A4", "suffix_past_anchor", page(4, [0, 0, 3], b"ab"))
    yield corrupt("A4", "prefix_negative", page(1, [0, -1, 1], b"ab"))
    yield corrupt("A4", "suffix_wraps_at_32_bits", page(2, [0, 0, 2**32 + 1], b"ab"))


def numbers() -> Iterator[Case]:
    def single(type_name: str, number: int, encoding: Encoding, parameters: bytes = b"") -> File:
        return one_column(type_name, chunk([Broken(number)], encoding), parameters=parameters)

    for name, number in (
        ("bool_of_2", 2),
        ("int8_of_128", 128),
        ("int16_below_least", -32769),
        ("int32_above_greatest", 2**31),
        ("uint8_negative", -1),
        ("uint16_of_65536", 65536),
        ("uint32_of_33_bits", 2**32),
        ("float32_of_33_bits", 2**32),
        ("date_above_greatest", 2**31),
    ):
        yield corrupt("N1", name, single(name.split("_")[0], number, integers()))
    file = one_column("int8", chunk([1] * 70 + [Broken(128)] + [2] * 29))
    yield corrupt("N1", "int8_sum_of_128", file, "The base and the packed number each fit.")
    yield corrupt("N1", "float32_exception_of_33_bits", single("float32", 2**32, scaled(0, [None])))
    yield corrupt("N1", "unused_entry_out_of_range", one_column("int8", dictionary([1, Broken(128)], [0, 0])))
    yield corrupt("N2", "decimal_too_long", single("decimal", 1000, integers(), bytes([3, 0])))
    yield corrupt("N2", "decimal_too_long_negative", single("decimal", -(10**18), integers(), bytes([18, 0])))
    yield corrupt("N2", "wide_decimal_too_long", single("decimal", 10**38, wide(), bytes([38, 0])))
    yield corrupt("N2", "wide_decimal_least", single("decimal", -(2**127), wide(), bytes([38, 0])))
    yield corrupt("N2", "wide_decimal_high_half", single("decimal", 2**64 + 1, wide(), bytes([3, 0])))
    yield corrupt("N3", "exponent_of_23", single("float64", 0, scaled(23, [1])))


def dictionaries() -> Iterator[Case]:
    file = one_column("int32", dictionary([Broken(0)], [0], verbatim("dictionary", PACKED([0]))))
    yield corrupt("D1", "dictionary_of_dictionary", file)
    yield corrupt("D2", "more_entries_than_values", one_column("int32", dictionary([1, 2], [0, None])))
    zeros = [Page(2**15, PACKED([0]))] * 2**9 + [Page(1, PACKED([0]))]
    streams = [Stream(verbatim("dictionary", b""), zeros), Stream(integers(), zeros)]
    file = one_column("int32", replace(chunk([Broken(0)], integers()), streams=streams))
    yield corrupt("D2", "too_many_entries", replace(file, group_rows=[2**24 + 1]))
    yield corrupt("D2", "entries_larger_than_values", one_column("string", dictionary(["a", "bc"], [0, 0])))
    entries: list[tuple[str, Sequence[Value]]] = [("string", ["a", "b"]), ("int32", [1, 2])]
    for type_name, pair in entries:
        yield corrupt(
            "D3", f"index_past_{type_name}_entries", one_column(type_name, dictionary(pair, [1, 0, 2]))
        )
    yield corrupt("D3", "index_negative", one_column("int32", dictionary([1, 2], [0, -1])))
    yield corrupt("D3", "index_wraps_at_32_bits", one_column("int32", dictionary([1, 2], [0, 2**32])))


def cases() -> Iterator[Case]:
    for group in (subsets_and_blocks, plain_strings, compressed_strings):
        yield from group()
    yield from symbol_strings("optfsst", most=255, first_code=0, width=8)
    yield from symbol_strings("optfsst12", most=3840, first_code=256, width=12)
    for group in (escapes, shared_strings, numbers, dictionaries):
        yield from group()
