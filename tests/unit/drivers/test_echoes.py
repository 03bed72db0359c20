import numpy as np
import pytest

from blendwatch_drivers import BadValue, Measurement
from blendwatch_drivers.ultrasonic.echoes import Record, Search, echo_interval_s
from support.echo_records import PATH_M, echo_record

pytestmark = pytest.mark.slow


def speed(codes, interval_s=10e-9, start_s=0.0, **search):
    limits = Search(2 * PATH_M / 1650, 2 * PATH_M / 1150, **search)
    return 2 * PATH_M / echo_interval_s(Record(codes, start_s, interval_s), limits)


def true_speeds(count):
    return enumerate(np.random.default_rng(1).uniform(1200, 1550, count))


@pytest.mark.parametrize(
    ("carrier_hz", "interval_s"), [(5e6, 10e-9), (5e6, 4e-9), (2.25e6, 20e-9), (10e6, 4e-9)]
)
def test_speed_is_within_0_3_m_s_at_20_db(carrier_hz, interval_s):
    errors = [
        speed(echo_record(true, seed, carrier_hz=carrier_hz, interval_s=interval_s), interval_s)
        - true
        for seed, true in true_speeds(100)
    ]
    assert np.abs(errors).max() < 0.3


def test_the_time_is_finer_than_one_sample():
    interval_s = 40e-9  # 0.8 m/s
    for seed, true in true_speeds(20):
        codes = echo_record(true, seed, snr_db=35, interval_s=interval_s)
        assert speed(codes, interval_s) == pytest.approx(true, abs=0.05)


@pytest.mark.parametrize(("snr_db", "cycles"), [(16, 1.5), (12, 1.5), (16, 5), (20, 8), (6, 1.5)])
def test_a_poor_record_is_refused_rather_than_slipping_a_cycle(snr_db, cycles):
    for seed, true in true_speeds(60):
        try:
            found = speed(echo_record(true, seed, snr_db=snr_db, cycles=cycles))
        except BadValue:
            continue
        assert found == pytest.approx(true, abs=0.3)


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ({"amplitudes": ()}, "first echo is missing"),
        ({"amplitudes": (80,)}, "second echo is missing"),
        ({"amplitudes": (80, 10)}, "second echo is missing or too weak"),
        ({"amplitudes": (200, 90)}, "clipped"),
        ({"amplitudes": (80, -40)}, "phase and envelope disagree"),
        ({"length_s": 130e-6}, "record"),
        ({"length_s": 20e-6}, "record"),
        ({"delay_s": 12e-6}, "second echo is missing"),
        ({"carrier_hz": 35e6, "cycles": 4}, "coarsely sampled"),
    ],
)
def test_unusable_echoes_are_refused(record, said):
    with pytest.raises(BadValue, match=said):
        speed(echo_record(1380, **record))


@pytest.mark.parametrize("true", [343, 1000, 1120, 1700, 2000])
def test_a_speed_outside_the_search_is_refused(true):
    with pytest.raises(BadValue):
        speed(echo_record(true))


@pytest.mark.parametrize("code", [0, 128, 255])
def test_a_flat_record_is_refused(code):
    with pytest.raises(BadValue):
        speed(np.full(19000, code, np.uint8))


def test_a_buffer_rod_an_inverting_cell_and_a_late_start_are_allowed_for():
    codes = echo_record(1380, amplitudes=(80, -40), delay_s=12e-6)[3000:]
    found = speed(codes, start_s=30e-6, delay_s=12e-6, inverted=True)
    assert found == pytest.approx(1380, abs=0.3)


def test_a_warm_path_is_longer():
    # 50 mm of steel at 16e-6 /K is 50.02 mm at 45 C.
    measured = Measurement(1300.0, expansion_per_k=16e-6, reference_c=20.0)
    assert measured.at_temperature(45.0) == pytest.approx(1300 * 50.02 / 50)
    assert Measurement(1300.0).at_temperature(45.0) == 1300.0
