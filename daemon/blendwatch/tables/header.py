"""Finding a table's header among the title lines above it and the values below."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile, zip_longest

from blendwatch.errors import InputError
from blendwatch.tables.cells import phrases, quoted, words
from blendwatch.tables.headings import LONGEST_HEADING, Heading, best_match, parse_unit, text_field
from blendwatch.tables.numbers import is_placeholder
from blendwatch.tables.options import find_choice
from blendwatch.tables.rows import Row, Source
from blendwatch.tables.schemas import Schema
from blendwatch.tables.time_headings import time_heading
from blendwatch.tables.units import TEMPERATURE

MAX_TITLE_LINES = 100
MAX_HEADER_ROWS = 5
MAX_COLUMNS = 2000
MAX_HEADER_CHARACTERS = 50_000
# Of words. A file of prose is refused soon.
_MOST_CELLS_TRIED = 3000
_MOST_CHARACTERS_TRIED = 2 * MAX_HEADER_CHARACTERS

# Above a heading, these say that its column is not a measurement of the fuel.
_NOT_THE_FUEL = phrases(
    "ambient, air, room, outside, outdoor, external, weather, environment, environmental, cabinet, "
    "enclosure, internal, board, battery, cjc, junction, setpoint, limit, limits, spec, "
    "specification, min, max, ambiente, ambiental, aire, ar, exterior, limite, limites"
)
_BESIDE_THOSE = phrases("conditions, condiciones, condicoes, sensor, sensors, probe, data, cold")

_VALUE = re.compile(r"""^[\s'"=<>+\u2212-]*[.,]?\d|\d:\d\d(?<![+-]\d\d:\d\d)""")
_WORDS = re.compile(r"[^\W\d]")
# Such as the `15 C` that may stand below `Density`.
_UNIT_WITH_DIGITS = re.compile(r"\s*((15|20|60)\s*[\xb0\xba]?\s*[CF]\b|\w+ since )", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A table's headings, and where its values begin."""

    source: Source
    line: int  # Of the labels. It is 0 if there is no header.
    last_line: int
    headings: list[Heading]
    titles: Sequence[Row] = ()  # The rows above it.
    own_rows: Sequence[Row] = ()
    pivoted: bool = False  # Whether its columns were made from the rows of a long table.

    def rows(self) -> Iterator[Row]:
        """The rows of values, each as wide as the header or wider."""
        width = len(self.headings)
        for row in self.source.rows():
            cells = row.cells
            if row.line > self.last_line and "".join(cells).strip():
                if len(cells) < width:
                    row = Row(row.line, cells + [""] * (width - len(cells)), row.problem)
                yield row

    def fitted(self, row: Row, note: Callable[[str], None]) -> Row:
        """The row, no wider than the header. In a text file, more cells are a sign of trouble."""
        width = len(self.headings)
        if len(row.cells) == width:
            return row
        beyond = [cell for cell in row.cells[width:] if cell.strip()]
        problem = row.problem
        if beyond and not problem:
            excess = f"{quoted(beyond[0])} is beyond the header's {width} columns"
            if self.source.cells_can_shift:
                problem = f"{excess}; put quotes round a value that has a separator"
            else:
                note(f"{self.source.name}:{row.line}: {excess}, and is left out.")
        return Row(row.line, row.cells[:width], problem)

    def is_repeated_in(self, row: Row) -> bool:
        """Whether the row is one of the header's or the titles', as when logs are joined."""
        return _filled(row) in self._top_rows

    @cached_property
    def _top_rows(self) -> set[tuple[str, ...]]:
        return {_filled(row) for row in (*self.titles, *self.own_rows) if self.line}


def _filled(row: Row) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, row.cells)))


@dataclass(frozen=True, order=True)
class _Fit:
    """How well a row would serve as the header. The greater is the better."""

    complete: bool = False  # It has every column that is needed.
    long_layout: bool = False
    numbers: int = 0  # Counts of the fields that it names, of their units, and of other columns.
    units: int = 0
    others: int = 0
    labels: int = 0


def holds_values(cells: Sequence[str]) -> bool:
    return any(
        is_placeholder(cell) or (_VALUE.search(cell) and not _UNIT_WITH_DIGITS.match(cell))
        for cell in cells
    )


def find_headers(
    sources: Sequence[Source], schema: Schema, named: Mapping[str, str]
) -> list[Header]:
    """The header of each source that has the needed columns, or else the one that comes nearest.

    `named` are the columns that the user has named.
    """
    found = [each for source in sources if (each := _best_header(source, schema, named))]
    if not found:
        raise InputError(
            f"{sources[0].name}: has no table in its first {MAX_TITLE_LINES} lines, with a header "
            f"of up to {MAX_HEADER_CHARACTERS:,} characters."
        )
    # A file's separators compete. A workbook's sheets keep their order.
    best: dict[str, tuple[_Fit, Header]] = {}
    for fit, header in found:
        if header.source.name not in best or fit > best[header.source.name][0]:
            best[header.source.name] = fit, header
    if complete := [header for fit, header in best.values() if fit.complete]:
        return complete
    fit, nearest = max(best.values(), key=lambda each: each[0])
    if not fit.numbers and any("\0" in "".join(row.cells) for row in _top(nearest.source)):
        raise InputError(f"{nearest.source.name}: is neither text nor a workbook.")
    return [nearest]


def _top(source: Source) -> list[Row]:
    last = MAX_TITLE_LINES + MAX_HEADER_ROWS
    rows = takewhile(lambda row: row.line <= last, source.rows())
    cut = (Row(row.line, row.cells[:MAX_COLUMNS]) for row in rows)
    return [row for row in cut if _filled(row)]


