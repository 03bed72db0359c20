"""A table on its way out, and its CSV form."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from blendwatch.tables import safe_cell

ROWS_PER_CHUNK = 500


class Sheet(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]  # Of text, numbers, booleans, datetimes and None.


def csv_chunks(sheet: Sheet) -> Iterator[bytes]:
    """RFC 4180, in UTF-8."""
    rows = iter(sheet.rows)
    batch: list[Sequence[object]] = [sheet.columns]
    while batch:
        text = io.StringIO()
        csv.writer(text).writerows(map(_csv_cell, row) for row in batch)
        yield text.getvalue().encode()
        batch = list(islice(rows, ROWS_PER_CHUNK))


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return safe_cell(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return value
