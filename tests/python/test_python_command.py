"""The package's own `optcol write` converts Parquet and Arrow, which it knows by their content."""

import subprocess
import sys
from pathlib import Path

import optcol
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from nested_samples import records

TABLE = records().drop_columns("vector")  # Old versions of pyarrow lose its type in Parquet.


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def encoded(kind, table=TABLE):
    sink = pa.BufferOutputStream()
    if kind == "parquet":
        pq.write_table(table, sink, row_group_size=100, write_page_checksum=True)
    else:
        with {"file": pa.ipc.new_file, "stream": pa.ipc.new_stream}[kind](sink, table.schema) as writer:
            writer.write_table(table, max_chunksize=100)
    return sink.getvalue().to_pybytes()


def write(data, *options, source="part-0", start=("-m", "optcol")):
    Path("part-0").write_bytes(data)
    command = [sys.executable, *start, "write", source, "t.ocol", *options]
    done = subprocess.run(command, input=data if source == "-" else b"", capture_output=True)
    assert Path("t.ocol").exists() == (done.returncode == 0)
    return done.returncode, (done.stdout + done.stderr).decode()


@pytest.mark.parametrize("source", ["part-0", "-"])
@pytest.mark.parametrize("kind", ["parquet", "file", "stream"])
def test_each_format_from_a_file_and_from_a_pipe(kind, source):
    status, said = write(encoded(kind), "--row-group-rows", "150", source=source)
    assert status == 0 and said.startswith("t.ocol: 300 rows, 5 columns, "), said
    with optcol.open("t.ocol") as file:
        assert file.to_arrow().to_pylist() == TABLE.to_pylist()
        assert len(file.row_groups) == 2


@pytest.mark.parametrize("rows", [0, 2])
def test_a_frame_keeps_its_categories(rows):
    frame = pd.DataFrame({"c": pd.Categorical(["a", "b"], ["b", "unused", "a"], ordered=True)})[:rows]
    assert write(encoded("file" if rows else "parquet", pa.table(frame)))[0] == 0
    got = optcol.open("t.ocol").to_pandas()
    assert got.shape == frame.shape and (not rows or got["c"].dtype == frame["c"].dtype)


def test_an_append_takes_the_tables_types():
    for value in 1.5, 2, None:
        assert write(encoded("parquet", pa.table({"x": [value]})), "--append")[0] == 0
    assert optcol.open("t.ocol").to_arrow() == pa.table({"x": [1.5, 2, None]})


def damaged_page():
    data = bytearray(encoded("parquet"))
    data[100] ^= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (encoded("parquet")[:-9], "Parquet"),
        (encoded("file")[:-9], "Arrow"),
        (encoded("stream")[:-99], "after 200 rows"),
        (encoded("stream") * 2, "more bytes follow"),
        (damaged_page(), "checksum"),
        (encoded("file", pa.table({"a\0b": [1]})), "NUL"),
        (
            encoded("file", pa.table({"c": pa.array([(1, 2, 3)], pa.month_day_nano_interval())})),
            "an interval",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line(data, words):
    status, said = write(data)
    assert status == 1 and said.startswith("optcol: part-0: ") and words in said, said
    assert said.count("\n") == 1 and "Traceback" not in said


@pytest.mark.parametrize("options", [["--type", "id=int8"], ["--no-header"], ["--bloom", "nothing"]])
def test_bad_options(options):
    assert write(encoded("parquet"), *options)[0] == 2


def test_without_pyarrow():
    script = "import sys; sys.modules['pyarrow'] = None; from optcol.__main__ import main; sys.exit(main())"
    status, said = write(encoded("parquet"), start=("-c", script))
    assert (status, said) == (1, "optcol: part-0: this needs pyarrow: pip install pyarrow\n")
