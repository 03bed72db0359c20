"""Delivery to a real Mosquitto, through its outages and refusals."""

import signal

import pytest

from blendwatch.events import Action
from blendwatch.monitor import control
from support import free_port, wait_until
from support.command import blendwatch
from support.relay import Relay
from support.servers import Mosquitto
from support.subscriber import Subscriber
from support.tls import Certificates

READINGS = "blendwatch/north/T1/reading"
STATUS = "blendwatch/north/status"
BX_HIGH = "blendwatch/north/T1/alarm/bx_high"


def first_arrivals(subscriber):
    return list(dict.fromkeys(reading["seq"] for reading in subscriber.payloads(READINGS)))


def wait_for_all_so_far(depot, subscriber):
    last = depot.wait_for_reading("T1").seq
    subscriber.wait_for(READINGS, lambda reading: reading["seq"] == last)
    assert first_arrivals(subscriber)[:last] == list(range(1, last + 1))


def test_a_stalled_connection_is_noticed_and_nothing_sent_into_it_is_lost(depot, broker):
    depot.add_tank("T1")
    with Relay(broker.port) as relay, Subscriber(broker) as subscriber:
        depot.sections["mqtt"] = {"url": f"mqtt://127.0.0.1:{relay.port}", "timeout_s": 1}
        depot.start()
        subscriber.wait_for(READINGS)
        relay.stalled = True
        wait_until(lambda: "did not answer within" in depot.log)
        relay.stalled = False
        wait_for_all_so_far(depot, subscriber)


def test_a_backlog_survives_a_kill_and_a_new_address_and_follows_the_alarms(depot, broker):
    tank = depot.add_tank("T1")
    with Relay(broker.port) as relay:
        relay.stalled = True
        depot.sections["mqtt"] = {"url": f"mqtt://127.0.0.1:{relay.port}"}
        depot.start()
        depot.wait_for_reading("T1", count=3)
        tank.bx_percent = 40
        depot.wait_for_alarm("T1", "bx_high")
        depot.kill()
    stored = depot.readings()
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        depot.start()
        wait_for_all_so_far(depot, subscriber)
    topics = [message.topic for message in subscriber.received]
    assert topics.index(BX_HIGH) < topics.index(READINGS)
    assert subscriber.payloads(READINGS)[: len(stored)] == [r.published("north") for r in stored]


def test_replayed_readings_and_alarms_never_become_the_retained_ones(depot, broker):
    tank = depot.add_tank("T1", bx_percent=40)
    depot.start()
    depot.wait_for_alarm("T1", "bx_high")
    tank.bx_percent = 2
    depot.wait_for_alarm("T1", "bx_high", active=False)
    depot.stop()
    old = len(depot.readings())
    depot.sections["mqtt"] = {"url": broker.url}
    depot.sections["instruments"]["T1-permittivity"]["timeout_s"] = 120
    tank.simulators["permittivity"].inject("hang")  # So that no live reading covers for a fault.
    blendwatch("backfill", depot.write(), "mqtt")
    with Subscriber(broker) as subscriber:
        depot.start()
        subscriber.wait_for(READINGS, lambda reading: reading["seq"] == old)
    with Subscriber(broker) as latecomer:
        assert not latecomer.wait_for(BX_HIGH)["active"]
        depot.stop()
        latecomer.wait_for(STATUS, lambda status: status == "offline")
    assert not latecomer.payloads(READINGS)


def test_a_restarted_broker_gets_status_alarms_and_reading_retained_again(depot, broker):
    depot.add_tank("T1", bx_percent=40)
    depot.sections["mqtt"] = {"url": broker.url}
    depot.start()
    with Subscriber(broker) as subscriber:
        subscriber.wait_for(BX_HIGH)
    broker.kill()
    broker.start()

    def retained_topics():
        with Subscriber(broker) as latecomer:
            latecomer.wait_for(READINGS, lambda _: len(latecomer.payloads(READINGS)) > 1)
        return {message.topic for message in latecomer.received if message.retained}

    wait_until(lambda: retained_topics() >= {STATUS, READINGS, BX_HIGH})


def test_the_last_will_says_offline_after_a_kill(depot, broker):
    depot.add_tank("T1")
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        depot.start()
        subscriber.wait_for(READINGS)
        depot.kill()
        subscriber.wait_for(STATUS, lambda status: status == "offline")
    with Subscriber(broker) as latecomer:
        assert latecomer.wait_for(STATUS) == "offline"


def test_a_forbidden_publish_is_not_taken_for_delivered(depot, tmp_path):
    depot.add_tank("T1")
    acl = "topic read #\ntopic write blendwatch/north/status\ntopic write blendwatch/+/+/alarm/#\n"
    with Mosquitto(tmp_path / "mqtt", acl=acl) as broker, Subscriber(broker.start()) as subscriber:
        depot.sections["mqtt"] = {"url": broker.url}
        depot.start()
        alarm = depot.wait_for_alarm("destination:mqtt", "destination_down")
        assert f"refused {READINGS}: Not authorized" in alarm.message
        (broker.folder / "acl").write_text("topic readwrite #\n")
        broker.process.send_signal(signal.SIGHUP)
        wait_for_all_so_far(depot, subscriber)


