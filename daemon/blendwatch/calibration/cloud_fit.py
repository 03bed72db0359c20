"""The terms of the cloud point, from a tank's samples."""

from typing import NamedTuple

from blendwatch.calibration.filtering import FilterBank
from blendwatch.estimate import cloud
from blendwatch.estimate.batches import Passage
from blendwatch.estimate.calibration import LabValue
from blendwatch.estimate.cloud import CloudTerm
from blendwatch.estimate.fuel import FuelProperties

_JUMP_K = 8.0  # As from a summer grade to a winter one.
_JUMPS = {CloudTerm.SEASON.value: 0.5, CloudTerm.BATCH.value: 0.5}


class CloudPoint(NamedTuple):
    """A laboratory's cloud point, the blend that it is of, and the way from the one before."""

    result: LabValue
    bx_percent: float
    passage: Passage


class CloudFit:
    """A fit of the cloud point's terms. It takes the results in the order of drawing."""

    def __init__(self, fuel: FuelProperties) -> None:
        self._fuel = fuel
        self.bank = FilterBank(cloud.prior(fuel))

    def add(self, point: CloudPoint) -> None:
        modelled_c, _, row = cloud.modelled(self._fuel, min(max(point.bx_percent, 0.0), 100.0))
        self.bank.advance(point.passage)
        self.bank.observe(row, point.result.value - modelled_c, point.result.u, _JUMPS, _JUMP_K)
