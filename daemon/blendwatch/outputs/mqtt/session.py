"""One connection to the broker.

paho is driven from the caller's thread, and a client serves one connection only. So there is no
network thread to die unnoticed, no lock to share with a callback, and no queue but the store.
"""

import http.client
import math
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from blendwatch.outputs.mqtt.messages import Message
from blendwatch.outputs.mqtt.pace import Pace
from blendwatch.outputs.proxy import Proxy, proxy_for, route_to
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import Mqtt

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_KEEPALIVE_S = 30
_WINDOW = 100  # Unacknowledged messages, unless the broker allows fewer.
_HEADER_BYTES = 10  # The most that a PUBLISH packet adds to its topic and payload.
_MOST_HEARD_AT_ONCE = 1000
# MQTT 5's reason codes.
_REFUSED_FOR_GOOD = (0x90, 0x95, 0x99)  # A bad topic name, size or payload format.
_TOO_FAST = (0x89, 0x96, 0x97)  # The server is busy, the rate too high, or a quota exceeded.
_LACKING = (0x9A, 0x9B)  # It has no retained messages, or no QoS 1.
_TAKEN_OVER = 0x8E


class Answer(NamedTuple):
    """What the broker made of one message."""

    message: Message
    outcome: Literal["taken", "never", "not_now", "too_fast"]
    reason: str = ""


class ConnectionLostError(DeliveryError):
    """The broker hung up or fell silent."""

    def __init__(self, problem: str, unanswered: Message | None = None) -> None:
        super().__init__(problem)
        self.unanswered = unanswered  # The first message that had no answer.


class _Client(paho.Client):
    """paho's own way through a proxy needs another library, and ignores `https_proxy`."""

    proxy: Proxy | None = None

    def _create_socket_connection(self) -> socket.socket:
        if not self.proxy:
            return super()._create_socket_connection()
        address = urlsplit(self.proxy.url).netloc
        tunnel = http.client.HTTPConnection(address, timeout=self.connect_timeout)
        tunnel.set_tunnel(self.host, self.port, self.proxy.headers)
        tunnel.connect()
        link: socket.socket = tunnel.sock
        return link


