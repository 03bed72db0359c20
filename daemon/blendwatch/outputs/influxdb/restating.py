"""Keeps each alarm's last point true, since that is what a dashboard takes for its state."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from blendwatch.events import Event
from blendwatch.outputs.alarm_states import AlarmKey, disowned, possible_alarms
from blendwatch.outputs.forwarder import Forwarder
from blendwatch.outputs.influxdb import survey
from blendwatch.outputs.influxdb.client import Client
from blendwatch.outputs.influxdb.lines import event_line
from blendwatch.times import HOUR_MS, now

_RENEW_MS = 6 * HOUR_MS  # So that a short retention period or query range still has the alarm.
_FIRST_SURVEY_S, _SURVEY_EVERY_S = 4.0, 600.0
_BATCH = 500


class Restater:
    """Writes an alarm's state again where the server lacks it or holds another."""

    def __init__(self, output: Forwarder, client: Client, target: str) -> None:
        self.has_twin = False
        self._output = output
        self._client = client
        self._target = target
        self._target_key = f"{output.name}.target"
        # A server that is new to the depot has missed what was delivered before.
        is_new = output.writer.get(self._target_key) != target
        self._missed_id = output.event_position if is_new else 0
        self._started_ms = now().wall_ms
        self._renew_at_s = 0.0
        self._survey_gap_s = _FIRST_SURVEY_S
        self._survey_at_s = time.monotonic() + _FIRST_SURVEY_S
        self._last_ms = {key: each.time_ms for key, each in output.alarm_states.present().items()}

    def lines_of(self, events: Iterable[Event]) -> list[str]:
        """The entries' points. After a clock was set back, a state may need one more to be last."""
        present, lines = self._output.alarm_states.present(), []
        for event in events:
            key = event.alarm.subject, event.alarm.kind
            lines.append(event_line(self._output.site.id, event))
            last_ms = self._last_ms[key] = max(self._last_ms.get(key, 0), event.time_ms)
            if event.time_ms < last_ms and present.get(key) == event:
                lines.append(self._restated(key, event, last_ms + 1))
        return lines

    def keep_up(self, write: Callable[[list[str]], None], readings_sent: bool) -> None:
        """Writes what is due. Call it when the journal has been delivered."""
        time_s = time.monotonic()
        if time_s >= self._renew_at_s:
            self._restate(write, self._ageing())
            self._renew_at_s, self._missed_id = time_s + _RENEW_MS / 1000, 0
            self._output.writer.put(self._target_key, self._target)
        if time_s >= self._survey_at_s:
            readable = self._reconcile(write, readings_sent)
            longest_s = _SURVEY_EVERY_S if readable else _RENEW_MS / 1000
            self._survey_gap_s = min(self._survey_gap_s * (2 if readable else 10), longest_s)
            self._survey_at_s = time_s + self._survey_gap_s

    def _ageing(self) -> list[AlarmKey]:
        states, old_ms = self._output.alarm_states, now().wall_ms - _RENEW_MS
        return [
            key
            for key, event in states.present().items()
            if states.is_withheld(event)
            or (event.alarm.state != "normal" and event.time_ms < old_ms)
            or (event.alarm.state != "normal" and event.id <= self._missed_id)
        ]

    def _reconcile(self, write: Callable[[list[str]], None], readings_sent: bool) -> bool:
        """Mends what the server holds wrongly. False if it does not say what it holds."""
        output, now_ms = self._output, now().wall_ms
        held = survey.held_states(self._client, output.site.id, now_ms)
        if held is not None and readings_sent and not output.writer.problem:
            since_ms = max(self._started_ms, now_ms - round(_SURVEY_EVERY_S * 1000))
            self.has_twin = survey.has_twin(
                self._client, output.writer.db, output.site.id, since_ms, now_ms
            )
        if held is None:
            doubted = list(possible_alarms(output.site)) if output.owes_reconciliation else []
        else:
            ours = {key: each.alarm for key, each in output.alarm_states.present().items()}
            doubted = [
                key
                for key in (ours if self.has_twin else {*ours, *held})
                if held.get(key, survey.NORMAL) != survey.HeldState.of(ours.get(key))
            ]
        self._restate(write, doubted)
        output.reconciled()
        return held is not None

    def _restate(self, write: Callable[[list[str]], None], keys: list[AlarmKey]) -> None:
        present, time_ms = self._output.alarm_states.present(), now().wall_ms
        position = self._output.event_position
        lines = [
            self._restated(key, present.get(key), time_ms)
            for key in keys
            if key not in present or present[key].id <= position  # Or else it is about to be sent.
        ]
        for start in range(0, len(lines), _BATCH):
            write(lines[start : start + _BATCH])

    def _restated(self, key: AlarmKey, event: Event | None, time_ms: int) -> str:
        self._last_ms[key] = max(self._last_ms.get(key, 0), time_ms)
        if event is None:
            return event_line(self._output.site.id, disowned(key, time_ms))
        again = replace(event, time_ms=time_ms, by=None, note=None)
        return event_line(self._output.site.id, again, change="restated")
