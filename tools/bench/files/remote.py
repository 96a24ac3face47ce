"""Races the formats at reading one large table from a slow server, opening included."""

from __future__ import annotations

import math
import random
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import clients
import filters
import inputs
import measure
import optcol._core
import pyarrow as pa
import pyarrow.compute as pc
import ratios
from clients import CLIENTS
from contest import Contest, between
from formats import FORMATS, Ways, stored_path
from measure import check, isolated, say
from reads import HOPELESS
from server import Link, Server, serving

DEBIAN_TABLES = ["contents", "gcide", "source_lines"]
ROWS_AT_ONCE = {"open_and_row": 1, "hundred": 100}
FAR_BEHIND_SECONDS = 1.0  # A peer that loses to another by so much stops early.
SELECTIVE = 1e-4  # The most of the rows that the filter may keep.


def joined(parts: list[pa.Table], rows: int) -> pa.Table:
    """A row number, and the tables side by side. Each starts over when it ends."""
    columns = [pa.array(range(rows), pa.int64())]
    for part in parts:
        columns += pa.concat_tables([part] * math.ceil(rows / len(part))).slice(0, rows).columns
    return pa.table(columns, [f"c{i}" for i in range(len(columns))])


def make_table(sources: list[Path], megabytes: int) -> Path:
    """The Arrow file of a table that takes at least so much as an optcol file, which is written too."""
    tables = [inputs.reference_table(source) for source in sources]
    recipe = zlib.crc32(" ".join(table.name for table in tables).encode())
    path = inputs.WORK / "remote" / f"joined{megabytes}-{recipe:08x}.arrow"
    path.parent.mkdir(exist_ok=True)
    ours = stored_path(path, "optcol")
    if path.exists():
        if inputs.is_stale(ours, Path(optcol._core.__file__)):
            FORMATS["optcol"].write(inputs.load_table(path, mapped=True), str(ours))
        return path
    parts = [inputs.load_table(table, mapped=True) for table in tables]
    check(all(map(len, parts)), "a table has no rows")
    rows = min(map(len, parts))
    while True:
        say(f"joining the tables to {rows:,} rows")
        FORMATS["optcol"].write(table := joined(parts, rows), str(ours))
        if (short := megabytes * 1e6 / ours.stat().st_size) <= 1:
            break
        rows = math.ceil(rows * short * 1.02)
    inputs.save_table(table, path)
    return path


class Choice(NamedTuple):
    column: str  # To read alone: the column of text that is second in size.
    tested: str  # By the filter: the smallest column of text whose middle value is rare.
    needle: str
    matches: int


def choose(table: pa.Table) -> Choice:
    texts = [field.name for field in table.schema if field.type == pa.string()]
    if not texts:
        raise SystemExit("the tables have no column of text")
    texts.sort(key=lambda name: pc.sum(pc.binary_length(table[name])).as_py() or 0)
    choices = []
    for name in texts:
        needle = filters.value_near(table[name], 0.5)
        matches = pc.sum(pc.equal(table[name], needle)).as_py() or 0
        choices.append(Choice(texts[-2:][0], name, needle, matches))
    return min(choices, key=lambda each: max(each.matches, SELECTIVE * len(table)))


class Job(NamedTuple):
    measurement: str
    client: clients.Client
    ways: Ways
    argument: Callable[[int], Any]  # Of a round. All formats get the same.
    expected: Callable[[Any], pa.Table]


# What this process is racing at, by client, kept between its turns.
current: dict[str, Job] = {}


def prepare(name: str, endpoint: str, path: Path, measurement: str, choice: Choice) -> list[str]:
    """Returns the names of the ways."""
    if name in current and current[name].measurement == measurement:
        return list(current[name].ways)
    stored, kind = CLIENTS[name]
    client, table = kind(endpoint, stored_path(path, stored).name), inputs.load_table(path, mapped=True)
    client.takers()[next(iter(client.takers()))]([0])  # Imports, threads and the like.
    if count := ROWS_AT_ONCE.get(measurement):
        current[name] = Job(
            measurement,
            client,
            client.takers(),
            lambda turn: sorted(random.Random(turn).sample(range(len(table)), min(count, len(table)))),
            lambda rows: pa.concat_tables(table.slice(row, 1) for row in rows),
        )
    elif measurement == "filter":
        current[name] = Job(
            measurement,
            client,
            client.finders(choice.tested),
            lambda _: choice.needle,
            lambda text: table.filter(pc.equal(table[choice.tested], text)),
        )
    else:
        columns = [choice.column] if measurement == "column" else table.column_names
        asked = columns if measurement == "column" else None
        current[name] = Job(
            measurement, client, client.scanners(), lambda _: asked, lambda _: table.select(columns)
        )
    return list(current[name].ways)


