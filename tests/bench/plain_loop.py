"""The yardstick: a plain pyvisa, paho and influxdb-client loop over the same site file.

It makes the daemon's exchanges, one after another, and sends Bx with the measured values. It has
no store, uncertainty, alarms or dashboard. It prints its CPU seconds per reading.
"""

import json
import os
import sys
import time
import tomllib
from pathlib import Path
from statistics import fmean
from urllib.parse import urlsplit

import pyvisa
from influxdb_client import InfluxDBClient, Point
from paho.mqtt import client as paho


def connect(manager, instruments, tank):
    meter, probe, sound = (
        manager.open_resource(instruments[tank[key]["instrument"]]["resource"])
        for key in ("permittivity", "temperature", "sound")
    )
    for link in (meter, probe, sound):
        link.read_termination = link.write_termination = "\n"
    sound.write_termination = "\r"
    meter.write("FUNC:IMP CPD;:TRIG:SOUR BUS;:INIT:CONT ON;:FREQ 100000")
    probe.write("CONF:FRES DEF,DEF")
    sound.write_raw(b"#")
    while sound.read_bytes(1) != b">":
        pass
    sound.write("#082;off")
    while sound.read().strip() != "OFF":
        pass
    return meter, probe, sound


def read_meter(meter):
    return float(meter.query(":TRIG:IMM;*OPC?;:FETC?;:FUNC:IMP?;:FREQ?").split(";")[1][:12])


def read_probe(probe):
    ohms = float(probe.query("READ?;:FUNC?").split(";")[0])
    return (-3.9083e-3 + (3.9083e-3**2 + 2.31e-6 * (1 - ohms / 100)) ** 0.5) / -1.155e-6


def read_sound(sound):
    sound.query("S")
    return int(sound.read().strip("> \r")) / 1000


def measure(tank, links):
    farads, celsius, speed = (
        fmean(read(link) for _ in range(tank[key].get("repeats", default)))
        for key, default, read, link in zip(
            ("permittivity", "temperature", "sound"),
            (5, 3, 3),
            (read_meter, read_probe, read_sound),
            links,
            strict=True,
        )
    )
    cell, kelvin = tank["permittivity"], celsius + 273.15
    permittivity = (farads * 1e12 - cell["stray_pf"]) / cell["cell_pf"]
    bx = (permittivity - 3.30737 + 3.93336e-3 * kelvin) / (2.30867e-2 - 3.96618e-5 * kelvin)
    assert abs(bx - 5) < 0.1
    return {
        "temperature_c": celsius,
        "permittivity": permittivity,
        "sound_speed_m_s": speed,
        "bx_percent": bx,
    }


def write_lines(client, database, lines):
    """As the daemon does, since the packaged InfluxDB has only the 1.x endpoint."""
    client.api_client.call_api(
        "/write",
        "POST",
        query_params=[("db", database)],
        header_params={"Content-Type": "text/plain"},
        body="\n".join(lines).encode(),
    )


def main(site_file, cycles):
    site = tomllib.loads(Path(site_file).read_text())
    manager = pyvisa.ResourceManager("@py")
    tanks = site["tanks"]
    links = {name: connect(manager, site["instruments"], tank) for name, tank in tanks.items()}
    mqtt = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
    mqtt.connect("127.0.0.1", urlsplit(site["mqtt"]["url"]).port)
    mqtt.loop_start()
    influxdb = InfluxDBClient(site["influxdb"]["url"])
    cpu_before_s = time.process_time()
    for _ in range(cycles):
        started_s, lines = time.monotonic(), []
        for name, tank in tanks.items():
            fields = measure(tank, links[name])
            stamp = time.time_ns()
            mqtt.publish(f"plain/{name}", json.dumps({"time": stamp, **fields}), qos=1)
            point = {
                "measurement": "plain",
                "tags": {"tank": name},
                "fields": fields,
                "time": stamp,
            }
            lines.append(Point.from_dict(point).to_line_protocol())
        write_lines(influxdb, site["influxdb"]["database"], lines)
        time.sleep(max(0, started_s + 1 - time.monotonic()))
    print((time.process_time() - cpu_before_s) / (cycles * len(tanks)), flush=True)
    os._exit(0)  # Closing a serial link over TCP takes 0.3 s, and there are hundreds.


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
