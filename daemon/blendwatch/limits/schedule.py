"""A tank's limits over time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from blendwatch.limits.band import Band, Bound
from blendwatch.limits.catalogue import Standard
from blendwatch.limits.steps import Step, overlaid

_CACHED_DAYS = 4000


@dataclass(frozen=True, slots=True)
class Entry:
    """One item of a tank's `limits`: named limits, and the site's own bounds laid over them."""

    standards: tuple[Standard, ...]
    own: Step = field(default=Step(()))
    grace_days: int = 0

    def on(self, day: date) -> list[Bound]:
        """With a grace period, the loosest that each bound has been in that time."""
        loosest = {bound.key: bound for bound in self._without_grace(day)}
        for ordinal in range(max(1, day.toordinal() - self.grace_days), day.toordinal()):
            loosest = {
                earlier.key: min(loosest[earlier.key], earlier, key=lambda each: each.tightness)
                for earlier in self._without_grace(date.fromordinal(ordinal))
                if earlier.key in loosest
            }
        return list(loosest.values())

    def _without_grace(self, day: date) -> list[Bound]:
        named = Band.tightest(b for each in self.standards for b in overlaid((), each.steps, day))
        return overlaid(named.bounds, (self.own,), day)


@dataclass(frozen=True, slots=True)
class Limits:
    """Everything that a tank must meet. Where entries overlap, the tightest bound holds."""

    entries: tuple[Entry, ...] = ()
    _bands: dict[date, Band] = field(default_factory=dict, init=False, compare=False, repr=False)

    @property
    def names(self) -> list[str]:
        return [standard.name for entry in self.entries for standard in entry.standards]

    def on(self, day: date) -> Band:
        """The band in force on that day of the site's calendar."""
        band = self._bands.get(day)
        if band is None:
            if len(self._bands) >= _CACHED_DAYS:
                self._bands.clear()
            band = Band.tightest(bound for entry in self.entries for bound in entry.on(day))
            self._bands[day] = band
        return band

    def changes(self, today: date, days: int) -> Iterator[tuple[date, Band]]:
        """Each of the next `days` days on which a figure changes, with the new band."""
        before = self.on(today)
        last = min(today.toordinal() + days, date.max.toordinal())
        for day in map(date.fromordinal, range(today.toordinal() + 1, last + 1)):
            band = self.on(day)
            if band.values() != before.values():
                yield day, band
            before = band
