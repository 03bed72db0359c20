"""The alarms that a tank's readings raise about its fuel."""

from datetime import date
from math import inf
from typing import Any

from blendwatch.alarms.forecasts import Cooling, Drift
from blendwatch.alarms.limit_check import LimitCheck, describe
from blendwatch.alarms.registry import AlarmRegistry, TimedAlarm
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.alarms.tracking import UNEVENTFUL, Tracking, delivery_text
from blendwatch.estimate import FLAGS
from blendwatch.estimate.batches import Batch
from blendwatch.events import DELIVERY, Alarm
from blendwatch.inventory.blending import correction
from blendwatch.limits import Band
from blendwatch.reading import Estimate, Reading
from blendwatch.site import Tank
from blendwatch.site.alarms import AlarmSettings
from blendwatch.times import Moment, local_date
from blendwatch.units import Units
from blendwatch.validity import FLAG_EFFECTS, FlagEffect

_RISKS = {"none": NORMAL, "watch": WARNING, "high": CRITICAL, "clouded": CRITICAL}
_DEADBAND_SIGMAS = 4
_UNDECIDED_S = 3600.0  # No sample is asked for on a passing doubt, or while a tank is being set up.
_DOUBTS = frozenset(flag for flag, effect in FLAG_EFFECTS.items() if effect)
_NO_PASS = frozenset(flag for flag in _DOUBTS if FLAG_EFFECTS[flag] >= FlagEffect.NO_PASS)
# Without these sensors the density falls back on the site file's, which says nothing of a fuel
# that they showed to be out of limits.
_DENSITY_UNMEASURED = frozenset({"sound_fault", "density_fault"})


