"""What a release stored opens, whole, in every later one.

Each fixture has a site file, its store of simulated readings, and the exports as that release
wrote them.
"""

import csv
import io
import json
import shutil
import tomllib
from pathlib import Path

import pytest

from blendwatch.store.format import FORMAT_VERSION
from support.command import blendwatch
from support.depot import TankTruth
from support.http import request
from support.subscriber import Subscriber

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def folder(request, depot):
    return shutil.copytree(FIXTURES / f"format-{request.param}", depot.folder, dirs_exist_ok=True)


def rows(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


@pytest.mark.parametrize("records", ["readings", "rollups", "alarms", "samples"])
def test_every_stored_value_is_still_there(folder, records):
    day = ["--since", "2026-06-01", "--until", "2026-06-01"]
    exported = rows(blendwatch("export", folder / "site.toml", "--records", records, *day).stdout)
    released = rows((folder / f"{records}.csv").read_text(encoding="utf-8"))
    assert released
    for now, then in zip(exported, released, strict=True):
        assert {column: now[column] for column in then} == then


def test_the_daemon_carries_on_from_it(folder, depot, broker):
    history = blendwatch("calibrate", "history", folder / "site.toml", "--json").stdout
    assert [record["kind"] for record in json.loads(history)] == ["sample", "probe"]
    assert "beyond retention" in blendwatch("refused", folder / "site.toml").stdout

    depot.sections = tomllib.loads((folder / "site.toml").read_text(encoding="utf-8"))
    cells = {"201": TankTruth(permittivity=2.18), "202": TankTruth(permittivity=2.30)}
    switch = depot.add_instrument("mux", "keysight-34970", TankTruth())
    depot.add_instrument("lcr1", "keysight-e4980", lambda *a: cells[a[1]](*a), switch=switch)
    depot.add_instrument("sound1", "valeport-minisvs", TankTruth(sound_speed_m_s=1350.5))
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        depot.start()
        topic = "blendwatch/north/T1/reading"
        live = subscriber.wait_for(topic, lambda reading: reading["seq"] == 13)
        alarm = subscriber.wait_for("blendwatch/north/T2/alarm/bx_high")
    assert [reading["seq"] for reading in subscriber.payloads(topic)] == [9, 10, 11, 12, 13]
    # The laboratory found 6.5 % at this very permittivity and temperature.
    assert (live["bx_percent"], live["calibration"]) == (pytest.approx(6.5, abs=0.03), 2)
    assert (alarm["state"], alarm["acknowledged_by"]) == ("acknowledged", "shift-a")
    login = {"name": "shift-a", "password": "fixture password"}
    assert request(f"{depot.url}/api/v1/session", login).status == 200
