"""Random Arrow arrays of any layout, and what optcol must make of them."""

import bisect
import datetime as dt
import itertools
import uuid
from decimal import Decimal

import numpy as np
import pyarrow as pa
from samples import POOLS, TEXTS

# Without pandas, pyarrow makes no Python values of what lies between microseconds.
FLAT = [
    *(pa.array(pool, kind) for name, (kind, pool) in POOLS.items() if name != "nanos"),
    pa.array(np.array([-0.0, 0.1, 65504, 6e-8, np.inf, np.nan], np.float16)),
    pa.array([0, 86_399], pa.time32("s")),
    pa.array([1, 86_399_999], pa.time32("ms")),
    pa.array([1, 86_399_999_999], pa.time64("us")),
    *(pa.array([-1, 0, 10**12], pa.duration(unit)) for unit in ("s", "ms", "us")),
]
# Values, and the layout in which optcol gets them.
LEAVES = [
    *((pool, pool.type) for pool in FLAT),
    *[(pa.array(TEXTS), kind) for kind in (pa.string(), pa.large_string(), pa.string_view())] * 2,
    (pa.array([b"", b"\xff" * 13]), pa.binary_view()),
    (pa.array([b"abc", b"\0\0\0"]), pa.binary(3)),
    (pa.array([Decimal("-1.25"), Decimal("9.99")], pa.decimal128(5, 2)), pa.decimal256(5, 2)),
    (pa.array([0, -1], pa.date32()), pa.date64()),
]


def _numbers(values, width=np.int32):
    return pa.py_buffer(np.array(values, width))


def _take(array, places):
    return array.take(pa.array(places, pa.int32()))


