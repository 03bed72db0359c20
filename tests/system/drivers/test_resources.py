"""Each kind of resource: that it works, and that it keeps its deadline."""

import logging
import os
import socket
import sys
import termios
import time
from pathlib import Path

import pytest
import pyvisa

from blendwatch_drivers import Instrument, InstrumentError, Request
from blendwatch_drivers.link import opening, vxi11
from blendwatch_drivers.link.hislip import HislipPort
from support import wait_until
from support.instrument_servers import (
    ENDINGS,
    HislipServer,
    PrologixAdapter,
    Vxi11Server,
    hang,
)
from support.servers import Server, program

TEMPERATURE = Request("temperature_c")
RESOURCES = {
    Vxi11Server: "TCPIP::127.0.0.1,{}::inst0::INSTR",
    HislipServer: "TCPIP::127.0.0.1::hislip0,{}::INSTR",
    PrologixAdapter: "PRLGX-TCPIP::127.0.0.1::{}::INTFC",
}
NETWORKED = [
    *RESOURCES.values(),
    "TCPIP::127.0.0.1::{}::SOCKET",
    "ASRLsocket://127.0.0.1:{}::INSTR",
    "ASRLrfc2217://127.0.0.1:{}::INSTR",
]
every_server = pytest.mark.parametrize("kind", RESOURCES)


@pytest.fixture
def behind(make_rig, serve):
    """A rig whose instrument stands behind a server of that kind, which is `rig.server`."""

    def make(kind, name="keysight-3446x", ending="LF with END", resource=None, **options):
        servers = []

        def via(simulator):
            servers.append(kind(simulator.device, ending))
            servers[0].port = serve(servers[0]).port
            return (resource or RESOURCES[kind]).format(servers[0].port)

        rig = make_rig(name, via=via, gpib_address=17, **options)
        (rig.server,) = servers
        return rig

    return make


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["keysight-e4980", "keysight-infiniivision"])
@every_server
def test_text_and_blocks_are_read_however_a_message_ends(behind, kind, name, ending):
    rig = behind(kind, name, ending)
    rig.measure()
    rig.measure()
    assert rig.traffic.count((">", b"*IDN?\n")) == 2, "it has connected twice"


@pytest.mark.parametrize("kind", [Vxi11Server, HislipServer])
def test_pyvisa_py_reads_these_servers_too(behind, kind):
    rig = behind(kind)
    with opening._manager("@py").open_resource(rig.instrument.resource, timeout=30_000) as theirs:
        assert theirs.query("*IDN?").strip() == rig.simulator.device.identity


@pytest.mark.parametrize("ending", ["LF with END", "END alone"])
def test_a_vendors_library_gets_the_plain_visa_calls(behind, monkeypatch, ending):
    monkeypatch.setattr(opening, "PURE_PYTHON", "none")
    monkeypatch.setattr(opening, "_descriptor", lambda *_: None)
    rig = behind(Vxi11Server, ending=ending)
    rig.measure()
    assert 15 in rig.server.procedures


@pytest.mark.parametrize("resource", [each for each in NETWORKED if "PRLGX" not in each])
def test_another_backend_gets_its_resources(resource):
    meter = Instrument("keysight-3446x", resource.format(1), backend="@absent")
    with pytest.raises(InstrumentError, match="cannot load the VISA backend"):
        meter.measure(TEMPERATURE)


def test_vxi11_asks_the_portmapper_clears_the_device_and_gives_its_link_back(behind, monkeypatch):
    rig = behind(Vxi11Server, resource="TCPIP::127.0.0.1::INSTR")
    monkeypatch.setattr(vxi11, "PORTMAPPER_PORT", rig.server.port)
    rig.measure()
    rig.instrument.close()
    assert rig.server.procedures[:3] == [3, 10, 15]
    wait_until(lambda: rig.server.procedures[-1] == 23)


def test_hislip_works_in_overlapped_mode(behind):
    rig = behind(HislipServer)
    rig.server.overlapped = True
    rig.measure()


def test_hislip_shows_what_has_arrived_without_waiting(bench, serve):
    server = serve(HislipServer(bench.add("keysight-3446x", lambda *_: 20.0).device))
    port = HislipPort("127.0.0.1", server.port, "hislip0", timeout_s=30)
    port.send(b"*IDN?\n")
    assert b"Keysight" in wait_until(lambda: port.receive(0.0))
    port.close()


@pytest.mark.parametrize("kind", [Vxi11Server, HislipServer])
def test_a_device_that_the_host_lacks_is_named(behind, kind):
    rig = behind(kind, resource=RESOURCES[kind].replace("inst0", "inst9").replace("p0", "p9"))
    assert "no such device" in str(rig.refusal())


def test_a_prologix_adapter_is_set_up_without_wearing_its_memory(behind):
    rig = behind(PrologixAdapter, "rigol-ds1000z", setup=[":TIM:SCAL +1.6E-5"])
    rig.measure()
    assert rig.simulator.device.settings["TIM:SCAL"] == "+1.6E-5"
    assert (rig.server.modes["auto"], rig.server.writes_to_eeprom) == ("0", 0)


