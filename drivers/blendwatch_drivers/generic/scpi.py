"""Any instrument that answers a line of text with a line of text."""

import re

from blendwatch_drivers.driver import SWEEP_HZ, AnyOptions, same_setting
from blendwatch_drivers.errors import BadValue, LinkFault, NoReply, excerpt
from blendwatch_drivers.generic.configured import (
    SENSOR_ADVICE,
    ConfiguredDriver,
    described_values,
    fault_code,
)
from blendwatch_drivers.generic.scpi_options import ScpiOptions, ScpiValue
from blendwatch_drivers.link import Chatter, Link
from blendwatch_drivers.values import Request, Sample

_ENDINGS = {"lf": b"\n", "cr": b"\r", "crlf": b"\r\n"}
_NUMBER = re.compile(r" *[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)? *")
_OVERLOAD = 9.9e37  # SCPI's infinity; its not-a-number is 9.91e37


class Scpi(ConfiguredDriver):
    """The driver of a text instrument that its options describe."""

    name = "scpi"
    summary = "Any text instrument: its commands, field and scale are options"
    sourcing = "as good as the options given to it"
    Options = ScpiOptions
    options: ScpiOptions
    required_key = "query"
    skips_chatter = True
    free_running = True

    def __init__(self, link: Link, options: ScpiOptions) -> None:
        super().__init__(link, options)
        link.write_ending = _ENDINGS[options.write_ending]
        link.read_ending = _ENDINGS[options.read_ending][-1:]
        link.pause_s = options.pause_s
        link.unasked_advice += (
            " If that is its prompt, give it as prompt; if a stream, stop it in setup, or listen "
            'with query = "".'
        )
        self._asks = any(value.query for value in self.values.values())
        if options.prompt or (self._asks and not options.identity):  # nothing to learn it from
            link.chatter = Chatter(options.prompt.strip().encode("ascii"))
        self._tuned: tuple[ScpiValue, float] | None = None

    @classmethod
    def check_value(cls, value: ScpiOptions, request: Request) -> None:
        if value.frequency_command and not value.frequency_query:
            raise ValueError("frequency_command needs frequency_query, to notice a lost setting")
        if request.frequency_hz is None:
            return
        if value.frequency_command is None:
            raise ValueError("a frequency needs the option frequency_command")
        if request.frequency_hz not in value.frequencies_hz:
            raise ValueError(f"{request.frequency_hz:g} Hz is not among frequencies_hz")

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        parsed = cls.parse_options(options)
        value: ScpiOptions = described_values(parsed).get(request.channel, parsed)
        points = max(len(_sweep(value)), 1) if request.sweep else 1
        readings = request.repeats + (points > 1)  # one is skipped after a change of frequency
        each_s = value.reading_s + value.pause_s * (1 + len(value.before))
        return points * (readings * each_s + len(value.verify) * value.pause_s)

    def identify(self) -> str:
        options = self.options
        if options.identity:
            return self.find_identity(options.identity_query, re.escape(options.identity))
        return "an instrument with no identity query"

    def configure(self) -> None:
        """The set-up may be what stops a stream, and its commands may be acknowledged."""
        options = self.options
        for command in options.setup:
            self.link.interrupt(command.encode("ascii") + self.link.write_ending)
        if options.identity and options.setup:
            self.identify()
        elif self._asks and not options.identity:
            # With no reply to recognise, a late one can only be waited out.
            self.link.discard(quiet_s=self.link.timeout_s)
        if self._asks and self._unasked_number:  # on a slow line it would pass for each reply
            raise self.link.unasked(self._unasked_number.encode("latin-1"))

    def verify(self) -> None:
        for query, wanted in self.options.verify.items():
            self.expect(query, wanted)

    def confirm(self) -> None:
        self.verify()
        if self._tuned:
            value, frequency_hz = self._tuned
            self.expect(str(value.frequency_query), frequency_hz)

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        value: ScpiValue = self.values[request.channel]
        if request.quantity != "capacitance_pf" or value.frequency_command is None:
            return None
        wanted = frequency_hz or value.frequencies_hz[-1]
        if self._tuned != (value, wanted):
            self._tuned = value, wanted
            self.link.write(value.frequency_command.replace("{hz}", f"{wanted:.10g}"))
            self.skip_reading(request)
        return wanted

    def sweep_frequencies(self, request: Request) -> tuple[float, ...]:
        return _sweep(self.values[request.channel])

    def read(self, request: Request) -> Sample:
        value: ScpiValue = self.values[request.channel]
        try:
            return _parse(value, self._reply(value))
        except NoReply as silence:
            if self.link.swap_read_ending():
                ending = "cr" if self.link.read_ending == b"\r" else "lf"
                raise NoReply(str(silence), f'Set read_ending = "{ending}".') from silence
            raise

    def _reply(self, value: ScpiValue) -> str:
        if value.query:
            self.link.write(*value.before)
            return self.link.query(value.query)
        # Queued lines are old, and the first after them may be only a tail.
        self.link.discard()
        self.link.read_line()
        return self.link.read_line()


def _sweep(value: ScpiValue) -> tuple[float, ...]:
    return tuple(hz for hz in SWEEP_HZ if value.frequency_command and hz in value.frequencies_hz)


def _unreadable(value: ScpiValue, reply: str) -> LinkFault:
    return LinkFault(
        f"unreadable reply {excerpt(reply)} to {value.query or 'listening'}",
        "Check that field, separator and pattern fit the reply, and give prompt if it begins with "
        "one. If it is garbled, check the cable and the line settings.",
    )


def _parse(value: ScpiValue, reply: str) -> Sample:
    fields = reply.split() if value.separator.isspace() else reply.split(value.separator)
    if value.pattern is not None:
        match = re.fullmatch(value.pattern, reply)
        fields = (list(match.groups("")) or fields) if match else []

    def field(index: int) -> str:
        if index >= len(fields):
            raise _unreadable(value, reply)
        return fields[index]

    def number(index: int) -> float:
        if not _NUMBER.fullmatch(field(index)):
            raise _unreadable(value, reply)
        return float(fields[index])

    # Numbers first: the reply to some other question must end the link, not pass for a status.
    raw = number(value.field)
    dissipation = None if value.dissipation_field is None else number(value.dissipation_field)
    if value.status_field is not None:
        status = field(value.status_field).strip()
        if not same_setting(status, value.status_ok):
            raise BadValue(f"the instrument reports the status {excerpt(status)}", SENSOR_ADVICE)
    if abs(raw) >= _OVERLOAD:
        raise fault_code(raw)
    return Sample(value.scaled(raw), dissipation)
