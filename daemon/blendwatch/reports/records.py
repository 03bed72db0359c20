"""The store's records as a table, in flat memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Literal, NamedTuple

from blendwatch import calibration, inventory
from blendwatch.inventory.matching import FARTHEST_MATCH_MS
from blendwatch.quantities import ROLLED_UP
from blendwatch.reading import Estimate, Raw
from blendwatch.reports.period import Period
from blendwatch.reports.scope import stored_tanks
from blendwatch.reports.sheet import Sheet, csv_chunks
from blendwatch.reports.xlsx import xlsx_chunks
from blendwatch.site import Site
from blendwatch.store import Database, journal, readings, trends
from blendwatch.store.tallies import VERDICTS
from blendwatch.times import rfc3339

Records = Literal["readings", "rollups", "alarms", "samples", "receipts", "deliveries"]
Format = Literal["csv", "xlsx"]

# Whom a record is about, its time, and its other cells by column. A missing cell is empty.
_Rows = Iterator[tuple[str, int, Mapping[str, object]]]


class _Kind(NamedTuple):
    """One kind of record: the columns that it has after the time, and how its rows are found."""

    subject: str
    columns: Sequence[str]
    rows: Callable[[Site, Database, Sequence[str], Period], _Rows]
    # Those that `columns` lacks come last, in the store's own order, so that none ever moves.
    stored_columns: Callable[[Database], Sequence[str]] = lambda db: ()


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
    added = [name for name in kind.stored_columns(db) if name not in kind.columns]
    rows = (
        (
            site_id,
            subject,
            rfc3339(time_ms),
            datetime.fromtimestamp(time_ms // 1000, zone),
            *map(cells.get, kind.columns),
            *label.values(),
            *map(cells.get, added),
        )
        for subject, time_ms, cells in kind.rows(site, db, tanks, period)
    )
    columns = ("site", kind.subject, "time", "local_time", *kind.columns, *label, *added)
    sheet = Sheet(f"{records} (simulated)" if label else records, columns, rows)
    return xlsx_chunks(sheet) if file_format == "xlsx" else csv_chunks(sheet)


_RAW_COLUMNS = tuple(f"raw_{name}" for name in Raw._fields)
_READING_COLUMNS = (
    *("seq", "temperature_c", "permittivity", "dissipation", "sound_speed_m_s", "level_mm"),
    *("bx_percent", "bx_uncertainty_percent", "density_kg_m3", "density_15c_kg_m3"),
    *("density_20c_kg_m3", "density_uncertainty_kg_m3", "viscosity_40c_mm2_s", "bulk_modulus_mpa"),
    *("alcohol_loss_g_day", "cloud_point_c", "cloud_point_uncertainty_k", "cloud_margin_k"),
    *("cloud_risk", "quality", "flags", "calibration", "bx_min_percent", "bx_max_percent"),
    *("verdict", "raw_capacitance_pf", "raw_capacitance_scatter_pf", "raw_loss"),
    *("raw_sweep_spread_pf", "raw_probe_c", "raw_probe_scatter_k", "raw_sound_m_s"),
    *("raw_sound_scatter_m_s", "raw_gauge_mm"),
)


def _stored_reading_columns(db: Database) -> list[str]:
    exported = {name: name for name in Estimate._fields} | {n: f"raw_{n}" for n in Raw._fields}
    return [exported[name] for name in db.columns("readings") if name in exported]


def _readings(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        for each in readings.between(db, tank, *period):
            cells = each._asdict() | each.estimate._asdict()
            cells.update(zip(_RAW_COLUMNS, each.raw, strict=True))
            cells["flags"] = ",".join(each.estimate.flags) or None
            yield tank, each.time_ms, cells


def _spread_columns(*quantities: str) -> list[str]:
    return [f"{prefix}{name}" for name in quantities for prefix in ("lowest_", "", "highest_")]


_ROLLUP_COLUMNS = (
    *("readings", "measured_s", *(f"{verdict}_s" for verdict in VERDICTS)),
    *("bx_min_percent", "bx_max_percent"),
    *_spread_columns("bx_percent", "bx_uncertainty_percent", "density_kg_m3", "density_15c_kg_m3"),
    *_spread_columns("density_20c_kg_m3", "temperature_c", "cloud_point_c", "cloud_margin_k"),
    *_spread_columns("permittivity", "dissipation", "sound_speed_m_s", "level_mm"),
)


def _stored_rollup_columns(db: Database) -> list[str]:
    names = (column.removesuffix("_low") for column in db.columns("rollups"))
    return _spread_columns(*(name for name in names if name in ROLLED_UP))


def _rollups(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        for each in trends.quarter_hours(db, tank, *period):
            cells = {
                "readings": each.readings,
                "measured_s": each.measured_s,
                "bx_min_percent": each.bx_min_percent,
                "bx_max_percent": each.bx_max_percent,
            }
            cells |= {f"{verdict}_s": seconds for verdict, seconds in each.verdict_s.items()}
            for name, spread in each.values.items():
                cells[f"lowest_{name}"], cells[name], cells[f"highest_{name}"] = spread
            yield tank, each.time_ms, cells


_ALARM_COLUMNS = ("kind", "change", "severity", "state", "active", "message", "by", "note", "id")


def _alarms(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for event in journal.between(db, *period):
        if not tanks or event.alarm.subject in tanks:
            yield event.alarm.subject, event.time_ms, event.published(site.id)


_RESULTS = ("bx_percent", "density_15c_kg_m3", "density_20c_kg_m3", "cloud_point_c")
_SAMPLE_COLUMNS = (
    *_RESULTS,
    *(f"online_{name}" for name in _RESULTS),
    *("online_bx_uncertainty_percent", "status", "reference", "by", "note", "id"),
)


def _samples(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for each in reversed(calibration.list_samples(db, None, None, *period)):
        if not tanks or each.tank in tanks:
            yield each.tank, each.time_ms, each.published()


_RECEIPT_COLUMNS = (
    *(field.name for field in fields(inventory.Ticket)),
    *("status", "query", "delivery", "entered", "by", "withdrawn", "withdrawn_by", "reason", "id"),
)


def _receipts(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        # A ticket's delivery may lie just outside the period.
        around = (period.start_ms - FARTHEST_MATCH_MS, period.end_ms + FARTHEST_MATCH_MS)
        delivery_ids = inventory.reconcile(site, db, [tank], *around).delivery_ids()
        for each in inventory.list_receipts(db, [tank], *period):
            yield tank, each.time_ms, each.published() | {"delivery": delivery_ids.get(each.id)}


_DELIVERY_COLUMNS = [name for name in inventory.DELIVERY_FIELDS if name not in ("tank", "time")]


def _deliveries(site: Site, db: Database, tanks: Sequence[str], period: Period) -> _Rows:
    for tank in tanks or stored_tanks(db):
        for each in inventory.reconcile(site, db, [tank], *period).deliveries:
            lists = {
                "receipts": ",".join(str(receipt.id) for receipt in each.receipts) or None,
                "findings": ",".join(each.findings) or None,
            }
            yield tank, each.delivery.time_ms, each.published() | lists


_KINDS: dict[Records, _Kind] = {
    "readings": _Kind("tank", _READING_COLUMNS, _readings, _stored_reading_columns),
    "rollups": _Kind("tank", _ROLLUP_COLUMNS, _rollups, _stored_rollup_columns),
    "alarms": _Kind("subject", _ALARM_COLUMNS, _alarms),
    "samples": _Kind("tank", _SAMPLE_COLUMNS, _samples),
    "receipts": _Kind("tank", _RECEIPT_COLUMNS, _receipts),
    "deliveries": _Kind("tank", _DELIVERY_COLUMNS, _deliveries),
}
