"""The installed command between simulated instruments and real servers."""

import json
from datetime import datetime

import pytest

from support import wait_until
from support.command import blendwatch
from support.depot import CELL_PF, STRAY_PF, TankTruth
from support.servers import InfluxDb, Mosquitto, VictoriaMetrics
from support.subscriber import Subscriber

# (2.30 - 3.30737 + 3.93336e-3 * 303.15) / (2.30867e-2 - 3.96618e-5 * 303.15)
BX_16_7 = pytest.approx(16.72, abs=0.02)


def unix_ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def test_a_reading_arrives_everywhere_and_an_alarm_rises_and_clears(depot, broker, influxdb):
    tank = depot.add_tank("T1", permittivity=2.30, sound=True, settings={"limits": {"bx_max": 20}})
    depot.sections |= {"mqtt": {"url": broker.url}, "influxdb": influxdb.section}
    with Subscriber(broker) as subscriber:
        depot.start()
        reading = subscriber.wait_for("blendwatch/north/T1/reading")
        [point] = wait_until(lambda: influxdb.query("SELECT * FROM tank WHERE seq = 1"))
        for copy in (reading, point, depot.readings()[0].published("north")):
            assert (copy["site"], copy["tank"], copy["seq"]) == ("north", "T1", 1)
            assert copy["bx_percent"] == BX_16_7
            assert copy["temperature_c"] == pytest.approx(30, abs=0.001)
            assert copy["sound_speed_m_s"] == 1390
            assert copy["verdict"] == "conditional_pass"
        assert point["time"] == unix_ms(reading["time"])
        assert {name for name, value in reading.items() if value is not None} == {*point}

        topic = "blendwatch/north/T1/alarm/bx_high"
        tank.permittivity = 2.60
        raised = subscriber.wait_for(topic, lambda alarm: alarm["active"])
        assert (raised["severity"], raised["state"]) == ("critical", "unacknowledged")
        tank.permittivity = 2.30
        subscriber.wait_for(topic, lambda alarm: not alarm["active"])
        depot.stop()
        subscriber.wait_for("blendwatch/north/status", lambda status: status == "offline")
        assert subscriber.payloads("blendwatch/north/status") == ["online", "offline"]
        assert {message.qos for message in subscriber.received} == {1}
    changes = influxdb.query("SELECT change FROM alarm WHERE kind = 'bx_high'")
    assert [changes[0]["change"], changes[-1]["change"]] == ["raised", "cleared"]


def test_the_version_2_endpoint_and_mqtt_311_get_the_same_reading(depot, broker, tmp_path):
    depot.add_tank("T1", permittivity=2.30, meter="tonghui-th2822")
    with VictoriaMetrics(tmp_path / "vm") as victoria, Subscriber(broker) as subscriber:
        depot.sections["influxdb"] = victoria.start().section
        depot.sections["mqtt"] = {"url": broker.url, "protocol": "3.1.1"}
        depot.start()
        reading = subscriber.wait_for("blendwatch/north/T1/reading")
        points = wait_until(lambda: victoria.points('tank_bx_percent{site="north",tank="T1"}'))
    assert reading["bx_percent"] == BX_16_7
    assert min(points) == (unix_ms(reading["time"]), BX_16_7)


def test_a_low_blend_alarms_only_after_its_on_delay(depot):
    depot.add_tank("T1", bx_percent=5, settings={"limits": {"bx_min": 40}})
    depot.sections["alarms"]["on_delay_s"] = 1
    depot.start()
    depot.wait_for_alarm("T1", "bx_low")
    [raised] = [event for event in depot.events() if event.alarm.kind == "bx_low"]
    assert raised.time_ms - depot.readings()[0].time_ms >= 995


def test_once_prints_a_line_for_each_tank_and_delivers_it(depot, influxdb):
    depot.add_tank("T1", permittivity=2.30)
    depot.add_tank("T2").simulators["permittivity"].unplug()
    depot.sections["influxdb"] = influxdb.section
    for seq in (1, 2):
        lines = blendwatch("run", depot.write(), "--once").stdout.splitlines()
        good, dead = map(json.loads, lines)
        assert (good["tank"], good["seq"], good["bx_percent"]) == ("T1", seq, BX_16_7)
        assert (dead["quality"], dead["verdict"]) == ("bad", "unknown")
        assert dead["flags"] == ["permittivity_fault"]
        for name in ("permittivity", "bx_percent", "density_kg_m3", "cloud_point_c", "cloud_risk"):
            assert dead[name] is None
    assert influxdb.query("SELECT count(seq) FROM tank")[0]["count"] >= 2