class FuelAlarms:
    """One tank's alarms on blend, density, cloud point and contamination."""

    def __init__(
        self, registry: AlarmRegistry, tank_id: str, settings: AlarmSettings, tank: Tank
    ) -> None:
        self._registry, self._id = registry, tank_id
        self._settings, self._tank = settings, tank
        self._checks = (
            LimitCheck(registry.get(tank_id, "bx_low"), -1),
            LimitCheck(registry.get(tank_id, "bx_high"), 1),
            LimitCheck(registry.get(tank_id, "density_low"), -1),
            LimitCheck(registry.get(tank_id, "density_high"), 1),
            LimitCheck(registry.get(tank_id, "cloud_point_high"), 1),
        )
        self._bx_low, self._bx_high, self._light, self._heavy, self._cloud_point = self._checks
        self._cloud_risk = registry.get(tank_id, "cloud_risk")
        self._contamination = registry.get(tank_id, "contamination")
        self._fuel_changed = registry.get(tank_id, "fuel_changed")
        self._drift = Drift(registry, registry.get(tank_id, "bx_drift"))
        self._cooling = Cooling(registry, registry.get(tank_id, "cloud_soon"))
        self._sample_due = registry.get(tank_id, "sample_due")
        self.last_usable: Estimate | None = None
        self._day: date | None = None  # The last one that the clock was sure of.
        self._tracking = UNEVENTFUL  # As it stands at the reading in hand.
        self._undecided_from_s = inf
        self._settled_uncertainty: dict[str, float] = {}  # By field, as before the delivery.
        self._figures_moved = False  # The tank has just settled, or has a new calibration.
        self._doubts: frozenset[str] = frozenset()  # Among the flags of the reading in hand.
        self._risky_margin_k = -inf  # The margin when the risk was last at the alarm's level.

    def configure(self, settings: AlarmSettings, tank: Tank) -> None:
        self._settings, self._tank = settings, tank

    def saved(self, now_s: float) -> dict[str, Any]:
        return {
            "drift": self._drift.saved(now_s),
            "cooling": self._cooling.trend.saved(now_s),
            "limits": {
                each.timed.alarm.kind: each.saved() for each in self._checks if each.timed.level
            },
        }

    def restore(self, saved: dict[str, Any], saved_s: float, now_s: float) -> None:
        self._drift.restore(saved["drift"], saved_s, now_s)
        self._cooling.trend.restore(saved["cooling"], saved_s, now_s)
        for check in self._checks:
            if evidence := saved["limits"].get(check.timed.alarm.kind):
                check.restore(evidence)

    def estimate_changed(self) -> None:
        """A new calibration or description moves the figures while the tank stays as it is."""
        self._risky_margin_k = -inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._drift.start_afresh()
        for check in self._checks:
            check.fuel_changed()

    def see(self, reading: Reading, tracking: Tracking, now: Moment) -> None:
        self._figures_moved = self._tracking.settling and not tracking.settling
        estimate, self._tracking = reading.estimate, tracking
        usable = estimate.bx_percent is not None
        if usable:
            if self.last_usable and self.last_usable.calibration != estimate.calibration:
                self.estimate_changed()
                self._figures_moved = True
            self.last_usable = estimate
        for batch in tracking.deliveries:
            self._note_delivery(batch, now)
        if "clock_doubtful" not in estimate.flags:
            self._day = local_date(reading.time_ms, self._registry.zone)
        band = self._tank.limits.on(self._day or local_date(reading.time_ms, self._registry.zone))
        self._doubts = _DOUBTS.intersection(estimate.flags)
        if tracking.settling and estimate.level_mm is None:
            # No gauge shows a tank being filled. All that is known is the step itself.
            self._doubts -= {"unsettled"}
        self._blend(reading, now)
        self._density(reading, band, now)
        self._cloud(reading, band, now)
        self._flagged(self._contamination, _contamination_text(estimate), usable, now)
        changed = _fuel_changed_text(reading, self._registry.units) if usable else None
        checked = usable and self._doubts.isdisjoint(_DENSITY_UNMEASURED)
        self._flagged(self._fuel_changed, changed, checked, now)
        if not tracking.sample_due:
            self._undecided_from_s = inf
        if tracking.sample_due != bool(self._sample_due.level):
            self._ask_for_sample(reading, now)

    def _ask_for_sample(self, reading: Reading, now: Moment) -> None:
        """The tracker decides when, and sees to it that this does not nag."""
        bx, uncertainty = reading.estimate.bx_percent, reading.estimate.bx_uncertainty_percent
        if not self._tracking.sample_due:
            self._registry.move(self._sample_due, NORMAL, "", now)
            return
        self._undecided_from_s = min(self._undecided_from_s, now.monotonic_s)
        if bx is not None and now.monotonic_s - self._undecided_from_s >= _UNDECIDED_S:
            detail = (
                f"Bx is {bx:.2f} +/- {uncertainty:.2f} %, which is too uncertain for a pass or a "
                "fail. A laboratory result would probably decide it."
            )
            self._registry.move(self._sample_due, WARNING, detail, now)

    def _note_delivery(self, batch: Batch, now: Moment) -> None:
        self._start_afresh()
        self._cooling.trend.clear()
        record = Alarm(
            self._id,
            DELIVERY,
            message=delivery_text(batch, self._registry.units),
            since_ms=now.wall_ms,
            occurrence=self._registry.get(self._id, DELIVERY).alarm.occurrence + 1,
        )
        self._registry.record("delivery", record, now)

    def _due(
        self, timed: TimedAlarm, found: int, kept: int, now: Moment, urgent: bool = False
    ) -> int | None:
        """A new warning waits for the tank to settle, unless it is `urgent`."""
        level = timed.due(found, kept, now.monotonic_s)
        held = self._tracking.settling and not urgent and found == WARNING and not timed.level
        return None if held else level

    def _judge(
        self,
        check: LimitCheck,
        field: str,
        reading: Reading,
        uncertainty: float | None,
        bound: float | None,
        deadband: float,
        now: Moment,
    ) -> None:
        timed, value = check.timed, getattr(reading.estimate, field)
        if value is None or uncertainty is None:
            timed.missed(now.monotonic_s)
            return
        # A clock that says 1970 lifts every dated bound, and that must clear nothing.
        if bound is None and not (timed.level and self._day):
            timed.due(NORMAL, timed.level, now.monotonic_s)
            return
        excess, rule = check.excess(value, bound), self._settings.decision_rule
        found, kept = check.levels(
            excess, uncertainty, self._doubts, deadband, rule, now.monotonic_s
        )
        if not self._tracking.settling:
            self._settled_uncertainty[field] = uncertainty
        # A delivery widens the uncertainty, which must not hold back what would have been a fail.
        urgent = excess > self._settled_uncertainty.get(field, inf)
        if found < timed.level and bound is not None and self._unproven(check, excess, uncertainty):
            timed.missed(now.monotonic_s)
        elif (level := self._due(timed, found, kept, now, urgent)) is not None:
            detail = describe(field, value, uncertainty, bound, check.sign, self._registry.units)
            remedy = self._remedy(reading) if level and field == "bx_percent" else ""
            self._registry.move(timed, level, detail + remedy, now)
        elif self._figures_moved and field == "bx_percent" and timed.level and excess > 0:
            detail = describe(field, value, uncertainty, bound, check.sign, self._registry.units)
            if remedy := self._remedy(reading):
                self._registry.revise(timed, detail + remedy, now)

    def _remedy(self, reading: Reading) -> str:
        """The litres that would correct the blend. A tank that is still mixing cannot tell."""
        if self._tracking.settling or reading.estimate.volume_l is None:
            return ""
        remedy = correction(self._tank, reading, self._registry.units)
        return f" {remedy.message}" if remedy else ""

    def _unproven(self, check: LimitCheck, excess: float, uncertainty: float) -> bool:
        """Whether a better value may come only from having less evidence than raised the alarm."""
        if not self._doubts.isdisjoint(_NO_PASS):
            return True
        if check is self._bx_high and self._may_be_uncovered():
            return True
        doubts = check.new_doubts(self._doubts)
        if check in (self._light, self._heavy) and not doubts.isdisjoint(_DENSITY_UNMEASURED):
            return True
        return bool(doubts) and excess > -uncertainty

    def _may_be_uncovered(self) -> bool:
        """A cell that is partly dry reads lean, and only the gauge could tell."""
        flags = self.last_usable.flags if self.last_usable else ()
        return "level_fault" in flags and self._tank.permittivity.height_mm is not None

    def _blend(self, reading: Reading, now: Moment) -> None:
        bx, uncertainty = reading.estimate.bx_percent, reading.estimate.bx_uncertainty_percent
        lower, upper = reading.bx_min_percent, reading.bx_max_percent
        deadband = self._settings.bx_deadband_percent
        if lower is not None and upper is not None:
            deadband = min(deadband, (upper - lower) / 4)
        deadband = max(deadband, _DEADBAND_SIGMAS * self._tracking.noise)
        self._judge(self._bx_low, "bx_percent", reading, uncertainty, lower, deadband, now)
        self._judge(self._bx_high, "bx_percent", reading, uncertainty, upper, deadband, now)
        if bx is not None and not self._tracking.settling:
            self._drift.see(reading, bx, self._tracking.noise, self._settings.drift_warning_h, now)

    def _density(self, reading: Reading, band: Band, now: Moment) -> None:
        estimate = reading.estimate
        at_15, at_20 = estimate.density_15c_kg_m3, estimate.density_20c_kg_m3
        uncertainty = estimate.density_uncertainty_kg_m3
        deadband = self._settings.density_deadband_kg_m3
        for check, bound_15, bound_20 in (
            (self._light, band.density_15c_min_kg_m3, band.density_20c_min_kg_m3),
            (self._heavy, band.density_15c_max_kg_m3, band.density_20c_max_kg_m3),
        ):
            if at_15 and at_20 and check.excess(at_20, bound_20) > check.excess(at_15, bound_15):
                self._judge(
                    check, "density_20c_kg_m3", reading, uncertainty, bound_20, deadband, now
                )
            else:
                self._judge(
                    check, "density_15c_kg_m3", reading, uncertainty, bound_15, deadband, now
                )

    def _cloud(self, reading: Reading, band: Band, now: Moment) -> None:
        estimate = reading.estimate
        uncertainty = estimate.cloud_point_uncertainty_k
        bound, deadband = band.cloud_point_max_c, self._settings.cloud_deadband_k
        self._judge(self._cloud_point, "cloud_point_c", reading, uncertainty, bound, deadband, now)

        timed, margin_k = self._cloud_risk, estimate.cloud_margin_k
        if estimate.cloud_risk is None or margin_k is None or estimate.temperature_c is None:
            timed.missed(now.monotonic_s)
            return
        kept = found = _RISKS[estimate.cloud_risk]
        if found < timed.level and not self._doubts.isdisjoint(_NO_PASS):
            timed.missed(now.monotonic_s)
            return
        if found >= timed.level:
            self._risky_margin_k = margin_k
        elif margin_k < self._risky_margin_k + deadband:
            kept = timed.level
        if (level := self._due(timed, found, kept, now)) is not None:
            detail = _margin_text(estimate, estimate.temperature_c, margin_k, self._registry.units)
            self._registry.move(timed, level, detail, now)
        if not self._tracking.settling:
            horizon_h, news = self._settings.cloud_warning_h, timed.level < CRITICAL
            self._cooling.see(estimate.temperature_c, margin_k, horizon_h, news, now)

    def _flagged(self, timed: TimedAlarm, finding: str | None, measured: bool, now: Moment) -> None:
        found = WARNING if finding else NORMAL
        if not (found or measured):
            timed.missed(now.monotonic_s)
        elif (level := self._due(timed, found, found, now)) is not None:
            self._registry.move(timed, level, finding or "", now)


