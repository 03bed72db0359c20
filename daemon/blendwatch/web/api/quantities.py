"""How each quantity is named and shown, and how a typed one becomes an SI number."""

import re
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from blendwatch.errors import InputError
from blendwatch.quantities import QUANTITIES, Quantity
from blendwatch.tables import CellError, parse_number
from blendwatch.units import SYSTEMS, Unit, Units
from blendwatch.web.api.common import PREFIX, TheDepot

router = APIRouter(prefix=PREFIX, tags=["system"])

# A number in the field's own unit, or text as a person typed it, such as "6,8" or "7,500 gal".
Typed = float | Annotated[str, Field(max_length=40)]

_ONE_GROUP_OF_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TYPESET = {"C": "°C", "F": "°F", "API": "°API", "kg/m3": "kg/m³", "mm2/s": "mm²/s"}


class ShownQuantity(BaseModel):
    """How a quantity is shown at this site. Its field's value is in SI units at every site."""

    label: str
    symbol: str
    decimals: int
    scale: float = Field(description="What is shown is scale * value + offset.")
    offset: float
    shift: float | None = Field(None, description="If given: scale / (value + shift) + offset.")
    rolled_up: bool = Field(description="Whether the points of a history have it.")


@router.get("/quantities")
def quantities(depot: TheDepot) -> dict[str, ShownQuantity]:
    """Each number of a reading by its field's name, with its label and unit at this site."""
    return {name: _shown(quantity, depot.site.units) for name, quantity in QUANTITIES.items()}


def _shown(quantity: Quantity, units: Units) -> ShownQuantity:
    unit = units.of(quantity.name) or Unit(quantity.unit, quantity.shown_decimals)
    label = re.sub(r"(?<=\d) ([CF])\b", r" °\1", units.label(quantity.label))
    symbol = _TYPESET.get(unit.symbol, unit.symbol)
    return ShownQuantity.model_validate(
        unit.published() | {"label": label, "symbol": symbol, "rolled_up": quantity.rolled_up}
    )


def si_number(name: str, typed: Typed | None, plausible: tuple[float, float]) -> float | None:
    """The quantity's value in its field's unit. The range settles what a typed comma means."""
    if not isinstance(typed, str):
        return typed
    quantity = QUANTITIES[name]
    digits, unit, label = typed.strip(), Unit(quantity.unit, quantity.decimals), quantity.label
    for units in SYSTEMS.values():
        named = units.of(name)
        if named and (found := re.fullmatch(rf"(.*?)\s*°?{named.symbol}", digits)):
            digits, unit, label = found[1], named, f"{units.label(label)}, in {named.symbol}"
            break
    if quantity.unit == "L" and (grouped := _ONE_GROUP_OF_THOUSANDS.fullmatch(digits)):
        # A volume's range is too wide to settle it, but gallons come with a decimal point.
        if (grouped[1], unit.symbol) != (",", "gal"):
            whole = digits.replace(grouped[1], "")
            raise InputError(f"{label}: {digits!r} could be a fraction. If not, write {whole}.")
        digits = digits.replace(",", "")
    try:
        low, high = sorted(map(unit.from_si, plausible))
        value = parse_number(digits, low, high)
    except CellError as error:
        raise InputError(f"{label}: {error}.") from None
    return round(unit.to_si(value), quantity.decimals)
