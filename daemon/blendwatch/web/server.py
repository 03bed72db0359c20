"""Runs the dashboard and the API in a thread of the daemon."""

import asyncio
import socket
import threading

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.web.access import Authenticator, check_exposure
from blendwatch.web.depot import Depot
from blendwatch.web.listener import BACKLOG, listen

_WORKER_THREADS = 6
_STOP_WITHIN_S = 1.4


class WebServer:
    """The HTTP server. It binds its address when made, so a change to [web] needs a new one."""

    def __init__(self, depot: Depot) -> None:
        # Imported here so that a daemon without a dashboard, and `check`, do not pay for them.
        import uvicorn

        from blendwatch.web.app import make_app

        web = depot.site.web
        check_exposure(depot.site, depot.db)
        try:
            web.check_certificate()
        except InputError as error:
            # A renewal may be half done, so this is worth trying again, as a busy port is.
            raise BlendwatchError(str(error)) from None
        self._listener = listen(web)
        config = uvicorn.Config(
            make_app(depot, web, Authenticator(depot, web.exposed)),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            backlog=BACKLOG,
            timeout_graceful_shutdown=1,
            ssl_certfile=web.cert_file,
            ssl_keyfile=web.key_file,
        )
        config.load()
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._run, name="web", daemon=True)

        host = f"[{web.address}]" if web.address.version == 6 else str(web.address)
        if web.address.is_unspecified:
            host = web.hosts[0] if web.hosts else socket.gethostname()
        scheme = "https" if web.cert_file else "http"
        self.url = f"{scheme}://{host}:{self._listener.getsockname()[1]}"

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._listener.hang_up_all()
            self._thread.join(_STOP_WITHIN_S)
        else:
            self._listener.close()

    def _run(self) -> None:
        with self._listener:
            asyncio.run(self._serve())

    async def _serve(self) -> None:
        from anyio.to_thread import current_default_thread_limiter

        # Each worker may hold a connection to the store, with its descriptors and its cache.
        current_default_thread_limiter().total_tokens = _WORKER_THREADS
        await self._server.serve([self._listener])
