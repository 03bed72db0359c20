"""What the speed measurements share: a depot of any size with its servers, and a stopwatch."""

import contextlib
import io
import random
import time
from dataclasses import dataclass, field
from datetime import datetime
from statistics import quantiles
from typing import NamedTuple

import psutil

from blendwatch.calibration import Results
from blendwatch.reading import Raw
from blendwatch.replay import Row, replay, sample_entry
from blendwatch.times import HOUR_MS, now
from support import free_port
from support.depot import CELL_PF, STRAY_PF, Depot, TankTruth
from support.servers import InfluxDb, Mosquitto
from support.subscriber import Subscriber

DRIVERS = {
    "permittivity": "keysight-e4980",
    "temperature": "keysight-3446x",
    "sound": "valeport-minisvs",
}


@dataclass
class NoisyTank(TankTruth):
    """With `swinging`, it goes off spec and back every other second, and notes when it is read."""

    density_kg_m3: float = 826.0
    swinging: bool = False
    reply_times_s: list = field(default_factory=list)

    def __call__(self, quantity, channel, frequency_hz):
        if self.swinging:
            self.reply_times_s.append(time.time())
            self.bx_percent = 60 if time.time() % 4 < 2 else 5
        return super().__call__(quantity, channel, frequency_hz) * random.gauss(1, 2e-5)


class Stage(NamedTuple):
    depot: Depot
    truths: dict
    broker: Mosquitto
    database: InfluxDb
    subscriber: Subscriber


@contextlib.contextmanager
def stage(folder, tanks, interval_s, repeats=None):
    """The daemon is whole: dashboard, Modbus server, MQTT and InfluxDB.

    Without `repeats` it has the defaults.
    """
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder / "mqtt")).start()
        database = stack.enter_context(InfluxDb(folder / "influxdb")).start()
        # Before the simulators take the descriptors that paho's select() can serve.
        subscriber = stack.enter_context(Subscriber(broker, "blendwatch/+/+/alarm/bx_high"))
        depot = Depot(folder / "depot").__enter__()
        stack.callback(_close_quietly, depot)
        depot.sections["web"] = {"listen": "127.0.0.1:0"}
        depot.sections["modbus_server"] = {"listen": f"127.0.0.1:{free_port()}"}
        depot.sections |= {"mqtt": {"url": broker.url}, "influxdb": database.section}
        truths = {f"T{n}": _add_tank(depot, f"T{n}", interval_s, repeats) for n in range(tanks)}
        yield Stage(depot, truths, broker, database, subscriber)


def _close_quietly(depot):
    with contextlib.redirect_stdout(io.StringIO()):
        depot.__exit__()


def _add_tank(depot, name, interval_s, repeats):
    truth = NoisyTank()
    section = depot.sections["tanks"][name] = {"limits": "en590", "interval_s": interval_s}
    for key, driver in DRIVERS.items():
        depot.add_instrument(f"{name}-{key}", driver, truth, transport="tcp")
        section[key] = {"instrument": f"{name}-{key}"} | ({"repeats": repeats} if repeats else {})
    section["permittivity"] |= {"cell_pf": CELL_PF, "stray_pf": STRAY_PF, "height_mm": 900}
    depot.add_instrument(f"{name}-gauge", "scpi", truth, transport="tcp")
    for key in ("level", "density"):
        section[key] = {"instrument": f"{name}-gauge", "channel": key}
        section[key] |= {"repeats": repeats} if repeats else {}
    section["shape"] = {"kind": "vertical", "diameter_mm": 10_000}
    section["modbus_block"] = len(depot.sections["tanks"])
    return truth


def calibrate(depot, truths):
    """Gives each tank the last two hours as its history, with a laboratory sample."""
    times_ms = range(now().wall_ms - 2 * HOUR_MS, now().wall_ms, 300_000)
    roles = [sensor.role for sensor in next(iter(depot.site.tanks.values())).sensors.values()]

    def raw(truth):
        return Raw(**{role.raw_field: truth(role.driver_quantity, None, None) for role in roles})

    rows = [Row(tank, ms, raw(truth)) for tank, truth in truths.items() for ms in times_ms]
    results = Results(bx_percent=5.0, density_15c_kg_m3=836.7)
    replay(depot.site, rows, [sample_entry(tank, times_ms[12], results) for tank in truths])


def watch(pid, finished):
    """CPU seconds, wall seconds and resident megabytes, sampled until `finished(elapsed_s)`."""
    process = psutil.Process(pid)
    started_s, cpu_before_s = time.monotonic(), sum(process.cpu_times()[:2])
    resident_mb = [process.memory_info().rss / 1e6]
    while not finished(time.monotonic() - started_s):
        time.sleep(0.2)
        resident_mb.append(process.memory_info().rss / 1e6)
    cpu_s = sum(process.cpu_times()[:2]) - cpu_before_s
    return cpu_s, time.monotonic() - started_s, resident_mb


def alarm_latency(subscriber, truths):
    """The 99th percentile in ms, from a tank's last reply to its alarm's arrival; and the count."""
    latencies_ms = []
    for message in subscriber.received:
        event = message.payload
        if event["change"] in ("raised", "cleared") and not message.retained:
            taken_s = datetime.fromisoformat(event["time"]).timestamp()
            replies_s = truths[event["subject"]].reply_times_s
            last_reply_s = max(s for s in replies_s if s < min(taken_s + 0.4, message.time_s))
            latencies_ms.append(1000 * (message.time_s - last_reply_s))
    return quantiles(latencies_ms, n=100, method="inclusive")[98], len(latencies_ms)
