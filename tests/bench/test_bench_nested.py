"""The benchmark of nested tables, on tiny made-up ones: no test fetches Debian's text or a model."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.json
import pytest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "tools/bench/files"
sys.path.append(str(SCRIPTS))

import debian  # noqa: E402
import inputs  # noqa: E402
import publish  # noqa: E402
import ratios  # noqa: E402
import records  # noqa: E402

TEXTS = debian.Texts(
    [f'Entry {i}: "é"' for i in range(500)],
    [f"A licence.\n\n\nFile {i}.\n\n{f'Line of {i}. ' * 99}\n\nThe end of {i}." for i in range(200)],
)


def tiny_tables():
    vectors = np.random.default_rng(1).standard_normal((50, 3, 8), np.float32)
    return {
        "tokens": records.token_table((np.arange(i, dtype=np.int32) for i in range(999)), 20_000),
        "embeddings": records.embedding_table(vectors, 4000),
        "chat": records.chat_table(TEXTS),
    }


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """The tiny tables, where a copy of the scripts under tmp_path looks for the large ones."""
    monkeypatch.setattr(inputs, "WORK", tmp_path / "build/bench-files")
    folder = inputs.WORK / "nested"
    folder.mkdir(parents=True)
    for name, table in tiny_tables().items():
        records.save(table, folder / f"{name}.jsonl")
    return folder


def test_tables_stop_at_their_size_and_are_the_same_each_time():
    tables = tiny_tables()
    assert tables == tiny_tables()
    assert tables["tokens"].schema.types == [pa.int64(), pa.list_(pa.int32())]
    assert tables["embeddings"].schema.types == [pa.int64(), pa.list_(pa.float32(), 8)]
    assert (len(tables["tokens"]), len(tables["embeddings"])) == (101, 126)


def test_chats_vary_in_length_and_repeat_no_text():
    chats = records.chat_table(TEXTS)["messages"].to_pylist()
    assert len(set(map(len, chats))) > 3
    messages = [message for chat in chats for message in chat]
    assert [message["role"] for message in messages] == ["user", "assistant"] * (len(messages) // 2)
    paragraphs = [each for message in messages for each in message["content"].split("\n\n")]
    assert len(paragraphs) == len(set(paragraphs)) == 1 + 3 * len(TEXTS.files) + len(messages) // 2


def test_json_lines_hold_the_tables_values(cache):
    for source in records.ensure_tables(cache, records.TABLES):
        table, parsed = inputs.load_table(source.with_suffix(".arrow")), pyarrow.json.read_json(source)
        assert inputs.same(parsed, table)
        last = parsed.num_columns - 1
        assert not inputs.same(parsed.set_column(last, "reversed", parsed[last][::-1]), table)


def test_making_a_table_again_drops_its_old_files(cache):
    (cache / "chat.0.vortex").touch()
    records.save(records.chat_table(TEXTS), cache / "chat.jsonl")
    assert {path.suffix for path in cache.iterdir()} == {".arrow", ".jsonl"}


@pytest.mark.slow
@pytest.mark.skipif(not (find_spec("vortex") and find_spec("lance")), reason="needs tools/setup bench")
def test_a_small_run_gives_every_ratio_and_is_published(cache, tmp_path):
    scripts = shutil.copytree(SCRIPTS, tmp_path / "tools/bench/files")
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    shutil.copy(cache / "chat.jsonl", corpus)
    (corpus / "mixed.jsonl").write_text('{"a": 1}\n{"a": "one"}\n')
    command = [sys.executable, scripts / "main.py", "nested", corpus, "--rounds", "1"]

    results = json.loads(subprocess.check_output([*command, "--json"]))
    assert results["whole"] and results["write_peak_bytes"] > 0
    found = {key: len(ratio["tables"]) for key, ratio in results["ratios"].items()}
    assert found == dict.fromkeys(ratios.NESTED_RATIOS, len(records.TABLES))
    sizes = results["corpus"]
    assert (list(sizes["files"]), list(sizes["left_out"])) == (["chat.jsonl"], ["mixed.jsonl"])
    assert sizes["over_parquet_zstd"] == pytest.approx(sizes["total_over_parquet_zstd"])

    (tmp_path / "docs").mkdir()
    page = shutil.copy(ROOT / "docs/performance-nested.md", tmp_path / "docs")
    publish.publish(results, tmp_path)
    assert "mixed.jsonl is left out" in Path(page).read_text()

    part = subprocess.check_output([*command, "--tables", "chat", "--only", "write_json"], text=True)
    assert "write_json" in part and "tokens" not in part and "batch" not in part
