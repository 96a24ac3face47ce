from samples import ROOT, run_examples


def test_examples(tmp_path, monkeypatch, capsys):
    """Those under "Spark" run with the Spark tests."""
    monkeypatch.chdir(tmp_path)
    run_examples((ROOT / "docs/python.md").read_text().split("\n## Spark\n")[0], {}, capsys)
