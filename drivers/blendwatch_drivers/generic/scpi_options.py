"""The options that describe a text instrument."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from blendwatch_drivers.generic.configured import Value
from blendwatch_drivers.options import (
    COARSE_FROZEN_S,
    Command,
    FrozenAfter,
    NumberedOptions,
    Pause,
    SerialOptions,
)

Ending = Literal["lf", "cr", "crlf"]


class ScpiValue(Value):
    """How one value is asked for, and where it stands in the reply."""

    query: Command | None = Field(
        None, description='The command that gives a reading; "" for a sensor that only talks.'
    )
    before: list[Command] = Field([], description="Commands sent before each query.")
    separator: str = Field(",", min_length=1, description="What separates the reply's fields.")
    field: int = Field(0, ge=0, description="The field that holds the value, counted from 0.")
    dissipation_field: int | None = Field(None, ge=0, description="The field that holds D.")
    status_field: int | None = Field(None, ge=0, description="A field that must equal status_ok.")
    status_ok: str | float = Field(0.0, description="The status of a good reading.")
    pattern: str | None = Field(
        None,
        description="A regular expression that the whole reply must match. If it has groups, "
        "they are the fields.",
    )
    frequency_command: Command | None = Field(
        None, description='Sets a meter\'s frequency, such as "FREQ {hz}".'
    )
    frequency_query: Command | None = Field(
        None, description="Reads the frequency back in Hz after each measurement."
    )
    frequencies_hz: list[Annotated[float, Field(gt=0)]] = Field(
        [1e3, 1e4, 1e5],
        min_length=1,
        description="The frequencies that frequency_command may set; the last is the main one.",
    )

    @field_validator("pattern")
    @classmethod
    def _compiles(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern

    @field_validator("frequency_command")
    @classmethod
    def _has_a_place(cls, command: str | None) -> str | None:
        if command is not None and "{hz}" not in command:
            raise ValueError('write {hz} where the frequency goes, as in "FREQ {hz}"')
        return command


class ScpiOptions(ScpiValue, NumberedOptions, SerialOptions):
    """Options of a text instrument."""

    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    identity_query: Command = Field(
        "*IDN?", description='Asks who is there; "" if the instrument has no such command.'
    )
    identity: str | None = Field(
        None, min_length=1, description="Text that the identity must contain, such as the model."
    )
    setup: list[Command] = Field([], description="Commands sent on each connection.")
    verify: dict[Command, str | float] = Field(
        {}, description="Queries with their right replies, checked after each measurement."
    )
    write_ending: Ending = Field("lf", description="What ends a command.")
    read_ending: Ending = Field("lf", description="What ends a reply.")
    prompt: Command = Field(
        "", description="The instrument's prompt, where the identity query does not show it."
    )
    pause_s: Pause = 0.0
    reading_s: float = Field(0.1, ge=0, le=3600, description="How long a reading takes.")
    channels: dict[str, ScpiValue] = Field(
        {}, description="Named values. Each takes the keys from quantity to frequencies_hz."
    )

    @model_validator(mode="after")
    def _identifiable(self) -> Self:
        if self.identity_query and self.identity is None:
            raise ValueError(
                f"give identity, a part of the reply to {self.identity_query} such as the model; "
                'or identity_query = "" if the instrument has none'
            )
        if not self.identity_query and (self.identity or self.serial_number):
            raise ValueError("identity and serial_number need an identity_query")
        return self
