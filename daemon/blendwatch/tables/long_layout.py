"""Tables with one row for each test, turned into ones with a column for each test."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from blendwatch.errors import InputError
from blendwatch.tables.cells import quoted, split_number
from blendwatch.tables.header import Header
from blendwatch.tables.headings import Heading, best_match, text_field
from blendwatch.tables.layout import Layout
from blendwatch.tables.numbers import is_blank, is_placeholder
from blendwatch.tables.rows import Row
from blendwatch.tables.time_headings import time_heading

MAX_ROWS = 200_000
MAX_TESTS = 300

_LONG_FIELDS = ("test", "result", "unit")
_SIGNS = {"<", ">", "=", "<=", ">=", "\u2264", "\u2265"}
# A tag's folders, as in `[default]Depot/T1/Temperature`.
_FOLDERS = re.compile(r"^(\[\w+\])?([\w .-]+/)+(?=[\w .-]{3})")


@dataclass
class _Pivoted:
    """The new table's rows, which are held in memory."""

    name: str
    separator: str
    shows_percent: bool
    held: list[Row]
    cells_can_shift: bool = False
    _given: int = 0

    def rows(self) -> Iterator[Row]:
        for self._given, row in enumerate(self.held, start=1):  # noqa: B020
            yield row

    def fraction_read(self) -> float:
        return self._given / max(len(self.held), 1)


def widened(layout: Layout) -> Layout:
    """The layout itself, unless it is long: then that of one row for each sample or time."""
    found = _test_and_result(layout)
    if found is None:
        return layout
    test, result = found
    unit, uncertainty = layout.text_column("unit"), layout.text_column("uncertainty")
    free = [each for each in layout.free() if each not in found]
    sign = next((each for each in free if _SIGNS >= set(layout.cells(each)) > set()), None)
    own = {test, result, unit, uncertainty, sign}
    kept = [position for position in range(len(layout.headings)) if position not in own]
    stated = _stated_in_titles(layout, kept)

    groups = _grouped(layout, kept, test)
    tests = list(dict.fromkeys(name for _, by_test in groups for name in by_test))
    if len(tests) > MAX_TESTS:
        raise layout.refusal(f"{quoted(layout.title(test))} names more than {MAX_TESTS} tests.")
    # What the heading of the results says of their unit holds for every test.
    aside = re.findall(r"[(\[].*", layout.headings[result][0])
    below = (*aside, *layout.headings[result][1:])
    headings = [layout.headings[position] for position in kept] + list(stated)
    parts: list[tuple[str, int, int | None]] = []
    for name in tests:
        label = _FOLDERS.sub("", name) if layout.schema.is_log else name
        headings.append((label, *below))
        parts.append((name, result, sign))
        wanted = best_match(headings[-1], layout.schema)
        if wanted and unit is not None:
            headings.append(("unit",))
            parts.append((name, unit, None))
        if wanted and not wanted.unknown and uncertainty is not None:
            headings += [(f"uncertainty {label}",), *[("unit",)] * (unit is not None)]
            parts += [(name, each, None) for each in (uncertainty, unit) if each is not None]

    rows = [
        Row(
            first.line,
            [first.cells[position] for position in kept]
            + list(stated.values())
            + [_cell(by_test.get(name), *positions) for name, *positions in parts],
            first.problem,
        )
        for first, by_test in groups
    ]
    source = layout.header.source
    pivoted = _Pivoted(source.name, source.separator, source.shows_percent, rows)
    header = Header(pivoted, layout.header.line, 0, headings, layout.header.titles, pivoted=True)
    layout.account.note(
        f"{source.name}: has a row for each test, named in {quoted(layout.title(test))}, with its "
        f"result in {quoted(layout.title(result))}."
    )
    named = {name: text for name, text in layout.named.items() if name not in _LONG_FIELDS}
    return replace(layout, header=header, named=named)


def _cell(row: Row | None, position: int | None, sign: int | None) -> str:
    if row is None or position is None:
        return ""
    return ("" if sign is None else row.cells[sign].strip(" =")) + row.cells[position]


