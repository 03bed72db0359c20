"""The one reader of users' tables (CSV and xlsx), and of the numbers and times that they type."""

from blendwatch.tables.cells import CellError, csv_cell, parse_number, safe_cell
from blendwatch.tables.header import Column
from blendwatch.tables.opening import open_table
from blendwatch.tables.rows import Row
from blendwatch.tables.table import Table
from blendwatch.tables.times import parse_time, parse_zone

__all__ = [
    "CellError",
    "Column",
    "Row",
    "Table",
    "csv_cell",
    "open_table",
    "parse_number",
    "parse_time",
    "parse_zone",
    "safe_cell",
]
