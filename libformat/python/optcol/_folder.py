"""How Spark's tasks write a folder of .ocol files together, on any fsspec file system."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Sequence

from optcol._errors import UsageError
from optcol._io import Remote
from optcol._members import in_folder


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
        old = [file.place for file in in_folder(self._folder)] if self._overwrite else []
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
