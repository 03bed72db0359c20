"""Numbers as people write them, and text that a spreadsheet must not run."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence

from blendwatch.errors import InputError

_LARGEST = 1e12
_LONGEST_QUOTE = 40

_DASHES = str.maketrans("\u2212\u2013\u2010\u2019", "---'")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,]|[ '](?=[0-9]{3}))*)([eE][+-]?[0-9]+)? ?(.*)")
_WHOLE_IN_GROUPS = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*")
_DECIMAL = re.compile(r"(.*?)(?:([.,])([0-9]*))?")
# Semicolons and tabs too: a spreadsheet that splits there could find a formula after one.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


class CellError(InputError, ValueError):
    """One value is wrong. The rest of its table can still be read."""


def parse_number(
    text: str, low: float = -_LARGEST, high: float = _LARGEST, units: Collection[str] = ()
) -> float:
    """A finite number from `low` to `high`, with either decimal mark and any digit grouping.

    The range tells whether `1,385` is about one or over a thousand. One of `units` may follow.
    """
    if plain := plain_numbers([text], low, high):
        return plain[0]
    readings = _readings(text, units)
    fitting = [value for value in readings if low <= value <= high]
    if not fitting:
        raise CellError(f"{quoted(text)} is not from {low:g} to {high:g}")
    if len(fitting) > 1 and "," in text:
        raise CellError(f"{quoted(text)} could be {fitting[0]} or {fitting[1]:.0f}; write which")
    return fitting[0]


def plain_numbers(texts: Sequence[str], low: float, high: float) -> list[float] | None:
    """What `parse_number` gives for each text, or None if any of them needs a closer look."""
    written = "".join(texts)
    pointed = (text.replace(",", ".") for text in texts) if "," in written else texts
    try:
        values = list(map(float, pointed))
    except ValueError:
        return None
    if "_" in written or math.isnan(sum(values)) or min(values) < low or max(values) > high:
        return None
    # A comma could also mark thousands, which takes a whole part that is not zero.
    if "," in written and any(abs(value) >= 1 and low <= value * 1000 <= high for value in values):
        return None
    return values


def safe_cell(text: str) -> str:
    """`text` for a CSV cell, such that a spreadsheet shows it and a terminal does not obey it."""
    if not text.isprintable():
        text = _CONTROL.sub("\ufffd", text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text.strip()):
        return "'" + text
    return text


def csv_cell(value: str) -> str:
    """A user's text as a cell (RFC 4180)."""
    cell = safe_cell(value)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def squash(text: str) -> str:
    """A name or unit without its case, accents, spacing and punctuation."""
    text = unicodedata.normalize("NFKD", text.replace("\xba", "")).casefold()
    return "".join(filter(str.isalnum, text.replace("%", "percent")))


def tidy(text: str) -> str:
    """A value with ordinary spaces and dashes, less the marks that force it to be text in Excel."""
    text = " ".join(unicodedata.normalize("NFKC", text.replace("\xba", "\xb0")).split())
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.translate(_DASHES).strip("\u200b\u200e\u200f\ufeff").removeprefix("'")


def quoted(text: str) -> str:
    """A user's value for a message: short, and with control characters spelled out."""
    text = text.strip()
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def _readings(text: str, units: Collection[str]) -> list[float]:
    """What the text can mean: with its last mark as the decimal one, then with none."""
    readings = []
    match = _NUMBER.fullmatch(tidy(text)) if len(text) < 100 else None
    if match and (not match[4] or squash(match[4]) in {squash(unit) for unit in units if unit}):
        sign, digits, exponent = match[1], match[2], match[3] or ""
        whole, mark, fraction = _DECIMAL.fullmatch(digits).groups("")  # type: ignore[union-attr]
        grouped = _WHOLE_IN_GROUPS.fullmatch(whole)
        if (whole + fraction).isdigit() or (grouped and grouped[1] != mark):
            readings.append(float(f"{sign}{_digits(whole)}.{fraction}{exponent}"))
        if mark and not exponent and _WHOLE_IN_GROUPS.fullmatch(digits):
            readings.append(float(sign + _digits(digits)))
    if not readings:
        raise CellError(f"{quoted(text)} is not a number")
    return readings


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text))
