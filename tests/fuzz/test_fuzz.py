"""Each fuzz target runs briefly from a fixed seed."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
@pytest.mark.parametrize("target", ["reader", "csv", "json", "predicate"])
def test_fuzzer_finds_nothing(target):
    result = subprocess.run([ROOT / "tools/fuzz", "--brief", target], capture_output=True, check=False)
    log = result.stderr.decode(errors="replace")
    assert result.returncode == 0, log[-4000:]
    assert "Done " in log
