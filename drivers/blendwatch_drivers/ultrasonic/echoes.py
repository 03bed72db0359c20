"""The time between the first two echoes in a pulse-echo record.

Timing one echo against the next cancels the delays of cable, pulser and transducer. The phase of
their cross-correlation gives the time to a small part of a sample, but only within one cycle; its
envelope says which cycle. A slip of one cycle is 4 m/s at 5 MHz over 50 mm, so doubt is refused.
"""

from dataclasses import dataclass
from math import inf, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from blendwatch_drivers.errors import BadValue

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

_QUANTISATION_NOISE = 12**-0.5
_SIGMA_PER_MAD = 1.4826
_MIN_SAMPLES_PER_CYCLE = 4
_MIN_LIKENESS = 0.8
_TOLERANCE = 0.05  # of the round trip: how far an echo may lie from where the path puts it

_ECHO_ADVICE = (
    "Check that the probe is submerged, clean and free of bubbles, the pulser and its gain, and "
    "path_mm and delay_us."
)
_SCOPE_ADVICE = "Set the scope's timebase and memory depth to hold both echoes, finely sampled."


@dataclass(frozen=True)
class Record:
    """A scope's samples, with the time of the first and the time between them."""

    codes: NDArray[np.uint8]
    start_s: float
    """The time of the first sample after the trigger."""
    interval_s: float


@dataclass(frozen=True)
class Search:
    """Where in a record the echoes may lie, and how strong they must be."""

    shortest_s: float
    longest_s: float
    """The limits of one round trip."""
    delay_s: float = 0.0
    min_snr_db: float = 14.0
    inverted: bool = False


def echo_interval_s(record: Record, search: Search) -> float:
    """Raises BadValue if the echoes are weak, clipped, missing or ambiguous."""
    shortest = round(search.shortest_s / record.interval_s)
    longest = round(search.longest_s / record.interval_s)
    trigger = round((search.delay_s - record.start_s) / record.interval_s)
    reach = round(_TOLERANCE * shortest)
    begin = trigger + shortest - 2 * reach  # past the ringing of the transmitted pulse
    codes = record.codes[max(begin, 0) : max(trigger + 2 * longest + 2 * reach, 0)]
    if begin < 0 or reach < 8 or len(codes) < longest:
        raise BadValue("the record does not cover the echoes finely enough", _SCOPE_ADVICE)

    signal = codes - codes.mean()
    noise = _noise(signal)
    weakest = noise * 10 ** (search.min_snr_db / 20)
    gate = 2 * reach, 2 * reach + longest - shortest
    loudest = _peak(np.abs(signal), *gate, weakest, "first")
    analytic = _band_passed(signal, _carrier(signal[loudest - reach : loudest + reach]))
    envelope = np.abs(analytic)
    first = _peak(envelope, *gate, weakest, "first")
    expected = begin + first - trigger
    slack = round(_TOLERANCE * expected)
    half = _half_width(envelope, first, reach)
    if first + expected + slack + 2 * half > len(codes):
        raise BadValue("the record ends before the second echo", _SCOPE_ADVICE)
    second = _peak(envelope, first + expected - slack, first + expected + slack, weakest, "second")

    for centre in (first, second):
        echo = codes[centre - half : centre + half]
        if echo.min() <= 1 or echo.max() >= 254:  # a Keysight also marks a hole with 0
            raise BadValue("an echo is clipped", "Lower the gain, or raise the volts per division.")
    template = analytic[first - half : first + half] * (-1 if search.inverted else 1)
    lag = _lag(template, analytic[second - 2 * half : second + 2 * half], noise)
    return (second - first - half + lag) * record.interval_s


def _noise(signal: Real) -> float:
    """Echoes fill little of the record, so the median deviation is that of the noise."""
    return max(_SIGMA_PER_MAD * float(np.median(np.abs(signal))), _QUANTISATION_NOISE)


def _peak(strength: Real, begin: int, end: int, weakest: float, which: str) -> int:
    index = begin + int(np.argmax(strength[begin:end]))
    if strength[index] < weakest or index in (begin, end - 1):
        raise BadValue(f"the {which} echo is missing or too weak", _ECHO_ADVICE)
    return index


def _carrier(echo: Real) -> float:
    """The echo's centre frequency, in cycles per sample."""
    power = np.abs(np.fft.rfft(echo - echo.mean())) ** 2
    band = power >= power.max() / 2
    carrier = float(np.average(np.fft.rfftfreq(len(echo))[band], weights=power[band] + 1e-12))
    if not 0 < carrier <= 1 / _MIN_SAMPLES_PER_CYCLE:
        raise BadValue("the echo is missing or too coarsely sampled", _SCOPE_ADVICE)
    return carrier


def _band_passed(signal: Real, carrier: float) -> Complex:
    """The analytic signal, without the noise outside the transducer's band."""
    size = 1 << (len(signal) - 1).bit_length()
    gain = 2 * np.exp(-(((np.fft.rfftfreq(size) / carrier - 1) / 0.7) ** 4))
    return np.fft.ifft(np.fft.rfft(signal, size) * gain, size)[: len(signal)]


def _half_width(envelope: Real, peak: int, reach: int) -> int:
    """Half the span that holds the echo: as far again as it takes to fall to a third."""
    faint = envelope[peak - reach : peak + reach] < envelope[peak] / 3
    before, after = np.flatnonzero(faint[reach::-1]), np.flatnonzero(faint[reach:])
    if not (len(before) and len(after)):
        raise BadValue("the first echo is not a short pulse", _ECHO_ADVICE)
    return min(2 * int(max(before[0], after[0])), reach)


def _lag(template: Complex, stretch: Complex, noise: float) -> float:
    """Where the template lies in the stretch, in samples."""
    correlation = np.correlate(stretch, template, "valid")
    height = np.abs(correlation)
    top = 1 + int(np.argmax(height[1:-1]))
    match = stretch[top : top + len(template)]
    energies = [float(np.vdot(echo, echo).real) for echo in (template, match)]
    if height[top] < _MIN_LIKENESS * sqrt(energies[0] * energies[1]):
        raise BadValue("the second echo does not resemble the first", _ECHO_ADVICE)

    left, middle, right = (float(value) for value in height[top - 1 : top + 2])
    curvature = 2 * middle - left - right
    radians_per_sample = float(np.angle(correlation[top + 1] / correlation[top]))
    # The Cramer-Rao bound on the envelope's time, from its width and each echo's energy.
    width = sqrt(middle / curvature) if curvature > 0 else inf
    doubt = width * noise * sqrt(sum(2 / energy for energy in energies))
    if not 0 < doubt * radians_per_sample < 0.1 * 2 * pi:
        raise BadValue(
            "the echoes are too weak for their length to tell one cycle from the next",
            "Raise the gain, or use a more heavily damped transducer.",
        )
    by_envelope = top + (right - left) / (2 * curvature)
    by_phase = top - float(np.angle(correlation[top])) / radians_per_sample
    if abs(by_phase - by_envelope) * radians_per_sample > pi / 2:
        raise BadValue(
            "the echoes' phase and envelope disagree",
            "If this persists the cell inverts each echo: change second_echo_inverted.",
        )
    return by_phase
