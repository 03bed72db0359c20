"""A simulated year of loads and their tickets, replayed and scored against the truth.

    PYTHONPATH=tests python -m support.load_year SEED...

The fuel obeys none of the estimator's equations. Its base diesel has a density and, apart from
that, a polarisation that no sensor explains, and it blends with the ester by Looyenga's rule.
"""

import sys
from collections import Counter
from math import exp, pi, sin
from pathlib import Path
from random import Random
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from blendwatch.calibration import Results
from blendwatch.inventory import Ticket, reconcile
from blendwatch.reading import Raw
from blendwatch.replay import Row, receipt_entry, replay, sample_entry
from blendwatch.store import Database, journal
from blendwatch.times import HOUR_MS
from support.stock import LITRES_PER_MM, UPRIGHT, gauged_site

START_MS = 1_735_689_600_000  # 2025-01-01.
CLAIMED_BX, FULL_L, WATER_MM = 6.5, 700e3, 20
CALIBRATED_H = 21 * 24
# kg/m3 at 15 C, and (eps - 1) / (eps + 2) / density in cm3/g.
REFINERIES = ((834.0, 0.3360), (827.0, 0.3352), (840.0, 0.3366), (831.0, 0.3365))


class Fuel(NamedTuple):
    bx: float
    base_kg_m3: float
    polarisation: float

    @property
    def density_15c(self):
        return self.base_kg_m3 + self.bx / 100 * (884 - self.base_kg_m3)

    def towards(self, other, share):
        return Fuel(*(own + share * (its - own) for own, its in zip(self, other, strict=True)))

    def swelling(self, celsius):
        return 1 + 0.708 * (celsius - 15) / self.density_15c

    def permittivity(self, celsius):
        p = self.polarisation * self.base_kg_m3 / 1000 / self.swelling(celsius)
        diesel, ester = (1 + 2 * p) / (1 - p), 3.28 - 0.0055 * (celsius - 15)
        return (diesel ** (1 / 3) + self.bx / 100 * (ester ** (1 / 3) - diesel ** (1 / 3))) ** 3


class TrueLoad(NamedTuple):
    end_ms: int
    fuel: Fuel
    standard_l: float
    share: float  # Of the tank afterwards.
    off_spec: bool
    short: bool


