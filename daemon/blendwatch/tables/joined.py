"""Logs that were joined end to end, and so repeat their header."""

from collections.abc import Sequence

from blendwatch.errors import InputError
from blendwatch.tables.header import holds_values
from blendwatch.tables.headings import best_match, parse_unit
from blendwatch.tables.layout import Layout
from blendwatch.tables.numbers import NumberColumn
from blendwatch.tables.rows import Row
from blendwatch.tables.schemas import Schema


def is_header_again(row: Row, layout: Layout, columns: Sequence[NumberColumn]) -> bool:
    """Raises InputError for a header that differs from the first: its rows would be misread."""
    if layout.header.is_repeated_in(row):
        return True
    if holds_values(row.cells):
        return False
    as_before = [_heads(row.cells[each.position], each, layout.schema) for each in columns]
    matches = (best_match((cell,), layout.schema) for cell in row.cells[:100])
    labels = sum(bool(match and match.labelled and not match.unknown) for match in matches)
    if False in as_before or (labels > 1 and not any(as_before)):
        raise InputError(
            f"{layout.account.file}:{row.line}: begins another table, with other columns or "
            "units. Read each table from a file of its own."
        )
    return any(as_before)


def _heads(cell: str, column: NumberColumn, schema: Schema) -> bool | None:
    """Whether a cell heads its column as before. None if it is no heading at all."""
    if stated := parse_unit(cell, column.field):
        return None if stated[0] is None else stated[0] == column.unit
    match = best_match((cell,), schema)
    if match is None or match.unknown:
        return None
    return match.field is column.field and match.unit in (None, column.unit)
