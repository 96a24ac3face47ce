"""CSV to a file: `optcol write` against DuckDB, and how its time and memory grow."""

from __future__ import annotations

import random
import subprocess
import sys
from pathlib import Path
from typing import Any

import duckdb
import inputs
import measure
import optcol
from measure import THREADS, PeakMemory, check, isolated, say, timed

# A child's peak memory starts from its parent's, so the parent has to be a small process.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024)
sys.exit(status != 0)
"""


def with_optcol(source: Path, threads: int) -> dict[str, float]:
    target = inputs.WORK / "converted.ocol"
    target.unlink(missing_ok=True)
    command = [
        str(inputs.BUILD / "tools/optcol"),
        "write",
        str(source),
        str(target),
        "--threads",
        str(threads),
    ]
    done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, *command], capture_output=True, text=True)
    check(done.returncode == 0, done.stderr)
    seconds, peak = done.stdout.split()[-2:]
    return {"seconds": float(seconds), "peak_bytes": int(peak), "bytes": target.stat().st_size}


def with_duckdb(source: Path, rows: int) -> dict[str, float]:
    target = inputs.WORK / "converted.parquet"
    target.unlink(missing_ok=True)
    database = duckdb.connect(config={"threads": THREADS})
    peak = PeakMemory()
    seconds, _ = timed(lambda: database.read_csv(str(source)).to_parquet(str(target), compression="zstd"))
    check(len(database.read_parquet(str(target))) == rows, "DuckDB's row count")
    return {"seconds": seconds, "peak_bytes": peak.bytes(), "bytes": target.stat().st_size}


def check_converted(table_path: Path) -> int:
    table = inputs.load_table(table_path)
    check(optcol.open(inputs.WORK / "converted.ocol").to_arrow().equals(table), "the converted CSV")
    return len(table)


def wide_csv(columns: int) -> Path:
    """500 rows of numbers, codes and words."""
    path = inputs.WORK / f"wide-{columns}.csv"
    if inputs.is_stale(path, Path(__file__)):
        draw, shapes = random.Random(3), ["{}", "0.{:04}", "item-{:x}", "a note on case {}"]
        with path.open("w") as out:
            print(",".join(f"c{i}" for i in range(columns)), file=out)
            for _ in range(500):
                print(
                    ",".join(shapes[i % 4].format(draw.randrange(10_000)) for i in range(columns)), file=out
                )
    return path


def fastest(runs: list[dict[str, float]]) -> dict[str, float]:
    return min(runs, key=lambda run: run["seconds"]) | {"peak_bytes": max(run["peak_bytes"] for run in runs)}


def run(megabytes: int, table: Path) -> dict[str, Any]:
    source, tenth = inputs.large_csv(megabytes), inputs.large_csv(max(megabytes // 10, 1))
    measure.load_into_cache(source)
    say("CSV: optcol and DuckDB in turn")
    ours = [with_optcol(source, THREADS)]
    rows = isolated(check_converted, table)
    theirs = [isolated(with_duckdb, source, rows)]
    ours.append(with_optcol(source, THREADS))
    theirs.append(isolated(with_duckdb, source, rows))
    runs = {"optcol": fastest(ours), "duckdb_parquet_zstd": fastest(theirs)}
    say("CSV: threads, rows and columns")
    for name, path, threads in (
        ("optcol_one_thread", source, 1),
        ("optcol_tenth_of_rows", tenth, THREADS),
        ("optcol_1000_columns", wide_csv(1000), THREADS),
        ("optcol_10000_columns", wide_csv(10_000), THREADS),
    ):
        runs[name] = fastest([with_optcol(path, threads) for _ in range(2)])

    def over(first: str, second: str, key: str = "seconds") -> float:
        return runs[first][key] / runs[second][key]

    return {
        "runs": runs,
        "ratios": {
            "write_csv": over("duckdb_parquet_zstd", "optcol"),
            "write_csv_threads": over("optcol_one_thread", "optcol"),
        },
        "growth_at_ten_times": {
            "peak_memory_by_rows": over("optcol", "optcol_tenth_of_rows", "peak_bytes"),
            "time_by_rows": over("optcol", "optcol_tenth_of_rows"),
            "time_by_columns": over("optcol_10000_columns", "optcol_1000_columns"),
        },
    }
