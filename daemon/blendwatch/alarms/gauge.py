"""One quantity against its bounds, with guard bands and a deadband."""

from dataclasses import dataclass
from math import inf

from blendwatch.alarms.board import Slot
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.limits.decision import TOLERANCE
from blendwatch.site.alarms import DecisionRule

# How far past a bound a warning and a critical alarm begin, in expanded uncertainties.
RULES: dict[DecisionRule, tuple[float, float]] = {
    "guarded": (0, 1),
    "fail_only": (1, 1),
    "simple": (0, 0),
    "strict": (-1, 0),
}


def levels(
    excess: float, uncertainty: float, deadband: float, rule: DecisionRule, current: int
) -> tuple[int, int]:
    """The level that a value so far past its bound raises, and the level that it sustains."""
    warning_at, critical_at = RULES[rule]
    warning_at *= uncertainty
    critical_at *= uncertainty
    excess -= TOLERANCE
    if excess > critical_at:
        return CRITICAL, CRITICAL
    found = WARNING if excess > warning_at else NORMAL
    # The deadband lies below the edge of the present level only. A critical alarm whose value
    # is back inside the limit has already crossed a whole guard band.
    edge = critical_at if current == CRITICAL else warning_at
    return found, max(found, current) if excess > edge - deadband else found


@dataclass(frozen=True, slots=True)
class Side:
    """A bound's alarm. `sign` is 1 for a maximum and -1 for a minimum."""

    slot: Slot
    sign: int

    def excess(self, value: float, bound: float | None) -> float:
        return -inf if bound is None else (value - bound) * self.sign

    def describe(
        self, label: str, unit: str, value: float, uncertainty: float, bound: float | None
    ) -> str:
        measured = f"{label} is {value:.2f} +/- {uncertainty:.2f} {unit}"
        name = "maximum" if self.sign > 0 else "minimum"
        if bound is None:
            return f"{measured}, and no {name} is in force."
        direction = "above" if value > bound else "below"
        distance = f"{abs(value - bound):.2f} {direction} the {name} of {bound:g} {unit}"
        doubt = abs(value - bound) <= uncertainty + TOLERANCE
        return f"{measured}, {distance}{', which is within the uncertainty' if doubt else ''}."
