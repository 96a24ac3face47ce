"""Finds rows by their keys beside LMDB, SQLite and Lance's B-tree, and measures what the index costs."""

from __future__ import annotations

import io
import json
import math
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import inputs
import measure
import numpy as np
import optcol
import pyarrow as pa
import pyarrow.compute as pc
from contest import WRITE_ROUNDS
from key_stores import STORES
from measure import check, isolated, say

# Of Debian's tables: the column of keys, and that of the text that they find.
REAL = {"packages": ("Filename", "Description"), "contents": ("path", "package"), "gcide": ("word", "entry")}
TABLES = [*REAL, "integers"]
INTEGERS = 50_000_000
BLOCK_BYTES = 4096


def real_table(home: Path, name: str) -> pa.Table:
    table = optcol.open(inputs.convert(home / f"{name}.csv")).to_arrow(REAL[name])
    return table.rename_columns(["key", "text"]).drop_null().combine_chunks()


def scattered(numbers: Any) -> Any:
    """Distinct numbers below 2^63 stay distinct, and come to look random."""
    for factor in 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93:
        numbers = numbers.astype(np.uint64) * np.uint64(factor) & np.uint64(2**63 - 1)
        numbers ^= numbers >> np.uint64(29)
    return numbers.astype(np.int64)


def integer_batches(names: pa.Array, count: int) -> Iterator[pa.RecordBatch]:
    """Made-up keys, beside real texts that start over when they end."""
    first = 0
    while first < count:
        texts = names.slice(first % len(names), min(1 << 18, count - first))
        yield pa.record_batch({"key": scattered(np.arange(first, first + len(texts))), "text": texts})
        first += len(texts)


def file_names(home: Path) -> pa.Array:
    return pc.replace_substring_regex(real_table(home, "contents")["key"], ".*/", "").combine_chunks()


def make_table(home: Path, name: str, integers: int) -> Path:
    path = inputs.WORK / "keys" / (f"{name}.arrow" if name in REAL else f"{name}{integers}.arrow")
    if inputs.is_stale(path, home / f"{name if name in REAL else 'contents'}.csv"):
        for old in path.parent.glob(f"{path.stem}.*"):
            measure.remove(old)
        path.parent.mkdir(exist_ok=True)
        made = real_table(home, name) if name in REAL else integer_batches(file_names(home), integers)
        inputs.save_table(made if name in REAL else pa.Table.from_batches(made).combine_chunks(), path)
    return path


def stored_at(table: Path, store: str) -> Path:
    return table.with_suffix(f".{STORES[store].suffix}")


def write_peer(table: Path, store: str) -> None:
    measure.remove(partial := inputs.WORK / "partial")
    STORES[store].write(inputs.load_table(table, mapped=True), partial)
    partial.rename(stored_at(table, store))


def time_writes(table: Path, rounds: int) -> dict[str, Any]:
    """With the index and without, and the same for the column of keys alone."""
    values, ours, other = inputs.load_table(table), stored_at(table, "optcol"), inputs.WORK / "unindexed.ocol"
    result: dict[str, Any] = {}
    for name, part in ("keys_alone", values.select(["key"])), ("table", values):
        seconds: dict[str, list[float]] = {"plain": [], "indexed": []}
        for _ in range(rounds):
            for way, path, index in ("plain", other, []), ("indexed", ours, ["key"]):
                measure.remove(path)
                seconds[way].append(measure.timed(lambda: optcol.write(part, path, index=index))[0])  # noqa: B023
        result[name] = seconds
    result["index_bytes"] = ours.stat().st_size - other.stat().st_size
    with other.open("rb") as file:  # The index lies where this one has its footer.
        result["index_start"] = file.seek(-24, io.SEEK_END) - int.from_bytes(file.read(8), "little")
    measure.remove(other)
    return result


class Watched(io.FileIO):
    """Notes what is read of it."""

    spans: list[range]

    def read(self, size: int | None = -1, /) -> bytes:
        start, data = self.tell(), super().read(size)
        self.spans.append(range(start, start + len(data)))
        return data

    def readinto(self, buffer: Any, /) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)


