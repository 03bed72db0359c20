"""The last value of one channel, and for how long it has not changed."""

from blendwatch_drivers.values import Sample

# Two equal readings far apart in time prove nothing.
_FROZEN_READINGS = 20


class History:
    """One channel's last value, and for how long it has been the same."""

    def __init__(self) -> None:
        self.last: Sample | None = None
        self._since = 0.0
        self._count = 0

    def add(self, sample: Sample, now: float) -> None:
        if sample == self.last:
            self._count += 1
        else:
            self.last, self._since, self._count = sample, now, 1

    def frozen(self, after_s: float, now: float) -> bool:
        return self._count >= _FROZEN_READINGS and 0 < after_s <= now - self._since
