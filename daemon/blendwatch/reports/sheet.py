"""A table on its way out, and its CSV form."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from blendwatch.tables import csv_cell

ROWS_PER_CHUNK = 500


class Sheet(NamedTuple):
    """A table to be written as CSV or xlsx, whose rows are made as they are needed."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]  # Of text, numbers, booleans, datetimes and None.


def csv_chunks(sheet: Sheet) -> Iterator[bytes]:
    """RFC 4180, in UTF-8."""
    rows = iter(sheet.rows)
    batch: list[Sequence[object]] = [sheet.columns]
    while batch:
        yield "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in batch).encode()
        batch = list(islice(rows, ROWS_PER_CHUNK))


def _csv_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return csv_cell(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return str(value)
