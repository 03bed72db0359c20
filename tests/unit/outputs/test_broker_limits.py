"""A real Mosquitto, with the limits and the ways in that hosted brokers have."""

import pytest

from blendwatch.outputs.mqtt import MqttOutput
from blendwatch.outputs.mqtt.pace import Pace
from blendwatch.outputs.proxy import proxy_for
from blendwatch.outputs.worker import DeliveryError
from support import free_port, wait_until
from support.alarms import make_site
from support.outputs import make_output, record_alarm, running
from support.proxy import Proxy
from support.records import record_readings
from support.relay import BrokerRelay
from support.servers import Mosquitto
from support.subscriber import Subscriber
from support.tls import Certificates

pytestmark = pytest.mark.slow

T1, T2 = "blendwatch/north/T1/reading", "blendwatch/north/T2/reading"
BX_HIGH = "blendwatch/north/T1/alarm/bx_high"


def through(relay, writer, **settings):
    return make_output(writer, "mqtt", {"url": f"mqtt://127.0.0.1:{relay.port}"} | settings)


@pytest.mark.parametrize("excess", ["discard", "quota", "hang up"])
def test_a_backlog_drains_through_a_rate_limit_and_little_is_sent_twice(broker, writer, excess):
    with BrokerRelay(broker.port, 200, excess) as relay, Subscriber(broker, T1) as subscriber:
        output = through(relay, writer, timeout_s=1)
        record_readings(writer, 1000)
        with running(output):
            wait_until(lambda: not output.health().backlog)
        subscriber.wait_for(T1, lambda reading: reading["seq"] == 1000)
    seqs = [reading["seq"] for reading in subscriber.payloads(T1)]
    assert set(seqs) == set(range(1, 1001))
    assert relay.over_rate > 0 and relay.connections <= 5 and len(seqs) < 1400


def test_more_alarm_states_than_one_burst_allows_still_let_the_readings_through(broker, writer):
    for number in range(150):
        record_alarm(writer, f"instrument:{number}", "instrument_fault")
    with BrokerRelay(broker.port, rate=100) as relay:
        output = through(relay, writer)
        record_readings(writer, 5)
        with running(output):
            wait_until(lambda: not output.health().backlog)
            assert not output.obstacle()


def test_a_stated_rate_is_never_exceeded(broker, writer):
    with BrokerRelay(broker.port, rate=100) as relay:
        output = through(relay, writer, max_rate_per_s=90)
        record_readings(writer, 150)
        with running(output):
            wait_until(lambda: not output.health().backlog)
    assert (relay.over_rate, relay.connections) == (0, 1)


def burst(pace, time_s, accepted):
    pace.connected(time_s)
    for _ in range(accepted):
        pace.accepted(time_s)
    pace.lost(time_s)


def test_the_pace_drops_at_the_second_loss_rises_again_and_is_forgotten_in_an_outage():
    pace = Pace(None)
    burst(pace, 1000, 100)
    assert pace.per_s(1000) > 1e9
    burst(pace, 1002, 100)
    assert [pace.per_s(1002), pace.per_s(1062)] == pytest.approx([70, 140])
    pace.forget()
    assert pace.per_s(1062) > 1e9


