"""Linear Gaussian terms that deliveries renew and time wears: what Bx and cloud point share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blendwatch.estimate.arithmetic import Number
from blendwatch.estimate.batches import MIXED_VARIANCE, Passage
from blendwatch.estimate.calibration import Posterior

Array = NDArray[np.float64]

_LONGEST_DRIFT_DAYS = 730.0
_JITTER = 1e-12
_STORED_DIGITS = 7
# How far a depot's scatter may lie from the usual one: the standard deviation of its logarithm.
_SIZE_SPREAD = 0.7


class Size(NamedTuple):
    """The plausible sizes of one term's scatter, of which the samples choose."""

    term: int
    choices: tuple[float, ...]  # Standard deviations, per load or per root of a day.
    usual: float


class Belief(NamedTuple):
    """The mean and covariance of the terms. With a leading axis, one for each hypothesis."""

    mean: Array
    covariance: Array
    per_load: Array
    per_day: Array

    @classmethod
    def restored(cls, stored: Posterior) -> Self:
        root = np.zeros((len(stored.mean),) * 2)
        for index, row in enumerate(stored.root):
            root[index, : len(row)] = row
        return cls(
            np.array(stored.mean), root @ root.T, *map(np.array, (stored.per_load, stored.per_day))
        )

    def stored(self, time_ms: int | None) -> Posterior:
        root = np.linalg.cholesky(self.covariance + _JITTER * np.eye(len(self.mean)))
        rows = tuple(_rounded(row[: index + 1]) for index, row in enumerate(root))
        return Posterior(
            time_ms, _rounded(self.mean), rows, _rounded(self.per_load), _rounded(self.per_day)
        )

    def after(self, passage: Passage) -> Self:
        """The same terms later: a batch's own fade with its fuel, and the others drift."""
        kept = np.where(np.atleast_2d(self.per_load)[0] > 0.0, passage.kept, 1.0)
        covariance = self.covariance * (kept[:, None] * kept)
        diagonal(covariance)[...] += (
            passage.renewed * self.per_load + min(passage.days, _LONGEST_DRIFT_DAYS) * self.per_day
        )
        return self._replace(mean=self.mean * kept, covariance=covariance)

    def of_any_batch(self) -> Self:
        """For a reading of unknown time: the last sampled batch's mean, and any batch's scatter."""
        return self.after(Passage(1.0, 2.0 * MIXED_VARIANCE))


class Prior(NamedTuple):
    """A model's terms before any sample."""

    mean: Array
    covariance: Array
    per_load: Sequence[Size]
    per_day: Sequence[Size]

    def hypotheses(self) -> tuple[Belief, Array]:
        """A belief for each combination of sizes, and the logarithm of its weight."""
        sizes = [*self.per_load, *self.per_day]
        chosen = np.array(list(product(*(size.choices for size in sizes))))
        misfit = np.log(chosen / [size.usual for size in sizes]) / _SIZE_SPREAD
        count, loads = len(chosen), len(self.per_load)
        per_load, per_day = np.zeros((2, count, len(self.mean)))
        per_load[:, [size.term for size in self.per_load]] = chosen[:, :loads] ** 2
        per_day[:, [size.term for size in self.per_day]] = chosen[:, loads:] ** 2
        covariance = np.tile(self.covariance, (count, 1, 1))
        diagonal(covariance)[...] += MIXED_VARIANCE * per_load
        belief = Belief(np.tile(self.mean, (count, 1)), covariance, per_load, per_day)
        return belief, -0.5 * (misfit**2).sum(axis=1)

    def belief(self) -> Belief:
        """With the usual sizes, for a tank that has no sample."""
        per_load = np.zeros(len(self.mean))
        for size in self.per_load:
            per_load[size.term] = size.usual**2
        covariance = self.covariance + np.diag(MIXED_VARIANCE * per_load)
        return Belief(self.mean, covariance, per_load, np.zeros(len(self.mean)))


def diagonal(covariance: Array) -> Array:
    """A view that can be written to."""
    view: Array = np.einsum("...ii->...i", covariance)
    return view


def revealed(covariance: Array, groups: Mapping[str, Iterable[int]]) -> Iterator[tuple[str, Array]]:
    """The covariance that would be left as each group of terms, in turn, became known."""
    for source, terms in groups.items():
        for term in terms:
            column = covariance[term]
            covariance = covariance - np.outer(column, column) / (column[term] + _JITTER)
        yield source, covariance


def follow(
    variance: Number, covariance: Number, of_witness: Number, surprise: Number, known: Number
) -> tuple[Number, Number]:
    """The shift in a quantity, and its variance, given a witness of the share `known` of a batch.

    `covariance` is between the two, and `surprise` is the witness less what was expected. The
    rest of the batch may be the usual fuel or more of the same, and the variance covers both.
    """
    gain = covariance / (of_witness + _JITTER)
    shift, weight = gain * surprise, known**0.5
    return weight * shift, (
        (weight - known) * shift
    ) ** 2 * 2.0 - known**2 * gain * covariance + variance


def _rounded(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(
        float(f"{value:.{_STORED_DIGITS}g}") if abs(value) > 1e-9 else 0.0 for value in values
    )
