"""A shuffled batch from many local files, against one file with the same rows. Both are warm."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import inputs
import numpy as np
import optcol
from measure import THREADS, check, remove, say, seconds_per_call

BATCH_ROWS = 64
WAYS: dict[str, Callable[[optcol.File], Callable[[Any], object]]] = {
    "take": lambda file: file.take,
    "dicts": lambda file: file.__getitems__,
}


def run_table(source: Path, files: int, rounds: int) -> dict[str, Any]:
    say(f"{source.name}: writing {files} files")
    one, folder = inputs.convert(source), inputs.WORK / "many"
    remove(folder)
    folder.mkdir()
    with optcol.open(one) as whole:
        rows = len(whole)
        if rows < files:
            raise SystemExit(f"{source} has fewer than {files} rows")
        values = whole.to_arrow()
    for number in range(files):
        optcol.write(
            values[rows * number // files : rows * (number + 1) // files], folder / f"{number:06}.ocol"
        )

    random = np.random.default_rng(0)
    opened = {"one": optcol.open(one, threads=THREADS), "many": optcol.open(folder, threads=THREADS)}
    sample = random.integers(rows, size=1000)
    check(inputs.same(opened["many"].take(sample), values.take(sample)), f"rows of {source.name}")
    del values
    for file in opened.values():  # Every page is used once.
        for first in range(0, rows, 1 << 16):
            file.take(np.arange(first, min(rows, first + (1 << 16))))

    results: dict[str, Any] = {"rows": rows}
    for way, reader in WAYS.items():
        seconds: dict[str, list[float]] = {name: [] for name in opened}
        for _ in range(rounds):
            for name, file in opened.items():
                seconds[name].append(
                    seconds_per_call(reader(file), lambda: random.integers(rows, size=BATCH_ROWS), 0.3)
                )
        results[way] = {name: statistics.median(each) for name, each in seconds.items()}
    remove(folder)
    return results


def run(sources: list[Path], files: int, rounds: int) -> dict[str, Any]:
    tables = {source.name: run_table(source, files, rounds) for source in sources}
    return {"files": files, "batch_rows": BATCH_ROWS, "rounds": rounds, "tables": tables}
