"""The tanks that a table's rows can be of."""

from typing import TYPE_CHECKING

from blendwatch.errors import suggest
from blendwatch.tables.cells import free_text, quoted, squash, tidy
from blendwatch.tables.units import Fuel

if TYPE_CHECKING:
    from blendwatch.site import Site


class Tanks:
    """Finds a row's tank by its id or its name. `given` is the one that the user named."""

    def __init__(self, site: "Site", given: str | None, only_one_will_do: bool) -> None:
        self.given = given
        self.default = given
        if given is None and only_one_will_do and len(site.tanks) == 1:
            (self.default,) = site.tanks
        self.ids = list(site.tanks)
        self._spelled: dict[str, set[str]] = {}
        self.fuels: dict[str | None, Fuel] = {}
        typical = Fuel()
        for tank_id, tank in site.tanks.items():
            for name in filter(None, (tank_id, f"tank {tank_id}", f"tanque {tank_id}", tank.name)):
                self._spelled.setdefault(squash(name), set()).add(tank_id)
            fuel = site.fuel_of(tank)
            self.fuels[tank_id] = Fuel(
                fuel.diesel.density_15c_kg_m3 or typical.diesel_15c_kg_m3,
                fuel.biodiesel.density_15c_kg_m3 or typical.biodiesel_15c_kg_m3,
            )

    def find(self, cell: str, advice: str) -> tuple[str | None, str | None]:
        """The tank that a cell means, and what is wrong with it for this table."""
        name = cell if not cell or cell in self.fuels else tidy(free_text(cell[:200]))
        if not name:
            return self.default, None if self.default else "The tank is missing"
        if name not in self.fuels:
            alike = self._spelled.get(squash(name), set())
            if len(alike) != 1:
                hint = suggest(name, self.ids)
                if self.default:
                    hint += f" If every row is of {self.default}, give {advice}."
                return None, f"There is no tank {quoted(name)}. {hint}"
            (name,) = alike
        if self.given and name != self.given:
            return name, f"It is for {name}, and --tank says {self.given}"
        return name, None
