"""Folders, patterns and lists as one table. The library and the package find files by the same rules."""

import datetime as dt
import io
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import fsspec
import optcol
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from http_server import Server


def ids(*values):
    return pa.table({"id": pa.array(values, pa.int64())})


def ids_of(file):
    return [row["id"] for row in file[:]]


@pytest.fixture(params=["local", "memory"])
def root(request, tmp_path):
    return str(tmp_path) if request.param == "local" else f"memory:/{tmp_path}"


def put(root, name, table):
    filesystem, path = fsspec.core.url_to_fs(f"{root}/{name}")
    filesystem.makedirs(path.rpartition("/")[0], exist_ok=True)
    optcol.write(table, f"{root}/{name}")


def make_logs(root):
    names = ["y=1/d=1/p-10", "y=1/d=1/p-2", "y=1/d=2/p", "y=1-b/p", "z[1]/p", "_tmp/p", "y=1/.p"]
    for number, name in enumerate(names):
        put(root, f"logs/{name}.ocol", ids(number))
    put(root, "logs/notes.txt", ids(99))


RULES = [
    ([""], [0, 1, 2, 3, 4], ["y", "d"]),
    (["y=1"], [0, 1, 2], ["d"]),
    (["y=1/d=1/p-2.ocol"], [1], []),
    (["*/*/*.ocol"], [0, 1, 2], ["y", "d"]),
    (["y=1/d=?"], [0, 1, 2], ["d"]),
    (["**/p.ocol"], [2, 3, 4], ["y", "d"]),
    (["**"], [0, 1, 2, 3, 4], ["y", "d"]),
    (["y=1/d=1/*.ocol"], [0, 1], []),
    (["*/d=[^1]/p.ocol"], [2], ["y", "d"]),
    (["z[1]"], [4], []),
    (["y=1/d=2", "y=1/d=1"], [2, 0, 1], ["d"]),
    (["y=1/d=2/p.ocol", "y=1-b/*", "notes.txt"], [2, 3, 99], ["y", "d"]),
]


@pytest.mark.parametrize(("paths", "rows", "partitions"), RULES)
def test_rules(root, paths, rows, partitions):
    make_logs(root)
    file = optcol.open([f"{root}/logs/{path}" for path in paths])
    assert (ids_of(file), file.columns) == (rows, ["id", *partitions])
    assert [optcol.open(name)[0]["id"] for name in file.files] == rows


def test_names_that_look_hidden_or_foreign(root):
    for number, name in enumerate(["X.OCOL", "_k=1/p.ocol", "_old/p.ocol", ".p.ocol"]):
        put(root, f"t/{name}", ids(number))
    assert optcol.open(f"{root}/t")[:] == [{"id": 0, "_k": None}, {"id": 1, "_k": 1}]
    for pattern, rows in ("_k=*", [1]), ("_*", [1, 2]), (".*", [3]), ("*", [0, 1]), ("*.OCOL", [0]):
        assert ids_of(optcol.open(f"{root}/t/{pattern}")) == rows


def test_files_come_folder_by_folder(root):
    for number, name in enumerate(["B", "a/x", "a/y/z", "a-b", "a", "é"]):
        put(root, f"t/{name}.ocol", ids(number))
    for path in "t", "t/*", "t/**/*.ocol":
        assert ids_of(optcol.open(f"{root}/{path}")) == list(range(6))


def check_doubled_slashes(folder, **options):
    for number, name in enumerate(["a", "/b", "//d=1//c", "d=1/d"]):
        optcol.write(ids(number), f"{folder}/{name}.ocol", **options)
    optcol.write(ids(4), f"{folder}//d=1", append=True, **options)
    optcol.write(ids(5), folder, append=True, **options)
    for path, rows in ("", range(6)), ("/*.ocol", [0, 1, 5]), ("//*/?.ocol", [2, 3]), ("/**/c.ocol", [2]):
        assert ids_of(optcol.open(folder + path, **options)) == list(rows)
    assert optcol.open(folder, **options).count("d = 1") == 3


def test_two_slashes_count_as_one(root, tmp_path):
    if root.startswith("memory") and "find" not in vars(fsspec.get_filesystem_class("memory")):
        pytest.skip("this fsspec cannot list such files")
    (tmp_path / "t/d=1").mkdir(parents=True)
    check_doubled_slashes(f"{root}/t")


