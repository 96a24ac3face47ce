"""s3fs against moto on loopback. The endpoint, region and keys are given, so nothing looks for others."""

import contextlib
import os
import pickle
import time
import uuid

import fsspec
import optcol
import pytest
from http_server import Server, make_certificate
from optcol._io import Remote
from optcol._remote import stores
from samples import readme_sections, run_examples
from test_python_many import check_doubled_slashes
from test_python_stores import failing_stream
from test_python_urls import DATA, OTHER, TABLE

pytestmark = pytest.mark.slow


def options_for(endpoint):
    return {
        "endpoint_url": endpoint,
        "key": "k",
        "secret": "s",
        "client_kwargs": {"region_name": "us-east-1"},
    }


@pytest.fixture(autouse=True)
def no_other_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("AWS_", "HTTP_PROXY"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="module")
def options():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield options_for(f"http://127.0.0.1:{server.get_host_and_port()[1]}")
    server.stop()


@pytest.fixture
def s3(options):
    return fsspec.filesystem("s3", **options)


@pytest.fixture
def bucket(s3):
    s3.call_s3("create_bucket", Bucket=(name := uuid.uuid4().hex))
    s3.make_bucket_versioned(name)
    return name


def history(s3, bucket):
    versions = s3.call_s3("list_object_versions", Bucket=bucket)
    uploads = s3.call_s3("list_multipart_uploads", Bucket=bucket).get("Uploads", [])
    return [each["Key"] for each in versions["Versions"] + versions.get("DeleteMarkers", []) + uploads]


def test_the_readme(bucket, options, monkeypatch, capsys):
    monkeypatch.setitem(fsspec.config.conf, "s3", options)
    (text,) = (section for title, section in readme_sections() if "S3" in title)
    run_examples(text.replace("my-bucket", bucket), {}, capsys)


def test_two_slashes_count_as_one(s3, bucket, options):
    for marker in "t/", "t//", "t/d=1/", "u//":
        s3.call_s3("put_object", Bucket=bucket, Key=marker)
    optcol.write(TABLE, f"s3://{bucket}/u/a.ocol", storage_options=options)
    assert len(optcol.open(f"s3://{bucket}/u/*.ocol", storage_options=options).files) == 1
    check_doubled_slashes(f"s3://{bucket}/t", storage_options=options)


def test_rows_are_not_appended_to_a_pattern(s3, bucket, options):
    with pytest.raises(optcol.UsageError, match="is a pattern"):
        optcol.write(TABLE, f"s3://{bucket}/c*", append=True, storage_options=options)
    assert s3.find(bucket) == []


def test_a_write_is_one_upload(s3, bucket, options):
    url = f"s3://{bucket}/t.ocol"
    optcol.write(TABLE, url, storage_options=options, codec="plain")
    assert history(s3, bucket) == ["t.ocol"]
    file = pickle.loads(pickle.dumps(optcol.open(url, storage_options=options)))
    assert file.to_arrow() == TABLE
    assert file.take([19_000, 3])["id"].to_pylist() == [19_000, 3]


@pytest.mark.parametrize("part_bytes", [5 << 20, 50 << 20], ids=["in parts", "whole"])
def test_a_failed_upload_is_aborted(s3, bucket, options, part_bytes):
    s3.pipe_file(f"{bucket}/t.ocol", DATA)
    options = {**options, "default_block_size": part_bytes}
    with pytest.raises(optcol.InputError, match="the source broke"):
        url = f"s3://{bucket}/t.ocol"
        optcol.write(failing_stream(), url, storage_options=options, row_group_rows=5000, codec="plain")
    assert history(s3, bucket) == ["t.ocol"]
    assert s3.cat_file(f"{bucket}/t.ocol") == DATA


def test_versions(s3, bucket, options):
    version = s3.call_s3("put_object", Bucket=bucket, Key="t.ocol", Body=DATA)["VersionId"]
    url = f"s3://{bucket}/t.ocol"
    latest = optcol.open(url, storage_options=options)
    named = optcol.open(f"{url}?versionId={version}", storage_options={**options, "version_aware": True})
    s3.pipe_file(url, OTHER)
    with pytest.raises(OSError, match="has been replaced"):
        latest[7]
    assert named.to_arrow() == TABLE
    s3.rm_file(url)
    with pytest.raises(FileNotFoundError, match="removed"):
        latest[7]
    with pytest.raises(FileNotFoundError, match="no such file"):
        optcol.open(url, storage_options=options)


@pytest.mark.parametrize("more", [{}, {"requester_pays": True}], ids=["presigned", "client"])
def test_rounds_and_faults(more):
    with Server(DATA) as server:
        source = Remote.from_url("s3://bucket/t.ocol", options_for(server.origin) | more).open()
        server.latency = 1
        source.read_many([(position * 1000, 10) for position in range(50)])
        assert server.rounds == 2
        server.latency = 0
        server.script.extend([503, "cut", "drop", "short"])
        assert source(100, 50_000) == DATA[100:50_100]


