"""The options that describe a Modbus transmitter."""

import warnings
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from blendwatch_drivers.generic.configured import Value
from blendwatch_drivers.options import COARSE_FROZEN_S, FrozenAfter, Pause, SerialOptions

Word = Annotated[int, Field(ge=0, le=0xFFFF)]
Register = Annotated[
    Word | None,
    Field(description="The first register, counted from 0 as on the wire (40001 is 0)."),
]

# Every pydantic model inherits a method `register` from abc, which these fields may safely hide.
warnings.filterwarnings("ignore", 'Field name "register" in "Modbus', UserWarning)


class ModbusValue(Value):
    """Where one value is held, and how."""

    unit: int = Field(1, ge=0, le=255, description="The device's address on the bus.")
    register: Register = None
    table: Literal["holding", "input"] = Field(
        "holding", description="Holding registers (function 3) or input registers (function 4)."
    )
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] | None = Field(
        None, description="How the registers hold the number."
    )
    word_order: Literal["big", "little"] = Field(
        "big", description="Whether the high (big) or low (little) word comes first."
    )
    byte_order: Literal["big", "little"] = Field(
        "big", description="The order of the two bytes in each register of the value."
    )
    status_register: Word | None = Field(
        None, description="A register in the same table, read after the value."
    )
    status_mask: Word = Field(0xFFFF, description="The bits of the status that matter.")
    status_ok: Word = Field(0, description="What those bits are for a good reading.")
    identity_register: Word | None = Field(
        None, description="A register in the same table that tells this device from others."
    )
    identity_value: Word | None = Field(None, description="What that register must hold.")


class ModbusOptions(ModbusValue, SerialOptions):
    """Options of a Modbus connection or bus."""

    register: Register = None  # if only inherited, that method would become its default
    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    framing: Literal["tcp", "rtu"] | None = Field(
        None, description="By default rtu on an ASRL resource and tcp on any other."
    )
    resync: Literal["echo", "wait"] = Field(
        "echo",
        description="How RTU gets past a late reply: by the echo of function 8, or for a device "
        "that ignores that, by waiting for timeout_s.",
    )
    pause_s: Pause = 0.0
    channels: dict[str, ModbusValue] = Field(
        {}, description="Named values. Each takes the keys from quantity to identity_value."
    )

    @model_validator(mode="after")
    def _rtu_needs_eight_bits(self) -> Self:
        if self.data_bits != 8 or self.flow_control == "xon_xoff":
            raise ValueError("Modbus RTU needs 8 data bits, and cannot use xon_xoff")
        return self
