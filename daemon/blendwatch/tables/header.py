"""Finding a table's header, and the wanted columns in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile, zip_longest

from blendwatch.errors import InputError
from blendwatch.tables.cells import quoted, squash
from blendwatch.tables.rows import Row, Source

MAX_TITLE_LINES = 100


@dataclass(frozen=True)
class Column:
    """A column to look for, under its `name` or under any of `labels` followed by any of `units`.

    Case, spacing and punctuation do not count. Put "" among the units if a label alone will do.
    """

    name: str
    labels: tuple[str, ...] = ()
    units: tuple[str, ...] = ("",)
    low: float = -1e12
    high: float = 1e12

    def spellings(self) -> set[str]:
        with_units = {squash(label + unit) for label in self.labels for unit in self.units}
        return with_units | {squash(self.name)}


_IN_ZONE = ("", "utc", "gmt", "local")
TIME_COLUMNS = (
    Column("time", ("time", "time of day", "sample time", "sampling time"), _IN_ZONE),
    Column("date", ("date", "sample date", "sampling date", "date sampled"), _IN_ZONE),
    Column("timestamp", ("timestamp", "date time", "date and time", "sampled at"), _IN_ZONE),
)


@dataclass(frozen=True)
class Header:
    """Where a table starts, and the position of each wanted column that it has."""

    source: Source
    line: int  # of the units, if they have a row of their own
    cells: list[str]
    positions: dict[str, int]


def find_headers(
    sources: Sequence[Source], columns: Sequence[Column], required: Sequence[Sequence[str]]
) -> list[Header]:
    """For each source that has one, the first row with a column of every `required` group.

    If none has, the error describes the row that came nearest.
    """
    spelled = {spelling: column for column in columns for spelling in column.spellings()}
    names = {spelling: column.name for spelling, column in spelled.items()}
    headers = []
    misses = []
    for source in sources:
        top = takewhile(lambda row: row.line <= MAX_TITLE_LINES + 1, source.rows())
        for labels, below in pairwise([*top, Row(0, [])]):
            row = _with_units(labels, below, spelled)
            found = [names.get(squash(cell)) for cell in row.cells]
            if "date" in found or "timestamp" in found:
                found.append("time")
            missing = [group for group in required if not set(group) & set(found)]
            if not missing:
                headers.append(_header(source, row, names))
                break
            if filled := sum(1 for cell in row.cells if cell.strip()):
                nearness = (len(set(found) - {None}), filled)
                misses.append((nearness, source, row, missing))
    if headers:
        return headers
    if not misses:
        raise InputError(f"{sources[0].name}: has no table in its first {MAX_TITLE_LINES} lines.")
    _, source, row, missing = max(misses, key=lambda miss: miss[0])
    if any("\0" in "".join(tried.cells) for _, _, tried, _ in misses):
        raise InputError(
            f"{source.name}: is neither text nor xlsx. Save the table as one of these."
        )
    wanted = ", and one named ".join(" or ".join(group) for group in missing)
    seen = ", ".join(quoted(cell) for cell in row.cells[:12])
    raise InputError(
        f"{source.name}:{row.line}: the header needs a column named {wanted}. It has {seen}. "
        "Rename the column, or add a header row."
    )


def _with_units(labels: Row, below: Row, spelled: dict[str, Column]) -> Row:
    """One row from the two, if the one below holds units and no values."""
    if any(squash(cell)[:1].isdigit() for cell in below.cells):
        return labels
    cells, has_units = [], False
    for label, unit in zip_longest(labels.cells, below.cells, fillvalue=""):
        column = spelled.get(squash(label + unit)) or spelled.get(squash(label))
        if column and squash(label) and squash(unit) in set(map(squash, column.units)) - {""}:
            has_units = True
            label = f"{label} {unit}" if squash(label + unit) in spelled else label
        cells.append(label)
    return Row(below.line, cells) if has_units else labels


def _header(source: Source, row: Row, names: dict[str, str]) -> Header:
    cells = [cell.strip() for cell in row.cells]
    while not cells[-1]:
        cells.pop()
    positions: dict[str, int] = {}
    for position, cell in enumerate(cells):
        name = names.get(squash(cell))
        if name in positions:
            raise InputError(
                f"{source.name}:{row.line}: both {quoted(cells[positions[name]])} and "
                f"{quoted(cell)} could be the column {name}. Rename the one that is not."
            )
        if name:
            positions[name] = position
    return Header(source, row.line, cells, positions)
