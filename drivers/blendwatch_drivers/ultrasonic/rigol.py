"""Rigol DS1000Z and MSO1000Z oscilloscopes."""

from time import monotonic, sleep

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.read_back import Setting
from blendwatch_drivers.ultrasonic.scope import (
    SAMPLING,
    TRIGGER_ADVICE,
    Scope,
    checked_points,
    parse_number,
)

_POINTS_PER_READ = 250_000
_SCREEN_POINTS = 1200
_DIVISIONS = 12
_POLL_S = 0.01
_ARMING_S = 0.3


class RigolDS1000Z(Scope):
    """The driver of a DS1000Z, which reads the whole memory of a single acquisition."""

    name = "rigol-ds1000z"
    summary = "Pulse-echo speed of sound on a Rigol DS1000Z oscilloscope"
    sourcing = "programming guide pages and four open-source drivers; raw port 5555 is unverified"
    model = r",\s*(DS|MSO)1\d{3}Z[^,]*,"

    def settings(self) -> list[Setting]:
        return [*super().settings(), Setting(":TIM:DEL:ENAB", "OFF")]

    def verify(self) -> None:
        self.read_back(":ACQ:TYPE?", *SAMPLING)

    def capture(self, source: str) -> tuple[bytes, float, float]:
        self.link.write(f":{source}:DISP ON")  # only a channel on display is recorded
        self._acquire()
        self.link.write(f":WAV:SOUR {source}", ":WAV:MODE RAW", ":WAV:FORM BYTE")
        preamble = self.preamble(source)
        if preamble.points == _SCREEN_POINTS:
            preamble = preamble._replace(points=self._memory_depth(preamble.interval_s))
        data = b""
        while len(data) < preamble.points:
            count = min(preamble.points - len(data), _POINTS_PER_READ)
            self.link.write(f":WAV:STAR {len(data) + 1}", f":WAV:STOP {len(data) + count}")
            data += self.block(count)
        return data, preamble.origin_s, preamble.interval_s

    def _memory_depth(self, interval_s: float) -> int:
        """Firmware 00.04.02 gives the screen's points in the preamble, even in RAW mode."""
        rate_hz = self.number(":ACQ:SRAT?")
        if abs(rate_hz * interval_s - 1) > 1e-5:
            raise BadValue(
                "the scope describes its screen, not its memory",
                "Update its firmware, and check that it has stopped.",
                "failure",
            )
        depth = self.link.query(":ACQ:MDEP?")
        if depth == "AUTO":
            return checked_points(rate_hz * _DIVISIONS * self.number(":TIM:SCAL?"))
        return checked_points(parse_number(depth, ":ACQ:MDEP?"))

    def _acquire(self) -> None:
        """An immediate STOP may be left from the last record, so it counts only after a while."""
        self.link.write(":SING")
        started = monotonic()
        armed = False
        while True:
            waited_s = monotonic() - started
            status = self.link.query(":TRIG:STAT?")
            if status in ("TD", "WAIT", "RUN", "AUTO"):
                if armed and waited_s > self.link.timeout_s:
                    raise BadValue("the scope does not trigger", TRIGGER_ADVICE, "failure")
                armed = True
            elif status != "STOP":
                raise unreadable(status, ":TRIG:STAT?")
            elif armed or waited_s > _ARMING_S:
                return
            sleep(_POLL_S)
