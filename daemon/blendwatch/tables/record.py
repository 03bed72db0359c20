"""One row of a table, as it was understood."""

from dataclasses import dataclass, field

from blendwatch.times import rfc3339


@dataclass(slots=True)
class Record:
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
