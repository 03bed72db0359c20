"""What the report says of a site and its tanks. It stays the same once the readings are pruned."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from blendwatch import calibration, inventory
from blendwatch.events import DELIVERY
from blendwatch.reports.causes import SensorFault, Validity, sensor_faults, validity
from blendwatch.reports.episodes import Episode, episodes_in
from blendwatch.reports.laboratory import JudgedSample, judged_samples
from blendwatch.reports.period import Period
from blendwatch.reports.plot import POINTS, Plot, plot
from blendwatch.reports.quarter_hours import QuarterHours
from blendwatch.reports.stock import Stock, stock
from blendwatch.site import Site
from blendwatch.store import Database, flag_rollups, trends

_PLOTTED = ("bx_percent", "bx_uncertainty_percent")
_SUMMARISED = (
    *_PLOTTED,
    *("density_15c_kg_m3", "temperature_c", "cloud_margin_k", "water_level_mm"),
    "standard_volume_l",
)
_LIMIT_ALARMS = (
    *("bx_low", "bx_high", "density_low", "density_high", "cloud_point_high"),
    "lab_off_spec",
)
# The monitor's own troubles that can leave a record missing or wrongly dated.
_RECORD_ALARMS = {
    "system:storage": ("storage_fault", "store_damaged", "readings_lost"),
    "system:clock": ("clock_doubtful",),
}


class Excursion(NamedTuple):
    """An alarm against a limit, and how far Bx went if that was the cause."""

    episode: Episode
    furthest_bx_percent: float | None


@dataclass(frozen=True)
class TankFindings:
    """All that the report says of one tank."""

    tank: str
    name: str | None
    total: trends.Bucket | None
    coverage: float  # The share of the period with a valid measurement.
    seconds: dict[str, float]  # In each judgement, and with no reading at all.
    validity: Validity
    bx_limits: list[trends.LimitStep]
    excursions: list[Excursion]
    other_alarms: list[Episode]
    instrument_faults: dict[str, list[Episode]]  # Of the instruments that it has now, by their id.
    sensor_faults: list[SensorFault]
    deliveries_detected: int
    deliveries: list[inventory.CheckedDelivery]
    unmatched_receipts: list[inventory.Receipt]
    stock: Stock | None
    samples: list[JudgedSample]
    calibrations: list[calibration.Record]  # With the one that was in force at the start.
    plot: Plot | None


class SiteFindings(NamedTuple):
    """All that the report says."""

    tanks: list[TankFindings]
    suppliers: list[inventory.SupplierSummary]
    record_faults: list[Episode]


def findings(site: Site, db: Database, tanks: Sequence[str], period: Period) -> SiteFindings:
    """The period must begin with a quarter hour, and end with one or now."""
    flagged = flag_rollups.by_tank(db, *period)
    reconciled = inventory.reconcile(site, db, tanks, *period)
    episodes_of = cache(partial(episodes_in, db, period=period))  # Tanks share instruments.

    def of_tank(tank: str) -> TankFindings:
        settings = site.tanks.get(tank)
        total = trends.total(db, tank, *period, _SUMMARISED)
        flags = flagged.get(tank, [])
        quarters = QuarterHours(db, tank, period, total)
        unread_s = max(0.0, round(period.seconds - quarters.seconds.total(), 3))
        samples = judged_samples(site, db, tank, period)
        episodes = episodes_of(tank)
        alarms = [each for each in episodes if each.kind != DELIVERY]
        deliveries = [each for each in reconciled.deliveries if each.delivery.tank == tank]
        return TankFindings(
            tank=tank,
            name=settings.name if settings else None,
            total=total,
            coverage=min(1.0, total.measured_s / period.seconds) if total else 0.0,
            seconds={**quarters.seconds, "no_reading": unread_s},
            validity=validity(total, flags, period.seconds),
            bx_limits=trends.limit_steps(db, tank, *period),
            excursions=[
                Excursion(each, _furthest(db, each, period))
                for each in alarms
                if each.kind in _LIMIT_ALARMS
            ],
            other_alarms=[each for each in alarms if each.kind not in _LIMIT_ALARMS],
            instrument_faults={
                name: faults
                for name in sorted(settings.instruments if settings else ())
                if (faults := episodes_of(f"instrument:{name}"))
            },
            sensor_faults=sensor_faults(settings, flags) if settings else [],
            deliveries_detected=max(len(episodes) - len(alarms), len(deliveries)),
            deliveries=deliveries,
            unmatched_receipts=[each for each in reconciled.unmatched if each.tank == tank],
            stock=stock(total, quarters, deliveries) if total else None,
            samples=samples,
            calibrations=calibration.history(db, tank, None, *period)[::-1],
            plot=_plot(site, db, tank, period, samples),
        )

    record_faults = [
        episode
        for subject, kinds in _RECORD_ALARMS.items()
        for episode in episodes_of(subject)
        if episode.kind in kinds
    ]
    return SiteFindings(list(map(of_tank, tanks)), reconciled.suppliers(), record_faults)


def _plot(
    site: Site, db: Database, tank: str, period: Period, samples: Sequence[JudgedSample]
) -> Plot | None:
    laboratory = [
        (each.sample.time_ms, bx)
        for each in samples
        if (bx := each.sample.results.bx_percent) is not None and not each.withdrawn
    ]
    return plot(trends.trend(db, tank, *period, POINTS, _PLOTTED), laboratory, period, site.zone)


def _furthest(db: Database, episode: Episode, period: Period) -> float | None:
    if episode.kind not in ("bx_low", "bx_high"):
        return None
    start_ms, end_ms = episode.within(period)
    during = trends.total(db, episode.subject, start_ms, max(end_ms, start_ms + 1), ("bx_percent",))
    if not during or not (bx := during.values.get("bx_percent")):
        return None
    return bx.high if episode.kind == "bx_high" else bx.low
