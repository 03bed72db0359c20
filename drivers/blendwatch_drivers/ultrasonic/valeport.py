"""Valeport miniSVS sound velocity sensor."""

import re

from blendwatch_drivers.driver import Driver
from blendwatch_drivers.errors import BadValue, LinkFault, NoReply, unreadable
from blendwatch_drivers.options import COARSE_FROZEN_S, BaudRate, FrozenAfter, SerialOptions
from blendwatch_drivers.values import Request, Sample

# Speed in mm/s, after the pressure or temperature if that sensor is fitted.
_SEPARATOR = r"[\s,;/|]"  # a setting
_REPLY = re.compile(rf"{_SEPARATOR}*(?:[+-]?\d+\.\d+{_SEPARATOR}+)?(\d{{7}}){_SEPARATOR}*")
_PROMPT_OR_ECHO = re.compile(rb"[>#]")


class MiniSVSOptions(SerialOptions):
    """Options of a miniSVS."""

    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    baud_rate: BaudRate = 19200


class ValeportMiniSVS(Driver):
    """The driver of a miniSVS, which is stopped and then asked for single readings."""

    name = "valeport-minisvs"
    summary = "Valeport miniSVS sound velocity sensor"
    sourcing = (
        "manual pages, partly of sister models, and one open-source driver; 8N1 is unverified"
    )
    Options = MiniSVSOptions
    quantities = ("sound_speed_m_s",)
    terminator = b"\r"

    _known = False

    def identify(self) -> str:
        """There is no identity query, so it is known by its prompt, echo and format reply.

        Each reading shows the echo and format again, so the setting is not rewritten every minute.
        """
        if not self._known:
            self._stop_and_set_format()
            self._known = True
        return "Valeport miniSVS"

    def _stop_and_set_format(self) -> None:
        self.link.idle_bytes = b"> \r\n"
        self.link.discard()
        self.link.interrupt(b"#")  # stops a sensor that streams
        try:
            if self.link.read_match(_PROMPT_OR_ECHO)[0] == b"#":
                # It was stopped already, and took that for the start of a command.
                self.link.interrupt(self.terminator)
                self.link.read_until(b">")
            self.link.interrupt(b"#082;off" + self.terminator)
            # A late reply to an earlier command may still come first.
            while not self._line().endswith("082;off"):
                pass
            while (reply := self._line()).endswith("082;off"):  # the first was an adapter's echo
                pass
        except NoReply as silence:
            raise LinkFault(f"no miniSVS answers: {silence}", silence.advice) from silence
        if reply.upper() != "OFF":
            raise unreadable(reply, "#082;off")

    def read(self, request: Request) -> Sample:
        self.link.write("S")
        echo = self._line()
        # Only what follows the echo is sure to be fresh. An RS-485 adapter may add its own.
        if echo not in ("S", "S\rS"):
            raise unreadable(echo, "S")
        reply = self._line()
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, "S")
        if int(match[1]) == 0:
            raise BadValue(
                "the sensor hears no echo",
                "Check that it is submerged and free of bubbles, and that its range reaches down "
                "to this liquid's speed of sound.",
            )
        return Sample(int(match[1]) / 1000)

    def _line(self) -> str:
        while not (line := self.link.read_line().strip("> ")):
            pass
        return line
