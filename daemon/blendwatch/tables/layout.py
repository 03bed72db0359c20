"""A table's columns while they are being given their fields."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import islice

from blendwatch.errors import InputError, suggest
from blendwatch.tables.account import Account, UnusedColumn, UsedColumn
from blendwatch.tables.cells import quoted
from blendwatch.tables.header import Header
from blendwatch.tables.headings import shown, text_field
from blendwatch.tables.numbers import is_blank
from blendwatch.tables.options import Choice, TableOptions, find_choice
from blendwatch.tables.rows import Row
from blendwatch.tables.schemas import Schema

_FIRST_ROWS = 2000


@dataclass
class Layout:
    """The header, the first rows, what the user has said, and which columns are spoken for."""

    header: Header
    schema: Schema
    options: TableOptions
    account: Account
    named: dict[str, str]  # The user's HEADER[:UNIT], by field.
    zone: tzinfo  # Of times that do not give theirs.
    now_ms: int
    used: set[int] = field(default_factory=set)
    reasons: dict[int, str] = field(default_factory=dict)  # Why a column is left out.

    def __post_init__(self) -> None:
        self.headings = self.header.headings
        self._cells: dict[int, list[str]] = {}
        first = islice(self.header.rows(), _FIRST_ROWS)
        self.first_rows: Sequence[Row] = [row for row in first if self._is_whole(row)]
        found = {name: find_choice(text, self.headings) for name, text in self.named.items()}
        self.choices = {name: choice for name, choice in found.items() if choice}

    def free(self) -> list[int]:
        """The columns that nothing has claimed."""
        taken = self.used | {choice.position for choice in self.choices.values()}
        return [position for position in range(len(self.headings)) if position not in taken]

    def cells(self, position: int) -> list[str]:
        """What the first rows have in a column, less the blanks."""
        if position not in self._cells:
            cells = (row.cells[position].strip() for row in self.first_rows)
            self._cells[position] = [cell for cell in cells if not is_blank(cell)]
        return self._cells[position]

    def title(self, position: int) -> str:
        return shown(self.headings[position]) or f"#{position + 1}"

    def text_column(self, name: str) -> int | None:
        """The column of words that the user has named, or else the one with the likeliest label."""
        if name in self.choices:
            return self.choices[name].position
        found = ((text_field(self.headings[each], [name]), each) for each in self.free())
        return min(((match[1], each) for match, each in found if match), default=(0, None))[1]

    def use(self, name: str, positions: Sequence[int], unit: str = "", how: str = "") -> None:
        self.used.update(positions)
        title = " + ".join(map(self.title, positions))
        self.account.columns.append(UsedColumn(name, title, unit, how))

    def advice(self, name: str, position: int, unit: str = "") -> str:
        """The option that would make this column that field."""
        label = self.headings[position][0]
        plain = label.isprintable() and len(label) <= 40 and not set(label) & set("'\"\\")
        if not plain or find_choice(label, self.headings) != Choice(position):
            label = f"#{position + 1}"
        return self.options.advice(name, label, unit)

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.header.source.name}:{max(self.header.line, 1)}: {text}")

    def missing(self, names: Sequence[str], near: Sequence[int] = (), hint: str = "") -> InputError:
        """The refusal of a table that has none of these fields. Some columns may come `near`."""
        titles = [quoted(self.title(position)) for position in range(len(self.headings))]
        seen = ", ".join(titles[:20] + ["..."] * (len(titles) > 20))
        hint = hint or " ".join(f"{quoted(self.title(p))}: {self.reasons[p]}." for p in near[:3])
        if len(titles) == 1:
            hint = "Columns must be separated by commas, semicolons, tabs or bars."
        hint = hint or f"Say which it is with {self.options.advice(names[0])}."
        return self.refusal(f"no column was found for {' or '.join(names)} among {seen}. {hint}")

    def name_the_rest(self) -> None:
        """Puts the columns that were not used into the account."""
        self.account.left_out += [
            UnusedColumn(self.title(position), self.reasons.get(position, ""))
            for position, heading in enumerate(self.headings)
            if position not in self.used and (any(heading) or self.cells(position))
        ]

    def _is_whole(self, row: Row) -> bool:
        shifted = self.header.source.cells_can_shift and any(row.cells[len(self.headings) :])
        return not row.problem and not shifted and not self.header.is_repeated_in(row)

    def check_choices(self) -> None:
        """Refuses an option that names no column."""
        for name, text in self.named.items():
            if name not in self.choices:
                titles = [self.title(position)[:60] for position in range(len(self.headings))]
                hint = suggest(text.partition(":")[0][:60], titles[:40])
                raise self.refusal(
                    f"{self.options.advice(name, text)} names no single column. {hint} A column "
                    f"may be given by its number, as in {self.options.advice(name, '#3')}."
                )
