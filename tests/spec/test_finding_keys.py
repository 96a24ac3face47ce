"""Both readers find exactly the rows of a key, through any sorted chunk and any index."""

import functools
import json
import random
import re

import pytest
import reference_reader
import run
from cli_support import to_csv
from random_files import random_keyed_file
from spec_support import INVALID, SUITE, VALID, kernels, optcol, reference, reference_lines

# Values to look for besides those of a column, so that some are absent: below, among and above the others.
STRANGERS = {
    "string": ["", "A", "aa", "absent", "y", "東"],
    "binary": ["\\x", "\\x01", "\\xffff"],
    "bool": [False, True],
    "float": [-3.0, 0.25, 2.0],
    "decimal": [-2, 2],
    "date": ["1900-01-01", "2000-01-01"],
    "timestamp": ["2000-01-01T00:00:00.000Z"],
    "time": ["01:00:00"],
    "duration": ["PT1.000S"],
    "int": [-100, -2, 1, 6, 100],
    "uint": [1, 3, 100],
}


def by_file(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.file)


def key_columns(columns, names=(), path=()):
    for i, column in enumerate(columns):
        if column.type == b"struct":
            yield from key_columns(column.fields, (*names, column.name), (*path, i))
        elif column.type in reference_reader.FLAT_TYPES:
            yield (*names, column.name), [*path, i], column


def text_of(value):
    """A JSON value as `get --by` takes it."""
    return json.dumps(value) if isinstance(value, bool) else str(value)


def literal(value, kind):
    if isinstance(value, str) and kind != "float":
        return "'" + value.replace("'", "''") + "'"
    return text_of(value).replace("Infinity", "inf")


def rows_of_values(rows, names, kind):
    """Some values, with the numbers of the rows that are equal to each."""

    def identity(value):
        return text_of(value) if kind not in ("float", "decimal") else re.sub(r"^-(?=0\.0$)", "", str(value))

    cells = [functools.reduce(lambda row, name: row and row[name], names, row) for row in rows]
    values = [*{text_of(cell): cell for cell in cells if cell is not None}.values()]
    values = random.Random(1).sample(values, min(len(values), 12))
    values += [value for value in STRANGERS[kind] if text_of(value) not in map(text_of, values)]
    identities = [None if cell is None else identity(cell) for cell in cells]
    return [(v, [i for i, other in enumerate(identities) if other == identity(v)]) for v in values]


def get_by(path, name, keys, **options):
    return optcol("get", path, "--format", "jsonl", "--by", name, "--", *keys, **options)


def check_program(path, lines):
    """`lines` are the rows that the file is known to have."""
    rng, rows = random.Random(1), [run.parse(line) for line in lines]
    with open(path, "rb") as source:
        table = reference_reader.open_table(reference_reader.File(source))

    def compare(out, numbers):
        return run.compare_rows([repr(rows[i]) for i in numbers], out.encode(), whole=True)

    columns = [*key_columns(table.columns)]
    for names, indices, column in columns:
        name, kind = ".".join(names), column.type.decode().rstrip("0123456789")
        if name == "row" or reference_reader.find_path(name, table.columns) != indices:
            continue  # It only tells rows apart, or another column has taken its name.
        answers = rows_of_values(rows, names, kind)
        present = [(value, numbers) for value, numbers in answers if numbers]
        absent = [(value, numbers) for value, numbers in answers if not numbers]
        for asked in filter(None, [present, [*present[:1], *absent, *present[:2]]]):
            keys, missing = [text_of(value) for value, _ in asked], [v for v, found in asked if not found]
            result = get_by(
                path, name, keys, status=1 if missing else 0, env={"OPTCOL_KERNEL": rng.choice(kernels())}
            )
            assert compare(result.out, [i for _, numbers in asked for i in numbers]) is None, (name, keys)
            assert bool(result.err) == bool(missing)
            assert all(f'"{text_of(value)}"' in result.err for value in missing), result.err
        for value, numbers in answers:
            where = ".".join(f'"{part}"' for part in names) + f" = {literal(value, kind)}"
            env = {"OPTCOL_KERNEL": rng.choice(kernels())}
            out = optcol("scan", path, "--format", "jsonl", "--where", where, env=env).out
            assert compare(out, numbers) is None, (where, env)


