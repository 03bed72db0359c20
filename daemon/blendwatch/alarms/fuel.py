"""The alarms that a tank's readings raise about its fuel."""

from datetime import date
from math import inf

from blendwatch.alarms.board import Board, Slot
from blendwatch.alarms.delivery import Deliveries
from blendwatch.alarms.forecasts import Cooling, Drift
from blendwatch.alarms.gauge import Gauge, Measure
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.estimate import FLAGS
from blendwatch.events import DELIVERY, Alarm
from blendwatch.limits import Band, Limits
from blendwatch.reading import Estimate, Reading
from blendwatch.site.alarms import AlarmSettings
from blendwatch.times import Moment, local_date

_RISKS = {"none": NORMAL, "watch": WARNING, "high": CRITICAL, "clouded": CRITICAL}
_DEADBAND_SIGMAS = 4
_BX = Measure("Bx", "%")
_DENSITY_15C = Measure("Density at 15 C", "kg/m3")
_DENSITY_20C = Measure("Density at 20 C", "kg/m3")
_CLOUD_POINT = Measure("The cloud point", "C")


class FuelWatch:
    def __init__(self, board: Board, tank: str, settings: AlarmSettings, limits: Limits) -> None:
        self._board, self._tank = board, tank
        self._settings, self._limits = settings, limits
        self._gauges = (
            Gauge(board.slot(tank, "bx_low"), -1),
            Gauge(board.slot(tank, "bx_high"), 1),
            Gauge(board.slot(tank, "density_low"), -1),
            Gauge(board.slot(tank, "density_high"), 1),
            Gauge(board.slot(tank, "cloud_point_high"), 1),
        )
        self._bx_low, self._bx_high, self._light, self._heavy, self._cloud_point = self._gauges
        self._cloud_risk = board.slot(tank, "cloud_risk")
        self._contamination = board.slot(tank, "contamination")
        self._fuel_changed = board.slot(tank, "fuel_changed")
        self._drift = Drift(board, board.slot(tank, "bx_drift"))
        self._cooling = Cooling(board, board.slot(tank, "cloud_soon"))
        self._deliveries = Deliveries(settings)
        self.last_usable: Estimate | None = None
        self._day: date | None = None  # The last one that the clock was sure of.
        self._settling = False
        self._deaf = False  # The sound sensor gave nothing for the reading in hand.
        self._raised_deaf: set[Slot] = set()
        self._risky_margin_k = -inf  # The margin when the risk was last at the alarm's level.

    def configure(self, settings: AlarmSettings, limits: Limits) -> None:
        self._settings = self._deliveries.settings = settings
        self._limits = limits

    def estimate_changed(self) -> None:
        """A new calibration or description moves the figures while the tank stays as it is."""
        self._deliveries.forget_baseline()
        self._risky_margin_k = -inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._drift.start_afresh()
        for gauge in self._gauges:
            gauge.fuel_changed()

    def see(self, reading: Reading, now: Moment) -> None:
        estimate, time_s = reading.estimate, now.monotonic_s
        usable = estimate.bx_percent is not None
        if usable:
            if self.last_usable and self.last_usable.calibration != estimate.calibration:
                self.estimate_changed()
            self.last_usable = estimate
        if evidence := self._deliveries.see(estimate.bx_percent, estimate.level_mm, time_s):
            self._note_delivery(evidence, now)
        self._settling = self._deliveries.settling(time_s)
        if "clock_doubtful" not in estimate.flags:
            self._day = local_date(reading.time_ms, self._board.zone)
        band = self._limits.on(self._day or local_date(reading.time_ms, self._board.zone))
        self._deaf = "sound_fault" in estimate.flags
        self._blend(reading, now)
        self._density(estimate, band, now)
        self._cloud(estimate, band, now)
        self._flagged(self._contamination, _contamination_text(estimate), usable, now)
        changed = _fuel_changed_text(reading) if usable else None
        self._flagged(self._fuel_changed, changed, usable and not self._deaf, now)

    def _note_delivery(self, evidence: str, now: Moment) -> None:
        self._start_afresh()
        self._cooling.start_afresh()
        record = Alarm(
            self._tank,
            DELIVERY,
            message=f"Delivery detected: {evidence}.",
            since_ms=now.wall_ms,
            occurrence=self._board.slot(self._tank, DELIVERY).alarm.occurrence + 1,
        )
        self._board.record("delivery", record, now)

    def _due(self, slot: Slot, found: int, kept: int, now: Moment) -> int | None:
        level = slot.due(found, kept, now.monotonic_s)
        held = self._settling and found == WARNING and not slot.level
        return None if held else level

    def _judge(
        self,
        gauge: Gauge,
        measure: Measure,
        value: float | None,
        uncertainty: float | None,
        bound: float | None,
        deadband: float,
        now: Moment,
    ) -> None:
        slot = gauge.slot
        if value is None or uncertainty is None:
            slot.missed(now.monotonic_s)
            return
        # A clock that says 1970 lifts every dated bound, and that must clear nothing.
        if bound is None and not (slot.level and self._day):
            slot.due(NORMAL, slot.level, now.monotonic_s)
            return
        excess, rule = gauge.excess(value, bound), self._settings.decision_rule
        found, kept = gauge.levels(excess, uncertainty, deadband, rule, now.monotonic_s)
        # Without sound the density falls back on the site file's, which says nothing of a fuel
        # that sound showed to be out of limits.
        unheard = self._deaf and bound is not None and gauge in (self._light, self._heavy)
        if unheard and found < slot.level and slot not in self._raised_deaf:
            slot.missed(now.monotonic_s)
            return
        if found and not unheard:
            self._raised_deaf.discard(slot)
        if (level := self._due(slot, found, kept, now)) is not None:
            if unheard and not slot.level:
                self._raised_deaf.add(slot)
            self._board.move(slot, level, gauge.describe(measure, value, uncertainty, bound), now)

    def _blend(self, reading: Reading, now: Moment) -> None:
        bx, uncertainty = reading.estimate.bx_percent, reading.estimate.bx_uncertainty_percent
        lower, upper = reading.bx_min_percent, reading.bx_max_percent
        deadband = self._settings.bx_deadband_percent
        if lower is not None and upper is not None:
            deadband = min(deadband, (upper - lower) / 4)
        deadband = max(deadband, _DEADBAND_SIGMAS * self._deliveries.noise)
        self._judge(self._bx_low, _BX, bx, uncertainty, lower, deadband, now)
        self._judge(self._bx_high, _BX, bx, uncertainty, upper, deadband, now)
        if bx is not None and not self._settling:
            self._drift.see(reading, bx, self._settings.drift_warning_h, now)

    def _density(self, estimate: Estimate, band: Band, now: Moment) -> None:
        at_15, at_20 = estimate.density_15c_kg_m3, estimate.density_20c_kg_m3
        uncertainty = estimate.density_uncertainty_kg_m3
        deadband = self._settings.density_deadband_kg_m3
        for gauge, bound_15, bound_20 in (
            (self._light, band.density_15c_min_kg_m3, band.density_20c_min_kg_m3),
            (self._heavy, band.density_15c_max_kg_m3, band.density_20c_max_kg_m3),
        ):
            if at_15 and at_20 and gauge.excess(at_20, bound_20) > gauge.excess(at_15, bound_15):
                self._judge(gauge, _DENSITY_20C, at_20, uncertainty, bound_20, deadband, now)
            else:
                self._judge(gauge, _DENSITY_15C, at_15, uncertainty, bound_15, deadband, now)

    def _cloud(self, estimate: Estimate, band: Band, now: Moment) -> None:
        cloud_c, uncertainty = estimate.cloud_point_c, estimate.cloud_point_uncertainty_k
        bound, deadband = band.cloud_point_max_c, self._settings.cloud_deadband_k
        self._judge(self._cloud_point, _CLOUD_POINT, cloud_c, uncertainty, bound, deadband, now)

        slot, margin_k = self._cloud_risk, estimate.cloud_margin_k
        if estimate.cloud_risk is None or margin_k is None or estimate.temperature_c is None:
            slot.missed(now.monotonic_s)
            return
        kept = found = _RISKS[estimate.cloud_risk]
        if found >= slot.level:
            self._risky_margin_k = margin_k
        elif margin_k < self._risky_margin_k + deadband:
            kept = slot.level
        if (level := self._due(slot, found, kept, now)) is not None:
            self._board.move(slot, level, _margin_text(estimate, margin_k), now)
        if not self._settling:
            self._cooling.see(estimate.temperature_c, margin_k, self._settings.cloud_warning_h, now)

    def _flagged(self, slot: Slot, finding: str | None, measured: bool, now: Moment) -> None:
        found = WARNING if finding else NORMAL
        if not (found or measured):
            slot.missed(now.monotonic_s)
        elif (level := self._due(slot, found, found, now)) is not None:
            self._board.move(slot, level, finding or "", now)


