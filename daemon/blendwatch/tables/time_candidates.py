"""The columns that may be a table's time, by their headings and by their cells."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from typing import Literal

from blendwatch.tables.cells import CellError, phrases, quoted, squash, tidy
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
from blendwatch.tables.time_column import clock_text, is_compact_date
from blendwatch.tables.time_headings import TimeHeading, time_heading
from blendwatch.tables.times import parse_time
from blendwatch.tables.zones import known_zone
from blendwatch.times import DateOrder

# A moment is a date with its time of day. A count is a number that is neither, such as seconds.
Shape = Literal["moment", "date", "clock", "count", "unknown"]

ROWS_LOOKED_AT = 50

_NUMBER = re.compile(r"[+-]?\d*+[.,]?\d*+([eE].\d*|\D*)")
_PARTS = tuple(
    map(
        phrases,
        ("year, ano", "month, mes", "day, dia", "hour, hora", "minute, min", "second, sec"),
    )
)


@dataclass(frozen=True)
class Candidate:
    """A column that may be a time."""

    position: int
    heading: TimeHeading
    shape: Shape
    epoch: Epoch | None = None
    chosen: bool = False  # By the user.
    more: tuple[int, ...] = ()  # If it is a year: the columns of the month, the day and so on.

    @property
    def rank(self) -> int:
        return 100 if self.chosen else self.heading.rank


def found_candidates(layout: Layout) -> list[Candidate]:
    """Every free column that looks like a time."""
    free = layout.free()
    labelled = {squash(layout.headings[each][0][:20]): each for each in free}
    parts = [next((labelled[n] for n in names if n in labelled), None) for names in _PARTS]
    split = [each for each in parts[: (*parts, None).index(None)] if each is not None]
    found = []
    if len(split) >= 3:
        shape: Shape = "moment" if len(split) > 3 else "date"
        found.append(Candidate(split[0], TimeHeading(0), shape, more=tuple(split[1:])))
        free = [each for each in free if each not in split]
    every = (candidate(layout, position) for position in free)
    return found + [e for e in every if e.heading.names_time or e.shape not in ("count", "unknown")]


def candidate(layout: Layout, position: int, unit: str | None = None) -> Candidate:
    """`unit` is what the user gave with the column, if the user named it."""
    heading = time_heading(layout.headings[position], layout.schema)
    if unit:
        heading = _with_unit(layout, heading, unit)
    cells = layout.cells(position)[:ROWS_LOOKED_AT]
    # The 1015 in a column called `Sample` is its number, and not a quarter past ten.
    labelled = unit is not None or heading.rank == 0 or heading.names_time or heading.names_date
    shape = _shape(cells, heading) if labelled else _unlabelled_shape(cells)
    epoch = None
    if shape == "count":
        counts = [count for count in map(parse_count, cells) if count is not None]
        epoch = _epoch(layout, heading, counts)
        if epoch is EXCEL and all(cell.isdigit() for cell in cells):
            shape = "date"
        elif epoch or max(counts) >= 1e8:  # Each row will say that its epoch is not known.
            shape = "moment"
    shape = "moment" if heading.usual_clock else shape
    return Candidate(position, heading, shape, epoch, unit is not None)


def _with_unit(layout: Layout, heading: TimeHeading, unit: str) -> TimeHeading:
    if unit.lower().startswith("at ") and _is_clock(unit[3:]):
        return heading._replace(usual_clock=unit[3:])
    if known_zone(unit):
        return heading._replace(zone=unit)
    if unit.lower() in (*NAMED_EPOCHS, *STEP_SECONDS) or _since(layout, unit):
        return heading._replace(counts=unit.lower())
    raise layout.refusal(
        f"{quoted(unit)} is no unit for the time. Give a zone such as +01:00 or Europe/Madrid, or "
        "unix, excel, labview, a start such as 's since 2026-03-14 09:30', or 'at 09:30'."
    )


def _since(layout: Layout, text: str) -> Epoch | None:
    try:
        return epoch_since(text, layout.zone)
    except CellError as error:
        raise layout.refusal(f"the start of the time's count: {error}.") from None


def _epoch(layout: Layout, heading: TimeHeading, counts: Sequence[float]) -> Epoch | None:
    if stated := NAMED_EPOCHS.get(heading.counts) or _since(layout, heading.counts):
        return stated
    epoch = evident_epoch(counts, layout.now_ms, of_dates=heading.names_date)
    other_steps = STEP_SECONDS.get(heading.counts, EXCEL.step_s) != EXCEL.step_s
    return None if epoch is EXCEL and other_steps else epoch


def _unlabelled_shape(cells: Sequence[str]) -> Shape:
    """Plain numbers could be anything, so here they are not taken for times."""
    spelled = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    return _shape(spelled, TimeHeading(-1)) if len(spelled) * 2 > len(cells) else "unknown"


def _shape(cells: Sequence[str], heading: TimeHeading) -> Shape:
    shapes = Counter(map(_cell_shape, cells))
    if shapes["count"] and heading.counts:
        return "count"
    if shapes["count"] > shapes["moment"] + shapes["date"]:
        # 1730 is a time of day only if the other numbers are. Those below 100 tell nothing.
        clocks = [_is_clock(c) for c in cells if len(c) > 2 and parse_count(c) is not None]
        return "clock" if all(clocks) and len(clocks) * 2 > shapes["count"] else "count"
    known = [shape for shape, _ in shapes.most_common() if shape not in ("unknown", "count")]
    if not known or (heading.rank < 0 and shapes["unknown"] > len(cells) / 2):
        return "unknown"
    return "moment" if "moment" in known and known[0] == "date" else known[0]


def _cell_shape(cell: str) -> Shape:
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