class Session:
    """A connection that publishes at QoS 1, and keeps what it hears for its owner."""

    def __init__(self, settings: Mqtt, client_id: str, will: Message, pace: Pace) -> None:
        self.heard: list[Message] = []
        self.subscription_pending = False
        self._settings = settings
        self._url = urlsplit(settings.url)
        self._route = route_to(settings.url)
        self._pace = pace
        self._window = _WINDOW
        self._taken = 0
        self._largest_packet = math.inf
        self._connack: ReasonCode | None = None
        self._farewell: ReasonCode | None = None
        self._acks: dict[int, ReasonCode] = {}
        self._client = client = _Client(
            callback_api_version=CallbackAPIVersion.VERSION2,
            client_id=client_id,
            protocol=paho.MQTTv5 if settings.protocol == "5" else paho.MQTTv311,
            transport="websockets" if self._url.scheme.startswith("ws") else "tcp",
            reconnect_on_failure=False,
        )
        client.proxy = proxy_for(settings.url)
        client.ws_set_options(path=self._url.path or "/mqtt")
        client.max_inflight_messages = 0  # No limit of paho's: `publish` keeps the window.
        client.connect_timeout = settings.timeout_s
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish, client.on_message = self._on_publish, self._on_message
        client.on_subscribe = self._on_subscribe
        client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        if settings.username:
            client.username_pw_set(settings.username, settings.secret("password"))

    def _on_connect(
        self, _: object, _data: object, _flags: object, code: ReasonCode, offered: Properties | None
    ) -> None:
        self._connack = code
        self._window = min(_WINDOW, getattr(offered, "ReceiveMaximum", _WINDOW))
        self._largest_packet = getattr(offered, "MaximumPacketSize", math.inf)

    def _on_disconnect(
        self, _: object, _data: object, flags: paho.DisconnectFlags, code: ReasonCode, _more: object
    ) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self._farewell = code

    def _on_publish(
        self, _: object, _data: object, mid: int, code: ReasonCode, _properties: object
    ) -> None:
        self._acks[mid] = code
        if not code.is_failure:
            self._pace.accepted(time.monotonic())

    def _on_subscribe(self, *_: object) -> None:
        self.subscription_pending = False

    def _on_message(self, _: object, _data: object, message: paho.MQTTMessage) -> None:
        payload = message.payload.decode(errors="replace")
        self.heard.append(Message(message.topic, payload, bool(message.retain)))

    def connect(self) -> None:
        settings, url = self._settings, self._url
        try:
            if settings.encrypted:
                self._client.tls_set_context(settings.tls_context())
            port = url.port or _PORTS[url.scheme]
            self._client.connect(url.hostname or "", port, keepalive=_KEEPALIVE_S)
            if link := self._client.socket():
                # A copy of the descriptor, as a WebSocket does not show the socket beneath it.
                with socket.fromfd(link.fileno(), socket.AF_INET, socket.SOCK_STREAM) as tcp:
                    tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except paho.WebsocketConnectionError:
            raise DeliveryError(
                f"{self._route} answered, but not as a WebSocket. Check the url's port and path, "
                "and ws against wss."
            ) from None
        except (OSError, http.client.HTTPException) as error:
            raise DeliveryError(
                f"Cannot connect to {self._route}: {error}. Check that the broker runs, the "
                "address, and with TLS the certificates."
            ) from None
        self._wait_for(lambda: self._connack is not None)
        if self._connack is not None and self._connack.is_failure:
            advice = "Check `username`, the password, `client_id` and `protocol`."
            if self._connack.value in _LACKING:
                advice = "blendwatch needs a broker with retained messages and QoS 1."
            raise DeliveryError(f"{self._route} refused the connection: {self._connack}. {advice}")
        self._pace.connected(time.monotonic())

    def ask_for_retained(self, topics: str) -> None:
        """What the broker retains there comes to `heard`, if this login may read it."""
        self.subscription_pending = True
        self._client.subscribe(topics)
        self._client.unsubscribe(topics)

    def listen_to_others(self, topics: str) -> None:
        """What other clients publish there from now on comes to `heard`. It needs MQTT 5."""
        if self._settings.protocol == "5":
            new_only = SubscribeOptions.RETAIN_DO_NOT_SEND
            options = SubscribeOptions(noLocal=True, retainHandling=new_only)
            self._client.subscribe(topics, options=options)

    def stop_listening(self, topics: str) -> None:
        self._client.unsubscribe(topics)

    def publish(self, messages: Sequence[Message]) -> Iterator[Answer]:
        """The answer to each message in order, up to the first that may be sent again."""
        waiting = deque(messages)
        while waiting:
            # The window starts at one, since a broker that hangs up loses the answers on their way.
            window = min(len(waiting), self._window, max(1, self._taken))
            sent = [(each, self._send(each)) for each in [waiting.popleft() for _ in range(window)]]
            answers = (self._answer(message, mid) for message, mid in sent)
            for answer in answers:
                yield answer
                if answer.outcome in ("not_now", "too_fast"):
                    self._taken = 0
                    list(answers)  # Those behind it go again too, so that the last word is newest.
                    return

    def _send(self, message: Message) -> int | None:
        """The packet's id, or None if the broker has said that it takes none so large."""
        # Topics and payloads are ASCII, so a character is a byte.
        if len(message.topic) + len(message.payload) + _HEADER_BYTES > self._largest_packet:
            return None
        if pause_s := self._pace.take_turn(time.monotonic()):
            self._client.loop(timeout=0)  # If that fails, so does the wait for the answer.
            time.sleep(pause_s)
        return self._client.publish(message.topic, message.payload, 1, message.retain).mid

    def _answer(self, message: Message, mid: int | None) -> Answer:
        if mid is None:
            reason = f"it is larger than the broker's limit of {self._largest_packet} bytes"
            return Answer(message, "never", reason)
        if mid not in self._acks:
            self._wait_for(lambda: mid in self._acks, message)
        code = self._acks.pop(mid)
        if not code.is_failure:
            self._taken += 1
            return Answer(message, "taken")
        if code.value in _REFUSED_FOR_GOOD:
            return Answer(message, "never", str(code))
        return Answer(message, "too_fast" if code.value in _TOO_FAST else "not_now", str(code))

    def keep_alive(self) -> None:
        """Takes in what has come, and raises if the connection is gone."""
        for _ in range(_MOST_HEARD_AT_ONCE):
            count = len(self.heard)
            if self._client.loop(timeout=0) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise ConnectionLostError(self._why_closed())
            if len(self.heard) == count:
                return

    def close(self, clean: bool) -> None:
        """Unless it is `clean`, the broker sees a lost connection and publishes the will."""
        client = self._client
        if clean:
            client.disconnect()
        if link := client.socket():
            with suppress(OSError):
                link.close()
        # The callbacks make a cycle, which would keep paho's wake-up sockets until a collection.
        client.on_connect = client.on_disconnect = client.on_publish = None
        client.on_message = client.on_subscribe = None

    def _wait_for(self, condition: Callable[[], bool], message: Message | None = None) -> None:
        deadline = time.monotonic() + self._settings.timeout_s
        while not condition():
            if time.monotonic() > deadline:
                raise ConnectionLostError(
                    f"{self._route} did not answer within {self._settings.timeout_s:g} s. "
                    "Check the network, the broker and its rate limit.",
                    message,
                )
            if self._client.loop(timeout=0.2) != MQTTErrorCode.MQTT_ERR_SUCCESS and not condition():
                raise ConnectionLostError(self._why_closed(), message)

    def _why_closed(self) -> str:
        closed = f"{self._route} closed the connection"
        if self._connack is None:
            return (
                f"{closed} before the login. Check the url's scheme and port, the client "
                "certificate, `client_id` and `protocol`."
            )
        if self._farewell is not None and self._farewell.value != _TAKEN_OVER:
            return f"{closed}: {self._farewell}."
        return (
            f"{closed}. If that goes on, check that no other site has this id, as a cloned "
            "computer would, and the broker's access list and limits on size and rate."
        )