def test_it_starts_with_every_peer_absent_and_picks_each_up(depot, tmp_path):
    tank = depot.add_tank("T1", permittivity=2.30, sound=True)
    for simulator in tank.simulators.values():
        simulator.unplug()
    with Mosquitto(tmp_path / "mqtt") as broker, InfluxDb(tmp_path / "db") as influxdb:
        depot.sections |= {"mqtt": {"url": broker.url}, "influxdb": influxdb.section}
        depot.start()
        assert depot.wait_for_reading("T1").estimate.quality == "bad"
        for simulator in tank.simulators.values():
            simulator.replug()
        broker.start()
        influxdb.start()
        whole = depot.wait_for_reading("T1", lambda r: "fault" not in str(r.estimate.flags))
        assert whole.estimate.bx_percent == BX_16_7
        with Subscriber(broker) as subscriber:
            subscriber.wait_for("blendwatch/north/T1/reading", lambda r: r["bx_percent"])
        query = f"SELECT seq FROM tank WHERE seq <= {whole.seq}"
        wait_until(lambda: len(influxdb.query(query)) == whole.seq, "the backlog")


def test_a_hung_instrument_delays_neither_other_tanks_nor_the_stop(depot):
    hung = depot.add_tank("T1")
    depot.add_tank("T2")
    depot.sections["instruments"]["T1-permittivity"]["timeout_s"] = 120
    hung.simulators["permittivity"].inject("hang")
    depot.start()
    depot.wait_for_reading("T2", lambda reading: reading.estimate.quality != "bad", count=10)
    assert not depot.readings("T1")
    depot.stop()  # Long before the instrument's timeout.


def test_a_dead_instrument_gives_bad_readings_and_one_alarm_until_it_is_back(depot):
    tank = depot.add_tank("T1")
    depot.start()
    depot.wait_for_reading("T1", lambda reading: reading.estimate.bx_percent)
    tank.simulators["temperature"].unplug()
    bad = depot.wait_for_reading("T1", lambda reading: reading.estimate.quality == "bad")
    assert (bad.estimate.temperature_c, bad.estimate.bx_percent) == (None, None)
    assert "Check" in depot.wait_for_alarm("instrument:T1-temperature", "instrument_fault").message
    tank.simulators["temperature"].replug()
    depot.wait_for_alarm("instrument:T1-temperature", "instrument_fault", active=False)
    assert depot.log.count("T1-temperature: ") == 2  # Lost, and found.


def test_each_tank_keeps_its_own_interval(depot):
    depot.add_tank("fast")
    depot.add_tank("slow", settings={"interval_s": 3600})
    depot.start()
    depot.wait_for_reading("fast", count=8)
    assert [reading.seq for reading in depot.readings("slow")] == [1]


def test_tanks_behind_one_switch_each_get_their_own_blend(depot):
    truths = {f"20{n}": TankTruth(bx_percent=10 * n) for n in range(1, 9)}

    def source(quantity, channel, frequency_hz):
        return truths.get(channel, TankTruth())(quantity, channel, frequency_hz)

    switch = depot.add_instrument("mux", "keysight-34970", source)
    depot.add_instrument("lcr", "keysight-e4980", source, switch=switch)
    for n, channel in enumerate(truths, start=1):
        cell = {"cell_pf": CELL_PF, "stray_pf": STRAY_PF, "channel": int(channel)}
        depot.sections["tanks"][f"T{n}"] = {
            "permittivity": {"instrument": "lcr", "switch": "mux", **cell},
            "temperature": {"instrument": "mux", "channel": f"10{n}"},
        }
    lines = blendwatch("run", depot.write(), "--once").stdout.splitlines()
    blends = [json.loads(line)["bx_percent"] for line in lines]
    assert blends == pytest.approx([10, 20, 30, 40, 50, 60, 70, 80], abs=0.03)
