"""Each format behind one interface, used the fastest way that its documentation offers.

A peer gets sorted row numbers without repeats, and may return rows in its own form. optcol builds a dict of
Python values or plain Arrow arrays, and verifies its checksums throughout.
"""

from __future__ import annotations

import bisect
import inspect
import itertools
import os
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb
import lance
import lance.file
import optcol
import pyarrow as pa
import pyarrow.parquet as pq
import vortex
import vortex.expr as ve
from measure import THREADS

# Ways to do one job, by name. Each is timed, and the fastest counts.
Ways = dict[str, Callable[[Any], Any]]


def connect() -> Any:
    return duckdb.connect(config={"threads": THREADS})


def quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace(mark, 2 * mark) + mark


def sql_test(kind: str, column: int, text: str) -> str:
    return f"c{column} = {quoted(text)}" if kind == "equal" else f"c{column} like '%{text}%'"


class Format(ABC):
    """An instance is an open file."""

    stored_as = ""  # Ways to read the same file share this.
    library = ""
    options: dict[str, Any] = {}
    memory_map = False

    @abstractmethod
    def __init__(self, path: str) -> None: ...

    @classmethod
    @abstractmethod
    def write(cls, table: pa.Table, path: str) -> None: ...

    @abstractmethod
    def take(self, rows: list[int]) -> pa.Table: ...

    @abstractmethod
    def scanners(self) -> Ways:
        """Each is given the schema that was written, and returns the whole table."""

    def row_readers(self) -> Ways:
        return {"take": lambda row: self.take([row])}

    def counters(self, kind: str, column: int) -> Ways:
        """Each counts the rows that are equal to a text, or that contain a word."""
        return {}


class Optcol(Format):
    stored_as = "ocol"

    def __init__(self, path: str) -> None:
        self.file = optcol.open(path, memory_map=self.memory_map)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        optcol.write(table, path, threads=THREADS)

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.take(rows)

    def scanners(self) -> Ways:
        return {"to_arrow": lambda _: self.file.to_arrow()}

    def row_readers(self) -> Ways:
        return {"index": self.file.__getitem__}

    def counters(self, kind: str, column: int) -> Ways:
        test = quoted(self.file.columns[column], '"') + (" = " if kind == "equal" else " contains ")
        return {"count": lambda text: self.file.count(test + quoted(text))}


class OptcolMapped(Optcol):
    memory_map = True


class Parquet(Format):
    """Written by DuckDB, in the smallest of the given versions, and read by pyarrow."""

    library = "duckdb"

    def __init__(self, path: str) -> None:
        self.path = path
        self.file = pq.ParquetFile(path)
        sizes = (self.file.metadata.row_group(i).num_rows for i in range(self.file.num_row_groups))
        self.starts = [0, *itertools.accumulate(sizes)]

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        drafts = {f"{path}.{number}": number for number in cls.options["versions"]}
        with connect() as database:
            database.register("source", table)
            for draft, number in drafts.items():
                settings = (
                    f"format parquet, compression {cls.options['compression']}, parquet_version {number}"
                )
                database.execute(f"copy source to {quoted(draft)} ({settings})")
        smallest, *others = sorted(drafts, key=os.path.getsize)
        os.replace(smallest, path)
        for draft in others:
            os.remove(draft)

    def take(self, rows: list[int]) -> pa.Table:
        """pyarrow cannot use a page index, so the least that it reads is a row group."""
        parts = []
        for after, members in itertools.groupby(rows, lambda row: bisect.bisect(self.starts, row)):
            group = self.file.read_row_group(after - 1)
            parts.append(group.take([row - self.starts[after - 1] for row in members]))
        return pa.concat_tables(parts)

    def scanners(self) -> Ways:
        return {"read_table": lambda _: pq.read_table(self.path, memory_map=True)}


class ParquetSnappy(Parquet):
    stored_as = "snappy.parquet"
    options = {"compression": "snappy", "versions": ["V1"]}

    def counters(self, kind: str, column: int) -> Ways:
        database = connect()
        database.execute("set parquet_metadata_cache = true")
        database.read_parquet(self.path).create_view("source")
        query = "select count(*) from source where "
        return {"duckdb": lambda text: database.sql(query + sql_test(kind, column, text)).fetchall()[0][0]}