def test_rows_are_not_appended_to_a_pattern(root):
    put(root, "cats/a.ocol", ids(1))
    with pytest.raises(optcol.UsageError, match="is a pattern; rows are appended to one folder"):
        optcol.write(ids(2), f"{root}/c*", append=True)
    assert ids_of(optcol.open(f"{root}/c*")) == [1]
    put(root, "d*/a.ocol", ids(1))
    assert ids_of(appended(f"{root}/d*", ids(2))) == [1, 2]


def test_errors_say_what_would_work(root, tmp_path):
    put(root, "t/a.ocol", ids(1))
    with pytest.raises(IsADirectoryError, match="append=True"):
        optcol.write(ids(2), f"{root}/t")
    for paths in tmp_path.glob("*.ocol"), {"a.ocol"}:
        with pytest.raises(TypeError, match="as a list"):
            optcol.open(paths)


def test_mistakes(root):
    put(root, "empty/notes.txt", ids(1))
    for name, message in ("empty", "has no .ocol"), ("*.ocol", "matches"), ("absent", "absent"):
        with pytest.raises(FileNotFoundError, match=message):
            optcol.open(f"{root}/{name}")
    with pytest.raises(optcol.UsageError, match="at least one"):
        optcol.open([])
    put(root, "t/a.ocol", ids(1))
    put(root, "t/b.ocol", pa.table({"id": ["x"]}))
    with pytest.raises(optcol.InputError, match=r'b\.ocol: column "id"'):
        optcol.open(f"{root}/t")


def test_sources_of_every_kind_in_one_list(tmp_path):
    stored = io.BytesIO()
    optcol.write(pa.table({"id": [1], "tags": [["a"]]}), stored)
    optcol.write(ids(2), tmp_path / "a.ocol")
    optcol.write(ids(3), remote := f"memory:/{tmp_path}/a.ocol")
    with Server(stored.getvalue()) as server:
        file = optcol.open([f"{server.origin}/t.ocol", tmp_path, remote, stored])
        assert ids_of(pickle.loads(pickle.dumps(file))) == [1, 2, 3, 1]
        assert (file[0], file[1]) == ({"id": 1, "tags": ["a"]}, {"id": 2, "tags": None})


def test_a_pickle_keeps_its_files(root):
    put(root, "t/day=2024-03-01/b.ocol", ids(1, 2))
    pickled = pickle.dumps(optcol.open(f"{root}/t"))
    put(root, "t/day=0/a.ocol", ids(0))
    assert pickle.loads(pickled)[:1] == [{"id": 1, "day": dt.date(2024, 3, 1)}]
    put(root, "t/day=2024-03-01/b.ocol", ids(7, 8))
    with pytest.raises(OSError, match=r"b\.ocol: the file has been replaced"):
        pickle.loads(pickled)


def test_a_pickle_outlives_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    optcol.write(ids(1), "t", append=True)
    file = optcol.open("t", memory_map=True)
    assert file.files == ["t/part-00000000.ocol"]
    monkeypatch.chdir("/")
    assert ids_of(pickle.loads(pickle.dumps(file))) == [1]


def test_ten_thousand_files_need_few_descriptors(tmp_path):
    optcol.write(ids(5), tmp_path / "0.ocol")
    for number in range(1, 10_000):
        os.link(tmp_path / "0.ocol", tmp_path / f"{number}.ocol")
    program = """if True:
        import optcol, pickle, resource, sys
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
        for mapped in False, True:
            f = pickle.loads(pickle.dumps(optcol.open(sys.argv[1], memory_map=mapped)))
            assert f[::-1] == [{"id": 5}] * 10_000 and f.count("id = 5") == 10_000
    """
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)


def test_engines_prune_partitions(tmp_path):
    for day in range(3):
        put(tmp_path, f"day={day}/p.ocol", ids(*range(day * 1000, day * 1000 + 1000)))
    file = optcol.open(tmp_path)
    logs = file.dataset()  # noqa: F841
    assert duckdb.sql("select count(*) from logs where id % 1000 = 1").fetchall() == [(3,)]
    os.truncate(tmp_path / "day=0/p.ocol", 0)
    assert duckdb.sql("select min(id), count(*) from logs where day >= 1").fetchall() == [(1000, 2000)]
    assert file.to_polars().filter(pl.col("day") == 2).collect()["id"].min() == 2000
    with pytest.raises((OSError, optcol.Error)):
        file.to_arrow()


