"""File sizes with no flags, against Parquet as DuckDB writes it."""

from __future__ import annotations

import csv
import statistics
from pathlib import Path
from typing import Any

import inputs
import optcol
import pyarrow as pa
from formats import FORMATS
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
                "over_parquet_zstd": statistics.geometric_mean(
                    sizes["optcol"] / sizes["parquet_zstd"] for sizes in files.values()
                ),
                "worst_over_parquet_snappy": max(
                    sizes["optcol"] / sizes["parquet_snappy"] for sizes in files.values()
                ),
                "files": files,
            }
    return result
