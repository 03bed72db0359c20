"""A million undelivered readings: their size on disk, and how fast they drain."""

import json
import shutil
import socket
import time

from influxdb_client import InfluxDBClient
from paho.mqtt import client as paho

from bench.history import fill
from bench.plain_loop import write_lines
from bench.stage import alarm_latency, stage, watch
from blendwatch.outputs.influxdb.lines import reading_line
from blendwatch.store import Database, readings, rollups, state

_TANKS = 50
_BARE_COUNT = 100_000


def measure(folder, scale):
    count = round(1_000_000 * scale)
    with stage(folder, _TANKS, interval_s=1, repeats=1) as staged:
        depot, truths, broker, database, subscriber = staged
        for tank in depot.sections["tanks"].values():
            tank["limits"] = {"bx_max": 30.0}  # Far enough for an uncalibrated tank's alarm to end.
        fill(depot.site, list(truths), count // _TANKS, step_ms=10_000)
        size = (depot.data_dir / "blendwatch.sqlite").stat().st_size / count
        yield "Disk per raw reading", f"{size:.0f} bytes", "250 bytes", size <= 250
        with Database(depot.data_dir) as db:
            some = [reading for _, reading in readings.after(db, 0, _BARE_COUNT)]
            while rollups.catch_up(db):  # As the daemon did while the backlog grew.
                pass
        shutil.copytree(depot.data_dir, folder / "full")
        bare_rates = {"mqtt": _bare_mqtt(broker, some), "influxdb": _bare_influxdb(database, some)}
        del some
        destinations = {name: depot.sections.pop(name) for name in bare_rates}

        for name, bare_rate in bare_rates.items():
            wall_s, resident_mb = _drain(depot, folder, {name: destinations[name]}, count)
            share = count / wall_s / bare_rate
            result = f"{count / wall_s:.0f}/s, {share:.2f} of the bare client's {bare_rate:.0f}/s"
            yield f"Draining to {name}", result, "0.5", share >= 0.5
            early_mb, late_mb = (max(half) for half in _halves(resident_mb))
            result = f"peak {early_mb:.0f} MB in the first half, {late_mb:.0f} MB in the second"
            yield "Memory meanwhile", result, "flat", late_mb <= early_mb + 5

        for truth in list(truths.values())[::5]:
            truth.swinging = True
        _drain(depot, folder, destinations, count)
        p99_ms, alarms = alarm_latency(subscriber, truths)
        result = f"p99 {p99_ms:.0f} ms of {alarms}"
        yield "Last reply to alarm while both drain", result, "250 ms", p99_ms < 250


def _halves(values):
    return values[: len(values) // 2], values[len(values) // 2 :]


def _drain(depot, folder, destinations, count):
    """From a fresh copy of the full store, while the tanks are being read."""
    shutil.rmtree(depot.data_dir)
    shutil.copytree(folder / "full", depot.data_dir)
    depot.sections |= destinations
    depot.start()
    with Database(depot.data_dir) as db:

        def drained(_elapsed_s):
            stored = state.load(db)
            return all(stored[f"{name}.reading_id"] >= count for name in destinations)

        _, wall_s, resident_mb = watch(depot.process.pid, drained)
    depot.stop()
    for name in destinations:
        del depot.sections[name]
    return wall_s, resident_mb


def _bare_mqtt(broker, some):
    """paho alone, with the same payloads made beforehand."""
    payloads = [json.dumps(each.published("bare"), separators=(",", ":")) for each in some]
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
    client.connect("127.0.0.1", broker.port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    started_s = time.monotonic()
    for start in range(0, len(payloads), 200):
        sent = [client.publish("bare/T1/reading", p, qos=1) for p in payloads[start : start + 200]]
        sent[-1].wait_for_publish()
    rate = len(payloads) / (time.monotonic() - started_s)
    client.disconnect()
    client.loop_stop()
    return rate


def _bare_influxdb(database, some):
    """influxdb-client alone, with the same lines made beforehand."""
    lines = [reading_line("bare", each) for each in some]
    with InfluxDBClient(database.url) as client:
        started_s = time.monotonic()
        for start in range(0, len(lines), 5000):
            write_lines(client, database.database, lines[start : start + 5000])
        return len(lines) / (time.monotonic() - started_s)
