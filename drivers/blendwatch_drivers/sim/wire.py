"""One conversation with a simulated device: input not yet understood, and replies in order."""

from asyncio import AbstractEventLoop
from collections import deque
from collections.abc import Callable

from blendwatch_drivers.sim.endpoints import Stream

Piece = bytes | Callable[[], None]
"""Bytes to send, or something to do when its turn comes."""


class Wire:
    """A serial device has one for life, so a late reply reaches whoever has the port by then."""

    def __init__(self, loop: AbstractEventLoop) -> None:
        self.stream: Stream | None = None
        self.input = b""
        self._loop = loop
        self._queue: deque[tuple[float, Piece]] = deque()

    def send(self, delay_s: float, piece: Piece) -> None:
        if not (delay_s or self._queue):
            self._deliver(piece)
            return
        self._queue.append((delay_s, piece))
        if len(self._queue) == 1:
            self._loop.call_later(delay_s, self._next)

    def _next(self) -> None:
        _, piece = self._queue.popleft()
        if self._queue:
            self._loop.call_later(self._queue[0][0], self._next)
        self._deliver(piece)

    def _deliver(self, piece: Piece) -> None:
        if callable(piece):
            piece()
        elif self.stream:
            self.stream.write(piece)
