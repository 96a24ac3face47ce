"""Runs every measurement on each nested table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import inputs
import ratios
from contest import Contest, between
from formats import FORMATS, stored_path
from measure import say

# lance_zstd sets its options on columns of strings, and these tables have none.
NESTED_FORMATS = [name for name in FORMATS if name != "lance_zstd"]


def run_table(source: Path, only: list[str], contest: Contest) -> dict[str, Any]:
    table = source.with_suffix(".arrow")
    values = inputs.load_table(table, mapped=True)
    races, sizes = [], {}
    if "write_json" in only:
        say(f"{source.name}: converting")
        races.append(contest.race_to_convert(source, table, {"optcol": inputs.WORK / "converted.ocol"}))
    if set(only) - {"write_json"}:
        # JSON knows no float32 or int32, so the file to read is written from Arrow, as the peers' are.
        stored_path(table, "optcol").unlink(missing_ok=True)
        contest.write_missing(table)
        contest.check(stored_path(table, "optcol"), table)
        sizes = contest.sizes(table)
    for measurement in (each for each in only if each not in ("size", "write_json")):
        say(f"{source.name}: {measurement}")
        contest.load_into_cache(table)
        races.append(contest.race_to_read(table, measurement))
    return {
        "rows": len(values),
        "arrow_bytes": values.nbytes,
        "json_bytes": source.stat().st_size,
        "bytes": sizes,
        "races": races,
    }


def run(sources: list[Path], only: list[str], names: list[str], rounds: int) -> dict[str, Any]:
    with between(names, rounds) as contest:
        tables = {source.name: run_table(source, only, contest) for source in sources}
    return {"rounds": rounds, **ratios.summarize(tables, ratios.NESTED_RATIOS), "tables": tables}