def _best_header(
    source: Source, schema: Schema, named: Mapping[str, str]
) -> tuple[_Fit, Header] | None:
    top = _top(source)
    best: tuple[_Fit, Header] | None = None
    cells_tried = characters_tried = 0
    for index, row in enumerate(top):
        if cells_tried > _MOST_CELLS_TRIED or characters_tried > _MOST_CHARACTERS_TRIED:
            break
        if row.line > MAX_TITLE_LINES + 1 or (
            best and best[0].complete and row.line > best[1].last_line
        ):
            break
        rows = _header_rows(top, index)
        worded = [cell for each in rows for cell in each.cells if _WORDS.search(cell)]
        characters = sum(min(len(cell), LONGEST_HEADING) for cell in worded)
        cells_tried += len(worded)
        characters_tried += characters
        if characters > MAX_HEADER_CHARACTERS:
            continue
        header = _header_of(source, top[:index], rows, schema)
        fit = _fit(header, schema, named)
        # A title that has the header below it seems as good as that header.
        if best is None or fit > best[0] or (fit == best[0] and _is_title(best[1], header, schema)):
            best = fit, header
    if best and best[0].complete and _is_values(best[1], schema):
        return best[0], _headless(source, top, best[1])
    return best


def _is_title(upper: Header, lower: Header, schema: Schema) -> bool:
    """Whether the upper row adds nothing to the headings in the lower one."""
    return lower.line <= upper.last_line and all(
        (above := best_match(first, schema)) is None
        or above == best_match(second, schema)
        or bool(above.unknown)
        or above.qualified
        for first, second in zip(upper.headings, lower.headings, strict=False)
    )


def _is_values(header: Header, schema: Schema) -> bool:
    """Whether the row is complete only because the user named its columns by their numbers."""
    labels = [heading[0] for heading in header.headings]
    return holds_values(labels) and not any(best_match((label,), schema) for label in labels)


def _headless(source: Source, top: Sequence[Row], first: Header) -> Header:
    width = max(len(row.cells) for row in top)
    return Header(source, 0, first.line - 1, [("",)] * width)


def _header_rows(top: Sequence[Row], index: int) -> list[Row]:
    # A title with a date or a number in it does not run on into the header.
    is_title = holds_values([cell for cell in top[index].cells if not _WORDS.search(cell)])
    below = islice(top, index + 1, index + (1 if is_title else MAX_HEADER_ROWS))
    return [top[index], *takewhile(lambda row: not holds_values(row.cells), below)]


def _header_of(source: Source, titles: Sequence[Row], rows: list[Row], schema: Schema) -> Header:
    # A log that was started again at once repeats its header.
    distinct = [row for row in rows if row is rows[0] or row.cells != rows[0].cells]
    columns = zip_longest(*(row.cells for row in distinct), fillvalue="")
    headings = [tuple(cell.strip() for cell in column) for column in columns]
    while not any(headings[-1]):
        headings.pop()
    if len(distinct) > 1:
        headings = list(_with_group_labels(headings, [each[0] for each in headings], schema))
    if titles and len(titles[-1].cells) > 1:
        above = titles[-1].cells + [""] * len(headings)
        headings = [_with_unit_above(*pair, schema) for pair in zip(headings, above, strict=False)]
        if not holds_values(above):
            headings = list(_with_group_labels(headings, above, schema))
    return Header(source, rows[0].line, rows[-1].line, headings, titles, rows)


def _with_group_labels(
    headings: Sequence[Heading], above: Sequence[str], schema: Schema
) -> Iterator[Heading]:
    """`Temp (C)` under `Ambient` is `Ambient Temp (C)`. A merged label runs on to the right."""
    label = ""
    for heading, cell in zip(headings, above, strict=False):
        if cell.strip():
            said = {word for word in words(cell[:LONGEST_HEADING]) if not word.isdigit()}
            telling = said.difference(_BESIDE_THOSE)
            label = cell.strip() if telling and telling.issubset(_NOT_THE_FUEL) else ""
        match = best_match(heading, schema) if label and label != heading[0] else None
        if match and (cell.strip() or match.field.dimension is TEMPERATURE):
            yield (f"{label} {heading[0]}".strip(), *heading[1:])
        else:
            yield heading


def _with_unit_above(heading: Heading, above: str, schema: Schema) -> Heading:
    match = best_match(heading, schema)
    stated = match and parse_unit(above, match.field)
    return (*heading, above.strip()) if stated and stated[0] else heading


def _fit(header: Header, schema: Schema, named: Mapping[str, str]) -> _Fit:
    headings = header.headings
    if len(headings) == 1:
        return _Fit()
    chosen = {name for name, text in named.items() if text and find_choice(text, headings)}
    found = (best_match(heading, schema) for heading in headings)
    matches = [match for match in found if match and not match.unknown]
    numbers = {match.field.name for match in matches}
    units = {match.field.name for match in matches if match.unit and match.labelled}
    texts = (*schema.texts, "test", "result", "unit")
    others = {text[0] for heading in headings if (text := text_field(heading, texts))}
    times = sum(time_heading(heading, schema).rank >= 0 for heading in headings)
    present = numbers | others | chosen
    long_layout = "result" in present and ("test" in present or "unit" in present)
    complete = long_layout or (
        all(present.intersection(group) for group in schema.required)
        and bool(times or not schema.needs_time or chosen & {"time", "date"})
        and all(name in chosen for name, text in named.items() if text)
    )
    labels = sum(not holds_values(heading[:1]) for heading in headings if heading[0])
    return _Fit(
        complete, long_layout, len(numbers | chosen), len(units), len(others) + times, labels
    )
