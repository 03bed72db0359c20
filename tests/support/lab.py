"""A one-tank site whose store is filled with readings of a fuel that the test describes.

No tracker runs, so the tank has no batches. `support.batches` has one that does.
"""

import math
import random
from dataclasses import dataclass, field

from blendwatch import calibration
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.reading import Raw, Reading
from blendwatch.site import load_site
from blendwatch.store import Database, readings

START_MS = 1_772_323_200_000  # 2026-03-01 00:00 UTC.
SITE = """
[site]
id = "north"
timezone = "Europe/Madrid"

[instruments]
lcr = { driver = "keysight-e4980", resource = "TCPIP::127.0.0.1::1::SOCKET" }
rtd = { driver = "keysight-3446x", resource = "TCPIP::127.0.0.1::2::SOCKET" }
svs = { driver = "valeport-minisvs", resource = "TCPIP::127.0.0.1::3::SOCKET" }

[fuels.winter]
diesel = { density_15c_kg_m3 = 835.0, cloud_point_c = -12.0 }
biodiesel = { feedstock = "rapeseed", density_15c_kg_m3 = 883.0 }

[tanks.T1]
name = "Road diesel"
fuel = "winter"
interval_s = 300
permittivity = { instrument = "lcr", cell_pf = 50.0, stray_pf = 1.2 }
temperature = { instrument = "rtd" }
sound = { instrument = "svs" }
"""


def at(hours):
    return START_MS + round(hours * 3_600_000)


def daily(hours, amplitude_k=4.0):
    return 15 + amplitude_k * math.sin(2 * math.pi * hours / 24)


def fuel(bx=7.0, temperature_c=15.0, diesel=2.14, diesel_m_s=1390.0, **changes):
    """A diesel with a handbook slope, far from the published model's, in a 50 pF cell."""
    permittivity = diesel - 1.3e-3 * (temperature_c - 15) + 0.0105 * bx
    raw = Raw(
        capacitance_pf=50 * permittivity + 1.2,
        loss=0.0004,
        sweep_spread_pf=0.05,
        probe_c=temperature_c,
        sound_m_s=diesel_m_s - 3.7 * (temperature_c - 15) + 0.3 * bx,
    )
    return raw._replace(**changes)


@dataclass
class Lab:
    folder: object
    hours: float = 0.0  # The present.
    noise: random.Random = field(default_factory=lambda: random.Random(1))

    def __enter__(self):
        self.site_file = self.folder / "site.toml"
        self.site_file.write_text(SITE)
        self.site = load_site(self.site_file)
        self.db = Database(self.site.data_dir)
        return self

    def __exit__(self, *_):
        self.db.close()

    def edit(self, old, new):
        text = self.site_file.read_text()
        assert old in text
        self.site_file.write_text(text.replace(old, new))
        self.site = load_site(self.site_file)

    @property
    def estimator(self):
        tank = self.site.tank("T1")
        in_force = calibration.in_force(self.site, self.db, "T1")
        return Estimator(self.site.fuel_of(tank), tank, in_force).at(Timeline(), at(self.hours))

    def reads(self, raw):
        return self.estimator.estimate(raw)

    def run(self, hours, source, flags=()):
        """Stores a reading every five minutes, of a Raw or of a function of the hour."""
        estimator, (number, _) = self.estimator, readings.counters(self.db)
        numbered = []
        for step in range(1, round(hours * 12) + 1):
            hour = self.hours + step / 12
            raw = source(hour) if callable(source) else source
            if raw.capacitance_pf is not None:
                raw = raw._replace(capacitance_pf=self.noise.gauss(raw.capacitance_pf, 0.002))
            estimate, seq = estimator.estimate(raw, flags), number + step
            reading = Reading("T1", at(hour), seq, 300, raw, estimate, None, None, "unknown")
            numbered.append((seq, reading))
        with self.db.transaction() as transaction:
            readings.insert(transaction, numbered)
        self.hours += hours

    def do(self, function, *arguments, **options):
        """Calls a calibration function for the tank, as `lab`, now."""
        return function(self.site, self.db, "T1", *arguments, "lab", at(self.hours), **options)

    def decide(self, function, sample_id, **options):
        return function(self.site, self.db, sample_id, "manager", at(self.hours), **options)

    def sample(self, hour, new_fuel=False, **results):
        results = calibration.Results(**results)
        return self.do(calibration.add_sample, at(hour), results, new_fuel=new_fuel)

    def sampled(self, raw, **results):
        """Runs for an hour on that fuel, and enters a sample from the middle of it."""
        self.run(1, raw)
        return self.sample(self.hours - 0.5, **results)

    def statuses(self):
        return [sample.status for sample in reversed(calibration.list_samples(self.db))]
