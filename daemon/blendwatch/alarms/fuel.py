"""The alarms that a tank's readings raise about its fuel."""

from datetime import date
from math import inf

from blendwatch.alarms.board import Board, Slot
from blendwatch.alarms.delivery import Deliveries
from blendwatch.alarms.forecasts import Cooling, Drift
from blendwatch.alarms.gauge import Side, levels
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.estimate import FLAGS
from blendwatch.events import DELIVERY, Alarm
from blendwatch.limits import Band, Limits
from blendwatch.reading import Estimate, Reading
from blendwatch.site.alarms import AlarmSettings
from blendwatch.times import Moment, local_date

_RISKS = {"none": NORMAL, "watch": WARNING, "high": CRITICAL, "clouded": CRITICAL}
_DEADBAND_SIGMAS = 4


class FuelWatch:
    def __init__(self, board: Board, tank: str, settings: AlarmSettings, limits: Limits) -> None:
        self._board, self._tank = board, tank
        self._settings, self._limits = settings, limits
        self._bx_low, self._bx_high = self._sides("bx_low", "bx_high")
        self._density_low, self._density_high = self._sides("density_low", "density_high")
        self._cloud_point = Side(board.slot(tank, "cloud_point_high"), 1)
        self._cloud_risk = board.slot(tank, "cloud_risk")
        self._contamination = board.slot(tank, "contamination")
        self._fuel_changed = board.slot(tank, "fuel_changed")
        self._drift = Drift(board, board.slot(tank, "bx_drift"))
        self._cooling = Cooling(board, board.slot(tank, "cloud_soon"))
        self._deliveries = Deliveries(settings)
        self._calibration: int | None = None
        self._day: date | None = None
        self._fresh = True
        self._settling = False
        self._risky_margin_k = -inf  # The margin when the risk was last at the alarm's level.

    def _sides(self, low: str, high: str) -> tuple[Side, Side]:
        slot = self._board.slot
        return Side(slot(self._tank, low), -1), Side(slot(self._tank, high), 1)

    def configure(self, settings: AlarmSettings, limits: Limits) -> None:
        self._settings = self._deliveries.settings = settings
        self._limits = limits

    def estimate_changed(self) -> None:
        """A new calibration or fuel moves the figures while the tank stays as it is."""
        self._deliveries.forget_baseline()
        self._drift.start_afresh()
        self._risky_margin_k = -inf

    def see(self, reading: Reading, now: Moment) -> None:
        estimate = reading.estimate
        if estimate.bx_percent is not None:
            if estimate.calibration != self._calibration and not self._fresh:
                self.estimate_changed()
            self._calibration, self._fresh = estimate.calibration, False
        if evidence := self._deliveries.see(
            estimate.bx_percent, estimate.level_mm, now.monotonic_s
        ):
            self._note_delivery(evidence, now)
        self._settling = self._deliveries.settling(now.monotonic_s)
        if "clock_doubtful" not in estimate.flags:
            self._day = local_date(reading.time_ms, self._board.zone)
        # A clock that says 1970 must not lift a dated limit: the last sure day stands.
        band = self._limits.on(self._day or local_date(reading.time_ms, self._board.zone))
        self._blend(reading, now)
        self._density(estimate, band, now)
        self._cloud(estimate, band, now)
        usable = estimate.bx_percent is not None
        self._flagged(self._contamination, estimate, usable, now)
        heard = usable and "sound_fault" not in estimate.flags
        self._flagged(self._fuel_changed, estimate, heard, now)

    def _note_delivery(self, evidence: str, now: Moment) -> None:
        self._drift.start_afresh()
        self._cooling.start_afresh()
        number = self._board.slot(self._tank, DELIVERY).alarm.occurrence + 1
        message = f"Delivery detected: {evidence}."
        record = Alarm(
            self._tank, DELIVERY, message=message, since_ms=now.wall_ms, occurrence=number
        )
        self._board.record("delivery", record, now)

    def _due(self, slot: Slot, found: int, kept: int, now: Moment) -> int | None:
        level = slot.due(found, kept, now.monotonic_s)
        held = self._settling and found == WARNING and not slot.level
        return None if held else level

    def _blend(self, reading: Reading, now: Moment) -> None:
        bx, uncertainty = reading.estimate.bx_percent, reading.estimate.bx_uncertainty_percent
        if bx is None or uncertainty is None:
            self._bx_low.slot.no_data()
            self._bx_high.slot.no_data()
            return
        lower, upper = reading.bx_min_percent, reading.bx_max_percent
        deadband = self._settings.bx_deadband_percent
        if lower is not None and upper is not None:
            deadband = min(deadband, (upper - lower) / 4)
        deadband = max(deadband, _DEADBAND_SIGMAS * self._deliveries.noise)
        self._judge(self._bx_low, "Bx", "%", bx, uncertainty, lower, deadband, now)
        self._judge(self._bx_high, "Bx", "%", bx, uncertainty, upper, deadband, now)
        if not self._settling:
            self._drift.see(reading, bx, self._settings.drift_warning_h, now)

    def _density(self, estimate: Estimate, band: Band, now: Moment) -> None:
        at_15, at_20 = estimate.density_15c_kg_m3, estimate.density_20c_kg_m3
        uncertainty = estimate.density_uncertainty_kg_m3
        deadband = self._settings.density_deadband_kg_m3
        for side, bound_15, bound_20 in (
            (self._density_low, band.density_15c_min_kg_m3, band.density_20c_min_kg_m3),
            (self._density_high, band.density_15c_max_kg_m3, band.density_20c_max_kg_m3),
        ):
            if at_15 is None or at_20 is None or uncertainty is None:
                side.slot.no_data()
                continue
            label, value, bound = "Density at 15 C", at_15, bound_15
            if bound_20 is not None and side.excess(at_20, bound_20) > side.excess(value, bound):
                label, value, bound = "Density at 20 C", at_20, bound_20
            self._judge(side, label, "kg/m3", value, uncertainty, bound, deadband, now)

    def _judge(
        self,
        side: Side,
        label: str,
        unit: str,
        value: float,
        uncertainty: float,
        bound: float | None,
        deadband: float,
        now: Moment,
    ) -> None:
        slot = side.slot
        if bound is None and not (slot.level and self._day):
            slot.reset()  # With no sure day, the want of a dated bound clears nothing.
            return
        # No wider than the uncertainty, so that a clear pass always ends the alarm.
        deadband = min(deadband, uncertainty)
        rule = self._settings.decision_rule
        found, kept = levels(side.excess(value, bound), uncertainty, deadband, rule, slot.level)
        if (level := self._due(slot, found, kept, now)) is not None:
            self._board.move(
                slot, level, side.describe(label, unit, value, uncertainty, bound), now
            )

    def _cloud(self, estimate: Estimate, band: Band, now: Moment) -> None:
        cloud_c, uncertainty = estimate.cloud_point_c, estimate.cloud_point_uncertainty_k
        deadband = self._settings.cloud_deadband_k
        if cloud_c is None or uncertainty is None:
            self._cloud_point.slot.no_data()
        else:
            bound = band.cloud_point_max_c
            label = "The cloud point"
            self._judge(self._cloud_point, label, "C", cloud_c, uncertainty, bound, deadband, now)

        slot, margin_k = self._cloud_risk, estimate.cloud_margin_k
        if estimate.cloud_risk is None or margin_k is None or estimate.temperature_c is None:
            slot.no_data()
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

    def _flagged(self, slot: Slot, estimate: Estimate, measured: bool, now: Moment) -> None:
        """An alarm that follows the flag of its own name."""
        flag = slot.alarm.kind
        found = WARNING if flag in estimate.flags else NORMAL
        if not (found or measured):
            slot.no_data()
        elif (level := self._due(slot, found, found, now)) is not None:
            self._board.move(slot, level, _flag_text(flag, estimate) if level else "", now)


def _flag_text(flag: str, estimate: Estimate) -> str:
    if flag == "contamination" and estimate.dissipation is not None:
        return f"{FLAGS[flag]} The dissipation factor is {estimate.dissipation:g}."
    if flag == "fuel_changed" and estimate.bx_percent is not None:
        return f"{FLAGS[flag]} The Bx of {estimate.bx_percent:.2f} % may be wrong."
    return FLAGS[flag]


def _margin_text(estimate: Estimate, margin_k: float) -> str:
    spread = estimate.cloud_point_uncertainty_k
    return (
        f"The fuel is at {estimate.temperature_c:.1f} C, {abs(margin_k):.1f} K "
        f"{'above' if margin_k > 0 else 'below'} its estimated cloud point"
        f"{'' if spread is None else f' (+/- {spread:.1f} K)'}; the risk is {estimate.cloud_risk}."
    )
