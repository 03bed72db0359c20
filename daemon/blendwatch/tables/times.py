"""Dates and times as people, loggers and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from blendwatch.errors import InputError
from blendwatch.tables.cells import CellError, quoted, tidy
from blendwatch.tables.dates import parse_date
from blendwatch.times import DateOrder

_YEARS = range(1990, 2100)
_EXACT_DIGITS = 15  # In a float.
_EXCEL_EPOCH = datetime.fromisoformat("1899-12-30")

_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?|\d{8}T\d{4,6}Z?",
    re.ASCII,
)
_WITHIN_HOUR = re.compile(r"([^:]+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?![\d:.,])(.*)", re.ASCII)
_COUNT = re.compile(r"(\d{5}|\d{9,10}|\d{12,14})([.,]\d+)?", re.ASCII)
_OFFSET = r"z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?[0-5]\d)?"
_DATE_AND_CLOCK = re.compile(
    r"(?P<date>.+?)(?:,? at |,? - |, ?| |t|_)"
    r"(?P<hour>\d\d?)(?P<mark>[:h.])(?P<minute>\d\d)(?:(?P=mark)(?P<second>\d\d(?:[.,]\d+)?))?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<offset>{_OFFSET})?(?P<name> [a-z]+)?",
    re.ASCII,
)


def parse_time(
    text: str, zone: tzinfo, date_order: DateOrder | None = None, *, date_alone: bool = False
) -> int:
    """Unix milliseconds. A time without an offset is in `zone`.

    A date without a time of day is refused, unless `date_alone` lets it stand for the day's start.
    """
    # A logger's rows mostly differ only in minutes and seconds, so each hour is worked out once.
    if match := _WITHIN_HOUR.fullmatch(text):
        before, minutes, seconds, after = match.groups("0")
        if hour_ms := _hour_start_ms(before, after, zone, date_order):
            return hour_ms + int(minutes) * 60_000 + round(float(seconds) * 1000)
    return _parse(text, zone, date_order, date_alone)


def plain_times(
    texts: Sequence[str], zone: tzinfo, order: DateOrder | None
) -> NDArray[np.float64] | None:
    """What `parse_time` gives for each text, or None unless all are laid out like the first."""
    layout, written = _WITHIN_HOUR.fullmatch(texts[0]), "".join(texts)
    if not layout or not written.isascii() or len(set(map(len, texts))) > 1:
        return None
    codes = np.frombuffer(written.encode(), np.uint8).reshape(len(texts), -1)
    minute_places = list(range(*layout.span(2)))
    second_places = [place for place in range(*layout.span(3)) if texts[0][place] != "."]
    minutes, seconds = _below_sixty(codes[:, minute_places]), _below_sixty(codes[:, second_places])
    if minutes is None or seconds is None:
        return None
    # Neighbours that are the same in every other place are in the same hour.
    others = np.delete(codes, minute_places + second_places, axis=1)
    firsts = [0, *(np.flatnonzero((others[1:] != others[:-1]).any(axis=1)) + 1).tolist()]
    hours_ms = []
    for first in firsts:
        match = _WITHIN_HOUR.fullmatch(texts[first])
        if not match or (match.span(2), match.span(3)) != (layout.span(2), layout.span(3)):
            return None
        if not (hour_ms := _hour_start_ms(match[1], match[4], zone, order)):
            return None
        hours_ms.append(hour_ms)
    of_row_ms = np.repeat(hours_ms, np.diff([*firsts, len(texts)]))
    return np.asarray(of_row_ms + minutes * 60_000 + np.rint(seconds * 1000))


def _below_sixty(codes: NDArray[np.uint8]) -> NDArray[np.float64] | None:
    """Each row's digits as tens, ones and decimals; None if any is not such a number."""
    digits, count = codes - np.uint8(ord("0")), codes.shape[1]
    if count > _EXACT_DIGITS or (digits > 9).any() or (digits[:, :1] > 5).any():
        return None
    return np.asarray(digits @ 10 ** np.arange(count)[::-1] / 10 ** max(count - 2, 0))


