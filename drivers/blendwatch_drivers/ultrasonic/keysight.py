"""Keysight InfiniiVision oscilloscopes."""

from blendwatch_drivers.errors import NoReply, setting_lost
from blendwatch_drivers.read_back import Setting
from blendwatch_drivers.ultrasonic.scope import TRIGGER_ADVICE, Scope

_POINTS = 100_000
_PEAK_DETECT = 1


class KeysightInfiniiVision(Scope):
    """The driver of an InfiniiVision X-Series scope."""

    name = "keysight-infiniivision"
    summary = "Pulse-echo speed of sound on a Keysight InfiniiVision X-Series oscilloscope"
    sourcing = "pages of the 1000, 2000 and 4000 X-Series guides, and one open-source driver"
    model = r",\s*[DEM][SD][OU]-?X ?\d{4}\w*\s*,"

    def settings(self) -> list[Setting]:
        return [*super().settings(), Setting(":ACQ:MODE", "RTIM")]  # not segmented

    def capture(self, source: str) -> tuple[bytes, float, float]:
        self.link.write(f":DIG {source}")
        try:
            self.wait_until_done()
        except NoReply as silence:
            raise NoReply(f"the scope does not trigger: {silence}", TRIGGER_ADVICE) from silence
        self.link.write(
            f":WAV:SOUR {source}",
            ":WAV:FORM BYTE",
            ":WAV:UNS ON",
            ":WAV:POIN:MODE RAW",
            f":WAV:POIN {_POINTS}",
        )
        preamble = self.preamble(source)
        if preamble.kind == _PEAK_DETECT:
            raise setting_lost(":ACQ:TYPE?", "peak-detect", "NORM")
        start_s = preamble.origin_s - preamble.reference * preamble.interval_s
        return self.block(preamble.points), start_s, preamble.interval_s
