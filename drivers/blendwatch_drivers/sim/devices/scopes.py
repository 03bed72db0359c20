"""Simulated oscilloscopes, wired to a 5 MHz pulse-echo cell."""

from math import isnan
from typing import Any, ClassVar

import numpy as np

from blendwatch_drivers.sim.devices.base import ScpiDevice

_PATH_MM = 50.0
_POINTS = 24_000
_INTERVAL_S = 8e-9
_START_S = -4e-6
_DELAY_S = 0.6e-6
_CARRIER_HZ = 5e6
_PULSE_S = 0.3e-6
_NOISE_CODES = 1.0
_AMPLITUDES = (400.0, 80.0, 40.0)  # the transmitted pulse, which clips, and two echoes


class _Scope(ScpiDevice):
    defaults: ClassVar = {
        "WAV:SOUR": "CHAN1",
        "WAV:FORM": "ASC",
        "TIM:MODE": "MAIN",
        "ACQ:TYPE": "NORM",
    }
    digits: ClassVar[int]

    def power_on(self) -> None:
        super().power_on()
        self._random = np.random.default_rng(0)
        self._record = b""

    def site_options(self) -> dict[str, Any]:
        return {"path_mm": _PATH_MM, "expansion_per_k": 0.0}  # this path has no temperature

    def acquire(self, source: str) -> None:
        self.busy_s += 0.1
        if self.fault == "frozen" and self._record:
            return
        speed_m_s = self.sense("sound_speed_m_s", source.removeprefix("CHAN"))
        codes = self._random.normal(127.0, _NOISE_CODES, _POINTS)
        time_s = _START_S + _INTERVAL_S * np.arange(_POINTS)
        heard = _AMPLITUDES[:1] if isnan(speed_m_s) or speed_m_s <= 0 else _AMPLITUDES
        for trips, amplitude in enumerate(heard):
            since_s = time_s - _DELAY_S - (trips and trips * 2e-3 * _PATH_MM / speed_m_s)
            near = np.abs(since_s) < 5 * _PULSE_S
            envelope = amplitude * np.exp(-0.5 * (since_s[near] / _PULSE_S) ** 2)
            codes[near] += envelope * np.sin(2 * np.pi * _CARRIER_HZ * since_s[near])
        if self.settings["ACQ:TYPE"] == "PEAK":
            groups = codes.reshape(-1, 40)
            codes = np.repeat(np.column_stack([groups.min(axis=1), groups.max(axis=1)]), 20)
        record = np.clip(codes.round(), 0, 255).astype(np.uint8).tobytes()
        self._record = record if self.records(source) else b""

    def records(self, source: str) -> bool:
        return self.settings["TIM:MODE"] == "MAIN"

    def block(self, data: bytes) -> str:
        self.measured = True
        return f"#{self.digits}{len(data):0{self.digits}d}{data.decode('latin-1')}"


class DS1000Z(_Scope):
    """A Rigol DS1104Z."""

    identity = "RIGOL TECHNOLOGIES,DS1104Z,DS1ZA1234567890,00.04.03.SP2"
    defaults: ClassVar = _Scope.defaults | {
        "WAV:MODE": "NORM",
        "WAV:STAR": "1",
        "WAV:STOP": "1200",
        "TIM:DEL:ENAB": "0",
        "ACQ:MDEP": "AUTO",
        "ACQ:SRAT": f"{1 / _INTERVAL_S:e}",
        "TIM:SCAL": f"{_POINTS * _INTERVAL_S / 12:e}",
        **{f"CHAN{n}:DISP": "1" for n in "1234"},
    }
    digits = 9
    preamble_points = _POINTS
    """Old firmware says 1200, whatever the memory holds."""

    def power_on(self) -> None:
        super().power_on()
        self._status = "AUTO"
        self._record_source: str | None = None

    def execute(self, header: str, argument: str) -> str | None:
        if header == "SING":
            self._status = "WAIT"
            return None
        if header == "TRIG:STAT?":
            status = self._status
            if status == "WAIT":
                self._status = "STOP"
                self._record_source = None
            return status
        if header == "WAV:PRE?":
            self._select()
            form = 0 if self.settings["WAV:FORM"] == "BYTE" else 2
            timing = f"{_INTERVAL_S:.6e},{_START_S:.6e}"
            return f"{form},2,{self.preamble_points},1,{timing},0,4.000000e-02,0,127"
        if header == "WAV:DATA?":
            self._select()
            ready = self._status == "STOP" and self.settings["WAV:MODE"] == "RAW"
            first, last = int(self.settings["WAV:STAR"]), int(self.settings["WAV:STOP"])
            return self.block(self._record[first - 1 : last] if ready else b"")
        return super().execute(header, argument)

    def records(self, source: str) -> bool:
        zoomed = self.is_on("TIM:DEL:ENAB")
        return super().records(source) and self.is_on(f"{source}:DISP") and not zoomed

    def _select(self) -> None:
        """All channels are captured at once, but only the one that is asked for is made up."""
        source = self.settings["WAV:SOUR"]
        if self._status == "STOP" and self._record_source != source:
            self._record_source = source
            self.acquire(source)


class InfiniiVision(_Scope):
    """A Keysight DSOX1102G."""

    identity = "KEYSIGHT TECHNOLOGIES,DSO-X 1102G,CN00000001,01.20"
    defaults: ClassVar = _Scope.defaults | {
        "WAV:POIN:MODE": "NORM",
        "WAV:POIN": "1000",
        "WAV:UNS": "1",
        "ACQ:MODE": "RTIM",
    }
    digits = 8

    def records(self, source: str) -> bool:
        return super().records(source) and self.settings["ACQ:MODE"] == "RTIM"

    def execute(self, header: str, argument: str) -> str | None:
        if header == "DIG":
            self.acquire(argument)
            return None
        if header not in ("WAV:PRE?", "WAV:DATA?"):
            return super().execute(header, argument)
        stride = -(-_POINTS // max(int(self.settings["WAV:POIN"]), 1))
        data = self._record[::stride]
        if header == "WAV:DATA?":
            return self.block(data if self.is_on("WAV:UNS") else bytes(c ^ 0x80 for c in data))
        kind = int(self.settings["ACQ:TYPE"] == "PEAK")
        form = 0 if self.settings["WAV:FORM"] == "BYTE" else 4
        timing = f"{_INTERVAL_S * stride:+.8E},{_START_S:+.8E}"
        return f"+{form},+{kind},+{len(data)},+1,{timing},+0,+4.0E-02,+0.0E+00,+128"
