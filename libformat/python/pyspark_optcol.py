"""Spark looks for data sources in modules named pyspark_*, so format("optcol") needs no set-up."""

import contextlib

# A failed import here would break Spark's search for every other source too.
with contextlib.suppress(ImportError):
    from optcol.spark import OptcolDataSource as DefaultSource  # noqa: F401
