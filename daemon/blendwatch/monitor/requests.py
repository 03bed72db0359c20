"""What a command may ask of whoever owns the data folder, and how that is carried out."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from blendwatch.errors import InputError, suggest
from blendwatch.events import Action
from blendwatch.monitor.pipeline import Pipeline
from blendwatch.store import StoreError, positions, requests
from blendwatch.times import now

PATIENCE_S = 15.0  # After this the command has given up, so its request must not be carried out.


def _carry_out(pipeline: Pipeline, request: dict[str, Any]) -> dict[str, Any]:
    try:
        if "action" in request:
            events = pipeline.act(Action(**request["action"]), now())
            return {"events": [asdict(event) for event in events]}
        name, known = request["backfill"], pipeline.site.data_destinations
        if name not in known:
            raise InputError(f"The site in force has no [{name}]. {suggest(name, known)}")
        waiting = positions.rewind(pipeline.writer, name, request["since_ms"])
        pipeline.writer.flush()
        return {"waiting": waiting}
    except InputError as error:
        return {"error": str(error)}
    except (KeyError, TypeError):
        return {"error": "The running daemon is of another version. Restart it."}


def serve(pipeline: Pipeline) -> None:
    """Answers the requests that are waiting in the store."""
    db = pipeline.writer.db
    with suppress(StoreError):  # The command that waits will say so.
        for number, request in requests.unanswered(db):
            if not 0 <= now().monotonic_s - request["asked_s"] < PATIENCE_S:
                requests.withdraw(db, number)
            elif requests.claim(db, number):
                requests.answer(db, number, _carry_out(pipeline, request))
