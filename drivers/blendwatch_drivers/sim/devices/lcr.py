"""Simulated LCR meters. Each powers up in a function that gives believable, wrong numbers."""

from math import isnan
from time import monotonic
from typing import Any, ClassVar

from blendwatch_drivers.sim.devices.base import ScpiDevice


class _Meter(ScpiDevice):
    def cell(self, hz: float) -> tuple[float, float]:
        """Farads and dissipation."""
        farads = self.sense("capacitance_pf", None, hz) * 1e-12
        return farads, self.sense("dissipation", None, hz)


class E4980(_Meter):
    identity = "Keysight Technologies,E4980A,MY46516036,A.02.10"
    defaults: ClassVar = {
        "FORM": "ASC",
        "FUNC:IMP": "CPD",
        "FUNC:IMP:RANG:AUTO": "1",
        "FREQ": "1000",
        "VOLT": "1",
        "APER": "MED,1",
        "DISP:PAGE": "MEAS",
        "TRIG:SOUR": "INT",
        "INIT:CONT": "0",
    }
    _SECONDS: ClassVar = {"SHOR": 0.02, "MED,": 0.1, "LONG": 0.25}

    def power_on(self) -> None:
        super().power_on()
        self._reading = "+9.90000E+37,+9.90000E+37,-1"

    def execute(self, header: str, argument: str) -> str | None:
        if header in ("FREQ?", "VOLT?"):
            return f"{float(self.settings[header[:-1]]):+.5E}"
        if header == "FREQ" and not 20 <= float(argument) <= 2e6:
            raise ValueError(argument)
        if header == "TRIG:IMM":
            self._trigger()
            return None
        if header == "FETC?":
            if self.settings["TRIG:SOUR"] == "INT":
                self._trigger()
            self.measured = True
            return self._reading
        return super().execute(header, argument)

    def _trigger(self) -> None:
        self.busy_s += self._SECONDS[self.settings["APER"][:4]]
        farads, loss = self.cell(float(self.settings["FREQ"]))
        if isnan(farads + loss):
            self._reading = "+9.90000E+37,+9.90000E+37,+1"
            return
        if self.settings["FUNC:IMP"] == "CSD":
            farads *= 1 + loss**2
        self._reading = f"{farads:+.5E},{loss:+.5E},+0"


class TH2822(_Meter):
    transports = ("pty", "tcp")
    identity = "TH2822C Handheld LCR Meter,VER4.5.2307,SNQ48C240168"
    defaults: ClassVar = {"FUNC:IMPA": "C", "FUNC:IMPB": "NULL", "FUNC:EQU": "SER", "FREQ": "1000"}
    ending = "\r\n"
    compound = False
    _FREQUENCIES: ClassVar = {
        "100": "100Hz",
        "120": "120Hz",
        "1000": "1kHz",
        "10000": "10kHz",
        "100000": "100kHz",
    }

    def power_on(self) -> None:
        super().power_on()
        self._deaf_until = 0.0
        self._finished: str | None = None

    def site_options(self) -> dict[str, Any]:
        return {} if self.realistic_timing else {"settle_s": 0.0}

    def execute(self, header: str, argument: str) -> str | None:
        if self.realistic_timing and monotonic() < self._deaf_until:
            return None
        if header == "FETC?":
            return self._fetch()
        if header == "FREQ?":
            return self._FREQUENCIES[self.settings["FREQ"]]
        if header == "FREQ" and argument not in self._FREQUENCIES:
            raise ValueError(argument)
        if header in self.settings:
            self._deaf_until = monotonic() + 0.8
            self.settings["FUNC:IMPB"] = "NULL"
        if header == "FUNC:IMPA":
            self.settings["FUNC:EQU"] = "SER"
        return super().execute(header, argument)

    def _fetch(self) -> str:
        """It runs free, so behind a switch a reply is of the measurement begun before."""
        self.busy_s += 0.39
        earlier, self._finished = self._finished, self._measure()
        return earlier if earlier and self._switch else self._finished

    def _measure(self) -> str:
        farads, loss = self.cell(float(self.settings["FREQ"]))
        if isnan(farads + loss):
            return "-----,-----,N"
        if self.settings["FUNC:EQU"] == "SER":
            farads *= 1 + loss**2
        return f"{farads:+.5e},{loss if self.settings['FUNC:IMPB'] == 'D' else 0.0:+.5e},N"


class IM3536(_Meter):
    transports = ("tcp", "pty")
    identity = "HIOKI,IM3536,123456789,V1.00"
    defaults: ClassVar = {
        "HEAD": "0",
        "MODE": "LCR",
        "TRIG": "INT",
        "SPEE": "MED",
        "LEV": "V",
        "LEV:VOLT": "1.000",
        "FREQ": "1000",
        "MEAS:ITEM": "0,0,0",
        "MEAS:VAL": "10",
        "MEAS:OUTP:AUTO": "0",
    }
    ending = "\r\n"
    _LONG_FORMS: ClassVar = {"INT": "INTERNAL", "EXT": "EXTERNAL", "MED": "MEDIUM"}

    def power_on(self) -> None:
        super().power_on()
        self._reading = "1", " 999999E+28, 999999E+28"

    def execute(self, header: str, argument: str) -> str | None:
        if header == "FREQ?":
            return f"{float(self.settings['FREQ']):.4E}"
        if header == "*TRG":
            if self.settings["TRIG"] == "EXT":  # otherwise an execution error, and the line goes on
                self._trigger()
            return None
        if header == "MEAS?":
            if self.settings["TRIG"] == "INT":
                self._trigger()
            status, values = self._reading
            return f"{status},{values}" if int(self.settings["MEAS:VAL"]) & 16 else values
        reply = super().execute(header, argument)
        return reply and self._LONG_FORMS.get(reply, reply)

    def _trigger(self) -> None:
        self.busy_s += 0.2
        farads, loss = self.cell(float(self.settings["FREQ"]))
        if isnan(farads + loss):
            self._reading = "7", " 999999E+28, 999999E+28"
            return
        if self.settings["MEAS:ITEM"] != "48,0,0":
            farads *= 1 + loss**2  # the display shows Cs and D
        self._reading = "0", f"{farads: .5E},{loss: .5f}"
