"""Other file systems than HTTP, as fakes that have the shape of their clients."""

import contextlib
import io
import types
import zlib

import optcol
import pyarrow as pa
import pytest
from fsspec.asyn import AsyncFileSystem
from fsspec.implementations.dirfs import DirFileSystem
from fsspec.implementations.memory import MemoryFileSystem
from fsspec.spec import AbstractBufferedFile, AbstractFileSystem
from optcol._io import FileReads, Remote
from optcol._remote import requests
from test_python_urls import DATA, OTHER, READS, TABLE


class Busy(Exception):
    code = 503


class Bucket:
    """Holds one object."""

    cachable = False

    def __init__(self):
        super().__init__()
        self.data, self.faults, self.requests, self.bytes, self.uploads = DATA, [], 0, 0, []

    def request(self, start=0, end=0):
        self.requests += 1
        if self.faults:
            raise self.faults.pop()
        self.bytes += len(self.data[start:end])
        return self.data[start:end]

    @property
    def etag(self):
        return str(zlib.crc32(self.data[-100:]))

    def describe(self):
        self.request()
        return {"size": len(self.data), "type": "file", "etag": self.etag}

    def isdir(self, path):
        return False

    def _open(self, path, mode, **options):
        return File(self, path, mode, block_size=5 << 20 if mode == "rb" else 1000)


class File(AbstractBufferedFile):
    def _fetch_range(self, start, end):
        return self.fs.request(start, end)

    def _initiate_upload(self):
        self.parts = []

    def _upload_chunk(self, final=False):
        self.parts.append(self.buffer.getvalue())
        if final:
            self.fs.data = b"".join(self.parts)
            self.fs.uploads.append(self.path)

    def discard(self):
        self.fs.uploads.append("aborted")


class Blocking(Bucket, AbstractFileSystem):
    def info(self, path):
        return self.describe()


class Unversioned(Blocking):
    etag = None


class Asynchronous(Bucket, AsyncFileSystem):
    async def _info(self, path):
        return self.describe()

    async def _cat_file(self, path, start, end):
        return self.request(start, end)


class Google(Bucket, AsyncFileSystem):
    __module__, protocol, _cat_file = "gcsfs.core", ("gs", "gcs"), None

    def url(self, path):
        return path

    async def _call(self, method, url, headers):
        first, last = headers["Range"].removeprefix("bytes=").split("-")
        size = len(self.data)
        start, end = (int(first), int(last) + 1) if first else (max(0, size - int(last)), size)
        head = {"content-range": f"bytes {start}-{end - 1}/{size}", "x-goog-generation": self.etag}
        return head, self.request(start, end)


class Zonal(Asynchronous):
    __module__, _cat_file = "gcsfs.extended_gcsfs", Asynchronous._cat_file

    def split_path(self, path):
        return "bucket", path, None

    async def _uses_grpc_data_path(self, bucket):
        return True


class Azure(Bucket, AsyncFileSystem):
    __module__, protocol, _cat_file = "adlfs.spec", ("abfs", "az"), None
    service_client = property(lambda self: self)

    def split_path(self, path):
        return "container", path, None

    def get_blob_client(self, container, blob):
        return contextlib.nullcontext(self)

    async def get_blob_properties(self, version_id):
        return types.SimpleNamespace(**self.describe())

    async def download_blob(self, offset, length, version_id):
        async def readall():
            return self.request(offset, offset + length)

        return types.SimpleNamespace(readall=readall, properties=self)


@pytest.fixture(params=[Blocking, Unversioned, Asynchronous, Google, Zonal, Azure])
def store(request, monkeypatch):
    monkeypatch.setattr(requests, "FIRST_PAUSE", 0.001)
    return request.param()


def test_only_what_is_wanted_is_fetched(store):
    source = Remote(store, "t").open()
    source(0, 1)
    requests, size = store.requests, store.bytes
    assert source.read_many([(10, 5), (500_000, 7)]) == [DATA[10:15], DATA[500_000:500_007]]
    assert (store.requests - requests, store.bytes - size) == (2, 12)


def test_opening_takes_two_requests_at_most(store):
    optcol.open(Remote(store, "t"))
    assert store.requests <= 2


def test_faults_are_retried_within_a_bound(store):
    file = optcol.open(Remote(store, "t"))
    store.faults += [Busy(), ConnectionResetError(), TimeoutError()]
    assert file.to_arrow() == TABLE
    store.faults += [Busy("at https://host/t?signature=secret")] * 1000
    with pytest.raises(OSError, match=r"at https://host/t \(tried 8 times\)"):
        file[7]


@pytest.mark.parametrize("read", READS.values(), ids=READS)
@pytest.mark.parametrize("data", [OTHER, DATA[:100]], ids=["same size", "shorter"])
def test_a_replaced_file_is_not_called_corrupt(store, read, data):
    file = optcol.open(Remote(store, "t"))
    store.data = data
    with pytest.raises(OSError, match="replaced"):
        read(file)


def test_a_folder_as_a_file_system_hides_nothing(store):
    file = optcol.open(Remote(DirFileSystem("folder", store), "t"))
    assert file[7]["id"] == 7 and store.bytes < len(DATA) / 2


def test_what_is_near_and_what_gets_threads(tmp_path):
    class Own(io.BytesIO):
        pass

    (tmp_path / "t").touch()
    MemoryFileSystem().pipe_file(f"{tmp_path}/t", b"x")
    with open(tmp_path / "t", "rb") as plain:
        near = [FileReads(plain), FileReads(io.BytesIO()), Remote(MemoryFileSystem(), f"{tmp_path}/t").open()]
    assert {(source.is_far, source.wants_threads) for source in near} == {(False, False)}
    in_turns = [FileReads(Own()), Remote(Blocking(), "t").open()]
    assert {(source.is_far, source.wants_threads) for source in in_turns} == {(None, False)}
    assert Remote.from_url(f"file://{tmp_path}/t", None).open().wants_threads


def failing_stream():
    def batches():
        for _ in range(8):
            yield from TABLE.to_batches()
        raise RuntimeError("the source broke")

    return pa.RecordBatchReader.from_batches(TABLE.schema, batches())


@pytest.mark.parametrize("kind", [Google, Azure])
def test_a_write_is_one_upload(kind):
    optcol.write(TABLE[:5], target := Remote(kind(), "t"))
    with pytest.raises(optcol.InputError, match="the source broke"):
        optcol.write(failing_stream(), target, row_group_rows=5000, codec="plain")
    assert target.filesystem.uploads == ["t", "aborted"]
    assert optcol.open(target).to_arrow() == TABLE[:5]


def test_a_rename_that_fails_silently_is_an_error(tmp_path):
    class WebHdfs(MemoryFileSystem):
        def mv(self, source, target):
            if not self.exists(target):
                super().mv(source, target)

    optcol.write(TABLE[:5], target := Remote(WebHdfs(), f"{tmp_path}/t.ocol"))
    with pytest.raises(OSError, match="did not rename"):
        optcol.write(TABLE[:9], target)
    assert target.filesystem.find(str(tmp_path)) == [target.path]
    assert len(optcol.open(target)) == 5
