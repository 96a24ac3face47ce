"""Invalid files: sorted chunks and indexes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .fields import blob, unsigned, varint
from .finding import FALLING, NULLS_FIRST, RISING, Index, IndexBlock, Key, claims, index, keys_of, order
from .invalid_structure import (
    NUMBERS,
    TERA,
    beside_sound_column,
    corrupt_to_verifier,
    substitute,
    unsupported,
)
from .layout import Case, Column, File, Section, chunk, dictionary, one_column
from .nested import INT, Type, column, fixed_list_of, list_of, map_of, nested_file, struct_of
from .values import Broken, Cell, floats

KEYS = [7, 8, 7]
SOUND = index(KEYS, bucket_bits=0)
ENTRIES = SOUND.blocks[0].buckets[0]
BOX = struct_of(("n", INT))


def sorted_chunks() -> Iterator[Case]:
    for name, section in (
        ("sorted_without_data", Section("sorted")),
        ("sorted_with_2_bytes", Section("sorted", b"\0\0")),
        ("sorted_order_4", order(4)),
        ("sorted_order_128", order(128)),
        ("sorted_with_block", replace(order(RISING), blocks=[b"?"])),
    ):
        stored = replace(chunk([7, 7, 8]), sections=[section, order(RISING)])
        yield corrupt_to_verifier("X1", name, one_column("int32", stored))
    file = nested_file(struct_of(("n", INT.but(sections=[order(4)]))), [(7,), (8,)])
    yield corrupt_to_verifier("X1", "sorted_field_order_4", file)

    cases: list[tuple[str, str, int, Sequence[Cell]]] = [
        ("rising_key_falls", "int32", RISING, [1, 3, 2]),
        ("falling_key_rises", "int32", FALLING, [2, 3, 1]),
        ("null_not_last", "int32", RISING, [None, 1, 2]),
        ("null_not_first", "int32", NULLS_FIRST, [1, 2, None]),
        ("null_between_keys", "int32", FALLING, [2, None, 1, None]),
        ("signed_as_unsigned", "int64", RISING, [1, -1]),
        ("unsigned_as_signed", "uint64", RISING, [2**63, 1]),
        ("bytes_as_signed", "string", RISING, ["é", "a"]),
        ("prefix_comes_last", "string", RISING, ["a\0", "a"]),
        ("floats_by_pattern", "float64", RISING, floats("-1.0 -2.0")),
        ("nan_comes_first", "float64", RISING, floats('"NaN" 1.0')),
    ]
    for name, type_name, flags, cells in cases:
        yield corrupt_to_verifier("X2", f"sorted_{name}", one_column(type_name, claims(flags, chunk(cells))))
    for name, file in (
        ("only_within_pages", one_column("int32", claims(RISING, chunk([1, 3, 2, 4], page_rows=2)))),
        ("by_dictionary_index", one_column("string", claims(RISING, dictionary(["b", "a"], [0, 1])))),
        ("only_in_first_group", one_column("int32", *(claims(RISING, chunk(c)) for c in ([1, 2], [4, 3])))),
        ("field_key_falls", nested_file(struct_of(("n", INT.but(sections=[order(RISING)]))), [(2,), (1,)])),
    ):
        yield corrupt_to_verifier("X2", f"sorted_{name}", file)


def with_index(of: Index | Section, cells: Sequence[Cell] = KEYS, type_name: str = "int32") -> File:
    section = of if isinstance(of, Section) else of.section()
    return replace(one_column(type_name, chunk(cells)), sections=[section])


def index_data() -> Iterator[Case]:
    section, path = SOUND.section(), b"\1" + blob("a")
    for name, data in (
        ("without_data", b""),
        ("path_of_trillions", varint(TERA) + section.data[1:]),
        ("name_of_terabytes", b"\1" + varint(TERA) + section.data[2:]),
        ("data_ends_in_mark", path + b"\0\0"),
        ("directory_cut_short", section.data[:-1]),
        ("byte_after_directory", section.data + b"\2"),
        ("varint_of_11_bytes", section.data[:-1] + varint(2, size=11)),
    ):
        yield corrupt_to_verifier("X3", f"index_{name}", with_index(replace(section, data=data)))
    for name, names in (("path_empty", []), ("of_absent_column", ["b"]), ("path_past_its_leaf", ["a", "a"])):
        yield corrupt_to_verifier("X3", f"index_{name}", with_index(replace(SOUND, path=names)))
    boxes, lists = [(key,) for key in KEYS], [[key] for key in KEYS]
    for name, names, file in (
        ("of_struct", ["a"], nested_file(BOX, boxes)),
        ("of_absent_field", ["a", "m"], nested_file(BOX, boxes)),
        ("path_joined_by_dot", ["a.n"], nested_file(BOX, boxes)),
        ("of_list", ["a"], nested_file(list_of(INT), lists)),
        ("within_list", ["a", "item"], nested_file(list_of(INT), lists)),
        ("within_fixed_list", ["a", "item"], nested_file(fixed_list_of(1, INT), lists)),
        ("within_map", ["a", "entries", "key"], nested_file(map_of(INT, INT), [[(key, 0)] for key in KEYS])),
    ):
        sections = [replace(SOUND, path=names).section()]
        yield corrupt_to_verifier("X3", f"index_{name}", replace(file, sections=sections))

    for name, of in (
        ("buckets_of_33_bits", replace(SOUND, bucket_bits=33)),
        ("buckets_of_64_bits", replace(SOUND, bucket_bits=64)),
        ("tags_of_0_bits", index(KEYS, tag_bits=0)),
        ("tags_of_33_bits", index(KEYS, tag_bits=33)),
        ("entries_of_57_bits", index(KEYS, tag_bits=32, row_bits=25)),
        ("entry_bits_wrap_around", index(KEYS, tag_bits=9, row_bits=255)),
    ):
        yield corrupt_to_verifier("X4", f"index_{name}", with_index(of))


def with_blocks(*blocks: IndexBlock, bucket_bits: int = 0) -> Index:
    return replace(SOUND, blocks=[*blocks], bucket_bits=bucket_bits)


def index_directories() -> Iterator[Case]:
    whole, empty = IndexBlock([ENTRIES]), IndexBlock([[]])
    for name, of in (
        ("without_blocks", replace(with_blocks(), block_size=16)),
        ("block_without_buckets", with_blocks(whole, IndexBlock([]))),
        ("first_block_continued", with_blocks(IndexBlock([[], ENTRIES], continued=True))),
        ("only_bucket_continued", with_blocks(replace(whole, continued=True))),
        ("too_few_buckets", with_blocks(whole, bucket_bits=1)),
        ("too_many_buckets", with_blocks(whole, empty)),
        ("lacks_billions_of_buckets", with_blocks(whole, bucket_bits=32)),
        (
            "continued_bucket_counted_twice",
            replace(index(KEYS, bucket_bits=0, most_entries=2), bucket_bits=1),
        ),
        ("block_lacks_room_for_ends", replace(SOUND, block_size=5)),
        ("block_of_0_bytes", replace(SOUND, block_size=0)),
    ):
        yield corrupt_to_verifier("X5", f"index_{name}", with_index(of))
    section = with_blocks(whole, whole, whole).section()
    data = section.data[:-3] + varint(2**64 - 2) * 2 + varint(2 * 3)
    yield corrupt_to_verifier("X5", "index_buckets_wrap_around", with_index(replace(section, data=data)))


def index_blocks() -> Iterator[Case]:
    first, second, third = ENTRIES
    halves = index(KEYS)
    for rule, name, of in (
        ("X6", "block_of_another_mark", with_blocks(IndexBlock([ENTRIES], mark=SOUND.mark ^ 2**31))),
        ("X6", "ends_fall", replace(halves, blocks=[replace(halves.blocks[0], ends=[3, 2])])),
        ("X6", "entries_cut_short", replace(SOUND, block_size=9)),
        ("X6", "end_of_65535", with_blocks(IndexBlock([ENTRIES], ends=[65535]))),
        ("X7", "continued_without_entry", with_blocks(IndexBlock([ENTRIES]), IndexBlock([[]], True))),
        ("X7", "continues_empty_bucket", with_blocks(IndexBlock([[]]), IndexBlock([ENTRIES], True))),
        ("X8", "entries_fall", with_blocks(IndexBlock([ENTRIES[::-1]]))),
        ("X8", "entry_twice", with_blocks(IndexBlock([sorted(ENTRIES * 2)]))),
        (
            "X8",
            "entries_fall_across_blocks",
            with_blocks(IndexBlock([[second, third]]), IndexBlock([[first]], True)),
        ),
        (
            "X8",
            "entry_twice_across_blocks",
            with_blocks(IndexBlock([[first, second]]), IndexBlock([[second, third]], True)),
        ),
        ("X8", "row_past_the_last", index([*KEYS, 7])),
    ):
        yield corrupt_to_verifier(rule, f"index_{name}", with_index(of))
    far = index(KEYS, bucket_bits=0, row_bits=40)
    (entries,) = far.blocks[0].buckets
    file = with_index(replace(far, blocks=[IndexBlock([sorted(e + 2**32 * (e % 4 == 2) for e in entries)])]))
    yield corrupt_to_verifier("X8", "index_row_wraps_around", file, "Its low 32 bits are right.")

    start = unsigned(SOUND.mark, 32) + unsigned(3, 16)
    file = replace(with_index(SOUND), damage=substitute(start, start[:4] + unsigned(0, 16)))
    yield corrupt_to_verifier("F6", "index_block_damaged", file)


def index_entries() -> Iterator[Case]:
    def of_keys(*keys: Key | None) -> Index:
        return index(keys, bucket_bits=0, tag_bits=16)

    halves, zeros = index(KEYS), floats('-0.0 "NaN"')
    swapped = replace(halves, blocks=[IndexBlock(halves.blocks[0].buckets[::-1])])
    surplus = with_blocks(IndexBlock([sorted({*ENTRIES, ENTRIES[0] ^ 4})]))
    groups = one_column("int32", chunk([7]), chunk([8]))
    both_in_row_0 = with_blocks(IndexBlock([sorted({entry >> 2 << 2 for entry in ENTRIES})]))
    for name, file in (
        ("lacks_a_row", with_index(of_keys(7, 8, None))),
        ("without_entries", with_index(of_keys(None, None, None))),
        ("entry_for_null", with_index(of_keys(7, 0, 7), [7, None, 7])),
        ("entry_for_chunk_of_nulls", with_index(of_keys(7), [None])),
        ("entry_for_null_instead", with_index(of_keys(7, 7, None), [7, None, 7])),
        ("wrong_tag", with_index(of_keys(7, 9, 7))),
        ("wrong_bucket", with_index(swapped)),
        ("rows_swapped", with_index(of_keys(8, 7, 7))),
        ("row_under_two_tags", with_index(surplus)),
        ("row_runs_into_tag", with_index(index(KEYS, bucket_bits=0, row_bits=1))),
        ("rows_count_from_their_group", replace(groups, sections=[both_in_row_0.section()])),
        ("floats_by_pattern", with_index(of_keys(*keys_of(zeros)), zeros, "float64")),
        ("unsigned_as_signed", with_index(of_keys(-1), [2**64 - 1], "uint64")),
        ("second_lacks_a_row", replace(with_index(SOUND), sections=[SOUND.section(), of_keys(7).section()])),
    ):
        yield corrupt_to_verifier("X9", f"index_{name}", file)


def unknown() -> Iterator[Case]:
    """The indexes of `a` would be corrupt if they were not ignored."""
    beside = index([1, 2, 3], "sound").section()
    file = beside_sound_column("example.point", NUMBERS)
    sections = [replace(SOUND, path=["a", "x"], tag_bits=99).section(), SOUND.section(), beside]
    yield unsupported("T5", "index_of_unknown_type", replace(file, sections=sections))

    of = struct_of(("n", INT), ("p", Type("example.point")))
    columns = [column("a", of, [(1, 1)] * 3, sound_rows=0), Column("sound", "int32", [NUMBERS])]
    sections = [replace(SOUND, path=["a", "n"]).section(), beside]
    yield unsupported("T5", "index_beside_unknown_field", File(columns, sections=sections))

    required = replace(index([1]).section(), required=1)
    yield unsupported("T10", "required_index_section", with_index(required, [Broken(1)]))
    file = beside_sound_column("int32", replace(NUMBERS, sections=[replace(order(RISING), required=1)]))
    yield unsupported("T10", "required_sorted_section", file)


def cases() -> Iterator[Case]:
    for group in (sorted_chunks, index_data, index_directories, index_blocks, index_entries, unknown):
        yield from group()
