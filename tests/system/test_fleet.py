"""Several depots on the broker of the Compose stack, and on one database."""

from contextlib import ExitStack

import pytest

from bench import audit
from bench.rig import stop_when_delivered
from blendwatch.outputs.mqtt import MqttOutput
from blendwatch.outputs.mqtt.messages import Message
from blendwatch.outputs.mqtt.publisher import Publisher
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import Mqtt
from support import wait_until
from support.alarms import make_site
from support.depot import Depot
from support.stack import ShippedBroker
from support.subscriber import Subscriber

BLENDS = {"north": 1, "north-2": 2, "east": 3, "south": 4, "west": 30}


@pytest.fixture
def broker(tmp_path):
    with ShippedBroker(tmp_path / "broker", *BLENDS) as server:
        yield server.start()


def settings(broker, name):
    username, password = broker.login(name)
    return {"url": broker.url, "username": username, "password": password}


def probe(section, site_id):
    MqttOutput.probe("mqtt", make_site(site={"id": site_id}, mqtt=section), daemon_runs=False)


def test_five_sites_with_the_same_tank_ids_share_broker_and_database(tmp_path, broker, influxdb):
    with ExitStack() as stack:
        reader = Subscriber(broker, client_id="head-office", login=broker.login("reader"))
        stack.enter_context(reader)
        depots = {site: stack.enter_context(Depot(tmp_path / site, site)) for site in BLENDS}
        for site, depot in depots.items():
            depot.add_tank("T1", bx_percent=BLENDS[site])
            depot.add_tank("T2", bx_percent=BLENDS[site])
            depot.sections |= {"mqtt": settings(broker, site), "influxdb": influxdb.section}
            depot.start(wait=False)
        for site in depots:
            reader.wait_for(f"blendwatch/{site}/T2/reading")

        broker.stop()
        depots["north"].wait_for_reading("T1", count=2)
        broker.start()
        stop_when_delivered(*depots.values())

        for site, depot in depots.items():
            said = f"blendwatch/{site}/status"
            wait_until(lambda said=said: reader.payloads(said)[-1] == "offline", "the last word")
            evidence = audit.gather(depot, influxdb, list(reader.received))
            assert list(audit.delivery_findings(evidence)) == []
            for reading in evidence.database_readings:
                assert reading["bx_percent"] == pytest.approx(BLENDS[site], abs=0.1)
            raised = {e["subject"] for e in evidence.mqtt_events if e["kind"] == "bx_high"}
            assert raised == ({"T1", "T2"} if site == "west" else set())


def test_a_site_may_publish_and_read_under_its_own_id_only(broker):
    north = settings(broker, "north")
    with (
        Subscriber(broker, login=broker.login("reader")) as reader,
        Subscriber(broker, login=broker.login("south")) as south,
        Subscriber(broker, "blendwatch/north/#", login=broker.login("north")) as itself,
    ):
        with pytest.raises(DeliveryError, match="Not authorized"):
            probe(north, "north-2")
        with pytest.raises(DeliveryError, match="Not authorized"):
            probe(settings(broker, "reader"), "north")
        probe(north, "north")
        reader.wait_for("blendwatch/north/probe")
        itself.wait_for("blendwatch/north/probe")
        south.sync()
    assert {message.topic.split("/")[1] for message in reader.received} == {"north"}
    assert south.received == []


@pytest.mark.parametrize("login", [{}, {"username": "north", "password": "not-the-one"}])
def test_the_broker_refuses_a_missing_or_wrong_password(broker, login):
    with pytest.raises(DeliveryError, match="refused the connection"):
        probe({"url": broker.url} | login, "north")


def test_the_broker_keeps_a_long_backlog_for_an_absent_subscriber_through_a_restart(broker):
    def head_office():
        return Subscriber(broker, client_id="head-office", login=broker.login("reader"))

    with head_office():
        pass
    topic, numbers = "blendwatch/north/T1/reading", [str(number) for number in range(3000)]
    publisher = Publisher(Mqtt(**settings(broker, "north")), "north", set_aside=print)
    publisher.connect()
    list(publisher.in_order([Message(topic, number, retain=False) for number in numbers]))
    publisher.disconnect(clean=True)
    broker.stop()
    broker.start()
    with head_office() as subscriber:
        subscriber.wait_for(topic, lambda number: number == numbers[-1])
    assert subscriber.payloads(topic) == numbers
