"""Picks what to count, by a rule that looks at the table alone. docs/performance.md states it."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = 2
PLACES = (0.25, 0.5, 0.75)
# No character of a word is special to LIKE, so no engine is put off its fast path by an escape.
WORD = re.compile(r"[^\W_]+")
NEEDLE_LENGTH = 8


class Query(NamedTuple):
    column: int
    needles: list[str]
    counts: list[int]


def value_near(values: pa.ChunkedArray, place: float) -> str:
    """The first value from there on, wrapping round, that holds a word; or else an empty one."""
    start = int(place * len(values))
    texts = (value.as_py() or "" for value in itertools.chain(values[start:], values[:start]))
    return next(filter(WORD.search, texts), "")


def choose(table: pa.Table, kind: str) -> list[Query]:
    """`kind` is "equal" or "contains"."""
    sizes = {
        i: pc.sum(pc.binary_length(values)).as_py()
        for i, values in enumerate(table.columns)
        if values.type == pa.string() and values.null_count < len(values)
    }
    queries: list[Query] = []
    for column in sorted(sizes, key=lambda i: -sizes[i]):
        values = table.column(column)
        needles = [value_near(values, place) for place in PLACES]
        if not all(needles):
            continue
        if kind == "contains":
            needles = [max(WORD.findall(text), key=len)[:NEEDLE_LENGTH] for text in needles]
        test = pc.equal if kind == "equal" else pc.match_substring
        queries.append(Query(column, needles, [pc.sum(test(values, text)).as_py() for text in needles]))
        if len(queries) == COLUMNS:
            break
    return queries
