"""Rigol DS1000Z and MSO1000Z oscilloscopes."""

from time import monotonic, sleep

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.ultrasonic.scope import TRIGGER_ADVICE, Scope

_POINTS_PER_READ = 250_000
_POLL_S = 0.01
_ARMING_S = 0.3


class RigolDS1000Z(Scope):
    name = "rigol-ds1000z"
    summary = "Pulse-echo speed of sound on a Rigol DS1000Z oscilloscope"
    sourcing = "programming guide pages and four open-source drivers; raw port 5555 is unverified"
    model = r",\s*(DS|MSO)1\d{3}Z[^,]*,"

    def capture(self, source: str) -> tuple[bytes, float, float]:
        self._acquire()
        self.link.write(f":WAV:SOUR {source}", ":WAV:MODE RAW", ":WAV:FORM BYTE")
        preamble = self.preamble(source)
        data = b""
        while len(data) < preamble.points:
            count = min(preamble.points - len(data), _POINTS_PER_READ)
            self.link.write(f":WAV:STAR {len(data) + 1}", f":WAV:STOP {len(data) + count}")
            data += self.block(count)
        return data, preamble.origin_s, preamble.interval_s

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
