"""Logging to standard error: plain, for journald, or as JSON; and never in a flood."""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable

from blendwatch.text import printable
from blendwatch.times import rfc3339

BURST = 10
WINDOW_S = 600.0
_SYSLOG_PRIORITIES = {"CRITICAL": 2, "ERROR": 3, "WARNING": 4, "INFO": 6}


class FloodGuard(logging.Filter):
    """Passes a burst of each kind of message in a window, and later says how many it left out.

    The kind is the message's template with its first argument, which names what it is about.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._lock = threading.Lock()
        self._window_end_s = clock() + WINDOW_S
        self._counts: dict[tuple[str, str], int] = {}
        self._left_out: dict[tuple[str, str], int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        first = record.args[0] if isinstance(record.args, tuple) and record.args else ""
        kind = str(record.msg), first if isinstance(first, str) else ""
        with self._lock:
            if self._clock() >= self._window_end_s:
                self._window_end_s = self._clock() + WINDOW_S
                self._left_out.update({k: n - BURST for k, n in self._counts.items() if n > BURST})
                self._counts = {}
            count = self._counts[kind] = self._counts.get(kind, 0) + 1
            left_out = self._left_out.pop(kind, 0)
        if left_out:
            record.msg = f"{record.msg} ({left_out} like this were left out.)"
        return count <= BURST


class _Formatter(logging.Formatter):
    """Writes an entry as text or JSON, with journald's priority if that is where it goes."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._to_journal = _stderr_is_journal()

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        stamp = rfc3339(int(record.created * 1000))
        if self._as_json:
            level = record.levelname.lower()
            lines = [json.dumps({"time": stamp, "level": level, "message": message})]
        else:
            # Later lines are indented, so that no text of a user's can pass for an entry.
            first, *rest = (printable(line) for line in message.split("\n"))
            head = "" if self._to_journal else f"{stamp} {record.levelname:7} "
            lines = [head + first, *(f"    {line}" for line in rest)]
        prefix = f"<{_SYSLOG_PRIORITIES.get(record.levelname, 7)}>" if self._to_journal else ""
        return "\n".join(prefix + line for line in lines)


def _stderr_is_journal() -> bool:
    status = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{status.st_dev}:{status.st_ino}"


def log_to_stderr(as_json: bool = False, level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json))
    handler.addFilter(FloodGuard())
    # Libraries' lesser messages repeat ours, and may hold an address with its secret.
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("blendwatch").setLevel(level)
