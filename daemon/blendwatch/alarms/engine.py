"""The one object through which readings, health and people change alarms."""

from collections.abc import Iterable

from blendwatch.alarms import actions, lifecycle
from blendwatch.alarms.board import Board
from blendwatch.alarms.equipment import EquipmentWatch
from blendwatch.alarms.tank import TankWatch
from blendwatch.alarms.timer import CRITICAL
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.times import Moment


class AlarmEngine:
    """Restored from each alarm's newest journal entry. Call it from one thread at a time."""

    def __init__(self, site: Site, alarms: Iterable[Alarm] = ()) -> None:
        self._board = Board(alarms)
        self._equipment = EquipmentWatch(self._board, site.alarms)
        self._tanks: dict[str, TankWatch] = {}
        self._adopt(site)

    def alarms(self) -> list[Alarm]:
        """The newest state of everything that was ever in the journal. See `Alarm.listed`."""
        return [slot.alarm for slot in self._board if slot.alarm.occurrence or slot.alarm.listed]

    def on_reading(self, reading: Reading, now: Moment) -> list[Event]:
        # A reading that was under way during a reload may be of a tank that is gone.
        if tank := self._tanks.get(reading.tank):
            tank.see(reading, now)
        return self._board.take_events()

    def on_tick(self, health: Health, now: Moment) -> list[Event]:
        settings = (self._site.alarms, *(tank.settings for tank in self._tanks.values()))
        self._board.end_shelves(now, max(each.max_shelve_h for each in settings) * 3600)
        failing, alarmed = self._instruments(health, now)
        for tank in self._tanks.values():
            tank.tick(health, failing, alarmed, now)
        for destination in health.destinations:
            if f"destination:{destination.name}" in self._subjects:
                self._equipment.destination(destination, now)
        self._equipment.system(health, now)
        return self._board.take_events()

    def act(self, action: Action, now: Moment) -> list[Event]:
        """Raises InputError, and then has changed nothing."""
        tank = self._tanks.get(action.subject)
        settings = tank.settings if tank else self._site.alarms
        actions.act(self._board, action, self._tanks, settings.max_shelve_h, now)
        return self._board.take_events()

    def reconfigure(self, site: Site, now: Moment) -> list[Event]:
        """Retires the alarms that this site cannot have. The rest keep their state and timers."""
        self._adopt(site)
        for slot in self._board:
            subject = slot.alarm.subject
            if slot.enabled and (subject in self._subjects or subject.startswith("system:")):
                continue
            slot.reset()
            if slot.alarm.state != "normal":
                message = "Retired: the site file no longer provides for this alarm."
                self._board.record("retired", lifecycle.retired(slot.alarm, message), now)
        return self._board.take_events()

    def _adopt(self, site: Site) -> None:
        self._site = site
        self._board.zone = site.zone
        self._equipment.settings = site.alarms
        self._tanks = {
            name: self._tanks.get(name) or TankWatch(self._board, site, name) for name in site.tanks
        }
        for tank in self._tanks.values():
            tank.configure(site)
        servers = {"mqtt": site.mqtt, "influxdb": site.influxdb, "heartbeat": site.heartbeat}
        self._subjects = {
            *site.tanks,
            *(f"instrument:{name}" for tank in site.tanks.values() for name in tank.instruments),
            *(f"destination:{name}" for name, server in servers.items() if server),
            *(f"destination:notify.{name}" for name in site.notify),
        }

    def _instruments(self, health: Health, now: Moment) -> tuple[set[str], set[str]]:
        """Those that are failing now, and those whose failure has an alarm."""
        failing, alarmed = set(), set()
        for instrument in health.instruments:
            name, subject = instrument.id, f"instrument:{instrument.id}"
            if subject not in self._subjects:
                continue
            slot = self._board.slot(subject, "instrument_fault")
            known = [tank for tank in instrument.tanks if tank in self._tanks]
            served = [tank for tank in known if self._tanks[tank].in_service]
            if known and not served and not slot.level:
                slot.reset()
                continue
            blinded = [tank for tank in served if self._tanks[tank].blinded_by(name)]
            self._equipment.instrument(instrument, blinded, now)
            if instrument.category == "failure":
                failing.add(name)
            if slot.level == CRITICAL:
                alarmed.add(name)
        return failing, alarmed
