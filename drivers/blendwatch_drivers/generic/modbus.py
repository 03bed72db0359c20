"""Any Modbus TCP or RTU transmitter."""

import struct
from math import isfinite

from blendwatch_drivers.driver import AnyOptions
from blendwatch_drivers.errors import BadValue, LinkFault, NoReply, unreadable
from blendwatch_drivers.generic.configured import (
    SENSOR_ADVICE,
    ConfiguredDriver,
    described_values,
    fault_code,
)
from blendwatch_drivers.generic.modbus_frames import EXCEPTION, RtuFrames, TcpFrames
from blendwatch_drivers.generic.modbus_options import ModbusOptions, ModbusValue
from blendwatch_drivers.generic.modbus_units import SilentUnits
from blendwatch_drivers.link import Link
from blendwatch_drivers.values import Request, Sample

_FUNCTIONS = {"holding": 3, "input": 4}
# Transmitters commonly mark a fault with the end of an integer's range.
_TYPES: dict[str | None, tuple[struct.Struct, tuple[int, ...]]] = {
    "int16": (struct.Struct(">h"), (0x7FFF, -0x8000)),
    "uint16": (struct.Struct(">H"), (0xFFFF,)),
    "int32": (struct.Struct(">i"), (0x7FFFFFFF, -0x80000000)),
    "uint32": (struct.Struct(">I"), (0xFFFFFFFF,)),
    "float32": (struct.Struct(">f"), ()),
    "float64": (struct.Struct(">d"), ()),
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    6: "busy",
    10: "no path through the gateway",
    11: "no reply behind the gateway",
}
_SILENCE_BEHIND_A_GATEWAY = (10, 11)


class Modbus(ConfiguredDriver):
    """The driver of one Modbus connection or bus. It reads registers, and writes none."""

    name = "modbus"
    summary = "Any Modbus TCP or RTU transmitter: its register, type and scale are options"
    sourcing = "tested against pymodbus and libmodbus; register maps are as good as their options"
    Options = ModbusOptions
    options: ModbusOptions
    required_key = "register"
    free_running = True

    def __init__(self, link: Link, options: ModbusOptions) -> None:
        super().__init__(link, options)
        link.pause_s = options.pause_s
        self._frames: TcpFrames | RtuFrames
        if options.framing == "rtu" or (options.framing is None and link.serial):
            self._frames = RtuFrames(link, by_echo=options.resync == "echo")
            # Frames are parted by 3.5 characters of silence, and by at least 1.75 ms.
            link.pause_s = max(3.5 * 11 / options.baud_rate, 0.00175, options.pause_s)
        else:
            self._frames = TcpFrames(link)
        self._used = [name for name, value in self.values.items() if value.register is not None]
        self._units = sorted({self.values[name].unit for name in self._used})
        self._silent = SilentUnits(link.timeout_s)
        self._identified: set[str | None] = set()

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        parsed: ModbusOptions = cls.parse_options(options)
        value = described_values(parsed).get(request.channel, parsed)
        exchanges = 1 if value.status_register is None else 2
        return request.repeats * (cls.reading_s + exchanges * parsed.pause_s)

    @classmethod
    def check_value(cls, value: ModbusValue, request: Request) -> None:
        super().check_value(value, request)
        if value.type is None:
            raise ValueError(f"the option type is needed: {', '.join(map(str, _TYPES))}")
        if (value.register or 0) + _TYPES[value.type][0].size // 2 > 0x10000:
            raise ValueError(f"a {value.type} at register {value.register} runs past the last one")
        if (value.identity_register is None) != (value.identity_value is None):
            raise ValueError("identity_register and identity_value go together")
        if value.status_ok & ~value.status_mask:
            raise ValueError("status_ok has bits outside status_mask, so no reading could be good")

    def identify(self) -> str:
        """On a bus each unit is greeted when it is read, so a dead one does not stop the rest."""
        self._identified.clear()
        if len(self._units) == 1:
            self._frames.synchronise(self._units[0])
            self._greet(self._used[0])
        return f"Modbus unit {', '.join(map(str, self._units))}"

    def read(self, request: Request) -> Sample:
        if request.channel not in self._identified:
            self._greet(request.channel)
        value: ModbusValue = self.values[request.channel]
        layout, fault_codes = _TYPES[value.type]
        data = self._registers(value, value.register or 0, layout.size // 2)
        if value.status_register is not None:
            status = self._word(value, value.status_register)
            if status & value.status_mask != value.status_ok:
                raise BadValue(f"the device reports the status {status:#06x}", SENSOR_ADVICE)
        words = [data[at : at + 2] for at in range(0, len(data), 2)]
        if value.word_order == "little":
            words.reverse()
        if value.byte_order == "little":
            words = [word[::-1] for word in words]
        (raw,) = layout.unpack(b"".join(words))
        if raw in fault_codes or not isfinite(raw):
            raise fault_code(raw)
        return Sample(value.scaled(raw))

    def _greet(self, channel: str | None) -> None:
        value: ModbusValue = self.values[channel]
        if value.identity_register is not None:
            found = self._word(value, value.identity_register)
            if found != value.identity_value:
                message = (
                    f"wrong instrument: register {value.identity_register} of unit {value.unit} "
                    f"holds {found}, not {value.identity_value}"
                )
                advice = "Check the resource and the unit's address."
                if len(self._units) == 1:
                    raise LinkFault(message, advice)
                raise BadValue(message, advice, "failure")
        self._identified.add(channel)

    def _word(self, value: ModbusValue, register: int) -> int:
        return int.from_bytes(self._registers(value, register, 1))

    def _registers(self, value: ModbusValue, first: int, count: int) -> bytes:
        function = _FUNCTIONS[value.table]
        reply = self._exchange(value.unit, struct.pack(">BHH", function, first, count))
        if reply[0] == function | EXCEPTION and len(reply) == 2:
            meaning = _EXCEPTIONS.get(reply[1], f"exception {reply[1]}")
            refusal = BadValue(
                f"unit {value.unit} refuses to read register {first}: {meaning}",
                "Check unit, table and register; registers count from 0, so 40001 is holding 0.",
                "failure",
            )
            if reply[1] in _SILENCE_BEHIND_A_GATEWAY and len(self._units) > 1:
                self._silent.silent(value.unit, refusal)
            raise refusal
        self._silent.answered(value.unit)
        if reply[:2] != bytes([function, 2 * count]) or len(reply) != 2 + 2 * count:
            raise unreadable(reply, f"a read of register {first}")
        return reply[2:]

    def _exchange(self, unit: int, request: bytes) -> bytes:
        """On a bus, silence is one unit's fault, and the link stays open for the others."""
        self._silent.check(unit)
        try:
            return self._frames.exchange(unit, request)
        except NoReply as silence:
            fault = BadValue(str(silence), silence.advice, "failure")
            self._silent.silent(unit, fault)
            if len(self._units) == 1 or self._silent.link_seems_dead():
                raise
            raise fault from silence
