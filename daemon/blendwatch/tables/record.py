"""A table's rows, as they were understood."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isnan, nan

from blendwatch.times import rfc3339


@dataclass(slots=True)
class ParsedRow:
    """A row's values under their fields' names, in their fields' units. Blanks are left out."""

    line: int
    cells: list[str]  # As they were written.
    time_ms: int | None = None
    tank: str | None = None  # The site's id for it.
    values: dict[str, float] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    entered_ms: int | None = None
    withdrawn: bool = False
    doubt: str | None = None  # Why a person should look at it before it is used.
    remarks: tuple[str, ...] = ()  # On cells that were left out.
    above_range: bool = False  # One of those was a result such as `>20`.
    problem: str | None = None  # Why the row cannot be used.

    def published(self) -> dict[str, object]:
        return {
            "line": self.line,
            "tank": self.tank,
            "time": None if self.time_ms is None else rfc3339(self.time_ms),
            **self.values,
            **self.texts,
            "remarks": list(self.remarks),
            "doubt": self.doubt,
            "problem": self.problem,
        }


@dataclass
class Block:
    """Some rows, with a list for each of a ParsedRow's parts. NaN is a blank."""

    lines: list[int] = field(default_factory=list)
    cells: list[list[str]] = field(default_factory=list)
    times_ms: list[int | None] = field(default_factory=list)
    tanks: list[str | None] = field(default_factory=list)
    values: dict[str, list[float]] = field(default_factory=dict)
    problems: dict[int, str] = field(default_factory=dict)  # By line, as are the remarks.
    remarks: dict[int, tuple[str, ...]] = field(default_factory=dict)

    def add(self, record: ParsedRow) -> None:
        self.lines.append(record.line)
        self.cells.append(record.cells)
        self.times_ms.append(record.time_ms)
        self.tanks.append(record.tank)
        for name, values in self.values.items():
            values.append(record.values.get(name, nan))
        if record.problem:
            self.problems[record.line] = record.problem
        if record.remarks:
            self.remarks[record.line] = record.remarks

    def records(self) -> Iterator[ParsedRow]:
        rows = zip(self.lines, self.cells, self.times_ms, self.tanks, strict=True)
        for index, (line, cells, time_ms, tank) in enumerate(rows):
            values = {
                name: each[index] for name, each in self.values.items() if not isnan(each[index])
            }
            remarks, problem = self.remarks.get(line, ()), self.problems.get(line)
            yield ParsedRow(line, cells, time_ms, tank, values, remarks=remarks, problem=problem)
