"""write_json, whose rules tests/cli checks through the program."""

import duckdb
import optcol
import pytest


def test_write_json(tmp_path):
    source, target = tmp_path / "in.jsonl", tmp_path / "t.ocol"
    source.write_text('{"id":"7","name":"é"}\n{"id":"8","tags":["a"]}\n', encoding="latin-1")
    result = optcol.write_json(source, target, encoding="latin-1", type={"id": "int8"}, threads=1)
    assert (result.rows, result.columns, result.input_bytes) == (2, 3, source.stat().st_size)
    with optcol.open(target) as file:
        assert file[0] == {"id": 7, "name": "é", "tags": None}


def test_write_json_reports_notes_and_faults(tmp_path):
    source, target = tmp_path / "in.jsonl", tmp_path / "t.ocol"
    source.write_text('{"a":1}\n{"a":"one"}\n')
    with pytest.warns(optcol.CsvWarning, match="as JSON text"):
        optcol.write_json(source, target)
    with pytest.raises(optcol.InputError, match=r"in\.jsonl:2: "):
        optcol.write_json(source, target, type={"a": "int8"})
    with pytest.warns(optcol.CsvWarning, match="looks like JSON"):
        optcol.write_csv(source, target)


def test_duckdb_keeps_its_json_and_the_order_of_its_enums(tmp_path):
    rows = duckdb.sql("select x::enum('s', 'm', 'l') e, '[1]'::json j from (values ('s'), ('l')) t(x)")
    optcol.write(rows, tmp_path / "t.ocol")
    with optcol.open(tmp_path / "t.ocol") as f:
        assert f.to_pandas().e.max() == "l"
        assert f.to_pandas().e.cat.codes.tolist() == [0, 2]
        field = f.schema.field("j")
    assert "arrow.json" in f"{field.type} {field.metadata}"
