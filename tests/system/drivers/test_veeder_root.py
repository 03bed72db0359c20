"""The Veeder-Root driver against its simulator, and that against an independent client."""

import logging

import pytest
from veeder_root_tls_socket_library import tls_3xx
from veeder_root_tls_socket_library.socket import TlsSocket

from blendwatch_drivers import Instrument, InstrumentError, Request
from support import wait_until
from support.instrument_servers import Conversation

NAME = "veeder-root-tls"
TANK = {"level_mm": 1524.0, "water_level_mm": 12.7, "temperature_c": 20.0, "density_kg_m3": 840.0}


@pytest.fixture
def console(bench):
    return bench.add(NAME, lambda quantity, tank, _: TANK[quantity] + int(tank) - 1)


def test_the_independent_client_reads_the_simulator(console):
    with TlsSocket("127.0.0.1", int(console.resource.split("::")[2])) as client:

        def ask(code):
            return client.execute(code, timeout=0.2, data_size=4096)

        tanks = tls_3xx.function_201(ask("i20100"))["tanks"]
        console.device.us_units = True
        (in_us_units,) = tls_3xx.function_201(ask("i20101"))["tanks"]
        assert ask("i20501").endswith("0100")
        with pytest.raises(ValueError, match="Unsupported"):
            ask("i99900")
    assert [tank["tank_number"] for tank in tanks] == [f"{n:02d}" for n in range(1, 17)]
    for tank, expected in ((tanks[1], (1525, 13.7, 21)), (in_us_units, (60, 0.5, 68))):
        assert (tank["height"], tank["water"], tank["temperature"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "setting", [{}, {"us_units": True}, {"end_of_message": b""}, {"end_of_message": b"\r\n"}]
)
def test_many_tanks_share_one_link_whatever_the_console_is_set_to(console, connect, setting):
    vars(console.device).update(setting)
    gauge = connect(NAME, console)
    for tank in (1, 2, 16):
        for quantity, value in TANK.items():
            measured = gauge.measure(Request(quantity, str(tank))).value
            assert measured == pytest.approx(value + tank - 1, abs=1e-3)
    with pytest.raises(InstrumentError, match="no data for tank 17") as caught:
        gauge.measure(Request("level_mm", "17"))
    assert not caught.value.link_down


def test_units_changed_at_the_panel_spoil_no_value(make_rig):
    rig = make_rig(NAME, verify_every_s=3600)
    rig.requests = [Request("temperature_c", "1")]
    rig.measure()
    rig.simulator.device.us_units = True
    rig.measure()
    assert "US units" in rig.instrument.identity


def test_the_security_code_is_sent_and_never_shown(make_rig, serve, caplog, monkeypatch):
    def echoing(simulator):
        def handler(connection):
            conversation = Conversation(simulator.device)
            while data := connection.recv(1):
                connection.sendall(data + conversation.reply(data))

        return serve(handler).serial_resource

    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("CODE", "Zq7Xw9")
    rig = make_rig(NAME, timeout_s=0.2, via=echoing, security_code_env="CODE")
    rig.simulator.device.security_code = b"Zq7Xw9"
    rig.recover()
    rig.simulator.device.security_code = b"other1"
    wait_until(lambda: "security_code" in rig.refusal().advice)
    shown = [caplog.text, str(rig.refusal()), rig.instrument.health.message]
    traced = [b"".join(data for way, data in rig.traffic if way == each) for each in "<>"]
    assert all(b"\x01******i20101" in each for each in traced)
    assert not [each for each in (*shown, *traced) if "Zq7" in str(each)]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"security_code": "Zq7"}, "six characters"),
        ({"security_code": "s60201"}, "changes a setting"),
        ({"security_code_env": "NO_SUCH_VARIABLE"}, "that is set"),
        ({"security_code": "Zq7Xw9", "security_code_env": "PATH"}, "only one"),
    ],
)
def test_a_bad_security_code_is_refused(options, said):
    with pytest.raises(ValueError, match=said) as caught:
        Instrument(NAME, "TCPIP::127.0.0.1::1::SOCKET", options=options)
    assert "Zq7" not in str(caught.value)
