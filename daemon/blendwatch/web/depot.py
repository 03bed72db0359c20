"""What the web server needs of the running daemon."""

from collections.abc import Mapping
from typing import Protocol

from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.store import Database


class Depot(Protocol):
    """The running daemon, as any of the web server's threads may use it.

    All but `db` goes on working while the store fails.
    """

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
