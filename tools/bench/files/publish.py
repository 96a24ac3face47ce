#!/usr/bin/env python3
"""Puts the figures of whole runs into the docs: those of `real` also into README.md and docs/files.svg.

usage: tools/bench/files/publish.py RESULTS.json...
"""

from __future__ import annotations

import json
import math
import re
import sys
import textwrap
from pathlib import Path
from typing import Any

from ratios import RATIOS
from report import PEERS, figure, render, stem, table, typical, unit_key

ROOT = Path(__file__).resolve().parents[3]
PLOT = "![Size and speed beside Parquet, Vortex and Lance]({}files.svg)"
PAGES = {"remote": "remote.md", "nested": "performance-nested.md", "many": "tables.md", "keys": "keys.md"}
HEADLINES = [
    "size",
    "write_csv",
    "write_csv_fast",
    "scan",
    "take",
    "row",
    "open_and_row",
    "equal",
    "contains",
]

# A bar is one format, so it cannot take its size from one file and its speed from another. Where several
# ways to read are named, it is the best of them on the whole.
BARS = {
    "optcol": ["optcol"],
    "Parquet, snappy": ["parquet_snappy"],
    "Parquet, zstd": ["parquet_zstd"],
    "Parquet, for lookups": ["parquet_lookup"],
    "Vortex": ["vortex", "vortex_mmap"],
    "Vortex, compact": ["vortex_compact"],
    "Lance": ["lance_dataset", "lance_file"],
    "Lance, zstd": ["lance_zstd"],
}
# Title, measurement, and whether the scale is logarithmic.
PANELS = [
    ("File size", "size", False),
    ("Scan to Arrow", "scan", False),
    ("1,000 rows (log scale)", "take", True),
    ("One row (log scale)", "row", True),
    ("Count by = (log scale)", "equal", True),
    ("Count by contains (log scale)", "contains", True),
]
ACROSS = 3
LABELS, PANEL, LONGEST, TOP, STEP = 140, 225, 150, 62, 22


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{attributes}>{content}</text>'


def panel(left: int, top: int, formats: dict[str, float], key: str, logarithmic: bool) -> list[str]:
    values = {
        row: min(found)
        for row, names in enumerate(BARS.values())
        if (found := [formats[name] for name in names if name in formats])
    }
    if not values:
        return []
    floor = 10 ** math.floor(math.log10(min(values.values())) - 0.3)
    lengths = {row: math.log10(value / floor) if logarithmic else value for row, value in values.items()}
    shapes = []
    for row, value in values.items():
        y, width = top + row * STEP, LONGEST * lengths[row] / max(lengths.values())
        colour = "#0b6bcb" if row == 0 else "#a8b0b9"
        shapes.append(f'<rect x="{left}" y="{y}" width="{width:.1f}" height="16" fill="{colour}"/>')
        weight = ' font-weight="bold"' if value == min(values.values()) else ""
        shapes.append(text(left + width + 5, y + 13, figure(value, key), weight))
    return shapes


def plot(results: dict[str, Any]) -> str:
    tables, band = results["tables"].values(), STEP * len(BARS) + 36
    width, height = LABELS + PANEL * ACROSS, TOP + band * math.ceil(len(PANELS) / ACROSS) - 30
    title = f"Geometric means over {len(tables)} real tables, from Python, warm. "
    title += "optcol has its defaults, and each peer its fastest reader. Shorter is better."
    shapes = [f'<rect width="{width}" height="{height}" fill="#fff"/>', text(10, 20, title)]
    for i, (heading, measurement, logarithmic) in enumerate(PANELS):
        left, top = LABELS + i % ACROSS * PANEL, TOP + i // ACROSS * band
        if left == LABELS:
            shapes += [
                text(left - 8, top + row * STEP + 13, label, ' text-anchor="end"')
                for row, label in enumerate(BARS)
            ]
        shapes.append(text(left, top - 10, heading, ' font-weight="bold"'))
        shapes += panel(left, top, typical(tables, measurement), unit_key(measurement), logarithmic)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    font = 'font-family="sans-serif" font-size="12" fill="#1c2127"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>'
    return "\n".join([opening, *shapes, "</svg>\n"])


def headlines(results: dict[str, Any]) -> str:
    """Each ratio beside its worst table and its losses."""
    rows = []
    for key in (key for key in HEADLINES if key in results["ratios"]):
        ratio, found = RATIOS[key], results["ratios"][key]
        is_size = ratio.measurement == "size"
        lost = sum(each["value"] > 1 if is_size else each["value"] < 1 for each in found["tables"].values())
        rows.append(
            [
                ratio.title,
                PEERS[ratio.against],
                f"{figure(found['mean'])}× as {'large' if is_size else 'fast'}",
            ]
            + [
                f"{figure(found['worst'])}× ({stem(found['worst_table'])})",
                f"{lost} of {len(found['tables'])}",
            ]
        )
    sizes = [
        figure(pick(each["csv_bytes"] for each in results["tables"].values()), "bytes") for pick in (min, max)
    ]
    about = textwrap.fill(
        f"Geometric means over {len(results['tables'])} tables of real text, {sizes[0]} to {sizes[1]} as "
        f"CSV, from Python on {results['machine']}. optcol has its default options, with checksums on. "
        "The best peer is the fastest of Parquet, Vortex and Lance on each table. "
        "[Performance](docs/performance.md) has all figures, their spread, and how to repeat them.",
        width=120,
    )
    return f"{PLOT.format('docs/')}\n\n" + table(
        about, ["", "against", "optcol", "worst table", "tables lost"], rows
    )


def replace(path: Path, begin: str, end: str, content: str) -> None:
    """Rewrites what lies between the line `begin` and the next line that starts with `end`."""
    pattern = f"(?ms)^{re.escape(begin)}\n.*?^(?={re.escape(end)})"
    page, found = re.subn(pattern, lambda _: f"{begin}\n\n{content}\n", path.read_text(), count=1)
    if not found:
        sys.exit(f"{path} lacks the line {begin}, or a line after it that starts with {end}")
    path.write_text(page)


def publish(results: dict[str, Any], root: Path) -> None:
    name, content = results["benchmark"], render(results, for_docs=True)
    if name == "real":
        content = f"{PLOT.format('')}\n\n{content}"
        (root / "docs/files.svg").write_text(plot(results))
        replace(root / "README.md", "## Size and speed", "#", headlines(results))
    begin = f"<!-- {name}: written by tools/bench/files/publish.py -->"
    replace(root / "docs" / PAGES.get(name, "performance.md"), begin, f"<!-- end of {name} -->", content)


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    runs = {path: json.loads(Path(path).read_text()) for path in sys.argv[1:]}
    for path, results in runs.items():
        if not results.get("whole"):
            sys.exit(f"{path} is not from a whole run: leave out --only, --tables, --formats and --megabytes")
    for results in runs.values():
        publish(results, ROOT)


if __name__ == "__main__":
    main()
