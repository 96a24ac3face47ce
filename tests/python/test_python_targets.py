"""Writing to a file object gives a readable file, or is refused before the first byte."""

import gzip
import io
import os
import tempfile
import types

import fsspec
import optcol
import pyarrow as pa
import pytest
from fsspec.spec import AbstractBufferedFile
from samples import log_table

TABLE = log_table(5)


def moved(file, *to):
    file.seek(*to)
    return file


APPENDERS = {
    "ab": lambda path: path.open("ab"),
    "unbuffered": lambda path: path.open("ab", buffering=0),
    "a+b at 0": lambda path: moved(path.open("a+b"), 0),
    "as after >>": lambda path: os.fdopen(os.open(path, os.O_WRONLY | os.O_APPEND), "wb"),
    "r+b at the end": lambda path: moved(path.open("r+b"), 0, os.SEEK_END),
    "fsspec": lambda path: fsspec.open(path, "ab").open(),
    "pyarrow": lambda path: pa.OSFile(str(path), "ab"),
}


@pytest.mark.parametrize("opener", APPENDERS.values(), ids=APPENDERS)
def test_only_an_empty_file_can_be_appended_to(tmp_path, opener):
    path = tmp_path / "t.ocol"
    path.touch()
    with opener(path) as file:
        size = optcol.write(TABLE, file).output_bytes
    with opener(path) as file, pytest.raises(optcol.UsageError, match=f'follow {size} other bytes.*"wb"'):
        optcol.write(log_table(9), file)
    assert optcol.open(path).to_arrow() == TABLE


def test_a_compressed_file_cannot_be_appended_to(tmp_path):
    with gzip.open(tmp_path / "t.gz", "ab") as file:
        optcol.write(TABLE, file)
    with gzip.open(tmp_path / "t.gz", "ab") as file, pytest.raises(optcol.UsageError, match="t.gz"):
        optcol.write(TABLE, file)
    with gzip.open(tmp_path / "t.gz") as file:
        assert optcol.open(file).to_arrow() == TABLE


def test_a_remote_file_cannot_be_appended_to(tmp_path):
    memory, path = fsspec.filesystem("memory"), f"{tmp_path}/t.ocol"
    memory.pipe_file(path, b"old")
    for file in (memory.open(path, "ab"), AbstractBufferedFile(memory, path, "ab")):
        with pytest.raises(optcol.UsageError, match="follow 3 other bytes"):
            optcol.write(TABLE, file)


@pytest.mark.parametrize(
    "opener", [lambda path: path.open("wb"), lambda path: path.open("ab"), lambda _: io.BytesIO()]
)
def test_bytes_that_are_still_buffered_count(tmp_path, opener):
    with opener(tmp_path / "t.ocol") as file:
        file.write(b"head")
        with pytest.raises(optcol.UsageError, match="follow 4 other bytes"):
            optcol.write(TABLE, file)
        assert file.tell() == 4


@pytest.mark.parametrize("opener", [io.BytesIO, tempfile.TemporaryFile, tempfile.SpooledTemporaryFile])
def test_the_end_of_a_longer_old_file_is_cut_off(opener):
    with opener() as file:
        optcol.write(log_table(500), file)
        optcol.write(TABLE, moved(file, 0))
        assert optcol.open(file).to_arrow() == TABLE


def test_streams_and_fixed_buffers_are_written():
    parts, buffer, (source, pipe) = [], pa.allocate_buffer(10_000), os.pipe()
    size = optcol.write(TABLE, types.SimpleNamespace(write=parts.append)).output_bytes
    optcol.write(TABLE, pa.FixedSizeBufferWriter(buffer))
    with open(pipe, "ab") as file:
        optcol.write(TABLE, file)
    with open(source, "rb") as file:
        assert file.read() == b"".join(parts) == buffer[:size].to_pybytes()
    assert optcol.open(io.BytesIO(b"".join(parts))).to_arrow() == TABLE


def test_a_descriptor_named_by_its_path_cannot_be_appended_to(tmp_path):
    with open(tmp_path / "t.ocol", "ab") as file:
        optcol.write(TABLE, f"/dev/fd/{file.fileno()}")
        with pytest.raises(optcol.UsageError, match="cannot follow"):
            optcol.write(log_table(9), f"/dev/fd/{file.fileno()}")
    assert optcol.open(tmp_path / "t.ocol").to_arrow() == TABLE
