"""Races the formats at one way of reading. Each lives in a process of its own, and they take turns."""

from __future__ import annotations

import random
import statistics
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, NamedTuple

import inputs
import measure
from filters import Query
from formats import FORMATS, Ways, stored_path
from measure import check, seconds_per_call

ROWS_AT_ONCE = {"take": 1000, "batch": 64}
CHECK_SECONDS, WARM_SECONDS, TURN_SECONDS = 0.02, 0.15, 0.03
# A peer this many times slower than the best one decides no ratio, so it runs no more rounds.
HOPELESS = 4
ALWAYS_RACING = ("optcol", "optcol_mmap", "vortex_mmap")


class Job(NamedTuple):
    ways: Ways
    argument: Callable[[], Any]
    is_right: Callable[[Any, Any], bool]  # Of a result and its argument.


# What this process is racing at, kept between its turns.
current: list[Job] = []


def make_job(name: str, table_path: Path, measurement: str, query: Query | None) -> Job:
    kind, path = FORMATS[name], str(stored_path(table_path, name))
    table, file, draw = inputs.load_table(table_path, mapped=True), kind(path), random.Random(2)
    if query:

        def each_needle(count: Callable[[str], int]) -> Callable[[list[str]], list[int]]:
            return lambda needles: list(map(count, needles))

        ways: Ways = {
            way: each_needle(count) for way, count in file.counters(measurement, query.column).items()
        }
        return Job(ways, lambda: query.needles, lambda got, _: got == query.counts)
    if measurement == "scan":
        return Job(file.scanners(), lambda: table.schema, lambda got, _: inputs.same(got, table))
    if measurement in ROWS_AT_ONCE:
        return Job(
            {"take": file.take},
            lambda: sorted(draw.sample(range(len(table)), min(ROWS_AT_ONCE[measurement], len(table)))),
            lambda got, rows: inputs.same(got, table.take(rows)),
        )

    def reopening(way: str) -> Callable[[int], Any]:
        return lambda row: kind(path).row_readers()[way](row)

    readers = file.row_readers()
    return Job(
        readers if measurement == "row" else {way: reopening(way) for way in readers},
        lambda: draw.randrange(len(table)),
        lambda got, row: inputs.same(got, table.slice(row, 1)),
    )


def prepare(name: str, table_path: Path, measurement: str, query: Query | None) -> list[str]:
    """Opens the file anew, checks each way's answers and warms it up. Returns the names of the ways."""
    current[:] = [job := make_job(name, table_path, measurement, query)]
    for way, work in job.ways.items():
        start = time.perf_counter()
        while True:
            argument = job.argument()
            check(
                job.is_right(work(argument), argument), f"{name} ({way}): {measurement} of {table_path.stem}"
            )
            if time.perf_counter() > start + CHECK_SECONDS:
                break
        # The other measurements do the same work in each call, so the check has warmed them up.
        if measurement in (*ROWS_AT_ONCE, "row") and time.perf_counter() < start + measure.LONG_CALL_SECONDS:
            seconds_per_call(work, job.argument, WARM_SECONDS)
    return list(job.ways)


def take_turn(way: str) -> float:
    return seconds_per_call(current[0].ways[way], current[0].argument, TURN_SECONDS)


def race(
    processes: Mapping[str, Executor], table: Path, measurement: str, rounds: int, query: Query | None = None
) -> dict[str, Any]:
    """The seconds of each round, for each format's fastest way."""
    times: dict[tuple[str, str], list[float]] = {
        (name, way): []
        for name, process in processes.items()
        for way in process.submit(prepare, name, table, measurement, query).result()
    }
    racing = list(times)
    for _ in range(rounds):
        for name, way in racing:
            times[name, way].append(processes[name].submit(take_turn, way).result())
        best = min((min(each) for (name, _), each in times.items() if FORMATS[name].library), default=0)
        racing = [key for key in racing if key[0] in ALWAYS_RACING or min(times[key]) < HOPELESS * best]
        racing.reverse()  # So that none always follows the same other.

    ways: dict[str, str] = {}
    for name, way in sorted(times, key=lambda key: statistics.median(times[key])):
        ways.setdefault(name, way)
    calls = len(query.needles) if query else 1
    seconds = {name: [each / calls for each in times[name, ways[name]]] for name in processes if name in ways}
    return {"measurement": measurement, "seconds": seconds, "ways": ways}
