"""Which files make up a table, by the rules of docs/tables.md.

The library finds local files. For fsspec, this module follows table/find.cpp; one test runs over both.
"""

from __future__ import annotations

import errno
import fnmatch
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from optcol import _core, _io
from optcol._errors import UsageError
from optcol._io import Remote
from optcol._remote.requests import Reply
from optcol._remote.sources import Source
from optcol._remote.stores import described, has_only_keys, is_object_store
from optcol._remote.turns import Result

_WILDCARD = re.compile(r"[*?[]")
_SIDE_BY_SIDE = 64

Entry = Mapping[str, Any]  # As in fsspec's listings.


@dataclass
class Member:
    place: Any  # A local path as bytes, a plain URL as str, a Remote or a file object.
    folders: bytes = b""  # Those that may give it partitions.
    listed: Reply | None = None  # Its size and version, if a listing gave them.
    source: Source | None = field(default=None, repr=False)  # If it had to be opened to be found.

    def opened(self) -> bytes | str | Source:
        """What the native reader takes."""
        if isinstance(self.place, bytes | str):
            return self.place
        if isinstance(self.place, Remote):
            return self.source or self.place.open(self.listed)
        return self.source or _io.FileReads(self.place)

    def portable(self) -> Member:
        """For a process that may have another working directory."""
        place = getattr(self.source, "origin", self.place)
        if isinstance(self.place, bytes) or place is not self.place:
            place = _io.absolute(os.fsencode(place))
        return replace(self, place=place, source=None)


@dataclass
class Members:
    """A table whose files have been found."""

    name: str
    files: list[Member]

    def opened(self) -> list[tuple[bytes | str | Source, bytes]]:
        # Unpickled, each file would make connections of its own after a fork.
        firsts: dict[int, Remote] = {}
        for file in self.files:
            if isinstance(file.place, Remote):
                file.place = firsts.setdefault(id(file.place.filesystem), file.place).at(file.place.path)
        waits = any(
            isinstance(file.place, Remote) and not (file.listed or file.source) for file in self.files
        )
        return _for_each(lambda file: (file.opened(), file.folders), self.files, waits)


