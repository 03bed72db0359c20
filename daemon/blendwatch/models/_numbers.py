"""One spelling of each formula for floats and for arrays.

The daemon calls the models with floats for every reading, and numpy takes twenty times as long as
`math` over a single number.
"""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Real = TypeVar("Real", float, Array)
_Entry = TypeVar("_Entry")

ZERO_C_K = 273.15
GAS_CONSTANT_J_MOL_K = 8.314462618

# Wider than any model's valid range: what lies beyond is a mistake, such as kelvin for Celsius.
TEMPERATURE_LIMITS_C = (-100.0, 200.0)


def within(name: str, value: Any, low: float, high: float) -> Any:
    """`value` as a float or a float array, or ValueError. NaN means "not known" and passes."""
    if type(value) is not float:
        array = np.asarray(value, dtype=np.float64)
        if array.ndim:
            outside = array[(array < low) | (array > high)]
            if outside.size:
                within(name, outside[0], low, high)
            return array
        value = float(array)
    if value < low or value > high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
    return value


def celsius(temperature_c: Any) -> Any:
    """A temperature that a fuel could have, as a float or an array."""
    if type(temperature_c) is float and -100.0 <= temperature_c <= 200.0:
        return temperature_c
    return within("temperature_c", temperature_c, *TEMPERATURE_LIMITS_C)


def ester_share(bx_percent: Any) -> Any:
    """The volume fraction of biodiesel, as a float or an array."""
    return within("bx_percent", bx_percent, 0.0, 100.0) / 100.0


def exp(value: Any) -> Any:
    return math.exp(value) if type(value) is float else np.exp(value)


def log(value: Any) -> Any:
    return math.log(value) if type(value) is float else np.log(value)


def any_true(condition: Any) -> bool:
    return condition if type(condition) is bool else bool(condition.any())


def choose(kind: str, name: str, table: Mapping[str, _Entry]) -> _Entry:
    """The entry called `name`, or a ValueError that lists the choices."""
    try:
        return table[name]
    except KeyError:
        raise ValueError(f"unknown {kind} {name!r}; choose from {', '.join(table)}") from None
