"""Valid files: the types other than strings, their encodings, integer blocks and subsets."""

from collections.abc import Iterator, Sequence

from .fields import Block, frames, line, nested, packed, runs, split, step
from .layout import Case, Column, File, chunk, dictionary, one_column
from .page_encodings import integers, scaled, wide
from .values import Cell, Spelled, dates, decimals, floats, timestamps

SPECIALS = '0.0 -0.0 "Infinity" "-Infinity" "NaN" '


def types() -> Iterator[Case]:
    columns = [Column("bool", "bool", [chunk([False, True, None, True, False])])]
    for bits in (8, 16, 32, 64):
        half = 2 ** (bits - 1)
        columns.append(Column(f"int{bits}", f"int{bits}", [chunk([-half, half - 1, None, -1, 0])]))
        columns.append(Column(f"uint{bits}", f"uint{bits}", [chunk([0, 2 * half - 1, None, half, 1])]))
    yield Case("integer_limits", "N1", File(columns))

    doubles = floats(SPECIALS + "0.1 -1.5 0.0001 1e-05 1000000000000000.0 1e+16 1e+23 0.30000000000000004")
    doubles += floats("5e-324 2.2250738585072014e-308 1.7976931348623157e+308")
    doubles += [Spelled(0x7FF0000000000001, '"NaN"'), Spelled(2**64 - 1, '"NaN"')]
    yield Case("float64_patterns", "N1", one_column("float64", chunk(doubles)))

    singles = floats(
        SPECIALS + "0.1 -1.5 16777216.0 1e+16 1e-45 1.1754944e-38 3.4028235e+38 1.2621775e-29", 32
    )
    singles += [Spelled(0x7F800001, '"NaN"'), Spelled(2**32 - 1, '"NaN"')]
    yield Case("float32_patterns", "N1", one_column("float32", chunk(singles)))

    def shown_with(hint: str, texts: str, bits: int = 64) -> Column:
        cells = floats(texts, bits)
        return Column(f"{hint} {bits}", f"float{bits}", [chunk(cells)], metadata=[("optcol.decimals", hint)])

    columns = [shown_with("2", '7.50 -0.00 0.125 100000000000000000000.00 "NaN"')]
    columns += [shown_with("009", "0.100000000 0.000000001 1e-10 3.000000000 -2.500000000", 32)]
    columns += [shown_with(hint, "7.5 -0.0 0.125 1e+20 1.0") for hint in ("0", "39", "2x", "+2", "")]
    yield Case("float_decimals_hint", "", File(columns), "The last five hints are to be ignored.")

    nines = "9" * 38
    columns = [
        Column("1,0", "decimal", [chunk(decimals("-9 9 0"))], bytes([1, 0])),
        Column("3,3", "decimal", [chunk(decimals("-0.999 0.999 0.001"))], bytes([3, 3])),
        Column("18,2", "decimal", [chunk(decimals(f"-{nines[:16]}.99 -0.50 0.00"))], bytes([18, 2])),
        Column("38,0", "decimal", [chunk([-(2**63), 2**63 - 1, -1])], bytes([38, 0])),
    ]
    yield Case("decimal_integers", "T4 N2", File(columns))

    columns = [
        Column("38,0", "decimal", [chunk([10**38 - 1, 1 - 10**38, 2**63, -(2**64)], wide())], bytes([38, 0])),
        Column(
            "38,38",
            "decimal",
            [chunk([*decimals(f"0.{nines} -0.{1:038}"), None, None], wide())],
            bytes([38, 38]),
        ),
        Column("4,2", "decimal", [chunk(decimals("-99.99 99.99 0.00 -0.01"), wide())], bytes([4, 2])),
    ]
    yield Case("decimal_wide", "T4 N2", File(columns), "The last column would fit in 64 bits.")

    days = dates("1970-01-01 1969-12-31 2000-02-29 1900-03-01 0001-01-01 9999-12-31")
    days += [Spelled(-719528, '"0000-01-01"'), Spelled(-719529, '"-0001-12-31"')]
    days += [Spelled(2932897, '"+10000-01-01"')]
    days += [Spelled(-(2**31), '"-5877641-06-23"'), Spelled(2**31 - 1, '"+5881580-07-11"')]
    yield Case("dates", "N1", one_column("date", chunk(days)))

    def moments(digits: int, zone: str, cells: Sequence[Cell]) -> Column:
        return Column(f"{digits} {zone}", "timestamp", [chunk(cells)], bytes([digits]) + zone.encode())

    def extremes(least: str, greatest: str) -> list[Spelled]:
        return [Spelled(-(2**63), f'"{least}"'), Spelled(2**63 - 1, f'"{greatest}"')]

    columns = [
        moments(0, "", timestamps("2024-02-29T13:05:00 1969-12-31T23:59:59")),
        moments(3, "UTC", timestamps("2024-02-29T13:05:00.250Z 1969-12-31T23:59:59.999Z")),
        moments(6, "+07:00", timestamps("2024-03-01T01:00:00.000001+07:00 1970-01-01T06:00:00.000000+07:00")),
        moments(0, "-00:30", timestamps("1969-12-31T23:30:00-00:30 2000-01-01T00:00:00-00:30")),
        moments(0, "Asia/Tokyo", timestamps("2024-02-29T13:05:00Z 0001-01-01T00:00:00Z")),
        moments(0, "+24:00", timestamps("1970-01-01T00:00:00Z 2038-01-19T03:14:08Z")),
        moments(0, "no such zone", timestamps("2024-02-29T13:05:00Z 9999-12-31T23:59:59Z")),
        moments(9, "", extremes("1677-09-21T00:12:43.145224192", "2262-04-11T23:47:16.854775807")),
        moments(
            0, "+09:00", extremes("-292277022657-01-27T17:29:52+09:00", "+292277026596-12-05T00:30:07+09:00")
        ),
    ]
    yield Case("timestamps", "T4", File(columns))


