"""One connection to the broker.

paho is driven from the caller's thread, and a client serves one connection only. So there is no
network thread to die unnoticed, no lock to share with a callback, and no queue but the store.
"""

import math
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import Mqtt

_KEEPALIVE_S = 30
_WINDOW = 100  # Unacknowledged messages, unless the broker allows fewer.
_REFUSED_FOR_GOOD = (0x90, 0x95, 0x99)  # MQTT 5: a bad topic name, size or payload format.
_HEADER_BYTES = 10  # The most that a PUBLISH packet adds to its topic and payload.


class Message(NamedTuple):
    topic: str
    payload: str
    retain: bool


class Session:
    def __init__(self, settings: Mqtt, client_id: str, will: Message | None = None) -> None:
        self._settings = settings
        self._window = _WINDOW
        self._largest_packet = math.inf
        self._connack: ReasonCode | None = None
        self._acks: list[tuple[int, ReasonCode]] = []
        self._client = client = paho.Client(
            callback_api_version=CallbackAPIVersion.VERSION2,
            client_id=client_id,
            protocol=paho.MQTTv5 if settings.protocol == "5" else paho.MQTTv311,
            reconnect_on_failure=False,
        )
        client.max_inflight_messages = 0  # No limit of paho's: `publish` keeps the window.
        client.connect_timeout = settings.timeout_s
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        if settings.username:
            client.username_pw_set(settings.username, settings.secret("password"))

    def _on_connect(
        self,
        _client: object,
        _data: object,
        _flags: object,
        code: ReasonCode,
        offered: Properties | None,
    ) -> None:
        self._connack = code
        self._window = min(_WINDOW, getattr(offered, "ReceiveMaximum", _WINDOW))
        self._largest_packet = getattr(offered, "MaximumPacketSize", math.inf)

    def _on_publish(
        self, _client: object, _data: object, mid: int, code: ReasonCode, _properties: object
    ) -> None:
        self._acks.append((mid, code))

    def connect(self) -> None:
        settings = self._settings
        url = urlsplit(settings.url)
        try:
            if settings.encrypted:
                self._client.tls_set_context(settings.tls_context())
            port = url.port or (8883 if settings.encrypted else 1883)
            self._client.connect(url.hostname or "", port, keepalive=_KEEPALIVE_S)
            if isinstance(link := self._client.socket(), socket.socket):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise DeliveryError(
                f"Cannot connect to {settings.url}: {error}. Check that the broker runs, the "
                "address, and for mqtts the certificates."
            ) from None
        self._wait_for(lambda: self._connack is not None)
        if self._connack is not None and self._connack.is_failure:
            raise DeliveryError(
                f"{settings.url} refused the connection: {self._connack}. Check `username`, the "
                "password and `protocol`."
            )

    def publish(
        self, messages: Sequence[Message], singly: bool = False
    ) -> list[tuple[Message, str]]:
        """Returns once all are answered, with those that the broker will never take and why."""
        too_large = f"it is larger than the broker's limit of {self._largest_packet} bytes."
        refused = [(each, too_large) for each in messages if not self._fits(each)]
        if refused:
            messages = list(filter(self._fits, messages))
        window = 1 if singly else self._window
        for start in range(0, len(messages), window):
            in_flight = {
                self._client.publish(each.topic, each.payload, qos=1, retain=each.retain).mid: each
                for each in messages[start : start + window]
            }
            while in_flight:
                self._wait_for(lambda: bool(self._acks))
                mid, code = self._acks.pop(0)
                message = in_flight.pop(mid)
                if code.value in _REFUSED_FOR_GOOD:
                    refused.append((message, str(code)))
                elif code.is_failure:
                    raise DeliveryError(
                        f"{self._settings.url} refused {message.topic}: {code}. Check the "
                        "broker's access list and quotas."
                    )
        return refused

    def _fits(self, message: Message) -> bool:
        # Topics and payloads are ASCII, so a character is a byte.
        return len(message.topic) + len(message.payload) + _HEADER_BYTES <= self._largest_packet

    def keep_alive(self) -> None:
        if self._client.loop(timeout=0) != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise self._lost()

    def close(self, clean: bool) -> None:
        """Unless it is `clean`, the broker sees a lost connection and publishes the will."""
        if clean:
            self._client.disconnect()
        if link := self._client.socket():
            with suppress(OSError):
                link.close()
        # The callbacks make a cycle, which would keep paho's wake-up sockets until a collection.
        self._client.on_connect = self._client.on_publish = None

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + self._settings.timeout_s
        while not condition():
            if time.monotonic() > deadline:
                raise DeliveryError(
                    f"{self._settings.url} did not answer within {self._settings.timeout_s:g} s. "
                    "Check the network and the broker."
                )
            if self._client.loop(timeout=0.2) != MQTTErrorCode.MQTT_ERR_SUCCESS and not condition():
                raise self._lost()

    def _lost(self) -> DeliveryError:
        return DeliveryError(
            f"{self._settings.url} closed the connection. If that goes on, check mqtt against "
            "mqtts, the client certificate, `protocol`, the broker's limit on a message's size, "
            "and that no other site has this id."
        )
