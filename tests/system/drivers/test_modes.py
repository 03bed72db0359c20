"""Each instrument, started in each mode that its last user may have left it in."""

import threading
import time
from contextlib import suppress

import pytest

from support.driver_rigs import REQUESTS
from support.instrument_servers import Conversation

SCOPE_MODES = ["TIM:MODE ROLL", "TIM:MODE XY", "ACQ:TYPE PEAK", "WAV:FORM WORD", "WAV:SOUR CHAN4"]
MODES = {
    "tonghui-th2822": [
        *("CALC:TOL:STAT 1", "CALC:REC:STAT 1", "FUNC:IMPA DCR", "FUNC:IMPB Q", "FUNC:EQU SER"),
        "FREQ 120",
    ],
    "keysight-e4980": [
        *("FUNC:DEV1:MODE ABS", "FUNC:DEV2:MODE PERC", "FUNC:IMP CSD", "FUNC:IMP:RANG:AUTO 0"),
        *("FORM REAL", "DISP:PAGE LIST", "AMPL:ALC 1", "BIAS:STAT 1", "VOLT 0.01", "APER LONG,256"),
        *("TRIG:SOUR EXT", "TRIG:TDEL 99", "TRIG:DEL 99", "INIT:CONT 0"),
    ],
    "hioki-im3536": [
        *("HEAD 1", "FORM:DATA REAL", "MODE CONT", "MEAS:ITEM 5,0,0", "MEAS:VAL 31", "TRIG INT"),
        *("COMP 1", "BIN 1", "CORR:SCAL 1", "RANG:AUTO 0", "RANG:AUTO:LIM 1,2", "RANG:SYNC 1"),
        *("RANG:LOWZ 1", "HIZ 1", "WAVE 1", "AVER 256", "TRIG:DEL 9", "DCB 1", "LIM 1", "LEV CC"),
        "MEAS:OUTP:AUTO 1",
    ],
    "keysight-3446x": [
        *("FRES:NULL:STAT 1", "CALC:SCAL:STAT 1", "CALC:SMO:STAT 1", "FORM:DATA REAL"),
        *("TRIG:SOUR BUS", "TRIG:COUN 5", "TRIG:DEL:AUTO 0", "SAMP:COUN 5", 'FUNC "RES"'),
    ],
    "keysight-34970": ["INIT 1", "READ 1", "ROUT:MON:STAT 1", "ROUT:SCAN (@201)", "INST:DMM 0"],
    "rigol-ds1000z": [*SCOPE_MODES, "TIM:DEL:ENAB 1", "CHAN2:DISP 0", "WAV:MODE NORM"],
    "keysight-infiniivision": [*SCOPE_MODES, "ACQ:MODE SEGM", "WAV:UNS 0", "WAV:POIN 100"],
    "scpi": ["RANG B"],
}
TESTED_BELOW = {"lakeshore-218", "lakeshore-336", "valeport-minisvs"}
WITHOUT_MODES = {"modbus", "veeder-root-tls"}  # but see test_veeder_root.py


def test_every_driver_has_its_modes_listed():
    assert {*MODES, *TESTED_BELOW, *WITHOUT_MODES} == set(REQUESTS)


@pytest.mark.parametrize("name", MODES)
def test_each_mode_is_left_and_no_correction_is_touched(make_rig, name):
    rig = make_rig(name)
    device = rig.simulator.device
    for mode in MODES[name]:
        header, value = mode.split()
        rig.instrument.close()
        device.power_on()
        assert header in device.settings
        device.settings[header] = value
        rig.count = 0
        rig.measure()
        assert device.settings[header] != value, mode
    sent = b"".join(data for direction, data in rig.traffic if direction == ">")
    assert not [word for word in (b"*RST", b"PRES", b"CORR:OPEN", b"CORR:SHOR") if word in sent]


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("keysight-e4980", "FUNC:DEV1:MODE ABS"),
        ("keysight-e4980", "FUNC:DEV2:MODE ABS"),
        ("hioki-im3536", "CORR:SCAL 1"),
        ("keysight-3446x", "FRES:NULL:STAT 1"),
        ("keysight-3446x", "CALC:SCAL:STAT 1"),
        ("keysight-infiniivision", "ACQ:TYPE PEAK"),
    ],
)
def test_a_mode_chosen_between_two_read_backs_spoils_no_value(make_rig, name, mode):
    rig = make_rig(name, verify_every_s=3600)
    rig.measure()
    header, value = mode.split()
    rig.simulator.device.settings[header] = value
    rig.measure()