def appended(folder, *frames):
    for frame in frames:
        optcol.write(frame, folder, append=True)
    return optcol.open(folder)


@pytest.mark.parametrize("ordered", [False, True])
def test_categories_that_differ(tmp_path, ordered):
    frames = [pd.DataFrame({"c": pd.Categorical(list(text), list(text), ordered)}) for text in ("ba", "cb")]
    file = appended(tmp_path, *frames)
    column = file.to_pandas()["c"]
    assert list(column) == file.to_polars().collect()["c"].to_list() == list("bacb")
    assert (column.dtype == "category") != ordered


def test_what_frames_have_in_common_is_kept(tmp_path):
    large = 2**60 + 1
    frames = [pd.DataFrame({"n": pd.array(values, "Int64")}) for values in ([large], [None, 3])]
    pd.testing.assert_frame_equal(
        appended(tmp_path / "a", *frames).to_pandas(), pd.concat(frames, ignore_index=True)
    )
    keyed = [frame.set_axis(pd.Index(list("xy")[: len(frame)], name="k")) for frame in frames]
    assert list(appended(tmp_path / "b", *keyed).to_pandas().index) == list("xxy")
    assert list(appended(tmp_path / "c", keyed[0], frames[1]).to_pandas().columns) == ["n", "k"]
    ranged = pd.DataFrame({"n": [1, 2]}, index=range(10, 12))
    assert list(appended(tmp_path / "d", ranged, ranged).to_pandas(where="n = 2").index) == [0, 1]


def test_appenders_side_by_side(root):
    put(root, "t/z.ocol", ids(-1))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: optcol.write(ids(number), f"{root}/t", append=True), range(12)))
    file = optcol.open(f"{root}/t")
    assert (file[0], sorted(ids_of(file))) == ({"id": -1}, list(range(-1, 12)))
    assert file.files[-1].endswith("/z_00000012.ocol")


def test_appending_text_and_what_is_refused(root, tmp_path):
    (tmp_path / "in.csv").write_text("id\n1\n")
    (tmp_path / "in.jsonl").write_text('{"id": 2}\n')
    optcol.write_csv(tmp_path / "in.csv", folder := f"{root}/t", append=True)
    optcol.write_json(tmp_path / "in.jsonl", folder, append=True)
    with pytest.raises(optcol.InputError, match='column "id"'):
        optcol.write(pa.table({"id": ["x"]}), folder, append=True)
    with pytest.raises(KeyError), optcol.Writer(folder, append=True) as writer:
        writer.write(ids(3))
        raise KeyError
    file = optcol.open(folder)
    assert ids_of(file) == [1, 2]
    assert len(fsspec.core.url_to_fs(folder)[0].find(folder)) == 2
    with pytest.raises(optcol.UsageError, match="cannot grow"):
        optcol.write(ids(3), file.files[0], append=True)


def test_appending_needs_an_exclusive_create(tmp_path):
    with pytest.raises(optcol.UnsupportedError, match="refuses to replace"):
        optcol.write(ids(1), f"simplecache::memory:/{tmp_path}", append=True)
    with pytest.raises(optcol.UsageError, match="file object"):
        optcol.write(ids(1), io.BytesIO(), append=True)


@pytest.mark.parametrize("append", [False, True])
def test_a_writer_outlives_the_working_directory(tmp_path, monkeypatch, append):
    (tmp_path / "other").mkdir()
    monkeypatch.chdir(tmp_path)
    with optcol.Writer("t", append=append) as writer:
        monkeypatch.chdir("other")
        writer.write(ids(1))
    assert ids_of(optcol.open(tmp_path / "t")) == [1]


def test_a_batch_that_is_no_table_abandons_the_writer(tmp_path):
    writer = optcol.Writer(tmp_path / "t")
    writer.write(ids(1))
    with pytest.raises(TypeError):
        writer.write({"id": [2]})
    with pytest.raises(optcol.UsageError, match="abandoned"):
        writer.close()
    assert os.listdir(tmp_path) == []
