"""Replies are published captures, or built from the documented format."""

import pytest

from blendwatch_drivers import InstrumentError, Request
from support.echo_records import echo_record

SOUND = Request("sound_speed_m_s")


def minisvs(play, *lines):
    start = (b"#", b" 1402111\r\n>"), (b"#082;off\r", b"#082;off\r\nOFF\r\n>")
    return play(
        "valeport-minisvs", *start, *[(b"S\r", b"S\r\n" + line + b"\r\n") for line in lines]
    )


@pytest.mark.parametrize("line", [b" 1402350", b" 09.981 1402350"])
def test_a_minisvs_is_stopped_and_read_in_mm_per_s(play, line):
    assert minisvs(play, line, line).measure(SOUND).value == 1402.35


@pytest.mark.parametrize(
    ("line", "said"),
    [(b" 09.981 0000000", "no echo"), (b" 140235", "unreadable"), (b" 0000.000", "unreadable")],
)
def test_a_minisvs_in_air_or_another_format_is_refused(play, line, said):
    with pytest.raises(InstrumentError, match=said):
        minisvs(play, line).measure(SOUND)


RIGOL = """
    twice *IDN? -> RIGOL TECHNOLOGIES,DS1104Z,DS1ZA1234567890,00.04.03.SP2
    :TIM:MODE MAIN
    :TIM:DEL:ENAB OFF
    twice :ACQ:TYPE? -> AVER
"""
RIGOL_ACQUIRE = """
    :CHAN1:DISP ON
    :SING
    :TRIG:STAT? -> STOP
    :TRIG:STAT? -> WAIT
    :TRIG:STAT? -> TD
    :TRIG:STAT? -> STOP
    :WAV:SOUR CHAN1
    :WAV:MODE RAW
    :WAV:FORM BYTE
    :WAV:SOUR? -> CHAN1
"""


@pytest.fixture(autouse=True)
def no_hurry_to_arm(monkeypatch):
    monkeypatch.setattr("blendwatch_drivers.ultrasonic.rigol._ARMING_S", 60)


def rigol_block(first, data):
    span = f":WAV:STAR {first}\n:WAV:STOP {first + len(data) - 1}"
    return span, (b":WAV:DATA?\n", b"#9%09d" % len(data) + data + b"\n")


def rigol_record(seed):
    data = echo_record(1402.35, seed, interval_s=1e-9, length_s=300e-6).tobytes()
    assert b"\n" in data
    preamble = ":WAV:PRE? -> 0,2,300000,1,0.000000,0.000000e+00,0,4.000000e-02,-75,127"
    blocks = *rigol_block(1, data[:250_000]), *rigol_block(250_001, data[250_000:])
    return RIGOL_ACQUIRE, preamble, ":WAV:XINC? -> 1.000000e-09", *blocks


def test_a_rigol_record_is_read_in_blocks(play):
    scope = play("rigol-ds1000z", RIGOL, *rigol_record(1), *rigol_record(2), path_mm=50)
    measured = scope.measure(SOUND)
    assert measured.value == pytest.approx(1402.35, abs=0.3)
    assert (measured.expansion_per_k, measured.reference_c) == (16e-6, 20.0)


@pytest.mark.parametrize(
    ("data", "said"), [(bytes(1200), "does not cover"), (b"", "sent 0 of 1200 points")]
)
def test_a_rigol_on_a_slow_timebase_or_with_no_data_is_refused(play, data, said):
    preamble = ":WAV:PRE? -> 0,0,1200,1,2.000000e-05,-1.456000e-02,0,4.000000e-02,-75,127"
    block = (b":WAV:DATA?\n", b"#9%09d" % len(data) + data + b"\n")
    span = ":ACQ:SRAT? -> 5.000000e+04\n:ACQ:MDEP? -> 1200\n:WAV:STAR 1\n:WAV:STOP 1200"
    scope = play("rigol-ds1000z", RIGOL, RIGOL_ACQUIRE, preamble, span, block, path_mm=50)
    with pytest.raises(InstrumentError, match=said):
        scope.measure(SOUND)


def test_a_rigol_that_describes_its_screen_is_told_to_get_new_firmware(play):
    preamble = ":WAV:PRE? -> 0,2,1200,1,2.000000e-07,0.000000e+00,0,4.000000e-02,0,127"
    scope = play("rigol-ds1000z", RIGOL, RIGOL_ACQUIRE, preamble, ":ACQ:SRAT? -> 1e9", path_mm=50)
    with pytest.raises(InstrumentError, match="describes its screen") as caught:
        scope.measure(SOUND)
    assert "firmware" in caught.value.advice


KEYSIGHT = """
    twice *IDN? -> KEYSIGHT TECHNOLOGIES,DSO-X 1102G,CN00000001,01.20
    :TIM:MODE MAIN
    :ACQ:MODE RTIM
    :ACQ:TYPE? -> PEAK
    :ACQ:TYPE NORM
    :TIM:RANG 2E-4
"""
KEYSIGHT_ACQUIRE = """
    :DIG CHAN1
    *OPC? -> 1
    :WAV:SOUR CHAN1
    :WAV:FORM BYTE
    :WAV:UNS ON
    :WAV:POIN:MODE RAW
    :WAV:POIN 100000
    :WAV:SOUR? -> CHAN1
"""


def infiniivision(play, *parts):
    return play("keysight-infiniivision", KEYSIGHT, *parts, path_mm=50, setup=[":TIM:RANG 2E-4"])


def keysight_record(seed):
    # Point 1000 lies at the origin of 10 us, so the record starts at the trigger.
    preamble = ":WAV:PRE? -> +0,+0,+19000,+1,+1.0E-08,+1.0E-05,+1000,+4.0E-02,+0.0E+00,+128"
    block = b"#800019000" + echo_record(1402.35, seed).tobytes() + b"\n"
    return KEYSIGHT_ACQUIRE, preamble, (b":WAV:DATA?\n", block)


def test_an_infiniivision_record_is_timed_from_its_reference_point(play):
    scope = infiniivision(play, *keysight_record(1), *keysight_record(2))
    assert scope.measure(SOUND).value == pytest.approx(1402.35, abs=0.3)


@pytest.mark.parametrize(
    ("start", "said"), [("+0,+1,+1000", "peak-detect"), ("+4,+0,+1000", "unreadable")]
)
def test_an_infiniivision_in_another_mode_is_refused(play, start, said):
    preamble = f":WAV:PRE? -> {start},+1,+2.0E-07,+0.0E+00,+0,+4.0E-02,+0.0E+00,+128"
    with pytest.raises(InstrumentError, match=said):
        infiniivision(play, KEYSIGHT_ACQUIRE, preamble).measure(SOUND)


def test_a_missing_trigger_is_named(play):
    with pytest.raises(InstrumentError, match="does not trigger"):
        infiniivision(play, ":DIG CHAN1\n*OPC?").measure(SOUND)
