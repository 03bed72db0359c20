"""Adds, finds and lists the dashboard's users, and issues their API tokens."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from blendwatch.errors import InputError, suggest
from blendwatch.store import Database, users
from blendwatch.store.users import Role, User
from blendwatch.web.access.passwords import digest, hash_password, new_secret


class Account(NamedTuple):
    """A user as `user list` shows it: whether there is a password or a token, never which."""

    name: str
    role: Role
    password: bool
    token: bool


def add_user(db: Database, name: str, role: Role, ask_password: Callable[[], str] | None) -> None:
    """Adds a user. The password is asked for only once the name is known to be acceptable."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,59}", name):
        raise InputError(f"{name!r} cannot be a name. Use up to 60 of A-Z, a-z, 0-9 and _ . @ -")
    if name.lower() in users_by_name(db):
        raise InputError(f"There is a user {name!r} already. Use `user password` or `remove`.")
    users.save(db, User(name, role, hash_password(ask_password()) if ask_password else None))


def users_by_name(db: Database) -> dict[str, User]:
    """Every user, by the name in lower case: names that differ only in case are the same."""
    return {user.name.lower(): user for user in users.everyone(db)}


def find_user(db: Database, name: str) -> User:
    known = users_by_name(db)
    if name.lower() not in known:
        raise InputError(f"There is no user {name!r}. {suggest(name, known)}")
    return known[name.lower()]


def set_password(db: Database, user: User, password: str) -> None:
    """Sets the password, which ends the user's sessions."""
    users.save(db, replace(user, password_hash=hash_password(password)))


def issue_token(db: Database, name: str) -> str:
    """A new API token, in place of the one before. Only its digest is stored."""
    secret = new_secret()
    users.set_token(db, name, digest(secret))
    return secret


def list_accounts(db: Database) -> list[Account]:
    if not db.exists():
        return []
    with_token = {each.user for each in users.credentials(db).values() if each.expires_ms is None}
    return [
        Account(user.name, user.role, bool(user.password_hash), user.name in with_token)
        for user in users.everyone(db)
    ]
