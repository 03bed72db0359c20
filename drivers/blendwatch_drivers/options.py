"""Options that drivers share. Their keys are written as they are in a site file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

FrozenAfter = Annotated[
    float,
    Field(
        ge=0,
        description="Report a value as frozen once it has been identical for this long; "
        "0 turns the check off.",
    ),
]
BaudRate = Annotated[int, Field(ge=50, le=4_000_000, description="Serial speed in baud.")]
DataBits = Annotated[Literal[7, 8], Field(description="Serial data bits.")]
Parity = Annotated[Literal["none", "odd", "even"], Field(description="Serial parity.")]
FlowControl = Annotated[
    Literal["none", "xon_xoff", "rts_cts"], Field(description="Serial flow control.")
]
Pause = Annotated[float, Field(ge=0, le=10, description="Silence before each command.")]
Command = Annotated[str, Field(pattern=r"^[ -~]*$", max_length=1000)]

# A coarse instrument on a still tank repeats itself for a long time in good health.
FINE_FROZEN_S = 1800.0
COARSE_FROZEN_S = 86400.0


class Table(BaseModel):
    """A table of options, which refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class DriverOptions(Table):
    """The options that every driver has."""

    frozen_after_s: FrozenAfter = FINE_FROZEN_S
    verify_every_s: float = Field(
        60.0, ge=0, le=86400, description="How often identity and all settings are read back."
    )
    gpib_address: int | None = Field(
        None,
        ge=0,
        le=30,
        description="Behind a Prologix adapter, the instrument's address; by default the one "
        "that the adapter is set to.",
    )


class NumberedOptions(DriverOptions):
    """Options for instruments whose identity holds a serial number."""

    identity: str | None = Field(
        None,
        min_length=1,
        description="Text that the identity must contain, in place of the models that the driver "
        "knows.",
    )
    serial_number: str | None = Field(
        None,
        min_length=1,
        description="Refuse an instrument whose identity lacks this serial number, so that two "
        "of one model cannot change places.",
    )


class SerialOptions(DriverOptions):
    """Options for instruments with a serial port. They apply to ASRL resources only."""

    baud_rate: BaudRate = 9600
    data_bits: DataBits = 8
    parity: Parity = "none"
    stop_bits: Literal[1, 2] = Field(1, description="Serial stop bits.")
    flow_control: FlowControl = "none"
