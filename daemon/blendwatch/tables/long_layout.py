"""Tables with one row for each test, turned into ones with a column for each test."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

from blendwatch.errors import InputError
from blendwatch.tables.cells import quoted, split_number
from blendwatch.tables.header import Header
from blendwatch.tables.headings import LONGEST_HEADING, Heading, best_match, text_field
from blendwatch.tables.layout import Layout
from blendwatch.tables.numbers import is_blank, is_numeric
from blendwatch.tables.options import find_choice
from blendwatch.tables.rows import Row
from blendwatch.tables.schemas import Schema
from blendwatch.tables.time_headings import time_heading

MAX_ROWS = 200_000
MAX_TESTS = 300
_MOST_COLUMNS = 30  # That are searched for the names of tests.

_LONG_FIELDS = ("test", "result", "unit")
_SIGNS = {"<", ">", "=", "<=", ">=", "\u2264", "\u2265"}
# A tag's folders, as in `[default]Depot/T1/Temperature`.
_FOLDERS = re.compile(r"^(\[\w+\]([\w .-]+/)*|(\w+/)+(?=\w{4}))")
_OTHER_TESTS = re.compile(
    r"sul(ph|f)|azufre|enxofre|water|gua\b|viscos|flash|inflama|fulgor|cetan|cfpp|filt|destil|distil",
    re.IGNORECASE,
)
_COLON = re.compile(r"(?<=\D):(?: |$)")

# A sample's first row, and its rows by test.
_Group = tuple[Row, dict[str, Row]]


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


class _Parts(NamedTuple):
    """The positions of the columns that make a table long."""

    test: int
    result: int
    unit: int | None
    uncertainty: int | None
    sign: int | None  # A column for the `<` of `<0.05`.

    def cell(self, row: Row | None, position: int) -> str:
        """The row's result or its uncertainty, with its sign and its unit, as one cell."""
        if row is None:
            return ""
        sign, unit = ("" if each is None else row.cells[each] for each in (self.sign, self.unit))
        text = (sign.strip(" =") if position == self.result else "") + row.cells[position].strip()
        return f"{text} {unit}" if split_number(text) and not is_blank(unit) else text


def widened(layout: Layout) -> Layout:
    """The layout itself, unless it is long: then that of one row for each sample or time."""
    parts = _long_parts(layout)
    if parts is None:
        return layout
    source = layout.header.source
    layout.account.note(
        f"{source.name}: has a row for each test, named in {quoted(layout.title(parts.test))}, "
        f"with its result in {quoted(layout.title(parts.result))}."
    )
    kept = [position for position in range(len(layout.headings)) if position not in parts]
    stated = _stated_in_titles(layout, kept)
    groups = _grouped(layout, kept, parts.test)
    tests = _test_headings(layout, parts, groups)
    wanted = {name for name, heading in tests.items() if _is_wanted(layout, heading)}
    added = [(heading, name, parts.result) for name, heading in tests.items()]
    if parts.uncertainty is not None:
        added += [
            ((f"uncertainty {heading[0]}",), name, parts.uncertainty)
            for name, heading in tests.items()
            if name in wanted
        ]
    rows = [
        Row(
            first.line,
            [first.cells[position] for position in kept]
            + list(stated.values())
            + [parts.cell(by_test.get(name), position) for _, name, position in added],
            first.problem,
        )
        for first, by_test in groups
        if first.problem or not wanted or not wanted.isdisjoint(by_test)
    ]
    headings = [layout.headings[position] for position in kept]
    headings += [*stated, *(heading for heading, _, _ in added)]
    pivoted = _Pivoted(source.name, source.separator, source.shows_percent, rows)
    header = Header(pivoted, layout.header.line, 0, headings, layout.header.titles, pivoted=True)
    named = {name: text for name, text in layout.named.items() if name not in _LONG_FIELDS}
    return replace(layout, header=header, named=named)


def _test_headings(layout: Layout, parts: _Parts, groups: Sequence[_Group]) -> dict[str, Heading]:
    names = dict.fromkeys(name for _, by_test in groups for name in by_test)
    if len(names) > MAX_TESTS:
        raise layout.refusal(f"{quoted(layout.title(parts.test))} has more than {MAX_TESTS} tests.")
    # What the heading of the results says of their unit holds for every test.
    label, *below = layout.headings[parts.result]
    return {name: (_label(name), *re.findall(r"[(\[].*", label), *below) for name in names}


def _label(name: str) -> str:
    return _FOLDERS.sub("", name[:LONGEST_HEADING])


