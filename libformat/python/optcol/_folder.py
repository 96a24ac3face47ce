"""How Spark's tasks write a folder of .ocol files together, on any fsspec file system."""

from __future__ import annotations

import contextlib
import os
import uuid
from collections.abc import Sequence

from optcol._errors import UsageError
from optcol._io import Remote, locate
from optcol._members import files_at, in_folder, next_name


class Job:
    """A write by many tasks. Their files wait in a hidden folder until all have succeeded."""

    def __init__(self, folder: Remote, overwrite: bool) -> None:
        if folder.filesystem.isfile(folder.path):
            raise UsageError(f"{folder.name} is a file; a table is written to a folder")
        self._folder = folder
        self._staging = folder / f"_temporary-{uuid.uuid4().hex}"
        self._overwrite = overwrite
        self._made: list[str] = []  # The local folders that are new, from the inside out.
        path = folder.path
        while folder.is_local and not os.path.lexists(path):
            self._made.append(path)
            path = os.path.dirname(path)
        # Made only here, so that a task that outlives its job has nowhere to write.
        folder.filesystem.makedirs(self._staging.path, exist_ok=True)

    def stage(self, name: str) -> Remote:
        """Where a task is to write its file."""
        return self._staging / name

    def _new_names(self, names: Sequence[str]) -> Sequence[str]:
        """Appended files come last, so that earlier rows keep their numbers. Each name stays unique."""
        files = []
        with contextlib.suppress(FileNotFoundError):
            files = [] if self._overwrite else files_at(locate(self._folder / "", None))
        if not files:
            return names
        number = next_name(files).removesuffix(".ocol")
        return [f"{number}.{name.removeprefix('part-')}" for name in names]

    def publish(self, names: Sequence[str]) -> None:
        """Old files go only once all new ones are in place, so a failure here loses nothing."""
        filesystem = self._folder.filesystem
        old = [file.place for file in in_folder(self._folder)] if self._overwrite else []
        targets = [self._folder / name for name in self._new_names(names)]
        try:
            for name, target in zip(names, targets, strict=True):
                (self._staging / name).move_to(target)
        except BaseException:
            for target in targets:
                with contextlib.suppress(OSError):
                    filesystem.rm_file(target.path)
            raise
        for file in old:
            filesystem.rm_file(file.path)
        self._made = []
        self.discard()
        filesystem.pipe_file((self._folder / "_SUCCESS").path, b"")

    def discard(self) -> None:
        for tries_left in reversed(range(5)):
            try:
                with contextlib.suppress(FileNotFoundError):
                    self._staging.remove_folder()
                break
            except OSError:  # A late task may have added its file meanwhile.
                if not tries_left:
                    raise
        with contextlib.suppress(OSError):  # It is not empty.
            for path in self._made:
                os.rmdir(path)
