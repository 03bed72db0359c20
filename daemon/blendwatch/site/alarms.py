"""The [alarms] section, and a tank's own changes to it."""

from pydantic import Field

from blendwatch.site.base import Section


class AlarmSettings(Section):
    on_delay_s: float = Field(60, ge=0, le=86_400)
    off_delay_s: float = Field(120, ge=0, le=86_400)


class TankAlarmSettings(Section):
    pass
