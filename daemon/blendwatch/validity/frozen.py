"""Two signs of a sensor that still answers, and no longer measures."""

from dataclasses import dataclass

# A few equal values prove nothing, and a logger that rounds repeats itself for hours.
_MANY_READINGS = 20
_LONG_S = 86_400.0
# Enough, where the temperature has moved meanwhile.
_FEW_READINGS = 4
_SHORT_S = 600.0
_PROBE_MISSED_PERMITTIVITY = 0.002  # What 1.5 K does to the fuel: a fifth of a point of Bx.

# Saturated hydrocarbons lose 0.0012 to 0.0014 in permittivity for each kelvin. Aromatics and
# esters lose more, so no fuel moves less. A cell that moves by a third of that has stayed put.
_STAYED_PUT_PER_K = 0.0012 / 3
_STEP_K = 1.0
_STEPS = 3
_LEAST_SPAN_K = 2.0  # More than a meter with 0.1 pF steps hides, on a cell of 50 pF.
# A delivery of warmer and richer fuel can leave the permittivity as it was, but not for this long.
_BETWEEN_STEPS_S = 3 * 3600.0
_SMOOTHING_S = 600.0


@dataclass(slots=True)
class Repetition:
    """A run of exactly equal values, and how far a companion that should move with them has."""

    value: float | None = None
    readings: int = 0
    lasted_s: float = 0.0
    companion_low: float | None = None
    companion_high: float | None = None

    def add(self, value: float, companion: float | None, elapsed_s: float) -> bool:
        """True if the value is the same as the last."""
        if value != self.value:
            self.value, self.readings, self.lasted_s = value, 1, 0.0
            self.companion_low = self.companion_high = companion
            return False
        self.readings += 1
        self.lasted_s += elapsed_s
        if self.companion_low is None or self.companion_high is None:
            self.companion_low = self.companion_high = companion
        elif companion is not None:
            self.companion_low = min(self.companion_low, companion)
            self.companion_high = max(self.companion_high, companion)
        return True

    def trust_the_driver(self, after_s: float) -> None:
        """The driver knows its instrument, and has found it frozen sooner."""
        if self.readings >= _MANY_READINGS:
            self.lasted_s = max(self.lasted_s, after_s, _LONG_S)

    def sensor_is_frozen(self, after_s: float) -> bool:
        """For any sensor but the probe. Its companion is the temperature."""
        ignored = self._companion_span() >= _LEAST_SPAN_K
        return self._long(after_s) or (
            ignored and self.readings >= _FEW_READINGS and self.lasted_s >= _SHORT_S
        )

    def probe_is_frozen(self, after_s: float) -> bool:
        """Its companion is the permittivity. A buried tank does keep its temperature for days."""
        return self._long(after_s) and self._companion_span() >= _PROBE_MISSED_PERMITTIVITY

    def _long(self, after_s: float) -> bool:
        long_s = max(after_s, _LONG_S)
        return after_s > 0 and self.readings >= _MANY_READINGS and self.lasted_s >= long_s

    def _companion_span(self) -> float:
        return (self.companion_high or 0.0) - (self.companion_low or 0.0)


@dataclass(slots=True)
class TemperatureResponse:
    """Whether the cell follows the temperature, as one that stands in fuel must.

    Each time that the temperature has moved by a kelvin, the cell has either moved with it or
    stayed put. Three such steps in a row without it make it frozen, until it moves again.
    """

    permittivity: float | None = None  # These two are smoothed.
    temperature_c: float = 0.0
    step_permittivity: float = 0.0  # These three are as at the last step.
    step_temperature_c: float = 0.0
    since_step_s: float = 0.0
    steps: int = 0  # In a row, in which the cell stayed put.
    coldest_c: float = 0.0  # Over those steps.
    warmest_c: float = 0.0

    def frozen(self, permittivity: float, temperature_c: float, elapsed_s: float) -> bool:
        """Takes the next pair of values."""
        if self.permittivity is None:
            self.permittivity, self.temperature_c = permittivity, temperature_c
            self._start_over(permittivity)
            return False
        weight = min(1.0, elapsed_s / _SMOOTHING_S)
        self.permittivity += weight * (permittivity - self.permittivity)
        self.temperature_c += weight * (temperature_c - self.temperature_c)
        self.since_step_s += elapsed_s
        warmer_k = abs(self.temperature_c - self.step_temperature_c)
        moved = abs(self.permittivity - self.step_permittivity)
        # Between steps there is twice the room, so that noise alone frees no frozen cell.
        if moved > _STAYED_PUT_PER_K * (warmer_k if warmer_k >= _STEP_K else 2 * _STEP_K):
            self._start_over(self.permittivity)
        elif warmer_k >= _STEP_K and (not self.steps or self.since_step_s >= _BETWEEN_STEPS_S):
            self.steps += 1
            self.step_temperature_c, self.since_step_s = self.temperature_c, 0.0
            self.coldest_c = min(self.coldest_c, self.temperature_c)
            self.warmest_c = max(self.warmest_c, self.temperature_c)
        return self.steps >= _STEPS and self.warmest_c - self.coldest_c >= _LEAST_SPAN_K

    def _start_over(self, permittivity: float) -> None:
        self.step_permittivity, self.steps, self.since_step_s = permittivity, 0, 0.0
        self.step_temperature_c = self.coldest_c = self.warmest_c = self.temperature_c
