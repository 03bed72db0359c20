"""A loopback TCP relay that can stall, as a dead router does: connections stay open and silent."""

import selectors
import socket
import threading

from support import free_port


class Relay:
    def __init__(self, target_port):
        self.port = free_port()
        self.stalled = False  # While true, bytes vanish. A connection that lost any stays dead.
        self.swallowed = 0
        self._target = ("127.0.0.1", target_port)
        self._peers = {}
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
        for link, peer in ((near, far), (far, near)):
            link.settimeout(5)
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[link] = peer
            self._selector.register(link, selectors.EVENT_READ)

    def _pass_on(self, link):
        peer = self._peers[link]
        try:
            data = link.recv(65536)
            if data and (self.stalled or link in self._dead):
                self._dead |= {link, peer}
                self.swallowed += len(data)
            elif data:
                peer.sendall(data)
        except OSError:
            data = b""
        if not data:
            for each in (link, peer):
                self._selector.unregister(each)
                self._dead.discard(each)
                del self._peers[each]
                each.close()
