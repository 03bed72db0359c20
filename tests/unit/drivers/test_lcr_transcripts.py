"""Replies are the makers' examples, published captures, or built from the documented format.

A first reading is taken twice, as there is no earlier value to compare it with.
"""

import pytest

from blendwatch_drivers import InstrumentError, Request

CAPACITANCE = Request("capacitance_pf")

TH2822D_SETTINGS = """
    FUNC:IMPA? -> C
    FUNC:EQU? -> PAL
    VOLT? -> 0.6V
    FUNC:IMPB? -> D
"""
TH2822D_TUNED = TH2822D_SETTINGS.replace("0.6V", "0.6V\nFREQ? -> 10kHz")
TH2822D_START = (
    (
        b"*IDN?\n",  # it was streaming, after a press of its RMT key
        b"+1.00000e-10,+0.00000e+00,N\r\nTH2822D Handheld LCR Meter,VER4.5.2307,SNQ48C240168\r\n",
    ),
    """
    *IDN? -> TH2822D Handheld LCR Meter,VER4.5.2307,SNQ48C240168
    CALC:TOL:STAT? -> ON
    CALC:TOL:STAT OFF
    CALC:REC:STAT? -> OFF
    FUNC:IMPA? -> L
    FUNC:IMPA C
    FUNC:IMPA?
    FUNC:IMPA? -> C
    FUNC:EQU? -> SER
    FUNC:EQU PAL
    FUNC:EQU? -> PAL
    VOLT? -> 0.6V
    FUNC:IMPB? -> NULL
    FUNC:IMPB D
    FUNC:IMPB? -> D
    """,
    TH2822D_SETTINGS,
)
TH2822D_TUNING = """
    FUNC:IMPA? -> C
    FUNC:EQU? -> PAL
    VOLT? -> 0.6V
    FREQ? -> 1kHz
    FREQ 10000
    FREQ? -> 10kHz
    FUNC:IMPB? -> NULL
    FUNC:IMPB D
    FUNC:IMPB? -> D
    FETC? -> +1.13000e-10,+0.00000e+00,N
"""


def th2822(play, *parts):
    return play("tonghui-th2822", *TH2822D_START, *parts, endings=("\n", "\r\n"), settle_s=0)


def test_a_th2822d_is_set_up_in_order_and_measures_at_its_highest_frequency(play):
    readings = "FETC? -> +1.10250e-10,+1.20000e-03,N\nFETC? -> +1.10250e-10,+1.20000e-03,0"
    meter = th2822(play, TH2822D_TUNING, readings, TH2822D_TUNED)
    measured = meter.measure(CAPACITANCE)
    assert (measured.value, measured.dissipation) == pytest.approx((110.25, 0.0012))
    assert measured.frequency_hz == 10_000
    assert meter.identity.endswith("SNQ48C240168")


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ("-5.00870e-07,+3.12733e-01,N", "outside"),
        ("----,----,N", "over range"),
        ("-----", "over range"),
        ("+1.10250e-10,-----,N", "over range"),
    ],
)
def test_a_th2822_refuses_an_inductor_and_hyphens(play, reply, said):
    meter = th2822(play, TH2822D_TUNING, f"FETC? -> {reply}", TH2822D_TUNED)
    with pytest.raises(InstrumentError, match=said):
        meter.measure(CAPACITANCE)


@pytest.mark.parametrize("reply", ["0.", "56E-10", "+1.1025e-10,+1.20000e-03,N"])
def test_a_th2822_refuses_a_fragment(play, reply):
    with pytest.raises(InstrumentError, match="unreadable"):
        th2822(play, TH2822D_TUNING, f"FETC? -> {reply}").measure(CAPACITANCE)


def test_a_th2822d_has_no_100_khz(play):
    with pytest.raises(InstrumentError, match="stops at 10000 Hz"):
        th2822(play).measure(Request("capacitance_pf", frequency_hz=1e5))


E4980_START = """
    twice *IDN? -> Keysight Technologies,E4980AL,MY54305367,B.07.01
    ABOR
    *CLS
    FORM ASC
    FUNC:IMP CPD
    FUNC:IMP:RANG:AUTO ON
    FUNC:DEV1:MODE OFF
    FUNC:DEV2:MODE OFF
    AMPL:ALC OFF
    BIAS:STAT OFF
    VOLT 1
    APER MED,1
    DISP:PAGE MEAS
    TRIG:TDEL 0
    TRIG:DEL 0
    TRIG:SOUR BUS
    INIT:CONT ON
    CORR:LOAD:STAT? -> 0
    FUNC:IMP? -> CPD
    FUNC:IMP:RANG:AUTO? -> 1
    FUNC:DEV1:MODE? -> OFF
    FUNC:DEV2:MODE? -> OFF
    BIAS:STAT? -> 0
    VOLT? -> +1.00000E+00
    APER? -> MED,+1
    TRIG:SOUR? -> BUS
    FREQ 100000
"""


def e4980_reading(fetched):
    return f"TRIG:IMM;*OPC? -> 1\nFETC? -> {fetched}"


E4980_GOOD = e4980_reading("+1.10250E-10,+1.20000E-03,+0")
E4980_CONFIRMED = "FUNC:IMP? -> CPD\nFREQ? -> +1.00000E+05"


@pytest.mark.parametrize(
    "fetched",
    [
        "+1.10250E-10,+1.20000E-03,+0",
        "+1.10250E-10,+1.20000E-03,+0,+1",
        "+1.102500000E-010,+1.200000000E-003,+0",
    ],
)
def test_an_e4980_is_read_in_each_number_format(play, fetched):
    meter = play("keysight-e4980", E4980_START, *[e4980_reading(fetched)] * 2, E4980_CONFIRMED)
    measured = meter.measure(CAPACITANCE)
    assert (measured.value, measured.dissipation) == pytest.approx((110.25, 0.0012))


