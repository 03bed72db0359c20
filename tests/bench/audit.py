"""Compares a store with what a subscriber and a database received. Each finding is a sentence."""

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

OFF_SPEC_BX, GOOD_BX = 30, 2  # Far enough from the limit of 7 that no decision rule matters.


@dataclass
class Evidence:
    """Readings and events are dicts under their public names, in order of arrival."""

    stored_readings: list
    stored_events: list
    mqtt_readings: list
    mqtt_events: list
    retained_events: list
    database_readings: list
    database_events: list
    confirmed_events: list  # The acknowledgements that a person was told had been made.
    lost_readings: list  # Made after a backup that was then restored. The servers may have them.
    lost_events: list


def gather(depot, database, received, retained=(), confirmed=(), lost=((), ())):
    """`received` and `retained` are a Subscriber's messages, and `confirmed` holds Events."""
    site = depot.sections["site"]["id"]

    def as_json(records):
        return [json.loads(json.dumps(record.published(site))) for record in records]

    def payloads(messages, word):
        levels = [(message.topic.split("/"), message.payload) for message in messages]
        return [payload for topic, payload in levels if topic[1:4:2] == [site, word]]

    return Evidence(
        stored_readings=as_json(depot.readings()),
        stored_events=as_json(depot.events()),
        mqtt_readings=payloads(received, "reading"),
        mqtt_events=payloads(received, "alarm"),
        retained_events=payloads(retained, "alarm"),
        database_readings=database.query(f"SELECT * FROM tank WHERE site = '{site}'"),
        database_events=database.query(f"SELECT * FROM alarm WHERE site = '{site}'"),
        confirmed_events=as_json(confirmed),
        lost_readings=as_json(lost[0]),
        lost_events=as_json(lost[1]),
    )


def findings(evidence):
    return [*delivery_findings(evidence), *_alarm_findings(evidence)]


def delivery_findings(evidence):
    readings, events = evidence.stored_readings, evidence.stored_events
    for tank, own in _grouped(readings, "tank").items():
        if [reading["seq"] for reading in own] != list(range(1, len(own) + 1)):
            yield f"store: seq of {tank} has a gap or a repeat"
        if any(first["time"] > second["time"] for first, second in pairwise(own)):
            yield f"store: time of {tank} runs backwards"
    if [event["id"] for event in events] != list(range(1, len(events) + 1)):
        yield "store: the journal has a gap"

    mqtt_readings = _without(evidence.mqtt_readings, evidence.lost_readings)
    mqtt_events = _without(_entries(evidence.mqtt_events), evidence.lost_events)
    yield from _compare("MQTT readings", readings, mqtt_readings, "tank", "seq")
    yield from _compare("MQTT events", events, mqtt_events, "id")
    yield from _disorder("MQTT readings", mqtt_readings, "tank", "seq")
    # An alarm's present state may also go ahead of a long journal.
    ids = iter(event["id"] for event in mqtt_events)
    if not all(event["id"] in ids for event in events):
        yield "MQTT events: the journal came out of order"

    for name, stored, lost, rows, as_point, key in (
        (
            "readings",
            readings,
            evidence.lost_readings,
            evidence.database_readings,
            _point,
            ("tank", "seq"),
        ),
        (
            "events",
            events,
            evidence.lost_events,
            _entries(evidence.database_events),
            _alarm_point,
            ("id",),
        ),
    ):
        points = _without(map(_present, rows), map(as_point, lost))
        yield from _compare(f"InfluxDB {name}", list(map(as_point, stored)), points, *key)
        if len(points) != len(_grouped(points, *key)):
            yield f"InfluxDB {name}: one is there twice"


def _entries(events):
    """Less what the daemon says to correct a server, which is in no journal."""
    return [event for event in events if not _disowns(event) and event["change"] != "restated"]


def _disowns(event):
    return (event["id"], event["change"], event["state"]) == (0, "retired", "normal")


def _without(records, others):
    by_time = _grouped(others, "time")
    return [record for record in records if record not in by_time.get(str(record["time"]), ())]


