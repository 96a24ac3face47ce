#!/usr/bin/env python3
"""Puts a full run's figures into docs/performance.md, and draws docs/files.svg from them.

tools/bench/run files ../shared/corpus --json >build/files.json
tools/bench/files/publish.py build/files.json
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import Any

from report import figure, render

DOCS = Path(__file__).resolve().parents[3] / "docs"
BEGIN, END = "<!-- files: written by tools/bench/files/publish.py -->\n", "<!-- end of files -->\n"

PLOT = "![File size, scan and lookup times beside Parquet, Vortex and Lance](files.svg)"

# A bar is the best of the formats whose names start with this.
BARS = {
    "optcol": "optcol",
    "Parquet, snappy": "parquet_snappy",
    "Parquet, zstd": "parquet_zstd",
    "Parquet, for lookups": "parquet_lookup",
    "Vortex": "vortex",
    "Lance": "lance",
}
# Title, key, and whether the scale is logarithmic.
PANELS = [
    ("File size", "bytes", False),
    ("Scan to Arrow", "scan_seconds", False),
    ("One row (log scale)", "row_seconds", True),
    ("1,000 rows (log scale)", "take_seconds", True),
]
LABELS, PANEL, LONGEST, TOP, STEP = 140, 185, 115, 62, 26


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{attributes}>{content}</text>'


def panel(left: int, formats: dict[str, dict[str, float]], key: str, logarithmic: bool) -> list[str]:
    values = [
        min(figures[key] for name, figures in formats.items() if name.startswith(prefix))
        for prefix in BARS.values()
    ]
    floor = 10 ** math.floor(math.log10(min(values)) - 0.3)
    lengths = [math.log10(value / floor) for value in values] if logarithmic else values
    shapes = []
    for row, (value, length) in enumerate(zip(values, lengths, strict=True)):
        y, width = TOP + row * STEP, LONGEST * length / max(lengths)
        colour = "#0b6bcb" if row == 0 else "#a8b0b9"
        shapes.append(f'<rect x="{left}" y="{y}" width="{width:.1f}" height="18" fill="{colour}"/>')
        weight = ' font-weight="bold"' if value == min(values) else ""
        shapes.append(text(left + width + 5, y + 14, figure(value, key), weight))
    return shapes


def plot(results: dict[str, Any]) -> str:
    width, height = LABELS + PANEL * len(PANELS), TOP + STEP * len(BARS) + 6
    title = f"A web log of {results['megabytes']:,} MB as CSV, read from Python, warm. "
    title += "Each format at its best, mapped or not. Shorter is better."
    shapes = [f'<rect width="{width}" height="{height}" fill="#fff"/>', text(10, 20, title)]
    for row, label in enumerate(BARS):
        shapes.append(text(LABELS - 8, TOP + row * STEP + 14, label, ' text-anchor="end"'))
    for i, (heading, key, logarithmic) in enumerate(PANELS):
        shapes.append(text(LABELS + i * PANEL, TOP - 10, heading, ' font-weight="bold"'))
        shapes += panel(LABELS + i * PANEL, results["large"]["formats"], key, logarithmic)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    font = 'font-family="sans-serif" font-size="12" fill="#1c2127"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>'
    return "\n".join([opening, *shapes, "</svg>\n"])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    results = json.loads(Path(sys.argv[1]).read_text())
    if missing := {"size", "corpus", "large", "filter", "write"} - set(results):
        sys.exit(f"{sys.argv[1]} is not from a full run: it lacks {', '.join(sorted(missing))}")
    page = (DOCS / "performance.md").read_text()
    before, after = page[: page.index(BEGIN)], page[page.index(END) :]
    (DOCS / "files.svg").write_text(plot(results))
    (DOCS / "performance.md").write_text(
        f"{before}{BEGIN}\n{PLOT}\n\n{render(results, itemized=['tables'])}\n{after}"
    )


if __name__ == "__main__":
    main()
