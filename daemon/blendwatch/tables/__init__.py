"""The one reader of users' tables, and of the numbers and times that they type.

`opening` finds a file's rows, and `header` their headings. `number_choice` and `time_choice` give
the columns their fields, by the vocabulary in `schemas` and `units`, and keep an `account` of it.
`table` then turns each row into a ParsedRow.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from blendwatch.tables.cells import CellError, csv_cell, parse_number, safe_cell
from blendwatch.tables.times import parse_time
from blendwatch.tables.zones import parse_zone

if TYPE_CHECKING:
    from blendwatch.tables.opening import open_table
    from blendwatch.tables.options import TableOptions
    from blendwatch.tables.record import Block, ParsedRow
    from blendwatch.tables.schemas import LOG, MEASUREMENTS, RECEIPTS, SAMPLES, STRAPPING, Schema
    from blendwatch.tables.table import Table

__all__ = [
    "LOG",
    "MEASUREMENTS",
    "RECEIPTS",
    "SAMPLES",
    "STRAPPING",
    "Block",
    "CellError",
    "ParsedRow",
    "Schema",
    "Table",
    "TableOptions",
    "csv_cell",
    "open_table",
    "parse_number",
    "parse_time",
    "parse_zone",
    "safe_cell",
]


def __getattr__(name: str) -> object:
    """The reader is loaded on first use: it takes over 1 MB, and a daemon seldom needs it."""
    if name in __all__:
        for module in ("record", "schemas", "options", "table", "opening"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(name)
