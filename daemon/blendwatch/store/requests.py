"""Requests from commands to the running daemon. Whoever may write the store may make one."""

import json
from typing import Any

from blendwatch.store.database import Database


def ask(db: Database, request: dict[str, Any]) -> int:
    with db.transaction() as transaction:
        sql = "INSERT INTO requests (request) VALUES (?)"
        return transaction.execute(sql, (json.dumps(request),)).lastrowid or 0


def unanswered(db: Database) -> list[tuple[int, dict[str, Any]]]:
    rows = db.read("SELECT id, request FROM requests WHERE answer IS NULL ORDER BY id")
    return [(number, json.loads(request)) for number, request in rows]


def claim(db: Database, number: int) -> bool:
    """Makes sure that a request is carried out once at most. False if it has been withdrawn."""
    with db.transaction() as transaction:
        sql = "UPDATE requests SET answer = 'null' WHERE id = ? AND answer IS NULL"
        return transaction.execute(sql, (number,)).rowcount == 1


def answer(db: Database, number: int, reply: dict[str, Any]) -> None:
    with db.transaction() as transaction:
        sql = "UPDATE requests SET answer = ? WHERE id = ?"
        transaction.execute(sql, (json.dumps(reply), number))


def answer_to(db: Database, number: int) -> dict[str, Any] | None:
    rows = db.read("SELECT answer FROM requests WHERE id = ? AND answer IS NOT NULL", (number,))
    return json.loads(rows[0][0]) if rows else None


def withdraw(db: Database, number: int) -> None:
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM requests WHERE id = ?", (number,))