class ParquetZstd(Parquet):
    stored_as = "zstd.parquet"
    options = {"compression": "zstd", "versions": ["V1", "V2"]}


class ParquetForLookups(Parquet):
    stored_as = "lookup.parquet"
    library = "pyarrow"
    options = {
        "row_group_size": 2048,
        "data_page_size": 8192,
        "write_batch_size": 64,
        "write_page_index": True,
    }

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        pq.write_table(table, path, **cls.options)


class Vortex(Format):
    stored_as = "vortex"
    library = "vortex-data"

    def __init__(self, path: str) -> None:
        self.file = vortex.open(path, memory_map=self.memory_map)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        vortex.io.write(table, path)

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.to_arrow(indices=vortex.array(pa.array(rows, pa.uint64()))).read_all()

    def scanners(self) -> Ways:
        return {
            "views": lambda _: self.file.to_arrow().read_all(),
            "strings": lambda schema: self.file.to_arrow(schema=schema).read_all(),
        }

    def row_readers(self) -> Ways:
        scan = self.file.to_repeated_scan()
        return {
            "scalar": scan.scalar_at,
            "range": lambda row: scan.execute(row_range=(row, row + 1)).read_all().to_arrow_table(),
        }

    def counters(self, kind: str, column: int) -> Ways:
        def count(text: str) -> int:
            values = ve.column(f"c{column}")
            test = values == text if kind == "equal" else ve.like(values, f"%{text}%")
            return sum(map(len, self.file.scan([], expr=test)))

        return {"scan": count}


class VortexMapped(Vortex):
    memory_map = True


class VortexCompact(VortexMapped):
    stored_as = "compact.vortex"

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        vortex.io.VortexWriteOptions.compact().write(table, path)


class LanceDataset(Format):
    stored_as = "dataset.lance"
    library = "pylance"

    def __init__(self, path: str) -> None:
        self.dataset = lance.dataset(path)

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        lance.write_dataset(table, path)

    def take(self, rows: list[int]) -> pa.Table:
        return self.dataset.take(rows)

    def scanners(self) -> Ways:
        return {"to_table": lambda _: self.dataset.to_table()}

    def counters(self, kind: str, column: int) -> Ways:
        return {"count_rows": lambda text: self.dataset.count_rows(sql_test(kind, column, text))}


class LanceFile(Format):
    stored_as = "file.lance"
    library = "pylance"

    def __init__(self, path: str) -> None:
        self.file = lance.file.LanceFileReader(path, session=lance.Session())

    @classmethod
    def write(cls, table: pa.Table, path: str) -> None:
        schema = pa.schema(
            field.with_metadata(cls.options) if field.type == pa.string() else field for field in table.schema
        )
        with lance.file.LanceFileWriter(path, schema) as writer:
            writer.write_batch(table.cast(schema))

    def take(self, rows: list[int]) -> pa.Table:
        return self.file.take_rows(rows).to_table()

    def scanners(self) -> Ways:
        return {"read_all": lambda _: self.file.read_all(batch_size=8192).to_table()}


class LanceZstd(LanceFile):
    stored_as = "zstd.lance"
    # Without blocks, Lance compresses long values one by one, which can be larger than its default.
    options = {"lance-encoding:compression": "zstd", "lance-encoding:structural-encoding": "miniblock"}


FORMATS: dict[str, type[Format]] = {
    "optcol": Optcol,
    "optcol_mmap": OptcolMapped,
    "parquet_snappy": ParquetSnappy,
    "parquet_zstd": ParquetZstd,
    "parquet_lookup": ParquetForLookups,
    "vortex": Vortex,
    "vortex_mmap": VortexMapped,
    "vortex_compact": VortexCompact,
    "lance_dataset": LanceDataset,
    "lance_file": LanceFile,
    "lance_zstd": LanceZstd,
}


def stored_path(table: Path, name: str) -> Path:
    """A peer's file is kept between runs, so its name changes with whatever decides its bytes."""
    kind = FORMATS[name]
    if not kind.library:
        return table.with_suffix(f".{kind.stored_as}")
    recipe = f"{version(kind.library)} {kind.options} {inspect.getsource(kind.write)}"
    return table.with_suffix(f".{zlib.crc32(recipe.encode()):08x}.{kind.stored_as}")
