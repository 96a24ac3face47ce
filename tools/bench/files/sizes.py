"""File sizes with no flags, against Parquet as DuckDB writes it or, for JSON Lines, as pyarrow does."""

from __future__ import annotations

import csv
import statistics
from pathlib import Path
from typing import Any

import convert
import inputs
import optcol
import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq
from formats import FORMATS
from measure import THREADS, check


def column_file(source: Path) -> Path:
    lines = source.read_bytes().removesuffix(b"\n").split(b"\n")
    try:
        table = pa.table({"value": pa.array(lines, pa.binary()).cast(pa.string())})
    except pa.ArrowInvalid:
        table = pa.table({"value": pa.array(lines, pa.binary())})
    path = inputs.WORK / "converted.ocol"
    optcol.write(table, path)
    check(optcol.open(path).to_arrow().equals(table), source.name)
    return path


def parquet_sizes(source: Path, ours: Path) -> dict[str, int]:
    """From the corpus's own list if it has one, and else measured."""
    listing = source.parent.with_name(source.parent.name + "-sizes.csv")
    if listing.exists():
        for row in csv.DictReader(listing.read_text().splitlines()):
            if next(iter(row.values())) == source.name:
                zstd = min(int(row["parquet_zstd"]), int(row["parquet_zstd_v2"]))
                return {"parquet_snappy": int(row["parquet_snappy"]), "parquet_zstd": zstd}
    table, path, sizes = optcol.open(ours).to_arrow(), inputs.WORK / "converted.parquet", {}
    for name in ("parquet_snappy", "parquet_zstd"):
        FORMATS[name].write(table, str(path))
        sizes[name] = path.stat().st_size
    return sizes


def mean_over_zstd(files: dict[str, dict[str, int]]) -> float:
    return statistics.geometric_mean(sizes["optcol"] / sizes["parquet_zstd"] for sizes in files.values())


def run(corpus: Path) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for kind, sources, make in (
        ("columns", inputs.corpus_columns(corpus), column_file),
        ("tables", inputs.csv_files(corpus / "tables") or inputs.csv_files(corpus), inputs.convert),
        ("text", inputs.csv_files(corpus / "text"), inputs.convert),
    ):
        files = {}
        for source in sources:
            path = make(source)
            files[source.name] = {"optcol": path.stat().st_size, **parquet_sizes(source, path)}
        if files:
            result[kind] = {
                "over_parquet_zstd": mean_over_zstd(files),
                "worst_over_parquet_snappy": max(
                    sizes["optcol"] / sizes["parquet_snappy"] for sizes in files.values()
                ),
                "files": files,
            }
    return result


def of_json_lines(folder: Path) -> dict[str, Any]:
    """Each side infers its own types, so only the numbers of rows are compared."""
    ours, theirs = inputs.WORK / "converted.ocol", inputs.WORK / "converted.parquet"
    files, left_out = {}, {}
    for source in sorted(folder.glob("*.jsonl")):
        try:
            table = pyarrow.json.read_json(source)
            pq.write_table(table, theirs, compression="zstd")
        except pa.ArrowException as error:
            left_out[source.name] = str(error).splitlines()[0]
            continue
        convert.with_optcol(source, ours, THREADS)
        with optcol.open(ours) as file:
            check(len(file) == len(table), f"{source} has {len(table)} rows, not {len(file)}")
        files[source.name] = {"optcol": ours.stat().st_size, "parquet_zstd": theirs.stat().st_size}
    if not files:
        raise SystemExit(f"{folder} holds no .jsonl file that pyarrow reads")
    total = {name: sum(sizes[name] for sizes in files.values()) for name in ("optcol", "parquet_zstd")}
    return {
        "over_parquet_zstd": mean_over_zstd(files),
        "total_over_parquet_zstd": total["optcol"] / total["parquet_zstd"],
        "total": total,
        "files": files,
        "left_out": left_out,
    }
