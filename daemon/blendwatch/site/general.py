"""The [site] and [storage] sections."""

from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from blendwatch.errors import suggest
from blendwatch.site.base import Id, Section, SitePath
from blendwatch.units import UnitSystem


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        if not hint.startswith("Did you mean"):
            hint = 'Use an IANA name such as "Europe/Madrid".'
        raise ValueError(f"{name!r} is not a time zone. {hint}") from None
    return name


class General(Section):
    """The [site] section: which depot this is, and how its people read times and units."""

    id: Id
    name: str | None = Field(None, max_length=200)
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    units: UnitSystem = "metric"
    data_dir: SitePath = Field("data", validate_default=True)
    simulated: bool = False  # Only a label, on pages and reports. Nothing else depends on it.


class Storage(Section):
    """The [storage] section: how much history is kept."""

    budget_mb: float = Field(5000, ge=10, le=1e7)
    raw_days: float = Field(35, ge=1, le=36_500)
    rollup_years: float = Field(5, ge=0.1, le=100)
