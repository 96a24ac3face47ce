"""CSV to a file: `optcol write` against DuckDB, and how its time and memory grow on the made-up log."""

from __future__ import annotations

import random
import subprocess
import sys
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import duckdb
import inputs
import measure
import optcol
from formats import connect, stored_path
from measure import THREADS, check, isolated, say, timed

# DuckDB cannot read these in parallel, so a race would flatter optcol.
SERIAL_IN_DUCKDB = {"sources.csv"}

# A child's peak memory starts from its parent's, so the parent has to be a small process.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024)
sys.exit(status != 0)
"""


def with_optcol(source: Path, target: Path, threads: int, *flags: str) -> dict[str, float]:
    target.unlink(missing_ok=True)
    command = [str(inputs.PROGRAM), "write", str(source), str(target), "--threads", str(threads), *flags]
    done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, *command], capture_output=True, text=True)
    check(done.returncode == 0, done.stderr)
    seconds, peak = done.stdout.split()[-2:]
    return {"seconds": float(seconds), "peak_bytes": int(peak), "bytes": target.stat().st_size}


def with_duckdb(source: Path, rows: int) -> float | str:
    """The time, or why there is none."""
    target = inputs.WORK / "converted.parquet"
    target.unlink(missing_ok=True)
    with connect() as database:
        try:
            seconds, _ = timed(
                lambda: database.read_csv(str(source)).to_parquet(str(target), compression="zstd")
            )
        except duckdb.Error as error:
            return f"DuckDB fails: {str(error).splitlines()[0]}"
        found = len(database.read_parquet(str(target)))
    return seconds if found == rows else f"DuckDB finds {found} rows, not {rows}"


def check_converted(path: Path, table: Path) -> None:
    expected = inputs.load_table(table, mapped=True)
    check(inputs.same(optcol.open(path).to_arrow(), expected), f"{path} differs from {table}")


def race(source: Path, table: Path, rounds: int, process: Executor) -> dict[str, Any]:
    """Both efforts and DuckDB in turn. Leaves the file of the default effort for the readers."""
    rows = len(inputs.load_table(table, mapped=True))
    fast = inputs.WORK / "converted.ocol"
    left_out = "DuckDB cannot read it in parallel" if source.name in SERIAL_IN_DUCKDB else ""
    runs: dict[str, list[dict[str, float]]] = {"optcol": [], "optcol_fast": []}
    theirs = []
    for _ in range(rounds):
        runs["optcol"].append(with_optcol(source, stored_path(table, "optcol"), THREADS))
        runs["optcol_fast"].append(with_optcol(source, fast, THREADS, "--effort", "fast"))
        outcome = left_out or process.submit(with_duckdb, source, rows).result()
        if isinstance(outcome, str):
            left_out = outcome
            break
        theirs.append(outcome)
    process.submit(check_converted, fast, table).result()
    seconds = {name: [run["seconds"] for run in each] for name, each in runs.items()}
    return {
        "measurement": "write_csv",
        "seconds": seconds if left_out else seconds | {"duckdb": theirs},
        "left_out": left_out,
        "fast_bytes": fast.stat().st_size,
        "peak_bytes": max(run["peak_bytes"] for each in runs.values() for run in each),
    }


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


def scale(megabytes: int, table: Path) -> dict[str, Any]:
    source, target = inputs.large_csv(megabytes), inputs.WORK / "converted.ocol"
    measure.load_into_cache(source)
    say("CSV: threads, rows and columns")
    cases = {
        "optcol_10000_columns": (wide_csv(10_000), THREADS),
        "optcol_1000_columns": (wide_csv(1000), THREADS),
        "optcol_tenth_of_rows": (inputs.large_csv(max(megabytes // 10, 1)), THREADS),
        "optcol_one_thread": (source, 1),
        "optcol": (source, THREADS),
    }
    rounds = [
        {name: with_optcol(path, target, threads) for name, (path, threads) in cases.items()}
        for _ in range(2)
    ]
    isolated(check_converted, target, table)
    runs = {name: fastest([each[name] for each in rounds]) for name in reversed(cases)}

    def over(first: str, second: str, key: str = "seconds") -> float:
        return runs[first][key] / runs[second][key]

    return {
        "runs": runs,
        "two_threads_over_one": over("optcol_one_thread", "optcol"),
        "growth_at_ten_times": {
            "peak_memory_by_rows": over("optcol", "optcol_tenth_of_rows", "peak_bytes"),
            "time_by_rows": over("optcol", "optcol_tenth_of_rows"),
            "time_by_columns": over("optcol_10000_columns", "optcol_1000_columns"),
        },
    }
