import re
from pathlib import Path

import pytest

from blendwatch.events import Alarm, Event
from blendwatch.health import DestinationHealth, Health
from blendwatch.quantities import QUANTITIES
from blendwatch.store import journal
from blendwatch.store.rollups import SLOT_MS
from blendwatch.times import DAY_MS, HOUR_MS, now, rfc3339
from support.history import MARCH_MS, fold_and_prune, reading, store
from support.web import StillDepot

HIGH = Alarm("T1", "bx_high", True, "unacknowledged", "critical", "Too high.", MARCH_MS, 1)


def test_a_tank_has_the_names_of_a_reading_and_null_for_what_is_unknown(still):
    [unread] = still.serve().ask("tanks").json
    still.readings["T1"] = latest = reading(now().wall_ms, flags=("uncalibrated",))
    tank = still.ask("tanks/T1").json
    assert tank.items() >= (latest.published("north") | {"flags": ["uncalibrated"]}).items()
    assert (tank["stale"], tank["limits"]["bx_max"], len(tank["cautions"])) == (False, 7, 1)
    assert unread.keys() == tank.keys()
    assert (unread["stale"], unread["bx_percent"], unread["verdict"]) == (True, None, "unknown")


def test_history_keeps_extremes_and_marks_gaps(still):
    times = [MARCH_MS, MARCH_MS + 10_000, MARCH_MS + 5 * HOUR_MS]
    store(still.db, map(reading, times, [6.0, 8.0, None], ["pass", "fail", "unknown"]))
    fold_and_prune(still.db)
    history = still.serve().ask("tanks/T1/history?start=2026-03-01&end=2026-03-01").json
    assert (history["start"], history["end"]) == (
        "2026-02-28T23:00:00.000Z",
        "2026-03-01T23:00:00.000Z",
    )
    first, second = history["points"]
    assert [first["lowest"]["bx_percent"], first["bx_percent"], first["highest"]["bx_percent"]] == [
        6,
        7,
        8,
    ]
    assert (first["after_gap"], first["verdict_s"]["fail"], first["bx_max_percent"]) == (
        False,
        10,
        7,
    )
    assert (second["after_gap"], second["bx_percent"], second["measured_s"]) == (True, None, 0)


def test_the_last_days_trend_has_a_mean_for_each_quarter_hour_and_gaps(still):
    start_ms = now().wall_ms // SLOT_MS * SLOT_MS - 2 * HOUR_MS
    times = [start_ms - DAY_MS, start_ms, start_ms + 10_000, start_ms + HOUR_MS]
    store(still.db, map(reading, times, [9.0, 6.0, 7.0, None]))
    fold_and_prune(still.db)
    trends = still.serve().ask("trends").json
    means = trends["bx_percent"]["T1"]
    [(place, mean)] = [(place, mean) for place, mean in enumerate(means) if mean is not None]
    assert (len(means), mean) == (96, 6.5)
    assert rfc3339(start_ms - place * SLOT_MS) == trends["start"]


def test_every_quantity_has_a_label_and_a_unit_while_values_stay_si(tmp_path):
    with StillDepot(tmp_path, units="us") as depot:
        depot.readings["T1"] = reading(now().wall_ms, temperature_c=20.0)
        shown = depot.serve().ask("quantities").json
        assert depot.ask("tanks/T1").json["temperature_c"] == 20
    assert shown.keys() == QUANTITIES.keys()
    for name, expected in {
        "temperature_c": {"symbol": "°F", "scale": 1.8, "offset": 32},
        "cloud_margin_k": {"symbol": "°F", "scale": 1.8, "offset": 0},
        "density_15c_kg_m3": {"label": "API gravity", "symbol": "°API"},
        "viscosity_40c_mm2_s": {"label": "Viscosity at 40 °C", "symbol": "mm²/s", "scale": 1},
    }.items():
        assert shown[name].items() >= expected.items()


def test_the_journal_is_paged_newest_first(still):
    with still.db.transaction() as transaction:
        journal.insert(transaction, [Event(MARCH_MS, "raised", HIGH, id=n) for n in range(1, 6)])
    still.serve()
    assert [entry["id"] for entry in still.ask("journal?before=5&limit=2").json] == [4, 3]
    assert still.ask("journal?subject=T2").json == []


