"""Threads, signals, pickling and fork. What could hang runs in a child process, under a time limit."""

import io
import multiprocessing
import pickle
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import fsspec
import optcol
import pytest
from samples import log_table

PRELUDE = """
import io, os, signal, sys, threading, time
import optcol
path = sys.argv[1]

class Slow(io.BytesIO):
    def read(self, size=-1):
        time.sleep(0.01)
        return super().read(size)

def open_slow():
    return optcol.open(Slow(open(path, "rb").read()), threads=4)
"""


def run(script, path):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script), path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=path.parent)
    assert (done.returncode, done.stdout) == (0, "done\n"), done.stderr


def test_a_row_needs_no_other_package(typed_path):
    script = """
        sys.modules.update(dict.fromkeys(["pyarrow", "numpy", "pandas", "fsspec"]))
        file = optcol.open(path)
        assert len(list(file)) == 600 and file.count("id < 5") == 5
        assert len(file.to_polars().filter(id=7).collect()) == 1
        try:
            file.take([0])
        except ModuleNotFoundError as error:
            assert "pip install pyarrow" in str(error)
            print("done")
    """
    run(script, typed_path)


@pytest.mark.parametrize("kind", [str, lambda path: io.BytesIO(path.read_bytes())])
def test_threads_share_a_file(log_path, kind):
    file = optcol.open(kind(log_path), cache_bytes=100_000)

    def work(first):
        rows = range(first, 50_000, 97)
        assert [file[row]["key"] for row in rows] == [f"key-{row:07}" for row in rows]
        assert file.take(rows)["id"].to_pylist() == list(rows)
        return len(file.to_arrow())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(8))) == [50_000] * 8


def test_other_threads_run_during_work(log_path):
    """With switching off, another thread runs only if the GIL is given up."""
    script = """
        file, ticks = optcol.open(path), []
        def tick():
            while True:
                ticks.append(time.sleep(0.0001))
        sys.setswitchinterval(1e6)
        threading.Thread(target=tick, daemon=True).start()
        open("in.csv", "w").write("a,b\\n" + "1,text\\n" * 100_000)
        for work in (
            lambda: [file[row] for row in range(0, 50_000, 5)],
            lambda: file._take(range(50_000), None),
            lambda: file.count("text contains 'abc'"),
            lambda: optcol.write(file, "copy.ocol", codec="plain"),
            lambda: optcol.write_csv("in.csv", "copy.ocol"),
        ):
            ticks.clear()
            assert any(work() is None or ticks for _ in range(1000))
        print("done")
    """
    run(script, log_path)


@pytest.mark.parametrize(
    "work",
    [
        "file.to_arrow()",
        "file.count(\"text contains 'xyz'\")",
        "pyarrow.table(file)",
        "optcol.write(file, 'never.ocol')",
        "optcol.write_csv('-', 'never.ocol')",
    ],
)
def test_ctrl_c_interrupts(log_path, work):
    script = f"""
        import pyarrow
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.dup2(os.pipe()[0], 0)
        file, reads = open_slow(), []
        Slow.seek = lambda self, to: reads.append(to) or io.BytesIO.seek(self, to)
        def interrupt():
            while not reads and "csv" not in {work!r}:
                time.sleep(0.01)
            time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt, daemon=True).start()
        try:
            {work}
        except (KeyboardInterrupt, OSError) as error:  # Only text reaches a consumer of the C interface.
            assert "KeyboardInterrupt" in repr(error) and isinstance(error, OSError) == ("table" in {work!r})
            assert max(reads, default=0) < 0.9 * os.path.getsize(path)
            assert not any("never" in name for name in os.listdir())
            print("done")
    """
    run(script, log_path)


def test_unfinished_scans_of_a_file_object_end_cleanly(log_path):
    """Their threads want the GIL while the scan is dropped, and while the interpreter exits."""
    script = """
        import duckdb, polars, pyarrow
        file = open_slow()
        dataset = file.dataset()
        for start in (file.scan, lambda: pyarrow.RecordBatchReader.from_stream(file), dataset.to_batches):
            next(iter(start()))
        file.__arrow_c_stream__()
        assert duckdb.sql("select id from file limit 1").fetchall() == [(0,)]
        assert duckdb.sql("select id from dataset limit 1").fetchall() == [(0,)]
        assert len(file.to_polars().head(1).collect()) == 1
        kept = [file.scan(), pyarrow.RecordBatchReader.from_stream(file), dataset.to_batches()]
        for reader in kept:
            next(iter(reader))
        print("done")
    """
    run(script, log_path)


