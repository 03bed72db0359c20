"""One route as an output: it sends what is due, and only then remembers having done so."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from blendwatch.events import Event
from blendwatch.health import DestinationHealth
from blendwatch.outputs.alarm_states import AlarmStates
from blendwatch.outputs.notify.causes import MessageRefusedError, RefusedError, ServiceFaultError
from blendwatch.outputs.notify.channel import Channel
from blendwatch.outputs.notify.plan import Memory, Notice, Planner
from blendwatch.outputs.notify.wording import Message, compose, trial
from blendwatch.outputs.worker import Output
from blendwatch.site import Site
from blendwatch.site.notify import Route
from blendwatch.store import positions
from blendwatch.times import now

_BATCH = 2000
_LOOK_AGAIN_S = 1.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 10.0, 3600.0
_SHORTER = (1000, 100)  # Lengths to try where a message is refused within what Apprise allows.
_FAULTS_BEFORE_SHORTER = 4  # A short outage should not cost a message its details.


class _Refusal(NamedTuple):
    notices: list[Notice]
    problem: str
    time_s: float
    pause_s: float


def _route_of(name: str, site: Site) -> Route:
    return site.notify[name.partition(".")[2]]


class RouteOutput(Output):
    """The messages of one [notify.X] section."""

    # Mail servers lock an account out after many quick failures.
    first_retry_s = 1.0
    longest_retry_s = 60.0

    @classmethod
    def check(cls, name: str, site: Site) -> None:
        Channel(_route_of(name, site))

    @classmethod
    def probe(cls, name: str, site: Site, daemon_runs: bool) -> str:
        service = Channel(_route_of(name, site)).name
        return f"{service}. Nothing was sent: `blendwatch notify test` does that."

    def prepare(self) -> None:
        self._route = _route_of(self.name, self.site)
        self._planner = Planner(self.name.partition(".")[2], self.site)
        self._channel: Channel | None = None
        self._key = f"{self.name}.memory"
        self._seen_id = -1
        self._look_at_s = 0.0
        self._refusal: _Refusal | None = None
        self._faults = 0  # Since a message last went.
        self._remember(self._recalled())

    def _recalled(self) -> Memory:
        last_id = self.writer.last_event_id
        try:
            memory = TypeAdapter(Memory).validate_python(self.writer.get(self._key))
        except ValidationError:
            memory = None
        # After damage the journal may end before the position.
        if memory is None or memory.position > last_id:
            return self._planner.first_memory(self.writer.newest_events(), last_id)
        return self._planner.resumed(memory, self.writer.newest_events())

    def _remember(self, memory: Memory) -> None:
        self._memory = memory
        self.writer.put(self._key, asdict(memory))

    def can_serve(self, site: Site) -> bool:
        return site == self.site

    def health(self) -> DestinationHealth:
        waiting = positions.count_after(self.writer, self.name, "event", self._memory.position)
        return DestinationHealth(self.name, self.trouble(), backlog=waiting)

    def step(self) -> float:
        moment, last_id = now(), self.writer.last_event_id
        if last_id == self._seen_id and moment.monotonic_s < self._look_at_s:
            return _LOOK_AGAIN_S  # Woken by a reading.
        # A wrong url shows now, not at the first alarm.
        channel = self._channel = self._channel or Channel(self._route)
        events, more = self._unread()
        notices, memory = self._planner.plan(self._memory, events, moment.wall_ms, hurry=more)
        if notices:
            memory = memory.owing(self._send(channel, notices, moment.monotonic_s).left_out)
        if memory != self._memory:
            self._remember(memory)
        if notices:
            self.writer.flush()  # Or a crash before the next reading would repeat the message.
        if more:
            return 0
        self._seen_id, self._look_at_s = last_id, moment.monotonic_s + _LOOK_AGAIN_S
        return _LOOK_AGAIN_S

    def _unread(self) -> tuple[list[Event], bool]:
        """The next entries of the journal, and whether more come after them."""
        last_id = self.writer.last_event_id
        ids = positions.next_span(self.writer, self.name, "event", self._memory.position)
        if ids.start - 1 > self._memory.position:
            self._remember(self._memory.skipping_to(ids.start - 1, self.writer.newest_events()))
        events = [e for e in self.writer.events_after(ids.start - 1, _BATCH) if e.id in ids]
        more = bool(events) and events[-1].id < last_id
        if more and self._refusal:
            # Some recipients may be getting it, and their news must not wait behind this batch.
            present = AlarmStates(self.writer, self.name).present().values()
            events += sorted((e for e in present if e.id > events[-1].id), key=lambda e: e.id)
        return events, more

    def _send(self, channel: Channel, notices: list[Notice], time_s: float) -> Message:
        """A refused message is repeated ever more rarely: its other recipients get every copy."""
        lengths = [channel.most_characters, *(n for n in _SHORTER if n < channel.most_characters)]
        forms = [
            compose(self.site, notices, partial(channel.fits, most_characters=n)) for n in lengths
        ]
        pause_s = _FIRST_PAUSE_S
        if (refusal := self._refusal) and refusal.notices == notices:
            if time_s < refusal.time_s + refusal.pause_s:
                raise RefusedError(refusal.problem)
            pause_s = min(4 * refusal.pause_s, _LONGEST_PAUSE_S)
        self._refusal = None
        try:
            sent = self._send_first_accepted(channel, list(dict.fromkeys(forms)))
        except ServiceFaultError:
            self._faults += 1
            raise
        except RefusedError as error:
            self._refusal = _Refusal(notices, str(error), time_s, pause_s)
            raise
        self._faults = 0
        return sent

    def _send_first_accepted(self, channel: Channel, forms: list[Message]) -> Message:
        lasting = [ServiceFaultError] if self._faults >= _FAULTS_BEFORE_SHORTER else []
        for message in forms[:-1]:
            with suppress(MessageRefusedError, *lasting):
                channel.send(message)
                return message
        channel.send(forms[-1])
        return forms[-1]


def send_test(site: Site, route: str, by: str) -> None:
    """Raises a BlendwatchError if the route does not take it."""
    channel = Channel(site.notify[route])
    channel.send(
        trial(site, route, by, partial(channel.fits, most_characters=channel.most_characters))
    )
