"""Commands and replies over a port. Each command starts the deadline for its reply."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep

from blendwatch_drivers.errors import LinkFault, NoReply, excerpt, unreadable
from blendwatch_drivers.link.chatter import Chatter
from blendwatch_drivers.link.ports import Port
from blendwatch_drivers.link.trace import MaskedTrace, Trace

_LONGEST_LINE = 4096
_LONGEST_BACKLOG = 1 << 20


class Link:
    """A conversation with one instrument.

    After any LinkFault the link is out of step, and its owner must close it.
    """

    def __init__(self, port: Port, timeout_s: float, trace: Trace | None = None) -> None:
        self.timeout_s = timeout_s
        self.serial = port.serial
        self.write_ending = b"\n"
        self.read_ending = b"\n"
        self.idle_bytes = b"\r\n\x00\xff"
        """What may lie between replies without meaning anything, such as an RS-485 glitch."""
        self.chatter: Chatter | None = None
        """Set where the instrument is known to echo or prompt."""
        self.pause_s = 0.0
        """The silence that the instrument needs before each command."""
        self.unasked_advice = (
            "Check that it is not restarting or set to stream readings, and that no other program "
            "is using it."
        )
        self.nonce: Callable[[int], bytes] = os.urandom
        """Gives random bytes that tie a reply to its request. A recording fixes them."""
        self.masks: dict[bytes, bytes] = {}
        """Secrets that are sent, each with what is shown in its place."""
        self._port = port
        self._trace = trace
        self._buffer = b""
        self._sent = b""
        self._deadline = 0.0
        self._last_traffic = monotonic()

    def hide(self, secret: bytes, mask: bytes) -> None:
        """Show the mask in place of the secret, in traces, messages and recordings."""
        self.masks[secret] = mask
        if self._trace:
            self._trace = MaskedTrace(self._trace, secret, mask)

    def query(self, command: str, extra_s: float = 0.0) -> str:
        self.send(command.encode("ascii") + self.write_ending, extra_s)
        return self.read_line()

    def write(self, *commands: str) -> None:
        for command in commands:
            self.send(command.encode("ascii") + self.write_ending)

    def send(self, data: bytes, extra_s: float = 0.0) -> None:
        """Send, unless input is waiting: it would be taken for the reply."""
        waiting = self.take_waiting()
        if self.chatter:
            self.chatter.expect_prompt()
            waiting = self.chatter.strip(waiting)
            if self.chatter.may_start_with(waiting):
                self._buffer, waiting = waiting, b""
            self.chatter.expect_echo(data)
        if waiting and waiting.strip(self.idle_bytes):
            raise self.unasked(waiting)
        self._transmit(data, extra_s)

    def interrupt(self, data: bytes) -> None:
        """Send although the instrument may be talking. Its input stays to be read."""
        self._pause()
        if self.chatter:
            self.chatter.expect_prompt()
            self.chatter.expect_echo(data)
        self._transmit(data, 0.0)

    def take_waiting(self) -> bytes:
        """Keep the pause before a command, and return the input that is unread by then."""
        if self.pause_s:
            self._pause()
        waiting, self._buffer = self._buffer + self._receive(0.0), b""
        return waiting

    def read_line(self) -> str:
        line = self.read_until(self.read_ending)
        if self.chatter:
            while not (line := self.chatter.strip(line)):
                line = self.read_until(self.read_ending)
            self.chatter.expect_nothing()
        return line.strip(b" \r\n").decode("latin-1")

    def read_until(self, marker: bytes) -> bytes:
        while marker not in self._buffer:
            self._fill()
        data, _, self._buffer = self._buffer.partition(marker)
        return data

    def read_match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        """The first match in the input. All that precedes it is dropped."""
        while not (match := pattern.search(self._buffer)):
            self._fill()
        self._buffer = self._buffer[match.end() :]
        return match

    def read_exactly(self, count: int) -> bytes:
        data = bytearray(self._buffer)
        while len(data) < count:
            data += self._more()
        self._buffer = bytes(data[count:])
        return bytes(data[:count])

    def read_some(self) -> bytes:
        """At least one byte, and all that has come with it."""
        data, self._buffer = self._buffer or self._more(), b""
        return data

    def has_input(self, within_s: float) -> bool:
        self._buffer = self._buffer or self._receive(within_s)
        return bool(self._buffer)

    def swap_read_ending(self) -> bool:
        """After a timeout: end lines at CR in place of LF, or the reverse, if one is waiting."""
        other = b"\r" if self.read_ending == b"\n" else b"\n"
        if other not in self._buffer:
            return False
        self.read_ending = other
        return True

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

    def ignore_input(self, for_s: float) -> None:
        """Drop all input for so long, whether or not the line falls quiet."""
        until = monotonic() + for_s
        self._buffer = b""
        while (left_s := until - monotonic()) > 0 and self._receive(left_s):
            pass

    def unasked(self, data: bytes) -> LinkFault:
        return LinkFault(f"the instrument sent {self.quote(data)} unasked", self.unasked_advice)

    def quote(self, data: bytes) -> str:
        """An excerpt for a message, without secrets."""
        for secret, mask in self.masks.items():
            data = data.replace(secret, mask)
        return excerpt(data)

    def close(self) -> None:
        with suppress(Exception):  # an unplugged port fails in many ways, and is gone all the same
            self._port.close()

    def _pause(self) -> None:
        if (left_s := self._last_traffic + self.pause_s - monotonic()) > 0:
            sleep(left_s)

    def _transmit(self, data: bytes, extra_s: float) -> None:
        self._sent = data
        if self._trace:
            self._trace(">", data)
        try:
            self._port.send(data)
        except Exception as error:
            raise _broken(error) from error
        self._last_traffic = monotonic()
        self._deadline = self._last_traffic + self.timeout_s + extra_s

    def _fill(self) -> None:
        if len(self._buffer) > _LONGEST_LINE:
            raise unreadable(b"" if self.masks else self._buffer, self.quote(self._sent.strip()))
        self._buffer += self._more()

    def _more(self) -> bytes:
        left_s = self._deadline - monotonic()
        data = self._receive(left_s) if left_s > 0 else b""
        if data:
            return data
        what = "an incomplete reply" if self._buffer else "no reply"
        asked = f" to {self.quote(self._sent.strip())}" if self._sent else ""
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