def scaled_floats() -> Iterator[Case]:
    chunks = [
        chunk(floats("0.3 -0.7 0.0 1234.5"), scaled(1, [3, -7, 0, 12345])),
        chunk([*floats('-0.0 19.99 "NaN" 0.5'), None], scaled(2, [None, 1999, None, None])),
        chunk(floats('"Infinity" 1e+300'), scaled(3, [None, None])),
        chunk(floats("1e-22 -3e-22"), scaled(22, [1, -3])),
    ]
    about = "With some, all and no exceptions. Multiplying by 0.1 gives other values."
    yield Case("scaled_float64", "N3", one_column("float64", *chunks), about)

    large = floats("9007199254740992.0 9007199254740996.0 9.223372036854776e+18 -9.223372036854776e+18")
    chunks = [
        chunk(large, scaled(0, [2**53 + 1, 2**53 + 3, 2**63 - 1, -(2**63)])),
        chunk(floats("900719925474099.2"), scaled(1, [2**53 + 1])),
        chunk(floats("2251799813685249.0 -4503599627370497.0"), scaled(0, [2**51 + 1, -(2**52) - 1])),
    ]
    about = "The integer is rounded to binary64 before it is divided."
    yield Case("scaled_large_integers", "", one_column("float64", *chunks), about)

    chunks = [
        chunk(floats('0.1 -19.99 -0.0 "-Infinity"', 32), scaled(2, [10, -1999, None, None])),
        chunk(floats("1.1529215e+18 16777216.0", 32), scaled(0, [2**60 + 2**36 + 1, 2**24 + 1])),
        chunk(floats("1677721.8", 32), scaled(1, [2**24 + 1])),
    ]
    about = "The last two row groups give other values if the way does not lead through binary64."
    yield Case("scaled_float32", "N1", one_column("float32", *chunks), about)


def of_blocks(type_name: str, *blocks: tuple[Sequence[int], Block]) -> File:
    return one_column(type_name, *(chunk(numbers, integers(block)) for numbers, block in blocks))


