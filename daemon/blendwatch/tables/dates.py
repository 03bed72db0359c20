"""Calendar dates in their usual spellings. The order of their parts is never guessed."""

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
# Three numbers whose order the date does not give.
UNORDERED = re.compile(r"(?<![\d:./-])(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b")
_HOW_TO_WRITE = "write it like 2026-03-31 14:30"


class AmbiguousDateError(CellError):
    """The day, the month and the year could be in more than one order."""


@lru_cache(maxsize=256)
def parse_date(text: str, order: DateOrder | None) -> date:
    """The date that lower-case `text` spells. Messages read on from the quoted value."""
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in match.groups() if part is not None)
        return date(int(year), int(month), int(day))
    if match := UNORDERED.fullmatch(text):
        return _in_order(match, order or _evident_order(match))
    return _with_month_name(text, order)


def order_shown_by(match: re.Match[str]) -> DateOrder | None:
    """Whether the day or the month is first in a date that ends with its year, if it shows."""
    first, second = int(match[1]), int(match[3])
    # Where dates are written with dots, the day comes first.
    if match[2] == "." or 31 >= first > 12 >= second:
        return DateOrder.DMY
    return DateOrder.MDY if first <= 12 < second <= 31 else None


def _evident_order(match: re.Match[str]) -> DateOrder:
    first, second = int(match[1]), int(match[3])
    order = order_shown_by(match)
    if match[2] == "-" and len(match[4]) < 4:
        raise AmbiguousDateError(f"could have the year first or last; {_HOW_TO_WRITE}")
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousDateError(f"could have the day or the month first; {_HOW_TO_WRITE}")
    return order or DateOrder.DMY


def _in_order(match: re.Match[str], order: DateOrder) -> date:
    parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
    if len(parts["y"]) == 1:
        raise CellError(f"has a year of one digit; {_HOW_TO_WRITE}")
    return date(_full_year(parts["y"]), int(parts["m"]), int(parts["d"]))


def _with_month_name(text: str, order: DateOrder | None) -> date:
    text = _FILLER.sub(" ", text)
    numbers = re.findall(r"[0-9]+", text)
    words = [squash(word) for word in re.findall(r"[^\W\d]+", text)]
    if len(numbers) == 2 and len(words) == 1 and len(words[0]) >= 3:
        months = [
            month
            for month, names in enumerate(_MONTHS, start=1)
            if any(name.startswith(words[0]) for name in names.split())
        ]
        year_first = len(numbers[0]) == 4 or (order == DateOrder.YMD and len(numbers[1]) < 4)
        year, day = numbers if year_first else numbers[::-1]
        if len(months) == 1 and len(year) in (2, 4) and len(day) <= 2:
            return date(_full_year(year), months[0], int(day))
    raise CellError(f"is not a date and time; {_HOW_TO_WRITE}")


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (1900 if year >= 90 else 2000)
