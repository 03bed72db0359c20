"""A user's table, streamed row by row."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, tzinfo

import numpy as np
from numpy.typing import NDArray

from blendwatch.errors import InputError
from blendwatch.tables.cells import CellError, parse_number, plain_numbers, quoted, squash, tidy
from blendwatch.tables.dates import AmbiguousDateError, order_shown_by
from blendwatch.tables.header import Column, Header
from blendwatch.tables.rows import Row
from blendwatch.tables.times import parse_time, plain_times
from blendwatch.times import DateOrder

_NO_VALUE = frozenset({"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null"})


class Table:
    """Iterate for the rows that are not empty, then ask for each row's values.

    `number` and `time_ms` raise CellError for a bad row, and the next row can still be read.
    """

    def __init__(
        self,
        header: Header,
        columns: Sequence[Column],
        zone: tzinfo,
        date_order: DateOrder | None,
        note: Callable[[str], None],
    ) -> None:
        self.name = header.source.name
        self.header = header.cells
        self.positions = header.positions
        self.time_positions = _time_positions(header.positions)
        self._source = header.source
        self._header_line = header.line
        self._columns = {column.name: column for column in columns}
        time_labels = [squash(header.cells[position]) for position in self.time_positions]
        self._zone = UTC if any(label.endswith(("utc", "gmt")) for label in time_labels) else zone
        self._date_order = date_order
        self._note = note

    def __iter__(self) -> Iterator[Row]:
        header, header_line, width = self.header, self._header_line, len(self.header)
        for row in self._source.rows():
            cells = row.cells
            if row.line <= header_line or not "".join(cells).strip():
                continue
            if len(cells) != width:
                row = self._fitted(row)
            # Logs that were joined end to end repeat their header.
            if row.cells != header:
                yield row

    def fraction_read(self) -> float:
        return self._source.fraction_read()

    def text(self, row: Row, name: str) -> str:
        """A cell's text; empty if the table has no such column."""
        return row.cells[self.positions[name]].strip() if name in self.positions else ""

    def number(self, row: Row, name: str) -> float | None:
        """A cell's number; None if it is blank or the table has no such column."""
        if row.problem:
            raise CellError(row.problem)
        position = self.positions.get(name)
        if position is None:
            return None
        column, text = self._columns[name], row.cells[position]
        if text.strip().lower() in _NO_VALUE:
            return None
        try:
            return parse_number(text, column.low, column.high, column.units)
        except CellError as error:
            raise CellError(f"{name}: {error}") from None

    def plain_numbers(self, rows: Sequence[Row], name: str) -> list[float] | None:
        """A column of `rows`, none of which has a problem, at once. This is quicker, but gives
        None if they must be read one by one."""
        column, position = self._columns[name], self.positions[name]
        return plain_numbers([row.cells[position] for row in rows], column.low, column.high)

    def plain_times(self, rows: Sequence[Row]) -> NDArray[np.float64] | None:
        """As `plain_numbers`, for `time_ms`."""
        position, *clock = self.time_positions
        texts = list(map(self.time_text, rows)) if clock else [row.cells[position] for row in rows]
        return plain_times(texts, self._zone, self._date_order)

    def time_text(self, row: Row) -> str:
        """The row's time as it is written, from one column or from a date and a time."""
        if len(self.time_positions) == 1:
            return row.cells[self.time_positions[0]].strip()
        day, clock = (row.cells[position].strip() for position in self.time_positions)
        # A spreadsheet may hold a date as midnight on that day.
        return f"{day.removesuffix(' 00:00:00')} {clock}".strip()

    def time_ms(self, row: Row, *, date_alone: bool = False) -> int:
        """The row's time in Unix milliseconds."""
        if row.problem:
            raise CellError(row.problem)
        text = self.time_text(row)
        if not text:
            raise CellError("time is missing")
        try:
            return parse_time(text, self._zone, self._date_order, date_alone=date_alone)
        except AmbiguousDateError:
            self._date_order = self._order_shown_by_other_rows(row)
            return self.time_ms(row, date_alone=date_alone)
        except CellError as error:
            raise CellError(f"time: {error}") from None

    def _order_shown_by_other_rows(self, doubtful: Row) -> DateOrder:
        examples: dict[DateOrder, int] = {}
        previous = ""
        for row in self._source.rows():
            if row.line > self._header_line and len(row.cells) > self.time_positions[0]:
                text = row.cells[self.time_positions[0]].strip()[:10]
                if text != previous and (order := order_shown_by(tidy(text))):
                    examples.setdefault(order, row.line)
                previous = text
        if len(examples) == 1:
            return next(iter(examples))
        others = "no other row settles it"
        if examples:
            others = "lines {} and {} differ in that".format(*examples.values())
        raise InputError(
            f"{self.name}:{doubtful.line}: {quoted(self.time_text(doubtful))} could have the day "
            f"or the month first, and {others}. Give --date-order dmy or --date-order mdy."
        )

    def _fitted(self, row: Row) -> Row:
        width = len(self.header)
        cells = row.cells[:width] + [""] * (width - len(row.cells))
        beyond = [cell for cell in row.cells[width:] if cell.strip()]
        if not beyond or row.problem:
            return Row(row.line, cells, row.problem)
        excess = f"{quoted(beyond[0])} is beyond the header's {width} columns"
        if self._source.cells_can_shift:
            return Row(row.line, cells, f"{excess}; put quotes round a value that has a separator")
        self._note(f"{self.name}:{row.line}: {excess}, and is left out.")
        return Row(row.line, cells)


def _time_positions(positions: dict[str, int]) -> list[int]:
    if "timestamp" in positions:
        return [positions["timestamp"]]
    return [positions[name] for name in ("date", "time") if name in positions]
