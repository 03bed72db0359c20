"""Cloud point and wax of neat biodiesel, from its ester profile.

Source: Coutinho et al. (2010). Saturated esters crystallise from an ideal liquid. The paper tested
three fuels whose wax was C16:0 and C18:0, from -12.5 to 7 C; other chain lengths rest on
extrapolated enthalpies. Unsaturated esters are taken to stay liquid, which fails below about -20 C.
"""

from dataclasses import dataclass

import numpy as np

from blendwatch.models._flash import first_crystal_k, split
from blendwatch.models._numbers import (
    GAS_CONSTANT_J_MOL_K,
    ZERO_C_K,
    Array,
    Real,
    celsius,
    choose,
    log,
)
from blendwatch.models._solids import Solids
from blendwatch.models.esters import Ester, Profile, check_profile

# The interaction parameter alpha of Eq. 9; None stands for esters that crystallise apart.
_ALPHAS = {"pure-crystals": None, "uniquac": 0.0, "uniquac-0.05": -0.05}
SOLID_MODELS = tuple(_ALPHAS)

# Smaller traces cannot be measured, and would cost the solver its precision.
_LEAST_PERCENT = 1e-6
# An ester of 292 g/mol and 883 kg/m3, against a diesel of 200 g/mol and 835 kg/m3.
_MOLES_PER_VOLUME = 0.72


@dataclass(frozen=True)
class SolidPhase:
    """One kind of crystal."""

    percent: float  # of the fuel's mass
    composition: Profile


@dataclass(frozen=True)
class WaxEquilibrium:
    """A biodiesel at one temperature. Compositions are in % by mass, and empty for no phase."""

    wax_percent: float
    liquid: Profile
    solid: Profile  # all the crystals together
    solid_phases: tuple[SolidPhase, ...]  # the largest first


def ester_cloud_point_c(profile: Profile, solid_model: str = "pure-crystals") -> float:
    """The temperature at which the first crystal is stable. Cloud point is not CFPP."""
    fuel = _Biodiesel(profile, solid_model)
    return first_crystal_k(fuel.solids, fuel.moles[fuel.waxy]) - ZERO_C_K


def wax_equilibrium(
    profile: Profile, temperature_c: float, solid_model: str = "pure-crystals"
) -> WaxEquilibrium:
    """The amount and composition of every phase at one temperature."""
    return _Biodiesel(profile, solid_model).equilibrium(celsius(temperature_c))


def wax_percent(profile: Profile, temperature_c: Real, solid_model: str = "pure-crystals") -> Real:
    """The solid share of the fuel in % by mass; for an array of temperatures, the wax curve."""
    fuel = _Biodiesel(profile, solid_model)

    def solid_percent(temperature: float) -> float:
        return np.nan if np.isnan(temperature) else fuel.equilibrium(temperature).wax_percent

    curve = np.vectorize(solid_percent, otypes=[float])(celsius(temperature_c))
    percent: Real = curve if curve.ndim else curve.item()
    return percent


class DilutedWax:
    """When a biodiesel's first crystal forms in a blend, if diesel dilutes it ideally.

    This is computed, and has not been checked against a measured blend.
    """

    def __init__(self, profile: Profile) -> None:
        fuel = _Biodiesel(profile, "pure-crystals")
        esters = [Ester.named(name) for name in fuel.names]
        lines = [
            (1.0 / ester.melting_point_k, GAS_CONSTANT_J_MOL_K / ester.fusion_j_mol, float(moles))
            for ester, moles in zip(esters, fuel.moles, strict=True)
            if ester.crystallises
        ]
        # One ester stands for all blends: the one that comes out first at about B10.
        self._line = min(lines, key=lambda line: line[0] - line[1] * log(0.07 * line[2]))

    def cloud_point_c(self, bx_percent: Real) -> Real:
        melting, per_log, moles = self._line
        ester = _MOLES_PER_VOLUME * bx_percent + _LEAST_PERCENT
        diluted = moles * ester / (ester + 100.0 - bx_percent)
        cloud_point_c: Real = 1.0 / (melting - per_log * log(diluted)) - ZERO_C_K
        return cloud_point_c


class _Biodiesel:
    def __init__(self, profile: Profile, solid_model: str) -> None:
        check_profile(profile)
        self.names = [name for name in profile if profile[name] >= _LEAST_PERCENT]
        esters = [Ester.named(name) for name in self.names]
        self.molar_mass = np.array([ester.molar_mass_g_mol for ester in esters])
        moles = np.array([profile[name] for name in self.names]) / self.molar_mass
        self.moles: Array = moles / moles.sum()
        self.waxy = np.array([ester.crystallises for ester in esters])
        alpha = choose("solid model", solid_model, _ALPHAS)
        self.solids = Solids([ester for ester in esters if ester.crystallises], alpha)

    def equilibrium(self, temperature_c: float) -> WaxEquilibrium:
        if np.isnan(temperature_c):
            raise ValueError("temperature_c must be a number, not nan")
        waxy_moles = split(self.solids, self.moles[self.waxy], temperature_c + ZERO_C_K)
        moles = np.zeros((len(waxy_moles), len(self.names)))
        moles[0] = self.moles
        moles[:, self.waxy] = waxy_moles
        mass_percent = 100.0 * moles * self.molar_mass / (self.moles @ self.molar_mass)
        liquid, crystals = mass_percent[0], mass_percent[1:]
        phases = [SolidPhase(float(row.sum()), self._composition(row)) for row in crystals]
        return WaxEquilibrium(
            wax_percent=min(float(crystals.sum()), 100.0),
            liquid=self._composition(liquid),
            solid=self._composition(crystals.sum(axis=0)),
            solid_phases=tuple(sorted(phases, key=lambda phase: -phase.percent)),
        )

    def _composition(self, masses: Array) -> Profile:
        return {
            name: float(100.0 * mass / masses.sum())
            for name, mass in zip(self.names, masses, strict=True)
            if mass > 0.0
        }
