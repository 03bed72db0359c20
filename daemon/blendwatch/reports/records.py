"""The store's records as a table, in flat memory."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from blendwatch import calibration
from blendwatch.reading import Estimate, Raw
from blendwatch.reports.period import Period
from blendwatch.reports.scope import stored_tanks
from blendwatch.reports.sheet import Sheet, csv_chunks
from blendwatch.reports.xlsx import xlsx_chunks
from blendwatch.site import Site
from blendwatch.store import Database, journal, readings, trends
from blendwatch.store.tallies import QUANTITIES, VERDICTS
from blendwatch.times import rfc3339

Records = Literal["readings", "rollups", "alarms", "samples"]
Format = Literal["csv", "xlsx"]

# Whom a record is about, its time, and its other cells.
_Rows = Iterator[tuple[str, int, Sequence[object]]]


class _Kind(NamedTuple):
    subject: str
    columns: Sequence[str]
    rows: Callable[[Database, Sequence[str], Period], _Rows]


def export(
    site: Site,
    db: Database,
    records: Records,
    tanks: Sequence[str],
    period: Period,
    file_format: Format,
) -> Iterator[bytes]:
    """The file, a piece at a time. No `tanks` means all, and also the alarms of the equipment."""
    kind = _KINDS[records]
    zone, site_id = site.zone, site.id
    label = {"simulated": True} if site.site.simulated else {}
    rows = (
        (
            site_id,
            subject,
            rfc3339(time_ms),
            datetime.fromtimestamp(time_ms // 1000, zone),
            *cells,
            *label.values(),
        )
        for subject, time_ms, cells in kind.rows(db, tanks, period)
    )
    columns = ("site", kind.subject, "time", "local_time", *kind.columns, *label)
    sheet = Sheet(f"{records} (simulated)" if label else records, columns, rows)
    return xlsx_chunks(sheet) if file_format == "xlsx" else csv_chunks(sheet)


def _readings(db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        for each in readings.between(db, tank, *period):
            estimate = each.estimate._asdict() | {"flags": ",".join(each.estimate.flags) or None}
            judged = (each.bx_min_percent, each.bx_max_percent, each.verdict)
            yield tank, each.time_ms, (each.seq, *estimate.values(), *judged, *each.raw)


def _rollups(db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        for each in trends.quarter_hours(db, tank, *period):
            seconds = (each.measured_s, *each.verdict_s.values())
            numbers = (n for name in QUANTITIES for n in each.values.get(name, [None] * 3))
            limits = (each.bx_min_percent, each.bx_max_percent)
            yield tank, each.time_ms, (each.readings, *seconds, *limits, *numbers)


_ALARM_COLUMNS = ("kind", "change", "severity", "state", "active", "message", "by", "note", "id")


def _alarms(db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    last_id = 0
    while events := journal.after(db, last_id, 1000):
        for event in events:
            subject = event.alarm.subject
            if period.holds(event.time_ms) and (not tanks or subject in tanks):
                fields = event.published("")
                yield subject, event.time_ms, [fields[name] for name in _ALARM_COLUMNS]
        last_id = events[-1].id


_RESULTS = ("bx_percent", "density_15c_kg_m3", "density_20c_kg_m3", "cloud_point_c")
_SAMPLE_COLUMNS = (
    *_RESULTS,
    *(f"online_{name}" for name in _RESULTS),
    *("online_bx_uncertainty_percent", "status", "reference", "by", "note", "id"),
)


def _samples(db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for each in reversed(calibration.list_samples(db)):
        if period.holds(each.time_ms) and (not tanks or each.tank in tanks):
            fields = each.published()
            yield each.tank, each.time_ms, [fields.get(name) for name in _SAMPLE_COLUMNS]


_READING_COLUMNS = (
    *("seq", *Estimate._fields, "bx_min_percent", "bx_max_percent", "verdict"),
    *(f"raw_{name}" for name in Raw._fields),
)
_ROLLUP_COLUMNS = (
    *("readings", "measured_s", *(f"{verdict}_s" for verdict in VERDICTS)),
    *("bx_min_percent", "bx_max_percent"),
    *(f"{prefix}{name}" for name in QUANTITIES for prefix in ("lowest_", "", "highest_")),
)
_KINDS: dict[Records, _Kind] = {
    "readings": _Kind("tank", _READING_COLUMNS, _readings),
    "rollups": _Kind("tank", _ROLLUP_COLUMNS, _rollups),
    "alarms": _Kind("subject", _ALARM_COLUMNS, _alarms),
    "samples": _Kind("tank", _SAMPLE_COLUMNS, _samples),
}
