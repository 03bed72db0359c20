"""One quantity against one of its bounds, with guard bands and a deadband."""

from math import inf
from typing import Any

from blendwatch.alarms.registry import TimedAlarm
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.limits.decision import TOLERANCE
from blendwatch.quantities import QUANTITIES
from blendwatch.site.alarms import DecisionRule
from blendwatch.units import Unit, Units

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


class LimitCheck:
    """The alarm on one bound of one quantity. `sign` is 1 for a maximum and -1 for a minimum."""

    __slots__ = ("_crept_s", "_known_doubts", "_least_uncertainty", "sign", "timed")

    def __init__(self, timed: TimedAlarm, sign: int) -> None:
        self.timed, self.sign = timed, sign
        self._crept_s = -inf
        # The best evidence for the standing alarm: the least uncertainty with which it was found,
        # and the flags that it was never found without.
        self._least_uncertainty: float | None = None
        self._known_doubts: frozenset[str] = frozenset()

    def saved(self) -> list[Any]:
        return [self._least_uncertainty, sorted(self._known_doubts)]

    def restore(self, saved: list[Any]) -> None:
        self._least_uncertainty, self._known_doubts = saved[0], frozenset(saved[1])

    def fuel_changed(self) -> None:
        self._crept_s = -inf

    def excess(self, value: float, bound: float | None) -> float:
        return -inf if bound is None else (value - bound) * self.sign - TOLERANCE

    def new_doubts(self, doubts: frozenset[str]) -> frozenset[str]:
        """Those of a reading's doubts that the evidence for the standing alarm was free of."""
        return doubts - self._known_doubts

    def levels(
        self,
        excess: float,
        uncertainty: float,
        doubts: frozenset[str],
        deadband: float,
        rule: DecisionRule,
        time_s: float,
    ) -> tuple[int, int]:
        """The level that a value so far past the bound raises, and the level that it sustains."""
        current, found = self.timed.level, level_of(excess, uncertainty, rule)
        if not current:
            self._crept_s = time_s if 0 < excess <= deadband else -inf
            self._least_uncertainty, self._known_doubts = uncertainty, doubts
            return found, found
        least = min(uncertainty, self._least_uncertainty or uncertainty)
        if found >= current:
            self._least_uncertainty = least
            self._known_doubts &= doubts
        else:  # A wider uncertainty is no sign that the fuel is any better.
            found = max(found, min(current, level_of(excess, least, rule)))
        # The deadband lies below the edge of the present level only. A critical alarm whose value
        # is back inside the limit has already crossed a whole guard band.
        warning_at, critical_at = _RULES[rule]
        edge = critical_at if current == CRITICAL else warning_at
        if edge == 0 and time_s < self._crept_s + _CREPT_S:
            deadband *= _CREPT_FACTOR
        # No wider than the uncertainty, so that a clear pass ends the alarm.
        within = excess > edge * uncertainty - min(deadband, uncertainty)
        return found, max(found, current) if within else found


def level_of(excess: float, uncertainty: float, rule: DecisionRule) -> int:
    """The level of alarm for a value that is so far past its bound."""
    warning_at, critical_at = _RULES[rule]
    if excess > critical_at * uncertainty:
        return CRITICAL
    return WARNING if excess > warning_at * uncertainty else NORMAL


def describe(
    field: str,
    value: float,
    uncertainty: float | None,
    bound: float | None,
    sign: int,
    units: Units,
) -> str:
    """A value against its bound, such as `Bx is 7.60 +/- 0.30 %, 0.60 above the maximum of 7 %`."""
    quantity = QUANTITIES[field]
    unit = units.of(field) or Unit(quantity.unit, 2)
    measured = f"{units.label(quantity.label)} is {unit.text(value, uncertainty, decimals=2)}"
    # API gravity falls as density rises.
    name = "maximum" if unit.difference(sign, value) > 0 else "minimum"
    if bound is None:
        return f"{measured}, and no {name} is in force."
    shown_bound = unit.from_si(bound)
    beyond = unit.from_si(value) - shown_bound
    distance = (
        f"{abs(beyond):.2f} {'above' if beyond > 0 else 'below'} the {name} of "
        f"{round(shown_bound, 3):g} {unit.symbol}"
    )
    doubt = uncertainty is not None and abs(value - bound) <= uncertainty + TOLERANCE
    return f"{measured}, {distance}{', which is within the uncertainty' if doubt else ''}."
