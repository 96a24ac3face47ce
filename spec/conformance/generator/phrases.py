"""The encoding `phrases`, from codes that a case states or that a parse finds. No rule is checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os.path import commonprefix

from .fields import bits, lengths, unsigned, varint
from .page_encodings import Encoding
from .values import Value, as_bytes

FIRST_REPEAT = 32768
USUAL_CLASSES = ((0, 3), (0, 15), (FIRST_REPEAT, 5), (FIRST_REPEAT, 15))

# A number goes into the narrowest class that has it. A pair is a class and an index.
Code = int | tuple[int, int]
# A code that fits at some place in a value, and the bytes that it stands for.
Match = tuple[int, bytes]


def repeat(count: int, gap: int = 0) -> int:
    return FIRST_REPEAT + 8 * gap + count - 2


@dataclass(frozen=True)
class Table:
    symbols: Sequence[bytes]
    classes: Sequence[tuple[int, int]] = USUAL_CLASSES  # The first code and the width. Any others are (0, 0).
    share: bool = True

    def stored_classes(self) -> bytes:
        stored = b"".join(unsigned(first, 16) + bytes([width]) for first, width in self.classes)
        return stored.ljust(48, b"\0")

    def parameters(self) -> bytes:
        sizes, tails, before = [], [], b""
        for symbol in self.symbols:
            common = len(commonprefix([before, symbol[:-1]])) if self.share else 0
            sizes.append(16 * common + len(symbol) - common - 1)
            tails.append(symbol[common:])
            before = symbol
        return self.stored_classes() + varint(len(sizes)) + bytes(sizes) + b"".join(tails)

    def place(self, code: Code) -> tuple[int, int]:
        if isinstance(code, tuple):
            return code
        _, k = min((w, k) for k, (first, w) in enumerate(self.classes) if 0 <= code - first < 2**w)
        return k, code - self.classes[k][0]

    def page(self, values: Sequence[Sequence[Code]], size: int, unused: int = 0) -> bytes:
        """`unused` is the value of each unused bit."""
        places = [self.place(code) for value in values for code in value]
        classes = [k for k, _ in places] + [15 * unused] * (len(places) % 2)
        indices = [index >> j & 1 for k, index in places for j in range(self.classes[k][1])]
        indices += [unused] * (-len(indices) % 8)
        return lengths([len(value) for value in values]) + varint(size) + bits(classes, 4) + bits(indices)


def stated(table: Table, codes: Sequence[Sequence[Code]], unused: int = 0) -> Encoding:
    """For one page, with the codes of each of its values."""

    def store(values: Sequence[Value]) -> bytes:
        return table.page(codes, sum(map(len, as_bytes(values))), unused)

    return Encoding("phrases", store, table.parameters())


def longest(matches: Sequence[Match]) -> Match:
    return max(matches, key=lambda match: len(match[1]))


def parsed(table: Table, choose: Callable[[Sequence[Match]], Match] = longest) -> Encoding:
    """At each place, `choose` gets the symbols and the repeats that fit."""

    def store(values: Sequence[Value]) -> bytes:
        texts: list[bytes] = []  # What each code of the page stands for.
        runs: dict[bytes, tuple[int, int]] = {}  # The count and the end of the last codes to give a text.
        coded: list[list[int]] = []
        for rest in as_bytes(values):
            coded.append([])
            while rest:
                matches = [(code, s) for code, s in enumerate(table.symbols) if rest.startswith(s)]
                for text in (rest[:size] for size in range(2, min(len(rest), 255) + 1)):
                    if text in runs and (gap := len(texts) - runs[text][1]) < 4096:
                        matches.append((repeat(runs[text][0], gap), text))
                code, text = choose(matches)
                coded[-1].append(code)
                texts.append(text)
                for count in range(2, min(len(texts), 9) + 1):
                    runs[b"".join(texts[-count:])] = count, len(texts)
                rest = rest[len(text) :]
        return table.page(coded, sum(map(len, texts)))

    return Encoding("phrases", store, table.parameters())
