"""When to ask for a laboratory sample."""

from dataclasses import dataclass
from statistics import NormalDist

from blendwatch.calibration.results import BX
from blendwatch.limits import verdict
from blendwatch.reading import Estimate
from blendwatch.times import DAY_MS

REST_MS = 14 * DAY_MS  # Between one request and the next.
_LEAST_NARROWING = 1.5
_LEAST_CHANCE = 0.5


@dataclass
class SampleRequest:
    """Whether a sample is being asked for. Stored as JSON under these names."""

    due: bool = False
    asked_ms: int | None = None

    def see(self, time_ms: int, estimate: Estimate, low: float | None, high: float | None) -> bool:
        """A request stands until a Bx sample is entered, or the verdict is decided without one."""
        bx, uncertainty = estimate.bx_percent, estimate.bx_uncertainty_percent
        if bx is None or uncertainty is None or "unsettled" in estimate.flags:
            return self.due
        rested = self.asked_ms is None or abs(time_ms - self.asked_ms) >= REST_MS
        if not verdict(bx, uncertainty, low, high).startswith("conditional"):
            self.due = False
        elif rested and not self.due and would_decide(bx, uncertainty, low, high):
            self.due, self.asked_ms = True, time_ms
        return self.due


def would_decide(bx: float, uncertainty: float, low: float | None, high: float | None) -> bool:
    """Whether a sample would narrow U by a third, and more likely than not give pass or fail."""
    limit = min((b for b in (low, high) if b is not None), key=lambda bound: abs(bound - bx))
    after = (uncertainty**-2 + BX.usual_uncertainty(limit) ** -2) ** -0.5
    if uncertainty < _LEAST_NARROWING * after:
        return False
    below = NormalDist(bx, (uncertainty**2 - after**2) ** 0.5 / 2.0).cdf
    # The verdict stays undecided within U of either limit. The two zones may overlap.
    undecided, reached = 0.0, 0.0
    for bound in (b for b in (low, high) if b is not None):
        undecided += below(bound + after) - max(below(bound - after), reached)
        reached = below(bound + after)
    return 1.0 - undecided >= _LEAST_CHANCE
