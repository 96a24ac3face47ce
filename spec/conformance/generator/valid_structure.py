"""Valid files: the footer, sections, row groups and pages."""

from collections.abc import Iterator
from dataclasses import replace

from .fields import blob, line, varint
from .layout import Case, Column, File, Page, Section, Stream, chunk, dictionary, one_column
from .page_encodings import integers, optfsst, plain, verbatim
from .valid_strings import ZSTD


def shapes() -> Iterator[Case]:
    yield Case("no_columns", "F3", File([]), "The smallest file.")
    yield Case("no_rows", "F4", File([Column("a", "string", []), Column("b", "int32", [])]))
    yield Case("rows_without_columns", "T2", File([], group_rows=[2, 1]))

    columns = [Column("a", "string", [chunk([None] * 3), chunk(["x"])])]
    columns += [Column("b", "float64", [chunk([None] * 3), chunk([None])])]
    yield Case("chunks_of_nulls", "T7", File(columns), "Only one of the four chunks has bytes.")

    texts = ["red", None, "green", "red"]
    chunks = [
        chunk(texts, encoding, page_rows=3) for encoding in (plain(), ZSTD, optfsst("optfsst", [b"re"]))
    ]
    chunks += [dictionary(["green", "red"], [1, None, 0, 1])]
    numbers = [chunk(range(4 * group, 4 * group + 4), page_rows=1 + group) for group in range(4)]
    file = File([Column("colour", "string", chunks), Column("row", "uint8", numbers)])
    yield Case("row_groups_differ", "H4 H5 H6", file, "The columns' pages do not line up.")

    cells = [None if i == 32767 else i * 3 >> 16 for i in range(32769)]
    yield Case("largest_page", "H3 S2", one_column("uint8", chunk(cells, integers(line(0, 3)))))


def footers() -> Iterator[Case]:
    names = ["", "a", "A", 'a "b",\n', "\0", "é", "e\u0301"]
    yield Case(
        "unusual_names", "T3", File([Column(name, "int8", [chunk([i])]) for i, name in enumerate(names)])
    )

    pairs = [("optcol.unknown", b"1"), ("", b""), ("é", b"\xff\0")]
    file = File(
        [Column("a", "int8", [chunk([1])], metadata=[*pairs, ("optcol.decimals", "2")])], metadata=pairs
    )
    yield Case("unknown_metadata", "T6", file)
    yield Case("unknown_writer", "", replace(one_column("int8", chunk([1])), writer=b"\xff\0 not text"))

    sections = [
        Section("example.index", b"\xff\xff", [b"first", b"other"]),
        Section("example.note", b"no blocks", block_size=2**32 - 1),
        Section("future", blocks=[b""]),
        Section("future", blocks=[b"again"]),
    ]
    chunks = [replace(chunk([1, 2]), sections=sections), chunk([3])]
    yield Case("unknown_chunk_sections", "T9 T10 F6", one_column("int8", *chunks))
    file = replace(one_column("int8", chunk([1, 2])), sections=sections)
    yield Case("unknown_file_sections", "T9 T10 F6", file)

    chunks = [replace(chunk([salt]), salt=salt) for salt in (0, 1, 2**32 - 1)]
    yield Case("salts", "F5", one_column("uint32", *chunks))


def spare_bits() -> Iterator[Case]:
    page = varint(2, size=3) + b"\x05" + varint(1, size=10) + b"\x00" + b"xy"
    header = (
        varint(5, size=2) + b"plain" + blob(b"") + varint(1, size=10) + varint(3, 4) + varint(len(page), 9)
    )
    padded = replace(chunk(["x", None, "y"]), streams=[Stream(plain(), [Page(3, page)])])
    file = one_column("string", replace(padded, edit_header=lambda _: header))
    yield Case("long_varints", "C1", replace(file, version=varint(1, size=10)))

    bitmap = replace(chunk([7, None, 7]), streams=[Stream(integers(), [Page(3, b"\x02\xfd\x00\x0e")])])
    columns = [
        Column("bitmap", "int8", [bitmap]),
        Column("packed", "int8", [chunk([1, 2, 0], verbatim("integers", b"\x02\x00\xc9"))]),
        Column("planes", "string", [chunk(["a", "", "bc"], verbatim("plain", b"\x00\x02\xf9\xfcabc"))]),
        Column(
            "codes", "string", [chunk([*"abc"], verbatim("optfsst12", b"\x01\x00a\x20\x06c\xf0", b"\x00"))]
        ),
    ]
    yield Case("unused_bits_set", "S3 V2", File(columns), "No writer may set them, but readers ignore them.")


def cases() -> Iterator[Case]:
    for group in (shapes, footers, spare_bits):
        yield from group()
