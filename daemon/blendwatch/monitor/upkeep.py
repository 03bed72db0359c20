"""The thread for the pipeline's slow work, so that a fit or a delivery's sums delay no reading."""

import logging
import threading

from blendwatch.monitor.pipeline import Pipeline
from blendwatch.times import now

log = logging.getLogger(__name__)

_EVERY_S = 1.0


class Upkeep(threading.Thread):
    """Runs the pipeline's upkeep until it is stopped. `problem` says why the last round failed."""

    def __init__(self, pipeline: Pipeline) -> None:
        super().__init__(name="upkeep", daemon=True)
        self.problem: str | None = None
        self._pipeline = pipeline
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.wait(_EVERY_S):
            try:
                self._pipeline.upkeep(now())
                self.problem = None
            except Exception as error:  # Whatever its cause, it must not stop the measuring.
                problem = f"New samples and tickets are not being taken up: {error!r}."
                if problem != self.problem:
                    log.exception("%s", problem)
                self.problem = problem
