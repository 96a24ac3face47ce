import os

import pytest
from cli_support import EXAMPLE, parse_csv

HEADER, *CELLS = parse_csv(EXAMPLE.read_text())
ROWS = [dict(zip(HEADER, cells, strict=True)) for cells in CELLS]


@pytest.mark.parametrize(
    ("where", "keeps"),
    [
        (
            "url contains 'kettle' and quantity >= 2",
            lambda row: "kettle" in row["url"] and int(row["quantity"]) >= 2,
        ),
        (
            "\"city\" IN ('東京', 'Malmö') or total > 100.5",
            lambda row: row["city"] in ("東京", "Malmö") or float(row["total"]) > 100.5,
        ),
        ("not note like '%door'", lambda row: row["note"] and not row["note"].endswith("door")),
        (
            "note is null and placed < '2024-03-05'",
            lambda row: not row["note"] and row["placed"] < "2024-03-05",
        ),
    ],
)
def test_where_keeps_the_rows_that_match(optcol, example, where, keeps):
    numbers = [i for i, row in enumerate(ROWS) if keeps(row)]
    assert 3 < len(numbers) < len(ROWS)
    scan = ["scan", example, "--where", where]
    assert parse_csv(optcol(*scan).out) == [HEADER, *(CELLS[i] for i in numbers)]
    assert optcol(*scan, "--count").out == f"{len(numbers)}\n"
    assert optcol(*scan, "--count", "--limit", 2).out == "2\n"
    first = optcol.records(*scan, "--row-numbers", "--columns", "order_id", "--limit", 3)
    assert first == [{"row": i, "order_id": 1001 + i} for i in numbers[:3]]


def test_no_match_is_no_error(optcol, example):
    assert parse_csv(optcol("scan", example, "--where", "order_id < 0").out) == [HEADER]


def test_a_mistake_is_pointed_at(optcol, example):
    result = optcol("scan", example, "--where", "city = '東京' and cty = 'Austin'", status=2)
    message, text, pointer = result.err.splitlines()
    assert result.out == "" and 'did you mean "city"' in message
    assert pointer.index("^") == text.index("cty") + 2  # Each wide character takes two cells.
    assert "give it once" in optcol.refuses(2, "scan", example, "--where", "paid", "--where", "paid")


def test_bloom_filters_change_the_file_and_not_the_answer(optcol):
    optcol("write", EXAMPLE, "a.ocol", "--row-group-rows", 50)
    optcol("write", EXAMPLE, "b.ocol", "--row-group-rows", 50, "--bloom", "url,order_id")
    assert os.path.getsize("b.ocol") > os.path.getsize("a.ocol")
    url = ROWS[200]["url"]
    expected = sum(row["url"] == url for row in ROWS)
    assert optcol("scan", "b.ocol", "--where", f"url = '{url}'", "--count").out == f"{expected}\n"
