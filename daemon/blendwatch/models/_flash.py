"""Equilibrium between an ideal liquid and any number of solid phases.

The method is Michelsen's: with the partition ratios held fixed, the amounts of the phases minimise
a convex function; the ratios are then renewed from the compositions. An absent phase stays in the
iteration, where it serves as a tangent-plane test of whether it should appear.
"""

import numpy as np

from blendwatch.models._numbers import Array
from blendwatch.models._solids import Solids

_TOLERANCE = 1e-10
_SAME_PHASE = 1e-5
_MOST_STEPS = 5000


def first_crystal_k(model: Solids, feed: Array) -> float:
    """The highest temperature at which a solid is stable beside a liquid of composition `feed`."""
    solids = np.eye(len(feed))
    kelvin = np.full(len(feed), 280.0)
    for _ in range(_MOST_STEPS):
        trial = feed * model.partition(solids, kelvin)
        saturation = trial.sum(axis=1)
        solids = trial / saturation[:, None]
        kelvin = 1.0 / (1.0 / kelvin - np.log(saturation) / (solids @ model.fusion_k))
        if np.abs(saturation - 1.0).max() < _TOLERANCE:
            break
    return float(kelvin.max())


def split(model: Solids, feed: Array, kelvin: float) -> Array:
    """Moles of each ester per mole of fuel: a row for the liquid, then one for each solid.

    `feed` holds the mole fractions of the esters that can crystallise; the rest is solvent.
    """
    solids = np.empty((0, len(feed)))
    amounts = np.ones(1)
    for _ in range(len(feed) + 2):
        # Trial phases may all have run into one valley, so each round starts a fresh set.
        known = len(solids)
        solids = np.vstack([solids, np.eye(len(feed))])
        amounts = np.append(amounts, np.zeros(len(feed)))
        moles, solids, amounts = _converge(model, feed, kelvin, solids, amounts)
        present = amounts[1:] > 0.0
        solids, amounts = solids[present], amounts[np.append(True, present)]
        if len(solids) == known:
            break
    found: Array = moles[np.append(True, present)]
    return found


def _converge(
    model: Solids, feed: Array, kelvin: float, solids: Array, amounts: Array
) -> tuple[Array, Array, Array]:
    solvent = 1.0 - feed.sum()
    whole = np.append(feed, solvent) if solvent > 1e-12 else feed
    for _ in range(_MOST_STEPS):
        solids, amounts = _merge_twins(solids, amounts)
        ratios = np.zeros((len(amounts), len(whole)))
        ratios[0] = 1.0
        ratios[1:, : len(feed)] = model.partition(solids, np.full(len(solids), kelvin))
        amounts = _phase_amounts(ratios, whole, amounts)
        phases = (ratios * whole / (amounts @ ratios))[:, : len(feed)]
        previous, solids = solids, phases[1:] / phases[1:].sum(axis=1)[:, None]
        if np.abs(solids - previous).max() < _TOLERANCE * 100:
            break
    return amounts[:, None] * phases, solids, amounts


def _merge_twins(solids: Array, amounts: Array) -> tuple[Array, Array]:
    alike = np.abs(solids[:, None] - solids).max(axis=2) < _SAME_PHASE
    first, owner = np.unique(alike.argmax(axis=1), return_inverse=True)
    return solids[first], np.append(amounts[0], np.bincount(owner, weights=amounts[1:]))


def _phase_amounts(ratios: Array, feed: Array, amounts: Array) -> Array:
    """Minimise `sum(amounts) - feed . ln(amounts @ ratios)` over amounts that are not negative."""
    for _ in range(_MOST_STEPS):
        scaled = ratios / (amounts @ ratios)
        gradient = 1.0 - scaled @ feed
        free = amounts > 0.0
        if np.abs(gradient[free]).max() < _TOLERANCE:
            if gradient.min() > -10 * _TOLERANCE:
                break
            free[gradient.argmin()] = True
        hessian = (scaled[free] * feed) @ scaled[free].T
        # Two phases of nearly one composition make the Hessian singular.
        hessian += np.diag(1e-12 * np.diag(hessian))
        step = np.zeros_like(amounts)
        step[free] = np.linalg.solve(hessian, -gradient[free])
        amounts = _advance(amounts, step, step @ scaled)
    return amounts


def _advance(amounts: Array, step: Array, relative_change: Array) -> Array:
    """Take as much of Newton's step as keeps each logarithm near its tangent, and no amount < 0."""
    length = 0.5 / max(-relative_change.min(), 0.5)
    room = np.divide(amounts, -step, out=np.full_like(step, np.inf), where=step < 0.0)
    length = min(length, room.min())
    return np.where(room <= length, 0.0, amounts + length * step)
