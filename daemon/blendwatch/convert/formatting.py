"""Columns as CSV. Numbers are spelled a digit of every row at a time, which is several times
quicker than a value at a time."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from blendwatch.tables import csv_cell

# The ASCII code at one place in every row. Zero stands where a row has no character.
_Place = NDArray[np.uint8]


def numbers(columns: Iterable[tuple[NDArray[np.float64], int]]) -> list[str]:
    """Each row's cells of neighbouring columns, each given with its decimals. NaN is left empty."""
    places: list[_Place] = []
    for values, decimals in columns:
        places += _places(values, decimals)
        places.append(np.full(len(values), ord(","), np.uint8))
    places[-1][:] = ord("\n")
    return np.stack(places, axis=1).tobytes().translate(None, b"\0").decode().split("\n")[:-1]


def _places(values: NDArray[np.float64], decimals: int) -> Iterator[_Place]:
    known = np.isfinite(values)
    if not known.any():
        return
    scaled = np.rint(np.where(known, values, 0) * 10.0**decimals)
    if scaled.min() < 0:
        yield (scaled < 0) * np.uint8(ord("-"))
    size = np.abs(scaled)
    digits = max(len(str(int(size.max()))), decimals + 1)
    size = size.astype(np.min_scalar_type(10**digits))
    before = np.zeros(len(values), np.uint8)
    for power in reversed(range(digits)):
        if power == decimals - 1:
            yield known * np.uint8(ord("."))
        # Only the last digit of these is wanted, and that survives the wrapping at 256.
        leading = (size // 10**power).astype(np.uint8)
        shown = size >= 10**power if power > decimals else known
        yield (leading - 10 * before + ord("0")) * shown
        before = leading


def times(time_ms: NDArray[np.float64]) -> list[str]:
    """RFC 3339 in UTC, as a reading has it. NaN gives an empty cell."""
    stamps: list[bytes] = time_ms.astype("datetime64[ms]").astype("S23").tolist()
    return (b"Z,".join(stamps) + b"Z").decode().replace("NaTZ", "").split(",")


def text(value: str) -> str:
    return csv_cell(value.strip())


def lines(columns: Sequence[Sequence[str]]) -> str:
    return "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"
