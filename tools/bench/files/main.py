"""Measures optcol files beside Parquet, Vortex and Lance, from Python. docs/performance.md has the method."""

from __future__ import annotations

import argparse
import fcntl
import json
import os
import platform
import re
import sqlite3
from collections.abc import Callable, Collection
from importlib.metadata import version
from pathlib import Path
from typing import Any

import convert
import debian
import inputs
import keys
import many
import memory
import nested
import optcol
import real
import records
import remote
import report
import sizes
from clients import CLIENTS
from formats import FORMATS
from key_stores import STORES
from measure import THREADS, isolated, say
from ratios import MEASUREMENTS, NESTED_MEASUREMENTS, REMOTE_MEASUREMENTS

NESTED_PARTS = [*NESTED_MEASUREMENTS, "corpus"]
REMOTE_MEGABYTES = 500


def some_of(choices: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        if not set(text.split(",")) <= set(choices):
            raise argparse.ArgumentTypeError(f"choose from {','.join(choices)}")
        return [choice for choice in choices if choice in text.split(",")]

    return parse


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def earlier_ratios(text: str) -> Any:
    try:
        return json.loads(Path(text).read_text())["ratios"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise argparse.ArgumentTypeError(f"{text} is not the JSON of an earlier run: {error}") from error


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench/run", description=__doc__)
    benchmarks = parser.add_subparsers(dest="benchmark", required=True)

    def benchmark(name: str, parts: list[str], formats: list[str]) -> Callable[..., object]:
        add = benchmarks.add_parser(name, description=__doc__).add_argument
        add("--json", action="store_true", help="print JSON instead of tables")
        add("--only", type=some_of(parts), default=parts, metavar="PART,…", help=", ".join(parts))
        add("--formats", type=some_of(formats), default=formats, metavar="NAME,…", help=", ".join(formats))
        return add

    def race(name: str, parts: list[str], formats: list[str]) -> Callable[..., object]:
        add = benchmark(name, parts, formats)
        add("--rounds", type=positive, default=5, metavar="N", help="turns that each format takes (5)")
        add("--before", type=earlier_ratios, metavar="JSON", help="show an earlier run's ratios alongside")
        return add

    add = race("real", MEASUREMENTS, list(FORMATS))
    add("folder", metavar="DIR", type=folder, nargs="?", help="CSV files to use in place of Debian's tables")
    add("--tables", metavar="NAME,…", help="only these files, named without their suffix")
    add = race("nested", NESTED_PARTS, nested.NESTED_FORMATS)
    add("folder", metavar="DIR", type=folder, nargs="?", help=".jsonl files, for the part `corpus`")
    tables = records.TABLES
    add("--tables", type=some_of(tables), default=tables, metavar="NAME,…", help=", ".join(tables))
    add = race("remote", list(REMOTE_MEASUREMENTS), list(CLIENTS))
    add("folder", metavar="DIR", type=folder, nargs="?", help="CSV files to join in place of Debian's tables")
    add("--megabytes", type=positive, default=REMOTE_MEGABYTES, metavar="N", help="optcol's least size (500)")
    add = benchmarks.add_parser("many", description=many.__doc__).add_argument
    add("folder", metavar="DIR", type=folder, nargs="?", help="CSV files to use in place of Debian's tables")
    add("--json", action="store_true", help="print JSON instead of tables")
    add("--tables", metavar="NAME,…", help="only these files, named without their suffix")
    add("--files", type=positive, default=1000, metavar="N", help="how many each is cut into (1000)")
    add("--rounds", type=positive, default=5, metavar="N", help="turns that each side takes (5)")
    add = benchmarks.add_parser("keys", description=keys.__doc__).add_argument
    add("folder", metavar="DIR", type=folder, nargs="?", help="CSV files named and headed as Debian's tables")
    add("--json", action="store_true", help="print JSON instead of tables")
    add(
        "--tables",
        type=some_of(keys.TABLES),
        default=keys.TABLES,
        metavar="NAME,…",
        help=", ".join(keys.TABLES),
    )
    add("--formats", type=some_of(STORES), default=list(STORES), metavar="NAME,…", help=", ".join(STORES))
    add(
        "--integers",
        type=positive,
        default=keys.INTEGERS,
        metavar="N",
        help="rows of that table (50 million)",
    )
    add("--rounds", type=positive, default=5, metavar="N", help="turns that each store takes (5)")
    add = benchmark("files", report.FILES_PARTS, list(FORMATS))
    add("folder", metavar="DIR", type=folder, help="CSV files, or a folder with tables/, text/ and dbtext/")
    add("--megabytes", type=positive, default=1000, metavar="N", help="the size of the log as CSV (1000)")
    return parser.parse_args()


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    kernel = f", the {name} kernel" if (name := os.environ.get("OPTCOL_KERNEL")) else ""
    return f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores{kernel}"


def with_ours(formats: list[str]) -> list[str]:
    return list(dict.fromkeys(["optcol", *formats]))


def chosen_tables(arguments: argparse.Namespace) -> tuple[list[Path], bool]:
    """Also says whether they are all of them."""
    home = arguments.folder or debian.ensure_tables(inputs.WORK / "debian")
    sources = inputs.csv_files(home)
    if not sources:
        raise SystemExit(f"{home} holds no .csv or .tsv file")
    stems = [source.stem for source in sources]
    wanted = arguments.tables.split(",") if arguments.tables else stems
    if unknown := set(wanted) - set(stems):
        raise SystemExit(f"{home} has no table {', '.join(sorted(unknown))}; choose from {','.join(stems)}")
    chosen = [source for source in sources if source.stem in wanted]
    return chosen, chosen == sources


def run_many(arguments: argparse.Namespace) -> dict[str, Any]:
    chosen, whole = chosen_tables(arguments)
    return {"whole": whole, **many.run(chosen, arguments.files, arguments.rounds)}


def run_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    home, names = (
        arguments.folder or debian.ensure_tables(inputs.WORK / "debian"),
        with_ours(arguments.formats),
    )
    whole = (arguments.tables, names) == (keys.TABLES, list(STORES)) and arguments.integers >= keys.INTEGERS
    return {"whole": whole, **keys.run(home, arguments.tables, names, arguments.rounds, arguments.integers)}


def run_real(arguments: argparse.Namespace) -> dict[str, Any]:
    chosen, are_all = chosen_tables(arguments)
    names = with_ours(arguments.formats)
    whole = are_all and arguments.only == MEASUREMENTS and names == list(FORMATS)
    return {"whole": whole, **real.run(chosen, arguments.only, names, arguments.rounds)}


def run_nested(arguments: argparse.Namespace) -> dict[str, Any]:
    only, names = [part for part in arguments.only if part != "corpus"], with_ours(arguments.formats)
    if not only and not arguments.folder:
        raise SystemExit("the part `corpus` needs DIR, a folder of .jsonl files")
    whole = (arguments.tables, arguments.only, names) == (records.TABLES, NESTED_PARTS, nested.NESTED_FORMATS)
    results: dict[str, Any] = {"whole": whole}
    if arguments.folder and "corpus" in arguments.only:
        say("corpus")
        results["corpus"] = sizes.of_json_lines(arguments.folder)
    sources = records.ensure_tables(inputs.WORK / "nested", arguments.tables) if only else []
    return results | nested.run(sources, only, names, arguments.rounds)


def run_remote(arguments: argparse.Namespace) -> dict[str, Any]:
    home = arguments.folder or debian.ensure_tables(inputs.WORK / "debian")
    sources = [
        each for each in inputs.csv_files(home) if arguments.folder or each.stem in remote.DEBIAN_TABLES
    ]
    if not sources:
        raise SystemExit(f"{home} holds no .csv or .tsv file")
    only, names, megabytes = arguments.only, with_ours(arguments.formats), arguments.megabytes
    whole = only == list(REMOTE_MEASUREMENTS) and names == list(CLIENTS) and megabytes >= REMOTE_MEGABYTES
    return {"whole": whole, **remote.run(sources, megabytes, only, names, arguments.rounds)}


def run_files(arguments: argparse.Namespace) -> dict[str, Any]:
    only = arguments.only
    whole = only == report.FILES_PARTS and arguments.formats == list(FORMATS)
    results: dict[str, Any] = {"whole": whole, "megabytes": arguments.megabytes}
    if "size" in only:
        say("sizes")
        results["size"] = sizes.run(arguments.folder)
    if {"memory", "scale"} & set(only):
        table = isolated(inputs.large_table, arguments.megabytes)
        if "memory" in only:
            results["memory"] = memory.run(table, arguments.formats)
        if "scale" in only:
            results["scale"] = convert.scale(arguments.megabytes, table)
    return results


def main() -> None:
    arguments = parse_arguments()
    # Libraries that size their own thread pools get the same cores as the rest.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ |= {"OMP_NUM_THREADS": str(THREADS), "LANCE_CPU_THREADS": str(THREADS), "LANCE_LOG": "error"}
    inputs.WORK.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(inputs.WORK, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)  # Held until the exit.
    except BlockingIOError:
        raise SystemExit(f"another run is using {inputs.WORK}; wait for it to end") from None

    # DuckDB draws progress bars on standard output, which is for the results alone.
    output = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)

    say(f"measuring {inputs.PROGRAM} and its Python package")
    peers = {name: version(name) for name in ("pyarrow", "duckdb", "vortex-data", "pylance")}
    if arguments.benchmark == "keys":
        peers = {"lmdb": version("lmdb"), "SQLite": sqlite3.sqlite_version, "pylance": peers["pylance"]}
    runs = {
        "real": run_real,
        "nested": run_nested,
        "remote": run_remote,
        "many": run_many,
        "keys": run_keys,
        "files": run_files,
    }
    results: dict[str, Any] = {
        "benchmark": arguments.benchmark,
        "machine": machine(),
        "versions": {"optcol": optcol.__version__, **peers},
        **runs[arguments.benchmark](arguments),
    }
    as_json = json.dumps(results, indent=1) + "\n"
    (inputs.WORK / f"{arguments.benchmark}.json").write_text(as_json)
    output.write(as_json if arguments.json else report.render(results, vars(arguments).get("before")))
    output.flush()


if __name__ == "__main__":
    main()
