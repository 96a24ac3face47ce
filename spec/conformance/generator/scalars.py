"""Valid and invalid files: float16, time and duration, and the marks of UUIDs and JSON text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .invalid_structure import corrupt, corrupt_to_verifier
from .layout import Case, Column, File, chunk, dictionary, one_column
from .page_encodings import integers, scaled, wide
from .skipping import bloom, bounded, filtered, number_bounds
from .values import Broken, Cell, Spelled, as_integers, durations, floats, times, uuids

INFINITY_16 = 0x7C00
NANS_16 = [Spelled(pattern, '"NaN"') for pattern in (0x7C01, 0x7E00, 0xFFFF)]
UUID_MARK, JSON_MARK = [("ARROW:extension:name", "arrow.uuid")], [("optcol.extension.name", "arrow.json")]
UUIDS = uuids("123e4567-e89b-12d3-a456-426614174000 ffffffff-ffff-ffff-ffff-ffffffffffff")

# By digits: the least value, the greatest, and then the edges of the day or of a second.
TIMES = {
    0: times("-596523:14:08 596523:14:07 -00:00:01 00:00:00 23:59:59 24:00:00"),
    3: times("-596:31:23.648 596:31:23.647 -00:00:00.001 00:00:00.000 23:59:59.999 13:05:00.250"),
    6: times("-2562047788:00:54.775808 2562047788:00:54.775807 -00:00:00.000001 00:00:00.000000")
    + times("23:59:59.999999 24:00:00.000000"),
    9: times("-2562047:47:16.854775808 2562047:47:16.854775807 -01:00:00.000000001 00:00:00.000000000")
    + times("23:59:59.999999999 100:00:00.000000000"),
}
DURATIONS = {
    0: durations("-PT9223372036854775808S PT9223372036854775807S PT0S PT90S"),
    3: durations("-PT9223372036854775.808S PT9223372036854775.807S PT0.000S -PT0.250S"),
    6: durations("-PT9223372036854.775808S PT9223372036854.775807S PT0.000001S PT86400.000000S"),
    9: durations("-PT9223372036.854775808S PT9223372036.854775807S -PT0.000000001S PT1.000000000S"),
}
HALVES = floats('0.0 -0.0 "Infinity" "-Infinity" 1.0 -1.5 0.099975586 1.0009766 65504.0 -65504.0', 16)
HALVES += [*floats("5.9604645e-08 -5.9604645e-08 6.097555e-05 6.1035156e-05", 16), *NANS_16]


def halves() -> Iterator[Case]:
    about = "With the least and the greatest subnormal number, and three NaNs."
    yield Case("float16_patterns", "N1", one_column("float16", chunk([*HALVES, None])), about)

    zeros, specials = floats("-0.0 0.0", 16), [*floats("-0.0 -2.0", 16), *NANS_16]
    chunks = [
        bounded(zeros, number_bounds(0, 0, 1)),
        bounded(floats("-5.9604645e-08 5.9604645e-08", 16), number_bounds(-1, 1, 1)),
        bounded(floats('"-Infinity" -2.0', 16), number_bounds(-INFINITY_16, -0x4000, 2)),
        bounded(NANS_16, number_bounds(INFINITY_16 + 1, INFINITY_16 + 1, 2)),
        filtered(specials, bloom([0, -0x4000, INFINITY_16 + 1])),
        dictionary([*zeros, NANS_16[2]], [2, 0, None, 1]),
    ]
    about = "Bounds, a Bloom filter and a dictionary."
    yield Case("float16_keys", "K3 K5 D3", one_column("float16", *chunks), about)

    cells = floats("7.50 -0.00 0.099975586 65504.00", 16)
    file = File([Column("a", "float16", [chunk(cells)], metadata=[("optcol.decimals", "2")])])
    yield Case("float16_decimals_hint", "", file)


def clocks() -> Iterator[Case]:
    for name, by_digits in (("time", TIMES), ("duration", DURATIONS)):
        columns = []
        for digits, cells in by_digits.items():
            least, greatest = keys = as_integers(cells[:2])
            chunks = [
                bounded([*cells, None], number_bounds(least, greatest, 8)),
                replace(dictionary(cells[:2], [1, None, 0]), sections=[bloom(keys)]),
            ]
            columns.append(Column(str(digits), name, chunks, bytes([digits])))
        about = "At the limits, with bounds, and then in a dictionary with a Bloom filter."
        yield Case(f"{name}s", "T4 N1 K3 K5", File(columns), about)


def marks() -> Iterator[Case]:
    raw = [bytes(range(16)), b"\xff" * 16, b""]
    columns = [
        Column("arrow", "binary", [chunk([*UUIDS, None])], metadata=UUID_MARK),
        Column(
            "optcol", "binary", [chunk([*UUIDS, None])], metadata=[("optcol.extension.name", "arrow.uuid")]
        ),
        Column("other sizes", "binary", [chunk([bytes(15), bytes(17), b""])], metadata=UUID_MARK),
        Column("other mark", "binary", [chunk(raw)], metadata=JSON_MARK),
        Column("string", "string", [chunk(["sixteen letters.", "1", None])], metadata=UUID_MARK),
    ]
    yield Case("marked_uuids", "", File(columns), "Only the first two columns hold any.")

    texts = {
        ' {\n\t"a b" : [ 1, 2.50 ],\r\n "c\\" d": " \\\\" } ': '{"a b":[1,2.50],"c\\" d":" \\\\"}',
        '"\\u00e9 \u00a0é"': '"\\u00e9 \u00a0é"',
        "-0 ": "-0",
        "1E+400": "1E+400",
        " null": "null",
        "[ ]": "[]",
        '[ "\\ud800" ]': '["\\ud800"]',
    }
    cells: list[Cell] = [Spelled(text.encode(), bare) for text, bare in texts.items()]
    cells += [
        None,
        "",
        " ",
        "word",
        "NaN",
        "01",
        "1.",
        "1 2",
        "[1,]",
        "[1}",
        '{"a"}',
        "{1:2}",
        '"\n"',
        '"\\x"',
    ]
    columns = [
        Column("optcol", "string", [chunk(cells)], metadata=JSON_MARK),
        Column("arrow", "string", [chunk(cells)], metadata=[("ARROW:extension:name", "arrow.json")]),
    ]
    yield Case("marked_json", "", File(columns), "The rows after the null are no JSON, and so are strings.")


def invalid() -> Iterator[Case]:
    cases: list[tuple[str, str, Sequence[int], int]] = [
        ("C2", "time_without_digits", [], 0),
        ("C2", "duration_without_digits", [], 0),
        ("C3", "time_with_zone", b"\0UTC", 0),
        ("C3", "duration_with_zone", b"\0UTC", 0),
        ("C3", "float16_with_parameter", [0], 0),
        ("T4", "time_of_4_digits", [4], 0),
        ("T4", "duration_of_12_digits", [12], 0),
        ("N1", "float16_of_17_bits", [], 2**16),
        ("N1", "float16_negative", [], -1),
        ("N1", "time_in_seconds_above_greatest", [0], 2**31),
        ("N1", "time_in_milliseconds_below_least", [3], -(2**31) - 1),
    ]
    for rule, name, parameters, number in cases:
        stored = chunk([Broken(number)], integers())
        yield corrupt(rule, name, one_column(name.split("_")[0], stored, parameters=bytes(parameters)))

    yield corrupt("H2", "scaled_for_float16", one_column("float16", chunk([Broken(0)], scaled(0, [1]))))
    file = one_column("duration", chunk([Broken(0)], wide()), parameters=b"\0")
    yield corrupt("H2", "wide_for_duration", file)
    file = one_column("time", replace(chunk(times("00:00:01")), raw_bytes=4), parameters=b"\0")
    yield corrupt("T8", "raw_bytes_of_time", file)
    file = one_column("float16", bounded(NANS_16, number_bounds(0, INFINITY_16, 2)))
    yield corrupt_to_verifier("K3", "float16_nan_above_bounds", file)


def cases() -> Iterator[Case]:
    for group in (halves, clocks, marks, invalid):
        yield from group()
