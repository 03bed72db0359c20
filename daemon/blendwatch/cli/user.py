"""`user`: who may use the dashboard and the API."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, SiteFile, print_json, print_table
from blendwatch.errors import InputError

if TYPE_CHECKING:
    from blendwatch.store import Database

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Manage the dashboard's users and API tokens.")
app.add_typer(_commands, name="user")


class Role(StrEnum):
    """The choices of `--role`."""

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
    from blendwatch.web.access.accounts import add_user, issue_token

    with _store(site_file) as db:
        add_user(db, name, role.value, None if token else _ask_password)
        print(f"Added {name} as {role}.", file=sys.stderr if token else sys.stdout)
        if token:
            _print_token(issue_token(db, name))


@_commands.command()
def password(site_file: SiteFile, name: Name) -> None:
    """Set a user's password, and end the user's sessions."""
    from blendwatch.web.access.accounts import find_user, set_password

    with _store(site_file) as db:
        user = find_user(db, name)
        set_password(db, user, _ask_password())
    print(f"Set the password of {user.name}.")


@_commands.command()
def token(
    site_file: SiteFile,
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="Only end the present token.")] = False,
) -> None:
    """Print a new API token for a user, in place of the one before."""
    from blendwatch.store import users
    from blendwatch.web.access.accounts import find_user, issue_token

    with _store(site_file) as db:
        user = find_user(db, name)
        if revoke:
            users.set_token(db, user.name, None)
            print(f"{user.name} has no token now.")
        else:
            _print_token(issue_token(db, user.name))


@_commands.command()
def remove(site_file: SiteFile, name: Name) -> None:
    """Remove a user, with the user's sessions and token."""
    from blendwatch.store import users
    from blendwatch.web.access.accounts import find_user

    with _store(site_file) as db:
        user = find_user(db, name)
        users.remove(db, user.name)
    print(f"Removed {user.name}.")


@_commands.command("list")
def list_users(site_file: SiteFile, as_json: AsJson = False) -> None:
    """List the users."""
    from blendwatch.web.access.accounts import list_accounts

    with _store(site_file) as db:
        accounts = list_accounts(db)
    if as_json:
        print_json([account._asdict() for account in accounts])
    elif accounts:
        words = {True: "yes", False: "no"}
        rows = [
            (each.name, each.role, words[each.password], words[each.token]) for each in accounts
        ]
        print_table(("Name", "Role", "Password", "Token"), rows)
    else:
        print("There are no users. Add one with `blendwatch user add SITE NAME`.")


@contextmanager
def _store(site_file: Path) -> Iterator["Database"]:
    from blendwatch.site import load_site
    from blendwatch.store import Database

    with Database(load_site(site_file).data_dir) as db:
        yield db


def _ask_password() -> str:
    if not sys.stdin.isatty():
        line = sys.stdin.buffer.readline(4000).decode("utf-8-sig", "surrogateescape")
        return line.rstrip("\r\n")
    typed = getpass.getpass("Password: ")
    if getpass.getpass("Again: ") != typed:
        raise InputError("The two passwords differ. Nothing was changed.")
    return typed


def _print_token(secret: str) -> None:
    print("Keep this token now: it cannot be shown again.", file=sys.stderr)
    print(secret)
