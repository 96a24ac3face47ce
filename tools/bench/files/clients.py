"""Each format's ways to read from the server. Every call opens the file anew, and keeps nothing of it.

Each S3 client is given the endpoint and dummy keys, so that none looks for credentials.
"""

from __future__ import annotations

import bisect
import itertools
import os
import subprocess
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import inputs
import lance
import lance.file
import optcol
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.fs
import pyarrow.parquet as pq
import vortex
import vortex.expr as ve
import vortex.store
from formats import Ways, quoted
from measure import THREADS
from server import BUCKET

KEY, REGION = "dummy", "us-east-1"
IN_FLIGHT = 64  # Where a library's default suits a disk.


def confine() -> None:
    """Keeps this process and its children from proxies, and from the settings of a real account."""
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    os.environ["AWS_CONFIG_FILE"] = os.environ["AWS_SHARED_CREDENTIALS_FILE"] = os.devnull


def s3_options(endpoint: str) -> dict[str, Any]:
    return {"endpoint": endpoint, "access_key_id": KEY, "secret_access_key": KEY, "region": REGION}


class Client(ABC):
    def __init__(self, endpoint: str, key: str) -> None:
        self.endpoint, self.key = endpoint, key

    @abstractmethod
    def takers(self) -> Ways:
        """Each is given sorted row numbers."""

    @abstractmethod
    def scanners(self) -> Ways:
        """Each is given a list of columns, or None for all."""

    def finders(self, column: str) -> Ways:
        """Each is given a text, and returns the whole rows in which the column is equal to it."""
        return {}


class Optcol(Client):
    def open(self) -> optcol.File:
        return optcol.open(f"{self.endpoint}/{BUCKET}/{self.key}")

    def takers(self) -> Ways:
        return {"take": lambda rows: self.open().take(rows)}

    def scanners(self) -> Ways:
        return {"to_arrow": lambda columns: self.open().to_arrow(columns)}

    def finders(self, column: str) -> Ways:
        return {"to_arrow": lambda text: self.open().to_arrow(where=f"{column} = {quoted(text)}")}


class Program(Client):
    """Its time includes starting, and printing CSV."""

    # While this is set, the output is parsed and returned.
    schema: pa.Schema | None = None

    def run(self, command: str, *arguments: str) -> pa.Table | None:
        url = f"{self.endpoint}/{BUCKET}/{self.key}"
        words = [str(inputs.PROGRAM), command, url, *arguments, "--threads", str(THREADS)]
        if self.schema is None:
            subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
            return None
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            return pyarrow.csv.read_csv(
                process.stdout,
                pyarrow.csv.ReadOptions(block_size=32 << 20),
                pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=self.schema,
                    null_values=[""],
                    strings_can_be_null=True,
                    quoted_strings_can_be_null=False,
                ),
            )

    def takers(self) -> Ways:
        return {"get": lambda rows: self.run("get", *map(str, rows))}

    def scanners(self) -> Ways:
        return {"scan": lambda names: self.run("scan", *(["--columns", ",".join(names)] if names else []))}

    def finders(self, column: str) -> Ways:
        return {"scan": lambda text: self.run("scan", "--where", f"{column} = {quoted(text)}")}


