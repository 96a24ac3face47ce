"""Clocks, memory gauges and result checks."""

from __future__ import annotations

import multiprocessing
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
THREADS = 2
LONG_CALL_SECONDS = 0.25


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def check(condition: bool, what: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {what}")


def new_process() -> ProcessPoolExecutor:
    """So that no library inherits another's heap, caches or threads."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def isolated(work: Callable[..., T], *arguments: object) -> T:
    with new_process() as process:
        return process.submit(work, *arguments).result()


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def seconds_per_call(work: Callable[[Any], object], argument: Callable[[], object], budget: float) -> float:
    """The mean over calls that fill the budget, each with a new argument, whose making is not timed.

    The first call wakes threads and takes back memory, so it counts only if it is long.
    """

    def batch(calls: int) -> float:
        arguments = [argument() for _ in range(calls)]
        start = time.perf_counter()
        for each in arguments:
            work(each)
        return time.perf_counter() - start

    if (first := batch(1)) > LONG_CALL_SECONDS:
        return first
    calls, spent = 1, batch(1)
    while spent < budget:
        more = max(1, min(4 * calls, int((budget - spent) * calls / spent)))
        calls, spent = calls + more, spent + batch(more)
    return spent / calls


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


def remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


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