def _contamination_text(estimate: Estimate) -> str | None:
    if "contamination" not in estimate.flags:
        return None
    if estimate.dissipation is None:
        return FLAGS["contamination"]
    return f"{FLAGS['contamination']} The dissipation factor is {estimate.dissipation:g}."


def _fuel_changed_text(reading: Reading, units: Units) -> str | None:
    estimate, sound_m_s = reading.estimate, reading.raw.sound_m_s
    if "fuel_changed" in estimate.flags:
        return f"{FLAGS['fuel_changed']} The Bx of {estimate.bx_percent:.2f} % may be wrong."
    # The sensor answers, so no instrument fault would tell anyone.
    if "sound_fault" in estimate.flags and sound_m_s is not None:
        speed = units.speed.text(sound_m_s, decimals=0)
        return f"The speed of sound, {speed}, is not that of a fuel. Check its sensor."
    return None


def _margin_text(estimate: Estimate, temperature_c: float, margin_k: float, units: Units) -> str:
    spread_k, degrees = estimate.cloud_point_uncertainty_k, units.temperature_difference
    spread = "" if spread_k is None else f" (+/- {degrees.text(spread_k)})"
    return (
        f"The fuel is at {units.temperature.text(temperature_c)}, {degrees.text(abs(margin_k))} "
        f"{'above' if margin_k > 0 else 'below'} its estimated cloud point{spread}; the risk is "
        f"{estimate.cloud_risk}."
    )
