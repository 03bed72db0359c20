"""Speed of sound from a pulser and an oscilloscope: what the makes share."""

from abc import abstractmethod
from contextlib import suppress
from math import isfinite
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import Command
from blendwatch_drivers.read_back import ReadBackOptions, ReadsBack, Setting
from blendwatch_drivers.ultrasonic.echoes import Record, Search, echo_interval_s
from blendwatch_drivers.values import Request, Sample

MAX_POINTS = 1_200_000
SAMPLING = ("NORM", "AVER", "HRES")
TRIGGER_ADVICE = "Check that the pulser runs, and the scope's trigger source and level."


class ScopeOptions(ReadBackOptions):
    """Options of a pulse-echo cell and its scope."""

    path_mm: float = Field(
        ge=5, le=1000, description="Distance from transducer to reflector, one way, at reference_c."
    )
    reference_c: float = Field(
        20.0, ge=-50, le=100, description="The temperature at which path_mm holds."
    )
    expansion_per_k: float = Field(
        16e-6,
        ge=0,
        le=3e-4,
        description="Linear expansion of the spacer; by default that of stainless steel.",
    )
    delay_us: float = Field(
        0.0,
        ge=0,
        le=1000,
        description="Roughly, the fixed delay from trigger to sound in the liquid.",
    )
    min_speed_m_s: float = Field(1150.0, ge=500, description="The slowest speed to look for.")
    max_speed_m_s: float = Field(1650.0, le=2500, description="The fastest speed to look for.")
    min_snr_db: float = Field(
        14.0, ge=10, le=60, description="Refuse an echo whose peak is less far above the rms noise."
    )
    second_echo_inverted: bool = Field(
        False, description="Whether the cell turns the second echo upside down."
    )
    setup: list[Command] = Field(
        [], description="Commands sent on each connection, such as timebase, gain and trigger."
    )

    @model_validator(mode="after")
    def _one_echo_in_the_gate(self) -> Self:
        if not self.min_speed_m_s < self.max_speed_m_s <= 1.8 * self.min_speed_m_s:
            raise ValueError("max_speed_m_s must be above min_speed_m_s, by at most 1.8 times")
        return self


class Preamble(NamedTuple):
    """A scope's description of the record on offer."""

    kind: float
    points: int
    interval_s: float
    origin_s: float
    reference: float


class Scope(ReadsBack):
    """A driver that times two echoes in a scope's record."""

    Options = ScopeOptions
    options: ScopeOptions
    quantities = ("sound_speed_m_s",)
    channels = ("1", "2", "3", "4")
    reading_s = 0.5

    def __init__(self, link: Link, options: ScopeOptions) -> None:
        super().__init__(link, options)
        self.expansion_per_k = options.expansion_per_k
        self.reference_c = options.reference_c
        self._round_trip_m = 2 * options.path_mm / 1000
        self._search = Search(
            shortest_s=self._round_trip_m / options.max_speed_m_s,
            longest_s=self._round_trip_m / options.min_speed_m_s,
            delay_s=options.delay_us * 1e-6,
            min_snr_db=options.min_snr_db,
            inverted=options.second_echo_inverted,
        )
        self._previous = b""

    def settings(self) -> list[Setting]:
        return [Setting(":TIM:MODE", "MAIN")]  # not roll, X-Y or zoom

    def configure(self) -> None:
        """Peak detection sends extremes, not samples. Averaging does no harm, and is kept."""
        super().configure()
        if not (self.ask_setting(":ACQ:TYPE?") or "").upper().startswith(SAMPLING):
            self.link.write(":ACQ:TYPE NORM")
        self.link.write(*self.options.setup)

    def read(self, request: Request) -> Sample:
        data, start_s, interval_s = self.capture(f"CHAN{request.channel or self.channels[0]}")
        repeated, self._previous = data == self._previous, data
        if repeated:  # noise makes every fresh record different
            raise BadValue("the scope sent the same record again", TRIGGER_ADVICE, "failure")
        record = Record(np.frombuffer(data, np.uint8), start_s, interval_s)
        return Sample(self._round_trip_m / echo_interval_s(record, self._search))

    @abstractmethod
    def capture(self, source: str) -> tuple[bytes, float, float]:
        """A fresh record: its codes, the time of the first, and the time between them."""

    def preamble(self, source: str) -> Preamble:
        """Check that the waveform on offer is the right one, and describe it."""
        self.read_back(":WAV:SOUR?", source, source.replace("CHAN", "CHANNEL"))
        reply = self.link.query(":WAV:PRE?")
        try:
            numbers = [float(field) for field in reply.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) != 10 or not all(map(isfinite, numbers)) or numbers[0] != 0:  # 0: bytes
            raise unreadable(reply, ":WAV:PRE?")
        _, kind, points, _, interval_s, origin_s, reference = numbers[:7]
        if interval_s == 0:  # some firmware rounds it away here
            interval_s = self.number(":WAV:XINC?")
        if not 1e-13 < interval_s < 1:
            raise unreadable(reply, ":WAV:PRE?")
        return Preamble(kind, checked_points(points), interval_s, origin_s, reference)

    def block(self, count: int) -> bytes:
        """An IEEE 488.2 block. Its data may hold line feeds, so it is read by count."""
        self.link.write(":WAV:DATA?")
        before = self.link.read_until(b"#")
        if self.link.chatter:
            before = self.link.chatter.strip(before)
        header = before + b"#" + self.link.read_exactly(1)
        if not header[1:].isdigit() or before:
            raise unreadable(header, ":WAV:DATA?")
        length = self.link.read_exactly(int(header[1:]))
        if not length.isdigit() or int(length) > count:
            raise unreadable(header + length, ":WAV:DATA?")
        data = self.link.read_exactly(int(length))
        if rest := self.link.read_until(self.link.read_ending).strip():
            raise unreadable(rest, ":WAV:DATA?")
        if len(data) < count:
            raise BadValue(f"the scope sent {len(data)} of {count} points", TRIGGER_ADVICE)
        return data

    def number(self, query: str) -> float:
        return parse_number(self.link.query(query), query)


def parse_number(reply: str, query: str) -> float:
    with suppress(ValueError):
        if isfinite(number := float(reply)):
            return number
    raise unreadable(reply, query)


def checked_points(points: float) -> int:
    if not 1 <= points <= MAX_POINTS:
        raise BadValue(
            f"the record has {points:.0f} points",
            f"Turn the channel on, and set a memory depth of at most {MAX_POINTS} points.",
        )
    return round(points)