def test_a_prologix_adapter_may_be_on_a_serial_port(behind):
    behind(PrologixAdapter, resource="PRLGX-ASRL::socket://127.0.0.1:{}::INTFC").measure()


def trickle(connection):
    for byte in b"\x80\x00\x10\x00" + bytes(1000):
        connection.sendall(bytes([byte]))
        time.sleep(0.02)


def drop(connection):
    connection.shutdown(socket.SHUT_RDWR)
    raise EOFError


def ends_idly_in_time(instrument):
    """Load may spoil one try, but cannot make a late one punctual."""
    started, cpu = time.monotonic(), time.thread_time()
    with pytest.raises(InstrumentError):
        instrument.measure(TEMPERATURE)
    return time.monotonic() - started < 0.9 and time.thread_time() - cpu < 0.05


@pytest.mark.parametrize("fault", [hang, trickle, drop])
@every_server
def test_a_fault_in_mid_query_ends_by_the_deadline(behind, kind, fault):
    rig = behind(kind, timeout_s=0.1)

    def ends_in_time():
        rig.server.fault = None
        rig.recover()
        rig.server.fault = fault
        return ends_idly_in_time(rig.instrument)

    wait_until(ends_in_time, "a punctual failure", timeout_s=20)


@pytest.mark.parametrize("peer", ["absent", "silent", "not accepting"])
@pytest.mark.parametrize("resource", NETWORKED)
def test_opening_ends_by_the_deadline_and_logs_nothing(closing, caplog, resource, peer):
    listener = closing(socket.socket())
    listener.bind(("127.0.0.1", 0))
    if peer != "absent":
        listener.listen(0 if peer == "not accepting" else 100)
        closing(socket.create_connection(listener.getsockname()))  # fills a backlog of 0
    resource = resource.format(listener.getsockname()[1])
    meter = Instrument("keysight-3446x", resource, timeout_s=0.05, max_backoff_s=0)
    wait_until(lambda: ends_idly_in_time(meter), "a punctual failure", timeout_s=20)
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


@pytest.mark.parametrize(
    ("resource", "module", "said"),
    [
        ("USB0::0x2A8D::0x5101::MY1::INSTR", "usb", "blendwatch[usb]"),
        ("GPIB0::17::INSTR", "gpib", "blendwatch[gpib]"),
    ],
)
def test_usb_and_gpib_name_the_missing_package(resource, module, said):
    pyvisa.ResourceManager("@py")
    if any(name.startswith(module) for name in sys.modules):
        pytest.skip(f"{module} is installed, and a real bus might be reached")
    with pytest.raises(InstrumentError) as caught:
        Instrument("keysight-3446x", resource).measure(TEMPERATURE)
    assert said in caught.value.advice


class Ser2net(Server):
    """A pty behind ser2net, with the banner that Debian ships."""

    def __init__(self, folder, device, rfc2217):
        super().__init__(folder)
        (folder / "ser2net.yaml").write_text(
            "connection: &line\n"
            f"  accepter: {'telnet(rfc2217),' * rfc2217}tcp,127.0.0.1,{self.port}\n"
            f"  connector: serialdev(nouucplock),{device},9600n81,local\n"
            "  options:\n"
            "    kickolduser: true\n"
            "    banner: \\r\\nser2net port \\p device \\d [\\B] (Debian GNU/Linux)\\r\\n\\r\\n\n"
        )

    def command(self):
        ser2net = Path(program("ser2net"))
        # Unpacked and not installed, it must be told where its plug-ins are.
        plugins = [
            f"GENSIO_LIBRARY_PATH={p}" for p in ser2net.parents[1].glob("libexec/*/gensio/*")
        ]
        return ["env", *plugins, ser2net, "-d", "-c", self.folder / "ser2net.yaml"]


@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
@pytest.mark.parametrize("name", ["hioki-im3536", "modbus"])
def test_an_instrument_is_read_through_ser2net(make_rig, closing, tmp_path, name, scheme):
    def via(simulator):
        server = closing(Ser2net(tmp_path, path_of(simulator), scheme == "rfc2217")).start()
        return f"ASRL{scheme}://127.0.0.1:{server.port}::INSTR"

    def path_of(simulator):
        return simulator.resource.removeprefix("ASRL").removesuffix("::INSTR")

    rig = make_rig(name, "pty", via=via, baud_rate=38400)
    rig.measure()
    rig.measure()
    if name == "modbus":  # 0x44FFFF00, with two of Telnet's escape bytes
        rig.simulator.device.source = lambda *_: 2047.96875
        assert rig.instrument.measure(Request("level_mm")).value == 2047.96875
    descriptor = os.open(path_of(rig.simulator), os.O_RDONLY | os.O_NOCTTY)
    speed = termios.tcgetattr(descriptor)[4]
    os.close(descriptor)
    assert speed == (termios.B38400 if scheme == "rfc2217" else termios.B9600)


def test_a_raw_server_named_as_rfc2217_is_told_apart(serve):
    resource = f"ASRLrfc2217://127.0.0.1:{serve(hang).port}::INSTR"
    with pytest.raises(InstrumentError, match="try ASRLsocket://"):
        Instrument("keysight-3446x", resource, timeout_s=0.2).measure(TEMPERATURE)
