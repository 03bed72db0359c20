"""Times that are written as a count from some starting point."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from blendwatch.tables.cells import CellError, quoted
from blendwatch.tables.times import EXCEL_EPOCH, parse_time, unix_ms
from blendwatch.times import DAY_MS

# Other epochs (GPS's 1980, Campbell's 1990, 2000) give older dates than this if taken for Unix's.
_RECENT_MS = 3650 * DAY_MS
_UNIX_START = datetime(1970, 1, 1, tzinfo=UTC)
_COUNT = re.compile(r"\d{1,20}([.,]\d*)?([eE]\+?\d\d?)?", re.ASCII)
_SINCE = re.compile(r"\b([a-z]+) since ([^)\]]+)", re.IGNORECASE)

STEP_SECONDS = {
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "days"), 86_400.0),
}


class Epoch(NamedTuple):
    """What a count of time counts. A start without a zone is in the table's."""

    name: str
    start: datetime
    step_s: float | None  # None for Unix time, whose size tells seconds from milliseconds.

    def moment(self, count: float) -> datetime:
        if self.step_s is None:
            while count > 1e11:
                count /= 1000
        seconds = count * (self.step_s or 1)
        # A count of days is seldom written finely enough to give the millisecond.
        return self.start + timedelta(seconds=round(seconds, 0 if self.step_s == 86_400 else 3))

    def time_ms(self, text: str, zone: tzinfo) -> int:
        count = parse_count(text)
        try:
            if count is None:
                raise CellError(f"is not a count of {self.name}")
            return unix_ms(self.moment(count), zone)
        except CellError as error:
            error.args = (f"{quoted(text)} {error}",)
            raise
        except (ValueError, OverflowError) as error:
            raise CellError(f"{quoted(text)} is not a valid time: {error}") from None


UNIX = Epoch("Unix time", _UNIX_START, None)
EXCEL = Epoch("Excel days", EXCEL_EPOCH, 86_400)
NAMED_EPOCHS = {
    **dict.fromkeys(("unix", "epoch", "posix"), UNIX),
    "excel": EXCEL,
    "labview": Epoch("LabVIEW seconds", datetime(1904, 1, 1, tzinfo=UTC), 1),
}


def parse_count(text: str) -> float | None:
    text = text.strip()
    return float(text.replace(",", ".")) if _COUNT.fullmatch(text) else None


def epoch_since(text: str, zone: tzinfo) -> Epoch | None:
    """The epoch in a text such as `s since 2026-03-14 09:30`."""
    match = _SINCE.search(text)
    if not match or match[1].lower() not in STEP_SECONDS:
        return None
    step_s, start = STEP_SECONDS[match[1].lower()], match[2].strip().upper()
    try:
        # The start may be long before the years in which a table's own times can be.
        moment = datetime.fromisoformat(start.replace(" UTC", "Z"))
    except ValueError:
        moment = datetime.fromtimestamp(parse_time(start, zone, date_alone=True) / 1000, UTC)
    if moment.tzinfo is None and 1990 < moment.year < 2100:
        # Time that has elapsed takes no notice of a change of the clocks.
        moment = moment.replace(tzinfo=zone).astimezone(UTC)
    elif moment == _UNIX_START.replace(tzinfo=None):
        moment = _UNIX_START
    return Epoch(match[0].strip(), moment, step_s)


def evident_epoch(counts: Sequence[float], now_ms: int, *, of_dates: bool) -> Epoch | None:
    """Unix's or Excel's, if most counts are recent times by it. Elapsed seconds are not.

    Whole numbers are Excel's days only if the column is said to be `of_dates`.
    """
    if 1e8 <= max(counts) < 1e20:
        epoch = UNIX
    elif max(counts) < 1e5 and min(counts) > 1e4 and (of_dates or any(n % 1 for n in counts)):
        epoch = EXCEL
    else:
        return None
    middle = epoch.moment(sorted(counts)[len(counts) // 2]).replace(tzinfo=UTC)
    return epoch if -DAY_MS < now_ms - middle.timestamp() * 1000 < _RECENT_MS else None
