"""Python file objects and fsspec URLs as the sources and sinks of the C++ library."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import pickle
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

from optcol._errors import UsageError, require

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, position: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Remote:
    """A path on an fsspec file system. Calling it reads a range of bytes, with one request."""

    def __init__(self, filesystem: Any, path: str) -> None:
        self.filesystem = filesystem
        self.path = path
        self._pid = os.getpid()

    @classmethod
    def from_url(cls, url: str, storage_options: Mapping[str, Any] | None) -> Remote:
        return cls(*require("fsspec").core.url_to_fs(url, **(storage_options or {})))

    def __truediv__(self, name: str) -> Remote:
        return Remote(self.filesystem, f"{self.path.rstrip('/')}/{name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Remote, (self.filesystem, self.path)

    @property
    def name(self) -> str:
        return str(self.filesystem.unstrip_protocol(self.path))

    @property
    def is_local(self) -> bool:
        return type(self.filesystem).__name__ == "LocalFileSystem"

    @property
    def is_pattern(self) -> bool:
        """Whether fsspec's mv and rm would expand it, as they do on all but the local file system."""
        return any(mark in self.path for mark in "*?[")

    def move_to(self, target: Remote) -> None:
        if (self.is_pattern or target.is_pattern) and not self.is_local:
            self.filesystem.cp_file(self.path, target.path)
            self.filesystem.rm_file(self.path)
        else:
            self.filesystem.mv(self.path, target.path)

    def remove_folder(self) -> None:
        if self.is_pattern and not self.is_local:
            for path in self.filesystem.find(self.path):
                self.filesystem.rm_file(path)
        else:
            self.filesystem.rm(self.path, recursive=True)

    @property
    def size(self) -> int:
        return int(self.filesystem.size(self.path))

    def __call__(self, position: int, size: int) -> bytes:
        if self._pid != os.getpid():
            self.filesystem, self._pid = _reconnected(self.filesystem), os.getpid()
        return bytes(self.filesystem.cat_file(self.path, start=position, end=position + size))


def _pickled(shared: Any) -> bytes | None:
    try:
        return pickle.dumps(shared)
    except (TypeError, ValueError, AttributeError, pickle.PicklingError):
        return None


def _reconnected(shared: Any) -> Any:
    """A fork shares connections with its parent. Unpickling opens new ones."""
    data = None if isinstance(shared, io.BytesIO) else _pickled(shared)
    return pickle.loads(data) if data else shared


def _has_descriptor(file: Any) -> bool:
    try:
        file.fileno()
    except (AttributeError, OSError):
        return False
    return True


def locate(given: Any, storage_options: Mapping[str, Any] | None) -> Any:
    """A local path as bytes, a Remote, or else what was given."""
    if isinstance(given, str) and "://" in given and "/" not in given.partition("://")[0]:
        given = Remote.from_url(given, storage_options)
    if isinstance(given, Remote):
        return os.fsencode(given.path) if given.is_local else given
    # Some file objects have __fspath__ too, but may hold other bytes.
    is_path = isinstance(given, str | bytes) or (hasattr(given, "__fspath__") and not hasattr(given, "seek"))
    return os.fsencode(given) if is_path else given


class FileReads:
    """Positional reads from a seekable file object, for any thread."""

    def __init__(self, file: Readable) -> None:
        if isinstance(file, io.TextIOBase) or not hasattr(file, "read") or not hasattr(file, "seek"):
            raise TypeError(f"expected a path or a seekable binary file object, not {type(file).__name__}")
        self._file = file
        self._by_process: dict[int, tuple[Any, Any]] = {os.getpid(): (file, threading.Lock())}
        inner: Any = getattr(file, "file", None) if type(file).__module__ == "tempfile" else file
        is_buffered = type(inner) in (io.BufferedReader, io.BufferedRandom)
        self._is_plain = type(inner.raw if is_buffered else inner) is io.FileIO
        if self._is_plain:
            inner.flush()
        file.seek(0, os.SEEK_END)
        self.size = file.tell()
        self.name = str(getattr(file, "name", None) or getattr(file, "path", None) or type(file).__name__)
        # Python's own files cannot be pickled, but their paths can.
        path = getattr(file, "name", None) if self._is_plain else None
        self.origin = os.path.abspath(path) if isinstance(path, str | bytes) else file
        # A fork shares a descriptor's position, so by then the object is in no state to be pickled.
        self._shares_position = not self._is_plain and _has_descriptor(file)
        self._pickle = _pickled(file) if self._shares_position else None

    def _for_child(self) -> Any:
        if not self._shares_position:
            return _reconnected(self._file)
        if self._pickle is None:
            raise UsageError(
                f"{self.name}: the file object shares its position with the parent; open it after the fork"
            )
        return pickle.loads(self._pickle)

    def __call__(self, position: int, size: int) -> bytes:
        file: Any = self._file
        if self._is_plain:
            return os.pread(file.fileno(), size, position)
        if (pid := os.getpid()) not in self._by_process:
            self._by_process.setdefault(pid, (self._for_child(), threading.Lock()))
        file, lock = self._by_process[pid]
        with lock:
            file.seek(position)
            return bytes(file.read(size))


def _write_all(file: Any, data: bytes) -> None:
    while data:
        count = file.write(data)
        if count is None and not isinstance(file, io.RawIOBase):
            return  # Many file objects take everything and return nothing.
        if not count:
            raise OSError("the file object takes no more bytes")
        data = data[count:]


@contextlib.contextmanager
def sink(target: Any) -> Iterator[bytes | Callable[[bytes], None]]:
    """What _core.write_stream takes, for what locate gives. A path changes only if the block succeeds."""
    if isinstance(target, bytes):
        yield target
    elif isinstance(target, Remote):
        if target.filesystem.isdir(target.path):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), target.name)
        # Not every file system can take back a write, but all can rename.
        folder, slash, name = target.path.rpartition("/")
        hidden = f"{folder}{slash}.{name}.{os.urandom(8).hex()}"
        try:
            with target.filesystem.open(hidden, "wb") as file:
                yield lambda data: _write_all(file, data)
            Remote(target.filesystem, hidden).move_to(target)
        except BaseException:
            with contextlib.suppress(Exception):  # The first error is the one to report.
                target.filesystem.rm_file(hidden)
            raise
    elif hasattr(target, "write") and not isinstance(target, io.TextIOBase):
        yield lambda data: _write_all(target, data)
    else:
        raise TypeError(f"expected a path or a binary file object to write to, not {type(target).__name__}")
