"""How accurate the estimates are: on published measurements, and on simulated tanks."""

from blendwatch.validation.depot_year import depot_scores
from blendwatch.validation.first_days import first_days_scores
from blendwatch.validation.measured import measured_scores
from blendwatch.validation.score import Score, markdown

__all__ = ["Score", "markdown", "scores"]


def scores() -> list[Score]:
    return measured_scores() + first_days_scores() + depot_scores()
