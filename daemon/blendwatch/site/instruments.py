"""The [instruments.X] sections. Keys other than these belong to the instrument's driver."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from blendwatch.site.base import Section, check_known
from blendwatch_drivers import check_resource, driver_names


def _known_driver(name: str) -> str:
    return check_known("driver", name, driver_names())


def _visa_resource(resource: str) -> str:
    check_resource(resource)
    return resource


class LinkSettings(Section):
    """The keys that every instrument has."""

    driver: Annotated[str, AfterValidator(_known_driver)]
    resource: Annotated[str, AfterValidator(_visa_resource)]
    timeout_s: float = Field(3, ge=0.05, le=120)
    backend: str = "@py"


class InstrumentSettings(LinkSettings):
    """An instrument's link, with the rest of its section as its driver's options."""

    options: BaseModel
