"""Simulated thermometers."""

from math import isnan
from typing import Any, ClassVar

from blendwatch_drivers.sim.devices.base import ScpiDevice, Transport

_LEADS_OHM = 0.8


def pt100_reply(t: float, extra_ohm: float = 0.0) -> str:
    """A Keysight multimeter's reading of an IEC 60751 Pt100."""
    if isnan(t):
        return "+9.90000000E+37"
    quartic = -4.183e-12 * (t - 100) * t**3 if t < 0 else 0.0
    return f"{100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t + quartic) + extra_ohm:+.8E}"


class Multimeter(ScpiDevice):
    """A Keysight 34465A. To be strict, CONF is taken to reset nothing but the function."""

    identity = "Keysight Technologies,34465A,MY60033218,A.03.03-03.15-03.03-00.52-05-02"
    defaults: ClassVar = {
        "FUNC": '"VOLT"',
        "FRES:NPLC": "10",
        "FRES:NULL:STAT": "0",
        "CALC:SCAL:STAT": "0",
        "CALC:SMO:STAT": "0",
        "TRIG:SOUR": "IMM",
        "TRIG:COUN": "1",
        "TRIG:DEL:AUTO": "1",
        "SAMP:COUN": "1",
        "FORM:DATA": "ASC",
    }

    def execute(self, header: str, argument: str) -> str | None:
        if header in ("CONF:FRES", "CONF:RES"):
            self.settings["FUNC"] = f'"{header.removeprefix("CONF:")}"'
            return None
        if header == "FRES:NPLC?":
            return f"{float(self.settings['FRES:NPLC']):+.8E}"
        if header != "READ?":
            return super().execute(header, argument)
        self.busy_s += float(self.settings["FRES:NPLC"]) * 0.04
        if self.settings["FUNC"] == '"VOLT"':
            return "+1.20000000E-06"
        if self.settings["TRIG:SOUR"] != "IMM" or not self.is_on("TRIG:DEL:AUTO"):
            return None  # not within any timeout
        if self.settings["FORM:DATA"] != "ASC":
            return "#18@Z\xf2\xc8\xb49X\x10"
        error_ohm = _LEADS_OHM if self.settings["FUNC"] == '"RES"' else 0.0
        error_ohm -= 0.5 * self.is_on("FRES:NULL:STAT", "CALC:SCAL:STAT", "CALC:SMO:STAT")
        count = int(self.settings["TRIG:COUN"]) * int(self.settings["SAMP:COUN"])
        return ",".join([pt100_reply(self.sense("temperature_c"), error_ohm)] * count)


class Scanner(ScpiDevice):
    """A 34970A with a 20-channel multiplexer in each slot. Its relays open at power-on."""

    transports = ("pty", "tcp")
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    defaults: ClassVar = {
        "INIT": "0",
        "READ": "0",
        "ROUT:MON:STAT": "0",
        "ROUT:SCAN": "(@)",
        "INST:DMM": "1",
    }
    """INIT stands for a scan under way, and READ for a query that waits for its trigger."""
    ending = "\r\n"

    def power_on(self) -> None:
        super().power_on()
        self.closed = set()

    def site_options(self) -> dict[str, Any]:
        return {"switch_channels": "201:220"} | ({} if self.realistic_timing else {"settle_s": 0.0})

    def execute(self, header: str, argument: str) -> str | None:
        if header == "\x03":
            self.settings |= {"INIT": "0", "READ": "0"}
        if header == "ABOR":
            self.settings["INIT"] = "0"
        if self.is_on("READ"):
            return None
        if not header.startswith(("MEAS:", "ROUT:CLOS", "ROUT:OPEN")):
            return super().execute(header, argument)
        if self.is_on("INIT") or (header == "MEAS:FRES?" and not self.is_on("INST:DMM")):
            raise ValueError(header)
        channels = _channels(argument)
        if header == "ROUT:CLOS?":
            return ",".join(str(int(channel in self.closed)) for channel in channels)
        self.busy_s += 0.05
        if header == "ROUT:OPEN":
            self.closed -= set(channels)
            return None
        if header in ("ROUT:CLOS:EXCL", "MEAS:FRES?"):
            self.closed = {other for other in self.closed if other[0] != channels[0][0]}
        if header == "MEAS:FRES?":
            return ",".join(pt100_reply(self.sense("temperature_c", each)) for each in channels)
        if header not in ("ROUT:CLOS", "ROUT:CLOS:EXCL"):
            raise KeyError(header)
        self.closed |= set(channels)
        return None


def _channels(argument: str) -> list[str]:
    numbers: list[int] = []
    for part in argument.removeprefix("(@").removesuffix(")").split(","):
        first, _, last = part.partition(":")
        numbers += range(int(first), int(last or first) + 1)
    if not numbers or not all(n // 100 in (1, 2, 3) and 1 <= n % 100 <= 20 for n in numbers):
        raise ValueError(argument)
    return [str(number) for number in numbers]


class Model218(ScpiDevice):
    """A Lake Shore 218. An input that is off, or has no curve, is assumed to hold a value."""

    transports: ClassVar[tuple[Transport, ...]] = ("pty", "tcp")
    identity = "LSCI,MODEL218E,21EA4F,042109"
    ending = "\r\n"
    compound = False
    inputs: ClassVar = tuple("12345678")
    set_up: ClassVar = {"INPUT?": "1", "INCRV?": "06"}

    def power_on(self) -> None:
        self.settings = {
            f"{query} {each}": reply for query, reply in self.set_up.items() for each in self.inputs
        }
        self._status: dict[str, int] = {}

    def site_options(self) -> dict[str, Any]:
        options: dict[str, Any] = {} if self.realistic_timing else {"pause_s": 0.0}
        if self.transport == "pty":  # which refuses 7 bits and parity
            options |= {"data_bits": 8, "parity": "none"}
        return options

    def execute(self, header: str, argument: str) -> str | None:
        if header in self.set_up:
            return self.settings[f"{header} {argument}"]
        if header not in ("CRDG?", "KRDG?", "RDGST?"):
            return super().execute(header, argument)
        if argument not in self.inputs:
            raise ValueError(argument)
        self.busy_s += 0.02
        if header == "RDGST?":
            return f"{self._status.get(argument, 0):03d}"
        t = self.sense("temperature_c", argument)
        if not all(
            int(self.settings[f"{query} {argument}"][:2].strip(",")) for query in self.set_up
        ):
            t = 15.0
        self._status[argument] = 128 if isnan(t) else 0
        if isnan(t):
            return "+00.000"  # only the status tells this from freezing point
        return f"{t:+07.3f}" if header == "CRDG?" else f"{t + 273.15:+07.2f}"


class Model336(Model218):
    """A Lake Shore 336."""

    transports = ("tcp", "pty")
    identity = "LSCI,MODEL336,LSA0001/#######,2.9"
    inputs: ClassVar = tuple("ABCD")
    set_up: ClassVar = {"INTYPE?": "2,1,2,1,1", "INCRV?": "06"}
