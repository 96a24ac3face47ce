"""A table as a folder of .ocol files, on any fsspec file system.

As in Hadoop, a name that starts with "_" or "." is not part of the table.
"""

from __future__ import annotations

import contextlib
import re
import uuid
from collections.abc import Sequence

from optcol._errors import UsageError
from optcol._io import Remote


def _is_hidden(path: str) -> bool:
    return path.rstrip("/").rpartition("/")[2][:1] in ("_", ".")


def _members(folder: Remote) -> list[Remote]:
    """fsspec's own walk passes over the folders that it cannot list, and their rows would go missing."""
    filesystem, found = folder.filesystem, []
    filesystem.invalidate_cache(folder.path)
    for entry in sorted(filesystem.ls(folder.path, detail=True), key=lambda entry: entry["name"]):
        place = Remote(filesystem, entry["name"].rstrip("/"))
        if place.path == folder.path.rstrip("/") or _is_hidden(place.path):
            continue
        if entry.get("islink") and filesystem.isdir(place.path):
            raise UsageError(f"{place.name} is a link to a folder; give that folder's own path")
        if entry["type"] == "directory":
            found += _members(place)
        elif place.path.endswith(".ocol"):
            found.append(place)
    return found


def _files_at(place: Remote) -> list[Remote]:
    if place.filesystem.isfile(place.path):
        return [place]
    files = _members(place)
    for file in files:
        for part in file.path[len(place.path) :].split("/")[:-1]:
            if "=" in part:
                raise UsageError(
                    f'{file.name}: a partition such as "{part}" cannot become a column; to read the files '
                    "without it, give their folders, or a pattern such as FOLDER/**/*.ocol"
                )
    return files


def _matches(pattern: Remote) -> list[Remote]:
    """The folders and .ocol files that match, unless a name from the first wildcard on hides them."""
    filesystem = pattern.filesystem
    fixed = re.split(r"[*?[]", pattern.path)[0].count("/")
    return [
        Remote(filesystem, path)
        for path in sorted(filesystem.glob(pattern.path))
        if not any(map(_is_hidden, path.split("/")[fixed:]))
        and (path.endswith(".ocol") or filesystem.isdir(path))
    ]


def find_files(place: Remote) -> list[Remote]:
    """The file itself, the files in the folder and below it, or those of all that a pattern matches."""
    place.filesystem.invalidate_cache(place.path)
    places = [place] if place.filesystem.exists(place.path) else _matches(place) if place.is_pattern else []
    files = list({file.path: file for each in places for file in _files_at(each)}.values())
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
        # Made only here, so that a task that outlives its job has nowhere to write.
        folder.filesystem.makedirs(self._staging.path, exist_ok=True)

    def stage(self, name: str) -> Remote:
        """Where a task is to write its file."""
        return self._staging / name

    def publish(self, names: Sequence[str]) -> None:
        """Old files go only once all new ones are in place, so a failure here loses nothing."""
        filesystem = self._folder.filesystem
        old = _members(self._folder) if self._overwrite else []
        try:
            for name in names:
                (self._staging / name).move_to(self._folder / name)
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
        for tries_left in reversed(range(5)):
            try:
                return self._staging.remove_folder()
            except FileNotFoundError:
                return None
            except OSError:  # A late task may have added its file meanwhile.
                if not tries_left:
                    raise
