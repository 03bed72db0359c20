"""Dates and times as people, loggers and spreadsheets write them."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from blendwatch.tables.cells import CellError, quoted, tidy
from blendwatch.tables.dates import parse_date
from blendwatch.tables.zones import OFFSET, fixed_zone, in_named_zone
from blendwatch.times import MINUTE_MS, DateOrder

_YEARS = range(1990, 2100)
EXCEL_EPOCH = datetime.fromisoformat("1899-12-30")

_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?|\d{8}T\d{4,6}Z?",
    re.ASCII,
)
_USUAL_UTC = re.compile(r"20\d\d-\d\d-\d\dT[\d:]{8}(?:\.\d+)?Z", re.ASCII)
_WITHIN_HOUR = re.compile(r"([^:]+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?![\d:.,])(.*)", re.ASCII)
_COUNT = re.compile(r"(\d{5}|\d{9,10}|\d{12,14})([.,]\d+)?", re.ASCII)
CLOCK = (
    r"(?P<hour>\d\d?)(?:(?P<mark>[:h.])(?P<minute>\d\d)"
    r"(?:(?P=mark)(?P<second>\d\d(?:[.,]\d+|:\d{3}(?!\d))?))?|(?= ?[ap]\.? ?m|h\b))"
    r"(?: ?(?:hrs?|hs|h|uhr)\b\.?)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\b\.?)? ?(?P<offset>{OFFSET})?"
    r"(?:[ \[(]+(?P<name>[a-z][a-z_/]+)[\])]?)?"
)
_DATE_AND_CLOCK = re.compile(rf"(?P<date>.+?)(?:,? at |,? - |, ?| |t|_){CLOCK}", re.ASCII)
# As in `14:30 14/03/2026`, and in `Sat Mar 14 14:30:00 CET 2026`.
_CLOCK_TOO_EARLY = re.compile(
    r"(.*?) ?(\b\d\d?:\d\d(?::[\d.]+)?(?: ?[ap]m)?(?: [a-z]{3,4}(?= \d{4}$))?),? (.*\d\d)", re.ASCII
)


class RepeatedHourError(CellError):
    """The clocks showed a time twice, when they went back."""

    def __init__(self, message: str, earlier_ms: int, later_ms: int) -> None:
        super().__init__(message)
        self.earlier_ms, self.later_ms = earlier_ms, later_ms


def parse_time(
    text: str, zone: tzinfo, date_order: DateOrder | None = None, *, date_alone: bool = False
) -> int:
    """Unix milliseconds. A time without an offset is in `zone`.

    A date without a time of day is refused, unless `date_alone` lets it stand for the day's start.
    """
    if _USUAL_UTC.fullmatch(text):
        try:
            return round(datetime.fromisoformat(text).timestamp() * 1000)
        except ValueError:
            pass
    # A logger's rows mostly differ only in minutes and seconds, so each hour is worked out once.
    if match := _WITHIN_HOUR.fullmatch(text):
        before, minutes, seconds, after = match.groups("0")
        if hour_ms := _hour_start_ms(before, after, zone, date_order):
            return hour_ms + int(minutes) * MINUTE_MS + round(float(seconds) * 1000)
    return _parse(text, zone, date_order, date_alone)


@lru_cache(maxsize=64)
def _hour_start_ms(before: str, after: str, zone: tzinfo, order: DateOrder | None) -> int | None:
    """None unless the whole hour is an ordinary one."""
    try:
        first, last = (_parse(f"{before}:{mm}{after}", zone, order, False) for mm in ("00", "59"))
    except CellError:
        return None
    return first if last - first == 59 * MINUTE_MS else None


def _parse(text: str, zone: tzinfo, date_order: DateOrder | None, date_alone: bool) -> int:
    try:
        if _ISO.fullmatch(text):
            moment = datetime.fromisoformat(text)
        else:
            moment = _spelled(tidy(text[:100]).lower(), zone, date_order, date_alone)
        return unix_ms(moment, zone)
    except CellError as error:
        error.args = (f"{quoted(text)} {error}",)
        raise
    except (ValueError, OverflowError) as error:
        raise CellError(f"{quoted(text)} is not a valid time: {error}") from None


def unix_ms(moment: datetime, zone: tzinfo) -> int:
    """A moment that is in `zone` unless it has its own. Messages read on from the quoted value."""
    if moment.year not in _YEARS:
        raise ValueError(f"the year is not from {_YEARS[0]} to {_YEARS[-1]}")
    zone = moment.tzinfo or zone
    earlier, later = (
        round(moment.replace(tzinfo=zone, fold=fold).timestamp() * 1000) for fold in (0, 1)
    )
    change = f"when the clocks changed in {zone}; add its offset from UTC, or give --timezone"
    if earlier < later:
        raise RepeatedHourError(f"came twice {change}", earlier, later)
    if earlier > later:
        raise CellError(f"was skipped {change}")
    return earlier


def _spelled(text: str, zone: tzinfo, order: DateOrder | None, date_alone: bool) -> datetime:
    match = _DATE_AND_CLOCK.fullmatch(text)
    if not match and (early := _CLOCK_TOO_EARLY.fullmatch(text)):
        match = _DATE_AND_CLOCK.fullmatch(f"{early[1]} {early[3]} {early[2]}".strip())
    if match:
        return _on_day(parse_date(match["date"], order), match, zone)
    if match := _COUNT.fullmatch(text):
        whole, count = match[1], float(text.replace(",", "."))
        if len(whole) == 14 or (len(whole) == 12 and whole.startswith("20")):
            return datetime.fromisoformat(f"{whole[:8]}T{whole[8:]}")
        if len(whole) > 5:
            return datetime.fromtimestamp(count / 1000 if len(whole) > 10 else count, UTC)
        moment = EXCEL_EPOCH + timedelta(seconds=round(count * 86_400))
        if match[2]:
            return moment
        day = moment.date()
    else:
        day = parse_date(text, order)
    if not date_alone:
        raise CellError("has no time of day; add one, as in 2026-03-31 14:30")
    # Where the clocks change at midnight, the day starts whenever it does.
    return datetime.combine(day, time(), zone).astimezone(UTC)


def _on_day(day: date, clock: re.Match[str], zone: tzinfo) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float(re.sub("[,:]", ".", clock["second"] or "0"))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM the hour must be in 1..12")
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    moment = datetime.combine(day, time(hour, minute, int(second), int(second % 1 * 1e6)))
    if clock["offset"]:
        return moment.replace(tzinfo=fixed_zone(clock["offset"]))
    return (
        in_named_zone(moment, clock["name"], zone)
        if clock["name"] not in (None, "local")
        else moment
    )
