"""Reading over HTTP, from a server on loopback that misbehaves on demand."""

import gc
import io
import pickle
import random
import subprocess
import sys
import textwrap
import traceback
from pathlib import Path

import fsspec
import optcol
import pyarrow as pa
import pyarrow.compute
import pytest
from http_server import Server
from optcol._io import Remote
from optcol._remote import requests
from samples import log_table

TABLE = log_table(20_000)
OPTIONS = {"headers": {"X-Token": "t"}}


def file_bytes(table):
    optcol.write(table, out := io.BytesIO(), row_group_rows=2000, codec="plain")
    return out.getvalue()


DATA = file_bytes(TABLE)
OTHER = file_bytes(TABLE.set_column(2, "text", pa.compute.utf8_reverse(TABLE["text"])))
READS = {
    "row": lambda file: file[7],
    "take": lambda file: file.take(range(0, 15_000, 700)),
    "scan": lambda file: file.to_arrow(),
    "stream": pa.table,
}


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(requests, "FIRST_PAUSE", 0.001)
    monkeypatch.setenv("no_proxy", "*")
    with Server(DATA) as server:
        yield server


@pytest.fixture(params=[None, OPTIONS], ids=["plain", "fsspec"])
def options(request):
    return request.param


def test_opening_takes_one_request(server, options):
    file = optcol.open(server.url, storage_options=options)
    pickle.dumps(file)
    assert len(server.seen) == 1
    assert file.to_arrow() == TABLE
    assert {seen.headers.get("X-Token") for seen in server.seen} == {options and "t"}


@pytest.mark.parametrize("fault", ["whole", 400, 416, 501])
def test_a_server_may_lack_ranges_from_the_end(server, options, fault):
    server.suffix_fault = fault
    file = optcol.open(server.url, storage_options=options)
    assert len(server.seen) <= 3
    assert file[7]["id"] == 7


def test_small_and_empty_files(server, options):
    server.data, server.always = file_bytes(TABLE[:3]), "whole"
    assert optcol.open(server.url, storage_options=options).to_arrow() == TABLE[:3]
    server.data, server.always = b"", None
    with pytest.raises(optcol.CorruptError):
        optcol.open(server.url, storage_options=options)


def test_more_requests_are_in_flight_than_aiohttps_pool_holds(server):
    source = Remote.from_url(server.url, OPTIONS).open()
    server.latency = 1
    ranges = [(position * 1000, 10) for position in range(120)]
    assert source.read_many(ranges) == [DATA[position : position + size] for position, size in ranges]
    assert server.rounds == 2


@pytest.mark.parametrize("fault", [408, 429, 500, 503, "drop", "cut", "short"])
def test_faults_that_pass(server, options, fault):
    server.script.extend([fault, None, fault, fault])
    assert optcol.open(server.url, storage_options=options).to_arrow() == TABLE
    assert not server.script


@pytest.mark.parametrize(
    ("fault", "kind", "message", "requests"),
    [
        (503, OSError, "503.*tried 8 times", 8),
        ("cut", OSError, "tried 8 times", 8),
        (403, PermissionError, "403", 1),
        (404, FileNotFoundError, "no such file", 1),
        ("whole", OSError, "ignores Range", 2),
        ("endless", OSError, "ignores Range", 2),
        ("unsized", OSError, "gives no size", 1),
        ("shifted", OSError, "the server sent", 1),
    ],
)
def test_faults_that_stay(server, fault, kind, message, requests):
    server.always = fault
    url = server.url.replace("://", "://me:secret@") + "?signature=secret"
    with pytest.raises(kind, match=f"t.ocol: .*{message}") as caught:
        optcol.open(url, storage_options=OPTIONS)
    assert len(server.seen) == requests
    assert "secret" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("user", ["me:secret", "secret", "secret:p%40secret"])
