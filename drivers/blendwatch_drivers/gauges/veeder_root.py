"""Veeder-Root TLS consoles: the level, water, temperature and density of many tanks."""

import os
import re
from typing import Self

from pydantic import ConfigDict, Field, SecretStr, model_validator

from blendwatch_drivers.driver import Driver
from blendwatch_drivers.errors import BadValue, LinkFault, NoReply, setting_lost, unreadable
from blendwatch_drivers.gauges import veeder_root_frames as frames
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import COARSE_FROZEN_S, FrozenAfter, Pause, SerialOptions
from blendwatch_drivers.values import Quantity, Request, Sample

# The report that holds each quantity, and its place among the floats.
_PLACES: dict[Quantity, tuple[frames.Report, int]] = {
    "level_mm": ("201", 3),
    "water_level_mm": ("201", 4),
    "temperature_c": ("201", 5),
    "density_kg_m3": ("214", 2),
}
_UNITS = {"1": "US", "2": "metric", "3": "imperial"}
_INVALID_HEIGHT = 4
_PROBE_ALARMS = {"08": "an invalid fuel level", "09": "that the probe is out"}
_KG_M3_PER_LB_GAL = 119.826427
_KG_M3_PER_LB_FT3 = 16.018463
# A TLS-350 gives lb/gal and a TLS-450 lb/ft3. No liquid fuel is near 20 in either.
_HEAVIEST_LB_GAL = 20.0
_CODE_ADVICE = "Check security_code too: it must be given if the port has one, and only then."


class VeederRootOptions(SerialOptions):
    """Options of a TLS console."""

    model_config = ConfigDict(hide_input_in_errors=True)

    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    security_code: SecretStr | None = Field(
        None, description="The six characters that the console's port asks for, if any."
    )
    security_code_env: str | None = Field(
        None, description="The environment variable that holds the security code."
    )
    density_measured: bool = Field(
        False,
        description="Set this only if the probes have density floats. A console also reports a "
        "density that was typed in.",
    )
    pause_s: Pause = 0.0

    @model_validator(mode="after")
    def _one_good_code(self) -> Self:
        if self.security_code_env is not None:
            if self.security_code is not None:
                raise ValueError("give only one of security_code and security_code_env")
            if self.security_code_env not in os.environ:
                raise ValueError("security_code_env must name an environment variable that is set")
        code = self.code()
        if code is not None and not re.fullmatch(r"[ -~]{6}", code):
            raise ValueError("the security code must be six characters")
        if re.fullmatch(r"S[0-9A-F]{3}\d\d", code or "", re.IGNORECASE):
            raise ValueError(
                "a console whose security is off would take this code for a command that changes "
                "a setting; choose another"
            )
        return self

    def code(self) -> str | None:
        if self.security_code_env is not None:
            return os.environ[self.security_code_env].strip()
        return None if self.security_code is None else self.security_code.get_secret_value()


class VeederRootTls(Driver):
    """The driver of a TLS console. A channel is the console's number for a tank."""

    name = "veeder-root-tls"
    summary = (
        "Veeder-Root TLS-300, 350, 450 and TLS4 tank gauges: level, water, temperature, density"
    )
    sourcing = (
        "the maker's two serial interface manuals; that a metric console gives Celsius is "
        "unverified"
    )
    Options = VeederRootOptions
    options: VeederRootOptions
    quantities = tuple(_PLACES)
    reading_s = 0.25  # two replies at 9600 baud

    def __init__(self, link: Link, options: VeederRootOptions) -> None:
        super().__init__(link, options)
        link.pause_s = options.pause_s
        self._start = frames.SOH + (options.code() or "").encode("ascii")
        if self._start != frames.SOH:
            link.hide(self._start, frames.SOH + b"******")
        self._units = ""

    @classmethod
    def check_request(cls, options: VeederRootOptions, request: Request) -> None:
        if not re.fullmatch(r"0?[1-9]|[1-9][0-9]", request.channel or ""):
            raise ValueError(
                f'{cls.name} needs the console\'s number for the tank as its channel, such as "1"'
            )
        if request.quantity == "density_kg_m3" and not options.density_measured:
            raise ValueError(
                "a console also reports a density that was typed in; set density_measured = true "
                "only if this tank's probe has a density float"
            )

    def identify(self) -> str:
        """A console gives no name, so it is known by a sound report of its units."""
        self._units = self._read_units()
        return f"a Veeder-Root TLS console in {self._units} units"

    def confirm_step(self) -> None:
        # Replies carry no units, and the console's can be changed at its panel.
        if (units := self._read_units()) != self._units:
            raise setting_lost("i51700", units, self._units)

    def read(self, request: Request) -> Sample:
        tank = int(request.channel or 0)
        report, place = _PLACES[request.quantity]
        status, floats = frames.parse_inventory(self._ask(report, tank), tank)
        alarms = frames.parse_alarms(self._ask("205", tank), tank)
        faults = [text for number, text in _PROBE_ALARMS.items() if number in alarms]
        if status & _INVALID_HEIGHT:
            faults.append("an invalid fuel height")
        if place >= len(floats):
            faults.append(f"no {request.quantity}")
        if faults:
            message = f"the console reports {' and '.join(faults)} for tank {tank}"
            raise BadValue(message, frames.PROBE_ADVICE, "failure")
        value = floats[place]
        return Sample(_from_us(request.quantity, value) if self._units == "US" else value)

    def _read_units(self) -> str:
        """This also gets in step, by skipping all that precedes the answer."""
        asked = self._send("517", 0)
        try:
            while not (frame := self._frame()).startswith(frames.SOH + asked):
                if frame == frames.UNKNOWN_CODE:
                    raise LinkFault("the console does not know the request", _CODE_ADVICE)
        except NoReply as silence:
            advice = f"{silence.advice} {_CODE_ADVICE}"
            raise NoReply(f"no console answers: {silence}", advice) from silence
        data = frames.data_of(frame, asked)
        if data[:1] not in _UNITS:
            raise unreadable(data, asked.decode())
        if _UNITS[data[0]] == "imperial":
            raise LinkFault(
                "the console is set to imperial units, whose lengths and temperatures the manuals "
                "do not state",
                "Set it to US or metric units.",
            )
        return _UNITS[data[0]]

    def _ask(self, report: frames.Report, tank: int) -> str:
        asked = self._send(report, tank)
        if (frame := self._frame()) == frames.UNKNOWN_CODE:
            raise BadValue(
                f"the console does not know the report i{report}",
                "Check that its model and software have this report.",
                "failure",
            )
        return frames.data_of(frame, asked)

    def _send(self, report: frames.Report, tank: int) -> bytes:
        asked = frames.code(report, tank)
        self.link.discard()
        self.link.interrupt(self._start + asked)
        return asked

    def _frame(self) -> bytes:
        return self.link.read_match(frames.FRAME)[0]


def _from_us(quantity: Quantity, value: float) -> float:
    if quantity == "temperature_c":
        return (value - 32) / 1.8
    if quantity == "density_kg_m3":
        return value * (_KG_M3_PER_LB_GAL if value < _HEAVIEST_LB_GAL else _KG_M3_PER_LB_FT3)
    return value * 25.4
