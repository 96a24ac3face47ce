"""Runs every measurement on each table of a folder."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import convert
import filters
import inputs
import measure
import optcol
import ratios
import reads
from formats import FORMATS, stored_path
from measure import THREADS, say

WRITE_ROUNDS = 3


def write_peers(names: list[str], table: Path) -> None:
    values, partial = inputs.load_table(table), inputs.WORK / "partial"
    for name in (name for name in names if not stored_path(table, name).exists()):
        say(f"{table.stem}: writing {name}")
        measure.remove(partial)
        FORMATS[name].write(values, str(partial))
        partial.rename(stored_path(table, name))


def run_table(
    source: Path, only: list[str], rounds: int, processes: Mapping[str, Executor], converter: Executor
) -> dict[str, Any]:
    table = inputs.reference_table(source)
    values = inputs.load_table(table, mapped=True)
    if len(values) == 0:
        raise SystemExit(f"{source} has no rows to read")
    if missing := [
        name for name in processes if FORMATS[name].library and not stored_path(table, name).exists()
    ]:
        measure.isolated(write_peers, missing, table)

    say(f"{source.name}: converting")
    races, sizes, ours = [], {}, stored_path(table, "optcol")
    if "write_csv" in only:
        races.append(convert.race(source, table, min(rounds, WRITE_ROUNDS), converter))
        sizes["optcol_fast"] = races[0].pop("fast_bytes")
    else:
        convert.with_optcol(source, ours, THREADS)
    converter.submit(convert.check_converted, ours, table).result()
    for name in processes:
        sizes[name] = measure.size_of(stored_path(table, name))

    if set(only) - {"size", "write_csv"}:
        for path in {stored_path(table, name) for name in processes}:
            measure.load_into_cache(path)
    with optcol.open(ours) as file:
        columns = file.columns
    for measurement in (each for each in only if each not in ("size", "write_csv")):
        say(f"{source.name}: {measurement}")
        if measurement in ("equal", "contains"):
            for query in filters.choose(values, measurement):
                about = {"column": columns[query.column], "needles": query.needles, "counts": query.counts}
                races.append(reads.race(processes, table, measurement, rounds, query) | about)
        else:
            races.append(reads.race(processes, table, measurement, rounds))
    return {"rows": len(values), "csv_bytes": source.stat().st_size, "bytes": sizes, "races": races}


def run(sources: list[Path], only: list[str], names: list[str], rounds: int) -> dict[str, Any]:
    with ExitStack() as stack:
        processes = {name: stack.enter_context(measure.new_process()) for name in names}
        converter = stack.enter_context(measure.new_process())
        tables = {source.name: run_table(source, only, rounds, processes, converter) for source in sources}
    return {"rounds": rounds, **ratios.summarize(tables), "tables": tables}
