"""Values as cases state them: what is stored, and the JSON that a reader must print for it."""

import datetime
import json
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Spelled:
    stored: int | bytes
    json: str


@dataclass(frozen=True)
class Broken:
    """A value that a fault has destroyed. No reader may print its row."""

    stored: int | bytes


Value = str | bytes | bool | int | Spelled | Broken
Cell = Value | None


def stored(value: Value) -> int | bytes:
    if isinstance(value, Spelled | Broken):
        return value.stored
    return value.encode() if isinstance(value, str) else value


def as_bytes(values: Sequence[Cell]) -> list[bytes]:
    """The stored form of those values that are strings or binary."""
    return [data for value in values if value is not None and isinstance(data := stored(value), bytes)]


def as_integers(values: Sequence[Value]) -> list[int]:
    return [int(stored(value)) for value in values]


def to_json(cell: Cell) -> str:
    if isinstance(cell, Spelled):
        return cell.json
    return json.dumps("\\x" + cell.hex() if isinstance(cell, bytes) else cell, ensure_ascii=False)


def floats(texts: str, bits: int = 64) -> list[Spelled]:
    layout = {16: "<e", 32: "<f", 64: "<d"}[bits]
    patterns = {text: struct.pack(layout, float(text.strip('"'))) for text in texts.split()}
    return [Spelled(int.from_bytes(patterns[text], "little"), text) for text in texts.split()]


def decimals(texts: str) -> list[Spelled]:
    """Each text has as many decimals as the column's scale."""
    return [Spelled(int(text.replace(".", "")), text) for text in texts.split()]


def dates(texts: str) -> list[Spelled]:
    epoch = datetime.date(1970, 1, 1)
    return [Spelled((datetime.date.fromisoformat(text) - epoch).days, f'"{text}"') for text in texts.split()]


def timestamps(texts: str) -> list[Spelled]:
    """Each text has as many decimals as the column's digits."""
    values = []
    for text in texts.split():
        digits = len(text[20:]) - len(text[20:].lstrip("0123456789")) if text[19:20] == "." else 0
        end = 20 + digits if digits else 19
        moment = datetime.datetime.fromisoformat(text[:19] + (text[end:].strip("Z") or "+00:00"))
        units = (int(moment.timestamp()) + Decimal("0" + text[19:end])) * 10**digits
        values.append(Spelled(int(units), f'"{text}"'))
    return values


def counted_units(texts: str, pattern: str) -> list[Spelled]:
    """The pattern's groups are the sign, hours, minutes and seconds, with as many decimals as the digits."""
    values = []
    for text in texts.split():
        ((sign, hours, minutes, seconds),) = re.findall(pattern, text)
        second = 10 ** len(seconds.partition(".")[2])
        units = (3600 * int(hours or 0) + 60 * int(minutes or 0)) * second + int(seconds.replace(".", ""))
        values.append(Spelled(-units if sign else units, f'"{text}"'))
    return values


def times(texts: str) -> list[Spelled]:
    return counted_units(texts, r"^(-?)(\d+):(\d\d):([\d.]+)$")


def durations(texts: str) -> list[Spelled]:
    return counted_units(texts, r"^(-?)PT()()([\d.]+)S$")


def uuids(texts: str) -> list[Spelled]:
    return [Spelled(bytes.fromhex(text.replace("-", "")), f'"{text}"') for text in texts.split()]
