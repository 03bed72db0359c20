"""Tells who is asking, and logs people in and out."""

import math
import threading
from contextlib import suppress

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.site import Site
from blendwatch.store import Database, StoreError, users
from blendwatch.store.users import Credential, User
from blendwatch.times import DAY_MS, HOUR_MS, Moment
from blendwatch.web.access.accounts import users_by_name
from blendwatch.web.access.passwords import digest, new_secret, password_matches
from blendwatch.web.access.throttle import Throttle
from blendwatch.web.depot import Depot

# An operator's session lasts a long shift, so that actions are not put down to the one before.
# A viewer's is for a wall display, and lasts as long as browsers keep a cookie.
SESSION_MS = {"operator": 14 * HOUR_MS, "viewer": 400 * DAY_MS}
_SESSIONS_PER_USER = 50


class LoginThrottledError(BlendwatchError):
    """A login that came too soon after several that failed."""

    def __init__(self, wait_s: float) -> None:
        self.wait_s = math.ceil(wait_s)
        super().__init__(f"Too many failed logins. Try again in {self.wait_s} s.")


def check_exposure(site: Site, db: Database) -> None:
    """Refuses a dashboard that other computers could reach, unless there are users."""
    if not (site.web.enabled and site.web.exposed):
        return
    try:
        if db.exists() and users.everyone(db):
            return
    except StoreError:
        return  # Measuring must start all the same. Nobody can log in until the users can be read.
    key = "hosts" if site.web.address.is_loopback else "listen"
    raise InputError(
        f"web.{key}: other computers could reach the dashboard, and there are no users. Add one "
        "with `blendwatch user add SITE NAME`, or listen on 127.0.0.1 with no `hosts`."
    )


class Authenticator:
    """Checks passwords, tokens and sessions: against the store, or its last copy while it fails."""

    def __init__(self, depot: Depot, exposed: bool) -> None:
        self._depot = depot
        self._exposed = exposed
        self._users: dict[str, User] = {}
        self._credentials: dict[str, Credential] = {}
        # Sessions that could not be stored, each with its user as at the login.
        self._unstored: dict[str, tuple[Credential, User]] = {}
        self._ended: set[str] = set()  # Sessions that could not be removed from the store.
        self._throttle = Throttle()
        self._hashing = threading.Lock()
        self._refreshing = threading.Lock()
        self._refresh()

    @property
    def needs_login(self) -> bool:
        """Whether callers must log in, going by the users as the last request found them."""
        return self._exposed or bool(self._users)

    def identify(self, secret: str | None, now_ms: int) -> User | None:
        """The user whom a token or a session's secret belongs to."""
        self._refresh()
        key = digest(secret or "")
        credential, user_at_login = self._unstored.get(key, (self._credentials.get(key), None))
        if credential is None or key in self._ended:
            return None
        if credential.expires_ms is not None and now_ms >= credential.expires_ms:
            return None
        user = self._users.get(credential.user.lower())
        return user if user_at_login in (None, user) else None

    def log_in(self, name: str, password: str, client: str, now: Moment) -> tuple[User, str] | None:
        """The user and a new session's secret, or None if the name or the password is wrong."""
        keys = (f"name:{name.lower()}", f"client:{client}")
        self._refresh()
        user = self._users.get(name.lower())
        with self._hashing:
            if wait_s := self._throttle.wait_s(keys, now.monotonic_s):
                raise LoginThrottledError(wait_s)
            if not password_matches(password, user.password_hash if user else None) or not user:
                self._throttle.failed(keys, now.monotonic_s)
                return None
            self._throttle.succeeded(keys)
        secret = new_secret()
        session = Credential(user.name, now.wall_ms + SESSION_MS[user.role])
        try:
            users.begin_session(self._depot.db, digest(secret), session, _SESSIONS_PER_USER)
        except StoreError:
            self._unstored[digest(secret)] = (session, user)
        else:
            self._refresh()
        return user, secret

    def log_out(self, secret: str) -> None:
        key = digest(secret)
        self._unstored.pop(key, None)
        if key in self._credentials:
            try:
                users.end_session(self._depot.db, key)
            except StoreError:
                self._ended.add(key)
            self._refresh()

    def _refresh(self) -> None:
        db = self._depot.db
        with self._refreshing, suppress(StoreError):
            self._users = users_by_name(db)
            self._credentials = users.credentials(db) if self._users else {}
