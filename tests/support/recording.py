"""A simulated tank's recording, written step by step and then replayed."""

import csv
import random
from math import pi, sin

from blendwatch.calibration import Results
from blendwatch.reading import Raw
from blendwatch.replay import Row, replay, sample_entry
from blendwatch.site import load_site
from blendwatch.site.writing import to_toml
from blendwatch.store import Database, journal, readings
from blendwatch.times import DAY_MS, HOUR_MS, MINUTE_MS, rfc3339

START_MS = 1_709_251_200_000  # 2024-03-01T00:00:00Z, before any clock that the daemon believes.
CELL_PF, STRAY_PF, CELL_HEIGHT_MM = 50.0, 1.2, 900
COLUMNS = {
    "capacitance_pf": "capacitance_pf",
    "temperature_c": "probe_c",
    "sound_speed_m_s": "sound_m_s",
    "level_mm": "gauge_mm",
    "water_level_mm": "water_gauge_mm",
}
FAULTS = {
    "capacitance_pf": "permittivity_fault",
    "probe_c": "temperature_fault",
    "sound_m_s": "sound_fault",
    "gauge_mm": "level_fault",
    "water_gauge_mm": "water_fault",
}


def permittivity(bx, temperature_c, base=0.0):
    """Handbook-like figures: a diesel of 2.17 and an ester of 3.25 at 20 C. `base` shifts it."""
    diesel = 2.17 + base - 0.0015 * (temperature_c - 20)
    ester = 3.25 - 0.0048 * (temperature_c - 20)
    return diesel + (ester - diesel) * bx / 100


def write_site(folder, tanks=("T1",), sensors=("level",), tank=None, **sections):
    """No instrument is ever opened."""
    keys = ("permittivity", "temperature", *sensors)
    instruments, tables = {}, {}
    for number, name in enumerate(tanks, 1):
        instruments[f"m{name}"] = {
            "driver": "scpi",
            "resource": f"TCPIP::127.0.0.1::{number}::SOCKET",
            "identity": "X",
            "channels": {key: {"query": f"{key}?"} for key in keys},
        }
        table = {key: {"instrument": f"m{name}", "channel": key} for key in keys}
        table["permittivity"] |= {
            "cell_pf": CELL_PF,
            "stray_pf": STRAY_PF,
            "height_mm": CELL_HEIGHT_MM,
        }
        tables[name] = table | {"fuel": "road", "limits": {"bx_max": 7.0}} | (tank or {})
    fuel = {
        "coefficients": "physical",
        "diesel": {"density_15c_kg_m3": 835.0, "cloud_point_c": -12.0},
    }
    whole = {
        "site": {"id": "north"},
        "web": {"enabled": False},
        "fuels": {"road": fuel},
        "instruments": instruments,
        "tanks": tables,
    }
    folder.mkdir(exist_ok=True)
    path = folder / "site.toml"
    path.write_text(to_toml(whole | sections))
    return path


class Recording:
    """One tank's rows and samples. `bx`, `base`, `mean_c` and `level_mm` are its present truth."""

    def __init__(self, bx=6.0, tank="T1", start_ms=START_MS, level_mm=6000.0, base=0.0, seed=1):
        self.tank, self.time_ms, self.step_ms = tank, start_ms, 30 * MINUTE_MS
        self.bx, self.base, self.mean_c, self.level_mm = bx, base, 15.0, level_mm
        self.rows, self.later = [], []
        self.noise = random.Random(seed)

    def run(self, hours, swing_k=3.0, covered=1.0, **raw):
        """`raw` overrides what the sensors give, and None is a sensor that has failed."""
        gauss = self.noise.gauss
        for _ in range(round(hours * HOUR_MS / self.step_ms)):
            celsius = self.mean_c + swing_k * sin(2 * pi * self.time_ms / DAY_MS)
            seen = 1 + covered * (permittivity(self.bx, celsius, self.base) - 1)
            values = {
                "capacitance_pf": round(gauss(CELL_PF * seen + STRAY_PF, 0.004), 5),
                "probe_c": round(gauss(celsius, 0.01), 4),
                "gauge_mm": self.level_mm and round(gauss(self.level_mm, 1), 1),
            } | raw
            flags = tuple(sorted(FAULTS[name] for name, value in raw.items() if value is None))
            self.rows.append(Row(self.tank, self.time_ms, Raw(**values), flags))
            self.time_ms += self.step_ms
        return self

    def deliver(self, bx, base=0.0):
        """The tank is drawn down to a sixth, and filled so that it then holds `bx`."""
        for self.level_mm in (5000.0, 4000.0, 3000.0, 2000.0, 1500.0, 1500.0):
            self.run(0.5)
        self.bx, self.base, self.level_mm = bx, base, 9000.0
        return self

    def sample(self, hours_ago=1.0, **results):
        """A result that becomes known now."""
        drawn_ms = self.time_ms - round(hours_ago * HOUR_MS)
        self.later.append(sample_entry(self.tank, drawn_ms, Results(**results), self.time_ms))
        return self

    def calibrate(self, days=8):
        """An exact sample every other day."""
        for _ in range(days // 2):
            self.run(48).sample(bx_percent=self.bx, cloud_point_c=-11.0)
        return self.run(2)

    def play(self, site_file):
        """Replays what has been recorded since the last call."""
        site = load_site(site_file)
        replay(site, self.rows, self.later)
        self.rows, self.later = [], []
        return Stored(site_file, self.tank)

    def write(self, path, columns=("capacitance_pf", "temperature_c", "level_mm")):
        return write_log(path, self.rows, columns)


def write_log(path, rows, columns=("capacitance_pf", "temperature_c", "level_mm")):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "tank", *columns])
        for row in rows:
            values = (getattr(row.raw, COLUMNS[name]) for name in columns)
            writer.writerow([rfc3339(row.time_ms), row.tank, *values])
    return path


class Stored:
    """A tank's readings and journal, oldest first."""

    def __init__(self, site_file, tank="T1"):
        with Database(load_site(site_file).data_dir) as db:
            self.readings = list(readings.between(db, tank, 0, 2**50))
            self.events = journal.search(db, subject=tank)[::-1]
            states = [event.alarm for event in journal.newest_of_each_alarm(db)]
        self.alarms = {alarm.kind: alarm for alarm in states if alarm.subject == tank}
        self.active = {kind for kind, alarm in self.alarms.items() if alarm.active}
        self.last = self.readings[-1] if self.readings else None

    def changes(self, kind):
        return [event.change for event in self.events if event.alarm.kind == kind]
