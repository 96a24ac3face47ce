"""Writes a table in each format, then times scans and lookups."""

from __future__ import annotations

import math
import random
import shutil
import statistics
import time
from pathlib import Path
from typing import Any

import inputs
import measure
import pyarrow as pa
from formats import FORMATS, Format
from measure import PeakMemory, check, isolated, say, timed, typical_seconds

Figures = dict[str, float]
OURS = ("optcol", "optcol_mmap")
TAKE_ROWS = 1000
COLD_ROWS = 200


def stored_path(table: Path, name: str) -> Path:
    return table.with_suffix("." + FORMATS[name].stored_as)


def write(name: str, table_path: Path) -> Figures:
    table, path = inputs.load_table(table_path), stored_path(table_path, name)
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    peak = PeakMemory()
    seconds, _ = timed(lambda: FORMATS[name].write(table, str(path)))
    return {"write_seconds": seconds, "write_peak_bytes": peak.bytes()}


def cold_lookups(kind: type[Format], path: Path, rows: int, budget: float) -> Figures:
    """The first rows read from a newly opened file that is not in the operating system's cache."""
    measure.evict(path)
    peak = PeakMemory()
    read = kind(str(path)).row_readers()[0]
    asked, fetched = measure.counter("io", "rchar"), measure.counter("io", "read_bytes")
    draw, count, start = random.Random(1), 0, time.perf_counter()
    while count == 0 or (count < COLD_ROWS and time.perf_counter() < start + budget):
        read(draw.randrange(rows))
        count += 1
    figures = {
        "cold_row_seconds": (time.perf_counter() - start) / count,
        "read_bytes_per_row": (measure.counter("io", "rchar") - asked) / count,
        "disk_bytes_per_row": (measure.counter("io", "read_bytes") - fetched) / count,
        "lookup_peak_bytes": peak.bytes(),
    }
    if kind.memory_map:
        del figures["read_bytes_per_row"]  # It makes no read calls.
    return figures


def same_row(got: Any, expected: pa.Table) -> bool:
    if not isinstance(got, pa.Table):
        got = pa.Table.from_pylist([got if isinstance(got, dict) else got.as_py()], expected.schema)
    return bool(got.cast(expected.schema).equals(expected))


def read(name: str, table_path: Path, budget: float, cold: bool) -> Figures:
    kind, path = FORMATS[name], stored_path(table_path, name)
    table = pa.ipc.open_file(pa.memory_map(str(table_path))).read_all()
    draw = random.Random(2)

    def one() -> int:
        return draw.randrange(len(table))

    def many() -> list[int]:
        return sorted(draw.sample(range(len(table)), min(TAKE_ROWS, len(table))))

    figures: Figures = {"bytes": measure.size_of(path)}
    if cold:
        figures |= cold_lookups(kind, path, len(table), budget)
    measure.load_into_cache(path)

    file = kind(str(path))
    peak = PeakMemory()
    scanned = file.scan(table.schema)
    if cold:
        figures["scan_peak_bytes"] = peak.bytes()
    check(scanned.equals(table), f"{name}: scan of {table_path.stem}")
    del scanned
    figures["scan_seconds"] = typical_seconds(file.scan, lambda: table.schema, 2 * budget, rounds=3)

    rows = many()
    check(file.take(rows).cast(table.schema).equals(table.take(rows)), f"{name}: take of {table_path.stem}")
    figures["take_seconds"] = typical_seconds(file.take, many, budget)

    readers = file.row_readers()
    for reader in readers:
        row = one()
        check(same_row(reader(row), table.slice(row, 1)), f"{name}: row {row} of {table_path.stem}")
    figures["row_seconds"] = min(typical_seconds(reader, one, budget) for reader in readers)

    def open_and_read(way: int) -> float:
        return typical_seconds(lambda row: kind(str(path)).row_readers()[way](row), one, budget / 2)

    figures["open_and_row_seconds"] = min(map(open_and_read, range(len(readers))))
    return figures


def ratios(formats: dict[str, Figures], ours: tuple[str, ...] = OURS) -> Figures:
    """Our speed over the peers'. Like them, we are taken with and without a memory map."""

    def best(key: str, names: list[str]) -> float:
        return min((formats[name][key + "_seconds"] for name in names if name in formats), default=math.nan)

    peers = [name for name in formats if name not in OURS]
    result = {key: best(key, peers) / best(key, list(ours)) for key in ("row", "take", "open_and_row")}
    result["scan_parquet"] = best("scan", ["parquet_snappy"]) / best("scan", list(ours))
    result["scan_best"] = best("scan", peers) / best("scan", list(ours))
    return {key: value for key, value in result.items() if not math.isnan(value)}


def run_large(table: Path, names: list[str], reuse: bool) -> dict[str, Any]:
    formats, written = {}, dict[Path, Figures]()
    for name in names:
        say(f"large table: {name}")
        path = stored_path(table, name)
        if path not in written:
            written[path] = {} if reuse and path.exists() else isolated(write, name, table)
        formats[name] = written[path] | isolated(read, name, table, 0.8, True)
    return {
        "formats": formats,
        "ratios": ratios(formats),
        "ratios_without_mmap": ratios(formats, ("optcol",)),
    }


def write_and_read(name: str, tables: list[Path]) -> list[Figures]:
    write(name, tables[0])  # Starts the library's threads.
    return [
        {"write_seconds": write(name, table)["write_seconds"]} | read(name, table, 0.05, False)
        for table in tables
    ]


def run_corpus(corpus: Path, names: list[str]) -> dict[str, Any]:
    tables = [inputs.corpus_table(source) for source in inputs.corpus_tables(corpus)]
    if not tables:
        return {}
    results = {}
    for name in names:
        say(f"corpus: {name}")
        results[name] = isolated(write_and_read, name, tables)
    by_table = {table.stem: {name: results[name][i] for name in names} for i, table in enumerate(tables)}

    def means(rows: list[Figures]) -> Figures:
        return {key: statistics.geometric_mean(row[key] for row in rows) for key in rows[0]}

    return {
        "formats": {name: means(results[name]) for name in names},
        "ratios": means([ratios(formats) for formats in by_table.values()]),
        "ratios_without_mmap": means([ratios(formats, ("optcol",)) for formats in by_table.values()]),
        "tables": by_table,
    }
