"""What a CSV file and a worksheet have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol


@dataclass(slots=True)
class Row:
    """The cells of one row, as text."""

    line: int  # From 1, as an editor or a spreadsheet numbers it.
    cells: list[str]
    problem: str | None = None  # Why the cells cannot be trusted to be in their columns.


class Source(Protocol):
    """One way to see a file as rows: a separator for text, a sheet for a workbook."""

    name: str  # For messages.
    cells_can_shift: bool  # Whether a stray separator could move a value to the next column.
    separator: str  # Empty for a sheet.
    shows_percent: bool  # Whether a cell that shows 7.1% comes as that, rather than as 0.071.

    def rows(self) -> Iterator[Row]:
        """Every row from the top. Several passes may be under way at once."""

    def fraction_read(self) -> float:
        """How far the pass that last moved has come, from 0 to 1."""
