"""A simulated Valeport miniSVS: it streams from power-up, echoes and prompts."""

from math import isnan

from blendwatch_drivers.sim.devices.base import Device


class MiniSVS(Device):
    transports = ("pty", "tcp")

    def power_on(self) -> None:
        self.streaming = True
        self._standard_format = False

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        *lines, rest = data.split(b"\r")
        if rest == b"#":
            return [*lines, rest], b""
        return lines, rest[-4096:]

    def respond(self, message: bytes) -> bytes:
        if message == b"#":
            self.streaming = False
            return b">"
        if self.streaming:
            return b""
        echo = message + b"\r\n"
        if message == b"S":
            self.busy_s = 0.05
            return echo + self.unasked() + b">"
        if message.lower() == b"#082;off":
            self._standard_format = True
            return echo + b"OFF\r\n>"
        return echo + b">"

    def unasked(self) -> bytes:
        speed = self.sense("sound_speed_m_s")
        speed = 0.0 if isnan(speed) else speed
        text = f"{speed * 1000:07.0f}" if self._standard_format else f"{speed:08.3f}"
        return f" {text}\r\n".encode()
