"""Uses every name and option of the Spark data source of 0.1.0. Writes into the current folder."""

import os
import sys
from pathlib import Path

import optcol
import optcol.spark
import pyarrow as pa
import pyspark_optcol
from pyspark.sql import SparkSession

assert pyspark_optcol.DefaultSource is optcol.spark.OptcolDataSource
assert optcol.spark.OptcolDataSource.name() == "optcol"

os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
optcol.spark.register(session=spark)
optcol.write(pa.table({"id": range(8), "name": list("abcdefgh")}), "t.ocol", row_group_rows=2)

reading = dict(where="id > 0", row_groups_per_task=2, threads=1, storage_options="{}")
frame = spark.read.format("optcol").options(**reading).load("t.ocol")
writing = dict(codec="lz4", effort="fast", row_group_rows=3, row_group_bytes=2**20, bloom="id,name", threads=1)
for mode in "overwrite", "append":
    frame.write.format("optcol").options(**writing).mode(mode).save("table")
assert Path("table/_SUCCESS").exists()
groups = sorted([len(group) for group in optcol.open(path).row_groups] for path in Path("table").glob("*.ocol"))
assert groups == [[3], [3], [3, 1], [3, 1]]

both = spark.read.format("optcol").schema("id long").option("pushdown", True).load(["table", "t.oc*"])
assert [tuple(row) for row in both.filter("id = 7").collect()] == [(7,)] * 3
spark.stop()
print("ok" if __debug__ else "the assertions did not run")
