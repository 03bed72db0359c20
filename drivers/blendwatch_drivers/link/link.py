"""Commands and replies over a port. Each command starts the deadline for its reply."""

from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep

from blendwatch_drivers.errors import LinkFault, NoReply, excerpt, unreadable
from blendwatch_drivers.link.ports import Port

Trace = Callable[[str, bytes], None]
"""Called with ">" and the bytes sent, or "<" and the bytes received."""

_LONGEST_LINE = 4096
_LONGEST_BACKLOG = 1 << 20


class Link:
    """After any LinkFault the link is out of step, and its owner must close it."""

    def __init__(self, port: Port, timeout_s: float, trace: Trace | None = None) -> None:
        self.timeout_s = timeout_s
        self.serial = port.serial
        self.write_ending = b"\n"
        self.read_ending = b"\n"
        self.idle_bytes = b"\r\n"
        """What may lie between replies without meaning anything, such as a prompt."""
        self.pause_s = 0.0
        """The silence that the instrument needs before each command."""
        self._port = port
        self._trace = trace
        self._buffer = b""
        self._sent = b""
        self._deadline = 0.0
        self._last_traffic = monotonic()

    def query(self, command: str, extra_s: float = 0.0) -> str:
        self.send(command.encode("ascii") + self.write_ending, extra_s)
        return self.read_line()

    def write(self, *commands: str) -> None:
        for command in commands:
            self.send(command.encode("ascii") + self.write_ending)

    def send(self, data: bytes, extra_s: float = 0.0) -> None:
        """Send, unless input is waiting: it would be taken for the reply."""
        if self.pause_s:
            sleep(max(0.0, self._last_traffic + self.pause_s - monotonic()))
        waiting = self._buffer + self._receive(0.0)
        if waiting.strip(self.idle_bytes):
            raise LinkFault(
                f"the instrument sent {excerpt(waiting)} unasked",
                "Check that it is not restarting or set to stream readings, and that no other "
                "program is using it.",
            )
        self._buffer = b""
        self._sent = data
        if self._trace:
            self._trace(">", data)
        try:
            self._port.send(data)
        except Exception as error:
            raise _broken(error) from error
        self._last_traffic = monotonic()
        self._deadline = self._last_traffic + self.timeout_s + extra_s

    def read_line(self) -> str:
        return self.read_until(self.read_ending).strip(b" \r\n").decode("latin-1")

    def read_until(self, marker: bytes) -> bytes:
        while marker not in self._buffer:
            if len(self._buffer) > _LONGEST_LINE:
                raise unreadable(self._buffer, excerpt(self._sent.strip()))
            self._buffer += self._more()
        data, _, self._buffer = self._buffer.partition(marker)
        return data

    def read_exactly(self, count: int) -> bytes:
        data = bytearray(self._buffer)
        while len(data) < count:
            data += self._more()
        self._buffer = bytes(data[count:])
        return bytes(data[:count])

    def discard(self, quiet_s: float = 0.0) -> None:
        """Drop all input until the line has been quiet for so long, and restart the deadline."""
        self._buffer = b""
        give_up = monotonic() + self.timeout_s + quiet_s
        dropped = 0
        while data := self._receive(quiet_s):
            dropped += len(data)
            if dropped > _LONGEST_BACKLOG or monotonic() > give_up:
                raise LinkFault(
                    "the instrument does not stop sending",
                    "Check the address, and turn off the instrument's continuous output.",
                )
        self._deadline = monotonic() + self.timeout_s

    def close(self) -> None:
        with suppress(Exception):  # an unplugged port fails in many ways, and is gone all the same
            self._port.close()

    def _more(self) -> bytes:
        left_s = self._deadline - monotonic()
        data = self._receive(left_s) if left_s > 0 else b""
        if data:
            return data
        what = "an incomplete reply" if self._buffer else "no reply"
        asked = f" to {excerpt(self._sent.strip())}" if self._sent else ""
        line = "the baud rate and parity" if self.serial else "the address and port"
        raise NoReply(
            f"{what}{asked} within {self.timeout_s:g} s",
            f"Check that the instrument is on, its cable and {line}. If it is only slow, raise "
            "timeout_s.",
        )

    def _receive(self, timeout_s: float) -> bytes:
        try:
            data = self._port.receive(timeout_s)
        except Exception as error:
            raise _broken(error) from error
        if data:
            self._last_traffic = monotonic()
            if self._trace:
                self._trace("<", data)
        return data


def _broken(error: Exception) -> LinkFault:
    """Backends raise OSError, termios.error, VisaIOError and more; all mean the same."""
    cause = getattr(error, "strerror", None) or str(error)
    return LinkFault(
        f"no connection: {cause}",
        "Check that the instrument is on, its cable and address, and that no other program holds "
        "its only connection.",
    )
