"""Runs every query of the shipped dashboards against InfluxDB, which the daemon has filled."""

import json
import re
from collections import Counter
from pathlib import Path
from statistics import fmean

import pytest
import yaml

from bench.rig import stop_when_delivered
from blendwatch.events import Action
from blendwatch.monitor import control
from support import wait_until

GRAFANA = Path(__file__).parents[2] / "deploy" / "grafana"
BOARDS = {path.stem: json.loads(path.read_text()) for path in GRAFANA.glob("dashboards/*.json")}
STEP_MS = 1000
NOW_COLUMNS = {
    "seq": "seq",
    "Verdict": "verdict",
    "Bx": "bx_percent",
    "Uncertainty": "bx_uncertainty_percent",
    "Minimum": "bx_min_percent",
    "Maximum": "bx_max_percent",
    "Density at 15 °C": "density_15c_kg_m3",
    "Temperature": "temperature_c",
    "Cloud margin": "cloud_margin_k",
    "Cloud risk": "cloud_risk",
    "Volume": "volume_l",
    "Quality": "quality",
}


def queries(board):
    found = {v["label"]: v["query"] for v in board["templating"]["list"] if v["type"] == "query"}
    for annotation in board.get("annotations", {}).get("list", ()):
        found[annotation["name"]] = annotation["target"]["query"]
    for panel in board["panels"]:
        [target] = panel["targets"]
        found[panel["title"]] = target["query"]
    return found


