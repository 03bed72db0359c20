"""The answer to one request, by the Modbus Application Protocol V1.1b3, sections 6.3, 6.4 and 7."""

import struct
from collections.abc import Callable

from blendwatch.modbus_server.registers import BLOCK_REGISTERS

_READ_FUNCTIONS = (3, 4)  # Holding and input registers, which are the same here.
_MOST_REGISTERS = 125
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3


def answer(request: bytes, block_at: Callable[[int], bytes | None]) -> bytes:
    """`block_at` gives the registers of a numbered block, or None if no tank has it."""
    function = request[0]

    def refusal(exception: int) -> bytes:
        return bytes([function | 0x80, exception])

    if function not in _READ_FUNCTIONS:
        return refusal(_ILLEGAL_FUNCTION)
    if len(request) != 5:
        return refusal(_ILLEGAL_VALUE)
    address, count = struct.unpack(">HH", request[1:])
    if not 1 <= count <= _MOST_REGISTERS:
        return refusal(_ILLEGAL_VALUE)
    first, offset = divmod(address, BLOCK_REGISTERS)
    registers = b""
    for number in range(first, (address + count - 1) // BLOCK_REGISTERS + 1):
        if (block := block_at(number)) is None:
            return refusal(_ILLEGAL_ADDRESS)
        registers += block
    return bytes([function, 2 * count]) + registers[2 * offset : 2 * (offset + count)]
