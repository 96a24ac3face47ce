"""Counting the rows that match: optcol, DuckDB on its own Parquet with snappy, and Vortex."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import inputs
import optcol
import pyarrow.compute as pc
import reads
import vortex
import vortex.expr as ve
from measure import THREADS, check, typical_seconds

# Kind: our operator, pyarrow's function for the check, and the LIKE pattern.
KINDS = {
    "equal": ("=", "equal", None),
    "prefix": ("starts with", "starts_with", "{}%"),
    "contains": ("contains", "match_substring", "%{}%"),
}


def counters(
    table: Path, parquet: Path, kind: str, column: str, text: str
) -> dict[str, Callable[[object], int]]:
    """Every engine keeps the file's metadata between queries. `text` has no quotes and no wildcards."""
    operator, _, pattern = KINDS[kind]
    ours = optcol.open(reads.stored_path(table, "optcol"), threads=THREADS)
    mapped = optcol.open(reads.stored_path(table, "optcol"), threads=THREADS, memory_map=True)
    where = f"{column} {operator} '{text}'"
    database: Any = duckdb.connect(config={"threads": THREADS})
    database.execute("set parquet_metadata_cache = true")
    database.read_parquet(str(parquet)).create_view("log")
    condition = f"like '{pattern.format(text)}'" if pattern else f"= '{text}'"
    theirs = vortex.open(str(reads.stored_path(table, "vortex")), memory_map=True)
    expression = ve.like(ve.column(column), pattern.format(text)) if pattern else ve.column(column) == text
    return {
        "optcol": lambda _: ours.count(where),
        "optcol_mmap": lambda _: mapped.count(where),
        "duckdb_parquet_snappy": lambda _: database.sql(
            f"select count(*) from log where {column} {condition}"
        ).fetchall()[0][0],
        "vortex_mmap": lambda _: sum(map(len, theirs.scan([], expr=expression))),
    }


def run(table_path: Path, current: set[str]) -> dict[str, Any]:
    """`current` names the formats whose files need not be written again."""
    for name in ("optcol", "vortex"):
        if name not in current or not reads.stored_path(table_path, name).exists():
            reads.write(name, table_path)
    table, parquet = inputs.load_table(table_path), table_path.with_suffix(".duckdb.parquet")
    if inputs.is_stale(parquet, table_path):
        duckdb.from_arrow(table).to_parquet(str(inputs.WORK / "partial"), compression="snappy")
        (inputs.WORK / "partial").rename(parquet)

    middle = table.slice(len(table) // 2, 1).to_pylist()[0]
    queries = []
    for kind, column, text in (
        ("equal", "url", middle["url"]),
        ("equal", "request_id", middle["request_id"]),
        ("prefix", "url", "https://shop.example.com/search"),
        ("prefix", "message", "please"),
        ("contains", "url", "newsletter"),
        ("contains", "message", "error again"),
    ):
        expected = pc.sum(getattr(pc, KINDS[kind][1])(table[column], text)).as_py()
        seconds = {}
        for name, count in counters(table_path, parquet, kind, column, text).items():
            check(count(None) == expected, f"{name}: {column} {kind} {text}")
            seconds[name] = typical_seconds(count, lambda: None, 0.3)
        queries.append({"kind": kind, "column": column, "text": text, "rows": expected, "seconds": seconds})

    def against(peer: str, ours: tuple[str, ...]) -> dict[str, float]:
        return {
            f"filter_{kind}": statistics.geometric_mean(
                query["seconds"][peer] / min(query["seconds"][name] for name in ours)
                for query in queries
                if query["kind"] == kind
            )
            for kind in KINDS
        }

    return {
        "queries": queries,
        "ratios": against("duckdb_parquet_snappy", ("optcol",)),
        "ratios_against_vortex": against("vortex_mmap", reads.OURS),
    }
