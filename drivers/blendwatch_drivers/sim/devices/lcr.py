"""Simulated LCR meters. Each powers up in a function that gives believable, wrong numbers."""

from math import isnan
from time import monotonic
from typing import Any, ClassVar

from blendwatch_drivers.sim.devices.base import ScpiDevice

_BINARY = "#216" + "\x3d\xde\x4e\x19" * 4


class _Meter(ScpiDevice):
    def cell(self, hz: float) -> tuple[float, float]:
        """Farads and dissipation."""
        farads = self.sense("capacitance_pf", None, hz) * 1e-12
        return farads, self.sense("dissipation", None, hz)


class E4980(_Meter):
    """A Keysight E4980A. Its deviation mode has a reference of 2 pF and a D of 0.001."""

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
        "FUNC:DEV1:MODE": "0",
        "FUNC:DEV2:MODE": "0",
        "AMPL:ALC": "0",
        "BIAS:STAT": "0",
        "TRIG:TDEL": "0",
        "TRIG:DEL": "0",
        "CORR:LOAD:STAT": "0",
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
            if self.is_on("TRIG:TDEL", "TRIG:DEL") or self.settings["TRIG:SOUR"] == "EXT":
                return None  # not within any timeout
            if self.settings["TRIG:SOUR"] == "INT":
                self._trigger()
            self.measured = True
            return self._reading
        return super().execute(header, argument)

    def _trigger(self) -> None:
        self.busy_s += self._SECONDS[self.settings["APER"][:4]]
        farads, dissipation = self.cell(float(self.settings["FREQ"]))
        if isnan(farads + dissipation):
            self._reading = "+9.90000E+37,+9.90000E+37,+1"
            return
        if self.settings["FUNC:IMP"] == "CSD":
            farads *= 1 + dissipation**2
        farads *= 1.02 if self.is_on("CORR:LOAD:STAT") else 1.0
        farads -= 2e-12 * self.is_on("FUNC:DEV1:MODE")
        dissipation -= 0.001 * self.is_on("FUNC:DEV2:MODE")
        status = "+4" if self.is_on("AMPL:ALC") else "+0"
        self._reading = f"{farads:+.5E},{dissipation:+.5E},{status}"
        if self.settings["DISP:PAGE"] == "LIST":
            self._reading = ",".join([f"{self._reading},+0"] * 3)
        if self.settings["FORM"] != "ASC":
            self._reading = _BINARY


class TH2822(_Meter):
    """A Tonghui TH2822C. It is assumed to keep its function and frequency while it sorts."""

    transports = ("pty", "tcp")
    identity = "TH2822C Handheld LCR Meter,VER4.5.2307,SNQ48C240168"
    defaults: ClassVar = {
        "FUNC:IMPA": "C",
        "FUNC:IMPB": "NULL",
        "FUNC:EQU": "SER",
        "FREQ": "1000",
        "CALC:TOL:STAT": "0",
        "CALC:REC:STAT": "0",
    }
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
        if header in ("CALC:TOL:STAT?", "CALC:REC:STAT?"):
            return "ON" if self.is_on(header[:-1]) else "OFF"
        if header in self.settings:
            if not header.startswith("CALC") and self.is_on("CALC:TOL:STAT", "CALC:REC:STAT"):
                return None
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
        farads, dissipation = self.cell(float(self.settings["FREQ"]))
        if isnan(farads + dissipation):
            return "-----,-----,N"
        if self.settings["FUNC:EQU"] == "SER":
            farads *= 1 + dissipation**2
        return f"{farads:+.5e},{dissipation if self.settings['FUNC:IMPB'] == 'D' else 0.0:+.5e},N"


class IM3536(_Meter):
    """A Hioki IM3536."""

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
        "FORM:DATA": "ASC",
        "TRAN:TERM": "0",
        "TRIG:DEL": "0",
        "RANG:AUTO": "1",
        "RANG:AUTO:LIM": "RST",
        **dict.fromkeys(("COMP", "BIN", "CORR:SCAL", "CORR:LOAD", "RANG:SYNC", "RANG:LOWZ"), "0"),
        **dict.fromkeys(("HIZ", "WAVE", "AVER", "DCB", "LIM"), "0"),
    }
    ending = "\r\n"
    _LONG_FORMS: ClassVar = {
        "INT": "INTERNAL",
        "EXT": "EXTERNAL",
        "MED": "MEDIUM",
        "0": "OFF",
        "1": "ON",
    }

    def power_on(self) -> None:
        super().power_on()
        self._reading = "1", " 999999E+28, 999999E+28"

    def respond(self, message: bytes) -> bytes:
        reply = super().respond(message)
        return reply.removesuffix(b"\n") if self.is_on("TRAN:TERM") else reply

    def execute(self, header: str, argument: str) -> str | None:
        if header == "*TRG":
            if self.settings["TRIG"] == "EXT":  # otherwise an execution error, and the line goes on
                self._trigger()
            return None
        if header == "MEAS?":
            return self._fetch()
        if header == "MEAS:ITEM" and argument.count(",") != self.settings[header].count(","):
            raise ValueError(argument)
        reply = super().execute(header, argument)
        if reply is None or header.startswith("*"):
            return reply
        reply = f"{float(reply):.4E}" if header == "FREQ?" else self._LONG_FORMS.get(reply, reply)
        return f":{header[:-1]} {reply}" if self.is_on("HEAD") else reply

    def _fetch(self) -> str | None:
        if self.is_on("TRIG:DEL", "AVER", "WAVE"):
            return None  # not within any timeout
        if self.settings["FORM:DATA"] != "ASC" or self.settings["MODE"] != "LCR":
            return _BINARY
        if self.settings["TRIG"] == "INT":
            self._trigger()
        status, values = self._reading
        return f"{status},{values}" if int(self.settings["MEAS:VAL"]) & 16 else values

    def _trigger(self) -> None:
        self.busy_s += 0.2
        farads, dissipation = self.cell(float(self.settings["FREQ"]))
        held = not self.is_on("RANG:AUTO") or self.settings["RANG:AUTO:LIM"] != "RST"
        if isnan(farads + dissipation) or held:
            self._reading = "7", " 999999E+28, 999999E+28"
            return
        if not self.settings["MEAS:ITEM"].startswith("48,0") or self.is_on("COMP", "BIN"):
            farads *= 1 + dissipation**2  # the display shows Cs and D
        farads *= 1.02 if self.is_on("CORR:SCAL", "CORR:LOAD") else 1.0
        self._reading = "5" if self.is_on("HIZ") else "0", f"{farads: .5E},{dissipation: .5f}"
