"""Rows that join earlier ones get their extension types, or are refused."""

import os
import subprocess
import sys
import uuid

import duckdb
import optcol
import pandas as pd
import pyarrow as pa
import pytest
from test_python_many import appended, put

KEY = uuid.UUID("123e4567-e89b-12d3-a456-426614174000")
KEYS = pa.array([KEY.bytes, None], pa.uuid())
MONTHS = pd.DataFrame({"c": pd.period_range("2020-01", periods=1, freq="M")})
DAYS = pd.DataFrame({"c": pd.period_range("2020-01-01", periods=1, freq="D")})


def column(values):
    return pa.table({"c": values})


def tensors(*shape):
    storage = pa.array([list(range(6))], pa.list_(pa.float32(), 6))
    return pa.ExtensionArray.from_storage(pa.fixed_shape_tensor(pa.float32(), shape), storage)


def marked(values, name="test.mark", **keys):
    metadata = {"ARROW:extension:name": name, "ARROW:extension:metadata": "", **keys}
    return pa.table([values], schema=pa.schema([pa.field("c", values.type, metadata=metadata)]))


FLAT = {
    "uuid": column(KEYS),
    "json": marked(pa.array(['{"a":1}', '"text"', None]), "arrow.json"),
    "bool8": column(pa.ExtensionArray.from_storage(pa.bool8(), pa.array([1, 0, None], pa.int8()))),
    "period": pa.table(MONTHS).replace_schema_metadata(),
    "float": marked(pa.array([1.25, 2.75])),
    "fixed": marked(pa.array([b"ab", None], pa.binary(2))),
}
NESTED = {
    "tensor": column(tensors(2, 3)),
    "in a struct": column(pa.StructArray.from_arrays([KEYS], ["id"])),
    "in a list": column(pa.ListArray.from_arrays([0, 2], KEYS)),
    "large": marked(pa.array([["a"]], pa.large_list(pa.large_string()))),
}
TABLES = FLAT | NESTED


def append_text(folder, form, text, **options):
    path = folder.parent / f"in.{form}"
    path.write_text(text)
    (optcol.write_csv if form == "csv" else optcol.write_json)(path, folder, append=True, **options)
    return optcol.open(folder)


def is_twice(file, table):
    return file.to_arrow().equals(pa.concat_tables([table] * 2)) and marks(file.schema) == marks(table.schema)


def marks(schema):
    return (schema.field("c").metadata or {}).get(b"ARROW:extension:name")


@pytest.mark.parametrize(
    ("name", "form"), [(name, "csv") for name in FLAT] + [(name, "jsonl") for name in TABLES]
)
def test_a_table_takes_its_own_text(tmp_path, name, form):
    table = TABLES[name].append_column("n", pa.array(range(len(TABLES[name]))))
    first = appended(tmp_path / "t", table).to_arrow()
    command = [sys.executable, "-m", "optcol", "scan", tmp_path / "t", "--format", form]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert is_twice(append_text(tmp_path / "t", form, text), first)


@pytest.mark.parametrize("engine", ["polars", "duckdb"])
@pytest.mark.parametrize("name", TABLES)
def test_a_table_takes_its_own_rows_from_an_engine(tmp_path, name, engine):
    if (name, engine) == ("tensor", "duckdb") and duckdb.__version__.startswith("1."):
        pytest.skip("this DuckDB cannot read Arrow's tensors")
    file = appended(tmp_path, TABLES[name])
    rows = file.to_polars().collect() if engine == "polars" else duckdb.from_arrow(file.dataset())
    assert is_twice(appended(tmp_path, rows), file.to_arrow())


@pytest.mark.parametrize("name", ["json", "period", "tensor"])
def test_a_table_takes_its_own_frame(tmp_path, name):
    file = appended(tmp_path, TABLES[name])
    both = appended(tmp_path, file.to_pandas())
    assert is_twice(both, file.to_arrow())
    assert len(both.to_pandas()) == len(both)


def test_keys_are_found_in_appended_text(tmp_path):
    folder = tmp_path / "t"
    optcol.write(column(KEYS), folder, append=True, index="c")
    append_text(folder, "csv", "c\n")
    append_text(folder, "csv", f"c\n{str(KEY).upper()}\n\\x{KEY.hex}\n", type={"c": "binary"})
    file = append_text(folder, "jsonl", f'{{"c": "{KEY}"}}', type={"c": "binary"})
    assert file[0] == file.by("c")[KEY] == {"c": KEY}
    assert file.count(f"c = '{KEY}'") == 4


