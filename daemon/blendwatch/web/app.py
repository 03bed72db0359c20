"""Puts the routes together, and turns failures into sentences."""

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp

import blendwatch
from blendwatch.errors import BlendwatchError, InputError
from blendwatch.site.web import Web
from blendwatch.web import pages
from blendwatch.web.access import Authenticator, LoginThrottledError
from blendwatch.web.api import (
    alarms,
    deliveries,
    downloads,
    history,
    imports,
    laboratory,
    metrics,
    quantities,
    recorded,
    session,
    system,
    tanks,
    trends,
)
from blendwatch.web.api.common import viewer
from blendwatch.web.depot import Depot
from blendwatch.web.security import SecurityMiddleware, refusal

_BEHIND_LOGIN = (
    tanks,
    trends,
    history,
    recorded,
    laboratory,
    deliveries,
    imports,
    alarms,
    downloads,
    system,
    quantities,
    metrics,
)


def make_app(depot: Depot, web: Web, authenticator: Authenticator) -> ASGIApp:
    app = routes()
    app.state.depot = depot
    app.state.authenticator = authenticator
    return SecurityMiddleware(GZipMiddleware(app, minimum_size=2000, compresslevel=1), web)


def routes() -> FastAPI:
    app = FastAPI(
        title="blendwatch",
        version=blendwatch.__version__,
        description="Times are RFC 3339 in UTC, what is not known is null, and a refusal has a "
        "sentence in `detail`.",
        openapi_url="/api/v1/openapi.json",
        # These two pages would load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={BlendwatchError: _failed, RequestValidationError: _malformed},
    )
    for router in (pages.router, session.router, system.open_router):
        app.include_router(router)
    for part in _BEHIND_LOGIN:
        app.include_router(part.router, dependencies=[Depends(viewer)])
    return app


async def _failed(_: Request, error: BlendwatchError) -> Response:
    if isinstance(error, LoginThrottledError):
        return refusal(429, str(error), {"Retry-After": str(error.wait_s)})
    return refusal(400 if isinstance(error, InputError) else 503, str(error))


async def _malformed(_: Request, error: RequestValidationError) -> Response:
    # The values are not repeated, since one may be a password.
    mistakes = (f"{each['loc'][-1]!a}: {each['msg']}." for each in error.errors())
    return refusal(422, " ".join(mistakes))
