"""The Modbus server, as Debian's mbpoll and a raw socket see it."""

import csv
import math
import re
import socket
import struct
import subprocess
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from blendwatch.errors import BlendwatchError
from blendwatch.modbus_server.server import MAX_CLIENTS, ModbusServer
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.site import parse_site
from blendwatch.times import now
from support import free_port, wait_until
from support.command import blendwatch
from support.offline_site import SITE
from support.servers import environment, program

READ_BX = bytes.fromhex("0007 0000 0006 01 03 0078 0002")
BX_IS_7_25 = bytes.fromhex("0007 0000 0007 01 03 04 40E8 0000")


def mbpoll(port, address, *options):
    command = [program("mbpoll"), "-1", "-0", "-B", "-p", port, "-r", address, "-o", 10, *options]
    command.insert(-1 if options[-1] == "1" else len(command), "127.0.0.1")
    run = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=environment(), check=False
    )
    return run.stdout + run.stderr


def test_a_plc_follows_a_tank_by_the_printed_map(depot):
    tank = depot.add_tank("T1", settings={"modbus_block": 3, "limits": {"bx_max": 30.0}})
    port = free_port()
    depot.sections["modbus_server"] = {"listen": f"127.0.0.1:{port}"}
    depot.start()
    printed = blendwatch("registers", depot.site_file).stdout.splitlines()
    assert printed[:2] == ["tank,field,address,type,unit", "T1,in_spec,300,uint16,"]
    rows = {row["field"]: row for row in csv.DictReader(printed)}

    def read(field):
        kind = {"uint16": "4", "uint32": "4:int", "float32": "3:float"}[rows[field]["type"]]
        return float(re.search(r"\]:\s+(\S+)", mbpoll(port, rows[field]["address"], "-t", kind))[1])

    wait_until(lambda: read("in_spec") == 1)
    assert read("bx_percent") == pytest.approx(5, abs=0.05)
    assert (read("temperature_c"), read("word_order_check")) == pytest.approx((30, 7.25), abs=0.01)
    assert math.isnan(read("level_mm"))
    assert "Illegal function" in mbpoll(port, 300, "-t", "4", "1")
    assert "Illegal data address" in mbpoll(port, 200, "-t", "4")

    tank.bx_percent = 60
    depot.wait_for_alarm("T1", "bx_high")
    wait_until(lambda: read("critical_alarms") == 0b10)
    assert (read("in_spec"), read("verdict")) == (0, 4)

    tank.simulators["permittivity"].unplug()
    wait_until(lambda: math.isnan(read("bx_percent")))
    assert (read("in_spec"), read("verdict"), read("quality")) == (0, 0, 0)

    depot.sections["modbus_server"]["listen"] = f"127.0.0.1:{(port := free_port())}"
    depot.reload()
    wait_until(lambda: "7.25" in mbpoll(port, rows["word_order_check"]["address"], "-t", "4:float"))
    depot.stop()


@pytest.fixture
def served(tmp_path):
    site = parse_site(SITE + "modbus_block = 1\n", tmp_path / "site.toml")

    def latest():
        estimate = Estimate(bx_percent=7.25, quality="good")
        return {"T1": Reading("T1", now().wall_ms, 1, 10, Raw(), estimate, None, 10, "pass")}

    server = ModbusServer(SimpleNamespace(site=site, latest=latest, alarms=list), "127.0.0.1:0")
    server.start()
    with ExitStack() as clients:
        address = ("127.0.0.1", int(server.address.split(":")[1]))
        yield lambda: clients.enter_context(socket.create_connection(address, timeout=30))
        server.stop()


def ask(client, request=READ_BX):
    client.sendall(request)
    with client.makefile("rb", buffering=0) as replies:
        return replies.read(300)


def hung_up(client):
    try:
        return client.recv(1) == b""
    except ConnectionResetError:
        return True


@pytest.mark.parametrize(
    ("request_hex", "reply_hex"),
    [
        ("04 0078 0002", "04 04 40E8 0000"),
        ("03 00C6 0002", "03 04 FFFF FFFF"),  # Spare registers are no believable zero.
        ("03 00C7 0002", "83 02"),  # Into a block that no tank has.
        ("03 FFFF 007D", "83 02"),
        ("03 0064 0000", "83 03"),
        ("03 0064 007E", "83 03"),
        ("03 0064", "83 03"),
        ("06 0064 0001", "86 01"),
        ("10 0064 0001 02 0001", "90 01"),
        ("05 0064 FF00", "85 01"),
        ("17 0064 0001 0064 0001 02 0001", "97 01"),
    ],
)
def test_requests_are_answered_as_the_protocol_says(served, request_hex, reply_hex):
    def framed(text):
        body = bytes.fromhex(text)
        return struct.pack(">HHHB", 0xBEEF, 0, len(body) + 1, 255) + body

    assert ask(served(), framed(request_hex)) == framed(reply_hex)


@pytest.mark.parametrize(
    "start", [b"GET / HTTP/1.1\r\n", bytes.fromhex("0001 0000 FFFF 01"), bytes(7)]
)
def test_what_is_not_modbus_or_too_long_is_hung_up_on_at_once(served, start):
    (client := served()).sendall(start)
    assert hung_up(client)
    assert ask(served()) == BX_IS_7_25


def test_slow_and_idle_clients_keep_nobody_out(served):
    plc, stalled = served(), served()
    stalled.sendall(READ_BX[:9])
    served().sendall(READ_BX * 2000)  # It never reads its answers.
    for _ in range(MAX_CLIENTS):
        assert ask(plc) == BX_IS_7_25
        assert ask(served()) == BX_IS_7_25
    assert hung_up(stalled)


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        listen = f"127.0.0.1:{other.getsockname()[1]}"
        with pytest.raises(BlendwatchError, match=f"{listen}: Address already in use"):
            ModbusServer(None, listen)
