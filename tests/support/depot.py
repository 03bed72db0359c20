"""Simulated instruments, a site file for them, and the installed daemon in a process of its own.

with Depot(tmp_path) as depot:
    tank = depot.add_tank("T1", bx_percent=5)
    depot.sections["mqtt"] = {"url": broker.url}
    depot.start()
    tank.bx_percent = 30
    depot.wait_for_alarm("T1", "bx_high")
"""

import re
import signal
import subprocess
from dataclasses import dataclass, field

from blendwatch.site import load_site
from blendwatch.site.writing import to_toml
from blendwatch.store import Database, journal, readings
from blendwatch_drivers.sim import Bench
from support import wait_until
from support.command import COMMAND

CELL_PF, STRAY_PF = 50.0, 1.2


@dataclass
class TankTruth:
    """What a tank's instruments see. Change it at any time."""

    bx_percent: float = 5.0
    temperature_c: float = 30.0
    permittivity: float | None = None  # Overrides bx_percent.
    sound_speed_m_s: float = 1390.0
    dissipation: float = 0.0005
    level_mm: float = 3000.0
    simulators: dict = field(default_factory=dict)  # By the sensor's key.

    def __call__(self, quantity, channel, frequency_hz):
        if quantity != "capacitance_pf":
            return getattr(self, quantity)
        # The refit of Corach et al. (2017), written out apart from the code under test.
        kelvin = self.temperature_c + 273.15
        blend = 3.30737 - 3.93336e-3 * kelvin + (2.30867e-2 - 3.96618e-5 * kelvin) * self.bx_percent
        return (self.permittivity or blend) * CELL_PF + STRAY_PF


class Depot:
    def __init__(self, folder, site_id="north"):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.site_file = folder / "site.toml"
        self.log_file = folder / "daemon.log"
        self.data_dir = folder / "data"
        self.process = None
        self.sections = {
            "site": {"id": site_id},
            "web": {"enabled": False},  # For the dashboard: {"listen": "127.0.0.1:0"}.
            "alarms": {"on_delay_s": 0, "off_delay_s": 0},
            "instruments": {},
            "tanks": {},
        }

    def __enter__(self):
        self.bench = Bench().__enter__()
        return self

    def __exit__(self, *_):
        self.kill()
        self.bench.__exit__()
        print(self.log)  # pytest shows it if the test failed.

    def add_instrument(self, name, driver, source, *, timeout_s=3, **options):
        simulator = self.bench.add(driver, source, **options)
        self.sections["instruments"][name] = {
            "driver": driver,
            "resource": simulator.resource,
            "timeout_s": timeout_s,
            **simulator.options,
        }
        return simulator

    def add_tank(self, name, *, meter="keysight-e4980", sound=False, settings=None, **truth):
        """A tank with instruments of its own. `settings` are further keys of its section."""
        tank = TankTruth(**truth)
        drivers = {"permittivity": meter, "temperature": "keysight-3446x"}
        if sound:
            drivers["sound"] = "valeport-minisvs"
        section = {"limits": "en590", "interval_s": 0.2}
        for key, driver in drivers.items():
            tank.simulators[key] = self.add_instrument(f"{name}-{key}", driver, tank)
            section[key] = {"instrument": f"{name}-{key}"}
        section["permittivity"] |= {"cell_pf": CELL_PF, "stray_pf": STRAY_PF}
        self.sections["tanks"][name] = section | (settings or {})
        return tank

    def write(self):
        self.site_file.write_text(to_toml(self.sections), encoding="utf-8")
        return self.site_file

    @property
    def site(self):
        return load_site(self.write())

    def start(self, *arguments, wait=True, prefix=(), **options):
        """Writes the site file and runs the daemon; `options` go to Popen."""
        starts = self.log.count("Watching")
        with self.log_file.open("a") as log:
            command = [*prefix, COMMAND, "run", self.write(), *arguments]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **options)
        if wait:
            wait_until(lambda: self._running() and self.log.count("Watching") > starts, "the start")

    def _running(self):
        assert self.process.poll() is None, self.log
        return True

    def reload(self):
        reloads = self.log.count("Reloaded")
        self.write()
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.log.count("Reloaded") > reloads, "the reload")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(timeout=30) == 0, self.log
        assert "Traceback" not in self.log

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    @property
    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    @property
    def url(self):
        return re.findall(r"dashboard is at (http[^\s\"]+)", self.log)[-1].rstrip("/")

    def readings(self, tank=None):
        """Those in the store, in order of arrival."""
        with Database(self.data_dir) as db:
            rows = readings.after(db, 0, -1) if db.exists() else []
        return [reading for _, reading in rows if tank in (None, reading.tank)]

    def events(self):
        with Database(self.data_dir) as db:
            return journal.after(db, 0, -1) if db.exists() else []

    def alarm(self, subject, kind):
        alarms = [event.alarm for event in self.events()]
        return next((a for a in reversed(alarms) if (a.subject, a.kind) == (subject, kind)), None)

    def wait_for_alarm(self, subject, kind, active=True):
        def found():
            alarm = self._running() and self.alarm(subject, kind)
            return alarm if alarm and alarm.active == active else None

        return wait_until(found, f"{subject} {kind} to be {'raised' if active else 'cleared'}")

    def wait_for_reading(self, tank, condition=lambda reading: True, count=1):
        """Waits for `count` new readings that meet the condition, and returns the last."""
        known = max((reading.seq for reading in self.readings(tank)), default=0)

        def found():
            new = [r for r in self.readings(tank) if r.seq > known and condition(r)]
            return new[-1] if self._running() and len(new) >= count else None

        return wait_until(found, f"a reading of {tank}")
