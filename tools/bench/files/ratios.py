"""From the sizes and times of each table to optcol's ratios over its peers, with their spread."""

from __future__ import annotations

import math
from statistics import geometric_mean, median
from typing import Any, NamedTuple

MEASUREMENTS = ["size", "write_csv", "scan", "take", "row", "open_and_row", "equal", "contains"]
NESTED_MEASUREMENTS = ["size", "write_json", "scan", "batch"]
REMOTE_MEASUREMENTS = {
    "open_and_row": "one row",
    "hundred": "100 rows",
    "column": "one column",
    "scan": "a whole scan",
    "filter": "a selective filter",
}


class Ratio(NamedTuple):
    """For a size, ours over theirs, so less is better. For the rest, our speed over theirs."""

    title: str
    measurement: str
    against: str  # The best of the peers whose names start with this.
    target: str = ""
    ours: str = "optcol"


RATIOS = {
    "size": Ratio("Size", "size", "parquet_zstd", "1.02, worst 1.20"),
    "size_smallest": Ratio("Size beside the smallest", "size", ""),
    "size_fast": Ratio("Size with `--effort fast`", "size", "parquet_zstd", ours="optcol_fast"),
    "write_csv": Ratio("Converting from CSV", "write_csv", "duckdb", "0.7"),
    "write_csv_fast": Ratio("Converting with `--effort fast`", "write_csv", "duckdb", "1.3", "optcol_fast"),
    "scan": Ratio("A scan to Arrow", "scan", ""),
    "scan_vortex": Ratio("A scan to Arrow", "scan", "vortex", "1.0"),
    "take": Ratio("1,000 random rows", "take", "", "3, worst 1"),
    "row": Ratio("One random row", "row", "", "12"),
    "open_and_row": Ratio("Opening, and one row", "open_and_row", "", "worst 1"),
    "equal": Ratio("Counting by `=`", "equal", ""),
    "equal_vortex": Ratio("Counting by `=`", "equal", "vortex", "1.0"),
    "contains": Ratio("Counting by `contains`", "contains", ""),
    "contains_vortex": Ratio("Counting by `contains`", "contains", "vortex", "0.8"),
}
NESTED_RATIOS = {
    "size": Ratio("Size", "size", "parquet_zstd"),
    "size_smallest": Ratio("Size beside the smallest", "size", ""),
    "write_json": Ratio("Converting from JSON Lines", "write_json", "duckdb", "worst 0.7"),
    "scan": Ratio("A scan to Arrow", "scan", "", "worst 1.0"),
    "batch": Ratio("A batch of 64 random rows", "batch", "", "worst 5"),
}
REMOTE_RATIOS = {
    key + suffix: Ratio(title, key, "", target, "optcol" + suffix)
    for key, title in REMOTE_MEASUREMENTS.items()
    for suffix, target in (("", "1.0"), ("_program", ""))
}


def samples(table: dict[str, Any], measurement: str) -> list[dict[str, list[float]]]:
    """For each race at this measurement, each format's figure in each round."""
    if measurement == "size":
        return [{name: [size] for name, size in table["bytes"].items()}]
    return [race["seconds"] for race in table["races"] if race["measurement"] == measurement]


def by_round(series: list[list[float]]) -> list[list[float]]:
    """A series that stopped early has its median in the later rounds."""
    rounds = range(max(map(len, series)))
    return [[each[i] if i < len(each) else median(each) for each in series] for i in rounds]


def of_table(table: dict[str, Any], ratio: Ratio) -> dict[str, Any] | None:
    """The peer is the one with the best median, and each round is set against the same round of that peer."""
    quotients, winners = [], []
    for race in samples(table, ratio.measurement):
        peers = [name for name in race if name.startswith(ratio.against) and not name.startswith("optcol")]
        if peers and ratio.ours in race:
            _, peer = min((median(race[name]), name) for name in peers)
            pairs = by_round([race[ratio.ours], race[peer]])
            quotients.append([a / b if ratio.measurement == "size" else b / a for a, b in pairs])
            winners.append(peer)
    if not quotients:
        return None
    rounds = list(map(geometric_mean, by_round(quotients)))
    return {"value": math.exp(median(map(math.log, rounds))), "rounds": rounds, "peers": sorted(set(winners))}


def over_tables(tables: dict[str, Any], ratio: Ratio) -> dict[str, Any] | None:
    each = {name: found for name, table in tables.items() if (found := of_table(table, ratio))}
    if not each:
        return None
    rounds = list(map(geometric_mean, by_round([found["rounds"] for found in each.values()])))
    worst = (max if ratio.measurement == "size" else min)(each, key=lambda name: each[name]["value"])
    return {
        "mean": geometric_mean(found["value"] for found in each.values()),
        "lowest_round": min(rounds),
        "highest_round": max(rounds),
        "worst": each[worst]["value"],
        "worst_table": worst,
        "tables": each,
    }


def summarize(tables: dict[str, Any], wanted: dict[str, Ratio] = RATIOS) -> dict[str, Any]:
    def all_of(ratios: dict[str, Ratio]) -> dict[str, Any]:
        return {key: found for key, ratio in ratios.items() if (found := over_tables(tables, ratio))}

    mapped = {
        key: ratio._replace(ours="optcol_mmap")
        for key, ratio in wanted.items()
        if ratio.measurement != "size"
    }
    peaks = [
        race["peak_bytes"] for table in tables.values() for race in table["races"] if "peak_bytes" in race
    ]
    return {
        "ratios": all_of(wanted),
        "ratios_with_mmap": all_of(mapped),
        "write_peak_bytes": max(peaks, default=None),
    }
