"""The reference reader against the conformance files, and against the program on what the writer makes."""

import datetime
import io
import itertools
import random
import shutil
import struct
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import pytest
import reference_reader
from cli_support import ROOT, SHARED, needs_shared, to_csv
from generator import scalars
from generator.invalid_nested import only_nulls, regular, stored_as
from generator.invalid_structure import substitute
from generator.layout import Column, File, chunk
from generator.nested import TEXT, column, fixed_list_of, list_of, nested_file, struct_of
from spec_support import INVALID, SUITE, VALID, optcol, optcol_lines, reference, reference_lines


def test_it_conforms_as_a_file_on_its_own(tmp_path):
    copy = shutil.copy(ROOT / "spec/reference_reader.py", tmp_path)
    command = [sys.executable, SUITE / "run.py", "--", sys.executable, "-I", copy]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("case", INVALID, ids=lambda case: case.file)
def test_it_refuses_by_the_rule_in_little_memory(case):
    tracemalloc.start()
    try:
        outcome = reference(SUITE / case.file, "--verify")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert outcome.status == 1
    assert f": {case.error} [{case.rules[0]}]: " in outcome.err
    assert peak < 2**24


def test_it_prints_valid_files_byte_for_byte_as_the_program_does():
    for case in VALID:
        assert reference_lines(SUITE / case.file) == optcol_lines("scan", SUITE / case.file), case.file


def test_it_selects_columns():
    arguments = [SUITE / "valid/decimal_integers.ocol", "--columns", '"38,0","1,0"']
    assert reference_lines(*arguments) == optcol_lines("scan", *arguments)
    with pytest.raises(SystemExit, match="2"):
        reference(arguments[0], "--columns", "absent")


def test_it_selects_fields_of_structs():
    path = SUITE / "valid/struct_names_with_dots.ocol"
    assert reference_lines(path, "--columns", "user.home.id,user.name,user.a.b,user.home") == [
        '{"user.home.id":1,"user.name":"flat","user.a.b":2,"user.home":{"id":1,"name":"y"}}',
        '{"user.home.id":null,"user.name":"too","user.a.b":null,"user.home":null}',
        "",
    ]


@pytest.mark.parametrize("names", ["a.absent", "a.", "a.n.n", "a.tags.item", "a.n,a.n"])
def test_it_selects_nothing_but_fields_of_structs(names):
    with pytest.raises(SystemExit, match="2"):
        reference(SUITE / "valid/struct_of_structs.ocol", "--columns", names)


def test_a_field_is_readable_beside_a_required_section_but_not_beside_an_unknown_type():
    lines = reference_lines(SUITE / "invalid/required_section_of_leaf.ocol", "--columns", "a.n")
    assert lines == ['{"a.n":1}', '{"a.n":2}', '{"a.n":3}', ""]
    outcome = reference(SUITE / "invalid/unknown_type_of_field.ocol", "--columns", "a.n")
    assert "unsupported [T5]" in outcome.err


# These are not conformance files, as a reader may refuse a row that does not fit in its memory.
MOST = 2**31 - 1
HUGE_LIST = stored_as(list_of(only_nulls(MOST)), regular(MOST))
HUGE_FIXED_LIST = replace(fixed_list_of(MOST, only_nulls(MOST)), size=0)  # So that no null is spelled out.


@pytest.mark.parametrize(
    "columns",
    [
        [column("a", struct_of(("huge", HUGE_LIST), ("word", TEXT)), [([], "two")])],
        [column("a", HUGE_LIST, [[]]), column("b", list_of(TEXT), [["two"]])],
        [column("a", HUGE_LIST, [[]]), Column("b", "string", [chunk(["two"])])],
    ],
)
def test_it_finds_a_fault_behind_a_huge_value(tmp_path, columns):
    (tmp_path / "t.ocol").write_bytes(File(columns, damage=substitute(b"two", b"twn")).to_bytes())
    outcome = reference(tmp_path / "t.ocol")
    assert (outcome.status, outcome.out) == (1, b"") and "[F5]" in outcome.err


def test_it_passes_over_the_rows_of_a_huge_null(tmp_path):
    (tmp_path / "t.ocol").write_bytes(nested_file(HUGE_FIXED_LIST, [None]).to_bytes())
    assert reference_lines(tmp_path / "t.ocol") == ['{"a":null}', ""]


def test_it_prints_a_huge_row_as_it_goes():
    file = reference_reader.File(io.BytesIO(nested_file(HUGE_LIST, [[]]).to_bytes()))
    pieces = reference_reader.json_lines(file, reference_reader.open_table(file), {"a": [0]})
    assert "".join(itertools.islice(pieces, 99)).startswith('{"a":[null,null,')


