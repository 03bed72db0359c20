"""The alarms that laboratory results raise: one outside the limits, and one that is queried."""

from collections.abc import Sequence
from typing import NamedTuple

from blendwatch.alarms.limit_check import describe, level_of
from blendwatch.alarms.registry import AlarmRegistry
from blendwatch.alarms.timer import NORMAL, WARNING
from blendwatch.estimate.laboratory import LabResult
from blendwatch.limits import Limits
from blendwatch.reading import Estimate
from blendwatch.site.alarms import DecisionRule
from blendwatch.times import DAY_MS, Moment, local_date, local_text
from blendwatch.validity import Bound, FlagEffect, broken_bounds, effect_of

# A result for fuel that has since left the tank is still news for this long after its entry.
_NEWS_MS = 7 * DAY_MS
_UNCERTAINTY_FIELDS = {
    "bx_percent": "bx_uncertainty_percent",
    "density_15c_kg_m3": "density_uncertainty_kg_m3",
    "density_20c_kg_m3": "density_uncertainty_kg_m3",
    "cloud_point_c": "cloud_point_uncertainty_k",
}


class _Failure(NamedTuple):
    """A result, and a bound that it lies outside."""

    result: LabResult
    bound: Bound

    @property
    def stands(self) -> bool:
        return self.bound.field in self.result.standing


class LaboratoryAlarms:
    """One tank's `lab_off_spec` and `sample_queried`. Neither waits for an on-delay.

    Each alarm's `count` is the newest sample that it has reported, so none is reported twice.
    """

    def __init__(self, registry: AlarmRegistry, tank: str) -> None:
        self._registry = registry
        self._off_spec = registry.get(tank, "lab_off_spec")
        self._queried = registry.get(tank, "sample_queried")
        self._results: Sequence[LabResult] | None = None
        self._failures: list[_Failure] = []
        self._undecided: list[LabResult] = []

    def configure(self, limits: Limits, rule: DecisionRule) -> None:
        self._limits, self._rule, self._results = limits, rule, None

    def follow(self, results: Sequence[LabResult], latest: Estimate | None, now: Moment) -> None:
        """`latest` is that of a reading made just now, if there is one."""
        if results is not self._results:
            self._results = results
            self._failures = [each for result in results for each in self._failures_of(result)]
            self._undecided = [result for result in results if result.status == "queried"]
        if self._failures or self._off_spec.level:
            self._follow_failures(results, latest, now)
        if self._undecided or self._queried.level:
            self._follow_queries(now)

    def _failures_of(self, result: LabResult) -> list[_Failure]:
        band = self._limits.on(local_date(result.drawn_ms, self._registry.zone))
        return [_Failure(result, bound) for bound in broken_bounds(result.values, band)]

    def _follow_failures(
        self, results: Sequence[LabResult], latest: Estimate | None, now: Moment
    ) -> None:
        timed = self._off_spec
        reported = timed.alarm.count
        standing = [each for each in self._failures if each.stands]
        new = [
            each
            for each in self._failures
            if each.result.id > reported
            and (each.stands or now.wall_ms - each.result.entered_ms < _NEWS_MS)
        ]
        if new or (standing and not timed.level):
            shown = new + [each for each in standing if each not in new]
            level = max(timed.level, *map(self._level, shown))
            newest = max(reported, *(each.result.id for each in shown))
            self._registry.move(timed, level, " ".join(map(self._text, shown[:3])), now, newest)
        elif timed.level and not standing:
            self._end_if_disproved(results, latest, now)

    def _end_if_disproved(
        self, results: Sequence[LabResult], latest: Estimate | None, now: Moment
    ) -> None:
        """That the fuel was partly replaced is not enough. Something must show it to be better."""
        timed = self._off_spec
        unanswered = [each for each in self._failures if not _retested(each, results)]
        if not unanswered:
            detail = "No result outside the limits stands: it was withdrawn, or tested again."
            self._registry.move(timed, NORMAL, detail, now)
        elif latest is None:
            return
        elif not all(_shows_better(latest, each.bound) for each in unanswered):
            timed.due(timed.level, timed.level, now.monotonic_s)
        elif timed.due(NORMAL, NORMAL, now.monotonic_s) == NORMAL:
            detail = "The sampled fuel has been replaced, and the tank reads within its limits."
            self._registry.move(timed, NORMAL, detail, now)

    def _level(self, failure: _Failure) -> int:
        result, bound = failure
        excess = bound.excess(result.values[bound.field])
        return max(WARNING, level_of(excess, result.uncertainties[bound.field], self._rule))

    def _text(self, failure: _Failure) -> str:
        result, (field, limit, sign) = failure
        value, uncertainty = result.values[field], result.uncertainties[field]
        finding = describe(field, value, uncertainty, limit, sign, self._registry.units)
        gone = "" if failure.stands else ", of fuel that has since been replaced or tested again"
        return f"{self._name(result)}{gone}: {finding}"

    def _name(self, result: LabResult) -> str:
        return f"Sample {result.id} of {local_text(result.drawn_ms, self._registry.zone)}"

    def _follow_queries(self, now: Moment) -> None:
        timed = self._queried
        if not self._undecided:
            self._registry.move(timed, NORMAL, "No sample is waiting for a decision.", now)
            return
        newest = max(self._undecided, key=lambda result: result.id)
        if newest.id > timed.alarm.count or not timed.level:
            detail = f"{self._name(newest)} is queried. {newest.query}"
            if others := len(self._undecided) - 1:
                detail += f" {others} more {'waits' if others == 1 else 'wait'} for a decision."
            self._registry.move(timed, WARNING, detail, now, max(newest.id, timed.alarm.count))


def _retested(failure: _Failure, results: Sequence[LabResult]) -> bool:
    result, bound = failure
    return any(
        each.drawn_ms > result.drawn_ms
        and each.status == "used"
        and bound.field in each.values
        and bound.excess(each.values[bound.field]) <= 0
        for each in results
    )


def _shows_better(estimate: Estimate, bound: Bound) -> bool:
    value, effect = getattr(estimate, bound.field), effect_of(estimate.flags)
    if value is None or effect >= FlagEffect.NO_PASS:
        return False
    margin: float = getattr(estimate, _UNCERTAINTY_FIELDS[bound.field]) if effect else 0.0
    return bound.excess(value) <= -margin
