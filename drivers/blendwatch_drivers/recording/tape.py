"""The traffic on a port as lines of text, and the ports that write and play such lines."""

from collections import deque
from collections.abc import Iterable

from blendwatch_drivers.link import Port

SENT = "> "
RECEIVED = "< "
WAITING = "~ "
"""Input that was there before it was waited for."""
SILENCE = "- "
"""A wait that timed out."""
BROKEN = "! "


class TapingPort:
    """A port that adds all its traffic to a tape, with the bytes as Latin-1."""

    def __init__(self, port: Port, tape: list[str]) -> None:
        self.serial = port.serial
        self._port = port
        self._tape = tape
        self._last_mark = ""

    def send(self, data: bytes) -> None:
        self._tape.append(SENT + data.decode("latin-1"))
        self._last_mark = SENT
        try:
            self._port.send(data)
        except Exception:
            self._tape.append(BROKEN)
            raise

    def receive(self, timeout_s: float) -> bytes:
        try:
            data = self._port.receive(timeout_s)
        except Exception:
            self._tape.append(BROKEN)
            raise
        mark = (RECEIVED if timeout_s else WAITING) if data else (SILENCE if timeout_s else "")
        if data and mark == self._last_mark:  # one reply in pieces, so that masks can match it
            self._tape[-1] += data.decode("latin-1")
        elif mark:
            self._tape.append(mark + data.decode("latin-1"))
        self._last_mark = mark
        return data

    def close(self) -> None:
        self._port.close()


class PlaybackPort:
    """A port that insists on a tape's commands, in order, and gives its replies at once."""

    def __init__(self, tape: Iterable[str], serial: bool = False) -> None:
        self.serial = serial
        self.unplayed = deque(tape)
        self.strays: list[bytes] = []
        """Commands that were sent, and are not the tape's next."""

    def send(self, data: bytes) -> None:
        while self._next_is(RECEIVED, WAITING, SILENCE):
            self.unplayed.popleft()
        if not self.unplayed or self.unplayed[0] != SENT + data.decode("latin-1"):
            self.strays.append(data)
            raise ConnectionError("not on the tape")
        self.unplayed.popleft()
        self.raise_if_broken()

    def receive(self, timeout_s: float) -> bytes:
        self.raise_if_broken()
        if self._next_is(WAITING) or (timeout_s and self._next_is(RECEIVED, SILENCE)):
            return self.unplayed.popleft()[len(RECEIVED) :].encode("latin-1")
        return b""

    def close(self) -> None:
        """The tape goes on with the next connection."""

    def raise_if_broken(self) -> None:
        if self._next_is(BROKEN):
            self.unplayed.popleft()
            raise ConnectionError("broken, as on the tape")

    def _next_is(self, *marks: str) -> bool:
        return bool(self.unplayed) and self.unplayed[0].startswith(marks)
