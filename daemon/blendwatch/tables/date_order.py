"""The order of day, month and year in a table, from all of its dates together."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date
from itertools import pairwise

from blendwatch.errors import InputError
from blendwatch.tables.cells import CellError, quoted, tidy
from blendwatch.tables.dates import UNORDERED, order_shown_by, parse_date
from blendwatch.tables.times import parse_time
from blendwatch.times import DAY_MS, HOUR_MS, DateOrder, local_date

DMY, MDY, YMD = DateOrder.DMY, DateOrder.MDY, DateOrder.YMD
FIRST = {DMY: "day first", MDY: "month first", YMD: "year first"}

# Rows this close on either side of midnight are of one night, not of days a month apart.
_ONE_NIGHT_MS = 6 * HOUR_MS
# Fewer days than this could be in order by chance.
_DAYS_IN_ORDER = 4


@dataclass
class _Day:
    """The rows that share one written date."""

    written: re.Match[str]
    line: int
    first: str  # The whole time of the first row, and of the last.
    last: str

    def date(self, order: DateOrder) -> date | None:
        with suppress(CellError, ValueError):
            return parse_date(self.written[0], order)
        return None


def settle_order(
    times: Iterable[tuple[int, str]], name: str, now_ms: int, *, in_order: bool
) -> tuple[DateOrder | None, str]:
    """The order and the reason for it, from each row's line and time; or else InputError.

    There is no order if the dates differ in it and each shows its own. `in_order` says that the
    rows can be expected to be in order of time.
    """
    days = _days(times)
    if not days:
        return None, ""
    today = local_date(now_ms + DAY_MS)
    order, reason = _day_or_month(days, today, in_order)
    doubtful = next((day for day in days if _is_doubtful(day)), None)
    if _year_could_be_first(days, [order] if order else [DMY, MDY], today):
        raise InputError(
            f"{name}:{days[0].line}: {quoted(days[0].first)} could have the year first or last. "
            "Give --date-order ymd, --date-order dmy or --date-order mdy."
        )
    if order is None and doubtful:
        raise InputError(
            f"{name}:{doubtful.line}: {quoted(doubtful.first)} could have the day or the month "
            f"first, and {reason}. Give --date-order dmy or --date-order mdy."
        )
    return (
        order,
        f"{FIRST[order]} ({reason})" if order else "day or month first, as each date shows",
    )


def _days(times: Iterable[tuple[int, str]]) -> list[_Day]:
    days: dict[str, _Day] = {}
    for line, text in times:
        if match := UNORDERED.search(text if text.isascii() else tidy(text[:100])):
            if day := days.get(match[0]):
                day.last = text
            else:
                days[match[0]] = _Day(match, line, text, text)
    return list(days.values())


def _is_doubtful(day: _Day) -> bool:
    dates = {day.date(DMY), day.date(MDY)}
    return len(dates) == 2 and None not in dates and not order_shown_by(day.written)


def _day_or_month(days: list[_Day], today: date, in_order: bool) -> tuple[DateOrder | None, str]:
    shown: dict[DateOrder, int] = {}
    for day in days:
        if order := order_shown_by(day.written):
            shown.setdefault(order, day.line)
    if len(shown) == 2:
        return None, "lines {} and {} differ in that".format(*shown.values())
    for order, line in shown.items():
        return order, f"as line {line} shows"
    if not any(map(_is_doubtful, days)):
        return DMY, "either order gives the same dates"
    tests: dict[str, Callable[[DateOrder], bool]] = {
        "the rows run on through midnight": lambda order: _crosses_midnight(days, order),
        "the rows are then in order": lambda order: in_order and _is_sorted(days, order),
        "the other order gives dates in the future": lambda order: all(
            each <= today for each in _dates(days, order)
        ),
    }
    for reason, holds in tests.items():
        if len(orders := [order for order in (DMY, MDY) if holds(order)]) == 1:
            return orders[0], reason
    return None, "no other row settles it"


def _dates(days: list[_Day], order: DateOrder) -> list[date]:
    return [each for day in days if (each := day.date(order))]


def _crosses_midnight(days: list[_Day], order: DateOrder) -> bool:
    for before, after in pairwise(days):
        with suppress(CellError):
            gap_ms = parse_time(after.first, UTC, order) - parse_time(before.last, UTC, order)
            if abs(gap_ms) <= _ONE_NIGHT_MS and before.date(order) != after.date(order):
                return True
    return False


def _is_sorted(days: list[_Day], order: DateOrder) -> bool:
    dates = _dates(days, order)
    return len(dates) >= _DAYS_IN_ORDER and sorted(dates) in (dates, dates[::-1])


def _year_could_be_first(days: list[_Day], orders: list[DateOrder], today: date) -> bool:
    """Whether 26/04/14 is at least as likely to be of 2026 as of 2014.

    It is, if that makes more of the dates possible, or brings them closer together or to today.
    """
    first = [each for each in _dates(days, YMD) if each <= today]
    last = max(([each for each in _dates(days, o) if each <= today] for o in orders), key=len)
    if first == last or not first or len(first) < len(last):
        return False
    if len(first) > len(last):
        return True
    first_span, last_span = ((max(dates) - min(dates)).days for dates in (first, last))
    if last_span * 30 < first_span:
        return False
    # With dashes, either order is usual.
    return first_span * 2 < last_span or max(first) > max(last) or days[0].written[2] == "-"
