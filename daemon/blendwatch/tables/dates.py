"""Calendar dates in their usual spellings. The order of day and month is never guessed."""

import re
from datetime import date
from functools import lru_cache

from blendwatch.tables.cells import CellError, squash
from blendwatch.times import DateOrder

# English, Spanish, Portuguese, French, German and Indonesian
_MONTHS = (
    "january enero janeiro janvier januar januari",
    "february febrero fevereiro fevrier februar februari",
    "march marzo marco mars marz mrz maret",
    "april abril avril",
    "may mayo maio mai mei",
    "june junio junho juin juni",
    "july julio julho juillet juli",
    "august agosto aout agustus",
    "september septiembre setembro septembre",
    "october octubre outubro octobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember desember",
)

_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d)\2(\d\d)|(\d{4})([-/.])(\d\d?)\6(\d\d?)", re.ASCII)
# With dashes, a year of two digits could as well be the first number as the last.
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?!\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b")


class AmbiguousDateError(CellError):
    """The day and the month could be either way round."""


@lru_cache(maxsize=256)
def parse_date(text: str, order: DateOrder | None) -> date:
    """The date that lower-case `text` spells. Messages read on from the quoted value."""
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in match.groups() if part is not None)
        return date(int(year), int(month), int(day))
    if match := _YEAR_LAST.fullmatch(text):
        # Where dates are written with dots, the day comes first.
        usual = DateOrder.DMY if match[2] == "." else order_shown_by(text)
        return _year_last(match, order or usual)
    return _with_month_name(text)


def order_shown_by(text: str) -> DateOrder | None:
    """The only order in which the date at the start of `text` makes sense, if there is one."""
    if match := _YEAR_LAST.match(text):
        first, second = int(match[1]), int(match[3])
        if 31 >= first > 12 >= second:
            return DateOrder.DMY
        if first <= 12 < second <= 31:
            return DateOrder.MDY
    return None


def _year_last(match: re.Match[str], order: DateOrder | None) -> date:
    first, second = int(match[1]), int(match[3])
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousDateError(
            "could have the day or the month first; write it like 2026-03-31 14:30"
        )
    day, month = (second, first) if order == DateOrder.MDY else (first, second)
    return date(_full_year(match[4]), month, day)


def _with_month_name(text: str) -> date:
    text = _FILLER.sub(" ", text)
    numbers = re.findall(r"[0-9]+", text)
    words = [squash(word) for word in re.findall(r"[^\W\d]+", text)]
    if len(numbers) == 2 and len(words) == 1 and len(words[0]) >= 3:
        months = [
            month
            for month, names in enumerate(_MONTHS, start=1)
            if any(name.startswith(words[0]) for name in names.split())
        ]
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        if len(months) == 1 and len(year) in (2, 4) and len(day) <= 2:
            return date(_full_year(year), months[0], int(day))
    raise CellError("is not a date and time; write it like 2026-03-31 14:30")


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (1900 if year >= 90 else 2000)
