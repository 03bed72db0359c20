"""`init`, `check`, `probe`, `drivers` and `simulate`."""

import json
import subprocess

import pytest

from blendwatch.monitor.control import stored_view
from support import free_port, wait_until
from support.command import COMMAND, blendwatch
from support.subscriber import Subscriber


def test_init_writes_a_file_that_passes_check_and_never_overwrites(tmp_path):
    blendwatch("init", cwd=tmp_path)
    said = blendwatch("check", "site.toml", cwd=tmp_path).stdout
    assert "still the example's address" in said
    assert "is valid: 1 tank, 2 instruments" in said
    assert [path.name for path in tmp_path.iterdir()] == ["site.toml"]
    (tmp_path / "site.toml").write_text("mine")
    assert "exists already" in blendwatch("init", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "site.toml").read_text() == "mine"


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_wrong_site_file_gets_every_mistake_and_status_2(depot, command):
    depot.add_tank("T1", settings={"limits": "en509", "intervall_s": 5})
    assert len(blendwatch(command, depot.write(), status=2).stderr.splitlines()) == 2


def test_check_warns_of_slow_instruments_and_of_a_band_too_narrow(depot):
    depot.add_tank("slow", meter="tonghui-th2822", settings={"interval_s": 1})
    depot.add_tank("easy", settings={"interval_s": 60, "limits": {"bx_min": 6, "bx_max": 7}})
    said = blendwatch("check", depot.write()).stdout
    assert "does not fit the interval of slow." in said
    assert "interval of easy" not in said
    assert "6 to 7 %, is narrower than the tank's uncertainty" in said


def test_check_says_how_a_strapping_table_was_read(depot):
    depot.add_tank("T1", settings={"strapping": "T1.csv"})
    site_file = depot.write()
    (site_file.parent / "T1.csv").write_text("level_mm,volume_l\n10,0\n1000,5000\n2000,11000\n")
    said = blendwatch("check", site_file).stdout
    assert "tanks.T1.strapping: T1.csv covers 10 to 2000 mm, up to 11000 L." in said


def test_probe_says_what_answered_and_what_to_check(depot, broker):
    tank = depot.add_tank("T1", permittivity=2.30)
    depot.sections["mqtt"] = {"url": broker.url}
    said = blendwatch("probe", depot.write(), "--trace").stdout
    assert "answered as Keysight Technologies,E4980" in said
    assert "116.2 pF, permittivity 2.300" in said
    assert r"T1-permittivity > '*IDN?\n'" in said

    tank.simulators["temperature"].inject("wrong_instrument")
    depot.sections["influxdb"] = {"url": f"http://127.0.0.1:{free_port()}", "database": "depot"}
    result = blendwatch("probe", depot.write(), status=1)
    assert "wrong instrument" in result.stdout
    assert "Check that the server runs" in result.stdout
    assert result.stderr == "Not working: T1-temperature, influxdb.\n"


def test_probe_leaves_a_running_daemons_links_and_broker_session_alone(depot, broker):
    depot.add_tank("T1", permittivity=2.30)
    depot.sections["mqtt"] = {"url": broker.url}
    site = depot.site
    with Subscriber(broker) as subscriber:
        depot.start()
        wait_until(
            lambda: (h := stored_view(site).health) and all(i.identity for i in h.instruments)
        )
        said = blendwatch("probe", depot.site_file, "--trace").stdout
        subscriber.wait_for("blendwatch/north/probe")
        depot.wait_for_reading("T1", count=3)
        assert subscriber.payloads("blendwatch/north/status") == ["online"]
    assert "116.2 pF" in said
    assert " > " not in said


def test_drivers_are_listed_with_their_keys():
    assert "hioki-im3536" in blendwatch("drivers").stdout
    assert "word_order" in blendwatch("drivers", "modbus").stdout
    assert "did you mean 'modbus'" in blendwatch("drivers", "modbsu", status=2).stderr


def test_simulate_serves_a_matching_site_obeys_orders_and_keeps_its_addresses(tmp_path):
    site_file = tmp_path / "rehearsal.toml"
    texts = []
    for order, flag in (("T1 air", "cell_empty"), ("lcr1 unplug", "permittivity_fault")):
        command = [COMMAND, "simulate", site_file]
        with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as simulation:
            try:
                print(order, file=simulation.stdin, flush=True)
                next(line for line in simulation.stdout if line.startswith(("T1: ", "lcr1 is")))
                lines = blendwatch("run", site_file, "--once").stdout.splitlines()
            finally:
                simulation.terminate()
        first, *others = map(json.loads, lines)
        assert (first["quality"], flag in first["flags"]) == ("bad", True)
        assert [other["quality"] for other in others] == ["uncertain"] * 5
        assert simulation.returncode == 0
        texts.append(site_file.read_text())
    assert texts[0] == texts[1]


def test_simulate_does_not_take_over_a_real_site_file(tmp_path):
    blendwatch("init", cwd=tmp_path)
    assert (
        "not a simulated site" in blendwatch("simulate", "site.toml", cwd=tmp_path, status=2).stderr
    )
