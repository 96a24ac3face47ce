import re
import shlex
import subprocess

import optcol
from samples import ROOT, run_examples


def test_examples(tmp_path, monkeypatch, capsys):
    """Those under "Spark" run with the Spark tests."""
    monkeypatch.chdir(tmp_path)
    run_examples((ROOT / "docs/python.md").read_text().split("\n## Spark\n")[0], {}, capsys)


def test_keys(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_examples((ROOT / "docs/keys.md").read_text(), {}, capsys)


def test_the_readme(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    optcol.write_csv(ROOT / "tests/data/example.csv", "example.ocol")
    text = (ROOT / "README.md").read_text()
    run_examples(text, {}, capsys)
    commands = re.findall(r"^\$ tools/run (.*)\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert commands
    for arguments, promised in commands:
        command = [ROOT / "build/tools/optcol", *shlex.split(arguments)]
        assert subprocess.check_output(command, encoding="utf-8") == promised
