"""CSV or JSON Lines to a file: `optcol write` against DuckDB, and how it scales on the made-up log."""

from __future__ import annotations

import random
import subprocess
import sys
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import duckdb
import inputs
import measure
import optcol
import pyarrow.parquet as pq
from formats import connect
from measure import THREADS, check, isolated, say, timed

# DuckDB cannot read these in parallel, so a race would flatter optcol.
SERIAL_IN_DUCKDB = {"sources.csv"}
FLAGS = {"optcol": [], "optcol_fast": ["--effort", "fast"]}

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


def is_json(source: Path) -> bool:
    return source.suffix == ".jsonl"


def with_duckdb(source: Path, table: Path) -> float | str:
    """The time, or why there is none. DuckDB may type a CSV in its own way, so there only the rows count."""
    target, expected = inputs.WORK / "converted.parquet", inputs.load_table(table, mapped=True)
    target.unlink(missing_ok=True)
    with connect() as database:
        read = database.read_json if is_json(source) else database.read_csv
        try:
            seconds, _ = timed(lambda: read(str(source)).to_parquet(str(target), compression="zstd"))
        except duckdb.Error as error:
            return f"DuckDB fails: {str(error).splitlines()[0]}"
        found = len(database.read_parquet(str(target)))
    if is_json(source):
        check(inputs.same(pq.read_table(target), expected), f"{target} differs from {table}")
    return seconds if found == len(expected) else f"DuckDB finds {found} rows, not {len(expected)}"


def check_converted(path: Path, table: Path) -> None:
    expected = inputs.load_table(table, mapped=True)
    check(inputs.same(optcol.open(path).to_arrow(), expected), f"{path} differs from {table}")


def race(
    source: Path, table: Path, targets: Mapping[str, Path], rounds: int, process: Executor
) -> dict[str, Any]:
    """optcol and DuckDB in turn. `targets` names entries of FLAGS, and where each leaves its file."""
    measure.load_into_cache(source)
    left_out = "DuckDB cannot read it in parallel" if source.name in SERIAL_IN_DUCKDB else ""
    runs: dict[str, list[dict[str, float]]] = {name: [] for name in targets}
    theirs = []
    for _ in range(rounds):
        for name, target in targets.items():
            runs[name].append(with_optcol(source, target, THREADS, *FLAGS[name]))
        outcome = left_out or process.submit(with_duckdb, source, table).result()
        if isinstance(outcome, str):
            left_out = outcome
            break
        theirs.append(outcome)
    for target in targets.values():
        process.submit(check_converted, target, table).result()
    seconds = {name: [run["seconds"] for run in each] for name, each in runs.items()}
    return {
        "measurement": "write_json" if is_json(source) else "write_csv",
        "seconds": seconds if left_out else seconds | {"duckdb": theirs},
        "left_out": left_out,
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
