"""What the report says of one tank. Its figures stay the same once the readings are pruned."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from blendwatch import calibration
from blendwatch.events import DELIVERY
from blendwatch.reports.episodes import Episode, episodes_in
from blendwatch.reports.period import Period
from blendwatch.reports.plot import POINTS, Plot, plot
from blendwatch.site import Site
from blendwatch.store import Database, trends
from blendwatch.times import local_date

_SUMMARISED = (
    "bx_percent",
    "bx_uncertainty_percent",
    "density_15c_kg_m3",
    "temperature_c",
    "cloud_margin_k",
)
_LIMIT_ALARMS = ("bx_low", "bx_high", "density_low", "density_high", "cloud_point_high")


class Excursion(NamedTuple):
    episode: Episode
    furthest_bx_percent: float | None


@dataclass(frozen=True)
class Findings:
    tank: str
    name: str | None
    total: trends.Bucket | None
    coverage: float  # The share of the period for which there was a Bx.
    seconds: dict[str, float]  # In each verdict, and with no reading at all.
    bx_limits: list[tuple[date, float | None, float | None]]  # From that day on, as they stood.
    excursions: list[Excursion]
    other_alarms: list[Episode]
    deliveries: int
    samples: list[calibration.Sample]
    calibrations: list[calibration.Record]  # With the one that was in force at the start.
    plot: Plot | None


def findings(site: Site, db: Database, tank: str, period: Period) -> Findings:
    """The period must begin with a quarter hour, and end with one or now."""
    period_s = (period.end_ms - period.start_ms) / 1000
    total = trends.total(db, tank, *period, _SUMMARISED)
    seconds: dict[str, float] = dict(total.verdict_s.items()) if total else {}
    seconds["no_reading"] = max(0.0, period_s - sum(seconds.values()))

    trend = trends.trend(db, tank, *period, POINTS, _SUMMARISED[:2])
    episodes = episodes_in(db, tank, period)
    alarms = [each for each in episodes if each.kind != DELIVERY]
    samples = [s for s in reversed(calibration.list_samples(db, tank)) if period.holds(s.time_ms)]
    records = [r for r in reversed(calibration.history(db, tank)) if r.time_ms < period.end_ms]
    earlier = sum(record.time_ms < period.start_ms for record in records)
    laboratory = [
        (each.time_ms, each.results.bx_percent)
        for each in samples
        if each.results.bx_percent is not None and each.status != "withdrawn"
    ]
    settings = site.tanks.get(tank)
    return Findings(
        tank=tank,
        name=settings.name if settings else None,
        total=total,
        coverage=min(1.0, total.measured_s / period_s) if total else 0.0,
        seconds=seconds,
        bx_limits=[
            (local_date(time_ms, site.zone), low, high)
            for time_ms, low, high in trends.limit_steps(db, tank, *period)
        ],
        excursions=[
            Excursion(each, _furthest(db, each, period))
            for each in alarms
            if each.kind in _LIMIT_ALARMS
        ],
        other_alarms=[each for each in alarms if each.kind not in _LIMIT_ALARMS],
        deliveries=len(episodes) - len(alarms),
        samples=samples,
        calibrations=records[max(0, earlier - 1) :],
        plot=plot(trend, laboratory, period, site.zone),
    )


def _furthest(db: Database, episode: Episode, period: Period) -> float | None:
    if episode.kind not in ("bx_low", "bx_high"):
        return None
    start_ms = max(episode.start_ms, period.start_ms)
    end_ms = min(episode.end_ms or period.end_ms, period.end_ms)
    during = trends.total(db, episode.subject, start_ms, max(end_ms, start_ms + 1), ("bx_percent",))
    if not during or not (bx := during.values.get("bx_percent")):
        return None
    return bx.high if episode.kind == "bx_high" else bx.low
