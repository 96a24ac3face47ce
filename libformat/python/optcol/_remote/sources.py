"""What the native reader reads from, when that is not a local path.

A remote file is pinned to the version that was opened. Where replies say which version they are from, each is
compared. Elsewhere the checksums notice other bytes first, and `blame` then finds out why.
"""

from __future__ import annotations

import collections
import contextlib
import errno
import os
import threading
import time
import weakref
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, NamedTuple

from optcol import _core
from optcol._errors import Error
from optcol._remote import requests, stores
from optcol._remote.requests import Attempts, RangeIgnored, Reply, Wait, status_of
from optcol._remote.stores import NO_SIZE, TAIL, Store, described, store_of, unwrapped
from optcol._remote.turns import Result, Turns

Range = tuple[int, int]  # A position and a size.

# The end of a file, which holds the footer's checksum.
_SEAL = 32
# In bytes a second. A client with no time limit of its own gets as long as this would need.
_SLOWEST = 100_000

_REPLACED = "the file has been replaced since it was opened; open it again"

# The ends of files, as they came with their sizes. Thousands of open files could not all keep theirs.
_recent_tails: collections.deque[memoryview] = collections.deque(maxlen=64)
# Not a WeakSet, which other threads could not change while one goes through it.
_suspects: set[weakref.ref[Suspect]] = set()
_blaming = threading.local()


class Suspect:
    """An open remote file, which may be replaced without its replies showing that."""

    name: str
    used = 0.0  # When it was last opened or read, as far as Python sees that.

    def has_changed(self) -> bool:
        raise NotImplementedError

    def watch(self) -> None:
        self.used = time.monotonic()
        _suspects.add(weakref.ref(self, _suspects.discard))


class NativeUrl(Suspect):
    """libcurl's source compares the versions itself, but a server may give none."""

    fingerprint: bytes | None = None  # Once it is open.

    def __init__(self, url: str) -> None:
        self.name = _core.without_secrets(url.encode())
        self._url = url
        self.watch()

    def has_changed(self) -> bool:
        try:
            return bool(self.fingerprint) and _core.Reader(self._url, 0, 1)._fingerprints() != [
                self.fingerprint
            ]
        except Error:  # It could be opened before.
            return True


class Source:
    """Any thread may call it, in any process. A read may give fewer bytes than were asked for."""

    name: str
    size: int
    # None if the reader is to time a read.
    is_far: bool | None = None
    # Whether many threads should call it for a range each, in place of read_many.
    wants_threads = False

    def __call__(self, position: int, size: int) -> bytes:
        raise NotImplementedError

    def read_many(self, ranges: Sequence[Range]) -> list[bytes]:
        wait, replies = Wait(), []
        for position, size in ranges:
            wait.check()
            replies.append(self(position, size))
        return replies


class Connection(NamedTuple):
    turns: Callable[[], Turns]  # At the file system of the calling process.
    path: str


class _RemoteSource(Source, Suspect):
    def __init__(self, connection: Connection, name: str, listed: Reply | None) -> None:
        self.name = name
        self._connection = connection
        tail, size, self._version = self._from_listing(listed) if listed else self._first()
        if size is None:
            raise OSError(f"{name}: {NO_SIZE}")
        self.size = size
        tail = tail if len(tail) == min(size, TAIL) else b""
        self._seal = tail[-_SEAL:]
        view = memoryview(tail)
        if tail:
            _recent_tails.append(view)
        self._tail = weakref.ref(view)
        self.watch()

    def _first(self) -> Reply:
        raise NotImplementedError

    def _from_listing(self, listed: Reply) -> Reply:
        """A listing may spell versions in another way than a look at the file does."""
        return listed._replace(version=None)

    def _read(self, position: int, size: int) -> bytes:
        raise NotImplementedError

    def _known(self, position: int, size: int) -> bytes | None:
        self.used = time.monotonic()
        end = self._tail() or self._seal
        start = position - (self.size - len(end))
        return bytes(end[start : start + size]) if start >= 0 else None

    def __call__(self, position: int, size: int) -> bytes:
        data = self._known(position, size) or self._read(position, size)
        if not self._seal and position + len(data) == self.size:
            self._seal = data[-_SEAL:]
        return data

    def _now(self) -> Reply:
        return self._first()

    def _replaced(self) -> OSError:
        return OSError(f"{self.name}: {_REPLACED}")

    def _removed(self) -> OSError:
        return OSError(errno.ENOENT, f"{self.name}: the file has been removed since it was opened")

    def _differs(self, reply: Reply) -> bool:
        # Azure quotes an ETag in replies, but not in listings.
        versions = {version.strip('"') for version in (reply.version, self._version) if version is not None}
        return len(versions) > 1 or reply.size not in (None, self.size)

    def has_changed(self) -> bool:
        if self._differs(self._now()):
            return True
        # A time in seconds, or no version at all, may hide a change.
        return bool(self._seal) and self._read(self.size - len(self._seal), len(self._seal)) != self._seal


