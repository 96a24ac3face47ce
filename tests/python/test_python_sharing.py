"""Sources that are not thread-safe are read right, and those that are keep their concurrency."""

import asyncio
import io
import tarfile
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import fsspec
import optcol
import pytest
from fsspec.asyn import AsyncFileSystem
from fsspec.implementations.dirfs import DirFileSystem
from optcol._io import FileReads, Remote
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.servers import FTPServer
from samples import log_table

TABLES = {"a.ocol": log_table(2000), "b.ocol": log_table(4000)[2000:]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared")
    with tarfile.open(folder / "t.tar", "w") as tar, zipfile.ZipFile(folder / "t.zip", "w") as zipped:
        for name, table in TABLES.items():
            optcol.write(table, folder / name, row_group_rows=250, codec="plain")
            tar.add(folder / name, name)
            zipped.write(folder / name, name)
    return folder


class Yielding(io.BytesIO):
    """Lets another thread in between a seek and its read."""

    def read(self, size=-1):
        time.sleep(0.0005)
        return super().read(size)


def assert_read_together(sources, tables=None):
    def read(source):
        return optcol.open(source, threads=4).to_arrow()

    with ThreadPoolExecutor(len(sources)) as pool:
        assert list(pool.map(read, sources)) == list(tables or TABLES.values())


@pytest.mark.parametrize("kind", ["tar", "zip"])
def test_archives(folder, kind):
    assert_read_together([f"{kind}://{name}::{folder}/t.{kind}" for name in TABLES])
    archive = fsspec.filesystem(kind, fo=Yielding((folder / f"t.{kind}").read_bytes()))
    assert_read_together([Remote(archive, name) for name in TABLES])
    assert_read_together([archive.open(name) for name in TABLES])


def test_an_asynchronous_wrapper_does_not_hide_an_archive(folder):
    archive = fsspec.filesystem("tar", fo=Yielding((folder / "t.tar").read_bytes()))
    assert_read_together([Remote(DirFileSystem("/", archive), name) for name in TABLES])


def test_one_file_object_opened_twice(folder):
    assert_read_together([Yielding((folder / "a.ocol").read_bytes())] * 2, [TABLES["a.ocol"]] * 2)


@pytest.fixture
def ftp_url(folder):
    class Handler(FTPHandler):
        authorizer = DummyAuthorizer()

    Handler.authorizer.add_user("user", "password", str(folder), perm="elradfmw")
    server, stop = FTPServer(("127.0.0.1", 0), Handler), threading.Event()

    def serve():
        while not stop.is_set():
            server.serve_forever(timeout=0.01, blocking=False, handle_exit=False)

    thread = threading.Thread(target=serve)
    thread.start()
    yield f"ftp://user:password@127.0.0.1:{server.address[1]}"
    stop.set()
    thread.join()
    server.close_all()


def test_ftp(folder, ftp_url):
    """fsspec gives all the URLs that one thread opens the same connection."""
    files = [optcol.open(f"{ftp_url}/{name}", threads=4) for name in TABLES]
    with ThreadPoolExecutor(2) as pool:
        tables = pool.map(optcol.File.to_arrow, files)
        optcol.write(files[0], f"{ftp_url}/copy.ocol", codec="plain")
        assert list(tables) == list(TABLES.values())
    assert optcol.open(folder / "copy.ocol").to_arrow() == TABLES["a.ocol"]


def test_what_shares_nothing_is_read_at_once():
    both = threading.Barrier(2, timeout=60)

    class Meeting(io.BytesIO):
        def read(self, size=-1):
            both.wait()
            return super().read(size)

    class Store(AsyncFileSystem):
        async def _info(self, path):
            return {"size": 2}

        async def _cat_file(self, path, start, end):
            await asyncio.to_thread(both.wait)
            return b"x"

    for reads in ([FileReads(Meeting(b"x")) for _ in range(2)], [Remote(Store(), "t").open()] * 2):
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(lambda read: read(0, 1), reads)) == [b"x", b"x"]
