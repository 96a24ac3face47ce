"""Invalid files: faults in the frame of the file, the footer and chunk headers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import blob, unsigned, varint
from .layout import (
    MAGIC,
    Case,
    Chunk,
    Column,
    Edit,
    File,
    Page,
    Section,
    Stream,
    chunk,
    dictionary,
    one_column,
    seal,
)
from .page_encodings import integers, plain, scaled, shared, verbatim, wide
from .values import Broken, floats

NUMBERS = chunk([1, 2, 3])
WORDS = chunk(["one", "two"])
SOUND = one_column("int32", NUMBERS)
TERA = 2**42


def corrupt(rule: str, name: str, file: File, about: str = "") -> Case:
    return Case(name, rule, file, about, error="corrupt")


def corrupt_to_verifier(rule: str, name: str, file: File, about: str = "") -> Case:
    return replace(corrupt(rule, name, file, about), verifier=True)


def unsupported(rule: str, name: str, file: File) -> Case:
    return Case(name, rule, file, error="unsupported")


def beside_sound_column(type_name: str, stored: Chunk) -> File:
    """The column "sound" comes second, so a reader of it must get past the other."""
    unreadable = replace(stored, cells=[Broken(0)] * 3)
    return File([Column("a", type_name, [unreadable]), Column("sound", "int32", [NUMBERS])])


def substitute(old: bytes, new: bytes) -> Edit:
    def edit(data: bytes) -> bytes:
        assert data.count(old) == 1
        return data.replace(old, new)

    return edit


def swap(first: bytes, second: bytes) -> Edit:
    """Exchanges two sealed blocks of one size, given their bodies."""

    def edit(data: bytes) -> bytes:
        a, b, size = data.index(first), data.index(second), len(first) + 8
        return data[:a] + data[b : b + size] + data[a + size : b] + data[a : a + size] + data[b + size :]

    return edit


def frame() -> Iterator[Case]:
    def with_footer_size(size: int) -> File:
        return replace(SOUND, damage=lambda data: data[:-24] + unsigned(size, 64) + data[-16:])

    yield corrupt("F1", "empty_file", File([], damage=lambda _: b""))
    yield corrupt("F1", "file_of_31_bytes", File([], damage=lambda _: MAGIC + bytes(15) + MAGIC))
    yield corrupt("F1", "last_byte_cut_off", replace(SOUND, damage=lambda data: data[:-1]))
    yield corrupt("F1", "byte_after_last_magic", replace(SOUND, damage=lambda data: data + b"\n"))
    yield corrupt_to_verifier(
        "F2", "wrong_first_magic", replace(SOUND, damage=lambda data: b"\x09" + data[1:])
    )
    yield corrupt("F3", "footer_of_terabytes", with_footer_size(TERA))
    yield corrupt("F3", "footer_size_wraps_around", with_footer_size(2**64 - 8))
    early = File([], damage=lambda data: MAGIC[:7] + seal(data[8:-16], 7, 0) + MAGIC)
    yield corrupt("F3", "footer_within_first_magic", early)

    yield corrupt("F4", "gap_before_footer", replace(SOUND, before_footer=b"\0"))
    yield corrupt("F4", "header_past_footer", one_column("int32", replace(NUMBERS, header_size=2**32 - 1)))
    for name, count in (("section_of_terabytes", TERA), ("section_size_wraps_around", 2**60)):
        yield corrupt("F4", name, replace(SOUND, sections=[Section("x.y", block_count=count, block_size=8)]))


def checksums() -> Iterator[Case]:
    words = one_column("string", chunk(["one", "two", "six"], page_rows=1))
    named = File([Column("name", "int32", [NUMBERS])])
    yield corrupt("F5", "footer_damaged", replace(named, damage=substitute(b"name", b"game")))
    price = one_column("float64", chunk(floats("0.5"), scaled(1, [5])))
    yield corrupt("F5", "header_damaged", replace(price, damage=substitute(b"scaled\1\1", b"scaled\1\3")))
    yield corrupt("F5", "page_damaged", replace(words, damage=substitute(b"two", b"twn")))
    yield corrupt("F5", "pages_swapped", replace(words, damage=swap(b"\3\0two", b"\3\0six")))

    other = one_column("string", replace(chunk(["ten", "two"]), salt=1)).to_bytes()
    end = other.index(b"tentwo") + 6 + 8

    def graft(data: bytes) -> bytes:
        return data[: end - 16] + other[end - 16 : end] + data[end:]

    about = "The page is intact and in the same place, but has another salt."
    yield corrupt("F5", "page_of_another_file", replace(one_column("string", WORDS), damage=graft), about)

    sections, damage = [Section("x.y", blocks=[b"block"])], substitute(b"block", b"clock")
    yield corrupt_to_verifier("F6", "file_section_damaged", replace(SOUND, sections=sections, damage=damage))
    file = replace(one_column("int32", replace(NUMBERS, sections=sections)), damage=damage)
    yield corrupt_to_verifier("F6", "chunk_section_damaged", file)


def footer() -> Iterator[Case]:
    yield corrupt("C1", "varint_of_11_bytes", replace(SOUND, version=varint(1, size=11)))
    yield corrupt("C1", "varint_of_65_bits", replace(SOUND, version=varint(2**64 + 1)))
    yield corrupt("C2", "footer_ends_early", replace(SOUND, edit_footer=lambda data: data[:-1]))
    yield corrupt("C2", "footer_empty", File([], edit_footer=lambda _: b""))
    for name, fields_before in (("sections", 0), ("columns", 2), ("keys", 3), ("row_groups", 4)):
        edit = substitute(b"\1" + bytes(5), b"\1" + bytes(fields_before) + varint(TERA))
        yield corrupt("C2", f"trillions_of_{name}", File([], edit_footer=edit))
    yield corrupt(
        "C2", "name_of_terabytes", replace(SOUND, edit_footer=substitute(blob("a"), varint(TERA) + b"a"))
    )
    yield corrupt("C2", "decimal_without_scale", one_column("decimal", NUMBERS, parameters=b"\x09"))
    yield corrupt("C3", "byte_after_footer", replace(SOUND, edit_footer=lambda data: data + b"\0"))
    yield corrupt("C3", "parameter_for_int32", one_column("int32", NUMBERS, parameters=b"\0"))

    yield unsupported("T1", "version_0", replace(SOUND, version=b"\0"))
    yield unsupported("T1", "version_2", File([], edit_footer=lambda _: b"\2" + b"\xff" * 20))
    yield corrupt("T2", "row_group_without_rows", one_column("int32", chunk([])))
    nulls = replace(chunk([]), nulls=2**31)
    yield corrupt("T2", "row_group_of_2_31_rows", replace(one_column("int32", nulls), group_rows=[2**31]))

    broken = chunk([Broken(1)])
    yield corrupt("T3", "name_not_utf8", File([Column(b"\xff", "int32", [broken])]))
    yield corrupt("T3", "name_twice", File([Column(name, "int32", [broken]) for name in "aba"]))
    for name, type_name, parameters in (
        ("precision_0", "decimal", [0, 0]),
        ("precision_39", "decimal", [39, 0]),
        ("scale_above_precision", "decimal", [5, 6]),
        ("timestamp_of_4_digits", "timestamp", [4]),
        ("timestamp_of_12_digits", "timestamp", [12]),
        ("zone_not_utf8", "timestamp", [0, 255]),
    ):
        yield corrupt("T4", name, one_column(type_name, chunk([Broken(0)]), parameters=bytes(parameters)))
    file = beside_sound_column("example.list", replace(NUMBERS, raw_bytes=12))
    file.columns[0].parameters = b"\xff"
    yield unsupported("T5", "unknown_type", file)
    yield unsupported("T5", "unknown_type_without_rows", File([Column("a", "example.list", [])]))
    yield corrupt("T6", "key_not_utf8", replace(SOUND, metadata=[(b"\xc3", "")]))
    yield corrupt(
        "T6", "key_twice", File([Column("a", "int32", [NUMBERS], metadata=[(k, "") for k in "aba"])])
    )


def entries() -> Iterator[Case]:
    yield corrupt("T7", "more_nulls_than_rows", one_column("int32", replace(chunk([1, None]), nulls=3)))
    yield corrupt("T8", "raw_bytes_of_numbers", one_column("int32", replace(NUMBERS, raw_bytes=12)))
    yield corrupt("T8", "raw_bytes_of_2_31", one_column("string", replace(WORDS, raw_bytes=2**31)))
    yield corrupt("T8", "header_of_terabytes", one_column("int32", replace(NUMBERS, header_size=TERA)))
    yield corrupt("T9", "required_is_2", replace(SOUND, sections=[Section("x.y", required=2)]))
    yield corrupt("T9", "block_size_of_2_32", replace(SOUND, sections=[Section("x.y", block_size=2**32)]))

    required = [Section("example.cipher", blocks=[b"key"], required=1)]
    file = replace(one_column("int32", chunk([Broken(1)])), sections=required)
    yield unsupported("T10", "required_file_section", file)
    edit = substitute(b"\5int32", b"\xff" * 20)
    yield unsupported("T10", "required_section_changes_footer", replace(file, edit_footer=edit))
    file = beside_sound_column("int32", replace(NUMBERS, sections=required))
    yield unsupported("T10", "required_chunk_section", file)
    file = beside_sound_column("int32", replace(NUMBERS, sections=[Section("bloom", b"", [b"\xff" * 32], 1)]))
    yield unsupported("T10", "required_bloom_section", file)


def headers() -> Iterator[Case]:
    def with_pages(cells: Sequence[int], *pages: Page) -> File:
        return one_column("int32", replace(chunk(cells), streams=[Stream(integers(), list(pages))]))

    def edited(edit: Edit) -> File:
        return one_column("int32", replace(NUMBERS, edit_header=edit))

    yield corrupt(
        "C2", "trillions_of_pages", edited(substitute(b"integers\0\1", b"integers\0" + varint(TERA)))
    )
    yield corrupt("C3", "byte_after_header", edited(lambda data: data + b"\0"))
    yield corrupt("C3", "parameter_for_integers", edited(substitute(b"integers\0", b"integers\1\0")))
    file = one_column("int32", chunk([1, 2], replace(integers(), name="dictionary")))
    yield corrupt("C2", "dictionary_without_entries", file)

    unknown = verbatim("example.magic", b"?", b"\xff")
    yield unsupported("H1", "unknown_encoding", beside_sound_column("int32", chunk([1, 2, 3], unknown)))
    file = beside_sound_column("int32", dictionary([1], [0, 0, 0], unknown))
    yield unsupported("H1", "unknown_encoding_of_entries", file)
    file = beside_sound_column("string", chunk([*"abc"], shared([], unknown)))
    yield unsupported("H1", "unknown_encoding_of_pieces", file)

    one, letter = [Broken(1)], [Broken(b"a")]
    yield corrupt("H2", "plain_for_int8", one_column("int8", chunk(one, verbatim("plain", b"\1\0\1"))))
    yield corrupt("H2", "integers_for_string", one_column("string", chunk(one, integers())))
    yield corrupt("H2", "scaled_for_int64", one_column("int64", chunk(one, scaled(0, [1]))))
    yield corrupt("H2", "wide_for_int64", one_column("int64", chunk(one, wide())))
    yield corrupt(
        "H2",
        "integers_for_pieces",
        one_column("string", chunk(letter, shared([], verbatim("integers", b"\0\0")))),
    )
    yield corrupt(
        "H2",
        "plain_for_number_entries",
        one_column("int8", dictionary(one, [0], verbatim("plain", b"\1\0\1"))),
    )

    zeros = b"\0\0"
    no_entries = dictionary([], [0], plain())
    yield corrupt("H3", "stream_without_pages", one_column("string", no_entries))
    yield corrupt("H3", "page_without_rows", with_pages([0], Page(1, zeros), Page(0, zeros)))
    yield corrupt("H3", "page_of_32769_rows", with_pages([0] * 32769, Page(32769, zeros)))
    yield corrupt("H3", "page_without_bytes", with_pages([0], Page(1, b"")))
    yield corrupt("H3", "page_size_wraps_around", with_pages([0], Page(1, zeros, size=2**32 + 2)))
    yield corrupt("H4", "pages_have_too_few_rows", with_pages([0] * 3, Page(2, zeros)))
    yield corrupt("H4", "pages_have_too_many_rows", with_pages([0] * 3, Page(2, zeros), Page(2, zeros)))
    yield corrupt("H5", "page_past_chunk", with_pages([0], Page(1, zeros, size=2**32 - 1)))
    yield corrupt("H5", "gap_after_pages", one_column("int32", replace(NUMBERS, after_pages=b"\0")))

    for name, count in (("fewer_nulls_than_stated", 3), ("more_nulls_than_stated", 1)):
        yield corrupt("H6", name, one_column("int32", replace(chunk([1, None, None, 4]), nulls=count)))
    for name, count in (("fewer_bytes_than_stated", 2**31 - 1), ("more_bytes_than_stated", 5)):
        yield corrupt("H6", name, one_column("string", replace(WORDS, raw_bytes=count)))
    file = one_column("string", replace(dictionary(["abc"], [0, 0, 0]), raw_bytes=3))
    yield corrupt("H6", "raw_bytes_counts_entries", file, "It must count each row's value.")


def cases() -> Iterator[Case]:
    for group in (frame, checksums, footer, entries, headers):
        yield from group()
