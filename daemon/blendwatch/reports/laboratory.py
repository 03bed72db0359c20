"""A period's laboratory samples, each held against the limits of its day."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from blendwatch import calibration
from blendwatch.limits.band import Band
from blendwatch.reports.period import Period, day_start_ms
from blendwatch.site import Site
from blendwatch.store import Database, trends
from blendwatch.times import local_date
from blendwatch.validity import broken_bounds


class JudgedSample(NamedTuple):
    """A sample, and the limit that each of its failing results is beyond, by quantity."""

    sample: calibration.LabSample
    exceeded: dict[str, float]

    @property
    def withdrawn(self) -> bool:
        return self.sample.status == "withdrawn"


def judged_samples(site: Site, db: Database, tank: str, period: Period) -> list[JudgedSample]:
    """The samples that were drawn in the period, oldest first."""
    samples = calibration.list_samples(db, tank, None, *period)[::-1]
    return [JudgedSample(each, _exceeded(each, _limits(site, db, each))) for each in samples]


def _limits(site: Site, db: Database, sample: calibration.LabSample) -> Band:
    """The site file's limits for the day, but for Bx those stored with that day's readings."""
    day, tank = local_date(sample.time_ms, site.zone), site.tanks.get(sample.tank)
    band = tank.limits.on(day) if tank else Band()
    start_ms, end_ms = (day_start_ms(each, site.zone) for each in (day, day + timedelta(1)))
    if read := trends.total(db, sample.tank, start_ms, end_ms, ()):
        return replace(band, bx_min=read.bx_min_percent, bx_max=read.bx_max_percent)
    return band


def _exceeded(sample: calibration.LabSample, band: Band) -> dict[str, float]:
    values = {quantity.field: value for quantity, value in sample.results.given().items()}
    return {bound.field: bound.limit for bound in broken_bounds(values, band)}