class Arrays:
    """Each method gives an array of so many rows, and the same values in the layouts that optcol gives.

    Every array, at every level, is a slice of a longer one, and has values under its nulls.
    """

    def __init__(self, draw):
        self.draw = draw

    def any(self, rows, depth, nulls=True):
        nested = [self.list, self.list_view, self.fixed_list, self.struct, self.struct, self.map]
        choices = [*nested, self.dictionary, self.runs, self.leaf] if depth else [self.leaf]
        before, after = self.draw.choice([0, 0, 1, 3, 70]), self.draw.randrange(3)
        pair = self.draw.choice(choices)(before + rows + after, depth - 1, nulls)
        return [array.slice(before, rows) for array in pair]

    def mask(self, rows, nulls):
        share = self.draw.choice([0, 0, 0.02, 0.3, 0.3, 0.9, 1]) if nulls else 0
        return [self.draw.random() < share for _ in range(rows)]

    def nester(self, rows, nulls):
        """Makes arrays that have the same nulls."""
        mask = self.mask(rows, nulls)
        validity = pa.array([not null for null in mask]).buffers()[1] if any(mask) else None
        return lambda kind, buffers, children=None: pa.Array.from_buffers(
            kind, rows, [validity, *buffers], children=children
        )

    def offsets(self, rows):
        sizes = self.draw.choice([[0], [2], [0, 1, 2, 3], [0, 0, 0, 0, 0, 0, 1, 12]])
        return list(itertools.accumulate(self.draw.choices(sizes, k=rows), initial=self.draw.randrange(3)))

    def leaf(self, rows, _depth, nulls):
        if nulls and self.draw.random() < 0.03:
            return pa.nulls(rows), pa.nulls(rows, pa.string())
        pool, kind = self.draw.choice(LEAVES)
        values = _take(pool, self.draw.choices(range(len(pool)), k=rows))
        plain = self.nester(rows, nulls)(pool.type, values.buffers()[1:])
        return plain if kind == pool.type else pa.array(plain.to_pylist(), kind), plain

    def list(self, rows, depth, nulls):
        offsets, nest = self.offsets(rows), self.nester(rows, nulls)
        items, plain = self.any(offsets[-1], depth)
        kind, width = self.draw.choice([(pa.list_, np.int32), (pa.large_list, np.int64)])
        array = nest(kind(items.type), [_numbers(offsets, width)], [items])
        return array, nest(pa.list_(plain.type), [_numbers(offsets)], [plain])

    def list_view(self, rows, depth, nulls):
        offsets, nest = self.offsets(rows), self.nester(rows, nulls)
        views = list(itertools.starmap(range, itertools.pairwise(offsets)))
        if self.draw.random() < 0.7:
            views = self.draw.choices(views, k=rows)
        starts, sizes = [view.start for view in views], list(map(len, views))
        items, plain = self.any(offsets[-1], depth)
        kind, width = self.draw.choice([(pa.list_view, np.int32), (pa.large_list_view, np.int64)])
        array = nest(kind(items.type), [_numbers(starts, width), _numbers(sizes, width)], [items])
        ends, plain = [0, *itertools.accumulate(sizes)], _take(plain, list(itertools.chain(*views)))
        return array, nest(pa.list_(plain.type), [_numbers(ends)], [plain])

    def fixed_list(self, rows, depth, nulls):
        size, nest = self.draw.randrange(4), self.nester(rows, nulls)
        return [nest(pa.list_(items.type, size), [], [items]) for items in self.any(rows * size, depth)]

    def struct(self, rows, depth, nulls):
        names = self.draw.sample(["a", "b", "", "a.b", "ü 字"], self.draw.choice([0, 1, 2, 2, 3]))
        pairs, nest = {name: self.any(rows, depth) for name in names}, self.nester(rows, nulls)
        both = [{name: pair[which] for name, pair in pairs.items()} for which in (0, 1)]
        return [
            nest(pa.struct({name: each[name].type for name in names}), [], each.values()) for each in both
        ]

    def map(self, rows, depth, nulls):
        offsets, nest = self.offsets(rows), self.nester(rows, nulls)

        def make(keys, values):
            kind = pa.map_(keys.type, values.type)
            entries = pa.StructArray.from_arrays([keys, values], fields=[kind.key_field, kind.item_field])
            return nest(kind, [_numbers(offsets)], [entries])

        keys = self.any(offsets[-1], self.draw.choice([0, 0, depth]), nulls=False)
        return list(map(make, keys, self.any(offsets[-1], depth)))

    def dictionary(self, rows, depth, nulls):
        entries, plain = self.any(self.draw.randint(1, 9), depth, nulls)
        index = self.draw.choice([pa.int8(), pa.uint16(), pa.int32(), pa.uint64()])
        places = [None if null else self.draw.randrange(len(entries)) for null in self.mask(rows, nulls)]
        return pa.DictionaryArray.from_arrays(pa.array(places, index), entries), _take(plain, places)

    def runs(self, rows, depth, nulls):
        ends = sorted({rows + 1, *(self.draw.randint(1, rows) for _ in range(rows // 3))})
        values, plain = self.any(len(ends), depth, nulls)
        if pa.types.is_run_end_encoded(values.type):  # Arrow has no runs of runs.
            return self.runs(rows, depth, nulls)
        width = self.draw.choice([pa.int32(), pa.int64(), *([pa.int16()] if rows < 30_000 else [])])
        kind = pa.run_end_encoded(width, values.type)
        array = pa.Array.from_buffers(kind, rows, [None], children=[pa.array(ends, width), values])
        return array, _take(plain, [bisect.bisect(ends, row) for row in range(rows)])


def as_row_value(value, kind):
    """What f[i] gives where pyarrow gives `value`."""
    if value is None:
        return None
    if pa.types.is_struct(kind):
        return {field.name: as_row_value(value[field.name], field.type) for field in kind}
    if pa.types.is_map(kind):
        pairs = [
            (as_row_value(key, kind.key_type), as_row_value(item, kind.item_type)) for key, item in value
        ]
        return pairs if pa.types.is_nested(kind.key_type) or len(dict(pairs)) < len(pairs) else dict(pairs)
    if pa.types.is_nested(kind):
        return [as_row_value(item, kind.value_type) for item in value]
    return float(value) if pa.types.is_floating(kind) else value  # Each NaN is a key of its own.


def exactly(value):
    """A form in which NaN equals itself, -0.0 differs from 0.0 and 1 from True, and order counts."""
    if isinstance(value, dict):
        return "dict", exactly(list(value.items()))
    if isinstance(value, list | tuple):
        return type(value)(map(exactly, value))
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return repr(float(value) if isinstance(value, np.floating) else value)


def records(rows=300):
    """What a training set holds, in the types that every engine has."""

    def record(row):
        turns = [
            {"role": ["user", "bot"][turn % 2], "text": TEXTS[row * turn % 12]} for turn in range(row % 4)
        ]
        place = None if row % 5 == 0 else {"city": TEXTS[row % 12], "zip": row // 10}
        return {
            "id": row,
            "tokens": None if row % 7 == 0 else [row, None, row % 9][: row % 4],
            "vector": [row / 2, -1.0, 0.25],
            "turns": turns,
            "user": None if row % 11 == 0 else {"name": f"user-{row:04}", "place": place},
            "counts": None if row % 13 == 0 else [(key, row) for key in "abc"[: row % 4]],
        }

    place = pa.struct({"city": pa.string(), "zip": pa.int32()})
    kinds = {
        "id": pa.int64(),
        "tokens": pa.list_(pa.int32()),
        "vector": pa.list_(pa.float32(), 3),
        "turns": pa.list_(pa.struct({"role": pa.string(), "text": pa.string()})),
        "user": pa.struct({"name": pa.string(), "place": place}),
        "counts": pa.map_(pa.string(), pa.int64()),
    }
    return pa.Table.from_pylist(list(map(record, range(rows))), pa.schema(kinds))


def uuids(*numbers):
    return pa.array(
        [None if number is None else uuid.UUID(int=number).bytes for number in numbers], pa.uuid()
    )
