"""`user`: who may use the dashboard and the API."""

import getpass
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, SiteFile, print_json, print_table
from blendwatch.errors import InputError, suggest

if TYPE_CHECKING:
    from blendwatch.store import Database
    from blendwatch.store.users import User

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Manage the dashboard's users and API tokens.")
app.add_typer(_commands, name="user")


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"


Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]


@_commands.command()
def add(
    site_file: SiteFile,
    name: Name,
    role: Annotated[
        Role, typer.Option(help="An operator may also act on alarms and enter samples.")
    ] = Role.viewer,
    token: Annotated[
        bool, typer.Option("--token", help="For a program: print an API token, set no password.")
    ] = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from blendwatch.store import users

    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,59}", name):
        raise InputError(f"{name!r} cannot be a name. Use up to 60 of A-Z, a-z, 0-9 and _ . @ -")
    with _store(site_file) as db:
        if any(user.name.lower() == name.lower() for user in users.everyone(db)):
            raise InputError(f"There is a user {name!r} already. Use `user password` or `remove`.")
        users.save(db, users.User(name, role.value, None if token else _new_password_hash()))
        print(f"Added {name} as {role}.", file=sys.stderr if token else sys.stdout)
        if token:
            _issue_token(db, name)


@_commands.command()
def password(site_file: SiteFile, name: Name) -> None:
    """Set a user's password, and end the user's sessions."""
    from blendwatch.store import users

    with _store(site_file) as db:
        user = _find(db, name)
        users.save(db, replace(user, password_hash=_new_password_hash()))
    print(f"Set the password of {user.name}.")


@_commands.command()
def token(
    site_file: SiteFile,
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="Only end the present token.")] = False,
) -> None:
    """Print a new API token for a user, in place of the one before."""
    from blendwatch.store import users

    with _store(site_file) as db:
        user = _find(db, name)
        if revoke:
            users.set_token(db, user.name, None)
            print(f"{user.name} has no token now.")
        else:
            _issue_token(db, user.name)


@_commands.command()
def remove(site_file: SiteFile, name: Name) -> None:
    """Remove a user, with the user's sessions and token."""
    from blendwatch.store import users

    with _store(site_file) as db:
        user = _find(db, name)
        users.remove(db, user.name)
    print(f"Removed {user.name}.")


@_commands.command("list")
def list_users(site_file: SiteFile, as_json: AsJson = False) -> None:
    """List the users."""
    from blendwatch.store import users

    with _store(site_file) as db:
        everyone = users.everyone(db) if db.exists() else []
        credentials = users.credentials(db).values() if everyone else []
    with_token = {each.user for each in credentials if each.expires_ms is None}
    rows = [(u.name, u.role, bool(u.password_hash), u.name in with_token) for u in everyone]
    headers = ("name", "role", "password", "token")
    if as_json:
        print_json([dict(zip(headers, row, strict=True)) for row in rows])
    elif rows:
        cells = [(*row[:2], *("yes" if has else "no" for has in row[2:])) for row in rows]
        print_table([header.capitalize() for header in headers], cells)
    else:
        print("There are no users. Add one with `blendwatch user add SITE NAME`.")


@contextmanager
def _store(site_file: Path) -> Iterator["Database"]:
    from blendwatch.site import load_site
    from blendwatch.store import Database

    with Database(load_site(site_file).data_dir) as db:
        yield db


def _find(db: "Database", name: str) -> "User":
    from blendwatch.store import users

    everyone = {user.name.lower(): user for user in users.everyone(db)}
    if name.lower() not in everyone:
        raise InputError(f"There is no user {name!r}. {suggest(name, everyone)}")
    return everyone[name.lower()]


def _new_password_hash() -> str:
    from blendwatch.web.access.passwords import hash_password

    if not sys.stdin.isatty():
        line = sys.stdin.buffer.readline(4000).decode("utf-8-sig", "surrogateescape")
        return hash_password(line.rstrip("\r\n"))
    typed = getpass.getpass("Password: ")
    password_hash = hash_password(typed)
    if getpass.getpass("Again: ") != typed:
        raise InputError("The two passwords differ. Nothing was changed.")
    return password_hash


def _issue_token(db: "Database", name: str) -> None:
    from blendwatch.store import users
    from blendwatch.web.access.passwords import digest, new_secret

    secret = new_secret()
    users.set_token(db, name, digest(secret))
    print("Keep this token now: it cannot be shown again.", file=sys.stderr)
    print(secret)
