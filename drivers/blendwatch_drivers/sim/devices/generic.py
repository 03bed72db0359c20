"""Made-up transmitters of every quantity, for the generic drivers.

Each offers the level at top level, and every quantity as named channels.
"""

import struct
from math import isnan
from typing import Any, ClassVar

from blendwatch_drivers.sim.devices.base import Device, ScpiDevice
from blendwatch_drivers.values import SCALES

_CHANNELS = {scale.channel: quantity for quantity, scale in SCALES.items()}


class TextTransmitter(ScpiDevice):
    """A text instrument that powers up in a range where every number is a tenth too high."""

    transports = ("tcp", "pty")
    identity = "EXAMPLE INSTRUMENTS,TX-4,0001,1.0"
    defaults: ClassVar = {"RANG": "B"}

    def site_options(self) -> dict[str, Any]:
        return {
            "identity": "TX-4",
            "setup": ["RANG A"],
            "verify": {"RANG?": "A"},
            "query": "READ?",
            "status_field": 1,
            "pattern": r"[+-]\d\.\d{6}E[+-]\d\d,\d",
            "channels": {
                name: {"quantity": quantity, "query": f"READ? {name}"}
                for name, quantity in _CHANNELS.items()
            },
        }

    def execute(self, header: str, argument: str) -> str | None:
        if header != "READ?":
            return super().execute(header, argument)
        self.busy_s += 0.05
        channel = argument.lower() or None
        value = self.sense(_CHANNELS[channel or "level"], channel)
        if isnan(value):
            return "+9.900000E+37,1"
        return f"{value * (1.0 if self.settings['RANG'] == 'A' else 1.1):+.6E},0"


class ModbusTransmitter(Device):
    """A Modbus unit 1, in TCP frames over TCP and RTU over a pty. Floats are high word first."""

    transports = ("tcp", "pty")
    model = 0x5434
    _IDENTITY_REGISTER = 100
    _REGISTERS: ClassVar = {2 * at: name for at, name in enumerate([None, *_CHANNELS])}

    def power_on(self) -> None:
        """It has no settings to lose."""

    def site_options(self) -> dict[str, Any]:
        return {
            "register": 0,
            "type": "float32",
            "identity_register": self._IDENTITY_REGISTER,
            "identity_value": self.model,
            "channels": {
                name: {"quantity": _CHANNELS[name], "register": register}
                for register, name in self._REGISTERS.items()
                if name
            },
        }

    def stranger(self) -> Device:
        other = ModbusTransmitter(lambda *_: 109.0, self.transport)
        other.model += 1
        return other

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        size = 8 if self.serial else 12  # reads and echoes alike
        whole = len(data) - len(data) % size
        return [data[at : at + size] for at in range(0, whole, size)], data[whole:]

    def respond(self, message: bytes) -> bytes:
        request = message[:6] if self.serial else message[6:]
        if request[0] != 1 or (self.serial and message[6:] != _crc(request)):
            return b""
        reply = b"\x01" + self._answer(*struct.unpack(">BHH", request[1:]))
        if self.serial:
            return reply + _crc(reply)
        return message[:4] + len(reply).to_bytes(2) + reply

    def _answer(self, function: int, first: int, count: int) -> bytes:
        self.busy_s = 0.02
        if function == 8:
            return struct.pack(">BHH", function, first, count)
        if function not in (3, 4):
            return bytes([function | 0x80, 1])
        if (first, count) == (self._IDENTITY_REGISTER, 1):
            return struct.pack(">BBH", function, 2, self.model)
        if first not in self._REGISTERS or count != 2:
            return bytes([function | 0x80, 2])
        channel = self._REGISTERS[first]
        return struct.pack(">BBf", function, 4, self.sense(_CHANNELS[channel or "level"], channel))


def _crc(data: bytes) -> bytes:
    """CRC-16/MODBUS, written out so that simulating needs no pymodbus."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")
