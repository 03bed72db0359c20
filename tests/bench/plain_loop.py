"""The yardstick: a plain pyvisa, paho and influxdb-client loop over the same site file.

It makes the daemon's exchanges, one after another, and sends Bx with the measured values. It has
no store, uncertainty, alarms or dashboard. It prints its CPU seconds per reading.
"""

import json
import os
import socket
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
    links = meter, probe, sound, gauge = [
        manager.open_resource(instruments[tank[key]["instrument"]]["resource"])
        for key in ("permittivity", "temperature", "sound", "level")
    ]
    for link in links:
        link.read_termination = link.write_termination = "\n"
    sound.write_termination = "\r"
    # Or each write that a query follows would wait 40 ms. pyvisa-py has no setting for it.
    raw_socket = manager.visalib.sessions[meter.session].interface
    raw_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    meter.write("FUNC:IMP CPD;:TRIG:SOUR BUS;:INIT:CONT ON;:FREQ 100000")
    probe.write("CONF:FRES DEF,DEF")
    gauge.write("RANG A")
    sound.write_raw(b"#")
    while sound.read_bytes(1) != b">":
        pass
    sound.write("#082;off")
    while sound.read().strip() != "OFF":
        pass
    return links


def read_meter(meter, repeats):
    values = []
    for _ in range(repeats):
        meter.write("TRIG:IMM")
        meter.query("*OPC?")
        values.append(float(meter.query("FETC?").split(",")[0]))
    assert (meter.query("FUNC:IMP?"), float(meter.query("FREQ?"))) == ("CPD", 1e5)
    return fmean(values)


def read_probe(probe, repeats):
    ohms = fmean(float(probe.query("READ?")) for _ in range(repeats))
    assert probe.query("FUNC?") == '"FRES"'
    return (-3.9083e-3 + (3.9083e-3**2 + 2.31e-6 * (1 - ohms / 100)) ** 0.5) / -1.155e-6


def read_sound(sound, repeats):
    values = []
    for _ in range(repeats):
        sound.query("S")
        values.append(int(sound.read().strip("> \r")) / 1000)
    return fmean(values)


def read_gauge(gauge, tank, channel):
    repeats = tank[channel].get("repeats", 3)
    value = fmean(float(gauge.query(f"READ? {channel}").split(",")[0]) for _ in range(repeats))
    assert gauge.query("RANG?") == "A"
    return value


def measure(tank, links):
    meter, probe, sound, gauge = links
    farads = read_meter(meter, tank["permittivity"].get("repeats", 5))
    celsius = read_probe(probe, tank["temperature"].get("repeats", 3))
    speed = read_sound(sound, tank["sound"].get("repeats", 3))
    cell, kelvin = tank["permittivity"], celsius + 273.15
    permittivity = (farads * 1e12 - cell["stray_pf"]) / cell["cell_pf"]
    bx = (permittivity - 3.30737 + 3.93336e-3 * kelvin) / (2.30867e-2 - 3.96618e-5 * kelvin)
    assert abs(bx - 5) < 0.1
    return {
        "temperature_c": celsius,
        "permittivity": permittivity,
        "sound_speed_m_s": speed,
        "level_mm": read_gauge(gauge, tank, "level"),
        "measured_density_kg_m3": read_gauge(gauge, tank, "density"),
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
