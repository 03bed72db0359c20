"""Which of a table's columns hold its time."""

from collections.abc import Sequence
from dataclasses import replace

from blendwatch.tables.cells import CellError, quoted, squash
from blendwatch.tables.layout import Layout
from blendwatch.tables.time_candidates import (
    ROWS_LOOKED_AT,
    Candidate,
    candidate,
    found_candidates,
)
from blendwatch.tables.time_column import MIDNIGHT, TimeColumn
from blendwatch.tables.time_setup import Way, bare_column, is_absolute, take_time
from blendwatch.times import DAY_MS, MINUTE_MS, DateOrder, local_date

_QUARTER_HOUR_MS = 15 * MINUTE_MS


def choose_entered(layout: Layout) -> TimeColumn | None:
    """The column that says when each row became known, if there is one."""
    if "entered" in layout.choices:
        found = _chosen(layout, "entered")
    else:
        labelled = (p for p in layout.free() if squash(layout.headings[p][0][:20]) == "entered")
        found = [each for p in labelled if (each := candidate(layout, p)).shape == "moment"]
    return take_time(layout, "entered", found[:1]) if found else None


def choose_time(layout: Layout) -> TimeColumn | None:
    """The table's time. Only a table that needs none may have none."""
    chosen = _chosen(layout, "date") + _chosen(layout, "time")
    found = found_candidates(layout)
    layout.reasons.update({each.position: _why_unused(layout, each) for each in found})
    if "time" in layout.choices and (len(chosen) != 1 or layout.choices["time"].position is None):
        way: Way = chosen
    else:
        way = _best(layout, chosen, found)
    if way:
        return take_time(layout, "time", way)
    if layout.schema.needs_time:
        raise layout.missing(["time"], [each.position for each in found])
    return None


def _chosen(layout: Layout, name: str) -> list[Candidate]:
    position, unit = layout.choices.get(name, (None, ""))
    return [] if position is None else [candidate(layout, position, unit)]


def _why_unused(layout: Layout, each: Candidate) -> str:
    if each.shape == "count":
        advice = layout.advice("time", each.position, "s since 2026-03-14 09:30")
        return f"it looks like a count of time, with no date; give its start as in {advice}"
    what = "a time of day without a date" if each.shape == "clock" else f"a {_field(each)}"
    return f"it looks like {what}; {layout.advice(_field(each), each.position)} would use it"


def _field(each: Candidate) -> str:
    return "date" if each.shape == "date" else "time"


def _best(layout: Layout, chosen: list[Candidate], found: list[Candidate]) -> Way:
    """The likeliest way to read the time that includes the user's choice."""
    usable = [each for each in found if _is_usable(layout, each)]
    if chosen and chosen[0].shape == "count" and any(each.shape == "date" for each in usable):
        chosen = [replace(chosen[0], shape="clock")]
    elif chosen and chosen[0].shape not in ("date", "clock"):
        if "time" in layout.choices or not any(each.shape == "clock" for each in usable):
            return chosen
        chosen = [replace(chosen[0], shape="date")]
    ways = _ways(layout, chosen + usable, found)
    if not ways:
        # Its cells cannot be read, and each row will say so.
        return [each for each in usable if each.shape == "unknown" and each.rank >= 0][:2]
    best = [way for way in ways if _rank(way) == max(map(_rank, ways))]
    first, *others = sorted(best, key=lambda way: _preference(layout, way))
    for other in others:
        _check_agreement(layout, first, other)
    if first[-1].shape == "date" and not layout.schema.needs_time:
        _check_nothing_gives_the_hour(layout, first[0], found)
    return first


def _is_usable(layout: Layout, each: Candidate) -> bool:
    """A log's only time is used whatever it is called. A sample's may be that of its analysis."""
    heading = each.heading
    if each.shape == "count":
        return False
    if heading.rank >= 0 or (heading.strange and heading.names_time):
        return True
    labelled = each.shape == "moment" or heading.names_time
    return layout.schema.is_log and labelled and not heading.of_other_event


