"""How a table was understood, for the person who brought it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from blendwatch.tables.cells import quoted

_MOST_NOTES = 100


class UsedColumn(NamedTuple):
    """A column that became a field."""

    field: str
    header: str
    unit: str = ""  # For a time, its zone.
    how: str = ""  # What was converted or assumed.


class UnusedColumn(NamedTuple):
    """A column that was left out. There is a reason if it might have been wanted."""

    header: str
    reason: str = ""


@dataclass
class Account:
    """Which column became what, in which unit or zone, and which were left out."""

    file: str = ""
    header_line: int = 0
    columns: list[UsedColumn] = field(default_factory=list)
    left_out: list[UnusedColumn] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _say: Callable[[str], None] | None = None

    def note(self, text: str) -> None:
        """Adds something that the user should know and need not mend."""
        if len(self.notes) < _MOST_NOTES and text not in self.notes:
            self.notes.append(text)
            if self._say:
                self._say(text)

    def tell(self, say: Callable[[str], None], *, others_are_kept: bool) -> None:
        """Says all of it now, and later notes as they come.

        A table that has our own names, and loses nothing and needs nothing assumed, gets no more
        than its notes.
        """
        lost = [each for each in self.left_out if each.reason or not others_are_kept]
        plain = all(
            each.header == each.field and not each.how and not (each.field == "time" and each.unit)
            for each in self.columns
        )
        for line in self.notes if plain and not lost else self.lines():
            say(line)
        self._say = say

    def lines(self) -> list[str]:
        header = f"its header on line {self.header_line}" if self.header_line else "no header"
        lines = [f"{self.file}: is read with {header}."]
        width = max((len(each.field) for each in self.columns), default=0)
        for each in self.columns:
            details = [quoted(each.header), each.unit and f"in {each.unit}", each.how]
            lines.append(f"  {each.field:{width}}  {', '.join(filter(None, details))}")
        if plain := [quoted(each.header) for each in self.left_out if not each.reason]:
            lines.append(f"  {', '.join(plain)} {'is' if len(plain) == 1 else 'are'} not read.")
        lines += [
            f"  {quoted(each.header)} is not read: {each.reason}."
            for each in self.left_out
            if each.reason
        ]
        return lines + self.notes

    def published(self) -> dict[str, object]:
        return {
            "file": self.file,
            "header_line": self.header_line,
            "columns": [each._asdict() for each in self.columns],
            "left_out": [each._asdict() for each in self.left_out],
            "notes": list(self.notes),
        }
