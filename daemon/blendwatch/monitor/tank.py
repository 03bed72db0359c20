"""One tank's way from a raw sample to a reading."""

import logging
from typing import Any

from blendwatch.estimate import Calibration, Estimator
from blendwatch.inventory import with_volumes
from blendwatch.limits import Band
from blendwatch.monitor.sampler import RawSample
from blendwatch.reading import Estimate, Reading
from blendwatch.site import Site
from blendwatch.validity import FlagEffect, SensorCheck, earned_verdict, effect_of

log = logging.getLogger(__name__)


class TankPipeline:
    """Checks, estimates and judges one tank's samples, in their order."""

    def __init__(
        self, site: Site, tank_id: str, last_ms: int, saved: dict[str, Any] | None
    ) -> None:
        self._id, self._last_ms = tank_id, last_ms
        self.sensors = SensorCheck(site, tank_id, saved)
        self.estimator: Estimator | None = None

    def reading(
        self, site: Site, calibration: Calibration | None, sample: RawSample, seq: int, band: Band
    ) -> Reading:
        tank, time_ms = site.tanks[self._id], sample.taken.wall_ms
        interval_s, gap_s = sample.interval_s or tank.interval_s, (time_ms - self._last_ms) / 1000
        covers_s = gap_s if 0 <= gap_s <= 1.5 * interval_s else interval_s
        self._last_ms = time_ms
        raw, flags = self.sensors.check(sample.raw, sample.flags, covers_s)
        try:
            self.estimator = self.estimator or Estimator(site.fuel_of(tank), tank, calibration)
            estimate = _without_invalid(self.estimator.estimate(raw, flags))
        except (ValueError, ArithmeticError):  # One tank's odd fuel must not stop the others.
            log.exception("%s: no estimate could be made.", self._id)
            estimate = Estimate(flags=(*flags, "implausible"))
        estimate = with_volumes(tank, estimate)
        verdict = earned_verdict(estimate, band)
        return Reading(
            self._id, time_ms, seq, covers_s, raw, estimate, band.bx_min, band.bx_max, verdict
        )


def _without_invalid(estimate: Estimate) -> Estimate:
    bx, uncertainty = estimate.bx_percent, estimate.bx_uncertainty_percent
    if bx is None or uncertainty is None:
        return estimate
    if not -uncertainty <= bx <= 100 + uncertainty:
        estimate = estimate._replace(flags=(*estimate.flags, "impossible_blend"))
    if effect_of(estimate.flags) is not FlagEffect.NO_VERDICT:
        return estimate
    kept: tuple[str, ...] = (
        "temperature_c",
        "permittivity",
        "dissipation",
        "sound_speed_m_s",
        "level_mm",
        "flags",
    )
    kept += ("calibration", "measured_density_kg_m3", "water_level_mm")
    return Estimate(**{name: getattr(estimate, name) for name in kept})
