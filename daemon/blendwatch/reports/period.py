"""The stretch of time that a user asks for."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from blendwatch.errors import InputError
from blendwatch.tables import CellError, parse_time
from blendwatch.times import local_date, local_text


class Period(NamedTuple):
    """A stretch of time, in milliseconds since 1970."""

    start_ms: int
    end_ms: int  # The first instant that is left out.

    @property
    def seconds(self) -> float:
        return (self.end_ms - self.start_ms) / 1000

    def holds(self, time_ms: int) -> bool:
        return self.start_ms <= time_ms < self.end_ms

    def label(self, zone: tzinfo) -> str:
        """The first and last day, for a file's name."""
        return f"{local_date(self.start_ms, zone)}-to-{local_date(self.end_ms - 1, zone)}"


def day_start_ms(day: date, zone: tzinfo) -> int:
    return round(datetime.combine(day, time(), zone).timestamp() * 1000)


def parse_period(
    start: str | None, end: str | None, zone: tzinfo, now_ms: int, default_ms: int | None = None
) -> Period:
    """A day without a time counts whole at either end.

    Without an end the period runs until now. Without a start it is `default_ms` long, or else
    begins with the month in which it ends.
    """
    end_ms = now_ms + 1 if end is None else _instant("end", end, zone, days_later=1)
    if start is not None:
        start_ms = _instant("start", start, zone, days_later=0)
    elif default_ms is not None:
        start_ms = max(0, end_ms - default_ms)
    else:
        start_ms = day_start_ms(local_date(end_ms - 1, zone).replace(day=1), zone)
    if end_ms <= start_ms:
        raise InputError(
            f"The period's start ({local_text(start_ms, zone)}) must come before its end "
            f"({local_text(end_ms, zone)})."
        )
    return Period(start_ms, end_ms)


def parse_month(text: str, zone: tzinfo) -> Period:
    parts = re.fullmatch(r"(199[0-9]|20[0-9]{2})[-/.](0?[1-9]|1[0-2])", text.strip())
    if not parts:
        raise InputError(f"{text[:40]!r} is not a month. Write it as in 2026-03.")
    first = date(int(parts[1]), int(parts[2]), 1)
    following = (first + timedelta(days=31)).replace(day=1)
    return Period(day_start_ms(first, zone), day_start_ms(following, zone))


def _instant(which: str, text: str, zone: tzinfo, days_later: int) -> int:
    try:
        if _has_time_of_day(text):
            return parse_time(text, zone)
        day = local_date(parse_time(text, UTC, date_alone=True))
    except CellError as error:
        raise InputError(f"The period's {which}: {error}.") from None
    return day_start_ms(day + timedelta(days=days_later), zone)


def _has_time_of_day(text: str) -> bool:
    try:
        parse_time(text, UTC)
    except CellError:
        return False
    return True
