"""Runs the codec benchmarks, and rewrites their tables in docs/performance.md and the plot docs/codec.svg.

usage: tools/bench/run figures DIR
"""

from __future__ import annotations

import json
import math
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]

NAMES = {
    "optfsst fast": "OptFSST, fast",
    "optfsst": "OptFSST, default",
    "optfsst max": "OptFSST, max",
    "optfsst12 fast": "OptFSST12, fast",
    "optfsst12": "OptFSST12, default",
    "optfsst12 max": "OptFSST12, max",
    "fsst-rs": "fsst-rs",
    "onpair": "onpair, 12 bits",
    "onpair16": "onpair, 16 bits",
    "lz4": "lz4, one block",
    "zstd": "zstd, one block",
    "file optfsst": "A file, `--codec optfsst`",
    "file auto": "A file, `--codec auto`",
}
# Key, heading and decimals.
FIGURES = [
    ("factor", "Factor", 3),
    ("train_ms", "Train, ms", 1),
    ("encode_mbs", "Encode, MB/s", 0),
    ("decode_gbs", "Decode, GB/s", 1),
    ("scan_gbs", "Scan, GB/s", 1),
    ("point_ns", "Point, ns", 0),
]
# What each ratio compares, and its target.
RATIOS = {
    "encode8": ("Optimal encoding, over greedy", "0.9"),
    "encode12": ("The same at 12 bits", "0.6"),
    "compress8": ("Training and encoding", "0.33"),
    "compress12": ("The same at 12 bits", "0.07"),
    "decode8": ("Decoding a column in one call", "2.5 with avx512, else 1.0"),
    "decode12": ("The same at 12 bits", "1.5"),
    "scan": ("A Reader's scan, over decoding value by value", "2.5 with avx512, else 1.5"),
    "point": ("`Reader::get`, over decoding one value", "0.5"),
    "scan_auto": ("That scan with `--codec auto`", ""),
    "point_auto": ("That `get` with `--codec auto`", ""),
    "trie8": ("Encoding, over the paper's trie encoder", "3"),
    "trie12": ("The same at 12 bits", "3"),
}


def run(*arguments: str, kernel: str = "") -> Any:
    print("tools/bench/run", *arguments, kernel and f"with {kernel}", file=sys.stderr)
    command = [str(ROOT / "tools/bench/run"), *arguments, "--json"]
    return json.loads(subprocess.check_output(command, env=os.environ | {"OPTCOL_KERNEL": kernel}))


def table(headings: list[str], text_columns: int, rows: Iterable[list[str]]) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(headings) - text_columns)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [headings, rule, *rows])


def machine(result: dict[str, Any]) -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE))
    cpu = fields.get("model name", platform.machine())
    if "cpu family" in fields:
        cpu += f" (family {fields['cpu family']}, model {fields['model']})"
    build = f"{result['compiler']} and the {result['kernel']} kernel"
    return f"{len(result['columns'])} columns on {cpu}, with {build}."


def codec_table(means: dict[str, dict[str, float]]) -> str:
    def cells(figures: dict[str, float]) -> list[str]:
        return [f"{figures[key]:.{digits}f}" if key in figures else "" for key, _, digits in FIGURES]

    rows = ([name, *cells(means[key])] for key, name in NAMES.items())
    return table(["", *(heading for _, heading, _ in FIGURES)], 1, rows)


def ratio_table(results: list[dict[str, Any]], with_targets: bool = False) -> str:
    headings = ["Work", "Target"] if with_targets else ["Work"]
    rows = (
        [*about[: len(headings)], *(f"{result['ratios'][key]:.2f}" for result in results)]
        for key, about in RATIOS.items()
    )
    return table([*headings, *(result["kernel"] for result in results)], len(headings), rows)


def ablation_table(widths: dict[str, dict[str, dict[str, float]]]) -> str:
    def cells(stages: dict[str, dict[str, float]], stage: str) -> list[str]:
        factor = stages[stage]["factor"]
        return [f"{factor:.3f}", f"{factor / stages['greedy FSST']['factor'] - 1:+.1%}"]

    rows = (
        [stage, *cells(widths["optfsst"], stage), *cells(widths["optfsst12"], stage)]
        for stage in widths["optfsst"]
    )
    return table(["", "8-bit factor", "Gain", "12-bit factor", "Gain"], 1, rows)


