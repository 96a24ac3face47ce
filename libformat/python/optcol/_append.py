"""Adds a file to a folder's table. Appenders agree on the next name, and only one of them can make it."""

from __future__ import annotations

import contextlib
import errno
import os
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from optcol import _core, _io
from optcol._errors import Error, UnsupportedError, UsageError, is_older
from optcol._io import Remote
from optcol._members import Member, Members, in_folder, is_partition, next_name
from optcol._remote.stores import unwrapped
from optcol._remote.turns import Turns

_MARK = "optcolappend"  # Each store allows other characters in a key.
# The first releases whose mode "xb" is safe beside another writer.
_CLIENTS = {"s3fs": (2024, 12), "gcsfs": (2024, 12), "adlfs": (2025, 8)}


class NewRows(NamedTuple):
    path: bytes  # A local file to write.
    table: _core.Schema  # The columns that the folder's files store.


@contextlib.contextmanager
def _to_local(folder: bytes) -> Iterator[NewRows]:
    member = _core.NewMember(folder)
    try:
        yield NewRows(member.path, member.table())
        member.add()
    finally:  # A traceback may keep `member` alive.
        with contextlib.suppress(OSError):
            os.unlink(member.path)


def _create(target: Remote, rows: IO[bytes], client: str) -> bool:
    """Says whether the name was still free."""
    filesystem, path = unwrapped(target.filesystem, target.path)
    if client not in _CLIENTS:
        if is_free := not filesystem.exists(path):
            filesystem.pipe_file(path, rows.read())
        return is_free
    mark = os.urandom(16).hex()
    try:
        with _io.upload(
            target, "xb", **{"Metadata" if client == "s3fs" else "metadata": {_MARK: mark}}
        ) as write:
            while block := rows.read(1 << 20):
                write(block)
    except Exception:  # The clients do not agree on a class for this.
        # One repeats a request whose reply is lost, and may then meet its own file.
        filesystem.invalidate_cache(path)
        with contextlib.suppress(FileNotFoundError):
            if client == "s3fs":
                return bool(filesystem.metadata(path, refresh=True).get(_MARK) == mark)
            return bool((filesystem.info(path).get("metadata") or {}).get(_MARK) == mark)
        raise
    return True


def _neighbours(folder: Remote, own: list[Member]) -> tuple[list[tuple[Any, bytes]], bytes]:
    """The files that new rows have to agree with, and the folders of those rows. As in table/append.cpp."""
    parts = folder.path.rstrip("/").split("/")
    above = len(parts)
    while above > 1 and is_partition(parts[above - 1]):
        above -= 1
    if parts[above:]:
        with contextlib.suppress(Error, PermissionError):  # What is no table now cannot be spoiled.
            found = in_folder(folder.at("/".join(parts[:above]) or "/"))
            files = Members(
                "", [f for f in found if not f.folders or is_partition(os.fsdecode(f.folders).split("/")[0])]
            ).opened()
            if files:
                _core.Reader(files, "", False, 0, 1)
            return files, os.fsencode("/".join(parts[above:]))
    return Members("", own).opened(), b""


def _add(folder: Remote, rows: IO[bytes], client: str) -> None:
    new, tried = _io.FileReads(rows), None
    new.name = f"the new rows for {folder.name}"
    while True:
        own = in_folder(folder)
        files, folders = _neighbours(folder, own)
        _core.Reader([*files, (new, folders)], "", False, 0, 1)  # Refuses what would not be one table.
        target = folder / next_name(own)
        if target.path == tried:  # What is in the way has no rows.
            raise FileExistsError(errno.EEXIST, f"{target.name}: cannot make it")
        tried = target.path
        rows.seek(0)
        if _create(target, rows, client):
            return


@contextlib.contextmanager
def _to_remote(folder: Remote) -> Iterator[NewRows]:
    """The rows wait in a local file, since their name is known only when an upload has succeeded."""
    kind = type(unwrapped(folder.filesystem, "")[0])
    client, in_memory = kind.__module__.partition(".")[0], kind.__name__ == "MemoryFileSystem"
    if not in_memory and (client not in _CLIENTS or is_older(client, *_CLIENTS[client])):
        releases = ", ".join(f"{name} {year}.{month}" for name, (year, month) in _CLIENTS.items())
        raise UnsupportedError(
            f"{folder.name}: appending needs a file system that refuses to replace a file: a local one, or "
            f"{releases} or later. Write a file with a name of your own into the folder instead"
        )
    if folder.in_turn(lambda filesystem: filesystem.isfile(folder.path)):
        raise UsageError(
            f"{folder.name} is a file, which cannot grow; rows are appended to a folder of files"
        )
    if "*" in folder.path and not folder.in_turn(lambda filesystem: filesystem.exists(folder.path)):
        raise UsageError(f"{folder.name} is a pattern; rows are appended to one folder")
    table = _core.stored_schema([file for file, _ in _neighbours(folder, in_folder(folder))[0]])
    with tempfile.TemporaryDirectory() as scratch:
        yield NewRows(os.fsencode(path := os.path.join(scratch, "rows.ocol")), table)
        with open(path, "rb") as rows:
            if in_memory:  # Each thread has an instance, and all share the class's files.
                Turns(kind).take(lambda _: _add(folder, rows, client))
            else:
                _add(folder, rows, client)


def new_rows(folder: Any) -> contextlib.AbstractContextManager[NewRows]:
    """For what locate gives. The file joins the folder if the block succeeds."""
    if isinstance(folder, bytes):
        return _to_local(folder)
    if isinstance(folder, Remote):
        return _to_remote(folder)
    raise UsageError("append needs the path or the URL of a folder, not a file object")