@pytest.mark.parametrize("work", ["file[5]", "file.count('id > 7')", "file._take(range(100), None)"])
def test_a_daemon_thread_may_be_reading_at_exit(log_path, work):
    script = f"""
        file = optcol.open(path)
        def read():
            while True:
                {work}
        threading.Thread(target=read, daemon=True).start()
        time.sleep(0.05)
        print("done")
    """
    run(script, log_path)


@pytest.mark.parametrize(
    "work", ["head(2)", "take([1])", "scanner().head(1)", "scanner(batch_size=9).head(1)"]
)
def test_a_dataset_may_be_left_unfinished_at_exit(log_path, work):
    run(f"optcol.open(path).dataset().{work}\nprint('done')", log_path)


def test_a_file_object_that_a_child_cannot_reopen_is_refused(log_path):
    script = """
        class Own(io.FileIO):
            pass
        file = optcol.open(Own(path))
        if os.fork() == 0:
            try:
                file[40_000]
            except optcol.UsageError as error:
                print("done" if "after the fork" in str(error) else error, flush=True)
            os._exit(0)
        os.wait()
    """
    run(script, log_path)


def test_fork_while_other_threads_read(log_path):
    script = """
        import fsspec, tempfile
        data, temporary = open(path, "rb").read(), tempfile.NamedTemporaryFile()
        temporary.write(data)
        sources = [path, open(path, "rb"), fsspec.open(path).open(), io.BytesIO(data), temporary]
        files, stop = [optcol.open(source, cache_bytes=50_000, threads=2) for source in sources], False
        def check(file, first):
            assert all(file[row]["id"] == row for row in range(first, 50_000, 499))
            assert file.count("key ends with '77'") == 500
        def churn(file):
            while not stop:
                check(file, 0)
        threading.excepthook = lambda arguments: print(arguments, flush=True)
        threads = [threading.Thread(target=churn, args=[file], daemon=True) for file in files]
        for thread in threads:
            thread.start()
        begun = files[0]._start()
        next(begun)
        for child in range(10):
            if os.fork() == 0:
                signal.alarm(100)
                for file in files:
                    check(file, child)
                try:
                    next(begun)
                except optcol.UsageError:
                    del begun
                    os._exit(0)
                os._exit(1)
            assert os.wait()[1] == 0
        stop = True
        for thread in threads:
            thread.join()
        print("done")
    """
    run(script, log_path)


def test_fork_while_workers_enter_the_interpreter(log_path):
    """Unguarded, about one child in 200 hangs inside os.fork of Python 3.10 and early 3.11."""
    script = """
        file, stop = optcol.open(io.BytesIO(open(path, "rb").read()), threads=4), False
        def churn():
            while not stop:
                file.count("key ends with '77'")
        threads = [threading.Thread(target=churn, daemon=True) for _ in range(2)]
        for thread in threads:
            thread.start()
        signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
        for _ in range(800):
            if (child := os.fork()) == 0:
                os._exit(0)
            signal.alarm(30)
            assert os.wait()[1] == 0
        signal.alarm(0)
        stop = True
        for thread in threads:
            thread.join()
        print("done")
    """
    run(script, log_path)


def test_pickling(log_path, monkeypatch):
    monkeypatch.chdir(log_path.parent)
    with fsspec.open(log_path) as opened, open(log_path.name, "rb") as plain:
        files = [optcol.open(log_path.name, memory_map=True), optcol.open(opened), optcol.open(plain)]
        monkeypatch.chdir("/")
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            assert pool.map(len, files) == [50_000] * 3
        assert [pickle.loads(pickle.dumps(file))[-1] for file in files] == [files[0][-1]] * 3


def test_a_pickle_refuses_a_replaced_file(tmp_path):
    optcol.write(log_table(10), tmp_path / "t.ocol")
    file = optcol.open(tmp_path / "t.ocol")
    optcol.write(log_table(20)[10:], tmp_path / "t.ocol")
    assert file[0]["id"] == 0
    with pytest.raises(OSError, match="replaced"):
        pickle.loads(pickle.dumps(file))
