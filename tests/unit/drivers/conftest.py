from collections import deque

import pytest

from blendwatch_drivers import Instrument, instrument


class Transcript:
    """A port that insists on the commands of a transcript, in order, and gives its replies.

    A line is `command` or `command -> reply`. A pair of bytes is taken as it is.
    """

    serial = False

    def __init__(self, parts, command_ending, reply_ending):
        self.steps = deque()
        self.pending = deque()
        self.strays = []
        for part in parts:
            if isinstance(part, tuple):
                self.steps.append(part)
                continue
            for line in part.strip().splitlines():
                command, arrow, reply = line.strip().partition(" -> ")
                reply = reply + reply_ending if arrow else ""
                self.steps.append(((command + command_ending).encode(), reply.encode("latin-1")))

    def send(self, data):
        if not self.steps or self.steps[0][0] != data:
            self.strays.append(data)
            raise OSError("not in the transcript")
        reply = self.steps.popleft()[1]
        self.pending.extend(reply if isinstance(reply, list) else [reply])

    def receive(self, timeout_s):
        return self.pending.popleft() if self.pending else b""

    def close(self):
        self.pending.clear()


@pytest.fixture
def play(monkeypatch):
    """An instrument whose link follows a transcript, which must be used up exactly."""
    ports = []

    def make(driver, *parts, endings=("\n", "\n"), **options):
        port = Transcript(parts, *endings)
        ports.append(port)
        monkeypatch.setattr(instrument, "open_port", lambda *_: port)
        return Instrument(driver, "TCPIP::127.0.0.1::1::SOCKET", options=options, max_backoff_s=0)

    yield make
    for port in ports:
        assert (port.strays, list(port.steps)) == ([], [])
