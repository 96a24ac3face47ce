"""File sizes with no flags, against Parquet as DuckDB writes it."""

from __future__ import annotations

import csv
import statistics
from pathlib import Path
from typing import Any

import duckdb
import inputs
import optcol
import pyarrow as pa
from measure import check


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
    keys = ["parquet_snappy", "parquet_zstd"]
    listing = source.parent.with_name(source.parent.name + "-sizes.csv")
    if listing.exists():
        for row in csv.DictReader(listing.read_text().splitlines()):
            if next(iter(row.values())) == source.name:
                return {key: int(row[key]) for key in keys}
    path, sizes = inputs.WORK / "converted.parquet", {}
    for key in keys:
        relation: Any = duckdb.from_arrow(optcol.open(ours).to_arrow())
        relation.to_parquet(str(path), compression=key.removeprefix("parquet_"))
        sizes[key] = path.stat().st_size
    return sizes


def run(corpus: Path) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for kind, sources, make in (
        ("columns", inputs.corpus_columns(corpus), column_file),
        ("tables", inputs.corpus_tables(corpus), inputs.convert),
    ):
        files = {}
        for source in sources:
            path = make(source)
            files[source.name] = {"optcol": path.stat().st_size, **parquet_sizes(source, path)}
        if files:
            result[kind] = {
                "over_parquet_zstd": statistics.geometric_mean(
                    sizes["optcol"] / sizes["parquet_zstd"] for sizes in files.values()
                ),
                "worst_over_parquet_snappy": max(
                    sizes["optcol"] / sizes["parquet_snappy"] for sizes in files.values()
                ),
                "files": files,
            }
    return result
