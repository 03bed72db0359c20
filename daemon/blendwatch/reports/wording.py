"""How the report writes numbers, lengths of time, and quantities in the site's units."""

import re

from blendwatch.quantities import QUANTITIES
from blendwatch.units import Unit, Units

_UNKNOWN = "\N{EM DASH}"


def number(value: float | None, decimals: int, sign: str = "") -> str:
    if value is None:
        return _UNKNOWN
    written = f"{value:{sign}z,.{decimals}f}"
    return written.replace("-", "\N{MINUS SIGN}").replace(",", "\N{NARROW NO-BREAK SPACE}")


def first_sentence(message: str) -> str:
    """An alarm's message says what is wrong, and then gives advice that is stale by now."""
    return re.split(r"(?<=\.) (?=[A-Z])", message)[0]


def lasting(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s" if seconds >= 1 else "< 1 s"
    hours, minutes = divmod(round(seconds / 60), 60)
    days, hours = divmod(hours, 24)
    parts = ((days, "d"), (hours, "h"), (minutes, "min"))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def share(fraction: float) -> str:
    """Rounding never turns a little into none, nor nearly all into all."""
    if 0 < fraction < 0.001:
        return "< 0.1 %"
    if 0.999 < fraction < 1:
        return "> 99.9 %"
    return f"{min(fraction, 1) * 100:.1f} %"


class Shown:
    """One quantity as the report shows it in a system of units. Its methods take SI values."""

    def __init__(self, units: Units, name: str) -> None:
        quantity = QUANTITIES[name]
        self._unit = units.of(name) or Unit(quantity.unit, quantity.shown_decimals)
        self.label = _typeset(units.label(quantity.label))
        self.symbol = _typeset(self._unit.symbol)
        self.heading = f"{self.label}, {self.symbol}"

    def number(self, value: float | None, uncertainty: float | None = None) -> str:
        if value is None:
            return _UNKNOWN
        unit = self._unit
        written = number(unit.from_si(value), unit.decimals)
        if not uncertainty:
            return written
        return f"{written} ± {number(abs(unit.difference(uncertainty, value)), unit.decimals)}"

    def difference(self, value: float | None, less: float | None) -> str:
        if value is None or less is None:
            return _UNKNOWN
        return number(
            self._unit.from_si(value) - self._unit.from_si(less), self._unit.decimals, "+"
        )

    def ascending(self, values: tuple[float, ...]) -> list[str]:
        """The numbers from lowest to highest as shown: API gravity falls as density rises."""
        return [self.number(value) for value in sorted(values, key=self._unit.from_si)]

    def beyond(self, value: float, limit: float) -> str:
        """Such as `above the maximum of 7.00`."""
        above = self._unit.from_si(value) > self._unit.from_si(limit)
        return f"{'above the maximum' if above else 'below the minimum'} of {self.number(limit)}"


def _typeset(text: str) -> str:
    return re.sub(r"\b([CF]|^API$)\b", r"°\1", text).replace("m3", "m³")