class Viewer:
    """Fills in a dashboard's variables as Grafana does, with the clock stopped at `now_ms`."""

    def __init__(self, influxdb, board, readings, now_ms, fresh_ms):
        self.queries = queries(BOARDS[board])
        self.not_run = set(self.queries)
        self.start_ms = (readings[0]["time"] // STEP_MS - 2) * STEP_MS
        self.end_ms = readings[-1]["time"] + 2 * STEP_MS
        self._influxdb = influxdb
        self._values = {
            "now()": f"{now_ms}ms",
            "$fresh": f"{fresh_ms}ms",
            "$__interval": f"{STEP_MS}ms",
            "$timeFilter": f"time >= {self.start_ms}ms and time <= {self.end_ms}ms",
        }

    def __call__(self, title, site="north", tank="good"):
        self.not_run.discard(title)
        query = self.queries[title]
        for name, value in (self._values | {"$site": site, "$tank": tank}).items():
            query = query.replace(name, value)
        return self._influxdb.query(query)


def fill(depot, influxdb):
    """Four tanks: one good, one off its limit, one whose meter dies and one that is removed."""
    depot.sections["influxdb"] = influxdb.section
    depot.sections["alarms"]["settle_s"] = 0
    good = depot.add_tank("good", bx_percent=30, sound=True)
    good.density_kg_m3, good.water_level_mm = 828.0, 12.0
    for sensor in ("level", "density", "water"):
        depot.add_instrument(sensor, "scpi", good)
        depot.sections["tanks"]["good"][sensor] = {"instrument": sensor, "channel": sensor}
    depot.sections["tanks"]["good"]["shape"] = {"kind": "vertical", "diameter_mm": 10_000}
    depot.sections["tanks"]["good"]["limits"] = {"bx_min": 1.0, "bx_max": 7.0}
    depot.add_tank("high", bx_percent=30)
    blind = depot.add_tank("blind")
    depot.add_tank("gone")
    depot.start()
    depot.wait_for_alarm("good", "bx_high")
    depot.wait_for_reading("good", count=8)
    good.bx_percent = 4
    depot.wait_for_alarm("good", "bx_high", active=False)
    control.act(depot.site, Action("acknowledge", "good", "shift-a", "bx_high", note='a "top-up"'))
    wait_until(lambda: any(event.change == "delivery" for event in depot.events()), "the delivery")
    blind.simulators["permittivity"].inject("overload")
    del depot.sections["tanks"]["gone"]
    depot.reload()
    depot.wait_for_reading("blind", lambda reading: reading.estimate.bx_percent is None, count=3)
    stop_when_delivered(depot)
    # Another site has a tank of the same name, which must not leak into this one's panels.
    time_ns = depot.readings()[-1].time_ms * 10**6
    influxdb.write(f'tank,site=north-2,tank=good seq=1i,bx_percent=99,verdict="fail" {time_ns}')


def of_tank(readings, tank):
    return [reading for reading in readings if reading["tank"] == tank]


def shown_now(reading):
    shown = {name: reading[key] for name, key in NOW_COLUMNS.items()}
    return {"time": reading["time"], "Flags": ",".join(reading["flags"])} | shown


def check_trend(rows, viewer, readings, columns):
    """Each step holds the column's function of that step's readings, or a gap."""
    assert [row["time"] for row in rows] == list(range(viewer.start_ms, viewer.end_ms + 1, STEP_MS))
    for row in rows:
        step = [r for r in readings if row["time"] <= r["time"] < row["time"] + STEP_MS]
        assert row.keys() - {"time", "site", "tank"} == columns.keys()
        for name, (function, field, *band) in columns.items():
            values = [reading[field] for reading in step if reading[field] is not None]
            expected = function(values) if values else None
            if values and band:
                sign, uncertainty = band
                expected += sign * fmean(r[uncertainty] for r in step if r[uncertainty] is not None)
            assert row[name] == pytest.approx(expected), name
    assert all(any(row[name] is not None for row in rows) for name in columns)


def spread(field, name="Mean"):
    return {name: (fmean, field), "Lowest": (min, field), "Highest": (max, field)}


def band(field, uncertainty):
    return {
        "Plus uncertainty": (fmean, field, 1, uncertainty),
        "Minus uncertainty": (fmean, field, -1, uncertainty),
    }


TANK_TRENDS = {
    "Bx": spread("bx_percent", "Bx")
    | band("bx_percent", "bx_uncertainty_percent")
    | {"Minimum": (min, "bx_min_percent"), "Maximum": (max, "bx_max_percent")},
    "Density at 15 °C": {"Density": (fmean, "density_15c_kg_m3")}
    | band("density_15c_kg_m3", "density_uncertainty_kg_m3"),
    "Temperature against cloud point": {
        "Temperature": (min, "temperature_c"),
        "Cloud point": (max, "cloud_point_c"),
    }
    | band("cloud_point_c", "cloud_point_uncertainty_k"),
    "Permittivity": spread("permittivity"),
    "Dissipation factor": spread("dissipation"),
    "Speed of sound": spread("sound_speed_m_s"),
    "Level": spread("level_mm"),
    "Volume at 15 °C": spread("standard_volume_l"),
    "Mass": spread("mass_kg"),
    "Measured density": spread("measured_density_kg_m3"),
    "Water level": spread("water_level_mm"),
}


def standing(rows):
    return {(r["subject"], r["kind"], r["Severity"], r["State"], r["Message"]) for r in rows}


def check_fleet(show, readings, alarms):
    assert [row["value"] for row in show("Site")] == ["north", "north-2"]
    assert [(row["site"], row["tank"]) for row in show("Silent tanks")] == [("north", "gone")]
    assert show("Silent for days") == []
    assert show("Tanks now") == [
        {"site": "north", "tank": tank} | shown_now(of_tank(readings, tank)[-1])
        for tank in ("blind", "good", "high")
    ]
    assert len(show("Tanks now", site="(north|north-2)")) == 4
    assert standing(show("Alarms, as last reported")) == alarms
    failed = Counter(r["tank"] for r in readings if r["verdict"] in ("fail", "conditional_fail"))
    assert {row["tank"]: row["Readings"] for row in show("Readings out of limits")} == failed
    highest = show("Highest Bx")
    for tank in ("good", "high", "blind", "gone"):
        columns = {"Bx": (max, "bx_percent")}
        check_trend(of_tank(highest, tank), show, of_tank(readings, tank), columns)


def check_tank(show, readings, alarms, events):
    assert [row["value"] for row in show("Site")] == ["north", "north-2"]
    assert [row["value"] for row in show("Tank")] == ["blind", "gone", "good", "high"]
    assert [row["value"] for row in show("Tank", site="north-2")] == ["good"]
    [now] = show("Now")
    assert now == shown_now(of_tank(readings, "good")[-1])
    assert (now["Bx"], now["Temperature"]) == pytest.approx((4, 30), abs=0.5)
    assert any(reading["bx_percent"] for reading in of_tank(readings, "blind"))
    assert [(row["Bx"], row["Verdict"]) for row in show("Now", tank="blind")] == [(None, "unknown")]
    assert show("Now", tank="gone") == []
    for title, columns in TANK_TRENDS.items():
        check_trend(show(title), show, of_tank(readings, "good"), columns)
    for tank in ("good", "high"):
        own = {alarm for alarm in alarms if alarm[0] == tank}
        assert standing(show("Alarms, as last reported", tank=tank)) == own
    journal = [event for event in reversed(events) if event.alarm.subject == "good"]
    assert [tuple(row.values()) for row in show("Journal")] == [
        (e.time_ms, e.alarm.kind, e.change, e.alarm.message, e.by, e.note) for e in journal
    ]
    for title, change in (("Alarms raised", "raised"), ("Deliveries", "delivery")):
        marks = [(e.time_ms, e.alarm.message) for e in journal if e.change == change]
        assert [tuple(row.values()) for row in show(title)] == marks != []


def test_every_query_shows_what_the_store_holds_and_no_stale_value(depot, influxdb):
    fill(depot, influxdb)
    readings = [r.published("north") | {"time": r.time_ms} for r in depot.readings()]
    readings.sort(key=lambda reading: reading["time"])
    events = depot.events()
    newest = {(event.alarm.subject, event.alarm.kind): event.alarm for event in events}.values()
    alarms = {(a.subject, a.kind, a.severity, a.state, a.message) for a in newest}
    alarms = {alarm for alarm in alarms if alarm[3] != "normal"}
    assert ("high", "bx_high", "critical") in {alarm[:3] for alarm in alarms}
    now_ms = readings[-1]["time"]
    fresh_ms = now_ms - of_tank(readings, "gone")[-1]["time"] - 1

    fleet = Viewer(influxdb, "fleet", readings, now_ms, fresh_ms)
    check_fleet(fleet, readings, alarms)
    tank = Viewer(influxdb, "tank", readings, now_ms, fresh_ms)
    check_tank(tank, readings, alarms, events)
    assert fleet.not_run == tank.not_run == set()

    next_day = Viewer(influxdb, "fleet", readings, now_ms + 86_400_000, fresh_ms=300_000)
    assert next_day("Tanks now") == []
    assert len(next_day("Silent tanks")) == 4
    assert standing(next_day("Alarms, as last reported")) == alarms
    next_week = Viewer(influxdb, "fleet", readings, now_ms + 7 * 86_400_000, fresh_ms=300_000)
    assert len(next_week("Silent for days")) == 4
    assert next_week("Silent tanks") == next_week("Alarms, as last reported") == []


@pytest.mark.parametrize("name", ["fleet", "tank"])
def test_each_query_stays_within_influxdb_3_cores_range_or_says_that_it_does_not(name):
    assert BOARDS[name]["time"]["from"] == "now-24h"
    for panel in BOARDS[name]["panels"]:
        for clause in re.findall(
            r'FROM "\w+" WHERE (.*?)(?:GROUP BY|$)', panel["targets"][0]["query"]
        ):
            short = re.search(r"\$timeFilter|time > now\(\) - (\$fresh|70h)", clause)
            assert short or "InfluxDB 3 Core cannot" in panel["description"], panel["title"]


@pytest.mark.parametrize("name", ["fleet", "tank"])
def test_panels_use_the_provisioned_source_and_never_bridge_a_gap(name):
    provisioning = GRAFANA / "provisioning/datasources/influxdb.yaml"
    [source] = yaml.safe_load(provisioning.read_text())["datasources"]
    for panel in BOARDS[name]["panels"]:
        assert panel["datasource"] == {"type": source["type"], "uid": source["uid"]}
        if panel["type"] == "timeseries":
            assert panel["fieldConfig"]["defaults"]["custom"]["spanNulls"] is False
        if panel["type"] == "stat":
            assert panel["options"]["reduceOptions"]["calcs"] == ["last"]  # Not "lastNotNull".