def clients(server):
    """Who has asked since the last call."""
    seen, server.seen = server.seen, []
    return {"libcurl" if each.headers["User-Agent"] == "optcol" else "s3fs" for each in seen}


def opened(server, **more):
    source = Remote.from_url("s3://bucket/t.ocol", options_for(server.origin) | more).open()
    assert clients(server) == {"s3fs"}
    return source


@pytest.mark.parametrize("anon", [False, True])
def test_libcurl_reads_a_presigned_url(anon):
    with Server(DATA) as server:
        source = opened(server, anon=anon)
        assert source.read_many([(5, 10), (9000, 3)]) == [DATA[5:15], DATA[9000:9003]]
        assert {"X-Amz-Signature=" in each.path for each in server.seen} == {not anon}
        assert {each.headers["If-Match"] for each in server.seen} == {server.version(DATA)["ETag"]}
        assert clients(server) == {"libcurl"}
        server.data = OTHER
        with pytest.raises(OSError, match="^s3://bucket/t.ocol: the file has been replaced"):
            source(0, 10)


@pytest.mark.parametrize(
    "more",
    [
        {"requester_pays": True},
        {"config_kwargs": {"max_pool_connections": 4}},
    ],
    ids=str,
)
def test_settings_that_only_the_client_follows(more):
    with Server(DATA) as server:
        assert opened(server, **more)(5, 10) == DATA[5:15]
        assert clients(server) == {"s3fs"}


@pytest.mark.parametrize("is_verified", [True, False])
def test_the_clients_certificates_count(tmp_path, is_verified):
    certificate = make_certificate(tmp_path)
    with Server(DATA, certificate) as server:
        own = {"region_name": "us-east-1", "verify": is_verified and str(certificate)}
        assert opened(server, client_kwargs=own)(5, 10) == DATA[5:15]
        assert clients(server) == {"libcurl" if is_verified else "s3fs"}


def test_a_refused_url_leaves_it_to_the_client_and_is_signed_anew(monkeypatch):
    with Server(DATA) as server:
        source = opened(server)
        server.script.append(403)
        for expected in {"libcurl", "s3fs"}, {"s3fs"}:
            assert source(5, 10) == DATA[5:15]
            assert clients(server) == expected
        now = time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: now() + stores.RENEWAL)
        monkeypatch.setattr(stores, "RENEWAL", 301)
        assert source(5, 10) == DATA[5:15]
        assert ["X-Amz-Expires=903" in each.path for each in server.seen] == [True]


def test_text_goes_to_a_url(s3, bucket, options, tmp_path):
    (tmp_path / "in.csv").write_text("x\n1.5\n")
    (tmp_path / "in.jsonl").write_text('{"x": 2}')
    url = f"s3://{bucket}/a::b"
    optcol.write_csv(tmp_path / "in.csv", f"{url}/day=1/p.ocol", storage_options=options)
    optcol.write_json(tmp_path / "in.jsonl", f"{url}/day=2", append=True, storage_options=options)
    assert optcol.open(url, storage_options=options)[:] == [{"x": 1.5, "day": 1}, {"x": 2.0, "day": 2}]
    assert len(history(s3, bucket)) == 2


def test_folders_and_patterns(s3, bucket, options):
    for day in range(3):
        optcol.write(TABLE[day : day + 1], f"s3://{bucket}/t/day={day}/p.ocol", storage_options=options)
    s3.pipe_file(f"{bucket}/t/_tmp/p.ocol", b"not of the table")
    for path, days in ("t", [0, 1, 2]), ("t/", [0, 1, 2]), ("t/day=[12]/*.ocol", [1, 2]), ("**", [0, 1, 2]):
        file = pickle.loads(pickle.dumps(optcol.open(f"s3://{bucket}/{path}", storage_options=options)))
        assert [(row["id"], row["day"]) for row in file[:]] == [(day, day) for day in days]
    pickled = pickle.dumps(file)
    s3.pipe_file(f"{bucket}/t/day=1/p.ocol", DATA)
    with pytest.raises(OSError, match="has been replaced"):
        pickle.loads(pickled)


@pytest.mark.parametrize("reply_is_lost", [False, True])
def test_an_append_replaces_nothing(s3, bucket, options, monkeypatch, reply_is_lost):
    url, upload = f"s3://{bucket}/t", optcol._io.upload

    @contextlib.contextmanager
    def troubled(*arguments, **keywords):
        monkeypatch.setattr(optcol._io, "upload", upload)
        if not reply_is_lost:  # Another appender comes first.
            optcol.write(TABLE[:1], url, append=True, storage_options=options)
        with upload(*arguments, **keywords) as write:
            yield write
        raise FileExistsError

    monkeypatch.setattr(optcol._io, "upload", troubled)
    optcol.write(TABLE[1:2], url, append=True, storage_options=options)
    rows = [row["id"] for row in optcol.open(url, storage_options=options)]
    assert rows == ([1] if reply_is_lost else [0, 1])
    assert len(history(s3, bucket)) == len(rows)
