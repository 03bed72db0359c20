"""The terms of Bx and density, from a tank's slopes and samples."""

from math import hypot
from typing import NamedTuple

import numpy as np

from blendwatch import models
from blendwatch.calibration.evidence import Slope
from blendwatch.calibration.filtering import FilterBank
from blendwatch.calibration.results import BX, Results
from blendwatch.estimate import blend
from blendwatch.estimate.apparent import PermittivityModel
from blendwatch.estimate.batches import Carried, Passage
from blendwatch.estimate.blend import BlendInputs, Linearised, Term
from blendwatch.estimate.calibration import SoundBaseline, SoundState
from blendwatch.estimate.derivation import U_METER_KG_M3
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.outlook import ApparentReading, held_sound, missing_sound_variance
from blendwatch.estimate.sensors import Sensors

# Diesels differ in thermal expansion by a few parts in a hundred, and so do their slopes.
_U_OTHER_BATCH_SLOPE = 0.03
_U_READING_PERCENT = 0.03
_U_LOAD_KG_M3 = 6.0  # A load of which nothing is known.
_LEAST_TICKETED = 0.85
# The sizes of a jump, and the terms that share it: half stays, and half is this batch's own.
_JUMP_PERCENT, _JUMP_KG_M3 = 2.0, 10.0
_OF_OFFSET = {Term.OFFSET.value: 0.5, Term.BATCH_OFFSET.value: 0.5}
_OF_DENSITY = {Term.USUAL_DENSITY.value: 0.5, Term.BATCH_DENSITY.value: 0.5}


class SamplePoint(NamedTuple):
    """A sample, with what was known of its batch."""

    results: Results
    reading: ApparentReading
    apparent_bx: float  # By the model that is being fitted.
    passage: Passage = Passage()  # Since the sample before.
    tickets: Carried = Carried()
    sound: Carried = Carried()


class BlendFit:
    """A fit of the terms. It takes the slopes, and then the samples in the order of drawing."""

    def __init__(
        self,
        fuel: FuelProperties,
        model: PermittivityModel,
        u_sensors: float,
        baseline: SoundBaseline | None = None,
    ) -> None:
        self._fuel, self._model, self._baseline = fuel, model, baseline
        u_sound_slope = baseline.u_slope_m_s_k if baseline else 0.0
        self.bank = FilterBank(blend.prior(fuel, u_sensors, u_sound_slope))
        self.sound = SoundState(temperature_c=baseline.temperature_c if baseline else 15.0)

    def add_slope(self, slope: Slope, sensors: Sensors) -> None:
        at = sensors.measured(slope.at.raw)
        temperature_c = at["temperature_c"]
        bx, per_point, per_k = self._model.solve(max(at["permittivity"], 1.0), temperature_c)
        if self._model.follows_density:  # The paper's model stays as it was published.
            rate = slope.capacitance_pf
            measured, u = rate.per_k / sensors.cell_pf, rate.u / sensors.cell_pf
            row = np.zeros(len(Term))
            row[[Term.PER_KELVIN, Term.TEMPERATURE_CURVATURE]] = 1.0, 2.0 * (temperature_c - 15.0)
            u = hypot(u, _U_OTHER_BATCH_SLOPE * measured) / per_point
            self.bank.observe(row, (measured - per_k) / per_point, u, {Term.PER_KELVIN: 1.0})
        if slope.density_meter_kg_m3 and (density := slope.at.density_meter_kg_m3):
            share = min(max(bx, 0.0), 100.0)
            base = models.density_at_15c_kg_m3(density, temperature_c, share)
            tabled = models.density_at_temperature_kg_m3(base, temperature_c + 1.0, share) - density
            rate = slope.density_meter_kg_m3
            row = np.eye(len(Term))[Term.METER_PER_KELVIN]
            self.bank.observe(row, rate.per_k - tabled, rate.u, {Term.METER_PER_KELVIN: 1.0})

    def add(self, point: SamplePoint) -> None:
        bank, lab_bx = self.bank, point.results.bx_percent
        bank.advance(point.passage)
        seen = self._evidence(point)
        bx = point.apparent_bx if lab_bx is None else lab_bx
        line = Linearised(self._fuel, self._model.follows_density, bank.mean, bx)
        density = self._add_densities(point, line, seen, bx)
        if lab_bx is None:
            return
        u = hypot(point.results.u(BX), _U_READING_PERCENT)
        for _ in range(2):
            base = self._base_density(line, seen, bx, density)
            plain_bx, _, rows = line.at(seen, bx, base)
            shift, variance = bank.expected(rows[0])
            # The response is taken at the best blend that tank and laboratory give together. At
            # the tank's, changes of base fuel would flatten it; at the laboratory's, its scatter
            # would steepen it.
            bx = lab_bx + (plain_bx + shift - lab_bx) * u * u / (variance + u * u)
        jumps = _OF_OFFSET if density else {**_OF_OFFSET, **_OF_DENSITY}
        bank.observe(rows[0], lab_bx - plain_bx, u, jumps, _JUMP_PERCENT)

    def _add_densities(
        self, point: SamplePoint, line: Linearised, seen: BlendInputs, bx: float
    ) -> float | None:
        """The laboratory's, the meter's, or else the tickets'. Returns the best of them."""
        lab, metered, tickets = (
            point.results.density_15c(bx),
            point.reading.density_15c_kg_m3,
            point.tickets,
        )
        if not (lab or metered) and tickets.news and tickets.known > _LEAST_TICKETED:
            lab = tickets.value, hypot(tickets.variance**0.5, (1 - tickets.known) * _U_LOAD_KG_M3)
        density = lab[0] if lab else metered
        if density is None:
            return None
        _, plain, rows = line.at(seen._replace(metered=1.0), bx, density - line.certified(bx))
        if lab:
            self.bank.observe(rows[1], lab[0] - plain, lab[1], _OF_DENSITY, _JUMP_KG_M3)
        if metered:
            jumps = {Term.METER_BIAS.value: 1.0} if lab else _OF_DENSITY
            self.bank.observe(rows[2], metered - plain, U_METER_KG_M3, jumps, _JUMP_KG_M3)
        return density

    def _base_density(
        self, line: Linearised, seen: BlendInputs, bx: float, density: float | None
    ) -> float:
        if density is None:
            _, plain, rows = line.at(seen, bx, 0.0)
            density = plain + float(rows[1] @ self.bank.mean)
        return float(density - line.certified(bx))

    def _evidence(self, point: SamplePoint) -> BlendInputs:
        temperature_c = point.reading.temperature_c
        seen = BlendInputs(point.apparent_bx, temperature_c - 15.0)
        if self._baseline is None:
            return seen
        known = point.sound.known
        missing = missing_sound_variance(self.sound.known, known, point.passage.kept)
        self.bank.widen(Term.BATCH_DENSITY, missing)
        residual, sound_c, _ = held_sound(self.sound, point.sound, temperature_c)
        self.sound = SoundState(residual, sound_c, known)
        return seen._replace(
            sound_m_s=residual, sound_warmer_k=sound_c - self._baseline.temperature_c
        )
