"""Estimates for whole columns of a table at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blendwatch.estimate.arithmetic import Condition
from blendwatch.estimate.derivation import Derivation
from blendwatch.estimate.flags import not_fuel
from blendwatch.reading import DECIMALS

Columns = dict[str, NDArray[Any]]

# Beyond this a value is an instrument's code for overload, and would overflow the store.
LARGEST = 1e9


def estimate_columns(
    derivation: Derivation, permittivity: ArrayLike, temperature_c: ArrayLike, sound: ArrayLike
) -> Columns:
    permittivity, temperature_c, sound = np.broadcast_arrays(
        *map(_known, (permittivity, temperature_c, sound))
    )
    faults = not_fuel(permittivity, temperature_c)
    bad = np.logical_or.reduce(list(faults.values()))
    # Any fuel stands in for the bad rows, whose results are then struck out.
    derived = derivation.derive(
        np.where(bad, 2.2, permittivity), np.where(bad, 30.0, temperature_c), sound
    )
    unknown = np.full(bad.shape, np.nan)
    measured = (temperature_c, permittivity, unknown, sound, unknown)
    numbers = (*measured, *(np.where(bad, np.nan, column) for column in derived.numbers))
    columns = {
        # Adding zero turns -0.0 into 0.0.
        name: np.rint(column * 10.0**decimals) / 10.0**decimals + 0.0
        for (name, decimals), column in zip(DECIMALS.items(), numbers, strict=True)
    }
    raised = faults | {name: condition & ~bad for name, condition in derived.flags.items()}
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
