"""A user's table, understood, and streamed row by row."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from math import isnan

from blendwatch.tables.cells import CellError, free_text
from blendwatch.tables.doubts import Doubts
from blendwatch.tables.joined import is_header_again
from blendwatch.tables.layout import Layout
from blendwatch.tables.number_choice import NumberChooser
from blendwatch.tables.numbers import AboveRangeError, NoResultError
from blendwatch.tables.record import Block, ParsedRow
from blendwatch.tables.rows import Row
from blendwatch.tables.schemas import UNCERTAINTY_OF
from blendwatch.tables.tanks import Tanks
from blendwatch.tables.time_choice import choose_entered, choose_time
from blendwatch.tables.units import Fuel

_ANY_FUEL = Fuel()
# An odd row of a log slows only so many others.
_NEIGHBOURS = 128

# The time of each tank's last row.
_LatestTimes = dict[str | None, int | None]


class Table:
    """Iterate for a ParsedRow of each row that is not empty. A bad row spoils no other."""

    def __init__(self, layout: Layout, tanks: Tanks | None, *, metric: bool) -> None:
        self.name = layout.header.source.name
        self.account = layout.account
        self._layout = layout
        self._tanks = tanks
        schema = self._schema = layout.schema
        self._numbers = NumberChooser(layout, metric=metric).columns()
        self._texts = self._text_columns()
        self._entered = choose_entered(layout) if schema.entered else None
        self._time = choose_time(layout) if schema.has_time else None
        used = self.account.columns
        used.sort(key=lambda column: column.field != "time")
        if tanks and not tanks.default and "tank" not in self._texts:
            advice = layout.options.advice("tank")
            raise layout.missing(
                ["tank"], hint=f"Give {advice}, or --tank with one of: {', '.join(tanks.ids)}."
            )
        layout.name_the_rest()
        self.fields = frozenset(column.field for column in used)
        self._tank_position = self._texts.pop("tank", None)
        self._tank_advice = layout.options.advice("tank", "")
        self._doubts = Doubts(layout, self._numbers)

    def __iter__(self) -> Iterator[ParsedRow]:
        if self._schema.is_log or not self._schema.texts:
            return chain.from_iterable(block.records() for block in self.blocks(_NEIGHBOURS))
        return self._records(self._layout.header.rows(), {})

    def blocks(self, size: int) -> Iterator[Block]:
        """About `size` rows at a time, without their texts. It is quicker than Records."""
        rows = self._layout.header.rows()
        latest_ms: _LatestTimes = {}
        while True:
            block = Block(values={column.field.name: [] for column in self._numbers})
            while len(block.lines) < size and (some := list(islice(rows, _NEIGHBOURS))):
                if not self._add_plain(block, some, latest_ms):
                    for record in self._records(some, latest_ms):
                        block.add(record)
            if not block.lines:
                return
            yield block

    def fraction_read(self) -> float:
        return self._layout.header.source.fraction_read()

    def other_columns(self, *also: str) -> dict[int, str]:
        """The labels, by position, of the tank, of the numbers `also`, and of what is not read."""
        layout = self._layout
        read = {column.position: column.field.name for column in self._numbers}
        kept = {self._tank_position, *(position for position in read if read[position] in also)}
        return {
            position: heading[0]
            for position, heading in enumerate(layout.headings)
            if position in kept or position not in layout.used
        }

    def _text_columns(self) -> dict[str, int]:
        found = {}
        for name in self._schema.texts:
            position = self._layout.text_column(name)
            if position is not None and (self._tanks or name != "tank"):
                self._layout.use(name, [position])
                found[name] = position
        return found

    def _records(self, rows: Iterable[Row], latest_ms: _LatestTimes) -> Iterator[ParsedRow]:
        for row in rows:
            record = self._record(self._layout.header.fitted(row, self.account.note), latest_ms)
            if not record.problem or not is_header_again(row, self._layout, self._numbers):
                yield record

    def _add_plain(self, block: Block, rows: Sequence[Row], latest_ms: _LatestTimes) -> bool:
        """Adds the rows a column at a time, unless any of them needs a closer look."""
        header, position = self._layout.header, self._tank_position
        width = len(header.headings)
        cells = [row.cells for row in rows if not row.problem and not any(row.cells[width:])]
        if header.pivoted or len(cells) < len(rows):
            return False
        names = [""] * len(rows) if position is None else [each[position] for each in cells]
        found = {name: self._tank(name) for name in set(names)}
        tank_of = {name: tank for name, (tank, problem) in found.items() if not problem}
        columns = [column.read_plain(cells) for column in self._numbers]
        if len(tank_of) < len(found) or None in columns:
            return False
        # Only a log may have blanks, and only a closer look says what is missing.
        if not self._schema.is_log and any(isnan(sum(each or ())) for each in columns):
            return False
        times_ms = self._time.read_plain(cells) if self._time else [None] * len(rows)
        if times_ms is None:
            return False
        tanks = list(map(tank_of.get, names))
        latest_ms.update(zip(tanks, times_ms, strict=True))
        block.lines += [row.line for row in rows]
        block.cells += cells
        block.times_ms += times_ms
        block.tanks += tanks
        for values, more in zip(block.values.values(), columns, strict=True):
            values += more or ()
        return True

    def _tank(self, cell: str) -> tuple[str | None, str | None]:
        return self._tanks.find(cell, self._tank_advice) if self._tanks else (None, None)

    def _record(self, row: Row, latest_ms: _LatestTimes) -> ParsedRow:
        cells = row.cells
        record = ParsedRow(row.line, cells)
        if row.problem:
            record.problem = f"{row.problem}."
            return record
        position = self._tank_position
        record.tank, problem = self._tank("" if position is None else cells[position])
        problems = [problem] if problem else []
        fuel = self._tanks.fuels.get(record.tank, _ANY_FUEL) if self._tanks else _ANY_FUEL
        if self._time:
            try:
                record.time_ms = self._time.read(cells, latest_ms.get(record.tank))
                if self._schema.is_log:
                    latest_ms[record.tank] = record.time_ms
            except CellError as error:
                problems.append(f"time: {error}" if self._time.text(cells) else "time is missing")
        if self._schema.is_log:
            problems += self._read_numbers(record, fuel)
        else:
            problems += self._read_entry(record, fuel)
        if problems:
            problem = "; ".join(problems)
            record.problem = problem if problem.endswith((".", "?")) else f"{problem}."
        return record

    def _read_numbers(self, record: ParsedRow, fuel: Fuel) -> list[str]:
        """Fills in the values and the remarks, and returns the problems."""
        problems = []
        values = record.values
        for column in self._numbers:
            name = column.field.name
            try:
                value = column.read(record.cells, fuel)
                if value is not None and values.setdefault(name, value) != value:
                    record.remarks += (f"{name}: a second result, {value:g}, is left out.",)
            except CellError as error:
                no_result = isinstance(error, NoResultError) and not self._schema.is_log
                if no_result and isinstance(error, AboveRangeError):
                    record.above_range = True
                    record.remarks += (
                        f"{name}: {error}, and is left out. THE FUEL MAY BE OFF SPEC, and no alarm "
                        "will say so. If the figure is outside the limits, enter it as the result.",
                    )
                elif no_result or column.field.expendable:
                    record.remarks += (f"{name}: {error}, and is left out.",)
                else:
                    problems.append(f"{name}: {error}")
        return problems

    def _read_entry(self, record: ParsedRow, fuel: Fuel) -> list[str]:
        """The same for what a person wrote: a sample, a ticket, or a line of a strapping table."""
        # Per cent by mass needs the row's density, and a density at 40 C needs the row's blend.
        first = ParsedRow(record.line, record.cells)
        self._read_numbers(first, fuel)
        at_20c = first.values.get("density_20c_kg_m3")
        fuel = fuel.of_blend(
            first.values.get("bx_percent"), first.values.get("density_15c_kg_m3"), at_20c
        )
        problems = self._read_numbers(record, fuel)
        values = record.values
        for uncertainty, results in UNCERTAINTY_OF.items():
            if record.remarks and values.keys().isdisjoint(results):
                values.pop(uncertainty, None)
        if not problems:
            missing = [group for group in self._schema.required if values.keys().isdisjoint(group)]
            problems += [
                f"{group[0]} is missing" if len(group) == 1 else "It has no result that can be used"
                for group in missing
            ]
        texts = {name: free_text(record.cells[position]) for name, position in self._texts.items()}
        self._doubts.mark(record, texts.pop("status", ""))
        record.texts = {name: text for name, text in texts.items() if text}
        if self._entered and self._entered.text(record.cells):
            try:
                record.entered_ms = self._entered.read(record.cells)
            except CellError as error:
                record.remarks += (f"entered: {error}, and is left out.",)
        return problems
