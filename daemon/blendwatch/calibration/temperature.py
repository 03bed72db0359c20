"""Calibration of a tank's response to temperature, from its own history."""

from blendwatch.calibration.records import Record, history
from blendwatch.calibration.results import check_range
from blendwatch.calibration.slope import measure_slope
from blendwatch.calibration.stretches import history_of, quiet_stretches
from blendwatch.calibration.transaction import open_calibration
from blendwatch.estimate.sensors import Observed
from blendwatch.events import DELIVERY
from blendwatch.reading import Raw
from blendwatch.site import Site
from blendwatch.store import Database, journal
from blendwatch.times import DAY_MS

DAYS_RANGE = (2.0, 90.0)


def calibrate_temperature(
    site: Site,
    db: Database,
    tank_id: str,
    by: str,
    now_ms: int,
    days: float = 7,
    note: str | None = None,
) -> Record:
    """Measures the slope over the last `days`, or raises Declined with the reason."""
    cell_pf = site.tank(tank_id).permittivity.cell_pf
    check_range("number of days", days, *DAYS_RANGE)
    epochs_ms = [record.evidence.epoch_ms or 0 for record in history(db, tank_id, limit=1)]
    start_ms = max([now_ms - round(days * DAY_MS), *epochs_ms])
    deliveries = journal.search(db, subject=tank_id, kind=DELIVERY, start_ms=start_ms)
    past = history_of(db, tank_id, start_ms, now_ms + 1)
    stretches = quiet_stretches(past, cell_pf, [event.time_ms for event in deliveries])
    slope = measure_slope(stretches, cell_pf)
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        draft.require_fresh()
        cell_pf = draft.estimator(draft.calibration).cell_pf
        rate, (coldest_c, warmest_c) = slope.capacitance_pf, slope.probe_range_c
        summary = (
            f"Permittivity changes by {rate.per_k / cell_pf:.5f} +- {2 * rate.u / cell_pf:.5f} per "
            f"K, from {slope.hours:.0f} hours at {coldest_c:.1f} to {warmest_c:.1f} C."
        )
        if slope.sound_m_s:
            summary += f" Sound changes by {slope.sound_m_s.per_k:.2f} m/s per K."
        if slope.density_meter_kg_m3:
            summary += f" Density changes by {slope.density_meter_kg_m3.per_k:.3f} kg/m3 per K."
        *_, last = zip(*past, strict=True)
        at = Observed.of(now_ms, Raw(**dict(zip(past._fields[1:], last[1:], strict=True))))
        evidence = draft.evidence.with_slope(slope)
        return draft.write("temperature", summary, evidence, note=note, at=at)
