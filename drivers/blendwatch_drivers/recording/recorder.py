"""Records measurements, and plays them back through the drivers of today."""

import secrets
from collections.abc import Mapping
from dataclasses import asdict
from random import Random
from typing import Any

from blendwatch_drivers.errors import LinkFault
from blendwatch_drivers.instrument import Instrument, InstrumentError
from blendwatch_drivers.link import Link, Port
from blendwatch_drivers.recording.masking import Masks
from blendwatch_drivers.recording.tape import BROKEN, PlaybackPort, TapingPort
from blendwatch_drivers.registry import driver_class
from blendwatch_drivers.values import Measurement, Request

FORMAT_KEY = "blendwatch_recording"
_NOT_OPENED = "cannot open the link"
_NEVER_S = 86400  # so that the clock adds no read-back to an exchange


class _SeededInstrument(Instrument):
    """An instrument whose random bytes can be drawn again."""

    def __init__(self, driver: str, resource: str, seed: int, **settings: Any) -> None:
        options = driver_class(driver).parse_options(settings.pop("options", None))
        options = options.model_copy(update={"verify_every_s": _NEVER_S})
        super().__init__(driver, resource, options=options, **settings)
        self.seed = seed
        self.masks: dict[bytes, bytes] = {}
        self._random = Random(seed)

    def _open_link(self) -> Link:
        link = super()._open_link()
        link.nonce, link.masks = self._random.randbytes, self.masks
        return link


class _TapedInstrument(_SeededInstrument):
    def __init__(self, recorder: "Recorder", driver: str, resource: str, **settings: Any) -> None:
        super().__init__(driver, resource, secrets.randbits(32), **settings)
        self.tape: list[str] = []
        self.addressed: set[str] = set()
        """Messages that name the instrument's address."""
        self._recorder = recorder
        self._serial = False

    def measure(self, request: Request) -> Measurement:
        return self._recorder.measure(self, None, request)

    def measure_through(self, switch: Instrument, request: Request) -> Measurement:
        return self._recorder.measure(self, switch, request)

    def description(self) -> dict[str, Any]:
        """All that a playback needs. The address is left out."""
        options = self._options.model_dump(mode="json", exclude_unset=True)
        del options["verify_every_s"]
        if options.pop("security_code_env", None) or "security_code" in options:
            options["security_code"] = "******"
        return {
            "driver": self._class.name,
            "serial": self._serial,
            "seed": self.seed,
            "options": options,
            "tape": self.tape,
        }

    def _open_port(self) -> Port:
        try:
            port = super()._open_port()
        except LinkFault as fault:
            self.tape.append(BROKEN)
            self.addressed.add(str(fault))
            raise
        self._serial = port.serial
        return TapingPort(port, self.tape)


class Recorder:
    """A recording in the making: each measurement of its instruments, with every byte."""

    def __init__(self) -> None:
        self._names: dict[Instrument, str] = {}
        self._instruments: list[_TapedInstrument] = []
        self._measurements: list[tuple[Instrument, dict[str, Any]]] = []

    def instrument(self, name: str, driver: str, resource: str, **settings: Any) -> Instrument:
        """Takes the arguments of Instrument, after a name for the recording."""
        instrument = _TapedInstrument(self, driver, resource, **settings)
        self._names[instrument] = name
        self._instruments.append(instrument)
        return instrument

    def measure(
        self, meter: Instrument, switch: Instrument | None, request: Request
    ) -> Measurement:
        entry: dict[str, Any] = {"instrument": self._names[meter], "request": asdict(request)}
        if switch:
            entry["switch"] = self._names[switch]
        lines_before, source = self._lines(), meter
        try:
            measurement = _measure(meter, switch, request)
            entry["value"] = measurement.value
            return measurement
        except InstrumentError as error:
            source = error.instrument
            addressed = any(str(error) in each.addressed for each in self._instruments)
            entry["error"] = _NOT_OPENED if addressed else str(error)
            raise
        finally:
            if self._lines() > lines_before:  # not if it failed at once, with an earlier cause
                self._measurements.append((source, entry))

    def recording(self) -> dict[str, Any]:
        """What was recorded, without serial numbers and secrets, ready to be saved as JSON."""
        instruments, masks = {}, dict[Instrument, Masks]()
        for each in self._instruments:
            description = each.description()
            masks[each] = Masks(description["options"], each.tape, each.masks)
            instruments[self._names[each]] = description | {
                key: masks[each].apply(description[key]) for key in ("options", "tape")
            }
        measurements = [
            entry | {"error": masks[source].apply(entry["error"])} if "error" in entry else entry
            for source, entry in self._measurements
        ]
        return {FORMAT_KEY: 1, "measurements": measurements, "instruments": instruments}

    def _lines(self) -> int:
        return sum(len(each.tape) for each in self._instruments)


class _PlayedInstrument(_SeededInstrument):
    def __init__(self, description: Mapping[str, Any]) -> None:
        driver = description["driver"]
        waits = {"settle_s", "pause_s"} & set(driver_class(driver).Options.model_fields)
        options = description["options"] | dict.fromkeys(waits, 0.0)
        resource = "TCPIP::playback.invalid::1::SOCKET"
        super().__init__(driver, resource, description["seed"], options=options, max_backoff_s=0)
        self.port = PlaybackPort(description["tape"], description["serial"])

    def _open_port(self) -> Port:
        try:
            self.port.raise_if_broken()
        except ConnectionError as error:
            raise LinkFault(_NOT_OPENED, "") from error
        return self.port


def play_back(recording: Mapping[str, Any]) -> list[str]:
    """Repeat a recording's measurements, and say what goes otherwise than it did."""
    instruments = {name: _PlayedInstrument(each) for name, each in recording["instruments"].items()}
    differences = []
    for entry in recording["measurements"]:
        name, request = entry["instrument"], Request(**entry["request"])
        wanted = entry.get("value")
        try:
            value = _measure(instruments[name], instruments.get(entry.get("switch")), request).value
            if wanted is None or abs(value - wanted) > 1e-6 * abs(wanted):
                differences.append(f"{name} gives {value}, not {entry.get('error', wanted)}")
        except InstrumentError as error:
            if wanted is not None:
                differences.append(f"{name} gives no value in place of {wanted}: {error}")
    for name, each in instruments.items():
        differences += [f"{name} is sent {stray!r}, unlike before" for stray in each.port.strays]
        differences += [f"{name} stops short of {line!r}" for line in list(each.port.unplayed)[:1]]
    return differences


def _measure(meter: Instrument, switch: Instrument | None, request: Request) -> Measurement:
    if switch:
        return Instrument.measure_through(meter, switch, request)
    return Instrument.measure(meter, request)
