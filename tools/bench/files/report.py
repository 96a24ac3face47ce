"""Prints the results as Markdown tables: `report.py RESULTS.json` does so for an earlier run.

The tables for the docs have titles in place of keys, no targets, and less detail.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

from ratios import NESTED_RATIOS, RATIOS, REMOTE_MEASUREMENTS, REMOTE_RATIOS, Ratio, samples

FILES_PARTS = ["size", "memory", "scale"]
# Headings, by measurement.
READS = {
    "size": "size",
    "scan": "scan",
    "take": "1,000 rows",
    "batch": "64 rows",
    "row": "one row",
    "open_and_row": "open and one row",
    "equal": "count by =",
    "contains": "count by contains",
}
INPUTS = {"csv_bytes": "CSV", "arrow_bytes": "Arrow", "json_bytes": "JSON Lines"}
CONVERSIONS = {
    "write_csv": "Converting CSV with two threads:",
    "write_json": "Converting JSON Lines with two threads:",
}
NESTED_TARGETS = (
    "Targets: converting takes under 512 MiB, and the small files at most 0.85 of Parquet's bytes.\n"
)
SCALE_RUNS = {
    "optcol": "the log",
    "optcol_one_thread": "with one thread",
    "optcol_tenth_of_rows": "its first tenth",
    "optcol_1000_columns": "1,000 columns",
    "optcol_10000_columns": "10,000 columns",
}
WRITERS = {"optcol": "optcol", "optcol_fast": "--effort fast", "duckdb": "DuckDB"}
PEERS = {"": "the best peer", "parquet_zstd": "Parquet with zstd", "duckdb": "DuckDB", "vortex": "Vortex"}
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


def stem(file_name: str) -> str:
    return Path(file_name).stem


def typical(tables: Iterable[dict[str, Any]], measurement: str) -> dict[str, float]:
    """Each format's median, as a geometric mean over the tables' races."""
    races = [race for each in tables for race in samples(each, measurement)]
    names = dict.fromkeys(name for race in races for name in race)
    return {name: geometric_mean(median(race[name]) for race in races if name in race) for name in names}


def unit_key(measurement: str) -> str:
    return "bytes" if measurement == "size" else "seconds"


def ratios_of(results: dict[str, Any]) -> dict[str, Ratio]:
    return NESTED_RATIOS if results["benchmark"] == "nested" else RATIOS


def labels(results: dict[str, Any], for_docs: bool) -> dict[str, str]:
    """The ratios to show. Those over Vortex alone are there for their targets."""
    ratios = {key: ratios_of(results)[key] for key in results["ratios"]}
    if for_docs:
        return {key: ratio.title for key, ratio in ratios.items() if ratio.against != "vortex"}
    return {key: key for key in ratios}


def summary(results: dict[str, Any], before: dict[str, Any] | None, for_docs: bool) -> str:
    def earlier(key: str, names: Iterable[str]) -> str:
        """Over the same tables, or not at all."""
        found = (before or {}).get(key, {}).get("tables", {})
        values = [found.get(name, {}).get("value") for name in names]
        return figure(geometric_mean(values)) if all(values) else ""

    rows = []
    for key, label in labels(results, for_docs).items():
        ratio, found = ratios_of(results)[key], results["ratios"][key]
        low, high = found["lowest_round"], found["highest_round"]
        rows.append(
            [label, PEERS[ratio.against], *([] if for_docs else [ratio.target]), figure(found["mean"])]
            + [f"{figure(low)} to {figure(high)}" if low != high else ""]
            + [figure(found["worst"]), stem(found["worst_table"])]
            + [figure(results["ratios_with_mmap"].get(key, {}).get("mean"))]
            + ([earlier(key, found["tables"])] if before else [])
        )
    header = ["", "over", *([] if for_docs else ["target"]), "mean", "rounds", "worst", "on", "with mmap"]
    title = "optcol's size over the peer's (less is better), and its speed over the peer's (more is better):"
    return table(title, header + (["before"] if before else []), rows)


def by_table(results: dict[str, Any], for_docs: bool) -> str:
    def cell(found: dict[str, Any] | None) -> str:
        if found is None:
            return ""
        spread = (max(found["rounds"]) - min(found["rounds"])) / 2 / found["value"]
        return figure(found["value"]) + (f" ±{spread:.0%}" if len(found["rounds"]) > 1 else "")

    tables = results["tables"]
    rows = [
        [heading, *(figure(each[key], key) for each in tables.values())]
        for key, heading in INPUTS.items()
        if all(key in each for each in tables.values())
    ]
    rows += [
        [label, *(cell(results["ratios"][key]["tables"].get(name)) for name in tables)]
        for key, label in labels(results, for_docs).items()
    ]
    return table("By table, with half the range of the rounds:", ["", *map(stem, tables)], rows)


def by_format(title: str, tables: list[dict[str, Any]]) -> str:
    columns = {key: found for key in READS if (found := typical(tables, key))}
    if not columns:
        return ""
    rows = (
        [name, *(figure(found.get(name), unit_key(key)) for key, found in columns.items())]
        for name in columns["size"]
        if name != "optcol_fast"
    )
    return table(title, ["", *(READS[key] for key in columns)], rows)


def conversions(results: dict[str, Any], measurement: str) -> str:
    raced = typical(results["tables"].values(), measurement)
    writers = {writer: heading for writer, heading in WRITERS.items() if writer in raced}
    rows, notes = [], ""
    for name, each in results["tables"].items():
        for race in (race for race in each["races"] if race["measurement"] == measurement):
            seconds = typical([each], measurement)
            times = [figure(seconds.get(writer), "seconds") for writer in writers]
            rows.append([stem(name), *times, f"{race['peak_bytes'] / 2**20:.0f} MiB"])
            if race["left_out"]:
                notes += f"\n{name} is left out of the ratio: {race['left_out']}.\n"
    header = ["", *writers.values(), "optcol's peak memory"]
    return table(CONVERSIONS[measurement], header, rows) + notes if rows else ""


def queries(results: dict[str, Any]) -> str:
    rows = []
    for name, each in results["tables"].items():
        for race in (race for race in each["races"] if "needles" in race):
            seconds = {format_name: median(times) for format_name, times in race["seconds"].items()}
            peers = [(time, peer) for peer, time in seconds.items() if not peer.startswith("optcol")]
            time, peer = min(peers, default=(None, ""))
            rows.append(
                [f"{stem(name)}.{race['column']}", race["measurement"].replace("equal", "=")]
                + [", ".join(race["needles"]) if race["measurement"] == "contains" else ""]
                + [", ".join(map(str, race["counts"])), figure(seconds["optcol"], "seconds")]
                + [figure(time, "seconds"), peer]
            )
    header = ["", "test", "words", "matches", "optcol", "best peer", ""]
    return table("The time of one count:", header, rows) if rows else ""


def ratio_parts(results: dict[str, Any], before: dict[str, Any] | None, for_docs: bool) -> list[str]:
    converting = (conversions(results, measurement) for measurement in CONVERSIONS)
    return [summary(results, before, for_docs), by_table(results, for_docs), *converting]


def table_parts(tables: dict[str, Any]) -> list[str]:
    return [by_format(f"{name}, {each['rows']:,} rows:", [each]) for name, each in tables.items()]


def real_parts(results: dict[str, Any], before: dict[str, Any] | None, for_docs: bool) -> list[str]:
    tables = results["tables"]
    parts = [*ratio_parts(results, before, for_docs), queries(results)]
    if for_docs or len(tables) > 1:
        parts.append(by_format("Geometric means over the tables:", list(tables.values())))
    return parts if for_docs else parts + table_parts(tables)


def json_sizes(corpus: dict[str, Any]) -> str:
    rows = [
        [name, str(each["optcol"]), str(each["parquet_zstd"]), f"{each['optcol'] / each['parquet_zstd']:.3f}"]
        for name, each in [*corpus["files"].items(), ("total", corpus["total"])]
    ]
    rows.append(["geometric mean", "", "", f"{corpus['over_parquet_zstd']:.3f}"])
    title = "Bytes of small JSON Lines files, converted with no flags:"
    notes = (
        f"\n{name} is left out, as pyarrow fails: `{why}`.\n" for name, why in corpus["left_out"].items()
    )
    return table(title, ["", "optcol", "pyarrow's Parquet with zstd", "ratio"], rows) + "".join(notes)


def nested_parts(results: dict[str, Any], before: dict[str, Any] | None, for_docs: bool) -> list[str]:
    tables = results["tables"]
    return [
        *(ratio_parts(results, before, for_docs) + table_parts(tables) if tables else []),
        json_sizes(results["corpus"]) if "corpus" in results else "",
        "" if for_docs else NESTED_TARGETS,
    ]


def remote_parts(results: dict[str, Any], before: dict[str, Any] | None, for_docs: bool) -> list[str]:
    (joined,) = results["tables"].values()
    races = {REMOTE_MEASUREMENTS[race["measurement"]]: race for race in joined["races"]}
    about = (
        f"{joined['rows']:,} rows of {joined['columns']} columns, "
        f"at {results['delay_seconds'] * 1e3:.0f} ms a request and "
        f"{figure(results['bytes_per_second'], 'bytes')}/s. The filter keeps {joined['matches']:,}.\n"
    )

    def ratio_row(title: str, key: str) -> list[str]:
        found = results["ratios"][key]
        spread = f"{figure(found['lowest_round'])} to {figure(found['highest_round'])}"
        program = results["ratios"].get(f"{key}_program", {}).get("mean")
        row = [title, *found["tables"]["joined"]["peers"], figure(found["mean"]), spread, figure(program)]
        row += [] if for_docs else [REMOTE_RATIOS[key].target]
        return row + ([figure(before.get(key, {}).get("mean"))] if before else [])

    def by_client(title: str, cell: Callable[[dict[str, Any], str], str]) -> str:
        rows = (
            [name, figure(joined["bytes"].get(name), "bytes"), *(cell(race, name) for race in races.values())]
            for name in joined["races"][0]["seconds"]
        )
        return table(title, ["", "size", *races], rows)

    def traffic(race: dict[str, Any], name: str) -> str:
        return f"{race['requests'][name]:,.0f}; {figure(race['bytes'][name], 'bytes')}"

    rows = [ratio_row(title, key) for key, title in REMOTE_MEASUREMENTS.items() if key in results["ratios"]]
    header = ["", "best peer", "from Python", "rounds", "the program"]
    header += ([] if for_docs else ["target"]) + (["before"] if before else [])
    return [
        about,
        table("optcol's speed over the best peer's:", header, rows) if rows else "",
        by_client("Time, with opening:", lambda race, name: figure(median(race["seconds"][name]), "seconds")),
        by_client("Requests and bytes:", traffic),
    ]


def files_parts(results: dict[str, Any], for_docs: bool) -> list[str]:
    parts = []
    if sizes := results.get("size"):
        columns = {
            "over Parquet with zstd, mean": "over_parquet_zstd",
            "over snappy, worst": "worst_over_parquet_snappy",
        }
        parts.append(grid("File size with no flags:", sizes, columns))
        for kind in (kind for kind in sizes if not for_docs or kind != "columns"):
            rows = (
                [name, str(each["optcol"])]
                + [f"{each['optcol'] / each[peer]:.3f}" for peer in ("parquet_zstd", "parquet_snappy")]
                for name, each in sizes[kind]["files"].items()
            )
            parts.append(table(f"The {kind}, file by file:", ["", "bytes", "over zstd", "over snappy"], rows))
    log = f"the made-up log, {results['megabytes']} MB as CSV"
    if memory := results.get("memory"):
        parts.append(grid(f"Cold lookups and peak memory on {log}:", memory, COSTS))
    if scale := results.get("scale"):
        columns = {"time": "seconds", "peak memory": "peak_bytes", "size": "bytes"}
        runs = {SCALE_RUNS.get(name, name): run for name, run in scale["runs"].items()}
        parts.append(grid(f"Converting {log}, and wide tables:", runs, columns))
        parts.append(f"Two threads are {figure(scale['two_threads_over_one'])} times as fast as one.\n")
        rows = ([key.replace("_", " "), figure(value)] for key, value in scale["growth_at_ten_times"].items())
        parts.append(table("With ten times the input:", ["", "factor"], rows))
    return parts


def many_parts(results: dict[str, Any]) -> list[str]:
    rows = [
        [stem(name), call, *(figure(each[way][side], "seconds") for side in ("one", "many"))]
        + [figure(each[way]["many"] / each[way]["one"])]
        for name, each in results["tables"].items()
        for way, call in (("take", "`take`"), ("dicts", "`f[rows]`"))
    ]
    header = ["table", "call", "one file", f"{results['files']:,} files", "ratio"]
    return [table(f"A shuffled batch of {results['batch_rows']} rows, warm:", header, rows)]


def keys_parts(results: dict[str, Any]) -> list[str]:
    tables = results["tables"]
    stores = list(next(iter(tables.values()))["bytes"])

    def quotient(above: list[float], below: list[float]) -> float:
        return median(a / b for a, b in zip(above, below, strict=True))

    def times(name: str, kind: str) -> list[str]:
        seconds = tables[name]["seconds"][kind]
        ratio = quotient(seconds["lmdb"], seconds["optcol"]) if "lmdb" in seconds else None
        cells = [median(seconds[store]) for store in stores] + [tables[name]["cpp_seconds"][kind]]
        return [f"{name}, {kind}", *(figure(cell, "seconds") for cell in cells), figure(ratio)]

    def costs(name: str, each: dict[str, Any]) -> list[str]:
        added = (quotient(each[part]["indexed"], each[part]["plain"]) - 1 for part in ("table", "keys_alone"))
        index = [figure(each["index_bytes"] / each["rows"]), str(each["cold_blocks"])]
        return [
            name,
            *index,
            figure(median(each["table"]["indexed"]), "seconds"),
            *(f"{more:+.0%}" for more in added),
        ]

    parts = [
        table(
            "The time of one look-up, from Python but for the column that says C++:",
            ["", *stores, "C++", "speed over LMDB's"],
            (times(name, kind) for kind in ("hits", "misses") for name in tables),
        ),
        table(
            "Size, with the index:",
            ["", "rows", *stores],
            (
                [name, f"{each['rows']:,}", *(figure(each["bytes"][store], "bytes") for store in stores)]
                for name, each in tables.items()
            ),
        ),
        table(
            "What the index costs:",
            ["", "bytes a row", "blocks of a cold look-up", "write", "over no index", "for the keys alone"],
            (costs(name, each) for name, each in tables.items()),
        ),
    ]
    if memory := results.get("memory"):
        parts.append(
            f"Writing {memory['keys']:,} keys takes {memory['peak_bytes'] / 2**20:.0f} MiB at the peak.\n"
        )
    return parts


def render(results: dict[str, Any], before: dict[str, Any] | None = None, for_docs: bool = False) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in results["versions"].items())
    if results["benchmark"] == "real":
        parts = real_parts(results, before, for_docs)
    elif results["benchmark"] == "nested":
        parts = nested_parts(results, before, for_docs)
    elif results["benchmark"] == "remote":
        parts = remote_parts(results, before, for_docs)
    elif results["benchmark"] == "many":
        parts = many_parts(results)
    elif results["benchmark"] == "keys":
        parts = keys_parts(results)
    else:
        parts = files_parts(results, for_docs)
    return "\n".join(filter(None, [f"{results['machine']}.\n{versions}.\n", *parts]))


if __name__ == "__main__":
    print(render(json.loads(Path(sys.argv[1]).read_text())), end="")
