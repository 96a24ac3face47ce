"""Each format behind one interface, used the fastest way that its documentation offers.

A peer gets sorted row numbers without repeats, and may return a row in its own form. optcol builds a
dict of Python values, and verifies its checksums throughout.
"""

from __future__ import annotations

import bisect
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import lance
import lance.file
import optcol
import pyarrow as pa
import pyarrow.parquet as pq
import vortex
from measure import THREADS


class Format(ABC):
    """An instance is an open file."""

    stored_as = ""  # Ways to read the same file share this.
    memory_map = False

    @abstractmethod
    def __init__(self, path: str) -> None: ...

    @classmethod
    @abstractmethod
    def write(cls, table: pa.Table, path: str) -> None: ...

    @abstractmethod
    def take(self, rows: list[int]) -> pa.Table: ...

    @abstractmethod
    def scan(self, schema: pa.Schema) -> pa.Table:
        """The whole table, in exactly these types."""

    def row_readers(self) -> list[Callable[[int], Any]]:
        """The ways to read one row. Each is timed, and the fastest counts."""
        return [lambda row: self.take([row])]


class Optcol(Format):
    stored_as = "ocol"

    def __init__(self, path: str) -> None:
        self.file = optcol.open(path, memory_map=self.memory_map, threads=THREADS)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        optcol.write(table, path, threads=THREADS)

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.take(rows)

    def scan(self, schema: pa.Schema) -> pa.Table:
        return self.file.to_arrow()

    def row_readers(self) -> list[Callable[[int], Any]]:
        return [self.file.__getitem__]


class OptcolMapped(Optcol):
    memory_map = True


class Parquet(Format):
    stored_as = "snappy.parquet"
    options: dict[str, Any] = {}

    def __init__(self, path: str) -> None:
        self.path = path
        self.file = pq.ParquetFile(path)
        sizes = (self.file.metadata.row_group(i).num_rows for i in range(self.file.num_row_groups))
        self.starts = [0, *itertools.accumulate(sizes)]

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        pq.write_table(table, path, **cls.options)

    def take(self, rows: list[int]) -> pa.Table:
        """pyarrow cannot use a page index, so the least that it reads is a row group."""
        parts = []
        for after, members in itertools.groupby(rows, lambda row: bisect.bisect(self.starts, row)):
            group = self.file.read_row_group(after - 1)
            parts.append(group.take([row - self.starts[after - 1] for row in members]))
        return pa.concat_tables(parts)

    def scan(self, schema: pa.Schema) -> pa.Table:
        return pq.read_table(self.path, memory_map=True)


class ParquetZstd(Parquet):
    stored_as = "zstd.parquet"
    options = {"compression": "zstd"}


class ParquetForLookups(Parquet):
    stored_as = "lookup.parquet"
    options = {
        "row_group_size": 2048,
        "data_page_size": 8192,
        "write_batch_size": 64,
        "write_page_index": True,
    }


class Vortex(Format):
    stored_as = "vortex"

    def __init__(self, path: str) -> None:
        self.file = vortex.open(path, memory_map=self.memory_map)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        vortex.io.write(table, path)

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.to_arrow(indices=vortex.array(pa.array(rows, pa.uint64()))).read_all()

    def scan(self, schema: pa.Schema) -> pa.Table:
        return self.file.to_arrow(schema=schema).read_all()

    def row_readers(self) -> list[Callable[[int], Any]]:
        scan = self.file.to_repeated_scan()
        return [
            scan.scalar_at,
            lambda row: scan.execute(row_range=(row, row + 1)).read_all().to_arrow_table(),
        ]


class VortexMapped(Vortex):
    memory_map = True


class LanceDataset(Format):
    stored_as = "dataset.lance"

    def __init__(self, path: str) -> None:
        self.dataset = lance.dataset(path)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        lance.write_dataset(table, path)

    def take(self, rows: list[int]) -> pa.Table:
        return self.dataset.take(rows)

    def scan(self, schema: pa.Schema) -> pa.Table:
        return self.dataset.to_table()


class LanceFile(Format):
    stored_as = "file.lance"

    def __init__(self, path: str) -> None:
        self.file = lance.file.LanceFileReader(path, session=lance.Session())

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        with lance.file.LanceFileWriter(path, table.schema) as writer:
            writer.write_batch(table)

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.take_rows(rows).to_table()

    def scan(self, schema: pa.Schema) -> pa.Table:
        return self.file.read_all(batch_size=8192).to_table()


FORMATS: dict[str, type[Format]] = {
    "optcol": Optcol,
    "optcol_mmap": OptcolMapped,
    "parquet_snappy": Parquet,
    "parquet_zstd": ParquetZstd,
    "parquet_lookup": ParquetForLookups,
    "vortex": Vortex,
    "vortex_mmap": VortexMapped,
    "lance_dataset": LanceDataset,
    "lance_file": LanceFile,
}
