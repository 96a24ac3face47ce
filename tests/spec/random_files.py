"""Seeded files from the conformance generator, with pages long enough for the vector kernels.

The committed files are too short for those, and our writer makes only a few of the legal choices.
"""

import random
from dataclasses import replace
from functools import partial

from generator import fields, finding, nested, page_encodings, phrases, scalars
from generator.layout import Column, File, chunk, dictionary, present
from generator.valid_strings import ESCAPED, LZ4, ZSTD
from generator.values import durations, stored, times

LEAVES = ["int32", "string", "float16", "time", "duration"]
NESTED = ["list", "fixed_list", "map", "struct"]


def random_block(rng, depth):
    def inner():
        return random_block(rng, depth - 1)

    if depth == 0 or rng.random() < 0.2:
        return fields.packed(*rng.choice([(), (), (), (64, rng.getrandbits(64))]))
    modulus = rng.choice([2, 3, 40])
    kinds = [
        lambda: fields.step(rng.randrange(-99, 99), rng.choice([1, 1, 1, 3, 2**64 - 1]), inner()),
        lambda: fields.line(rng.randrange(-9, 9), rng.choice([0, 65535, rng.getrandbits(16)]), inner()),
        lambda: fields.frames(rng.randrange(16), inner(), inner()),
        lambda: fields.runs(inner(), rng.choice([5, 100, 2**15])),
        lambda: fields.split(lambda number: number % modulus == 0, inner(), inner()),
    ]
    return rng.choice(kinds)()


def with_nulls(rng, values):
    share = rng.choice([0, 0, 0.02, 0.5, 0.98])
    return [None if rng.random() < share else value for value in values]


def page_rows(rng):
    return rng.choice([63, 64, 200, 513, 32768])


def number_column(rng, name, rows):
    bits, sign = rng.choice([8, 16, 32, 64, 64]), rng.choice(["", "u"])
    least, width, run = 0 if sign else -(2 ** (bits - 1)), rng.randint(0, bits), rng.choice([1, 1, 3, 50])
    base = least + rng.randint(0, 2**bits - 2**width)
    values = [value for _ in range(0, rows, run) for value in [base + rng.getrandbits(width)] * run][:rows]
    encoding = page_encodings.integers(random_block(rng, rng.choice([0, 1, 2, 3, 7])))
    return Column(name, f"{sign}int{bits}", [chunk(with_nulls(rng, values), encoding, page_rows(rng))])


def random_phrases(rng, letters, symbols):
    """Two classes have every code. The others are narrower, and overlap them."""
    classes = [(0, 15), (phrases.FIRST_REPEAT, 15)]
    for _ in range(14):
        first = rng.choice([0, phrases.FIRST_REPEAT]) + rng.randrange(rng.choice([9, 40, 999]))
        classes.append((first, rng.randrange(15)))
    symbols = [*symbols, *(bytes([byte]) for byte in letters)]
    table = phrases.Table(rng.sample(symbols, len(symbols)), rng.sample(classes, 16))
    return phrases.parsed(table, rng.choice([phrases.longest, rng.choice]))