def test_a_refused_login_keeps_the_data_and_the_password_out_of_the_log(depot, tmp_path):
    depot.add_tank("T1")
    login = ("north", "right-secret")
    password_file = depot.folder / "mqtt.password"
    password_file.write_text("wrong-secret\n")
    with (
        Mosquitto(tmp_path / "mqtt", users=dict([login])) as broker,
        Subscriber(broker.start(), login=login) as subscriber,
    ):
        depot.sections["mqtt"] = {
            "url": broker.url,
            "username": "north",
            "password_file": "mqtt.password",
        }
        depot.start()
        wait_until(lambda: "refused the connection: Not authorized" in depot.log)
        password_file.write_text("right-secret\r\n", encoding="utf-16")
        depot.reload()
        wait_for_all_so_far(depot, subscriber)
    assert "-secret" not in depot.log


def test_tls_with_an_own_authority_and_a_client_certificate(depot, tmp_path):
    depot.add_tank("T1")
    tls = Certificates(tmp_path / "tls")
    with (
        Mosquitto(tmp_path / "mqtt", tls=tls, extra="require_certificate true") as broker,
        Subscriber(broker.start(), tls=tls) as subscriber,
    ):
        depot.sections["mqtt"] = {"url": broker.url, "ca_file": tls.ca}
        assert "certificate" in blendwatch("probe", depot.write(), status=1).stdout
        depot.sections["mqtt"] |= {"cert_file": tls.client_cert, "key_file": tls.client_key}
        depot.start()
        wait_for_all_so_far(depot, subscriber)


@pytest.mark.parametrize(
    ("server_name", "trusted"), [("127.0.0.1", False), ("other.example", True)]
)
def test_a_broker_that_cannot_prove_its_name_gets_nothing(depot, tmp_path, server_name, trusted):
    tls = Certificates(tmp_path / "tls", server_name)
    with Mosquitto(tmp_path / "mqtt", tls=tls) as broker:
        depot.sections["mqtt"] = {"url": broker.start().url} | (
            {"ca_file": tls.ca} if trusted else {}
        )
        assert "certificate verify failed" in blendwatch("probe", depot.write(), status=1).stdout


def test_a_message_too_large_for_the_broker_is_set_aside_and_blocks_nothing(depot, tmp_path):
    depot.add_tank("T1", bx_percent=40)
    with (
        Mosquitto(tmp_path / "mqtt", extra="max_packet_size 1000") as broker,
        Subscriber(broker.start()) as subscriber,
    ):
        depot.sections["mqtt"] = {"url": broker.url}
        depot.start()
        subscriber.wait_for(BX_HIGH)
        blendwatch("alarms", depot.site_file, "ack", "T1", "bx_high", "--note", "\u00e9" * 150)
        wait_for_all_so_far(depot, subscriber)
    assert "limit of 1000 bytes" in blendwatch("refused", depot.site_file).stdout


def test_what_was_delivered_does_not_come_again_after_a_restart(depot, broker):
    depot.add_tank("T1", settings={"interval_s": 3600})
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        for seq in (1, 2):
            depot.start()
            subscriber.wait_for(READINGS, lambda reading, seq=seq: reading["seq"] == seq)
            depot.stop()
    assert [reading["seq"] for reading in subscriber.payloads(READINGS)] == [1, 2]


def test_a_cloned_store_under_a_new_id_is_named_by_check_and_by_an_alarm(depot, broker):
    tank = depot.add_tank("T1", bx_percent=40)
    depot.sections["mqtt"] = {"url": f"mqtt://127.0.0.1:{free_port()}"}
    depot.start()
    depot.wait_for_alarm("T1", "bx_high")
    depot.stop()
    inherited, tank.bx_percent = len(depot.readings()), 2
    depot.sections |= {"site": {"id": "south"}, "mqtt": {"url": broker.url}}
    assert "written by the site north" in blendwatch("check", depot.write()).stdout
    with Subscriber(broker) as subscriber:
        depot.start()
        assert subscriber.wait_for("blendwatch/south/T1/reading")["seq"] == inherited + 1
        alarm = subscriber.wait_for("blendwatch/south/system:storage/alarm/store_inherited")
        assert "the site north" in alarm["message"]
        control.act(depot.site, Action("acknowledge", "system:storage", "lab", "store_inherited"))
        depot.wait_for_alarm("system:storage", "store_inherited", active=False)
    assert not subscriber.payloads("blendwatch/south/T1/alarm/bx_high")
