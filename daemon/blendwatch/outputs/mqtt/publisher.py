"""Publishing that outlives connections: it keeps the pace, and steps round refused messages."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from math import inf
from typing import NamedTuple

from blendwatch.outputs.mqtt.messages import Message, status_message
from blendwatch.outputs.mqtt.pace import Pace
from blendwatch.outputs.mqtt.session import Answer, ConnectionLostError, Session
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import Mqtt

_LARGEST_BATCH = 200  # An alarm waits for the batch that is under way.
_AFTER_REFUSAL_S, _AFTER_HANG_UP_S = 2.0, 10.0  # How long until a refused message is tried again.
_HOLD_LAPSES_S = 15.0  # A refused message that is not tried again by then is no longer wanted.
_QUOTA_PAUSE_S = 1.0
# A message that was lost is tried alone. One such trial can meet the start of an outage by chance.
_TRIALS = 2


class _Hold(NamedTuple):
    problem: str
    until_s: float


def _hold_key(message: Message) -> tuple[str, str]:
    """Readings are all alike to a broker, but an alarm's next state deserves a try of its own."""
    return message.topic, "" if message.is_reading else message.payload


def client_id(settings: Mqtt, site_id: str) -> str:
    return settings.client_id or f"blendwatch-{site_id}"


class Publisher:
    """One site's messages to one broker. `set_aside` gets those that it will never take."""

    def __init__(
        self, settings: Mqtt, site_id: str, set_aside: Callable[[list[str], str], None]
    ) -> None:
        self.session: Session | None = None
        self.retained: dict[str, str] = {}  # By topic: what this connection has had retained.
        self.outdated: set[str] = set()  # Topics whose newest state the broker will never take.
        self._settings = settings
        self._site_id = site_id
        self._set_aside = set_aside
        self._pace = Pace(settings.max_rate_per_s)
        self._holds: dict[tuple[str, str], _Hold] = {}
        self._lost_on: tuple[str, str] | None = None  # The first message that had no answer.
        self._on_trial: Message | None = None  # Being sent alone, to see whether it is refused.
        self._failed_trials = 0  # Of that message.
        self._refused_s = -inf
        self._hung_up_on_hold = False

    @property
    def batch(self) -> int:
        """How many messages go in about a second."""
        return max(1, int(min(self._pace.per_s(time.monotonic()), _LARGEST_BATCH)))

    def problem(self) -> str | None:
        """Why some message is held back."""
        lapsed_s = time.monotonic() - _HOLD_LAPSES_S
        self._holds = {key: hold for key, hold in self._holds.items() if hold.until_s > lapsed_s}
        return next((hold.problem for hold in self._holds.values()), None)

    def connect(self) -> Session:
        will = status_message(self._site_id, "offline")
        self.retained = {}
        self.session = Session(
            self._settings, client_id(self._settings, self._site_id), will, self._pace
        )
        try:
            self.session.connect()
        except DeliveryError:
            self._pace.forget()
            raise
        if self._hung_up_on_hold:  # The holds' wait may have passed without a connection.
            self._postpone_holds()
            self._hung_up_on_hold = False
        return self.session

    def disconnect(self, clean: bool) -> None:
        if not self.session:
            return
        said_offline = False
        if clean:
            with suppress(DeliveryError):
                said_offline = self.retain([status_message(self._site_id, "offline")])
        self.session.close(clean=said_offline)
        self.session = None

    def in_order(self, messages: Sequence[Message]) -> Iterator[Message]:
        """Yields each message once it is dealt with, and ends before the first that is not."""
        self._on_trial = None
        if messages and (self._holds or self._lost_on):
            doubtful, first = {*self._holds, self._lost_on}, _hold_key(messages[0])
            if first not in doubtful:
                messages = list(takewhile(lambda each: _hold_key(each) not in doubtful, messages))
            elif first in self._holds and time.monotonic() < self._holds[first].until_s:
                return
            else:
                if first not in self._holds:
                    time.sleep(_QUOTA_PAUSE_S)  # So that no rate limit can be the cause this time.
                messages, self._on_trial = messages[:1], messages[0]
        assert self.session
        for answer in self.session.publish(messages):
            if self._dealt_with(answer):
                yield answer.message

    def learn_from(self, loss: ConnectionLostError) -> str:
        """Takes a lost connection for a refusal or for a rate limit, and says what is wrong."""
        time_s, message = time.monotonic(), loss.unanswered
        if time_s - self._refused_s > _AFTER_REFUSAL_S:  # Or else it hung up as it refused.
            if message is None:
                return str(loss)
            key = _hold_key(message)
            if message is not self._on_trial:
                self._lost_on, self._failed_trials = key, 0
                self._pace.lost(time_s)
                return str(loss)
            self._failed_trials += 1
            if key not in self._holds and self._failed_trials < _TRIALS:
                self._pace.forget()
                return str(loss)
            # A broker that cannot say no hangs up.
            self._holds.setdefault(key, _Hold(f"At {message.topic}, {loss}", time_s))
        self._postpone_holds()
        self._lost_on, self._refused_s, self._hung_up_on_hold = None, -inf, True
        self._pace.forget()
        return self.problem() or str(loss)

    def _postpone_holds(self) -> None:
        """Each try may cost a connection, so all holds wait, and other topics have their turn."""
        until_s = time.monotonic() + _AFTER_HANG_UP_S
        self._holds = {key: hold._replace(until_s=until_s) for key, hold in self._holds.items()}

    def retain(self, messages: Sequence[Message]) -> bool:
        """Publishes those not yet retained, passing any that is refused. True if none was."""
        owed = [each for each in messages if self.retained.get(each.topic) != each.payload]
        while owed:
            owed = owed[max(1, len(list(self.in_order(owed)))) :]
        return all(self.retained.get(each.topic) == each.payload for each in messages)

    def _dealt_with(self, answer: Answer) -> bool:
        message, time_s = answer.message, time.monotonic()
        refused = f"{self._settings.url} refused {message.topic}: {answer.reason}."
        if answer.outcome == "not_now":
            hold = _Hold(f"{refused} Check the broker's access list.", time_s + _AFTER_REFUSAL_S)
            self._holds[_hold_key(message)], self._refused_s = hold, time_s
            return False
        if answer.outcome == "too_fast":
            if not self._pace.over_quota(time_s):
                raise DeliveryError(f"{refused} Check the broker's quotas.")
            time.sleep(_QUOTA_PAUSE_S)
            return False
        if answer.outcome == "never":
            self._set_aside([f"{message.topic} {message.payload}"], f"{answer.reason}.")
            if message.retain and not message.is_reading:
                self.outdated.add(message.topic)
        if message.retain:
            self.retained[message.topic] = message.payload
        if self._holds or self._lost_on:
            self._holds.pop(_hold_key(message), None)
            if self._lost_on == _hold_key(message):
                self._lost_on = None
        return True
