"""Which of a table's columns hold its time, and in which zone and form."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import partial
from typing import Literal

from blendwatch.tables.cells import CellError, quoted, squash, tidy
from blendwatch.tables.date_order import FIRST, settle_order
from blendwatch.tables.dates import UNORDERED
from blendwatch.tables.epochs import (
    EXCEL,
    NAMED_EPOCHS,
    STEP_SECONDS,
    Epoch,
    epoch_since,
    evident_epoch,
    parse_count,
)
from blendwatch.tables.layout import Layout
from blendwatch.tables.time_column import MIDNIGHT, TimeColumn, clock_text, is_compact_date
from blendwatch.tables.time_headings import TimeHeading, time_heading
from blendwatch.tables.times import parse_time
from blendwatch.tables.zones import known_zone
from blendwatch.times import DAY_MS, MINUTE_MS, DateOrder, local_date

_Shape = Literal["moment", "date", "clock", "count", "unknown"]

_ROWS_LOOKED_AT = 50
_ZONE_IN_A_TITLE = re.compile(r"time ?zone\W*?([a-z][\w/+:-]+|[+-][\d:]+)", re.IGNORECASE)
_OWN_OFFSET = re.compile(r":\d\d[\d.,]* ?(z|utc|gmt|(utc|gmt)?[+-][\d:]+)$", re.IGNORECASE)
_HALVES = {"am", "pm"}


@dataclass(frozen=True)
class _Candidate:
    """A column that may be a time, by its heading or by its cells."""

    position: int
    heading: TimeHeading
    shape: _Shape
    epoch: Epoch | None = None
    chosen: bool = False  # By the user.


class TimeChooser:
    """Gives a layout its time. Times without an offset are in `zone` unless the table says."""

    def __init__(self, layout: Layout, zone: tzinfo, now_ms: int) -> None:
        self._layout = layout
        self._zone = zone
        self._now_ms = now_ms
        self._schema = layout.schema

    def entered(self) -> TimeColumn | None:
        """The column that says when each row became known, if there is one."""
        layout = self._layout
        if choice := layout.choices.get("entered"):
            if choice.position is None:
                return None
            found = [self._candidate(choice.position, choice.unit)]
        else:
            labelled = (p for p in layout.free() if squash(layout.headings[p][0]) == "entered")
            found = [each for each in map(self._candidate, labelled) if each.shape == "moment"]
        return self._take("entered", found[:1]) if found else None

    def time(self) -> TimeColumn | None:
        """The table's time. Only a table that needs none may have none."""
        layout = self._layout
        chosen = [
            self._candidate(choice.position, choice.unit)
            for name in ("date", "time")
            if (choice := layout.choices.get(name)) and choice.position is not None
        ]
        found = [each for each in map(self._candidate, layout.free()) if _looks_like_time(each)]
        for each in found:
            layout.reasons[each.position] = self._why_unused(each)
        if "time" in layout.choices and not chosen:
            parts: Sequence[_Candidate] = ()
        elif len(chosen) == 2:
            parts = chosen
        else:
            parts = self._best(chosen, [each for each in found if self._is_usable(each)])
        if parts:
            return self._take("time", parts)
        if self._schema.needs_time:
            hints = [f"{quoted(layout.title(p))}: {layout.reasons[p]}." for p in _places(found[:3])]
            raise layout.missing(["time"], " ".join(hints))
        return None

    def _candidate(self, position: int, unit: str | None = None) -> _Candidate:
        """`unit` is what the user gave with the column, if the user named it."""
        heading = time_heading(self._layout.headings[position], self._schema)
        if unit:
            heading = self._with_unit(heading, position, unit)
        cells = self._layout.cells(position)[:_ROWS_LOOKED_AT]
        # The 1015 in a column called `Sample` is its number, and not a quarter past ten.
        labelled = unit is not None or heading.rank == 0 or heading.names_time or heading.names_date
        shape = _shape(cells, heading) if labelled else _unlabelled_shape(cells)
        epoch = self._epoch(heading, cells) if shape == "count" else None
        if epoch:
            whole_days = epoch is EXCEL and all(cell.isdigit() for cell in cells)
            shape = "date" if whole_days else "moment"
        elif shape == "count" and max(parse_count(cell) or 0 for cell in cells) >= 1e8:
            shape = "moment"  # Of an unknown epoch, which each row will say.
        return _Candidate(position, heading, shape, epoch, unit is not None)

    def _with_unit(self, heading: TimeHeading, position: int, unit: str) -> TimeHeading:
        if known_zone(unit):
            return heading._replace(zone=unit, strange="")
        if unit.lower() in NAMED_EPOCHS or self._since(unit):
            return heading._replace(counts=unit.lower(), strange="")
        raise self._layout.refusal(
            f"{quoted(unit)} is no unit for the time in {quoted(self._layout.title(position))}. "
            "Give a zone such as +01:00 or Europe/Madrid, or unix, excel, labview, or a start "
            "such as 's since 2026-03-14 09:30'."
        )

    def _since(self, text: str) -> Epoch | None:
        try:
            return epoch_since(text.upper(), self._zone)
        except CellError as error:
            raise self._layout.refusal(f"the start of the time's count: {error}.") from None

    def _epoch(self, heading: TimeHeading, cells: Sequence[str]) -> Epoch | None:
        if stated := NAMED_EPOCHS.get(heading.counts) or self._since(heading.counts):
            return stated
        counts = [count for count in map(parse_count, cells) if count is not None]
        epoch = evident_epoch(counts, self._now_ms, of_dates=heading.names_date)
        return None if epoch is EXCEL and STEP_SECONDS.get(heading.counts, 1e5) < 86_400 else epoch

    def _is_usable(self, each: _Candidate) -> bool:
        heading = each.heading
        if heading.rank >= 0:
            return each.shape != "count"
        if heading.strange and each.shape != "unknown":
            return heading.names_time and each.shape != "count"
        labelled = each.shape == "moment" or (
            heading.names_time and each.shape in ("date", "clock")
        )
        return self._schema.is_log and labelled and not heading.of_other_event

    def _why_unused(self, each: _Candidate) -> str:
        layout = self._layout
        if each.shape == "count":
            advice = layout.advice("time", each.position, "s since 2026-03-14 09:30")
            return f"it looks like a count of time, with no date; give its start as in {advice}"
        field = "date" if each.shape == "date" else "time"
        what = "a time of day without a date" if each.shape == "clock" else f"a {field}"
        return f"it looks like {what}; {layout.advice(field, each.position)} would use it"

    def _best(self, chosen: list[_Candidate], found: list[_Candidate]) -> Sequence[_Candidate]:
        """One column, or a date and a time of day. The user's choice is among them."""
        if chosen and chosen[0].shape not in ("date", "clock"):
            if "time" in self._layout.choices or not any(e.shape == "clock" for e in found):
                return chosen
            chosen = [replace(chosen[0], shape="date")]
        every = chosen + found
        clocks = _foremost([each for each in every if each.shape == "clock"])
        if not clocks and not any(each.shape == "moment" for each in every):
            # A time of day that cannot be read must not leave its date standing for midnight.
            timely = (each for each in every if each.shape == "unknown" and each.heading.names_time)
            clocks = [each for each in timely if not each.heading.names_date][:1]
        dates = _foremost([each for each in every if self._is_date(each, bool(clocks))])
        ways = [[each] for each in every if each.shape == "moment" and each not in dates]
        ways += [[day, clock] for day in dates for clock in clocks] or [[day] for day in dates]
        if not dates and ways and clocks and _rank(clocks) > max(map(_rank, ways)):
            raise self._layout.missing(["date"])
        if not ways:
            # Its cells cannot be read, and each row will say so.
            unread = [
                e for e in every if e.shape == "unknown" and (e.chosen or e.heading.rank >= 0)
            ]
            return list(dict.fromkeys(unread + clocks))[:2] if unread else ()
        best = [way for way in ways if _rank(way) == max(map(_rank, ways))]
        return self._only(sorted(best, key=self._preference))

    def _is_date(self, each: _Candidate, beside_a_clock: bool) -> bool:
        """A spreadsheet may hold a date as midnight on that day."""
        if each.shape == "moment" and beside_a_clock:
            cells = self._layout.cells(each.position)
            return all(MIDNIGHT.search(cell) for cell in cells if ":" in cell)
        return each.shape == "date"

    def _preference(self, way: Sequence[_Candidate]) -> tuple[bool, bool, bool]:
        own_name = [self._layout.title(each.position) for each in way] == ["time"]
        return way[-1].shape == "date", not own_name, not self._is_absolute(way)

    def _is_absolute(self, way: Sequence[_Candidate]) -> bool:
        cells = self._layout.cells(way[-1].position)[:1]
        stated = any(each.heading.zone or each.epoch not in (None, EXCEL) for each in way)
        return stated or any(map(_OWN_OFFSET.search, cells))

    def _only(self, ways: Sequence[Sequence[_Candidate]]) -> Sequence[_Candidate]:
        """The first way to read the time, if the others tell the same."""
        layout = self._layout
        first, *others = ways
        in_any_zone = self._is_absolute(first) and (
            self._schema.is_log or layout.title(first[0].position) == "time"
        )
        for other in others:
            if not any(self._agree(first, other, order, in_any_zone) for order in DateOrder):
                pair = [
                    next(iter(set(a) - set(b)), a[-1]) for a, b in ((first, other), (other, first))
                ]
                titles = [quoted(layout.title(each.position)) for each in pair]
                advice = [
                    layout.advice("date" if each.shape == "date" else "time", each.position)
                    for each in pair
                ]
                raise layout.refusal(
                    f"both {titles[0]} and {titles[1]} could be the time, and they differ. "
                    f"Give {advice[0]} or {advice[1]}."
                )
        return first

    def _agree(
        self,
        first: Sequence[_Candidate],
        other: Sequence[_Candidate],
        order: DateOrder,
        in_any_zone: bool,
    ) -> bool:
        columns = [
            replace(self._column(way), order=order, date_alone=True) for way in (first, other)
        ]
        compared = not self._layout.first_rows
        for row in self._layout.first_rows[:_ROWS_LOOKED_AT]:
            try:
                one, two = (column.read(row.cells) for column in columns)
            except CellError:
                continue
            apart_ms = abs(one - two)
            if other[-1].shape == "date":
                apart_ms = DAY_MS * (local_date(one, self._zone) != local_date(two, self._zone))
            elif in_any_zone and apart_ms < DAY_MS:
                apart_ms = abs((apart_ms + MINUTE_MS) % (15 * MINUTE_MS) - MINUTE_MS)
            if apart_ms >= MINUTE_MS:
                return False
            compared = True
        return compared

    def _column(self, parts: Sequence[_Candidate]) -> TimeColumn:
        layout = self._layout
        stated = next((each.heading.zone for each in parts[::-1] if each.heading.zone), "")
        stated = stated or self._zone_in_titles()
        zone = (
            known_zone(stated)
            if "/" in stated or re.search(r"\d|^(utc|gmt|z)$", stated, re.I)
            else None
        )
        after = parts[-1].position + 1
        halves = after < len(layout.headings) and set(map(squash, layout.cells(after)))
        suffixes = [after] if halves and halves <= _HALVES else []
        if (zones := layout.text_column("timezone")) is not None:
            suffixes.append(zones)
        return TimeColumn(
            parts[0].position,
            zone or self._zone,
            clock_position=parts[1].position if len(parts) == 2 else None,
            suffix_positions=suffixes,
            zone_name="" if zone else stated,
            epoch=parts[0].epoch,
            date_alone=not self._schema.needs_time,
        )

    def _zone_in_titles(self) -> str:
        titles = (" ".join(row.cells)[:200] for row in self._layout.header.titles)
        found = next(filter(None, map(_ZONE_IN_A_TITLE.search, titles)), None)
        return found[1] if found and not self._layout.options.timezone else ""

    def _take(self, name: str, parts: Sequence[_Candidate]) -> TimeColumn:
        layout = self._layout
        for each in parts:
            if each.heading.strange and not each.chosen:
                raise layout.refusal(
                    f"{quoted(each.heading.strange)} in {quoted(layout.title(each.position))} is "
                    "not understood. If this is the time, give its zone, as in "
                    f"{layout.advice(name, each.position, '+01:00')}."
                )
        column = self._column(parts)
        advice = layout.advice(name, parts[-1].position)
        if not any(each.chosen for each in parts):
            column.latest_ms = self._now_ms + DAY_MS
            column.advice = f"if that is right, give {advice}"
        cells = [column.text(row.cells) for row in layout.first_rows]
        if not column.epoch and any(parse_count(c) and not is_compact_date(c) for c in cells):
            column.advice = f"give {advice}:unix, or :labview, :excel or ':s since DATE'"
        how = [column.epoch.name] if column.epoch else []
        if parts[-1].shape == "date" and column.date_alone:
            how.append("with no time of day, so each day's start")
        if parts[0].heading.rank < 0 and not parts[0].chosen:
            how.append("the only column that looks like one")
        how.append(self._give_order(column, parts[0], cells))
        own_offsets = column.epoch not in (None, EXCEL) or all(map(_OWN_OFFSET.search, cells))
        zone = "" if own_offsets else column.zone_name.upper() or str(column.zone)
        positions = [*_places(parts), *column.suffix_positions]
        layout.use(name, positions, zone, ", ".join(filter(None, how)))
        return column

    def _give_order(self, column: TimeColumn, day: _Candidate, texts: Sequence[str]) -> str:
        """Settles the order of day, month and year now, if the first rows need one."""
        column.order = self._layout.options.date_order or day.heading.order
        needed = any(UNORDERED.search(tidy(text[:100])) for text in texts)
        if column.order:
            return FIRST[column.order] if needed else ""
        if needed:
            return self._settle(column)
        column.settle_order = partial(self._settle_late, column)
        return ""

    def _settle(self, column: TimeColumn) -> str:
        header = self._layout.header
        times = ((row.line, column.text(row.cells)) for row in header.rows())
        column.order, how = settle_order(
            (each for each in times if each[1]),
            header.source.name,
            self._now_ms,
            in_order=self._schema.is_log,
        )
        return how

    def _settle_late(self, column: TimeColumn) -> None:
        account = self._layout.account
        account.note(f"{account.file}: dates are read {self._settle(column)}.")


