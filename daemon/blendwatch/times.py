"""Times are whole Unix milliseconds inside the daemon, and RFC 3339 UTC outside it."""

import time
from datetime import UTC, date, datetime, tzinfo
from enum import StrEnum
from typing import NamedTuple

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
DAY_MS = 24 * HOUR_MS


class DateOrder(StrEnum):
    """Whether 01/02/2026, in a user's table, is in February or in January."""

    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class Moment(NamedTuple):
    """One instant on both clocks: the wall clock stamps things, the monotonic one times them."""

    wall_ms: int
    monotonic_s: float


def now() -> Moment:
    return Moment(time.time_ns() // 1_000_000, time.monotonic())


def rfc3339(time_ms: int) -> str:
    seconds, milliseconds = divmod(time_ms, 1000)
    return f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(seconds))}.{milliseconds:03d}Z"


def local_date(time_ms: int, zone: tzinfo = UTC) -> date:
    return datetime.fromtimestamp(time_ms // 1000, zone).date()


def local_text(time_ms: int, zone: tzinfo = UTC) -> str:
    """The time as people at the site read it, such as `2026-03-01 14:05 CET`."""
    return datetime.fromtimestamp(time_ms // 1000, zone).strftime("%Y-%m-%d %H:%M %Z")


def file_stamp(time_ms: int) -> str:
    return time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(time_ms // 1000))