def check_reference_reader(path):
    """Its searches must agree with reading every row."""
    with open(path, "rb") as source:
        file = reference_reader.File(source)
        table = reference_reader.open_table(file)
        for names, indices, column in key_columns(table.columns):
            parts = [reference_reader.part_at(group, indices) for group in table.groups]
            keys = [key for part in parts for key in reference_reader.read_keys(file, part)]
            known = sorted(set(keys) - {None})
            asked = random.Random(1).sample(known, min(len(known), 8)) + known[:1] + known[-1:]
            asked += (
                [b"", b"aa", b"\xff\xff"] if column.type in reference_reader.STRING_TYPES else [-2, 6, 2**70]
            )
            for key in asked:
                wanted = [row for row, other in enumerate(keys) if other == key]
                assert reference_reader.find_rows(file, table, indices, key) == wanted, (names, key)


@by_file([case for case in VALID if re.search(b"\6sorted|\5index", (SUITE / case.file).read_bytes())])
def test_look_ups_in_a_valid_file(case):
    path = SUITE / case.file
    out = reference(path).out
    assert run.compare_rows(case.rows, out, whole=True) is None
    check_reference_reader(path)
    check_program(path, out.splitlines())


@pytest.mark.parametrize("seed", range(3))
def test_look_ups_in_random_layouts(tmp_path, seed):
    file, path = random_keyed_file(seed), tmp_path / "t.ocol"
    path.write_bytes(file.to_bytes())
    check_reference_reader(path)
    check_program(path, [row.encode() for row in file.rows()])


@pytest.mark.parametrize("name", ["index_of_unknown_type", "index_beside_unknown_field"])
def test_an_index_of_an_unsupported_column_is_ignored(name):
    arguments = SUITE / f"invalid/{name}.ocol", "--columns", "sound"
    assert optcol.records("get", *arguments, "--by", "sound", 2) == [{"sound": 2}]
    assert reference_lines(*arguments, "--find", "sound", 2) == ['{"sound":2}', ""]
    assert "unsupported [T5]" in reference(*arguments, "--find", "a", 2).err


def key_column_of(case):
    return "a.n" if "'n'" in case.rows[0] else "a"


CHECKED = [
    case for case in INVALID if case.rules[0] in ("X1", "X3", "X4", "X5", "X6") or "index_block" in case.file
]


@by_file([case for case in CHECKED if "[" not in case.rows[0]])  # A list or a map has no key column.
def test_a_look_up_checks_what_it_uses(case):
    path, name = SUITE / case.file, key_column_of(case)
    assert f"corrupt [{case.rules[0]}]" in reference(path, "--find", name, 7).err
    assert "corrupt" in optcol("get", path, "--by", name, 7, status=1).err


@pytest.mark.parametrize(
    "name", ["row_past_the_last", "row_wraps_around", "entry_twice", "entry_twice_across_blocks"]
)
def test_a_look_up_checks_the_rows_that_it_follows(name):
    path = SUITE / f"invalid/index_{name}.ocol"
    assert "corrupt [X8]" in reference(path, "--find", "a", 7).err
    assert "corrupt" in optcol("get", path, "--by", "a", 7, 8, status=1).err


@by_file([case for case in INVALID if re.fullmatch(r"X\d", case.rules[0])])
def test_a_look_up_in_an_invalid_file_gives_no_row_of_another_key(case):
    path, name = SUITE / case.file, key_column_of(case)
    for key in ("1", "2", "7", "8"):
        outcome = run.execute([*optcol.command, "get", path, "--format=jsonl", "--by", name, key], 300)
        assert outcome.status in (0, 1, 2) and not run.CRASH.search(outcome.err)
        found, there = (
            outcome.out.decode().split(),
            [row for row in case.rows if re.search(rf": {key}(\.0)?}}", row)],
        )
        assert [run.canonical(line.encode()) for line in found] == there[: len(found)], key


def test_the_reference_reader_takes_keys_as_the_spec_defines_them():
    def found(name, key):
        lines = reference_lines(SUITE / "valid/index_types.ocol", "--columns", name, "--find", name, key)
        return [line.split(":", 1)[1][:-1] for line in lines[:-1]]

    assert found("binary", "ff") == ['"\\\\xff"'] * 2
    assert found("float32", 0) == ["0.0", "-0.0", "0.0"]
    assert found("float16", 0x7C01) == ['"NaN"'] * 2
    assert found("decimal", -150) == ["-1.50"]
    assert found("int8", 5) == []
    path = SUITE / "valid/index_of_fields_of_structs.ocol"
    lines = reference_lines(path, "--columns", "user.id", "--find", "user.home.id", "x")
    assert lines == ['{"user.id":7}', '{"user.id":8}', ""]
    for name, key in (("user", 1), ("user.tags", 1), ("absent", 1), ("user.id", "x"), ("user.id", 2**127)):
        with pytest.raises(SystemExit, match="2"):
            reference(path, "--find", name, key)


