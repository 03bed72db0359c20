"""Line protocol. Each field has one type for ever, since the server refuses a change."""

from blendwatch.events import Event
from blendwatch.quantities import QUANTITIES
from blendwatch.reading import Reading

FIELD_TYPES = {
    "tank": {
        **dict.fromkeys((*QUANTITIES, "bx_min_percent", "bx_max_percent"), "float"),
        **dict.fromkeys(("cloud_risk", "verdict", "quality", "flags"), "string"),
        **dict.fromkeys(("calibration", "seq"), "integer"),
    },
    "alarm": {
        **dict.fromkeys(("change", "state", "severity", "message", "author", "note"), "string"),
        "id": "integer",
        "active": "boolean",
    },
}
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": " ", "\r": " "})


def _timestamp_ns(time_ms: int, counter: int) -> int:
    # Points with equal tags and time overwrite each other, and a clock that was set back can give
    # a millisecond twice. The counter, kept below a microsecond, tells them apart.
    return time_ms * 1_000_000 + counter % 1000


def reading_line(site: str, reading: Reading) -> str:
    """Ids need no escaping, by their alphabet. A number without `i` is a float, even `7`."""
    estimate = reading.estimate
    fields = [
        f"{name}={value}" for name in QUANTITIES if (value := getattr(estimate, name)) is not None
    ]
    if reading.bx_min_percent is not None:
        fields.append(f"bx_min_percent={reading.bx_min_percent}")
    if reading.bx_max_percent is not None:
        fields.append(f"bx_max_percent={reading.bx_max_percent}")
    if estimate.cloud_risk:
        fields.append(f'cloud_risk="{estimate.cloud_risk}"')
    if estimate.calibration is not None:
        fields.append(f"calibration={estimate.calibration}i")
    fields.append(
        f'verdict="{reading.verdict}",quality="{estimate.quality}",'
        f'flags="{",".join(estimate.flags)}",seq={reading.seq}i'
    )
    stamp = _timestamp_ns(reading.time_ms, reading.seq)
    return f"tank,site={site},tank={reading.tank} {','.join(fields)} {stamp}"


def event_line(site: str, event: Event, change: str | None = None) -> str:
    alarm = event.alarm
    texts = {
        "change": change or event.change,
        "state": alarm.state,
        "severity": alarm.severity,
        "message": alarm.message,
        "author": event.by,
        "note": event.note,
    }
    fields = [f"id={event.id}i", f"active={str(alarm.active).lower()}"]
    fields += [f'{name}="{text.translate(_ESCAPES)}"' for name, text in texts.items() if text]
    tags = f"kind={alarm.kind},site={site},subject={alarm.subject}"
    return f"alarm,{tags} {','.join(fields)} {_timestamp_ns(event.time_ms, event.id)}"


def line_time_ns(line: str) -> int:
    return int(line.rpartition(" ")[2])
