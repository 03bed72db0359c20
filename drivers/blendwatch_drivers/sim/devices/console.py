"""A simulated Veeder-Root TLS-450 console."""

import re
import struct
from math import isnan
from typing import Any

from blendwatch_drivers.sim.devices.base import Device

_TANKS = 16
_LITRES_PER_MM = 10.0
_FULL_MM = 12_000.0
_LITRES_PER_GALLON = 3.785411784


class TlsConsole(Device):
    """A console with tanks 1 to 16, all upright cylinders. Its settings outlast a power cut."""

    transports = ("tcp", "pty")
    security_code = b""
    us_units = False
    end_of_message = b"\x03"

    def power_on(self) -> None:
        """It has no settings to lose."""

    def site_options(self) -> dict[str, Any]:
        return {"density_measured": True}

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        requests = list(re.finditer(rb"\x01([^\x01]{%d})" % (6 + len(self.security_code)), data))
        rest = data[requests[-1].end() :] if requests else data
        return [request[1] for request in requests], rest[-4096:]

    def respond(self, message: bytes) -> bytes:
        if not message.startswith(self.security_code):
            return b""
        code = message[-6:].decode("latin-1")
        self.busy_s = 0.1
        if code == "i51700":
            data = "100" if self.us_units else "200"
        elif re.fullmatch(r"i(201|205|214)\d\d", code, re.ASCII):
            tanks = [int(code[4:])] if int(code[4:]) else range(1, _TANKS + 1)
            data = "".join(f"{tank:02d}{self._report(code[1:4], tank)}" for tank in tanks)
        else:
            return b"\x019999FF1B" + self.end_of_message
        text = f"\x01{code}2601151230{data}&&".encode()
        return text + b"%04X" % (-sum(text) % 0x10000) + self.end_of_message

    def _report(self, report: str, tank: int) -> str:
        if report == "205":
            return "0109" if self.fault == "overload" else "00"
        if tank > _TANKS:
            return "0000007" + "?" * 56
        level, water, temperature = (
            self.sense(quantity, str(tank))
            for quantity in ("level_mm", "water_level_mm", "temperature_c")
        )
        volume, ullage, water_volume = (
            mm * _LITRES_PER_MM / (_LITRES_PER_GALLON if self.us_units else 1)
            for mm in (level, _FULL_MM - level, water)
        )
        heights = [mm / (25.4 if self.us_units else 1) for mm in (level, water)]
        degrees = temperature * 1.8 + 32 if self.us_units else temperature
        floats = [volume, volume, ullage, *heights, degrees, water_volume]
        if report == "214":
            density = self.sense("density_kg_m3", str(tank))
            mass = density * level * _LITRES_PER_MM / 1000
            if self.us_units:
                density, mass = density / 16.018463, mass / 0.45359237
            floats = [
                volume,
                mass,
                density,
                *heights,
                degrees,
                density,
                volume,
                ullage,
                water_volume,
            ]
        digits = ("?" * 8 if isnan(each) else struct.pack(">f", each).hex() for each in floats)
        return f"10000{len(floats):02X}{''.join(digits).upper()}"
