"""A simulated year of a depot's tank, whose fuel changes with every delivery.

A base diesel is a mix of three classes of hydrocarbon, whose measured polarisations add by mass.
It blends with the ester by Looyenga's rule, which the estimator does not use.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blendwatch.calibration import Results
from blendwatch.store.receipts import Ticket
from blendwatch.validation.truth import CELL_PF, STRAY_PF, Array, laboratory_bx

HOURS = np.arange(0.0, 365 * 24.0, 2.0)

# Alkanes, naphthenes and aromatics at 15 C: kg/m3, (eps - 1) / (eps + 2) / density in cm3/g, m/s.
_DENSITY = np.array([780.0, 860.0, 915.0])
_POLARISATION = np.array([0.336, 0.324, 0.357])
_SOUND = np.array([1360.0, 1415.0, 1465.0])
# The kerosene's molecules are also smaller, which makes it lighter and slower.
_KEROSENE, _KEROSENE_KG_M3, _KEROSENE_M_S = np.array([0.55, 0.28, 0.17]), -28.0, -60.0
_HVO = np.array([1.0, 0.0, 0.0])
_USUAL_BX = 6.5
_FULL_MM, _LITRES_PER_MM = 9000.0, 50.0
_LAYER_H = 1.5  # The cell sees too much of the new load, and that fades with this time constant.


class Supply(NamedTuple):
    """Where a depot's loads come from."""

    refineries: tuple[tuple[float, float, float], ...]  # Each one's classes, by volume.
    ester_spread: float  # In permittivity, from load to load.


# Aromatics take the place of alkanes, so that density shows most of it, and there is one feedstock.
ORDINARY = Supply(((0.47, 0.3, 0.23), (0.53, 0.3, 0.17), (0.43, 0.3, 0.27), (0.5, 0.3, 0.2)), 0.01)
# Two more refineries trade aromatics for naphthenes, which density hardly shows.
ADVERSE = Supply((*ORDINARY.refineries, (0.45, 0.37, 0.18), (0.5, 0.24, 0.26)), 0.03)


class TrueFuel(NamedTuple):
    """A load or a tankful, at 15 C, by figures that mix by volume. Or a column of each."""

    bx: Array
    base_kg_m3: Array  # What the diesel adds to the density,
    base_polarisation: Array  # and to (eps - 1) / (eps + 2).
    ester_permittivity: Array
    sound_m_s: Array
    cloud_point_c: Array

    @property
    def density_15c(self) -> Array:
        return self.base_kg_m3 + 8.84 * self.bx


class DepotYear(NamedTuple):
    """The truth, what each instrument said, and the paperwork by the hour that it became known."""

    truth: TrueFuel
    recording: dict[str, Array]
    samples: list[tuple[float, float, Results]]  # With the hour of drawing first.
    tickets: list[tuple[float, Ticket]]


def simulate(supply: Supply, seed: int) -> DepotYear:
    loads, weather, errors = (np.random.default_rng([seed, stream]) for stream in range(3))
    held, seen, level_mm, warmed_k, tickets = _deliveries(loads, supply)
    truth, day = TrueFuel(*held.T), HOURS / 24.0
    temperature_c = 11.0 - 10.0 * np.cos(2 * np.pi * (day - 25) / 365) + warmed_k
    for amplitude_k, period_days in ((1.3, 1.0), (1.5, 5.3), (2.0, 17.0)):
        temperature_c += amplitude_k * np.sin(2 * np.pi * (day / period_days + weather.random()))
    recording = _measured(errors, TrueFuel(*seen.T), temperature_c)
    recording["gauge_mm"] = errors.normal(level_mm, 2.0)
    return DepotYear(truth, recording, list(_samples(errors, truth, level_mm)), tickets)


def _load(
    random: np.random.Generator, supply: Supply, day: float, refinery: int, dosing: float
) -> Array:
    classes = random.dirichlet(1500 * np.array(supply.refineries[refinery]))
    kerosene = random.uniform(0.15, 0.3) if day < 60 or day > 320 else 0.0
    hvo = random.uniform(0.05, 0.25) if 130 < day < 230 and random.random() < 0.7 else 0.0
    classes = (1 - kerosene - hvo) * classes + kerosene * _KEROSENE + hvo * _HVO
    density = classes @ _DENSITY + kerosene * _KEROSENE_KG_M3
    polarisation = (classes * _DENSITY) @ _POLARISATION / (classes @ _DENSITY) * density / 1000
    bx = random.normal(_USUAL_BX + dosing, 0.1)
    sound = classes @ _SOUND + kerosene * _KEROSENE_M_S + random.normal(0, 1.0) + 0.3 * bx
    cloud_c = random.normal(-9.0 + refinery - 22.0 * kerosene, 1.0)
    diesel = 1.0 - bx / 100
    return np.array(
        [
            bx,
            diesel * density,
            diesel * polarisation,
            random.normal(3.30, supply.ester_spread),
            sound,
            cloud_c,
        ]
    )


