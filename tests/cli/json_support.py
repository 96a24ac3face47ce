"""Compares what JSON comes back with what went in."""

import json
from decimal import Decimal
from pathlib import Path


def exact(text):
    return json.loads(text, parse_float=Decimal)


def same(given, back):
    """Whether the values are equal, but for the nulls of absent keys and the spelling of numbers."""
    if isinstance(given, dict):
        return (
            isinstance(back, dict)
            and given.keys() <= back.keys()
            and all(same(given.get(key), value) for key, value in back.items())
        )
    if isinstance(given, list):
        return isinstance(back, list) and len(given) == len(back) and all(map(same, given, back))
    if isinstance(given, Decimal) and isinstance(back, Decimal) and given != back:
        # A double printed with more digits than it needs.
        return Decimal(f"{float(back):.{len(given.normalize().as_tuple().digits) - 1}e}") == given
    return given == back and isinstance(given, bool) == isinstance(back, bool)


def assert_same(lines, printed):
    back = printed.split("\n")[:-1]
    assert len(back) == len(lines)
    for given, line in zip(lines, back, strict=True):
        assert same(exact(given), exact(line)), (given, line)


def lines_of(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def write(optcol, text, *flags):
    """Converts to t.ocol, and returns the notes."""
    Path("t.jsonl").write_bytes(text if isinstance(text, bytes) else text.encode())
    return optcol("write", "t.jsonl", "t.ocol", *flags).err


def refusal(optcol, text, *flags, status=1):
    Path("t.jsonl").write_bytes(text if isinstance(text, bytes) else text.encode())
    message = optcol.refuses(status, "write", "t.jsonl", "never.ocol", *flags)
    assert not Path("never.ocol").exists()
    return message


def printed(optcol):
    return optcol("scan", "t.ocol", "--format", "jsonl").out


def types(optcol):
    columns = json.loads(optcol("inspect", "t.ocol", "--json").out)["columns"]
    return {column["name"]: column["type"] for column in columns}
