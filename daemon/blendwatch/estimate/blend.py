"""How a tank's apparent Bx and its density depart from the model, term by term.

    apparent Bx = Bx + offset(cell, temperature, blend, batch) + worth of density * base density
    density     = the certificates' for that Bx + base density
    meter       = density + the meter's error

The base density is the base diesel's, less its certificate's. No term says what Bx usually is.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from blendwatch.estimate.arithmetic import Number, clip, stacked, unstacked, where
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.terms import Array, Belief, Prior, Size, follow

# By Clausius-Mossotti, 1 kg/m3 is 0.0019 in permittivity, and a point of Bx is 0.0105.
POINTS_PER_KG_M3 = 0.19
# From 0.6 between a diesel and a kerosene to 2.0 between Payri's two diesels.
KG_M3_PER_M_S = 1.1
# So large a variance of the batch that nothing but a density meter decides it.
_ANY_DENSITY = 1e4


class Term(IntEnum):
    """The unknowns. Calibrations are stored in this order."""

    OFFSET = 0  # Points: the cell's error, its fouling, and the usual diesel's aromatics.
    BATCH_OFFSET = 1  # Points: what a batch's density does not explain.
    PER_KELVIN = 2
    TEMPERATURE_CURVATURE = 3
    PER_POINT = 4
    BX_CURVATURE = 5
    DENSITY_WORTH = 6  # Points per kg/m3, beyond POINTS_PER_KG_M3.
    SOUND_WORTH = 7  # Points per m/s, beyond what sound says of density.
    USUAL_DENSITY = 8  # kg/m3.
    BATCH_DENSITY = 9
    ESTER_DENSITY = 10
    DENSITY_PER_SOUND = 11
    SOUND_PER_KELVIN = 12  # kg/m3 per kelvin, from an error in the slope of sound.
    METER_BIAS = 13
    METER_PER_KELVIN = 14
    # These two have unit variance, and each reading says what they are multiplied by.
    UNMEASURED_DENSITY = 15
    WITNESS_ERROR = 16


class Features(NamedTuple):
    """What the terms are multiplied by."""

    one: Number
    warmer_k: Number  # Than 15 C.
    warmer_squared: Number
    bx: Number
    bx_curve: Number
    base_density: Number
    sound_m_s: Number = 0.0
    sound_warmer_k: Number = 0.0
    u_unmeasured: Number = 0.0
    u_witness: Number = 0.0
    metered: Number = 0.0
    metered_warmer_k: Number = 0.0


class BlendInputs(NamedTuple):
    """What one reading, and what is known of its batch, say of the fuel."""

    apparent_bx: Number
    warmer_k: Number
    sound_m_s: Number = 0.0  # The residual against the baseline.
    sound_warmer_k: Number = 0.0
    u_unmeasured: Number = 0.0  # In kg/m3: what sound or a queried ticket leaves open.
    density_15c_kg_m3: Number = 0.0  # By a meter or the tickets,
    u_density: Number = 0.0
    known: Number = 0.0  # for this share of the batch.
    metered: Number = 0.0  # 1 if it is the meter's, at this reading.

    def features(self, bx: Number, base_density: Number) -> Array:
        warmer_k, bx = self.warmer_k, clip(bx, -20.0, 120.0)
        return stacked(
            *(1.0, warmer_k, warmer_k * warmer_k, bx, bx * (1.0 - bx / 100.0), base_density),
            *(self.sound_m_s, self.sound_warmer_k, self.u_unmeasured, self.u_density),
            *(self.metered, self.metered * warmer_k),
        )


class Solution(NamedTuple):
    """Bx and density at 15 C, with their variances."""

    bx: Number
    bx_variance: Number
    density: Number
    density_variance: Number
    surprise: Number  # How far a meter or the tickets moved the density.


def prior(fuel: FuelProperties, u_sensors: float = 0.0, u_sound_slope: float = 0.0) -> Prior:
    """`u_sensors` is the cell's and the probe's error in points, if samples are to take it in."""
    spreads = {
        Term.OFFSET: float(np.hypot(2.5, u_sensors)),  # Polarisation varies by about 0.005 cm3/g.
        Term.PER_KELVIN: 0.03,  # Saturates lose 0.0013 per K and monoaromatics 0.0024.
        Term.TEMPERATURE_CURVATURE: 3e-4,
        Term.PER_POINT: 0.08,  # Neat esters differ by about 0.12 in permittivity.
        Term.BX_CURVATURE: 0.09,  # The linear and the logarithmic rule lie 0.11 to either side.
        Term.DENSITY_WORTH: 0.04,
        Term.SOUND_WORTH: 0.04,
        Term.ESTER_DENSITY: fuel.biodiesel.u_density_kg_m3,
        Term.DENSITY_PER_SOUND: 0.45,
        Term.SOUND_PER_KELVIN: KG_M3_PER_M_S * u_sound_slope,
        Term.METER_BIAS: 1.0,
        Term.METER_PER_KELVIN: 0.04,
        Term.UNMEASURED_DENSITY: 1.0,
        Term.WITNESS_ERROR: 1.0,
    }
    mean, diesel = np.zeros((2, len(Term)))
    mean[Term.DENSITY_PER_SOUND] = KG_M3_PER_M_S
    # The diesel's own error fades out towards B100.
    diesel[[Term.USUAL_DENSITY, Term.ESTER_DENSITY]] = (
        np.array([1, -1]) * fuel.diesel.u_density_kg_m3
    )
    covariance = np.diag([spreads.get(term, 0.0) ** 2 for term in Term]) + np.outer(diesel, diesel)
    return Prior(
        mean,
        covariance,
        per_load=(
            # Sound, where it is used, explains much of the density.
            Size(Term.BATCH_DENSITY, (0.8, 1.6, 3.2, 6.4, 12.8), 1.8 if u_sound_slope else 2.5),
            Size(Term.BATCH_OFFSET, (0.1, 0.2, 0.45, 1.0), 0.2),
        ),
        per_day=(
            Size(Term.USUAL_DENSITY, (0.05, 0.2, 0.7), 0.12),
            Size(Term.OFFSET, (0.008, 0.04), 0.01),
        ),
    )


def _design(*parts: tuple[Term, str, float]) -> Array:
    design = np.zeros((len(Term), len(Features._fields)))
    for term, feature, factor in parts:
        design[term, Features._fields.index(feature)] = factor
    return design


_OFFSET = _design(
    (Term.OFFSET, "one", 1),
    (Term.BATCH_OFFSET, "one", 1),
    (Term.PER_KELVIN, "warmer_k", 1),
    (Term.TEMPERATURE_CURVATURE, "warmer_squared", 1),
    (Term.PER_POINT, "bx", 1),
    (Term.BX_CURVATURE, "bx_curve", 1),
)
_LEARNT_WORTH = _design((Term.DENSITY_WORTH, "base_density", 1), (Term.SOUND_WORTH, "sound_m_s", 1))
_BASE_DENSITY = _design(
    (Term.USUAL_DENSITY, "one", 1),
    (Term.BATCH_DENSITY, "one", 1),
    (Term.ESTER_DENSITY, "bx", 0.01),
    (Term.DENSITY_PER_SOUND, "sound_m_s", 1),
    (Term.SOUND_PER_KELVIN, "sound_warmer_k", 1),
    (Term.UNMEASURED_DENSITY, "u_unmeasured", 1),
)
_WITNESS_ERROR = _design(
    (Term.METER_BIAS, "metered", 1),
    (Term.METER_PER_KELVIN, "metered_warmer_k", 1),
    (Term.WITNESS_ERROR, "u_witness", 1),
)


class Linearised:
    """Bx, density and the density's witness as linear functions of the terms, near one blend."""

    def __init__(self, fuel: FuelProperties, follows_density: bool, mean: Array, bx: float) -> None:
        self.diesel_kg_m3, self.per_point = fuel.diesel.density_15c_kg_m3, fuel.density_per_point
        curve = 1.0 - bx / 50.0
        rise = 1.0 + mean[Term.PER_POINT] + mean[Term.BX_CURVATURE] * curve
        self.rise = min(max(float(rise), 0.5), 2.0)  # Apparent points for each true one.
        offset = _OFFSET + follows_density * (POINTS_PER_KG_M3 * _BASE_DENSITY + _LEARNT_WORTH)
        of_bx = -offset / self.rise
        of_density = _BASE_DENSITY + self.per_point * of_bx
        design = np.concatenate([of_bx, of_density, of_density + _WITNESS_ERROR])
        self._design = np.ascontiguousarray(design.T)
        self.per_batch_density = [
            float(each[Term.BATCH_DENSITY, 0]) for each in (of_bx, of_density)
        ]

    def at(
        self, seen: BlendInputs, bx: Number, base_density: Number
    ) -> tuple[Number, Number, Array]:
        """Bx and density if every term were zero, and a row of factors for each of the three."""
        rows = seen.features(bx, base_density).dot(self._design)
        plain_bx = bx + (seen.apparent_bx - bx) / self.rise
        return plain_bx, self.certified(plain_bx), rows.reshape(*rows.shape[:-1], 3, len(Term))

    def certified(self, bx: Number) -> Number:
        """The density of that blend by the certificates."""
        return self.diesel_kg_m3 + self.per_point * bx


