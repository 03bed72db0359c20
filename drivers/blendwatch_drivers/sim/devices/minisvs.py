"""A simulated Valeport miniSVS: it streams from power-up, echoes and prompts."""

from math import isnan

from blendwatch_drivers.sim.devices.base import Device


class MiniSVS(Device):
    """A miniSVS. Once it has stopped, it takes "#" for the start of a command."""

    transports = ("pty", "tcp")

    def power_on(self) -> None:
        self.streaming = True
        self.separator = " "
        self.typed = b""
        self._standard_format = False

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        return [data], b""  # it acts on each character

    def respond(self, message: bytes) -> bytes:
        return b"".join(self._key(bytes([byte])) for byte in message)

    def _key(self, key: bytes) -> bytes:
        if self.streaming:
            self.streaming = key != b"#"
            return b"" if self.streaming else b">"
        if key != b"\r":
            self.typed = self.typed[-80:] + key
            return key
        command, self.typed = self.typed, b""
        if command == b"S":
            self.busy_s = 0.05
            return b"\r\n" + self.unasked() + b">"
        if command.lower() == b"#082;off":
            self._standard_format = True
            return b"\r\nOFF\r\n>"
        return b"\r\n>"

    def unasked(self) -> bytes:
        speed = self.sense("sound_speed_m_s")
        speed = 0.0 if isnan(speed) else speed
        text = f"{speed * 1000:07.0f}" if self._standard_format else f"{speed:08.3f}"
        return f"{self.separator}{text}\r\n".encode()
