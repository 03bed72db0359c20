"""Sends the journal and the readings in order, and keeps what the broker retains true."""

import time
from collections.abc import Iterator
from math import inf

from blendwatch.outputs.alarm_states import AlarmKey, disowned, possible_alarms
from blendwatch.outputs.forwarder import Forwarder
from blendwatch.outputs.mqtt.messages import (
    Message,
    brief_message,
    event_message,
    reading_message,
    status_message,
    topic,
)
from blendwatch.outputs.mqtt.probe import probe_broker
from blendwatch.outputs.mqtt.publisher import Publisher
from blendwatch.outputs.mqtt.session import ConnectionLostError
from blendwatch.outputs.mqtt.survey import Survey
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site import Site
from blendwatch.store.positions import Stream
from blendwatch.times import now

_TWIN_GONE_S = 120.0  # Or three of the site's longest intervals.
_OUTBID_TWIN_EVERY_S = 30.0


class MqttOutput(Forwarder):
    """Delivery to the broker of the [mqtt] section."""

    @classmethod
    def probe(cls, name: str, site: Site, daemon_runs: bool) -> str:
        return probe_broker(site, daemon_runs)

    def prepare(self) -> None:
        super().prepare()
        assert self.site.mqtt
        self._publisher = Publisher(self.site.mqtt, self.site.id, self.set_aside)
        self._survey = Survey(self.site.id)
        self._tanks_key = f"{self.name}.retained_tanks"
        self._next_tank = ""  # Whose reading is first in the backlog.
        self._tidied_for: Site | None = None
        self._states_sent_to: int | None = None  # A journal id.
        self._states_renewed_s = -inf
        self._doubted: list[AlarmKey] | None = None
        self._last_ending_ms = 0

    def step(self) -> float:
        try:
            return self._step()
        except ConnectionLostError as loss:
            raise DeliveryError(self._publisher.learn_from(loss)) from None

    def _step(self) -> float:
        self._keep_connected()
        more_events = self.forward("event")
        if more_events and not self.events_overdue:
            return 0
        self._retain_alarm_states()
        more_readings = self.forward("reading")
        if self._publisher.problem() and not more_readings:
            # One tank's readings may be refused, and the others' newest need not wait for them.
            others = self.live_readings(self.site.tanks.keys() - {self._next_tank}).values()
            live = [reading_message(self.site.id, each) for each in others]
            self._survey.note_own(live)
            self._publisher.retain(live)
        more_doubts = self._remove_what_is_outlived()
        return 0 if more_events or more_readings or more_doubts else 1.0

    def obstacle(self) -> str | None:
        return self._publisher.problem() or (self.twin_problem() if self._has_twin() else None)

    def send(self, stream: Stream, ids: range) -> Iterator[int]:
        site_id, batch = self.site.id, self._publisher.batch
        if stream == "event":
            present, messages = self.alarm_states.present(), {}
            for event in self.events_in(ids, batch):
                # Where a replay has the last word and is withheld, what came before it is retained.
                newest = present.get((event.alarm.subject, event.alarm.kind), event)
                messages[event.id] = event_message(site_id, event, retain=event.id == newest.id)
        else:
            rows = self.readings_in(ids, batch)
            newest_readings = self.live_readings({each.tank for _, each in rows}).values()
            live = {(each.tank, each.seq) for each in newest_readings}
            messages = {
                number: reading_message(site_id, each, retain=(each.tank, each.seq) in live)
                for number, each in rows
            }
            self._survey.note_own(messages.values())
            self._next_tank = rows[0][1].tank if rows else ""
        if not messages:
            yield ids[-1]
        numbers = iter(messages)
        for _ in self._publisher.in_order(list(messages.values())):
            yield next(numbers)

    def disconnect(self, clean: bool) -> None:
        if self._publisher.session:
            self._survey.end(self._publisher.session)
        self._publisher.disconnect(clean)

    def _keep_connected(self) -> None:
        online = [status_message(self.site.id, "online")]
        if session := self._publisher.session:
            session.keep_alive()
            called_offline = self._survey.take_in(session)
            due = time.monotonic() > self._states_renewed_s + _OUTBID_TWIN_EVERY_S
            if called_offline or (due and self._has_twin()):
                self._renew_states()  # Another client may have overwritten them.
            self._publisher.retain(online)
        else:
            session = self._publisher.connect()
            self._renew_states()  # The broker may have lost them.
            self._doubted = None
            self._publisher.retain(online)
            self._survey.begin(session)

    def _renew_states(self) -> None:
        self._publisher.retained.clear()
        self._states_sent_to, self._states_renewed_s = None, time.monotonic()

    def _has_twin(self) -> bool:
        if (silent_s := time.monotonic() - self._survey.twin_heard_s) == inf:
            return False
        return silent_s < max(_TWIN_GONE_S, *(3 * t.interval_s for t in self.site.tanks.values()))

    def _retain_alarm_states(self) -> None:
        """Repeats keep their ids. While the journal is stuck or long, states go ahead of it."""
        last_id = self.writer.last_event_id
        passing = self.events_overdue or self._publisher.problem()
        if self._states_sent_to is None or (passing and self._states_sent_to < last_id):
            up_to_id = last_id if passing else self.event_position
            states = [each for each in self.alarm_states.present().values() if each.id <= up_to_id]
            if self._publisher.retain([event_message(self.site.id, each) for each in states]):
                self._states_sent_to = up_to_id
        if self._publisher.outdated:
            briefs = [brief_message(self.site.id, e) for e in self.alarm_states.present().values()]
            self._publisher.retain([m for m in briefs if m.topic in self._publisher.outdated])
            self._publisher.outdated.clear()

    def _remove_what_is_outlived(self) -> bool:
        """Ends a batch of the alarms that the depot does not have. True if more are waiting."""
        if not self._survey.complete or self._has_twin():
            return False
        self._remove_readings_of_former_tanks()
        if self._doubted is None:
            blind = self.owes_reconciliation and not self._survey.readable
            self._doubted = list(possible_alarms(self.site)) if blind else []
        self._doubted += self._survey.standing_alarms
        self._survey.standing_alarms.clear()
        if self._doubted:
            keys, present = self._doubted[: self._publisher.batch], self.alarm_states.present()
            sent = self._publisher.retain([self._ending(key) for key in keys if key not in present])
            if sent or self._publisher.problem():  # What may not be written was never retained.
                del self._doubted[: len(keys)]
        if not self._doubted:
            self.reconciled()
        return bool(self._doubted)

    def _ending(self, key: AlarmKey) -> Message:
        """All have the id 0, so each gets a time of its own, or consumers drop it as a repeat."""
        self._last_ending_ms = max(now().wall_ms, self._last_ending_ms + 1)
        return event_message(self.site.id, disowned(key, self._last_ending_ms))

    def _remove_readings_of_former_tanks(self) -> None:
        if self._tidied_for is self.site and not self._survey.tanks:
            return
        site = self.site  # A reload may replace it meanwhile.
        former = {*self.writer.get(self._tanks_key, ()), *self._survey.tanks} - site.tanks.keys()
        removals = [Message(topic(self.site.id, tank, "reading"), "", True) for tank in former]
        # The right to a tank's topics may have gone with the tank, so a refusal is final.
        if self._publisher.retain(removals) or self._publisher.problem():
            self._survey.tanks.clear()
            self.writer.put(self._tanks_key, sorted(site.tanks))
            self._tidied_for = site
