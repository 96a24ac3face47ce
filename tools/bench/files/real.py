"""Runs every measurement on each table of a folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import convert
import filters
import inputs
import optcol
import ratios
from contest import Contest, between
from formats import stored_path
from measure import THREADS, say


def run_table(source: Path, only: list[str], contest: Contest) -> dict[str, Any]:
    table = inputs.reference_table(source)
    values = inputs.load_table(table, mapped=True)
    if len(values) == 0:
        raise SystemExit(f"{source} has no rows to read")

    say(f"{source.name}: converting")
    races, sizes, ours = [], {}, stored_path(table, "optcol")
    if "write_csv" in only:
        fast = inputs.WORK / "converted.ocol"
        races.append(contest.race_to_convert(source, table, {"optcol": ours, "optcol_fast": fast}))
        sizes["optcol_fast"] = fast.stat().st_size
    else:
        convert.with_optcol(source, ours, THREADS)
        contest.check(ours, table)
    contest.write_missing(table)
    sizes |= contest.sizes(table)

    if set(only) - {"size", "write_csv"}:
        contest.load_into_cache(table)
    with optcol.open(ours) as file:
        columns = file.columns
    for measurement in (each for each in only if each not in ("size", "write_csv")):
        say(f"{source.name}: {measurement}")
        if measurement in ("equal", "contains"):
            for query in filters.choose(values, measurement):
                about = {"column": columns[query.column], "needles": query.needles, "counts": query.counts}
                races.append(contest.race_to_read(table, measurement, query) | about)
        else:
            races.append(contest.race_to_read(table, measurement))
    return {"rows": len(values), "csv_bytes": source.stat().st_size, "bytes": sizes, "races": races}


def run(sources: list[Path], only: list[str], names: list[str], rounds: int) -> dict[str, Any]:
    with between(names, rounds) as contest:
        tables = {source.name: run_table(source, only, contest) for source in sources}
    return {"rounds": rounds, **ratios.summarize(tables), "tables": tables}