def _for_each(work: Callable[[Any], Result], items: Sequence[Any], side_by_side: bool) -> list[Result]:
    if not side_by_side or len(items) < 2:
        return [work(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(_SIDE_BY_SIDE)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _below(folder: str, name: str) -> str:
    return f"{folder}{'' if not folder or folder.endswith('/') else '/'}{name}"


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def is_partition(name: str) -> bool:
    return "=" in name[1:] and not _is_hidden(name)


def _names_in(path: str) -> list[bytes]:
    return [name for name in os.fsencode(path).split(b"/") if name]


class _Tree:
    """The visible names below a folder. An object store gives them all in one listing, if `is_deep`.

    Each folder goes by what its paths start with. A key with "//" lies in a folder that has no name.
    """

    def __init__(self, top: Remote, is_deep: bool) -> None:
        self._top = top
        self._folders: dict[str, dict[str, Entry]] = {}
        self._is_whole = is_deep and is_object_store(top.filesystem)
        if self._is_whole:
            self._add_all(_below(top.path, ""))

    def _add_all(self, top: str) -> None:
        for path, entry in self._list(top, "find").items():
            folder = top
            *inner, name = path[len(top) :].split("/")
            for part in inner:
                self._folders.setdefault(folder, {})[part] = {"type": "directory"}
                folder += f"{part}/"
            entries = self._folders.setdefault(folder, {})
            if name:  # Else it only marks a folder.
                entries.setdefault(name, entry)

    def _list(self, folder: str, method: str) -> Any:
        """Not fsspec's walk, which passes over the folders that it cannot list: rows would go missing."""
        folder = folder.rstrip("/") or folder

        def ask(filesystem: Any) -> Any:
            filesystem.invalidate_cache(folder)
            return getattr(filesystem, method)(folder, detail=True)

        try:
            return self._top.in_turn(ask)
        except (FileNotFoundError, NotADirectoryError):
            return {}

    def entries(self, folder: str) -> dict[str, Entry]:
        if folder not in self._folders and not self._is_whole:
            listed = self._list(folder, "ls")
            paths = {entry["name"].rstrip("/"): entry for entry in listed}
            paths.pop(folder.rstrip("/"), None)
            self._folders[folder] = {path.rpartition("/")[2]: entry for path, entry in paths.items()}
            # ls cannot enter a folder without a name. Where folders are real, this is the folder itself.
            has_nameless = any(entry["name"] == folder and entry["type"] == "directory" for entry in listed)
            if has_nameless and has_only_keys(self._top.filesystem):
                self._add_all(folder)
        return self._folders.get(folder, {})

    def _leads_to_folder(self, path: str, entry: Entry) -> bool:
        is_link = entry.get("islink") or entry["type"] == "link"
        return bool(is_link and self._top.in_turn(lambda filesystem: filesystem.isdir(path)))

    def _is_inner_folder(self, path: str, entry: Entry) -> bool:
        if self._leads_to_folder(path, entry):  # fsspec cannot say where to, so it might be a circle.
            raise UsageError(f"{self._top.at(path).name} is a link to a folder; give that folder's own path")
        return bool(entry["type"] == "directory")

    def matches(self, folder: str, parts: Sequence[str]) -> Iterator[tuple[str, Entry]]:
        """With no parts left, all the folder's files."""
        entries = dict(self.entries(folder))
        if entries.pop("", None):  # As in a local path, two slashes count as one.
            yield from self.matches(f"{folder}/", parts)
        if not parts or parts[0] == "**":
            if parts[1:]:
                yield from self.matches(folder, parts[1:])
            for name, entry in entries.items():
                if _is_hidden(name):
                    continue
                if self._is_inner_folder(path := folder + name, entry):
                    yield from self.matches(f"{path}/", parts)
                elif not parts[1:] and name.lower().endswith(".ocol"):
                    yield path, entry
            return
        pattern = parts[0].replace("[^", "[!")  # As the C library reads it.
        for name, entry in entries.items():
            if (_is_hidden(name) and name[:1] != pattern[0]) or not fnmatch.fnmatchcase(name, pattern):
                continue
            path = folder + name
            if entry["type"] == "directory" or self._leads_to_folder(path, entry):
                yield from self.matches(f"{path}/", parts[1:])
            elif not parts[1:] and name.lower().endswith(".ocol"):
                yield path, entry


def _listed(top: Remote, parts: Sequence[str]) -> list[Member]:
    is_flat = len(parts) == 1 and parts[0].endswith(".ocol")
    start = _below(top.path, "")
    found = dict(_Tree(top, not is_flat).matches(start, parts))
    members = []
    for path in sorted(found, key=lambda path: (_names_in(path), path)):
        entry = found[path]
        is_plain = entry["type"] == "file" and not entry.get("islink") and entry.get("size")
        folders = b"".join(name + b"/" for name in _names_in(path[len(start) :])[:-1])
        members.append(Member(top.at(path), folders, described(entry) if is_plain else None))
    return members


def in_folder(folder: Remote) -> list[Member]:
    """There may be none."""
    return _listed(folder.at(folder.path.rstrip("/") or folder.path), [])


def next_name(files: Sequence[Member]) -> str:
    """For a file that is to come after all those of a folder."""
    if not files:
        return os.fsdecode(_core.name_after(b""))
    last = files[-1]
    name = os.fsencode(getattr(last.place, "path", last.place)).rpartition(b"/")[2]
    return os.fsdecode(_core.name_after(last.folders.partition(b"/")[0] or name))


def _remote_files(place: Remote) -> list[Member]:
    """It is tried as a file first, which then costs no request more."""
    try:
        if place.path.endswith("/") and not place.is_http:  # S3 may have an empty object of that name.
            raise IsADirectoryError
        return [Member(place, source=place.open())]
    except OSError as error:
        is_absent = isinstance(error, FileNotFoundError)
        may_be_folder = is_absent or isinstance(error, IsADirectoryError) or error.errno is None
        if place.is_http or not may_be_folder:
            raise
        failure = error
    if not is_absent and not isinstance(failure, IsADirectoryError) and not place.is_folder():
        raise failure
    if members := in_folder(place):
        return members
    wildcard = _WILDCARD.search(place.path)
    if not is_absent:
        raise FileNotFoundError(errno.ENOENT, f"{place.name}: the folder has no .ocol files")
    if not wildcard:
        raise failure
    fixed = place.path.rfind("/", 0, wildcard.start()) + 1
    top = place.at(place.path[:fixed].rstrip("/") or place.path[:fixed])
    if members := _listed(top, [part for part in place.path[fixed:].split("/") if part]):
        return members
    raise FileNotFoundError(
        errno.ENOENT, f"{place.name}: there is no such file, and no .ocol file matches it"
    )


def files_at(place: Any) -> list[Member]:
    """Of one place, as a Member has it. Their folders are those below it, or below its first wildcard."""
    if isinstance(place, bytes):
        return [Member(*found) for found in _core.list_files([place])]
    if isinstance(place, Remote):
        return _remote_files(place)
    return [Member(place, source=None if isinstance(place, str) else _io.FileReads(place))]


def name_of(place: Any) -> str:
    if isinstance(place, bytes | str):
        return (
            _core.without_secrets(os.fsencode(place))
            if isinstance(place, str)
            else place.decode(errors="backslashreplace")
        )
    return place.name if isinstance(place, Remote) else _io.name_of(place)


def _whole_folder(place: Any) -> bytes:
    if not isinstance(place, bytes | str | Remote):
        return b""
    whole = os.path.abspath(place) if isinstance(place, bytes) else os.fsencode(name_of(place))
    return re.sub(b"//+", b"/", whole[: whole.rfind(b"/") + 1])


def find(places: Sequence[Any]) -> Members:
    if not places:
        raise UsageError("a table needs at least one file")
    name = name_of(places[0]) + (f" and {len(places) - 1} more" if places[1:] else "")
    if all(isinstance(place, bytes) for place in places):
        return Members(name, [Member(*found) for found in _core.list_files(list(places))])
    groups = _for_each(files_at, places, any(isinstance(place, Remote) for place in places))
    if len(groups) > 1:
        tops = [_whole_folder(group[0].place).removesuffix(group[0].folders) for group in groups]
        shared = os.fsencode(os.path.commonprefix([top for top in tops if top])).rfind(b"/") + 1
        for top, group in zip(tops, groups, strict=True):
            for member in group:
                member.folders = top[shared:] + member.folders
    return Members(name, [member for group in groups for member in group])
