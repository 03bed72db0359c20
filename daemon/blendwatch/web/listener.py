"""The listening socket, which keeps the number of connections small."""

import socket
from contextlib import suppress
from typing import Any

from blendwatch.site.listening import cannot_listen
from blendwatch.site.web import Web

# Descriptors are scarce, since the instruments' libraries fail on those from 1024 up. The server
# may accept a whole backlog before it closes anything, so the two together are the bound.
MAX_CONNECTIONS = 48
BACKLOG = 16


class Listener(socket.socket):
    """A listening socket that drops its oldest connection when full, so idle ones block nobody."""

    def __init__(self, web: Web) -> None:
        super().__init__(socket.AF_INET6 if web.address.version == 6 else socket.AF_INET)
        self._accepted: list[socket.socket] = []

    def accept(self) -> tuple[socket.socket, Any]:
        connection, address = super().accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._accepted = [each for each in self._accepted if each.fileno() != -1]
        if len(self._accepted) >= MAX_CONNECTIONS:
            _hang_up(self._accepted.pop(0))
        self._accepted.append(connection)
        return connection, address

    def hang_up_all(self) -> None:
        for connection in self._accepted:
            _hang_up(connection)


def _hang_up(connection: socket.socket) -> None:
    # The event loop owns the descriptor, and closes it when it sees the end.
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def listen(web: Web) -> Listener:
    listener = None
    try:
        listener = Listener(web)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((str(web.address), web.port))
        listener.listen(BACKLOG)
    except OSError as error:
        if listener:
            listener.close()
        raise cannot_listen("The dashboard", "web", web.listen, error) from None
    return listener
