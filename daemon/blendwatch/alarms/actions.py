"""What people do to alarms. Each action is checked whole before anything changes."""

from collections.abc import Collection
from dataclasses import replace

from blendwatch.alarms import lifecycle
from blendwatch.alarms.registry import AlarmRegistry
from blendwatch.errors import InputError, suggest
from blendwatch.events import OUT_OF_SERVICE, Action, Alarm
from blendwatch.times import HOUR_MS, Moment

MAX_NOTE = 500
_MAX_NAME = 100
_STATES = {
    "acknowledge": lifecycle.AWAITING,
    "shelve": (*lifecycle.AWAITING, "acknowledged", "shelved"),
    "unshelve": ("shelved",),
}


def act(
    registry: AlarmRegistry,
    action: Action,
    tanks: Collection[str],
    max_shelve_h: float,
    now: Moment,
) -> None:
    action = _tidied(action)
    if action.verb in ("out_of_service", "in_service"):
        _change_service(registry, action, tanks, now)
        return
    alarms = _chosen(registry, action, tanks)
    if action.verb == "shelve":
        until_ms, reason = _shelf_end(action, max_shelve_h, now), _reason(action)
        for alarm in alarms:
            shelved = lifecycle.shelved(alarm, until_ms, reason)
            registry.record("shelved", shelved, now, action.by, action.note)
    elif action.verb == "unshelve":
        for alarm in alarms:
            registry.record("unshelved", lifecycle.resumed(alarm), now, action.by, action.note)
    else:
        for alarm in alarms:
            seen = lifecycle.acknowledged(alarm, action.by)
            registry.record("acknowledged", seen, now, action.by, action.note)


def _tidied(action: Action) -> Action:
    by, note = action.by.strip(), " ".join((action.note or "").split())
    if not by or len(by) > _MAX_NAME or not by.isprintable():
        raise InputError(f"Say who does this, in 1 to {_MAX_NAME} printable characters.")
    if len(note) > MAX_NOTE or not note.isprintable():
        raise InputError(f"A note or reason must be at most {MAX_NOTE} printable characters.")
    return replace(action, by=by, note=note or None)


def _reason(action: Action) -> str:
    if not action.note:
        raise InputError("Give a reason, so that the next shift knows why the alarm is silent.")
    return action.note


def _chosen(registry: AlarmRegistry, action: Action, tanks: Collection[str]) -> list[Alarm]:
    if action.verb not in _STATES:
        raise InputError(f"{action.verb!r} is not an action. {suggest(action.verb, _STATES)}")
    subject, kind, states = action.subject, action.kind, _STATES[action.verb]
    listed = [timed.alarm for timed in registry if timed.alarm.listed]
    by_kind = {alarm.kind: alarm for alarm in listed if alarm.subject == subject}
    if not by_kind and subject not in tanks:
        known = {*tanks, *(alarm.subject for alarm in listed)}
        raise InputError(f"There is no tank or alarm {subject!r}. {suggest(subject, known)}")
    if kind is None:
        if alarms := [alarm for alarm in by_kind.values() if alarm.state in states]:
            return alarms
        raise InputError(f"{subject} has no alarm to {action.verb}.")
    if kind not in by_kind:
        present = f"It has: {', '.join(sorted(by_kind))}." if by_kind else "It has none at all."
        raise InputError(f"{subject} has no alarm {kind!r}. {present}")
    alarm = by_kind[kind]
    if alarm.state not in states:
        state = alarm.state.replace("_", " ")
        raise InputError(f"{subject} {kind} is {state}, so there is nothing to {action.verb}.")
    if action.occurrence not in (None, alarm.occurrence):
        raise InputError(f"{subject} {kind} has changed since you saw it. Read it again first.")
    return [alarm]


def _shelf_end(action: Action, max_shelve_h: float, now: Moment) -> int:
    if action.until_ms is None or action.until_ms <= now.wall_ms:
        raise InputError("Shelve until a time that is still to come.")
    if action.until_ms > now.wall_ms + max_shelve_h * HOUR_MS:
        raise InputError(
            f"An alarm can be shelved for at most {max_shelve_h:g} h (`max_shelve_h`). For "
            "longer, take the tank out of service."
        )
    return action.until_ms


def _change_service(
    registry: AlarmRegistry, action: Action, tanks: Collection[str], now: Moment
) -> None:
    tank, by, note = action.subject, action.by, action.note
    if tank not in tanks:
        raise InputError(f"There is no tank {tank!r}. {suggest(tank, tanks)}")
    if action.kind is not None:
        raise InputError("Only a whole tank goes out of service. Shelve a single alarm.")
    record = registry.get(tank, OUT_OF_SERVICE).alarm
    leaving = action.verb == "out_of_service"
    if record.active == leaving:
        raise InputError(f"{tank} is already {'out of' if leaving else 'in'} service.")
    timed_alarms = [timed for timed in registry if timed.alarm.subject == tank]
    alarms = [timed.alarm for timed in timed_alarms if timed.alarm.listed]
    if leaving:
        reason = _reason(action)
        record = replace(
            lifecycle.out_of_service(record, reason),
            active=True,
            message=f"Out of service, so no alarm will rise: {reason}",
            since_ms=now.wall_ms,
            occurrence=record.occurrence + 1,
        )
        for alarm in (record, *(lifecycle.out_of_service(alarm, reason) for alarm in alarms)):
            registry.record("out_of_service", alarm, now, by, note)
    else:
        record = lifecycle.retired(record, "Back in service.")
        for alarm in (record, *map(lifecycle.resumed, alarms)):
            registry.record("in_service", alarm, now, by, note)
    for timed in timed_alarms:
        timed.reset()
