"""The states of one alarm and the moves between them, modelled on ISA-18.2."""

from dataclasses import replace

from blendwatch.events import Alarm, AlarmState, Severity

AWAITING = ("unacknowledged", "returned")


def raised(alarm: Alarm, severity: Severity, message: str, since_ms: int) -> Alarm:
    """A new occurrence, or a worse one: no earlier acknowledgement speaks for it."""
    if alarm.state != "shelved" or (severity, alarm.shelved_as) == ("critical", "warning"):
        alarm = _entering(alarm, "unacknowledged")
    return replace(
        alarm,
        active=True,
        severity=severity,
        message=message,
        since_ms=alarm.since_ms if alarm.active else since_ms,
        occurrence=alarm.occurrence + 1,
    )


def eased(alarm: Alarm, message: str) -> Alarm:
    return replace(alarm, severity="warning", message=message)


def cleared(alarm: Alarm, message: str) -> Alarm:
    after: dict[AlarmState, AlarmState] = {"unacknowledged": "returned", "acknowledged": "normal"}
    return replace(alarm, active=False, state=after.get(alarm.state, alarm.state), message=message)


def acknowledged(alarm: Alarm, by: str) -> Alarm:
    return replace(alarm, state="acknowledged" if alarm.active else "normal", acknowledged_by=by)


def shelved(alarm: Alarm, until_ms: int, reason: str) -> Alarm:
    return replace(
        _entering(alarm, "shelved"),
        shelved_until_ms=until_ms,
        reason=reason,
        shelved_as=alarm.severity if alarm.active else alarm.shelved_as or alarm.severity,
    )


def out_of_service(alarm: Alarm, reason: str) -> Alarm:
    return replace(_entering(alarm, "out_of_service"), reason=reason)


def resumed(alarm: Alarm) -> Alarm:
    """Back from the shelf or into service. What is still active asks to be seen again."""
    if not alarm.active:
        return _entering(alarm, "normal")
    return replace(_entering(alarm, "unacknowledged"), occurrence=alarm.occurrence + 1)


def retired(alarm: Alarm, message: str) -> Alarm:
    return replace(_entering(alarm, "normal"), active=False, message=message)


def _entering(alarm: Alarm, state: AlarmState) -> Alarm:
    return replace(
        alarm,
        state=state,
        acknowledged_by=None,
        shelved_until_ms=None,
        reason=None,
        shelved_as=None,
    )
