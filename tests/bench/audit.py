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


def gather(depot, database, received, retained=(), confirmed=()):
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

    yield from _compare("MQTT readings", readings, evidence.mqtt_readings, "tank", "seq")
    yield from _compare("MQTT events", events, evidence.mqtt_events, "id")
    yield from _disorder("MQTT readings", evidence.mqtt_readings, "tank", "seq")
    yield from _disorder("MQTT events", evidence.mqtt_events, "site", "id")

    for name, wanted, rows, key in (
        ("InfluxDB readings", map(_point, readings), evidence.database_readings, ("tank", "seq")),
        ("InfluxDB events", map(_alarm_point, events), evidence.database_events, ("id",)),
    ):
        yield from _compare(name, list(wanted), list(map(_present, rows)), *key)
        if len(rows) != len(_grouped(rows, *key)):
            yield f"{name}: one is there twice"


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
        if event not in events
    )
    for name, journal in journals.items():
        for before, after in pairwise(journal):
            if not _follows(before, after):
                yield f"store: {name} lost its state between {before['id']} and {after['id']}"
    for tank, own in _grouped(evidence.stored_readings, "tank").items():
        raised = sum(event["change"] == "raised" for event in journals.get(f"{tank}/bx_high", ()))
        if raised != (excursions := _excursions(own)):
            yield f"store: {tank} has {excursions} excursions and {raised} alarms"
    newest = [journal[-1] for journal in journals.values()]
    yield from _compare("MQTT retained", newest, evidence.retained_events, "subject", "kind")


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
    known = [reading["bx_percent"] for reading in readings if reading["bx_percent"] is not None]
    return sum(high for high, _ in groupby(bx > (OFF_SPEC_BX + GOOD_BX) / 2 for bx in known))
