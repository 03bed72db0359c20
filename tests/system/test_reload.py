"""SIGHUP, and what a restart must not forget."""

import json
import signal
import socket

from blendwatch.monitor.control import stored_view
from support import free_port, wait_until
from support.command import blendwatch
from support.http import request


def test_a_reload_changes_what_changed_and_disturbs_nothing_else(depot):
    depot.add_tank("steady", bx_percent=40, settings={"interval_s": 1})
    depot.add_tank("changed")
    depot.add_tank("removed", bx_percent=40)
    depot.start()
    alarm = depot.wait_for_alarm("steady", "bx_high")
    depot.wait_for_alarm("removed", "bx_high")

    del depot.sections["tanks"]["removed"]
    depot.sections["tanks"]["changed"]["limits"] = {"bx_min": 40}
    depot.sections["instruments"]["changed-permittivity"]["timeout_s"] = 4
    depot.add_tank("added", sound=True)
    depot.reload()
    depot.wait_for_alarm("changed", "bx_low")
    depot.wait_for_alarm("removed", "bx_high", active=False)
    depot.wait_for_reading("added")
    depot.wait_for_reading("steady", count=2)
    depot.stop()

    assert depot.alarm("steady", "bx_high") == alarm
    steady = depot.readings("steady")
    assert len(steady) - 1 == round((steady[-1].time_ms - steady[0].time_ms) / 1000)
    assert "bad" not in {reading.estimate.quality for reading in depot.readings()}


def test_a_bad_file_leaves_the_old_one_in_force_and_says_so(depot):
    depot.add_tank("T1")
    site = depot.site
    depot.start()
    depot.site_file.write_text(depot.site_file.read_text().replace("interval_s", "intervall_s"))
    depot.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "Did you mean 'interval_s'?" in depot.log)
    wait_until(lambda: any(a.subject == "system:site_file" for a in stored_view(site).alarms))
    depot.wait_for_reading("T1", count=2)
    depot.reload()
    wait_until(lambda: not any(alarm.active for alarm in stored_view(site).alarms))


def test_an_acknowledgement_survives_a_kill_and_covers_one_occurrence_only(depot):
    tank = depot.add_tank("T1", bx_percent=40)
    depot.start()
    depot.wait_for_alarm("T1", "bx_high")
    blendwatch("alarms", depot.site_file, "ack", "T1", "bx_high", "--by", "shift-a")
    depot.kill()
    tank.simulators["permittivity"].unplug()
    depot.start()
    depot.wait_for_reading("T1", count=3)  # Missing data clears nothing.
    alarm = depot.alarm("T1", "bx_high")
    assert (alarm.active, alarm.state, alarm.acknowledged_by) == (True, "acknowledged", "shift-a")
    tank.bx_percent = 2
    tank.simulators["permittivity"].replug()
    depot.wait_for_alarm("T1", "bx_high", active=False)
    tank.bx_percent = 40
    assert depot.wait_for_alarm("T1", "bx_high").state == "unacknowledged"


def test_a_taken_dashboard_port_stops_no_measuring_and_is_picked_up_later(depot):
    depot.add_tank("T1")
    port = free_port()
    depot.sections["web"] = {"listen": f"127.0.0.1:{port}"}
    with socket.create_server(("127.0.0.1", port)):
        depot.start()
        depot.wait_for_reading("T1")
    assert "The dashboard is off" in depot.log
    wait_until(lambda: "The dashboard is at" in depot.log)
    assert request(f"{depot.url}/healthz").status == 200


def test_the_log_can_be_json(depot):
    depot.add_tank("T1").simulators["temperature"].unplug()
    depot.start("--log-format", "json")
    depot.wait_for_reading("T1", count=5)
    depot.stop()
    entries = [json.loads(line) for line in depot.log.splitlines()]
    faults = [entry for entry in entries if entry["message"].startswith("T1-temperature:")]
    assert [entry["level"] for entry in faults] == ["warning"]