def _test_and_result(layout: Layout) -> tuple[int, int] | None:
    """Cells that name our fields show the tests' column, whatever it is called."""
    schema = layout.schema
    if not schema.has_time or any(layout.named.get(name) == "" for name in ("test", "result")):
        return None
    numbers = [
        position
        for position in layout.free()
        if (match := best_match(layout.headings[position], schema)) and not match.unknown
    ]
    results = (
        [layout.choices["result"].position]
        if "result" in layout.choices
        else [
            position
            for position in layout.free()
            if text_field(layout.headings[position], ["result"])
            and _holds_results(layout, position)
        ]
    )
    labelled = layout.text_column("test")
    counts = {each: _fields_named(layout, each) for each in layout.free()}
    test = (
        labelled if "test" in layout.choices else max(counts, key=counts.__getitem__, default=None)
    )
    if "test" not in layout.choices and not counts.get(test or 0):
        # It has none of our tests, or has them under names that the user is to give.
        test = labelled if results and not numbers else None
    if test is None:
        return None
    # Someone may have renamed the results' column after the one test that was wanted.
    if not results and len(numbers) == 1 and (test == labelled or counts[test] > 1):
        results = numbers
    if not results or results[0] is None or (len(numbers) > 1 and "result" not in layout.choices):
        return None
    return test, results[0]


def _holds_results(layout: Layout, position: int) -> bool:
    cells = layout.cells(position)
    return any(split_number(cell.lstrip("<>")) or is_placeholder(cell) for cell in cells)


def _fields_named(layout: Layout, position: int) -> int:
    names = list(dict.fromkeys(cell for cell in layout.cells(position) if not cell[0].isdigit()))
    matches = (
        best_match((_FOLDERS.sub("", name),), layout.schema)
        for name in names[:MAX_TESTS]
        if len(name) > 1
    )
    return len({match.field for match in matches if match and match.labelled and not match.unknown})


def _stated_in_titles(layout: Layout, kept: Sequence[int]) -> dict[Heading, str]:
    """What a certificate says above its table, such as `Date sampled: 14/03/2026`."""
    schema = layout.schema

    def kind(heading: Heading) -> str | None:
        if found := text_field(heading, schema.texts):
            return found[0]
        return (
            "time"
            if time_heading(heading, schema).names_time or (time_heading(heading, schema).rank > 0)
            else None
        )

    present = {kind(layout.headings[position]) for position in kept}
    stated: dict[Heading, str] = {}
    for row in layout.header.titles:
        cells = [
            part.strip()
            for cell in row.cells
            for part in re.split(r"(?<=\D):(?: |$)", cell, maxsplit=1)
        ]
        cells = [cell for cell in cells if cell]
        for label, value in pairwise(cells):
            if kind((label,)) not in (None, *present) and not label[0].isdigit():
                stated[(label,)] = value
    return stated


def _grouped(layout: Layout, kept: Sequence[int], test: int) -> list[tuple[Row, dict[str, Row]]]:
    """Each sample's first row, and its rows by test. A test that comes again begins another."""
    schema, header = layout.schema, layout.header
    chosen = {
        choice.position for name, choice in layout.choices.items() if name not in _LONG_FIELDS
    }
    keys = [
        position
        for position in kept
        if position in chosen
        or time_heading(header.headings[position], schema).rank >= 0
        or text_field(header.headings[position], ("tank", "reference", "status"))
    ]
    groups: list[tuple[Row, dict[str, Row]]] = []
    open_groups: dict[tuple[str, ...], list[dict[str, Row]]] = {}
    first = None
    for count, row in enumerate(header.rows()):
        if count == MAX_ROWS:
            raise InputError(f"{header.source.name}: has more than {MAX_ROWS:,} results. Split it.")
        row = header.fitted(row, layout.account.note)
        name = row.cells[test].strip()
        if row.problem:
            groups.append((row, {}))
        elif not is_blank(name) and not header.is_repeated_in(row):
            # A report may give the sample's particulars on its first row only.
            if first is None or any(row.cells[position].strip() for position in keys):
                first = row
            alike = open_groups.setdefault(tuple(first.cells[p].strip() for p in keys), [])
            if not alike or name in alike[-1]:
                alike.append({})
                groups.append((Row(row.line, first.cells), alike[-1]))
            alike[-1][name] = row
    return groups
