"""Python file objects and fsspec URLs as the sources and sinks of the C++ library."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import io
import os
import pickle
import re
import stat
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

from optcol import _core
from optcol._errors import UnsupportedError, UsageError, require
from optcol._remote.requests import Reply, quotes_secrets, reported, without_secrets
from optcol._remote.sources import BlockingSource, Connection, LoopSource, Source
from optcol._remote.stores import is_object_store
from optcol._remote.turns import Result, Turns

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Write = Callable[[bytes], None]

# How file objects say that they have no descriptor, or cannot tell or truncate.
_CANNOT = (AttributeError, NotImplementedError, OSError, TypeError, ValueError)
_FSSPEC_HTTP = "fsspec.implementations.http"
# The last link of a chain such as zip://t.ocol::https://host/t.zip, in which "::" is only text.
_LAST_LINK = re.compile(r"(?i)(?:^|(?<=::))(https?|s3a?|gc?s|az|abfss?|memory|file)://.*", re.DOTALL)
# By their exact types, since a subclass may do anything.
_NEAR_FILES = (
    "BufferReader", "BytesIO", "LocalFileOpener", "MemoryFile", "MemoryMappedFile", "OSFile",
    "SpooledTemporaryFile", "mmap",
)  # fmt: skip


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def seek(self, position: int, whence: int = ..., /) -> object: ...
    def tell(self) -> int: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


class Remote:
    """A path on an fsspec file system."""

    def __init__(self, filesystem: Any, path: str) -> None:
        self.filesystem = filesystem
        self.path = path
        self._pid = os.getpid()
        self._by_process: dict[int, Turns] = {}

    @classmethod
    def from_url(cls, url: str, storage_options: Mapping[str, Any] | None) -> Remote:
        fsspec = require("fsspec")
        _revive_loop()
        options, last = dict(storage_options or {}), _LAST_LINK.search(url)
        try:
            if last and (scheme := last[1].lower()).startswith("http"):
                url = url[: last.start()] + scheme + _quoted(url[last.end(1) :])
                if fsspec.get_filesystem_class(scheme).__module__ == _FSSPEC_HTTP:
                    # Or aiohttp would spell it anew, and a signature would no longer match.
                    options[scheme] = {"encoded": True, **options.get(scheme, {})}
            if last and last.start() == 0:
                own = options.pop(scheme, {})
                filesystem, path = fsspec.core.url_to_fs(url.partition("::")[0], **{**own, **options})
                return cls(filesystem, filesystem._strip_protocol(url) if "::" in url else path)
            return cls(*fsspec.core.url_to_fs(url, **options))
        except Exception as error:  # An archive is opened here, and may be behind a signed URL.
            if (name := without_secrets(url)) == url or isinstance(error, ImportError):
                raise
            raise reported(name, error) from None

    def __truediv__(self, name: str) -> Remote:
        return self.at(f"{self.path.rstrip('/')}/{name}")

    def at(self, path: str) -> Remote:
        """Another path, which shares this one's connections in every process."""
        other = Remote.__new__(Remote)
        vars(other).update(vars(self), path=path)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Remote, (self.filesystem, self.path)

    @property
    def name(self) -> str:
        """For messages."""
        return without_secrets(self.filesystem.unstrip_protocol(self.path))

    @property
    def is_local(self) -> bool:
        return type(self.filesystem).__name__ == "LocalFileSystem"

    @property
    def is_http(self) -> bool:
        """Whether it is a URL that stands for itself, with no folders to list."""
        return type(self.filesystem).__module__ == _FSSPEC_HTTP

    def is_folder(self) -> bool:
        try:
            return bool(self.in_turn(lambda filesystem: filesystem.isdir(self.path)))
        except Exception:  # The error that led here says more.
            return False

    @property
    def is_pattern(self) -> bool:
        """Whether fsspec's mv and rm would expand it, as they do on all but the local file system."""
        return any(mark in self.path for mark in "*?[")

    def _turns(self) -> Turns:
        if (pid := os.getpid()) not in self._by_process:
            filesystem = self.filesystem if pid == self._pid else _reconnected(self.filesystem)
            self._by_process.setdefault(pid, Turns(filesystem))
        return self._by_process[pid]

    def in_turn(self, work: Callable[[Any], Result]) -> Result:
        """Gives work(filesystem), from any thread of any process."""
        try:
            return self._turns().take(work)
        except Exception as error:
            if quotes_secrets(error):
                raise reported(self.name, error) from None
            raise

    def open(self, listed: Reply | None = None) -> Source:
        """Reads of the file as it is now, or as a listing has described it, which saves a request."""
        turns = self._turns()
        has_loop = turns.is_asynchronous and getattr(turns.shared, "loop", None) is not None
        kind = LoopSource if has_loop else BlockingSource
        return kind(Connection(self._turns, self.path), self.name, listed)

    def move_to(self, target: Remote) -> None:
        if (self.is_pattern or target.is_pattern) and not self.is_local:
            self.in_turn(lambda filesystem: filesystem.cp_file(self.path, target.path))
            self.in_turn(lambda filesystem: filesystem.rm_file(self.path))
        else:
            self.in_turn(lambda filesystem: filesystem.mv(self.path, target.path))
        # WebHDFS answers "false" to a rename that it refuses, and fsspec does not look.
        if not self.is_local and not is_object_store(self.filesystem) and self.in_turn(self._remains):
            raise OSError(
                f"{target.name}: the file system did not rename {self.path} to it; "
                "if it cannot replace a file, remove the old one first"
            )

    def _remains(self, filesystem: Any) -> bool:
        filesystem.invalidate_cache(self.path)
        return bool(filesystem.exists(self.path))

    def remove_folder(self) -> None:
        if self.is_pattern and not self.is_local:
            self.in_turn(lambda filesystem: list(map(filesystem.rm_file, filesystem.find(self.path))))
        else:
            self.in_turn(lambda filesystem: filesystem.rm(self.path, recursive=True))


