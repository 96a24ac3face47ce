"""The encodings, each with the choices that the format leaves to a writer as arguments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os.path import commonprefix

from .fields import PACKED, Block, bits, blob, counted, lengths, partition, subset, unsigned, varint
from .values import Value, as_bytes, as_integers

# Cuts a value into symbols, and into single bytes that are given as numbers and stand for themselves.
Parse = Callable[[bytes, Sequence[bytes]], list[bytes | int]]


@dataclass(frozen=True)
class Encoding:
    name: str
    store: Callable[[Sequence[Value]], bytes]
    parameters: bytes = b""


def verbatim(name: str, page: bytes, parameters: bytes = b"") -> Encoding:
    """Stores these very bytes, whatever the values."""
    return Encoding(name, lambda _: page, parameters)


def compressed(
    name: str, compress: Callable[[bytes], bytes], least: int | None = None, width: int | None = None
) -> Encoding:
    def store(values: Sequence[Value]) -> bytes:
        strings = as_bytes(values)
        return lengths([len(string) for string in strings], least, width) + compress(b"".join(strings))

    return Encoding(name, store)


def plain(least: int | None = None, width: int | None = None) -> Encoding:
    return compressed("plain", bytes, least, width)


def zstd_frame(blocks: Sequence[bytes | tuple[int, int]], header: bytes = b"\x00\x38") -> bytes:
    """Of raw blocks, and of (byte, repeats) blocks. The default header gives a 128 KiB window and no size."""
    frame = b"\x28\xb5\x2f\xfd" + header
    for i, block in enumerate(blocks):
        kind, size, content = (0, len(block), block) if isinstance(block, bytes) else (1, block[1], block[:1])
        frame += unsigned(size << 3 | kind << 1 | (i == len(blocks) - 1), 24) + bytes(content)
    return frame


def lz4_sequence(literals: bytes, offset: int = 0, match: int = 4) -> bytes:
    """Without an offset, it is the last of its block."""

    def more(count: int) -> bytes:
        return b"\xff" * ((count - 15) // 255) + bytes([(count - 15) % 255]) if count >= 15 else b""

    start = bytes([min(len(literals), 15) << 4 | min(match - 4, 15)]) + more(len(literals)) + literals
    return start + (unsigned(offset, 16) + more(match - 4) if offset else b"")


def symbol_table(symbols: Sequence[bytes], share: bool = True) -> bytes:
    entries, before = [], b""
    for symbol in symbols:
        common = len(commonprefix([before, symbol])) if share else 0
        entries.append(bytes([16 * common + len(symbol)]) + symbol[common:])
        before = symbol
    return counted(entries)


def parse_by(choose: Callable[[list[bytes | int]], bytes | int]) -> Parse:
    """At each place, `choose` gets the byte itself and then the symbols that fit, shortest first."""

    def parse(value: bytes, symbols: Sequence[bytes]) -> list[bytes | int]:
        parts: list[bytes | int] = []
        while value:
            parts.append(part := choose([value[0], *sorted(filter(value.startswith, symbols), key=len)]))
            value = value[len(part) if isinstance(part, bytes) else 1 :]
        return parts

    return parse


GREEDY = parse_by(lambda choices: choices[-1])


def optfsst(name: str, symbols: Sequence[bytes], parses: Sequence[Parse] = (GREEDY,)) -> Encoding:
    """The values take turns with the parses, and with the codes of equal symbols."""
    first_code, width = (256, 12) if name == "optfsst12" else (0, 8)

    def units(part: bytes | int, turn: int) -> list[int]:
        if isinstance(part, int):
            return [part] if width == 12 else [255, part]
        codes = [first_code + i for i, symbol in enumerate(symbols) if symbol == part]
        return [codes[turn % len(codes)]]

    def store(values: Sequence[Value]) -> bytes:
        coded = [
            [unit for part in parses[i % len(parses)](value, symbols) for unit in units(part, i)]
            for i, value in enumerate(as_bytes(values))
        ]
        return lengths([len(value) for value in coded]) + bits([u for value in coded for u in value], width)

    return Encoding(name, store, symbol_table(symbols))


def shared(anchors: Sequence[bytes], pieces: Encoding, block: Block = PACKED) -> Encoding:
    """Each value borrows all that it can from the anchor that gives most."""

    def borrow(value: bytes, index: int) -> tuple[int, int, int]:
        prefix = len(commonprefix([value, anchors[index]]))
        return index, prefix, len(commonprefix([value[prefix:][::-1], anchors[index][::-1]]))

    def store(values: Sequence[Value]) -> bytes:
        if not anchors:
            return varint(0) + pieces.store(values)
        strings = as_bytes(values)
        loans = [max((borrow(s, i) for i in range(len(anchors))), key=lambda x: x[1] + x[2]) for s in strings]
        middles = [s[prefix : len(s) - suffix] for s, (_, prefix, suffix) in zip(strings, loans, strict=True)]
        blocks = b"".join(block(numbers) for numbers in zip(*loans, strict=True))
        return varint(len(anchors)) + blocks + pieces.store([*anchors, *middles])

    return Encoding("shared", store, blob(pieces.name) + blob(pieces.parameters))


def integers(block: Block = PACKED) -> Encoding:
    return Encoding("integers", lambda values: block(as_integers(values)))


def scaled(exponent: int, numerators: Sequence[int | None], block: Block = PACKED) -> Encoding:
    """For one page. The values whose numerator is None are the exceptions."""

    def store(values: Sequence[Value]) -> bytes:
        exceptions = [numerator is None for numerator in numerators]
        patterns = partition(as_integers(values), exceptions, True)
        return subset(exceptions) + block([n for n in numerators if n is not None]) + block(patterns)

    return Encoding("scaled", store, bytes([exponent]))


def wide(block: Block = PACKED) -> Encoding:
    def store(values: Sequence[Value]) -> bytes:
        numbers = as_integers(values)
        return block([number % 2**64 for number in numbers]) + block([number >> 64 for number in numbers])

    return Encoding("wide", store)


def default_for(values: Sequence[Value]) -> Encoding:
    return plain() if as_bytes(values) else integers()
