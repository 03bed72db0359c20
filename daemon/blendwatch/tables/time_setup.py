"""How the columns that were chosen for a time are to be read: in which zone, and which order."""

import re
from collections.abc import Sequence
from functools import partial

from blendwatch.tables.cells import quoted, squash, tidy
from blendwatch.tables.date_order import FIRST, settle_order
from blendwatch.tables.dates import UNORDERED
from blendwatch.tables.epochs import EXCEL, STEP_SECONDS, parse_count
from blendwatch.tables.layout import Layout
from blendwatch.tables.time_candidates import Candidate
from blendwatch.tables.time_column import TimeColumn, is_compact_date
from blendwatch.tables.zones import is_abbreviation, known_zone
from blendwatch.times import DAY_MS

# One column, or a date and a time of day.
Way = Sequence[Candidate]

_ZONE_IN_A_TITLE = re.compile(r"time ?zone[\s:=]+(\S.*)", re.IGNORECASE)
_OWN_OFFSET = re.compile(r":\d\d[\d.,]* ?(z|utc|gmt|(utc|gmt)?[+-][\d:]+)$", re.IGNORECASE)


def is_absolute(layout: Layout, way: Way) -> bool:
    """Whether the time says its own zone."""
    stated = any(each.heading.zone or each.epoch not in (None, EXCEL) for each in way)
    return stated or any(map(_OWN_OFFSET.search, layout.cells(way[-1].position)[:1]))


def bare_column(layout: Layout, way: Way) -> TimeColumn:
    """With its zone, and as yet without the order of its dates."""
    stated = next((each.heading.zone for each in way[::-1] if each.heading.zone), "")
    stated = stated or _zone_in_titles(layout)
    zone = None if is_abbreviation(stated) else known_zone(stated) if stated else layout.zone
    after = way[-1].position + 1
    halves = set(map(squash, layout.cells(after))) if after < len(layout.headings) else set()
    suffixes = [
        after if halves and halves <= {"am", "pm"} else None,
        layout.text_column("timezone"),
    ]
    return TimeColumn(
        way[0].position,
        zone or layout.zone,
        part_positions=way[0].more,
        clock_position=way[1].position if len(way) == 2 else None,
        clock_step_s=STEP_SECONDS.get(way[-1].heading.counts),
        usual_clock=way[0].heading.usual_clock,
        suffix_positions=[each for each in suffixes if each is not None and not way[-1].epoch],
        zone_name="" if zone else stated,
        epoch=way[0].epoch,
        date_alone=not layout.schema.needs_time,
    )


def _zone_in_titles(layout: Layout) -> str:
    titles = (tidy(" ".join(row.cells)[:200]) for row in layout.header.titles)
    found = next(filter(None, map(_ZONE_IN_A_TITLE.search, titles)), None)
    if not found or layout.options.timezone:
        return ""
    stated = found[1].lower()
    if stated in ("local", str(layout.zone).lower().rpartition("/")[2]):
        return ""
    if not (is_abbreviation(stated) or known_zone(stated)):
        raise layout.refusal(f"its time zone, {quoted(found[1])}, is not known. Give --timezone.")
    return stated


def take_time(layout: Layout, name: str, way: Way) -> TimeColumn:
    """Makes the columns that field, and accounts for them."""
    for each in way:
        if each.heading.strange and not each.chosen:
            raise layout.refusal(
                f"{quoted(each.heading.strange)} in {quoted(layout.title(each.position))} is not "
                "understood. If this is the time, give its zone, as in "
                f"{layout.advice(name, each.position, '+01:00')}."
            )
    if way[-1].shape == "date" and layout.schema.needs_time:
        raise layout.refusal(
            f"{quoted(layout.title(way[0].position))} has no time of day. Give the column that "
            f"has it with {layout.options.advice('time')}, or one for every row as in "
            f"{layout.advice(name, way[0].position, 'at 09:30')}."
        )
    column = bare_column(layout, way)
    advice = layout.advice(name, way[-1].position)
    if not any(each.chosen for each in way):
        column.latest_ms = layout.now_ms + DAY_MS
        column.advice = f"if that is right, give {advice}"
    texts = [column.text(row.cells) for row in layout.first_rows]
    if not column.epoch and any(parse_count(text) and not is_compact_date(text) for text in texts):
        unix = layout.advice(name, way[-1].position, "unix")
        column.advice = f"give {unix}, or labview, excel or 's since DATE' in place of unix"
    column.order = layout.options.date_order or way[0].heading.order
    how = [
        column.epoch.name if column.epoch else "",
        "each at the start of its day" if way[-1].shape == "date" and column.date_alone else "",
        "the only column that looks like one" if way[0].rank < 0 else "",
        _give_order(layout, column, texts),
    ]
    own_offsets = column.epoch not in (None, EXCEL) or all(map(_OWN_OFFSET.search, texts))
    zone = "" if own_offsets else column.zone_name.upper() or str(column.zone)
    positions = [position for each in way for position in (each.position, *each.more)]
    layout.use(name, [*positions, *column.suffix_positions], zone, ", ".join(filter(None, how)))
    return column


def _give_order(layout: Layout, column: TimeColumn, texts: Sequence[str]) -> str:
    """Settles the order of day, month and year now, if the first rows need one, and says how."""
    if not any(UNORDERED.search(tidy(text[:100])) for text in texts):
        column.settle_order = partial(_settle_late, layout, column)
        return ""
    return FIRST[column.order] if column.order else _settle(layout, column)


def _settle(layout: Layout, column: TimeColumn) -> str:
    times = ((row.line, column.text(row.cells)) for row in layout.header.rows())
    name, is_log = layout.account.file, layout.schema.is_log
    column.order, how = settle_order(times, name, layout.now_ms, in_order=is_log)
    return how


def _settle_late(layout: Layout, column: TimeColumn) -> None:
    layout.account.note(f"{layout.account.file}: dates are read {_settle(layout, column)}.")
