"""One quantity against one of its bounds, with guard bands and a deadband."""

from math import inf
from typing import NamedTuple

from blendwatch.alarms.board import Slot
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.limits.decision import TOLERANCE
from blendwatch.site.alarms import DecisionRule

# How far past a bound a warning and a critical alarm begin, in expanded uncertainties.
_RULES: dict[DecisionRule, tuple[float, float]] = {
    "guarded": (0, 1),
    "fail_only": (1, 1),
    "simple": (0, 0),
    "strict": (-1, 0),
}
# A value that crept over its bound may only be following the day's temperature, and would cross
# back each night. For a day, or until the fuel changes, its deadband is this much wider.
_CREPT_FACTOR = 5
_CREPT_S = 86_400.0


class Measure(NamedTuple):
    label: str
    unit: str


class Gauge:
    """`sign` is 1 for a maximum and -1 for a minimum."""

    __slots__ = ("_crept_s", "_sign", "slot")

    def __init__(self, slot: Slot, sign: int) -> None:
        self.slot, self._sign = slot, sign
        self._crept_s = -inf

    def fuel_changed(self) -> None:
        self._crept_s = -inf

    def excess(self, value: float, bound: float | None) -> float:
        return -inf if bound is None else (value - bound) * self._sign - TOLERANCE

    def levels(
        self, excess: float, uncertainty: float, deadband: float, rule: DecisionRule, time_s: float
    ) -> tuple[int, int]:
        """The level that a value so far past the bound raises, and the level that it sustains."""
        warning_at, critical_at = _RULES[rule]
        current = self.slot.level
        if excess > critical_at * uncertainty:
            found = CRITICAL
        else:
            found = WARNING if excess > warning_at * uncertainty else NORMAL
        if not current:
            self._crept_s = time_s if 0 < excess <= deadband else -inf
            return found, found
        # The deadband lies below the edge of the present level only. A critical alarm whose value
        # is back inside the limit has already crossed a whole guard band.
        edge = critical_at if current == CRITICAL else warning_at
        if edge == 0 and time_s < self._crept_s + _CREPT_S:
            deadband *= _CREPT_FACTOR
        # No wider than the uncertainty, so that a clear pass ends the alarm.
        within = excess > edge * uncertainty - min(deadband, uncertainty)
        return found, max(found, current) if within else found

    def describe(
        self, measure: Measure, value: float, uncertainty: float, bound: float | None
    ) -> str:
        measured = f"{measure.label} is {value:.2f} +/- {uncertainty:.2f} {measure.unit}"
        name = "maximum" if self._sign > 0 else "minimum"
        if bound is None:
            return f"{measured}, and no {name} is in force."
        direction = "above" if value > bound else "below"
        distance = f"{abs(value - bound):.2f} {direction} the {name} of {bound:g} {measure.unit}"
        doubt = abs(value - bound) <= uncertainty + TOLERANCE
        return f"{measured}, {distance}{', which is within the uncertainty' if doubt else ''}."
