"""A table as a folder of .ocol files, on any fsspec file system.

As in Hadoop, a name that starts with "_" or "." is not part of the table.
"""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Sequence

from optcol._errors import UsageError
from optcol._io import Remote


def _members(folder: Remote) -> list[Remote]:
    folder.filesystem.invalidate_cache(folder.path)
    prefix = len(folder.path.rstrip("/"))
    return [
        Remote(folder.filesystem, path)
        for path in sorted(folder.filesystem.find(folder.path))
        if path.endswith(".ocol") and not any(part[:1] in ("_", ".") for part in path[prefix:].split("/"))
    ]


def find_files(place: Remote) -> list[Remote]:
    """The file itself, or the files in the folder and below it."""
    files = [place] if place.filesystem.isfile(place.path) else _members(place)
    if not files:
        raise FileNotFoundError(f"{place.name}: no such file, and no folder with .ocol files")
    return files


class Job:
    """A write by many tasks. Their files wait in a hidden folder until all have succeeded."""

    def __init__(self, folder: Remote, overwrite: bool) -> None:
        if folder.filesystem.isfile(folder.path):
            raise UsageError(f"{folder.name} is a file; a table is written to a folder")
        self._folder = folder
        self._staging = folder / f"_temporary-{uuid.uuid4().hex}"
        self._overwrite = overwrite

    def stage(self, name: str) -> Remote:
        """Where a task is to write its file."""
        self._staging.filesystem.makedirs(self._staging.path, exist_ok=True)
        return self._staging / name

    def publish(self, names: Sequence[str]) -> None:
        """Old files go only once all new ones are in place, so a failure here loses nothing."""
        filesystem = self._folder.filesystem
        old = _members(self._folder) if self._overwrite else []
        try:
            for name in names:
                filesystem.mv((self._staging / name).path, (self._folder / name).path)
        except BaseException:
            for name in names:
                with contextlib.suppress(OSError):
                    filesystem.rm_file((self._folder / name).path)
            raise
        for file in old:
            filesystem.rm_file(file.path)
        self.discard()
        filesystem.pipe_file((self._folder / "_SUCCESS").path, b"")

    def discard(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._staging.filesystem.rm(self._staging.path, recursive=True)
