"""Numbers and words as people write them, and text that a spreadsheet must not run."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from blendwatch.errors import InputError

_LARGEST = 1e12
_LONGEST_QUOTE = 60

_DASHES = str.maketrans("\u2212\u2013\u2010\u2019", "---'")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,]|[ '](?=[0-9]{3}))*)([eE][+-]?[0-9]+)? ?(.*)")
_WHOLE_IN_GROUPS = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*")
_DECIMAL = re.compile(r"(.*?)(?:([.,])([0-9]*))?")
# Semicolons and tabs too: a spreadsheet that splits there could find a formula after one.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_FORMULA_STARTS = ("=", "+", "-", "@")
# The ordinal sign, which is typed for a degree sign, and a degree sign that was decoded wrongly.
_FALSE_DEGREE = re.compile(r"\xc2[\xb0\xba]|(?<![Nn])(?<![Nn]\.)\xba")
_WORD = re.compile(r"[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


class CellError(InputError, ValueError):
    """One value is wrong. The rest of its table can still be read."""


class Numeral(NamedTuple):
    """What a written number can mean, and what follows it."""

    decimal: float | None  # With its last mark as the decimal one.
    grouped: float | None  # With its marks between thousands.
    mark: str  # The last point or comma, if there is one.
    unit: str


def split_number(text: str) -> Numeral | None:
    """None unless the text begins with a number, with either decimal mark and any grouping."""
    match = _NUMBER.fullmatch(tidy(text)) if len(text) < 100 else None
    if not match:
        return None
    sign, digits, exponent, unit = match.groups("")
    whole, mark, fraction = _DECIMAL.fullmatch(digits).groups("")  # type: ignore[union-attr]
    groups = _WHOLE_IN_GROUPS.fullmatch(whole)
    decimal = grouped = None
    if (whole + fraction).isdigit() or (groups and groups[1] != mark):
        decimal = float(f"{sign}{_digits(whole)}.{fraction}{exponent}")
    if mark and not exponent and _WHOLE_IN_GROUPS.fullmatch(digits):
        grouped = float(sign + _digits(digits))
    return None if decimal is grouped is None else Numeral(decimal, grouped, mark, unit)


def parse_number(text: str, low: float = -_LARGEST, high: float = _LARGEST) -> float:
    """A typed number from `low` to `high`. They tell whether `1,385` is over a thousand."""
    numeral = split_number(text)
    if numeral is None or numeral.unit:
        raise CellError(f"{quoted(text)} is not a number")
    readings = (numeral.decimal, numeral.grouped)
    fitting = [value for value in readings if value is not None and low <= value <= high]
    if not fitting:
        raise CellError(f"{quoted(text)} is not from {low:g} to {high:g}")
    if len(fitting) > 1 and numeral.mark == ",":
        raise CellError(f"{quoted(text)} could be {fitting[0]} or {fitting[1]:.0f}; write which")
    return fitting[0]


def safe_cell(text: str) -> str:
    """`text` for a CSV cell, such that a spreadsheet shows it and a terminal does not obey it."""
    if not text.isprintable():
        text = _CONTROL.sub("\ufffd", text)
    if text.lstrip().startswith(_FORMULA_STARTS) and not _PLAIN_NUMBER.fullmatch(text.strip()):
        return "'" + text
    return text


def free_text(cell: str) -> str:
    """A cell's text, less the marks that keep a spreadsheet from taking it for anything else."""
    text = cell.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_STARTS) else text


def csv_cell(value: str) -> str:
    """A user's text as a cell (RFC 4180)."""
    cell = safe_cell(value)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def words(text: str) -> list[str]:
    """The words and numbers in a name or a unit, in lower case and without accents."""
    if not text.isascii():
        text = _ACCENT.sub("", unicodedata.normalize("NFKD", _FALSE_DEGREE.sub("\xb0", text)))
    return _WORD.findall(_CAMEL_HUMP.sub(" ", text).casefold().replace("%", " percent "))


@lru_cache(maxsize=256)
def squash(text: str) -> str:
    """A name or unit without its case, accents, spacing and punctuation."""
    return "".join(words(text))


@cache
def phrases(listed: str) -> tuple[str, ...]:
    """The squashed form of each phrase in a list with commas."""
    return tuple(map(squash, listed.split(","))) if listed else ()


def tidy(text: str) -> str:
    """A value with ordinary spaces and dashes, less the marks that force it to be text in Excel."""
    text = " ".join(unicodedata.normalize("NFKC", _FALSE_DEGREE.sub("\xb0", text)).split())
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.translate(_DASHES).strip("\u200b\u200e\u200f\ufeff").removeprefix("'")


def quoted(text: str) -> str:
    """A user's value for a message: short, and with control characters spelled out."""
    text = text.strip()
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))
