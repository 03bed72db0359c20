"""Simulated tanks, taken through the store and the calibration that a real one would use."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from blendwatch import calibration
from blendwatch.estimate import Calibration, Estimator
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.site import Site, parse_site
from blendwatch.store import Database, readings
from blendwatch.times import HOUR_MS
from blendwatch.validation.score import Score
from blendwatch.validation.truth import CELL_PF, STRAY_PF, Array, TrueTank, laboratory_bx

TANKS = 500
SEED = 2017

_WEEK_H = 168.0
_STEP_H = 0.5
_START_MS = 1_767_225_600_000
_BATCH_SPREAD = 0.0012  # In permittivity, from one delivery of the same diesel to the next.
_SITE = f"""
site.id = "trial"
instruments.lcr = {{ driver = "keysight-e4980", resource = "TCPIP::lcr.example::5025::SOCKET" }}
instruments.rtd = {{ driver = "keysight-3446x", resource = "TCPIP::rtd.example::5025::SOCKET" }}
tanks.T.permittivity = {{ instrument = "lcr", cell_pf = {CELL_PF}, stray_pf = {STRAY_PF} }}
tanks.T.temperature = {{ instrument = "rtd" }}
"""


def simulated_scores(tanks: int = TANKS, seed: int = SEED) -> list[Score]:
    found: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with TemporaryDirectory() as folder, Database(Path(folder)) as db:
        site = parse_site(_SITE, Path(folder) / "site.toml")
        site = site.model_copy(update={"tanks": {f"T{n}": site.tanks["T"] for n in range(tanks)}})
        for number, tank_id in enumerate(site.tanks):
            trial = _Trial(site, db, tank_id, np.random.default_rng([seed, number]))
            for case, error_and_uncertainty in trial.run(number * round(_WEEK_H / _STEP_H)):
                found[case].append(error_and_uncertainty)
    return [
        Score.of("simulated", "Bx, points", case, *np.transpose(pairs))
        for case, pairs in found.items()
    ]


class _Trial:
    """A week with two deliveries and three samples, then a test on the next week's fuel."""

    def __init__(self, site: Site, db: Database, tank_id: str, random: np.random.Generator) -> None:
        self._site, self._db, self._id, self._random = site, db, tank_id, random
        self._truth = TrueTank.drawn(random)
        self._usual_bx = random.uniform(5.0, 20.0)

    def run(self, first_id: int) -> Iterator[tuple[str, tuple[float, float]]]:
        random = self._random
        hours = np.arange(0.0, _WEEK_H, _STEP_H)
        delivery = np.searchsorted(random.uniform([40, 100], [70, 130]), hours)
        bx = random.normal(self._usual_bx, 0.5, 3)[delivery]
        batch = random.normal(0, _BATCH_SPREAD, 3)[delivery]
        self._store(first_id, hours, *self._truth.measure(random, hours, bx, batch))
        near = self._later(self._usual_bx + random.uniform(-2.0, 2.0))
        far = self._later(self._usual_bx + 10.0)

        in_force = Calibration()
        yield "Uncalibrated", self._test(in_force, *near)
        entered_ms = _time_ms(_WEEK_H)
        for number in range(3):
            index = random.choice(np.flatnonzero(delivery == number)[4:-2])
            results = calibration.Results(bx_percent=laboratory_bx(random, bx[index]))
            outcome = calibration.add_sample(
                self._site, self._db, self._id, _time_ms(hours[index]), results, "lab", entered_ms
            )
            # A sample that is queried stays out, and a tank whose slope is declined still counts.
            in_force = outcome.record.calibration if outcome.record else in_force
            if number == 0:
                yield "One sample", self._test(in_force, *near)
        yield "Three samples", self._test(in_force, *near)
        with suppress(calibration.Declined):
            in_force = calibration.calibrate_temperature(
                self._site, self._db, self._id, "lab", entered_ms
            ).calibration
        yield "Three samples and a week's slope", self._test(in_force, *near)
        yield "The same, 10 points from the samples", self._test(in_force, *far)

    def _store(self, first_id: int, hours: Array, capacitance_pf: Array, probe_c: Array) -> None:
        # Calibration reads only the raw values of a usable reading.
        usable = Estimate(quality="uncertain")
        rows = zip(hours.tolist(), capacitance_pf.tolist(), probe_c.tolist(), strict=True)
        numbered = []
        for seq, (hour, capacitance, probe) in enumerate(rows, 1):
            raw = Raw(capacitance_pf=capacitance, probe_c=probe)
            reading = Reading(self._id, _time_ms(hour), seq, 0, raw, usable, None, None, "unknown")
            numbered.append((first_id + seq, reading))
        with self._db.transaction() as transaction:
            readings.insert(transaction, numbered)

    def _later(self, bx: float) -> tuple[Raw, float]:
        """One reading of a new delivery, at any time of the following week."""
        random = self._random
        hour = random.uniform(_WEEK_H, 2 * _WEEK_H, 1)
        batch = random.normal(0, _BATCH_SPREAD, 1)
        capacitance_pf, probe_c = self._truth.measure(random, hour, np.array([bx]), batch)
        return Raw(capacitance_pf=capacitance_pf.item(), probe_c=probe_c.item()), bx

    def _test(self, in_force: Calibration, raw: Raw, bx: float) -> tuple[float, float]:
        tank = self._site.tank(self._id)
        seen = Estimator(self._site.fuel_of(tank), tank, in_force).estimate(raw)
        if seen.bx_percent is None or seen.bx_uncertainty_percent is None:
            raise RuntimeError(f"A simulated fuel was taken for none: {seen.flags}")
        return seen.bx_percent - bx, seen.bx_uncertainty_percent


def _time_ms(hour: float) -> int:
    return _START_MS + round(hour * HOUR_MS)
