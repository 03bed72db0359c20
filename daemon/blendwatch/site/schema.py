"""The whole site file."""

from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import Field, InstanceOf

from blendwatch.errors import InputError, suggest
from blendwatch.site.alarms import AlarmSettings
from blendwatch.site.base import Id
from blendwatch.site.destinations import DestinationSections
from blendwatch.site.fuels import Fuel
from blendwatch.site.general import General, Storage
from blendwatch.site.instruments import InstrumentSettings
from blendwatch.site.modbus import ModbusServerSettings
from blendwatch.site.tanks import Tank
from blendwatch.site.web import Web
from blendwatch.units import SYSTEMS, Units


class Site(DestinationSections):
    """One depot, as its site file describes it."""

    site: General
    storage: Storage = Field(default_factory=Storage)
    web: Web = Field(default_factory=Web)
    modbus_server: ModbusServerSettings | None = None
    alarms: AlarmSettings = Field(default_factory=AlarmSettings)
    instruments: dict[str, InstanceOf[InstrumentSettings]] = Field(default_factory=dict)
    fuels: dict[Id, Fuel] = Field(default_factory=dict)
    tanks: dict[Id, Tank] = Field(default_factory=dict)

    @property
    def id(self) -> str:
        return self.site.id

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.timezone)

    @property
    def units(self) -> Units:
        """What people see and type."""
        return SYSTEMS[self.site.units]

    @property
    def data_dir(self) -> Path:
        return self.site.data_dir

    def tank(self, tank_id: str) -> Tank:
        """The tank that a user named."""
        if tank_id not in self.tanks:
            raise InputError(f"There is no tank {tank_id!r}. {suggest(tank_id, self.tanks)}")
        return self.tanks[tank_id]

    def alarms_of(self, tank: Tank) -> AlarmSettings:
        """The [alarms] section, with the tank's own changes."""
        own = tank.alarms
        return self.alarms.model_copy(update={k: getattr(own, k) for k in own.model_fields_set})

    def fuel_of(self, tank: Tank) -> Fuel:
        return self.fuels[tank.fuel] if tank.fuel else Fuel()
