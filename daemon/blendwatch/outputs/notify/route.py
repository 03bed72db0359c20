"""One route as an output: it sends what is due, and only then remembers having done so."""

from dataclasses import asdict
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from blendwatch.health import DestinationHealth
from blendwatch.outputs.notify import channel
from blendwatch.outputs.notify.plan import Memory, Planner
from blendwatch.outputs.notify.wording import Message, compose
from blendwatch.outputs.worker import Output
from blendwatch.site import Site
from blendwatch.store.ledger import Ledger
from blendwatch.times import now

_BATCH = 2000
_LOOK_AGAIN_S = 1.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 10.0, 3600.0


class _Refusal(NamedTuple):
    message: Message
    problem: str
    time_s: float
    pause_s: float


class RouteOutput(Output):
    # Mail servers lock an account out after many quick failures.
    first_retry_s = 1.0
    longest_retry_s = 60.0

    def __init__(self, name: str, site: Site, ledger: Ledger) -> None:
        super().__init__(f"notify.{name}", ledger)
        self._site, self._route = site, site.notify[name]
        self._planner = Planner(name, site)
        self._key = f"{self.name}.memory"
        self._seen_id = -1
        self._look_at_s = 0.0
        self._refusal: _Refusal | None = None
        self._remember(self._recalled())

    def _recalled(self) -> Memory:
        last_id = self.ledger.last_event_id
        try:
            memory = TypeAdapter(Memory).validate_python(self.ledger.get(self._key))
        except ValidationError:
            memory = None
        # After damage the journal may end before the position.
        if memory is None or memory.position > last_id:
            return self._planner.first_memory(self.ledger.newest_events(), last_id)
        return self._planner.resumed(memory, self.ledger.newest_events())

    def _remember(self, memory: Memory) -> None:
        self._memory = memory
        self.ledger.put(self._key, asdict(memory))

    def health(self) -> DestinationHealth:
        waiting = self.ledger.last_event_id - self._memory.position
        return DestinationHealth(self.name, self.problem, backlog=max(0, waiting))

    def step(self) -> float:
        moment, last_id = now(), self.ledger.last_event_id
        if last_id == self._seen_id and moment.monotonic_s < self._look_at_s:
            return _LOOK_AGAIN_S  # Woken by a reading.
        if self._seen_id < 0:
            channel.check_route(self._route)  # A wrong url shows now, not at the first alarm.
        events = self.ledger.events_after(self._memory.position, _BATCH)
        more = len(events) == _BATCH
        notices, memory = self._planner.plan(self._memory, events, moment.wall_ms, hurry=more)
        if notices:
            self._send(compose(self._site, notices), moment.monotonic_s)
        if memory != self._memory:
            self._remember(memory)
        if notices:
            self.ledger.flush()  # Or a crash before the next reading would repeat the message.
        if more:
            return 0
        self._seen_id, self._look_at_s = last_id, moment.monotonic_s + _LOOK_AGAIN_S
        return _LOOK_AGAIN_S

    def _send(self, message: Message, time_s: float) -> None:
        """A refused message is repeated ever more rarely: its other recipients get every copy."""
        pause_s = _FIRST_PAUSE_S
        if (refusal := self._refusal) and refusal.message == message:
            if time_s < refusal.time_s + refusal.pause_s:
                raise channel.RefusedError(refusal.problem)
            pause_s = min(4 * refusal.pause_s, _LONGEST_PAUSE_S)
        self._refusal = None
        try:
            channel.send(self._route, message)
        except channel.RefusedError as error:
            self._refusal = _Refusal(message, str(error), time_s, pause_s)
            raise
