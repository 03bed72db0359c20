"""What a release stored opens, whole, in every later one.

Each fixture has a site file, its store of simulated readings, and the exports as that release
wrote them.
"""

import csv
import hashlib
import io
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from blendwatch.reports import export, parse_period
from blendwatch.site import load_site
from blendwatch.store import Database
from blendwatch.store.format import FORMAT_VERSION
from support import wait_until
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


def test_every_stored_value_is_still_there_in_its_column(folder):
    site = load_site(folder / "site.toml")
    day = parse_period("2026-06-01", "2026-06-01", site.zone, 0)
    with Database(site.data_dir) as db:
        for file in folder.glob("*.csv"):
            exported = rows(b"".join(export(site, db, file.stem, [], day, "csv")).decode())
            released = rows(file.read_text(encoding="utf-8"))
            assert released
            for now, then in zip(exported, released, strict=True):
                if file.stem == "deliveries":  # Its message is worded when it is read.
                    now["message"] = then["message"]
                assert list(now.items())[: len(then)] == list(then.items())


def test_the_daemon_carries_on_from_it(folder, depot, broker):
    with closing(sqlite3.connect(folder / "data" / "blendwatch.sqlite")) as store, store:
        digest = hashlib.sha256(b"fixture token").hexdigest()  # As format 1 kept a token.
        store.execute("INSERT OR IGNORE INTO credentials VALUES (?, 'shift-a', NULL)", [digest])
    history = blendwatch("calibrate", "history", folder / "site.toml", "--json").stdout
    kinds = [record["kind"] for record in json.loads(history) if record["tank"] != "T3"]
    assert kinds == ["sample", "probe"]
    assert "beyond retention" in blendwatch("refused", folder / "site.toml").stdout

    depot.sections = tomllib.loads((folder / "site.toml").read_text(encoding="utf-8"))
    cells = {"201": TankTruth(permittivity=2.18), "202": TankTruth(permittivity=2.30)}
    switch = depot.add_instrument("mux", "keysight-34970", TankTruth())
    depot.add_instrument("lcr1", "keysight-e4980", lambda *a: cells[a[1]](*a), switch=switch)
    depot.add_instrument("sound1", "valeport-minisvs", TankTruth(sound_speed_m_s=1350.5))
    if gauged := "T3" in depot.sections["tanks"]:
        truth = TankTruth(permittivity=2.2051, temperature_c=15.0, level_mm=8000.0)
        truth.density_kg_m3, truth.water_level_mm = 838.0, 12.0
        depot.add_instrument("gauge", "scpi", truth)
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        depot.start()
        topic = "blendwatch/north/T1/reading"
        live = subscriber.wait_for(topic, lambda reading: reading["seq"] == 13)
        alarm = subscriber.wait_for("blendwatch/north/T2/alarm/bx_high")
    assert [reading["seq"] for reading in subscriber.payloads(topic)] == [9, 10, 11, 12, 13]
    # The laboratory found 6.5 % at this very permittivity and temperature.
    assert live["bx_percent"] == pytest.approx(6.5, abs=0.03)
    assert "uncalibrated" not in live["flags"]
    assert (alarm["state"], alarm["acknowledged_by"]) == ("acknowledged", "shift-a")
    login = {"name": "shift-a", "password": "fixture password"}
    assert request(f"{depot.url}/api/v1/session", login).status == 200
    for token, status in (("fixture token", 200), ("another token", 401)):
        headers = {"Authorization": f"Bearer {token}"}
        assert request(f"{depot.url}/api/v1/tanks", headers=headers).status == status
    if gauged:
        # Its sample was of B6.2, which is this permittivity at this temperature.
        latest = wait_until(lambda: [r for r in depot.readings("T3") if r.covers_s <= 600])[-1]
        assert latest.estimate.bx_percent == pytest.approx(6.2, abs=0.2)
