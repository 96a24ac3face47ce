"""Adds a file to a folder's table. Appenders agree on the next name, and only one of them can make it."""

from __future__ import annotations

import contextlib
import errno
import os
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, Any

from optcol import _core, _io, _members
from optcol._errors import UnsupportedError, UsageError, is_older
from optcol._io import Remote
from optcol._stores import unwrapped
from optcol._turns import Turns

_MARK = "optcol-append"


@contextlib.contextmanager
def _to_local(folder: bytes) -> Iterator[bytes]:
    member = _core.NewMember(folder)
    try:
        yield member.path
        member.add()
    finally:  # A traceback may keep `member` alive.
        with contextlib.suppress(OSError):
            os.unlink(member.path)


def _create_in_memory(target: Remote, rows: IO[bytes]) -> bool:
    def create(filesystem: Any) -> bool:
        if is_free := not filesystem.exists(target.path):
            filesystem.pipe_file(target.path, rows.read())
        return is_free

    return target.in_turn(create)


def _create_on_s3(target: Remote, rows: IO[bytes]) -> bool:
    mark = os.urandom(16).hex()
    try:
        with _io.upload(target, "xb", Metadata={_MARK: mark}) as write:
            while block := rows.read(1 << 20):
                write(block)
    except OSError:
        # The client repeats a request whose reply is lost, and may then meet its own file.
        filesystem, path = unwrapped(target.filesystem, target.path)
        with contextlib.suppress(FileNotFoundError):
            return bool(filesystem.metadata(path, refresh=True).get(_MARK) == mark)
        raise
    return True


def _add(folder: Remote, rows: IO[bytes], create: Callable[[Remote, IO[bytes]], bool]) -> None:
    """`create` says whether the name was still free."""
    new, tried = _io.FileReads(rows), None
    new.name = f"the new rows for {folder.name}"
    while True:
        files = _members.in_folder(folder)
        # Opening the table refuses other types.
        _core.Reader([*_members.Members("", files).opened(), (new, b"")], "", False, 0, 1)
        last = files[-1].place.path[len(folder.path) :].strip("/").partition("/")[0] if files else ""
        target = folder / _core.name_after(last)
        if target.path == tried:  # What is in the way has no rows.
            raise FileExistsError(errno.EEXIST, f"{target.name}: cannot make it")
        tried = target.path
        rows.seek(0)
        if create(target, rows):
            return


@contextlib.contextmanager
def _to_remote(folder: Remote) -> Iterator[bytes]:
    """The rows wait in a local file, since their name is known only when an upload has succeeded."""
    kind = type(unwrapped(folder.filesystem, "")[0])
    if kind.__name__ == "MemoryFileSystem":
        create = _create_in_memory
    elif kind.__module__ == "s3fs.core" and not is_older("s3fs", 2024, 12):
        create = _create_on_s3
    else:
        raise UnsupportedError(
            f"{folder.name}: appending needs a file system that refuses to replace a file: a local one, or "
            "S3 with s3fs 2024.12 or later. Write a file with a name of your own into the folder instead"
        )
    if folder.in_turn(lambda filesystem: filesystem.isfile(folder.path)):
        raise UsageError(
            f"{folder.name} is a file, which cannot grow; rows are appended to a folder of files"
        )
    with tempfile.TemporaryDirectory() as scratch:
        yield os.fsencode(path := os.path.join(scratch, "rows.ocol"))
        with open(path, "rb") as rows:
            if create is _create_in_memory:  # Each thread has an instance, and all share the class's files.
                Turns(kind).take(lambda _: _add(folder, rows, create))
            else:
                _add(folder, rows, create)


def new_member(folder: Any) -> contextlib.AbstractContextManager[bytes]:
    """A local path to write, for what locate gives. The file joins the folder if the block succeeds."""
    if isinstance(folder, bytes):
        return _to_local(folder)
    if isinstance(folder, Remote):
        return _to_remote(folder)
    raise UsageError("append needs the path or the URL of a folder, not a file object")