def test_a_critical_alarm_passes_a_long_journal(broker, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.forwarder._EVENTS_PATIENCE_S", 0.1)
    monkeypatch.setattr("blendwatch.outputs.worker._LAST_DELIVERY_S", 0)
    output = make_output(writer, "mqtt", {"url": broker.url, "max_rate_per_s": 5})
    for number in range(100):
        record_alarm(writer, "T2", stands=bool(number % 2))
    record_alarm(writer)
    with Subscriber(broker) as subscriber, running(output):
        assert subscriber.wait_for(BX_HIGH)["active"]
        assert output.health().backlog > 0


def test_forbidden_topics_keep_their_data_and_hold_up_no_other(tmp_path, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._AFTER_HANG_UP_S", 3)
    acl = "topic read #\ntopic write blendwatch/north/status\ntopic write blendwatch/north/T1/#\n"
    with Mosquitto(tmp_path / "m", acl=acl) as broker, Subscriber(broker.start()) as subscriber:
        output = make_output(writer, "mqtt", {"url": broker.url})
        record_alarm(writer, "T2")
        record_readings(writer, 3, "T2")
        with running(output):
            wait_until(lambda: "Not authorized" in (output.health().problem or ""))
            record_alarm(writer)
            record_readings(writer, 1)
            assert subscriber.wait_for(BX_HIGH)["active"] and subscriber.wait_for(T1)
            assert output.health().backlog == 6
            (broker.folder / "acl").write_text("topic readwrite #\n")
            broker.process.send_signal(1)
            wait_until(lambda: not output.health().backlog)
        subscriber.wait_for(T2, lambda reading: reading["seq"] == 2)


def test_a_former_tank_whose_topics_are_forbidden_is_given_up(tmp_path, writer, quick_surveys):
    writer.put("mqtt.retained_tanks", ["T1", "T2", "T3"])
    acl = "".join(f"topic blendwatch/north/{each}\n" for each in ("status", "T1/#", "T2/#"))
    with (
        Mosquitto(tmp_path / "m", acl=acl) as broker,
        running(make_output(writer, "mqtt", {"url": broker.start().url})),
    ):
        wait_until(lambda: writer.get("mqtt.retained_tanks") == ["T1", "T2"])


def test_a_message_that_makes_the_broker_hang_up_does_not_hold_up_the_next_state(broker, writer):
    with BrokerRelay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.forbidden = lambda packet: len(packet) > 2000
        output = through(relay, writer, protocol="3.1.1")
        record_alarm(writer, severity="warning", message="x" * 2000)
        record_alarm(writer)
        record_readings(writer, 3)
        with running(output):
            assert subscriber.wait_for(BX_HIGH)["severity"] == "critical"
            subscriber.wait_for(T1, lambda reading: reading["seq"] == 3)
            wait_until(lambda: f"At {BX_HIGH}" in (output.health().problem or ""))


def test_a_tank_whose_readings_get_no_answer_holds_up_no_other(broker, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._QUOTA_PAUSE_S", 0)
    with BrokerRelay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.ignored = lambda packet: T1.encode() in packet
        output = through(relay, writer, timeout_s=1)
        record_readings(writer, 3)
        record_readings(writer, 3, "T2")
        with running(output):
            subscriber.wait_for(T2, lambda reading: reading["seq"] == 3)
            assert f"At {T1}" in output.health().problem


def test_a_broker_that_stalls_twice_on_one_message_has_not_refused_it(broker, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._QUOTA_PAUSE_S", 0)
    stalled = set()

    def stall(packet):
        if T1.encode() in packet and len(stalled) < 2:
            stalled.add(relay.connections)
        return relay.connections in stalled

    with BrokerRelay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.ignored = stall
        output = through(relay, writer, timeout_s=1)
        record_readings(writer, 3)
        record_readings(writer, 3, "T2")
        with running(output):
            subscriber.wait_for(T2, lambda reading: reading["seq"] == 1)
    assert len(stalled) == 2
    assert subscriber.payloads(T2)[0]["seq"] == 1


def test_an_outage_that_begins_like_a_refusal_keeps_the_order(broker, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._QUOTA_PAUSE_S", 0)
    failures = [T1.encode(), T1.encode(), b"MQTT"]  # The last is the start of a login.

    def hang_up(packet):
        return bool(failures) and failures[0] in packet and failures.pop(0)

    with BrokerRelay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.forbidden = hang_up
        output = through(relay, writer)
        record_readings(writer, 3)
        record_readings(writer, 3, "T2")
        with running(output):
            subscriber.wait_for(T2, lambda reading: reading["seq"] == 1)
    assert not failures
    assert subscriber.payloads(T2)[0]["seq"] == 1


@pytest.mark.parametrize("failed_logins", [0, 1])
def test_an_alarm_passes_a_refused_one_however_slowly_the_connection_returns(
    broker, writer, monkeypatch, failed_logins
):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._QUOTA_PAUSE_S", 0)
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._AFTER_HANG_UP_S", 0.5)
    monkeypatch.setattr(MqttOutput, "first_retry_s", 0.6)
    monkeypatch.setattr(MqttOutput, "longest_retry_s", 0.6)

    def hang_up(packet):
        fails = b"MQTT" in packet and relay.connections % (1 + failed_logins)
        return fails or b"/T2/" in packet

    with BrokerRelay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.forbidden = hang_up
        output = through(relay, writer)
        record_alarm(writer, "T2", severity="warning")
        record_alarm(writer)
        with running(output):
            assert subscriber.wait_for(BX_HIGH)["active"]


def test_an_alarm_that_is_too_large_is_retained_without_its_text(tmp_path, writer):
    with (
        Mosquitto(tmp_path / "m", extra="max_packet_size 1000") as broker,
        Subscriber(broker.start()) as subscriber,
        running(make_output(writer, "mqtt", {"url": broker.url})) as output,
    ):
        record_alarm(writer, message="x" * 1000)
        assert subscriber.wait_for(BX_HIGH)["severity"] == "critical"
        assert output.health().set_aside == 1


def test_a_broker_that_hangs_up_on_any_subscription_is_served_without(broker, writer, monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.publisher._AFTER_HANG_UP_S", 0.5)
    with BrokerRelay(broker.port) as relay:
        relay.forbidden = lambda packet: packet[0] >> 4 == 8
        output = through(relay, writer)
        record_readings(writer, 3)
        with running(output):
            wait_until(lambda: not output.health().backlog and not output.health().problem)
    assert relay.connections == 3


@pytest.mark.parametrize(("scheme", "host"), [("ws", "127.0.0.1"), ("wss", "broker.example")])
def test_websockets_directly_and_through_a_proxy(tmp_path, writer, monkeypatch, scheme, host):
    port, settings = free_port(), {}
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n"
    if scheme == "wss":
        tls = Certificates(tmp_path / "tls", host)
        listener += f"certfile {tls.server}\nkeyfile {tls.server}\n"
        settings = {"ca_file": str(tls.ca)}
    with (
        Mosquitto(tmp_path / "m", extra=listener) as broker,
        Subscriber(broker.start()) as subscriber,
        Proxy(monkeypatch, "depot:p%40ss@") as proxy,
    ):
        output = make_output(writer, "mqtt", {"url": f"{scheme}://{host}:{port}/mqtt"} | settings)
        record_readings(writer, 500)
        with running(output):
            subscriber.wait_for(T1, lambda reading: reading["seq"] == 500)
        assert [reading["seq"] for reading in subscriber.payloads(T1)] == list(range(1, 501))
        with pytest.raises(DeliveryError, match="not as a WebSocket"):
            probe({"url": f"ws://127.0.0.1:{broker.port}"})
    assert len(proxy.heads) == (scheme == "wss")
    assert all("Basic ZGVwb3Q6cEBzcw==" in head for head in proxy.heads)


@pytest.mark.parametrize("named", ["http://depot:4711/x@proxy:3128", "https://depot:4711@proxy"])
def test_a_proxy_that_would_give_its_password_away_is_refused(monkeypatch, named):
    monkeypatch.setenv("https_proxy", named)
    monkeypatch.setenv("no_proxy", "localhost")
    with pytest.raises(DeliveryError, match="no_proxy") as refusal:
        proxy_for("wss://broker.example")
    assert "4711" not in str(refusal.value)


def probe(section, daemon_runs=False):
    return MqttOutput.probe("mqtt", make_site(("T1", "T2"), mqtt=section), daemon_runs)


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        (
            {"acl": "topic blendwatch/north/+\ntopic blendwatch/north/T1/#"},
            f"refused {T2}: Not auth",
        ),
        ({"acl": "topic blendwatch/north/+\ntopic blendwatch/north/+/reading"}, "T1/alarm/probe"),
        ({"extra": "retain_available false"}, "needs a broker with retained messages"),
        ({"extra": "max_packet_size 300"}, "larger than the broker's limit of 300"),
    ],
)
def test_probe_fails_where_the_daemon_would(tmp_path, limits, said):
    with Mosquitto(tmp_path / "m", **limits) as broker, pytest.raises(DeliveryError, match=said):
        probe({"url": broker.start().url})


def test_probe_retains_nothing_and_sends_no_reading_or_alarm(broker):
    with Subscriber(broker) as subscriber:
        probe({"url": broker.url})
        subscriber.sync()
    said = {m.topic for m in subscriber.received if not m.topic.endswith("/probe")}
    assert said == {"blendwatch/north/status"}
    assert not any("/alarm/" in message.topic for message in subscriber.received)
    with Subscriber(broker) as latecomer:
        latecomer.sync()
    assert latecomer.received == []


def test_probe_passes_an_access_list_of_the_daemons_topics_alone(tmp_path):
    acl = "".join(f"topic blendwatch/north/{t}\n" for t in ("status", "+/reading", "+/alarm/+"))
    with Mosquitto(tmp_path / "m", acl=acl) as broker:
        assert "a test message for each tank" in probe({"url": broker.start().url})


@pytest.mark.parametrize("on_this_computer", [True, False])
def test_probe_leaves_a_running_daemon_alone(broker, writer, on_this_computer):
    status = "blendwatch/north/status"
    output = make_output(writer, "mqtt", {"url": broker.url})
    with Subscriber(broker) as subscriber, running(output):
        subscriber.wait_for(status)
        said = probe({"url": broker.url}, daemon_runs=on_this_computer)
        subscriber.sync()
        assert [m.topic for m in subscriber.received] == [status, "blendwatch/north/probe"]
    assert ("clone" in said) != on_this_computer