def write(folder, columns, *flags):
    """`columns` has the type and the cells of each name."""
    (folder / "t.csv").write_text(
        to_csv(zip(*([name, *cells] for name, (_, cells) in columns.items()), strict=True))
    )
    types = [f"--type={name}={type_name}" for name, (type_name, _) in columns.items()]
    optcol("write", folder / "t.csv", folder / "t.ocol", "--header", *types, *flags)
    with open(folder / "t.ocol", "rb") as source:
        return folder / "t.ocol", reference_reader.open_table(reference_reader.File(source))


def check_written(path):
    lines = reference_lines(path)[:-1]
    check_reference_reader(path)
    check_program(path, [line.encode() for line in lines])


@pytest.mark.parametrize("rows", [0, 1, 6000])
def test_the_writers_indexes(tmp_path, rows):
    rng = random.Random(1)
    makers = {
        "unique": ("string", lambda row: f"key {row * 7919 % 6007}"),
        "skewed": ("int64", lambda row: rng.choice([-5, -5, -5, None, row])),
        "nulls": ("int32", lambda row: None),
        "few": ("uint8", lambda row: rng.choice([0, 255])),
        "large": ("uint64", lambda row: rng.getrandbits(64)),
        "wide": ("decimal(38,2)", lambda row: f"{rng.randrange(-(10**30), 10**30)}.25"),
        "binary": ("binary", lambda row: "\\x" + rng.randbytes(rng.randrange(3)).hex()),
        "date": ("date", lambda row: f"{rng.randrange(1960, 1980)}-02-28"),
        "time": ("time(s)", lambda row: f"13:05:{row % 60:02}"),
    }
    columns = {name: (type_name, [*map(make, range(rows))]) for name, (type_name, make) in makers.items()}
    path, table = write(tmp_path, columns, "--index", ",".join(columns), "--row-group-rows", 2500)
    indexes = {indexed[0]: index for indexed, index in reference_reader.indexes(table)}
    assert sorted(indexes) == [*range(len(columns))]
    assert rows < 6000 or len(indexes[0].blocks) > 1 < len(indexes[3].blocks)
    check_written(path)


def test_the_writers_sorted_chunks(tmp_path):
    """It marks a chunk of 1,024 values or more."""
    gap, rows = [None] * 24, 1048
    words = sorted(f"{'aZé'[i % 3]}{i // 6}" for i in range(2 * rows))
    columns = {
        "rising": ("string", words),
        "falling": ("int64", range(rows, -rows, -1)),
        "rising_nulls_first": ("uint64", [*gap, *range(2**63 - 512, 2**63 + 512)] * 2),
        "falling_nulls_first": ("string", [*gap, *words[-1024:][::-1]] * 2),
        "rising_nulls_last": ("decimal(38,0)", [*(i * 10**30 for i in range(-512, 512)), *gap] * 2),
        "falling_nulls_last": ("int8", [*(127 - i // 4 for i in range(1024)), *gap] * 2),
        "last_out_of_order": ("int32", [*range(1, rows), 2] * 2),
        "null_within": ("int32", [*range(500), None, *range(501, rows)] * 2),
    }
    path, table = write(tmp_path, columns, "--row-group-rows", rows)
    assert len(table.groups) == 2
    for group in table.groups:
        orders = [[s.data[0] for s in chunk.sections if s.name == b"sorted"] for chunk in group.chunks]
        assert orders == [[0], [1], [2], [3], [0], [1], [], []]
    check_written(path)


def test_the_writers_sections_for_fields_of_structs(tmp_path):
    users = [{"id": i // 2, "home": {"city": f"c{i % 700}"} if i % 9 else None} for i in range(1500)]
    rows = "\n".join(json.dumps({"user": user, "tags": [i]}) for i, user in enumerate([*users, None]))
    optcol("write", "-", path := tmp_path / "t.ocol", "--index", "user.home.city", input=rows)
    with open(path, "rb") as source:
        table = reference_reader.open_table(reference_reader.File(source))
    assert [indexed for indexed, _ in reference_reader.indexes(table)] == [[0, 1, 0]]
    assert reference_reader.read_order(reference_reader.part_at(table.groups[0], [0, 0]))
    check_written(path)
