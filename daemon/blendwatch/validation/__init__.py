"""How accurate the estimates are: on published measurements, and on simulated tanks."""

from blendwatch.validation.measured import measured_scores
from blendwatch.validation.score import Score, markdown
from blendwatch.validation.trial import TANKS, simulated_scores

__all__ = ["TANKS", "Score", "markdown", "scores"]


def scores() -> list[Score]:
    return measured_scores() + simulated_scores()
