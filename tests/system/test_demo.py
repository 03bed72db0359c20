"""`blendwatch demo`, with real destinations added."""

import os
import subprocess

import pytest

from support import wait_until
from support.command import COMMAND, blendwatch
from support.http import request
from support.subscriber import Subscriber


def test_the_demo_tells_its_story_everywhere_and_leaves_nothing_behind(tmp_path, broker, influxdb):
    (scratch := tmp_path / "scratch").mkdir()
    command = [COMMAND, "demo", "--port", "0", "--mqtt", broker.url]
    command += ["--influxdb", influxdb.url, "--database", "depot"]
    options = {
        "env": os.environ | {"TMPDIR": str(scratch)},
        "stdout": subprocess.PIPE,
        "text": True,
    }
    with Subscriber(broker) as subscriber, subprocess.Popen(command, **options) as demo:
        try:
            url = next(line for line in demo.stdout if line.startswith("Dashboard:")).split()[1]
            next(line for line in demo.stdout if line.startswith("ALARM T2 bx_high (critical"))
            subscriber.wait_for("blendwatch/demo/T2/alarm/bx_high", lambda alarm: alarm["active"])
            subscriber.wait_for("blendwatch/demo/T3/reading", lambda r: r["cloud_risk"] == "high")
            wait_until(lambda: request(f"{url}/api/v1/tanks/T5").json["density_15c_kg_m3"] < 830)
            readings = {tank["tank"]: tank for tank in request(f"{url}/api/v1/tanks").json}
            old = "SELECT count(seq) FROM tank WHERE time < now() - 14d"
            wait_until(lambda: influxdb.query(old), "the history")
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert not list(scratch.iterdir())

    # T5's base diesel is now 12 kg/m3 lighter, which alone would read as 2 points less than B9.
    assert readings["T5"]["bx_percent"] == pytest.approx(9.0, abs=0.4)
    assert not subscriber.payloads("blendwatch/demo/T5/alarm/bx_low")

    # The simulated truth is B6.0 in T1, which is calibrated, and B5.0 in T6, which is not.
    calibrated, uncalibrated = readings["T1"], readings["T6"]
    assert abs(calibrated["bx_percent"] - 6.0) < calibrated["bx_uncertainty_percent"] < 0.7
    assert abs(uncalibrated["bx_percent"] - 5.0) < uncalibrated["bx_uncertainty_percent"]
    assert [tank for tank, r in readings.items() if "uncalibrated" in r["flags"]] == ["T6"]


def test_a_wrong_destination_names_its_option():
    said = blendwatch("demo", "--mqtt", "localhost:1883", status=2).stderr
    assert said.startswith("--mqtt: must look like mqtt://host:port")
