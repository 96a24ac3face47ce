import re
import shlex
import subprocess

from samples import ROOT, readme_sections, run_examples


def test_examples(tmp_path, monkeypatch, capsys):
    """Those under "Spark" run with the Spark tests."""
    monkeypatch.chdir(tmp_path)
    run_examples((ROOT / "docs/python.md").read_text().split("\n## Spark\n")[0], {}, capsys)


def test_keys(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_examples((ROOT / "docs/keys.md").read_text(), {}, capsys)


def test_the_readme(tmp_path, monkeypatch, capsys):
    """The example for S3 runs with the tests for S3."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    text = "".join(section for title, section in readme_sections() if "S3" not in title)
    run_examples(text, {}, capsys)
    commands = re.findall(r"^(\$ )?tools/run (.*)\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert any(prompt for prompt, _, _ in commands)
    for prompt, arguments, promised in commands:
        command = [ROOT / "build/tools/optcol", *shlex.split(arguments, comments=True)]
        printed = subprocess.check_output(command, encoding="utf-8")
        assert printed == promised or not prompt
