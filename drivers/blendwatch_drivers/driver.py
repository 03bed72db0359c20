"""The base of all drivers: one instrument's commands and replies, and nothing else."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from pydantic import BaseModel

from blendwatch_drivers.errors import BadValue, setting_lost, unreadable
from blendwatch_drivers.identity import IdentityQuery
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import DriverOptions
from blendwatch_drivers.values import Quantity, Request, Sample

AnyOptions = Mapping[str, Any] | BaseModel | None

SWEEP_HZ = (1e3, 1e4, 1e5)


class Driver(ABC):
    """One instrument's commands and replies.

    A driver lives for one connection, so nothing it remembers can outlast a fault.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    sourcing: ClassVar[str]
    """How well the protocol is sourced."""
    Options: ClassVar[type[DriverOptions]] = DriverOptions
    quantities: ClassVar[tuple[Quantity, ...]]
    channels: ClassVar[tuple[str, ...]] = ()
    """The first serves a request that names none."""
    model: ClassVar[str]
    """A regular expression that the reply to *IDN? must contain, in any case."""
    terminator: ClassVar[bytes] = b"\n"
    skips_chatter: ClassVar[bool] = False
    """Let the link find out whether the instrument echoes or prompts, and skip that."""
    reading_s: ClassVar[float] = 0.1
    free_running: ClassVar[bool] = False
    """The next reading may have begun before a change of frequency or switch position."""
    can_switch: ClassVar[bool] = False

    expansion_per_k = 0.0
    reference_c = 20.0
    _line_is_known = False
    _unasked_number = ""

    def __init__(self, link: Link, options: Any) -> None:
        self.link = link
        self.options = options
        link.write_ending = self.terminator

    @classmethod
    def parse_options(cls, options: AnyOptions) -> Any:
        """The options as this driver's model. Raises pydantic's ValidationError."""
        if isinstance(options, cls.Options):
            return options
        if isinstance(options, BaseModel):
            options = options.model_dump(exclude_unset=True)
        return cls.Options.model_validate(options or {})

    @classmethod
    def check(cls, options: AnyOptions, request: Request) -> None:
        """Raise ValueError if the driver, so configured, cannot serve the request. No I/O."""
        if request.quantity not in cls.quantities:
            served = " and ".join(cls.quantities)
            raise ValueError(f"{cls.name} measures {served}, not {request.quantity}")
        if request.quantity != "capacitance_pf" and (
            request.sweep or request.frequency_hz is not None
        ):
            raise ValueError(f"a frequency or sweep does not apply to {request.quantity}")
        cls.check_request(cls.parse_options(options), request)

    @classmethod
    def check_request(cls, options: Any, request: Request) -> None:
        """The driver's own part of `check`."""
        if request.channel is None or request.channel in cls.channels:
            return
        if cls.channels:
            known = ", ".join(cls.channels)
            raise ValueError(f"{cls.name} has no channel {request.channel!r}; use one of {known}")
        raise ValueError(
            f"{cls.name} has one input; leave out the channel, or name the switch it belongs to"
        )

    @classmethod
    def check_switch(cls, options: AnyOptions, channel: str | None) -> None:
        """Raise ValueError if the driver, so configured, cannot route the channel. No I/O."""
        raise ValueError(f"{cls.name} is not a switch")

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        """How long the request is expected to take while the value is steady."""
        return request.repeats * cls.reading_s

    @classmethod
    def switch_seconds(cls, options: AnyOptions) -> float:
        """How long this switch adds to each measurement through it."""
        return 0.0

    def wake(self) -> None:  # noqa: B027
        """On connecting, end whatever would keep the instrument from giving its identity."""

    def identify(self) -> str:
        """Check who is there, and get in step by skipping all that precedes the answer."""
        named = getattr(self.options, "identity", None)
        return self.find_identity("*IDN?", re.escape(named) if named else self.model)

    def configure(self) -> None:  # noqa: B027
        """Send the settings, once on each connection."""

    def verify(self) -> None:  # noqa: B027
        """Read the settings back, after `configure` and periodically."""

    @abstractmethod
    def read(self, request: Request) -> Sample:
        """Take one reading. Raise BadValue for a fault status, LinkFault for a bad reply."""

    def skip_reading(self, request: Request) -> None:
        with suppress(BadValue):
            self.read(request)

    def confirm(self) -> None:  # noqa: B027
        """After a run of readings, raise LinkFault if a restart could have spoilt them."""

    def confirm_step(self) -> None:  # noqa: B027
        """After a step in the value, raise LinkFault if a changed setting could be the cause."""

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        """Set a meter's test frequency (None: its main one), and return the one in force."""
        return None

    def sweep_frequencies(self, request: Request) -> tuple[float, ...]:
        return ()

    def route(self, channel: str) -> None:
        """On a switch: connect this channel alone, check it, and wait until it has settled."""
        raise NotImplementedError

    def verify_route(self, channel: str) -> None:
        """On a switch: raise BadValue unless this channel alone is connected."""
        raise NotImplementedError

    def find_identity(self, query: str, model: str) -> str:
        asking = IdentityQuery(self.link, query, model, self.name)
        if self._line_is_known or not self.skips_chatter:
            return asking.ask()
        identity, self._unasked_number = asking.ask_twice()
        self._line_is_known = not self._unasked_number
        return identity

    def expect(self, query: str, wanted: str | float) -> None:
        """Read one setting back."""
        found = self.link.query(query)
        if not same_setting(found, wanted):
            raise setting_lost(query, found, wanted)

    def wait_until_done(self, query: str = "*OPC?") -> None:
        reply = self.link.query(query)
        if reply not in ("1", "+1"):
            raise unreadable(reply, "*OPC?")


def same_setting(found: str, wanted: str | float) -> bool:
    """Words compare without case or quotes; numbers to the four digits that meters keep."""
    if isinstance(wanted, str):
        return found.strip('"').upper() == wanted.strip('"').upper()
    try:
        return abs(float(found) - wanted) <= 5e-4 * abs(wanted)
    except ValueError:
        return False