def blocks() -> Iterator[Case]:
    widths = [([2**width - 1, 0, 2**width // 3], packed(width)) for width in range(65)]
    yield Case("block_packed", "B1", of_blocks("uint64", *widths), "A row group for each width.")

    file = of_blocks(
        "int8", ([1, -128, 127], packed(64)), ([-5, 5], packed(base=100)), ([7], packed(41, -(2**40)))
    )
    yield Case(
        "block_packed_wasteful", "N1", file, "The base and the width exceed the type; the sums do not."
    )

    file = of_blocks(
        "int64", ([-50, 250, 50], step(50, 100)), ([9, 9], step(9, 0)), ([1, 2], step(0, 2**64 - 3))
    )
    yield Case("block_step", "", file, "The last step works only modulo 2^64.")

    file = of_blocks(
        "int64",
        ([100 - 7 * i for i in range(5)], line(-7)),
        ([i * 7 // 3 + i % 2 for i in range(20)], line(2, 21846)),
        ([3, 1, 4, 1], line(-(2**63), 65535)),
    )
    yield Case("block_line", "", file)

    numbers = [1000 * (i // 4) - i % 3 for i in range(9)]
    yield Case("block_frames", "B3", of_blocks("int32", *((numbers, frames(shift)) for shift in (0, 2, 15))))

    file = of_blocks(
        "int32",
        ([5] * 20 + [-1] * 30 + [5] * 14, runs()),
        ([1, 1, 2, 3, 3, 3], runs()),
        ([4, 5, 6], runs()),
        ([8] * 9, runs(longest=2)),
        ([i // 200 for i in range(1100)], runs(longest=7)),
    )
    yield Case(
        "block_runs", "B4", file, "Starts as a list, a bitmap and all rows; runs of one value may adjoin."
    )

    outliers = split(lambda number: number > 99)
    lists = ([1] * 16 + [10**9, 2], [1, 500, 2, 600, 3], [500] * 16 + [1, 600], [1, 2], [500, 600])
    file = of_blocks("int32", *((numbers, outliers) for numbers in lists))
    yield Case("block_split", "B1", file, "In the last two row groups, B and then A has no bytes.")

    every_kind = split(
        lambda n: n < 0, frames(2, line(3), runs(split(bool, b=nested(2, frames(0))))), step(0, 2)
    )
    file = of_blocks("int32", ([4, 4, -8, 9, 9, 20, 21, -2, 21], every_kind), ([1, 2], nested(7)))
    yield Case("block_deepest", "B2", file)


def subsets() -> Iterator[Case]:
    def with_nulls(*masks: Sequence[bool]) -> File:
        return one_column("int16", *(chunk([i // 99 if x else None for i, x in enumerate(m)]) for m in masks))

    yield Case("subset_of_members", "S2", with_nulls([i in (0, 31) for i in range(32)]))
    yield Case("subset_of_others", "S2", with_nulls([i not in (0, 31) for i in range(32)]))
    file = with_nulls([i in (0, 30) for i in range(31)], [i not in (0, 30) for i in range(31)], [False, True])
    yield Case("subset_bitmap", "S3", file, "The first two are one position too small for a list.")
    file = with_nulls(*([i % 300 > 70 for i in range(size)] for size in (512, 513, 1025)))
    yield Case("subset_ranks", "S3", file, "With no rank, one and two.")
    file = one_column("int16", chunk([None, None, 1, 2, None, 3, None], page_rows=2))
    yield Case("subset_of_all_or_none", "S1", file, "Some pages have no nulls, and some no values.")


def dictionaries() -> Iterator[Case]:
    indices = [1, None, 0, 1, 0]
    columns = [
        Column("bool", "bool", [dictionary([True, False], indices)]),
        Column("int8", "int8", [dictionary([127, -128, 5], indices)]),
        Column("uint64", "uint64", [dictionary([2**64 - 1, 0], indices)]),
        Column("float32", "float32", [dictionary(floats('"NaN" -0.0', 32), indices)]),
        Column("float64", "float64", [dictionary(floats("0.25 1.5"), indices, scaled(2, [25, 150]))]),
        Column("decimal", "decimal", [dictionary([10**30, -1], indices, wide())], bytes([31, 0])),
        Column("date", "date", [dictionary(dates("2024-02-29 1066-10-14"), indices)]),
        Column("timestamp", "timestamp", [dictionary(timestamps("2024-02-29T13:05:00") * 2, indices)], b"\0"),
    ]
    yield Case("dictionary_of_numbers", "D3", File(columns))


def cases() -> Iterator[Case]:
    for group in (types, scaled_floats, blocks, subsets, dictionaries):
        yield from group()
