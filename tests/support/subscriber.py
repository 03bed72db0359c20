"""An MQTT consumer, as a control system would run one."""

import json
import threading
import time
from typing import NamedTuple

from paho.mqtt import client as paho

from support import wait_until


class Received(NamedTuple):
    topic: str
    payload: object  # Parsed, if it is a JSON object.
    retained: bool
    qos: int
    time_s: float


class Subscriber:
    """With a `client_id` its session is durable: the broker keeps what it misses."""

    def __init__(self, broker, topic="blendwatch/#", *, client_id="", login=None, tls=None):
        self.received = []
        self._port = broker.port
        self._subscribed = threading.Event()
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, client_id, clean_session=not client_id
        )
        client.reconnect_delay_set(0.1, 0.5)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = self._keep
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set(str(tls.ca), str(tls.client_cert), str(tls.client_key))

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        assert self._subscribed.wait(60)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _keep(self, _client, _data, message):
        text = message.payload.decode()
        payload = json.loads(text) if text.startswith("{") else text
        self.received.append(
            Received(message.topic, payload, bool(message.retain), message.qos, time.time())
        )

    def sync(self):
        """Returns once all that the broker had for this subscriber has come."""
        self._subscribed.clear()
        self._client.subscribe("nothing/here")
        assert self._subscribed.wait(60)

    def payloads(self, topic):
        return [each.payload for each in list(self.received) if each.topic == topic]

    def wait_for(self, topic, condition=lambda payload: True):
        """The first payload so far, or to come, that meets the condition."""
        return wait_until(lambda: next(filter(condition, self.payloads(topic)), None), topic)
