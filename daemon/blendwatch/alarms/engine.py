"""The one object through which readings, health and people change alarms."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from blendwatch.alarms import actions, lifecycle
from blendwatch.alarms.equipment import EquipmentWatch
from blendwatch.alarms.registry import AlarmRegistry, TimedAlarm
from blendwatch.alarms.tank import TankAlarms
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.alarms.tracking import UNEVENTFUL, Tracking
from blendwatch.estimate.laboratory import LabResult
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.reading import Estimate, Reading
from blendwatch.site import Site
from blendwatch.times import Moment

if TYPE_CHECKING:
    from blendwatch.inventory.watch import Finding


class AlarmEngine:
    """A site's alarms, restored from each one's newest journal entry.

    Call it from one thread at a time. What rises while it is `replaying` is marked so.
    """

    def __init__(self, site: Site, alarms: Iterable[Alarm] = (), replaying: bool = False) -> None:
        self._registry = AlarmRegistry(alarms, replaying)
        self._equipment = EquipmentWatch(self._registry, site.alarms)
        self._tanks: dict[str, TankAlarms] = {}
        down = (each.alarm for each in self._registry if each.alarm.kind == "service_down")
        self._services = {alarm.subject.removeprefix("system:") for alarm in down}
        self._adopt(site)

    def alarms(self) -> list[Alarm]:
        """The newest state of everything that was ever in the journal. See `Alarm.listed`."""
        return [
            timed.alarm for timed in self._registry if timed.alarm.occurrence or timed.alarm.listed
        ]

    def saved(self, tank_id: str, now_s: float) -> dict[str, Any]:
        """What a tank's alarms know beyond the journal, such as trends, as JSON."""
        return self._tanks[tank_id].fuel.saved(now_s)

    def restore(self, tank_id: str, saved: dict[str, Any], saved_s: float, now_s: float) -> None:
        """`saved_s` is when it was saved, on this process's monotonic clock."""
        self._tanks[tank_id].fuel.restore(saved, saved_s, now_s)

    def on_reading(
        self, reading: Reading, now: Moment, tracking: Tracking = UNEVENTFUL
    ) -> list[Event]:
        # A reading that was under way during a reload may be of a tank that is gone.
        if tank := self._tanks.get(reading.tank):
            tank.see(reading, tracking, now)
        return self._registry.take_events()

    def on_results(
        self, tank_id: str, results: Sequence[LabResult], latest: Estimate | None, now: Moment
    ) -> list[Event]:
        """The laboratory's results as they stand. `latest` is of a reading made now, if any."""
        if (tank := self._tanks[tank_id]).in_service:
            tank.laboratory.follow(results, latest, now)
        return self._registry.take_events()

    def on_loads(self, tank_id: str, findings: Mapping[str, "Finding"], now: Moment) -> list[Event]:
        """By kind of alarm, the loads that disagree with their tickets."""
        if (tank := self._tanks[tank_id]).in_service:
            tank.stock.follow_loads(findings, now)
        return self._registry.take_events()

    def on_tank_tick(self, tank_id: str, health: Health, now: Moment) -> list[Event]:
        """Time passes for one tank alone: a recording says nothing of the rest of the site."""
        self._tanks[tank_id].tick(health, set(), set(), now)
        return self._registry.take_events()

    def on_tick(self, health: Health, now: Moment) -> list[Event]:
        settings = (self._site.alarms, *(tank.settings for tank in self._tanks.values()))
        self._registry.end_shelves(now, max(each.max_shelve_h for each in settings) * 3600)
        failing, alarmed = self._instruments(health, now)
        for tank in self._tanks.values():
            tank.tick(health, failing, alarmed, now)
        for destination in health.destinations:
            if f"destination:{destination.name}" in self._subjects:
                self._equipment.destination(destination, now)
        self._equipment.system(health, now)
        return self._registry.take_events()

    def on_services(self, problems: Mapping[str, str | None], now: Moment) -> list[Event]:
        """`problems` says why each optional part is off. One that is not named works."""
        known = self._services | {name for name, problem in problems.items() if problem}
        for name in sorted(known):
            timed, problem = (
                self._registry.get(f"system:{name}", "service_down"),
                problems.get(name),
            )
            found = WARNING if problem else NORMAL
            if found != timed.level:
                self._registry.move(timed, found, problem or "", now)
        self._services = {name for name in known if problems.get(name)}
        return self._registry.take_events()

    def act(self, action: Action, now: Moment) -> list[Event]:
        """Raises InputError, and then has changed nothing."""
        tank = self._tanks.get(action.subject)
        settings = tank.settings if tank else self._site.alarms
        actions.act(self._registry, action, self._tanks, settings.max_shelve_h, now)
        return self._registry.take_events()

    def reconfigure(self, site: Site, now: Moment) -> list[Event]:
        """Retires the alarms that this site cannot have. The rest keep their state and timers."""
        self._adopt(site)
        for timed in self._registry:
            subject = timed.alarm.subject
            if not timed.enabled or not (
                subject in self._subjects or subject.startswith("system:")
            ):
                self._retire(timed, "the site file no longer provides for this alarm.", now)
        return self._registry.take_events()

    def retire(self, subject: str, why: str, now: Moment) -> list[Event]:
        """Closes all of a subject's alarms."""
        for timed in self._registry:
            if timed.alarm.subject == subject:
                self._retire(timed, why, now)
        return self._registry.take_events()

    def _retire(self, timed: TimedAlarm, why: str, now: Moment) -> None:
        timed.reset()
        if timed.alarm.state != "normal":
            self._registry.record("retired", lifecycle.retired(timed.alarm, f"Retired: {why}"), now)

    def _adopt(self, site: Site) -> None:
        self._site = site
        self._registry.zone, self._registry.units = site.zone, site.units
        self._equipment.settings = site.alarms
        self._tanks = {
            name: self._tanks.get(name) or TankAlarms(self._registry, site, name)
            for name in site.tanks
        }
        for tank in self._tanks.values():
            tank.configure(site)
        self._subjects = {
            *site.tanks,
            *(f"instrument:{name}" for tank in site.tanks.values() for name in tank.instruments),
            *(f"destination:{name}" for name in site.destinations),
        }

    def _instruments(self, health: Health, now: Moment) -> tuple[set[str], set[str]]:
        """Those that are failing now, and those whose failure has an alarm."""
        failing, alarmed = set(), set()
        for instrument in health.instruments:
            name, subject = instrument.id, f"instrument:{instrument.id}"
            if subject not in self._subjects:
                continue
            timed = self._registry.get(subject, "instrument_fault")
            known = [tank for tank in instrument.tanks if tank in self._tanks]
            served = [tank for tank in known if self._tanks[tank].in_service]
            if known and not served and not timed.level:
                timed.reset()
                continue
            blinded = [tank for tank in served if self._tanks[tank].blinded_by(name)]
            self._equipment.instrument(instrument, blinded, now)
            if instrument.category == "failure":
                failing.add(name)
            if timed.level == CRITICAL:
                alarmed.add(name)
        return failing, alarmed