class BlendSolver:
    """Bx and density from one reading, given what is believed of the terms in its batch."""

    def __init__(self, line: Linearised, belief: Belief) -> None:
        self.line, self.belief = line, belief

    def solve(self, seen: BlendInputs, covariance: Array | None = None) -> Solution:
        line, mean = self.line, self.belief.mean
        of_bx, of_density = line.per_batch_density
        # A first pass finds the blend and the base density about which the second is exact.
        bx, density, rows = line.at(seen, seen.apparent_bx, 0.0)
        bx_shift, density_shift, witness_shift = unstacked(rows.dot(mean), 1)
        moved = seen.known**0.5 * (seen.density_15c_kg_m3 - density - witness_shift)
        bx += bx_shift + moved * of_bx / of_density
        base_density = density + density_shift + moved - line.certified(bx)

        bx, density, rows = line.at(seen, bx, base_density)
        bx_shift, density_shift, witness_shift = unstacked(rows.dot(mean), 1)
        covariance = self.belief.covariance if covariance is None else covariance
        spread = unstacked(rows.dot(covariance) @ rows.swapaxes(-1, -2), 2)
        surprise = seen.density_15c_kg_m3 - density - witness_shift
        # However steady the tank has been, this batch may be as unusual as its witness says.
        unusual = where(seen.metered > 0.0, _ANY_DENSITY, surprise * surprise * seen.known)
        of_witness = spread[2][2] + unusual * of_density * of_density
        found = []
        for index, factor in enumerate(line.per_batch_density):
            shared = spread[index][2] + unusual * factor * of_density
            shift, variance = follow(spread[index][index], shared, of_witness, surprise, seen.known)
            found += [shift, variance + seen.known**2 * unusual * factor * factor]
        bx_moved, bx_variance, density_moved, density_variance = found
        bx += bx_shift + bx_moved
        # With nothing to say otherwise, a blend is no lighter than B0 and no denser than B100.
        density += (1.0 - seen.known**0.5) * line.per_point * (clip(bx, 0.0, 100.0) - bx)
        density = clip(density + density_shift + density_moved, 650.0, 1050.0)
        return Solution(bx, bx_variance, density, density_variance, density_moved)