def _grouped(records, *fields):
    groups = defaultdict(list)
    for record in records:
        groups["/".join(str(record[field]) for field in fields)].append(record)
    return groups


def _compare(name, stored, arrived, *fields):
    wanted, got = _grouped(stored, *fields), _grouped(arrived, *fields)
    for key in wanted.keys() - got.keys():
        yield f"{name}: {key} is missing"
    for key, copies in got.items():
        if key not in wanted:
            yield f"{name}: {key} is not in the store"
        elif others := [copy for copy in copies if copy != wanted[key][0]]:
            yield f"{name}: {key} differs from the store: {others[0]} against {wanted[key][0]}"


def _disorder(name, arrived, group, counter):
    """A repeat may come at any time, but first arrivals must count up."""
    for key, own in _grouped(arrived, group).items():
        firsts = list(dict.fromkeys(record[counter] for record in own))
        if firsts != sorted(firsts):
            yield f"{name}: {key} came out of order"


def _present(fields):
    return {name: value for name, value in fields.items() if value not in (None, "")}


def _time_ms(record):
    return round(datetime.fromisoformat(record["time"]).timestamp() * 1000)


def _point(reading):
    return _present(reading | {"time": _time_ms(reading), "flags": ",".join(reading["flags"])})


def _alarm_point(event):
    same = ("site", "subject", "kind", "id", "change", "active", "state", "severity", "message")
    fields = {name: event[name] for name in (*same, "note")}
    return _present(fields | {"time": _time_ms(event), "author": event["by"]})


def _alarm_findings(evidence):
    events = evidence.stored_events
    journals = _grouped(events, "subject", "kind")
    yield from (
        f"store: acknowledgement {event['id']} was confirmed and is forgotten"
        for event in evidence.confirmed_events
        if event not in events and event not in evidence.lost_events
    )
    for name, journal in journals.items():
        for before, after in pairwise(journal):
            if not _follows(before, after):
                yield f"store: {name} lost its state between {before['id']} and {after['id']}"
    for tank, own in _grouped(evidence.stored_readings, "tank").items():
        raised = sum(event["change"] == "raised" for event in journals.get(f"{tank}/bx_high", ()))
        yield from excursion_findings(tank, own, raised)
    newest = [journal[-1] for journal in journals.values()]
    retained = [event for event in evidence.retained_events if not _disowns(event)]
    yield from _compare("MQTT retained", newest, retained, "subject", "kind")
    for name, points in _grouped(evidence.database_events, "subject", "kind").items():
        held = max(points, key=lambda point: (point["time"], point["id"] % 1000))["state"]
        if held != (state := journals[name][-1]["state"] if name in journals else "normal"):
            yield f"InfluxDB's last point: {name} is {held}, and {state} in the store"


def excursion_findings(tank, readings, raised):
    # A reading within the limit need not end an alarm if a flag casts doubt on it.
    sure = [r for r in readings if _is_high(r) or set(r["flags"]) <= {"uncalibrated"}]
    if not _excursions(sure) <= raised <= _excursions(readings):
        yield f"store: {tank} has {_excursions(sure)} excursions and {raised} alarms"


def _follows(before, after):
    """Whether an entry could have been made by a daemon that remembered the one before."""
    same_occurrence = after["occurrence"] == before["occurrence"]
    match after["change"]:
        case "raised":
            return not before["active"] and after["occurrence"] == before["occurrence"] + 1
        case "acknowledged":
            return same_occurrence and before["state"] in ("unacknowledged", "returned")
        case "cleared":
            state = "normal" if before["state"] == "acknowledged" else "returned"
            return same_occurrence and before["active"] and after["state"] == state
    return after["occurrence"] >= before["occurrence"]


def _excursions(readings):
    known = [reading for reading in readings if reading["bx_percent"] is not None]
    return sum(high for high, _ in groupby(map(_is_high, known)))


def _is_high(reading):
    return (reading["bx_percent"] or 0) > (OFF_SPEC_BX + GOOD_BX) / 2
