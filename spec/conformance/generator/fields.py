"""The format's field types and building blocks, as bytes. No rule is checked, so cases can break them."""

from collections.abc import Callable, Iterable, Sequence

# Stores integers as one kind of integer block.
Block = Callable[[Sequence[int]], bytes]


def unsigned(number: int, bits: int) -> bytes:
    return number.to_bytes(bits // 8, "little")


def varint(number: int, size: int = 1) -> bytes:
    """Takes at least `size` bytes."""
    if number < 128 and size <= 1:
        return bytes([number])
    return bytes([128 + number % 128]) + varint(number // 128, size - 1)


def signed(number: int) -> bytes:
    wrapped = (number + 2**63) % 2**64 - 2**63
    return varint(2 * wrapped if wrapped >= 0 else -2 * wrapped - 1)


def blob(data: bytes | str) -> bytes:
    data = data.encode() if isinstance(data, str) else data
    return varint(len(data)) + data


def counted(items: Sequence[bytes]) -> bytes:
    return varint(len(items)) + b"".join(items)


def bits(numbers: Sequence[int], width: int = 1) -> bytes:
    joined = sum(number << (i * width) for i, number in enumerate(numbers))
    return joined.to_bytes(-(-len(numbers) * width // 8), "little")


def subset(members: Sequence[bool]) -> bytes:
    size, count = len(members), sum(members)
    if 16 * min(count, size - count) <= size:
        return varint(count) + bits([i for i in range(size) if members[i] == (2 * count <= size)], 16)
    return varint(count) + bits(members) + bits([sum(members[:end]) for end in range(512, size, 512)], 16)


def partition(integers: Sequence[int], members: Iterable[bool], wanted: bool) -> list[int]:
    return [integer for integer, member in zip(integers, members, strict=True) if member == wanted]


def packed(width: int | None = None, base: int | None = None) -> Block:
    def store(integers: Sequence[int]) -> bytes:
        if not integers:
            return b""
        least = min(integers) if base is None else base
        numbers = [(integer - least) % 2**64 for integer in integers]
        tag = max(numbers).bit_length() if width is None else width
        return bytes([tag]) + signed(least) + bits(numbers, tag)

    return store


PACKED = packed()


def tagged(tag: int, store: Block) -> Block:
    return lambda integers: bytes([tag]) + store(integers) if integers else b""


def step(base: int, size: int, a: Block = PACKED) -> Block:
    def divide(difference: int) -> int:
        return difference * pow(size, -1, 2**64) % 2**64 if size % 2 else difference // max(size, 1)

    return tagged(65, lambda integers: signed(base) + varint(size) + a([divide(x - base) for x in integers]))


def line(slope: int, part: int = 0, a: Block = PACKED) -> Block:
    def store(integers: Sequence[int]) -> bytes:
        rests = [x - i * slope - (i * part >> 16) for i, x in enumerate(integers)]
        return signed(slope) + unsigned(part, 16) + a(rests)

    return tagged(66, store)


def frames(shift: int, a: Block = PACKED, b: Block = PACKED) -> Block:
    def store(integers: Sequence[int]) -> bytes:
        firsts = integers[:: 2**shift]
        return bytes([shift]) + a(firsts) + b([x - firsts[i >> shift] for i, x in enumerate(integers)])

    return tagged(67, store)


def runs(a: Block = PACKED, longest: int = 2**15) -> Block:
    def store(integers: Sequence[int]) -> bytes:
        starts = [i % longest == 0 or x != integers[i - 1] for i, x in enumerate(integers)]
        return subset(starts) + a(partition(integers, starts, True))

    return tagged(68, store)


def split(is_member: Callable[[int], bool], a: Block = PACKED, b: Block = PACKED) -> Block:
    def store(integers: Sequence[int]) -> bytes:
        members = [is_member(x) for x in integers]
        return (
            subset(members) + a(partition(integers, members, False)) + b(partition(integers, members, True))
        )

    return tagged(69, store)


def nested(depth: int, innermost: Block = PACKED) -> Block:
    """Puts `innermost` within `depth` blocks that change nothing."""
    return step(0, 1, nested(depth - 1, innermost)) if depth else innermost


def lengths(sizes: Sequence[int], least: int | None = None, width: int | None = None) -> bytes:
    least = min(sizes) if least is None else least
    excesses = [size - least for size in sizes]
    width = max(excesses).bit_length() if width is None else width
    stored = varint(least) + bytes([width])
    for first in range(0, len(sizes) if width else 0, 64):
        stored += unsigned(sum(excesses[:first]), 16) if first else b""
        stored += b"".join(bits([e >> j & 1 for e in excesses[first : first + 64]]) for j in range(width))
    return stored