def blame(message: str) -> str | None:
    """What to say in place of a message about damage, if the file is no longer the one that was opened."""
    if getattr(_blaming, "is_under_way", False):  # Looking at the file may meet the same damage.
        return None
    _blaming.is_under_way = True
    try:
        # A message gives only a name, which an older handle may have too.
        named = [each for ref in _suspects.copy() if (each := ref()) and message.startswith(f"{each.name}:")]
        with contextlib.suppress(OSError, Error):
            if named and (source := max(named, key=lambda each: each.used)).has_changed():
                return f"{source.name}: {_REPLACED}"
        return None
    finally:
        _blaming.is_under_way = False


class LoopSource(_RemoteSource):
    """On an asynchronous file system. Its event loop makes the requests, and the calling thread waits."""

    is_far = True
    _signed: tuple[tuple[str, bytes] | None, float] = (
        None,
        0,
    )  # What the store gave, and until when to use it.

    def has_changed(self) -> bool:
        return (self._version is None or not self._store()[0].tells_version) and super().has_changed()

    def _from_listing(self, listed: Reply) -> Reply:
        return listed if self._store()[0].tells_version else super()._from_listing(listed)

    def _store(self) -> tuple[Store, str]:
        filesystem, path = unwrapped(self._connection.turns().shared, self._connection.path)
        return store_of(filesystem), path

    def _first(self) -> Reply:
        store, path = self._store()
        return _run(store, self._request(store, 0, lambda: store.first(path)))

    def _read(self, position: int, size: int) -> bytes:
        return self._fetch([(position, size)])[0]

    def read_many(self, ranges: Sequence[Range]) -> list[bytes]:
        known = [self._known(*each) for each in ranges]
        wanted = [each for each, data in zip(ranges, known, strict=True) if data is None]
        fetched = iter(self._fetch(wanted) if wanted else ())
        return [next(fetched) if data is None else data for data in known]

    def _fetch(self, ranges: list[Range]) -> list[bytes]:
        """Whatever goes wrong with a presigned URL, the client has the last word."""
        store: Any
        store, path = self._store()
        if not self._version or not store.signs(path):
            return _run(store, self._round(store, path, ranges))
        if time.monotonic() >= self._signed[1]:
            self._signed = _run(store, store.sign(path)), time.monotonic() + stores.RENEWAL
        signed, etag = self._signed[0], '"' + self._version.strip('"') + '"'
        if signed and (replies := _core.read_signed(*signed, self.size, etag, ranges)):
            return replies
        replies = _run(store, self._round(store, path, ranges))
        store.pause_signing(path)  # Only now is it sure that the file was not at fault.
        return replies

    async def _round(self, store: Store, path: str, ranges: Sequence[Range]) -> list[bytes]:
        import asyncio

        load = sum(size for _, size in ranges)
        tasks = [asyncio.ensure_future(self._range(store, path, load, *each)) for each in ranges]
        try:
            return await asyncio.gather(*tasks)
        except BaseException:
            for task in tasks:
                task.cancel()
            raise

    async def _range(self, store: Store, path: str, load: int, position: int, size: int) -> bytes:
        parts: list[bytes] = []

        async def fetch() -> Reply:
            try:
                reply = await store.fetch(path, position, size)
            except Exception as error:
                if status_of(error) == 416:  # It has become shorter.
                    return Reply(b"", -1)
                raise
            if not reply.data and reply.size == self.size and not self._differs(reply):
                raise ConnectionError("the server sent an empty reply")
            return reply

        while size > 0:
            try:
                reply = await self._request(store, load, fetch)
            except FileNotFoundError:
                raise self._removed() from None
            if self._differs(reply) or not reply.data:
                raise self._replaced()
            if len(reply.data) > size:
                raise OSError(f"{self.name}: {RangeIgnored(None)}")
            self._version = self._version or reply.version
            parts.append(reply.data)
            position, size = position + len(reply.data), size - len(reply.data)
        return b"".join(parts)

    async def _request(self, store: Store, load: int, request: Callable[[], Awaitable[Reply]]) -> Reply:
        """`load` is the bytes that share the line with it."""
        import asyncio

        attempts = None
        while True:
            try:
                async with store.slots:
                    limit = None if store.has_timeout else requests.SILENCE + load / _SLOWEST
                    return await asyncio.wait_for(request(), limit)
            except Exception as error:
                attempts = attempts or Attempts(self.name)
                pause = attempts.pause_after(error)
            await asyncio.sleep(pause)


