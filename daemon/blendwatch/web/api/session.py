"""Logging in and out."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field

from blendwatch.store.users import Role, User
from blendwatch.times import now
from blendwatch.web.access.authenticator import SESSION_MS
from blendwatch.web.access.passwords import MAX_LENGTH
from blendwatch.web.api.common import PREFIX, Caller, CookieName, RequestBody, TheAuthenticator

router = APIRouter(prefix=f"{PREFIX}/session", tags=["access"])


class Login(RequestBody):
    """A user's name and password."""

    name: str = Field(max_length=100)
    password: str = Field(max_length=MAX_LENGTH)


class Session(BaseModel):
    """Who the caller is, and the caller's role."""

    user: str | None
    role: Role | None = Field(description="Null until the caller has logged in, if that is needed.")


def _of(user: User) -> Session:
    return Session(user=user.name, role=user.role)


@router.get("")
def session(user: Caller, authenticator: TheAuthenticator) -> Session:
    """Who the caller is, and what the caller may do."""
    return (
        _of(user)
        if user
        else Session(user=None, role=None if authenticator.needs_login else "operator")
    )


@router.post("")
def log_in(
    login: Login,
    request: Request,
    response: Response,
    authenticator: TheAuthenticator,
    cookie: CookieName,
) -> Session:
    """Begins a browser's session, which a cookie carries."""
    client = request.client.host if request.client else ""
    admitted = authenticator.log_in(login.name.strip(), login.password, client, now())
    if admitted is None:
        raise HTTPException(401, "The name or the password is wrong.")
    user, secret = admitted
    response.set_cookie(
        cookie,
        secret,
        max_age=SESSION_MS[user.role] // 1000,
        secure=request.url.scheme == "https",
        httponly=True,
        samesite="strict",
    )
    return _of(user)


@router.delete("", status_code=204)
def log_out(
    request: Request, response: Response, authenticator: TheAuthenticator, cookie: CookieName
) -> None:
    """Ends the browser's session."""
    authenticator.log_out(request.cookies.get(cookie, ""))
    response.delete_cookie(cookie)