def take_turn(name: str, way: str, turn: int) -> float:
    job = current[name]
    argument = job.argument(turn)
    seconds, got = measure.timed(lambda: job.ways[way](argument))
    if got is not None and turn == 0:
        check(inputs.same(got, job.expected(argument)), f"{name} ({way})")
    return seconds


def check_program(name: str, way: str) -> None:
    """Its timed runs throw their output away."""
    job = current[name]
    if isinstance(job.client, clients.Program):
        job.client.schema = job.expected(job.argument(0)).schema
        take_turn(name, way, 0)
        job.client.schema = None


def settled(server: Server) -> list[int]:
    """The counts, once what a client has asked for ahead and left behind has stopped coming."""
    while True:
        counts = list(server.counts)
        time.sleep(0.05)
        if counts == list(server.counts):
            return counts


def race(
    names: list[str], contest: Contest, server: Server, table: Path, measurement: str, choice: Choice
) -> dict[str, Any]:
    """For each client's fastest way, the seconds of each round, and the median of requests and bytes."""
    processes = {name: contest.readers[CLIENTS[name][0]] for name in names}
    turns: dict[tuple[str, str], list[tuple[float, ...]]] = {}
    job = server.endpoint, table, measurement, choice

    # Allocators keep what a whole scan took, and all the formats' together would not fit in memory.
    @contextmanager
    def prepared(name: str) -> Iterator[tuple[Executor, list[str]]]:
        with measure.new_process() if measurement == "scan" else nullcontext(processes[name]) as process:
            yield process, process.submit(prepare, name, *job).result()

    for name in names:
        with prepared(name) as (process, its_ways):
            for way in its_ways:
                process.submit(check_program, name, way).result()
                turns[name, way] = []

    def least(key: tuple[str, str]) -> float:
        return min(turns[key])[0]

    racing = list(turns)
    for turn in range(contest.rounds):
        for name, way in racing:
            with prepared(name) as (process, _):
                before = settled(server)
                seconds, after = process.submit(take_turn, name, way, turn).result(), settled(server)
            turns[name, way].append((seconds, *(b - a for a, b in zip(before, after, strict=True))))
        best = min((least(key) for key in turns if not key[0].startswith("optcol")), default=0)
        limit = min(HOPELESS * best, best + FAR_BEHIND_SECONDS)
        racing = [key for key in racing[::-1] if key[0].startswith("optcol") or least(key) < limit]

    ways: dict[str, str] = {}
    for name, way in sorted(turns, key=lambda key: median(each[0] for each in turns[key])):
        ways.setdefault(name, way)
    seconds_of, requests, sizes = (
        {name: [each[i] for each in turns[name, ways[name]]] for name in names} for i in range(3)
    )
    return {
        "measurement": measurement,
        "seconds": seconds_of,
        "requests": {name: median(each) for name, each in requests.items()},
        "bytes": {name: median(each) for name, each in sizes.items()},
        "ways": ways,
    }


def run(
    sources: list[Path], megabytes: int, only: list[str], names: list[str], rounds: int
) -> dict[str, Any]:
    clients.confine()
    link, table = Link(), isolated(make_table, sources, megabytes)
    values = inputs.load_table(table, mapped=True)
    choice, races = choose(values), []
    stored = list(dict.fromkeys(CLIENTS[name][0] for name in names))
    with between(stored, rounds) as contest, serving(table.parent, link) as server:
        contest.write_missing(table)
        contest.load_into_cache(table)
        for measurement in only:
            say(measurement)
            races.append(race(names, contest, server, table, measurement, choice))
        sizes = contest.sizes(table)
    about = {"rows": len(values), "columns": values.num_columns, "arrow_bytes": values.nbytes}
    tables = {"joined": {**about, **choice._asdict(), "bytes": sizes, "races": races}}
    summary = ratios.summarize(tables, ratios.REMOTE_RATIOS)
    return {"rounds": rounds, **link._asdict(), "ratios": summary["ratios"], "tables": tables}