def cold_blocks(path: Path, start: int, keys: list[Any]) -> int:
    """The most blocks of the index that one look-up reads, in a file that has just been opened."""
    most = 0
    for key in keys:
        with Watched(path) as file:
            file.spans = []
            rows = optcol.open(file).by("key")
            file.spans = []
            rows.get(key)
            size = sum(len(span) for span in file.spans if span.stop > start)
            most = max(most, math.ceil(size / BLOCK_BYTES))
    return most


def race(table: Path, names: list[str], rounds: int, index_start: int) -> dict[str, Any]:
    values, random = inputs.load_table(table, mapped=True), np.random.default_rng(0)
    has_integers = pa.types.is_integer(values["key"].type)

    def draw(kind: str, count: int) -> list[Any]:
        rows = random.integers(len(values), size=count)
        if kind == "misses" and has_integers:
            return list(scattered(rows + len(values)).tolist())
        keys: list[Any] = values["key"].take(rows).to_pylist()
        return keys if kind == "hits" else [key + "\x1f" for key in keys]

    stores = {name: STORES[name](stored_at(table, name), has_integers) for name in names}
    samples = {key: values["text"][pc.index(values["key"], key).as_py()].as_py() for key in draw("hits", 20)}
    for name, store in stores.items():
        measure.load_into_cache(stored_at(table, name))
        for key, text in samples.items():
            check(store.hits([key]) == text, f"{name} finds {key!r}")
        check(all(store.misses([key]) is None for key in draw("misses", 20)), f"{name} finds no absent key")
        for _ in range(min(30, 2 + len(values) // 200_000)):  # Every page is used again and again.
            store.hits(draw("hits", store.turn_keys))

    seconds: dict[str, dict[str, list[float]]] = {}
    for kind in "hits", "misses":
        for _ in range(rounds):
            for name, store in stores.items():
                keys = draw(kind, store.turn_keys)
                spent, _ = measure.timed(lambda: getattr(store, kind)(keys))  # noqa: B023
                seconds.setdefault(kind, {}).setdefault(name, []).append(spent / len(keys))
    ours = stored_at(table, "optcol")
    return {
        "rows": len(values),
        "seconds": seconds,
        "cpp_seconds": json.loads(
            subprocess.check_output([inputs.PROGRAM.parent / "bench/programs/find", ours])
        ),
        "cold_blocks": cold_blocks(ours, index_start, draw("hits", 200) + draw("misses", 200)),
    }


def peak_of_writing(names: Path, count: int) -> int:
    """All that the process holds, from a stream of batches."""
    texts, path = inputs.load_table(names, mapped=True)["text"].chunk(0), inputs.WORK / "unindexed.ocol"
    measure.PeakMemory()
    optcol.write(integer_batches(texts, count), path, index=["key"])
    peak = measure.counter("status", "VmHWM") * 1024
    last = count - 1
    check(optcol.open(path).by("key").rows(scattered(np.array([last]))[0]) == [last], "the last key is found")
    measure.remove(path)
    return peak


def run(home: Path, chosen: list[str], names: list[str], rounds: int, integers: int) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for name in chosen:
        table = isolated(make_table, home, name, integers)
        for store in (store for store in names if store != "optcol" and not stored_at(table, store).exists()):
            say(f"{name}: writing {store}")
            isolated(write_peer, table, store)
        say(f"{name}: writing and racing")
        writes = isolated(time_writes, table, min(rounds, WRITE_ROUNDS))
        sizes = {store: measure.size_of(stored_at(table, store)) for store in names}
        tables[name] = {
            "bytes": sizes,
            **writes,
            **isolated(race, table, names, rounds, writes["index_start"]),
        }
    results: dict[str, Any] = {"rounds": rounds, "tables": tables}
    if "integers" in chosen:
        inputs.save_table(pa.table({"text": file_names(home)}), texts := inputs.WORK / "keys/names.arrow")
        results["memory"] = {
            "keys": 2 * integers,
            "peak_bytes": isolated(peak_of_writing, texts, 2 * integers),
        }
    return results
