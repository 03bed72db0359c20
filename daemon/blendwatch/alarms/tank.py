"""One tank's alarms: those about its fuel, and those about not knowing its fuel."""

from blendwatch.alarm_kinds import TANK_KINDS
from blendwatch.alarms.fuel import FuelAlarms
from blendwatch.alarms.laboratory import LaboratoryAlarms
from blendwatch.alarms.registry import AlarmRegistry
from blendwatch.alarms.stock import StockAlarms
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING
from blendwatch.alarms.tracking import Tracking
from blendwatch.estimate import FLAGS
from blendwatch.events import OUT_OF_SERVICE
from blendwatch.health import Health
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.times import DAY_MS, Moment, local_date

# The first reading after an instrument fails may have been taken just before.
_READINGS_TO_BE_SPARED = 2


class TankAlarms:
    """All of one tank's alarms, moved by its readings and by the passing of time."""

    def __init__(self, registry: AlarmRegistry, site: Site, tank_id: str) -> None:
        self._registry, self._id = registry, tank_id
        self._alarms = {kind: registry.get(tank_id, kind) for kind in TANK_KINDS}
        self._service = registry.get(tank_id, OUT_OF_SERVICE)
        self.fuel = FuelAlarms(registry, tank_id, site.alarms, site.tanks[tank_id])
        self.laboratory = LaboratoryAlarms(registry, tank_id)
        self.stock = StockAlarms(registry, tank_id)
        self._described: object = None
        self._heard_s: float | None = None  # The last reading, or the start of watching.
        self._latest: Reading | None = None
        self._bad_level: int | None = None  # What the readings ask of `bad_readings`.
        self._spared: dict[str, int] = {}  # By failing instrument, the readings it still gave.
        self.configure(site)

    def configure(self, site: Site) -> None:
        self._tank = tank = site.tanks[self._id]
        self.settings = settings = site.alarms_of(tank)
        self._stale_s = settings.stale_s(tank.interval_s)
        cell = tank.permittivity
        # By instrument, the flags of a reading that it has failed to serve.
        self._essential: dict[str, set[str]] = {tank.temperature.instrument: {"temperature_fault"}}
        for name in filter(None, (cell.instrument, cell.switch)):
            self._essential.setdefault(name, set()).add("permittivity_fault")
        self.fuel.configure(settings, tank)
        self.laboratory.configure(tank.limits, settings.decision_rule)
        described = (site.fuel_of(tank), tank.sensors, tank.alcohol)
        if self._described not in (None, described):
            self.fuel.estimate_changed()
        self._described = described
        for kind, timed in self._alarms.items():
            timed.enabled = kind not in settings.disabled
            timed.on_delay_s, timed.off_delay_s = settings.on_delay_s, settings.off_delay_s
        self._alarms["water_high"].enabled &= bool(tank.water) or self._registry.replaying
        self._alarms["stale"].on_delay_s = 0  # It is already a length of time.

    @property
    def in_service(self) -> bool:
        return not self._service.alarm.active

    def blinded_by(self, instrument: str) -> bool:
        """Whether its failure stops this tank's readings. One dead channel spares the others."""
        spared = self._spared.get(instrument, 0) >= _READINGS_TO_BE_SPARED
        return instrument in self._essential and not spared

    def _explained_by(self, instruments: set[str]) -> bool:
        flags = self._latest.estimate.flags if self._latest else ()
        return any(
            self.blinded_by(name) and not self._essential[name].isdisjoint(flags)
            for name in instruments
        )

    def see(self, reading: Reading, tracking: Tracking, now: Moment) -> None:
        if tracking.interval_s:
            self._stale_s = self.settings.stale_s(tracking.interval_s)
        if self._heard_s is not None and now.monotonic_s - self._heard_s > self._stale_s:
            for timed in self._alarms.values():
                timed.no_data()
        self._heard_s, self._latest = now.monotonic_s, reading
        for name, count in self._spared.items():
            if self._essential.get(name, set()).isdisjoint(reading.estimate.flags):
                self._spared[name] = count + 1
            elif count < _READINGS_TO_BE_SPARED:
                self._spared[name] = 0
        if not self.in_service:
            return
        self.fuel.see(reading, tracking, now)
        if reading.estimate.water_level_mm is not None or self._alarms["water_high"].level:
            self.stock.see_water(self._tank, reading.estimate, self.settings, now)
        found = CRITICAL if reading.estimate.quality == "bad" else NORMAL
        timed = self._alarms["bad_readings"]
        # Only a tick knows whether an instrument is to blame, so raising is left to it.
        self._bad_level = timed.due(found, found, now.monotonic_s)
        if self._bad_level == NORMAL:
            self._registry.move(timed, NORMAL, "", now)

    def tick(self, health: Health, failing: set[str], alarmed: set[str], now: Moment) -> None:
        """`failing` instruments are failing just now; `alarmed` ones have an alarm for it."""
        self._spared = {
            name: self._spared.get(name, 0) for name in failing & self._essential.keys()
        }
        if self._heard_s is None or not self.in_service:
            self._heard_s = now.monotonic_s
        if not self.in_service:
            self._bad_level = None
            return
        if self._explained_by(alarmed) and not self._alarms["bad_readings"].level:
            self._alarms["bad_readings"].reset()
            self._bad_level = None
        if self._bad_level == CRITICAL and self._latest and not self._explained_by(failing):
            causes = [FLAGS[flag] for flag in self._latest.estimate.flags if flag in FLAGS]
            detail = " ".join(["Every reading is bad, so the fuel is not being watched.", *causes])
            self._registry.move(self._alarms["bad_readings"], CRITICAL, detail, now)
            self._bad_level = None
        excused = any(map(self.blinded_by, failing))
        self._staleness(now.monotonic_s - self._heard_s, excused, now)
        self._calibration(health, now)

    def _staleness(self, silent_s: float, excused: bool, now: Moment) -> None:
        timed = self._alarms["stale"]
        found = CRITICAL if silent_s > self._stale_s else NORMAL
        if (found and excused) or (not found and self._latest is None):
            timed.no_data()
            return
        if found and not timed.level:
            timed.began_s = now.monotonic_s - silent_s
        if (level := timed.due(found, found, now.monotonic_s)) is not None:
            detail = f"No reading has come for {silent_s:.0f} s, so the fuel is not being watched."
            self._registry.move(timed, level, detail if level else "", now)

    def _calibration(self, health: Health, now: Moment) -> None:
        timed, checked_ms = self._alarms["calibration_overdue"], health.calibrated_ms.get(self._id)
        usable = self.fuel.last_usable
        flags = usable.flags if usable else ()
        if "calibration_stale" in flags:
            if not timed.level or timed.unconfirmed:
                self._registry.move(timed, WARNING, FLAGS["calibration_stale"], now)
        elif checked_ms is None:
            if timed.level and "uncalibrated" in flags:
                self._registry.move(timed, NORMAL, FLAGS["uncalibrated"], now)
        elif not health.clock_doubtful:
            days, allowed = (now.wall_ms - checked_ms) / DAY_MS, self.settings.calibration_days
            level = WARNING if days > allowed else NORMAL
            # Only a usable reading can show that the calibration is not stale either.
            if (level != timed.level or timed.unconfirmed) and (level or usable):
                day = local_date(checked_ms, self._registry.zone)
                detail = (
                    f"The last laboratory check was on {day}, {days:.0f} days ago, and one is due "
                    f"every {allowed:g} days."
                )
                self._registry.move(timed, level, detail, now)
