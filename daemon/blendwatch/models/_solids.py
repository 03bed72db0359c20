"""How readily saturated esters enter a solid phase (Coutinho et al. 2010, Eq. 4-9).

Arrays have a row for each solid phase and a column for each ester.
"""

from collections.abc import Sequence

import numpy as np

from blendwatch.models._numbers import GAS_CONSTANT_J_MOL_K, Array
from blendwatch.models.esters import Ester

_COORDINATION = 10.0


class Solids:
    """Pure crystals if `alpha` is None; otherwise predictive-UNIQUAC solid solutions."""

    def __init__(self, esters: Sequence[Ester], alpha: float | None) -> None:
        self._alpha = alpha
        self._melting_k = np.array([ester.melting_point_k for ester in esters])
        fusion = np.array([ester.fusion_j_mol for ester in esters])
        self.fusion_k: Array = fusion / GAS_CONSTANT_J_MOL_K
        self._sublimation = fusion + np.array([ester.vaporisation_j_mol for ester in esters])
        # UNIFAC volumes and areas of 2 CH3 + (n - 3) CH2 + CH2COO
        chain = np.array([ester.carbons - 3.0 for ester in esters])
        self._volume = 2 * 0.9011 + 0.6744 * chain + 1.6764
        self._area = 2 * 0.848 + 0.540 * chain + 1.420

    def partition(self, solids: Array, kelvin: Array) -> Array:
        """Mole fraction in each solid over that in an ideal liquid, at each row's temperature."""
        ideal = np.exp(self.fusion_k * (1.0 / kelvin[:, None] - 1.0 / self._melting_k))
        if self._alpha is None:
            return np.where(solids > 0.0, ideal, 0.0)
        ratios: Array = ideal * np.exp(-self._log_activity(solids, kelvin, self._alpha))
        return ratios

    def _log_activity(self, solids: Array, kelvin: Array, alpha: float) -> Array:
        """The activity coefficients that follow from the excess Gibbs energy of Eq. 5."""
        volume = self._volume / (solids @ self._volume)[:, None]
        area = self._area / (solids @ self._area)[:, None]
        shape = volume / area
        combinatorial = np.log(volume) + 1.0 - volume
        combinatorial -= _COORDINATION / 2 * self._area * (np.log(shape) + 1.0 - shape)

        theta = solids * area
        tau = self._boltzmann_factors(kelvin, alpha)
        around = np.einsum("pj,pij->pi", theta, tau)
        towards = np.einsum("pj,pji->pi", theta / around, tau)
        residual: Array = self._area * (1.0 - np.log(around) - towards)
        return residual + np.asarray(combinatorial)

    def _boltzmann_factors(self, kelvin: Array, alpha: float) -> Array:
        thermal = GAS_CONSTANT_J_MOL_K * kelvin[:, None, None]
        own = -2.0 / _COORDINATION * (self._sublimation[:, None] - thermal)
        # A pair has the energy of its shorter ester, which is the less negative.
        pair = np.maximum(own, own.transpose(0, 2, 1)) * (1.0 + alpha)
        unlike = 1.0 - np.eye(len(self._area))
        factors: Array = np.exp(-unlike * (pair - own) / (self._area[:, None] * thermal))
        return factors
