"""An alarm engine on a clock of its own, fed with readings made by hand."""

from dataclasses import replace
from pathlib import Path

from blendwatch.alarms import AlarmEngine, Tracking
from blendwatch.events import Action, Alarm
from blendwatch.health import Health, InstrumentHealth
from blendwatch.limits import verdict
from blendwatch.outputs.notify.plan import Planner
from blendwatch.outputs.notify.wording import compose
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.site import parse_site
from blendwatch.site.writing import to_toml
from blendwatch.times import Moment, local_date

START_MS = 1_772_323_200_000  # 2026-03-01T00:00:00Z
GOOD = {
    "temperature_c": 15.0,
    "bx_uncertainty_percent": 0.5,
    "density_15c_kg_m3": 838.0,
    "density_20c_kg_m3": 834.5,
    "density_uncertainty_kg_m3": 1.0,
    "cloud_point_c": -10.0,
    "cloud_point_uncertainty_k": 2.0,
    "cloud_margin_k": 25.0,
    "cloud_risk": "none",
    "quality": "good",
}


def site_text(tanks=("T1",), tank=None, **sections):
    """Each tank has a meter of its own, and all share one thermometer. None is ever opened."""
    drivers = {f"lcr-{name}": "keysight-e4980" for name in tanks} | {"rtd": "keysight-3446x"}
    instruments = {
        name: {"driver": driver, "resource": f"TCPIP::{name}.example::5025::SOCKET"}
        for name, driver in drivers.items()
    }
    tables = {
        name: {
            "limits": "en590",
            "permittivity": {"instrument": f"lcr-{name}", "cell_pf": 50.0},
            "temperature": {"instrument": "rtd"},
        }
        | (tank or {})
        for name in tanks
    }
    return to_toml(
        {"site": {"id": "north"}, "instruments": instruments, "tanks": tables} | sections
    )


def make_site(*arguments, **sections):
    return parse_site(site_text(*arguments, **sections), Path("site.toml"))


class Rig:
    def __init__(self, site=None, **sections):
        self.site = site or make_site(**sections)
        self.time_s = 0.0
        self.clock_error_ms = 0
        self.journal = []
        self.tracking = Tracking()  # Its deliveries are told with the next reading only.
        self.restart()

    @property
    def now(self):
        return Moment(START_MS + round(self.time_s * 1000) + self.clock_error_ms, self.time_s)

    def stored(self):
        return {(e.alarm.subject, e.alarm.kind): e.alarm for e in self.journal}

    def alarm(self, kind="bx_high", subject="T1"):
        return self.stored().get((subject, kind), Alarm(subject, kind))

    def changes(self, kind=None):
        """Without a kind, those of every alarm."""
        return [
            event.change
            for event in self.journal
            if event.alarm.kind == kind or (kind is None and event.change != "delivery")
        ]

    def active(self):
        return {key for key, alarm in self.stored().items() if alarm.active}

    def keep(self, events):
        self.journal += events
        return events

    def restart(self):
        self.engine = AlarmEngine(self.site, self.stored().values())
        return self.reload(self.site)

    def reload(self, site):
        self.site = site
        return self.keep(self.engine.reconfigure(site, self.now))

    def reading(self, estimate, tank="T1"):
        band = self.site.tanks[tank].limits.on(local_date(self.now.wall_ms, self.site.zone))
        limits = (band.bx_min, band.bx_max)
        judged = verdict(estimate.bx_percent, estimate.bx_uncertainty_percent, *limits)
        return Reading(tank, self.now.wall_ms, 1, 10, Raw(), estimate, *limits, judged)

    def read(self, bx=5.0, tank="T1", **fields):
        """One reading now. A Bx of None makes it a bad one."""
        estimate = Estimate(**fields) if bx is None else Estimate(bx_percent=bx, **GOOD | fields)
        tracking, self.tracking = self.tracking, self.tracking._replace(deliveries=())
        return self.keep(self.engine.on_reading(self.reading(estimate, tank), self.now, tracking))

    def tick(self, failed=(), category="failure", **fields):
        instruments = tuple(
            InstrumentHealth(
                name,
                settings.driver,
                category if name in failed else "ok",
                "No reply." if name in failed else "",
                tanks=tuple(t for t, tank in self.site.tanks.items() if name in tank.instruments),
            )
            for name, settings in self.site.instruments.items()
        )
        health = Health(self.now.wall_ms, instruments, **fields)
        return self.keep(self.engine.on_tick(health, self.now))

    def run(self, seconds, bx=5.0, every_s=10, health=None, **fields):
        """Every tank reads the same. The first reading comes one interval from now."""
        for _ in range(round(seconds / every_s)):
            self.time_s += every_s
            for tank in self.site.tanks:
                self.read(bx, tank, **fields)
            self.tick(**health or {})

    def act(self, verb, kind="bx_high", subject="T1", by="shift-a", **fields):
        return self.keep(self.engine.act(Action(verb, subject, by, kind, **fields), self.now))

    def shelve(self, seconds, **fields):
        until_ms = self.now.wall_ms + seconds * 1000
        return self.act("shelve", until_ms=until_ms, note="sample sent", **fields)


class Listener:
    """A route that follows a rig's journal, and whose messages all arrive."""

    def __init__(self, rig, name="shift"):
        self.rig = rig
        self.planner = Planner(name, rig.site)
        newest = {(e.alarm.subject, e.alarm.kind): e for e in rig.journal}
        self.memory = self.planner.first_memory(newest.values(), 0)
        self.skipped = len(rig.journal)
        self.sent = []  # Each message with the rig's time.

    def listen(self):
        """The title of what is sent now, if anything is."""
        unread = self.rig.journal[self.skipped + self.memory.position :]
        events = [replace(e, id=n) for n, e in enumerate(unread, self.memory.position + 1)]
        notices, self.memory = self.planner.plan(self.memory, events, self.rig.now.wall_ms)
        if not notices:
            return None
        self.message = compose(self.rig.site, notices)
        self.sent.append((self.rig.time_s, self.message))
        return self.message.title.removeprefix("[north] ")
