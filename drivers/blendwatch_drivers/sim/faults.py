"""The faults that a simulator can be given."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

Fault = Literal[
    # States, which last until they are cleared:
    "hang",  # takes commands, and neither obeys nor answers
    "overload",  # reports its own kind of overload, open probe or missing echo
    "frozen",  # repeats its last values
    "wrong_instrument",  # something else answers at the address
    # Events, which strike replies:
    "late",  # comes after `delay_s`, and holds up those behind it
    "split",  # comes in two parts, `delay_s` apart
    "missing",
    "truncated",  # loses its first bytes, as after a timeout in mid-line
    "garbled",  # a byte in the middle turns to noise
    "lost_byte",
    "wrong_digit",  # a reading's digit turns into another
    "doubled",
    "close",  # the connection drops in mid-reply
    "restart",  # the instrument is power-cycled just after replying
]
FAULTS: tuple[Fault, ...] = get_args(Fault)
STATES = FAULTS[:4]


@dataclass
class Injection:
    """A fault given to a simulator, and the replies that it is to hit."""

    fault: Fault
    times: int | None
    skip: int
    delay_s: float
    struck: int = 0

    def strikes(self, is_reading: bool) -> bool:
        """Count a reply, and say whether the fault hits it."""
        if self.fault in STATES or (self.fault == "wrong_digit" and not is_reading):
            return False
        if self.skip:
            self.skip -= 1
            return False
        if self.struck == self.times:
            return False
        self.struck += 1
        return True

    def spoil(self, reply: bytes) -> list[tuple[float, bytes]]:
        """The pieces that are sent in place of the reply, each with the delay before it."""
        half = len(reply) // 2
        if self.fault == "late":
            return [(self.delay_s, reply)]
        if self.fault == "split":
            return [(0.0, reply[:half]), (self.delay_s, reply[half:])]
        if self.fault == "wrong_digit":
            return [(0.0, _change_digit(reply))]
        spoilt = {
            "missing": b"",
            "truncated": reply[min(5, half) :],
            "garbled": reply[:half] + bytes([reply[half] ^ 0x80]) + reply[half + 1 :],
            "lost_byte": reply[:half] + reply[half + 1 :],
            "doubled": reply + reply,
            "close": reply[:half],
            "restart": reply,
        }
        return [(0.0, spoilt[self.fault])]


def _change_digit(reply: bytes) -> bytes:
    """Flip a bit of the second significant digit, which leaves a believable number."""
    digit = re.search(rb"(?<=[1-9]\.)\d|(?<=[1-9])\d", reply)
    at = digit.start() if digit else max(len(reply) - 4, 0)
    return reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1 :]
