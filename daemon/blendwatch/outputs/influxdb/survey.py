"""What the server holds under the site's id, as far as the login may read it."""

from typing import NamedTuple

from blendwatch.events import Alarm
from blendwatch.outputs.alarm_states import AlarmKey
from blendwatch.outputs.influxdb.client import Client
from blendwatch.outputs.influxdb.lines import FIELD_TYPES
from blendwatch.store import Database, readings
from blendwatch.times import HOUR_MS

_IN_TRANSIT_MS = 2000  # Of the very newest readings, only this daemon's own are there yet.
_SHORT_RANGE_MS = 70 * HOUR_MS  # InfluxDB 3 Core refuses a query over much more.


class HeldState(NamedTuple):
    """What a dashboard shows of an alarm's last point."""

    state: str
    severity: str

    @staticmethod
    def of(alarm: Alarm | None) -> "HeldState":
        return _held(alarm.state, alarm.severity) if alarm else NORMAL


NORMAL = HeldState("normal", "")


def _held(state: str, severity: str) -> HeldState:
    return NORMAL if state == "normal" else HeldState(state, severity)


def field_types(client: Client) -> dict[tuple[str, str], str] | None:
    """By measurement and field. None if the server does not say."""
    types: dict[tuple[str, str], str] = {}
    for measurement in FIELD_TYPES:
        rows = client.query(f'SHOW FIELD KEYS FROM "{measurement}"')
        if rows is None or any("fieldType" not in row for row in rows):
            return None
        types |= {(measurement, row["fieldKey"]): row["fieldType"] for row in rows}
    return types


def held_states(client: Client, site_id: str, now_ms: int) -> dict[AlarmKey, HeldState] | None:
    """None if the server does not say. Ids need no quoting, by their alphabet."""
    for since in ("", f" AND time > {now_ms - _SHORT_RANGE_MS}ms"):
        rows = client.query(
            f'SELECT last("id"), "state", "severity" FROM "alarm" WHERE "site" = \'{site_id}\''
            f' AND time <= {now_ms + 1}ms{since} GROUP BY "subject", "kind"'
        )
        if rows is not None and all({"subject", "kind", "state"} <= row.keys() for row in rows):
            return {
                (row["subject"], row["kind"]): _held(row["state"], row.get("severity", ""))
                for row in rows
            }
    return None


def has_twin(client: Client, db: Database, site_id: str, since_ms: int, now_ms: int) -> bool:
    """Whether the last readings there, in that time, include one that this store did not make."""
    rows = client.query(
        f'SELECT "seq" FROM "tank" WHERE "site" = \'{site_id}\' AND time > {since_ms}ms'
        f' AND time <= {now_ms - _IN_TRANSIT_MS}ms GROUP BY "tank" ORDER BY time DESC LIMIT 3'
    )
    return any(
        not any(readings.between(db, row["tank"], row["time"], row["time"] + 1))
        for row in rows or ()
        if {"tank", "time"} <= row.keys()
    )
