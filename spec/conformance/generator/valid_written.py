"""Valid files that `optcol write` makes. They keep a record of what a release wrote."""

import json
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .layout import Case, Column, File, chunk
from .values import Cell, dates, decimals, floats, timestamps, to_json

PROGRAM = Path(__file__).resolve().parents[3] / "build/tools/optcol"


def csv_cell(cell: Cell) -> str:
    text = to_json(cell)
    if text.startswith('"'):
        return '"' + str(json.loads(text)).replace('"', '""') + '"'
    return "" if cell is None else text


@dataclass
class Written(File):
    """Its columns give only cells, and types as `--type` spells them."""

    options: Sequence[str] = ()

    def to_bytes(self) -> bytes:
        lines = [",".join(str(column.name) for column in self.columns)]
        lines += [
            ",".join(map(csv_cell, row))
            for row in zip(*(c.chunks[0].cells for c in self.columns), strict=True)
        ]
        types = [f"--type={column.name!s}={column.type}" for column in self.columns]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "written.ocol")
            command = [str(PROGRAM), "write", "-", str(path), "--header", *types, *self.options]
            subprocess.run(command, input="\n".join([*lines, ""]).encode(), check=True)
            return path.read_bytes()


def written(name: str, options: str, **columns: tuple[str, Sequence[Cell]]) -> Case:
    listed = [Column(key, type_name, [chunk(cells)]) for key, (type_name, cells) in columns.items()]
    return Case(
        f"written_{name}", "", Written(listed, options=options.split()), f"optcol write {options}".strip()
    )


def cases() -> Iterator[Case]:
    yield written(
        "types",
        "--row-group-rows 2",
        string=("string", ['naïve, "quoted"', "", None]),
        binary=("binary", [b"\0\xff", None, b"a"]),
        bool=("bool", [True, False, None]),
        int8=("int8", [-128, None, 127]),
        uint64=("uint64", [2**64 - 1, 0, 1]),
        float32=("float32", floats("0.1 -0.0 3.4028235e+38", 32)),
        float64=("float64", floats('"NaN" 19.99 5e-324')),
        decimal=("decimal(30,2)", decimals("-0.50 1234567890123456789012345678.90 0.00")),
        date=("date", dates("1969-12-31 2024-02-29 9999-12-31")),
        timestamp=(
            "timestamp(ms,UTC)",
            [*timestamps("2024-02-29T13:05:00.250Z 1969-12-31T23:59:59.999Z"), None],
        ),
    )

    rows = range(100)
    folders = [f"{7 ** (30 + i):x}" for i in range(5)]
    yield written(
        "log",
        "--bloom id,path",
        id=("int64", [10**6 + 3 * i for i in rows]),
        level=("string", [None if i % 37 == 5 else "error" if i * i % 11 == 3 else "info" for i in rows]),
        path=("string", [f"/{folders[i // 20]}/{i * i}.txt" for i in rows]),
        cost=("float64", floats(" ".join(str(i * 7919 % 1000 / 100) for i in rows))),
    )

    words = ["column", "row", "page", "symbol", "code", "table", "größe"]
    phrases = [" ".join(words[(i * i + i * k + k // 2) % 7] for k in range(i % 6)) for i in range(40)]
    for codec in ("optfsst", "optfsst12", "zstd", "lz4"):
        yield written(codec, f"--codec {codec}", a=("string", [*phrases, None]))
