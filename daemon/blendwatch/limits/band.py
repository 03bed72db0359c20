"""The bounds that hold on one day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

Basis = Literal["sourced", "secondary", "derived", "unverified"]

DOUBTS: dict[Basis, str] = {
    "secondary": "seen only in third-party notes",
    "derived": "worked out from the source, which gives no such figure",
    "unverified": "not checked against any source",
}


class Quantity(NamedTuple):
    label: str
    unit: str
    lower: str | None  # The keys of its bounds.
    upper: str
    plausible: tuple[float, float]


QUANTITIES = (
    Quantity("Bx", "%", "bx_min", "bx_max", (0, 100)),
    Quantity(
        "density at 15 C", "kg/m3", "density_15c_min_kg_m3", "density_15c_max_kg_m3", (700, 1000)
    ),
    Quantity(
        "density at 20 C", "kg/m3", "density_20c_min_kg_m3", "density_20c_max_kg_m3", (700, 1000)
    ),
    Quantity("cloud point", "C", None, "cloud_point_max_c", (-70, 40)),
)
BOUNDS = {key: each for each in QUANTITIES for key in (each.lower, each.upper) if key}


@dataclass(frozen=True, slots=True)
class Bound:
    key: str
    value: float
    origin: str  # The name of the limit that sets it.
    source: str
    basis: Basis = "sourced"

    @property
    def tightness(self) -> float:
        """Of two bounds with one key, the one that admits less has the greater tightness."""
        return -self.value if self.key == BOUNDS[self.key].upper else self.value


@dataclass(frozen=True, slots=True)
class Band:
    """None stands for no bound. `bounds` holds the same figures, with where each comes from."""

    bx_min: float | None = None
    bx_max: float | None = None
    density_15c_min_kg_m3: float | None = None
    density_15c_max_kg_m3: float | None = None
    density_20c_min_kg_m3: float | None = None
    density_20c_max_kg_m3: float | None = None
    cloud_point_max_c: float | None = None
    bounds: tuple[Bound, ...] = ()

    @classmethod
    def tightest(cls, bounds: Iterable[Bound]) -> Self:
        by_key = {bound.key: bound for bound in sorted(bounds, key=lambda each: each.tightness)}
        kept = tuple(by_key[key] for key in BOUNDS if key in by_key)
        return cls(**{bound.key: bound.value for bound in kept}, bounds=kept)

    def values(self) -> dict[str, float]:
        return {bound.key: bound.value for bound in self.bounds}

    def published(self) -> dict[str, float | None]:
        return dict.fromkeys(BOUNDS) | self.values()

    def contradictions(self) -> Iterator[tuple[Bound, Bound]]:
        """Each minimum that lies above its maximum, with that maximum."""
        by_key = {bound.key: bound for bound in self.bounds}
        for quantity in QUANTITIES:
            lower, upper = by_key.get(quantity.lower or ""), by_key.get(quantity.upper)
            if lower and upper and lower.value > upper.value:
                yield lower, upper

    def __str__(self) -> str:
        values = self.values()
        spans = [
            f"{each.label} {span_text(values.get(each.lower or ''), values.get(each.upper))} "
            f"{each.unit}"
            for each in QUANTITIES
            if each.lower in values or each.upper in values
        ]
        return "; ".join(spans) or "no limit"


def span_text(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "none" if upper is None else f"max {upper:g}"
    return f"min {lower:g}" if upper is None else f"{lower:g} to {upper:g}"