def _is_wanted(layout: Layout, heading: Heading) -> bool:
    match = best_match(heading, layout.schema)
    named = (find_choice(text, [heading]) for text in layout.named.values() if text)
    return bool(match and not match.unknown) or any(named)


def _long_parts(layout: Layout) -> _Parts | None:
    if not layout.schema.has_time or "" in map(layout.named.get, ("test", "result")):
        return None
    fields = {field.name for field in layout.schema.numbers}
    chosen = {each.position: name for name, each in layout.choices.items() if name in fields}
    numbers = [position for position in chosen if position is not None] + [
        position
        for position in layout.free()
        if (match := best_match(layout.headings[position], layout.schema)) and not match.unknown
    ]
    if "result" in layout.choices:
        result = layout.choices["result"].position
    else:
        headed = (each for each in layout.free() if text_field(layout.headings[each], ["result"]))
        numeric = (each for each in headed if any(map(is_numeric, layout.cells(each))))
        result = next(numeric, None) if len(numbers) < 2 else None
    if result is None and len(numbers) != 1:
        return None
    labelled = layout.text_column("test")
    test = _test_column(layout, labelled, result is not None and not numbers)
    if test is None:
        return None
    if result is None:
        # Someone may have renamed the results' column after the one test that was wanted.
        if test != labelled and not _repeats_its_samples(layout):
            return None
        [result] = numbers
        if result in chosen:
            raise layout.refusal(
                f"{quoted(layout.title(result))} has the results of several tests. Name the test "
                f"instead, as in {layout.options.advice(chosen[result], 'TEST')}."
            )
    signs = (each for each in layout.free() if _SIGNS >= set(layout.cells(each)) > set())
    unit, uncertainty = layout.text_column("unit"), layout.text_column("uncertainty")
    return _Parts(test, result, unit, uncertainty, next(signs, None))


def _test_column(layout: Layout, labelled: int | None, label_will_do: bool) -> int | None:
    """Cells that name our fields show it, whatever it is called."""
    if "test" in layout.choices:
        return labelled
    counts = {
        position: _fields_named(layout, position) for position in layout.free()[:_MOST_COLUMNS]
    }
    if any(counts.values()):
        return max(counts, key=lambda position: (counts[position], position == labelled))
    other_tests = labelled is not None and any(map(_OTHER_TESTS.search, layout.cells(labelled)))
    return labelled if label_will_do or other_tests else None


def _repeats_its_samples(layout: Layout) -> bool:
    keys = _key_positions(layout, range(len(layout.headings)))
    rows = layout.first_rows
    return len({tuple(row.cells[position] for position in keys) for row in rows}) < len(rows)


def _fields_named(layout: Layout, position: int) -> int:
    names = dict.fromkeys(cell for cell in layout.cells(position) if not cell[0].isdigit())
    labels = (_label(name) for name in islice(names, MAX_TESTS) if len(name) > 1)
    matches = (best_match((label,), layout.schema) for label in labels)
    return len({match.field for match in matches if match and match.labelled and not match.unknown})


def _stated_in_titles(layout: Layout, kept: Sequence[int]) -> dict[Heading, str]:
    """What a certificate says above its table, such as `Date sampled: 14/03/2026`."""
    present = {_subject(layout.headings[position], layout.schema) for position in kept}
    stated: dict[Heading, str] = {}
    for row in layout.header.titles:
        cells = (part.strip() for cell in row.cells for part in _COLON.split(cell, maxsplit=1))
        for label, value in pairwise(filter(None, cells)):
            if _subject((label,), layout.schema) not in (None, *present):
                stated[(label,)] = value
    return stated


def _subject(heading: Heading, schema: Schema) -> str | None:
    """Which of a sample's particulars the heading is of."""
    if found := text_field(heading, schema.texts):
        return found[0]
    return "time" if time_heading(heading, schema).rank >= 0 else None


def _key_positions(layout: Layout, positions: Iterable[int]) -> list[int]:
    """The columns that tell one sample from another."""
    names = ("time", "date", *layout.schema.texts)
    chosen = {choice.position for name, choice in layout.choices.items() if name in names}
    return [
        position
        for position in positions
        if position in chosen
        or _subject(layout.headings[position], layout.schema) not in (None, "note")
    ]


def _grouped(layout: Layout, kept: Sequence[int], test: int) -> list[_Group]:
    """A test that comes again for the same sample is a retest, and begins another."""
    header, keys = layout.header, _key_positions(layout, kept)
    groups: list[_Group] = []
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
