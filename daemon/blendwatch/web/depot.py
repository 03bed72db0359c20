"""What the web server needs of the running daemon."""

from collections.abc import Mapping
from typing import Protocol

from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.store import Database


class Depot(Protocol):
    """Any thread may use it. Only `db` depends on the store being in order."""

    @property
    def site(self) -> Site: ...

    @property
    def db(self) -> Database: ...

    def latest(self) -> Mapping[str, Reading]: ...

    def alarms(self) -> list[Alarm]: ...

    def health(self) -> Health: ...

    def alive(self) -> bool:
        """Whether work is progressing."""

    def act(self, action: Action) -> list[Event]:
        """Carries the action out, or raises InputError."""