def test_no_message_has_a_query_or_a_password(server, options, user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url = server.url.replace("://", f"://{user}@") + "?secret'secret"
    file = optcol.open(url, storage_options=options)
    assert "secret" not in repr([file, file.files])
    server.always = 403
    for given in (
        url,
        Path(url),
        Path(url).absolute(),
        f" {url}",
        url.encode(),
        url.replace(user, "127.0.0.1:b/secret"),
    ):
        for work in (
            lambda given: optcol.open(given, storage_options=options),
            lambda given: optcol.open([given, given], storage_options=options),
            lambda given: optcol.open(f"zip://t.ocol::{given}"),
            lambda given: optcol.write(TABLE, given),
            lambda given: optcol.write(TABLE, given, append=True),
            lambda given: optcol.write_csv(given, "never.ocol"),
        ):
            with pytest.raises((OSError, optcol.Error, ValueError)) as caught:
                work(given)
            assert "secret" not in "".join(traceback.format_exception(caught.value))
    assert not list(tmp_path.iterdir())


def test_a_url_is_sent_as_it_is_given(server, options):
    path = "/a::b/%7Et%2B.ocol?credential=k%2Fs3%3A&sig=a%3D%3D::"
    server.redirects["/old"] = path
    for given in path, "/old":
        assert optcol.open(server.origin + given, storage_options=options)[7]["id"] == 7
    assert {seen.path for seen in server.seen} == {path, "/old"}


def test_a_url_in_a_chain_is_sent_as_it_is_given(server):
    server.always = 403
    with pytest.raises(OSError):
        optcol.open(f"zip://t.ocol::{server.url}?k=a%2Fb")
    assert {seen.path for seen in server.seen} == {"/t.ocol?k=a%2Fb"}


def test_a_url_is_only_read(server):
    with pytest.raises(optcol.UnsupportedError, match="t.ocol: .*only be read"):
        optcol.write(TABLE, server.url)
    assert not server.seen


@pytest.mark.parametrize("validator", ["etag", None])
def test_an_old_handle_is_not_blamed_for_a_new_one(server, options, validator):
    server.validator = validator
    old = optcol.open(server.url, storage_options=options)
    server.data = OTHER[:-1]
    with pytest.raises(optcol.CorruptError):
        optcol.open(server.url, storage_options=options)
    server.data = bytes(1000) + OTHER[1000:]
    with pytest.raises(optcol.CorruptError):
        optcol.open(server.url, storage_options=options).to_arrow()
    server.data = OTHER
    assert optcol.open(server.url, storage_options=options)[7]["id"] == 7
    gc.collect()
    with pytest.raises(OSError, match="replaced"):
        old[7]


@pytest.mark.parametrize("fault", ["silent", "stall"])
def test_silence_times_out(server, monkeypatch, fault):
    monkeypatch.setattr(requests, "SILENCE", 0.05)
    server.always = fault
    with pytest.raises(TimeoutError, match="timed out"):
        optcol.open(server.url, storage_options={"skip_instance_cache": True})


@pytest.mark.parametrize("read", READS.values(), ids=READS)
@pytest.mark.parametrize(
    ("validator", "data"),
    [("etag", OTHER), ("weak", OTHER), ("date", OTHER), (None, OTHER), (None, DATA[:100])],
    ids=["etag", "weak", "date", "nothing", "shorter"],
)
def test_a_replaced_file_is_not_called_corrupt(server, options, read, validator, data):
    assert len(OTHER) == len(DATA)
    server.validator = validator
    file = optcol.open(server.url, storage_options=options)
    server.data = data
    with pytest.raises(OSError, match="t.ocol.*replaced"):
        read(file)


def test_a_damaged_file_is_still_called_corrupt(server, options):
    server.validator, server.data = None, bytes(1000) + DATA[1000:]
    with pytest.raises(optcol.CorruptError):
        optcol.open(server.url, storage_options=options).to_arrow()


def test_a_plain_url_needs_no_fsspec(server):
    script = "import sys; print(file[7]['id'], 'fsspec' in sys.modules)"
    assert output_of(start(script, server, None)) == "7 False\n"


def test_fsspecs_own_settings_count(server, monkeypatch):
    monkeypatch.setitem(fsspec.config.conf, "http", OPTIONS)
    optcol.open(server.url)
    assert server.seen[0].headers["X-Token"] == "t"


def test_a_path_is_quoted(server, options):
    optcol.open(f"{server.origin}/é t%20.ocol", storage_options=options)
    assert server.seen[0].path == "/%C3%A9%20t%20.ocol"


def test_a_row_takes_few_rounds(server, options):
    server.latency = 0.5
    assert optcol.open(server.url, storage_options=options)[7]["id"] == 7
    assert server.rounds <= 4


def test_pickling(server, options):
    data = pickle.dumps(optcol.open(server.url, storage_options=options))
    assert pickle.loads(data)[7]["id"] == 7
    server.data = OTHER
    with pytest.raises(OSError, match="replaced"):
        pickle.loads(data)


def start(script, server, options):
    prelude = f"""
        import os, signal, optcol
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def connect():
            return optcol.open({server.url!r}, storage_options={options!r}, threads=4)
        file = connect()
    """
    command = [sys.executable, "-c", textwrap.dedent(prelude) + textwrap.dedent(script)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def output_of(child):
    try:
        return child.communicate(timeout=120)[0]
    finally:
        child.kill()


def test_fork(server, options):
    script = """
        assert file[0]["id"] == 0
        if os.fork() == 0:
            signal.alarm(100)
            print(file[5000]["id"], connect()[7000]["id"], flush=True)
            os._exit(0)
        os.wait()
        print(file[9000]["id"])
    """
    assert output_of(start(script, server, options)) == "5000 7000\n9000\n"


@pytest.mark.parametrize(
    "work", ["file[0]", "file.count(\"text contains 'x'\")", "import polars; file.to_arrow()"]
)
def test_ctrl_c_ends_the_wait_for_a_silent_server(server, options, work):
    """The server stays silent for as long as the child lives, so one that retried would run out of time."""
    script = f"""
        try:
            {work}
        except KeyboardInterrupt:
            print("interrupted", flush=True)
    """
    server.script.append(None)
    server.always = "silent"
    child = start(script, server, options)
    assert server.stalled.wait(60)
    child.send_signal(2)
    assert output_of(child) == "interrupted\n"
    assert len({seen.headers["Range"] for seen in server.seen}) == len(server.seen)


@pytest.mark.parametrize(
    ("location", "words"), [("/t.ocol", "too many times"), ("ftp://127.0.0.1:{}/t.ocol", "another protocol")]
)
def test_redirects_that_are_not_followed(server, options, location, words):
    server.redirects["/t.ocol"] = location.format(server.server_port)
    with pytest.raises(OSError, match=words):
        optcol.open(server.url, storage_options=options)


@pytest.mark.parametrize("files", [1, 4])
def test_a_filter_by_an_index_takes_the_rounds_of_a_look_up(server, files):
    draw = random.Random(1)
    keys = [draw.randbytes(6).hex() for _ in range(200_000)]
    table = pa.table({"k": keys, "n": range(len(keys)), "v": [draw.randbytes(20) for _ in keys]})
    optcol.write(table, out := io.BytesIO(), index=["k", "n"], effort="fast", row_group_rows=100_000)
    server.data = out.getvalue()

    def rounds_of(read):
        server.latency = 0
        file = optcol.open([server.url] * files)
        server.latency, before = 0.3, server.rounds
        return read(file), server.rounds - before

    assert rounds_of(lambda file: file.by("k")[keys[5]]["n"]) == (5, 3)
    for where, rows in [
        (f"k = '{keys[5]}'", [5]),
        (f"k in ('{keys[5]}', '{keys[150_000]}') and v != ''", [5, 150_000]),
    ]:
        found = rounds_of(lambda file, where=where: file.to_arrow(where=where))
        assert found == (table.take(rows * files), 3)
    either = f"k = '{keys[5]}' or n = 7"  # Each index takes one.
    assert rounds_of(lambda file: file.to_arrow(where=either)) == (table.take([5, 7] * files), 4)
