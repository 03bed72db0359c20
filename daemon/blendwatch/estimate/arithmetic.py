"""The few operations that floats and arrays spell differently, so that one formula serves both."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A float or an array of floats, and a bool or an array of them.
Number: TypeAlias = Any
Condition: TypeAlias = Any


def where(condition: Condition, then: Number, otherwise: Number) -> Number:
    if type(condition) is bool:
        return then if condition else otherwise
    return np.where(condition, then, otherwise)


def clip(value: Number, low: float, high: float) -> Number:
    if type(value) is float:
        return low if value < low else high if value > high else value
    return np.clip(value, low, high)


def at_least(value: Number, low: float) -> Number:
    if type(value) is float:
        return low if value < low else value
    return np.maximum(value, low)


def stacked(*values: Number) -> NDArray[np.float64]:
    """The values side by side, along a new last axis."""
    if type(values[1]) is float:
        return np.array(values)
    return np.stack(np.broadcast_arrays(*values), axis=-1)


def unstacked(array: NDArray[np.float64], axes: int) -> Any:
    """Its last one or two axes as nested sequences, of floats or of columns."""
    return array.tolist() if array.ndim == axes else np.moveaxis(array, 0, -1)