def _run(store: Store, work: Coroutine[Any, Any, Result]) -> Result:
    import asyncio

    wait, done = Wait(), threading.Lock()
    done.acquire()
    future = asyncio.run_coroutine_threadsafe(work, store.filesystem.loop)
    try:
        future.add_done_callback(lambda _: done.release())
        while not done.acquire(timeout=Wait.STEP):
            wait.check()
        return future.result()
    finally:
        future.cancel()


class BlockingSource(_RemoteSource):
    """On any other file system."""

    def __init__(self, connection: Connection, name: str, listed: Reply | None = None) -> None:
        turns = connection.turns()
        kind = type(unwrapped(turns.shared, "")[0])
        self.is_far = False if kind.__name__ in ("LocalFileSystem", "MemoryFileSystem") else None
        self.wants_threads = not turns.are_needed
        # The default cat_file opens the file anew for each range, and then reads a block of megabytes.
        owner = next(base.__name__ for base in kind.__mro__ if "cat_file" in vars(base))
        is_cache = any(base.__name__ == "CachingFileSystem" for base in kind.__mro__)
        self._reads_ahead = owner in ("AbstractFileSystem", "FTPFileSystem") and not is_cache
        self._files: dict[int, Any] = {}  # By process.
        super().__init__(connection, name, listed)

    def _request(self, request: Callable[[Any, str], Result]) -> Result:
        """Gives request(filesystem, path)."""
        attempts = None
        while True:
            try:
                return self._connection.turns().take(
                    lambda fs: request(*unwrapped(fs, self._connection.path))
                )
            except Exception as error:
                attempts = attempts or Attempts(self.name)
                pause = attempts.pause_after(error)
            Wait().sleep(pause)

    def _bare_file(self, filesystem: Any, path: str) -> Any:
        """A buffered file of fsspec's, whose buffer we pass by; or None if cat_file does as well."""
        from fsspec.spec import AbstractBufferedFile

        if self._reads_ahead and os.getpid() not in self._files:
            file = filesystem.open(path, "rb")
            if isinstance(file, AbstractBufferedFile):
                self._files[os.getpid()] = file
            else:  # It may hold a descriptor.
                self._reads_ahead = False
                file.close()
        return self._files.get(os.getpid())

    def _first(self) -> Reply:
        def describe(filesystem: Any, path: str) -> Reply:
            filesystem.invalidate_cache(path)
            file = self._bare_file(filesystem, path)
            return described(filesystem.info(path) if file is None else {**file.details, "size": file.size})

        return self._request(describe)

    def _now(self) -> Reply:
        def describe(filesystem: Any, path: str) -> Reply:
            for each in path, filesystem._parent(path):  # Some keep what they know of a file with its folder.
                filesystem.invalidate_cache(each)
            return described(filesystem.info(path))

        return self._request(describe)

    def _read(self, position: int, size: int) -> bytes:
        def fetch(filesystem: Any, path: str) -> bytes:
            if (file := self._bare_file(filesystem, path)) is not None:
                return bytes(file._fetch_range(position, position + size))
            return bytes(filesystem.cat_file(path, start=position, end=position + size))

        try:
            data = self._request(fetch)
        except FileNotFoundError:
            raise self._removed() from None
        if not data and self._differs(self._now()):
            raise self._replaced()
        return data
