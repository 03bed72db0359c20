import pytest

from blendwatch_drivers import Instrument, instrument
from blendwatch_drivers.recording.tape import RECEIVED, SENT, PlaybackPort


def tape(parts, command_ending, reply_ending):
    """A line of a part is `command` or `command -> reply`. A pair of bytes is taken as it is.

    `twice` before a command stands for the line written two times.
    """
    for part in parts:
        if isinstance(part, tuple):
            yield SENT + part[0].decode("latin-1")
            yield RECEIVED + part[1].decode("latin-1")
            continue
        for line in map(str.strip, part.strip().splitlines()):
            command, arrow, reply = line.removeprefix("twice ").partition(" -> ")
            for _ in range(2 if line.startswith("twice ") else 1):
                yield SENT + command + command_ending
                if arrow:
                    yield RECEIVED + reply + reply_ending


@pytest.fixture
def play(monkeypatch):
    """An instrument whose link follows a transcript, which must be used up exactly."""
    ports = []

    def make(driver, *parts, endings=("\n", "\n"), **options):
        port = PlaybackPort(tape(parts, *endings))
        ports.append(port)
        monkeypatch.setattr(instrument, "open_port", lambda *_: port)
        return Instrument(driver, "TCPIP::127.0.0.1::1::SOCKET", options=options, max_backoff_s=0)

    yield make
    for port in ports:
        assert (port.strays, list(port.unplayed)) == ([], [])
