"""The dashboard's users, with their API tokens and browser sessions."""

from dataclasses import dataclass
from typing import Literal

from blendwatch.store.database import Database

Role = Literal["viewer", "operator"]


@dataclass(frozen=True, slots=True)
class User:
    """A person who logs in or, without a password, a program that has a token."""

    name: str
    role: Role
    password_hash: str | None = None


@dataclass(frozen=True, slots=True)
class Credential:
    """An API token or a browser session, less its secret."""

    user: str
    expires_ms: int | None = None  # A session ends; a token does not.


def everyone(db: Database) -> list[User]:
    return [User(*row) for row in db.read("SELECT name, role, password_hash FROM users ORDER BY 1")]


def credentials(db: Database) -> dict[str, Credential]:
    """Tokens and sessions by the digest of their secret."""
    rows = db.read("SELECT digest, user, expires_ms FROM credentials")
    return {digest: Credential(user, expires_ms) for digest, user, expires_ms in rows}


def save(db: Database, user: User) -> None:
    """Adds or changes the user, and ends the sessions begun before."""
    with db.transaction() as transaction:
        transaction.execute(
            "INSERT OR REPLACE INTO users VALUES (?, ?, ?)",
            (user.name, user.role, user.password_hash),
        )
        transaction.execute(
            "DELETE FROM credentials WHERE user = ? AND expires_ms IS NOT NULL", (user.name,)
        )


def remove(db: Database, name: str) -> None:
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM users WHERE name = ?", (name,))
        transaction.execute("DELETE FROM credentials WHERE user = ?", (name,))


def set_token(db: Database, name: str, digest: str | None) -> None:
    """Gives the user this token, or none, in place of the one before."""
    with db.transaction() as transaction:
        transaction.execute(
            "DELETE FROM credentials WHERE user = ? AND expires_ms IS NULL", (name,)
        )
        if digest:
            transaction.execute("INSERT INTO credentials VALUES (?, ?, NULL)", (digest, name))


def begin_session(db: Database, digest: str, session: Credential, kept: int) -> None:
    """Stores the session, and drops the user's oldest ones beyond the number `kept`."""
    with db.transaction() as transaction:
        transaction.execute(
            "DELETE FROM credentials WHERE digest IN (SELECT digest FROM credentials"
            " WHERE user = ? AND expires_ms IS NOT NULL"
            " ORDER BY expires_ms DESC LIMIT -1 OFFSET ?)",
            (session.user, kept - 1),
        )
        transaction.execute(
            "INSERT INTO credentials VALUES (?, ?, ?)", (digest, session.user, session.expires_ms)
        )


def end_session(db: Database, digest: str) -> None:
    with db.transaction() as transaction:
        transaction.execute(
            "DELETE FROM credentials WHERE digest = ? AND expires_ms IS NOT NULL", (digest,)
        )
