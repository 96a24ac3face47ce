"""The library's errors as Python exceptions. A failure of the operating system is an OSError."""

import importlib
import re
import sys
import threading
from errno import EINTR
from typing import Any


class Error(Exception):
    """The base of optcol's own exceptions."""


class UsageError(Error, ValueError):
    """An argument is wrong: an unknown column, a malformed predicate, a closed file."""


class InputError(Error, ValueError):
    """The data to be written is malformed, past a limit or of a type that optcol lacks."""


class CorruptError(Error):
    """The file is damaged, or is not an optcol file."""


class UnsupportedError(Error):
    """The file needs a later version of optcol."""


class CsvWarning(UserWarning):
    """A guess about a CSV file that skipped, padded or respelled something."""


def from_native(kind: int, message: str, errno: int) -> BaseException:
    """`kind` is an optcol::Error::Kind."""
    if errno == EINTR and threading.current_thread() is threading.main_thread():
        return KeyboardInterrupt()  # A worker saw it too, and its error came first.
    if errno:
        return OSError(errno, message)  # Becomes FileNotFoundError and so on.
    return (UsageError, InputError, OSError, CorruptError, UnsupportedError)[kind](message)


def require(module: str) -> Any:
    """Imports an optional dependency."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from None


def is_older(package: str, *version: int) -> bool:
    """Whether the program has imported a release of the package before that one."""
    found = re.findall(r"\d+", getattr(sys.modules.get(package), "__version__", ""))
    return bool(found) and tuple(map(int, found)) < version
