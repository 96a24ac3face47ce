"""The examples in spec/format.md are true."""

import re

import reference_reader
import xxhash
from spec_support import SPEC, SUITE, optcol, reference_lines

EXAMPLE = SPEC.split("## An example\n")[1]
CSV = re.search("```csv\n(.*?)```", EXAMPLE, re.DOTALL)[1]
FIELDS = [
    (int(at), bytes.fromhex(data), text)
    for at, data, text in re.findall(r"\| (\d+) \| `(.*?)` \|(.*)", EXAMPLE)
]
BYTES = b"".join(data for _, data, _ in FIELDS)


def test_the_writer_makes_the_example(tmp_path):
    (tmp_path / "example.csv").write_text(CSV)
    command, size = re.search(r"`optcol (write .*?)` stores it in (\d+) bytes", EXAMPLE).groups()
    optcol(*command.split(), cwd=tmp_path)
    assert (tmp_path / "example.ocol").read_bytes().hex(" ") == BYTES.hex(" ")
    assert len(BYTES) == int(size)
    assert reference_lines(tmp_path / "example.ocol") == [
        '{"word":"banana","rank":3}',
        '{"word":null,"rank":5}',
        '{"word":"bandana","rank":4}',
        "",
    ]


def test_the_examples_positions_and_seeds():
    position, seeds = 0, 0
    for at, data, text in FIELDS:
        assert at == position, text
        position += len(data)
        if match := re.search(r"seed `(\w+)`", text):
            seed, seeds = int(match[1], 16), seeds + 1
            assert xxhash.xxh3_64_digest(BYTES[seed % 2**32 : at], seed)[::-1] == data, text
    assert seeds == 3


def test_the_example_of_phrases_is_a_conformance_file():
    stored = {"parameters": b"", "page": b""}
    for part, data, times in re.findall(
        r"^\| (parameters|page) \| `([0-9A-F ]+)`(?: × (\d+))?", SPEC, re.MULTILINE
    ):
        stored[part] += bytes.fromhex(data) * int(times or 1)
    path = SUITE / "valid/phrases_example.ocol"
    with open(path, "rb") as source:
        file = reference_reader.File(source)
        chunk = reference_reader.open_table(file).groups[0].chunks[0]
        header = reference_reader.Fields(file.read(chunk.position, chunk.header_size))
        assert (header.blob(), header.blob()) == (b"phrases", stored["parameters"])
        (page,) = reference_reader.read_header(file, chunk)[0].pages
        assert file.read(page.position, page.size) == stored["page"]
    words = re.findall(r'"\w+"', re.search("these parameters and this page hold (.*)", SPEC)[1])
    assert reference_lines(path) == [*(f'{{"a":{word}}}' for word in words), ""]


def test_the_example_of_a_list_is_a_conformance_file():
    text = " ".join(SPEC.split("For example, a `list` of `int64`")[1].split("\n\n")[0].split())
    counts = re.search(r"The first has (\d+) rows, (\d+) null and (\d+) `items`", text).groups()
    path = SUITE / "valid/list_example.ocol"
    with open(path, "rb") as source:
        file = reference_reader.File(source)
        lists, items = reference_reader.open_table(file).groups[0].chunks[0].parts
        assert [lists.rows, lists.nulls, lists.raw_bytes] == [*map(int, counts)]
        (page,) = reference_reader.read_header(file, lists)[0].pages
        assert file.read(page.position, page.size) == bytes.fromhex(re.search("page is `(.*?)`", text)[1])
        assert "has the 3 rows {}, {} and {}.".format(*reference_reader.read_chunk(file, items)) in text
    rows = re.findall(r"\[.*?\]|null", re.search("with the rows (.*) has two parts", text)[1])
    assert reference_lines(path) == [*(f'{{"a":{row.replace(" ", "")}}}' for row in rows), ""]


def test_the_example_of_an_index(tmp_path):
    text = SPEC.split("For example, `--index word`")[1].split("\n## ")[0]
    stored, part = {"data": b"", "block": b""}, ""
    for name, data in re.findall(r"^\| (\w*) ?\| `([0-9A-F ]+)`", text, re.MULTILINE):
        part = name or part
        stored[part] += bytes.fromhex(data)
    assert f"whose one block has {len(stored['block'])} bytes" in text
    (tmp_path / "t.csv").write_text(CSV)
    optcol("write", "t.csv", "t.ocol", "--codec", "optfsst", "--index", "word", cwd=tmp_path)
    entries = re.findall(r'`(\w+)` is row (\d), as "(\w+)" has (?:the hash )?`(\w{16})`', text)
    assert len(entries) == 2
    for path in (tmp_path / "t.ocol", SUITE / "valid/index_example.ocol"):
        with open(path, "rb") as source:
            file = reference_reader.File(source)
            table = reference_reader.open_table(file)
            ((_, index),) = reference_reader.indexes(table)
            assert index.section.data == stored["data"]
            assert reference_reader.read_section_blocks(file, index.section, 0) == [stored["block"]]
            assert reference_reader.read_index_block(file, index, 0) == {0: [int(e[0], 16) for e in entries]}
            for _, row, word, hashed in entries:
                assert xxhash.xxh3_64_hexdigest(word.encode()).upper() == hashed
                assert reference_reader.search_index(file, index, word.encode()) == [int(row)]


def test_the_bloom_filter_examples():
    rows = re.findall(r"\| (\S+) \| `(\w{16})` \| (\d+) \| ([\d, ]+) \|", SPEC)
    assert len(rows) == 2
    for text, hashed, block, bits in rows:
        key = text.strip('"').encode() if '"' in text else int(text.replace("−", "-"))
        data = key if isinstance(key, bytes) else key.to_bytes(16, "little", signed=True)
        assert xxhash.xxh3_64_hexdigest(data).upper() == hashed
        blocks = [bytes(64)] * 10
        blocks[int(block)] = sum(1 << int(bit) for bit in bits.split(",")).to_bytes(64, "little")
        assert reference_reader.may_hold(blocks, key)
