"""Prints the results as Markdown tables: `report.py RESULTS.json` does so for an earlier run."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

TARGETS = {
    "row": 10,
    "take": 3,
    "open_and_row": 1.5,
    "scan_parquet": 3,
    "scan_best": 1.2,
    "write_csv": 0.8,
    "write_csv_threads": 1.6,
    "filter_equal": 3,
    "filter_prefix": 3,
    "filter_contains": 2,
}
SPEEDS = {
    "size": "bytes",
    "write": "write_seconds",
    "scan": "scan_seconds",
    "one row": "row_seconds",
    "1,000 rows": "take_seconds",
    "open and one row": "open_and_row_seconds",
}
COSTS = {
    "one row, cold": "cold_row_seconds",
    "read a row": "read_bytes_per_row",
    "from disk a row": "disk_bytes_per_row",
    "memory to look up": "lookup_peak_bytes",
    "memory to scan": "scan_peak_bytes",
    "memory to write": "write_peak_bytes",
}


def figure(value: float | None, key: str = "") -> str:
    """Three digits, in the unit that the key's name implies."""
    if value is None:
        return ""
    units = ["µs", "ms", "s"] if "seconds" in key else ["B", "kB", "MB", "GB"] if "bytes" in key else [""]
    value *= 1e6 if "seconds" in key else 1
    while value >= 999.5 and len(units) > 1:
        value, units = value / 1000, units[1:]
    digits = 0 if value >= 99.95 or units[0] == "B" else 1 if value >= 9.995 else 2
    return f"{value:.{digits}f} {units[0]}".strip()


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = [header, *rows]
    widths = [max(len(row[i]) for row in cells) for i in range(len(header))]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
    return f"{title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in padded)


def grid(title: str, named: dict[str, dict[str, float]], columns: dict[str, str]) -> str:
    rows = ([name, *(figure(row.get(key), key) for key in columns.values())] for name, row in named.items())
    return table(title, ["", *columns], rows)


def ratio_table(results: dict[str, Any]) -> str:
    columns = {
        "large table": results["ratios"],
        "without mmap": results.get("large", {}).get("ratios_without_mmap", {}),
        "corpus": results.get("corpus", {}).get("ratios", {}),
        "against Vortex": results.get("filter", {}).get("ratios_against_vortex", {}),
    }
    columns = {name: ratios for name, ratios in columns.items() if ratios}
    rows = (
        [key, f"{target:g}", *(figure(ratios.get(key)) for ratios in columns.values())]
        for key, target in TARGETS.items()
        if any(key in ratios for ratios in columns.values())
    )
    return table("optcol's speed over the peer's:", ["ratio", "target", *columns], rows) if columns else ""


def render(results: dict[str, Any], itemized: Sequence[str] = ("columns", "tables")) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    parts = [f"{results['machine']}.\n{versions}.\n", ratio_table(results)]
    if large := results.get("large"):
        parts.append(grid(f"The large table, {results['megabytes']} MB as CSV:", large["formats"], SPEEDS))
        parts.append(grid("Cold lookups and peak memory on the large table:", large["formats"], COSTS))
    if corpus := results.get("corpus"):
        parts.append(grid("Geometric means over the corpus's tables:", corpus["formats"], SPEEDS))
    if write := results.get("write"):
        columns = {"time": "seconds", "peak memory": "peak_bytes", "size": "bytes"}
        parts.append(grid("Converting CSV:", write["runs"], columns))
        rows = ([key.replace("_", " "), figure(value)] for key, value in write["growth_at_ten_times"].items())
        parts.append(table("With ten times the input:", ["", "factor"], rows))
    if queries := results.get("filter", {}).get("queries"):
        rows = (
            [f"{query['column']} {query['kind']}", str(query["rows"])]
            + [figure(value, "seconds") for value in query["seconds"].values()]
            for query in queries
        )
        parts.append(table("Counting matches:", ["", "rows", *queries[0]["seconds"]], rows))
    if sizes := results.get("size"):
        columns = {
            "over Parquet with zstd, mean": "over_parquet_zstd",
            "over snappy, worst": "worst_over_parquet_snappy",
        }
        parts.append(grid("File size with no flags:", sizes, columns))
        for kind in (kind for kind in itemized if kind in sizes):
            rows = (
                [name, str(each["optcol"])]
                + [f"{each['optcol'] / each[peer]:.3f}" for peer in ("parquet_zstd", "parquet_snappy")]
                for name, each in sizes[kind]["files"].items()
            )
            parts.append(table(f"Each of the {kind}:", ["", "bytes", "over zstd", "over snappy"], rows))
    return "\n".join(filter(None, parts))


if __name__ == "__main__":
    print(render(json.loads(Path(sys.argv[1]).read_text())), end="")
