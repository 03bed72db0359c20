"""Synthetic pulse-echo records, made without the simulator or the code under test."""

import numpy as np

PATH_M = 0.05


def echo_record(
    speed_m_s,
    seed=0,
    *,
    snr_db=20.0,
    carrier_hz=5e6,
    cycles=1.5,
    interval_s=10e-9,
    amplitudes=(80.0, 40.0),
    length_s=190e-6,
    delay_s=0.7e-6,
):
    """8-bit codes from the trigger on. `snr_db` is the usual second echo's peak over rms noise.

    The pulse rises fast and rings down, as a real transducer's does; it peaks after `cycles`.
    """
    random = np.random.default_rng(seed)
    time_s = np.arange(round(length_s / interval_s)) * interval_s
    signal = random.normal(128, 40 / 10 ** (snr_db / 20), len(time_s))
    phase = random.uniform(0, 2 * np.pi)
    for trips, amplitude in enumerate((500.0, *amplitudes)):
        age = np.maximum(time_s - delay_s - trips * 2 * PATH_M / speed_m_s, 0) * carrier_hz
        envelope = (age / cycles) ** 2 * np.exp(2 - 2 * age / cycles)
        signal += amplitude * envelope * np.cos(2 * np.pi * age + phase)
    return np.clip(signal.round(), 0, 255).astype(np.uint8)
