"""The optcol program against the conformance files."""

import json

import pytest
import reference_reader
import run
from spec_support import CASES, INVALID, SUITE, VALID, faults, kernels, optcol, optcol_lines, reference_lines


def by_file(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.file)


def test_scan_conforms_under_each_kernel(monkeypatch):
    for kernel in kernels():
        monkeypatch.setenv("OPTCOL_KERNEL", kernel)
        assert faults(CASES, "--", *optcol.command, "scan", "--format", "jsonl") == {}, kernel


def test_verify_conforms():
    assert faults(CASES, "--verifier", "--", *optcol.command, "verify") == {}


@by_file([case for case in VALID if case.rows])
def test_get_finds_each_row(case):
    """Backwards, so that no row is reached by reading on from the one before."""
    rows = " ".join(map(str, reversed(range(len(case.rows)))))
    out = optcol("get", SUITE / case.file, "--rows-from", "-", "--format", "jsonl", input=rows).out
    assert run.compare_rows(case.rows[::-1], out.encode(), whole=True) is None
    middle = len(case.rows) // 2
    out = optcol("get", SUITE / case.file, middle, "--format", "jsonl").out
    assert run.compare_rows([case.rows[middle]], out.encode(), whole=True) is None


def test_get_gives_the_right_row_of_an_invalid_file_or_an_error():
    for case in INVALID:
        for row in {0, max(len(case.rows) - 1, 0), len(case.rows)}:
            outcome = run.execute(
                [*optcol.command, "get", SUITE / case.file, str(row), "--format=jsonl"], 300
            )
            assert outcome.status in (0, 1, 2) and not run.CRASH.search(outcome.err), case.file
            assert run.compare_rows(case.rows[row : row + 1], outcome.out, outcome.status == 0) is None, (
                case.file
            )


@by_file([case for case in INVALID if case.rules == ["P6"]])
def test_get_refuses_a_long_repeat_from_its_top(case):
    """Each of these files has two rows, and the second is the worst repeat alone."""
    assert "more than 255 bytes" in optcol("get", SUITE / case.file, 1, status=1).err


def test_inspect_does_not_crash():
    for case in CASES:
        outcome = run.execute([*optcol.command, "inspect", SUITE / case.file], 300)
        assert outcome.status in ((0, 1) if case.error else (0,)) and not run.CRASH.search(outcome.err), (
            case.file
        )


@by_file([case for case in INVALID if b"\5sound\5int32" in (SUITE / case.file).read_bytes()])
def test_a_column_beside_an_unsupported_one_stays_readable(case):
    expected = [*(json.dumps({"sound": n}, separators=",:") for n in (1, 2, 3)), ""]
    assert optcol_lines("scan", SUITE / case.file, "--columns", "sound") == expected
    assert reference_lines(SUITE / case.file, "--columns", "sound") == expected


def paths(fields):
    for field in fields:
        yield field.name
        if field.type == b"struct":
            yield from (f"{field.name}.{path}" for path in paths(field.fields))


@by_file([case for case in VALID if b"\6struct" in (SUITE / case.file).read_bytes()])
def test_a_field_of_a_struct_is_readable_alone(case):
    with open(file := SUITE / case.file, "rb") as source:
        columns = reference_reader.open_table(reference_reader.File(source)).columns
    for path in paths(columns):
        arguments = file, "--columns", '"' + path.replace('"', '""') + '"'
        assert optcol_lines("scan", *arguments) == reference_lines(*arguments), path