def parse_zone(text: str) -> tzinfo:
    """A time zone from its IANA name, in any case, or from a fixed offset such as `+01:00`."""
    wanted = tidy(text).lower()
    if re.fullmatch(_OFFSET, wanted, re.ASCII):
        try:
            return _fixed_zone(wanted)
        except ValueError:
            pass
    for name in available_timezones():
        if name.lower() == wanted:
            return ZoneInfo(name)
    raise InputError(f"{quoted(text)} is not a time zone. Give one like Europe/Madrid or +01:00.")


@lru_cache(maxsize=64)
def _hour_start_ms(before: str, after: str, zone: tzinfo, order: DateOrder | None) -> int | None:
    """None unless the whole hour is an ordinary one."""
    try:
        first, last = (_parse(f"{before}:{mm}{after}", zone, order, False) for mm in ("00", "59"))
    except CellError:
        return None
    return first if last - first == 59 * 60_000 else None


def _parse(text: str, zone: tzinfo, date_order: DateOrder | None, date_alone: bool) -> int:
    try:
        if _ISO.fullmatch(text):
            moment = datetime.fromisoformat(text)
        else:
            moment = _spelled(tidy(text[:100]).lower(), zone, date_order, date_alone)
        if moment.year not in _YEARS:
            raise ValueError(f"the year is not from {_YEARS[0]} to {_YEARS[-1]}")
        return round(_unix_s(moment, zone) * 1000)
    except CellError as error:
        raise type(error)(f"{quoted(text)} {error}") from None
    except (ValueError, OverflowError) as error:
        raise CellError(f"{quoted(text)} is not a valid time: {error}") from None


def _unix_s(moment: datetime, zone: tzinfo) -> float:
    if moment.tzinfo is not None:
        return moment.timestamp()
    day, clock = moment.date(), moment.time()
    earlier = datetime.combine(day, clock, zone).timestamp()
    later = datetime.combine(day, clock.replace(fold=1), zone).timestamp()
    if earlier != later:
        what = "came twice" if earlier < later else "was skipped"
        raise CellError(f"{what} when the clocks changed in {zone}; add its offset from UTC")
    return earlier


def _spelled(text: str, zone: tzinfo, order: DateOrder | None, date_alone: bool) -> datetime:
    if match := _DATE_AND_CLOCK.fullmatch(text):
        return _on_day(parse_date(match["date"], order), match)
    if match := _COUNT.fullmatch(text):
        whole, count = match[1], float(text.replace(",", "."))
        if len(whole) == 14 or (len(whole) == 12 and whole.startswith("20")):
            return datetime.fromisoformat(f"{whole[:8]}T{whole[8:]}")
        if len(whole) > 5:
            return datetime.fromtimestamp(count / 1000 if len(whole) > 10 else count, UTC)
        moment = _EXCEL_EPOCH + timedelta(seconds=round(count * 86_400))
        if match[2]:
            return moment
        day = moment.date()
    else:
        day = parse_date(text, order)
    if not date_alone:
        raise CellError("has no time of day; add one, as in 2026-03-31 14:30")
    return datetime.combine(day, time(), zone)


def _on_day(day: date, clock: re.Match[str]) -> datetime:
    if clock["name"]:
        raise CellError("names its zone in a way that is not unique; give an offset such as +01:00")
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("with AM or PM the hour must be in 1..12")
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    if (hour, minute, second) == (24, 0, 0):
        day, hour = day + timedelta(days=1), 0
    zone = _fixed_zone(clock["offset"]) if clock["offset"] else None
    return datetime.combine(day, time(hour, minute, int(second), int(second % 1 * 1e6)), zone)


@lru_cache(maxsize=64)
def _fixed_zone(offset: str) -> tzinfo:
    digits = re.sub(r"\D", "", offset)
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits or "0", "0")
    if int(hours) > 14:
        raise ValueError("no zone is that far from UTC")
    ahead = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-ahead if "-" in offset else ahead)