@pytest.mark.parametrize("text", ["sixteen letters!", "\\x00", str(KEY)[:-1] + "g", "-" + str(KEY)[:-1]])
def test_text_that_is_no_uuid(tmp_path, text):
    folder, message = tmp_path / "t", r"does not fit the type binary \(arrow.uuid\)"
    appended(folder, column(KEYS))
    with pytest.raises(optcol.InputError, match="in.csv:2: .*" + message):
        append_text(folder, "csv", f"c\n{text}\n")
    with pytest.raises(optcol.InputError, match=message):
        append_text(folder, "jsonl", '{"c": "' + text.replace("\\", "\\\\") + '"}')
    with pytest.raises(optcol.InputError, match=message):
        appended(folder, column([text]))
    with pytest.warns(optcol.CsvWarning):
        file = append_text(folder, "csv", f"c\n{text}\n{KEY}\n", bad_rows=tmp_path / "bad.csv")
    assert [row["c"] for row in file[:]] == [KEY, None, KEY]


def test_text_that_does_not_suit_an_extension(tmp_path):
    point = marked(pa.array([{"x": 1}], pa.struct([pa.field("x", pa.int64(), nullable=False)])))
    for number, (table, form, text, message) in enumerate(
        [
            (FLAT["json"], "csv", "c\nword\n", r"string \(arrow.json\)"),
            (FLAT["fixed"], "csv", "c\nabc\n", "2 bytes, not of 3"),
            (point, "jsonl", '{"c": {"x": null}}', "allows no null"),
            (point, "jsonl", '{"c": {"x": 1, "y": 2}}', 'the key "y"'),
        ]
    ):
        appended(tmp_path / str(number), table)
        with pytest.raises(optcol.InputError, match=message):
            append_text(tmp_path / str(number), form, text)
    assert append_text(tmp_path / "3", "jsonl", '{"c": null}')[:] == [{"c": {"x": 1}}, {"c": None}]


@pytest.mark.parametrize("append", [False, True])
@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        (MONTHS, DAYS, r'"D"}\) does not fit the type int64 \(pandas.period {"freq": "M"}\)'),
        (column(tensors(2, 3)), column(tensors(3, 2)), r"\[3,2\].* does not fit .*\[2,3\]"),
        (column(KEYS), marked(KEYS.storage), "test.mark"),
        (column(KEYS), column([b"a"]), "16 bytes, not of 1"),
        (NESTED["in a list"], column([[b"a"]]), "16 bytes, not of 1"),
        (FLAT["json"], column(["word"]), "arrow.json"),
        (marked(pa.array([{"x": 1}])), column([{"x": 1, "y": 2}]), "does not fit"),
    ],
)
def test_batches_that_do_not_suit_an_extension(tmp_path, first, later, message, append):
    if append:
        appended(tmp_path / "t", first)
    with pytest.raises(optcol.InputError, match=message):
        optcol.write([first, later][append:], tmp_path / "t", append=append)
    assert os.listdir(tmp_path) == ["t"] * append
    assert not append or len(optcol.open(tmp_path / "t").to_arrow()) == len(first)


def test_later_batches_get_the_extension(tmp_path):
    optcol.write([column(each) for each in (KEYS, [KEY.bytes], [str(KEY)], [None])], tmp_path / "t.ocol")
    assert optcol.open(tmp_path / "t.ocol").to_arrow()["c"].to_pylist() == [KEY, None, KEY, KEY, None]


@pytest.mark.parametrize("frames", ["MD", "M-D", "-MD"])
def test_files_with_two_extensions_are_no_table(tmp_path, frames):
    for number, letter in enumerate(frames):
        put(tmp_path, f"{number}.ocol", {"M": MONTHS, "D": DAYS, "-": column([1])}[letter])
    with pytest.raises(optcol.InputError, match=rf'{len(frames) - 1}.ocol: column "c" has .*"D".* but .*"M"'):
        optcol.open(tmp_path)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (column(KEYS), column([b"a"])),
        (marked(pa.array([b"ab"], pa.binary(2))), marked(pa.array([b"abc"], pa.binary(3)))),
        (marked(pa.array([{"x": 1}])), marked(pa.array([{"y": 1}]))),
    ],
)
def test_an_extension_that_does_not_hold_for_all_files_goes_whole(tmp_path, first, second):
    put(tmp_path, "0.ocol", first)
    put(tmp_path, "1.ocol", second)
    table = optcol.open(tmp_path).to_arrow()
    assert len(table) == len(first) + len(second)
    assert not table.schema.field("c").metadata
