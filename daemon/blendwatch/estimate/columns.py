"""Estimates for whole columns of a table at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blendwatch.estimate.arithmetic import Condition
from blendwatch.estimate.derivation import Derivation, Inputs
from blendwatch.estimate.flags import not_fuel
from blendwatch.estimate.sensors import LARGEST
from blendwatch.quantities import QUANTITIES

Columns = dict[str, NDArray[Any]]

_INPUTS = ("permittivity", "temperature_c", "sound_speed_m_s", "measured_density_kg_m3")


def estimate_columns(derivation: Derivation, *inputs: ArrayLike) -> Columns:
    """The inputs are in the order of `Inputs`."""
    permittivity, temperature_c, sound, density = measured = np.broadcast_arrays(
        *map(_known, inputs)
    )
    faults = not_fuel(permittivity, temperature_c)
    no_fuel = np.logical_or.reduce(list(faults.values()))
    # Any fuel stands in for the bad rows, whose results are then struck out.
    derived = derivation.derive(
        Inputs(
            np.where(no_fuel, 2.2, permittivity),
            np.where(no_fuel, 30.0, temperature_c),
            sound,
            density,
        )
    )
    bad = no_fuel | derived.flags["impossible_blend"]
    numbers = {name: np.where(bad, np.nan, column) for name, column in derived.numbers.items()}
    numbers |= zip(_INPUTS, measured, strict=True)
    columns = {}
    for name, quantity in QUANTITIES.items():
        column, scale = numbers.get(name, np.full(bad.shape, np.nan)), 10.0**quantity.decimals
        columns[name] = np.rint(column * scale) / scale + 0.0  # Adding zero turns -0.0 into 0.0.
    raised = faults | {name: condition & ~no_fuel for name, condition in derived.flags.items()}
    flags, flagged = _flags(raised)
    columns["cloud_risk"] = np.where(bad, np.array(None), derived.cloud_risk)
    columns["quality"] = np.array(["good", "uncertain", "bad"], object)[np.where(bad, 2, flagged)]
    columns["flags"] = flags
    return columns


def _known(values: ArrayLike) -> NDArray[np.float64]:
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    return np.where(np.abs(array) < LARGEST, array, np.nan)


def _flags(raised: dict[str, Condition]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Each row's tuple of flags, and whether it has any. Each combination is built only once."""
    codes = np.sum([condition * (1 << bit) for bit, condition in enumerate(raised.values())], 0)
    combinations = np.empty(1 << len(raised), object)
    for code in np.flatnonzero(np.bincount(codes)):
        combinations[code] = tuple(name for bit, name in enumerate(raised) if code >> bit & 1)
    return combinations[codes], codes > 0
