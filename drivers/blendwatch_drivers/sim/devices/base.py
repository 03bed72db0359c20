"""What simulated instruments share."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal

from blendwatch_drivers.sim.faults import Fault

Source = Callable[[str, str | None, float | None], float]
"""The true value of a quantity (or "dissipation"), given the channel and frequency in Hz."""

Transport = Literal["tcp", "pty"]

_OPEN_LEADS = {"capacitance_pf": 1.5, "dissipation": 0.0}


class Device(ABC):
    """A simulated instrument: it turns messages into replies, whatever carries them."""

    transports: ClassVar[tuple[Transport, ...]] = ("tcp",)
    """The natural one first. If that is a pty, TCP stands for a serial server."""

    streaming = False

    def __init__(
        self,
        source: Source,
        transport: Transport = "tcp",
        switch: "Device | None" = None,
        realistic_timing: bool = False,
    ) -> None:
        self.source = source
        self.transport = transport
        self.serial = "pty" in (transport, self.transports[0])
        self.realistic_timing = realistic_timing
        self.fault: Fault | None = None
        self.closed: set[str] = set()
        """The closed relays of a switch."""
        self.busy_s = 0.0
        """How long the real instrument would take over the message in hand."""
        self.measured = False
        self._switch = switch
        self._last: dict[tuple[str, str | None, float | None], float] = {}
        self.power_on()

    @abstractmethod
    def power_on(self) -> None: ...

    @abstractmethod
    def respond(self, message: bytes) -> bytes: ...

    def site_options(self) -> dict[str, Any]:
        """The options that the driver needs for this simulator."""
        return {}

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        """The complete messages in the input, and the rest."""
        *lines, rest = re.split(rb"[\r\n]", data)
        return [line for line in lines if line], rest[-4096:]

    def unasked(self) -> bytes:
        """What is sent from time to time while `streaming`."""
        return b""

    def stranger(self) -> "Device | None":
        """The wrong instrument that is easiest to mistake for this one, if not a SCPI one."""
        return None

    def sense(self, quantity: str, channel: str | None = None, hz: float | None = None) -> float:
        """What is at the input; NaN for an overload."""
        self.measured = True
        if self.fault == "overload":
            return math.nan
        if self._switch is None:
            return self._sense(quantity, channel, hz)
        values = [self._sense(quantity, closed, hz) for closed in self._switch.closed]
        if not values:
            return _OPEN_LEADS.get(quantity, math.nan)
        return sum(values) if quantity == "capacitance_pf" else values[0]

    def _sense(self, quantity: str, channel: str | None, hz: float | None) -> float:
        key = quantity, channel, hz
        if self.fault != "frozen" or key not in self._last:
            try:
                value = self.source(*key)
            except (KeyError, ValueError) as error:  # these would pass for a bad command, unlogged
                raise RuntimeError(f"the simulator's source failed on {key}") from error
            self._last[key] = value if math.isfinite(value) else math.nan
        return self._last[key]


class ScpiDevice(Device):
    """A device that keeps its settings by header.

    An unknown command gets no reply, and ends its line.
    """

    identity: ClassVar[str]
    defaults: ClassVar[dict[str, str]] = {}
    ending: ClassVar[str] = "\n"
    compound: ClassVar[bool] = True

    def power_on(self) -> None:
        self.settings = dict(self.defaults)

    def respond(self, message: bytes) -> bytes:
        text = message.decode("latin-1").upper()
        replies = []
        for command in text.split(";") if self.compound else [text]:
            header, _, argument = command.strip().removeprefix(":").partition(" ")
            try:
                reply = self.execute(header, argument.strip())
            except (KeyError, ValueError):
                break
            if reply is not None:
                replies.append(reply)
        return (";".join(replies) + self.ending).encode("latin-1") if replies else b""

    def execute(self, header: str, argument: str) -> str | None:
        """Raise KeyError for an unknown header, and ValueError for a bad argument."""
        if header == "*IDN?":
            return self.identity
        if header == "*OPC?":
            return "1"
        if header.endswith("?"):
            return self.settings[header[:-1]]
        if header in self.settings:
            self.settings[header] = {"ON": "1", "OFF": "0"}.get(argument, argument)
        elif header not in ("*CLS", "ABOR"):
            raise KeyError(header)
        return None

    def is_on(self, *headers: str) -> bool:
        """Whether any of these settings is other than off or zero."""
        return any(self.settings[header] != "0" for header in headers)


class Stranger(ScpiDevice):
    """A power supply that answers every query with a believable number."""

    identity = "EXAMPLE INSTRUMENTS,PSU-30,0001,1.0"
    ending = "\r\n"

    def execute(self, header: str, argument: str) -> str | None:
        if header == "*IDN?":
            return self.identity
        return "+1.09000000E+02" if header.endswith("?") else None
