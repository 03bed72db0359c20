"""A batch's figures as straight lines about one reading, so that the next costs a few products.

Within the reach below, the lines differ from the full derivation by about 0.01 in Bx, and by a
few hundredths in its uncertainty. A reading beyond it is derived in full.
"""

from collections.abc import Sequence

import numpy as np

from blendwatch.estimate.cloud import cloud_risk
from blendwatch.estimate.derivation import Derivation, Derived, Inputs
from blendwatch.estimate.terms import Array

_REACH = Inputs(permittivity=0.02, temperature_c=4.0, sound_m_s=18.0, metered_kg_m3=4.0)[:4]
_REACH_PERCENT = 0.15
# By figure. Further from the derived reading than any of these, the uncertainty would bend away.
_FIGURES_REACH = {
    "bx_percent": _REACH_PERCENT,
    "bx_uncertainty_percent": 0.02,
    "density_15c_kg_m3": 0.5,
}
_REACH_WITH_NO_SLOPE_K = 1.0  # The uncertainty then grows quickly with temperature.
_STEP = 0.02  # Of the reach, to find each slope.
_SAME_NOISE = 0.003  # As a share of the variance of Bx.
_POINTS_PER_PERMITTIVITY, _POINTS_PER_K = 95.0, 0.16  # Of a usual blend.


class Tangent:
    """The derivation of one reading, and its slope by each measured value."""

    def __init__(
        self, derivation: Derivation, inputs: Inputs, derived: Derived, slope_measured: bool
    ) -> None:
        self._reach = _REACH if slope_measured else (_REACH[0], _REACH_WITH_NO_SLOPE_K, *_REACH[2:])
        self._derivation, self._inputs, self._derived = derivation, inputs, derived
        self._names = tuple(derived.numbers)
        self._lines = np.zeros((0, 0))
        bx = derived.numbers["bx_percent"]
        # Figures have a corner at B0 and at B100, and flags change at the edge of the possible.
        self._smooth = _REACH_PERCENT < bx < 100.0 - _REACH_PERCENT
        self._noise = _noise(inputs)
        self._same_noise = _SAME_NOISE * derived.numbers["bx_uncertainty_percent"] ** 2 / 4.0

    def derive(self, inputs: Inputs) -> Derived | None:
        """None if the reading is out of reach."""
        changes = self._changes(inputs)
        if changes is None:
            return None
        if not self._lines.size:
            # The slopes cost as much as several readings, so a restless tank does without.
            if abs(_rough_change_percent(changes)) > _REACH_PERCENT:
                return None
            self._lines = self._find_lines()
        numbers = dict(zip(self._names, self._lines.dot(changes).tolist(), strict=True))
        derived = self._derived
        for name, reach in _FIGURES_REACH.items():
            if abs(numbers[name] - derived.numbers[name]) > reach:
                return None
        extrapolated = self._derivation.extrapolates(numbers["bx_percent"], inputs.temperature_c)
        if extrapolated != derived.flags["extrapolated"]:
            return None
        risk = cloud_risk(numbers["cloud_margin_k"], numbers["cloud_point_uncertainty_k"])
        return Derived(numbers, risk, *derived[2:])

    def _changes(self, inputs: Inputs) -> Sequence[float] | None:
        anchor = self._inputs
        if not self._smooth or inputs.contaminated != anchor.contaminated:
            return None
        if abs(_noise(inputs) - self._noise) > self._same_noise:
            return None
        changes = [1.0]
        for value, anchored, reach in zip(inputs, anchor, self._reach, strict=False):
            if -reach <= value - anchored <= reach:
                changes.append(value - anchored)
            elif value != value and anchored != anchored:  # No such sensor.
                changes.append(0.0)
            else:
                return None
        return changes

    def _find_lines(self) -> Array:
        here = np.array(list(self._derived.numbers.values()))
        columns = [here]
        for name, value, reach in zip(Inputs._fields, self._inputs, _REACH, strict=False):
            step = _STEP * reach
            if value == value:
                moved = self._derivation.derive(self._inputs._replace(**{name: value + step}))
                columns.append((np.array(list(moved.numbers.values())) - here) / step)
            else:
                columns.append(np.zeros(len(here)))
        return np.column_stack(columns)


def _rough_change_percent(changes: Sequence[float]) -> float:
    return _POINTS_PER_PERMITTIVITY * changes[1] + _POINTS_PER_K * changes[2]


def _noise(inputs: Inputs) -> float:
    return (_POINTS_PER_PERMITTIVITY * inputs.permittivity_scatter) ** 2 + (
        _POINTS_PER_K * inputs.probe_scatter_k
    ) ** 2
