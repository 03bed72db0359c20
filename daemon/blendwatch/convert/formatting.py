"""Columns as CSV, several times faster than the `csv` module, which scans numbers for quotes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from blendwatch.tables import csv_cell


def numbers(values: NDArray[np.float64], decimals: int) -> list[str]:
    """NaN gives an empty cell. Rounded values repeat, so each is formatted only once."""
    distinct, of_row = np.unique(values, return_inverse=True)
    texts = (f"%.{decimals}f," * len(distinct)) % tuple(distinct.tolist())
    cells: list[str] = np.array(texts.replace("nan", "").split(","), object)[of_row].tolist()
    return cells


def times(time_ms: NDArray[np.float64]) -> list[str]:
    """RFC 3339 in UTC, as a reading has it. NaN gives an empty cell."""
    texts = np.datetime_as_string(time_ms.astype("datetime64[ms]"), timezone="UTC")
    cells: list[str] = np.where(np.isnan(time_ms), "", texts).tolist()
    return cells


def text(value: str) -> str:
    return csv_cell(value.strip())


def lines(columns: Sequence[Sequence[str]]) -> str:
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"
