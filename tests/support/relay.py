"""Loopback TCP relays that put a fault between the daemon and a real server."""

import selectors
import socket
import threading
import time
import weakref

from support import free_port


class Relay:
    """It can stall, as a dead router does: connections stay open and silent."""

    def __init__(self, target_port):
        self.port = free_port()
        self.stalled = False  # While true, bytes vanish. A connection that lost any stays dead.
        self.swallowed = 0
        self._target = ("127.0.0.1", target_port)
        self._peers = {}
        self._clients = set()
        self._dead = set()
        self._closing = False

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, name="relay")
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        for link in [self._listener, *self._peers]:
            link.close()
        self._selector.close()

    def _run(self):
        while not self._closing:
            for key, _ in self._selector.select(0.05):
                if key.fileobj is self._listener:
                    self._accept()
                elif key.fileobj in self._peers:
                    self._pass_on(key.fileobj)

    def _accept(self):
        near, _ = self._listener.accept()
        try:
            far = socket.create_connection(self._target, timeout=5)
        except OSError:
            near.close()
            return
        self._clients.add(near)
        for link, peer in ((near, far), (far, near)):
            link.settimeout(5)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[link] = peer
            self._selector.register(link, selectors.EVENT_READ)

    def _filtered(self, client, data):
        """What the server gets of a client's bytes. Raising OSError hangs up."""
        return data

    def _pass_on(self, link):
        peer = self._peers[link]
        try:
            data = link.recv(65536)
            if data and (self.stalled or link in self._dead):
                self._dead |= {link, peer}
                self.swallowed += len(data)
            elif data:
                peer.sendall(self._filtered(link, data) if link in self._clients else data)
        except OSError:
            data = b""
        if not data:
            for each in (link, peer):
                self._selector.unregister(each)
                self._dead.discard(each)
                self._clients.discard(each)
                del self._peers[each]
                each.close()


class BrokerRelay(Relay):
    """Gives Mosquitto the limits of a hosted broker.

    Past `rate` publishes a second on a connection, it will "discard" them unanswered, refuse them
    as over "quota", or "hang up". It also hangs up on any packet that is `forbidden`, and discards
    any that is `ignored`.
    """

    def __init__(self, target_port, rate=None, excess="hang up"):
        super().__init__(target_port)
        self.rate, self.excess = rate, excess
        self.forbidden = self.ignored = lambda packet: False
        self.connections = self.over_rate = 0
        self._unread = weakref.WeakKeyDictionary()
        self._buckets = weakref.WeakKeyDictionary()

    def _filtered(self, client, data):
        data, passed = self._unread.pop(client, b"") + data, b""
        while (sizes := _packet_sizes(data)) and len(data) >= sizes[1]:
            packet, data = data[: sizes[1]], data[sizes[1] :]
            self.connections += packet[0] >> 4 == 1
            over = packet[0] >> 4 == 3 and self._is_over_rate(client)
            if self.forbidden(packet) or (over and self.excess == "hang up"):
                self._peers[client].sendall(passed)
                raise ConnectionResetError
            if self.ignored(packet):
                continue
            if not over:
                passed += packet
            elif self.excess == "quota":
                topic_end = sizes[0] + 2 + int.from_bytes(packet[sizes[0] :][:2])
                client.sendall(b"\x40\x03" + packet[topic_end:][:2] + b"\x97")
        self._unread[client] = data
        return passed

    def _is_over_rate(self, client):
        if not (rate := self.rate):
            return False
        tokens, then_s = self._buckets.get(client, (rate, 0))
        tokens = min(rate, tokens + rate * (time.monotonic() - then_s))
        self._buckets[client] = tokens - (tokens >= 1), time.monotonic()
        self.over_rate += tokens < 1
        return tokens < 1


def _packet_sizes(data):
    """The length of an MQTT packet's fixed header, and of all of it. None until that is known."""
    remaining = 0
    for place, byte in enumerate(data[1:5]):
        remaining |= (byte & 127) << 7 * place
        if byte < 128:
            return place + 2, place + 2 + remaining
    return None
