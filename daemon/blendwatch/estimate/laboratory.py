"""How laboratory results stand to the fuel that is in a tank now."""

from collections.abc import Mapping
from typing import NamedTuple


class LabResult(NamedTuple):
    """One sample's results, each under the name of its field in an Estimate."""

    id: int
    drawn_ms: int
    entered_ms: int
    values: Mapping[str, float]
    uncertainties: Mapping[str, float]  # Expanded (k = 2).
    status: str
    query: str | None
    # Most of the sampled fuel is still there, and no later result that is in use replaces these.
    standing: frozenset[str] = frozenset()
    disagreeing: frozenset[str] = frozenset()


class Disagreement(NamedTuple):
    """A result that the tank's figure does not agree with."""

    value: float | None  # The result, while the sampled fuel is most of the tank.
    gap: float  # The result less the tank's figure, when the sample was drawn.
    u: float

    def value_beside(self, figure: float) -> float:
        """What the laboratory would find now, if it is right and the tank shows `figure`."""
        return figure + self.gap if self.value is None else self.value
