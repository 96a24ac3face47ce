"""The benchmark on a server, with a tiny table."""

import json
import shutil
import subprocess
import sys
from http.client import HTTPConnection
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "tools/bench/files"
sys.path.append(str(SCRIPTS))

import publish  # noqa: E402
import ratios  # noqa: E402
import server  # noqa: E402


def test_the_server_gives_ranges_and_listings_and_counts_them(tmp_path):
    data = bytes(range(251)) * 40_000
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "a/b/c").write_bytes(data)
    with server.serving(tmp_path, server.Link(0.001, 1e9)) as running:
        connection = HTTPConnection(running.endpoint.removeprefix("http://"))

        def ask(path, span=None, method="GET"):
            connection.request(method, f"/bench{path}", headers={"Range": f"bytes={span}"} if span else {})
            reply = connection.getresponse()
            return reply.status, reply.read()

        assert ask("/a/b/c") == (200, data)
        assert ask("/a/b/c", method="HEAD") == (200, b"")
        assert ask("/a/b/c", "5-9") == (206, data[5:10])
        assert ask("/a/b/c", "-7") == (206, data[-7:])
        assert ask("/a/b/c", f"{len(data)}-") == (416, b"")
        assert ask("/absent") == (404, b"")
        assert b"<Key>a/b/c</Key>" in ask("?list-type=2&prefix=a/")[1]
        assert b"<Prefix>a/b/</Prefix>" in ask("?list-type=2&prefix=a/&delimiter=/")[1]
        assert list(running.counts) == [8, len(data) + 12]
        connection.close()


@pytest.mark.slow
@pytest.mark.skipif(not (find_spec("vortex") and find_spec("lance")), reason="needs tools/setup bench")
def test_a_small_run_gives_every_ratio_and_is_published(tmp_path):
    scripts = shutil.copytree(SCRIPTS, tmp_path / "tools/bench/files")
    (tmp_path / "words.csv").write_text("a,b\n" + "".join(f"w{i**3:x},{i**5:o}x\n" for i in range(9999)))
    command = [sys.executable, scripts / "main.py", "remote", tmp_path, "--megabytes", "1", "--rounds", "1"]
    results = json.loads(subprocess.check_output([*command, "--json"]))
    assert list(results["ratios"]) == list(ratios.REMOTE_RATIOS) and not results["whole"]
    (table,) = results["tables"].values()
    assert table["bytes"]["optcol"] >= 1e6
    assert all(count > 0 for race in table["races"] for count in race["requests"].values())

    (tmp_path / "docs").mkdir()
    page = shutil.copy(ROOT / "docs/remote.md", tmp_path / "docs")
    publish.publish(results, tmp_path)
    assert f"{table['rows']:,} rows of 3 columns" in Path(page).read_text()
