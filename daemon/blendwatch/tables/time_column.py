"""Each row's time, from the one or more columns that hold it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, tzinfo

from blendwatch.tables.cells import CellError, quoted, tidy
from blendwatch.tables.dates import AmbiguousDateError
from blendwatch.tables.epochs import EXCEL, Epoch, parse_count
from blendwatch.tables.times import RepeatedHourError, parse_time
from blendwatch.times import HOUR_MS, DateOrder

MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)
# The day on which a spreadsheet puts a time that has none.
_NO_DAY = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1904-01-01)[ T]")
_DIGITS_OF_A_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d)?( ?[a-z].*| [+-].*)?", re.ASCII | re.I)
_PART_OF_A_DAY = re.compile(r"0?[.,](5|\d{3,}|[27]5)", re.ASCII)


def clock_text(cell: str) -> str:
    """A time of day that is written as `1730`, or as a spreadsheet holds it, as `17:30`."""
    text = cell.strip()
    if ":" in text[:3] or _NO_DAY.match(text):
        return _NO_DAY.sub("", text)
    text = tidy(text[:40])
    if match := _DIGITS_OF_A_CLOCK.fullmatch(text):
        return ":".join(filter(None, match.groups()[:3])) + (match[4] or "")
    if _PART_OF_A_DAY.fullmatch(text):
        return str(timedelta(seconds=min(round(float(text.replace(",", ".")) * 86_400), 86_399)))
    return text


@dataclass
class TimeColumn:
    """Where a time is, and how it is written."""

    position: int  # Of the date, or of the date and time.
    zone: tzinfo
    part_positions: Sequence[int] = ()  # Of the month, the day and so on, if that is the year.
    clock_position: int | None = None
    clock_step_s: float | None = None  # If the time of day is a count from midnight.
    usual_clock: str = ""  # The time of day that the user gives for a column of dates.
    suffix_positions: Sequence[int] = ()  # Of columns with AM or PM, and with the zone.
    zone_name: str = ""  # An abbreviation in the header, which holds for every cell.
    epoch: Epoch | None = None
    order: DateOrder | None = None
    date_alone: bool = False
    latest_ms: float = float("inf")
    advice: str = ""  # For a time that cannot be believed.
    # Called once, if a date turns out to need an order after all.
    settle_order: Callable[[], None] | None = field(default=None, repr=False)

    def text(self, cells: Sequence[str]) -> str:
        """The row's time as one text."""
        text = cells[self.position].strip()
        if self.part_positions:
            month, day, *clock = (cells[each].strip().zfill(2) for each in self.part_positions)
            minutes = ":00" if len(clock) == 1 and len(clock[0]) == 2 else ""
            text = f"{text}-{month}-{day} {clock_text(':'.join(clock) + minutes)}".strip()
        if self.clock_position is not None:
            text = f"{self._day(text)} {self._clock(cells[self.clock_position])}".strip()
        elif self.usual_clock and text:
            text = f"{self._day(text)} {self.usual_clock}"
        for position in self.suffix_positions:
            text = f"{text} {cells[position].strip()}".strip()
        return text

    def _day(self, text: str) -> str:
        if self.epoch is EXCEL and 0 < (count := parse_count(text) or 0) < 1e5:
            return EXCEL.moment(count).date().isoformat()
        return MIDNIGHT.sub("", text)

    def _clock(self, cell: str) -> str:
        if self.clock_step_s and (count := parse_count(cell)) is not None:
            return str(timedelta(seconds=min(round(count * self.clock_step_s, 3), 86_400)))
        return clock_text(cell)

    def read(self, cells: Sequence[str], previous_ms: int | None = None) -> int:
        """Unix milliseconds. The time of the row before tells which of a repeated hour it is."""
        text = self.text(cells)
        try:
            time_ms = self._parse(text)
        except RepeatedHourError as error:
            both = (error.earlier_ms, error.later_ms)
            following = [each for each in both if 0 < each - (previous_ms or 0) <= HOUR_MS]
            if not following:
                raise
            time_ms = following[0]
        if time_ms > self.latest_ms:
            raise CellError(f"{quoted(text)} is in the future; {self.advice}")
        return time_ms

    def read_plain(self, rows: Sequence[Sequence[str]]) -> list[int] | None:
        """What `read` gives for each row, or None if any needs a closer look."""
        try:
            texts = [cells[self.position] for cells in rows]
            more = (
                self.part_positions or self.suffix_positions or self.zone_name or self.usual_clock
            )
            whole = self.clock_position is None and not more
            if whole and all(":" in text for text in texts):
                times_ms = [parse_time(text, self.zone, self.order) for text in texts]
            else:
                times_ms = list(map(self.read, rows))
        except CellError:
            return None
        return times_ms if max(times_ms) <= self.latest_ms else None

    def _parse(self, text: str) -> int:
        if self.clock_position is None and (count := parse_count(text)) is not None:
            if self.epoch is EXCEL and count % 1 == 0 and text.isdigit():
                return parse_time(text, self.zone, date_alone=self.date_alone)
            if self.epoch:
                return self.epoch.time_ms(text, self.zone)
            if not is_compact_date(text):
                raise CellError(f"{quoted(text)} counts from an unknown start; {self.advice}")
        if self.zone_name and ":" in text:
            text = f"{text} {self.zone_name}"
        # A date stands for its start only if the table has no times of day.
        date_alone = self.date_alone and self.clock_position is None
        try:
            return parse_time(text, self.zone, self.order, date_alone=date_alone)
        except AmbiguousDateError:
            settle, self.settle_order = self.settle_order, None
            if settle is None:
                raise
            settle()
            return parse_time(text, self.zone, self.order, date_alone=date_alone)


def is_compact_date(text: str) -> bool:
    """Whether it is such as 20260314 or 20260314093000."""
    return len(text) in (8, 12, 14) and text.isdigit() and text.startswith(("199", "20"))
