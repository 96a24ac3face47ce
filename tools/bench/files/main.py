"""Measures optcol files beside Parquet, Vortex and Lance, from Python. docs/performance.md has the method."""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
from collections.abc import Callable, Collection
from importlib.metadata import version
from pathlib import Path
from typing import Any

import convert
import filters
import inputs
import optcol
import reads
import report
import sizes
from formats import FORMATS
from measure import THREADS, isolated, say

PARTS = ["size", "corpus", "large", "filter", "write"]


def some_of(choices: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        if not set(text.split(",")) <= set(choices):
            raise argparse.ArgumentTypeError(f"choose from {','.join(choices)}")
        return text.split(",")

    return parse


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench/run files", description=__doc__)
    add = parser.add_argument
    add(
        "corpus",
        metavar="DIR",
        type=Path,
        help="a folder of CSV files, or one that holds tables/ and dbtext/",
    )
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--only", type=some_of(PARTS), default=PARTS, metavar="PART,…", help=", ".join(PARTS))
    add("--formats", type=some_of(FORMATS), default=list(FORMATS), metavar="NAME,…", help=", ".join(FORMATS))
    add("--megabytes", type=int, default=1000, metavar="N", help="the size of the large table as CSV (1000)")
    add("--reuse", action="store_true", help="read the large files of an earlier run instead of writing them")
    arguments = parser.parse_args()
    if not arguments.corpus.is_dir():
        parser.error(f"{arguments.corpus} is not a folder")
    return arguments


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores"


def main() -> None:
    arguments = parse_arguments()
    only, names = arguments.only, arguments.formats
    # Libraries that size their own thread pools get the same cores as the rest.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ |= {"OMP_NUM_THREADS": str(THREADS), "LANCE_CPU_THREADS": str(THREADS), "LANCE_LOG": "error"}
    inputs.WORK.mkdir(parents=True, exist_ok=True)

    # DuckDB draws progress bars on standard output, which is for the results alone.
    output = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)

    peers = {name: version(name) for name in ("pyarrow", "duckdb", "vortex-data", "pylance")}
    results: dict[str, Any] = {
        "machine": machine(),
        "versions": {"optcol": optcol.__version__, **peers},
        "megabytes": arguments.megabytes,
    }
    if "size" in only:
        say("sizes")
        results["size"] = sizes.run(arguments.corpus)
    if "corpus" in only:
        results["corpus"] = reads.run_corpus(arguments.corpus, names)
    if {"large", "filter", "write"} & set(only):
        table = isolated(inputs.large_table, arguments.megabytes)
        if "large" in only:
            results["large"] = reads.run_large(table, names, arguments.reuse)
        if "filter" in only:
            say("filters")
            current = FORMATS if arguments.reuse else names if "large" in only else []
            results["filter"] = isolated(filters.run, table, set(current))
        if "write" in only:
            results["write"] = convert.run(arguments.megabytes, table)
    results["ratios"] = {}
    for part in ("large", "write", "filter"):
        results["ratios"] |= results.get(part, {}).get("ratios", {})
    print(
        json.dumps(results, indent=1) if arguments.json else report.render(results), file=output, flush=True
    )


if __name__ == "__main__":
    main()
