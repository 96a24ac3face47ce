"""Old versions of other packages work, or say that they do not. The slow stage runs this with real ones."""

import importlib.metadata
import io
import math
import re
import subprocess
import sys
import warnings

import duckdb
import optcol
import polars as pl
import pyarrow as pa
import pytest
from samples import ROOT, log_table


def stored(table):
    optcol.write(table, file := io.BytesIO())
    return optcol.open(file)


def test_every_lower_bound_is_a_tested_version():
    extras = (ROOT / "pyproject.toml").read_text().partition("optional-dependencies]")[2].partition("\n\n")[0]
    pins = "".join((ROOT / f"tools/requirements-{name}.txt").read_text() for name in ("oldest", "spark"))
    needs = re.findall(r'"(.*?)"', extras)
    assert len(needs) >= 6
    for name, least in (need.split(">=") for need in needs):
        assert re.search(rf"^{name}=={re.escape(least)}(\.0)*$", pins, re.MULTILINE), name


def test_polars_that_would_give_wrong_rows_is_refused(monkeypatch):
    monkeypatch.setattr(pl, "__version__", "1.20.0")
    with pytest.raises(ImportError, match="1.20.0 would give wrong rows"):
        stored(log_table(3)).to_polars()


def test_duckdb_keeps_nan_or_warns():
    dataset = stored(pa.table({"n": [1, 2, 3], "x": [0.5, math.nan, 2.0]})).dataset()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert duckdb.from_arrow(dataset).filter("n > 1").select("n").fetchall() == [(2,), (3,)]
        assert not caught
        rows = duckdb.from_arrow(dataset).filter("x > 1").select("n").fetchall()
    if duckdb.__version__.startswith("1."):
        assert 'wrong rows for a filter on "x"' in str(caught[0].message)
    else:
        assert (rows, caught) == ([(2,), (3,)], [])


def test_an_old_spark_finds_its_other_sources():
    if not any(importlib.metadata.distributions(name="pyspark-client")):
        pytest.skip("needs the old PySpark of the slow stage")
    script = """
import pyspark.sql.datasource, pyspark_optcol
assert not hasattr(pyspark_optcol, "DefaultSource")
import optcol.spark
"""
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert errors.endswith("ImportError: optcol needs PySpark 4.3 or later\n")
