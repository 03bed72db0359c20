"""Alarms about the daemon's own parts: instruments, destinations, storage, site file and clock."""

from collections.abc import Collection
from pathlib import PurePath

from blendwatch.alarms.registry import AlarmRegistry
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.health import DestinationHealth, Health, InstrumentHealth, StorageHealth
from blendwatch.site.alarms import AlarmSettings
from blendwatch.times import Moment

_BACKLOG_SHARES = (0.7, 0.8)  # An alarm lasts above the first, and rises above the second.
_DISK_LOW_BYTES = (150e6, 100e6)
_TANKS_NAMED = 10
_LOSSES_OVER_S = 3600.0  # Losses come in batches, and a batch each minute is one trouble.


class EquipmentWatch:
    """Turns the health of the daemon's parts into alarms."""

    def __init__(self, registry: AlarmRegistry, settings: AlarmSettings) -> None:
        self._registry = registry
        self.settings = settings
        self._totals: dict[tuple[str, str], tuple[int, float]] = {}

    def instrument(self, health: InstrumentHealth, blinded: Collection[str], now: Moment) -> None:
        """`blinded` are the tanks in service that cannot be measured without this instrument."""
        subject = f"instrument:{health.id}"
        if health.category == "unknown":
            self._registry.get(subject, "instrument_fault").no_data()
            return
        level, detail = NORMAL, ""
        if health.category != "ok":
            level = CRITICAL if health.category == "failure" and blinded else WARNING
            detail = _instrument_text(health, blinded if level == CRITICAL else ())
        self._follow(subject, "instrument_fault", level, detail, now)

    def destination(self, health: DestinationHealth, now: Moment) -> None:
        subject = f"destination:{health.name}"
        detail = f"Delivery to {health.name} is failing; {health.backlog} waiting. {health.problem}"
        self._follow(
            subject, "destination_down", WARNING if health.problem else NORMAL, detail, now
        )
        refusal = f"{health.name} refused data for good; {health.set_aside} set aside in all."
        detail = f"{refusal} {health.last_refusal or ''}"
        self._losses(subject, "lines_refused", health.set_aside, WARNING, detail, now)
        detail = f"{health.dropped} readings in all were removed before {health.name} had them."
        self._losses(subject, "readings_lost", health.dropped, CRITICAL, detail, now)

    def system(self, health: Health, now: Moment) -> None:
        self._storage(health.storage, now)
        problem = health.site_file_problem
        detail = f"The settings from before the reload stay in force. {problem}"
        level = WARNING if problem else NORMAL
        self._follow("system:site_file", "reload_refused", level, detail, now, delayed=False)
        detail = "The clock cannot be trusted, and with it the readings' times and dated limits."
        level = WARNING if health.clock_doubtful else NORMAL
        self._follow("system:clock", "clock_doubtful", level, detail, now)

    def _storage(self, health: StorageHealth, now: Moment) -> None:
        subject = "system:storage"
        detail = f"Nothing is being stored; {health.unwritten} readings wait in memory."
        level = CRITICAL if health.problem else NORMAL
        self._follow(subject, "storage_fault", level, f"{detail} {health.problem}", now)

        lasting, rising = (int(health.backlog_share > share) for share in _BACKLOG_SHARES)
        detail = (
            f"Undelivered readings take {health.backlog_share:.0%} of the disk budget. When it "
            "is full, the oldest are removed."
        )
        self._follow(subject, "backlog", rising, detail, now, kept=lasting)

        if health.free_bytes:  # Zero until it is known. A full disk is a storage fault.
            lasting, rising = (int(health.free_bytes < least) for least in _DISK_LOW_BYTES)
            detail = f"The store's disk has {health.free_bytes / 1e6:.0f} MB free."
            self._follow(subject, "disk_low", rising, detail, now, kept=lasting)

        detail = f"{health.dropped} readings in all were lost or removed early for lack of room."
        self._losses(subject, "readings_lost", health.dropped, WARNING, detail, now)

        names = ", ".join(PurePath(file).name for file in health.damaged_files)
        detail = f"A damaged store was set aside, and history may be missing: {names}"
        level = CRITICAL if names else NORMAL
        self._follow(subject, "store_damaged", level, detail, now, delayed=False)

        # It rises as the store is opened, and only a person can tell a clone from a new name.
        inherited = self._registry.get(subject, "store_inherited")
        if inherited.alarm.state == "acknowledged":
            self._registry.move(inherited, NORMAL, "", now)

    def _follow(
        self,
        subject: str,
        kind: str,
        found: int,
        detail: str,
        now: Moment,
        *,
        kept: int = NORMAL,
        delayed: bool = True,
    ) -> None:
        timed = self._registry.get(subject, kind)
        timed.on_delay_s = self.settings.on_delay_s if delayed else 0
        timed.off_delay_s = self.settings.off_delay_s
        if (level := timed.due(found, max(found, kept), now.monotonic_s)) is not None:
            self._registry.move(timed, level, detail if level else "", now)

    def _losses(
        self, subject: str, kind: str, total: int, level: int, detail: str, now: Moment
    ) -> None:
        """Active from when a running total grows until it has stood still for a while."""
        timed = self._registry.get(subject, kind)
        before, grew_s = self._totals.get((subject, kind), (timed.alarm.count, now.monotonic_s))
        if total > before:
            grew_s = now.monotonic_s
            if not timed.level:
                self._registry.move(timed, level, detail, now, total)
        elif timed.level and now.monotonic_s - grew_s >= _LOSSES_OVER_S:
            self._registry.move(timed, NORMAL, detail, now, total)
        self._totals[subject, kind] = (total, grew_s)


def _instrument_text(health: InstrumentHealth, blinded: Collection[str]) -> str:
    tanks = list(blinded or health.tanks)
    named = ", ".join(tanks[:_TANKS_NAMED])
    if len(tanks) > _TANKS_NAMED:
        named += f" and {len(tanks) - _TANKS_NAMED} more"
    effect = f"Not being measured: {named}." if blinded else f"It serves {named}."
    cause = ": ".join(filter(None, (health.category.replace("_", " "), health.message)))
    return f"{effect if tanks else ''} The {health.driver} shows {cause}"