def plot(means: dict[str, dict[str, float]]) -> str:
    """Compression factor against decoding speed. A line joins the efforts of one code width."""
    left, right, top, bottom = 60, 620, 20, 320
    points = {key: means[key] for key in NAMES if "decode_gbs" in means[key]}
    fastest = 2 * math.ceil(max(point["decode_gbs"] for point in points.values()) / 2 + 1.2)
    lowest = math.floor(min(point["factor"] for point in points.values()) * 5 - 0.2)
    highest = math.ceil(max(point["factor"] for point in points.values()) * 5 + 0.2)

    def x_of(speed: float) -> float:
        return round(left + (right - left) * speed / fastest, 1)

    def y_of(factor: float) -> float:
        return round(bottom - (bottom - top) * (factor * 5 - lowest) / (highest - lowest), 1)

    shapes = ['<rect width="640" height="365" fill="#fff"/>']
    for speed in range(0, fastest + 1, 2):
        shapes.append(f'<path d="M{x_of(speed)} {top}V{bottom}" stroke="#e6e9ec"/>')
        shapes.append(f'<text x="{x_of(speed)}" y="{bottom + 16}" text-anchor="middle">{speed}</text>')
    for fifths in range(lowest, highest + 1):
        y = y_of(fifths / 5)
        shapes.append(f'<path d="M{left} {y}H{right}" stroke="#e6e9ec"/>')
        shapes.append(f'<text x="{left - 8}" y="{y}" dy="4" text-anchor="end">{fifths / 5:.1f}</text>')
    shapes.append('<text x="340" y="356" text-anchor="middle">Decoding speed, GB/s</text>')
    shapes.append(
        '<text transform="translate(18 170) rotate(-90)" text-anchor="middle">Compression factor</text>'
    )

    places = {key: (x_of(point["decode_gbs"]), y_of(point["factor"])) for key, point in points.items()}
    colours = {"optfsst": "#0b6bcb", "optfsst12": "#c2570c"}
    for codec, colour in colours.items():
        line = " ".join(f"{x},{y}" for key, (x, y) in places.items() if key.split()[0] == codec)
        shapes.append(f'<polyline points="{line}" fill="none" stroke="{colour}"/>')
    for key, (x, y) in places.items():
        colour = colours.get(key.split()[0], "#5b6570")
        shift = {"optfsst": 9, "optfsst max": -1}.get(key, 4)  # These two lie close together.
        label = 'dx="-8" text-anchor="end"' if key.startswith("optfsst12") else 'dx="8"'
        shapes.append(f'<circle cx="{x}" cy="{y}" r="4" fill="{colour}"/>')
        shapes.append(f'<text x="{x}" y="{y}" dy="{shift}" {label} fill="{colour}">{NAMES[key]}</text>')
    opening = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="365" viewBox="0 0 640 365"'
    return "\n".join(
        [opening + ' font-family="sans-serif" font-size="12" fill="#1c2127">', *shapes, "</svg>\n"]
    )


def replace(page: str, name: str, content: str) -> str:
    begin, end = f"<!-- {name}: written by tools/bench/run figures -->\n", f"<!-- end of {name} -->"
    return f"{page[: page.index(begin)]}{begin}\n{content}\n\n{page[page.index(end) :]}"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = sys.argv[1]
    full = run("codec", folder)
    if full["baseline"] is None:
        sys.exit("The figures need the Rust peers, so the docs stay as they were.")
    others = [kernel for kernel in reversed(full["kernels"]) if kernel != full["kernel"]]
    results = [full, *(run("codec", folder, "--brief", kernel=kernel) for kernel in others)]
    print(ratio_table(results, with_targets=True))
    path = ROOT / "docs/performance.md"
    page = replace(path.read_text(), "codecs", f"{machine(full)}\n\n{codec_table(full['means'])}")
    page = replace(page, "ratios", ratio_table(results))
    page = replace(page, "ablation", ablation_table(run("ablation", folder)))
    path.write_text(page)
    (ROOT / "docs/codec.svg").write_text(plot(full["means"]))


if __name__ == "__main__":
    main()
