"""Simulated thermometers."""

from math import isnan
from typing import ClassVar

from blendwatch_drivers.sim.devices.base import ScpiDevice

_LEADS_OHM = 0.8


def pt100_reply(t: float, extra_ohm: float = 0.0) -> str:
    """A Keysight multimeter's reading of an IEC 60751 Pt100."""
    if isnan(t):
        return "+9.90000000E+37"
    quartic = -4.183e-12 * (t - 100) * t**3 if t < 0 else 0.0
    return f"{100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t + quartic) + extra_ohm:+.8E}"


class Multimeter(ScpiDevice):
    identity = "Keysight Technologies,34465A,MY60033218,A.03.03-03.15-03.03-00.52-05-02"
    defaults: ClassVar = {"FUNC": '"VOLT"', "FRES:NPLC": "10"}

    def execute(self, header: str, argument: str) -> str | None:
        if header in ("CONF:FRES", "CONF:RES"):
            self.settings = {**self.defaults, "FUNC": f'"{header.removeprefix("CONF:")}"'}
            return None
        if header == "FRES:NPLC?":
            return f"{float(self.settings['FRES:NPLC']):+.8E}"
        if header != "READ?":
            return super().execute(header, argument)
        self.busy_s += float(self.settings["FRES:NPLC"]) * 0.04
        if self.settings["FUNC"] == '"VOLT"':
            return "+1.20000000E-06"
        leads_ohm = _LEADS_OHM if self.settings["FUNC"] == '"RES"' else 0.0
        return pt100_reply(self.sense("temperature_c"), leads_ohm)
