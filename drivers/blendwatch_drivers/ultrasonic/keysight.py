"""Keysight InfiniiVision oscilloscopes."""

from blendwatch_drivers.errors import BadValue, NoReply
from blendwatch_drivers.ultrasonic.scope import TRIGGER_ADVICE, Scope

_POINTS = 100_000
_PEAK_DETECT = 1


class KeysightInfiniiVision(Scope):
    name = "keysight-infiniivision"
    summary = "Pulse-echo speed of sound on a Keysight InfiniiVision oscilloscope"
    sourcing = "programming guide pages and one open-source driver; the identity is unverified"
    model = r",\s*[DEM][SD][OU]-?X ?\d{4}\w*\s*,"

    def capture(self, source: str) -> tuple[bytes, float, float]:
        self.link.write(f":DIG {source}")
        try:
            self.wait_until_done()
        except NoReply as silence:
            raise NoReply(f"the scope does not trigger: {silence}", TRIGGER_ADVICE) from silence
        self.link.write(
            f":WAV:SOUR {source}", ":WAV:FORM BYTE", ":WAV:POIN:MODE RAW", f":WAV:POIN {_POINTS}"
        )
        preamble = self.preamble(source)
        if preamble.kind == _PEAK_DETECT:
            raise BadValue(
                "the scope is in peak-detect mode, which sends pairs of extremes",
                "Set its acquisition mode to normal.",
                "failure",
            )
        start_s = preamble.origin_s - preamble.reference * preamble.interval_s
        return self.block(preamble.points), start_s, preamble.interval_s
