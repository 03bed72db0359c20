"""How the daemon's own parts are doing, apart from the quality of the fuel."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class InstrumentHealth:
    """The state of one instrument, as its last exchange showed it."""

    id: str
    driver: str
    category: str  # "ok", a NAMUR NE 107 category, or "unknown" before the first attempt.
    message: str = ""
    identity: str | None = None
    tanks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class DestinationHealth:
    """The state of delivery to one destination."""

    name: str
    problem: str | None = None  # Why delivery has stopped, keeps breaking or falls behind.
    backlog: int = 0  # Readings and alarm events that are waiting.
    set_aside: int = 0  # Lines that the server refused for good, in all.
    last_refusal: str | None = None
    dropped: int = 0  # Readings that the disk budget removed before delivery, in all.


@dataclass(frozen=True, slots=True)
class StorageHealth:
    """The state of the store and its disk."""

    problem: str | None = None  # Why nothing is being written.
    used_bytes: int = 0
    budget_bytes: int = 0
    free_bytes: int = 0
    backlog_share: float = 0.0  # The part of the budget that undelivered readings take.
    unwritten: int = 0  # Readings that wait in memory for the disk.
    dropped: int = 0  # Readings removed early by the budget or lost from memory, in all.
    damaged_files: tuple[str, ...] = ()  # Stores that were set aside and are still there.


@dataclass(frozen=True, slots=True)
class Health:
    """The state of all the daemon's parts at one time."""

    time_ms: int
    instruments: tuple[InstrumentHealth, ...] = ()
    destinations: tuple[DestinationHealth, ...] = ()
    storage: StorageHealth = StorageHealth()
    missed_cycles: int = 0
    clock_doubtful: bool = False
    site_file_problem: str | None = None  # Why the last reload was refused.
    # By tank: when it was last checked against the laboratory. Absent if it never was.
    calibrated_ms: dict[str, int] = field(default_factory=dict)