def _places(candidates: Sequence[_Candidate]) -> list[int]:
    return [each.position for each in candidates]


def _rank(way: Sequence[_Candidate]) -> int:
    return max(100 if each.chosen else each.heading.rank for each in way)


def _foremost(candidates: list[_Candidate]) -> list[_Candidate]:
    return [each for each in candidates if _rank([each]) == _rank(candidates)]


def _looks_like_time(each: _Candidate) -> bool:
    return each.shape in ("moment", "date", "clock") or each.heading.names_time


def _unlabelled_shape(cells: Sequence[str]) -> _Shape:
    """Plain numbers could be anything, so here they are not taken for times."""
    spelled = [cell for cell in cells if parse_count(cell.lstrip("+-")) is None]
    return _shape(spelled, TimeHeading(-1)) if len(spelled) * 2 > len(cells) else "unknown"


def _shape(cells: Sequence[str], heading: TimeHeading) -> _Shape:
    shapes = Counter(map(_cell_shape, cells))
    if shapes["count"] and heading.counts:
        return "count"
    # 1730 is a time of day only if every other number is too.
    if shapes["count"] > shapes["moment"] + shapes["date"]:
        return "clock" if all(_is_clock(cell) for cell in cells if parse_count(cell)) else "count"
    del shapes["count"]
    known = [shape for shape, _ in shapes.most_common() if shape != "unknown"]
    if not known or (heading.rank < 0 and shapes["unknown"] > len(cells) / 2):
        return "unknown"
    return "moment" if "moment" in known and known[0] == "date" else known[0]


def _cell_shape(cell: str) -> _Shape:
    text = tidy(cell[:100])
    if not any(map(str.isdigit, text)):
        return "unknown"
    if parse_count(text) is not None and not is_compact_date(text):
        return "count"
    if _is_clock(text):
        return "clock"
    for order in DateOrder:
        for date_alone in (False, True):
            with suppress(CellError):
                parse_time(text, UTC, order, date_alone=date_alone)
                return "date" if date_alone else "moment"
    # It may only be in a zone that is not known yet.
    return "moment" if re.search(r"\d\d\D.*\d:\d\d", text) else "unknown"


def _is_clock(cell: str) -> bool:
    with suppress(CellError):
        return bool(parse_time(f"2026-01-01 {clock_text(cell)}", UTC))
    return False
