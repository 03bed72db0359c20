"""One row of the accuracy table."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

Data = Literal["measured", "simulated"]


class Score(NamedTuple):
    """How far one case's estimates lie from the truth."""

    data: Data
    quantity: str
    case: str
    points: int
    rms: float
    bias: float
    median_uncertainty: float | None  # Expanded, k = 2.
    covered_percent: float | None  # How many of those intervals hold the truth.
    gain: float | None = None  # Points shown for each true point.
    false_pass_percent: float | None = None  # Of the time that the blend was out of its limit.

    @classmethod
    def of(
        cls,
        data: Data,
        quantity: str,
        case: str,
        errors: ArrayLike,
        uncertainties: ArrayLike | None = None,
    ) -> Self:
        error = np.ravel(errors)
        median = covered = None
        if uncertainties is not None:
            stated = np.ravel(uncertainties)
            median, covered = float(np.median(stated)), 100 * float(np.mean(abs(error) <= stated))
        rms = float(np.sqrt(np.mean(error**2)))
        return cls(data, quantity, case, len(error), rms, float(error.mean()), median, covered)


def markdown(scores: Sequence[Score]) -> str:
    rows = [
        (
            "Data",
            "Quantity",
            "Case",
            "n",
            "RMS",
            "Bias",
            "Median U",
            "Within U",
            "Gain",
            "False pass",
        )
    ]
    for score in scores:
        stated = ("", "")
        if score.covered_percent is not None:
            stated = (f"{score.median_uncertainty:.2f}", f"{score.covered_percent:.0f} %")
        judged = ("", "")
        if score.gain is not None:
            judged = (f"{score.gain:.2f}", f"{score.false_pass_percent:.1f} %")
        figures = (str(score.points), f"{score.rms:.2f}", f"{score.bias:+z.2f}", *stated, *judged)
        rows.append((score.data, score.quantity, score.case, *figures))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
