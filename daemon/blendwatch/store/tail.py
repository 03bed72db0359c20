"""The newest records of one kind, in memory: those not yet written, and a few that are."""

from typing import Generic, TypeVar

Record = TypeVar("Record")

_WRITTEN_KEPT = 1000  # Enough that an output which keeps up never reads the disk.


class Tail(Generic[Record]):
    """The newest records of one kind, under consecutive ids. The caller does the locking."""

    def __init__(self, last_id: int) -> None:
        self.last_id = last_id
        self.released_id = last_id
        self._written_id = last_id
        self._records: list[tuple[int, Record]] = []

    @property
    def unwritten_count(self) -> int:
        return min(self.last_id - self._written_id, len(self._records))

    def append(self, record: Record) -> None:
        self.last_id += 1
        self._records.append((self.last_id, record))

    def unwritten(self) -> list[tuple[int, Record]]:
        return self._records[len(self._records) - self.unwritten_count :]

    def written(self, records: list[tuple[int, Record]]) -> None:
        if records:
            self._written_id = records[-1][0]
            del self._records[: -(self.unwritten_count + _WRITTEN_KEPT)]

    def limit_unwritten(self, most: int) -> int:
        """Forgets the oldest unwritten records beyond `most`, and says how many they were."""
        lost = max(0, self.unwritten_count - most)
        if lost:
            del self._records[:-most]
        return lost

    def release(self, up_to_id: int) -> bool:
        """Lets outputs see records up to that id. True if that shows them anything new."""
        news = up_to_id > self.released_id
        self.released_id = max(self.released_id, up_to_id)
        return news

    def after(self, number: int, limit: int) -> tuple[bool, list[tuple[int, Record]]]:
        """Whether no record after `number` has left memory, and the next of those still here."""
        before_first = self.last_id - len(self._records)
        start = max(0, number - before_first)
        end = min(start + limit, self.released_id - before_first)
        return number >= before_first, self._records[start : max(start, end)]
