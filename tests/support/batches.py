"""A simulated tank that is followed as the daemon would, one reading every half hour."""

import random
from dataclasses import dataclass, replace
from math import pi, sin

from blendwatch import calibration, tracking
from blendwatch.limits import verdict
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Raw, Reading
from blendwatch.site import load_site
from blendwatch.store import Database, readings, receipts
from blendwatch.times import DAY_MS, HOUR_MS
from support.recording import CELL_PF, START_MS, STRAY_PF, write_site

STEP_MS = HOUR_MS // 2


@dataclass(frozen=True)
class Fuel:
    """`lighter` is the diesel's kg/m3 below 835. `hidden` is in points that no sensor explains."""

    bx: float = 6.5
    lighter: float = 0.0
    hidden: float = 0.0
    cloud_point_c: float = -11.0

    @property
    def density_15c(self):
        return 835.0 - self.lighter + 0.49 * self.bx

    def raw(self, celsius):
        permittivity = 2.175 - 0.0021 * self.lighter + 0.011 * (self.bx + self.hidden)
        return Raw(
            capacitance_pf=CELL_PF * (permittivity - 0.0019 * (celsius - 15)) + STRAY_PF,
            probe_c=celsius,
            sound_m_s=1395 - 1.1 * self.lighter + 0.3 * self.bx - 3.9 * (celsius - 15),
            density_meter_kg_m3=self.density_15c - 0.72 * (celsius - 15),
        )


class FollowedTank:
    def __init__(self, folder, sensors, **tank):
        self.site_file = write_site(folder, sensors=sensors, tank={"interval_s": 1800} | tank)
        self.site = load_site(self.site_file)
        self.db = Database(self.site.data_dir)
        self.trackers = tracking.Trackers(self.site, self.db)
        self.silent = {r.raw_field for r in SENSOR_ROLES.values() if not r.required} - {
            SENSOR_ROLES[key].raw_field for key in sensors
        }
        self.time_ms, self.fuel, self.level_mm, self.mean_c = START_MS, Fuel(), 9000.0, 15.0
        self.begun, self.asked, self.seq, self.noise = [], [], 0, random.Random(1)

    @property
    def tracker(self):
        return self.trackers["T1"]

    def run(self, hours, flags=(), **overrides):
        """Returns the last estimate."""
        made = []
        for _ in range(round(2 * hours)):
            self.time_ms, self.seq = self.time_ms + STEP_MS, self.seq + 1
            raw = self.fuel.raw(self.mean_c + 2 * sin(2 * pi * self.time_ms / DAY_MS))
            raw = raw._replace(
                capacitance_pf=self.noise.gauss(raw.capacitance_pf, 0.003), gauge_mm=self.level_mm
            )._replace(**dict.fromkeys(self.silent) | overrides)
            seen = self.seen = self.tracker.estimate(self.time_ms, raw, flags)
            self.asked.append(self.tracker.sample_due(self.time_ms, seen, None, 7.0))
            judged = verdict(seen.bx_percent, seen.bx_uncertainty_percent, None, 7.0)
            head = "T1", self.time_ms, self.seq, 1800
            made.append((self.seq, Reading(*head, raw, seen, None, 7.0, judged)))
        with self.db.transaction() as transaction:
            readings.insert(transaction, made)
        self.upkeep()
        return self.seen

    def upkeep(self):
        self.trackers.upkeep(self.time_ms)
        self.begun += self.tracker.begun()

    def deliver(self, load, heel=0.4, ticket=False, hours=6):
        """Draws the tank down, mixes the load in, and runs on."""
        self.level_mm = 9000.0 * heel
        self.run(1)
        mixed = (
            heel * old + (1 - heel) * new
            for old, new in zip(_values(self.fuel), _values(load), strict=True)
        )
        self.fuel, self.level_mm = Fuel(*mixed), 9000.0
        self.delivered_ms = self.time_ms + STEP_MS
        self.run(1)
        if ticket:
            self.ticket(density_15c_kg_m3=round(load.density_15c, 1))
        return self.run(hours)

    def ticket(self, time_ms=None, **stated):
        ticket = receipts.Ticket(30_000, **stated)
        new = receipts.Receipt(0, "T1", time_ms or self.delivered_ms, self.time_ms, "clerk", ticket)
        new = replace(new, query=tracking.receipt_query(self.site, self.db, new))
        with self.db.transaction() as transaction:
            new = receipts.insert(transaction, new)
        self.upkeep()
        return new

    def sample(self, drawn_ms=None, new_fuel=False, **results):
        """By default drawn an hour ago, with the true Bx and density."""
        truth = {"bx_percent": self.fuel.bx, "density_15c_kg_m3": self.fuel.density_15c}
        drawn = drawn_ms or self.time_ms - HOUR_MS, calibration.Results(**results or truth)
        outcome = calibration.add_sample(
            self.site, self.db, "T1", *drawn, "lab", self.time_ms, new_fuel
        )
        self.upkeep()
        return outcome

    def calibrate(self, batches=4):
        """That many batches of the present fuel, each sampled."""
        self.run(6)
        for _ in range(batches):
            self.deliver(self.fuel, hours=24)
            self.sample()
        return self.run(2)

    def restart(self):
        self.trackers.save()
        self.trackers = tracking.Trackers(self.site, self.db)

    def holds(self, field="bx_percent"):
        """Whether the truth lies within the last estimate's uncertainty."""
        true, uncertainty = {
            "bx_percent": (self.fuel.bx, self.seen.bx_uncertainty_percent),
            "density_15c_kg_m3": (self.fuel.density_15c, self.seen.density_uncertainty_kg_m3),
        }[field]
        return abs(getattr(self.seen, field) - true) <= uncertainty


def _values(fuel):
    return vars(fuel).values()
