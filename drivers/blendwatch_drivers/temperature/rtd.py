"""Platinum resistance thermometers: the Callendar-Van Dusen equation of IEC 60751."""

import re
from math import sqrt

from pydantic import Field

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.options import Table

_OHMS = re.compile(r"[+-]\d\.\d{4,}E[+-]\d{2,3}")
_OVERLOAD = re.compile(r"[+-]?9\.90*E\+?0?37")


class Probe(Table):
    """A platinum probe's coefficients."""

    r0_ohm: float = Field(100.0, ge=10, le=10_000, description="The probe's resistance at 0 C.")
    cvd_a: float = Field(3.9083e-3, ge=3.7e-3, le=4.1e-3, description="Callendar-Van Dusen A.")
    cvd_b: float = Field(-5.775e-7, ge=-8e-7, le=-4e-7, description="Callendar-Van Dusen B.")
    cvd_c: float = Field(-4.183e-12, ge=-1e-10, le=1e-10, description="Callendar-Van Dusen C.")

    def temperature_c(self, ohms: float) -> float:
        ratio = ohms / self.r0_ohm
        if not 0.5 < ratio < 2.0:
            found = "an overload" if abs(ohms) > 1e30 else f"{ohms:g} ohm"
            raise BadValue(
                f"the probe reads {found}, where about {self.r0_ohm:g} ohm is expected",
                "Check all four leads for a break or a short circuit, and that r0_ohm matches the "
                "probe (100 for a Pt100, 1000 for a Pt1000).",
                "failure",
            )
        t = self._quadratic_root(ratio)
        if t < 0:
            for _ in range(3):  # the quartic term is so small that this converges at once
                t = self._quadratic_root(ratio - self.cvd_c * (t - 100) * t**3)
        return t

    def _quadratic_root(self, ratio: float) -> float:
        a, b = self.cvd_a, self.cvd_b
        return (-a + sqrt(a * a - 4 * b * (1 - ratio))) / (2 * b)


class OhmsParser:
    """A parser of resistances, which refuses one that has lost a byte.

    The number of digits varies by model, but not within a connection.
    """

    def __init__(self) -> None:
        self._width: int | None = None

    def parse(self, reply: str, command: str) -> float:
        if _OVERLOAD.fullmatch(reply):
            return float(reply)
        if not _OHMS.fullmatch(reply) or self._width not in (None, len(reply)):
            raise unreadable(reply, command)
        self._width = len(reply)
        return float(reply)