class Parquet(Client):
    """By pyarrow. DuckDB would have to download its extension httpfs."""

    def __init__(self, endpoint: str, key: str) -> None:
        super().__init__(endpoint, f"{BUCKET}/{key}")
        pa.set_io_thread_count(IN_FLIGHT)
        self.store = pyarrow.fs.S3FileSystem(
            access_key=KEY, secret_key=KEY, region=REGION, endpoint_override=endpoint, scheme="http"
        )

    def open(self, source: Any = None, metadata: Any = None) -> pq.ParquetFile:
        source = source or self.store.open_input_file(self.key)
        return pq.ParquetFile(source, metadata=metadata, pre_buffer=True)

    def take(self, rows: list[int]) -> pa.Table:
        """pyarrow cannot use a page index, so it reads whole row groups, all at once."""
        source = self.store.open_input_file(self.key)
        metadata = self.open(source).metadata
        sizes = (metadata.row_group(i).num_rows for i in range(metadata.num_row_groups))
        starts = [0, *itertools.accumulate(sizes)]

        def of_group(group: int, members: list[int]) -> pa.Table:
            return (
                self.open(source, metadata)
                .read_row_group(group)
                .take([row - starts[group] for row in members])
            )

        with ThreadPoolExecutor(IN_FLIGHT) as pool:
            groups = itertools.groupby(rows, lambda row: bisect.bisect(starts, row) - 1)
            parts = [pool.submit(of_group, group, list(members)) for group, members in groups]
        return pa.concat_tables(part.result() for part in parts)

    def takers(self) -> Ways:
        return {"row_groups": self.take}

    def scanners(self) -> Ways:
        return {
            "read": lambda columns: self.open().read(columns),
            "read_table": lambda columns: pq.read_table(self.key, columns=columns, filesystem=self.store),
        }

    def finders(self, column: str) -> Ways:
        def find(text: str) -> pa.Table:
            return pq.read_table(self.key, filters=pc.field(column) == text, filesystem=self.store)

        return {"read_table": find}


class Vortex(Client):
    def __init__(self, endpoint: str, key: str) -> None:
        super().__init__(endpoint, key)
        self.store = vortex.store.S3Store(BUCKET, client_options={"allow_http": True}, **s3_options(endpoint))

    def read(self, concurrency: int | None, columns: list[str] | None = None, **choice: Any) -> pa.Table:
        file = vortex.open(self.key, store=self.store)
        return file.to_arrow(columns, concurrency=concurrency, **choice).read_all()

    @staticmethod
    def both(read: Any) -> Ways:
        return {"default": lambda what: read(None, what), "concurrent": lambda what: read(IN_FLIGHT, what)}

    def takers(self) -> Ways:
        return self.both(lambda n, rows: self.read(n, indices=vortex.array(pa.array(rows, pa.uint64()))))

    def scanners(self) -> Ways:
        return self.both(self.read)

    def finders(self, column: str) -> Ways:
        return self.both(lambda n, text: self.read(n, expr=ve.column(column) == text))


class Lance(Client):
    def __init__(self, endpoint: str, key: str) -> None:
        super().__init__(endpoint, f"s3://{BUCKET}/{key}")
        self.options = {**s3_options(endpoint), "allow_http": "true"}


class LanceDataset(Lance):
    def open(self) -> Any:
        return lance.dataset(self.key, storage_options=self.options)

    def takers(self) -> Ways:
        return {"take": lambda rows: self.open().take(rows)}

    def scanners(self) -> Ways:
        return {"to_table": lambda columns: self.open().to_table(columns)}

    def finders(self, column: str) -> Ways:
        def find(text: str) -> pa.Table:
            return self.open().to_table(filter=f"{column} = {quoted(text)}", late_materialization=True)

        return {"to_table": find}


class LanceFile(Lance):
    def open(self, columns: list[str] | None = None) -> Any:
        return lance.file.LanceFileReader(self.key, self.options, columns)

    def takers(self) -> Ways:
        return {"take_rows": lambda rows: self.open().take_rows(rows).to_table()}

    def scanners(self) -> Ways:
        return {"read_all": lambda columns: self.open(columns).read_all(batch_size=8192).to_table()}

    def finders(self, column: str) -> Ways:
        """It has no filters, so this reads the column and then the rows."""

        def find(text: str) -> pa.Table:
            values = self.scanners()["read_all"]([column])[column]
            rows = pc.indices_nonzero(pc.equal(values, text)).to_pylist()
            return self.open().take_rows(rows).to_table()

        return {"by_hand": find}


# The name in FORMATS of the file that each reads, and how.
CLIENTS: dict[str, tuple[str, type[Client]]] = {
    "optcol": ("optcol", Optcol),
    "optcol_program": ("optcol", Program),
    **{name: (name, Parquet) for name in ("parquet_snappy", "parquet_zstd", "parquet_lookup")},
    **{name: (name, Vortex) for name in ("vortex", "vortex_compact")},
    "lance_dataset": ("lance_dataset", LanceDataset),
    **{name: (name, LanceFile) for name in ("lance_file", "lance_zstd")},
}