def string_column(rng, name, rows, of_phrases=False):
    type_name, letters = rng.choice([("string", "abc"), ("string", "ab é東"), ("binary", "a\0\xfe\xff")])

    def text(longest):
        word = "".join(rng.choices(letters, k=rng.randint(0, longest)))
        return word.encode("utf-8" if type_name == "string" else "latin-1")

    symbols = [text(8)[:8] or b"a" for _ in range(rng.choice([3, 30]))]
    parses = rng.sample(
        [page_encodings.GREEDY, page_encodings.parse_by(rng.choice), ESCAPED], rng.randint(1, 3)
    )
    coded = [page_encodings.optfsst(codec, symbols, parses) for codec in ("optfsst", "optfsst12")]
    encoding = rng.choice(
        [*coded, *coded, page_encodings.plain(least=0, width=rng.randint(9, 16)), ZSTD, LZ4]
    )
    if of_phrases:
        alphabet = letters.encode("utf-8" if type_name == "string" else "latin-1")
        encoding = random_phrases(rng, alphabet, [*symbols, *(text(16)[:16] or b"a" for _ in range(9))])
    longest = rng.choice([2, 12, 40] if of_phrases else [2, 12])
    values = [text(longest) for _ in range(rows)]
    values = [value.decode() for value in values] if type_name == "string" else values
    if rng.random() < 0.4:
        encoding = with_anchors(rng, encoding)
    if rng.random() < 0.3:
        indices = [*range(rows // 9), *with_nulls(rng, rng.choices(range(rows // 9), k=rows - rows // 9))]
        made = dictionary(values[: rows // 9], indices, encoding, page_rows(rng), random_block(rng, 2))
    else:
        made = chunk(with_nulls(rng, values), encoding, page_rows(rng))
    return Column(name, type_name, [made])


def with_anchors(rng, pieces):
    """Each page draws its own anchors, and some have none."""

    def store(values):
        strings = page_encodings.as_bytes(values)
        anchors = rng.sample(strings, rng.randint(0, min(len(strings), 3)))
        return page_encodings.shared(anchors, pieces, random_block(rng, 2)).store(values)

    return page_encodings.Encoding("shared", store, page_encodings.shared([], pieces).parameters)


def random_file(seed):
    rng = random.Random(seed)
    rows = rng.randrange(600, 1300)
    makers = [number_column] * 12 + [string_column] * 6 + [partial(string_column, of_phrases=True)] * 2
    return File([make(rng, f"c{i}", rows) for i, make in enumerate(makers)])


def random_index(rng, name, cells):
    tag_bits, needed = rng.randint(1, 32), len(cells).bit_length()
    made = finding.index(
        finding.keys_of(cells),
        name,
        bucket_bits=rng.randrange(10),
        tag_bits=tag_bits,
        row_bits=rng.choice([needed, rng.randint(needed, 56 - tag_bits)]),
        most_buckets=rng.choice([1, 7, 512]),
        most_entries=rng.choice([3, 64, 5000]),
    )
    return replace(made, mark=rng.getrandbits(32), unused_bit=rng.getrandbits(1)).section()


def random_keyed_file(seed):
    """In three row groups. Half the columns have an index, and the others have sorted chunks."""
    rng = random.Random(seed)
    group_rows, columns, sections = [rng.randrange(1100, 1500), rng.randrange(1, 70), 300], [], []
    for i, name in enumerate(["int32", "string"] * 4):
        (of, draw), chunks, has_index = random_leaf(rng, name), [], i >= 4
        pool = [draw() for _ in range(rng.choice([3, 60, 2000]))]
        for rows in group_rows:
            cells, flags = with_nulls(rng, rng.choices(pool, k=rows)), rng.randrange(4)
            rising = sorted(present(cells), key=stored) + [None] * cells.count(None)
            chunks.append(
                of.store(cells)
                if has_index
                else finding.claims(flags, of.store(finding.arranged(rising, flags)))
            )
        columns.append(Column(f"c{i}", name, chunks))
        if has_index:
            sections.append(random_index(rng, f"c{i}", [cell for made in chunks for cell in made.cells]))
    return File(columns, sections=sections)


def leaf_store(rng, encoding):
    def store(rows):
        entries = [*dict.fromkeys(present(rows))]
        if not entries or rng.random() < 0.7:
            return chunk(rows, encoding, page_rows(rng))
        places = {entry: i for i, entry in enumerate(entries)}
        return dictionary(entries, [*map(places.get, rows)], encoding, page_rows(rng), random_block(rng, 2))

    return store


def random_leaf(rng, name):
    """A type that is not nested, and a function that draws one of its values."""
    digits = rng.choice([0, 3, 6, 9])

    def spelled(whole):
        fraction = f".{rng.randrange(10**digits):0{digits}}" if digits else ""
        return rng.choice(["", "", "-"]) + whole + fraction

    draws = {
        "int32": lambda: rng.randrange(-99, 9999),
        "string": lambda: "".join(rng.choices('ab "é', k=rng.randrange(9))),
        "float16": lambda: rng.choice(scalars.HALVES),
        "time": lambda: times(spelled(f"{rng.randrange(30):02}:{rng.randrange(1, 60):02}:07"))[0],
        "duration": lambda: durations(spelled(f"PT{rng.randrange(1, 10**9)}") + "S")[0],
    }
    coded = [page_encodings.optfsst(codec, [b"ab", b"a", b"b "]) for codec in ("optfsst", "optfsst12")]
    of_strings = rng.choice([*coded, page_encodings.plain(), ZSTD, with_anchors(rng, LZ4)])
    encoding = of_strings if name == "string" else page_encodings.integers(random_block(rng, 2))
    parameters = bytes([digits]) if name in ("time", "duration") else b""
    return nested.Type(name, leaf_store(rng, encoding), parameters), draws[name]


def random_type(rng, depth, name=None):
    """As random_leaf, with at most `depth` levels of nesting."""
    name = name or rng.choice(LEAVES + NESTED * 2 * depth)
    if name in LEAVES:
        return random_leaf(rng, name)

    def field():
        of, draw = random_type(rng, depth - 1)
        return of, or_null(rng, draw)

    presence, size = nested.presence(page_rows(rng)), rng.choice([0, 1, 2, 2, 3])
    ends = nested.ends(page_rows(rng), random_block(rng, 2), regular=rng.random() < 0.8)
    lengths = rng.choice([[size], [0, 1, 2, 3], [0] * 50 + [1] * 49 + [70]])
    if name == "struct":
        members = [field() for _ in range(size)]
        of = nested.struct_of(*((f"f{i}", of) for i, (of, _) in enumerate(members)), store=presence)
        return of, lambda: tuple(draw() for _, draw in members)
    item, draw = field()
    if name == "fixed_list":
        return nested.fixed_list_of(size, item, presence), lambda: [draw() for _ in range(size)]
    if name == "list":
        return nested.list_of(item, ends), lambda: [draw() for _ in range(rng.choice(lengths))]
    key, draw_key = random_type(rng, depth - 1, rng.choice(["string", None]))
    return nested.map_of(key, item, ends), lambda: [(draw_key(), draw()) for _ in range(rng.choice(lengths))]


def or_null(rng, draw):
    share = rng.choice([0, 0, 0, 0.02, 0.02, 0.5, 0.5, 0.98, 1])
    return lambda: None if rng.random() < share else draw()


def random_nested_file(seed):
    """Has a column of each type in LEAVES and two of each in NESTED, in two row groups."""
    rng = random.Random(seed)
    group_rows, columns = [rng.randrange(520, 700), rng.randrange(1, 70)], []
    for i, name in enumerate(rng.sample(LEAVES + NESTED * 2, len(LEAVES + NESTED * 2))):
        of, draw = random_type(rng, rng.randint(1, 3), name)
        draws = [or_null(rng, draw) for _ in group_rows]
        groups = [[draw() for _ in range(rows)] for draw, rows in zip(draws, group_rows, strict=True)]
        if name in NESTED:
            columns.append(nested.column(f"c{i}", of, *groups))
        else:
            columns.append(Column(f"c{i}", name, [*map(of.store, groups)], of.parameters))
    return File(columns)
