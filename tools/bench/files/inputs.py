"""The tables under test. Each is kept as an Arrow file, against which every result is checked."""

from __future__ import annotations

import subprocess
import warnings
import zlib
from pathlib import Path
from typing import Any

import optcol
import pyarrow as pa
import pyarrow.csv
from measure import say

OWN_BUILD = Path(__file__).resolve().parents[3] / "build"
WORK = OWN_BUILD / "bench-files"
# The program comes from the same build as the package, which may be another checkout's.
PROGRAM = Path(optcol.__file__).parents[3] / "tools/optcol"


def is_stale(made: Path, source: Path) -> bool:
    return not made.exists() or made.stat().st_mtime < source.stat().st_mtime


def large_csv(megabytes: int) -> Path:
    path = WORK / f"weblog-{megabytes}.csv"
    if is_stale(path, Path(__file__).parents[1] / "programs/weblog.cpp"):
        say(f"making {path.name}")
        with (WORK / "partial").open("wb") as out:
            subprocess.run(
                [OWN_BUILD / "tools/bench/programs/weblog", str(megabytes)], stdout=out, check=True
            )
        (WORK / "partial").rename(path)
    return path


def save_table(table: pa.Table, path: Path) -> None:
    with pa.ipc.new_file(str(WORK / "partial"), table.schema) as writer:
        writer.write_table(table)
    (WORK / "partial").rename(path)


def load_table(path: Path, mapped: bool = False) -> pa.Table:
    return pa.ipc.open_file((pa.memory_map if mapped else pa.OSFile)(str(path))).read_all()


def same(got: Any, expected: pa.Table) -> bool:
    """Compares values by position. `got` is a table in any layout, or one row as a dict or a scalar."""
    if not isinstance(got, pa.Table):
        values = (got if isinstance(got, dict) else got.as_py()).values()
        got = pa.table(
            [pa.array([value], kind) for value, kind in zip(values, expected.schema.types, strict=True)],
            expected.column_names,
        )

    def comparable(column: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
        column = column.cast(kind)
        return column.cast(pa.string()) if pa.types.is_floating(kind) else column  # NaN equals nothing.

    return got.shape == expected.shape and all(
        comparable(ours, wanted.type).equals(comparable(wanted, wanted.type))
        for ours, wanted in zip(got.columns, expected.columns, strict=True)
    )


def large_table(megabytes: int) -> Path:
    """Parsed by pyarrow, so that it checks our own parser too."""
    source = large_csv(megabytes)
    path = source.with_suffix(".arrow")
    if is_stale(path, source):
        table = pyarrow.csv.read_csv(
            source,
            pyarrow.csv.ReadOptions(block_size=32 << 20),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types={"time": pa.timestamp("ms")}, null_values=[""], strings_can_be_null=True
            ),
        )
        save_table(table, path)
    return path


def csv_files(folder: Path) -> list[Path]:
    return sorted(
        path for path in folder.glob("*") if path.suffix in (".csv", ".tsv") and "-sizes" not in path.name
    )


def corpus_columns(corpus: Path) -> list[Path]:
    """Files with one value on each line."""
    folder = corpus / "dbtext" if (corpus / "dbtext").is_dir() else corpus
    return sorted(path for path in folder.iterdir() if path.is_file() and not path.suffix)


def convert(source: Path) -> Path:
    """As `optcol write` with no flags."""
    path = WORK / "converted.ocol"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optcol.CsvWarning)
        optcol.write_csv(source, path)
    return path


def reference_table(source: Path) -> Path:
    """In the types that optcol infers, but for those that a peer cannot store as they are.

    The columns are called c0, c1 and so on, since each peer refuses or alters some names. The file is named
    after the CSV's content, and so are the peers' files beside it.
    """
    checksum = 0
    with source.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    path = WORK / f"{source.stem}-{checksum:08x}.arrow"
    if not path.exists():
        table = optcol.open(convert(source)).to_arrow()
        kinds = [
            pa.timestamp("ns" if kind.unit == "ns" else "us", kind.tz and "UTC")
            if pa.types.is_timestamp(kind)
            else kind
            for kind in table.schema.types
        ]
        schema = pa.schema((f"c{i}", kind) for i, kind in enumerate(kinds))
        save_table(table.rename_columns(schema.names).cast(schema).combine_chunks(), path)
    return path