def _quoted(url: str) -> str:
    return re.sub(r"[^!-~]+", lambda odd: "".join(f"%{byte:02X}" for byte in os.fsencode(odd[0])), url)


def _revive_loop() -> None:
    """Old versions of fsspec leave a forked child with an event loop that no thread runs."""
    asyn: Any = sys.modules.get("fsspec.asyn")
    if asyn and (thread := asyn.iothread[0]) and not thread.is_alive():
        asyn.reset_lock()


def _pickled(shared: Any) -> bytes | None:
    try:
        return pickle.dumps(shared)
    except (TypeError, ValueError, AttributeError, pickle.PicklingError):
        return None


def _reconnected(shared: Any) -> Any:
    """A fork shares connections with its parent. Unpickling opens new ones."""
    _revive_loop()
    data = None if isinstance(shared, io.BytesIO) else _pickled(shared)
    return pickle.loads(data) if data else shared


def _descriptor(file: Any) -> int | None:
    if type(file).__name__ == "SpooledTemporaryFile":  # Asking would move it to the disk.
        file = file._file
    with contextlib.suppress(*_CANNOT):
        if (number := int(file.fileno())) >= 0:
            return number
    return None


def name_of(file: object) -> str:
    name = getattr(file, "name", None) or getattr(file, "path", None) or type(file).__name__
    return without_secrets(str(name))


def _seek_end(file: Readable) -> int:
    file.seek(0, os.SEEK_END)
    return file.tell()


def plain_url(given: Any, storage_options: Mapping[str, Any] | None) -> str | None:
    """An http(s) URL that needs nothing of fsspec. libcurl reads it for a fraction of the CPU time."""
    if isinstance(given, Remote):
        if not given.is_http:
            return None
        options = given.filesystem.storage_options
        given, storage_options = given.path, {k: v for k, v in options.items() if (k, v) != ("encoded", True)}
    if storage_options or not isinstance(given, str):
        return None
    scheme, found, _ = given.lower().partition("://")
    if not found or scheme not in ("http", "https"):
        return None
    if fsspec := sys.modules.get("fsspec"):
        registered = fsspec.registry.get(scheme)
        if registered and registered.__module__ != _FSSPEC_HTTP:
            return None
    return None if _has_fsspec_settings() else _quoted(given)


def _has_fsspec_settings() -> bool:
    """Whether fsspec has default options for HTTP. It is slow to import, so that waits for a sign of some."""
    folder = os.environ.get("FSSPEC_CONFIG_DIR", os.path.expanduser("~/.config/fsspec"))
    if "fsspec" in sys.modules or os.path.isdir(folder) or "FSSPEC_HTTP" in " ".join(os.environ):
        with contextlib.suppress(ImportError):
            settings = require("fsspec.config").conf
            return bool(settings.get("http") or settings.get("https"))
    return False


def absolute(path: bytes) -> bytes:
    """Not abspath, which would take ".." back over a link."""
    return path if path.startswith(b"/") else os.path.join(os.getcwdb(), path)


def locate(given: Any, storage_options: Mapping[str, Any] | None) -> Any:
    """A local path as bytes, a Remote, or else what was given."""
    if isinstance(given, str) and re.match(r"(?!\s)[^/]*://", given):
        given = Remote.from_url(given, storage_options)
    if isinstance(given, Remote):
        return os.fsencode(given.path) if given.is_local else given
    # Some file objects have __fspath__ too, but may hold other bytes.
    is_path = isinstance(given, str | bytes) or (hasattr(given, "__fspath__") and not hasattr(given, "seek"))
    if is_path:
        _core.check_path(given := os.fsencode(given))
    return given