def _contamination_text(estimate: Estimate) -> str | None:
    if "contamination" not in estimate.flags:
        return None
    if estimate.dissipation is None:
        return FLAGS["contamination"]
    return f"{FLAGS['contamination']} The dissipation factor is {estimate.dissipation:g}."


def _fuel_changed_text(reading: Reading) -> str | None:
    estimate, sound_m_s = reading.estimate, reading.raw.sound_m_s
    if "fuel_changed" in estimate.flags:
        return f"{FLAGS['fuel_changed']} The Bx of {estimate.bx_percent:.2f} % may be wrong."
    # The sensor answers, so no instrument fault would tell anyone.
    if "sound_fault" in estimate.flags and sound_m_s is not None:
        return f"The speed of sound, {sound_m_s:.0f} m/s, is not that of a fuel. Check its sensor."
    return None


def _margin_text(estimate: Estimate, margin_k: float) -> str:
    spread = estimate.cloud_point_uncertainty_k
    return (
        f"The fuel is at {estimate.temperature_c:.1f} C, {abs(margin_k):.1f} K "
        f"{'above' if margin_k > 0 else 'below'} its estimated cloud point"
        f"{'' if spread is None else f' (+/- {spread:.1f} K)'}; the risk is {estimate.cloud_risk}."
    )
