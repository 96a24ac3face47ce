"""The tables under test. Each is kept as an Arrow file, against which every result is checked."""

from __future__ import annotations

import subprocess
import warnings
from pathlib import Path

import optcol
import pyarrow as pa
import pyarrow.csv
from measure import say

BUILD = Path(__file__).resolve().parents[3] / "build"
WORK = BUILD / "bench-files"


def is_stale(made: Path, source: Path) -> bool:
    return not made.exists() or made.stat().st_mtime < source.stat().st_mtime


def large_csv(megabytes: int) -> Path:
    path = WORK / f"weblog-{megabytes}.csv"
    if is_stale(path, Path(__file__).with_name("weblog.cpp")):
        say(f"making {path.name}")
        with (WORK / "partial").open("wb") as out:
            subprocess.run([BUILD / "tools/bench/files/weblog", str(megabytes)], stdout=out, check=True)
        (WORK / "partial").rename(path)
    return path


def save_table(table: pa.Table, path: Path) -> None:
    with pa.ipc.new_file(str(WORK / "partial"), table.schema) as writer:
        writer.write_table(table)
    (WORK / "partial").rename(path)


def load_table(path: Path) -> pa.Table:
    return pa.ipc.open_file(pa.OSFile(str(path))).read_all()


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


def corpus_tables(corpus: Path) -> list[Path]:
    folder = corpus / "tables" if (corpus / "tables").is_dir() else corpus
    return sorted(
        path for path in folder.iterdir() if path.suffix in (".csv", ".tsv") and "-sizes" not in path.name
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


def corpus_table(source: Path) -> Path:
    """In the types that optcol infers, but for those that a peer cannot store as they are."""
    table = optcol.open(convert(source)).to_arrow()
    fields = []
    for field in table.schema:
        is_time = pa.types.is_timestamp(field.type)
        fields.append((field.name, pa.timestamp("us", field.type.tz and "UTC") if is_time else field.type))
    path = WORK / f"{source.stem}.arrow"
    save_table(table.cast(pa.schema(fields)), path)
    return path
