"""Notices a delivery, from a rise in level or a step in Bx, and times the settling after it."""

from math import inf

from blendwatch.site.alarms import AlarmSettings

_BASELINE_S = 300.0  # A change much slower than this is a drift, not a step.
_LONGEST_GAP_S = 3600.0  # Over a longer gap, temperature alone may have moved the estimate.
_SIGMA_PER_MEAN_DIFFERENCE = 0.886  # sqrt(pi) / 2, for successive values with normal noise.
_STEP_SIGMAS = 6
_WARM_UP_READINGS = 5
# Diesel expands by 0.083 % a kelvin, so this allows a 15 m column to warm by 2.4 K an hour.
_SWELLING_MM_S = 30 / 3600
_LONGEST_HOLD_S = 6 * 3600.0  # A gauge that never calms down must not hold warnings for ever.


class Deliveries:
    """Two readings in a row must agree, so that one wild value is no delivery."""

    def __init__(self, settings: AlarmSettings) -> None:
        self.settings = settings
        self.noise = 0.0  # The standard deviation of Bx from one reading to the next.
        self._differences = 0
        self._baseline: float | None = None
        self._bx = self._bx_s = 0.0
        self._stepped = 0
        self._lowest_mm = inf
        self._level_mm: float | None = None
        self._level_s = 0.0
        self._began_s = self._moved_s = -inf

    def settling(self, time_s: float) -> bool:
        return time_s < min(self._moved_s + self.settings.settle_s, self._began_s + _LONGEST_HOLD_S)

    def forget_baseline(self) -> None:
        """For when the estimate itself changes, which steps Bx without any delivery."""
        self._baseline = None

    def see(self, bx: float | None, level_mm: float | None, time_s: float) -> str | None:
        """What shows that a new delivery has begun, if anything does."""
        step = None if bx is None else self._step(bx, time_s)
        rise = None if level_mm is None else self._rise(level_mm, time_s)
        if not (evidence := rise or step):
            return None
        is_new = time_s - self._moved_s >= self.settings.settle_s
        self._moved_s = time_s
        if not is_new:
            return None
        self._began_s = time_s
        return evidence

    def _step(self, bx: float, time_s: float) -> str | None:
        baseline, passed_s, difference = self._baseline, time_s - self._bx_s, abs(bx - self._bx)
        self._bx, self._bx_s = bx, time_s
        if baseline is None or passed_s > _LONGEST_GAP_S:
            self._baseline, self._stepped = bx, 0
            return None
        least = max(self.settings.delivery_step_percent, _STEP_SIGMAS * self.noise)
        beyond = abs(bx - baseline) > least
        if beyond and self._differences >= _WARM_UP_READINGS:
            direction = 1 if bx > baseline else -1
            if self._stepped != direction:
                self._stepped = direction
                return None
            self._baseline, self._stepped = bx, 0
            return f"Bx stepped from {baseline:.2f} to {bx:.2f} %"
        self._stepped = 0
        self._differences = min(self._differences + 1, 100)
        # Clipped, so that a step before the warm-up has ended is not taken for noise.
        sigma = min(difference, least) * _SIGMA_PER_MEAN_DIFFERENCE
        self.noise += (sigma - self.noise) / self._differences
        if beyond:  # A mean across a step in the warm-up is a blend that the tank never held.
            return None
        weight = max(passed_s / (passed_s + _BASELINE_S), 1 / self._differences)
        self._baseline = baseline + (bx - baseline) * weight
        return None

    def _rise(self, level_mm: float, time_s: float) -> str | None:
        before_mm, passed_s = self._level_mm, time_s - self._level_s
        self._level_mm, self._level_s = level_mm, time_s
        if before_mm is None:
            return None
        lowest_mm = min(self._lowest_mm + _SWELLING_MM_S * passed_s, max(level_mm, before_mm))
        if min(level_mm, before_mm) - lowest_mm < self.settings.delivery_rise_mm:
            self._lowest_mm = lowest_mm
            return None
        self._lowest_mm = level_mm
        return f"the level rose from {lowest_mm:.0f} to {level_mm:.0f} mm"