def test_bad_requests_get_a_sentence(still):
    shelve = b'{"subject": "T1", "hours": %s}'
    sample = {"time": "2026-03-01 10:00"}
    cases = [
        ("tanks/t1/history", None, 404, "Did you mean 'T1'"),
        ("tanks/T1/history?start=soon", None, 400, "start: 'soon'"),
        ("tanks/T1/history?start=2026-03-02&end=2026-03-01", None, 400, "before its end"),
        ("tanks/T1/history?start=1999-01-01", None, 400, "at most 3660 days"),
        ("tanks/T1/history?points=1000000", None, 422, "points"),
        (f"journal?before={10**30}", None, 422, "before"),
        ("report?start=2020-01-01", None, 400, "at most 400 days"),
        ("report?start=2098-01-01&end=2098-01-02&check=true", None, 400, "not begun"),
        ("export?tank=T9", None, 400, "no tank 'T9'"),
        ("export?format=pdf", None, 422, "format"),
        ("alarms/shelve", shelve % b"NaN", 422, "hours"),
        ("alarms/shelve", shelve % b"1e300", 422, "hours"),
        ("alarms/shelve", b"{", 422, "JSON"),
        ("alarms/acknowledge", {"subject": "T1", "note": "\x1b[2J"}, 422, "printable"),
        ("alarms/acknowledge", {"subject": "\ud800"}, 422, "subject"),
        ("alarms/acknowledge", {"subject": "T1", "\ud800": 1}, 422, ""),
        ("tanks/T1/samples", sample | {"bx_percent": "six"}, 400, "Bx: 'six'"),
        ("tanks/T1/samples", sample | {"bx_percent": 700}, 400, "100"),
        ("tanks/T1/samples", sample | {"density_15c_kg_m3": "720"}, 400, "750 to 950"),
        ("tanks/T1/samples", sample | {"density_15c_kg_m3": 720}, 400, "750 to 950"),
        ("tanks/T1/samples", sample | {"cloud_point_c": "500 F"}, 400, "in F"),
        ("tanks/T1/receipts", sample, 422, "volume_l"),
        ("tanks/T1/receipts", sample | {"volume_l": "30.000"}, 400, "write 30000"),
        ("tanks/T1/receipts", sample | {"volume_l": "30,000"}, 400, "write 30000"),
        ("tanks/T1/receipts", sample | {"volume_l": -5}, 400, "-5"),
        ("receipts/7/withdraw", {"note": "Typo"}, 400, "no receipt 7"),
        ("deliveries/7/drawn", {"volume_l": 0}, 400, "no delivery 7"),
        ("deliveries?tank=T9", None, 400, "no tank 'T9'"),
        ("deliveries?start=2020-01-01", None, 400, "at most 400 days"),
        ("tanks/T1/samples", {"time": "2026-03-01", "bx_percent": 7}, 400, "no time of day"),
    ]
    still.serve()
    for path, data, status, words in cases:
        answer = still.ask(path, data)
        assert (answer.status, words in answer.json["detail"]) == (status, True), (
            path,
            answer.body,
        )
    assert not still.actions


def test_healthz_follows_the_work(still):
    assert still.serve().ask("/healthz").status == 200
    still.working = False
    assert still.ask("/healthz").status == 503


@pytest.mark.parametrize(("age_ms", "bx_lines"), [(0, 1), (HOUR_MS, 0)])
def test_metrics_leave_out_what_is_unknown_or_stale(still, age_ms, bx_lines):
    still.readings["T1"] = reading(now().wall_ms - age_ms)
    still.alarm_states = [HIGH]
    still.own_health = Health(0, destinations=(DestinationHealth("mqtt", "Down.", backlog=12),))
    lines = still.serve().ask("/metrics").body.decode().splitlines()
    assert lines.count('blendwatch_bx_percent{site="north",tank="T1"} 6.5') == bx_lines
    assert 'blendwatch_destination_backlog{site="north",destination="mqtt"} 12.0' in lines
    assert 'blendwatch_alarms_unacknowledged{site="north"} 1.0' in lines
    assert not [line for line in lines if "density" in line]
    family = None
    for line in lines:
        if line.startswith("# TYPE"):
            family = line.split()[2]
        elif not line.startswith("# HELP"):
            assert re.fullmatch(rf'{family}\{{(\w+="[\w:.-]+",?)+\}} [0-9.e+-]+', line)


def test_the_description_and_the_manual_match_the_answers(still):
    still.readings["T1"] = reading(MARCH_MS)
    still.alarm_states = [HIGH]
    store(still.db, [reading(MARCH_MS)])
    with still.db.transaction() as transaction:
        journal.insert(transaction, [Event(MARCH_MS, "raised", HIGH, id=1)])
    description = still.serve().ask("openapi.json").json
    answers = {
        "Tank": still.ask("tanks").json,
        "Alarm": still.ask("alarms").json,
        "JournalEntry": still.ask("journal").json,
        "Point": still.ask("tanks/T1/history?end=2026-03-01").json["points"],
    }
    for name, [answer] in answers.items():
        assert answer.keys() == description["components"]["schemas"][name]["properties"].keys()
    manual = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
    for path, methods in description["paths"].items():
        for method in methods:
            assert f"`{method.upper()} {path.removeprefix('/api/v1/')}`" in manual
