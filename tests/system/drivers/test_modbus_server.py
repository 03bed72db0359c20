"""The modbus driver against an independent implementation: pymodbus's server."""

import asyncio
import threading

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from blendwatch_drivers import Instrument, InstrumentError, Request
from support import free_port
from support.driver_rigs import PATIENT_S

LEVEL = Request("level_mm")
# 1380.5 is 0x44AC9000 as a float32 and 0x4095920000000000 as a float64; 100000 is 0x000186A0.
HOLDING = [0x44AC, 0x9000, 0x44AC, 0x0001, 0x86A0, 0xFF38, 0x4095, 0x9200, 0, 0]
HOLDING += [0xAC44, 0x0090, 0x7FFF, 0x7FC0, 0x0000, 0x0102]


def device(unit, holding, inputs):
    bits = [SimData(0, values=[False] * 16, datatype=DataType.BITS)]
    tables = ([SimData(0, values=v, datatype=DataType.REGISTERS)] for v in (holding, inputs))
    return SimDevice(unit, simdata=(bits, list(bits), *tables))


@pytest.fixture(params=[FramerType.SOCKET, FramerType.RTU])
def transmitter(request):
    port, loop = free_port(), asyncio.new_event_loop()
    opened = []

    async def start():
        devices = [device(1, HOLDING, [777]), device(2, [222], [0])]
        server = ModbusTcpServer(devices, framer=request.param, address=("127.0.0.1", port))
        await server.serve_forever(background=True)
        return server

    def connect(**options):
        rtu = request.param == FramerType.RTU
        resource = f"TCPIP::127.0.0.1::{port}::SOCKET"
        if rtu:
            resource = f"ASRLsocket://127.0.0.1:{port}::INSTR"
        opened.append(Instrument("modbus", resource, options=options, timeout_s=PATIENT_S))
        return opened[-1]

    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield connect
    for instrument in opened:
        instrument.close()
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"register": 0, "type": "float32"}, 1380.5),
        ({"register": 1, "type": "float32", "word_order": "little"}, 1380.5),
        ({"register": 10, "type": "float32", "byte_order": "little"}, 1380.5),
        ({"register": 6, "type": "float64"}, 1380.5),
        ({"register": 3, "type": "uint32", "scale": 0.1}, 10000.0),
        ({"register": 3, "type": "int32", "scale": -0.1, "offset": 12000}, 2000.0),
        ({"register": 5, "type": "int16"}, -200.0),
        ({"register": 5, "type": "uint16"}, 65336.0),
        ({"register": 0, "type": "uint16", "table": "input"}, 777.0),
        ({"register": 5, "type": "int16", "status_register": 15, "status_mask": 1}, -200.0),
    ],
)
def test_registers_are_decoded(transmitter, options, expected):
    assert transmitter(**options).measure(LEVEL).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"register": 12, "type": "int16"}, "fault value 32767"),
        ({"register": 13, "type": "float32"}, "fault value nan"),
        ({"register": 5, "type": "int16", "invalid": [-200]}, "fault value -200"),
        ({"register": 5, "type": "int16", "minimum": 0}, "below the minimum"),
        ({"register": 5, "type": "int16", "status_register": 15}, "status 0x0102"),
        ({"register": 500, "type": "int16"}, "illegal address"),
    ],
)
def test_faults_are_bad_values(transmitter, options, said):
    with pytest.raises(InstrumentError, match=said) as caught:
        transmitter(**options).measure(LEVEL)
    assert not caught.value.link_down


def test_channels_on_one_bus_inherit_the_keys_at_top_level(transmitter):
    channels = {"near": {"table": "input"}, "far": {"unit": 2}}
    bus = transmitter(register=0, type="uint16", scale=2, channels=channels)
    assert bus.measure(Request("level_mm", "near")).value == 1554
    assert bus.measure(Request("level_mm", "far")).value == 444
