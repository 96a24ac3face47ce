"""Spark looks for data sources in modules named pyspark_*, so format("optcol") needs no set-up."""

import contextlib

# Any exception from here would end Spark's search for every other source too.
with contextlib.suppress(Exception):
    from optcol.spark import OptcolDataSource as DefaultSource  # noqa: F401
