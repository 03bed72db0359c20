"""The [modbus_server] section."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from blendwatch.site.base import Section
from blendwatch.site.listening import listen_check
from blendwatch.site.mistakes import Mistake
from blendwatch.site.tanks import Tank


class ModbusServerSettings(Section):
    """Where a PLC or SCADA reads the tanks. Without this section nothing is served."""

    listen: Annotated[str, listen_check(5020)] = "127.0.0.1:5020"


def block_mistakes(tanks: Mapping[str, Tank]) -> Iterator[Mistake]:
    """A copied section would show one tank's verdict at another's loading rack."""
    owners: dict[int, str] = {}
    for name, tank in tanks.items():
        if tank.modbus_block and (owner := owners.setdefault(tank.modbus_block, name)) != name:
            yield Mistake(
                ("tanks", name, "modbus_block"),
                f"is also the block of tank {owner!r}. Give each tank a number of its own.",
            )