class Year:
    """Hourly rows. The outlet is shut from an hour before each load until an hour after."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.rows, self.later, self.loads = [], [], []
        self.errors = random.gauss(1, 0.004), random.gauss(0, 0.15), random.gauss(0, 0.6)
        self.fuel = self.at_cell = self.load(0.0)
        self.standard_l, self.warmer_k, self.wander, self.sample_h = FULL_L, 0.0, 0.0, 24
        while len(self.rows) < 24 * 360:
            large = random.random() < 0.8
            share = random.uniform(0.5, 0.8) if large else random.uniform(0.05, 0.5)
            hours = random.randint(40, 80)
            for hour in range(hours):
                self.standard_l -= share * FULL_L / hours
                if len(self.rows) >= self.sample_h and hour >= 12:
                    self.sample()
                self.read()
            self.read()
            self.deliver(share)
        for _ in range(72):
            self.read()

    def load(self, error):
        density, polarisation = self.random.choice(REFINERIES)
        gauss = self.random.gauss
        return Fuel(gauss(CLAIMED_BX + error, 0.1), gauss(density, 2), gauss(polarisation, 0.0003))

    def deliver(self, share):
        random, litres, hours = self.random, share * FULL_L, self.random.randint(1, 4)
        off_spec, short = random.random() < 0.25, random.random() < 0.15
        load, warmer_k = self.load(off_spec * random.choice((-2, 2))), random.gauss(0, 4)
        for _ in range(hours):
            self.standard_l += litres / hours
            part = litres / hours / self.standard_l
            self.fuel = self.fuel.towards(load, part)
            self.at_cell = self.fuel.towards(load, 0.4)  # The inlet is near the cell.
            self.warmer_k += part * (warmer_k - self.warmer_k)
            self.read()
        end_ms = self.rows[-1].time_ms
        self.loads.append(TrueLoad(end_ms, load, litres, share, off_spec, short))
        billed_l = random.gauss(litres * (1.02 if short else 1), 0.0005 * litres)
        gross_l = billed_l * load.swelling(self.weather_c() + warmer_k)
        density = round(random.gauss(load.density_15c, 0.4), 1)
        ticket = Ticket(round(gross_l), round(billed_l), CLAIMED_BX, density)
        entry = receipt_entry("T1", end_ms + round(random.gauss(0, 0.3) * HOUR_MS), ticket)
        self.later.append(entry._replace(time_ms=end_ms + random.randint(-6, 30) * HOUR_MS))
        self.read()

    def sample(self):
        """Three to begin with and then weekly, each known two days later."""
        gauss, drawn_ms = self.random.gauss, self.rows[-1].time_ms
        self.sample_h += 24 * (4 if self.sample_h < 200 else 7)
        results = Results(
            bx_percent=round(gauss(self.fuel.bx, 0.027 * self.fuel.bx), 1),
            density_15c_kg_m3=round(gauss(self.fuel.density_15c, 0.2), 1),
        )
        self.later.append(sample_entry("T1", drawn_ms, results, drawn_ms + 48 * HOUR_MS))

    def weather_c(self):
        waves = ((9.0, 8760), (2.0, 230), (1.2, 24))
        return 14 + sum(size * sin(2 * pi * len(self.rows) / hours) for size, hours in waves)

    def read(self):
        gauss, (cell_gain, probe_k, meter_kg_m3) = self.random.gauss, self.errors
        celsius, seen = self.weather_c() + self.warmer_k, self.at_cell
        self.wander = 0.98 * self.wander + gauss(0, 0.025)
        level_mm = WATER_MM + self.standard_l * self.fuel.swelling(celsius) / LITRES_PER_MM
        density = seen.density_15c / seen.swelling(celsius) + meter_kg_m3 + self.wander
        raw = Raw(
            capacitance_pf=gauss(50 * cell_gain * seen.permittivity(celsius), 0.01),
            probe_c=gauss(celsius + probe_k, 0.02),
            gauge_mm=gauss(level_mm, 1.5),
            water_gauge_mm=gauss(WATER_MM, 0.5),
            density_meter_kg_m3=gauss(density, 0.04),
        )
        self.rows.append(Row("T1", START_MS + len(self.rows) * HOUR_MS, raw))
        self.at_cell = self.fuel.towards(seen, exp(-1 / 1.2))
        self.warmer_k *= exp(-1 / 36)

    def play(self, folder):
        """Each true load with the record of it, and the alarms that were raised, by kind."""
        site = gauged_site(
            folder, sensors=("level", "water", "density"), tank=f"interval_s = 3600\n{UPRIGHT}"
        )
        replay(site, self.rows, self.later)
        with Database(site.data_dir) as db:
            found = reconcile(site, db)
            events = journal.search(db, subject="T1")
        assert [each.delivery.time_ms for each in found.deliveries] == [
            load.end_ms for load in self.loads
        ]
        assert not found.unmatched
        raised = {(e.alarm.kind, e.alarm.message.split(",")[0]) for e in events if e.alarm.active}
        return [
            (
                load,
                checked,
                {kind for kind, of in raised if of == f"Delivery {checked.delivery.id}"},
            )
            for load, checked in zip(self.loads, found.deliveries, strict=True)
            if load.end_ms > START_MS + CALIBRATED_H * HOUR_MS
        ]


def score(played):
    """For each claim, how many loads met it and how many it applies to."""
    met, tried = Counter(), Counter()

    def count(claim, outcome):
        met[claim] += outcome
        tried[claim] += 1

    for true, checked, alarms in played:
        load = checked.load
        if not true.off_spec:
            count("honest blend flagged", "receipt_off_spec" in alarms)
        elif true.share >= 0.5:
            count("2 points off flagged", "receipt_off_spec" in alarms)
        if not true.short:
            count("honest volume flagged", "receipt_variance" in alarms)
        elif true.share >= 0.5:
            count("2 % short flagged", "receipt_variance" in alarms)
        count("cannot tell the blend", load.bx is None)
        for name, value, figure in (
            ("Bx", true.fuel.bx, load.bx),
            ("density", true.fuel.density_15c, load.density_15c),
            ("volume", true.standard_l, (load.standard_volume_l, load.volume_uncertainty_l)),
        ):
            if figure:
                count(f"{name} within U", abs(figure[0] - value) <= figure[1])
    return {claim: (met[claim], tried[claim]) for claim in sorted(tried)}


if __name__ == "__main__":
    played = []
    for seed in map(int, sys.argv[1:]):
        with TemporaryDirectory() as folder:
            played += Year(seed).play(Path(folder))
    for claim, (met, tried) in score(played).items():
        print(f"{claim}: {met} of {tried}, {met / tried:.1%}")
    large = [(c.load.bx, t.fuel.bx) for t, c, _ in played if t.share >= 0.5 and c.load.bx]
    rms = fmean((bx.value - true) ** 2 for bx, true in large) ** 0.5
    print(f"Bx of large loads: RMS {rms:.2f}, median U {median(bx[1] for bx, _ in large):.2f}")
