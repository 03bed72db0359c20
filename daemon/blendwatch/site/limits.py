"""A tank's `limits` key."""

from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from blendwatch.errors import InputError
from blendwatch.limits import Limits, parse_limits
from blendwatch.site.base import context


def _limits(value: object, info: ValidationInfo) -> Limits:
    if isinstance(value, Limits):
        return value
    try:
        return parse_limits(value, context(info).folder)
    except InputError as error:
        raise ValueError(str(error)) from None


TankLimits = Annotated[Limits, PlainValidator(_limits)]
