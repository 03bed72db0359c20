"""Tonghui TH2822A, C, D and E handheld meters."""

import re
from time import sleep

from pydantic import Field

from blendwatch_drivers.errors import BadValue, NoReply, setting_lost, unreadable
from blendwatch_drivers.lcr.meter import CELL_ADVICE, LcrMeter, MeterOptions
from blendwatch_drivers.options import COARSE_FROZEN_S, FrozenAfter, SerialOptions
from blendwatch_drivers.values import Request, Sample

_FIELD = r"([+-]\d\.\d{5}[eE][+-]\d\d)"
_REPLY = re.compile(rf"{_FIELD},{_FIELD},(?:N|[+-]?\d+)")
_FREQUENCIES = {100.0: "100Hz", 120.0: "120Hz", 1e3: "1kHz", 1e4: "10kHz", 1e5: "100kHz"}
_QUERY_S = 0.1
_MODES = ("CALC:TOL:STAT", "CALC:REC:STAT")  # tolerance and recording


class TH2822Options(MeterOptions, SerialOptions):
    """Options of a TH2822."""

    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    settle_s: float = Field(
        1.2, ge=0, le=10, description="Wait after each setting, while the meter drops commands."
    )


class TonghuiTH2822(LcrMeter):
    """The driver of a TH2822, which measures all the time and gives its latest reading."""

    name = "tonghui-th2822"
    summary = "Tonghui TH2822A/C/D/E handheld LCR meters (100 kHz on C and E)"
    sourcing = "published captures from D and E models; none from a C, and none of an over-range"
    Options = TH2822Options
    options: TH2822Options
    model = r"\bTH2822[ACDE]?\b"
    skips_chatter = True
    reading_s = 0.4
    free_running = True

    _has_level = False

    @classmethod
    def check_frequency(cls, frequency_hz: float) -> None:
        if frequency_hz not in _FREQUENCIES:
            known = ", ".join(f"{hz:g}" for hz in _FREQUENCIES)
            raise ValueError(f"{cls.name} measures at {known} Hz, not at {frequency_hz:g} Hz")

    @classmethod
    def point_seconds(cls, options: TH2822Options, request: Request) -> float:
        retuning_s = 2 * options.settle_s + cls.reading_s + 6 * _QUERY_S if request.sweep else 0.0
        return request.repeats * cls.reading_s + 4 * _QUERY_S + retuning_s

    def identify(self) -> str:
        identity = super().identify()
        variant = identity.upper().partition("TH2822")[2][:1]
        self.highest_hz = 1e5 if variant in ("C", "E") else 1e4
        self._has_level = variant in ("D", "E")
        return identity

    def configure(self) -> None:
        """Leave the modes in which the keys for function and frequency may be locked."""
        for header in _MODES:
            try:
                is_off = self.link.query(f"{header}?").upper() == "OFF"
            except NoReply:  # captured on the D model only
                self.identify()
                is_off = False
            if not is_off:
                self.link.write(f"{header} OFF")
                sleep(self.options.settle_s)
        self._send_settings()

    def _send_settings(self) -> None:
        """Each setting costs a second, so only those that differ are sent."""
        for header, value, reply in self._settings():
            if _same(self._ask(f"{header}?"), value, reply):
                continue
            self.link.write(f"{header} {value}")
            sleep(self.options.settle_s)
            found = self._ask(f"{header}?")
            if not _same(found, value, reply):
                raise setting_lost(f"{header}?", found, reply)

    def verify(self) -> None:
        for header, value, reply in self._settings():
            found = self.link.query(f"{header}?")
            if not _same(found, value, reply):
                raise setting_lost(f"{header}?", found, reply)

    def confirm(self) -> None:
        # The port outlives a restart, and a reading does not say what it is of.
        self.verify()

    def set_frequency(self, frequency_hz: float) -> None:
        self._send_settings()

    def read(self, request: Request) -> Sample:
        reply = self.link.query("FETC?")
        if "----" in reply:  # what stands around the hyphens was never captured
            raise BadValue("the meter is over range", CELL_ADVICE)
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, "FETC?")
        return Sample(float(match[1]) * 1e12, float(match[2]))

    def _settings(self) -> list[tuple[str, str, str]]:
        """Header, value and read-back. The secondary is last, as the others may reset it."""
        settings = [("FUNC:IMPA", "C", "C"), ("FUNC:EQU", "PAL", "PAL")]
        if self._has_level:
            settings.append(("VOLT", "0.6", "0.6V"))  # the fixed level of the A and C
        if self.frequency_hz is not None:
            settings.append(("FREQ", f"{self.frequency_hz:g}", _FREQUENCIES[self.frequency_hz]))
        return [*settings, ("FUNC:IMPB", "D", "D")]

    def _ask(self, query: str) -> str:
        """Ask twice, as a busy meter drops input. A doubled reply cannot pass for a reading."""
        try:
            return self.link.query(query)
        except NoReply:
            return self.link.query(query)


def _same(found: str, value: str, reply: str) -> bool:
    """No capture shows how 100 kHz is spelt, so the value as it was sent counts too."""
    return found.replace(" ", "").upper() in (reply.upper(), value, f"{value}HZ")
