"""The alarms about a tank's stock: free water, and loads that differ from their tickets."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from blendwatch.alarms.registry import AlarmRegistry
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.inventory.water import water_finding
from blendwatch.reading import Estimate
from blendwatch.site import Tank
from blendwatch.site.alarms import AlarmSettings
from blendwatch.times import Moment

if TYPE_CHECKING:
    from blendwatch.inventory.watch import Finding

_LEVELS = {None: NORMAL, "warning": WARNING, "critical": CRITICAL}


class StockAlarms:
    """One tank's `water_high`, `receipt_off_spec` and `receipt_variance`."""

    def __init__(self, registry: AlarmRegistry, tank_id: str) -> None:
        self._registry = registry
        self._water = registry.get(tank_id, "water_high")
        kinds = "receipt_off_spec", "receipt_variance"
        self._receipts = {kind: registry.get(tank_id, kind) for kind in kinds}

    def follow_loads(self, findings: Mapping[str, "Finding"], now: Moment) -> None:
        """Each alarm's `count` is the delivery that it speaks of. Another one raises it anew."""
        for kind, timed in self._receipts.items():
            if finding := findings.get(kind):
                if not timed.level or finding.delivery_id != timed.alarm.count:
                    self._registry.move(timed, WARNING, finding.message, now, finding.delivery_id)
            elif timed.level:
                self._registry.move(timed, NORMAL, "", now)

    def see_water(
        self, tank: Tank, estimate: Estimate, settings: AlarmSettings, now: Moment
    ) -> None:
        timed = self._water
        active = timed.alarm.severity if timed.level else None
        limits_mm = settings.water_high_mm, settings.water_clearance_mm
        finding = water_finding(tank, estimate, *limits_mm, self._registry.units, active)
        if finding is None:
            timed.missed(now.monotonic_s)
            return
        found = _LEVELS[finding.severity]
        if (level := timed.due(found, found, now.monotonic_s)) is not None:
            self._registry.move(timed, level, finding.message, now)
