"""The benchmark of many files, on a tiny table."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "tools/bench/files"))

import inputs
import many
import report


def test_both_sides_are_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "WORK", tmp_path)
    (source := tmp_path / "t.csv").write_text("n,s\n" + "".join(f"{n},x{n}\n" for n in range(100)))
    (text,) = report.many_parts(many.run([source], files=7, rounds=1))
    assert "7 files" in text and text.count("\n| t ") == 2
