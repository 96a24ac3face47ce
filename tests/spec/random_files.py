"""Seeded files from the conformance generator, with pages long enough for the vector kernels.

The committed files are too short for those, and our writer makes only a few of the legal choices.
"""

import random
from functools import partial

from generator import fields, page_encodings, phrases
from generator.layout import Column, File, chunk, dictionary
from generator.valid_strings import ESCAPED, LZ4, ZSTD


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
        stored = dictionary(values[: rows // 9], indices, encoding, page_rows(rng), random_block(rng, 2))
    else:
        stored = chunk(with_nulls(rng, values), encoding, page_rows(rng))
    return Column(name, type_name, [stored])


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
