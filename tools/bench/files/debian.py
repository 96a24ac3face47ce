"""Real text from Debian 12's packages, as six large tables or whole. The system's apt state is left alone."""

from __future__ import annotations

import csv
import gzip
import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from measure import say

Rows = Iterator[Sequence[object]]  # The header comes first.

PACKAGES = ["dict-gcide", "mecab-ipadic", "linux-source-6.1"]
GCIDE, IPADIC, LINUX = "share/dictd/gcide.dict.dz", "share/mecab/dic/ipadic", "src/linux-source-6.1.tar.xz"
CONTROL_FIELDS = [
    *("Package", "Source", "Version", "Installed-Size", "Architecture", "Depends", "Recommends"),
    *("Description", "Homepage", "Tag", "Section", "Priority", "Filename", "Size"),
]
CONTENTS_INDEX = {
    "MetaKey": "$(COMPONENT)/Contents-amd64",
    "ShortDescription": "Contents",
    "Description": "Contents",
    "KeepCompressed": "true",
}
SOURCE_SUFFIXES = (".c", ".h", ".rst", ".yaml", ".dts", ".dtsi")
SOURCE_FILE_LIMIT, SOURCE_BYTES = 200_000, 120_000_000
GCIDE_PREFACE = 10  # Paragraphs.
IPADIC_COLUMNS = 13


class Texts(NamedTuple):
    """No entry or file comes twice."""

    entries: list[str]  # Of the English dictionary.
    files: list[str]  # Of Linux.


def call(work: Path, *command: str | Path) -> bytes:
    done = subprocess.run(command, cwd=work, capture_output=True)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed while fetching the tables:\n{done.stderr.decode()}")
    return done.stdout


def apt(work: Path, *words: str) -> None:
    settings = {"Dir::State::Lists": work / "lists", "Dir::Cache": work / "cache"}
    for folder in ("lists/partial", "cache/archives/partial"):
        (work / folder).mkdir(parents=True, exist_ok=True)
    options = [f"-o{key}={value}" for key, value in settings.items()]
    options += [f"-oAcquire::IndexTargets::deb::Contents::{key}={to}" for key, to in CONTENTS_INDEX.items()]
    call(work, "apt-get", *options, *words)


def read_index(work: Path, name: str) -> str:
    for path in sorted(work.glob(f"lists/*_dists_bookworm_main_{name}*")):
        return call(work, "/usr/lib/apt/apt-helper", "cat-file", path).decode()
    raise SystemExit(f"apt has no index {name} of Debian 12 (bookworm, main); pass a folder of CSV files")


def package_rows(index: str) -> Rows:
    yield CONTROL_FIELDS
    for paragraph in index.strip().split("\n\n"):
        unfolded = paragraph.replace("\n ", " ")
        fields = dict(re.findall(r"^(.*?): (.*)$", unfolded, re.MULTILINE))
        yield [fields.get(name, "") for name in CONTROL_FIELDS]


def content_rows(index: str) -> Rows:
    yield "path", "package"
    for line in filter(None, index.split("\n")):
        yield line.rsplit(maxsplit=1)


def gcide_entries(path: Path) -> Iterator[tuple[str, str]]:
    """An entry starts at the margin after a blank line, with its word and then a backslash."""
    text = gzip.decompress(path.read_bytes()).decode("latin-1")
    for entry in filter(str.strip, re.split(r"\n\n(?=\S)", text)[GCIDE_PREFACE:]):
        yield entry.partition("\\")[0].strip()[:40], re.sub(r"\s+", " ", entry)


def ipadic_rows(folder: Path) -> Rows:
    yield [f"c{i}" for i in range(IPADIC_COLUMNS)]
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="euc-jp", errors="replace") as lines:
            yield from (row for row in csv.reader(lines) if len(row) == IPADIC_COLUMNS)


def source_files(archive_path: Path, size: int) -> list[tuple[str, str]]:
    files, total = [], 0
    with tarfile.open(archive_path, "r|xz") as archive:
        while total <= size and (member := archive.next()):
            if member.isfile() and member.name.endswith(SOURCE_SUFFIXES) and member.size < SOURCE_FILE_LIMIT:
                content = archive.extractfile(member)
                assert content is not None
                files.append((member.name.partition("/")[2], content.read().decode(errors="replace")))
                total += member.size
    return files


def line_rows(files: list[tuple[str, str]]) -> Rows:
    yield "path", "line", "text"
    for path, text in files:
        for number, line in enumerate(text.split("\n"), start=1):
            yield path, number, line


def unpack(work: Path) -> Path:
    """The packages' folder `usr`. Requires apt's lists."""
    apt(work, "download", *PACKAGES)
    for package in work.glob("*.deb"):
        call(work, "dpkg-deb", "--extract", package, "root")
    return work / "root/usr"


def fetch_tables(work: Path) -> Iterator[tuple[str, Rows]]:
    apt(work, "update")
    yield "packages", package_rows(read_index(work, "binary-*_Packages"))
    yield "contents", content_rows(read_index(work, "Contents-amd64"))
    usr = unpack(work)
    yield "gcide", iter([("word", "entry"), *gcide_entries(usr / GCIDE)])
    yield "ipadic", ipadic_rows(usr / IPADIC)
    files = source_files(usr / LINUX, SOURCE_BYTES)
    yield "sources", iter([("path", "text"), *files])
    yield "source_lines", line_rows(files[::2])


def fetch_texts(folder: Path, source_bytes: int) -> Texts:
    """Leaves nothing in the folder."""
    if not shutil.which("apt-get"):
        raise SystemExit("fetching the text needs Debian 12's apt-get")
    with tempfile.TemporaryDirectory(dir=folder.resolve()) as scratch:
        apt(Path(scratch), "update")
        usr = unpack(Path(scratch))
        entries = dict.fromkeys(entry for _, entry in gcide_entries(usr / GCIDE))
        files = dict.fromkeys(text for _, text in source_files(usr / LINUX, source_bytes))
    return Texts(list(entries), list(files))


def ensure_tables(folder: Path) -> Path:
    """The folder appears only once it is whole."""
    if folder.is_dir():
        return folder
    if not shutil.which("apt-get"):
        raise SystemExit("making the tables needs Debian 12's apt-get; pass a folder of CSV files instead")
    say(f"making {folder} from Debian's packages")
    with tempfile.TemporaryDirectory(dir=folder.parent.resolve()) as scratch:
        made = Path(scratch, "tables")
        made.mkdir()
        for name, rows in fetch_tables(Path(scratch)):
            with (made / f"{name}.csv").open("w", encoding="utf-8", newline="") as out:
                csv.writer(out, lineterminator="\n").writerows(rows)
        made.rename(folder)
    return folder
