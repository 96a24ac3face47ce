"""Uses all that the Spark data source of 0.2.0 adds to 0.1.0. Writes into the current folder."""

import json
import os
import subprocess
import sys

import optcol
import pyarrow as pa
from pyspark.sql import SparkSession

os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
row = {"id": 7, "user": {"name": "Ada"}, "tags": ["a", "b"]}
optcol.write(pa.Table.from_pylist([row]), "log/day=1", append=True)

frame = spark.read.format("optcol").load("log")
frame.write.format("optcol").options(codec="phrases", index="id,user.name").mode("overwrite").save("table")
assert optcol.open("table")[:] == [row | {"day": 1}]
report = json.loads(subprocess.check_output(["optcol", "inspect", "table", "--json"]))
assert report["columns"][0]["index_bytes"] > 0
spark.stop()
print("ok" if __debug__ else "the assertions did not run")