def _ways(layout: Layout, usable: list[Candidate], found: list[Candidate]) -> list[Way]:
    clocks = [each for each in usable if each.shape == "clock"]
    dates = _foremost([each for each in usable if _is_date(layout, each, bool(clocks))])
    # A plain `Time` that follows `Date received` is of that date.
    other_dates = {each.position for each in found if each.shape == "date" and each not in dates}
    clocks = _foremost([e for e in clocks if e.rank > 0 or e.position - 1 not in other_dates])
    ways: list[Way] = [[each] for each in usable if each.shape == "moment" and each not in dates]
    if ways and clocks and not dates and _rank(clocks) > max(map(_rank, ways)):
        raise layout.missing(["date"], [way[0].position for way in ways])
    return [*ways, *([[day, clock] for day in dates for clock in clocks] or [[d] for d in dates])]


def _is_date(layout: Layout, each: Candidate, beside_a_clock: bool) -> bool:
    """A spreadsheet may hold a date as midnight on that day."""
    if each.shape == "moment" and beside_a_clock:
        written = [cell for cell in layout.cells(each.position) if ":" in cell]
        return bool(written) and all(map(MIDNIGHT.search, written))
    return each.shape == "date"


def _rank(way: Way) -> int:
    return max(each.rank for each in way)


def _foremost(candidates: Sequence[Candidate]) -> list[Candidate]:
    return [each for each in candidates if each.rank == _rank(candidates)]


def _preference(layout: Layout, way: Way) -> tuple[bool, bool, bool]:
    return way[-1].shape == "date", not _has_own_name(layout, way), not is_absolute(layout, way)


def _has_own_name(layout: Layout, way: Way) -> bool:
    return [layout.title(each.position) for each in way] == ["time"]


def _check_nothing_gives_the_hour(layout: Layout, day: Candidate, found: list[Candidate]) -> None:
    """A date stands for its midnight only if the table seems to have no time of day."""
    for each in found:
        likely = each.rank >= 0 or each.position == day.position + 1
        if likely and each.shape != "date" and each != day and layout.cells(each.position):
            raise layout.refusal(
                f"{quoted(layout.title(each.position))} may be the time of day, and is not "
                f"understood as that. If it is, give {layout.advice('time', each.position)}, "
                "with the unit h, min or s if it counts from midnight. If not, give "
                f"{layout.advice('date', day.position)} {layout.options.advice('time', '')}."
            )


def _check_agreement(layout: Layout, first: Way, other: Way) -> None:
    # A logger may write each time both in UTC and in its own zone.
    any_zone = is_absolute(layout, first) and (layout.schema.is_log or _has_own_name(layout, first))
    if any(_agree(layout, first, other, order, any_zone) for order in DateOrder):
        return
    pair = [next(iter(set(a) - set(b)), a[-1]) for a, b in ((first, other), (other, first))]
    titles = " and ".join(quoted(layout.title(each.position)) for each in pair)
    advice = " or ".join(layout.advice(_field(each), each.position) for each in pair)
    raise layout.refusal(f"both {titles} could be the time, and they differ. Give {advice}.")


def _agree(layout: Layout, first: Way, other: Way, order: DateOrder, any_zone: bool) -> bool:
    columns = [
        replace(bare_column(layout, w), order=order, date_alone=True) for w in (first, other)
    ]
    compared = not layout.first_rows
    for row in layout.first_rows[:ROWS_LOOKED_AT]:
        try:
            one, two = (column.read(row.cells) for column in columns)
        except CellError:
            continue
        apart_ms = abs(one - two)
        if other[-1].shape == "date":
            apart_ms = DAY_MS * (local_date(one, layout.zone) != local_date(two, layout.zone))
        elif any_zone and apart_ms < DAY_MS:
            apart_ms = min(apart_ms % _QUARTER_HOUR_MS, -apart_ms % _QUARTER_HOUR_MS)
        if apart_ms >= MINUTE_MS:
            return False
        compared = True
    return compared
