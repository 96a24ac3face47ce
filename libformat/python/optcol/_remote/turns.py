"""Lets threads take turns at file objects and fsspec file systems that are not thread-safe.

A lock for each open file would not do: the members of an archive share its position, and the files of
an FTP server share a connection. So a turn locks the object and everything that it is built on.
"""

from __future__ import annotations

import contextlib
import io
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")

# For each process, since a fork leaves locks taken: a guard, and the locks by id(). Whoever holds a lock
# holds its object too, so the id cannot pass to another.
_registries: dict[int, tuple[threading.Lock, weakref.WeakValueDictionary[int, threading.RLock]]] = {}


def _wrapped(outer: object) -> Iterator[object]:
    """The file objects and file systems among its attributes."""
    if isinstance(outer, io.BufferedReader | io.BufferedWriter | io.BufferedRandom):
        yield outer.raw
    # Not vars(), which fsspec's caches would pass on to the file system that they wrap.
    with contextlib.suppress(AttributeError):
        attributes = object.__getattribute__(outer, "__dict__")
        for value in [*attributes.values(), *attributes.get("fss", {}).values()]:  # As in reference://.
            if hasattr(type(value), "seek") or hasattr(type(value), "cat_file"):
                yield value


def _is_thread_safe(part: object) -> bool:
    """An asynchronous file system does all its work on one thread of its own."""
    kind = type(part)
    return getattr(kind, "async_impl", False) or any(
        base.__name__ in ("LocalFileSystem", "ArrowFSWrapper") for base in kind.__mro__
    )


class Turns:
    """Calls into one object, in the process that made this."""

    def __init__(self, shared: Any) -> None:
        self.shared = shared
        self._parts: dict[int, object] = {}
        pending = [shared]
        while pending:
            if id(part := pending.pop()) not in self._parts:
                self._parts[id(part)] = part
                pending += _wrapped(part)
        # All threads lock in the same order, so none can wait for another in a circle.
        keys = sorted(key for key, part in self._parts.items() if not _is_thread_safe(part))
        guard, locks = _registries.setdefault(os.getpid(), (threading.Lock(), weakref.WeakValueDictionary()))
        with guard:
            self._locks = [locks.setdefault(key, threading.RLock()) for key in keys]

    @property
    def are_needed(self) -> bool:
        return bool(self._locks)

    @property
    def is_asynchronous(self) -> bool:
        """Whether it has coroutines all the way down."""
        return all(getattr(type(part), "async_impl", False) for part in self._parts.values())

    def take(self, work: Callable[[Any], Result], held: int = 0) -> Result:
        """Gives work(shared). `with` alone is sure to release a lock at Ctrl-C, hence the recursion."""
        if held == len(self._locks):
            return work(self.shared)
        with self._locks[held]:
            return self.take(work, held + 1)
