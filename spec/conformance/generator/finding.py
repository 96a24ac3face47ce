"""The sections `sorted` and `index`. No rule is checked, so cases can break them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .fields import bits, blob, counted, unsigned, varint
from .layout import Chunk, Section
from .skipping import hash_of
from .values import Cell, stored

Key = int | bytes
Bucket = list[int]  # Its entries, or those that one block has.

RISING, FALLING, NULLS_FIRST = 0, 1, 2
INFINITIES = {16: 0x7C00, 32: 0x7F800000, 64: 0x7FF0000000000000}


def keys_of(cells: Sequence[Cell], float_bits: int = 0) -> list[Key | None]:
    def key(value: Key) -> Key:
        if isinstance(value, bytes) or not float_bits:
            return value
        sign = 1 << (float_bits - 1)
        if value & ~sign > INFINITIES[float_bits]:
            return INFINITIES[float_bits] + 1
        return sign - value if value & sign else value

    return [None if cell is None else key(stored(cell)) for cell in cells]


def order(flags: int) -> Section:
    return Section("sorted", bytes([flags]))


def claims(flags: int, of: Chunk) -> Chunk:
    return replace(of, sections=[order(flags)])


def arranged(cells: Sequence[Cell], flags: int) -> list[Cell]:
    """Puts cells whose values rise into an order."""
    values: list[Cell] = [cell for cell in cells if cell is not None]
    if flags & FALLING:
        values.reverse()
    nulls: list[Cell] = [None] * (len(cells) - len(values))
    return nulls + values if flags & NULLS_FIRST else values + nulls


@dataclass
class IndexBlock:
    buckets: list[Bucket]
    continued: bool = False
    mark: int | None = None
    ends: Sequence[int] | None = None


@dataclass
class Index:
    blocks: list[IndexBlock]
    bucket_bits: int
    tag_bits: int
    row_bits: int
    path: Sequence[str | bytes] = ("a",)
    mark: int = 0x4B52414D
    block_size: int | None = None  # By default, what the fullest block needs. Less cuts blocks short.
    unused_bit: int = 0
    varint_size: int = 1

    def body(self, block: IndexBlock) -> bytes:
        entries, width = [e for bucket in block.buckets for e in bucket], self.tag_bits + self.row_bits
        ends = [sum(map(len, block.buckets[: i + 1])) for i in range(len(block.buckets))]
        packed = bytearray(bits(entries, width))
        if used := len(entries) * width % 8:
            packed[-1] |= self.unused_bit * (256 - 2**used)
        mark = self.mark if block.mark is None else block.mark
        return unsigned(mark, 32) + bits(block.ends or ends, 16) + packed

    def section(self) -> Section:
        bodies = [self.body(block) for block in self.blocks]
        size = max(map(len, bodies), default=0) if self.block_size is None else self.block_size
        data = counted([blob(name) for name in self.path]) + unsigned(self.mark, 32)
        data += bytes([self.bucket_bits, self.tag_bits, self.row_bits])
        data += b"".join(varint(2 * len(b.buckets) + b.continued, self.varint_size) for b in self.blocks)
        blocks = [body.ljust(size, bytes([255 * self.unused_bit]))[:size] for body in bodies]
        return Section("index", data, blocks, block_size=size)


def cut(buckets: Sequence[Bucket], most_buckets: int, most_entries: int) -> list[IndexBlock]:
    """Fills each block to one of the limits, wherever in a bucket that is."""
    blocks, room = [IndexBlock([])], most_entries
    for bucket in buckets:
        if len(blocks[-1].buckets) == most_buckets or (bucket and not room):
            blocks, room = [*blocks, IndexBlock([])], most_entries
        blocks[-1].buckets.append(bucket[:room])
        for first in range(room, len(bucket) if bucket else 0, most_entries):
            blocks.append(IndexBlock([bucket[first : first + most_entries]], continued=True))
        room = most_entries - sum(map(len, blocks[-1].buckets))
    return blocks


def index(
    keys: Sequence[Key | None],
    *path: str,
    bucket_bits: int = 1,
    tag_bits: int = 8,
    row_bits: int | None = None,
    most_buckets: int = 2**16,
    most_entries: int = 2**16 - 1,
) -> Index:
    row_bits = max(len(keys) - 1, 0).bit_length() if row_bits is None else row_bits
    buckets: list[Bucket] = [[] for _ in range(2**bucket_bits)]
    for row, key in enumerate(keys):
        if key is not None:
            digits = f"{hash_of(key):064b}"
            bucket, tag = int("0" + digits[:bucket_bits], 2), int("0" + digits[bucket_bits:][:tag_bits], 2)
            buckets[bucket].append((tag << row_bits) + row)
    blocks = cut([sorted(bucket) for bucket in buckets], most_buckets, most_entries)
    return Index(blocks, bucket_bits, tag_bits, row_bits, path or ("a",))
