"""One GPIB instrument behind a Prologix adapter, after the adapter's manual."""

import re
from time import monotonic

from blendwatch_drivers.link.ports import Port

_LONGEST_READ_S = 3.0  # the adapter's own limit
_SPECIAL = re.compile(rb"[\r\n\x1b+]")


class PrologixPort:
    """A port that sets the adapter's modes, and has it read only when a reply is awaited."""

    serial = False

    def __init__(self, adapter: Port, gpib_address: int | None, timeout_s: float) -> None:
        self._adapter = adapter
        self._read_s = min(timeout_s, _LONGEST_READ_S)
        self._reading_until = 0.0
        commands = [
            "savecfg 0",  # or each setting wears its EEPROM
            "mode 1",
            "auto 0",
            "eoi 1",
            "eos 2",  # LF after each command
            "eot_enable 1",  # LF after each reply, since EOI alone may end one
            "eot_char 10",
            f"read_tmo_ms {max(1, round(self._read_s * 1000))}",
            *([] if gpib_address is None else [f"addr {gpib_address}"]),
            "clr",
        ]
        adapter.send("".join(f"++{command}\n" for command in commands).encode())

    def send(self, data: bytes) -> None:
        self._adapter.send(_SPECIAL.sub(b"\x1b\\g<0>", data.rstrip(b"\r\n")) + b"\n")
        self._reading_until = 0.0

    def receive(self, timeout_s: float) -> bytes:
        deadline = monotonic() + timeout_s
        data = self._adapter.receive(0.0)
        while not data and (now := monotonic()) < deadline:
            if now >= self._reading_until:
                self._adapter.send(b"++read eoi\n")
                self._reading_until = now + self._read_s
            data = self._adapter.receive(min(deadline, self._reading_until) - now)
        if data and self._reading_until:  # the adapter's limit is on the gap between two bytes
            self._reading_until = monotonic() + self._read_s
        return data

    def close(self) -> None:
        self._adapter.close()