@pytest.mark.parametrize(
    ("name", "header"), [("keysight-e4980", "CORR:LOAD:STAT"), ("hioki-im3536", "CORR:LOAD")]
)
def test_a_load_correction_is_checked_and_never_changed(make_rig, connect, name, header):
    rig = make_rig(name)
    rig.measure()
    rig.simulator.device.settings[header] = "1"
    assert "load_correction = true" in rig.refusal().advice
    assert rig.simulator.device.settings[header] == "1"
    meant = connect(name, rig.simulator, load_correction=True)
    assert meant.measure(rig.requests[0]).value == pytest.approx(1.02 * 110.25, abs=0.1)
    assert "load correction is off" in str(make_rig(name, load_correction=True).refusal())


@pytest.mark.parametrize(
    ("name", "query", "reply", "said"),
    [
        ("lakeshore-218", "INPUT? 2", "0", "input 2 is switched off"),
        ("lakeshore-218", "INCRV? 2", "00", "input 2 has no curve"),
        ("lakeshore-336", "INTYPE? B", "0,0,0,0,1", "input B is switched off"),
        ("lakeshore-336", "INCRV? B", "00", "input B has no curve"),
    ],
)
def test_a_lake_shore_input_that_is_not_set_up_stops_no_other(make_rig, name, query, reply, said):
    rig = make_rig(name)
    rig.simulator.device.settings[query] = reply
    assert said in str(rig.refusal())
    rig.measure()


@pytest.mark.parametrize(
    "state",
    [{"streaming": False}, {"streaming": False, "typed": b"#05"}, {"separator": "\t"}],
    ids=["stopped", "in mid-command", "tabs"],
)
def test_a_minisvs_is_read_however_it_was_left(make_rig, state):
    rig = make_rig("valeport-minisvs")
    vars(rig.simulator.device).update(state)
    rig.measure()
    rig.instrument.close()
    rig.measure()


@pytest.mark.parametrize("depth", ["24000", "AUTO"])
def test_a_rigol_whose_preamble_says_1200_points_is_read_whole(make_rig, depth):
    rig = make_rig("rigol-ds1000z")
    rig.simulator.device.preamble_points = 1200
    rig.simulator.device.settings["ACQ:MDEP"] = depth
    rig.measure()


def test_an_im3533_refuses_a_third_mask(make_rig):
    rig = make_rig("hioki-im3536")
    rig.simulator.device.identity = "HIOKI,IM3533,123456789,V1.00"
    rig.simulator.device.settings["MEAS:ITEM"] = "0,0"
    rig.measure()


def test_a_hioki_may_end_its_replies_with_cr_alone(make_rig):
    rig = make_rig("hioki-im3536", timeout_s=0.2)
    rig.simulator.device.settings["TRAN:TERM"] = "1"
    rig.recover()


@pytest.mark.parametrize(
    ("name", "header", "options"),
    [
        ("hioki-im3536", "MEAS:OUTP:AUTO", {}),
        ("scpi", "STREAM", {"setup": ["STREAM 0", "RANG A"]}),
    ],
)
def test_an_instrument_that_fills_the_line_with_readings_is_stopped(
    make_rig, serve, name, header, options
):
    def streaming(simulator):
        settings, conversation = simulator.device.settings, Conversation(simulator.device)
        settings[header] = "1"

        def handler(connection):
            queue = bytearray(b"-12, 0.00120\r\n")
            threading.Thread(target=listen, args=(connection, queue), daemon=True).start()
            while True:
                with lock:
                    if settings[header] == "1" and len(queue) < 15:
                        queue += b"0, 99.0000E-12, 0.00120\r\n"
                    piece, queue[:15] = queue[:15], b""
                connection.sendall(piece)
                time.sleep(0.002)

        def listen(connection, queue):
            with suppress(OSError):
                while data := connection.recv(4096):
                    with lock:
                        queue += conversation.reply(data)

        return serve(handler).serial_resource

    lock = threading.Lock()
    rig = make_rig(name, via=streaming, **options)
    rig.measure()
    assert rig.simulator.device.settings[header] == "0"
