import json
import random
import re
from pathlib import Path

import pytest
from cli_support import ROOT

ROWS = 3000


@pytest.fixture
def damaged(optcol, convert):
    """A file with one bit flipped in a page of the column "text", and the rows that it had."""
    pick = random.Random(1)
    text = "n,text\n" + "".join(f"{i},x{pick.getrandbits(128):032x}\n" for i in range(ROWS))
    file = convert(text, "--codec", "plain", "--row-group-rows", 1000)
    rows = optcol.records("scan", file)
    data = bytearray(Path(file).read_bytes())
    data[data.index(rows[1500]["text"].encode())] ^= 1
    Path(file).write_bytes(data)
    return file, rows


def test_damage_is_named_and_the_rest_stays_readable(optcol, damaged):
    file, rows = damaged
    for command in [["verify", file], ["scan", file], ["get", file, 1500], ["inspect", file]]:
        assert re.match(
            r'optcol: t.ocol: row group 1, column "text", page \d+ is corrupt: ',
            optcol(*command, status=1).err,
        )
    assert optcol.records("get", file, 1000, 1999) == [rows[1000], rows[1999]]
    assert len(optcol.records("scan", file, "--columns", "n")) == ROWS
    columns = json.loads(optcol("inspect", file, "--json", status=1).out)["columns"]
    assert ["stored_bytes" in column for column in columns] == [True, False]


def test_skip_damaged_recovers_the_other_rows(optcol, damaged):
    file, rows = damaged
    message = optcol("scan", file, "--skip-damaged", status=1).err
    first, last = map(int, re.search(r"lost rows (\d+) to (\d+)", message).groups())
    assert 1000 < first <= 1500 <= last < first + 300
    assert message.endswith(f": {last - first + 1} of 3,000 rows lost to 1 fault\n")
    left = rows[:first] + rows[last + 1 :]
    assert optcol.records("scan", file, "--skip-damaged", status=1) == left
    assert optcol("scan", file, "--skip-damaged", "--count", status=1).out == f"{len(left)}\n"


def test_skip_damaged_changes_nothing_for_a_sound_file(optcol, example):
    assert optcol("scan", example, "--skip-damaged") == optcol("scan", example)


def test_verify_suggests_recovery_only_for_damage(optcol, damaged):
    assert "--skip-damaged" in optcol("verify", damaged[0], status=1).err
    later = optcol("verify", ROOT / "spec/conformance/invalid/unknown_type.ocol", status=1).err
    assert "not supported" in later and "--skip-damaged" not in later


def test_a_truncated_file_is_refused(optcol, example):
    Path("t.ocol").write_bytes(example.read_bytes()[:-1])
    assert re.search("truncated|cut", optcol.refuses(1, "verify", "t.ocol"))