def _deliveries(
    random: np.random.Generator, supply: Supply
) -> tuple[Array, Array, Array, Array, list[tuple[float, Ticket]]]:
    """For each hour the tank's fuel, that around the cell, the level, and the loads' warmth."""
    held, seen = np.empty((2, len(HOURS), len(TrueFuel._fields)))
    level_mm, warmed_k = np.zeros((2, len(HOURS)))
    refinery, dosing, start, tickets = 0, 0.0, 0, []
    fuel = load = _load(random, supply, 0.0, refinery, dosing)
    while start < len(HOURS):
        steps, heel = int(random.integers(24, 72)), random.uniform(0.2, 0.6)
        batch, since_h = slice(start, start + steps), HOURS[start:] - HOURS[start]
        held[batch] = fuel
        seen[batch] = fuel + 0.5 * np.outer(np.exp(-since_h[:steps] / _LAYER_H), load - fuel)
        level_mm[batch] = _FULL_MM * np.linspace(1.0, heel, steps)[: len(since_h)]
        warmed_k[start:] += random.normal(0, 2.0) * np.exp(-since_h / 40.0)
        start += steps
        # The supplier stays for three loads on average, and so does a fault of the blender.
        refinery = (
            refinery if random.random() < 0.6 else int(random.integers(len(supply.refineries)))
        )
        if random.random() < (0.35 if dosing else 0.12):
            dosing = 0.0 if dosing else random.choice([-1.0, 1.0, 1.0]) * random.uniform(1.0, 2.0)
        hour = float(start * (HOURS[1] - HOURS[0]))
        load = _load(random, supply, hour / 24.0, refinery, dosing)
        fuel = heel * fuel + (1.0 - heel) * load
        density = round(random.normal(float(TrueFuel(*load).density_15c), 0.4), 1)
        cloud_c = float(round(random.normal(float(TrueFuel(*load).cloud_point_c), 1.0)))
        litres = round((1.0 - heel) * _FULL_MM * _LITRES_PER_MM)
        if random.random() < 0.95 and start < len(HOURS):  # One in twenty is never entered.
            tickets.append((hour, Ticket(litres, None, _USUAL_BX, density, None, cloud_c)))
    return held, seen, level_mm, warmed_k, tickets


def _measured(
    random: np.random.Generator, fuel: TrueFuel, temperature_c: Array
) -> dict[str, Array]:
    warmer_k, share, count = temperature_c - 15.0, fuel.bx / 100.0, len(HOURS)
    # A lighter diesel expands more.
    swelling = 1.0 + warmer_k * 8.6e-4 * (835.0 * (1.0 - share) / fuel.base_kg_m3) ** 2
    polarisation = fuel.base_polarisation / (1.0 - share) / swelling
    diesel = (1.0 + 2.0 * polarisation) / (1.0 - polarisation) - 1.5e-4 * warmer_k
    ester = fuel.ester_permittivity - 0.0056 * warmer_k + 1.2e-5 * warmer_k**2
    permittivity = ((1.0 - share) * diesel ** (1 / 3) + share * ester ** (1 / 3)) ** 3
    fouling = np.cumsum(random.normal(0, 2e-5, count)) + 0.002 * HOURS / HOURS[-1]
    cell_pf = CELL_PF * random.normal(1.0, 0.005) * (permittivity + fouling) + STRAY_PF
    density = fuel.base_kg_m3 / swelling + share * (884.0 - 0.73 * warmer_k)
    density += random.normal(0, 0.7) + random.normal(0, 0.03) * warmer_k
    wander = np.interp(HOURS, HOURS[::24], random.normal(0, 0.12, len(HOURS[::24])))
    lagging_c = np.interp(HOURS - 0.3, HOURS, temperature_c)
    return {
        "capacitance_pf": random.normal(cell_pf, 0.01),
        "probe_c": random.normal(lagging_c + random.normal(0, 0.15), 0.02),
        "sound_m_s": random.normal(fuel.sound_m_s - 3.85 * warmer_k + 0.002 * warmer_k**2, 0.1),
        "density_meter_kg_m3": random.normal(density + wander, 0.04),
    }


def _samples(
    random: np.random.Generator, truth: TrueFuel, level_mm: Array
) -> Iterator[tuple[float, float, Results]]:
    """Three to begin with, then weekly, and never in the twelve hours after a delivery."""
    for day in (1, 5, 9, *range(14, 360, 7)):
        at = int(np.searchsorted(HOURS, 24 * day + 10))
        while np.diff(level_mm[at - 6 : at + 3]).max() > 0:
            at += 1
        results = Results(
            bx_percent=laboratory_bx(random, truth.bx[at]),
            density_15c_kg_m3=round(random.normal(truth.density_15c[at], 0.2), 1),
            cloud_point_c=float(round(random.normal(truth.cloud_point_c[at], 0.9))),
        )
        yield HOURS[at], HOURS[at] + random.uniform(24, 72), results
