"""The benchmark of keys, on tiny tables."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tools/bench/files"))

import publish  # noqa: E402


@pytest.mark.slow
@pytest.mark.skipif(not all(map(find_spec, ["vortex", "lance", "lmdb"])), reason="needs tools/setup bench")
def test_a_small_run_is_published(tmp_path):
    subprocess.run(["ninja", "-C", ROOT / "build", "tools/bench/programs/find"], check=True)
    scripts = shutil.copytree(ROOT / "tools/bench/files", tmp_path / "tools/bench/files")
    (tmp_path / "contents.csv").write_text(
        "path,package\n" + "".join(f"a/{i**3:x}x,p{i}\n" for i in range(2000))
    )
    options = ["--tables", "contents,integers", "--integers", "3000", "--rounds", "1", "--json"]
    results = json.loads(
        subprocess.check_output([sys.executable, scripts / "main.py", "keys", tmp_path, *options])
    )
    assert [table["cold_blocks"] for table in results["tables"].values()] == [1, 1] and not results["whole"]

    (tmp_path / "docs").mkdir()
    page = shutil.copy(ROOT / "docs/keys.md", tmp_path / "docs")
    publish.publish(results, tmp_path)
    assert "Writing 6,000 keys" in Path(page).read_text()