def test_it_spells_marked_values_byte_for_byte():
    """run.py cannot tell, as it takes no notice of white space and escapes."""
    for case in scalars.marks():
        assert reference_lines(SUITE / f"valid/{case.name}.ocol") == [*case.file.rows(), ""]


def number_makers(rng):
    """For each type, cells of the shapes that lead the writer to its different blocks and encodings."""

    def moment(row):
        return datetime.datetime(1969, 12, 1) + datetime.timedelta(seconds=row * 3600 + rng.randrange(50))

    def pattern(layout):
        return repr(struct.unpack(layout, rng.randbytes(struct.calcsize(layout)))[0])

    yield "bool", lambda row: rng.choice(["true", "false"])
    for bits in (8, 16, 32, 64):
        yield f"int{bits}", lambda row, bits=bits: rng.getrandbits(bits) - 2 ** (bits - 1)
        yield f"uint{bits}", lambda row, bits=bits: rng.getrandbits(rng.choice([2] * 30 + [bits]))
    yield "int64", lambda row: row * 7 // 3
    yield "int64", lambda row: row // 50 * 1000
    yield "int64", lambda row: hash((row // 64,)) // 2 + rng.randrange(9)
    yield "int64", lambda row: rng.choice([-(10**18), 7, 10**12 + 1])
    yield "float64", lambda row: pattern("d")
    yield "float32", lambda row: pattern("f")
    yield "float32", lambda row: 2.0 ** (row % 277 - 149)
    for name in ("float32", "float64"):
        yield name, lambda row: f"{rng.uniform(-99, 99):.2f}"
        yield name, lambda row: round(rng.random(), 3 if row % 40 else 15)
    yield "decimal(9,2)", lambda row: f"{rng.uniform(-9999, 9999):.2f}"
    yield "decimal(38,5)", lambda row: f"{rng.randrange(-(10**32), 10**32)}.{row:05}"
    yield "date", lambda row: datetime.date.fromordinal(rng.randrange(1, 3652060))
    yield "timestamp(s)", lambda row: moment(row).isoformat()
    for unit, digits, zone in (("ms", 3, "UTC"), ("us", 6, "-03:30"), ("ns", 9, "Asia/Tokyo")):
        yield (
            f"timestamp({unit},{zone})",
            lambda row, n=digits: f"{moment(row).isoformat()}.{row % 999:0{n}}Z",
        )


def string_makers(rng):
    words = ["".join(rng.choices('etaoin shrdlu"\\\t\n\x01é東🙂', k=rng.randrange(1, 9))) for _ in range(300)]
    folders = [rng.randbytes(20).hex() for _ in range(40)]
    yield "string", lambda row: " ".join(rng.choices(words, k=rng.randrange(6)))
    yield "string", lambda row: rng.choice(words[:9])
    yield "string", lambda row: f"/srv/{folders[row // 20 % 40]}/{rng.choice(words)}{row}/{folders[0]}"
    yield "string", lambda row: "".join(rng.choices(words, k=15000 if row == 77 else 1))
    yield "binary", lambda row: "\\x" + rng.randbytes(rng.randrange(5)).hex()


def write_seeded(folder, makers, *flags):
    rng = random.Random(1)
    types, columns = [], []
    for type_name, make in makers(rng):
        types += ["--type", f"c{len(columns)}={type_name}"]
        nulls = (
            [0, 0.01, 0.5, 0, 0.97][len(columns) % 5] if makers is string_makers else 0.3 * rng.random() ** 4
        )
        columns.append(
            [f"c{len(columns)}", *(None if rng.random() < nulls else make(row) for row in range(2500))]
        )
    (folder / "t.csv").write_bytes(to_csv(zip(*columns, strict=True)).encode())
    optcol("write", folder / "t.csv", folder / "t.ocol", *types, "--row-group-rows", 2000, *flags)
    return folder / "t.ocol"


def test_it_reads_the_writers_numbers(tmp_path):
    path = write_seeded(tmp_path, number_makers)
    assert reference_lines(path) == optcol_lines("scan", path)


@pytest.mark.parametrize("codec", ["auto", "optfsst", "optfsst12", "phrases", "plain", "zstd", "lz4"])
def test_it_reads_the_writers_strings(tmp_path, codec):
    path = write_seeded(tmp_path, string_makers, "--codec", codec)
    assert reference_lines(path) == optcol_lines("scan", path)


@needs_shared
def test_it_reads_the_corpus(tmp_path):
    tables = sorted((SHARED / "corpus/tables").iterdir())
    assert tables
    for table in tables:
        optcol("write", table, tmp_path / "t.ocol")
        assert reference_lines(tmp_path / "t.ocol") == optcol_lines("scan", tmp_path / "t.ocol"), table.name
