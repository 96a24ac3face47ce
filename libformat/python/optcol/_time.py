"""What timestamps, times and durations need beyond the datetime module."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta, timezone, tzinfo
from typing import Any, SupportsIndex


class _Nanosecond:
    nanosecond = 0

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, nanosecond={self.nanosecond})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return (*super().__reduce_ex__(protocol)[:2], self.__dict__)


class NanoDatetime(_Nanosecond, datetime):
    """A timestamp that falls between microseconds.

    It compares and calculates as a datetime does, to the microsecond; `nanosecond` holds the rest.
    """


class NanoTime(_Nanosecond, time):
    """As NanoDatetime, for a time of day."""


class NanoTimedelta(_Nanosecond, timedelta):
    """As NanoDatetime, for a duration. `nanosecond` is to be added, even if the duration is negative."""


def with_nanoseconds(value: datetime | time | timedelta, nanoseconds: int) -> _Nanosecond:
    result: _Nanosecond
    if isinstance(value, datetime):
        result = NanoDatetime.combine(value.date(), value.timetz())
    elif isinstance(value, time):
        result = NanoTime(value.hour, value.minute, value.second, value.microsecond)
    else:
        result = NanoTimedelta(value.days, value.seconds, value.microseconds)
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
