"""What timestamps need beyond the datetime module."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any, SupportsIndex


class NanoDatetime(datetime):
    """A timestamp that falls between microseconds.

    It compares and calculates as a datetime does, to the microsecond; `nanosecond` holds the rest.
    """

    nanosecond = 0

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, nanosecond={self.nanosecond})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return (*super().__reduce_ex__(protocol), self.__dict__)


def with_nanoseconds(time: datetime, nanoseconds: int) -> NanoDatetime:
    result = NanoDatetime.combine(time.date(), time.timetz())
    result.nanosecond = nanoseconds
    return result


def fixed_offset(zone: str) -> timedelta | None:
    """The offset of a zone such as "+05:30"; None for a named one."""
    match = re.fullmatch(r"([+-])(\d\d):?(\d\d)?", zone)
    if not match:
        return None
    return timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def find_zone(zone: str) -> tzinfo:
    if zone == "UTC":
        return timezone.utc
    if (offset := fixed_offset(zone)) is not None:
        return timezone(offset)
    from zoneinfo import ZoneInfo

    return ZoneInfo(zone)
