"""What the routes share: the depot, the caller and the form of a request."""

from typing import Annotated, cast

from fastapi import Depends, HTTPException, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from blendwatch.errors import InputError
from blendwatch.reports.period import Period
from blendwatch.site import Site
from blendwatch.store.users import User
from blendwatch.tables import CellError, parse_time
from blendwatch.times import DAY_MS, now
from blendwatch.web.access import Authenticator
from blendwatch.web.depot import Depot

PREFIX = "/api/v1"
MAX_ID = 2**63 - 1  # SQLite's largest integer.

_bearer = HTTPBearer(auto_error=False, description="A token from `blendwatch user token`.")


async def _depot(request: Request) -> Depot:
    return cast(Depot, request.app.state.depot)


async def _authenticator(request: Request) -> Authenticator:
    return cast(Authenticator, request.app.state.authenticator)


TheDepot = Annotated[Depot, Depends(_depot)]
TheAuthenticator = Annotated[Authenticator, Depends(_authenticator)]


async def _cookie_name(depot: TheDepot) -> str:
    # Browsers share cookies among the ports of a host, where two sites may be served.
    return f"blendwatch-{depot.site.id}"


CookieName = Annotated[str, Depends(_cookie_name)]


def _caller(
    request: Request,
    authenticator: TheAuthenticator,
    cookie: CookieName,
    token: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> User | None:
    secret = token.credentials if token else request.cookies.get(cookie)
    return authenticator.identify(secret, now().wall_ms)


Caller = Annotated[User | None, Depends(_caller)]


async def viewer(user: Caller, authenticator: TheAuthenticator) -> User | None:
    """The caller, who is None only where no login is needed."""
    if user is None and authenticator.needs_login:
        raise HTTPException(401, "Log in, or send a token.", {"WWW-Authenticate": "Bearer"})
    return user


async def _operator(user: Annotated[User | None, Depends(viewer)]) -> User | None:
    if user and user.role != "operator":
        raise HTTPException(403, f"{user.name} is a viewer. Only an operator may do this.")
    return user


Operator = Annotated[User | None, Depends(_operator)]


async def _tank_id(tank: str, depot: TheDepot) -> str:
    try:
        depot.site.tank(tank)
    except InputError as error:
        raise HTTPException(404, str(error)) from None
    return tank


TankId = Annotated[str, Depends(_tank_id)]
Time = Annotated[
    str | None,
    Query(max_length=60, description="A time or a whole day. Without an offset it is site-local."),
]
Tanks = Annotated[list[str] | None, Query(description="Repeat it. Without it, all.")]
RecordId = Annotated[int, Path(ge=1, le=MAX_ID)]
Limit = Annotated[int, Query(ge=1, le=5000)]


def typed_time(what: str, text: str, site: Site) -> int:
    """A time from a request's body, which is site-local unless it has an offset."""
    try:
        return parse_time(text, site.zone)
    except CellError as error:
        raise InputError(f"{what}: {error}.") from None


def at_most(days: int, period: Period) -> Period:
    if period.end_ms - period.start_ms > days * DAY_MS:
        raise InputError(f"This period may be at most {days} days. Ask for it in parts.")
    return period


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if not line.isprintable():
        raise ValueError("it must be printable text")
    return line


Line = Annotated[str, Field(max_length=500), AfterValidator(_one_line)]


class RequestBody(BaseModel):
    """A request's JSON, in which an unknown field or a wrong type is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class SignedBody(RequestBody):
    """A request that the record puts down to somebody."""

    by: Annotated[str, Field(max_length=100), AfterValidator(_one_line)] = Field(
        "", description="Who does this, for the record. Where there are users, the login counts."
    )

    def author(self, user: User | None) -> str:
        return user.name if user else self.by or "api"


class Noted(SignedBody):
    """An action with an optional note."""

    note: Line | None = Field(None, description="A remark or a reason, for the record.")
