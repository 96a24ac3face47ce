"""Clocks, memory gauges and result checks."""

from __future__ import annotations

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
THREADS = 2


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def check(condition: bool, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {what}")


def isolated(work: Callable[..., T], *arguments: object) -> T:
    """Runs in a new process, so that no library inherits another's heap, caches or threads."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def typical_seconds(
    work: Callable[[Any], object], argument: Callable[[], object], budget: float, rounds: int = 1
) -> float:
    """The time of one call, each with a new argument: the median over rounds of the mean within a round.

    The first third of the budget warms up. A round lasts about a twentieth of it, and at least one call.
    There are at least `rounds` of them, whatever the budget.
    """
    means: list[float] = []
    calls, start = 1, time.perf_counter()
    while len(means) < rounds or time.perf_counter() < start + budget:
        arguments = [argument() for _ in range(calls)]
        begin = time.perf_counter()
        for each in arguments:
            work(each)
        means.append((time.perf_counter() - begin) / calls)
        calls = max(1, min(4 * calls, int(budget / 20 / means[-1])))
    return statistics.median(means[len(means) // 3 :])


def counter(file: str, name: str) -> int:
    """A number from /proc/self."""
    lines = Path("/proc/self", file).read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


class PeakMemory:
    """How far resident memory has risen since this was made. Pages of a mapped file count."""

    def __init__(self) -> None:
        Path("/proc/self/clear_refs").write_text("5")
        self._start = counter("status", "VmRSS")

    def bytes(self) -> int:
        return (counter("status", "VmHWM") - self._start) * 1024


def files_of(path: Path) -> Iterator[Path]:
    return (file for file in [path, *path.rglob("*")] if file.is_file())


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_of(path))


def evict(path: Path) -> None:
    """Drops the files from the operating system's cache. Nothing may have them mapped."""
    for file in files_of(path):
        with file.open("rb") as opened:
            os.fsync(opened.fileno())
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def load_into_cache(path: Path) -> None:
    for file in files_of(path):
        with file.open("rb", buffering=0) as opened:
            while opened.read(1 << 20):
                pass
