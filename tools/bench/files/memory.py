"""What writing, cold lookups and a scan of the made-up log cost in memory and in reads."""

from __future__ import annotations

import random
import time
from pathlib import Path

import inputs
import measure
from formats import FORMATS, Format, stored_path
from measure import PeakMemory, check, isolated, say

Figures = dict[str, float]
COLD_ROWS, COLD_SECONDS = 200, 0.8


def write(name: str, table_path: Path) -> Figures:
    table, path = inputs.load_table(table_path), stored_path(table_path, name)
    measure.remove(path)
    peak = PeakMemory()
    FORMATS[name].write(table, str(path))
    return {"write_peak_bytes": peak.bytes()}


def cold_lookups(kind: type[Format], path: Path, rows: int) -> Figures:
    """The first rows read from a newly opened file that is not in the operating system's cache."""
    measure.evict(path)
    peak = PeakMemory()
    read, *_ = kind(str(path)).row_readers().values()
    asked, fetched = measure.counter("io", "rchar"), measure.counter("io", "read_bytes")
    draw, count, start = random.Random(1), 0, time.perf_counter()
    while count == 0 or (count < COLD_ROWS and time.perf_counter() < start + COLD_SECONDS):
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


def read(name: str, table_path: Path) -> Figures:
    kind, path = FORMATS[name], stored_path(table_path, name)
    table = inputs.load_table(table_path, mapped=True)
    figures = cold_lookups(kind, path, len(table))
    scan, *_ = kind(str(path)).scanners().values()
    peak = PeakMemory()
    scanned = scan(table.schema)
    figures["scan_peak_bytes"] = peak.bytes()
    check(inputs.same(scanned, table), f"{name}: scan of {table_path.stem}")
    return figures


def run(table: Path, names: list[str]) -> dict[str, Figures]:
    formats, written = {}, dict[Path, Figures]()
    for name in names:
        say(f"memory: {name}")
        path = stored_path(table, name)
        if path not in written:
            written[path] = isolated(write, name, table)
        formats[name] = written[path] | isolated(read, name, table)
    return formats
