"""The benchmark of real tables: its rule for filters, its ratios, what it publishes, and one small run."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa
import pytest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "tools/bench/files"
sys.path.append(str(SCRIPTS))

import filters  # noqa: E402
import inputs  # noqa: E402
import publish  # noqa: E402
import ratios  # noqa: E402
import report  # noqa: E402


def table_of(size, **scans):
    race = {"measurement": "scan", "seconds": scans}
    return {"rows": 1, "csv_bytes": 900, "bytes": {"optcol": size, "parquet_zstd": 100}, "races": [race]}


TABLES = {
    "a.csv": table_of(200, optcol=[1, 1, 1], optcol_mmap=[0.5] * 3, vortex=[9], lance_file=[2, 8, 18]),
    "b.csv": table_of(50, optcol=[4, 4, 4], optcol_mmap=[1] * 3, vortex=[2, 2, 2], lance_file=[9]),
}


def test_filters_take_the_largest_text_columns_and_fixed_places():
    table = pa.table(
        {
            "small": ["a"] * 4,
            "no words": ["-" * 99] * 4,
            "large": ["first, 100%", "an extraordinary_day", None, "---"],
            "number": [10**18] * 4,
            "medium": ["ab", "it's", "東京 x", "abc"],
        }
    )
    assert filters.choose(table, "equal") == [
        (2, ["an extraordinary_day", "first, 100%", "first, 100%"], [1, 1, 1]),
        (4, ["it's", "東京 x", "abc"], [1, 1, 1]),
    ]
    words = [query.needles for query in filters.choose(table, "contains")]
    assert words == [["extraord", "first", "first"], ["it", "東京", "abc"]]
    assert filters.choose(table.select(["number", "no words"]), "equal") == []


def test_answers_are_compared_by_value():
    table = pa.table({"c0": ["a", None], "c1": [float("nan"), 1.5]})
    assert inputs.same(table.cast(pa.schema({"c0": pa.string_view(), "c1": pa.float64()})), table)
    assert inputs.same({"x": None, "y": 1.5}, table.slice(1))
    assert not inputs.same({"x": "", "y": 1.5}, table.slice(1))
    assert not inputs.same(table.take([1, 0]), table)
    assert not inputs.same(table.select([0]), table)


def test_ratios_set_the_default_reader_against_each_tables_best_peer():
    found = ratios.summarize(TABLES)
    scan, size = found["ratios"]["scan"], found["ratios"]["size"]
    assert [each["peers"] for each in scan["tables"].values()] == [["lance_file"], ["vortex"]]
    assert [scan[key] for key in ("mean", "lowest_round", "highest_round", "worst")] == pytest.approx(
        [2, 1, 3, 0.5]
    )
    assert (scan["worst_table"], size["worst_table"]) == ("b.csv", "a.csv")
    assert (size["mean"], size["worst"]) == pytest.approx((1, 2))
    assert found["ratios"]["scan_vortex"]["tables"]["a.csv"]["value"] == pytest.approx(9)
    assert found["ratios_with_mmap"]["scan"]["mean"] == pytest.approx(32**0.5)
    assert "take" not in found["ratios"]


def test_publishing_shows_losses_and_keeps_the_rest(tmp_path):
    (tmp_path / "docs").mkdir()
    pages = ["README.md", "docs/performance.md"]
    for page in pages:
        shutil.copy(ROOT / page, tmp_path / page)
    results = {"benchmark": "real", "machine": "A CPU", "versions": {}, "tables": TABLES}
    texts = []
    for _ in range(2):
        publish.publish(results | ratios.summarize(TABLES), tmp_path)
        texts.append([(tmp_path / page).read_text() for page in pages])
    assert texts[0] == texts[1]
    readme, performance = texts[0]
    row = next(line for line in readme.splitlines() if line.startswith("| A scan"))
    assert [cell.strip() for cell in row.split("|")[3:6]] == ["2.00× as fast", "0.50× (b)", "1 of 2"]
    assert (
        readme.partition("## Limits")[2] == (ROOT / "README.md").read_text().partition("## Limits")[2] != ""
    )
    assert "1.00 to 3.00" in performance and "## The codec" in performance
    assert "target" not in performance and "scan_vortex" not in performance
    assert "1.02, worst 1.20" in report.render(results | ratios.summarize(TABLES))
    assert "Scan to Arrow" in ElementTree.parse(tmp_path / "docs/files.svg").getroot().itertext()


@pytest.mark.slow
@pytest.mark.skipif(not (find_spec("vortex") and find_spec("lance")), reason="needs tools/setup bench")
def test_a_small_run_gives_every_ratio(tmp_path):
    # A copy, so that its cache is not the checkout's.
    scripts = shutil.copytree(SCRIPTS, tmp_path / "tools/bench/files")
    command = [sys.executable, scripts / "main.py", "real", ROOT / "tests/data", "--rounds", "1", "--json"]
    results = json.loads(subprocess.check_output(command))
    assert list(results["ratios"]) == list(ratios.RATIOS)
    assert results["whole"]
