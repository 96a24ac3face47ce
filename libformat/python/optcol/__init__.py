"""Columnar files that are as small as Parquet with zstd, and give any row at once.

optcol.write_csv("in.csv", "t.ocol")
with optcol.open("t.ocol") as f:
    print(f[123])
"""

from optcol._core import __version__
from optcol._errors import CorruptError, CsvWarning, Error, InputError, UnsupportedError, UsageError
from optcol._file import File, open
from optcol._lookup import Lookup
from optcol._time import NanoDatetime, NanoTime, NanoTimedelta
from optcol._write import CsvResult, Writer, WriteResult, write, write_csv, write_json

__all__ = [
    "CorruptError",
    "CsvResult",
    "CsvWarning",
    "Error",
    "File",
    "InputError",
    "Lookup",
    "NanoDatetime",
    "NanoTime",
    "NanoTimedelta",
    "UnsupportedError",
    "UsageError",
    "WriteResult",
    "Writer",
    "__version__",
    "open",
    "write",
    "write_csv",
    "write_json",
]