class FileReads(Source):
    """Positional reads from a seekable file object, for any thread."""

    def __init__(self, file: Readable) -> None:
        if isinstance(file, io.TextIOBase) or not hasattr(file, "read") or not hasattr(file, "seek"):
            raise TypeError(f"expected a path or a seekable binary file object, not {type(file).__name__}")
        self._file = file
        self._by_process: dict[int, Turns] = {os.getpid(): Turns(file)}
        inner: Any = getattr(file, "file", None) if type(file).__module__ == "tempfile" else file
        is_buffered = type(inner) in (io.BufferedReader, io.BufferedRandom)
        self._is_plain = type(inner.raw if is_buffered else inner) is io.FileIO
        if self._is_plain:
            inner.flush()
        self.size = self._by_process[os.getpid()].take(_seek_end)
        self.name = name_of(file)
        self.is_far = False if self._is_plain or type(file).__name__ in _NEAR_FILES else None
        # Python's own files cannot be pickled, but their paths can.
        path = getattr(file, "name", None) if self._is_plain else None
        self.origin = os.path.abspath(path) if isinstance(path, str | bytes) else file
        # A fork shares a descriptor's position, so by then the object is in no state to be pickled.
        self._shares_position = not self._is_plain and _descriptor(file) is not None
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
            self._by_process.setdefault(pid, Turns(self._for_child()))

        def read(file: Readable) -> bytes:
            file.seek(position)
            return bytes(file.read(size))

        return self._by_process[pid].take(read)


def _write_all(file: Any, data: bytes) -> None:
    while data:
        count = file.write(data)
        if count is None and not isinstance(file, io.RawIOBase):
            return  # Many file objects take everything and return nothing.
        if not count:
            raise OSError("the file object takes no more bytes")
        data = data[count:]


def _start(file: Any) -> int:
    """Where in the file the next byte would go; 0 for a pipe or whatever else cannot say."""
    position = 0
    with contextlib.suppress(*_CANNOT):
        position = int(file.tell())
        if position == 0 and "a" in file.mode:  # Some of fsspec's files count only their own bytes.
            position = int(file.fs.size(file.path))
    if (number := _descriptor(file)) is None:
        return position
    if not stat.S_ISREG(os.fstat(number).st_mode):
        return 0
    appends = fcntl.fcntl(number, fcntl.F_GETFL) & os.O_APPEND
    return max(position, os.fstat(number).st_size if appends else 0)


@contextlib.contextmanager
def _object_sink(target: Writable) -> Iterator[Write]:
    """A reader counts positions from the first byte and finds the footer at the last."""
    if start := _start(target):
        target.write(b"")  # One that cannot be written at all says so itself.
        raise UsageError(
            f"{name_of(target)}: the table would follow {start} other bytes, and could not be read; "
            'an optcol file cannot be appended to, so give a path or a file newly opened with "wb"'
        )
    turns = Turns(target)
    yield lambda data: turns.take(lambda file: _write_all(file, data))
    with contextlib.suppress(*_CANNOT):  # The end of a longer old file would hide the footer.
        turns.take(lambda file: file.truncate())


@contextlib.contextmanager
def upload(target: Remote, mode: str = "wb", **options: Any) -> Iterator[Write]:
    """An object store shows nothing of an upload until it is complete."""
    file = target.in_turn(lambda filesystem: filesystem.open(target.path, mode, **options))
    try:
        yield lambda data: _write_all(file, data)
        file.close()
    except BaseException:
        file.closed = True  # Or its destructor would complete the upload.
        with contextlib.suppress(Exception):  # The first error is the one to report.
            file.discard()
        raise


def _read_only(target: Remote) -> UnsupportedError:
    return UnsupportedError(
        f"{target.name}: such a URL can only be read; write to a path, or to an object store such as s3://"
    )


@contextlib.contextmanager
def _renaming_sink(target: Remote) -> Iterator[Write]:
    """For file systems that cannot take back a write."""
    in_turn = target.in_turn
    folder, slash, name = target.path.rpartition("/")
    hidden = f"{folder}{slash}.{name}.{os.urandom(8).hex()}"
    try:
        try:
            file = in_turn(lambda filesystem: filesystem.open(hidden, "wb"))
        except NotImplementedError:
            raise _read_only(target) from None
        try:
            yield lambda data: in_turn(lambda _: _write_all(file, data))
        finally:
            in_turn(lambda _: file.close())
        Remote(target.filesystem, hidden).move_to(target)
    except BaseException:
        with contextlib.suppress(Exception):  # The first error is the one to report.
            in_turn(lambda filesystem: filesystem.rm_file(hidden))
        raise


def _remote_sink(target: Remote) -> contextlib.AbstractContextManager[Write]:
    if target.is_http:
        raise _read_only(target)
    if target.in_turn(lambda filesystem: filesystem.isdir(target.path)):
        raise IsADirectoryError(errno.EISDIR, f"{target.name} is a folder; append=True adds a file to it")
    return upload(target) if is_object_store(target.filesystem) else _renaming_sink(target)


def sink(target: Any) -> contextlib.AbstractContextManager[bytes | Write]:
    """What _core.StreamWriter takes, for what locate gives. A path changes only if the block succeeds."""
    if isinstance(target, bytes):
        return contextlib.nullcontext(target)
    if isinstance(target, Remote):
        return _remote_sink(target)
    if hasattr(target, "write") and not isinstance(target, io.TextIOBase):
        return _object_sink(target)
    raise TypeError(f"expected a path or a binary file object to write to, not {type(target).__name__}")
