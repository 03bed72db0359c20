"""A period's laboratory samples, each held against the limits of its day."""

from collections.abc import Sequence
from typing import NamedTuple

from blendwatch import calibration
from blendwatch.limits.band import Band
from blendwatch.reports.period import Period
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.trends import LimitStep
from blendwatch.times import local_date


class JudgedSample(NamedTuple):
    """A sample, and the limit that each of its failing results is beyond, by quantity."""

    sample: calibration.Sample
    exceeded: dict[str, float]

    @property
    def withdrawn(self) -> bool:
        return self.sample.status == "withdrawn"


def judged_samples(
    site: Site, db: Database, tank: str, period: Period, bx_limits: Sequence[LimitStep]
) -> list[JudgedSample]:
    """Oldest first. The Bx limits are those stored with the readings, where there are any."""
    judged = []
    for sample in reversed(calibration.list_samples(db, tank)):
        if not period.holds(sample.time_ms):
            continue
        day = local_date(sample.time_ms, site.zone)
        band = site.tanks[tank].limits.on(day) if tank in site.tanks else Band()
        stood = [step[1:] for step in bx_limits if step.time_ms <= sample.time_ms]
        limits = {
            "bx_percent": stood[-1] if stood else (band.bx_min, band.bx_max),
            "density_15c_kg_m3": (band.density_15c_min_kg_m3, band.density_15c_max_kg_m3),
            "density_20c_kg_m3": (band.density_20c_min_kg_m3, band.density_20c_max_kg_m3),
            "cloud_point_c": (None, band.cloud_point_max_c),
        }
        exceeded = {}
        for name, (low, high) in limits.items():
            if (value := getattr(sample.results, name)) is None:
                continue
            if low is not None and value < low:
                exceeded[name] = low
            elif high is not None and value > high:
                exceeded[name] = high
        judged.append(JudgedSample(sample, exceeded))
    return judged
