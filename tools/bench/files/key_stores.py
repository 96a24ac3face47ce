"""The stores that race at finding a text by its key. Each is given a Python key, and gives a str."""

from __future__ import annotations

import sqlite3
import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import lance
import lmdb
import optcol
import pyarrow as pa
import pyarrow.compute as pc

_MAP_BYTES = 1 << 36


def in_key_order(table: pa.Table) -> Iterator[tuple[Any, str]]:
    """The first row of each key. Trees are built quickest and fullest in this order."""
    order, last = pc.sort_indices(table["key"]), None
    whole = table.combine_chunks()
    for first in range(0, len(order), 1 << 20):
        part = whole.take(order[first : first + (1 << 20)])
        for key, text in zip(part["key"].to_pylist(), part["text"].to_pylist(), strict=True):
            if key != last:
                yield key, text
            last = key


def encoder(has_integers: bool) -> Callable[[Any], bytes]:
    return struct.Struct(">Q").pack if has_integers else str.encode


class Store(ABC):
    """An instance is open. The loops are its own, so that no call of ours lies between it and the clock."""

    suffix = ""
    turn_keys = 100_000

    @abstractmethod
    def __init__(self, path: Path, has_integers: bool) -> None: ...

    @classmethod
    @abstractmethod
    def write(cls, table: pa.Table, path: Path) -> None: ...

    @abstractmethod
    def hits(self, keys: Sequence[Any]) -> object:
        """Returns the text of the last."""

    def misses(self, keys: Sequence[Any]) -> object:
        return self.hits(keys)


class Optcol(Store):
    suffix = "ocol"

    def __init__(self, path: Path, has_integers: bool) -> None:
        self.rows = optcol.open(path, memory_map=True).by("key")

    @classmethod
    def write(cls, table: pa.Table, path: Path) -> None:
        optcol.write(table, path, index=["key"])

    def hits(self, keys: Sequence[Any]) -> object:
        rows = self.rows
        for key in keys:
            row = rows[key]
        return row["text"]

    def misses(self, keys: Sequence[Any]) -> object:
        get = self.rows.get
        for key in keys:
            row = get(key)
        return row


class Lmdb(Store):
    suffix = "lmdb"

    def __init__(self, path: Path, has_integers: bool) -> None:
        self.transaction = lmdb.open(str(path), readonly=True, lock=False, map_size=_MAP_BYTES).begin()
        self.encode = encoder(has_integers)

    @classmethod
    def write(cls, table: pa.Table, path: Path) -> None:
        encode = encoder(pa.types.is_integer(table["key"].type))
        with lmdb.open(str(path), map_size=_MAP_BYTES) as store, store.begin(write=True) as transaction:
            pairs = ((encode(key), text.encode()) for key, text in in_key_order(table))
            transaction.cursor().putmulti(pairs, append=True)

    def hits(self, keys: Sequence[Any]) -> object:
        get: Any = self.transaction.get
        encode = self.encode
        for key in keys:
            text = get(encode(key)).decode()
        return text

    def misses(self, keys: Sequence[Any]) -> object:
        get, encode = self.transaction.get, self.encode
        for key in keys:
            text = get(encode(key))
        return text


class Sqlite(Store):
    suffix = "sqlite"
    turn_keys = 30_000

    def __init__(self, path: Path, has_integers: bool) -> None:
        self.cursor = sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True).cursor()
        self.cursor.executescript(f"pragma mmap_size = {_MAP_BYTES}; pragma cache_size = -1000000; begin")

    @classmethod
    def write(cls, table: pa.Table, path: Path) -> None:
        has_integers = pa.types.is_integer(table["key"].type)
        columns = (
            "(key integer primary key, text)" if has_integers else "(key primary key, text) without rowid"
        )
        connection = sqlite3.connect(path)
        connection.executescript(f"pragma journal_mode = off; create table t {columns}")
        with connection:
            connection.executemany("insert into t values (?, ?)", in_key_order(table))
        connection.close()

    def hits(self, keys: Sequence[Any]) -> object:
        execute = self.cursor.execute
        for key in keys:
            row = execute("select text from t where key = ?", (key,)).fetchone()
        return row and row[0]


class Lance(Store):
    suffix = "btree.lance"
    turn_keys = 100

    def __init__(self, path: Path, has_integers: bool) -> None:
        self.dataset = lance.dataset(str(path))
        self.dataset.prewarm_index("by_key")

    @classmethod
    def write(cls, table: pa.Table, path: Path) -> None:
        lance.write_dataset(table, str(path)).create_scalar_index("key", "BTREE", name="by_key")

    def hits(self, keys: Sequence[Any]) -> object:
        for key in keys:
            literal = key if isinstance(key, int) else "'" + key.replace("'", "''") + "'"
            texts = self.dataset.to_table(["text"], filter=f"key = {literal}")["text"].to_pylist()
        return texts[0] if texts else None


STORES: dict[str, type[Store]] = {"optcol": Optcol, "lmdb": Lmdb, "sqlite": Sqlite, "lance": Lance}
