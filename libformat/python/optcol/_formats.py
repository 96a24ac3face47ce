"""Reads Parquet and Arrow for the `optcol write` command."""

from __future__ import annotations

import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

from optcol._errors import InputError, require
from optcol._names import check_names


class _Input(io.RawIOBase):
    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _seekable(path: bytes, source: BinaryIO) -> Any:
    pa = require("pyarrow")
    if path != b"-" and os.path.isfile(path):
        return pa.OSFile(path)
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(source, copy)
        copy.flush()
        return pa.OSFile(f"/proc/self/fd/{copy.fileno()}")


def _to_the_end(stream: Iterable[Any], source: BinaryIO) -> Iterator[Any]:
    yield from stream
    if source.read(1):
        raise InputError("more bytes follow its end; convert each stream on its own")


def _checked(batches: Iterable[Any]) -> Iterator[Any]:
    """pyarrow trusts a file's lengths, and the C interface gives optcol no way to check them."""
    for batch in batches:
        batch.validate()
        yield batch


def open_table(path: bytes, read: Callable[[int], bytes]) -> object:
    """A stream's capsule. `read` gives the bytes of `path` from the start, also if that is a pipe."""
    pa = require("pyarrow")
    source = io.BufferedReader(_Input(read))
    head = source.peek(6)
    if head.startswith(b"PAR1"):
        file = require("pyarrow.parquet").ParquetFile(
            _seekable(path, source), buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        schema, batches = file.schema_arrow, file.iter_batches(batch_size=8192, use_threads=False)
    elif head.startswith(b"ARROW1"):
        file = pa.ipc.open_file(_seekable(path, source))
        schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
    else:
        stream = pa.ipc.open_stream(source)
        schema, batches = stream.schema, _to_the_end(stream, source)
    reader = pa.RecordBatchReader.from_batches(schema, _checked(batches))
    check_names(reader)
    return reader.__arrow_c_stream__()
