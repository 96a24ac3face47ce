"""The reference reader against the conformance files, and against the program on what the writer makes."""

import datetime
import random
import shutil
import struct
import subprocess
import sys
import tracemalloc

import pytest
from cli_support import ROOT, SHARED, needs_shared, to_csv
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
