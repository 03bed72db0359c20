"""Kalman filters over a tank's samples: one for each hypothesis of how much its fuel varies.

The filters are averaged by how well each foresaw the samples. Choosing the best one would make the
uncertainty too narrow.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from blendwatch.estimate.batches import Passage
from blendwatch.estimate.terms import Array, Belief, Prior, diagonal

# A result further than this from what was expected shows a jump, as to a winter grade. The terms
# that can jump are then freed, so that the result is followed and not averaged away.
_JUMP_SIGMAS = 3.0
_JUMP_CHANCE = 0.02
# The chance, from one sample to the next, that a depot changes its ways, as with a new contract.
_CHANGE_CHANCE = 0.03

Step = TypeVar("Step", contravariant=True)
Fit = TypeVar("Fit", bound="Stepwise[Any]")


class FilterBank:
    """The belief of each hypothesis, and its weight."""

    def __init__(self, prior: Prior) -> None:
        self._belief, self._log_weights = prior.hypotheses()
        self._prior_weights = self._weights()

    @property
    def mean(self) -> Array:
        mean: Array = self._weights() @ self._belief.mean
        return mean

    def advance(self, passage: Passage) -> None:
        self._belief = self._belief.after(passage)
        self._log_weights = np.log(self._later_weights(1.0 - passage.kept))

    def widen(self, term: int, variance: float) -> None:
        self._belief.covariance[:, term, term] += variance

    def expected(self, row: Array) -> tuple[float, float]:
        """The mean and variance of a sum of terms."""
        weights, means = self._weights(), self._belief.mean @ row
        mean = weights @ means
        return float(mean), float(
            weights @ (_times(self._belief.covariance, row).dot(row) + (means - mean) ** 2)
        )

    def observe(
        self, row: Array, value: float, u: float, jumps: Mapping[int, float] = {}, size: float = 0.0
    ) -> None:
        """Learns that a sum of terms is `value`. `jumps` share a jump of about `size`."""
        mean, covariance, *_ = self._belief
        surprise, shared = value - mean.dot(row), _times(covariance, row)
        variance = shared @ row + u * u
        self._log_weights += np.logaddexp(
            _log_density(surprise, variance),
            _log_density(surprise, variance + size * size) + np.log(_JUMP_CHANCE),
        )
        excess = np.maximum(surprise**2 - _JUMP_SIGMAS**2 * variance, 0.0)
        if jumps and excess.any():
            freed = np.zeros(len(row))
            for term, share in jumps.items():
                freed[term] = share / row[term] ** 2 if row[term] else 0.0
            diagonal(covariance)[...] += np.outer(excess, freed)
            shared = _times(covariance, row)
            variance = shared @ row + u * u
        scaled = shared / np.sqrt(variance)[:, None]
        mean += scaled * (surprise / np.sqrt(variance))[:, None]
        covariance -= np.einsum("ki,kj->kij", scaled, scaled)

    def averaged(self) -> Belief:
        weights, mean = self._weights(), self.mean
        means, covariance, per_load, per_day = self._belief
        apart = means - mean
        covariance = np.tensordot(weights, covariance, 1) + (weights * apart.T) @ apart
        later = self._later_weights(1.0)
        return Belief(mean, covariance, later @ per_load, later @ per_day)

    def _later_weights(self, renewed: float) -> Array:
        chance = max(_CHANGE_CHANCE * renewed, 1e-12)
        return (1.0 - chance) * self._weights() + chance * self._prior_weights

    def _weights(self) -> Array:
        weights: Array = np.exp(self._log_weights - self._log_weights.max())
        weights /= weights.sum()
        return weights


class Stepwise(Protocol[Step]):
    """A fit that takes samples one at a time."""

    def add(self, step: Step, /) -> None: ...


class LastFit(Generic[Fit]):
    """Remembers one fit, since the next is mostly the same with one more sample."""

    def __init__(self) -> None:
        self._last: tuple[object, Sequence[object], Fit] | None = None

    def run(self, start: Callable[[], Fit], given: object, steps: Sequence[object]) -> Fit:
        """The fit of all the steps. `given` stands for everything that `start` depends on."""
        last = self._last
        if last and last[0] == given and steps[: len(last[1])] == last[1]:
            fit, done = deepcopy(last[2]), len(last[1])
        else:
            fit, done = start(), 0
        for step in steps[done:]:
            fit.add(step)
        self._last = given, steps, fit
        return fit


def _times(covariances: Array, row: Array) -> Array:
    """As one product, which is several times as fast as one for each hypothesis."""
    products: Array = covariances.reshape(-1, len(row)).dot(row)
    return products.reshape(-1, len(row))


def _log_density(surprise: Array, variance: Array) -> Array:
    density: Array = -0.5 * (surprise**2 / variance + np.log(variance))
    return density
