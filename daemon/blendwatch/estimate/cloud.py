"""A blend's cloud point, how a tank's departs from the certificates', and the risk of wax."""

from enum import IntEnum

import numpy as np

from blendwatch import models
from blendwatch.estimate.arithmetic import Number, at_least, stacked, unstacked, where
from blendwatch.estimate.batches import Carried
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.terms import Array, Belief, Prior, Size, follow

_INDEX_EXPONENT = 13.45
_HIGH_RISK_K = 3.0


class CloudTerm(IntEnum):
    """The unknowns, in kelvin. Calibrations are stored in this order."""

    DIESEL = 0
    ESTER = 1
    BLENDING_RULE = 2  # With unit variance: its factor says how far the rules differ.
    SEASON = 3  # The slow change of grade.
    BATCH = 4


def prior(fuel: FuelProperties) -> Prior:
    spreads = np.array([fuel.diesel.u_cloud_point_k, fuel.biodiesel.u_cloud_point_k, 1, 0, 0])
    return Prior(
        np.zeros(len(CloudTerm)),
        np.diag(spreads**2),
        per_load=(Size(CloudTerm.BATCH, (0.8, 1.5, 3.0, 6.0), 1.5),),
        per_day=(Size(CloudTerm.SEASON, (0.05, 0.15, 0.4), 0.15),),
    )


def to_index(cloud_point_c: float) -> float:
    """Onto the scale on which cloud points mix by volume."""
    return float((cloud_point_c / 273.15 + 1.0) ** _INDEX_EXPONENT)


def from_index(index: float) -> float:
    return float(273.15 * (index ** (1.0 / _INDEX_EXPONENT) - 1.0))


def modelled(fuel: FuelProperties, bx: Number) -> tuple[Number, Number, Array]:
    """The cloud point by the certificates, its rise per point, and the factor of each term."""
    diesel_c, ester_c = fuel.diesel.cloud_point_c, fuel.biodiesel.cloud_point_c
    share = bx / 100.0
    blend_c = models.blend_cloud_point_c(bx, diesel_c, ester_c, _INDEX_EXPONENT)
    # The index rule's derivatives, by each component's cloud point and by Bx.
    kelvin = blend_c + 273.15
    diesel_index = ((diesel_c + 273.15) / kelvin) ** _INDEX_EXPONENT
    ester_index = ((ester_c + 273.15) / kelvin) ** _INDEX_EXPONENT
    per_point = kelvin * (ester_index - diesel_index) / (100.0 * _INDEX_EXPONENT)
    # The rules in use lie anywhere between ours and the linear one. In an arctic diesel the
    # esters' own wax may come out sooner than any of them says, and k = 2 reaches that far.
    of_rules = abs(blend_c - diesel_c - share * (ester_c - diesel_c)) / 3.0**0.5
    wax_c = fuel.wax.cloud_point_c(bx)
    of_wax = (where(wax_c < ester_c, wax_c, ester_c) - blend_c) / 2.0
    of_rule = where(of_wax > of_rules, of_wax, of_rules)
    factors = stacked((1.0 - share) * diesel_index, share * ester_index, of_rule, 1.0, 1.0)
    return blend_c, per_point, factors


class CloudSolver:
    """The cloud point of a batch, given what is believed of the terms and what its tickets say."""

    def __init__(self, fuel: FuelProperties, belief: Belief, tickets: Carried) -> None:
        self._fuel, self.belief, self._tickets = fuel, belief, tickets

    def solve(self, bx: Number, covariance: Array | None = None) -> tuple[Number, Number, Number]:
        """The cloud point, its variance, and its rise per point."""
        cloud_c, per_point, factors = modelled(self._fuel, bx)
        covariance = self.belief.covariance if covariance is None else covariance
        cloud_c += unstacked(factors.dot(self.belief.mean), 0)
        variance = unstacked((factors.dot(covariance) * factors).sum(-1), 0)
        tickets = self._tickets
        if tickets.news:
            surprise = tickets.value - cloud_c
            unusual = surprise * surprise * tickets.known
            shared = variance + unusual
            shift, variance = follow(
                variance, shared, shared + tickets.variance, surprise, tickets.known
            )
            cloud_c, variance = cloud_c + shift, variance + tickets.known**2 * unusual
        return cloud_c, variance + (tickets.doubt / 2.0) ** 2, per_point


def cloud_risk(margin_k: Number, uncertainty_k: Number) -> Number:
    """The less sure the cloud point is, the sooner the risk rises."""
    high = margin_k <= at_least(uncertainty_k / 2.0, _HIGH_RISK_K)
    watch = margin_k <= _HIGH_RISK_K + uncertainty_k
    return where(margin_k <= 0.0, "clouded", where(high, "high", where(watch, "watch", "none")))
