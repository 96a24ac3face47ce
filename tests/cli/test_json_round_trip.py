"""Real, random and large JSON comes back with the same values."""

import gzip
import json
import random
import struct
from pathlib import Path

import pytest
from cli_support import SHARED, needs_shared
from json_support import assert_same, lines_of, printed, refusal, types, write


@needs_shared
@pytest.mark.parametrize("source", sorted(SHARED.glob("corpus/nested/*.jsonl")), ids=lambda path: path.stem)
def test_corpus(optcol, source):
    lines = source.read_text().rstrip("\n").split("\n")
    optcol("write", source, "t.ocol")
    optcol("verify", "t.ocol")
    assert_same(lines, printed(optcol))
    rows = random.Random(1).sample(range(len(lines)), len(lines))
    got = optcol("get", "t.ocol", "--rows-from", "-", "--format", "jsonl", input=" ".join(map(str, rows)))
    assert_same([lines[row] for row in rows], got.out)


def random_text(draw):
    return "".join(draw.choices('ab{}[]",:\\/ \n\t\0é\u2028😀', k=draw.randrange(draw.choice([4, 90]))))


def random_double(draw):
    return struct.unpack("<d", struct.pack("<Q", draw.randrange(0x7FF << 52) | draw.getrandbits(1) << 63))[0]


def random_maker(draw, depth):
    """A function that makes values of one random type, with nulls and perhaps strays of another."""
    bits, places = draw.choice([4, 30, 53, 63, 64, 100, 140]), draw.randrange(20)
    makers = [
        lambda: draw.random() < 0.5,
        lambda: random_text(draw),
        lambda: draw.getrandbits(bits),
        lambda: draw.getrandbits(bits) - 2 ** (bits - 1),
        lambda: round(draw.gauss(0, 100), places),
        lambda: draw.choice([draw.getrandbits(bits), draw.random()]),
        lambda: random_double(draw),
    ]
    if depth and draw.random() < 0.7:
        inner, fields = random_maker(draw, depth - 1), random_object_maker(draw, depth - 1)
        makers = [
            lambda: [inner() for _ in range(draw.randrange(4))],
            lambda: {f"k{draw.randrange(5000)}": inner() for _ in range(draw.randrange(4))},
            fields,
        ]
    usual, stray = draw.choice(makers), draw.choice(makers)
    nulls, strays = draw.choice([0, 0.1, 0.9]), draw.choice([0, 0, 0, 0.02])
    return lambda: None if draw.random() < nulls else stray() if draw.random() < strays else usual()


def random_object_maker(draw, depth):
    fields = [(random_text(draw), random_maker(draw, depth)) for _ in range(draw.randrange(1, 5))]
    present = draw.choice([1, 0.5])

    def make():
        order = draw.sample(fields, len(fields)) if draw.random() < 0.2 else fields
        return {key: maker() for key, maker in order if draw.random() < present}

    return make


@pytest.mark.parametrize("seed", range(60))
def test_random_records(optcol, seed):
    draw = random.Random(seed)
    make = random_object_maker(draw, 4)
    records = [make() for _ in range(draw.choice([10, 300]))]
    style = {"indent": draw.choice([None, None, 1]), "ensure_ascii": draw.random() < 0.5}
    texts = [json.dumps(record, **style) for record in records]
    write(optcol, "[" + ",".join(texts) + "]" if seed % 3 == 0 else "\n".join(texts), "--row-group-rows", 64)
    assert_same(texts, printed(optcol))


# More than the head, from which the schema is first inferred.
MANY = lines_of({"n": i, "user": {"name": "x" * 500}, "tags": []} for i in range(17_000))


@pytest.mark.parametrize(
    ("last", "changed"),
    [
        ('{"n":17000}', {}),
        ('{"n":0.5}', {"n": "float64"}),
        ('{"n":"many"}', {"n": "string"}),
        ('{"tags":[1]}', {"tags": "list(int64)"}),
        ('{"user":{"age":3}}', {"user": "struct(name:string,age:int64)"}),
        ('{"late":null}', {"late": "string"}),
    ],
)
def test_the_last_line_counts(optcol, last, changed):
    write(optcol, MANY + last)
    assert types(optcol) == {"n": "int64", "user": "struct(name:string)", "tags": "list(string)"} | changed
    assert_same((MANY + last).splitlines(), printed(optcol))


def test_a_stated_path_may_come_late(optcol):
    write(optcol, MANY + '{"day":"2024-02-29"}', "--type", "day=date")
    assert types(optcol)["day"] == "date"


@pytest.mark.parametrize("last", ["", '{"late":1}'])
def test_the_bytes_depend_only_on_the_records(optcol, last):
    text = MANY + last
    write(optcol, text, "--threads", 1)
    expected = Path("t.ocol").read_bytes()
    for other in (text, gzip.compress(text.encode(), 1), "[" + ",".join(text.splitlines()) + "]"):
        write(optcol, other, "--threads", 5)
        assert Path("t.ocol").read_bytes() == expected
    with optcol.start("write", "-", "/dev/stdout") as process:
        assert process.communicate(text.encode())[0] == expected


@pytest.mark.parametrize("threads", [1, 8])
def test_the_first_fault_is_reported(optcol, threads):
    text = MANY + '{"n":1,"n":2}\n' + MANY[: MANY.index("\n", 2_000_000) + 1] + "nonsense\n"
    assert ":17001: the key" in refusal(optcol, text, "--threads", threads)


def test_a_record_larger_than_a_block(optcol):
    text = lines_of([{"a": [1]}, {"a": list(range(2_000_000))}, {"a": None}]).replace(" ", "")
    write(optcol, text)
    assert printed(optcol) == text


def test_a_record_past_the_limit(optcol):
    Path("t.jsonl.gz").write_bytes(gzip.compress(b'{"a":1}\n{"a":"') + gzip.compress(b"x" * 2**20) * 300)
    assert ":2: the record is past the limit of 256 MiB" in optcol.refuses(1, "write", "t.jsonl.gz", "t.ocol")