@pytest.mark.parametrize("refusal", ["", ' -> -113,"Undefined header"'])
def test_a_query_that_an_e4980_does_not_know_leaves_the_others_checked(play, refusal):
    unknown = f"CORR:LOAD:STAT?{refusal}\n*IDN? -> Keysight Technologies,E4980AL,MY1,B.07.01\n"
    start = E4980_START.replace("CORR:LOAD:STAT? -> 0\n", 2 * unknown)
    clamped = E4980_CONFIRMED.replace("+1.00000E+05", "+1.00000E+03")
    with pytest.raises(InstrumentError, match="FREQ"):
        play("keysight-e4980", start, E4980_GOOD, E4980_GOOD, clamped).measure(CAPACITANCE)


@pytest.mark.parametrize(
    ("reading", "said"),
    [
        (e4980_reading("+9.90000E+37,+9.90000E+37,+1"), "overload"),
        (e4980_reading("+9.90000E+37,+9.90000E+37,-1"), "no data"),
        (e4980_reading("+1.10250E-10,+1.20000E-03,+3"), "source overloaded"),
        (e4980_reading("+1.10250E-10,+1.20000E-03,+4"), "level control"),
        (e4980_reading("+9.90000E+37,+9.90000E+37,+0"), "outside"),
    ],
)
def test_an_e4980_status_outranks_good_looking_numbers(play, reading, said):
    with pytest.raises(InstrumentError, match=said):
        play("keysight-e4980", E4980_START, reading, E4980_CONFIRMED).measure(CAPACITANCE)


def test_an_e4980_at_another_frequency_is_refused(play):
    retuned = "FUNC:IMP? -> CPD\nFREQ? -> +1.00000E+03"
    with pytest.raises(InstrumentError, match="FREQ"):
        play("keysight-e4980", E4980_START, E4980_GOOD, E4980_GOOD, retuned).measure(CAPACITANCE)


def test_an_e4980_may_spell_its_settings_in_full(play):
    start = E4980_START.replace("AUTO? -> 1", "AUTO? -> ON").replace("-> MED,+1", "-> MEDIUM, 1")
    meter = play("keysight-e4980", start, E4980_GOOD, E4980_GOOD, E4980_CONFIRMED)
    assert meter.measure(CAPACITANCE).value == pytest.approx(110.25)


HIOKI_START = """
    twice *IDN? -> HIOKI,IM3536,123456789,V1.00
    :HEAD OFF
    :FORM:DATA ASC
    :MODE LCR
    :TRIG EXT
    :TRIG:DEL 0
    :COMP OFF
    :BIN OFF
    :CORR:SCAL OFF
    :RANG:SYNC OFF
    :RANG:LOWZ OFF
    :RANG:AUTO ON
    :RANG:AUTO:LIM RST
    :HIZ OFF
    :WAVE OFF
    :AVER OFF
    :SPEE SLOW
    :DCB OFF
    :LIM OFF
    :LEV V
    :LEV:VOLT 1.000
    :MEAS:ITEM 48,0,0
    :MEAS:VAL 18
    :CORR:LOAD? -> OFF
    :MODE? -> LCR
    :TRIG? -> EXTERNAL
    :COMP? -> OFF
    :BIN? -> OFF
    :CORR:SCAL? -> OFF
    :RANG:AUTO? -> ON
    :SPEE? -> SLOW
    :DCB? -> OFF
    :LEV? -> V
    :LEV:VOLT? -> 1.000
    :MEAS:ITEM? -> 48,0,0
    :MEAS:VAL? -> 18
    :FREQ 1000
"""


def hioki(play, *replies, confirmed=True, model="IM3536", masks="48,0,0"):
    parts = [":MEAS:OUTP:AUTO OFF", HIOKI_START, *(f"*TRG;:MEAS? -> {each}" for each in replies)]
    if confirmed:
        parts.append(":MEAS:ITEM? -> 48,0,0\n:FREQ? -> 1.0000E+03")
    parts = [part.replace("IM3536", model).replace("48,0,0", masks) for part in parts]
    endings = "\r\n", "\r\n"
    return play("hioki-im3536", (b"\r\n", b""), *parts, endings=endings, frequency_hz=1e3)


@pytest.mark.parametrize("model", ["IM3533", "IM3533-01"])
def test_an_im3533_has_two_masks(play, model):
    meter = hioki(play, *["0, 110.2500E-12, 0.00120"] * 2, model=model, masks="48,0")
    assert meter.measure(CAPACITANCE).value == pytest.approx(110.25)


def test_a_hioki_sends_its_status_first(play):
    measured = hioki(play, *["0, 1.10250E-10, 0.00120"] * 2).measure(CAPACITANCE)
    assert (measured.value, measured.dissipation) == pytest.approx((110.25, 0.0012))


@pytest.mark.parametrize(
    ("reply", "said", "category"),
    [
        ("2, 1.10250E-10, 0.00120", "not guaranteed", "out_of_specification"),
        ("7, 999999E+28, 999999E+28", "overflow", "out_of_specification"),
        ("-7,-9999999999E+28,-9999999999E+28", "underflow", "out_of_specification"),
        ("14, 999999E+28, 999999E+28", "contact error", "failure"),
        ("0, 4.99299E+03,  0.022,0", "unreadable", "failure"),
    ],
)
def test_a_hioki_status_is_honoured(play, reply, said, category):
    meter = hioki(play, reply, confirmed=said != "unreadable")
    with pytest.raises(InstrumentError, match=said):
        meter.measure(CAPACITANCE)
    assert meter.health.category == category
